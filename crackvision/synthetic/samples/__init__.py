"""The synthetic photographs in sample_images/. `python -m crackvision.synthetic.samples` renders them again."""

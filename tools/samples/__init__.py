"""The makers of the synthetic photographs in sample_images/. `python -m tools.samples` renders them again."""

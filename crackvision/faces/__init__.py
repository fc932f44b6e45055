"""Join the overlapping photographs of one visit into faces, each with one map and one set of cracks and defects.

`linking` finds which pictures overlap, `adjustment` fits them to one plane, and `layout` gives that plane its scale and
its map's pixels. `cracks` and `defects` then count each once, and `result` assesses the face like one large picture.
"""

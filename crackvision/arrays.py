"""The names of the array types that the whole package uses in its annotations."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
"""Numbers of any shape, such as points with x and y in the last axis."""
Indices = NDArray[np.intp]
"""Places in another array."""
Flags = NDArray[np.bool_]
"""A yes or no for each item of a sequence."""

Mask = NDArray[np.bool_]
"""A yes or no for each pixel of a picture."""
Pixels = NDArray[np.uint8]
"""A picture in 8-bit colour, as rows, columns and red, green and blue."""
Grey = NDArray[np.uint8]
"""A picture of one 8-bit channel, such as brightness, or a probability from 0 to 255."""
Plane = NDArray[np.float32]
"""A picture of one channel of real numbers."""
Labels = NDArray[np.uint8]
"""The code of a class for each pixel of a picture."""

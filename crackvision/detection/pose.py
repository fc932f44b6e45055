"""Show the networks a picture in a pose that its content decides, so that a mirror image or a crop changes nothing.

A strided network answers a little differently when a picture moves by a pixel. So its grid is tied to the picture's
sharpest spot rather than to its corner, as in adaptive polyphase sampling (Chaman and Dokmanić 2021).
"""

import cv2
import numpy as np

from crackvision.arrays import Pixels
from crackvision.detection.network import STRIDE_PX, Window

_SAMPLED_ROWS = 600
_SEARCHED_PX = 256  # to each side of the middle
_RIM_PX = 8


def facing(picture: Pixels) -> slice:
    """Return the order of the columns that puts the picture's centre of brightness left of its middle."""
    brightness = picture[:: len(picture) // _SAMPLED_ROWS + 1].sum(axis=0, dtype=np.uint32).sum(axis=1)
    return slice(None, None, -1 if brightness @ np.linspace(-1, 1, len(brightness)) > 0 else 1)


def posed(rgb: Pixels, across: slice) -> tuple[Pixels, Window]:
    """Put the columns in this order and pad to whole strides. Return that, and the window that holds the picture."""
    rows, columns = rgb.shape[:2]
    top, left = (-place % STRIDE_PX for place in _sharpest_spot(rgb[:, across]))
    bottom, right = -(top + rows) % STRIDE_PX, -(left + columns) % STRIDE_PX
    before, after = (right, left) if across.step < 0 else (left, right)
    padded = cv2.copyMakeBorder(rgb, top, bottom, before, after, cv2.BORDER_REFLECT)
    if across.step < 0:
        cv2.flip(padded, 1, padded)
    return np.asarray(padded, np.uint8), np.s_[top : top + rows, left : left + columns]


def _sharpest_spot(rgb: Pixels) -> tuple[int, int]:
    """Return the row and the column, near the middle, at which the brightness is most curved."""
    top, left = (max(side // 2 - _SEARCHED_PX, min(_RIM_PX, side // 4)) for side in rgb.shape[:2])
    red, green, blue = np.moveaxis(rgb[top : len(rgb) - top, left : rgb.shape[1] - left], -1, 0)
    middle = red.astype(np.float32) + green + blue
    curvature = cv2.Laplacian(middle, cv2.CV_32F, ksize=3)
    curvature[[0, -1]] = curvature[:, [0, -1]] = 0
    row, column = divmod(int(np.abs(curvature).argmax()), middle.shape[1])
    return top + row, left + column

"""Changes to a picture that must leave its millimetres as they are."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Flags, Floats


def _halved(array: NDArray) -> NDArray:
    rows, columns = (size // 2 for size in array.shape[:2])
    return cv2.resize(array[: 2 * rows, : 2 * columns], (columns, rows), interpolation=cv2.INTER_AREA)


def views(rgb: NDArray[np.uint8], mask: Flags) -> Iterator[tuple[str, NDArray[np.uint8], Flags, Floats]]:
    """The picture and its mask changed, each time with the homography back to the pixels of the original."""
    right = mask.shape[1] - 1
    yield "quarter turn", np.rot90(rgb), np.rot90(mask), np.array([[0, -1, right], [1, 0, 0], [0, 0, 1]])
    yield "mirrored", rgb[:, ::-1], mask[:, ::-1], np.array([[-1, 0, right], [0, 1, 0], [0, 0, 1]])
    yield "halved", _halved(rgb), _halved(mask.astype(np.float32)) > 0, np.array([[2, 0, 0.5], [0, 2, 0.5], [0, 0, 1]])

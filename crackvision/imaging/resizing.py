"""Resizing pictures and planes quickly."""

from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

Label = TypeVar("Label", np.bool_, np.uint8)
_SMALLEST_LEVEL_PX = 8


def resized_to(
    image: NDArray[np.uint8], shape: tuple[int, ...], *, enlarging: int = cv2.INTER_LINEAR, is_exact: bool = True
) -> NDArray[np.uint8]:
    """Return a new array of these rows and columns. Reducing takes the mean over each new pixel.

    Unless `is_exact`, what remains after halving is interpolated, which looks the same and is five times quicker.
    """
    rows, columns = shape[:2]
    while image.shape[0] >= 2 * rows and image.shape[1] >= 2 * columns:  # exact halving is several times faster
        even = image[: image.shape[0] // 2 * 2, : image.shape[1] // 2 * 2]
        image = np.asarray(cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
        if image.shape[:2] == (rows, columns):
            return image
    reducing = cv2.INTER_AREA if is_exact else cv2.INTER_LINEAR
    method = reducing if rows * columns < image.shape[0] * image.shape[1] else enlarging
    return np.asarray(cv2.resize(image, (columns, rows), interpolation=method), np.uint8)


def pyramid_of(image: NDArray[np.uint8]) -> list[NDArray[np.uint8]]:
    """Return the picture, followed by copies that are each half the size of the last."""
    pyramid = [image]
    while min(pyramid[-1].shape[:2]) >= 2 * _SMALLEST_LEVEL_PX:
        pyramid.append(resized_to(pyramid[-1], (pyramid[-1].shape[0] // 2, pyramid[-1].shape[1] // 2)))
    return pyramid


def labels_resized_to(labels: NDArray[Label], shape: tuple[int, ...]) -> NDArray[Label]:
    """Resize a mask or a map of kinds, whose values cannot be mixed."""
    plane = np.ascontiguousarray(labels).view(np.uint8)
    return cv2.resize(plane, (shape[1], shape[0]), interpolation=cv2.INTER_NEAREST_EXACT).view(labels.dtype)

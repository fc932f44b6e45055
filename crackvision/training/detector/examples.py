"""A training example, and how labelled and unlabelled photographs become one."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

from crackvision.synthetic.fields import Rng

CRACK, BODY, UNSURE = 0, 1, 2
"""The planes of `Example.labels`: any crack, the body of an open crack, and pixels that the loss ignores."""


@dataclass(frozen=True)
class Example:
    rgb: NDArray[np.uint8]
    labels: NDArray[np.uint8]  # rows by columns by three planes, 0 to 255


def disc(radius: int) -> cv2.typing.MatLike:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def from_brush(mask: NDArray[np.bool_], *, unsure: NDArray[np.bool_] | None = None) -> NDArray[np.uint8]:
    """Labels from a painted mask. Brushes are too wide and a little off, so only the stroke's core is trusted."""
    brush = mask.astype(np.uint8)
    core = cv2.bitwise_or(cv2.dilate(skeletonize(mask).astype(np.uint8), disc(1)), cv2.erode(brush, disc(1)))
    doubt = cv2.dilate(brush, disc(1)) > core
    if unsure is not None:
        doubt |= unsure & (core == 0)
    return (np.dstack([core, np.zeros_like(core), doubt]) * 255).astype(np.uint8)


def cut(picture: NDArray[np.uint8], mask: NDArray[np.uint8], size: int, zoom: float, rng: Rng) -> Example:
    """A square from a picture and its mask, zoomed, usually placed on a crack. Small pictures are mirrored outward."""
    side = round(size / zoom)
    rows, columns = mask.shape[:2]
    marked = cv2.findNonZero(np.ascontiguousarray(mask[::3, ::3, 0]))
    centre = rng.random(2) * (columns, rows)
    if marked is not None and rng.random() < 0.75:
        centre = 3 * marked.reshape(-1, 2)[rng.integers(len(marked))] + rng.uniform(-0.35, 0.35, 2) * side
    left, top = np.clip(centre - side / 2, 0, np.maximum((columns - side, rows - side), 0)).astype(int)

    def window(array: NDArray[np.uint8], method: int) -> NDArray[np.uint8]:
        part = array[top : top + side, left : left + side]
        whole = cv2.copyMakeBorder(part, 0, side - part.shape[0], 0, side - part.shape[1], cv2.BORDER_REFLECT)
        return np.asarray(cv2.resize(whole, (size, size), interpolation=method), np.uint8)

    smooth = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    marks = window(mask, cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR)
    return Example(window(picture, smooth), marks)

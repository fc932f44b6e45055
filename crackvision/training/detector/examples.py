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
    mistakes: NDArray[np.intp] | None = None  # x, y of places that the network took for cracks


def unmarked(rgb: NDArray[np.uint8]) -> Example:
    return Example(rgb, np.zeros_like(rgb))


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


def cut(source: Example, size: int, zoom: float, rng: Rng) -> Example:
    """A square, zoomed and often turned, usually on a crack or a mistake. Small pictures are mirrored outward."""
    rows, columns = source.rgb.shape[:2]
    angle = rng.uniform(0, 90) if rng.random() < 0.4 else 0
    side = min(round(size / zoom * (np.cos(np.radians(angle)) + np.sin(np.radians(angle)))), max(rows, columns))
    places = source.mistakes
    if places is None and (marked := cv2.findNonZero(np.ascontiguousarray(source.labels[::3, ::3, CRACK]))) is not None:
        places = 3 * marked.reshape(-1, 2)
    centre = rng.random(2) * (columns, rows)
    if places is not None and len(places) and rng.random() < 0.75:
        centre = places[rng.integers(len(places))] + rng.uniform(-0.35, 0.35, 2) * size / zoom
    left, top = np.clip(centre - side / 2, 0, np.maximum((columns - side, rows - side), 0)).astype(int)

    def window(array: NDArray[np.uint8], method: int) -> NDArray[np.uint8]:
        part = array[top : top + side, left : left + side]
        zoomed = [max(1, round(length * zoom)) for length in part.shape[1::-1]]
        scaled = cv2.resize(part, zoomed, interpolation=cv2.INTER_AREA if zoom < 1 else method)
        middle = (zoomed[0] // 2, zoomed[1] // 2)
        motion = cv2.getRotationMatrix2D(middle, angle, 1)
        motion[:, 2] += size // 2 - np.array(middle)
        turned = cv2.warpAffine(scaled, motion, (size, size), flags=method, borderMode=cv2.BORDER_REFLECT)
        return np.asarray(turned, np.uint8)

    return Example(window(source.rgb, cv2.INTER_CUBIC), window(source.labels, cv2.INTER_LINEAR))

"""A training example, and how photographs become one: by their masks, or by the labels that the network gives them."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

from crackvision.detection.network import Network
from crackvision.detection.threshold import hysteresis, linked_lines
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.synthetic.fields import Rng

CRACK, BODY, UNSURE = 0, 1, 2
"""The planes of `Example.labels`: any crack, the body of an open crack, and pixels that the loss ignores."""


@dataclass(frozen=True)
class Example:
    rgb: NDArray[np.uint8]
    labels: NDArray[np.uint8]  # rows by columns by three planes, 0 to 255
    lines: NDArray[np.intp] | None = None  # x, y of the places to dwell on; by default, those of its cracks


def unmarked(rgb: NDArray[np.uint8]) -> Example:
    return Example(rgb, np.zeros_like(rgb))


def disc(radius: int) -> cv2.typing.MatLike:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def from_brush(mask: NDArray[np.bool_], *, unsure: NDArray[np.bool_] | None = None) -> NDArray[np.uint8]:
    """Make labels from a painted mask. Brushes are too wide and a little off, so only the stroke's core is trusted."""
    brush = mask.astype(np.uint8)
    core = cv2.bitwise_or(cv2.dilate(skeletonize(mask).astype(np.uint8), disc(1)), cv2.erode(brush, disc(1)))
    doubt = cv2.dilate(brush, disc(1)) > core
    if unsure is not None:
        doubt |= unsure & (core == 0)
    return (np.dstack([core, np.zeros_like(core), doubt]) * 255).astype(np.uint8)


def cut(source: Example, size: int, zoom: float, rng: Rng) -> Example:
    """Cut a square, zoomed and often turned, usually on one of its lines. Small pictures are mirrored outward."""
    rows, columns = source.rgb.shape[:2]
    angle = rng.uniform(0, 90) if rng.random() < 0.4 else 0
    side = min(round(size / zoom * (np.cos(np.radians(angle)) + np.sin(np.radians(angle)))), max(rows, columns))
    places = source.lines
    if places is None and (marked := cv2.findNonZero(np.ascontiguousarray(source.labels[::3, ::3, CRACK]))) is not None:
        places = 3 * marked.reshape(-1, 2).astype(np.intp)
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


_UNSURE_BEYOND_PX = 20
_HALO_PX = 6  # so near to a crack, a middling response is that crack's own


def response_of(network: Network, rgb: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return the mean of the crack probabilities at full and at half size."""
    views = 2 if rgb[..., 0].size < 1e6 else 1
    found = network.probabilities(rgb, views=views)[0]
    half = np.asarray(cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
    coarse = cv2.resize(network.probabilities(half, views=views)[0], found.shape[::-1])
    return np.asarray(cv2.addWeighted(found, 0.55, coarse, 0.45, 0), np.uint8)


def self_label(example: Example, found: NDArray[np.uint8]) -> Example:
    """Label a picture by a network's response. Long, confident lines become cracks, with their faint continuations.

    Middling lines are left out of the loss, and so is the surface beyond a crack's end, where it may run on unseen.
    """
    least_px = 50 * max(1, (found.size / 3e5) ** 0.5)
    smooth = np.asarray(cv2.GaussianBlur(found, (3, 3), 0), np.uint8)
    lines, _ = find_centre_lines(linked_lines(smooth, low=0.25, high=0.6, least_px=least_px) > 0, to_grey(example.rgb))
    crack, beyond = np.zeros((2, *found.shape), np.uint8)
    for line in lines:
        _brush(crack, line)
        for tip in np.rint(line.points[[0, -1]]).astype(int).tolist():
            cv2.circle(beyond, tip, _UNSURE_BEYOND_PX, 1, cv2.FILLED)
    doubt = hysteresis(found, low=0.04, high=0.15, least_px=40).view(np.uint8)
    unsure = cv2.dilate(doubt, disc(3)) > cv2.dilate(crack, disc(_HALO_PX))
    withheld = example.labels[..., UNSURE] > 0
    planes = (crack > 0) & ~withheld, np.zeros_like(withheld), unsure | withheld | (beyond > 0)
    return Example(example.rgb, np.dstack(planes) * np.uint8(255))


def _brush(canvas: NDArray[np.uint8], line: CentreLine) -> None:
    """Brush as wide as the dark line itself. A network that learnt from its own strokes would keep widening them."""
    radii = np.rint(np.maximum(line.radii + 0.5, 2)).astype(int).tolist()
    for (start, end), radius in zip(pairwise(np.rint(line.points).astype(int).tolist()), radii, strict=False):
        cv2.line(canvas, start, end, 1, 2 * radius - 1)

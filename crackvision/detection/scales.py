"""Join the network's views of a picture at several scales into one mask.

The network knows cracks up to 24 px wide, and faint ones only up to about 8 px. Each halving of the picture doubles
those limits. A coarse level adds only what the finer ones lack, so that it never smears a line they have placed.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.bold import bold_lines
from crackvision.detection.engine import thread_count
from crackvision.detection.hints import follow_hints
from crackvision.detection.joints import find_joints
from crackvision.detection.network import Network
from crackvision.detection.threshold import hysteresis, linked_lines
from crackvision.imaging.resizing import resized_to

Plane = NDArray[np.uint8]

_LEVELS = 5
_SMALLEST_LEVEL_PX = 48
_VIEWS_BUDGET_PX = 2_400_000  # mirrored views suppress false lines, and on a small picture they cost little
_SMALL_PICTURE_PX = 150_000
_ENLARGEMENT = 1.5
_CONTEXT_WEIGHT = 0.35  # the say that the next coarser level has, since it sees twice as far along a line
_FLANKS_PX = 7
_NEW_LINE_PX = 120  # the least area, at its own level, of a line that no finer level found
_OPEN_BODY_PX = 100
_BOLD_FROM_SENSITIVITY = 0.3


@dataclass(frozen=True)
class _Thresholds:
    low: float
    high: float
    least_px: float
    short_px: float

    @classmethod
    def at(cls, sensitivity: float, *, coarse: bool) -> "_Thresholds":
        scale = (0, 0.5, 1)
        low, high = np.interp(sensitivity, scale, (0.45, 0.25, 0.12)), np.interp(sensitivity, scale, (0.85, 0.6, 0.35))
        least_px = np.interp(sensitivity, scale, (170, 120, 40))
        if coarse:
            return cls(low + 0.1, (high + 1) / 2, 2 * least_px, np.inf)
        return cls(low, high, least_px, least_px / 4)

    def apply(self, pair: list[Plane], rgb: Plane) -> tuple[Plane, Plane]:
        """The cracks at a level, given with the next, and the clear lines that were left out as joints."""
        response = _with_context(pair)
        # In a large picture a mark of 20 px is a pore or a straw, not a crack.
        growth = np.clip(np.sqrt(response.size / 1e6), 1, 3)
        least_px, short_px = self.least_px * growth, self.short_px * growth**3
        joints = find_joints(response, pair[0][0], rgb, low=self.low)
        lines = linked_lines(
            response * (joints ^ 1), low=self.low, high=self.high, least_px=least_px, short_px=short_px
        )
        return lines.view(np.uint8), joints & (response > 127)


def network_mask(
    rgb: NDArray[np.uint8], network: Network, *, sensitivity: float, meanwhile: Callable[[], None] | None = None
) -> NDArray[np.bool_]:
    """A small picture that shows no crack is read again enlarged, since its cracks may only be too short to count.

    `meanwhile` is called when the network has finished, since the rest keeps only one core busy.
    """
    pyramid = read_levels(rgb, network, sensitivity)
    if meanwhile:
        meanwhile()
    mask = join_levels(*pyramid, sensitivity=sensitivity)
    if mask.size > _SMALL_PICTURE_PX or mask.any():
        return mask
    enlarged = cv2.resize(rgb, None, fx=_ENLARGEMENT, fy=_ENLARGEMENT, interpolation=cv2.INTER_CUBIC)
    found = join_levels(*read_levels(np.asarray(enlarged, np.uint8), network, sensitivity), sensitivity=sensitivity)
    return resized_to(found * np.uint8(255), mask.shape) > 127


def read_levels(rgb: NDArray[np.uint8], network: Network, sensitivity: float) -> tuple[list[Plane], list[Plane]]:
    """The two planes of probabilities at each halving of the picture, and those pictures; the finest first."""
    pictures = [rgb]
    while len(pictures) < _LEVELS and min(pictures[-1].shape[:2]) >= 2 * _SMALLEST_LEVEL_PX:
        pictures.append(resized_to(pictures[-1], (pictures[-1].shape[0] // 2, pictures[-1].shape[1] // 2)))
    levels: list[Plane] = []
    for index, picture in reversed(list(enumerate(pictures))):
        pixels = picture.shape[0] * picture.shape[1]
        if levels and pixels > _VIEWS_BUDGET_PX and index == 0:
            hints = levels[0][0] > 0.8 * 255 * _Thresholds.at(sensitivity, coarse=False).low
            levels.insert(0, follow_hints(picture, network, hints))
        else:
            views = min(max(_VIEWS_BUDGET_PX // (pixels * 4**index), 1), 2 if index else 4)
            levels.insert(0, network.probabilities(picture, views=views))
    return levels, pictures


def join_levels(levels: list[Plane], pictures: list[Plane], *, sensitivity: float) -> NDArray[np.bool_]:
    """One mask from what `read_levels` gives."""

    def marked(index: int) -> tuple[Plane, Plane]:
        return _Thresholds.at(sensitivity, coarse=index > 0).apply(levels[index : index + 2], pictures[index])

    with ThreadPoolExecutor(min(thread_count(), 2)) as pool:  # the finest takes longer than all the others
        (mask, joints), *coarser = pool.map(marked, range(len(levels)))
    judged = (mask | joints) * np.uint8(255)
    for (lines, _), (_, body) in zip(coarser, levels[1:], strict=True):
        judged = (resized_to(judged, lines.shape) > 0) * np.uint8(255)
        if lines.any() and (added := (_open_bodies(body, lines) | _new_lines(lines, judged)) * np.uint8(255)).any():
            judged |= added
            mask |= resized_to(added, mask.shape) > 127
    if sensitivity >= _BOLD_FROM_SENSITIVITY:
        mask |= bold_lines(pictures, mask)
    return mask.view(np.bool_)


def _disc(radius: int) -> cv2.typing.MatLike:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def _with_context(pair: list[Plane]) -> Plane:
    """A level's crack plane, mixed with the next level's.

    That one's strokes are twice as wide, and would merge close cracks. So they count less on a fine stroke's flanks.
    """
    fine = pair[0][0]
    if len(pair) == 1:
        return fine
    flanks = cv2.subtract(cv2.dilate(fine, np.ones((_FLANKS_PX, _FLANKS_PX), np.uint8)), fine)
    context = cv2.subtract(cv2.erode(resized_to(pair[1][0], fine.shape), _disc(1)), flanks)
    return np.asarray(cv2.addWeighted(fine, 1 - _CONTEXT_WEIGHT, context, _CONTEXT_WEIGHT, 0), np.uint8)


def _open_bodies(body: Plane, lines: Plane) -> Plane:
    """The parts of these lines that are open and at least 5 px wide at this level."""
    wide = cv2.morphologyEx((body > 127).view(np.uint8) & lines, cv2.MORPH_OPEN, _disc(2))
    return hysteresis(np.asarray(body * wide, np.uint8), low=0.5, high=0.7, least_px=_OPEN_BODY_PX).view(np.uint8)


def _new_lines(lines: Plane, judged: Plane) -> Plane:
    """The stretches of these lines that lie clear of what finer levels have judged, extended to meet it."""
    known = cv2.dilate((judged > 0).view(np.uint8), _disc(2))
    clear = hysteresis((lines > known) * np.uint8(255), low=0.5, high=0.5, least_px=_NEW_LINE_PX)
    return np.asarray(cv2.dilate(clear.view(np.uint8), _disc(4)), np.uint8) & lines

"""Join the network's views of a picture at several scales into one mask.

The network knows cracks up to 24 px wide, and faint ones only up to about 8 px. Each halving of the picture doubles
those limits. A coarse level adds only what the finer ones lack, so that it never smears a line they have placed.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.bold import bold_lines
from crackvision.detection.engine import thread_count
from crackvision.detection.lines import find_joints
from crackvision.detection.network import MARGIN_PX, STRIDE_PX, TILE_PX, Network, Window
from crackvision.detection.threshold import hysteresis, linked_lines

Cells = NDArray[np.bool_]  # one for each square of STRIDE_PX

_HINT_PX = 12  # at half size
_CLEARANCE_PX = 16
_FOLLOW_LEVEL = 150
_FOLLOW_CELLS = 3
_CALL_CELLS = 8  # starting the network costs as much as reading this many


def follow_hints(rgb: NDArray[np.uint8], network: Network, hints: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Probabilities round the hints (given at half size) and wherever a line runs on from there; 0 elsewhere."""
    out = np.zeros((2, *rgb.shape[:2]), np.uint8)
    done = np.zeros([-(-side // STRIDE_PX) for side in rgb.shape[:2]], bool)
    hints = hysteresis(hints * np.uint8(255), low=0.5, high=0.5, least_px=_HINT_PX)
    wanted = _cells(done.shape, 2 * np.argwhere(hints), _CLEARANCE_PX)
    while wanted.any():
        boxes = _cover(wanted, (slice(0, done.shape[0]), slice(0, done.shape[1])))[1]
        windows = [(_pixels(down, rgb.shape[0]), _pixels(across, rgb.shape[1])) for down, across in boxes]
        network.fill(out, rgb, windows)
        for box in boxes:
            done[box] = True
        leaving = _cells(done.shape, np.concatenate([_on_rim(out[0], window) for window in windows]), 1) & ~done
        reach = np.ones((2 * _FOLLOW_CELLS + 1,) * 2, np.uint8)
        wanted = (cv2.dilate(leaving.view(np.uint8), reach) > 0) & ~done
    return out


def _cells(shape: tuple[int, ...], places: NDArray[np.intp], reach: int) -> Cells:
    """The cells within `reach` px of these rows and columns."""
    cells = np.zeros(shape, bool)
    for down in (-reach, reach):
        for across in (-reach, reach):
            cells[tuple(((places + np.array([down, across])) // STRIDE_PX).clip(0, np.array(shape) - 1).T)] = True
    return cells


def _pixels(cells: slice, length: int) -> slice:
    return slice(cells.start * STRIDE_PX, min(cells.stop * STRIDE_PX, length))


def _on_rim(plane: NDArray[np.uint8], window: Window) -> NDArray[np.intp]:
    """The rows and columns at which a line meets the window's border."""
    line = plane[window] > _FOLLOW_LEVEL
    line[1:-1, 1:-1] = False
    return np.argwhere(line) + np.array([span.start for span in window])


def _cover(wanted: Cells, box: Window) -> tuple[float, list[Window]]:
    """Boxes that hold the wanted cells in `box`, and their cost with margins. A box is halved wherever that pays."""
    rows, columns = np.nonzero(wanted[box])
    if not rows.size:
        return 0, []
    down = slice(box[0].start + int(rows.min()), box[0].start + int(rows.max()) + 1)
    across = slice(box[1].start + int(columns.min()), box[1].start + int(columns.max()) + 1)
    high, wide, margins = down.stop - down.start, across.stop - across.start, 2 * MARGIN_PX // STRIDE_PX
    cost = (high + margins) * (wide + margins) + _CALL_CELLS if max(high, wide) * STRIDE_PX <= TILE_PX else np.inf
    if cost < np.inf and (max(high, wide) <= 2 * margins or rows.size == high * wide):
        return cost, [(down, across)]
    halves = [(half, across) for half in _halves(down)] if high > wide else [(down, half) for half in _halves(across)]
    (first_cost, first), (second_cost, second) = (_cover(wanted, half) for half in halves)
    return (cost, [(down, across)]) if cost <= first_cost + second_cost else (first_cost + second_cost, first + second)


def _halves(span: slice) -> tuple[slice, slice]:
    middle = (span.start + span.stop) // 2
    return slice(span.start, middle), slice(middle, span.stop)


Plane = NDArray[np.uint8]

_LEVELS = 5
_SMALLEST_LEVEL_PX = 48
_VIEWS_BUDGET_PX = 2_400_000  # mirrored views suppress false lines, and on a small picture they cost little
_SMALL_PICTURE_PX = 150_000
_ENLARGEMENT = 1.5
_CONTEXT_WEIGHT = 0.35  # the say that the next coarser level has, since it sees twice as far along a line
_NEW_LINE_PX = 120  # the least area, at its own level, of a line that no finer level found
_OPEN_BODY_PX = 100
_BOLD_FROM_SENSITIVITY = 0.3


@dataclass(frozen=True)
class _Thresholds:
    low: float
    high: float
    least_px: float

    @classmethod
    def at(cls, sensitivity: float, *, coarse: bool) -> "_Thresholds":
        scale = (0, 0.5, 1)
        low, high = np.interp(sensitivity, scale, (0.45, 0.25, 0.12)), np.interp(sensitivity, scale, (0.85, 0.6, 0.35))
        least_px = np.interp(sensitivity, scale, (170, 120, 40))
        return cls(low + 0.1, (high + 1) / 2, 2 * least_px) if coarse else cls(low, high, least_px)

    def apply(self, pair: list[Plane], rgb: Plane) -> tuple[Plane, Plane]:
        """The cracks at a level, given with the next, and the clear lines that were left out as joints."""
        response = _with_context(pair)
        # In a large picture a mark of 20 px is a pore or a straw, not a crack.
        least_px = self.least_px * np.clip(np.sqrt(response.size / 1e6), 1, 3)
        joints = find_joints(response, pair[0][0], rgb, low=self.low)
        lines = linked_lines(response * (joints ^ 1), low=self.low, high=self.high, least_px=least_px)
        return lines.view(np.uint8), joints & (response > 127)


def network_mask(rgb: NDArray[np.uint8], network: Network, *, sensitivity: float) -> NDArray[np.bool_]:
    """A small picture that shows no crack is read again enlarged, since its cracks may only be too short to count."""
    mask = _pyramid_mask(rgb, network, sensitivity)
    if mask.size > _SMALL_PICTURE_PX or mask.any():
        return mask
    enlarged = cv2.resize(rgb, None, fx=_ENLARGEMENT, fy=_ENLARGEMENT, interpolation=cv2.INTER_CUBIC)
    found = _pyramid_mask(np.asarray(enlarged, np.uint8), network, sensitivity)
    return _resized(found * np.uint8(255), mask.shape) > 127


def _pyramid_mask(rgb: NDArray[np.uint8], network: Network, sensitivity: float) -> NDArray[np.bool_]:
    pictures = [rgb]
    while len(pictures) < _LEVELS and min(pictures[-1].shape[:2]) >= 2 * _SMALLEST_LEVEL_PX:
        pictures.append(_resized(pictures[-1], (pictures[-1].shape[0] // 2, pictures[-1].shape[1] // 2)))
    levels: list[Plane] = []
    for index, picture in reversed(list(enumerate(pictures))):
        pixels = picture.shape[0] * picture.shape[1]
        if levels and pixels > _VIEWS_BUDGET_PX and index == 0:
            hints = levels[0][0] > 0.8 * 255 * _Thresholds.at(sensitivity, coarse=False).low
            levels.insert(0, follow_hints(picture, network, hints))
        else:
            views = min(max(_VIEWS_BUDGET_PX // (pixels * 4**index), 1), 2 if index else 4)
            levels.insert(0, network.probabilities(picture, views=views))
    return join_levels(levels, pictures, sensitivity=sensitivity)


def join_levels(levels: list[Plane], pictures: list[Plane], *, sensitivity: float) -> NDArray[np.bool_]:
    """One mask from the two planes of probabilities and the picture at each level, finest first."""

    def marked(index: int) -> tuple[Plane, Plane]:
        return _Thresholds.at(sensitivity, coarse=index > 0).apply(levels[index : index + 2], pictures[index])

    with ThreadPoolExecutor(min(thread_count(), 2)) as pool:  # the finest takes longer than all the others
        (mask, joints), *coarser = pool.map(marked, range(len(levels)))
    for (lines, _), (_, body) in zip(coarser, levels[1:], strict=True):
        if not lines.any():
            continue
        added = _open_bodies(body, lines) | _new_lines(lines, mask | joints)
        if added.any():
            mask |= _resized(added * np.uint8(255), mask.shape) > 127
    if sensitivity >= _BOLD_FROM_SENSITIVITY:
        mask |= bold_lines(pictures, mask)
    return mask.view(np.bool_)


def _resized(image: Plane, shape: tuple[int, ...]) -> Plane:
    method = cv2.INTER_AREA if shape[0] < image.shape[0] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(image, (shape[1], shape[0]), interpolation=method), np.uint8)


def _disc(radius: int) -> cv2.typing.MatLike:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def _with_context(pair: list[Plane]) -> Plane:
    """A level's crack plane, mixed with the next level's, whose strokes are first narrowed to the same width."""
    fine = pair[0][0]
    if len(pair) == 1:
        return fine
    context = cv2.erode(_resized(pair[1][0], fine.shape), _disc(1))
    return np.asarray(cv2.addWeighted(fine, 1 - _CONTEXT_WEIGHT, context, _CONTEXT_WEIGHT, 0), np.uint8)


def _open_bodies(body: Plane, lines: Plane) -> Plane:
    """The parts of these lines that are open and at least 5 px wide at this level."""
    wide = cv2.morphologyEx((body > 127).view(np.uint8) & lines, cv2.MORPH_OPEN, _disc(2))
    return hysteresis(np.asarray(body * wide, np.uint8), low=0.5, high=0.7, least_px=_OPEN_BODY_PX).view(np.uint8)


def _new_lines(lines: Plane, judged: Plane) -> Plane:
    """The stretches of these lines that lie clear of what finer levels have judged, extended to meet it."""
    known = cv2.dilate((_resized(judged * np.uint8(255), lines.shape) > 0).view(np.uint8), _disc(2))
    clear = hysteresis((lines > known) * np.uint8(255), low=0.5, high=0.5, least_px=_NEW_LINE_PX)
    return np.asarray(cv2.dilate(clear.view(np.uint8), _disc(4)), np.uint8) & lines

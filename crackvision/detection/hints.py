"""Read a large picture at full size only where its half size shows a trace of a line.

The picture is divided into cells of one stride of the network.
"""

import cv2
import numpy as np

from crackvision.arrays import Grey, Indices, Mask, Pixels
from crackvision.detection.network import STRIDE_PX, TILE_PX, Network, Window
from crackvision.detection.threshold import hysteresis
from crackvision.geometry.pixels import rows_and_columns

_HINT_PX = 12  # at half size
_CLEARANCE_PX = 16
_MARGIN_PX = 16  # half of a tile's, since the clearance is margin too
_FOLLOW_LEVEL = 150
_FOLLOW_CELLS = 3
_CALL_CELLS = 8  # starting the network costs as much as reading this many


def follow_hints(rgb: Pixels, network: Network, hints: Mask) -> Grey:
    """Return the probabilities round the hints, which are at half size, and along the lines that leave them."""
    out = np.zeros((2, *rgb.shape[:2]), np.uint8)
    done = np.zeros([-(-side // STRIDE_PX) for side in rgb.shape[:2]], bool)
    hints = hysteresis(hints * np.uint8(255), low=0.5, high=0.5, least_px=_HINT_PX)
    wanted = _cells(done.shape, 2 * np.column_stack(rows_and_columns(hints)), _CLEARANCE_PX)
    while wanted.any():
        boxes = _cover(wanted, (slice(0, done.shape[0]), slice(0, done.shape[1])))[1]
        windows = [(_pixels(down, rgb.shape[0]), _pixels(across, rgb.shape[1])) for down, across in boxes]
        network.fill(out, rgb, windows, margin=_MARGIN_PX)
        for box in boxes:
            done[box] = True
        leaving = _cells(done.shape, np.concatenate([_on_rim(out[0], window) for window in windows]), 1) & ~done
        reach = np.ones((2 * _FOLLOW_CELLS + 1,) * 2, np.uint8)
        wanted = (cv2.dilate(leaving.view(np.uint8), reach) > 0) & ~done
    return out


def _cells(shape: tuple[int, ...], places: Indices, reach: int) -> Mask:
    """Return the cells within `reach` px of these rows and columns."""
    cells = np.zeros(shape, bool)
    for down in (-reach, reach):
        for across in (-reach, reach):
            cells[tuple(((places + np.array([down, across])) // STRIDE_PX).clip(0, np.array(shape) - 1).T)] = True
    return cells


def _pixels(cells: slice, length: int) -> slice:
    return slice(cells.start * STRIDE_PX, min(cells.stop * STRIDE_PX, length))


def _on_rim(plane: Grey, window: Window) -> Indices:
    """Return the rows and columns at which a line meets the window's border."""
    line = plane[window] > _FOLLOW_LEVEL
    line[1:-1, 1:-1] = False
    return np.column_stack(rows_and_columns(line)) + np.array([span.start for span in window])


def _cover(wanted: Mask, box: Window) -> tuple[float, list[Window]]:
    """Return boxes that hold the wanted cells in `box`, and their cost. A box is halved wherever that pays."""
    rows, columns = np.nonzero(wanted[box])
    if not rows.size:
        return 0, []
    down = slice(box[0].start + int(rows.min()), box[0].start + int(rows.max()) + 1)
    across = slice(box[1].start + int(columns.min()), box[1].start + int(columns.max()) + 1)
    high, wide, margins = down.stop - down.start, across.stop - across.start, 2 * _MARGIN_PX // STRIDE_PX
    cost = (high + margins) * (wide + margins) + _CALL_CELLS if max(high, wide) * STRIDE_PX <= TILE_PX else np.inf
    if cost < np.inf and (max(high, wide) <= 4 * margins or rows.size == high * wide):
        return cost, [(down, across)]
    halves = [(half, across) for half in _halves(down)] if high > wide else [(down, half) for half in _halves(across)]
    (first_cost, first), (second_cost, second) = (_cover(wanted, half) for half in halves)
    return (cost, [(down, across)]) if cost <= first_cost + second_cost else (first_cost + second_cost, first + second)


def _halves(span: slice) -> tuple[slice, slice]:
    middle = (span.start + span.stop) // 2
    return slice(span.start, middle), slice(middle, span.stop)

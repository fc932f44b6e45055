"""Bold, smooth lines that the network passed over as joints, but that do not run as joints do.

The network sees about 200 px of a line, and over that distance a smooth crack looks like a joint. Seen whole, a joint
is level or plumb, straight, and runs on until it meets something. Any other dark line between like sides is kept,
unless it bends as a cable does, because a missed crack errs on the unsafe side.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection import lines
from crackvision.detection.threshold import dark_marks
from crackvision.geometry.polylines import Floats, path_length

Plane = NDArray[np.uint8]

_SEARCHED_PX = 1_500_000
# In the reduced picture that is searched:
_BACKGROUND_PX = 61
_SHORTEST_PX = 120
_BEYOND_PX = np.arange(6, 26)
_WANDER_PX = 1.0

_FAINTEST = 0.1
_BOLD = 0.15  # at full resolution
_KNOWN_FRACTION = 0.5  # if this much of a line is a crack, so is the rest
_STATIONS = 48
_GENTLE = 0.02  # a level or plumb line that wanders less than this may have been taken for a joint
_LIKE_SIDES = 0.1


class _Line(NamedTuple):
    path: Floats
    direction: Floats
    normal: Floats
    width: float
    darkness: float
    stations: NDArray[np.intp]  # for each of its pixels, the nearest place in `path`


def bold_lines(pictures: list[Plane], counted: Plane) -> Plane:
    """1 on each such line that `counted` lacks. `pictures` are the photograph and its halvings."""
    small = next((each for each in pictures if each[..., 0].size <= _SEARCHED_PX), pictures[-1])
    darkness, dark = dark_marks(small, background_px=_BACKGROUND_PX, faintest=_FAINTEST)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(dark.view(np.uint8))
    zoom = np.array(counted.shape[::-1]) / dark.shape[::-1]
    kept = np.zeros(dark.shape, np.uint8)
    for label in np.flatnonzero(stats[1:, 2:4].max(axis=1) >= _SHORTEST_PX) + 1:
        left, top, columns, rows = stats[label, :4]
        down, across = np.nonzero(labels[top : top + rows, left : left + columns] == label)
        down, across = down + top, across + left
        line = _trace(np.column_stack([across, down]), darkness[down, across].astype(float))
        if line is None or not _looks_open(pictures[0], (line.path + 0.5) * zoom - 0.5, line.width * zoom[0]):
            continue
        is_counted = counted[((down + 0.5) * zoom[1]).astype(int), ((across + 0.5) * zoom[0]).astype(int)]
        known = np.bincount(line.stations, is_counted) > 0.3 * np.bincount(line.stations)
        if not known.all() and (known.mean() >= _KNOWN_FRACTION or _runs_like_a_crack(line, darkness)):
            lacking = np.convolve(~known, np.ones(3), "same")[line.stations] > 0
            kept[down[lacking], across[lacking]] = 255
    if not kept.any():
        return np.zeros_like(counted)
    return (cv2.resize(kept, counted.shape[::-1], interpolation=cv2.INTER_LINEAR) > 63).view(np.uint8)


def _trace(points: NDArray[np.intp], darkness: Floats) -> _Line | None:
    """The middle of these pixels at even stations; None if they are a stain, a fork or a grid."""
    middle = points.mean(axis=0)
    normal, direction = np.linalg.eigh(np.cov(points.T))[1].T
    along, across = (points - middle) @ direction, (points - middle) @ normal
    if np.ptp(along) < 2 * _STATIONS:
        return None
    stations = np.minimum(((along - along.min()) / np.ptp(along) * _STATIONS).astype(int), _STATIONS - 1)
    sums = np.bincount(stations, darkness)
    places, offsets = (np.bincount(stations, darkness * each) / sums for each in (along, across))
    spreads = np.sqrt(np.bincount(stations, darkness * (across - offsets[stations]) ** 2) / sums)
    width = 12**0.5 * float(np.median(spreads)) + 1
    if np.ptp(along) < 10 * width or np.sort(spreads)[-2] > 1.5 * np.median(spreads) + 0.7:
        return None
    places[[0, -1]] = along.min(), along.max()
    path = middle + places[:, None] * direction + offsets[:, None] * normal
    return _Line(path, direction, normal, width, float(np.median(darkness)), stations)


def _runs_like_a_crack(line: _Line, darkness: NDArray[np.floating]) -> bool:
    slack = max(_WANDER_PX, 0.1 * line.width) / path_length(line.path)
    if lines.is_ruled(line.path, wander=slack):
        return _stands_free(line, darkness)
    bends_like_a_cable = lines.wander_of(line.path, degree=5) < slack < lines.wander_of(line.path, degree=1)
    return not bends_like_a_cable or lines.is_ruled(line.path, wander=_GENTLE)


def _stands_free(line: _Line, darkness: NDArray[np.floating]) -> bool:
    """Whether plain surface lies beyond both ends, with no trace of the line and nothing that hides it."""
    beyond = np.concatenate(
        [line.path[end] + way * _BEYOND_PX[:, None] * line.direction for end, way in ((0, -1), (-1, 1))]
    )
    places = np.rint(beyond[:, None] + np.arange(-3, 4)[:, None] * line.normal).astype(int)
    if (places < 0).any() or (places >= darkness.shape[::-1]).any():
        return False
    traces = darkness[places[..., 1], places[..., 0]].reshape(2, -1, 7)
    return bool(np.abs(traces.mean(axis=1)).max() < 0.2 * line.darkness)


def _looks_open(rgb: Plane, path: Floats, width: float) -> bool:
    """Dark all along, between like sides, and neither ink nor a shadow."""
    section = lines.cross_section(rgb, path, width)
    if lines.is_edge(section, step=_LIKE_SIDES) or lines.is_coloured(section) or lines.is_shadow(rgb, path, width):
        return False
    return bool(np.quantile(lines.darkness_along(rgb, path, width), 0.15) > _BOLD)

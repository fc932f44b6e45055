"""What the line model sees: views along and round a traced line, at stations that are evenly spaced along it.

Each view is turned so that the line runs from left to right through its middle, and scaled to the line's width. It is
not straightened, because how a line wanders is the best sign of a crack.
A trained model depends on every constant here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from crackvision.arrays import Floats, Indices, Pixels, Plane
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.polylines import look_up, norms, smooth
from crackvision.geometry.runs import Runs

VIEW_SHAPE = (24, 48)
ZOOMS = (1, 4)
"""The near view has one sample to a pitch, and the far view one to four."""
SHAPE_FEATURES = 4
_SAMPLES_PER_WIDTH = 3
_SPACING_PITCHES = 24
_LEAST_STATIONS = 4
_WANDER_PITCHES = (5, 20)


@dataclass(frozen=True)
class Stations:
    """The stations of many lines, end to end."""

    runs: Runs  # one for each line
    rows: Indices  # of the line's points
    points: Floats
    views: Pixels  # stations by zooms by rows by columns by RGB
    shapes: Plane  # the logarithm of the width, the wander at two scales, and nearness to level or plumb


def stations_of(lines: Sequence[CentreLine], pyramid: Sequence[Pixels], corner: tuple[int, int] = (0, 0)) -> Stations:
    """Place stations along at least one line, and cut their views from a pyramid that has its origin at `corner`."""
    rows, poses, shapes = [], [], []
    for line in lines:
        step = max(line.length / (len(line.points) - 1), 0.1)
        pitch = max(2 * line.radius / _SAMPLES_PER_WIDTH, 1.0)
        count = max(round(line.length / (_SPACING_PITCHES * pitch)), _LEAST_STATIONS)
        at = ((np.arange(count) + 0.5) / count * len(line.points)).astype(np.intp)
        reach = max(round(VIEW_SHAPE[1] / 2 * pitch / step), 1)
        window = np.clip(at[:, None] + np.arange(-reach, reach + 1), 0, len(line.points) - 1)
        chords = line.points[window[:, -1]] - line.points[window[:, 0]]
        angles = np.arctan2(chords[:, 1], chords[:, 0])
        widths = 2 * np.median(line.radii[window], axis=1)
        pitches = np.maximum(widths / _SAMPLES_PER_WIDTH, 1.0)
        wanders = [
            norms(line.points - smooth(line.points, max(scale * pitch / step, 1)))[window].mean(axis=1) / pitch
            for scale in _WANDER_PITCHES
        ]
        shapes.append(np.column_stack([np.log(widths + 0.5), *np.log(np.add(wanders, 0.05)), np.cos(4 * angles)]))
        rows.append(at)
        poses.append(np.column_stack([line.points[at], angles, pitches]))
    table = np.concatenate(poses)
    views = [
        [_view(pyramid, x + corner[0], y + corner[1], angle, zoom * pitch) for zoom in ZOOMS]
        for x, y, angle, pitch in table.tolist()
    ]
    runs, features = Runs([len(at) for at in rows]), np.concatenate(shapes, dtype=np.float32)
    return Stations(runs, np.concatenate(rows), table[:, :2], np.array(views), features)


def _view(pyramid: Sequence[Pixels], x: float, y: float, angle: float, pitch: float) -> cv2.typing.MatLike:
    """Cut one view from the coarsest level of the pyramid that still resolves its pitch."""
    level = min(int(math.log2(pitch) + 0.01), len(pyramid) - 1)
    x, y, pitch = (x + 0.5) / 2**level - 0.5, (y + 0.5) / 2**level - 0.5, pitch / 2**level
    reach, (down, along) = pitch * VIEW_SHAPE[1], ((side - 1) / 2 for side in VIEW_SHAPE)
    left, top = max(int(x - reach), 0), max(int(y - reach), 0)
    part = pyramid[level][top : int(y + reach) + 2, left : int(x + reach) + 2]
    cos, sin = pitch * math.cos(angle), pitch * math.sin(angle)
    origin = x - left - along * cos + down * sin, y - top - along * sin - down * cos
    motion = np.array([[cos, -sin, origin[0]], [sin, cos, origin[1]]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(part, motion, VIEW_SHAPE[::-1], flags=flags, borderMode=cv2.BORDER_REFLECT)


def responses_at(points: Floats, levels: Sequence[Pixels]) -> Floats:
    """Return the detector's probability at each point, on the two levels of the pyramid where it is highest."""
    around = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])
    found = [
        look_up(planes[0], ((points + 0.5) / 2**index - 0.5)[:, None] + around).max(axis=1)
        for index, planes in enumerate(levels)
    ]
    return np.sort(found * 2 if len(found) == 1 else found, axis=0)[:-3:-1].T / 255

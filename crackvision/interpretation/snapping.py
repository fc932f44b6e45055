"""Pull a roughly clicked line onto the dark line that it follows."""

from itertools import pairwise

import cv2
import numpy as np

from crackvision.arrays import Floats, Indices, Pixels
from crackvision.geometry.polylines import look_up, normals, resample, smooth, unit

STEP_PX = 2.0
SIDE_STEP = 0.012
"""The darkness, as a fraction of the surface's brightness, that it takes to move one pixel sideways."""
STRAYING = 0.02
GRAIN_FRACTION = 0.8
"""The fraction of the corridor that is taken to be only grain, which must not pull."""
_MOVES = np.arange(-3, 4)
_LONGEST_LEG_PX = 2000
STUB_PX = 16


def snap(rgb: Pixels, clicks: Floats) -> Floats:
    """Return the darkest smooth path near the clicks. Where there is no dark line it keeps to the straight one."""
    clicks = np.clip(clicks, 0, np.array(rgb.shape[1::-1]) - 1)
    legs = [(start, end) for start, end in pairwise(clicks) if np.hypot(*(end - start)) > 0]
    if not legs:
        return clicks
    line = resample(clicks, STEP_PX)
    longest = min(max(float(np.hypot(*(end - start))) for start, end in legs), _LONGEST_LEG_PX)
    reach = int(np.clip(0.15 * longest, 6, 60))
    span = max(round(reach / STEP_PX), 1)
    last = len(line) - 1
    across = normals(
        np.array([unit(line[min(row + span, last)] - line[max(row - span, 0)]) for row in range(len(line))])
    )
    offsets = np.arange(-reach, reach + 1)
    costs = STRAYING * (offsets / reach) ** 2 - _darkness(rgb, line[:, None] + offsets[:, None] * across[:, None])
    costs[[0, -1]] += np.abs(offsets) * SIDE_STEP * 2
    path = line + offsets[_cheapest(costs)][:, None] * across
    return smooth(path, 1.0)


def stub_at(rgb: Pixels, point: Floats) -> Floats:
    """Return a short straight path through a point, in the direction in which the picture is darkest."""
    turns = np.radians(np.arange(0, 180, 15))
    offsets = np.arange(-STUB_PX / 2, STUB_PX / 2 + 1, STEP_PX)
    paths = point + np.column_stack([np.cos(turns), np.sin(turns)])[:, None] * offsets[:, None]
    return min(paths, key=lambda path: look_up(rgb, path).mean())


def _darkness(rgb: Pixels, places: Floats) -> Floats:
    """Return how much darker each place is than the surface on both sides, so that a shadow's edge has no pull."""
    x, y = np.moveaxis(np.rint(places).astype(int).clip(0, np.array(rgb.shape[1::-1]) - 1), -1, 0)
    grey = cv2.GaussianBlur(rgb[y, x].mean(axis=2, dtype=np.float32), (0, 0), 0.8) + 1
    surface = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((1, places.shape[1] // 2 | 1), np.uint8))
    darkness = np.asarray(1 - grey / surface, float)
    return np.maximum(darkness - np.quantile(darkness, GRAIN_FRACTION), 0)


def _cheapest(costs: Floats) -> Indices:
    """Return one column in each row, such that the costs and the side steps add up to the least."""
    columns = np.arange(costs.shape[1])
    origins = np.clip(columns[:, None] + _MOVES, 0, columns[-1])
    tolls = SIDE_STEP * np.abs(_MOVES)
    came_from = np.zeros(costs.shape, np.intp)
    total = costs[0]
    for row in range(1, len(costs)):
        offers = total[origins] + tolls
        came_from[row] = origins[columns, offers.argmin(axis=1)]
        total = offers.min(axis=1) + costs[row]
    path = np.full(len(costs), np.argmin(total))
    for row in range(len(costs) - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]
    return path

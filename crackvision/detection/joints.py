"""Straight stretches of the network's response that are joints or edges."""

import math
from collections import defaultdict

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.lines import is_level_or_plumb
from crackvision.geometry.polylines import Floats, look_up

Plane = NDArray[np.uint8]
Points = NDArray[np.int32]

_STRAIGHT_WITHIN_PX = 2.0
# The longer a line runs straight, the surer the network must be of it.
_JOINT_LENGTHS_PX = (50, 100)
_JOINT_BELOW = (0.65, 0.92)
_CERTAIN = 0.96  # at its own level; a hairline fades at the next, which must not count against it
_LEAST_SHARE = 0.2  # of a line's outline; a crack runs straight now and then
_REACH_PX = 4  # from a stroke's outline to beyond its middle
_OFFSETS_PX = np.arange(-12, 13)
_NEAR = np.abs(_OFFSETS_PX) <= _REACH_PX
_STEP_OF_AN_EDGE = 0.6  # between the two sides, as a fraction of the line's own darkness


def find_joints(response: Plane, own: Plane, rgb: Plane, *, low: float) -> Plane:
    """A band, 1 on 0, along each straight stretch that has unlike sides, or is level or plumb and in doubt.

    An inclined one is left to the network, since a smooth shear crack is straight too. So is one that is only a small
    part of a winding line. `own` is the network's response at this level alone, and `response` the same mixed with the
    next level's.
    """
    doubtful, edges = [], []
    for outlines in _outlines(response > low * 255):
        sides = [side for outline in outlines for side in straight_sides(outline, _JOINT_LENGTHS_PX[0])]
        in_doubt, unlike = [], []
        for side in sides:
            if _is_doubtful(side, response, own):
                in_doubt.append(side)
            elif _is_edge(side, response, rgb, low):
                unlike.append(side)
        straight = sum(math.dist(*side) for side in in_doubt + unlike)
        if straight > _LEAST_SHARE * sum(cv2.arcLength(outline, closed=True) for outline in outlines):
            doubtful += in_doubt
            edges += unlike
    band = np.zeros(response.shape, np.uint8)
    if doubtful:
        cv2.polylines(band, doubtful, False, 1, 2 * _REACH_PX + 1)
        band &= response < 255 * _JOINT_BELOW[1]  # a crack that crosses a joint keeps its way through
    cv2.polylines(band, edges, False, 1, 2 * _REACH_PX + 1)
    return band


def _outlines(mask: NDArray[np.bool_]) -> list[list[Points]]:
    """For each connected line, its outline and those of its holes."""
    outlines, hierarchy = cv2.findContours(mask.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    lines = defaultdict(list)
    for index, outline in enumerate(outlines):
        if len(outline) > 1.4 * _JOINT_LENGTHS_PX[0]:
            parent = hierarchy[0, index, 3]
            lines[index if parent < 0 else parent].append(np.asarray(outline, np.int32))
    return list(lines.values())


def straight_sides(outline: cv2.typing.MatLike, shortest_px: float) -> list[Points]:
    """The two ends of each straight stretch of one of OpenCV's contours."""
    starts = cv2.approxPolyDP(outline, _STRAIGHT_WITHIN_PX, closed=True)[:, 0]
    sides = np.stack([starts, np.roll(starts, -1, axis=0)], axis=1)
    return list(sides[np.hypot(*(sides[:, 1] - sides[:, 0]).T) >= shortest_px])


def _is_doubtful(side: Points, response: Plane, own: Plane) -> bool:
    if not is_level_or_plumb((side[1] - side[0]).astype(float)):
        return False
    places = _across(side)
    is_certain = np.median(look_up(own, places)[_NEAR].max(axis=0)) >= 255 * _CERTAIN
    needed = np.interp(math.dist(*side), _JOINT_LENGTHS_PX, _JOINT_BELOW)
    return bool(not is_certain and look_up(response, places)[_NEAR].max(axis=0).mean() < 255 * needed)


def _is_edge(side: Points, response: Plane, rgb: Plane, low: float) -> bool:
    """The sides of an open crack, or of one with a neighbour, are out of reach."""
    places = _across(side)
    profiles = look_up(response, places) / 255
    return max(profiles[:4].mean(), profiles[-4:].mean()) < low / 2 and _sides_differ(look_up(rgb[..., 1], places))


def _across(side: Points) -> Floats:
    """The x, y of profiles across a side, one to a column."""
    normal = (side[1] - side[0])[::-1] * (-1, 1) / math.dist(*side)
    return np.linspace(side[0], side[1], 32) + _OFFSETS_PX[:, None, None] * normal


def _sides_differ(grey: Plane) -> bool:
    darker, lighter = sorted((np.median(grey[:4]), np.median(grey[-4:])))
    return bool(lighter - darker > _STEP_OF_AN_EDGE * (darker - grey[_NEAR].min(axis=0).mean()))

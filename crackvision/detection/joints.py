"""Straight stretches of the network's response that are joints or edges."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.lines import is_level_or_plumb

Plane = NDArray[np.uint8]

_STRAIGHT_WITHIN_PX = 2.0
# The longer a line runs straight, the surer the network must be of it.
_JOINT_LENGTHS_PX = (50, 100)
_JOINT_BELOW = (0.65, 0.92)
_CERTAIN = 0.96  # at its own level; a hairline fades at the next, which must not count against it
_REACH_PX = 4  # from a stroke's outline to beyond its middle
_OFFSETS_PX = np.arange(-12, 13)
_NEAR = np.abs(_OFFSETS_PX) <= _REACH_PX
_STEP_OF_AN_EDGE = 0.6  # between the two sides, as a fraction of the line's own darkness


def find_joints(response: Plane, own: Plane, rgb: Plane, *, low: float) -> Plane:
    """A band, 1 on 0, along each straight stretch that has unlike sides, or is level or plumb and in doubt.

    An inclined one is left to the network, since a smooth shear crack is straight too.
    `own` is the network's response at this level alone, and `response` the same mixed with the next level's.
    """
    doubtful, edges = [], []
    for side in _straight_sides(response > low * 255):
        length, places = _across(side, response.shape)
        profiles = response[places] / 255
        is_certain = np.median(own[places][_NEAR].max(axis=0)) >= 255 * _CERTAIN
        is_upright = is_level_or_plumb((side[1] - side[0]).astype(float))
        needed = np.interp(length, _JOINT_LENGTHS_PX, _JOINT_BELOW)
        if is_upright and not is_certain and profiles[_NEAR].max(axis=0).mean() < needed:
            doubtful.append(side)
        # The sides of an open crack, or of one with a neighbour, are out of reach.
        elif max(profiles[:4].mean(), profiles[-4:].mean()) < low / 2 and _sides_differ(rgb[..., 1][places]):
            edges.append(side)
    band = np.zeros(response.shape, np.uint8)
    cv2.polylines(band, doubtful, False, 1, 2 * _REACH_PX + 1)
    band &= response < 255 * _JOINT_BELOW[1]  # a crack that crosses a joint keeps its way through
    cv2.polylines(band, edges, False, 1, 2 * _REACH_PX + 1)
    return band


def _straight_sides(mask: NDArray[np.bool_]) -> Iterator[NDArray[np.int32]]:
    for outline in cv2.findContours(mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        if len(outline) > 1.4 * _JOINT_LENGTHS_PX[0]:
            starts = cv2.approxPolyDP(outline, _STRAIGHT_WITHIN_PX, True)[:, 0]
            sides = np.stack([starts, np.roll(starts, -1, axis=0)], axis=1)
            yield from sides[np.hypot(*(sides[:, 1] - sides[:, 0]).T) >= _JOINT_LENGTHS_PX[0]]


def _across(side: NDArray[np.int32], shape: tuple[int, ...]) -> tuple[float, tuple[NDArray[np.intp], ...]]:
    """A side's length, and the rows and columns of profiles across it, one to a column."""
    run = side[1] - side[0]
    length = float(np.hypot(*run))
    points = np.linspace(side[0], side[1], 32)[:, None] + _OFFSETS_PX[:, None] * run[::-1] * (-1, 1) / length
    columns, rows = np.rint(points).astype(int).clip(0, np.array(shape[::-1]) - 1).T
    return length, (rows, columns)


def _sides_differ(grey: Plane) -> bool:
    darker, lighter = sorted((np.median(grey[:4]), np.median(grey[-4:])))
    return bool(lighter - darker > _STEP_OF_AN_EDGE * (darker - grey[_NEAR].min(axis=0).mean()))

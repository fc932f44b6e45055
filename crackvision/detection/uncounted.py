"""A second look, without the detector, for a long dark line that it passed over.

A missed crack errs on the unsafe side, and the wider it is the more it matters. Such a line is plain even in a small
copy of the picture.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.lines import cross_section, is_coloured, is_edge
from crackvision.detection.threshold import dark_marks
from crackvision.geometry.centre_lines import find_centre_lines
from crackvision.geometry.measurement import darkness_inside, measure_lines, to_grey
from crackvision.geometry.pixels import rows_and_columns
from crackvision.geometry.polylines import Floats
from crackvision.imaging.region import Mask, Region

SIDE_PX = 1000
WIDEST_PX = 31
"""In the small copy, as are the other sizes."""
CLEARANCE_PX = 4
FAINTEST = 0.15
SHORTEST = 0.15
"""As a share of the region's diagonal."""


class Line(NamedTuple):
    points: Floats
    width_px: float


def uncounted_lines(rgb: NDArray[np.uint8], counted: Mask, region: Region) -> list[Line]:
    """The long, dark, colourless lines in the region that lie clear of `counted`, the widest first."""
    factor = math.ceil(max(rgb.shape) / SIDE_PX)
    if min(rgb.shape[:2]) < factor * WIDEST_PX:
        return []
    small = np.asarray(cv2.resize(rgb, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA), np.uint8)
    shortest = SHORTEST * float(np.hypot(*np.ptp(region.outline, axis=0))) / factor
    _, marks = dark_marks(small, background_px=WIDEST_PX, faintest=FAINTEST)
    dark = _long_pieces(marks & _free(small.shape, factor, counted, region), shortest)
    lines = []
    traced = find_centre_lines(dark, to_grey(small))[0] if dark.any() else []
    for line in measure_lines(traced, darkness_inside(traced), None, scale_uncertainty=0, axis_deg=0):
        path = np.array(line.points)
        if line.width_px is None or np.hypot(*np.ptp(path, axis=0)) < shortest:
            continue
        section = cross_section(small, path, line.width_px.median)
        if not is_coloured(section) and not is_edge(section):
            lines.append(Line((path + 0.5) * factor - 0.5, line.width_px.median * factor))
    return sorted(lines, key=lambda line: -line.width_px)


def _free(shape: tuple[int, ...], factor: int, counted: Mask, region: Region) -> Mask:
    taken = np.zeros(shape[:2], np.uint8)
    if region.mask is not None:
        taken[cv2.resize(region.mask.view(np.uint8), shape[1::-1], interpolation=cv2.INTER_NEAREST) == 0] = 1
    rows, columns = rows_and_columns(counted)
    taken[np.minimum(rows // factor, shape[0] - 1), np.minimum(columns // factor, shape[1] - 1)] = 1
    return cv2.dilate(taken, np.ones((2 * CLEARANCE_PX + 1,) * 2, np.uint8)) == 0


def _long_pieces(dark: Mask, shortest: float) -> Mask:
    _, labels, stats, _ = cv2.connectedComponentsWithStats(dark.view(np.uint8))
    is_long = np.hypot(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]) >= shortest
    return is_long[np.asarray(labels, np.intp)] & dark

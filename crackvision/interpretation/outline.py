"""Cut the lines at the region's border, and leave out those that are only the edge of the outlined member."""

from collections.abc import Sequence

import cv2
import numpy as np

from crackvision.arrays import Flags, Floats
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.polylines import look_up, norms
from crackvision.geometry.runs import stretches
from crackvision.geometry.tracing import SHORTEST_CRACK_PX
from crackvision.imaging.region import Region
from crackvision.messages import Message
from crackvision.messages.lines import EdgeLeftOut

BAND_FRACTION = 0.005
"""How far inside the outline the edge may lie, as a fraction of the region's diagonal."""
NARROWEST_BAND_PX = 6.0
CROSSING_BANDS = 3
"""A crack that ends at the outline crosses the band within this many of its widths."""
NOTABLE_BANDS = 10


def is_long_enough(line: CentreLine) -> bool:
    return len(line.points) > 2 and line.length >= SHORTEST_CRACK_PX


def within_region(lines: Sequence[CentreLine], region: Region) -> list[CentreLine]:
    """Return the parts of the lines that lie in the region."""
    if region.mask is None:
        return list(lines)
    return [part for line in lines for part in _parts(line, look_up(region.mask, line.points))]


def without_edges(
    lines: Sequence[CentreLine], region: Region, shape: tuple[int, ...]
) -> tuple[list[CentreLine], list[Message]]:
    """Cut out the stretches that run along the user's outline, and say so if they are long."""
    hull = cv2.convexHull(region.outline.astype(np.float32))
    girth = 2 * cv2.contourArea(hull) / cv2.arcLength(hull, True)
    band = min(max(BAND_FRACTION * float(norms(np.ptp(region.outline, axis=0))), NARROWEST_BAND_PX), 0.1 * girth)
    kept, edges = [], []
    for line in lines:
        is_edge = _distances_from_sides(line.points, region.outline, shape) < band
        for rows in stretches(is_edge):
            if is_edge.all() or line[rows].length > CROSSING_BANDS * band:
                edges.append(line[rows])
            else:
                is_edge[rows] = False
        kept += _parts(line, ~is_edge)
    if sum(edge.length for edge in edges) <= NOTABLE_BANDS * band:
        return kept, []
    return kept, [EdgeLeftOut(max(edges, key=lambda edge: edge.length).middle)]


def _parts(line: CentreLine, is_kept: Flags) -> list[CentreLine]:
    return [line] if is_kept.all() else [line[rows] for rows in stretches(is_kept) if is_long_enough(line[rows])]


def _distances_from_sides(points: Floats, outline: Floats, shape: tuple[int, ...]) -> Floats:
    """Measure each point's distance from the outline. The picture's frame is no edge of the member."""
    distances, last = np.full(len(points), np.inf), np.array(shape[1::-1]) - 1
    for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        if not ((np.maximum(start, end) <= 0) | (np.minimum(start, end) >= last)).any():
            side = end - start
            fractions = np.clip((points - start) @ side / max(side @ side, 1e-9), 0, 1)
            distances = np.minimum(distances, norms(points - start - fractions[:, None] * side))
    return distances

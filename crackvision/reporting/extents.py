"""How many whole units of a bridge element the defects in a picture affect, by the rules of the AASHTO manual.

The manual counts the element and not the defect, and where defects overlap it counts only the worst. So the defects
are added worst first, and each kind and state is given the units by which the affected part then grows.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Floats
from crackvision.reporting.exports import on_face, region_on_face
from crackvision.reporting.quantities import SLACK, whole_units
from crackvision.schema.inventory import MM_PER_FOOT, Affected, DamageKind
from crackvision.schema.result import Result

_PRECEDENCE = ("exposed_bars", "spalling", "delamination", "patch", "rust_staining", "efflorescence", "cracking")
_CELLS_A_FOOT, _MOST_CELLS = 48, 3000  # of the raster in which areas are united


class Shape(NamedTuple):
    """A crack's centre line or a defect's outline, in feet on the face, with x along the member."""

    defect: DamageKind
    condition_state: int
    points: Floats


def along_member(points: Floats, axis_deg: float) -> Floats:
    """Turn millimetres on the face, with y up, into feet with x along the member's axis."""
    cos, sin = math.cos(math.radians(axis_deg)), math.sin(math.radians(axis_deg))
    return points @ np.array([[cos, -sin], [sin, cos]]) / MM_PER_FOOT


def seen_outline(result: Result) -> Floats:
    """Return the part of the face that the picture shows, in millimetres; nothing if it reaches the horizon."""
    width, height = result.image.width_px - 0.5, result.image.height_px - 0.5
    whole = [(-0.5, -0.5), (width, -0.5), (width, height), (-0.5, height)]
    return region_on_face(result, otherwise=result.proposed_outline or whole)


def shape_of(result: Result, defect: DamageKind, state: int, points: Sequence[Sequence[float]], axis: float) -> Shape:
    return Shape(defect, state, along_member(on_face(result, points), axis))


def affected_units(shapes: Iterable[Shape], measure: Callable[[list[Shape]], int]) -> tuple[Affected, ...]:
    """Give each kind and state of defect the units that it adds to those of the worse ones, as `measure` counts."""
    ordered = sorted(shapes, key=lambda shape: (-shape.condition_state, _PRECEDENCE.index(shape.defect)))
    added: list[Shape] = []
    affected, counted = [], 0
    for (defect, state), alike in groupby(ordered, key=lambda shape: (shape.defect, shape.condition_state)):
        added += alike
        if (growth := measure(added) - counted) > 0:
            affected.append(Affected(defect, state, growth))
            counted += growth
    return tuple(affected)


def feet_crossed(shapes: list[Shape]) -> int:
    """Return the fewest lengths of one foot that hold all the defects, so that even an upright crack takes one."""
    feet, covered_to = 0, -math.inf
    for start, end in sorted((shape.points[:, 0].min(), shape.points[:, 0].max()) for shape in shapes):
        if end > covered_to + SLACK:
            start = max(start, covered_to)
            more = whole_units(end - start)
            feet, covered_to = feet + more, start + more
    return feet


def square_feet_covered(shapes: list[Shape]) -> int:
    """Return the area of the defects' union, each separate patch rounded up. A crack is a strip one foot wide."""
    everything = np.vstack([shape.points for shape in shapes])
    low, size = everything.min(axis=0) - 1, np.ptp(everything, axis=0) + 2
    cells = min(_CELLS_A_FOOT, _MOST_CELLS / size.max())
    raster = np.zeros(np.ceil(size[::-1] * cells).astype(int), np.uint8)
    for shape in shapes:
        for polygon in _strip(shape.points) if shape.defect == "cracking" else [shape.points]:
            cv2.fillPoly(raster, [np.rint((polygon - low) * cells).astype(np.int32)], (1,))
    # A filled polygon includes the cells on its outline, half of which lie outside it.
    inside = cv2.erode(raster, np.ones((2, 2), np.uint8))
    count, patches = cv2.connectedComponents(raster)
    return sum(map(whole_units, np.bincount(patches[inside > 0], minlength=count)[1:] / cells**2))


def _strip(line: Floats) -> list[Floats]:
    """Return the rectangles that cover half a foot on each side of a line, ignoring its small wiggles."""
    corners = cv2.approxPolyDP(line.astype(np.float32), 0.25, False).reshape(-1, 2)
    if len(corners) < 2:
        return [line]
    steps = np.diff(corners, axis=0)
    normals = 0.5 * steps[:, ::-1] * (1, -1) / np.hypot(*steps.T).clip(1e-9)[:, None]
    return list(
        np.stack([corners[:-1] + normals, corners[1:] + normals, corners[1:] - normals, corners[:-1] - normals], 1)
    )

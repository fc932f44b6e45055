"""The map from pixels to millimetres on the member's face, and how well it is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats as Floats
from crackvision.errors import InputError

ScaleMethod = Literal["typed", "two_points", "marker", "corners", "ruler", "distance", "laser", "edges", "face"]
SQUARE_ON: tuple[ScaleMethod, ...] = ("typed", "two_points", "distance", "laser")
"""The methods that take the view to be square on. The others measure its perspective."""

CLICK_PX = 1.0
"""The standard deviation of each coordinate of a point that a person picks."""
TAPE = 0.005
"""The relative standard deviation of a length that was measured on site or printed."""
TYPED = 0.01
SHORTEST_BASE_PX = 4.0


@dataclass(frozen=True)
class Scale:
    method: ScaleMethod
    homography: Floats  # pixels -> millimetres, x right and y down; the third coordinate is 1 where it was fixed
    uncertainty: float  # the relative standard deviation that is the same all over the picture
    variants: list[Floats] = field(default_factory=list)  # the homography with each other standard error applied
    marks: list[Floats] = field(default_factory=list)  # the lines in the picture that the scale was taken from
    length_mm: float | None = None  # the known length: along or between the marks, or from the camera to the face

    def mm_per_px(self, points: Floats) -> Floats:
        """Return the side of a square with a pixel's area on the face, at each point."""
        return _pixel_sides(self.homography, points)

    def relative_uncertainty(self, points: Floats) -> float:
        """Return one standard deviation of the scale, as the root mean square over the points."""
        sides = self.mm_per_px(points)
        shifts = [np.mean(np.log(_pixel_sides(variant, points) / sides) ** 2) for variant in self.variants]
        return math.sqrt(self.uncertainty**2 + sum(shifts))

    def tilt_deg(self, point: Floats) -> float | None:
        """Return the angle between the line of sight and the face's normal, or None if it is assumed to be zero."""
        return None if self.method in SQUARE_ON else tilt_deg(self.homography, point)


def project(homography: Floats, points: ArrayLike) -> Floats:
    mapped = np.asarray(points, float) @ homography[:, :2].T + homography[:, 2]
    return mapped[..., :2] / mapped[..., 2:]


def jacobian(homography: Floats, point: Floats) -> Floats:
    depth = homography[2, :2] @ point + homography[2, 2]
    return (homography[:2, :2] - np.outer(project(homography, point), homography[2, :2])) / depth


def tilt_deg(homography: Floats, point: Floats) -> float:
    longest, shortest = np.linalg.svd(jacobian(homography, point), compute_uv=False)
    return math.degrees(math.acos(shortest / longest))


def _pixel_sides(homography: Floats, points: Floats) -> Floats:
    depths = points @ homography[2, :2] + homography[2, 2]
    return np.sqrt(np.abs(np.linalg.det(homography) / depths**3))


def through(corners: Floats, targets: Floats) -> Floats:
    """Return the homography that takes four corners to four targets, with a third coordinate of 1 at their middle."""
    middle = corners.mean(axis=0)
    local = np.column_stack([corners - middle, np.ones(4)])
    equations = np.zeros((4, 2, 8))
    equations[:, 0, :3] = equations[:, 1, 3:6] = local
    equations[:, :, 6:] = -targets[:, :, None] * local[:, None, :2]
    solved = np.append(np.linalg.solve(equations.reshape(8, 8), targets.ravel()), 1).reshape(3, 3)
    return solved @ translation(-middle)


def translation(offset: Floats) -> Floats:
    return np.array([[1, 0, offset[0]], [0, 1, offset[1]], [0, 0, 1]], float)


def rectangle(width: float, height: float) -> Floats:
    """Corners clockwise from the top left."""
    return np.array([[0, 0], [width, 0], [width, height], [0, height]], float)


def typed_scale(mm_per_px: float) -> Scale:
    return Scale("typed", np.diag([mm_per_px, mm_per_px, 1.0]), TYPED)


def two_point_scale(start: Sequence[float], end: Sequence[float], length_mm: float) -> Scale:
    base = math.dist(start, end)
    if base < SHORTEST_BASE_PX:
        raise InputError(f"The scale's two points are {base:.0f} px apart. Pick the two ends of a known length.")
    mm_per_px = length_mm / base
    return Scale("two_points", np.diag([mm_per_px, mm_per_px, 1.0]), math.hypot(TAPE, math.sqrt(2) * CLICK_PX / base))


def corner_scale(corners: ArrayLike, width_mm: float, height_mm: float) -> Scale:
    """Find the scale from a rectangular face's corners, in any order. Its width is the side nearer the horizontal."""
    ordered, face = clockwise(np.asarray(corners, float)), rectangle(width_mm, height_mm)
    sides = np.roll(ordered, -1, axis=0) - ordered
    turns = sides[:, 0] * np.roll(sides[:, 1], -1) - sides[:, 1] * np.roll(sides[:, 0], -1)
    lengths = np.hypot(*sides.T)
    if lengths.min() < SHORTEST_BASE_PX or (turns < 0.05 * lengths * np.roll(lengths, -1)).any():
        raise InputError(
            "The face's corners do not form a four-sided shape that a rectangle could have. "
            "Give its top left, top right, bottom right and bottom left corners."
        )
    slips = CLICK_PX * np.eye(8).reshape(8, 4, 2)
    return Scale("corners", through(ordered, face), TAPE, [through(ordered + slip, face) for slip in slips])


def clockwise(corners: Floats) -> Floats:
    """Four corners, clockwise as the picture shows them, starting at the left end of the top side."""
    offsets = corners - corners.mean(axis=0)
    ring = corners[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
    sides = np.roll(ring, -1, axis=0) - ring
    with_opposite = sides - np.roll(sides, 2, axis=0)
    rightwards = with_opposite[:, 0] / np.maximum(np.hypot(*with_opposite.T), 1e-9)
    return np.roll(ring, -int(np.argmax(rightwards)), axis=0)

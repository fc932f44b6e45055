"""One picture's place in another, with its errors, and how it is fitted to pairs of points."""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from crackvision.arrays import Floats
from crackvision.geometry.polylines import norms
from crackvision.imaging.scale import jacobian, project, rectangle, translation
from crackvision.imaging.texture import SEARCH_PX, magnification

CLICK_PX = 1.5
"""The standard deviation, in the overview, between two points that a person picks as the same."""
UNEVENNESS = 0.01
"""What a face that is not quite flat, and a lens, add to the relative standard deviation of the scale."""

_MOST_FORESHORTENING = 2.6
_MOST_DEPTH_RATIO = 8  # of a close-up's farthest corner to its nearest
_LEAST_MAGNIFICATION = 0.25
_USUAL_SHEAR, _USUAL_PERSPECTIVE = 0.07, 0.1  # standard deviations among views up to about 30 degrees apart


@dataclass(frozen=True)
class Placement:
    homography: Floats  # pixels of the moving picture -> pixels of the fixed one
    error_px: float  # one standard deviation of a place, in the fixed picture
    scale_error: float  # one relative standard deviation of a length that is carried over
    source: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the points that it was fitted to
    target: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the same in the fixed picture
    misfit_px: float = 0.0  # their root mean square, if they are patches of the surface

    def between(self, from_moving: Floats, from_fixed: Floats) -> "Placement":
        """Return the placement between two pictures, given that of their copies and the resizing to each copy."""
        to_moving, to_fixed = (np.linalg.inv(resizing).astype(float) for resizing in (from_moving, from_fixed))
        points, zoom = (project(to_moving, self.source), project(to_fixed, self.target)), to_fixed[0, 0]
        homography = to_fixed @ self.homography @ from_moving
        return Placement(homography, self.error_px * zoom, self.scale_error, *points, self.misfit_px * zoom)

    def inverted(self) -> "Placement":
        """Return the place of the fixed picture in the moving one."""
        back = np.linalg.inv(self.homography).astype(float)
        zoom = magnification(back, self.target.mean(axis=0))
        return Placement(back, self.error_px * zoom, self.scale_error, self.target, self.source, self.misfit_px * zoom)

    def then(self, onward: "Placement", size: tuple[int, int]) -> "Placement":
        """Carry the placement on through a picture that is placed as `onward` says. `size` is the moving one's."""
        zoom = magnification(onward.homography, project(self.homography, np.array(size) / 2))
        return Placement(
            onward.homography @ self.homography,
            math.hypot(self.error_px * zoom, onward.error_px),
            math.hypot(self.scale_error, onward.scale_error),
        )


def corners_of(size: tuple[int, int]) -> Floats:
    """Return the outer corners of a picture of this width and height, clockwise from the top left."""
    return rectangle(*size) - 0.5


def fit_to_points(source: Floats, target: Floats, sd_px: float, size: tuple[int, int]) -> Placement:
    """Fit a placement to targets that are uncertain by the same standard deviation in every direction."""
    return fit(source, target, np.broadcast_to(np.eye(2) / sd_px**2, (len(source), 2, 2)), size)


def robust_fit(source: Floats, target: Floats, size: tuple[int, int]) -> Placement:
    """Fit a placement to patches without the worst of them, since a patch on a crack slides along it."""
    kept, sd_px = np.ones(len(source), bool), 0.3
    for _ in range(3):
        placement = fit_to_points(source[kept], target[kept], sd_px, size)
        misfits = norms(project(placement.homography, source) - target)
        sd_px = max(1.5 * float(np.median(misfits)), 0.02)  # enlarged because patches overlap
        kept = misfits <= 2 * sd_px
    return placement


def fit(source: Floats, target: Floats, precisions: Floats, size: tuple[int, int]) -> Placement:
    """Fit by least squares. Shear and perspective stay small unless the points show them, so two points are enough.

    `precisions` holds the inverse of each target's covariance. What the points leave open is in the errors.
    """
    half = math.hypot(*size) / 2
    reach = half * math.sqrt(target.var(axis=0).sum() / source.var(axis=0).sum())
    to_unit = np.diag([1 / half, 1 / half, 1]) @ translation(-np.array(size) / 2)
    from_unit = translation(target.mean(axis=0)) @ np.diag([reach, reach, 1])
    wanted = (target - target.mean(axis=0)) / reach
    design = _design(project(to_unit, source), wanted)
    weighted = (reach**2 * precisions @ design).reshape(-1, 8)
    prior = np.diag(np.r_[np.zeros(4), np.repeat([_USUAL_SHEAR, _USUAL_PERSPECTIVE], 2) ** -2.0])
    covariance = np.linalg.pinv(weighted.T @ design.reshape(-1, 8) + prior, hermitian=True)
    a, b, x, y, p, q, g, h = covariance @ (weighted.T @ wanted.ravel())
    fitted = np.array([[a + p, q - b, x], [q + b, a - p, y], [g, h, 1]])

    corners = project(to_unit, corners_of(size))
    at_corners = _design(corners, project(fitted, corners)).reshape(-1, 8)
    error = math.sqrt(np.einsum("ij,jk,ik->", at_corners, covariance, at_corners) / len(corners))
    scale_variance = np.diag(covariance) @ (0.5, 0.5, 0, 0, 0.5, 0.5, 0.4, 0.4)  # over all places and directions
    scale_error = math.sqrt(scale_variance + UNEVENNESS**2)
    return Placement(from_unit @ fitted @ to_unit, reach * error, scale_error, source, target)


def _design(source: Floats, target: Floats) -> Floats:
    """Return two rows for each point, for x and y. The columns are turn and size, shift, shear and perspective."""
    (u, v), (x, y) = source.T, target.T
    one, zero = np.ones_like(u), np.zeros_like(u)
    rows = [[u, -v, one, zero, u, v, -x * u, -x * v], [v, u, zero, one, -v, u, -y * u, -y * v]]
    return np.array(rows).transpose(2, 0, 1)


def is_plausible(homography: Floats, size: tuple[int, int]) -> bool:
    """Tell whether a view is not mirrored, not too oblique, and neither far coarser than the other nor a speck."""
    centre = np.array(size) / 2
    depths = np.column_stack([corners_of(size), np.ones(4)]) @ homography[2]
    depths *= np.sign(depths[0])
    if not np.isfinite(homography).all() or depths.max() >= _MOST_DEPTH_RATIO * depths.min():
        return False
    local = jacobian(homography, centre)
    longest, shortest = np.linalg.svd(local, compute_uv=False)
    is_sized = shortest * max(size) > 4 * CLICK_PX and longest < 1 / _LEAST_MAGNIFICATION
    return bool(np.linalg.det(local) > 0 and longest < _MOST_FORESHORTENING * shortest and is_sized)


def is_same_place(first: Floats, second: Floats, points: Floats) -> bool:
    """Tell whether two homographies take these points to about the same places."""
    one, other = project(first, points), project(second, points)
    return bool(norms(one - other).mean() < SEARCH_PX + 0.03 * norms(np.ptp(other, axis=0)))


def shared_fraction(homography: Floats, moving: tuple[int, int], fixed: tuple[int, int]) -> float:
    """Return the overlap of two pictures of these sizes, as a fraction of the one that shows less."""
    footprint, frame = project(homography, corners_of(moving)).astype(np.float32), corners_of(fixed).astype(np.float32)
    return cv2.intersectConvexConvex(footprint, frame)[0] / max(min(map(cv2.contourArea, (footprint, frame))), 1)

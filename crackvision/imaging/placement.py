"""A close-up's place in another picture, with its errors, and how it is fitted to pairs of points."""

import math
from dataclasses import dataclass

import numpy as np

from crackvision.arrays import Floats
from crackvision.geometry.polylines import norms
from crackvision.imaging.registration import SEARCH_PX, magnification
from crackvision.imaging.scale import jacobian, project, rectangle, translation

CLICK_PX = 1.5
"""The standard deviation, in the overview, between two points that a person picks as the same."""
UNEVENNESS = 0.01
"""What a face that is not quite flat, and a lens, add to the relative standard deviation of the scale."""

_MOST_FORESHORTENING = 2.6
_MOST_DEPTH_RATIO = 8  # of a close-up's farthest corner to its nearest
_LEAST_MAGNIFICATION = 0.4
_USUAL_SHEAR, _USUAL_PERSPECTIVE = 0.07, 0.1  # standard deviations among views up to about 30 degrees apart


@dataclass(frozen=True)
class Placement:
    homography: Floats  # pixels of the close-up -> pixels of the overview
    error_px: float  # one standard deviation of a place, in the overview
    scale_error: float  # one relative standard deviation of a length that is carried over

    def then(self, onward: "Placement", size: tuple[int, int]) -> "Placement":
        """By way of another picture, which is placed as `onward` says. `size` is the close-up's width and height."""
        zoom = magnification(onward.homography, project(self.homography, np.array(size) / 2))
        return Placement(
            onward.homography @ self.homography,
            math.hypot(self.error_px * zoom, onward.error_px),
            math.hypot(self.scale_error, onward.scale_error),
        )


def corners_of(size: tuple[int, int]) -> Floats:
    """The outer corners of a picture of this width and height, clockwise from the top left."""
    return rectangle(*size) - 0.5


def fit_to_points(source: Floats, target: Floats, sd_px: float, size: tuple[int, int]) -> Placement:
    """Each target is uncertain by the same standard deviation in every direction."""
    return fit(source, target, np.broadcast_to(np.eye(2) / sd_px**2, (len(source), 2, 2)), size)


def robust_fit(source: Floats, target: Floats, size: tuple[int, int]) -> Placement:
    """A patch on a crack slides along it, so the worst are left out."""
    kept, sd_px = np.ones(len(source), bool), 0.3
    for _ in range(3):
        placement = fit_to_points(source[kept], target[kept], sd_px, size)
        misfits = norms(project(placement.homography, source) - target)
        sd_px = max(1.5 * float(np.median(misfits)), 0.02)  # enlarged because patches overlap
        kept = misfits <= 2 * sd_px
    return placement


def fit(source: Floats, target: Floats, precisions: Floats, size: tuple[int, int]) -> Placement:
    """Least squares in which shear and perspective stay small unless the points show them, so that two are enough.

    `precisions` holds the inverse of each target's covariance. What the points leave open is in the errors.
    """
    half = math.hypot(*size) / 2
    reach = half * math.sqrt(target.var(axis=0).sum() / source.var(axis=0).sum())
    from_close_up = np.diag([1 / half, 1 / half, 1]) @ translation(-np.array(size) / 2)
    to_overview = translation(target.mean(axis=0)) @ np.diag([reach, reach, 1])
    wanted = (target - target.mean(axis=0)) / reach
    design = _design(project(from_close_up, source), wanted)
    weighted = (reach**2 * precisions @ design).reshape(-1, 8)
    prior = np.diag(np.r_[np.zeros(4), np.repeat([_USUAL_SHEAR, _USUAL_PERSPECTIVE], 2) ** -2.0])
    covariance = np.linalg.pinv(weighted.T @ design.reshape(-1, 8) + prior, hermitian=True)
    a, b, x, y, p, q, g, h = covariance @ (weighted.T @ wanted.ravel())
    fitted = np.array([[a + p, q - b, x], [q + b, a - p, y], [g, h, 1]])

    corners = project(from_close_up, corners_of(size))
    at_corners = _design(corners, project(fitted, corners)).reshape(-1, 8)
    error = math.sqrt(np.einsum("ij,jk,ik->", at_corners, covariance, at_corners) / len(corners))
    scale_variance = np.diag(covariance) @ (0.5, 0.5, 0, 0, 0.5, 0.5, 0.4, 0.4)  # over all places and directions
    return Placement(to_overview @ fitted @ from_close_up, reach * error, math.sqrt(scale_variance + UNEVENNESS**2))


def _design(source: Floats, target: Floats) -> Floats:
    """For each point a row for x and one for y; the columns are turn and size, shift, shear and perspective."""
    (u, v), (x, y) = source.T, target.T
    one, zero = np.ones_like(u), np.zeros_like(u)
    rows = [[u, -v, one, zero, u, v, -x * u, -x * v], [v, u, zero, one, -v, u, -y * u, -y * v]]
    return np.array(rows).transpose(2, 0, 1)


def is_plausible(homography: Floats, size: tuple[int, int]) -> bool:
    """Not mirrored, not too oblique, and neither much coarser than the overview nor a speck in it."""
    centre = np.array(size) / 2
    depths = np.column_stack([corners_of(size), np.ones(4)]) @ homography[2]
    depths *= np.sign(depths[0])
    if not np.isfinite(homography).all() or depths.max() >= _MOST_DEPTH_RATIO * depths.min():
        return False
    local = jacobian(homography, centre)
    longest, shortest = np.linalg.svd(local, compute_uv=False)
    is_sized = shortest * max(size) > 4 * CLICK_PX and longest < 1 / _LEAST_MAGNIFICATION
    return bool(np.linalg.det(local) > 0 and longest < _MOST_FORESHORTENING * shortest and is_sized)


def is_same_place(first: Floats, second: Floats, size: tuple[int, int]) -> bool:
    one, other = (project(homography, (corners_of(size) + np.array(size) / 2) / 2) for homography in (first, second))
    return bool(norms(one - other).mean() < SEARCH_PX + 0.05 * norms(np.ptp(one, axis=0)))

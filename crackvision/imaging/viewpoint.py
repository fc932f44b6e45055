"""Scales from evidence that fixes only a part of the perspective: a distance, a member's edges, or a ruler.

Each is a fit of the same three unknowns: the face's tilt about two axes, and the focal length. What the evidence leaves
open stays at its usual value, and its usual scatter becomes the scale's uncertainty.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats
from crackvision.errors import InputError
from crackvision.geometry.polylines import normals, norms, unit
from crackvision.imaging.scale import CLICK_PX, TAPE, Scale, ScaleMethod, project, translation
from crackvision.imaging.tags import FULL_FRAME_MM, Optics

Evidence = Callable[[Floats], tuple[Floats, float]]
"""Given a homography that rectifies the face, it returns the misfits in standard deviations, and the mm in its unit."""

SQUARE_ON_DEG = 4.0
"""The standard deviation of the tilt, about each axis, of a view that is meant to be square on."""
USUAL_FOCAL_LENGTH, FOCAL_SCATTER = 0.8, 0.35  # in diagonals, as of a 35 mm lens; and that of its logarithm
_TAGGED_FOCAL_SCATTER = 0.025  # the tag is rounded to a millimetre, and changes with the focus
_DISTANCE_MM = 10.0  # nobody knows from where in the camera to measure
_AS_BUILT = 0.01
_SHORTEST_EDGE_PX = 20
_MOST_CONVERGENCE_DEG = 45


def fitted_scale(
    method: ScaleMethod, evidence: Evidence, shape: tuple[int, ...], optics: Optics, *, usual_tilt_deg: float
) -> Scale:
    """Fit the viewpoint to the evidence. The caller adds the uncertainty of the known length."""
    from scipy.optimize import least_squares

    focal_px = (optics.focal_length or USUAL_FOCAL_LENGTH) * math.hypot(*shape[:2])
    tilt = math.radians(usual_tilt_deg)
    scatter = np.array([tilt, tilt, _TAGGED_FOCAL_SCATTER if optics.focal_length else FOCAL_SCATTER])

    def rectifying(unknowns: Floats) -> Floats:
        about_x, about_y, log_focal = unknowns * scatter
        lens = np.diag([1, 1, focal_px * math.exp(log_focal)])
        turned = np.linalg.inv(lens) @ cv2.Rodrigues(np.array([about_x, about_y, 0.0]))[0] @ lens
        return turned / turned[2, 2] @ translation(-(np.array(shape[1::-1]) - 1) / 2)

    def in_millimetres(unknowns: Floats) -> Floats:
        homography = rectifying(unknowns)
        mm = evidence(homography)[1]
        return np.diag([mm, mm, 1]) @ homography

    fit = least_squares(lambda unknowns: np.r_[evidence(rectifying(unknowns))[0], unknowns], np.zeros(3))
    misfit = max(2 * fit.cost / len(fit.fun), 1.0)  # a tape that sags or twists says less than a flat one
    variances, directions = np.linalg.eigh(np.linalg.inv(fit.jac.T @ fit.jac))
    steps = (directions * np.sqrt(np.minimum(misfit * variances, 1))).T
    return Scale(method, in_millimetres(fit.x), 0.0, [in_millimetres(fit.x + step) for step in steps])


def distance_scale(method: ScaleMethod, distance_mm: float, shape: tuple[int, ...], focal_length: float) -> Scale:
    """Return the scale of a face that is seen square on from this distance. The focal length is in diagonals."""
    mm_per_px = distance_mm / (focal_length * math.hypot(*shape[:2]))
    scale = fitted_scale(
        method, lambda _: (np.empty(0), mm_per_px), shape, Optics(focal_length), usual_tilt_deg=SQUARE_ON_DEG
    )
    # Focusing moves the lens out by up to its focal length squared over the distance, which narrows the view.
    near = math.hypot(_DISTANCE_MM, focal_length * FULL_FRAME_MM / 2) / distance_mm
    # A tag refers to the whole sensor, which is 4:3 or 3:2. A frame of another shape may be cut from it.
    is_whole_sensor = 1.3 < max(shape[:2]) / min(shape[:2]) < 1.52
    uncertainty = math.hypot(_TAGGED_FOCAL_SCATTER, TAPE, near, 0.0 if is_whole_sensor else 0.06)
    return replace(scale, uncertainty=uncertainty, length_mm=distance_mm)


def edge_scale(edges: ArrayLike, length_mm: float, shape: tuple[int, ...], optics: Optics) -> Scale:
    """Return the scale from two points on each of two parallel edges that lie `length_mm` apart."""
    ends = np.array(edges, float)
    if (ends[0, 1] - ends[0, 0]) @ (ends[1, 1] - ends[1, 0]) < 0:
        ends[1] = ends[1, ::-1].copy()
    lengths = norms(ends[:, 1] - ends[:, 0])
    convergence, gaps = _convergence_and_gaps(ends)
    is_apart = gaps.min() > _SHORTEST_EDGE_PX or gaps.max() < -_SHORTEST_EDGE_PX
    if lengths.min() < _SHORTEST_EDGE_PX or not is_apart or abs(convergence) > math.radians(_MOST_CONVERGENCE_DEG):
        raise InputError(
            "These are not two opposite edges of a member. Pick two points far apart on one edge, and two on the other."
        )
    deviation = CLICK_PX * math.sqrt(2 * (lengths**-2).sum())

    def evidence(homography: Floats) -> tuple[Floats, float]:
        angle, apart = _convergence_and_gaps(project(homography, ends))
        return np.array([angle / deviation]), length_mm / abs(float(apart.mean()))

    scale = fitted_scale("edges", evidence, shape, optics, usual_tilt_deg=2 * SQUARE_ON_DEG)
    uncertainty = math.hypot(_AS_BUILT, CLICK_PX / gaps.mean())
    return replace(scale, uncertainty=uncertainty, marks=list(ends), length_mm=length_mm)


def _convergence_and_gaps(ends: Floats) -> tuple[float, Floats]:
    """Return the angle between two lines, and the signed distance of each of the four ends from the other line."""
    first, second = (unit(line[1] - line[0]) for line in ends)
    gaps = np.r_[(ends[1] - ends[0, 0]) @ normals(first), (ends[1, 0] - ends[0]) @ normals(second)]
    return math.atan2(normals(first) @ second, first @ second), gaps

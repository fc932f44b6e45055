"""Crushed zones so deep that they lie in their own shadow.

The scene model marks the compact ones as spalls, but misses the long ones along the base of a wall.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Mask, Pixels
from crackvision.detection.drawing import darkness_of, depth, to_working_size, working_shape
from crackvision.geometry.measurement import to_grey
from crackvision.imaging.resizing import labels_resized_to, resized_to

# Darkness is the fraction of the face's brightness that is lost. Pixels are those of the working size.
_DARK = 0.42
_LEAST_STEP = 0.25  # of darkness, across the edge
_NARROWEST_PX = 9
_CRACK_REACH_PX = 6
_RIM_PX = 4
_STRAIGHT_PX, _STRAIGHT_WITHIN_PX = 70, 2.0
_MOST_STRAIGHT = 0.4  # of the edge
_LARGEST = 0.3  # of the face


def find_cavities(rgb: Pixels, cracks: Mask, face: Mask | None) -> Mask | None:
    """Mark the dark patches with a sharp, ragged edge that a crack runs into, or return None if there are none.

    An opening or a piece of equipment has straight edges, and a stain or a cast shadow mostly soft ones.
    """
    shape = working_shape(cracks.shape)
    inside = np.ones(shape, bool) if face is None else labels_resized_to(face, shape)
    if not (inside.any() and cracks.any()):
        return None
    darkness = _darkness(rgb, inside)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_NARROWEST_PX, _NARROWEST_PX))
    patches = cv2.morphologyEx(((darkness > _DARK) & inside).view(np.uint8), cv2.MORPH_OPEN, disc) > 0
    if not patches.any():
        return None
    beyond, owners = cv2.distanceTransformWithLabels((~patches).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_3)
    within = depth(patches | ~inside)

    def count(where: Mask) -> NDArray[np.intp]:
        return np.bincount(owners[where], minlength=owners.max() + 1)

    def mean_darkness(where: Mask) -> NDArray[np.float64]:
        return np.bincount(owners[where], darkness[where], owners.max() + 1) / np.maximum(count(where), 1)

    edge, rim = patches & (within < 1.5), inside & (beyond > 1) & (beyond <= _RIM_PX)
    is_cavity = (
        (count(to_working_size(cracks) & (beyond <= _CRACK_REACH_PX)) > 0)
        & (mean_darkness(patches & (within <= _RIM_PX)) - mean_darkness(rim) > _LEAST_STEP)
        & (count(_straight_parts(edge)) < _MOST_STRAIGHT * count(edge))
        & (count(patches) < _LARGEST * inside.sum())
    )
    cavities = patches & is_cavity[owners]
    return labels_resized_to(cavities, cracks.shape) if cavities.any() else None


def _darkness(rgb: Pixels, inside: Mask) -> NDArray[np.float32]:
    grey = resized_to(to_grey(rgb), inside.shape)
    grey[~inside] = np.median(grey[inside])
    return np.divide(darkness_of(np.asarray(cv2.medianBlur(grey, 3), np.uint8)), 255, dtype=np.float32)


def _straight_parts(edge: Mask) -> Mask:
    straight = np.zeros(edge.shape, np.uint8)
    for outline in cv2.findContours(edge.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        starts = cv2.approxPolyDP(outline, _STRAIGHT_WITHIN_PX, closed=True)[:, 0]
        sides = np.stack([starts, np.roll(starts, -1, axis=0)], axis=1)
        is_long = np.hypot(*(sides[:, 1] - sides[:, 0]).T) >= _STRAIGHT_PX
        cv2.polylines(straight, list(sides[is_long]), False, 1, 5)
    return edge & (straight > 0)

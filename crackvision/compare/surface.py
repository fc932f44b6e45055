"""Where two registered pictures show the same surface.

A crack that a ruler, a leaf or a coat of paint once hid is not new, nor is one on a part of the member that lies off
the plane and so has shifted. In each case the pores beside the crack do not match either.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import cv2
import numpy as np

from crackvision.arrays import Floats, Mask, Plane
from crackvision.geometry.polylines import look_up
from crackvision.imaging.scale import project
from crackvision.imaging.texture import log_brightness, scaling, texture_within, warp, working_factor
from crackvision.schema.result import Analysis

WINDOW_PX = 25
_SHIFTS_PX = (-2, 0, 2)  # an opening crack pushes its two sides apart
_CRACK_MARGIN_PX = 7
_LEAST_TYPICAL = 0.5  # below this the surface is too plain, or too changed everywhere, to tell
_FRACTION_OF_TYPICAL = 0.6


@dataclass(frozen=True)
class SurfaceMatch:
    alike: Mask
    factor: float  # the size of `alike` over that of its picture

    @classmethod
    def between(cls, here: Analysis, there: Analysis, homography: Floats) -> Self:
        factor, other = working_factor(here.image), working_factor(there.image)
        near = log_brightness(here.image, factor)
        back = scaling(factor) @ np.linalg.inv(scaling(other) @ homography)
        far = warp(log_brightness(there.image, other), back, near.shape, fill=np.nan)
        shared = np.isfinite(far)
        cracks = cv2.resize(here.mask.astype(np.float32), near.shape[::-1], interpolation=cv2.INTER_AREA)
        weight = shared & (cv2.dilate(cracks, np.ones((_CRACK_MARGIN_PX,) * 2, np.uint8)) == 0)
        if not weight.any():
            return cls(shared, factor)
        correlation = local_correlation(pores(near, weight), pores(far, weight), weight.astype(np.float32))
        typical = float(np.median(correlation[shared]))
        return cls((correlation > _FRACTION_OF_TYPICAL * typical) | (typical < _LEAST_TYPICAL), factor)

    def along(self, path: Floats) -> bool:
        """Tell whether most of a path runs over surface that both pictures show alike."""
        return bool(look_up(self.alike, project(scaling(self.factor), path)).mean() > 0.5)


def pores(image: Plane, counted: Mask) -> Plane:
    return texture_within(image, counted, fine_px=1.2, coarse_px=6)


def local_correlation(first: Plane, second: Plane, weight: Plane) -> Plane:
    """Return the local correlation at the best of a few shifts. Two blank places count as alike."""

    def mean(values: Plane) -> Plane:
        return np.asarray(cv2.blur(values * weight, (WINDOW_PX, WINDOW_PX)), np.float32)

    power = mean(first * first)
    floor = 0.05 * float(np.median(power)) + 1e-5
    best = np.zeros_like(first)
    for shift in product(_SHIFTS_PX, repeat=2):
        moved = np.roll(second, shift, axis=(0, 1))
        correlation = (mean(first * moved) + floor) / np.sqrt((power + floor) * (mean(moved * moved) + floor))
        np.maximum(best, correlation, out=best)
    return best

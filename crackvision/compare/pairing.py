"""For each point of a crack in one picture: what does the other picture show at that place?

A detector can miss a crack one day and find it the next. So where it found nothing, the grey values decide.

A crack that a ruler, a leaf or a coat of paint once hid is not new, nor is one on a part of the member that lies off
the plane and so has shifted. In each case the pores beside the crack do not match either.

A detector can miss a crack one day and find it the next. So where it found nothing, the grey values decide.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from crackvision.compare.visit import Trace, Visit
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import normals, tangents
from crackvision.imaging.registration import (
    Array,
    Grey,
    log_brightness,
    magnification,
    scaling,
    transform,
    warp,
    working_factor,
)
from crackvision.schema.result import Analysis

_WINDOW_PX = 25
_SHIFTS_PX = (-2, 0, 2)  # an opening crack pushes its two sides apart
_CRACK_MARGIN_PX = 7
_LEAST_TYPICAL = 0.5  # below this the surface is too plain, or too changed everywhere, to tell
_SHARE_OF_TYPICAL = 0.6


@dataclass(frozen=True)
class Likeness:
    alike: NDArray[np.bool_]
    factor: float  # the size of `alike` over that of its picture

    @classmethod
    def between(cls, here: Analysis, there: Analysis, homography: Array) -> Self:
        factor, other = working_factor(here.image), working_factor(there.image)
        near = log_brightness(here.image, factor)
        back = scaling(factor) @ np.linalg.inv(scaling(other) @ homography)
        far = warp(log_brightness(there.image, other), back, near.shape, fill=np.nan)
        shared = np.isfinite(far)
        cracks = cv2.resize(here.mask.astype(np.float32), near.shape[::-1], interpolation=cv2.INTER_AREA)
        weight = shared & (cv2.dilate(cracks, np.ones((_CRACK_MARGIN_PX,) * 2, np.uint8)) == 0)
        if not weight.any():
            return cls(shared, factor)
        correlation = _best_correlation(_pores(near, weight), _pores(far, weight), weight.astype(np.float32))
        typical = float(np.median(correlation[shared]))
        return cls((correlation > _SHARE_OF_TYPICAL * typical) | (typical < _LEAST_TYPICAL), factor)

    def along(self, path: Array) -> bool:
        """Whether most of a path runs over surface that both pictures show alike."""
        places = transform(scaling(self.factor), path).clip(0, np.array(self.alike.shape[::-1]) - 1)
        x, y = np.rint(places).astype(int).T
        return bool(self.alike[y, x].mean() > 0.5)


def _pores(image: Grey, counted: NDArray[np.bool_]) -> Grey:
    """The texture of the counted pixels alone. A plain filter would spread each crack far into its surroundings."""
    weight, values = counted.astype(np.float32), np.where(counted, image, np.float32(0))
    fine, coarse = (
        cv2.GaussianBlur(values, (0, 0), sigma) / np.maximum(cv2.GaussianBlur(weight, (0, 0), sigma), 1e-6)
        for sigma in (1.2, 6)
    )
    band = (fine - coarse) * weight
    return np.tanh(band / max(4 * float(np.median(np.abs(band[counted]))), 0.01))


def _best_correlation(first: Grey, second: Grey, weight: Grey) -> Grey:
    """The local correlation at the best of a few shifts. Two blank places count as alike."""

    def mean(values: Grey) -> Grey:
        return np.asarray(cv2.blur(values * weight, (_WINDOW_PX, _WINDOW_PX)), np.float32)

    power = mean(first * first)
    floor = 0.05 * float(np.median(power)) + 1e-5
    best = np.zeros_like(first)
    for shift in product(_SHIFTS_PX, repeat=2):
        moved = np.roll(second, shift, axis=(0, 1))
        correlation = (mean(first * moved) + floor) / np.sqrt((power + floor) * (mean(moved * moved) + floor))
        np.maximum(best, correlation, out=best)
    return best


Flags = NDArray[np.bool_]

_SLACK_PX = 2.5  # how far two tracings of one crack lie apart, in the coarser picture
_RUN_PX = 15  # darkness is judged over this length
_MIN_COSINE = 0.5  # a crack that only crosses an old one is not that crack
_ABSENT_BELOW = 0.25  # of the darkness here
_FAINT_BELOW = 0.55


@dataclass(frozen=True)
class Counterpart:
    """One value for each point of a trace."""

    compared: Flags  # inside both pictures and the region
    matched: Flags  # the other picture has a crack here
    absent: Flags  # it shows no dark line here
    faint: Flags  # it shows a much fainter line, which was not detected
    widths: Array  # of the matched crack, in this picture's pixels
    pixel_size: Array  # of the other picture across the crack, in this picture's pixels


@dataclass(frozen=True)
class Pairing:
    here: Visit
    there: Visit
    homography: Array  # here -> there
    error_px: float  # here
    limits: tuple[tuple[Visit, Array], ...] = ()  # other pictures whose regions apply, with homographies from here

    @cached_property
    def coarseness(self) -> float:
        """The size here of a pixel of the coarser picture."""
        return max(1.0, 1 / magnification(self.homography, self.here.centre))

    @property
    def position_uncertainty(self) -> float:
        return _SLACK_PX * self.coarseness + 2 * self.error_px

    @property
    def run(self) -> int:
        return round(_RUN_PX * self.coarseness) | 1

    def compares(self, points: Array) -> Flags:
        return shown_by_all(points, [(self.here, np.eye(3)), (self.there, self.homography), *self.limits])

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness.between(self.here.analysis, self.there.analysis, self.homography)

    def counterpart(self, trace: Trace) -> Counterpart:
        compared = self.compares(trace.points)
        matched, widths = self._match(trace)
        unmatched = compared & ~matched
        share = self._darkness_share(trace) if unmatched.any() else np.ones(len(matched))
        return Counterpart(
            compared=compared,
            matched=matched & compared,
            absent=unmatched & (share < _ABSENT_BELOW),
            faint=unmatched & (share >= _ABSENT_BELOW) & (share < _FAINT_BELOW),
            widths=np.where(matched & compared, widths, np.nan),
            pixel_size=1 / Face(self.homography).width_scales(trace.course),
        )

    def unmarked(self, trace: Trace) -> list[slice]:
        """The stretches that the other picture shows as a dark line, but has not among its cracks."""
        other = self.counterpart(trace)
        return runs(other.compared & ~other.matched & ~other.absent, shortest=self.run)

    @cached_property
    def _others(self) -> tuple[cKDTree, Array, Array]:
        """The other picture's cracks brought here: a tree of their points, their directions and their widths."""
        back = Face(np.asarray(np.linalg.inv(self.homography), float))
        traces = self.there.traces
        return (
            cKDTree(np.concatenate([back.project(trace.points) for trace in traces])),
            np.concatenate([tangents(back.project(trace.course)) for trace in traces]),
            np.concatenate([trace.widths * back.width_scales(trace.course) for trace in traces]),
        )

    def _match(self, trace: Trace) -> tuple[Flags, Array]:
        if not self.there.traces:
            return np.zeros(len(trace.points), bool), np.full(len(trace.points), np.nan)
        tree, directions, widths = self._others
        distance, nearest = tree.query(trace.points)
        aligned = np.abs((directions[nearest] * trace.directions).sum(axis=1)) > _MIN_COSINE
        return aligned & (distance <= self.position_uncertainty + trace.typical_width / 2), widths[nearest]

    def _darkness_share(self, trace: Trace) -> Array:
        """The darkness of the line there over its darkness here. Neither exposure nor focus changes either much."""
        core = int(np.ceil(trace.typical_width / 2 + self.position_uncertainty))
        offsets = np.arange(-2 * core, 2 * core + 1.0)
        places = trace.points[:, None] + offsets[:, None] * normals(trace.directions)[:, None]
        here = _darkness(self.here.grey, places, core, self.run)
        there = _darkness(self.there.grey, transform(self.homography, places), core, self.run)
        return np.divide(there, here, out=np.ones_like(here), where=here > 0)


def _darkness(grey: NDArray[np.uint8], places: Array, core: int, run: int) -> Array:
    """The light missing from the middle of each profile, as the width of a black line that would take as much."""
    profiles = ndimage.map_coordinates(grey, [places[..., 1], places[..., 0]], float, order=1, mode="nearest") + 1
    ground = (np.median(profiles[:, :core], axis=1) + np.median(profiles[:, -core:], axis=1)) / 2
    missing = (1 - profiles[:, core:-core] / ground[:, None]).sum(axis=1)
    return np.asarray(ndimage.median_filter(missing, run, mode="reflect"))


def shown_by_all(points: Array, views: list[tuple[Visit, Array]]) -> Flags:
    return np.logical_and.reduce([visit.shows(transform(homography, points)) for visit, homography in views])


def runs(flags: Flags, *, shortest: int) -> list[slice]:
    """The stretches of at least `shortest` consecutive true values."""
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False]))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist() if stop - start >= shortest]

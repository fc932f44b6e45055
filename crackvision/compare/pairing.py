"""For each point of a crack in one picture: what does the other picture show at that place?

A detector can miss a crack one day and find it the next. So where it found nothing, the grey values decide.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from crackvision.arrays import Flags, Floats, Grey
from crackvision.compare.stage import CrackTrace, OpenStage
from crackvision.compare.surface import SurfaceMatch
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import look_up, normals, tangents
from crackvision.geometry.runs import stretches
from crackvision.imaging.scale import project
from crackvision.imaging.texture import magnification

_SLACK_PX = 2.5  # how far two tracings of one crack lie apart, in the coarser picture
_RUN_PX = 15  # darkness is judged over this length
_MIN_COSINE = 0.5  # a crack that only crosses an old one is not that crack
_ABSENT_BELOW = 0.25  # of the darkness here
_FAINT_BELOW = 0.55
_VISIBLE = 0.5  # of the finest crack that a picture shows; a fainter line is the grain of its surface


@dataclass(frozen=True)
class Counterpart:
    """One value for each point of a trace."""

    compared: Flags  # inside both pictures and the region
    matched: Flags  # the other picture has a crack here
    absent: Flags  # it shows no dark line here
    faint: Flags  # it shows a much fainter line, which was not detected
    dark: Flags  # it shows a line that stands out from its surface, which was not detected
    widths: Floats  # of the matched crack, in this picture's pixels
    pixel_size: Floats  # of the other picture across the crack, in this picture's pixels


@dataclass(frozen=True)
class Pairing:
    here: OpenStage
    there: OpenStage
    homography: Floats  # here -> there
    error_px: float  # here
    allows: Callable[[Floats], Flags]  # which points here lie within the regions of the series' other pictures

    @cached_property
    def coarseness(self) -> float:
        """Return the size here of a pixel of the coarser picture."""
        return max(1.0, 1 / magnification(self.homography, self.here.centre))

    @property
    def position_uncertainty(self) -> float:
        return _SLACK_PX * self.coarseness + 2 * self.error_px

    @property
    def run(self) -> int:
        return round(_RUN_PX * self.coarseness) | 1

    @cached_property
    def numbers_there(self) -> set[int]:
        return {trace.number for trace in self.there.traces}

    def compares(self, points: Floats) -> Flags:
        return self.here.shows(points) & self.there.shows(project(self.homography, points)) & self.allows(points)

    def has_same_surface(self, path: Floats) -> bool:
        """Tell whether the other picture shows the surface along a path. Nothing hides a part of a drawing."""
        return self.here.stage.is_drawing or self.there.stage.is_drawing or self._surface.along(path)

    @cached_property
    def _surface(self) -> SurfaceMatch:
        return SurfaceMatch.between(self.here.analysis, self.there.analysis, self.homography)

    def counterpart(self, trace: CrackTrace) -> Counterpart:
        compared = self.compares(trace.points)
        matched, widths = self._match(trace)
        matched &= compared & (trace.first_seen <= self.there.index)
        unmatched, pixel_size = compared & ~matched, 1 / Face(self.homography).width_scales(trace.course)
        fraction, is_visible = np.zeros(len(matched)), np.zeros(len(matched), bool)
        if self.there.stage.is_drawing:  # it lacks a line, unless that was drawn elsewhere or lies in a filled zone
            if self.there.index < self.here.index and trace.number in self.numbers_there:
                fraction += trace.first_seen <= self.there.index
            if self.there.crushed is not None:
                fraction += look_up(self.there.crushed, project(self.homography, trace.points))
        elif unmatched.any():
            here, there = self._darknesses(trace)
            fraction = np.divide(there, here, out=np.ones_like(here), where=here > 0)
            is_visible = there / pixel_size > _VISIBLE * (self.there.stage.result.quality.smallest_width_px or 0)
        return Counterpart(
            compared=compared,
            matched=matched,
            absent=unmatched & (fraction < _ABSENT_BELOW),
            faint=unmatched & (fraction >= _ABSENT_BELOW) & (fraction < _FAINT_BELOW),
            dark=unmatched & (fraction >= _ABSENT_BELOW) & is_visible,
            widths=np.where(matched, widths, np.nan),
            pixel_size=pixel_size,
        )

    def unmarked(self, trace: CrackTrace) -> list[slice]:
        """Return the stretches that the other picture shows as a dark line, but has not among its cracks."""
        return long_stretches(self.counterpart(trace).dark, shortest=self.run)

    @cached_property
    def _others(self) -> tuple[cKDTree, Floats, Floats, Flags]:
        """Bring the other picture's cracks here: a tree of points, each with direction, width and source."""
        back = Face(np.asarray(np.linalg.inv(self.homography), float))
        traces = self.there.traces
        return (
            cKDTree(np.concatenate([back.project(trace.points) for trace in traces])),
            np.concatenate([tangents(back.project(trace.course)) for trace in traces]),
            np.concatenate([trace.widths * back.width_scales(trace.course) for trace in traces]),
            np.concatenate([trace.in_close_up for trace in traces]),
        )

    def _match(self, trace: CrackTrace) -> tuple[Flags, Floats]:
        if not self.there.traces:
            return np.zeros(len(trace.points), bool), np.full(len(trace.points), np.nan)
        tree, directions, widths, in_close_up = self._others
        distance, nearest = tree.query(trace.points)
        aligned = np.abs((directions[nearest] * trace.directions).sum(axis=1)) > _MIN_COSINE
        matched = aligned & (distance <= self.position_uncertainty + trace.typical_width / 2)
        # An overview reads a fine crack too wide, so its width cannot be held against a close-up's.
        return matched, np.where(in_close_up[nearest] == trace.in_close_up, widths[nearest], np.nan)

    def _darknesses(self, trace: CrackTrace) -> tuple[Floats, Floats]:
        """Return the darkness of the line here and there. Neither exposure nor focus changes it much."""
        core = int(np.ceil(trace.typical_width / 2 + self.position_uncertainty))
        offsets = np.arange(-2 * core, 2 * core + 1.0)
        places = trace.points[:, None] + offsets[:, None] * normals(trace.directions)[:, None]
        here = _darkness(self.here.grey, places, core, self.run)
        there = _darkness(self.there.grey, project(self.homography, places), core, self.run)
        return here, there


def _darkness(grey: Grey, places: Floats, core: int, run: int) -> Floats:
    """Return the light missing from each profile, as the width of a black line that would take as much."""
    profiles = ndimage.map_coordinates(grey, [places[..., 1], places[..., 0]], float, order=1, mode="nearest") + 1
    ground = (np.median(profiles[:, :core], axis=1) + np.median(profiles[:, -core:], axis=1)) / 2
    missing = (1 - profiles[:, core:-core] / ground[:, None]).sum(axis=1)
    return np.asarray(ndimage.median_filter(missing, run, mode="reflect"))


def long_stretches(flags: Flags, *, shortest: int) -> list[slice]:
    return [stretch for stretch in stretches(flags) if stretch.stop - stretch.start >= shortest]

"""The analysed pictures of a series, and how they lie on one another and on the face."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.errors import InputError
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.polylines import distances_along, resample, smooth, tangents
from crackvision.geometry.runs import Flags, Floats
from crackvision.imaging.registration import MismatchError, Registration, magnification, register
from crackvision.interpretation.framing import Framing, find_framing
from crackvision.schema.result import Analysis, Crack
from crackvision.schema.settings import Settings

_BORDER_PX = 8  # nearer than this to an edge, neither the detector nor a profile can be trusted
_USUAL_WIDTH_PX = 2.0  # of a crack that has none, as in a drawing
_SCALES_DISAGREE = 0.05


@dataclass(frozen=True)
class Trace:
    """A crack sampled once a pixel."""

    id: int
    points: Floats
    widths: Floats  # NaN where there is no measurement, as at a junction
    typical_width: float
    in_close_up: Flags  # where the width was read in one

    @classmethod
    def of(cls, crack: Crack) -> "Trace":
        vertices = np.array(crack.points, float)
        measured = np.array(crack.widths_px or [None] * len(vertices), float)
        points = resample(vertices, 1.0)
        along = distances_along(vertices)
        stations = np.linspace(0, along[-1], len(points))
        sources = crack.read_in or [None] * len(vertices)
        in_close_up = np.interp(stations, along, [source is not None for source in sources]) > 0
        typical_width = crack.width_px.median if crack.width_px else _USUAL_WIDTH_PX
        return cls(crack.id, points, np.interp(stations, along, measured), typical_width, in_close_up)

    @cached_property
    def course(self) -> Floats:
        """The path without its jags, which two pictures do not resolve alike."""
        return smooth(self.points, 3.0)

    @cached_property
    def directions(self) -> Floats:
        return tangents(self.course)


@dataclass(frozen=True)
class Visit:
    name: str
    date: str | None
    analysis: Analysis

    @cached_property
    def traces(self) -> list[Trace]:
        return [Trace.of(crack) for crack in self.analysis.result.cracks if len(crack.points) > 1]

    @cached_property
    def grey(self) -> NDArray[np.uint8]:
        return to_grey(self.analysis.image)

    @property
    def centre(self) -> Floats:
        return np.array(self.grey.shape[::-1]) / 2

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(self.analysis.result.provenance.settings)

    @cached_property
    def framing(self) -> Framing:
        return find_framing(self.analysis.image, self.settings, self.name)

    @cached_property
    def _interior(self) -> Flags:
        region = self.framing.region.mask
        analysed = np.ones(self.grey.shape, np.uint8) if region is None else region.view(np.uint8)
        return cv2.erode(analysed, np.ones((2 * _BORDER_PX + 1,) * 2, np.uint8), borderValue=0) > 0

    def shows(self, points: Floats) -> Flags:
        """Whether each point lies well inside the region that was analysed, and off the marker."""
        x, y = np.rint(points.clip(0, np.array(self.grey.shape[::-1]) - 1)).astype(int).T
        return self._interior[y, x]


class Alignment:
    def __init__(self, visits: Sequence[Visit], *, declared: bool) -> None:
        """If the alignment is `declared`, the pictures are taken to match pixel for pixel."""
        self.declared = declared
        self._visits = visits
        self._links = [self._register(earlier, later) for earlier, later in pairwise(visits)]
        self._to_first = [np.eye(3)]
        for link in self._links:
            self._to_first.append(self._to_first[-1] @ link.homography)
        self._scales = {at: visit.framing.scale.homography for at, visit in enumerate(visits) if visit.framing.scale}

    def _register(self, earlier: Visit, later: Visit) -> Registration:
        if self.declared:
            if earlier.grey.shape != later.grey.shape:
                raise InputError(f"{earlier.name} and {later.name} differ in size. Leave out --aligned.")
            return Registration(np.eye(3), error_px=1.0)
        try:
            return register(earlier.analysis.image, later.analysis.image, (earlier.analysis.mask, later.analysis.mask))
        except MismatchError as error:
            raise InputError(
                f"{earlier.name} and {later.name} do not seem to show the same face: {error}. Compare pictures taken "
                "from about the same place, or give --aligned if they come from a fixed camera or share one sheet."
            ) from error

    def between(self, start: int, end: int) -> Floats:
        return np.linalg.inv(self._to_first[end]) @ self._to_first[start]

    def error_px(self, start: int, end: int) -> float:
        """Of `between`, in the pixels of `start`."""
        links = range(min(start, end), max(start, end))
        sizes = [magnification(self.between(at, start), self._visits[at].centre) for at in links]
        return float(np.linalg.norm([self._links[at].error_px * size for at, size in zip(links, sizes, strict=True)]))

    def fit(self, earlier: int, later: int) -> Registration:
        """Direct if possible, or else by way of the pictures between the two."""
        if later == earlier + 1:
            return self._links[earlier]
        with suppress(InputError):
            return self._register(self._visits[earlier], self._visits[later])
        contrast = float(np.prod([link.contrast_ratio for link in self._links[earlier:later]]))
        return Registration(self.between(later, earlier), self.error_px(earlier, later), contrast)

    def to_millimetres(self, index: int) -> Floats | None:
        """By the picture's own scale, or else by that of the nearest picture that has one."""
        nearest = min(self._scales, key=lambda other: abs(other - index), default=None)
        return None if nearest is None else self._scales[nearest] @ self.between(index, nearest)

    def scale_warnings(self) -> list[str]:
        warnings = [] if self._scales else ["No picture has a scale, so lengths and widths are in pixels."]
        for first, second in pairwise(self._scales):
            centre = self._visits[second].centre
            carried = magnification(self._scales[first] @ self.between(second, first), centre)
            if (gap := abs(magnification(self._scales[second], centre) / carried - 1)) > _SCALES_DISAGREE:
                warnings.append(
                    f"The scales of {self._visits[first].name} and {self._visits[second].name} disagree by {gap:.0%}. "
                    "Check both: growth is judged without them, but its size is not."
                )
        return warnings

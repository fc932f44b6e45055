"""One crack's centre line with the intensity profiles along it, so that it can be cut and joined without a new look."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from crackvision.arrays import Flags, Floats, Grey
from crackvision.geometry.centring import centre_traces, read_traces
from crackvision.geometry.polylines import path_length, resample
from crackvision.geometry.profiles import ProfileFits
from crackvision.geometry.records import CrackMark, CrackSource, CrackType, EnteredState, NoWidth, Point
from crackvision.geometry.runs import Runs
from crackvision.geometry.tracing import STEP_PX, Traces, trace_cracks

Lookalike = Literal["joint", "stain", "paint", "cable", "unsure"]

PEN_RADIUS_PX = 1.5
"""The half width of a line that the user draws, until the photograph gives a better one."""


@dataclass(frozen=True, eq=False)
class CentreLine:
    points: Floats  # about equally spaced
    radii: Floats  # half width at each
    fits: Floats  # one row of ProfileFits for each
    trusted: Flags  # where a width can be read
    id: int = 0  # from 1, once it has counted as a crack
    source: CrackSource = "detected"
    type: CrackType | None = None  # if the user has set it
    no_width: NoWidth | None = None
    confidence: float | None = None  # that it is a crack, if the line model judged it
    looks_like: Lookalike | None = None  # what the line model took it for, if not for a crack
    mark: CrackMark | None = None
    entered_state: EnteredState | None = None

    @cached_property
    def length(self) -> float:
        return path_length(self.points)

    @cached_property
    def radius(self) -> float:
        return float(np.median(self.radii))

    @property
    def middle(self) -> Point:
        x, y = self.points[len(self.points) // 2].round(1).tolist()
        return x, y

    @cached_property
    def box(self) -> Floats:
        """Return the lowest x and y, and the highest."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    def __getitem__(self, rows: slice) -> Self:
        return replace(
            self, points=self.points[rows], radii=self.radii[rows], fits=self.fits[rows], trusted=self.trusted[rows]
        )

    def followed_by(self, other: "CentreLine") -> Self:
        """Return one line from this one's start to the other's end. No width is read in the gap between them."""
        ends = np.array([[*self.points[-1], self.radii[-1]], [*other.points[0], other.radii[0]]])
        gap = resample(ends, max(self.length / (len(self.points) - 1), STEP_PX))[1:-1]
        return replace(
            self,
            points=np.concatenate([self.points, gap[:, :2], other.points]),
            radii=np.concatenate([self.radii, gap[:, 2], other.radii]),
            fits=np.concatenate([self.fits, _unread(len(gap)), other.fits]),
            trusted=np.concatenate([self.trusted, np.zeros(len(gap), bool), other.trusted]),
        )


def find_centre_lines(mask: Flags, grey: Grey | None, *, keep_all: bool = False) -> tuple[list[CentreLine], Floats]:
    """Return the lines in a mask, longest first and numbered so, and the x, y and radius of their junctions.

    `grey` is None for a drawing. `keep_all` keeps marks that are too small to be cracks.
    """
    traces, junctions = trace_cracks(mask, keep_all=keep_all)
    if traces is None:
        return [], junctions
    traces = traces if grey is None else centre_traces(grey, traces)
    return _read(traces.of(np.argsort(-traces.lengths, kind="stable")), grey), junctions


def centre_line_along(path: Floats, grey: Grey | None, *, radius: float = PEN_RADIUS_PX, centre: bool) -> CentreLine:
    """Return the line along a path. With `centre`, it is moved to the middle of the dark line there."""
    points = resample(path, max(STEP_PX, radius / 3))
    traces = Traces(Runs([len(points)]), points, np.full(len(points), radius), np.ones(len(points), bool))
    if centre and grey is not None and len((centred := centre_traces(grey, traces)).runs):
        traces = centred
    return _read(traces, grey)[0]


def unread_line(points: Floats, radii: Floats) -> CentreLine:
    """Return a line whose width this picture does not give."""
    return CentreLine(points, radii, _unread(len(points)), np.zeros(len(points), bool))


def points_of(lines: Sequence[CentreLine]) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(line.points for line in lines)])


def as_traces(lines: Sequence[CentreLine]) -> tuple[Traces, ProfileFits]:
    """Put all lines end to end. The traces are clear where a width can be read."""
    points, radii, fits = (
        np.concatenate([getattr(line, name) for line in lines]) for name in ("points", "radii", "fits")
    )
    readable = np.concatenate([line.trusted & (line.no_width is None) for line in lines])
    return Traces(Runs([len(line.points) for line in lines]), points, radii, readable), ProfileFits(*fits.T)


def _read(traces: Traces, grey: Grey | None) -> list[CentreLine]:
    if grey is None:
        table, trusted = _unread(len(traces.points)), np.zeros(len(traces.points), bool)
    else:
        fits, trusted = read_traces(grey, traces)
        table = np.column_stack(fits)
    columns = (traces.runs.split(values) for values in (traces.points, traces.radii, table, trusted))
    return [
        CentreLine(points, radii, rows, flags, id=number)
        for number, (points, radii, rows, flags) in enumerate(zip(*columns, strict=True), start=1)
    ]


def _unread(count: int) -> Floats:
    return np.zeros((count, len(ProfileFits._fields)))

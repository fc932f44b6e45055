"""Follow each crack through a series under one lasting number.

A picture's own cracks will not serve: two of them join as they grow, and a new branch can take over the end of an old
line. So each point is matched with the cracks known so far, and a line is cut where its number changes.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.spatial import cKDTree

from crackvision.arrays import Flags, Floats, Indices
from crackvision.compare.stage import CrackTrace
from crackvision.geometry.polylines import unit
from crackvision.geometry.runs import Runs, stretches

_UNKNOWN = 0
_STRAIGHT_ON = 0.6  # the least cosine between a crack's end and what continues it


class _Cloud:
    """The points of many lines, searched by place and direction together. A right angle counts as `tolerance`."""

    def __init__(self, traces: Sequence[CrackTrace], tolerance: float) -> None:
        self.runs = Runs([len(trace.points) for trace in traces])
        self.points = np.concatenate([trace.points for trace in traces])
        self.directions = np.concatenate([trace.directions for trace in traces])
        self.numbers = np.array([trace.number for trace in traces])[self.runs.owner]
        self.first_seen = np.concatenate([trace.first_seen for trace in traces])
        doubled = 2 * np.arctan2(self.directions[:, 1], self.directions[:, 0])
        self.keys = np.column_stack([self.points, tolerance / 2 * np.cos(doubled), tolerance / 2 * np.sin(doubled)])
        self.tree = cKDTree(self.keys)
        self._tolerance = tolerance

    def grows_into(self, row: int, path: Floats) -> bool:
        """Tell whether the crack at this point ends about here, and heads the way that `path` sets out."""
        offsets = self.points[self.numbers == self.numbers[row]] - self.points[row]
        near = offsets[np.linalg.norm(offsets, axis=1) < 4 * self._tolerance]
        along = near @ self.directions[row]
        is_tip = min(along.max(), -along.min()) < 1.5 * self._tolerance
        heading = (
            self.directions[row] if np.ptp(along) < 2 * self._tolerance else near[along.argmax()] - near[along.argmin()]
        )
        return bool(is_tip and abs(unit(heading) @ unit(path[-1] - path[0])) > _STRAIGHT_ON)


class Tracker:
    """Numbers the cracks of one picture after another. A crack that a picture lacks is remembered for the next."""

    def __init__(self) -> None:
        self.seen: list[CrackTrace] = []  # the cracks of the latest picture
        self.unseen: list[CrackTrace] = []  # earlier ones that it lacks, in its pixels
        self._count = 0

    def advance(
        self, traces: Sequence[CrackTrace], index: int, from_previous: Floats, tolerance: float, shortest: int
    ) -> list[CrackTrace]:
        """Return the cracks of picture `index`, numbered.

        `from_previous` leads from the last picture to this one. `tolerance` is how far apart two tracings of one crack
        may lie, and `shortest` the least length that gets a number of its own, both in pixels.
        """
        known = [trace.moved(from_previous) for trace in (*self.seen, *self.unseen)]
        shortest = max(shortest, round(1.5 * tolerance))
        if not known or not traces:
            self.seen = [self._new(trace, slice(None), index) for trace in traces]
            self.unseen = known
            return self.seen
        old, new = _Cloud(known, tolerance), _Cloud(traces, tolerance)
        reach = tolerance + np.array([trace.typical_width / 2 for trace in traces])[new.runs.owner]
        distance, nearest = old.tree.query(new.keys)
        distance_back, nearest_back = new.tree.query(old.keys)
        # An old point belongs to the one line that is nearest to it, and not to a new crack that crosses or follows it.
        returned = nearest_back[nearest]
        matched = (distance <= reach) & (new.runs.owner[returned] == new.runs.owner)
        matched &= np.abs(returned - np.arange(len(returned))) <= 2 * reach
        sizes = np.bincount(old.numbers)
        self.seen = []
        for trace, rows in zip(traces, new.runs.split(np.arange(len(nearest))), strict=True):
            numbers = _without_scraps(np.where(matched[rows], old.numbers[nearest[rows]], _UNKNOWN), sizes, shortest)
            claimed = returned[rows][numbers != _UNKNOWN]
            is_old = (
                (numbers != _UNKNOWN) & (rows >= claimed.min(initial=len(nearest))) & (rows <= claimed.max(initial=0))
            )
            first_seen = np.where(is_old, old.first_seen[nearest[rows]], index)
            first_seen = _steady(first_seen, numbers, matched[rows])
            near = np.where(distance[rows] <= 2 * reach[rows], nearest[rows], -1)
            for gap in stretches(numbers == _UNKNOWN):
                numbers[gap] = _continued(gap, numbers, trace.points, near, old, shortest)
            for number, stretch in runs_of(numbers):
                if number == _UNKNOWN:
                    self.seen.append(self._new(trace, stretch, index))
                elif stretch.stop - stretch.start > 1:
                    self.seen.append(trace.part(stretch, number=number, first_seen=first_seen[stretch]))
        lacking = old.runs.split(distance_back > reach[nearest_back])
        self.unseen = [
            trace.part(stretch)
            for trace, flags in zip(known, lacking, strict=True)
            for stretch in stretches(flags)
            if stretch.stop - stretch.start >= min(shortest, len(flags))
        ]
        return self.seen

    def _new(self, trace: CrackTrace, stretch: slice, index: int) -> CrackTrace:
        self._count += 1
        return trace.part(stretch, number=self._count, first_seen=np.full(len(trace.points[stretch]), index))


def runs_of(numbers: Indices) -> list[tuple[int, slice]]:
    """Return each unbroken stretch of one value, with that value."""
    runs, start = [], 0
    for number, same in groupby(numbers.tolist()):
        runs.append((number, slice(start, start := start + len(list(same)))))
    return runs


def _without_scraps(numbers: Indices, sizes: Indices, shortest: int) -> Indices:
    """Close the short gaps within one number, and forget a number that holds for too little of either crack."""
    numbers = numbers.copy()
    for gap in stretches(numbers == _UNKNOWN):
        is_inner = gap.start > 0 and gap.stop < len(numbers)
        if is_inner and gap.stop - gap.start < shortest and numbers[gap.start - 1] == numbers[gap.stop]:
            numbers[gap] = numbers[gap.stop]
    for number, stretch in runs_of(numbers):
        if stretch.stop - stretch.start < min(shortest, sizes[number] / 2, len(numbers) / 2):
            numbers[stretch] = _UNKNOWN
    return numbers


def _steady(first_seen: Indices, numbers: Indices, matched: Flags) -> Indices:
    """Give the points of a closed gap the age of the matched point before them."""
    is_own = matched | (numbers == _UNKNOWN)
    return first_seen[np.maximum.accumulate(np.where(is_own, np.arange(len(numbers)), 0))]


def _continued(gap: slice, numbers: Indices, points: Floats, nearest: Indices, old: _Cloud, shortest: int) -> Indices:
    """Number a stretch that matched nothing. It continues a crack that ended at one of its ends, or else it is new.

    `nearest` gives each point's row in `old`, or -1 if none is near.
    """
    length = gap.stop - gap.start
    neighbours = [int(numbers[at]) if 0 <= at < len(numbers) else _UNKNOWN for at in (gap.start - 1, gap.stop)]
    if not (any(neighbours) and (length < shortest or neighbours[0] == neighbours[1])):
        ends = nearest[[max(gap.start - 1, 0), min(gap.stop, len(numbers) - 1)]]
        paths = points[gap][: 3 * shortest], points[gap][::-1][: 3 * shortest]
        neighbours = [
            (neighbour or int(old.numbers[row])) if row >= 0 and old.grows_into(row, path) else _UNKNOWN
            for neighbour, row, path in zip(neighbours, ends, paths, strict=True)
        ]
    start, end = neighbours[0] or neighbours[1], neighbours[1] or neighbours[0]
    return np.where(np.arange(length) < length / 2, start, end)

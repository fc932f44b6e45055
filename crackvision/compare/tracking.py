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


class _Match:
    """The points of a picture's cracks, paired with those of the known cracks.

    A known point belongs to the one line that is nearest to it, and not to a new crack that crosses or follows it.
    """

    def __init__(
        self, known: Sequence[CrackTrace], traces: Sequence[CrackTrace], tolerance: float, shortest: int
    ) -> None:
        old, new = _Cloud(known, tolerance), _Cloud(traces, tolerance)
        rows, owner = np.arange(len(new.points)), new.runs.owner
        reach = tolerance + np.array([trace.typical_width / 2 for trace in traces])[owner]
        distance, self._nearest = old.tree.query(new.keys)
        distance_back, nearest_back = new.tree.query(old.keys)
        self._returned = nearest_back[self._nearest]  # where the way to the nearest known point and back ends
        is_mutual = (owner[self._returned] == owner) & (np.abs(self._returned - rows) <= 2 * reach)
        self._is_matched, self._is_near = is_mutual & (distance <= reach), distance <= 2 * reach
        self._old, self._sizes, self._shortest = old, np.bincount(old.numbers), shortest
        self.rows_of_traces: list[Indices] = new.runs.split(rows)
        self.lacking: list[Flags] = old.runs.split(distance_back > reach[nearest_back])

    def inherited(self, trace: CrackTrace, rows: Indices, index: int) -> tuple[Indices, Indices]:
        """Return the number of each of a line's points, `_UNKNOWN` where it is a new crack, and its first picture."""
        old, nearest, is_matched = self._old, self._nearest[rows], self._is_matched[rows]
        numbers = _without_scraps(np.where(is_matched, old.numbers[nearest], _UNKNOWN), self._sizes, self._shortest)
        first_seen, is_old = np.full(len(rows), index), numbers != _UNKNOWN
        if is_old.any():
            # What lies beyond the old tip is new, however near. A closed gap is as old as the point before it.
            claimed = self._returned[rows][is_old & is_matched]
            is_old &= (rows >= claimed.min()) & (rows <= claimed.max())
            last_matched = np.maximum.accumulate(np.where(is_matched, np.arange(len(rows)), 0))
            first_seen[is_old] = old.first_seen[nearest[last_matched]][is_old]
        near = np.where(self._is_near[rows], nearest, -1)
        for gap in stretches(numbers == _UNKNOWN):
            numbers[gap] = _continued(gap, numbers, trace.points, near, old, self._shortest)
        return numbers, first_seen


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
        match = _Match(known, traces, tolerance, shortest)
        self.seen = []
        for trace, rows in zip(traces, match.rows_of_traces, strict=True):
            numbers, first_seen = match.inherited(trace, rows, index)
            for number, stretch in runs_of(numbers):
                if number == _UNKNOWN:
                    self.seen.append(self._new(trace, stretch, index))
                elif stretch.stop - stretch.start > 1:
                    self.seen.append(trace.part(stretch, number=number, first_seen=first_seen[stretch]))
        self.unseen = [
            trace.part(stretch)
            for trace, is_lacking in zip(known, match.lacking, strict=True)
            for stretch in stretches(is_lacking)
            if stretch.stop - stretch.start >= min(shortest, len(is_lacking))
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

"""Arithmetic on many cracks at once. Their values lie end to end in one array, so no step loops over the cracks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crackvision.arrays import Flags, Floats, Indices

CHUNK = 2048
"""Rows handled at once: few enough to stay in the processor's cache."""


def chunks(count: int) -> list[slice]:
    return [slice(start, start + CHUNK) for start in range(0, count, CHUNK)]


def stretches(flags: Flags) -> list[slice]:
    """Return the unbroken stretches of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


class Runs:
    """The division of an array's rows into consecutive runs of the given lengths."""

    def __init__(self, counts: ArrayLike) -> None:
        self.counts: Indices = np.asarray(counts, np.intp)
        self.last: Indices = np.cumsum(self.counts) - 1
        self.first: Indices = self.last + 1 - self.counts

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def owner(self) -> Indices:
        """Return the run that each row belongs to."""
        return np.repeat(np.arange(len(self)), self.counts)

    @cached_property
    def rank(self) -> Indices:
        """Return each row's position in its run."""
        return np.arange(len(self.owner)) - self.first[self.owner]

    def split(self, values: Sequence | NDArray) -> list[Any]:
        return [values[first : last + 1] for first, last in zip(self.first.tolist(), self.last.tolist(), strict=True)]

    def among(self, kept: Flags) -> "Runs":
        """Return the runs of the rows that are kept. A run may become empty."""
        return Runs(np.bincount(self.owner[kept], minlength=len(self)))

    def sums(self, values: NDArray) -> Floats:
        return np.bincount(self.owner, values, len(self)).astype(float)

    def means(self, values: NDArray) -> Floats:
        return self.sums(values) / np.maximum(self.counts, 1)

    def row_at(self, values: Floats, fraction: float) -> Indices:
        """Return, for each run that is not empty, the row of this quantile: 0.5 is the median and 1 the maximum."""
        rows = self.first + np.minimum((fraction * self.counts).astype(np.intp), self.counts - 1)
        return np.lexsort((values, self.owner))[rows[self.counts > 0]]

    def running_median(
        self, values: Floats, size: int, strides: Floats | None = None, *, mirror: bool = True
    ) -> Floats:
        """Return the median of `size` values round each, `strides` rows apart. At an end it mirrors or stops."""
        medians = np.empty(len(values))
        steps = np.arange(size) - size // 2
        for part in chunks(len(values)):
            owner, middle = self.owner[part, None], self.rank[part, None]
            top = self.counts[owner] - 1
            stride = 1.0 if strides is None else strides[part, None]
            offsets = np.rint(steps * np.minimum(stride, top / (size - 1) + 0.2)).astype(np.intp)
            if not mirror:
                middle = np.minimum(np.maximum(middle, offsets[:, -1:]), top - offsets[:, -1:])
            ranks = np.maximum(top - np.abs(top - np.abs(middle + offsets)), 0)
            medians[part] = np.sort(values[self.first[owner] + ranks], axis=1)[:, size // 2]
        return medians

    def filled(self, values: Floats, known: Flags) -> Floats:
        """Interpolate `values`, given for the known rows, to all rows. A run that has none gets zero."""
        found = self.among(known)
        if not len(values):
            return np.zeros(len(known))
        place = np.interp(np.arange(len(known)), np.flatnonzero(known), np.arange(len(values)))
        place = np.clip(place, found.first[self.owner], found.last[self.owner])
        return np.interp(place, np.arange(len(values)), values) * (found.counts > 0)[self.owner]

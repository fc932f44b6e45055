"""The set pixels of a mask, in time proportional to the cracks' area rather than the picture's."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.runs import Flags, Indices, Runs


def rows_and_columns(mask: NDArray[Any]) -> tuple[Indices, Indices]:
    """`np.nonzero`, several times faster."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


class Pieces(NamedTuple):
    places: Indices  # of the set pixels in the flattened mask, ascending
    owners: Indices  # the piece that each belongs to, from 0
    total: int  # of pieces

    def count_where(self, flags: Flags) -> Indices:
        """How many of each piece's pixels are flagged."""
        return np.bincount(self.owners[flags], minlength=self.total)


def pieces_of(mask: Flags) -> Pieces:
    """The 8-connected pieces. OpenCV's labelling writes four bytes for every pixel of the picture, set or not."""
    places, stride = np.flatnonzero(mask), mask.shape[1] + 1
    spaced = places + places // mask.shape[1]  # as if each row ended with a clear pixel
    runs = Runs(np.diff(np.flatnonzero(np.diff(spaced, prepend=-2) > 1), append=len(places)))
    starts, ends = spaced[runs.first], spaced[runs.last]
    below = np.searchsorted(ends, starts + stride - 1)
    touching = Runs(np.searchsorted(starts, ends + stride + 1, "right") - below)
    roots = _roots(len(runs), np.array([touching.owner, below[touching.owner] + touching.rank]))
    is_root = roots == np.arange(len(runs))
    return Pieces(places, np.repeat(np.cumsum(is_root)[roots] - 1, runs.counts), int(is_root.sum()))


def _roots(count: int, links: Indices) -> Indices:
    """For each of `count` nodes, the lowest that it is linked to by any chain. `links` has a pair in each column."""
    roots = np.arange(count)
    while links.size:
        roots[links.max(axis=0)] = links.min(axis=0)
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        links = roots[links]
        links = links[:, links[0] != links[1]]
    return roots

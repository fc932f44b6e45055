"""The set pixels of a mask, and the connected pieces that they form."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Flags, Indices, Mask


def rows_and_columns(mask: NDArray[Any]) -> tuple[Indices, Indices]:
    """Return what `np.nonzero` does, several times faster."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


class Pieces(NamedTuple):
    places: Indices  # of the set pixels in the flattened mask, ascending
    owners: Indices  # the piece that each belongs to, from 0
    total: int  # of pieces

    def count_where(self, flags: Flags) -> Indices:
        """Return how many of each piece's pixels are flagged."""
        return np.bincount(self.owners[flags], minlength=self.total)


def pieces_of(mask: Mask) -> Pieces:
    """Return the 8-connected pieces of a mask."""
    count, labels = cv2.connectedComponents(np.ascontiguousarray(mask, bool).view(np.uint8))
    places = np.flatnonzero(mask)
    return Pieces(places, labels.ravel()[places].astype(np.intp) - 1, count - 1)

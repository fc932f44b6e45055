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

    @property
    def areas(self) -> Indices:
        return np.bincount(self.owners, minlength=self.total)

    def extents(self, shape: tuple[int, ...]) -> Indices:
        """Return the height of each piece, and in a second row its width, in a mask of this shape."""
        lowest, highest = np.full((2, self.total), max(shape)), np.zeros((2, self.total), np.intp)
        for axis, positions in enumerate(np.divmod(self.places, shape[1])):
            np.minimum.at(lowest[axis], self.owners, positions)
            np.maximum.at(highest[axis], self.owners, positions)
        return highest - lowest + 1

    def mask_of(self, is_kept: Flags, shape: tuple[int, ...]) -> Mask:
        """Return a mask of this shape with the pieces that are kept."""
        mask = np.zeros(shape, bool)
        mask.ravel()[self.places] = is_kept[self.owners]
        return mask


def pieces_of(mask: Mask) -> Pieces:
    """Return the 8-connected pieces of a mask."""
    places = np.flatnonzero(mask)
    # There cannot be more labels than runs of pixels, and smaller labels are quicker to write.
    runs = np.count_nonzero(np.diff(places) > 1) + len(mask)
    label_type = cv2.CV_16U if runs < np.iinfo(np.uint16).max else cv2.CV_32S
    count, labels = cv2.connectedComponents(np.ascontiguousarray(mask, bool).view(np.uint8), ltype=label_type)
    return Pieces(places, labels.ravel()[places].astype(np.intp) - 1, count - 1)

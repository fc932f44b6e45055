"""Thin a mask to centre lines, in time proportional to the cracks' area rather than the picture's.

This is the thinning of `skimage.morphology.thin` (Guo and Hall 1989), but it visits only the pixels on the shrinking
outline, where scikit-image passes over the whole picture for each layer that it peels. In its place even the quicker
`skimage.morphology.skeletonize`, piece by piece, adds a tenth to a batch; see benchmarks/geometry_libraries.py.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Flags, Floats, Grey, Indices, Mask
from crackvision.geometry.polylines import nearest_one

RING = ((0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1))
"""A pixel's neighbours as x, y, clockwise from above. Neighbour k is bit k of the pixel's code."""

PINHOLE_PX = 12
LARGEST_HOLE_PX = 2500


@dataclass(frozen=True)
class Skeleton:
    points: Floats  # x and y
    neighbours: Indices  # for each pixel, the rows of those it touches, in the order of RING; -1 for none
    outline: Indices  # the x and y of the mask's own outline

    @cached_property
    def pixels(self) -> Floats:
        """Return each pixel's x and y, and the half width of the mask there."""
        radii = nearest_one(self.points, self.outline)[0] + 0.5 if len(self.points) else np.empty(0)
        return np.column_stack([self.points, radii])


def skeletonize(mask: Mask) -> Skeleton:
    canvas = np.pad(mask, 1).view(np.uint8)
    outline = _fill_holes(canvas)
    stride = canvas.shape[1]
    offsets = np.array([x + y * stride for x, y in RING])
    flat = canvas.reshape(-1)
    _thin(flat, outline[:, 0] + outline[:, 1] * stride, offsets)

    places = np.flatnonzero(flat.view(np.bool_))
    points = np.column_stack([places % stride, places // stride]) - 1.0
    return Skeleton(points, _neighbours(flat, places, offsets), outline - 1)


def _fill_holes(canvas: Grey) -> Indices:
    """Fill the holes that are small beside the stroke around them, and return the x, y of the remaining outline."""
    outlines: list[NDArray] = [np.empty((0, 2), np.intp)]
    for contour in cv2.findContours(canvas, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        area = cv2.contourArea(contour, oriented=True)  # positive for a hole
        if area > 0 and _is_debris(canvas, contour, area):
            cv2.fillPoly(canvas, [contour], 1)
        else:
            outlines.append(contour[:, 0])
    return np.concatenate(outlines)


def _is_debris(canvas: Grey, hole: NDArray, area: float) -> bool:
    if area <= PINHOLE_PX or area > LARGEST_HOLE_PX:
        return area <= PINHOLE_PX
    x, y, width, height = cv2.boundingRect(hole)
    margin = round(0.5 * area**0.5)
    around = canvas[max(y - margin, 0) : y + height + margin, max(x - margin, 0) : x + width + margin]
    return int(np.count_nonzero(around)) > 0.6 * (around.size - area)


@cache
def _removable() -> tuple[Flags, Flags]:
    """Return which neighbourhood codes each of the two passes deletes (Guo and Hall 1989, algorithm A1)."""
    ring = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(bool)
    sides, corners = ring[0::2], ring[1::2]
    next_sides = np.roll(sides, -1, axis=0)
    crossings = (~sides & (corners | next_sides)).sum(axis=0)
    occupied = np.minimum((sides | corners).sum(axis=0), (corners | next_sides).sum(axis=0))
    simple = (crossings == 1) & (occupied >= 2) & (occupied <= 3)
    north, north_east, east, south_east, south, south_west, west, north_west = ring
    return (
        simple & ~((south | south_west | ~north_west) & west),
        simple & ~((north | north_east | ~south_east) & east),
    )


def _thin(flat: Grey, outline: Indices, offsets: Indices) -> None:
    """Peel in place. A pixel is looked at again only in the two passes after one of its neighbours went."""
    fresh, waiting = outline, outline[:0]
    turn = 0
    while len(fresh) or len(waiting):
        candidates = np.concatenate([fresh, waiting])
        candidates = candidates[flat[candidates] > 0]
        codes = np.zeros(len(candidates), np.uint8)
        for bit, offset in enumerate(offsets):
            codes |= flat[candidates + offset] << bit
        removed = _distinct(candidates[_removable()[turn % 2][codes]])
        flat[removed] = 0
        touched = (offsets[:, None] + removed).ravel()
        fresh, waiting = _distinct(touched[flat[touched] > 0]), fresh
        turn += 1


def _distinct(values: Indices) -> Indices:
    """Return the distinct values. They come in sorted runs, on which a merge sort is quicker than `np.unique`."""
    values = np.sort(values, kind="stable")
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])


def _neighbours(flat: Grey, places: Indices, offsets: Indices) -> Indices:
    """Return the rows of each pixel's neighbours.

    A diagonal neighbour counts only if no side neighbour leads to it, so that a staircase is a plain chain.
    """
    present = flat[places[:, None] + offsets] > 0
    sides = present[:, 0::2]
    present[:, 1::2] &= ~(sides | np.roll(sides, -1, axis=1))
    rows, slots = np.nonzero(present)
    neighbours = np.full(present.shape, -1, np.intp)
    neighbours[rows, slots] = np.searchsorted(places, places[rows] + offsets[slots])
    return neighbours

"""Crack paths, and how much of each pixel a crack of known width covers."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import cKDTree

from crackvision.synthetic.fields import Field, Rng, Shape, shade, wobble


@dataclass(frozen=True)
class TrueCrack:
    points: NDArray[np.float64]  # x, y along the centre line
    widths: NDArray[np.float64]  # px, one per point


@dataclass(frozen=True)
class Footprint:
    """The pixels near one crack, each with its distance from the centre line and the width there."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    distance: NDArray[np.float64]
    width: NDArray[np.float64]

    def coverage(self) -> NDArray[np.float64]:
        """Return the share of each pixel inside the crack. Across the crack these sum to its width."""
        half = self.width / 2
        return np.clip(np.minimum(self.distance + 0.5, half) - np.maximum(self.distance - 0.5, -half), 0, 1)

    def raise_to(self, canvas: Field, values: ArrayLike) -> None:
        canvas[self.rows, self.columns] = np.maximum(canvas[self.rows, self.columns], values)


def crack_path(start: ArrayLike, end: ArrayLike, *, rng: Rng, roughness: float = 1.0) -> NDArray[np.float64]:
    """Points about a pixel apart on a self-affine path between two points; roughness 0 is a straight line."""
    first, last = np.asarray(start, float), np.asarray(end, float)
    length = max(float(np.hypot(*(last - first))), 1e-6)
    count = int(length) + 2
    sideways = np.zeros(count)
    size = 4.0
    while size < length / 2:
        sideways += 0.1 * size**0.85 * wobble(count, size, rng)
        size *= 2
    sideways -= np.linspace(sideways[0], sideways[-1], count)
    normal = (last - first)[::-1] * (-1, 1) / length
    return np.linspace(first, last, count) + roughness * sideways[:, None] * normal


def footprint(crack: TrueCrack, shape: Shape, *, margin: float = 2.0) -> Footprint:
    widths = np.broadcast_to(crack.widths, len(crack.points))
    reach = float(widths.max()) / 2 + margin
    low = np.clip(np.floor(crack.points.min(axis=0) - reach), 0, shape[1::-1]).astype(int)
    high = np.clip(np.ceil(crack.points.max(axis=0) + reach + 1), low + 1, None).astype(int)
    high = np.minimum(high, shape[1::-1])
    near = np.zeros((high - low)[::-1], np.uint8)
    if near.size:
        cv2.polylines(near, [np.rint(crack.points - low).astype(np.int32)], False, 1, int(2 * reach) + 1)
    rows, columns = np.nonzero(near)
    rows, columns = rows + low[1], columns + low[0]

    along = np.r_[0, np.cumsum(np.hypot(*np.diff(crack.points, axis=0).T))]
    stations = np.linspace(0, along[-1], int(along[-1] / max(0.25, float(widths.mean()) / 8)) + 2)
    dense = np.column_stack([np.interp(stations, along, axis) for axis in crack.points.T])
    distance, nearest = cKDTree(dense, balanced_tree=False).query(np.column_stack([columns, rows]))
    return Footprint(rows, columns, distance, np.interp(stations, along, widths)[nearest])


def coverage(cracks: Sequence[TrueCrack], shape: Shape) -> Field:
    cover = np.zeros(shape[:2], np.float32)
    for crack in cracks:
        near = footprint(crack, shape)
        near.raise_to(cover, near.coverage())
    return cover


def draw_cracks(surface: Field, cracks: Sequence[TrueCrack], *, interior: float = 0.12) -> Field:
    """Return a copy of the surface with cracks whose inside is `interior` times as bright as the surface."""
    cracked = surface.copy()
    shade(cracked, coverage(cracks, surface.shape) * np.float32(1 - interior))
    return cracked

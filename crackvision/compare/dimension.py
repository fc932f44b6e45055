"""The box dimension of one face's cracks over time, and the damage index that follows from it."""

from collections.abc import Sequence

import cv2
import numpy as np

from crackvision.arrays import Floats
from crackvision.fractal import analyze_pattern

SMALLEST_DROP = 0.03  # two pictures of unchanged cracks seldom differ by as much
_SMALLEST_EXTENT_PX = 32
_LARGEST_RASTER_PX = 2048


def damage_index(dimension: float, *, first_dimension: float) -> float:
    """Return 0 at first cracking and 1 when cracks fill the face (Farhidzadeh et al. 2013; TxDOT Eq. 2.13)."""
    return (dimension - first_dimension) / (2 - first_dimension)


def box_dimensions(patterns: Sequence[Sequence[Floats]]) -> list[float | None]:
    """Return the dimension of each list of centre lines, all in one frame, or None where there is too little.

    All are counted on the same grids. Grids fitted to each pattern would coarsen as it spread, and hide a drop.
    """
    everything = [path for paths in patterns for path in paths]
    if not everything:
        return [None] * len(patterns)
    points = np.concatenate(everything)
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    zoom = min(1.0, _LARGEST_RASTER_PX / max(float(extent.max()), 1))
    columns, rows = np.rint(extent * zoom).astype(int) + 1
    return [_dimension([(path - low) * zoom for path in paths], (rows, columns)) for paths in patterns]


def _dimension(paths: Sequence[Floats], shape: tuple[int, int]) -> float | None:
    if not paths or np.ptp(np.concatenate(paths), axis=0).max() < _SMALLEST_EXTENT_PX:
        return None
    canvas = np.zeros(shape, np.uint8)
    cv2.polylines(canvas, [np.rint(path).astype(np.int32) for path in paths], False, 1)
    canvas[0, 0] = canvas[-1, -1] = 1  # these pin the grids, and count as no more than two pixels of crack
    analysis = analyze_pattern(canvas.view(np.bool_))
    return None if analysis is None else analysis.box_dimension

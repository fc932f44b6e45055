"""Arithmetic on paths: arrays of x, y with one row per point. With `runs`, the array holds many paths end to end."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Flags, Floats, Indices
from crackvision.geometry.runs import Runs

_EXACT_KD_TREE: dict[str, bool | int | float | str] = {"algorithm": 4, "leaf_max_size": 12}


def _or_one(runs: Runs | None, points: Floats) -> Runs:
    return Runs([len(points)]) if runs is None else runs


def norms(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def unit(vector: Floats) -> Floats:
    return vector / max(math.hypot(*vector), 1e-9)


def normals(directions: Floats) -> Floats:
    return directions[..., ::-1] * (-1, 1)


def distances_along(points: Floats) -> Floats:
    along = np.zeros(len(points))
    np.cumsum(norms(points[1:] - points[:-1]), out=along[1:])
    return along


def path_length(points: Floats) -> float:
    return float(norms(points[1:] - points[:-1]).sum())


def path_lengths(points: Floats, runs: Runs) -> Floats:
    along = distances_along(points)
    return along[runs.last] - along[runs.first]


def divide(rows: Floats, runs: Runs, pieces: Indices) -> tuple[Floats, Runs]:
    """Return each path cut into so many pieces of equal length. Columns after x and y are carried along."""
    along, cut = distances_along(rows) + runs.owner, Runs(pieces + 1)
    start, length = along[runs.first], along[runs.last] - along[runs.first]
    stations = start[cut.owner] + cut.rank * (length / pieces)[cut.owner]
    return np.array([np.interp(stations, along, column) for column in rows.T]).T, cut


def resample_all(rows: Floats, runs: Runs, steps: Floats | float) -> tuple[Floats, Runs]:
    """Return rows at equal distances of about each path's step, ends included."""
    return divide(rows, runs, np.maximum(np.rint(path_lengths(rows, runs) / steps), 1).astype(np.intp))


def resample(rows: Floats, step: float) -> Floats:
    return resample_all(rows, Runs([len(rows)]), step)[0]


def smooth(points: Floats, sigma: float, runs: Runs | None = None) -> Floats:
    """Apply a Gaussian filter, `sigma` points wide, that leaves the ends and straight lines where they are."""
    runs, reach = _or_one(runs, points), math.ceil(3 * sigma)
    padded = Runs(runs.counts + 2 * reach)
    first, last, position = runs.first[padded.owner], runs.last[padded.owner], padded.rank - reach
    laps, rank = np.divmod(position, np.maximum(2 * (last - first), 1))
    is_turned = first + rank > last  # past each end the path goes on as itself, turned half round
    extended = points[np.where(is_turned, 2 * last - first - rank, first + rank)].astype(float)
    extended[is_turned] = 2 * points[last[is_turned]] - extended[is_turned]
    extended += 2 * laps[:, None] * (points[last] - points[first])

    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    smoothed = np.array([np.convolve(column, kernel / kernel.sum(), "same") for column in extended.T]).T
    return smoothed[(position >= 0) & (first + position <= last)]


def tangents(points: Floats, runs: Runs | None = None) -> Floats:
    runs, rows = _or_one(runs, points), np.arange(len(points))
    steps = points[np.minimum(rows + 1, runs.last[runs.owner])] - points[np.maximum(rows - 1, runs.first[runs.owner])]
    steps[norms(steps) < 1e-9] = (1, 0)
    return steps / norms(steps)[:, None]


def inclinations(steps: Floats) -> Floats:
    """Return the degrees anticlockwise from the horizontal, 0 to 180, of vectors whose y points down."""
    return np.degrees(np.arctan2(-steps[..., 1], steps[..., 0])) % 180


def axial_mean(degrees: Floats, weights: Floats) -> Floats:
    """Return the mean along the last axis of undirected angles, for which 179 and 1 average to 0."""
    resultant = np.sum(weights * np.exp(2j * np.radians(degrees)), axis=-1)
    return np.round(np.round(np.degrees(np.angle(resultant)) / 2, 3) % 180, 3)


def acute_angle(first: Floats | float, second: Floats | float) -> Floats:
    return np.abs((np.subtract(first, second) + 90) % 180 - 90)


def within_picture(points: Floats, shape: tuple[int, ...]) -> Flags:
    return np.all((points >= -0.5) & (points <= np.array(shape[1::-1]) - 0.5), axis=-1)


def nearest(points: Floats, among: Floats | Indices, count: int) -> tuple[Floats, Indices]:
    """Return, for each point, the distances to up to `count` nearest of `among`, and their rows.

    OpenCV's tree is used because importing SciPy's takes longer than measuring a photograph.
    """
    known, asked = (np.ascontiguousarray(places[:, :2], np.float32) for places in (among, points))
    rows, squares = cv2.flann.Index(known, _EXACT_KD_TREE).knnSearch(asked, min(count, len(known)), params={})
    return np.sqrt(squares, dtype=float), rows.astype(np.intp)


def nearest_one(points: NDArray[Any], targets: NDArray[Any]) -> tuple[Floats, Indices]:
    """Return each point's distance from the nearest target, and that target's row."""
    distances, rows = nearest(points, targets, 1)
    return distances[:, 0], rows[:, 0]


def look_up(image: NDArray[Any], points: Floats) -> NDArray[Any]:
    """Return the pixel nearest to each x, y. A point outside the picture gets the pixel at its edge."""
    x, y = (np.rint(points[..., axis]).astype(int).clip(0, image.shape[1 - axis] - 1) for axis in (0, 1))
    return image[y, x]

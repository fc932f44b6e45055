"""Box dimension, generalised dimensions and the Chhabra-Jensen spectrum (TxDOT report 0-6919-1, chapter 5)."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.pixels import rows_and_columns

FEWEST_SIZES = 3
FEWEST_DIVISIONS = 8
MOST_DIVISIONS = 256
SMALLEST_BOX_PX = 2.0


@dataclass(frozen=True)
class BoxCover:
    size_px: float
    divisions: int  # of the pattern's longer side
    masses: NDArray[np.float64]  # the distinct amounts that occupied boxes hold
    boxes: NDArray[np.float64]  # how many boxes hold each


def covers(pattern: NDArray[Any]) -> list[BoxCover]:
    """Covers from coarse to fine; none if the pattern spans under 32 px.

    `pattern` is boolean, or holds a weight that is not negative for each pixel.
    The grids are fitted to the pattern's bounding box, so no box is cut short by an edge, and neither the margin
    nor the resolution changes them.
    """
    rows, columns = np.flatnonzero(pattern.any(axis=1)), np.flatnonzero(pattern.any(axis=0))
    if rows.size == 0:
        return []
    tight = pattern[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if tight.shape[0] > tight.shape[1]:
        tight = tight.T
    breadth, extent = tight.shape
    if extent < FEWEST_DIVISIONS * SMALLEST_BOX_PX * 2:
        return []
    divisions = min(MOST_DIVISIONS, 2 ** int(np.log2(extent / SMALLEST_BOX_PX)))
    grid = _sum_into(tight, [max(1, 2 ** round(np.log2(divisions * breadth / extent))), divisions])
    found: list[BoxCover] = []
    while grid.shape[1] >= FEWEST_DIVISIONS or len(found) < FEWEST_SIZES:
        found.append(_cover(grid, extent, pool=pattern.dtype == bool))
        grid = _sum_into(grid, [max(1, side // 2) for side in grid.shape])
    return found[::-1]


def _cover(grid: NDArray[np.float64], extent: int, *, pool: bool) -> BoxCover:
    """With `pool`, a box that a line only clips counts as the matching fraction of one that it crosses.

    Counted whole, such boxes make the slope depend on where the grid falls, and they dominate every negative order.
    """
    size = extent / grid.shape[1]
    held = pooled = grid[grid > 0]
    if pool:
        pooled = np.maximum(held, min(size, 2 * held.max()))  # scattered dots never hold as much as a crossing
    masses, which = np.unique(pooled, return_inverse=True)
    return BoxCover(size, grid.shape[1], masses, np.bincount(which, held / pooled).astype(np.float64))


def _sum_into(values: NDArray[Any], shape: list[int]) -> NDArray[np.float64]:
    """A pixel on the edge of two boxes is shared between them. Boxes of unequal size would fake a wide spectrum."""
    rows, columns = rows_and_columns(values)
    held, grid = values[rows, columns], np.zeros(shape[0] * shape[1])
    for (row, down), (column, across) in product(*map(_shares, (rows, columns), values.shape, shape)):
        grid += np.bincount(row * shape[1] + column, held * down * across, len(grid))
    return grid.reshape(shape)


def _shares(pixels: NDArray[np.intp], length: int, parts: int) -> list[tuple[NDArray[np.intp], NDArray[np.float64]]]:
    """Along one axis, the box that each pixel starts in and the next, each with its fraction of the pixel."""
    first = pixels * parts // length
    inside = np.minimum((first + 1) * length - pixels * parts, parts) / parts
    return [(first, inside), (np.minimum(first + 1, parts - 1), 1 - inside)]


ORDERS = np.linspace(-5, 5, 21)

_EVEN = np.array([ORDERS - 1, np.ones_like(ORDERS), np.ones_like(ORDERS)])
"""If N boxes all hold the same, `_moments` is this times -log N."""


@dataclass(frozen=True)
class FractalAnalysis:
    box_dimension: float
    r_squared: float
    box_sizes: list[float]  # px
    box_counts: list[float]
    q: list[float]
    alpha: list[float]
    f_alpha: list[float]
    d_q: list[float]
    peak: float
    width: float
    area_left: float
    area_right: float


def analyze_pattern(centre_lines: NDArray[Any]) -> FractalAnalysis | None:
    """Analyse a boolean pattern, or a measure given as a weight for each pixel. None if it spans under 32 px."""
    ladder = covers(centre_lines)
    if not ladder:
        return None
    sizes = np.array([cover.size_px for cover in ladder])
    counts = np.array([cover.boxes.sum() for cover in ladder])
    dimension = -float(np.polyfit(np.log(sizes), np.log(counts), 1)[0])
    tau, alpha, f_alpha = dimension * _EVEN + _unevenness(ladder)
    # Eq. 5.3 with its sign corrected. At q = 1 the limit is the information dimension, alpha(1).
    d_q = np.divide(tau, ORDERS - 1, out=alpha.copy(), where=ORDERS != 1)
    left, right = ORDERS >= 0, ORDERS <= 0
    return FractalAnalysis(
        box_dimension=dimension,
        r_squared=float(np.corrcoef(np.log(sizes), np.log(counts))[0, 1] ** 2) if np.ptp(counts) else 1.0,
        box_sizes=sizes.tolist(),
        box_counts=counts.tolist(),
        q=ORDERS.tolist(),
        alpha=alpha.tolist(),
        f_alpha=f_alpha.tolist(),
        d_q=d_q.tolist(),
        peak=float(f_alpha.max()),
        width=float(np.ptp(alpha)),
        area_left=float(abs(np.trapezoid(f_alpha[left], alpha[left]))),
        area_right=float(abs(np.trapezoid(f_alpha[right], alpha[right]))),
    )


def _unevenness(ladder: list[BoxCover]) -> NDArray[np.float64]:
    """Return what the boxes' unequal contents add to the slopes of `_moments`.

    It is nil for one box round the whole pattern, so the fits pass through that point. Left free, they turn the
    spectrum upside down for most crack patterns, since boxes finer than the crack spacing all hold much the same.
    """
    log_sizes = -np.log([cover.divisions for cover in ladder])
    excess = np.array([_moments(cover) + _EVEN * np.log(cover.boxes.sum()) for cover in ladder])
    return np.tensordot(log_sizes, excess, 1) / (log_sizes @ log_sizes)


def _moments(cover: BoxCover) -> NDArray[np.float64]:
    """Return the numerators of Eqs. 5.3, 5.6 and 5.7 for every order. Logarithms keep them from overflowing."""
    log_p = np.log(cover.masses / (cover.masses @ cover.boxes))
    powers = ORDERS[:, None] * log_p
    log_sum = np.logaddexp.reduce(powers + np.log(cover.boxes), axis=1)
    log_mu = powers - log_sum[:, None]
    mu = cover.boxes * np.exp(log_mu)
    return np.array([log_sum, mu @ log_p, (mu * log_mu).sum(axis=1)])

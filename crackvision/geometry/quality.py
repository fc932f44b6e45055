"""How sharp and how grainy a photograph is, and so the thinnest crack that it could show.

The profile across each strong edge is matched to blurred bands of every width, so a hairline, a pore and the rim of a
stain all give the same answer. Some edges are soft in the scene itself, so the sharper ones decide.
"""

import math
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Floats, Grey, Mask, Plane
from crackvision.geometry.pixels import rows_and_columns
from crackvision.geometry.polylines import normals, norms
from crackvision.geometry.profiles import blurred_slot, sample_across
from crackvision.geometry.records import Quality

Box = tuple[slice, slice]

CELL_PX = 24
"""Each square of this size offers its strongest edge."""
EDGES = 160
SHARPEST_PX = 0.25
LEAST_CONTRAST = 0.05
LEAST_DEVIATIONS = 4.5
"""Noise is sharp in any photograph, so an edge must stand out from it by this much."""
LEAST_FIT = 0.85
"""The fraction of a profile's variance that the match must explain."""
SAMPLING_VARIANCE = 1 / 6 + 1 / 12
"""What reading between pixels, and the pixel's own size, add to the square of the blur."""

_BLURS = np.geomspace(0.5, 8, 25)
_WIDTHS_IN_BLURS = np.array([0.5, 2, 3, 4.5, 7, 100])
_OFFSETS = np.array([-20, -16, -13, -10, -8, -6.5, -5, *np.arange(-4, 4.1, 0.5), 5, 6.5, 8, 10, 13, 16, 20])


def estimate_blur(grey: Grey, boxes: list[Box]) -> float | None:
    """Estimate the blur as a Gaussian's standard deviation in pixels, or None if nothing in the boxes has an edge."""
    edges = np.unique(np.concatenate([_edges(grey, box) for box in boxes]), axis=0)
    edges = edges[np.argsort(-norms(edges[:, 2:]))[:EDGES]]
    if not len(edges):
        return None
    points, along = edges[:, :2], normals(edges[:, 2:]) / norms(edges[:, 2:])[:, None]
    profiles = np.mean([sample_across(grey, points + step * along, along, _OFFSETS) for step in (-1, 0, 1)], axis=0)

    heights = np.ptp(profiles, axis=1)
    contrasts = heights / np.maximum(profiles.max(axis=1), 1)
    is_strong = contrasts >= max(LEAST_CONTRAST, 0.5 * np.quantile(contrasts, 0.9))
    profiles = profiles[is_strong & (heights >= LEAST_DEVIATIONS * _sensor_noise(grey, boxes))]
    blur = 2.0
    for _ in range(3):  # the stretch that is matched must suit the blur
        blurs, fits = _match(profiles, reach=2 + 1.5 * blur)
        if np.count_nonzero(fits >= LEAST_FIT) < max(2, len(fits) // 20):
            return None
        sharpest_first = np.sort(blurs[fits >= max(LEAST_FIT, np.median(fits))])
        blur = float(sharpest_first[len(sharpest_first) // 5 : 2 * len(sharpest_first) // 3 + 1].mean())
    return math.sqrt(max(blur**2 - SAMPLING_VARIANCE, SHARPEST_PX**2))


def _sensor_noise(grey: Grey, boxes: list[Box]) -> float:
    """Estimate the noise in grey levels, from the second difference in both directions, which is 6 times as large."""
    kernel = np.array([1, -2, 1], np.float32)
    sizes = [np.abs(cv2.sepFilter2D(grey[box], cv2.CV_32F, kernel, kernel)).mean() for box in boxes]
    return math.sqrt(math.pi / 2) * float(np.median(sizes)) / 6


def _edges(grey: Grey, box: Box) -> Floats:
    """Return rows of x, y and the gradient there."""
    tile = cv2.GaussianBlur(grey[box].astype(np.float32), (0, 0), 1.2)
    right, down = cv2.Sobel(tile, cv2.CV_32F, 1, 0), cv2.Sobel(tile, cv2.CV_32F, 0, 1)
    strength = right**2 + down**2
    inner = np.zeros_like(strength)  # the filters are unsure near the tile's rim
    inner[3:-3, 3:-3] = strength[3:-3, 3:-3]
    is_peak = (inner > 1) & (inner >= cv2.dilate(strength, np.ones((3, 3), np.uint8)))
    rows, columns = rows_and_columns(is_peak)
    order = np.argsort(-strength[rows, columns], kind="stable")
    _, strongest = np.unique((rows // CELL_PX * 100 + columns // CELL_PX)[order], return_index=True)
    at = rows[order[strongest]], columns[order[strongest]]
    return np.column_stack([at[1] + box[1].start, at[0] + box[0].start, right[at], down[at]])


def _match(profiles: Plane, *, reach: float) -> tuple[Floats, Floats]:
    """Return, for each profile, the blur of the band that fits best and how well it fits."""
    weights = np.gradient(_OFFSETS) * np.exp(-0.5 * (_OFFSETS / reach) ** 2)
    bands = _bands()
    fits = (_standardised(profiles, weights) @ _standardised(bands, weights).T) ** 2
    return _BLURS[fits.argmax(axis=1) * len(_BLURS) // len(bands)], fits.max(axis=1)


def _standardised(profiles: NDArray, weights: Floats) -> Floats:
    centred = (profiles - (profiles @ weights)[:, None] / weights.sum()) * np.sqrt(weights)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)


@cache
def _bands() -> Floats:
    """Return profiles of bands that have an edge near the middle: as many for each of the blurs, in their order."""
    blurs, widths, shifts = np.ix_(_BLURS, _WIDTHS_IN_BLURS, np.linspace(-1, 1, 11))
    flanks = np.maximum(widths * blurs / 2, np.hypot(blurs, 1.4))  # from the band's middle to where `_edges` stops
    middles = (flanks + shifts * np.maximum(1, blurs / 2))[..., None, None] * np.array([[-1], [1]])
    x = (_OFFSETS - middles) / blurs[..., None, None]
    return blurred_slot(x, widths[..., None, None]).reshape(-1, len(_OFFSETS))


TILE_PX = 96
TILES_ACROSS = 8
TILES_ON_CRACKS = 16
USUAL_BLUR_PX = 1.0
MAD_TO_DEVIATION = 1.4826
FAINTEST_VISIBLE = 0.09
"""The darkness that a line needs on a perfectly even surface, for each pixel of blur and at least once."""
VISIBLE_DEVIATIONS = 5.0
"""Both are set so that the detector finds most such lines; benchmarks/smallest_width.py gives the fraction."""
GRAIN_PX = 3.0
GRAIN_BLURS = 5.0
"""Detail finer than `GRAIN_PX`, or in a soft photograph than this many blurs, competes with a hairline."""


def judge_quality(grey: Grey, region: Mask | None, on_cracks: Floats, *, darkness: float) -> Quality:
    """Estimate the blur, the noise and the smallest detectable width, in pixels.

    Tiles are read over the region and at the points `on_cracks`. `darkness` is that of a crack's inside.
    """
    boxes = _boxes(grey.shape, region)
    blur = estimate_blur(grey, boxes + _boxes_around(on_cracks))
    softness = max(blur or USUAL_BLUR_PX, 0.5)
    noise = _grain(grey, boxes, GRAIN_PX)
    clutter = _grain(grey, boxes, GRAIN_BLURS * softness) if GRAIN_BLURS * softness > GRAIN_PX else noise
    depth = math.hypot(FAINTEST_VISIBLE * max(softness, 1), VISIBLE_DEVIATIONS * clutter)
    spread = math.sqrt(2 * math.pi) * softness  # a hairline's area over its depth
    return Quality(blur_px=blur, noise=noise, smallest_width_px=depth * spread / darkness)


def _boxes(shape: tuple[int, ...], region: Mask | None) -> list[Box]:
    if region is None:
        left, top, width, height = 0, 0, shape[1], shape[0]
    else:
        left, top, width, height = cv2.boundingRect(region.view(np.uint8))
    boxes = [(rows, columns) for rows in _spans(top, height) for columns in _spans(left, width)]
    if region is not None:
        fractions = [region[box].mean() for box in boxes]
        boxes = [box for box, fraction in zip(boxes, fractions, strict=True) if fraction >= 0.9 * max(fractions)]
    return boxes


def _boxes_around(points: Floats) -> list[Box]:
    """Return tiles on the cracks, whose edges may be the only ones on a smooth surface."""
    corners = np.maximum(points[:: len(points) // TILES_ON_CRACKS + 1] - TILE_PX // 2, 0).astype(int)
    return [(slice(y, y + TILE_PX), slice(x, x + TILE_PX)) for x, y in corners.tolist()]


def _spans(start: int, length: int) -> list[slice]:
    count = min(math.ceil(length / TILE_PX), TILES_ACROSS)
    size = min(TILE_PX, length)
    return [slice(first, first + size) for first in np.linspace(start, start + length - size, count).astype(int)]


def _grain(grey: Grey, boxes: list[Box], size: float) -> float:
    """Return the relative standard deviation of the detail that is finer than `size` pixels, in the median tile."""
    tiles = [grey[box].astype(np.float32) for box in boxes]
    surfaces = np.maximum([cv2.GaussianBlur(tile, (0, 0), size)[::2, ::2] for tile in tiles], 1)
    deviations = np.abs([tile[::2, ::2] for tile in tiles] - surfaces) / surfaces
    middle = deviations[0].size // 2
    return MAD_TO_DEVIATION * float(np.median(np.partition(deviations.reshape(len(tiles), -1), middle)[:, middle]))

"""The texture of a surface, which light and shade do not change, and how patches of it are found in another picture."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Flags, Floats, Grey, Mask, Plane
from crackvision.geometry.face import Face

WORKING_SIDE_PX = 1600
PATCH_PX = 32
SEARCH_PX = 8
_GRID = 24
_MIN_CORRELATION = 0.45
_BLANK = 0.05
_CELL_PX, _MOST_CELLS = 8, 1500
_PIXELS_PER_SAMPLE = 10  # neighbouring pixels of a texture share their noise
_RELIEF_PX = 0.3  # how far a place on a nearly flat face may seem to shift


def magnification(homography: Floats, point: Floats) -> float:
    """Return how many times the homography enlarges lengths at a point."""
    return float(np.sqrt(Face(homography).pixel_areas(point[None])[0]))


def scaling(factor: float) -> Floats:
    """Return the homography of `cv2.resize`, which keeps the outer corner fixed, not the first pixel's centre."""
    shift = (factor - 1) / 2
    return np.array([[factor, 0, shift], [0, factor, shift], [0, 0, 1]])


def warp(image: NDArray, homography: Floats, shape: tuple[int, ...], *, fill: float = 0) -> NDArray:
    return cv2.warpPerspective(image, homography, (shape[1], shape[0]), borderValue=(fill,) * 3)


def working_factor(rgb: Grey) -> float:
    return min(1.0, WORKING_SIDE_PX / max(rgb.shape))


def log_brightness(picture: Grey, factor: float) -> Plane:
    """Return the reduced picture in logarithms, where light and shade add to the texture and can be filtered out."""
    grey = picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    if factor < 1:
        grey = cv2.resize(grey, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
    return np.log(grey.astype(np.float32) + 4)


def band_pass(image: Plane, fine: float, coarse: float) -> Plane:
    return np.asarray(cv2.GaussianBlur(image, (0, 0), fine) - cv2.GaussianBlur(image, (0, 0), coarse), np.float32)


def texture(image: Plane) -> Plane:
    """Return the texture, from -1 to 1. It saturates, so that a crack or a chalk mark does not outweigh the pores."""
    band = band_pass(image, 0.9, 6)
    return _saturated(band, band)


def texture_within(image: Plane, counted: Mask, *, fine_px: float, coarse_px: float) -> Plane:
    """Return the texture of the counted pixels alone. A plain filter would spread a crack beside them into them."""
    weight, values = counted.astype(np.float32), np.where(counted, image, np.float32(0))
    fine, coarse = (
        cv2.GaussianBlur(values, (0, 0), sigma) / np.maximum(cv2.GaussianBlur(weight, (0, 0), sigma), 1e-6)
        for sigma in (fine_px, coarse_px)
    )
    band = np.asarray((fine - coarse) * weight, np.float32)
    return _saturated(band, band[counted])


def _saturated(band: Plane, sample: Plane) -> Plane:
    return np.tanh(band / max(4 * float(np.median(np.abs(sample.ravel()[::7]))), 0.01))


def consensus(
    source: Floats, target: Floats, *, tolerance_px: float, most_tries: int = 20_000
) -> tuple[Floats | None, Flags]:
    """Return the homography that most pairs of points agree on, and which they are."""
    if len(source) > 4:
        homography, fits = cv2.findHomography(source, target, cv2.RANSAC, tolerance_px, maxIters=most_tries)
        if homography is not None and np.isfinite(homography).all() and np.linalg.det(homography) != 0:
            return np.asarray(homography, float), fits.ravel() > 0
    return None, np.zeros(len(source), bool)


def match_patches(
    first: Plane, second: Plane, *, shared_px: int, size: int = PATCH_PX, grid: int = _GRID
) -> tuple[Floats, Floats, int]:
    """Look for patches of one texture near the same places in another. Both are NaN where they show nothing.

    Gives the centres of those that were found, their places in the second, and how many were tried: about `grid`
    squared, if the two share that many.
    """
    half = size // 2
    reach = half + SEARCH_PX
    step = max(size * 3 // 4, int(np.sqrt(shared_px) / grid))
    tried, centres, shifts = 0, [], []
    for y in range(reach, first.shape[0] - reach, step):
        for x in range(reach, first.shape[1] - reach, step):
            patch = first[y - half : y + half + 1, x - half : x + half + 1]
            window = second[y - reach : y + reach + 1, x - reach : x + reach + 1]
            if cv2.meanStdDev(patch)[1].item() > _BLANK and math.isfinite(cv2.sumElems(window)[0]):
                tried += 1
                if (shift := _best_shift(window, patch)) is not None:
                    centres.append((x, y))
                    shifts.append(shift)
    found = np.array(centres, float).reshape(-1, 2)
    return found, found + np.array(shifts).reshape(-1, 2), tried


def _best_shift(window: Plane, patch: Plane) -> Floats | None:
    score = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)
    _, best, _, (x, y) = cv2.minMaxLoc(score)
    if best < _MIN_CORRELATION or not (0 < x < 2 * SEARCH_PX and 0 < y < 2 * SEARCH_PX):
        return None
    before, after = np.array([score[y, x - 1], score[y - 1, x]]), np.array([score[y, x + 1], score[y + 1, x]])
    vertex = (after - before) / (2 * np.maximum(2 * best - before - after, 1e-6))
    return np.array([x, y]) - SEARCH_PX + vertex


def local_shifts(first: Plane, second: Plane) -> tuple[Floats, Floats, Floats]:
    """Measure the shifts between two pictures that nearly coincide (Lucas and Kanade 1981).

    The first is NaN where it shows nothing.
    Returns the centres of small cells, the shift of each into the second, and the inverse of that shift's covariance.
    A cell on a crack is thus sure only across it, and one that the two show differently counts for little.
    """
    cell = max(_CELL_PX, int(np.sqrt(first.size / _MOST_CELLS)))
    rows, columns = (side // cell for side in first.shape)

    def cells(image: Plane) -> Plane:
        return image[: rows * cell, : columns * cell].reshape(rows, cell, columns, cell).swapaxes(1, 2)

    shared = np.isfinite(first)
    first, second = (texture_within(image, shared, fine_px=0.9, coarse_px=3) for image in (first, second))
    first[~shared] = np.nan
    down, across = np.gradient(first)
    whole = np.isfinite(cells(first + down + across)).all(axis=(2, 3))
    seen, other, *slopes = (
        cells(np.asarray(image))[whole].reshape(-1, cell**2) for image in (first, second, across, down)
    )
    gradients = np.stack(slopes, axis=1)
    gains = ((seen * other).sum(axis=1) / ((seen**2).sum(axis=1) + 1e-6)).clip(0, 2)
    residuals = other - gains[:, None] * seen
    gradients *= gains[:, None, None]
    tensors = (gradients @ gradients.swapaxes(1, 2)).astype(float) + 1e-3 * np.eye(2)
    inverses = np.linalg.inv(tensors)
    shifts = -(inverses @ (gradients @ residuals[..., None]))[..., 0]
    noise = _PIXELS_PER_SAMPLE * (residuals**2).mean(axis=1) + 1e-3
    precisions = np.linalg.inv(noise[:, None, None] * inverses + _RELIEF_PX**2 * np.eye(2))
    surprise = np.einsum("ni,nij,nj->n", shifts, precisions, shifts)
    centres = np.argwhere(whole)[:, ::-1].astype(np.float64) * cell + (cell - 1) / 2
    return centres, shifts.clip(-SEARCH_PX, SEARCH_PX), precisions / (1 + surprise / 2)[:, None, None]

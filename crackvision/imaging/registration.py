"""The homography between two pictures of one flat face.

Keypoints give a first guess. Patches of surface texture all over the overlap then refine it, and are also the test of
it: two different faces can share a marker, a sign or a pattern of formwork, but not their pores.
"""

from contextlib import suppress
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.face import Face
from crackvision.geometry.runs import Floats
from crackvision.imaging.scale import project

Grey = NDArray[np.float32]
Masks = tuple[NDArray[np.bool_], NDArray[np.bool_]]

MIN_OVERLAP = 0.2  # of the picture that shows less
MAX_ZOOM = 4.0
_WORKING_SIDE_PX = 1600
# Fine texture matches only at about one magnification, and not at all under noise, so each picture is tried smaller.
_REDUCTIONS = ((1, 1), (0.6, 1), (1, 0.6), (0.5, 0.5), (0.36, 1), (1, 0.36))
_MIN_KEYPOINTS = 10
PATCH_PX = 32
SEARCH_PX = 8
_GRID = 24
_MIN_CORRELATION = 0.45
_MIN_PATCHES = 8
_MIN_AGREEMENT = 0.3
_MIN_AGREEMENT_OF_CRACKS = 0.7
_BLANK = 0.05
_CELL_PX, _MOST_CELLS = 8, 1500
_PIXELS_PER_SAMPLE = 10  # neighbouring pixels of a texture share their noise
_RELIEF_PX = 0.3  # how far a place on a nearly flat face may seem to shift


class MismatchError(Exception):
    """The pictures do not show the same face. The message says which test they failed."""


@dataclass(frozen=True)
class Registration:
    homography: Floats  # pixels of the moving picture -> pixels of the fixed one
    error_px: float  # root mean square misfit of the patches, in the fixed picture
    contrast_ratio: float = 1.0  # of the surface texture, moving over fixed; 1 under like light and tone curve
    by_cracks: bool = False  # the surfaces did not match, so the fit is sure only near the old cracks


def magnification(homography: Floats, point: Floats) -> float:
    return float(np.sqrt(Face(homography).pixel_areas(point[None])[0]))


def scaling(factor: float) -> Floats:
    """The homography of `cv2.resize`, which keeps the picture's outer corner, not its first pixel's centre, fixed."""
    shift = (factor - 1) / 2
    return np.array([[factor, 0, shift], [0, factor, shift], [0, 0, 1]])


def warp(image: NDArray, homography: Floats, shape: tuple[int, ...], *, fill: float = 0) -> NDArray:
    return cv2.warpPerspective(image, homography, (shape[1], shape[0]), borderValue=(fill,) * 3)


def register(
    fixed: NDArray[np.uint8],
    moving: NDArray[np.uint8],
    cracks: Masks | None = None,
) -> Registration:
    """Register an earlier (fixed) and a later RGB picture, or raise `MismatchError`.

    Given the crack masks of both, a surface that is blank or has changed can still be matched by its cracks.
    """
    mismatches = []
    for reductions in _REDUCTIONS:
        try:
            return _register_at(reductions, fixed, moving, None)
        except MismatchError as mismatch:
            mismatches.append(mismatch)
    if cracks is not None:
        with suppress(MismatchError):
            return _register_at((1, 1), fixed, moving, cracks)
    raise mismatches[0]


def _register_at(
    reductions: tuple[float, float], fixed: NDArray[np.uint8], moving: NDArray[np.uint8], cracks: Masks | None
) -> Registration:
    """By the cracks if they are given, and else by the surface."""
    factors = working_factor(fixed) * reductions[0], working_factor(moving) * reductions[1]
    if min(min(fixed.shape[:2]) * factors[0], min(moving.shape[:2]) * factors[1]) < PATCH_PX:
        raise MismatchError("one of them is too small or too narrow")
    greys = log_brightness(fixed, factors[0]), log_brightness(moving, factors[1])
    if cracks is None:
        fit = _align(texture(greys[0]), texture(greys[1]), _MIN_AGREEMENT)
    else:
        fit = _align(_lines(greys[0], cracks[0]), _lines(greys[1], cracks[1]), _MIN_AGREEMENT_OF_CRACKS)
    return Registration(
        homography=np.linalg.inv(scaling(factors[0])) @ fit.homography @ scaling(factors[1]),
        error_px=fit.error_px / factors[0],
        contrast_ratio=_contrast_ratio(*greys, fit.homography) if cracks is None else 1.0,
        by_cracks=cracks is not None,
    )


def _align(fixed: Grey, moving: Grey, min_agreement: float) -> Registration:
    homography, centre = _from_keypoints(fixed, moving)
    zoom = magnification(homography, centre)
    mirrored = np.linalg.det(homography) * (homography[2] @ (*centre, 1)) <= 0
    if mirrored or not 1 / MAX_ZOOM < zoom < MAX_ZOOM:
        raise MismatchError(f"the best fit mirrors the picture or enlarges it more than {MAX_ZOOM:.0f} times")
    # The first pass only carries the fit from the keypoints out to the edges.
    homography = _from_patches(fixed, moving, homography, 0).homography
    fit = _from_patches(fixed, moving, homography, min_agreement)
    seen = warp(np.ones(moving.shape, np.uint8), fit.homography, fixed.shape)
    if max(seen.mean(), seen.sum() / zoom**2 / moving.size) < MIN_OVERLAP:
        raise MismatchError(f"they share less than {MIN_OVERLAP:.0%} of their area")
    return fit


def working_factor(rgb: NDArray[np.uint8]) -> float:
    return min(1.0, _WORKING_SIDE_PX / max(rgb.shape))


def log_brightness(picture: NDArray[np.uint8], factor: float) -> Grey:
    """In logarithms, light and shade add to the texture instead of multiplying it, so a high-pass removes them."""
    grey = picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    if factor < 1:
        grey = cv2.resize(grey, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
    return np.log(grey.astype(np.float32) + 4)


def band_pass(image: Grey, fine: float, coarse: float) -> Grey:
    return np.asarray(cv2.GaussianBlur(image, (0, 0), fine) - cv2.GaussianBlur(image, (0, 0), coarse), np.float32)


def texture(image: Grey) -> Grey:
    """Texture from -1 to 1. It saturates, so that a new crack or a chalk mark does not outweigh the pores."""
    band = band_pass(image, 0.9, 6)
    return _saturated(band, band)


def texture_within(image: Grey, counted: NDArray[np.bool_], *, fine_px: float, coarse_px: float) -> Grey:
    """Of the counted pixels alone. A plain filter would spread a crack or an edge beside them far into them."""
    weight, values = counted.astype(np.float32), np.where(counted, image, np.float32(0))
    fine, coarse = (
        cv2.GaussianBlur(values, (0, 0), sigma) / np.maximum(cv2.GaussianBlur(weight, (0, 0), sigma), 1e-6)
        for sigma in (fine_px, coarse_px)
    )
    band = np.asarray((fine - coarse) * weight, np.float32)
    return _saturated(band, band[counted])


def _saturated(band: Grey, sample: Grey) -> Grey:
    return np.tanh(band / max(4 * float(np.median(np.abs(sample))), 0.01))


def _lines(image: Grey, mask: NDArray[np.bool_]) -> Grey:
    """The darkness of the cracks on a blank ground."""
    near = cv2.resize(mask.astype(np.float32), image.shape[::-1], interpolation=cv2.INTER_AREA)
    beside = cv2.dilate(np.ceil(near), np.ones((5, 5), np.uint8))
    return np.asarray(np.minimum(np.tanh(6 * band_pass(image, 0.9, 6)), 0) * beside, np.float32)


def _from_keypoints(fixed: Grey, moving: Grey) -> tuple[Floats, Floats]:
    """A homography, and the middle of the keypoints that support it in the moving picture."""
    sift = cv2.SIFT.create(nfeatures=int(np.clip(fixed.size / 300, 1500, 6000)), enable_precise_upscale=True)
    found = [sift.detectAndCompute((127.5 + 127 * image).astype(np.uint8), None) for image in (fixed, moving)]
    (fixed_points, fixed_codes), (moving_points, moving_codes) = found
    if min(len(fixed_points), len(moving_points)) < _MIN_KEYPOINTS:
        raise MismatchError("one of them has too little detail")
    candidates = cv2.BFMatcher().knnMatch(moving_codes, fixed_codes, k=2)
    matches = {best.trainIdx: best.queryIdx for best, second in candidates if best.distance < 0.8 * second.distance}
    source = np.array([moving_points[index].pt for index in matches.values()])
    target = np.array([fixed_points[index].pt for index in matches])
    homography, fits = consensus(source, target, tolerance_px=3)
    if homography is None or fits.sum() < _MIN_KEYPOINTS:
        raise MismatchError("they have too few details in common")
    return homography, source[fits].mean(axis=0)


def consensus(
    source: Floats, target: Floats, *, tolerance_px: float, most_tries: int = 20_000
) -> tuple[Floats | None, NDArray[np.bool_]]:
    """The homography that most pairs of points agree on, and which they are."""
    if len(source) > 4:
        homography, fits = cv2.findHomography(source, target, cv2.RANSAC, tolerance_px, maxIters=most_tries)
        if homography is not None and np.isfinite(homography).all() and np.linalg.det(homography) != 0:
            return np.asarray(homography, float), fits.ravel() > 0
    return None, np.zeros(len(source), bool)


def _from_patches(fixed: Grey, moving: Grey, homography: Floats, min_agreement: float) -> Registration:
    """Refine a homography. Wherever the fixed picture shows something, the moving one is expected to show it too."""
    warped = warp(moving, homography, fixed.shape, fill=np.nan)
    target, source, tried = match_patches(fixed, warped, shared_px=int(np.isfinite(warped).sum()))
    correction, fits = consensus(source, target, tolerance_px=2.5)
    if correction is None or fits.sum() < max(_MIN_PATCHES, min_agreement * tried):
        raise MismatchError(f"the surface agrees in only {fits.sum()} of {tried} places compared")
    misfit = np.linalg.norm(project(correction, source[fits]) - target[fits], axis=1)
    return Registration(correction @ homography, float(np.sqrt(np.mean(misfit**2))))


def match_patches(
    first: Grey, second: Grey, *, shared_px: int, size: int = PATCH_PX, grid: int = _GRID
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
            if patch.std() > _BLANK and np.isfinite(window).all():
                tried += 1
                if (shift := _best_shift(window, patch)) is not None:
                    centres.append((x, y))
                    shifts.append(shift)
    found = np.array(centres, float).reshape(-1, 2)
    return found, found + np.array(shifts).reshape(-1, 2), tried


def _best_shift(window: Grey, patch: Grey) -> Floats | None:
    score = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)
    _, best, _, (x, y) = cv2.minMaxLoc(score)
    if best < _MIN_CORRELATION or not (0 < x < 2 * SEARCH_PX and 0 < y < 2 * SEARCH_PX):
        return None
    before, after = np.array([score[y, x - 1], score[y - 1, x]]), np.array([score[y, x + 1], score[y + 1, x]])
    vertex = (after - before) / (2 * np.maximum(2 * best - before - after, 1e-6))
    return np.array([x, y]) - SEARCH_PX + vertex


def local_shifts(first: Grey, second: Grey) -> tuple[Floats, Floats, Floats]:
    """Between two pictures that nearly coincide (Lucas and Kanade 1981). The first is NaN where it shows nothing.

    Gives the centres of small cells, the shift of each into the second, and the inverse of that shift's covariance.
    A cell on a crack is thus sure only across it, and one that the two show differently counts for little.
    """
    cell = max(_CELL_PX, int(np.sqrt(first.size / _MOST_CELLS)))
    rows, columns = (side // cell for side in first.shape)

    def cells(image: Grey) -> Grey:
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


def _contrast_ratio(fixed: Grey, moving: Grey, homography: Floats) -> float:
    """Compared at a scale too coarse for focus and noise to matter."""
    bands = np.abs([band_pass(image, 3, 8) for image in (fixed, warp(moving, homography, fixed.shape, fill=np.nan))])
    shared = np.isfinite(bands[1])
    if not shared.any():
        return 1.0
    first, second = np.maximum(np.median(bands[:, shared], axis=1), 1e-4)
    return float(second / first)

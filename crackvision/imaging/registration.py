"""Where one picture of a flat face lies in another: a close-up, a neighbouring view, or the same view on a later day.

Keypoints give rough places. Patches of surface texture all over the overlap then refine each place, and are also the
test of it: two different faces can share a marker, a sign or a pattern of formwork, but not their pores.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Floats, Grey, Indices, Mask, Pixels, Plane
from crackvision.geometry.polylines import norms
from crackvision.imaging.placement import (
    CLICK_PX,
    Placement,
    corners_of,
    fit,
    fit_to_points,
    is_plausible,
    is_same_place,
    robust_fit,
    shared_fraction,
)
from crackvision.imaging.resizing import labels_resized_to
from crackvision.imaging.scale import project, translation
from crackvision.imaging.surface import MOST_CANDIDATES, Matches, Surface
from crackvision.imaging.texture import (
    PATCH_PX,
    SEARCH_PX,
    band_pass,
    consensus,
    local_shifts,
    log_brightness,
    magnification,
    match_patches,
    scaling,
    texture,
    warp,
)

SMALLEST_FOOTPRINT_PX = 40
"""The side of a square with the least area that two pictures must share."""
MIN_OVERLAP = 0.2
"""Two visits' pictures must share this fraction of the one that shows less."""
_SAME_VIEW_SIDES_PX = (620, 400, 260, 170, 950, 1600)
_LEAST_LIKENESS = 0.45
_REFINING_SIDE_PX = 1000
_SMALLEST_PATCH_PX = 12
_LEAST_SEEDS = 6
_MOST_PASSES, _GROWTH, _GROWN = 10, 1.1, 0.8
_MOST_TRIES = 500  # enough if a third of the patches that were found agree
_MOST_POLISHES, _SETTLED_PX = 12, 0.03


class MismatchError(Exception):
    """The pictures do not show the same face. The message says which test they failed."""


class AmbiguityError(MismatchError):
    """The picture fits more than one place."""


@dataclass(frozen=True)
class Proof:
    """What it takes to accept a place, and how finely it is then fitted."""

    patches: int = 9  # that agree
    agreement: float = 0.4  # their fraction of those that were tried
    spread: float = 0.45  # the fraction of the overlap that they span
    grid: int = 20  # about this many patches are tried each way
    is_unique: bool = True  # no other place may pass too
    is_polished: bool = True


CLOSE_UP = Proof()
NEIGHBOUR = Proof(patches=20, spread=0.4, grid=14, is_polished=False)
"""A thin strip that two neighbours share proves less than a whole close-up, and the joint adjustment refines it."""
_SAME_VIEW = Proof(patches=20, agreement=0.3, spread=0.2, is_unique=False)
_SAME_CRACKS = Proof(agreement=0.7, spread=0.0, is_unique=False, is_polished=False)


def locate(moving: Surface, fixed: Surface, proof: Proof = CLOSE_UP, sides_px: tuple[int, ...] = ()) -> Placement:
    """Return where one picture lies in another, or raise MismatchError. It is tried at these sizes, or in every way."""
    if min(*moving.size, min(fixed.size) * fixed.levels[0].factor) < SMALLEST_FOOTPRINT_PX:
        raise MismatchError("one of the pictures is too small or too narrow")
    pair = _Pair(moving, fixed, proof)
    for level in fixed.levels:
        for probe in moving.probes(sides_px, oblique=False) if sides_px else moving.probes():
            if found := pair.only_fit(level.candidates(probe)):
                return pair.in_pictures(found)
    raise MismatchError("its surface was not found in the other picture")


def locate_by_matches(moving: Surface, fixed: Surface, matches: Matches, proof: Proof) -> Placement:
    """Return the place that these matches suggest. Raise MismatchError unless the surface agrees there alone."""
    pair = _Pair(moving, fixed, proof)
    if found := pair.only_fit(fixed.levels[0].places_of(matches)):
        return pair.in_pictures(found)
    raise MismatchError("its surface was not found in the other picture")


def locate_near(moving: Surface, fixed: Surface, homography: Floats, proof: Proof) -> Placement:
    """Refine a place that is known to a few pixels. Raise MismatchError if the surface does not agree there."""
    pair = _Pair(moving, fixed, proof)
    return pair.in_pictures(pair.refined(fixed.from_picture @ homography @ np.linalg.inv(moving.from_picture)))


def locate_by_points(moving: Surface, fixed: Surface, pairs: Sequence[Sequence[Sequence[float]]]) -> Placement:
    """Place a picture by pairs of a point in it and the same in the other. The surface refines them if it can."""
    source, target = np.array(pairs, float).transpose(1, 0, 2)
    source, target = project(moving.from_picture, source), project(fixed.from_picture, target)
    if min(norms(np.ptp(points, axis=0)) for points in (source, target)) < 4 * CLICK_PX:
        raise MismatchError("it needs at least two point pairs that lie well apart")
    pair, placement = _Pair(moving, fixed, CLOSE_UP), fit_to_points(source, target, CLICK_PX, moving.size)
    tolerance = 4 * CLICK_PX + 0.02 * float(norms(np.ptp(target, axis=0)))

    def misfit(one: Placement) -> float:
        return float(norms(project(one.homography, source) - target).max())

    if not is_plausible(placement.homography, moving.size) or misfit(placement) > tolerance:
        raise MismatchError("its point pairs contradict each other, or give a view that no camera could have")
    with suppress(MismatchError):
        if misfit(refined := pair.refined(placement.homography)) <= tolerance:
            return pair.in_pictures(refined)
    return pair.in_pictures(placement)


@dataclass(frozen=True)
class Registration:
    homography: Floats  # pixels of the moving picture -> pixels of the fixed one
    error_px: float  # root mean square misfit of the patches, in the fixed picture
    contrast_ratio: float = 1.0  # of the surface texture, moving over fixed; 1 under like light and tone curve
    by_cracks: bool = False  # the surfaces did not match, so the fit is sure only near the old cracks


def register(fixed: Pixels, moving: Pixels, cracks: tuple[Mask, Mask] | None = None) -> Registration:
    """Register an earlier (fixed) and a later picture of the same view, or raise MismatchError.

    Given the crack masks of both, a surface that is blank or has changed can still be matched by its cracks.
    """
    earlier, later = (Surface(_grey(picture)) for picture in (fixed, moving))
    attempts = [(earlier, later, _SAME_VIEW), (later, earlier, _SAME_VIEW)]  # the finer one is found in the other
    if cracks is not None:  # every earlier crack must be there later, but not the other way round
        lines = Surface(_only_cracks(earlier, cracks[0])), Surface(_only_cracks(later, cracks[1]))
        lines[0].from_picture, lines[1].from_picture = earlier.from_picture, later.from_picture
        attempts.append((*lines, _SAME_CRACKS))
    for one, other, proof in attempts:
        try:
            found = locate(one, other, proof, _SAME_VIEW_SIDES_PX)
        except MismatchError:
            continue
        found = found if one is later else found.inverted()
        reduced = earlier.from_picture @ found.homography @ np.linalg.inv(later.from_picture)
        if shared_fraction(reduced, later.size, earlier.size) < MIN_OVERLAP:
            raise MismatchError(f"they share less than {MIN_OVERLAP:.0%} of their area")
        if proof is _SAME_CRACKS:
            return Registration(found.homography, found.misfit_px, by_cracks=True)
        return Registration(found.homography, found.misfit_px, _contrast_ratio(earlier.grey, later.grey, reduced))
    raise MismatchError("their surfaces have too little in common")


def _grey(picture: Pixels) -> Grey:
    return picture if picture.ndim == 2 else np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), np.uint8)


def _only_cracks(surface: Surface, mask: Mask) -> Grey:
    """Draw the darkness of the cracks on a blank ground."""
    near = cv2.resize(mask.astype(np.float32), surface.size, interpolation=cv2.INTER_AREA)
    beside = cv2.dilate(np.ceil(near), np.ones((5, 5), np.uint8))
    darkness = np.minimum(np.tanh(6 * band_pass(log_brightness(surface.grey, 1), 0.9, 6)), 0) * beside
    return np.asarray(200 + 15 * darkness, np.uint8)


def _contrast_ratio(fixed: Grey, moving: Grey, homography: Floats) -> float:
    """Compare the two textures at a scale too coarse for focus and noise to matter."""
    seen = log_brightness(fixed, 1), warp(log_brightness(moving, 1), homography, fixed.shape, fill=np.nan)
    bands = np.abs([band_pass(image, 3, 8) for image in seen])
    shared = np.isfinite(bands[1])
    if not shared.any():
        return 1.0
    first, second = np.maximum(np.median(bands[:, shared], axis=1), 1e-4)
    return float(second / first)


@dataclass(frozen=True)
class _Pair:
    """Two surfaces, with all places and homographies in their own reduced pixels."""

    moving: Surface
    fixed: Surface
    proof: Proof

    def in_pictures(self, placement: Placement) -> Placement:
        return placement.between(self.moving.from_picture, self.fixed.from_picture)

    def only_fit(self, guesses: Iterable[Floats]) -> Placement | None:
        """Return the first guess that stands the test. Raise AmbiguityError if another, or a copy of it, does too."""
        guesses = iter(guesses)
        found = next(self._fits(guesses), None)
        if found and self.proof.is_unique:
            rivals = (one for one in (*guesses, *self._copies(found)) if not self._is_at(found, one))
            if any(not self._is_at(found, rival.homography) for rival in self._fits(rivals)):
                raise AmbiguityError("it fits several places in the other picture")
        return found

    def _is_at(self, found: Placement, homography: Floats) -> bool:
        return is_same_place(homography, found.homography, found.source)

    def _fits(self, guesses: Iterable[Floats]) -> Iterator[Placement]:
        for guess in guesses:
            with suppress(MismatchError):
                yield self.refined(guess)

    def refined(self, homography: Floats) -> Placement:
        """Fit the surfaces from a rough place. Raise MismatchError unless they agree over much of their overlap."""
        overlap = _Overlap(self.moving, self.fixed, homography)
        # Keypoints fit only their own part of an oblique view. Each pass carries the fit farther toward the edges.
        agreement = 0.0
        for _ in range(_MOST_PASSES):
            patches = overlap.patches(homography, grid=min(self.proof.grid - 4, 14))
            patches.require(_LEAST_SEEDS)
            before, agreement = agreement, len(patches.source) / patches.tried
            homography = robust_fit(patches.source, patches.target, self.moving.size).homography
            overlap = overlap if overlap.holds(homography) else _Overlap(self.moving, self.fixed, homography)
            if agreement < _GROWTH * before or agreement > _GROWN:
                break
        patches = overlap.patches(homography, grid=self.proof.grid)
        patches.require(max(self.proof.patches, self.proof.agreement * patches.tried))
        source, target = patches.source, patches.target
        if cv2.contourArea(cv2.convexHull(target.astype(np.float32))) < self.proof.spread * patches.area_px:
            raise MismatchError("only one part of it agrees, which may be a card or a sign")
        placement = robust_fit(source, target, self.moving.size)
        if np.median(norms(project(placement.homography, source) - target)) > 0.7 * patches.tolerance_px:
            raise MismatchError("it agrees only if it is distorted as no view would be")  # as one crack is on another
        if self.proof.is_polished:
            placement = overlap.polished(placement)
        _require_plausible(placement.homography, self.moving)
        misfit = math.sqrt(np.mean(norms(project(placement.homography, source) - target) ** 2))
        error = math.hypot(placement.error_px, misfit)
        return replace(placement, error_px=error, source=source, target=target, misfit_px=misfit)

    def _copies(self, found: Placement) -> Iterator[Floats]:
        """Yield other places that look like this one, as on cast patterns. All keypoints may have voted for one."""
        level = self.fixed.levels[0]
        shared = project(scaling(level.factor), found.target)
        middle, half = shared.mean(axis=0), min(cv2.minAreaRect(shared.astype(np.float32))[1]) / 2.5
        low, high = (np.clip(middle + side, 0, level.texture.shape[::-1]).astype(int) for side in (-half, half))
        if (high - low).min() < _SMALLEST_PATCH_PX:
            return
        seen = level.texture[low[1] : high[1], low[0] : high[0]]
        scores = cv2.matchTemplate(level.texture, seen, cv2.TM_CCOEFF_NORMED)
        place = int(low[0]), int(low[1])
        for _ in range(MOST_CANDIDATES):
            cv2.circle(scores, place, max(round(half / 2), SEARCH_PX), 0, cv2.FILLED)
            _, score, _, (x, y) = cv2.minMaxLoc(scores)
            if score < _LEAST_LIKENESS:
                return
            place = x, y
            yield translation((place - low) / level.factor) @ found.homography


def _require_plausible(homography: Floats, moving: Surface) -> None:
    if not is_plausible(homography, moving.size):
        raise MismatchError("no camera could see the face so")


class _Patches(NamedTuple):
    source: Floats  # in the moving surface
    target: Floats  # in the fixed one
    tried: int
    area_px: float  # over which the centres of patches could lie
    tolerance_px: float

    def require(self, least: float) -> None:
        if len(self.source) < least:
            raise MismatchError(f"the surface agrees in only {len(self.source)} of {self.tried} places")


class _Overlap:
    """The moving surface, and the fixed one round its rough place, both at the coarser one's resolution."""

    def __init__(self, moving: Surface, fixed: Surface, homography: Floats) -> None:
        _require_plausible(homography, moving)
        self._size, self._last = moving.size, np.array(fixed.size)
        low, high = self._window = self._bounds(homography, 3 * SEARCH_PX)
        pixel = magnification(homography, np.array(moving.size) / 2)
        self._factor = factor = min(1.0, _REFINING_SIDE_PX / max(*(high - low), 1), 1 / pixel)
        if min(*(high - low), min(moving.size) * pixel) * factor < 2 * _SMALLEST_PATCH_PX:
            raise MismatchError("it covers too little of the other picture")
        window = slice(low[1], high[1]), slice(low[0], high[0])
        self._fixed = log_brightness(fixed.grey[window], factor)
        self._moving = log_brightness(moving.grey, pixel * factor)
        self._usable = moving.usable is None or labels_resized_to(moving.usable, self._moving.shape) > 0
        self._searched = fixed.usable is None or labels_resized_to(fixed.usable[window], self._fixed.shape) > 0
        self._to_fixed = translation(low) @ scaling(1 / factor)
        self._to_moving = scaling(1 / (pixel * factor))

    def _bounds(self, homography: Floats, margin: int) -> Indices:
        footprint = project(homography, corners_of(self._size))
        return np.clip([footprint.min(axis=0) - margin, footprint.max(axis=0) + margin], 0, self._last).astype(int)

    def holds(self, homography: Floats) -> bool:
        """Tell whether the moving surface still lies within the part of the fixed one that was cut out."""
        low, high = self._bounds(homography, SEARCH_PX)
        return bool((low >= self._window[0]).all() and (high <= self._window[1]).all())

    @cached_property
    def _textures(self) -> tuple[Plane, Plane]:
        return texture(self._moving), texture(self._fixed)

    def _warped(self, moving: Plane, homography: Floats) -> Plane:
        onto, nothing = np.linalg.inv(self._to_fixed) @ homography @ self._to_moving, np.float32(np.nan)
        warped = warp(np.where(self._usable, moving, nothing), onto, self._fixed.shape, fill=np.nan)
        return np.where(self._searched, warped, nothing)

    def _pairs(self, homography: Floats, centres: Floats, found: Floats) -> tuple[Floats, Floats]:
        return project(np.linalg.inv(homography) @ self._to_fixed, centres), project(self._to_fixed, found)

    def patches(self, homography: Floats, *, grid: int) -> _Patches:
        """Look for patches of the moving surface in the fixed one, and keep those that agree on one homography."""
        warped = self._warped(self._textures[0], homography)
        shared = int(np.isfinite(warped).sum())
        size = int(np.clip(math.sqrt(shared) / 6, _SMALLEST_PATCH_PX, PATCH_PX))
        centres, found, tried = match_patches(warped, self._textures[1], shared_px=shared, size=size, grid=grid)
        source, target = self._pairs(homography, centres, found)
        area_px, tolerance_px = (max(math.sqrt(shared) - size, 0) / self._factor) ** 2, max(1, size / 14) / self._factor
        agree = consensus(source, target, tolerance_px=tolerance_px, most_tries=_MOST_TRIES)[1]
        return _Patches(source[agree], target[agree], tried, area_px, tolerance_px)

    def polished(self, placement: Placement) -> Placement:
        """Fit all of the texture, even where it is too faint for a patch to be found. That holds the plain corners."""
        corners = corners_of(self._size)
        for _ in range(_MOST_POLISHES):
            before = placement.homography
            centres, shifts, precisions = local_shifts(self._warped(self._moving, before), self._fixed)
            if len(centres) < CLOSE_UP.patches:
                break
            source, target = self._pairs(before, centres, centres + shifts)
            placement = fit(source, target, precisions * self._factor**2, self._size)
            if norms(project(placement.homography, corners) - project(before, corners)).max() < _SETTLED_PX:
                break
        return placement

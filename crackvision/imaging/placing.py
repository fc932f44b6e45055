"""Where a close-up lies in a picture of the whole face.

Unlike two visits' pictures, the two share perhaps a hundredth of the area at an unknown magnification, so that nearly
all keypoint matches are false. Each match therefore votes for a place, a turn and a size. Every place with a few votes
is then refined and tested with patches of surface texture, as in `registration`, and so is any copy of that place.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.errors import InputError
from crackvision.geometry.polylines import norms
from crackvision.geometry.runs import Floats
from crackvision.imaging.placement import (
    CLICK_PX,
    Placement,
    corners_of,
    fit,
    fit_to_points,
    is_plausible,
    is_same_place,
    robust_fit,
)
from crackvision.imaging.registration import (
    PATCH_PX,
    SEARCH_PX,
    Grey,
    MismatchError,
    consensus,
    local_shifts,
    log_brightness,
    magnification,
    match_patches,
    scaling,
    texture,
    warp,
    working_factor,
)
from crackvision.imaging.scale import project, translation

SMALLEST_FOOTPRINT_PX = 40
"""The side of a square with the least area that a close-up must cover in the overview."""
_PROBE_SIDES_PX = (110, 170, 260, 400, 620, 950)  # texture matches only at about the overview's own magnification
_OBLIQUE_SIDES_PX, _OBLIQUE_DIRECTIONS_DEG = (200, 450), (0, 45, 90, 135)
_OBLIQUENESS = 1.7  # the foreshortening between two views from which keypoints alone begin to fail
_PROBE_KEYPOINTS = 1000
_TILE_PX, _TILE_MARGIN_PX = 768, 24
_MOST_KEYPOINTS = 200_000
_LARGEST_SEARCHED_PX = 32_000_000
_NEIGHBOURS = 3  # so that a place and its copies all get votes
_MOST_MATCHES = 1200
_LEAST_VOTES = 4
_MOST_CANDIDATES = 4
_LEAST_LIKENESS = 0.45
_REFINING_SIDE_PX = 1000
_SMALLEST_PATCH_PX = 12
_LEAST_SEEDS, _LEAST_PATCHES = 6, 9
_MOST_PASSES, _GROWTH = 10, 1.1
_LEAST_AGREEMENT = 0.4
_LEAST_SPREAD = 0.4
_MOST_TRIES = 500  # enough if a third of the patches that were found agree
_MOST_POLISHES, _SETTLED_PX = 12, 0.03

_Complex = NDArray[np.complex64]


class AmbiguityError(MismatchError):
    """The close-up fits more than one place."""


class _Keypoints(NamedTuple):
    places: NDArray[np.complex128]  # x + iy in the full picture
    frames: NDArray[np.complex128]  # size and direction
    descriptors: NDArray[np.uint8]


def _keypoints(grey: NDArray[np.uint8], factor: float, most: int, usable: NDArray[np.uint8] | None) -> _Keypoints:
    """Of the picture reduced by `factor`. Tiles bound the memory, and give plain parts as many as busy ones."""
    image = (127.5 + 127 * texture(log_brightness(grey, factor))).astype(np.uint8)
    allowed = np.ones_like(image) if usable is None else _fitted_to(usable, image.shape)
    edges = [np.linspace(0, side, math.ceil(side / _TILE_PX) + 1).astype(int).tolist() for side in image.shape]
    tiles = list(product(*map(pairwise, edges)))
    sift = cv2.SIFT.create(nfeatures=most // len(tiles), contrastThreshold=0.02, enable_precise_upscale=True)
    rows, descriptors = [], [np.empty((0, 128), np.uint8)]
    for (top, bottom), (left, right) in tiles:
        y, x = max(top - _TILE_MARGIN_PX, 0), max(left - _TILE_MARGIN_PX, 0)
        tile = image[y : bottom + _TILE_MARGIN_PX, x : right + _TILE_MARGIN_PX]
        own = np.zeros_like(tile)
        own[top - y : bottom - y, left - x : right - x] = allowed[top:bottom, left:right]
        points, described = sift.detectAndCompute(tile, own)
        if points:
            rows += [(point.pt[0] + x, point.pt[1] + y, point.size, point.angle) for point in points]
            descriptors.append(described.astype(np.uint8))
    table = np.array(rows).reshape(-1, 4)
    places = project(scaling(1 / factor), table[:, :2]) @ (1, 1j)
    frames = np.asarray(table[:, 2] / factor * np.exp(1j * np.radians(table[:, 3])), np.complex128)
    return _Keypoints(np.asarray(places, np.complex128), frames, np.concatenate(descriptors))


def _fitted_to(mask: NDArray[np.uint8], shape: tuple[int, ...]) -> NDArray[np.uint8]:
    return np.asarray(cv2.resize(mask, shape[::-1], interpolation=cv2.INTER_NEAREST), np.uint8)


class _Probe(NamedTuple):
    keypoints: _Keypoints
    from_close_up: Floats  # to the pixels of their places


class Thumbnail:
    """As much of a close-up as it takes to place it, or to place another on it."""

    def __init__(self, grey: NDArray[np.uint8], usable: NDArray[np.bool_] | None = None) -> None:
        """`usable` is false on what says nothing of the place, such as a scale marker, which is the same anywhere."""
        self.size, self.factor = (grey.shape[1], grey.shape[0]), working_factor(grey)
        if min(self.size) * self.factor < SMALLEST_FOOTPRINT_PX:
            raise InputError("It is too small or too narrow to be placed. Give the whole photograph.")
        reduced = cv2.resize(grey, None, fx=self.factor, fy=self.factor, interpolation=cv2.INTER_AREA)
        self.grey = np.asarray(reduced, np.uint8)
        self.usable = None if usable is None else _fitted_to(usable.view(np.uint8), self.grey.shape)
        self._probes: dict[tuple[float, float | None], _Probe] = {}

    def probes(self) -> Iterator[_Probe]:
        """At one size after another, the smallest first; then as it would look from each side (Morel and Yu 2009)."""
        views = [*product(_PROBE_SIDES_PX, [None]), *product(_OBLIQUE_SIDES_PX, _OBLIQUE_DIRECTIONS_DEG)]
        for view in dict.fromkeys((min(side / max(self.grey.shape), 1.0), direction) for side, direction in views):
            if min(self.grey.shape) * view[0] >= PATCH_PX:
                if view not in self._probes:
                    self._probes[view] = self._probe(*view)
                yield self._probes[view]

    def _probe(self, factor: float, direction_deg: float | None) -> _Probe:
        if direction_deg is None:
            return _Probe(_keypoints(self.grey, factor, _PROBE_KEYPOINTS, self.usable), scaling(self.factor))
        small = cv2.resize(self.grey, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
        turn = np.vstack([cv2.getRotationMatrix2D((0, 0), direction_deg, 1), (0, 0, 1)])
        onto = np.diag([1 / math.sqrt(_OBLIQUENESS), math.sqrt(_OBLIQUENESS), 1]) @ turn
        corners = project(onto, corners_of(small.shape[::-1]))
        onto, size = translation(-corners.min(axis=0)) @ onto, np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
        seen = np.asarray(cv2.warpAffine(small, onto[:2], size, borderMode=cv2.BORDER_REFLECT), np.uint8)
        usable = np.ones_like(small) if self.usable is None else _fitted_to(self.usable, small.shape)
        keypoints = _keypoints(seen, 1.0, _PROBE_KEYPOINTS, warp(usable, onto, seen.shape))
        return _Probe(keypoints, onto @ scaling(factor * self.factor))


class _Level:
    """A picture's keypoints at one size, found when they are first needed."""

    def __init__(self, grey: NDArray[np.uint8], factor: float) -> None:
        self._grey, self.factor = grey, factor

    @cached_property
    def texture(self) -> Grey:
        return texture(log_brightness(self._grey, self.factor))

    @cached_property
    def _known(self) -> _Keypoints:
        return _keypoints(self._grey, self.factor, _MOST_KEYPOINTS, None)

    @cached_property
    def _tree(self) -> cv2.flann.Index:
        cv2.setRNGSeed(0)  # the trees are random, and a result must be repeatable
        return cv2.flann.Index(self._known.descriptors.astype(np.float32), {"algorithm": 1, "trees": 4})

    def candidates(self, probe: _Keypoints) -> Iterator[Floats]:
        """Rough homographies from the probe's picture to this one, for the places with the most votes."""
        if len(probe.places) < _LEAST_VOTES or len(self._known.places) <= _NEIGHBOURS:
            return
        source, target, turns = self._matches(probe)
        slack = 2 / self.factor
        agree = _agreeing(source, target, turns, slack)
        for _ in range(_MOST_CANDIDATES):
            best = int(agree.sum(axis=1).argmax())
            voters = np.r_[best, np.flatnonzero(agree[best])]
            if len(voters) < _LEAST_VOTES:
                return
            pairs = [np.column_stack([points.real, points.imag]) for points in (source[voters], target[voters])]
            affine, fits = cv2.estimateAffine2D(pairs[0], pairs[1], ransacReprojThreshold=2 * slack)
            agree[voters] = agree[:, voters] = False
            if affine is not None and len(np.unique(pairs[0][fits.ravel() > 0].round(), axis=0)) >= _LEAST_VOTES:
                yield np.vstack([affine, (0, 0, 1)])

    def _matches(self, probe: _Keypoints) -> tuple[_Complex, ...]:
        """The most distinct ones: their places in the probe and here, and the turn and enlargement of each."""
        rows, squares = self._tree.knnSearch(
            probe.descriptors.astype(np.float32), _NEIGHBOURS + 1, params={"checks": 64}
        )
        ratios = (squares[:, :-1] / np.maximum(squares[:, -1:], 1)).ravel()
        best = np.argsort(ratios, kind="stable")[:_MOST_MATCHES]
        asked, found = best // _NEIGHBOURS, rows[:, :-1].ravel()[best].astype(np.intp)
        turns = self._known.frames[found] / probe.frames[asked]
        return tuple(one.astype(np.complex64) for one in (probe.places[asked], self._known.places[found], turns))


def _agreeing(source: _Complex, target: _Complex, turns: _Complex, slack: float) -> NDArray[np.bool_]:
    """Two matches agree if they turn and enlarge alike, and the first says about where the second lies."""
    gaps = (turns.real - turns.real[:, None]) ** 2 + (turns.imag - turns.imag[:, None]) ** 2
    agree = gaps < (0.4 * np.abs(turns)) ** 2
    first, second = np.nonzero(agree)
    steps = turns[first] * (source[second] - source[first])
    lengths, misses = np.abs(steps), np.abs(target[second] - target[first] - steps)
    agree[first, second] = (misses < 0.25 * lengths + slack) & (lengths > slack)
    return agree


class Overview:
    """A picture to place close-ups on. It is searched at a small size first, and in full only if that fails."""

    def __init__(self, grey: NDArray[np.uint8]) -> None:
        self._grey, self.shape = grey, grey.shape
        finest = min(1.0, math.sqrt(_LARGEST_SEARCHED_PX / grey.size))
        factors = [finest, working_factor(grey)] if working_factor(grey) < 0.7 * finest else [finest]
        self._levels = [_Level(grey, factor) for factor in reversed(factors)]

    def locate(self, close_up: Thumbnail) -> Placement:
        """Raises MismatchError unless the surface agrees at one place, and at one only."""
        if min(self._grey.shape) * self._levels[0].factor < SMALLEST_FOOTPRINT_PX:
            raise MismatchError("the overview is too small or too narrow")
        for level in self._levels:
            for probe in close_up.probes():
                guesses = (guess @ probe.from_close_up for guess in level.candidates(probe.keypoints))
                if found := self._fits(close_up, guesses, []):
                    return self._fits(close_up, self._copies(close_up, found[0].homography), found)[0]
        raise MismatchError("its surface was not found in the overview")

    def locate_by_points(self, close_up: Thumbnail, pairs: Sequence[Sequence[Sequence[float]]]) -> Placement:
        """Each pair is a point in the close-up and the same in the overview. The surface refines them if it can."""
        source, target = np.array(pairs, float).transpose(1, 0, 2)
        if min(norms(np.ptp(points, axis=0)) for points in (source, target)) < 4 * CLICK_PX:
            raise MismatchError("it needs at least two point pairs that lie well apart")
        placement = fit_to_points(source, target, CLICK_PX, close_up.size)
        tolerance = 4 * CLICK_PX + 0.02 * float(norms(np.ptp(target, axis=0)))

        def misfit(one: Placement) -> float:
            return float(norms(project(one.homography, source) - target).max())

        if not is_plausible(placement.homography, close_up.size) or misfit(placement) > tolerance:
            raise MismatchError("its point pairs contradict each other, or do not make it a closer view")
        with suppress(MismatchError):
            if misfit(refined := self._refined(close_up, placement.homography)) <= tolerance:
                return refined
        return placement

    def _agreeing_patches(self, close_up: Thumbnail, homography: Floats, *, grid: int) -> tuple["_Overlap", "_Patches"]:
        if not is_plausible(homography, close_up.size):
            raise MismatchError("no camera could see the face so")
        overlap = _Overlap(self._grey, close_up, homography)
        patches = overlap.patches(homography, grid=grid)
        agree = consensus(patches.source, patches.target, tolerance_px=patches.tolerance_px, most_tries=_MOST_TRIES)[1]
        return overlap, patches._replace(source=patches.source[agree], target=patches.target[agree])

    def _grown(self, close_up: Thumbnail, homography: Floats) -> Floats:
        """Keypoints fit only their own part of an oblique view. Each pass carries the fit farther toward the edges."""
        agreement = 0.0
        for _ in range(_MOST_PASSES):
            patches = self._agreeing_patches(close_up, homography, grid=14)[1]
            patches.require(_LEAST_SEEDS)
            before, agreement = agreement, len(patches.source) / patches.tried
            homography = robust_fit(patches.source, patches.target, close_up.size).homography
            if agreement < _GROWTH * before:
                break
        return homography

    def _refined(self, close_up: Thumbnail, homography: Floats) -> Placement:
        """Raises MismatchError unless the surface agrees over much of the close-up."""
        overlap, patches = self._agreeing_patches(close_up, self._grown(close_up, homography), grid=20)
        patches.require(max(_LEAST_PATCHES, _LEAST_AGREEMENT * patches.tried))
        source, target = patches.source, patches.target
        placement = robust_fit(source, target, close_up.size)
        if cv2.contourArea(cv2.convexHull(target.astype(np.float32))) < _LEAST_SPREAD * patches.area_px:
            raise MismatchError("only one part of it agrees, which may be a card or a sign")
        placement = overlap.polished(placement)
        if not is_plausible(placement.homography, close_up.size):
            raise MismatchError("no camera could see the face so")
        misfit = math.sqrt(np.mean(norms(project(placement.homography, source) - target) ** 2))
        return replace(placement, error_px=math.hypot(placement.error_px, misfit))

    def _copies(self, close_up: Thumbnail, homography: Floats) -> Iterator[Floats]:
        """Other places that look like this one, as on cast patterns. Keypoints may all have voted for one of them."""
        level = self._levels[0]
        corners = project(scaling(level.factor) @ homography, corners_of(close_up.size))
        middle, half = corners.mean(axis=0), norms(corners - np.roll(corners, 1, axis=0)).min() / 3
        low, high = (np.clip(middle + side, 0, level.texture.shape[::-1]).astype(int) for side in (-half, half))
        if (high - low).min() < _SMALLEST_PATCH_PX:
            return
        seen = level.texture[low[1] : high[1], low[0] : high[0]]
        scores = cv2.matchTemplate(level.texture, seen, cv2.TM_CCOEFF_NORMED)
        place = int(low[0]), int(low[1])
        for _ in range(_MOST_CANDIDATES):
            cv2.circle(scores, place, max(round(half / 2), SEARCH_PX), 0, cv2.FILLED)
            _, score, _, (x, y) = cv2.minMaxLoc(scores)
            if score < _LEAST_LIKENESS:
                return
            place = x, y
            yield translation((place - low) / level.factor) @ homography

    def _fits(self, close_up: Thumbnail, guesses: Iterable[Floats], found: list[Placement]) -> list[Placement]:
        """`found`, or else the first guess that stands the test. Raises AmbiguityError if another place does too."""
        for guess in guesses:
            if found and is_same_place(guess, found[0].homography, close_up.size):
                continue
            try:
                placement = self._refined(close_up, guess)
            except MismatchError:
                continue
            if found and not is_same_place(placement.homography, found[0].homography, close_up.size):
                raise AmbiguityError("it fits several places in the overview")
            found = found or [placement]
        return found


class _Patches(NamedTuple):
    source: Floats  # in the close-up
    target: Floats  # in the overview
    tried: int
    area_px: float  # over which the centres of patches could lie
    tolerance_px: float

    def require(self, least: float) -> None:
        if len(self.source) < least:
            raise MismatchError(f"the surface agrees in only {len(self.source)} of {self.tried} places")


class _Overlap:
    """A close-up and the overview round its rough place, both at the coarser one's resolution."""

    def __init__(self, grey: NDArray[np.uint8], close_up: Thumbnail, homography: Floats) -> None:
        footprint, last = project(homography, corners_of(close_up.size)), np.array(grey.shape[::-1])
        low = np.clip(footprint.min(axis=0) - 2 * SEARCH_PX, 0, last).astype(int)
        high = np.clip(footprint.max(axis=0) + 2 * SEARCH_PX, 0, last).astype(int)
        pixel = magnification(homography, np.array(close_up.size) / 2) / close_up.factor  # the thumbnail's
        self._factor = factor = min(1.0, _REFINING_SIDE_PX / max(*(high - low), 1), 1 / pixel)
        if min(*(high - low), min(close_up.grey.shape) * pixel) * factor < 2 * _SMALLEST_PATCH_PX:
            raise MismatchError("it covers too little of the overview")
        self._size = close_up.size
        self._fixed = log_brightness(grey[low[1] : high[1], low[0] : high[0]], factor)
        self._moving = log_brightness(close_up.grey, pixel * factor)
        self._usable = True if close_up.usable is None else _fitted_to(close_up.usable, self._moving.shape) > 0
        self._to_overview = translation(low) @ scaling(1 / factor)
        self._to_close_up = scaling(1 / (close_up.factor * pixel * factor))

    def _warped(self, moving: Grey, homography: Floats) -> Grey:
        onto = np.linalg.inv(self._to_overview) @ homography @ self._to_close_up
        return warp(np.where(self._usable, moving, np.float32(np.nan)), onto, self._fixed.shape, fill=np.nan)

    def _pairs(self, homography: Floats, centres: Floats, found: Floats) -> tuple[Floats, Floats]:
        return project(np.linalg.inv(homography) @ self._to_overview, centres), project(self._to_overview, found)

    def patches(self, homography: Floats, *, grid: int) -> _Patches:
        """Look for patches of the close-up in the overview."""
        warped = self._warped(texture(self._moving), homography)
        shared = int(np.isfinite(warped).sum())
        size = int(np.clip(math.sqrt(shared) / 6, _SMALLEST_PATCH_PX, PATCH_PX))
        centres, found, tried = match_patches(warped, texture(self._fixed), shared_px=shared, size=size, grid=grid)
        area_px = (max(math.sqrt(shared) - size, 0) / self._factor) ** 2
        return _Patches(*self._pairs(homography, centres, found), tried, area_px, max(1.0, size / 14) / self._factor)

    def polished(self, placement: Placement) -> Placement:
        """By all of the texture, even where it is too faint for a patch to be found. That holds the plain corners."""
        corners = corners_of(self._size)
        for _ in range(_MOST_POLISHES):
            before = placement.homography
            centres, shifts, precisions = local_shifts(self._warped(self._moving, before), self._fixed)
            if len(centres) < _LEAST_PATCHES:
                break
            source, target = self._pairs(before, centres, centres + shifts)
            placement = fit(source, target, precisions * self._factor**2, self._size)
            if norms(project(placement.homography, corners) - project(before, corners)).max() < _SETTLED_PX:
                break
        return placement

"""A picture as it is registered: reduced, with its keypoints, and with the rough places that they suggest.

Two pictures may share a hundredth of their area at an unknown magnification, so that nearly all keypoint matches are
false. Each match therefore votes for a place, a turn and a size, and every place with a few votes is a candidate.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Floats, Grey, Indices, Mask, Plane
from crackvision.imaging.placement import corners_of
from crackvision.imaging.resizing import labels_resized_to, resized_to
from crackvision.imaging.scale import project, translation
from crackvision.imaging.texture import PATCH_PX, WORKING_SIDE_PX, log_brightness, scaling, texture, warp

PROBE_SIDES_PX = (110, 170, 260, 400, 620, 950)
"""Texture matches only at about the other picture's magnification, so a picture is tried at each of these sizes."""
_OBLIQUE_SIDES_PX, _OBLIQUE_DIRECTIONS_DEG = (200, 450), (0, 45, 90, 135)
_OBLIQUENESS = 1.7  # the foreshortening between two views from which keypoints alone begin to fail
_PX_PER_KEYPOINT, _PROBE_KEYPOINTS = 120, (1000, 6000)
_TILE_PX, _TILE_MARGIN_PX = 768, 24
_MOST_KEYPOINTS = 200_000
_LARGEST_SEARCHED_PX = 32_000_000
_NEIGHBOURS = 3  # so that a place and its copies all get votes
_MOST_MATCHES = 1200
_LEAST_VOTES = 4
_RIVAL = 0.15  # of the most votes; a place with fewer is left to the search for copies
MOST_CANDIDATES = 4

_Complex = NDArray[np.complex64]


class Keypoints(NamedTuple):
    places: NDArray[np.complex128]  # x + iy in the surface's pixels
    frames: NDArray[np.complex128]  # size and direction
    descriptors: NDArray[np.uint8]

    def at(self, rows: Indices) -> "Keypoints":
        return Keypoints(self.places[rows], self.frames[rows], self.descriptors[rows])


class Matches(NamedTuple):
    """Pairs of keypoints that look alike: their places in two surfaces, and how the second is turned and enlarged."""

    source: _Complex
    target: _Complex
    turns: _Complex

    @classmethod
    def of(cls, asked: Keypoints, found: Keypoints) -> "Matches":
        return cls(*(one.astype(np.complex64) for one in (asked.places, found.places, found.frames / asked.frames)))


def _keypoints(grey: Grey, factor: float, most: int, usable: Grey | None) -> Keypoints:
    """Find keypoints in the picture reduced by `factor`. Tiles bound the memory, and give plain parts their share."""
    image = (127.5 + 127 * texture(log_brightness(grey, factor))).astype(np.uint8)
    allowed = np.ones_like(image) if usable is None else labels_resized_to(usable, image.shape)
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
    return Keypoints(np.asarray(places, np.complex128), frames, np.concatenate(descriptors))


class KeypointTree:
    """Finds the descriptors that are most like others."""

    def __init__(self, descriptors: NDArray[np.uint8]) -> None:
        cv2.setRNGSeed(0)  # the trees are random, and a result must be repeatable
        self._index = cv2.flann.Index(descriptors.astype(np.float32), {"algorithm": 1, "trees": 4})

    def nearest(self, descriptors: NDArray[np.uint8], count: int, *, checks: int = 64) -> tuple[Indices, Floats]:
        """Return the rows of the `count` nearest of each, and their squared distances over that of the next one."""
        rows, squares = self._index.knnSearch(descriptors.astype(np.float32), count + 1, params={"checks": checks})
        return rows[:, :-1].astype(np.intp), squares[:, :-1] / np.maximum(squares[:, -1:], 1)


class Probe(NamedTuple):
    """The keypoints of one view of a surface."""

    keypoints: Keypoints
    from_surface: Floats  # to the pixels of their places


class Level:
    """A surface at one size, in which others are looked for."""

    def __init__(self, surface: "Surface", factor: float, most: int) -> None:
        self._grey, self._usable, self.factor, self._most = surface.grey, surface.usable, factor, most

    @cached_property
    def texture(self) -> Plane:
        return texture(log_brightness(self._grey, self.factor))

    @cached_property
    def keypoints(self) -> Keypoints:
        return _keypoints(self._grey, self.factor, self._most, self._usable)

    @cached_property
    def _tree(self) -> KeypointTree:
        return KeypointTree(self.keypoints.descriptors)

    def candidates(self, probe: Probe) -> Iterator[Floats]:
        """Yield rough homographies from the probe's surface to this one, for the places with the most votes."""
        if len(probe.keypoints.places) < _LEAST_VOTES or len(self.keypoints.places) <= _NEIGHBOURS:
            return
        rows, ratios = self._tree.nearest(probe.keypoints.descriptors, _NEIGHBOURS)
        best = np.argsort(ratios.ravel(), kind="stable")[:_MOST_MATCHES]
        matches = Matches.of(probe.keypoints.at(best // _NEIGHBOURS), self.keypoints.at(rows.ravel()[best]))
        yield from (place @ probe.from_surface for place in self.places_of(matches))

    def places_of(self, matches: Matches) -> Iterator[Floats]:
        """Yield the affine maps to this surface that the most matches vote for."""
        source, target, turns = matches
        slack = 2 / self.factor
        agree = _agreeing(source, target, turns, slack)
        least = max(_LEAST_VOTES, _RIVAL * agree.sum(axis=1).max())
        for _ in range(MOST_CANDIDATES):
            best = int(agree.sum(axis=1).argmax())
            voters = np.r_[best, np.flatnonzero(agree[best])]
            if len(voters) < least:
                return
            pairs = [np.column_stack([points.real, points.imag]) for points in (source[voters], target[voters])]
            affine, fits = cv2.estimateAffine2D(pairs[0], pairs[1], ransacReprojThreshold=2 * slack)
            agree[voters] = agree[:, voters] = False
            if affine is not None and len(np.unique(pairs[0][fits.ravel() > 0].round(), axis=0)) >= _LEAST_VOTES:
                yield np.vstack([affine, (0, 0, 1)])


def _agreeing(source: _Complex, target: _Complex, turns: _Complex, slack: float) -> Mask:
    """Tell which two matches turn and enlarge alike, with the first saying about where the second lies."""
    gaps = (turns.real - turns.real[:, None]) ** 2 + (turns.imag - turns.imag[:, None]) ** 2
    agree = gaps < (0.4 * np.abs(turns)) ** 2
    first, second = np.nonzero(agree)
    steps = turns[first] * (source[second] - source[first])
    lengths, misses = np.abs(steps), np.abs(target[second] - target[first] - steps)
    agree[first, second] = (misses < 0.25 * lengths + slack) & (lengths > slack)
    return agree


class Surface:
    """As much of a picture as it takes to place it on another, or another on it."""

    def __init__(
        self, grey: Grey, usable: Mask | None = None, *, searched_at: tuple[int, ...] | None = (620, WORKING_SIDE_PX)
    ) -> None:
        """Others are looked for at the sizes `searched_at`. With None it is kept whole, so that small close-ups show.

        `usable` is false on what says nothing of the place, such as a scale marker, which is the same anywhere.
        """
        factor = min(1.0, WORKING_SIDE_PX / max(grey.shape)) if searched_at else 1.0
        shape = tuple(max(round(side * factor), 1) for side in grey.shape)
        self.grey = grey if factor == 1 else resized_to(grey, shape)
        self.usable = None if usable is None else labels_resized_to(usable.view(np.uint8), shape)
        self.size = shape[1], shape[0]
        self.from_picture = resizing(grey.shape, shape)
        self._searched_at = searched_at
        self._views: dict[float, Level] = {}
        self._oblique: dict[tuple[float, float], Probe] = {}

    @cached_property
    def levels(self) -> list[Level]:
        """Return the sizes at which this surface is searched, the smallest first."""
        if self._searched_at:
            return list(dict.fromkeys(map(self.level_at, self._searched_at)))
        finest = min(1.0, math.sqrt(_LARGEST_SEARCHED_PX / self.grey.size))
        working = WORKING_SIDE_PX / max(self.size)
        return [Level(self, factor, _MOST_KEYPOINTS) for factor in [working, finest][working >= 0.7 * finest :]]

    def level_at(self, side_px: int) -> Level:
        """Return the surface with this longer side, or whole if it is smaller."""
        factor = min(side_px / max(self.size), 1.0)
        most = int(np.clip(self.grey.size * factor**2 / _PX_PER_KEYPOINT, *_PROBE_KEYPOINTS))
        return self._views.setdefault(factor, Level(self, factor, most))

    def probes(self, sides_px: tuple[int, ...] = PROBE_SIDES_PX, *, oblique: bool = True) -> Iterator[Probe]:
        """Yield the surface at each of these sizes, and then as it would look from each side (Morel and Yu 2009)."""
        for view in dict.fromkeys(map(self.level_at, sides_px)):
            if min(self.size) * view.factor >= PATCH_PX:
                yield Probe(view.keypoints, np.eye(3))
        for side, direction_deg in product(_OBLIQUE_SIDES_PX if oblique else (), _OBLIQUE_DIRECTIONS_DEG):
            key = min(side / max(self.size), 1.0), direction_deg
            if min(self.size) * key[0] >= PATCH_PX:
                if key not in self._oblique:
                    self._oblique[key] = self._from_one_side(*key)
                yield self._oblique[key]

    def _from_one_side(self, factor: float, direction_deg: float) -> Probe:
        small = cv2.resize(self.grey, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
        turn = np.vstack([cv2.getRotationMatrix2D((0, 0), direction_deg, 1), (0, 0, 1)])
        onto = np.diag([1 / math.sqrt(_OBLIQUENESS), math.sqrt(_OBLIQUENESS), 1]) @ turn
        corners = project(onto, corners_of(small.shape[::-1]))
        onto, size = translation(-corners.min(axis=0)) @ onto, np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
        seen = np.asarray(cv2.warpAffine(small, onto[:2], size, borderMode=cv2.BORDER_REFLECT), np.uint8)
        usable = np.ones_like(small) if self.usable is None else labels_resized_to(self.usable, small.shape)
        keypoints = _keypoints(seen, 1.0, _PROBE_KEYPOINTS[0], warp(usable, onto, seen.shape))
        return Probe(keypoints, onto @ scaling(factor))


def resizing(shape: tuple[int, ...], resized: tuple[int, ...]) -> Floats:
    """Return the homography from a picture of one shape to the same picture resized to another."""
    half = np.full(2, 0.5)
    return translation(-half) @ np.diag([resized[1] / shape[1], resized[0] / shape[0], 1]) @ translation(half)

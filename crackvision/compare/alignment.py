"""How the pictures of a series lie on one another and on the face."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.spatial import cKDTree

from crackvision.arrays import Flags, Floats, Mask
from crackvision.compare.stage import OpenStage, SeriesStage
from crackvision.errors import InputError
from crackvision.geometry.polylines import look_up
from crackvision.imaging.registration import MismatchError, Registration, register
from crackvision.imaging.scale import project
from crackvision.imaging.texture import magnification, warp
from crackvision.messages import Message
from crackvision.messages.series import CheckScales, NoScaleInSeries, NotOneFace, StageScalesDisagree

_SCALES_DISAGREE = 0.05
_SAME_FRAME = Registration(np.eye(3), error_px=1.0)
_REDRAWN = 0.015  # how far a crack that was drawn again by hand may stray, as a fraction of the sheet's diagonal
_BETTER_THAN_CHANCE = 0.7
_RESCALED = 0.1  # of its area
_FITTED_POINTS, _ROUNDS = 600, 25
_FIXED_CAMERA = 0.02  # how far the corners move between its pictures, as a fraction of the diagonal


@dataclass
class _CommonArea:
    """The part of picture `frame` that each of several pictures shows."""

    frame: int
    mask: Mask


class Alignment:
    """The fit of each picture to the one before it. If it is `declared`, the pictures match pixel for pixel."""

    def __init__(
        self,
        stages: Sequence[SeriesStage],
        opened: Callable[[int], OpenStage],
        *,
        declared: bool,
        progress: Callable[[int, int], None],
    ) -> None:
        self.declared = declared
        self.assumed: set[int] = set()  # the pictures that are only taken to share the frame of the one before
        self._stages, self._opened = stages, opened
        self._links: list[Registration] = []
        self._to_first = [np.eye(3)]
        self._common: _CommonArea | None = None
        self._outlined: _CommonArea | None = None
        self.scaled = [index for index, stage in enumerate(stages) if stage.result.scale]
        self.outlined: dict[int, Floats] = {}  # the outline of each picture that the user gave one
        refusals = {}
        for index in range(len(stages)):
            progress(index, len(stages))
            if index:
                try:
                    link = self._register(index - 1, index)
                except InputError as refusal:
                    link, refusals[index] = _SAME_FRAME, refusal
                self._links.append(link)
                self._to_first.append(self._to_first[-1] @ link.homography)
            self._common = self._narrowed(self._common, index)
            if opened(index).framing.outlined:
                self.outlined[index] = opened(index).framing.region.outline
                self._outlined = self._narrowed(self._outlined, index)
        self._excuse(refusals)

    def _narrowed(self, overlap: _CommonArea | None, index: int) -> _CommonArea:
        interior = self._opened(index).interior
        if overlap is None:
            return _CommonArea(index, interior)
        seen = warp(interior.view(np.uint8), self.between(index, overlap.frame), overlap.mask.shape)
        return _CommonArea(overlap.frame, overlap.mask & (seen > 0))

    def _excuse(self, refusals: dict[int, InputError]) -> None:
        """Raise the first refusal, unless the camera is fixed: a specimen that fails fits no earlier picture."""
        still = [index for index in range(1, len(self._stages)) if index not in refusals and self._is_still(index)]
        for index, refusal in refusals.items():
            if 2 * len(still) <= len(self._links) or not self._have_one_size(index - 1, index):
                raise refusal
            self.assumed.add(index)

    def _is_still(self, index: int) -> bool:
        size = self._stages[index].size
        corners = size * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        moved = project(self._links[index - 1].homography, corners) - corners
        return bool(np.linalg.norm(moved, axis=1).max() < _FIXED_CAMERA * np.hypot(*size))

    def _have_one_size(self, first: int, second: int) -> bool:
        return bool((self._stages[first].size == self._stages[second].size).all())

    def _register(self, earlier: int, later: int) -> Registration:
        first, second = self._opened(earlier), self._opened(later)
        names, one_size = (first.stage.name, second.stage.name), self._have_one_size(earlier, later)
        if self.declared and not one_size:
            raise InputError(f"{names[0]} and {names[1]} differ in size. Leave out --aligned.")
        are_drawings = first.stage.is_drawing and second.stage.is_drawing
        if are_drawings and one_size and (on_sheet := _on_one_sheet(first, second, may_move=not self.declared)):
            return on_sheet
        if self.declared:
            return _SAME_FRAME
        try:
            return register(first.grey, second.grey, (first.analysis.mask, second.analysis.mask))
        except MismatchError as error:
            raise InputError(NotOneFace(*names, str(error))) from error

    def between(self, start: int, end: int) -> Floats:
        """Return the homography from the pixels of picture `start` to those of picture `end`."""
        return np.linalg.inv(self._to_first[end]) @ self._to_first[start]

    def fit(self, earlier: int, later: int) -> Registration:
        """Fit two pictures directly if possible, or else by way of the pictures between them."""
        if later == earlier + 1:
            return self._links[earlier]
        with suppress(InputError):
            return self._register(earlier, later)
        links = range(earlier, later)
        errors = [
            self._links[at].error_px * magnification(self.between(at, earlier), self._stages[at].size / 2)
            for at in links
        ]
        contrast = math.prod(self._links[at].contrast_ratio for at in links)
        return Registration(self.between(later, earlier), math.hypot(*errors), contrast)

    def shown_by_all(self, index: int, points: Floats) -> Flags:
        """Flag the points of a picture that every picture shows."""
        return self._within(self._common, index, points)

    def within_outlines(self, index: int, points: Floats) -> Flags:
        """Flag the points of a picture that lie inside the region of every picture that has one."""
        return self._within(self._outlined, index, points)

    def _within(self, overlap: _CommonArea | None, index: int, points: Floats) -> Flags:
        if overlap is None:
            return np.ones(len(points), bool)
        return look_up(overlap.mask, project(self.between(index, overlap.frame), points))

    def to_millimetres(self, index: int) -> Floats | None:
        """Return the picture's own scale as a homography, or else that of the nearest picture that has one."""
        source = nearest_to(index, self.scaled)
        scale = None if source is None else self._stages[source].result.scale
        return None if source is None or scale is None else np.array(scale.homography) @ self.between(index, source)

    def scale_uncertainty(self, index: int) -> float:
        """Return the relative standard deviation of `to_millimetres`: that of the scale, and of each fit on the way."""
        source = nearest_to(index, self.scaled) or 0
        scale, links = self._stages[source].result.scale, range(min(index, source), max(index, source))
        fits = [self._links[at].error_px / self._stages[at].size.min() for at in links]
        return math.hypot(scale.relative_uncertainty if scale else 0, *fits)

    def scale_messages(self) -> list[Message]:
        said: list[Message] = [] if self.scaled else [NoScaleInSeries()]
        for first, second in pairwise(self.scaled):
            centre, before, own = self._stages[second].size / 2, *map(self.to_millimetres, (first, second))
            assert before is not None and own is not None
            gap = abs(magnification(own, centre) / magnification(before @ self.between(second, first), centre) - 1)
            if gap > _SCALES_DISAGREE:
                said += [StageScalesDisagree(self._stages[first].name, self._stages[second].name, gap), CheckScales()]
        return said


def nearest_to(index: int, others: Iterable[int]) -> int | None:
    return min(others, key=lambda other: abs(other - index), default=None)


def _on_one_sheet(earlier: OpenStage, later: OpenStage, *, may_move: bool) -> Registration | None:
    """Fit two drawings of one size by their lines, or return None if the earlier cracks are not in the later one.

    Cracks that were drawn anew stray from their old places. That is the error of the fit.
    """
    if not earlier.traces or not later.traces:
        return _SAME_FRAME
    old, new = (np.concatenate([trace.points for trace in one.traces]) for one in (earlier, later))
    old, tree, limit = old[:: len(old) // _FITTED_POINTS + 1], cKDTree(new), _REDRAWN * np.hypot(*earlier.stage.size)

    def stray(points: Floats) -> float:
        return float(np.median(tree.query(points)[0]))

    onward, error = np.eye(3), stray(old)
    if error > _SAME_FRAME.error_px:
        by_chance = max(stray(old + shift) for shift in 3 * limit * np.eye(2))
        if error > min(limit, _BETTER_THAN_CHANCE * by_chance):
            return None
        moved = np.eye(3)
        for _ in range(_ROUNDS if may_move else 0):  # iterative closest points, for a sheet that moved on the scanner
            nearest = new[tree.query(project(moved, old))[1]]
            if (similarity := cv2.estimateAffinePartial2D(old, nearest, ransacReprojThreshold=limit)[0]) is not None:
                moved = np.vstack([similarity, [0, 0, 1]])
        if abs(np.linalg.det(moved) - 1) < _RESCALED and (remaining := stray(project(moved, old))) < error / 2:
            onward, error = moved, remaining
    return Registration(np.asarray(np.linalg.inv(onward), float), max(_SAME_FRAME.error_px, 1.5 * error))

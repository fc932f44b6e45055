"""From a graded response to a mask.

A faint crack is found in pieces, which are joined and judged together: a piece that is too short to count alone counts
when it continues another, and a crack keeps one number and its length.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Floats, Grey, Indices, Mask
from crackvision.geometry.pixels import Pieces, pieces_of
from crackvision.geometry.polylines import look_up, nearest, normals, norms, smooth
from crackvision.geometry.skeleton import skeletonize


def hysteresis(response: Grey, *, low: float, high: float, least_px: float) -> Mask:
    """Keep the areas above `low` that hold at least `least_px` pixels above `high`. Levels run from 0 to 1."""
    weak = np.ascontiguousarray(response > low * 255)
    pieces = pieces_of(weak)
    support = pieces.count_where(response.ravel()[pieces.places] > high * 255)
    weak.ravel()[pieces.places] = support[pieces.owners] >= least_px
    return weak


_SMALLEST_PIECE_PX = 45  # above the level midway between the two thresholds
_SMOOTHED_LEVEL = 0.4  # under a half, so that a stroke of 2 px survives
_HEADING_PX = 30
_NEAREST_ENDS = 6
_TURN_DEG = 50.0
_GAP_OF_LENGTH = 0.5  # of the two pieces together
_LONGEST_GAP_PX = 120
_BLIND_GAP_OF_LENGTH = 0.25  # of the shorter piece; over a longer gap the network must show a trace of the crack
_TRACE = 0.3  # of the lower threshold
_STEP_PX = 2
# A crack that is this clear up to its tip ends there, unless something hides it; one that runs on unseen fades first.
_ABRUPT, _ABRUPT_TURN_DEG = 0.85, 20.0


class _Ends(NamedTuple):
    points: Floats
    headings: Floats  # unit vectors, outward
    pieces: Indices
    lengths: Floats  # of the end's piece
    levels: Floats  # the mean response over its last stretch


def linked_lines(response: Grey, *, low: float, high: float, least_px: float) -> Grey:
    """Mark each line above `low` whose pieces together hold `least_px` pixels above `high`, and bridge its gaps."""
    mask = _smoothed(response, low)
    pieces = pieces_of(mask.view(np.bool_))
    levels = response.ravel()[pieces.places]
    is_piece = pieces.count_where(levels > (low + high) / 2 * 255) >= min(_SMALLEST_PIECE_PX, least_px)
    mask.ravel()[pieces.places] = is_piece[pieces.owners]

    lines = np.arange(pieces.total)  # the line that each piece belongs to
    bridges = []
    if is_piece.sum() > 1:
        for one, other, path in _bridges(_ends(mask, pieces, response), response, trace=_TRACE * low):
            if lines[one] != lines[other]:
                lines[lines == lines[other]] = lines[one]
                bridges.append((one, path))

    support = np.bincount(lines, pieces.count_where(levels > high * 255), pieces.total)[lines]
    is_kept = is_piece & (support >= least_px)
    mask.ravel()[pieces.places] = is_kept[pieces.owners]
    cv2.polylines(mask, [np.rint(path).astype(np.int32) for piece, path in bridges if is_kept[piece]], False, 1, 2)
    return mask


def _smoothed(response: Grey, level: float) -> Grey:
    """Mark what is above the level, without the whiskers and pinholes that would each become a branch."""
    above = cv2.threshold(response, level * 255, 255, cv2.THRESH_BINARY)[1]
    blurred = cv2.GaussianBlur(above, (7, 7), 1.5)
    return np.asarray(cv2.threshold(blurred, _SMOOTHED_LEVEL * 255, 1, cv2.THRESH_BINARY, dst=above)[1], np.uint8)


def _ends(mask: Grey, found: Pieces, response: Grey) -> _Ends:
    skeleton = skeletonize(mask.view(np.bool_))
    points = skeleton.points
    places = (points @ (1, mask.shape[1])).astype(np.intp)
    pieces = found.owners[np.searchsorted(found.places, places)]  # in a hole, that of the next pixel on its rim
    tips = np.flatnonzero((skeleton.neighbours >= 0).sum(axis=1) == 1)
    if not len(tips):
        return _Ends(points[tips], points[tips], pieces[tips], np.empty(0), np.empty(0))
    around = nearest(points[tips], points, _HEADING_PX)[1]
    is_own = pieces[around] == pieces[tips, None]
    outward = points[tips] - (points[around] * is_own[..., None]).sum(axis=1) / is_own.sum(axis=1, keepdims=True)
    headings = outward / np.maximum(norms(outward), 1e-9)[:, None]
    levels = (_sampled(response, points[around]) * is_own).sum(axis=1) / is_own.sum(axis=1)
    return _Ends(points[tips], headings, pieces[tips], np.bincount(pieces)[pieces[tips]].astype(float), levels)


def _bridges(ends: _Ends, response: Grey, *, trace: float) -> Iterator[tuple[int, int, Floats]]:
    """Yield two pieces and the path between them, for ends that face each other. The likeliest come first."""
    if len(ends.points) < 2:
        return
    others = nearest(ends.points, ends.points, _NEAREST_ENDS + 1)[1]
    one, other = np.repeat(np.arange(len(others)), others.shape[1]), others.ravel()
    chords = ends.points[other] - ends.points[one]
    gaps = norms(chords)
    facing = np.minimum((chords * ends.headings[one]).sum(axis=1), -(chords * ends.headings[other]).sum(axis=1))
    cosines = facing / np.maximum(gaps, 1)
    fades = np.minimum(ends.levels[one], ends.levels[other]) < _ABRUPT
    is_possible = (
        (ends.pieces[one] != ends.pieces[other])
        & (cosines > np.cos(np.radians(np.where(fades, _TURN_DEG, _ABRUPT_TURN_DEG))))
        & (gaps < np.minimum(_GAP_OF_LENGTH * (ends.lengths[one] + ends.lengths[other]), _LONGEST_GAP_PX))
    )
    used: set[int] = set()
    for pair in np.flatnonzero(is_possible)[np.argsort(gaps[is_possible] / cosines[is_possible] ** 2, kind="stable")]:
        both = [int(one[pair]), int(other[pair])]
        if used.isdisjoint(both):
            path, level = _likeliest_path(response, *ends.points[both])
            if level >= trace or gaps[pair] < _BLIND_GAP_OF_LENGTH * ends.lengths[both].min():
                used.update(both)
                yield int(ends.pieces[both[0]]), int(ends.pieces[both[1]]), path


def _likeliest_path(response: Grey, start: Floats, end: Floats) -> tuple[Floats, float]:
    """Return the straight way, drawn aside to whatever the network saw near it, and its median probability."""
    gap = float(norms(end - start))
    fractions = np.linspace(0, 1, int(gap / _STEP_PX) + 3)[:, None]
    chord, normal = start + fractions * (end - start), normals(end - start) / gap
    offsets = np.arange(-int(gap / 4), int(gap / 4) + 1)
    within = np.abs(offsets) <= gap * np.minimum(fractions, 1 - fractions)
    weights = (_sampled(response, chord[:, None] + offsets[:, None] * normal) * within) ** 3
    aside = weights @ offsets / (weights.sum(axis=1) + 0.02**3)
    path = smooth(chord + aside[:, None] * normal, 1.5)
    return path, float(np.median(_sampled(response, path)))


def _sampled(response: Grey, points: Floats) -> Floats:
    return look_up(response, points) / 255

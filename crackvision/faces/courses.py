"""The course of each crack of a face, from the lines that its pictures show.

The sharpest picture draws first, and each further one adds only what is not drawn yet, so nothing is counted twice and
nothing that any picture shows is lost. Two pieces are then one crack if some picture shows a line that runs from the
end of one into the end of the other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crackvision.arrays import Flags, Floats, Indices
from crackvision.faces.layout import View
from crackvision.geometry.polylines import distances_along, nearest_one, norms, path_length, resample, unit
from crackvision.geometry.records import Crack
from crackvision.geometry.runs import stretches

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_SHORTEST_SLACKS = 2.0  # a shorter piece is only where two tracings of one crack part
_ERASER_PX = 10.0
_HEAD_ON = 0.7  # a cosine


@dataclass(frozen=True, eq=False)
class Sighting:
    """One picture's crack on the map."""

    view: View
    crack: Crack
    points: Floats
    is_counted: Flags  # false where the engineer has removed it in another picture

    @cached_property
    def slack(self) -> float:
        return self.view.slack + self.view.pixel * (self.crack.width_px.median / 2 if self.crack.width_px else 0)


class Course(NamedTuple):
    points: Floats
    seen_in: list[tuple[Sighting, Indices]]  # the sightings that follow it, each with the rows that do


class _Drawn:
    """Lines, and the nearest of their points to any other."""

    def __init__(self, lines: Sequence[Floats], slacks: Sequence[float], around: Floats) -> None:
        """Only what lies near the points `around` is kept, so that a large face costs no more for each picture."""
        counts = [len(line) for line in lines]
        points, slack = np.concatenate([np.empty((0, 2)), *lines]), np.repeat(slacks, counts)
        (x, y), (left, top), (right, bottom), margin = points.T, around.min(axis=0), around.max(axis=0), 3 * slack
        is_near = (x > left - margin) & (x < right + margin) & (y > top - margin) & (y < bottom + margin)
        self._points, self._slacks = points[is_near], slack[is_near]
        self._lines = np.repeat(np.arange(len(lines)), counts)[is_near]

    @cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self._points)

    def nearest(self, points: Floats, slack: float) -> tuple[Indices, Floats]:
        """Return the line that each point lies on, or -1, and the place on it."""
        if not len(self._points):
            return np.full(len(points), -1), points
        distances, rows = self._tree.query(points)
        return np.where(distances <= np.maximum(slack, self._slacks[rows]), self._lines[rows], -1), self._points[rows]


def find_courses(views: Sequence[View]) -> list[Course]:
    """Return each crack of the face once. The views come sharpest first."""
    removals = [removal for view in views for removal in _removals(view)]
    by_view = [[_sighting(view, crack, removals) for crack in view.photograph.result.cracks] for view in views]
    splits = [
        (view.on_map(edit.points)[0], view.slack)
        for view in views
        for edit in view.photograph.settings.edits
        if edit.action == "split"
    ]
    pieces: list[Floats] = []
    slacks: list[float] = []
    drawn_by: list[View] = []
    for view, sightings in zip(views, by_view, strict=True):
        drawn = _Drawn(pieces, slacks, view.outline)
        for sighting in sightings:
            new = [part for piece in _new_pieces(sighting, drawn) for part in _cut(piece, splits)]
            pieces += new
            slacks += [sighting.slack] * len(new)
            drawn_by += [view] * len(new)

    followed: list[list[tuple[Sighting, Indices]]] = [[] for _ in pieces]
    joins = []
    for view, sightings in zip(views, by_view, strict=True):
        drawn = _Drawn(pieces, slacks, view.outline)
        for sighting in sightings:
            runs = _runs_along(sighting, drawn, pieces)
            for piece, rows in runs:
                followed[piece].append((sighting, rows))
            for (first, leaving), (second, entering) in pairwise(runs):
                reach = 3 * max(slacks[first], slacks[second], sighting.slack)
                places = sighting.points[[leaving[-1], entering[0]]]
                tips = _tip_at(pieces, first, places[0], reach), _tip_at(pieces, second, places[1], reach)
                is_cut = any(norms(places - place).min() < 2 * slack for place, slack in splits)
                if tips[0] and tips[1] and sighting.is_counted[leaving[-1] : entering[0]].all() and not is_cut:
                    joins.append((tips[0], tips[1]))
    joins += _meeting_tips(pieces, slacks, drawn_by, [place for place, _ in splits])
    return [
        Course(
            np.concatenate([pieces[piece][:: -1 if tip else 1] for piece, tip in chain]),
            [seen for piece, _ in chain for seen in followed[piece]],
        )
        for chain in _chains(len(pieces), joins)
    ]


class _Removal(NamedTuple):
    """Where the engineer removed a line in one picture, on the map."""

    view: View
    places: Floats
    radius: float  # of the eraser; zero if a line was picked

    def hits(self, points: Floats, slack: float) -> Flags:
        """Return which points of another picture's line it removes."""
        slack = self.radius + max(slack, self.view.slack)
        gaps = np.r_[self.places.min(axis=0) - points.max(axis=0), points.min(axis=0) - self.places.max(axis=0)]
        is_hit = np.zeros(len(points), bool) if gaps.max() > slack else nearest_one(points, self.places)[0] <= slack
        if self.radius or not is_hit.any():
            return is_hit
        if len(self.places) == 1:  # a click removes as much of the line as its picture shows
            return self.view.shows(points)
        is_along = is_hit.all() or path_length(points[is_hit]) > 3 * slack  # a line that only crosses stays whole
        return is_hit & is_along


def _removals(view: View) -> Iterator[_Removal]:
    for edit in view.photograph.settings.edits:
        if edit.action in ("remove", "erase"):
            points = np.array(edit.points, float)
            radius_px = (edit.radius_px or _ERASER_PX) if edit.action == "erase" else 0.0
            places = view.on_map(resample(points, 2.0) if len(points) > 1 else points)
            yield _Removal(view, places, radius_px * view.pixel)


def _sighting(view: View, crack: Crack, removals: Sequence[_Removal]) -> Sighting:
    """Carry a crack to the map. Unless the engineer vouched for it, a removal in another picture holds."""
    points = view.on_map(crack.points)
    is_counted = np.ones(len(points), bool)
    is_vouched_for = crack.source == "traced" or crack.gauges or crack.mark or crack.type_is_set or crack.entered_state
    for removal in removals:
        if removal.view is not view and not is_vouched_for:
            is_counted &= ~removal.hits(points, view.slack)
    return Sighting(view, crack, points, is_counted)


def _new_pieces(sighting: Sighting, drawn: _Drawn) -> list[Floats]:
    """Return the parts of a sighting that no sharper picture has drawn."""
    lines, places = drawn.nearest(sighting.points, sighting.slack)
    is_new = lines < 0
    for part in stretches(~is_new):
        own, other = (norms(points[part][-1] - points[part][0]) for points in (sighting.points, places))
        is_new[part] = other < own / 2 and not (part.start == 0 and part.stop == len(lines))  # it crosses or branches
    is_new &= sighting.is_counted
    pieces = [sighting.points[part] for part in stretches(is_new) if part.stop - part.start > 1]
    return [piece for piece in pieces if is_new.all() or path_length(piece) > _SHORTEST_SLACKS * sighting.slack]


def _cut(piece: Floats, splits: Sequence[tuple[Floats, float]]) -> list[Floats]:
    """Cut a piece where the engineer split the crack in any picture."""
    along, rows = distances_along(piece), []
    for place, slack in splits:
        row = int(np.argmin(gaps := norms(piece - place)))
        if gaps[row] < 2 * slack and 2 * slack < along[row] < along[-1] - 2 * slack:
            rows.append(row)
    return [part for part in np.split(piece, sorted(rows)) if len(part) > 1]


def _runs_along(sighting: Sighting, drawn: _Drawn, pieces: Sequence[Floats]) -> list[tuple[int, Indices]]:
    """Return the pieces that a sighting follows, in its own order, each with the rows that follow it."""
    lines = np.where(sighting.is_counted, drawn.nearest(sighting.points, sighting.slack)[0], -1)
    runs: list[tuple[int, Indices]] = []
    for piece, alike in groupby(range(len(lines)), lines.tolist().__getitem__):
        rows = np.array(list(alike))
        if piece < 0:
            continue
        shortest = min(path_length(pieces[piece]), path_length(sighting.points)) / 2
        if path_length(sighting.points[rows]) >= min(_SHORTEST_SLACKS * sighting.slack, shortest):
            runs.append((piece, np.r_[runs.pop()[1], rows] if runs and runs[-1][0] == piece else rows))
    return runs


_Tip = tuple[int, int]
"""A piece, and 0 for its first point or 1 for its last."""


def _tip_at(pieces: Sequence[Floats], piece: int, place: Floats, reach: float) -> _Tip | None:
    gaps = norms(pieces[piece][[0, -1]] - place)
    return (piece, int(gaps.argmin())) if gaps.min() <= reach else None


def _meeting_tips(
    pieces: Sequence[Floats], slacks: Sequence[float], drawn_by: Sequence[View], splits: Sequence[Floats]
) -> Iterator[tuple[_Tip, _Tip]]:
    """Yield the tips of two pictures' pieces that meet head on, where no picture shows enough of both to join them."""
    from scipy.spatial import KDTree

    places = np.array([piece[[0, -1]] for piece in pieces]).reshape(-1, 2)
    for pair in sorted(KDTree(places).query_pairs(2 * max(slacks, default=0))):
        (first, start), (second, end) = (divmod(index, 2) for index in pair)
        reach = 2 * max(slacks[first], slacks[second])
        is_split = any(norms(places[pair[0]] - place) < 2 * reach for place in splits)
        is_near = norms(places[pair[0]] - places[pair[1]]) <= reach
        if is_near and drawn_by[first] is not drawn_by[second] and not is_split:
            outward = [unit(places[index] - pieces[index // 2][len(pieces[index // 2]) // 2]) for index in pair]
            if outward[0] @ outward[1] < -_HEAD_ON:
                yield (first, start), (second, end)


def _chains(count: int, joins: Sequence[tuple[_Tip, _Tip]]) -> Iterator[list[_Tip]]:
    """Yield the pieces of each crack in order, each by the tip at which it is entered. Earlier joins come first."""
    partner: dict[_Tip, _Tip] = {}
    far_end = {(piece, tip): (piece, 1 - tip) for piece in range(count) for tip in (0, 1)}  # of the free tips
    for one, other in joins:
        if one in far_end and other in far_end and far_end[one] != other and one != other:
            partner[one], partner[other] = other, one
            first, last = far_end.pop(one), far_end.pop(other)
            far_end[first], far_end[last] = last, first
    for start, end in far_end.items():
        if start < end:
            chain = [start]
            while following := partner.get((chain[-1][0], 1 - chain[-1][1])):
                chain.append(following)
            yield chain

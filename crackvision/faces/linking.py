"""Find which photographs overlap, and leave out those whose place is in doubt.

Trying every pair would take time that grows with the square of their number. So all keypoints go into one tree, and
each picture is registered only on the few pictures in which most of its keypoints find their nearest neighbours.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from crackvision.errors import InputError
from crackvision.faces.adjustment import Link, groups_of
from crackvision.faces.consistency import Consistency, without
from crackvision.faces.photographs import GLANCE_PX, SIDES_PX, Photograph
from crackvision.imaging.placement import Placement, corners_of
from crackvision.imaging.registration import (
    NEIGHBOUR,
    AmbiguityError,
    MismatchError,
    locate,
    locate_by_matches,
    locate_by_points,
)
from crackvision.imaging.scale import project
from crackvision.imaging.surface import Keypoints, KeypointTree, Matches
from crackvision.messages.faces import AloneBecause
from crackvision.schema.faces import FaceEntries
from crackvision.workers.threads import in_threads

Progress = Callable[[float], None]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_ASKED_KEYPOINTS = 900
_LIKE_PICTURES = 4  # that one keypoint may vote for
_DISTINCT = 0.8  # squared distance, over that of the next most alike
_LEAST_VOTES, _LIKE_TURN = 6, 0.25
_PARTNERS = 4
_OVERVIEW = 1.6  # times as far across as the other picture
_LINK_POINTS = 30
_MOST_THREADS = 8  # each may hold a whole decoded photograph


@dataclass
class Links:
    """How the photographs lie on one another. Pictures are named by their ids."""

    links: list[Link] = field(default_factory=list)
    alone: dict[str, AloneBecause] = field(default_factory=dict)
    focal_lengths: dict[str, float | None] = field(default_factory=dict)  # in diagonals


def find_links(photographs: Sequence[Photograph], entries: FaceEntries, progress: Progress) -> Links:
    """Register the photographs on one another. Each is in a link, or else is alone for a reason."""
    found = Links(alone={one.id: "taken_out" for one in photographs if one.id in entries.apart})
    wanted = [one for one in photographs if one.id not in found.alone]
    is_read = _in_threads(_read, wanted, progress, 0.0, 0.5)
    pictures = {one.id: one for one, read in zip(wanted, is_read, strict=True) if read}
    found.alone |= {one.id: "unreadable" for one in wanted if one.id not in pictures}
    found.focal_lengths = {id: one.focal_length for id, one in pictures.items()}

    by_hand, refused = _by_hand(pictures, entries)
    automatic, ambiguous = _by_surface(list(pictures.values()), lambda done: progress(0.5 + 0.45 * done))
    ambiguous -= {link.moving for link in by_hand}
    joined = {link.ends for link in by_hand}
    links = by_hand + [link for link in automatic if not link.ends & ambiguous and link.ends not in joined]
    found.links, contradicted = Consistency(pictures, found.focal_lengths).settle(links)

    linked = {id for link in found.links for id in link.ends}
    for id in pictures.keys() - linked:
        found.alone[id] = (
            "wrong_points" if id in refused else "several" if id in ambiguous | contradicted else "nowhere"
        )
    return found


def _in_threads(
    work: Callable[[Item], Outcome], items: Sequence[Item], progress: Progress, start: float, span: float
) -> list[Outcome]:
    """Work on each item, and report the progress from `start` over `span` of the whole."""
    outcomes = []
    for outcome in in_threads(work, items, most=_MOST_THREADS):
        outcomes.append(outcome)
        progress(start + span * len(outcomes) / len(items))
    return outcomes


def _read(photograph: Photograph) -> bool:
    """Find the picture's keypoints, and tell whether its file could be read."""
    try:
        _ = photograph.surface.level_at(GLANCE_PX).keypoints
    except InputError:
        return False
    return True


def _link(moving: Photograph, fixed: Photograph, placement: Placement, *, by_hand: bool = False) -> Link:
    """Keep a few points of the overlap, on the fitted homography. Picked points stand for the whole picture."""
    source = placement.source[:: max(len(placement.source) // _LINK_POINTS, 1)]
    if not placement.misfit_px:
        source = np.vstack([source, (corners_of(moving.size) + source.mean(axis=0)) / 2])
    target, error_px = project(placement.homography, source), float(placement.misfit_px or placement.error_px)
    return Link(moving.id, fixed.id, source.round(2).tolist(), target.round(2).tolist(), error_px, by_hand)


def _by_hand(pictures: Mapping[str, Photograph], entries: FaceEntries) -> tuple[list[Link], set[str]]:
    """Return the links that point pairs give, and the pictures whose pairs give none."""
    links, refused = [], set()
    for entry in entries.pairs:
        if entry.picture in pictures and entry.onto in pictures:
            try:
                links.append(link_by_points(pictures[entry.picture], pictures[entry.onto], entry.pairs))
            except MismatchError:
                refused.add(entry.picture)
    return links, refused


def link_by_points(moving: Photograph, fixed: Photograph, pairs: Sequence[Sequence[Sequence[float]]]) -> Link:
    """Link two pictures by pairs of points, or raise MismatchError. The finer of the two is placed on the other."""
    with suppress(MismatchError):
        return _link(moving, fixed, locate_by_points(moving.surface, fixed.surface, pairs), by_hand=True)
    placement = locate_by_points(fixed.surface, moving.surface, [pair[::-1] for pair in pairs])
    return _link(moving, fixed, placement.inverted(), by_hand=True)


class _Vote(NamedTuple):
    """How many keypoints of one picture, found at one size, say that it lies on another."""

    strength: int
    side_px: int
    moving: int
    fixed: int
    size: float  # of the moving picture in the fixed one, as a fraction of that
    matches: Matches


class _Catalogue:
    """The keypoints of all pictures at one size, in one tree."""

    def __init__(self, pictures: Sequence[Photograph], side_px: int) -> None:
        known = list(in_threads(lambda one: one.surface.level_at(side_px).keypoints, pictures, most=_MOST_THREADS))
        self._pictures = pictures
        self._owners = np.repeat(np.arange(len(pictures)), [len(one.places) for one in known])
        self._known = Keypoints(*map(np.concatenate, zip(*known, strict=True)))
        self._tree = KeypointTree(self._known.descriptors) if len(self._owners) > _LIKE_PICTURES + 2 else None

    def votes(self, index: int, sides_px: tuple[int, ...]) -> list[_Vote]:
        """Return a picture's votes. Chance matches scatter, so only those that turn and enlarge alike are counted."""
        votes, surface = [], self._pictures[index].surface
        for side_px, probe in ((side, probe) for side in sides_px for probe in surface.probes((side,), oblique=False)):
            if not (self._tree and (count := len(probe.keypoints.places))):
                continue
            asked = probe.keypoints.at(np.linspace(0, count - 1, min(count, _ASKED_KEYPOINTS)).astype(np.intp))
            rows, ratios = self._tree.nearest(asked.descriptors, _LIKE_PICTURES + 1, checks=24)  # one is itself
            is_vote = (ratios < _DISTINCT) & (self._owners[rows] != index)
            voters, found = np.nonzero(is_vote)[0], rows[is_vote]
            for other in np.flatnonzero(np.bincount(self._owners[found]) >= _LEAST_VOTES).tolist():
                own = np.flatnonzero(self._owners[found] == other)[:_ASKED_KEYPOINTS]
                matches = Matches.of(asked.at(voters[own]), self._known.at(found[own]))
                alike = (np.abs(matches.turns / matches.turns[:, None] - 1) < _LIKE_TURN).sum(axis=1)
                if alike.max() >= _LEAST_VOTES:
                    size = float(abs(matches.turns[alike.argmax()]))
                    votes.append(_Vote(int(alike.max()), side_px, index, other, size, matches))
        return votes


def _likeliest(votes: Iterable[_Vote]) -> list[_Vote]:
    """Keep the strongest vote for each pair of pictures, until each picture has a few partners."""
    chosen, partners = dict[frozenset[int], _Vote](), Counter[int]()
    for vote in sorted(votes, key=lambda vote: vote[:4], reverse=True):
        pair = frozenset((vote.moving, vote.fixed))
        if pair not in chosen and min(partners[one] for one in pair) < _PARTNERS:
            chosen[pair] = vote
            partners.update(pair)
    return list(chosen.values())


def _by_surface(pictures: Sequence[Photograph], progress: Progress) -> tuple[list[Link], set[str]]:
    """Return the links that the surface proves, and the pictures that fit several places in another.

    The votes at a glance place most neighbours. Each later round costs more, and looks only between the groups that are
    still apart: first with the votes at every size, which find closer views, and then with all keypoints of a pair.
    """

    def register(vote: _Vote, *, is_thorough: bool) -> Link | set[str]:
        moving, fixed = pictures[vote.moving], pictures[vote.fixed]
        surfaces, sides_px = (moving.surface, fixed.surface), (vote.side_px, SIDES_PX[0])
        try:
            if is_thorough:
                return _link(moving, fixed, locate(*surfaces, NEIGHBOUR, sides_px))
            return _link(moving, fixed, locate_by_matches(*surfaces, vote.matches, NEIGHBOUR))
        except AmbiguityError:  # a view that shows far more than the other is not in doubt
            return {one.id for one, size in ((moving, vote.size), (fixed, 1 / vote.size)) if size < _OVERVIEW}
        except MismatchError:
            return set()

    links, ambiguous, votes = list[Link](), set[str](), list[_Vote]()
    for sides_px, start, span in (((GLANCE_PX,), 0.0, 0.7), (SIDES_PX, 0.7, 0.15), ((), 0.85, 0.15)):
        sure = groups_of(without(links, ambiguous))
        leaders = {id: group[0].fixed for group in sure for link in group for id in link.ends}
        groups = {at: leaders.get(one.id, one.id) for at, one in enumerate(pictures) if one.id not in ambiguous}
        if len(set(groups.values())) < 2:
            break
        if sides_px:
            ballot = partial(_Catalogue(pictures, sides_px[0]).votes, sides_px=sides_px)
            votes = list(chain.from_iterable(in_threads(ballot, groups, most=_MOST_THREADS)))
        among = (one for one in votes if one.moving in groups and one.fixed in groups)
        pairs = _likeliest(one for one in among if groups[one.moving] != groups[one.fixed])
        outcomes = _in_threads(partial(register, is_thorough=not sides_px), pairs, progress, start, span)
        links += [outcome for outcome in outcomes if isinstance(outcome, Link)]
        ambiguous |= {id for outcome in outcomes if isinstance(outcome, set) for id in outcome}
    return links, ambiguous

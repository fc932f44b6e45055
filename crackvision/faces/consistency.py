"""Hold the links of a face against each other. Repeated form panels can match in pairs, but not all round a face."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np

from crackvision.arrays import Floats
from crackvision.faces.adjustment import Link, adjust, groups_of, path_between
from crackvision.faces.photographs import SIDES_PX, Photograph
from crackvision.imaging.placement import is_plausible, shared_fraction
from crackvision.imaging.registration import NEIGHBOUR, MismatchError, locate, locate_near
from crackvision.imaging.scale import jacobian, project

_ENOUGH_LINKS = 4
_WORST_MISFIT, _RING_MISFIT = 0.01, 0.2  # of the diagonal
_MUST_AGREE = 0.5  # pictures that share this much, from like viewpoints, cannot fail to match
_LIKE_VIEWPOINTS = 1.6


class _Conflict(NamedTuple):
    loop: list[str]  # the pictures round it
    is_ring: bool  # whether its links put one picture in two places that lie far apart


class Consistency:
    """Tests groups of links, and remembers which pairs of pictures it has tried to match."""

    def __init__(self, pictures: Mapping[str, Photograph], focal_lengths: Mapping[str, float | None]) -> None:
        self._pictures, self._focal_lengths = pictures, focal_lengths
        self._tested: dict[tuple[str, str, bytes], bool] = {}

    def settle(self, links: list[Link]) -> tuple[list[Link], set[str]]:
        """Return the links that hold together, and the pictures that had to be left out for that."""
        settled, left_out, waiting = [], set(), groups_of(links)
        while waiting:
            group = waiting.pop()
            if not (conflict := self._conflict(group)):
                settled += group
                continue
            on_loop = [link for link in group if link.ends <= set(conflict.loop)]
            if any(link.by_hand for link in on_loop):  # the user has the last word
                dropped = max(on_loop, key=lambda link: (not link.by_hand, link.error_px))
                waiting += groups_of([link for link in group if link is not dropped])
                continue
            doubtful = self._suspects(group, conflict)
            left_out |= doubtful
            waiting += groups_of(without(group, doubtful))
        return settled, left_out

    def _suspects(self, links: list[Link], conflict: _Conflict) -> set[str]:
        """Return the pictures to leave out: those without any one of which the conflict ends, or else its whole loop.

        Two like panels can close a row into a ring. Any cut would open it and leave their false links in place, so no
        picture of a ring is trusted, unless it is closed by lone links between pictures that are otherwise well held.
        """
        by_hand = {link.moving for link in links if link.by_hand}
        if conflict.is_ring and not by_hand:
            confirmed = _confirmed(links)
            lone = [link for link in links if link.ends <= confirmed and not _has_witness(link, links)]
            blamed = lone if lone and self._holds([link for link in links if link not in lone]) else links
            return {id for link in blamed for id in link.ends}
        return {id for id in conflict.loop if self._holds(without(links, [id]))} - by_hand or set(conflict.loop)

    def _holds(self, links: list[Link]) -> bool:
        return not any(map(self._conflict, groups_of(links)))

    def _conflict(self, links: list[Link]) -> _Conflict | None:
        """Find a loop that does not close, or two pictures that would overlap but do not match."""
        ids = {id for link in links for id in link.ends}
        if len(ids) < 3:
            return None
        plane = adjust({id: one for id, one in self._pictures.items() if id in ids}, links, self._focal_lengths)
        misfits = [plane.misfit_px(link) / self._pictures[link.fixed].diagonal_px for link in links]
        worst = max(range(len(links)), key=misfits.__getitem__)
        link = links[worst]
        if misfits[worst] > _WORST_MISFIT + 3 * link.error_px / self._pictures[link.fixed].diagonal_px:
            loop = path_between(link.moving, link.fixed, links[:worst] + links[worst + 1 :])
            return _Conflict(loop, is_ring=misfits[worst] > _RING_MISFIT)
        joined, by_hand = {link.ends for link in links}, {link.moving for link in links if link.by_hand}
        for one, other in combinations(sorted(ids - by_hand), 2):
            if {one, other} not in joined and self._contradicts(one, other, plane.between(one, other)):
                path = path_between(one, other, links)
                if not {one, other} <= _confirmed(links) and not by_hand.intersection(path):
                    return _Conflict(path, is_ring=False)
        return None

    def _contradicts(self, one: str, other: str, homography: Floats) -> bool:
        moving, fixed = self._pictures[one], self._pictures[other]
        centre = np.array(moving.size) / 2
        if np.abs(place := project(homography, centre) / fixed.size - 0.5).max() > 0.5:
            return False
        stretches = np.linalg.svd(jacobian(homography, centre), compute_uv=False) * moving.diagonal_px
        is_like = np.abs(np.log(stretches / fixed.diagonal_px)).max() <= np.log(_LIKE_VIEWPOINTS)
        if not (is_like and is_plausible(homography, moving.size)):  # views from opposite sides cannot be matched
            return False
        if shared_fraction(homography, moving.size, fixed.size) < _MUST_AGREE:
            return False
        key = one, other, np.rint(10 * place).astype(int).tobytes()
        if key not in self._tested:
            self._tested[key] = not _match_there(moving, fixed, homography)
        return self._tested[key]


def _confirmed(links: Sequence[Link]) -> set[str]:
    """Return the pictures that so many links hold in place that one failed test does not outweigh them."""
    counts = Counter(id for link in links for id in link.ends)
    return {id for id, count in counts.items() if count >= _ENOUGH_LINKS}


def _has_witness(link: Link, links: Sequence[Link]) -> bool:
    """Tell whether some third picture is linked to both ends of a link."""
    first, second = ({id for other in links if end in other.ends for id in other.ends} for end in link.ends)
    return bool(first & second - link.ends)


def _match_there(moving: Photograph, fixed: Photograph, homography: Floats) -> bool:
    with suppress(MismatchError):
        return bool(locate_near(moving.surface, fixed.surface, homography, NEIGHBOUR))
    with suppress(MismatchError):  # a wall that is not flat can put the place beyond the reach of the patches
        found = locate(moving.surface, fixed.surface, NEIGHBOUR, SIDES_PX)
        return np.abs(project(homography, found.source) - found.target).mean() < 5 * _WORST_MISFIT * fixed.diagonal_px
    return False


def without(links: Sequence[Link], pictures: Iterable[str]) -> list[Link]:
    """Return the links that touch none of these pictures."""
    return [link for link in links if link.ends.isdisjoint(pictures)]

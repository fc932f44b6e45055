"""From a mask to one smooth centre line per crack, linking branches through junctions and across gaps.

Thinning gives a graph whose branches end at every fork, while an inspector follows one crack through forks and over
the gaps where it is too faint to mark. `trace_cracks` gets from the one to the other in four steps:

1. Through junctions. Any two arms of a junction may continue one another, at a cost: the turn between them in degrees,
   plus penalties, also in degrees, for a change of width and for running into a short dead end. The cheapest pairs are
   linked first, and each end only once. So an X gives two cracks, and a Y a crack and a branch.
2. Across gaps. The loose ends of the resulting strokes are paired in the same greedy way, if they face each other.
3. Cleaning. Marks that are too short for their width go, and so do slivers on the edge of a wide crack. The tips that
   thinning shortened are redrawn, and a stroke that turns a sharp corner is cut in two.
4. Smoothing. Each line is resampled at equal steps, so that its length does not depend on its direction in the grid.

Until the last step, a point is the complex number x + iy, and so is a direction. `abs(b - a)` is then a distance, and
`abs(angle(b / a))` the turn from one direction to another. Multiplying by `exp(-i angle(a))` turns a vector into the
frame of `a`, in which its real part lies ahead and its imaginary part aside.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from crackvision.arrays import Flags, Floats, Mask
from crackvision.geometry.graph import Branch, BranchGraph, End, Node, angle_between, build_graph, direction, joined
from crackvision.geometry.polylines import nearest, norms, path_lengths, resample_all, smooth, tangents
from crackvision.geometry.runs import Runs
from crackvision.geometry.skeleton import skeletonize

JUNCTION_TURN_DEG = 65.0
"""The sharpest turn that a crack takes through a junction."""
WIDTH_CHANGE_DEG = 25.0
"""At a junction, a change of width by a factor e counts like a turn by this much."""
STUB_DEG = 70.0
"""Running into a short dead end counts like a turn by up to this much."""
STUB_PX = 50.0
GAP_TURN_DEG = 55.0
GAP_PX = 16.0
GAP_RADII = 6.0
GAP_FRACTION = 0.2
LONGEST_GAP_PX = 40.0
"""Between long strokes a gap is small if it is this fraction of the shorter, up to this length."""
NEAREST_ENDS = 6


class Continuation(NamedTuple):
    cost: float
    first: End
    second: End
    cut: float  # pixels to leave out on each side, where thinning bends the line or the two overlap


def link_branches(graph: BranchGraph) -> list[Branch]:
    """Return one branch for each crack."""
    junctions = [node for node in graph.nodes() if len(node.ends) > 2]
    links = {node: list(_through_junction(node)) for node in junctions}
    bypassed = _bypassed(links)
    through = (link for link in chain(*links.values()) if bypassed.isdisjoint((link.first.branch, link.second.branch)))
    strokes = _join(list(graph.branches), through)
    # A tip may curl, or hook towards the next step, so its course counts as seen from near and from afar.
    return _join(strokes, (link for stretches in (1, 4) for link in _across_gaps(strokes, stretches)))


def _join(branches: list[Branch], links: Iterable[Continuation]) -> list[Branch]:
    """Join the branches along the cheapest links, using each end at most once."""
    partners: dict[End, End] = {}
    cuts: dict[End, float] = {}
    for _, first, second, cut in sorted(links, key=lambda link: link.cost):
        if first not in partners and second not in partners:
            partners[first], partners[second] = second, first
            cuts[first] = cuts[second] = cut
    return [joined(run, cuts) if len(run) > 1 else run[0].branch for run in _walk(branches, partners)]


def _walk(branches: list[Branch], partners: dict[End, End]) -> Iterator[list[End]]:
    """Yield each chain of linked branches, as the ends at which its branches are entered."""
    ends = [End(branch, side) for branch in branches for side in (0, -1)]
    unvisited = set(branches)
    for start in sorted(ends, key=lambda end: end in partners):  # closed loops last: they have no loose end
        run = []
        end: End | None = start
        while end is not None and end.branch in unvisited:
            unvisited.remove(end.branch)
            run.append(end)
            end = partners.get(end.opposite)
        if run:
            yield run


def _through_junction(node: Node) -> Iterator[Continuation]:
    """Yield the pairs of arms that may continue one another. Where the others are stubs, the turn may be sharper."""
    arms = [(end, end.heading(node.radius), math.log(_usual_radius(end) + 1), _shortness(end)) for end in node.ends]
    all_shortness = sum(arm[3] for arm in arms)
    for (first, heading, size, short), (second, other_heading, other_size, other_short) in combinations(arms, 2):
        turn, others_shortness = angle_between(-heading, other_heading), all_shortness - short - other_short
        sharpest = JUNCTION_TURN_DEG + STUB_DEG / 2 * others_shortness / (len(arms) - 2)
        if turn <= sharpest and first.branch is not second.branch:
            cost = turn + WIDTH_CHANGE_DEG * abs(size - other_size) + STUB_DEG * (short + other_short)
            yield Continuation(cost, first, second, node.radius)


def _bypassed(links: dict[Node, list[Continuation]]) -> set[Branch]:
    """Return the ways not taken where a crack parts round an island and meets again.

    Both forks must choose alike, or the crack falls in two there.
    """

    def cost(way: Branch, other: Branch) -> float:
        costs = (
            [link.cost for link in links[node] if {link.first.branch, link.second.branch} & {way, other} == {way}]
            for node in way.nodes
        )
        return sum(min(each, default=math.inf) for each in costs)

    bypassed: set[Branch] = set()
    for node in (node for node in links if len(node.ends) == 3):
        for one, other in combinations(node.ends, 2):
            far = one.opposite.node
            if far is other.opposite.node and far is not node and len(far.ends) == 3:
                costs = cost(one.branch, other.branch), cost(other.branch, one.branch)
                if min(costs) < math.inf and bypassed.isdisjoint((one.branch, other.branch)):
                    bypassed.add(one.branch if costs[0] > costs[1] else other.branch)
    return bypassed


def _usual_radius(end: End) -> float:
    """Return the mask's half width near an end, past a junction's swelling and a tip's taper."""
    radii = sorted(end.inwards(end.branch.radii, 120))
    return radii[2 * len(radii) // 3]


def _shortness(end: End) -> float:
    """Return from 1 for the shortest of dead ends to 0 for a branch that leads somewhere."""
    is_dead_end = len(end.opposite.node.ends) == 1
    return is_dead_end * max(1 - (end.branch.length / (STUB_PX + 6 * end.node.radius)) ** 2, 0)


def _across_gaps(strokes: list[Branch], stretches: int) -> Iterator[Continuation]:
    """Yield the ends that face each other over a short gap, or overlap side by side like the steps of one crack."""
    if len(strokes) < 2:
        return
    ends = [End(stroke, side) for stroke in strokes for side in (0, -1)]
    places = np.array([end.branch.points[end.side] for end in ends], complex)
    radii = np.array([_usual_radius(end) for end in ends])
    outwards = -np.array([end.heading(r, stretches) for end, r in zip(ends, radii.tolist(), strict=True)], complex)
    lengths = np.repeat([stroke.length for stroke in strokes], 2)
    is_tip = np.array([len(end.node.ends) == 1 for end in ends])

    xy = np.column_stack([places.real, places.imag])
    others = nearest(xy, xy, NEAREST_ENDS + 1)[1]
    one, other = np.repeat(np.arange(len(ends)), others.shape[1]), others.ravel()
    considered = (one // 2 != other // 2) & is_tip[one]
    one, other = one[considered], other[considered]

    radius, shorter = np.minimum(radii[one], radii[other]), np.minimum(lengths[one], lengths[other])
    # The gap in the frame of the two ends' mean course. A negative `ahead` means that they overlap.
    gap = (places[other] - places[one]) * np.exp(-1j * np.angle(outwards[one] - outwards[other]))
    ahead, aside = gap.real, np.abs(gap.imag)
    turn = np.degrees(np.abs(np.angle(-outwards[one] / outwards[other])))
    reach = np.maximum(GAP_PX + GAP_RADII * radius, np.minimum(GAP_FRACTION * shorter, LONGEST_GAP_PX))
    leeway = np.maximum(3 + 2 * radius, np.minimum(GAP_FRACTION * shorter / 2, LONGEST_GAP_PX / 4))
    allowed = (  # near enough, straight enough, inside a widening cone, and overlapping by at most a third
        (np.abs(gap) <= np.minimum(reach, lengths[one] + lengths[other]))
        & (turn <= GAP_TURN_DEG + 25 * (np.abs(gap) <= leeway))
        & (aside <= leeway + 0.5 * np.maximum(ahead, 0))
        & (-ahead <= shorter / 3 * is_tip[other])
    )
    costs = turn + GAP_TURN_DEG * (np.abs(gap) + aside) / reach
    cuts = np.maximum(aside - ahead, 0) / 2 + radius / 2
    for cost, first, second, cut in zip(
        *(values[allowed].tolist() for values in (costs, one, other, cuts)), strict=True
    ):
        yield Continuation(cost, ends[first], ends[second], cut)


SHORTEST_CRACK_PX = 12.0
SHORTEST_CRACK_WIDTHS = 2.5
"""A mark that is not this many times longer than wide is a pore or a stain."""
FRINGE_RADII = 4.0
"""A mark shorter than this many half widths of a crack, and no farther from its middle, is part of its edge."""
CORNER_DEG = 75.0
"""Two long legs that meet at a sharper turn are two cracks: one inclination would describe neither."""
SHORTEST_LEG_PX = 40
STEP_PX = 2.0
SMOOTHING_PX = 1.8


@dataclass(frozen=True)
class Traces:
    """The centre lines of all cracks, end to end. Each crack's points are equally spaced."""

    runs: Runs
    points: Floats
    radii: Floats  # half width at each
    clear: Flags  # where a width can be read: away from junctions and, once centred, on a visible line

    @cached_property
    def lengths(self) -> Floats:
        return path_lengths(self.points, self.runs)

    @cached_property
    def steps(self) -> Floats:
        """Return the distance between points, at each point."""
        return np.maximum(self.lengths / (self.runs.counts - 1), 0.5)[self.runs.owner]

    @cached_property
    def directions(self) -> Floats:
        return tangents(self.points, self.runs)

    def of(self, cracks: np.ndarray) -> "Traces":
        """Return only these cracks, in this order."""
        runs = Runs(self.runs.counts[cracks])
        rows = self.runs.first[cracks][runs.owner] + runs.rank
        return Traces(runs, self.points[rows], self.radii[rows], self.clear[rows])


def steps_for(radii: Floats, runs: Runs) -> Floats:
    """Return the distance between the points of each crack: a wide one has no detail that closer points would show."""
    return np.maximum(STEP_PX, runs.means(radii) / 3)


def trace_cracks(mask: Mask, *, keep_all: bool) -> tuple[Traces | None, Floats]:
    """Return the cracks in a mask, if any, and the x, y and radius of each junction between them."""
    strokes = [stroke for stroke in link_branches(build_graph(skeletonize(mask))) if _is_crack(stroke, keep_all)]
    if not strokes:
        return None, np.empty((0, 3))
    strokes = _without_fringes(strokes)
    arms = Counter(node for stroke in strokes for node in stroke.nodes)
    junctions = [node for node, count in arms.items() if count > 2]
    for stroke in strokes:
        for side in (0, -1):
            _finish_tip(End(stroke, side), mask)
    legs = [leg for stroke in strokes for leg in _split_at_corners(stroke.points, stroke.radii)]
    discs = np.array([(node.place.real, node.place.imag, 1.5 * node.radius + 3 + node.span / 2) for node in junctions])
    return _smoothed(legs, discs), discs.reshape(-1, 3)


def _radius(stroke: Branch) -> float:
    return sorted(stroke.radii)[len(stroke.radii) // 2]


def _is_crack(stroke: Branch, keep_all: bool) -> bool:
    if keep_all and all(len(node.ends) < 3 for node in stroke.nodes):
        return True
    width = 2 * _radius(stroke)
    return stroke.length + width >= max(SHORTEST_CRACK_PX, SHORTEST_CRACK_WIDTHS * width)


def _without_fringes(strokes: list[Branch]) -> list[Branch]:
    """Leave out the slivers that hang on, or lie just off, the ragged edge of a wide crack."""
    bodies = [
        (point.real, point.imag, radius)
        for stroke in strokes
        if (radius := _radius(stroke)) >= 3 and stroke.length > 2 * FRINGE_RADII * radius
        for point in stroke.points[:: round(radius)]
    ]
    if not bodies:
        return strokes
    table = np.array(bodies)
    ends = np.array([stroke.points[side] for stroke in strokes for side in (0, -1)], complex)
    distances, rows = nearest(np.column_stack([ends.real, ends.imag]), table, 24)  # past a sliver's own points
    extents = np.maximum(distances, np.repeat([stroke.length for stroke in strokes], 2)[:, None])
    is_fringe = (extents < FRINGE_RADII * table[rows, 2]).any(axis=1).reshape(-1, 2).all(axis=1)
    return [stroke for stroke, dropped in zip(strokes, is_fringe, strict=True) if not dropped]


Leg = tuple[list[complex], list[float]]


def _split_at_corners(points: list[complex], radii: list[float]) -> Iterator[Leg]:
    waiting = [(points, radii)]
    while waiting:
        points, radii = waiting.pop()
        if corner := _corner(points, radii):
            waiting += [(points[: corner + 1], radii[: corner + 1]), (points[corner:], radii[corner:])]
        elif len(points) == 1 or (len(points) < 4 and points[0] == points[-1]):  # a dot in the user's mask
            yield [points[0] - 0.5, points[0] + 0.5], [radii[0]] * 2
        elif (points[0].imag, points[0].real) > (points[-1].imag, points[-1].real):
            yield points[::-1], radii[::-1]
        else:
            yield points, radii


def _corner(points: list[complex], radii: list[float]) -> int | None:
    """Return the point of the longest detour, if the line turns sharply there, seen from near and from its ends."""
    if len(points) < 2 * SHORTEST_LEG_PX:
        return None
    places = np.array(points)
    index = int(np.argmax(np.abs(places - points[0]) + np.abs(places - points[-1])))
    leg = max(SHORTEST_LEG_PX, round(8 * radii[index]), len(points) // 7)
    if not leg <= index < len(points) - leg:
        return None
    corner, views = points[index], ((0, -1), (index - leg, index + leg))
    turn = min(angle_between(corner - points[before], points[after] - corner) for before, after in views)
    return index if turn > CORNER_DEG else None


def _smoothed(legs: list[Leg], junctions: Floats) -> Traces:
    runs = Runs([len(points) for points, _ in legs])
    places = np.fromiter(chain.from_iterable(points for points, _ in legs), complex)
    radii = np.fromiter(chain.from_iterable(radii for _, radii in legs), float)
    steps = steps_for(radii, runs)
    rows, runs = resample_all(np.column_stack([places.real, places.imag, radii]), runs, steps / STEP_PX)
    rows[:, :2] = smooth(rows[:, :2], SMOOTHING_PX, runs)
    rows, runs = resample_all(rows, runs, steps)
    return Traces(runs, rows[:, :2], rows[:, 2], _clear_of(junctions, rows[:, :2]))


def _clear_of(junctions: Floats, points: Floats) -> Flags:
    if not len(junctions):
        return np.ones(len(points), bool)
    near = junctions[nearest(points, junctions, 2)[1]]
    return np.all(norms(near[..., :2] - points[:, None]) >= near[..., 2], axis=1)


def _finish_tip(end: End, mask: Mask) -> None:
    """Redraw the loose end of a wide stroke, where thinning stops short or curls into a corner."""
    stroke = end.branch
    radii = end.inwards(stroke.radii, min(len(stroke.radii) // 2 + 1, 400))
    if len(end.node.ends) != 1 or max(radii) < 2.5:
        return
    radius = max(radii[: max(index for index, value in enumerate(radii) if index <= 3 * value) + 1])
    if radius < 2.5 or len(stroke.points) < 4 * radius:
        return
    dropped = next(index for index, value in enumerate(radii) if value >= 0.85 * radius) + int(radius / 2)
    body = end.inwards(stroke.points, dropped + int(4 * radius) + 1)[dropped:]
    outwards = direction(body[0] - body[-1])
    reach = next((step / 2 for step in range(int(12 * radius)) if not _pixel(mask, body[0] + step / 2 * outwards)), 0)
    if not reach:
        return
    # A stroke that is still full width at its end was cut off square; otherwise a round brush ended there.
    corners = (body[0] + outwards * (reach - 0.5 + radius * complex(-0.15, side)) for side in (-0.75, 0.75))
    is_cut_off = _pixel(mask, body[0] + reach * outwards) is None or all(_pixel(mask, corner) for corner in corners)
    tip = body[0] + outwards * max(reach - (0.5 if is_cut_off else radii[0]), 0)  # a brush overshoots by its radius
    where = slice(len(stroke.points) - dropped, None) if end.side else slice(dropped)
    stroke.points[where], stroke.radii[where] = [tip], [radius]


def _pixel(mask: Mask, place: complex) -> bool | None:
    """Return the mask's value at a place, or None outside the picture."""
    row, column = round(place.imag), round(place.real)
    return mask.item(row, column) if 0 <= row < mask.shape[0] and 0 <= column < mask.shape[1] else None

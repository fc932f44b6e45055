"""The skeleton as branches between nodes, without the spurs, small cycles and split crossings that thinning invents.

Places and directions are complex numbers, x + iy, because these steps look at a few pixels at a time.
"""

import cmath
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from crackvision.geometry.skeleton import Skeleton

SHORTEST_BRANCH_PX = 6.0
SMALL_CYCLE_PX = 12.0
SMALL_CYCLE_RADII = 8.0
"""Branches that part and meet again within this many half widths, plus `SMALL_CYCLE_PX`, run round debris."""
HEADING_PX = 26
"""The least stretch over which a branch's direction is taken."""

Value = TypeVar("Value")


@dataclass(eq=False, slots=True)
class Node:
    place: complex
    radius: float  # half width of the mask
    ends: list["End"] = field(default_factory=list)
    span: float = 0.0  # length of the links that were merged into it


@dataclass(eq=False, slots=True)
class Branch:
    points: list[complex]
    radii: list[float]
    nodes: list[Node]  # the first and the last are its ends; it passes through the others
    length: float = field(init=False)

    def __post_init__(self) -> None:
        self.length = sum(map(abs, map(operator.sub, self.points[1:], self.points)))


class End(NamedTuple):
    branch: Branch
    side: int  # 0 or -1

    @property
    def node(self) -> Node:
        return self.branch.nodes[self.side]

    @property
    def opposite(self) -> "End":
        return End(self.branch, -1 - self.side)

    def inwards(self, values: list[Value], count: int | None = None) -> list[Value]:
        """Return one of the branch's lists, or its first `count` values, starting at this end."""
        if not self.side:
            return values[:count]
        return values[::-1] if count is None else values[: -count - 1 : -1]

    def heading(self, radius: float, stretches: int = 1) -> complex:
        """Return the unit vector into the branch, past the pixels that a node or tip of this radius distorts."""
        skipped = min(int(radius), len(self.branch.points) // 3)
        stretch = self.inwards(self.branch.points, skipped + stretches * max(HEADING_PX, int(6 * radius)))
        return direction(stretch[-1] - stretch[skipped])


def direction(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def angle_between(first: complex, second: complex) -> float:
    return abs(math.degrees(cmath.phase(first * second.conjugate())))


def joined(run: Sequence[End], cuts: dict[End, float]) -> Branch:
    """Join branches, each given by the end where it is entered, leaving out the pixels in `cuts` at those ends."""
    points: list[complex] = []
    radii: list[float] = []
    nodes: list[Node] = []
    for end in run:
        count = len(end.branch.points)
        start, stop = (min(round(cuts.get(side, 0)), (count - 1) // 2) for side in (end, end.opposite))
        points += end.inwards(end.branch.points, count - stop)[start:]
        radii += end.inwards(end.branch.radii, count - stop)[start:]
        nodes += end.inwards(end.branch.nodes)
    return Branch(points, radii, nodes)


class BranchGraph:
    def __init__(self) -> None:
        self.branches: dict[Branch, None] = {}  # an ordered set

    def add(self, branch: Branch) -> None:
        self.branches[branch] = None
        for side in (0, -1):
            branch.nodes[side].ends.append(End(branch, side))

    def remove(self, branch: Branch) -> None:
        del self.branches[branch]
        for side in (0, -1):
            branch.nodes[side].ends.remove(End(branch, side))

    def nodes(self) -> list[Node]:
        return list(dict.fromkeys(node for branch in self.branches for node in branch.nodes))


def build_graph(skeleton: Skeleton) -> BranchGraph:
    graph = BranchGraph()
    places, radii = (skeleton.pixels[:, 0] + 1j * skeleton.pixels[:, 1]).tolist(), skeleton.pixels[:, 2].tolist()
    nodes: dict[int, Node] = {}
    for chain in _chains(skeleton):
        ends = [nodes.setdefault(row, Node(places[row], radii[row])) for row in (chain[0], chain[-1])]
        graph.add(Branch([places[row] for row in chain], [radii[row] for row in chain], ends))
    for _ in range(4):  # a spur may itself be forked
        count = len(graph.branches)
        _prune(graph)
        _dissolve(graph)
        if len(graph.branches) == count:
            break
    _merge_crossings(graph)
    _dissolve(graph)
    return graph


def _chains(skeleton: Skeleton) -> Iterator[list[int]]:
    """Yield the runs of pixels from one tip or fork to the next, then the closed loops, which have neither."""
    ordered = np.sort(skeleton.neighbours, axis=1)
    degrees = (ordered >= 0).sum(axis=1)
    both = (ordered[:, -1] + ordered[:, -2]).tolist()  # less the pixel we came from, this is the one to go to
    unvisited = (degrees == 2).tolist()

    def follow(start: int, step: int) -> list[int]:
        chain = [start, step]
        while unvisited[step]:
            unvisited[step] = False
            step = both[step] - chain[-2]
            chain.append(step)
        return chain

    for start in np.flatnonzero(degrees != 2).tolist():
        for step in ordered[start, 8 - degrees[start] :].tolist():
            if unvisited[step] or (degrees[step] != 2 and start < step):
                yield follow(start, step)
        if degrees[start] == 0:
            yield [start]
    for start in np.flatnonzero(unvisited).tolist():
        if unvisited[start]:
            unvisited[start] = False
            yield follow(start, int(ordered[start, -1]))


def _prune(graph: BranchGraph) -> None:
    for node in graph.nodes():
        if len(node.ends) < 3:
            continue
        spurs = sorted((end.branch for end in node.ends if _is_spur(end)), key=lambda branch: branch.length)
        # Of a fork at a crack's tip the longer prong is the crack, and a blob of spurs keeps its longest line.
        for branch in spurs + _small_cycle_sides(node):
            if len(node.ends) > 2 and branch in graph.branches:
                graph.remove(branch)


def _is_spur(end: End) -> bool:
    """Tell whether this is a tiny loop, or a dead end that sticks out by less than its parent's width."""
    root, tip = end.node, end.opposite.node
    if tip is root:
        return end.branch.length < 2 * SHORTEST_BRANCH_PX + 4 * root.radius
    protrusion = end.branch.length + tip.radius - root.radius
    return len(tip.ends) == 1 and protrusion < max(SHORTEST_BRANCH_PX, 2 * root.radius, 3 * tip.radius)


def _small_cycle_sides(node: Node) -> list[Branch]:
    """Return the thinner of each two short branches that lead from this node to the same other one."""
    sides = []
    for first, second in combinations(node.ends, 2):
        far = first.branch.nodes[-1 - first.side]
        if far is second.branch.nodes[-1 - second.side] and far is not node:
            thinner = min(first.branch, second.branch, key=lambda branch: sum(branch.radii) / len(branch.radii))
            if max(first.branch.length, second.branch.length) < SMALL_CYCLE_PX + SMALL_CYCLE_RADII * max(
                node.radius, far.radius
            ):
                sides.append(thinner)
    return sides


def _dissolve(graph: BranchGraph) -> None:
    """Join the branches on either side of each node that is no longer a junction."""
    for node in graph.nodes():
        if len(node.ends) != 2 or node.ends[0].branch is node.ends[1].branch:
            continue
        run = _run_from(node.ends[0])
        if run[-1].opposite.node is not node:
            run = [end.opposite for end in reversed(_run_from(node.ends[1]))] + run
        for end in run:
            graph.remove(end.branch)
        branch = joined(run, {})
        del branch.nodes[1:-1]
        graph.add(branch)


def _run_from(start: End) -> list[End]:
    run = [start]
    while len((arrival := run[-1].opposite).node.ends) == 2 and arrival.node is not start.node:
        run.append(next(end for end in arrival.node.ends if end != arrival))
    return run


def _merge_crossings(graph: BranchGraph) -> None:
    for link in sorted(graph.branches, key=lambda branch: branch.length):
        kept, merged = link.nodes
        if kept is merged or min(len(kept.ends), len(merged.ends)) < 3 or not _is_within_crossing(link):
            continue
        graph.remove(link)
        for end in merged.ends:
            end.branch.nodes[end.side] = kept
        kept.ends += merged.ends
        kept.place = (kept.place + merged.place) / 2
        kept.span += merged.span + link.length
        kept.radius = max(kept.radius, merged.radius)


def _is_within_crossing(link: Branch) -> bool:
    """Tell whether a branch only links the two forks that thinning makes of one crossing.

    Two strokes that cross leave forks no farther apart than their radii together; rough cracks leave more.
    """
    first, last = link.nodes
    span, size = link.length + first.span + last.span, first.radius + last.radius
    if span <= 1.2 * size + 3:
        return True
    if span > 5 * size + 15 or len(first.ends) + len(last.ends) != 6:
        return False
    along = link.points[-1] - link.points[0]
    return all(
        angle_between(end.heading(node.radius), outwards) < 65
        for node, outwards in ((first, -along), (last, along))
        for end in node.ends
        if end.branch is not link
    )

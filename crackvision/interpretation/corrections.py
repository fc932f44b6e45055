"""The engineer's corrections to cracks and defects, applied in their order.

Each changes only the lines that it touches, so every other crack keeps its number and its measurements. The longest
part of a crack that is cut keeps the number, two that are joined keep the lower one, and none is given twice.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, product

import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.areas import Patch, patch_within
from crackvision.geometry.centre_lines import CentreLine, centre_line_along
from crackvision.geometry.polylines import distances_along, nearest_one, norms, resample, unit
from crackvision.geometry.profiles import Grey
from crackvision.geometry.runs import Flags, Floats, stretches
from crackvision.geometry.tracing import GAP_PX, GAP_RADII, JUNCTION_TURN_DEG, STEP_PX
from crackvision.interpretation.selection import (
    TOUCH_PX,
    Ignored,
    Mask,
    Selection,
    along,
    is_long_enough,
    is_spall_edge,
    look_up,
    near,
    without_ink,
)
from crackvision.interpretation.snapping import snap
from crackvision.schema.settings import Edit

CLICK_PX, CLICK_FRACTION = 12.0, 0.01
"""A click means a crack within this many pixels, or this fraction of the picture's longer side."""
WHOLE_FRACTION = 0.8
"""A path that runs along this much of a crack means all of it."""
CROSSING_WIDTHS = 6
"""A path that stays on a crack for no more than this many of its half widths only crosses it."""
MOVE_RADIUS_PX = 40.0
_HEADING_POINTS = 12


def click_reach(shape: tuple[int, ...]) -> float:
    return max(CLICK_PX, CLICK_FRACTION * max(shape))


def place_of(points: Floats) -> str:
    x, y = points[len(points) // 2]
    return f"({x:.0f}, {y:.0f})"


def apply_corrections(
    selection: Selection, edits: Sequence[Edit], rgb: NDArray[np.uint8], grey: Grey | None, region: Mask | None
) -> Selection:
    """`grey` is None for a drawing. Gauge readings change no line, and are not among the edits."""
    if not edits:
        return selection
    editor = _Editor(selection, rgb, grey, region)
    for edit in edits:
        points = np.array(edit.points)
        apply, name, target = _ACTIONS[edit.action]
        if not apply(editor, edit, points):
            editor.warnings.append(f"The {name} at {place_of(points)} matches no {target}.")
    return Selection(editor.cracks, editor.ignored, editor.patches, list(dict.fromkeys(editor.warnings)))


class _Editor:
    """Each action says whether it met what it was meant for."""

    def __init__(self, selection: Selection, rgb: NDArray[np.uint8], grey: Grey | None, region: Mask | None) -> None:
        self.cracks, self.ignored = list(selection.cracks), list(selection.ignored)
        self.patches, self.warnings = list(selection.patches), list(selection.warnings)
        self.rgb, self.grey, self.region = rgb, grey, region
        self.crack_ids = count(max((line.id for line in self.cracks), default=0) + 1)
        self.patch_ids = count(len(self.patches) + 1)
        self.reach = click_reach(rgb.shape)

    def remove(self, edit: Edit, points: Floats) -> bool:
        meant = self._meant(self.cracks, points)
        for line, doomed in meant:
            self._cut(line, doomed)
        return bool(meant)

    def erase(self, edit: Edit, points: Floats) -> bool:
        radius = edit.radius_px or self.reach
        stroke = resample(points, min(radius / 2, STEP_PX))
        touched = False
        for line in near(self.cracks, stroke, radius):
            if (rubbed := nearest_one(line.points, stroke)[0] <= radius).any():
                self._cut(line, rubbed)
                touched = True
        return touched

    def split(self, edit: Edit, points: Floats) -> bool:
        if (line := self._clicked(self.cracks, points[0])) is None:
            return False
        row = _nearest_row(line, points[0])
        parts = [line[: row + 1], line[row:]]
        if all(map(is_long_enough, parts)):
            self._replace(line, parts)
        else:
            self.warnings.append(f"Crack {line.id} was not split at {place_of(points)}, which is at its tip.")
        return True

    def move(self, edit: Edit, points: Floats) -> bool:
        if (line := self._clicked(self.cracks, points[0])) is None:
            return False
        row, distances = _nearest_row(line, points[0]), distances_along(line.points)
        weights = np.clip(1 - np.abs(distances - distances[row]) / (edit.radius_px or MOVE_RADIUS_PX), 0, 1)
        first, last = np.flatnonzero(weights)[[0, -1]].tolist()
        rows = slice(max(first - 1, 0), last + 2)
        path = line.points[rows] + weights[rows, None] * (points[-1] - line.points[row])
        path = path.clip(0, np.array(self.rgb.shape[1::-1]) - 1)
        moved = centre_line_along(path, self.grey, radius=line.radius, centre=False)
        parts = [part for part in (line[: rows.start], moved, line[rows.stop :]) if len(part.points)]
        whole = parts[0]
        for part in parts[1:]:
            whole = whole.followed_by(part)
        self._replace(line, [replace(whole, source=line.source, type=line.type, no_width=line.no_width)])
        return True

    def join(self, edit: Edit, points: Floats) -> bool:
        first = self._clicked(self.cracks, points[0])
        second = self._clicked([line for line in self.cracks if line is not first], points[-1])
        if first is None or second is None:
            return False
        self._join(*facing(first, second), replacing=(first, second))
        return True

    def set_type(self, edit: Edit, points: Floats) -> bool:
        meant = self._meant(self.cracks, points)
        for line, _ in meant:
            self._replace(line, [replace(line, type=edit.type)])
        return bool(meant)

    def restore(self, edit: Edit, points: Floats) -> bool:
        meant = [line for line, _ in self._meant([one.line for one in self.ignored], points)]
        self.ignored = [one for one in self.ignored if one.line not in meant]
        self.cracks += [replace(line, id=line.id or next(self.crack_ids), source="traced") for line in meant]
        return bool(meant)

    def trace(self, edit: Edit, points: Floats) -> bool:
        """Cracks that the path follows are vouched for; the rest of it is added, or prolongs a crack at its tip."""
        path = without_ink(centre_line_along(snap(self.rgb, points), self.grey, centre=True), self.rgb)
        is_new = np.ones(len(path.points), bool)
        for line in near(self.cracks, path.points):
            shared = _followed(path, line)
            is_new &= ~shared
            if shared.mean() > 0.5 or along(line, path).mean() > 0.5:
                self._replace(line, [replace(line, source="traced")])
        self.ignored = [one for one in self.ignored if along(one.line, path).mean() < WHOLE_FRACTION]
        if self.region is not None and not (inside := look_up(self.region, path.points)).all():
            is_new &= inside
            if np.count_nonzero(~inside) * STEP_PX > GAP_PX:
                self.warnings.append("Part of a traced crack lies outside the region and was left out.")
        for rows in stretches(is_new):
            if is_new.all() or is_long_enough(path[rows]):
                self._add(replace(path[rows], source="traced"))
        return True

    def confirm_defect(self, edit: Edit, points: Floats) -> bool:
        if (patch := self._patch(edit, points)) is not None and patch.source == "detected":
            self.patches[self.patches.index(patch)] = replace(patch, source="confirmed")
        return patch is not None

    def remove_defect(self, edit: Edit, points: Floats) -> bool:
        """A spall takes the bars that were found in it along, and gives back the lines that it hid."""
        if (patch := self._patch(edit, points)) is None:
            return False
        self.patches = [one for one in self.patches if one is not patch and not _is_bar_in(one, patch)]
        freed = [
            line
            for line, reason in self.ignored
            if reason == "spall" and not is_spall_edge(line, self.patches, self.rgb.shape)
        ]
        self.ignored = [one for one in self.ignored if one.line not in freed]
        self.cracks += [replace(line, id=line.id or next(self.crack_ids)) for line in freed]
        return True

    def draw_defect(self, edit: Edit, points: Floats) -> bool:
        """It takes in those of its kind that it overlaps, so that no area counts twice."""
        if (drawn := patch_within(points, edit.kind or "spalling", self.rgb.shape, self.region)) is None:
            return False
        met = [patch for patch in self.patches if patch.kind == drawn.kind and patch.overlaps(drawn)]
        number = min(patch.id for patch in met) if met else next(self.patch_ids)
        self.patches = [patch for patch in self.patches if patch not in met] + [replace(drawn.merged(met), id=number)]
        hidden = [line for line in self.cracks if is_spall_edge(line, self.patches, self.rgb.shape)]
        self.cracks = [line for line in self.cracks if line not in hidden]
        self.ignored += [Ignored(line, "spall") for line in hidden]
        return True

    def _clicked(self, lines: Sequence[CentreLine], point: Floats) -> CentreLine | None:
        gaps = {
            line: float((norms(line.points - point) - line.radii).min())
            for line in near(lines, point[None], 4 * self.reach)
        }
        return min((line for line in gaps if gaps[line] <= self.reach), key=gaps.__getitem__, default=None)

    def _meant(self, lines: Sequence[CentreLine], points: Floats) -> list[tuple[CentreLine, Flags]]:
        """The lines that a click or a path means, and which of their points. They may have grown or split since."""
        if not np.ptp(points, axis=0).any():
            line = self._clicked(lines, points[0])
            return [] if line is None else [(line, np.ones(len(line.points), bool))]
        path = centre_line_along(points, None, centre=False)
        shared = [(line, _followed(line, path)) for line in near(lines, points)]
        return [(line, flags) for line, flags in shared if flags.any()]

    def _patch(self, edit: Edit, points: Floats) -> Patch | None:
        patches = [patch for patch in self.patches if edit.kind in (None, patch.kind)]
        if len(points) == 1:
            for margin in (0, self.reach):
                if under := [patch for patch in patches if patch.holds(points, margin_px=margin).all()]:
                    return min(under, key=lambda patch: patch.area)
            return None
        gaps = {patch: _outline_gap(patch.outline, points) for patch in patches}
        return min((patch for patch in gaps if gaps[patch] <= self.reach), key=gaps.__getitem__, default=None)

    def _cut(self, line: CentreLine, doomed: Flags) -> None:
        self._replace(line, [line[rows] for rows in stretches(~doomed) if is_long_enough(line[rows])])

    def _replace(self, line: CentreLine, parts: list[CentreLine]) -> None:
        self.cracks.remove(line)
        for rank, part in enumerate(sorted(parts, key=lambda part: -part.length)):
            self.cracks.append(replace(part, id=next(self.crack_ids) if rank else line.id))

    def _add(self, new: CentreLine) -> None:
        is_joined = False
        for line in near(self.cracks, new.points):
            if continues(*(pair := facing(line, new))):
                new, is_joined = self._join(*pair, replacing=(line, new) if is_joined else (line,)), True
        if not is_joined:
            self.cracks.append(replace(new, id=next(self.crack_ids)))

    def _join(self, head: CentreLine, tail: CentreLine, *, replacing: Sequence[CentreLine]) -> CentreLine:
        longer = max(head, tail, key=lambda line: line.length)
        joined = replace(
            head.followed_by(tail),
            id=min(line.id for line in replacing),
            source="traced" if "traced" in (head.source, tail.source) else longer.source,
            type=head.type or tail.type,
            trusted=_readable(head).followed_by(_readable(tail)).trusted,
            no_width=head.no_width and tail.no_width,
        )
        self.cracks = [line for line in self.cracks if line not in replacing] + [joined]
        return joined


_ACTIONS: dict[str, tuple[Callable[[_Editor, Edit, Floats], bool], str, str]] = {
    "remove": (_Editor.remove, "removal", "crack"),
    "erase": (_Editor.erase, "erasure", "crack"),
    "split": (_Editor.split, "split", "crack"),
    "move": (_Editor.move, "move", "crack"),
    "join": (_Editor.join, "join", "two cracks"),
    "set_type": (_Editor.set_type, "type that was set", "crack"),
    "restore": (_Editor.restore, "restoring", "ignored line"),
    "trace": (_Editor.trace, "tracing", "part of the region"),
    "confirm_defect": (_Editor.confirm_defect, "confirmation", "defect"),
    "remove_defect": (_Editor.remove_defect, "removal", "defect"),
    "draw_defect": (_Editor.draw_defect, "drawn defect", "part of the region"),
}
"""For each action: what applies it, its name in a warning, and what it is meant for."""


def _nearest_row(line: CentreLine, point: Floats) -> int:
    return int(np.argmin(norms(line.points - point)))


def _followed(line: CentreLine, other: CentreLine) -> Flags:
    """The line's points that the other runs along, leaving out where it only crosses."""
    shared = along(line, other)
    if shared.mean() > WHOLE_FRACTION:
        return np.ones_like(shared)
    crossing = CROSSING_WIDTHS * (TOUCH_PX + max(line.radius, other.radius)) * len(shared) / max(line.length, 1)
    for rows in stretches(shared):
        shared[rows] = rows.stop - rows.start > crossing
    return shared


def facing(first: CentreLine, second: CentreLine) -> tuple[CentreLine, CentreLine]:
    """The two, turned so that the first ends at the tip that is nearest to the second's start."""
    pairs = product((first, first[::-1]), (second, second[::-1]))
    return min(pairs, key=lambda pair: float(norms(pair[0].points[-1] - pair[1].points[0])))


def continues(head: CentreLine, tail: CentreLine) -> bool:
    leaving = unit(head.points[-1] - head.points[-_HEADING_POINTS:][0])
    entering = unit(tail.points[:_HEADING_POINTS][-1] - tail.points[0])
    gap = float(norms(head.points[-1] - tail.points[0]))
    is_near = gap <= GAP_PX + GAP_RADII * min(head.radius, tail.radius)
    return is_near and float(leaving @ entering) >= np.cos(np.radians(JUNCTION_TURN_DEG))


def _readable(line: CentreLine) -> CentreLine:
    return replace(line, trusted=line.trusted & (line.no_width is None))


def _is_bar_in(bar: Patch, spall: Patch) -> bool:
    return (bar.kind, bar.source, spall.kind) == ("exposed_bars", "detected", "spalling") and bar.overlaps(spall)


def _outline_gap(first: Floats, second: Floats) -> float:
    """The mean distance from one closed outline to the other, whichever way is farther."""
    one, other = (resample(np.vstack([outline, outline[:1]]), STEP_PX) for outline in (first, second))
    return float(max(nearest_one(one, other)[0].mean(), nearest_one(other, one)[0].mean()))

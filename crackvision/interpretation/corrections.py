"""The engineer's corrections to cracks and defects, applied in their order.

Each changes only the lines that it touches, so every other crack keeps its number and its measurements. The longest
part of a crack that is cut keeps the number, two that are joined keep the lower one, and none is given twice.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from crackvision.arrays import Flags, Floats, Grey, Mask, Pixels
from crackvision.detection.line_model import without_ink
from crackvision.geometry.areas import as_detected
from crackvision.geometry.centre_lines import PEN_RADIUS_PX, CentreLine, centre_line_along, unread_line
from crackvision.geometry.polylines import distances_along, look_up, nearest_one, norms, resample, unit, within_picture
from crackvision.geometry.records import CrackMark, Point
from crackvision.geometry.runs import stretches
from crackvision.geometry.tracing import GAP_PX, GAP_RADII, JUNCTION_TURN_DEG, STEP_PX
from crackvision.interpretation.entries import DefectEditor, click_reach, place_of
from crackvision.interpretation.outline import is_long_enough
from crackvision.interpretation.selection import (
    TOUCH_PX,
    Ignored,
    Selection,
    along,
    is_spall_edge,
    near,
)
from crackvision.interpretation.snapping import STUB_PX, snap, stub_at
from crackvision.messages.corrections import (
    CracksInDrawnSpall,
    ReadingWithoutCrack,
    SplitAtTip,
    TracedOutsideRegion,
    UnmatchedCorrection,
)
from crackvision.schema.edits import Edit

WHOLE_FRACTION = 0.8
"""A path that runs along this much of a crack means all of it."""
CROSSING_WIDTHS = 6
"""A path that stays on a crack for no more than this many of its half widths only crosses it."""
MOVE_RADIUS_PX = 40.0
_HEADING_POINTS = 12


class LineEditor:
    """Applies corrections to lines. A method that is named after an action tells whether it met its line."""

    def __init__(self, selection: Selection, rgb: Pixels, grey: Grey | None, region: Mask | None) -> None:
        """`grey` is None for a drawing."""
        self.cracks, self.ignored = list(selection.cracks), list(selection.ignored)
        self.defects, self.warnings = DefectEditor(selection.patches, rgb.shape, region), list(selection.warnings)
        self.rgb, self.grey, self.region = rgb, grey, region
        self.last_id = max((line.id for line in self.cracks), default=0)
        self.reach = click_reach(rgb.shape)
        self.readings: list[Point] = []  # the places of the gauge readings that no later removal has passed over
        self.stubs: dict[int, Point] = {}  # by their numbers, the short cracks that were added for readings
        self.edits: list[Edit] = []  # that have been applied

    def after(self, edits: Sequence[Edit]) -> "LineEditor":
        """Return a new editor that has also applied these edits. This one stays as it is."""
        editor = copy(self)
        for name in ("cracks", "ignored", "defects", "warnings", "readings", "stubs", "edits"):
            setattr(editor, name, copy(getattr(self, name)))
        editor.defects.patches = list(self.defects.patches)
        for edit in edits:
            if not edit.is_about_area:
                editor.apply(edit)
            editor.edits.append(edit)
        return editor

    def selection(self) -> Selection:
        """Return the cracks, ignored lines and defects as they now stand.

        A gauge reading only makes sure of a crack at its place; `apply_gauges` gives that crack its width.
        """
        final = self.after(())
        final.ask_about_drawn_spalls()
        final.give_a_crack_to(final.readings)
        final.ask_about_stubs()
        return Selection(final.cracks, final.ignored, final.defects.patches, list(dict.fromkeys(final.warnings)))

    def _next_id(self) -> int:
        self.last_id += 1
        return self.last_id

    def apply(self, edit: Edit) -> None:
        if edit.action.endswith("_defect"):
            is_met = getattr(self.defects, edit.action)(edit)
            if edit.action in ("remove_defect", "reshape_defect"):
                self._free_lines()
        else:
            points = np.array(edit.points)
            if edit.action not in ("gauge", "trace", "restore"):  # it may be meant for the crack of a reading
                self.give_a_crack_to([place for place in self.readings if norms(points - place).min() <= self.reach])
            is_met = getattr(self, edit.action)(edit, points)
        if not is_met:
            self.warnings.append(UnmatchedCorrection(edit.action, len(self.edits), place_of(edit)))

    def give_a_crack_to(self, readings: Sequence[Point]) -> None:
        """Make each reading count: restore the ignored line under it, or else add a short crack there."""
        for place in readings:
            point = np.array(place)
            line = self._clicked([*self.cracks, *(one.line for one in self.ignored)], point)
            if line is not None and line not in self.cracks:
                self._restore([line])
            elif line is None and self._is_analysed(point[None]).all():
                points = stub_at(self.rgb, point)
                stub = unread_line(points, np.full(len(points), PEN_RADIUS_PX))
                self.cracks.append(replace(stub, id=self._next_id(), source="traced"))
                self.stubs[self.cracks[-1].id] = place

    def ask_about_stubs(self) -> None:
        short = (line.id for line in self.cracks if line.id in self.stubs and line.length <= STUB_PX + STEP_PX)
        self.warnings += [ReadingWithoutCrack(number, self.stubs[number]) for number in short]

    def ask_about_drawn_spalls(self) -> None:
        drawn = [patch for patch in self.defects.patches if patch.source == "drawn"]
        gauged = [self._clicked(self.cracks, np.array(place)) for place in self.readings]
        edges = [
            line for line in self.cracks if drawn and line not in gauged and is_spall_edge(line, drawn, self.rgb.shape)
        ]
        if edges:
            self.warnings.append(CracksInDrawnSpall(tuple(sorted(line.id for line in edges)), _middle(edges[0].points)))

    def gauge(self, edit: Edit, points: Floats) -> bool:
        self.readings.append(place_of(edit))
        return True

    def remove(self, edit: Edit, points: Floats) -> bool:
        """Remove a crack or a stretch of it. If none is meant, remove the ignored line there, and so its doubt."""
        meant = self._meant(self.cracks, points)
        for line, doomed in meant:
            self._cut(line, doomed)
        ignored = [] if meant else self._meant_ignored(points)
        self.ignored = [one for one in self.ignored if one.line not in ignored]
        self._drop_readings(points, TOUCH_PX)
        return bool(meant or ignored)

    def erase(self, edit: Edit, points: Floats) -> bool:
        radius = edit.radius_px or self.reach
        stroke = resample(points, min(radius / 2, STEP_PX))
        touched = False
        for line in near(self.cracks, stroke, radius):
            if (rubbed := nearest_one(line.points, stroke)[0] <= radius).any():
                self._cut(line, rubbed)
                touched = True
        self._drop_readings(stroke, radius)
        return touched

    def split(self, edit: Edit, points: Floats) -> bool:
        if (line := self._clicked(self.cracks, points[0])) is None:
            return False
        row = _nearest_row(line, points[0])
        parts = [line[: row + 1], line[row:]]
        if all(map(is_long_enough, parts)):
            self._replace(line, parts)
        else:
            self.warnings.append(SplitAtTip(line.id, len(self.edits), place_of(edit)))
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
        moved = replace(line, points=moved.points, radii=moved.radii, fits=moved.fits, trusted=moved.trusted)
        parts = [part for part in (line[: rows.start], moved, line[rows.stop :]) if len(part.points)]
        whole = parts[0]
        for part in parts[1:]:
            whole = whole.followed_by(part)
        self._replace(line, [whole])
        return True

    def join(self, edit: Edit, points: Floats) -> bool:
        first = self._clicked(self.cracks, points[0])
        second = self._clicked([line for line in self.cracks if line is not first], points[-1])
        if first is None or second is None:
            return False
        self._join(*facing(first, second), replacing=(first, second))
        return True

    def set_type(self, edit: Edit, points: Floats) -> bool:
        return self._describe(points, type=edit.type)

    def mark(self, edit: Edit, points: Floats) -> bool:
        return self._describe(points, mark=edit.mark)

    def set_state(self, edit: Edit, points: Floats) -> bool:
        return self._describe(points, entered_state=edit.state)

    def restore(self, edit: Edit, points: Floats) -> bool:
        meant = self._meant_ignored(points)
        self._restore(meant)
        return bool(meant)

    def trace(self, edit: Edit, points: Floats) -> bool:
        """Vouch for the cracks that the path follows. The rest of it is added, or prolongs a crack at its tip."""
        (path,) = without_ink([centre_line_along(snap(self.rgb, points), self.grey, centre=True)], self.rgb)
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
                self.warnings.append(TracedOutsideRegion(_middle(path.points[~inside])))
        for rows in stretches(is_new):
            if is_new.all() or is_long_enough(path[rows]):
                self._add(replace(path[rows], source="traced"))
        return True

    def _describe(self, points: Floats, **entered: Any) -> bool:
        meant = self._meant(self.cracks, points)
        for line, _ in meant:
            self._replace(line, [replace(line, **entered)])
        return bool(meant)

    def _restore(self, lines: Sequence[CentreLine]) -> None:
        self._count([replace(line, source="traced", looks_like=None) for line in lines], instead_of=lines)

    def _free_lines(self) -> None:
        """Count the lines that were ignored as part of a spall which no longer covers them."""
        spalls = as_detected(self.defects.patches)
        hidden = [one.line for one in self.ignored if one.reason == "spall"]
        freed = [line for line in hidden if not is_spall_edge(line, spalls, self.rgb.shape)]
        self._count([line for line in freed if line.looks_like is None], instead_of=freed)
        self.ignored += [Ignored(line, line.looks_like) for line in freed if line.looks_like]

    def _count(self, lines: Sequence[CentreLine], *, instead_of: Sequence[CentreLine]) -> None:
        self.ignored = [one for one in self.ignored if one.line not in instead_of]
        self.cracks += [replace(line, id=self._next_id()) for line in lines]

    def _drop_readings(self, removed: Floats, reach: float) -> None:
        self.readings = [place for place in self.readings if norms(removed - place).min() > reach]

    def _is_analysed(self, points: Floats) -> Flags:
        inside = within_picture(points, self.rgb.shape)
        return inside if self.region is None else inside & look_up(self.region, points)

    def _clicked(self, lines: Sequence[CentreLine], point: Floats) -> CentreLine | None:
        gaps = {
            line: float((norms(line.points - point) - line.radii).min())
            for line in near(lines, point[None], 4 * self.reach)
        }
        return min((line for line in gaps if gaps[line] <= self.reach), key=gaps.__getitem__, default=None)

    def _meant(self, lines: Sequence[CentreLine], points: Floats) -> list[tuple[CentreLine, Flags]]:
        """Return the lines that a click or a path means, and which of their points, since they may have changed."""
        if not np.ptp(points, axis=0).any():
            line = self._clicked(lines, points[0])
            return [] if line is None else [(line, np.ones(len(line.points), bool))]
        path = centre_line_along(points, None, centre=False)
        shared = [(line, _followed(line, path)) for line in near(lines, points)]
        return [(line, flags) for line, flags in shared if flags.any()]

    def _meant_ignored(self, points: Floats) -> list[CentreLine]:
        return [line for line, _ in self._meant([one.line for one in self.ignored], points)]

    def _cut(self, line: CentreLine, doomed: Flags) -> None:
        self._drop_readings(line.points[doomed], self.reach + line.radius)
        self._replace(line, [line[rows] for rows in stretches(~doomed) if is_long_enough(line[rows])])

    def _replace(self, line: CentreLine, parts: list[CentreLine]) -> None:
        self.cracks.remove(line)
        for rank, part in enumerate(sorted(parts, key=lambda part: -part.length)):
            self.cracks.append(replace(part, id=self._next_id() if rank else line.id))

    def _add(self, new: CentreLine) -> None:
        """Add a traced line. It prolongs no crack whose mark, such as "sealed", may not hold for the new stretch."""
        is_joined = False
        for line in near(self.cracks, new.points):
            if line.mark in (None, "shear") and continues(*(pair := facing(line, new))):
                new, is_joined = self._join(*pair, replacing=(line, new) if is_joined else (line,)), True
        if not is_joined:
            self.cracks.append(replace(new, id=self._next_id()))

    def _join(self, head: CentreLine, tail: CentreLine, *, replacing: Sequence[CentreLine]) -> CentreLine:
        longer = max(head, tail, key=lambda line: line.length)
        joined = replace(
            head.followed_by(tail),
            id=min(line.id for line in replacing),
            source="traced" if "traced" in (head.source, tail.source) else longer.source,
            type=head.type or tail.type,
            mark=_joined_mark(head.mark, tail.mark),
            entered_state=head.entered_state or tail.entered_state,
            trusted=_readable(head).followed_by(_readable(tail)).trusted,
            no_width=head.no_width and tail.no_width,
        )
        self.cracks = [line for line in self.cracks if line not in replacing] + [joined]
        return joined


def _joined_mark(first: CrackMark | None, second: CrackMark | None) -> CrackMark | None:
    """Return the mark of two cracks that are joined. A mark that excuses one of them never spreads to the other."""
    if "shear" in (first, second):
        return "shear"
    return first if first == second else None


def _middle(points: Floats) -> Point:
    x, y = np.round(points[len(points) // 2], 1).tolist()
    return x, y


def _nearest_row(line: CentreLine, point: Floats) -> int:
    return int(np.argmin(norms(line.points - point)))


def _followed(line: CentreLine, other: CentreLine) -> Flags:
    """Tell which of the line's points the other runs along, leaving out where it only crosses."""
    shared = along(line, other)
    if shared.mean() > WHOLE_FRACTION:
        return np.ones_like(shared)
    crossing = CROSSING_WIDTHS * (TOUCH_PX + max(line.radius, other.radius)) * len(shared) / max(line.length, 1)
    for rows in stretches(shared):
        shared[rows] = rows.stop - rows.start > crossing
    return shared


def facing(first: CentreLine, second: CentreLine) -> tuple[CentreLine, CentreLine]:
    """Return the two lines, turned so that the first ends at the tip that is nearest to the second's start."""
    pairs = product((first, first[::-1]), (second, second[::-1]))
    return min(pairs, key=lambda pair: float(norms(pair[0].points[-1] - pair[1].points[0])))


def continues(head: CentreLine, tail: CentreLine) -> bool:
    """Tell whether the tail starts near the head's end and goes on in its direction."""
    leaving = unit(head.points[-1] - head.points[-_HEADING_POINTS:][0])
    entering = unit(tail.points[:_HEADING_POINTS][-1] - tail.points[0])
    gap = float(norms(head.points[-1] - tail.points[0]))
    is_near = gap <= GAP_PX + GAP_RADII * min(head.radius, tail.radius)
    return is_near and float(leaving @ entering) >= np.cos(np.radians(JUNCTION_TURN_DEG))


def _readable(line: CentreLine) -> CentreLine:
    return replace(line, trusted=line.trusted & (line.no_width is None))

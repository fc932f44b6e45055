"""The engineer's corrections of spalls and bars, and the areas that only the engineer can find.

Drawing only adds damage: a drawn spall hides no line and no width. A defect keeps its number, and what was entered
about it, when it is reshaped or taken into a larger one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from crackvision.arrays import Floats, Mask
from crackvision.geometry.areas import Patch, as_detected, measure_patch, patch_within
from crackvision.geometry.polylines import nearest_one, resample
from crackvision.geometry.records import DefectKind, DrawnArea, Point
from crackvision.geometry.tracing import STEP_PX
from crackvision.interpretation.framing import Framing
from crackvision.messages import Message
from crackvision.messages.corrections import UnmatchedCorrection
from crackvision.schema.edits import Edit

CLICK_PX, CLICK_FRACTION = 12.0, 0.01
"""A click means a crack or a defect within this many pixels, or this fraction of the picture's longer side."""


def click_reach(shape: tuple[int, ...]) -> float:
    """Return how far, in pixels, a correction's point may lie from what it means."""
    return max(CLICK_PX, CLICK_FRACTION * max(shape))


def place_of(edit: Edit) -> Point:
    """Return the one point that stands for a correction."""
    return edit.points[len(edit.points) // 2]


class DefectEditor:
    """Applies corrections to spalls and bars. Each method is an action, and tells whether it met its defect."""

    def __init__(self, patches: Sequence[Patch], shape: tuple[int, ...], region: Mask | None) -> None:
        self.patches, self.shape, self.region = list(patches), shape, region
        self.last_id = max((patch.id for patch in patches), default=0)

    def _next_id(self) -> int:
        self.last_id += 1
        return self.last_id

    def confirm_defect(self, edit: Edit) -> bool:
        if (patch := self._meant(edit)) is not None:
            self.patches[self.patches.index(patch)] = _confirmed(patch)
        return patch is not None

    def describe_defect(self, edit: Edit) -> bool:
        if (patch := self._meant(edit)) is not None:
            self.patches[self.patches.index(patch)] = replace(_confirmed(patch), **_entered(edit))
        return patch is not None

    def remove_defect(self, edit: Edit) -> bool:
        """Remove a defect, and with a spall the bars that were detected in it and that nobody has confirmed."""
        if (patch := self._meant(edit)) is not None:
            self.patches = [one for one in self.patches if one is not patch and not _is_bar_in(one, patch)]
        return patch is not None

    def draw_defect(self, edit: Edit) -> bool:
        kind: DefectKind = "exposed_bars" if edit.kind == "exposed_bars" else "spalling"
        if (drawn := patch_within(np.array(edit.points), kind, self.shape, self.region)) is not None:
            self._add(replace(drawn, **_entered(edit)))
        return drawn is not None

    def reshape_defect(self, edit: Edit) -> bool:
        """Give a defect another outline. Its bars stay, and so does all that was entered about it."""
        if (patch := self._meant(edit)) is None:
            return False
        if np.array_equal(outline := np.array(edit.outline), np.round(patch.outline, 1)):
            return True
        if (drawn := patch_within(outline, patch.kind, self.shape, self.region)) is None:
            return False
        kept = tuple(part for found in as_detected([patch]) if (part := found.within(drawn)))
        self.patches.remove(patch)
        self._add(replace(patch, left=drawn.left, top=drawn.top, pixels=drawn.pixels, source="drawn", drawn_over=kept))
        return True

    def _add(self, drawn: Patch) -> None:
        """Add a drawn patch. It takes in those of its kind that it overlaps, so that no area counts twice."""
        met = [patch for patch in self.patches if patch.kind == drawn.kind and patch.overlaps(drawn)]
        parts = [drawn, *met]
        whole = replace(
            drawn.merged(met),
            id=min((patch.id for patch in parts if patch.id), default=0) or self._next_id(),
            drawn_over=tuple(as_detected(parts)),
            depth_mm=_largest(patch.depth_mm for patch in parts),
            section_loss_pct=_largest(patch.section_loss_pct for patch in parts),
            entered_state=_largest(patch.entered_state for patch in parts),
        )
        self.patches = [patch for patch in self.patches if patch not in met] + [whole]

    def _meant(self, edit: Edit) -> Patch | None:
        return _meant_patch([patch for patch in self.patches if edit.kind in (None, patch.kind)], edit, self.shape)


def drawn_areas(
    edits: Sequence[Edit], framing: Framing, shape: tuple[int, ...]
) -> tuple[list[DrawnArea], list[Message]]:
    """Return the delaminations, patches and stains that the edits draw, and the messages about those edits."""
    entries: dict[Patch, Edit] = {}  # for each area, the edit that gave its kind, state and quantity
    messages: list[Message] = []
    ids = count(1)
    for index, edit in enumerate(edits):
        if not edit.is_about_area:
            continue
        is_new = edit.action == "draw_defect"
        old = None if is_new else _meant_patch([one for one in entries if entries[one].kind == edit.kind], edit, shape)
        outline = edit.points if is_new else edit.outline
        new = patch_within(np.array(outline), "spalling", shape, framing.region.mask) if outline else old
        if is_new and new:
            entries[replace(new, id=next(ids))] = edit
        elif old is None or new is None:
            messages.append(UnmatchedCorrection(edit.action, index, place_of(edit)))
        elif edit.action == "remove_defect":
            del entries[old]
        elif edit.action == "describe_defect":
            entries[old] = edit
        else:
            entries[replace(new, id=old.id)] = entries.pop(old)
    areas = [_measured(patch, entry, framing) for patch, entry in entries.items()]
    return sorted(areas, key=lambda area: area.id), messages


def _measured(patch: Patch, entry: Edit, framing: Framing) -> DrawnArea:
    measured = measure_patch(patch, framing.face).model_dump()
    entered = {"kind": entry.kind, "entered_state": entry.state}
    quantity = {"area_mm2": entry.area_mm2, "area_is_entered": True} if entry.area_mm2 else {}
    return DrawnArea.model_validate(measured | entered | quantity)


def _meant_patch(patches: Sequence[Patch], edit: Edit, shape: tuple[int, ...]) -> Patch | None:
    """Return the smallest patch under an edit's one point, or the patch whose outline its points follow."""
    points, reach = np.array(edit.points), click_reach(shape)
    if len(points) == 1:
        for margin in (0, reach):
            if under := [patch for patch in patches if patch.holds(points, margin_px=margin).all()]:
                return min(under, key=lambda patch: patch.area)
        return None
    gaps = {patch: _outline_gap(patch.outline, points) for patch in patches}
    return min((patch for patch in gaps if gaps[patch] <= reach), key=gaps.__getitem__, default=None)


def _outline_gap(first: Floats, second: Floats) -> float:
    """Return the mean distance from one closed outline to the other, whichever way is farther."""
    one, other = (resample(np.vstack([outline, outline[:1]]), STEP_PX) for outline in (first, second))
    return float(max(nearest_one(one, other)[0].mean(), nearest_one(other, one)[0].mean()))


def _confirmed(patch: Patch) -> Patch:
    return replace(patch, source="confirmed") if patch.source == "detected" else patch


def _entered(edit: Edit) -> dict[str, Any]:
    return {"depth_mm": edit.depth_mm, "section_loss_pct": edit.section_loss_pct, "entered_state": edit.state}


def _largest(values: Iterable[Any]) -> Any:
    return max((value for value in values if value is not None), default=None)


def _is_bar_in(bar: Patch, spall: Patch) -> bool:
    return (bar.kind, bar.source, spall.kind) == ("exposed_bars", "detected", "spalling") and bar.overlaps(spall)

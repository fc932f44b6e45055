"""Each spall, bar and drawn area of a face once: the union of what its pictures show."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Floats
from crackvision.faces.layout import Layout, View
from crackvision.geometry.areas import Patch, measure_patch, patch_within
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import resample
from crackvision.geometry.records import Defect, DefectKind, DrawnArea

_BAR_SLACKS = 2.0  # a bar lies behind the face, so it shifts with the viewpoint


class _Seen(NamedTuple):
    view: View
    record: Defect | DrawnArea
    patch: Patch

    @property
    def rim(self) -> Floats:
        return resample(np.vstack([self.patch.outline, self.patch.outline[:1]]), 2.0)

    @property
    def is_detected(self) -> bool:
        return isinstance(self.record, Defect) and self.record.source == "detected"


def join_defects(layout: Layout, face: Face | None) -> tuple[list[Defect], list[DrawnArea]]:
    """Return the face's defects and drawn areas, not yet numbered, with what was entered about them in any picture."""
    seen = []
    for view in layout.views:
        records: list[Defect | DrawnArea] = [*view.photograph.result.defects, *view.photograph.result.areas]
        for record in records:
            kind: DefectKind = "exposed_bars" if record.kind == "exposed_bars" else "spalling"
            if patch := patch_within(view.on_map(record.outline), kind, layout.shape, None):
                seen.append(_Seen(view, record, patch))
    joined = [_measured(group, face) for group in _groups([one for one in seen if not _is_removed(one, layout)])]
    joined.sort(key=lambda one: (one.kind != "spalling", -one.area_px))
    return [one for one in joined if isinstance(one, Defect)], [one for one in joined if isinstance(one, DrawnArea)]


def _is_removed(seen: _Seen, layout: Layout) -> bool:
    """Tell whether the engineer removed this defect in another picture that shows nearly all of it."""
    for view in layout.views if seen.is_detected else ():
        for edit in view.photograph.settings.edits:
            if edit.action == "remove_defect" and view is not seen.view and not edit.is_about_area:
                places = view.on_map(edit.points)
                removed = patch_within(places, "spalling", layout.shape, None)
                is_meant = edit.kind in (None, seen.record.kind) or (len(places) > 1 and edit.kind == "spalling")
                if is_meant and removed and removed.overlaps(seen.patch) and view.shows(seen.rim).mean() > 0.9:
                    return len(places) == 1 or seen.patch.area < 2 * removed.area
    return False


def _are_one(one: _Seen, other: _Seen) -> bool:
    if one.record.kind != other.record.kind or one.view is other.view:
        return False
    margin = _gap_px(one, other)
    pairs = zip(one.patch.window, other.patch.window, strict=True)
    if any(first.start > second.stop + margin or second.start > first.stop + margin for first, second in pairs):
        return False
    return bool(one.patch.holds(other.rim, margin_px=margin).any() or other.patch.holds(one.rim).any())


def _gap_px(*seen: _Seen) -> float:
    """Return how far apart two sightings of one defect may lie."""
    return _BAR_SLACKS * max(one.view.slack for one in seen) if seen[0].record.kind == "exposed_bars" else 0.0


def _groups(seen: Sequence[_Seen]) -> list[list[_Seen]]:
    groups: list[list[_Seen]] = []
    for one in seen:
        met = [any(_are_one(one, other) for other in group) for group in groups]
        joined = [other for group, is_met in zip(groups, met, strict=True) if is_met for other in group]
        groups = [group for group, is_met in zip(groups, met, strict=True) if not is_met] + [[*joined, one]]
    return groups


def _union(group: Sequence[_Seen]) -> Patch:
    """Unite the sightings. An outline that the engineer drew replaces the detected ones that it mostly covers."""
    drawn = [one for one in group if isinstance(one.record, Defect) and one.record.source == "drawn"]
    kept = [one for one in group if not (one.is_detected and any(_redraws(by, one) for by in drawn))]
    whole = kept[0].patch.merged([one.patch for one in kept[1:]])
    if len(kept) == 1:
        return whole
    pixels, gap = whole.pixels.view(np.uint8), _gap_px(*kept) + 1.5
    if cv2.connectedComponents(pixels)[0] > 2:  # bridge the gaps, or the outline would hold only the largest part
        grown = cv2.distanceTransform(1 - np.pad(pixels, round(gap) + 1), cv2.DIST_L2, 3) <= gap
        inner = slice(round(gap) + 1, -round(gap) - 1)
        closed = cv2.distanceTransform(grown.view(np.uint8), cv2.DIST_L2, 3)[inner, inner] > gap / 2
        return replace(whole, pixels=whole.pixels | closed)
    return whole


def _redraws(drawn: _Seen, detected: _Seen) -> bool:
    common = drawn.patch.area + detected.patch.area - drawn.patch.merged([detected.patch]).area
    return common > detected.patch.area / 2 and bool(drawn.view.shows(detected.rim).all())


def _measured(group: Sequence[_Seen], face: Face | None) -> Defect | DrawnArea:
    records = [one.record for one in group]
    fields = measure_patch(_union(group), face).model_dump()
    fields["entered_state"] = _largest(record.entered_state for record in records)
    if isinstance(records[0], DrawnArea):
        entered = _largest(one.area_mm2 for one in records if isinstance(one, DrawnArea) and one.area_is_entered)
        quantity = {"area_mm2": entered, "area_is_entered": True} if entered else {}
        return DrawnArea.model_validate(fields | {"kind": records[0].kind} | quantity)
    defects = [record for record in records if isinstance(record, Defect)]
    entries = {name: _largest(getattr(one, name) for one in defects) for name in ("depth_mm", "section_loss_pct")}
    source = next((one.source for one in defects if one.source != "detected"), "detected")
    return Defect.model_validate(fields | entries | {"source": source, "minor": all(one.minor for one in defects)})


def _largest(values: Iterable[Any]) -> Any:
    return max((value for value in values if value is not None), default=None)

"""Take stock of one picture or face: its repair quantities, its main defects, and what it shows of a bridge element."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from crackvision.geometry.records import Crack, Defect, DrawnArea
from crackvision.reporting import extents
from crackvision.reporting.crack_table import is_resolved, label_of
from crackvision.reporting.defects import known_state, with_areas
from crackvision.reporting.quantities import summed, worst_defects
from crackvision.schema.defects import DEFECT_NAMES, defect_tag
from crackvision.schema.inventory import (
    ELEMENTS,
    MM_PER_FOOT,
    Affected,
    DamageKind,
    ElementView,
    Inventory,
    ListedDefect,
    Quantity,
)
from crackvision.schema.result import Result
from crackvision.structural import Member, MemberError, parse_member
from crackvision.structural.condition_states import crack_limits_mm, crack_state
from crackvision.structural.method import Assessments

_MARKED = {
    "shear": "Shear crack",
    "shrinkage": "Shrinkage crack",
    "corrosion": "Corrosion crack",
    "plaster": "Crack in the plaster",
    "sealed": "Sealed crack",
}


def inventory_of(result: Result) -> Inventory:
    """Take stock of a result. A crack counts at its whole length in the state of its largest width."""
    member = described_member(result.provenance.settings.get("member"))
    prestressed = bool(member and member.prestressed)
    governing = {one.crack_id for one in result.evidence if one.assessment == result.summary.get("governing")}
    mm_per_px = result.scale.mm_per_px if result.scale else None
    found = [(_crack(crack, prestressed, crack.id in governing), crack.points) for crack in result.cracks]
    found += [(_defect(defect), defect.outline) for defect in with_areas(result.defects, result)]
    listed = [replace(defect, mm_per_px=mm_per_px) for defect, _ in found]
    quantities = summed(_quantity(defect, prestressed) for defect in listed)
    view = unseen_element(member, result.assessments)
    return Inventory(
        tuple(replace(quantity, pictures=1) for quantity in quantities),
        worst_defects(listed),
        view and _element_view(result, view, found),
    )


def described_member(description: Mapping[str, Any] | None) -> Member | None:
    """Return the member that a stored description gives, if it gives one."""
    try:
        return parse_member(description or {})
    except MemberError:
        return None


def unseen_element(member: Member | None, assessments: Assessments) -> ElementView | None:
    """Return what is known of an element without looking at a picture: its total, and the state that was assessed."""
    if member is None or member.element is None:
        return None
    rating, total = _rating(assessments), _total(member, ELEMENTS[member.element].unit)
    is_assessed = bool(rating) and not rating.get("unresolved")
    return ElementView(member.element, total, 0, worst_state=rating.get("condition_state", 1), is_assessed=is_assessed)


def _rating(assessments: Assessments) -> Mapping[str, Any]:
    return assessments.get("ratings", {}).get("mbei") or {}


def _crack(crack: Crack, prestressed: bool, governs: bool) -> ListedDefect:
    width, state = crack.width_mm, None
    interval = width.max_interval if width and not crack.is_gauged else None
    if width:
        is_settled = is_resolved(crack) or len({crack_state(end, prestressed) for end in width.max_interval}) == 1
        state = crack_state(width.max, prestressed) if is_settled else None
    if crack.mark in ("sealed", "plaster"):
        state = 1
    return ListedDefect(
        label_of(crack),
        "cracking",
        _MARKED[crack.mark] if crack.mark else f"{crack.type.capitalize()} crack",
        crack.entered_state or state,
        width_mm=width.max if width else None,
        width_interval_mm=interval,
        is_resolved=is_resolved(crack),
        length_mm=crack.length_mm,
        governs=governs,
    )


def _defect(defect: Defect | DrawnArea) -> ListedDefect:
    listed = ListedDefect(defect_tag(defect), defect.kind, DEFECT_NAMES[defect.kind], known_state(defect))
    if isinstance(defect, DrawnArea):
        return replace(listed, area_mm2=defect.area_mm2)
    if defect.kind == "exposed_bars":
        return replace(listed, length_mm=defect.length_mm, section_loss_pct=defect.section_loss_pct)
    return replace(
        listed,
        name="Chip" if defect.minor else listed.name,
        size_mm=defect.size_mm,
        area_mm2=defect.area_mm2,
        depth_mm=defect.depth_mm,
    )


def _quantity(defect: ListedDefect, prestressed: bool) -> Quantity:
    amount = defect.length_mm if defect.area_mm2 is None else defect.area_mm2
    state, band = defect.condition_state, None
    if defect.width_mm is not None and state == crack_state(defect.width_mm, prestressed):
        ends = (None, *crack_limits_mm(prestressed), None)
        band = ends[state - 1], ends[state]
    return Quantity(defect.kind, state, band, amount, unscaled=int(amount is None))


def _element_view(
    result: Result, view: ElementView, found: list[tuple[ListedDefect, list[tuple[float, float]]]]
) -> ElementView:
    unit, rating = ELEMENTS[view.element].unit, _rating(result.assessments)
    rated = list(_in_poor_states(found, rating.get("by_defect", {}).get("pattern", 1)))
    view = replace(view, unrated=sum(defect.condition_state is None for defect, _ in found))
    if unit == "each":
        shapes = [extents.Shape(kind, state, np.empty((0, 2))) for kind, state, _ in rated]
        return replace(view, seen=1, affected=extents.affected_units(shapes, lambda _: 1))
    if result.scale is None:  # a gauged crack or a bar has a state, but no extent
        affected = tuple(Affected(kind, state, 1) for kind, state, _ in sorted(rated, key=lambda one: -one[1])[:1])
        return replace(view, affected=affected, unrated=len(found))
    axis = result.provenance.settings.get("axis_deg") or 0.0  # elements that are measured in feet lie level
    shapes = [extents.shape_of(result, *one, axis) for one in rated]
    outline = extents.along_member(extents.seen_outline(result), axis)
    if unit == "ft":
        seen, measure = float(np.ptp(outline[:, 0])) if len(outline) else 0, extents.feet_crossed
    else:
        seen, measure = cv2.contourArea(outline.astype(np.float32)) if len(outline) else 0, extents.square_feet_covered
    return replace(view, seen=round(seen, 3), affected=extents.affected_units(shapes, measure))


def _in_poor_states(
    found: list[tuple[ListedDefect, list[tuple[float, float]]]], pattern_state: int
) -> Iterator[tuple[DamageKind, int, list[tuple[float, float]]]]:
    """Yield the kind, state and points of each defect beyond state 1. Pattern cracking goes by its spacing too."""
    for defect, points in found:
        state = max(defect.condition_state or 1, pattern_state if defect.kind == "cracking" else 1)
        if state > 1:
            yield defect.kind, state, points


def _total(member: Member, unit: str) -> float | None:
    if unit == "each":
        return 1
    if member.length_mm is None:
        return None
    if unit == "ft":
        return member.length_mm / MM_PER_FOOT
    return member.width_mm and member.length_mm * member.width_mm / MM_PER_FOOT**2

"""The repair quantities, the main defects and the element quantities of a visit, from those of its pictures."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from crackvision.messages import quantities as said
from crackvision.reporting.quantities import summed, whole_units, worst_defects
from crackvision.schema.inspection import MemberVisit
from crackvision.schema.inventory import ELEMENTS, Affected, ElementCount, ElementView, Inventory, Quantity

if TYPE_CHECKING:
    from crackvision.schema.result import Result

_POOR, _SEVERE = 3, 4  # condition states


def picture_inventory(result: "Result") -> Inventory:
    """Take stock of one picture or face."""
    from crackvision.reporting.inventory import inventory_of  # which loads OpenCV

    return inventory_of(result)


def with_quantities(visit: MemberVisit, inventories: Mapping[str, Inventory]) -> MemberVisit:
    """Complete a visit from the inventories of its pictures, by name. The engineer's grade has the last word."""
    floor, ceiling = _states_allowed(visit)
    quantities = visit_quantities([one.quantities for one in inventories.values()])
    defects = worst_defects(replace(one, picture=name) for name, own in inventories.items() for one in own.defects)
    views = [view for view in (*(one.element for one in inventories.values()), _by_readings(visit)) if view]

    def stands(state: int | None) -> bool:
        return (state or 1) <= ceiling

    return replace(
        visit,
        quantities=tuple(one for one in quantities if stands(one.condition_state)),
        defects=tuple(replace(one, is_set_aside=not stands(one.condition_state)) for one in defects),
        element=element_count(views, floor, ceiling) if views else None,
    )


def _by_readings(visit: MemberVisit) -> ElementView | None:
    """Return what the visit's gauge readings and observations say of the element."""
    if visit.gauged is None:
        return None
    from crackvision.reporting.inventory import described_member, unseen_element

    return unseen_element(described_member(visit.description), visit.gauged.assessments)


def _states_allowed(visit: MemberVisit) -> tuple[int, int]:
    """Return the least and the most that the worst condition state can be, given an overruled grade.

    The grades slight, light and moderate answer to the states 1, 2 and 3. State 4 is only ever entered as such.
    """
    if visit.status != "overruled":
        return 1, _SEVERE
    is_milder = visit.severity < min(visit.computed_severity or _POOR, _POOR)
    return min(visit.severity, _POOR), visit.severity if is_milder else _SEVERE


def visit_quantities(pictures: Sequence[Sequence[Quantity]]) -> tuple[Quantity, ...]:
    """Sum the pictures. Two may put one crack in different bands, so an amount may overlap any other of its defect."""
    measured = Counter(defect for own in pictures for defect in {one.defect for one in own if one.amount is not None})
    totals = summed(quantity for own in pictures for quantity in own)
    return tuple(one if one.amount is None else replace(one, pictures=measured[one.defect]) for one in totals)


def element_count(views: Sequence[ElementView], floor: int = 1, ceiling: int = _SEVERE) -> ElementCount:
    """Count an element from the views of it, with its worst state between `floor` and `ceiling`.

    Where the views lie along the member is not known, so each is taken to show another part, until all is covered.
    """
    element, described = views[0].element, views[0].total
    unit, seen = ELEMENTS[element].unit, sum(view.seen for view in views)
    found = sorted((one for view in views for one in view.affected), key=lambda one: -one.condition_state)
    total: int | None
    if described is not None:
        total = whole_units(described)
    else:
        total = max(whole_units(seen), sum(one.amount for one in found)) if seen else None
    worst = min(max(floor, *(view.worst_state for view in views)), ceiling)
    affected = [replace(one, condition_state=min(one.condition_state, ceiling)) for one in found]
    is_located = worst <= max((one.condition_state for one in affected), default=1)
    affected = _within(total, affected if is_located else [Affected(None, worst, 1), *affected])
    unseen = None if described is None or total is None else max(0, total - (whole_units(seen) if seen else 0))
    unrated = sum(view.unrated for view in views)
    holds = {
        said.TotalNotGiven(): described is None and total is not None,
        said.GiveElementSize(is_area=unit == "ft2"): described is None,
        said.NotPhotographed(): unseen,
        said.MayOverlap(): unit != "each" and sum(bool(view.affected) for view in views) > 1,
        said.NoState(): unrated,
        said.NotLocated(): not is_located and unit != "each",
        said.SetAside(): any(one.condition_state > ceiling for one in found),
    }
    is_rated = bool(affected) or ceiling < _SEVERE or (seen > 0 and not unrated)
    is_rated = is_rated or any(view.is_assessed for view in views)
    messages = tuple(message for message, applies in holds.items() if applies)
    return ElementCount(element, total, tuple(affected), unseen, is_rated, messages)


def _within(total: int | None, worst_first: Iterable[Affected]) -> list[Affected]:
    """Keep the units beyond state 1, but no more than the element has."""
    kept, left = [], total
    for one in (one for one in worst_first if one.condition_state > 1 and left != 0):
        kept.append(one if left is None else replace(one, amount=min(one.amount, left)))
        left = None if left is None else left - kept[-1].amount
    return kept

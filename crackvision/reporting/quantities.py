"""Sums of repair quantities, and how quantities, listed defects and elements are worded."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from crackvision.messages import Message
from crackvision.messages.quantities import MayOverlap, NoState, Unscaled
from crackvision.reporting.display import ABSENT, Ruler, rounded
from crackvision.schema.inventory import DAMAGE_NAMES, ListedDefect, Quantity
from crackvision.units import UnitSystem

MOST_LISTED_DEFECTS = 8
SLACK = 0.02  # of a unit, so that 3.01 ft is not rounded up to 4
_ORDER = list(DAMAGE_NAMES)


def summed(quantities: Iterable[Quantity]) -> tuple[Quantity, ...]:
    """Return one quantity for each defect and condition state, the worst state first."""
    alike: defaultdict[tuple[Any, ...], list[Quantity]] = defaultdict(list)
    for quantity in quantities:
        alike[_ORDER.index(quantity.defect), -(quantity.condition_state or 0)].append(quantity)
    return tuple(_total(alike[key]) for key in sorted(alike))


def _total(parts: list[Quantity]) -> Quantity:
    amounts = [part.amount for part in parts if part.amount is not None]
    bands = {part.width_band_mm for part in parts}  # two, if only some members are prestressed
    return replace(
        parts[0],
        width_band_mm=bands.pop() if len(bands) == 1 else None,
        amount=round(sum(amounts), 3) if amounts else None,
        count=sum(part.count for part in parts),
        unscaled=sum(part.unscaled for part in parts),
        pictures=sum(part.pictures for part in parts),
    )


def whole_units(amount: float) -> int:
    """Round up to whole units, of which there is at least one."""
    return max(1, math.ceil(amount - SLACK))


def worst_defects(defects: Iterable[ListedDefect]) -> tuple[ListedDefect, ...]:
    """Return the defects that a member's list holds: by state, then those that govern, lost concrete, and size."""

    def importance(defect: ListedDefect) -> tuple[float, ...]:
        is_lost = defect.kind in ("spalling", "exposed_bars") and defect.name != "Chip"
        state = defect.condition_state or (2 if is_lost else 1)  # what was not measured is not taken for good
        return state, defect.governs, is_lost, defect.width_mm or 0, defect.area_mm2 or 0, defect.length_mm or 0

    return tuple(sorted(defects, key=importance, reverse=True)[:MOST_LISTED_DEFECTS])


def limitations_of(quantity: Quantity) -> list[Message]:
    """Return what a repair quantity may count twice, or lacks."""
    holds = {
        MayOverlap(): quantity.overlap and quantity.amount is not None,
        Unscaled(): quantity.unscaled > 0,
        NoState(): quantity.condition_state is None and not quantity.unscaled,
    }
    return [message for message, applies in holds.items() if applies]


def amount_text(quantity: Quantity, units: UnitSystem) -> str:
    """Word an area to two digits, like a spall's own, and a length to a hundredth of a metre or a foot at most."""
    value, unit = quantity.shown(units)
    digits, finest = (2, 0.001) if quantity.is_area else (3, 0.01)
    return ABSENT if value is None else f"{rounded(value, digits, finest)} {unit}"


def quantity_name(quantity: Quantity, units: UnitSystem) -> str:
    """Name the defect, with the band of widths if it is cracking."""
    if quantity.defect == "cracking" and quantity.condition_state is None:
        return "Cracks of unknown width"
    return " ".join(filter(None, [DAMAGE_NAMES[quantity.defect], quantity.band(units)]))


def totals(quantities: Sequence[Quantity]) -> tuple[Quantity, ...]:
    """Sum the quantities of several members, which cannot overlap each other."""
    doubled = {(one.defect, one.condition_state) for one in quantities if one.overlap}
    return tuple(
        replace(one, pictures=1 + ((one.defect, one.condition_state) in doubled)) for one in summed(quantities)
    )


def size_text(defect: ListedDefect, units: UnitSystem) -> str:
    """Word what was measured of a defect, as in "1.3 mm (0.9 to 1.8) wide, 1,460 mm long"; nothing if nothing was."""
    ruler = Ruler(units, mm_per_px=defect.mm_per_px or 0)
    length = ruler.length if defect.kind == "cracking" else ruler.size
    parts = [
        _width_text(defect, ruler),
        defect.size_mm and f"{ruler.size(defect.size_mm)} across",
        defect.area_mm2 and ruler.area(defect.area_mm2),
        defect.length_mm and f"{length(defect.length_mm)} long",
        defect.depth_mm and f"{Ruler(units).size(defect.depth_mm)} deep",
        defect.section_loss_pct and f"{defect.section_loss_pct:g} % of the section lost",
        defect.section_loss_pct == 0 and "no section lost",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))


def _width_text(defect: ListedDefect, ruler: Ruler) -> str | None:
    if defect.width_mm is None:
        return "width not measured" if defect.kind == "cracking" and defect.length_mm else None
    if (interval := defect.width_interval_mm) is None:
        return f"{ruler.width(defect.width_mm)} wide by gauge"
    if defect.is_resolved:
        return f"{ruler.width(defect.width_mm, interval)} wide"
    return f"width not resolved (up to {ruler.bare_width(interval[1], interval)})"

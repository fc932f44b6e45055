"""Quantities for repair and element-level reporting: crack length, spalled area and exposed bar length by state."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from crackvision.schema.inspection import Quantity
from crackvision.structural.condition_states import bar_state, crack_limits_mm, crack_state, spall_state

if TYPE_CHECKING:
    from crackvision.schema.result import Result

_ORDER = ("cracking", "spalling", "exposed_bars")


def picture_quantities(result: "Result") -> tuple[Quantity, ...]:
    """A crack counts at its whole length in the band of its largest width, as it would be repaired."""
    return tuple(replace(quantity, pictures=1) for quantity in summed([*_cracks(result), *_defects(result)]))


def visit_quantities(pictures: Sequence[Sequence[Quantity]]) -> tuple[Quantity, ...]:
    """Two pictures may put one crack in different bands, so an amount may overlap any other of its defect."""
    measured = Counter(defect for own in pictures for defect in {one.defect for one in own if one.amount is not None})
    totals = summed(quantity for own in pictures for quantity in own)
    return tuple(one if one.amount is None else replace(one, pictures=measured[one.defect]) for one in totals)


def summed(quantities: Iterable[Quantity]) -> tuple[Quantity, ...]:
    """One for each defect and condition state, the worst state first."""
    alike: defaultdict[tuple[Any, ...], list[Quantity]] = defaultdict(list)
    for quantity in quantities:
        alike[_ORDER.index(quantity.defect), -(quantity.condition_state or 0)].append(quantity)
    return tuple(_total(alike[key]) for key in sorted(alike))


def _total(parts: list[Quantity]) -> Quantity:
    amounts = [part.amount for part in parts if part.amount is not None]
    bands = {part.width_band_mm for part in parts}  # two, if only some pictures were told of the prestress
    return replace(
        parts[0],
        width_band_mm=bands.pop() if len(bands) == 1 else None,
        amount=round(sum(amounts), 3) if amounts else None,
        count=sum(part.count for part in parts),
        unscaled=sum(part.unscaled for part in parts),
        pictures=sum(part.pictures for part in parts),
    )


def _cracks(result: "Result") -> Iterator[Quantity]:
    prestressed = _is_prestressed(result)
    ends = (None, *crack_limits_mm(prestressed=prestressed), None)
    for crack in result.cracks:
        state = crack_state(width_mm=crack.width_mm.max, prestressed=prestressed) if crack.width_mm else None
        band = (ends[state - 1], ends[state]) if state else None
        yield Quantity("cracking", state, band, crack.length_mm, unscaled=int(crack.length_mm is None))


def _defects(result: "Result") -> Iterator[Quantity]:
    for defect in result.defects:
        state: int | None
        if defect.kind == "exposed_bars":
            state, amount = bar_state(), defect.length_mm
        else:
            state, amount = None if defect.size_mm is None else spall_state(size_mm=defect.size_mm), defect.area_mm2
        yield Quantity(defect.kind, state, amount=amount, unscaled=int(amount is None))


def _is_prestressed(result: "Result") -> bool:
    from crackvision.structural import MemberError, parse_member

    try:
        return parse_member(result.provenance.settings["member"] or {}).prestressed
    except (KeyError, MemberError):
        return False

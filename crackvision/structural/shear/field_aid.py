"""A member's table of residual capacity against crack width, made before the inspection (TxDOT 0-6919-1, 4.3)."""

from dataclasses import dataclass

from crackvision.errors import InputError
from crackvision.structural.member import Member
from crackvision.structural.method import NotApplicableError, Notes
from crackvision.structural.methods.shear_capacity import (
    earliest_width_mm,
    need_stirrups,
    qualify,
    utilization_interval,
)
from crackvision.structural.readings import Reading, check_target
from crackvision.structural.shear.intervals import band, group_of
from crackvision.structural.shear.response import BRACKET_DEG, Response, response
from crackvision.units import MM_PER_INCH, UnitSystem

_GAUGE_WIDTHS_MM = {  # as they are printed on crack comparators
    "si": (0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0, 4.0, 5.0),
    "us": tuple(mils * MM_PER_INCH / 1000 for mils in (5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 150, 200)),
}


@dataclass(frozen=True)
class FieldAid:
    member: Member
    angles_deg: tuple[float, ...]  # those of the bracket that give distinct curves
    widths_mm: tuple[float, ...]
    target_pct: float
    notes: Notes

    @property
    def curves(self) -> list[Response]:
        return [response(self.member, angle) for angle in self.angles_deg]

    def capacity_pct(self, width_mm: float, angle_deg: float) -> tuple[float, float, float]:
        """Return the residual capacity, and the low and high ends of its 90 % interval."""
        low, high = utilization_interval(self.member, Reading(width_mm), angle_deg, band(group_of(self.member)))
        return 100 - response(self.member, angle_deg).utilization_pct(width_mm), 100 - high, 100 - low

    def earliest_width_mm(self, curve: Response, residual_pct: float) -> float:
        return earliest_width_mm(curve, band(group_of(self.member)), residual_pct)


def field_aid(member: Member, units: UnitSystem, target_pct: float) -> FieldAid:
    check_target(target_pct)
    try:
        need_stirrups(member)
        angles = tuple({response(member, angle).angle_deg: angle for angle in BRACKET_DEG}.values())
    except NotApplicableError as refusal:
        raise InputError(f"There is no shear curve for this member. {refusal}") from None
    last = max(response(member, angle).failure_width_mm for angle in angles)
    widths = _GAUGE_WIDTHS_MM[units]
    return FieldAid(member, angles, widths[: sum(width < last for width in widths) + 1], target_pct, qualify(member))

"""A diagonal crack whose width cannot show the shear capacity: in a prestressed member, or one without stirrups."""

from crackvision.messages import shear as say
from crackvision.structural.condition_states import crack_limits_mm, crack_state
from crackvision.structural.member import Member
from crackvision.structural.method import (
    HIGHEST_SCORE,
    SEVERE,
    CardText,
    Entry,
    FedWidth,
    Method,
    NotApplicableError,
    Notes,
    need_member,
    rated_mm,
    width_rows,
    width_text,
    width_values,
)
from crackvision.structural.methods.damage_level import WIDE_MM
from crackvision.structural.methods.shear_capacity import diagonal_crack
from crackvision.structural.readings import Readings
from crackvision.units import UnitSystem

_FAILURE_WIDTH_MM = 0.15  # the median of the last widths read on the beams without stirrups in VCMED


class InclinedCrack(Entry, FedWidth):
    member: str  # "without_stirrups" or "prestressed"
    assumed: bool  # to have no stirrups, since the member file says nothing of them
    critical_from_mm: float


def inclined_crack(member: Member | None, readings: Readings, notes: Notes) -> InclinedCrack:
    member = need_member(member)
    if not (member.prestressed or member.lacks_stirrups):
        raise NotApplicableError(say.OnlyWithoutStirrups())
    width = diagonal_crack(member, readings, resolved=False)
    if readings.direction_unknown:
        notes.warnings.append(say.TakenAsDiagonal())
    if member.without_stirrups or not member.prestressed:
        notes.warnings.append(say.FailsWithoutWarning())
        if assumed := not member.without_stirrups:
            notes.assumptions.append(say.StirrupsNotGiven())
        return {
            "member": "without_stirrups",
            "assumed": assumed,
            "critical_from_mm": _FAILURE_WIDTH_MM,
            **width_values(width),
        }
    if crack_state(width.bounds_mm[1] if width.is_resolved else width.rated_mm, prestressed=True) < 3:
        raise NotApplicableError(say.DiagonalTooFine(crack_limits_mm(prestressed=True)[1]))
    notes.warnings.append(say.PrestressClosesWeb())
    return {"member": "prestressed", "assumed": False, "critical_from_mm": WIDE_MM, **width_values(width)}


def _score(result: InclinedCrack) -> float:
    width, critical = rated_mm(result), result["critical_from_mm"]
    return SEVERE + width / critical if width < critical else HIGHEST_SCORE - 0.99 * critical / width


def _member_words(result: InclinedCrack) -> str:
    if result["member"] == "prestressed":
        return "a prestressed member"
    return "a member without stirrups" + (" in its description" if result.get("assumed") else "")


def _clause(result: InclinedCrack, units: UnitSystem) -> str:
    width = "unresolved width" if "rated_width_mm" in result else width_text(result, units)
    return f"a diagonal crack of {width} in {_member_words(result)} calls for a structural review"


def _card(result: InclinedCrack, units: UnitSystem) -> CardText:
    rows = [*width_rows(result, units, "Diagonal crack"), ("Why", f"It is in {_member_words(result)}")]
    return CardText("calls for a structural review", None, rows)


METHOD = Method(
    key="inclined_crack",
    title="Diagonal crack",
    source="This project's rule; the test beams are those of VCMED (TxDOT 0-6919-1)",
    result=InclinedCrack,
    reads="diagonal",
    run=inclined_crack,
    card=_card,
    score=_score,
    clause=_clause,
    role="alarm",
)

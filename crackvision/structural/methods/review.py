"""Damage that goes beyond the condition states: a failure, a very wide crack, or the inspector's state 4."""

from crackvision.messages.service import NothingToReview
from crackvision.messages.worded import listed
from crackvision.structural.condition_states import crack_state
from crackvision.structural.member import Member
from crackvision.structural.method import (
    CRITICAL,
    SEVERE,
    CardText,
    Entry,
    FedWidth,
    Method,
    NotApplicableError,
    Notes,
    rated_mm,
    width_rows,
    width_text,
    width_values,
)
from crackvision.structural.methods.damage_level import WIDE_MM, width_score
from crackvision.structural.readings import OBSERVATIONS, Readings
from crackvision.units import UnitSystem, format_width


class ReviewCall(Entry, FedWidth):
    failures: list[str]  # keys of OBSERVATIONS
    wide_crack: bool
    inclined_mm: float | None  # a wide inclined crack in a close view
    in_state_4: list[str]  # the defects that the inspector put there


def _wide_inclined_mm(member: Member | None, readings: Readings) -> float | None:
    """Return the width of a close view's inclined crack if it is in state 3, or in state 2 where no stirrups are."""
    if member is None or readings.inclined is None:
        return None
    state = crack_state(readings.inclined.rated_mm, member.prestressed)
    return readings.inclined.width_mm if state >= (2 if member.lacks_stirrups else 3) else None


def review(member: Member | None, readings: Readings, notes: Notes) -> ReviewCall:
    """Raise the alarm. After an earthquake, the damage level answers for failures and for width."""
    width, in_service = readings.largest, readings.cause == "service"
    is_wide = in_service and width is not None and width.rated_mm > WIDE_MM
    failures = list(readings.failures) if in_service else []
    inclined_mm = _wide_inclined_mm(member, readings)
    in_state_4 = [name for name, state in readings.defect_states.items() if state == 4]
    if not (is_wide or failures or inclined_mm or in_state_4):
        raise NotApplicableError(NothingToReview())
    return {
        "failures": failures,
        "wide_crack": is_wide,
        "inclined_mm": inclined_mm,
        "in_state_4": in_state_4,
        **(width_values(width) if width else FedWidth()),
    }


def _score(result: ReviewCall) -> float:
    by_width = width_score(rated_mm(result))
    return CRITICAL + by_width / 10 if result["failures"] else SEVERE + by_width % 1


def _reasons(result: ReviewCall, units: UnitSystem, *, with_width: bool = True) -> str:
    reasons = [name.replace("_", " ") for name in result["failures"]]
    reasons += [f"{name.replace('_', ' ')} in the inspector's state 4" for name in result.get("in_state_4", ())]
    if inclined_mm := result.get("inclined_mm"):
        interval = None if result["width_source"] == "gauge" else result["width_interval_mm"]
        reasons.append(f"an inclined crack of {format_width(inclined_mm, units, interval)}")
    elif result["wide_crack"] and (with_width or reasons):
        reasons.append(f"a crack of {width_text(result, units)}")
    return listed(reasons)


def _clause(result: ReviewCall, units: UnitSystem, *, with_width: bool = True) -> str:
    reasons = _reasons(result, units, with_width=with_width)
    return "a structural review is called for" + (reasons and f" by {reasons}")


def _card(result: ReviewCall, units: UnitSystem) -> CardText:
    rows = [("Observed", OBSERVATIONS[name]) for name in result["failures"]]
    rows += width_rows(result, units, "Widest crack") if result["wide_crack"] else []
    return CardText(f"called for by {_reasons(result, units)}", None, rows)


METHOD = Method(
    key="review",
    title="Structural review",
    source="This project's rule, at the limits of JBDPA levels IV and V (Chiu et al. 2019, Table 1)",
    result=ReviewCall,
    reads="widest",
    run=review,
    card=_card,
    score=_score,
    clause=_clause,
    brief=lambda result, units: _clause(result, units, with_width=False),
    role="alarm",
)

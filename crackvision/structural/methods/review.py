"""Damage in service that goes beyond the condition states: an observed failure, or a very wide crack."""

from crackvision.structural.member import Member
from crackvision.structural.method import (
    CRITICAL,
    CardText,
    Entry,
    Method,
    NotApplicableError,
    Notes,
    Width,
    width_rows,
    width_text,
    width_values,
)
from crackvision.structural.methods.damage_level import WIDE_MM, width_score
from crackvision.structural.readings import OBSERVATIONS, Readings
from crackvision.units import UnitSystem


class Review(Entry, Width):
    failures: list[str]  # keys of OBSERVATIONS
    wide_crack: bool


def review(member: Member | None, readings: Readings, notes: Notes) -> Review:
    width = readings.largest
    is_wide = width is not None and width.width_mm > WIDE_MM
    if not (is_wide or readings.failures):
        raise NotApplicableError(
            readings.absent or "No failure was observed, and no crack is wider than 2 mm (0.08 in)."
        )
    return {
        "failures": list(readings.failures),
        "wide_crack": is_wide,
        **(width_values(width) if width else Width()),
    }


def _score(result: Review) -> float:
    by_width = width_score(result.get("width_mm") or 0.0)
    return CRITICAL + by_width / 10 if result["failures"] else by_width


def _reasons(result: Review, units: UnitSystem) -> str:
    wide = [f"a crack of {width_text(result, units)}"] if result["wide_crack"] else []
    return " and ".join([*(name.replace("_", " ") for name in result["failures"]), *wide])


def _clause(result: Review, units: UnitSystem) -> str:
    return f"a structural review is called for by {_reasons(result, units)}"


def _card(result: Review, units: UnitSystem) -> CardText:
    rows = [("Observed", OBSERVATIONS[name]) for name in result["failures"]]
    rows += width_rows(result, units, "Widest crack") if result["wide_crack"] else []
    return CardText(f"called for by {_reasons(result, units)}", None, rows)


METHOD = Method(
    key="review",
    title="Structural review",
    source="This project's rule, at the limits of JBDPA levels IV and V (Chiu et al. 2019, Table 1)",
    result=Review,
    reads="widest",
    run=review,
    card=_card,
    score=_score,
    clause=_clause,
    brief=lambda result, units: _clause(result, units) if result["failures"] else "a structural review is called for",
    causes=("service",),
    role="alarm",
)

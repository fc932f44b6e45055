"""The structural methods' results for the measured damage."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from crackvision.geometry.records import Crack, Defect, Pattern
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.readings import take_readings
from crackvision.interpretation.selection import with_defects
from crackvision.schema.result import Doubt, Evidence
from crackvision.structural import Member, Readings, assess

_VOIDING = ("coloured", "edge", "shadow")
"""A width that was read in such a place is not a crack's width, even if a crack is there."""


class Assessed(NamedTuple):
    assessments: dict[str, dict[str, Any]]
    evidence: list[Evidence]
    doubts: list[Doubt]
    warnings: list[str]


def assess_damage(
    cracks: list[Crack],
    defects: list[Defect],
    pattern: Pattern,
    framing: Framing,
    member: Member | None,
    *,
    axis_deg: float,
    given: Readings,
    is_drawing: bool,
    doubts: Sequence[Doubt] = (),
) -> Assessed:
    """`given` holds what the user said of state, cause and observations."""
    absent = _why_no_widths(cracks, framing, is_drawing=is_drawing)
    taken = take_readings(
        cracks, pattern, framing, member, axis_deg=axis_deg, absent=absent, given=with_defects(given, defects)
    )
    assessments = assess(member, taken.readings)
    evidence = taken.evidence(assessments)
    doubts = list(doubts)
    qualify(assessments, doubts)
    return Assessed(assessments, evidence, doubts, list(taken.warnings(assessments)))


def _why_no_widths(cracks: list[Crack], framing: Framing, *, is_drawing: bool) -> str:
    if not cracks:
        return "No cracks were found."
    if is_drawing:
        return "A drawing does not show crack widths. Add gauge readings."
    if framing.scale is None:
        return "There is no scale, so widths are not known in millimetres. Give a scale or a gauge reading."
    return "No crack's width could be measured. Add gauge readings."


def qualify(assessments: dict[str, dict[str, Any]], doubts: list[Doubt]) -> None:
    """Put each doubt beside the numbers that it touches, and strike from it those that gave no number."""
    for doubt in doubts:
        doubt.assessments = [name for name in doubt.assessments if assessments[name]["status"] != "not_applicable"]
        for assessment in (assessments[name] for name in doubt.assessments):
            if doubt.cause in _VOIDING:
                assessment["status"] = "outside_range"
                assessment["reason"] = " ".join(filter(None, [doubt.message, assessment["reason"]]))
            else:
                assessment["warnings"].insert(0, doubt.message)

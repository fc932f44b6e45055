"""From measured cracks and defects to the structural methods' results, with the doubts about them."""

from typing import Any, NamedTuple

from crackvision.geometry.records import Crack, Defect, Pattern
from crackvision.interpretation.doubts import Suspects, find_doubts, qualify
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.observations import with_defects
from crackvision.interpretation.readings import take_readings
from crackvision.schema.result import Doubt, Evidence
from crackvision.structural import Member, Readings, assess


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
    suspects: Suspects | None,
) -> Assessed:
    """`given` holds what the user said of state, cause and observations. `suspects` is None for a drawing."""
    absent = _why_no_widths(cracks, framing, is_drawing=suspects is None)
    taken = take_readings(
        cracks, pattern, framing, member, axis_deg=axis_deg, absent=absent, given=with_defects(given, defects)
    )
    assessments = assess(member, taken.readings)
    evidence = taken.evidence(assessments)
    doubts = [] if suspects is None else find_doubts(suspects, cracks, evidence, framing, member, axis_deg)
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

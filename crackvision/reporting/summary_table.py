"""The one table that sums up an inspection, in the report and on the page: member, grade, main defect and action."""

from collections.abc import Callable, Iterable, Sequence

from crackvision.messages import Message
from crackvision.messages.reports import NotRated, WorseBefore
from crackvision.reporting import members
from crackvision.reporting.display import Ruler, shortened
from crackvision.reporting.document import Cell, Stacked, Table
from crackvision.reporting.members import Listed
from crackvision.reporting.quantities import size_text
from crackvision.schema.inspection import InspectionSummary
from crackvision.units import UnitSystem

Mark = Callable[[Iterable[Message], str], str]
"""Gives the mark of the limitations among some messages, which apply to the named member or picture."""

_LONGEST_REMARK = 240


def reported_members(summary: InspectionSummary) -> list[Listed]:
    """Return the members, worst first, without the files that could not be analysed and belong to none."""
    return [member for member in members.worst_first(summary) if not members.is_stray_failure(member.latest)]


def summary_table(listed: Sequence[Listed], units: UnitSystem, mark: Mark = lambda messages, where: "") -> Table:
    noun = "Member" if any(member.latest.member for member in listed) else "Photograph"
    is_one_structure = len({member.latest.structure for member in listed}) == 1
    rows: list[list[Cell]] = []
    for member in listed:
        visit = member.latest
        name = (is_one_structure and visit.member) or visit.title
        marks = mark(limitations_of_grade(member), member.place()).strip()
        grade = Stacked(marks, badges=[members.standing_badge(visit)])
        action = (visit.review.action or "None is stated.") if visit.review else "Not reviewed."
        rows.append(
            [str(member.number), name, grade, _main_defect(member, units, mark), shortened(action, _LONGEST_REMARK)]
        )
    return Table(["No.", noun, "Grade", "Main defect", "Action"], rows, "rwlWW", f"{noun}s, the worst first")


def limitations_of_grade(member: Listed) -> list[Message]:
    """Return what qualifies the grade that stands. The engineer's own grade is final, so little qualifies that."""
    visit = member.latest
    own: list[Message] = [WorseBefore()] if member.worse_before else []
    if visit.status == "overruled":
        return own
    return [*visit.messages, *[NotRated()] * (members.standing_badge(visit).look == "unrated"), *own]


def _main_defect(member: Listed, units: UnitSystem, mark: Mark) -> str:
    visit = member.latest
    if visit.review and visit.status == "overruled":
        return shortened(visit.review.reason, _LONGEST_REMARK)
    if visit.by_readings:
        return visit.finding(units)
    if visit.defects:
        defect = visit.defects[0]
        text = ", ".join([defect.name, size_text(defect, units) or "not measured"])
        return text + mark(members.messages_about(visit, defect.picture), member.place(defect.picture))
    if visit.governing is None:
        return "No photograph could be analysed."
    finest = visit.governing.get("smallest_width_mm")  # of pictures without damage, the coarsest governs
    limit = f" A crack finer than {Ruler(units).limit(finest)} would not show." if finest else ""
    where = member.place(visit.governing["image"])
    return f"None was found.{limit}" + mark(visit.governing.get("messages", ()), where)

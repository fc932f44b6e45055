"""The Report tab: the engineer's own text, the to-do list, and the report's tables as the page shows them."""

from collections.abc import Iterable
from typing import Any

from fastapi import APIRouter

from crackvision.messages import texts
from crackvision.reporting import elements, members
from crackvision.reporting.prompts import ToDo, inspection_to_do
from crackvision.reporting.summary_table import reported_members, summary_table
from crackvision.schema.inspection import InspectionSummary
from crackvision.schema.report_text import PRIORITIES, Prose, Repairs, ReportText
from crackvision.units import UnitSystem
from crackvision.web.changes import Body, FieldChange, Line
from crackvision.web.display import badge
from crackvision.web.identifiers import id_of
from crackvision.web.routes import State

router = APIRouter()
_MOST_ROWS = 200


class ReportEdit(FieldChange):
    scope: Prose | None = None
    description: Prose | None = None
    conclusions: Prose | None = None
    repairs: Repairs | None = None


class Dismissal(Body):
    visit: Line | None = None  # None for a prompt about the whole inspection
    picture: str | None = None  # its name, if the prompt is about one picture
    key: Line
    dismissed: bool = True

    def applied_to(self, keys: Iterable[str]) -> list[str]:
        return sorted({*keys, self.key} if self.dismissed else {*keys} - {self.key})


@router.get("/report")
def read_report(state: State, units: UnitSystem = "si") -> dict[str, Any]:
    summary = state.inspection.summary(units)
    return summary.report.model_dump(mode="json") | {"draft": summary.draft, "display": report_display(summary)}


@router.patch("/report")
def write_report(state: State, edit: ReportEdit) -> dict[str, Any]:
    with state.changing:
        standing = state.inspection.header().report.model_dump(mode="json")
        edit.refuse_if_stale(standing)
        text = ReportText.model_validate(standing | edit.model_dump(exclude={"was"}, exclude_none=True))
        state.inspection.edit_inspection(report=text)
    state.refresh_summaries()
    return text.model_dump(mode="json")


@router.post("/report/dismissed", status_code=204)
def dismiss(state: State, dismissal: Dismissal) -> None:
    """Take a prompt off the to-do list, or put it back."""
    inspection = state.inspection
    with state.changing:
        if dismissal.picture is not None:
            standing = inspection.entry(dismissal.picture).picture.dismissed
            inspection.edit_picture(dismissal.picture, dismissed=dismissal.applied_to(standing))
        elif dismissal.visit is not None:
            standing = tuple(inspection.visit(dismissal.visit).dismissed)
            inspection.edit_visit(dismissal.visit, dismissed=dismissal.applied_to(standing))
        else:
            inspection.edit_inspection(dismissed=dismissal.applied_to(inspection.header().dismissed))
    state.refresh_summaries()


def report_display(summary: InspectionSummary) -> dict[str, Any]:
    """Word the to-do list, the summary and the element quantities as the report has them."""
    listed, to_do = reported_members(summary), inspection_to_do(summary)
    table = summary_table(listed[:_MOST_ROWS], summary.units)
    counted = list(elements.element_rows(summary.visits))
    return {
        "priorities": PRIORITIES,
        "to_do": [_to_do(item, summary.units) for item in to_do[:_MOST_ROWS]],
        "to_do_count": len(to_do),
        "member_count": len(listed),
        "members": [
            {
                "visit": visit.key,
                "name": name,
                "badge": badge(members.standing_badge(visit), visit.severity),
                "status": visit.status,
                "defect": defect,
                "action": visit.review and action,
            }
            for (_, visit, _), (_, name, _, defect, action) in zip(listed, table.rows, strict=False)
        ],
        "elements": {
            "header": ["Structure", "Member", *elements.HEADER],
            "rows": [["" if row.defect else row.structure, row.whose, *row.cells()] for row in counted],
            "notes": texts((one for row in counted for one in row.limitations), "page", summary.units),
        },
    }


def _to_do(item: ToDo, units: UnitSystem) -> dict[str, Any]:
    return {
        "text": item.message.text("page", units),
        "key": item.key,
        "where": item.where,
        "visit": item.visit and item.visit.key,
        "picture": item.picture,
        "picture_id": item.picture and id_of(item.picture),
    }

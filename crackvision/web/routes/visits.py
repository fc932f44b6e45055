"""Visits: what was entered about each, its verdict, and the engineer's review."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field

from crackvision.schema.inspection import MemberVisit
from crackvision.units import UnitSystem
from crackvision.web.changes import Body, FieldChange, Line, Paragraphs, checked_date, read_quantities
from crackvision.web.display import visit_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Filter, Listing
from crackvision.web.refusals import AsciiJSON
from crackvision.web.routes import Count, IfMatch, State
from crackvision.web.visit_page import visit_page

router = APIRouter(prefix="/visits")
_STEP_NAMES = {
    "member_id": "Move a visit of {}",
    "date": "Redate a visit to {}",
    "readings": "Change the gauge readings of {}",
    "observations": "Note what was seen on {}",
    "crack_state": "Set the state of the cracks of {}",
    "inspector": "Name the inspector of {}",
}


class Decision(Body):
    reviewer: Line
    severity: Annotated[int, Field(strict=True)] | None = None
    reason: Paragraphs = ""
    action: Paragraphs = ""
    evidence: str | None = None


class VisitEdit(FieldChange):
    """Only the keys that are given change."""

    member_id: Line = ""
    date: Line | None = None
    inspector: Line = ""
    crack_state: Literal["loaded", "residual", ""] | None = None
    observations: tuple[str, ...] = ()
    readings: Annotated[tuple[dict[str, Any], ...], Field(max_length=1000)] = ()
    merge: bool = False


@router.get("")
def visits(
    state: State, search: str = "", offset: Count = 0, limit: Count = 100, units: UnitSystem = "si"
) -> AsciiJSON:
    listing = Listing(state, units)
    found = [visit for visit in listing.visits if Filter(search).rows_in(listing, visit) is not None]
    page = found[offset : offset + limit]
    content = {
        "total": len(listing.visits),
        "found": len(found),
        "reviewed": sum(visit.review is not None for visit in listing.visits),
        "visits": [_described(visit) | {"display": visit_display(visit, units)} for visit in page],
        "display": {"next_unreviewed": listing.next_unreviewed()},
    }
    return AsciiJSON(content)


def _described(visit: MemberVisit) -> dict[str, Any]:
    return {
        "id": visit.key,
        "revision": str(visit.revision),
        "structure": visit.structure or None,
        "structure_id": visit.structure_id,
        "member": visit.member or None,
        "member_id": visit.member_id,
        "date": visit.date,
        "latest": visit.latest,
        "inspector": visit.inspector or None,
        "crack_state": visit.crack_state,
        "observations": visit.observations,
        "readings": [reading.model_dump() for reading in visit.readings],
        "governing": visit.governing and id_of(visit.governing["image"]),
        "severity": visit.severity,
        "computed_severity": visit.computed_severity,
        "lower_bound": visit.at_least,
        "cautions": visit.cautions,
        "status": visit.status,
        "review": visit.review and asdict(visit.review),
        "evidence": visit.evidence,
    }


@router.get("/{visit}")
def read(state: State, visit: str, units: UnitSystem = "si") -> AsciiJSON:
    listing, own = Listing(state, units), state.inspection.visit(visit)
    content = _described(own) | {
        "review_history": [asdict(review) for review in own.review_history],
        "pictures": [listing.item(row) for row in listing.rows_of(own)],
        "quantities": [asdict(quantity) for quantity in own.quantities],
        "display": visit_page(state.inspection, listing, own, units) | {"is_mapping": state.is_mapping},
    }
    return AsciiJSON(content)


@router.patch("/{visit}")
def edit(state: State, visit: str, change: VisitEdit, seen: IfMatch = None) -> dict[str, Any]:
    """Answer with the visit, or with the one that it was merged into."""
    given = change.model_dump(include=set(_STEP_NAMES), exclude_unset=True)
    read_quantities((f"readings.{index}.", reading) for index, reading in enumerate(given.get("readings", ())))
    if "date" in given:
        given["date"] = checked_date(change.date)
    if "crack_state" in given:
        given["crack_state"] = change.crack_state or None
    step = next((name for key, name in _STEP_NAMES.items() if key in given), "")
    step = "Merge two visits of {}" if change.merge else step
    if "member_id" in given:
        given["member"] = given.pop("member_id")
    own = state.inspection.visit(visit)
    typing = f"inspector {visit}" if given.keys() == {"inspector"} else None
    with state.change(step.format(own.member or own.title), seen=seen, group=typing):
        change.refuse_if_stale(_described(state.inspection.visit(visit)))
        visit = state.inspection.edit_visit(visit, merge=change.merge, **given)
    return _described(state.inspection.visit(visit))


@router.delete("/{visit}", status_code=204)
def delete(state: State, visit: str, seen: IfMatch = None) -> None:
    with state.change(f"Delete a visit to {state.inspection.visit(visit).member}", seen=seen):
        state.inspection.remove_visit(visit)


@router.put("/{visit}/review")
def review(state: State, visit: str, decision: Decision, seen: IfMatch = None) -> dict[str, Any]:
    with state.change(f"Review {state.inspection.visit(visit).title}", seen=seen):
        state.inspection.review(visit, **decision.model_dump())
    return _described(state.inspection.visit(visit))


@router.delete("/{visit}/review", status_code=204)
def withdraw_review(state: State, visit: str, seen: IfMatch = None) -> None:
    with state.change(f"Withdraw the review of {state.inspection.visit(visit).title}", seen=seen):
        state.inspection.withdraw_review(visit)

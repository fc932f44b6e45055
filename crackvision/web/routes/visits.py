"""Visits, and the engineer's review of each."""

from contextlib import suppress
from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field

from crackvision.errors import InputError
from crackvision.reporting import findings
from crackvision.schema.inspection import MemberVisit
from crackvision.units import UnitSystem
from crackvision.web.changes import Body, Line, Paragraphs
from crackvision.web.display import finding_display, quantities_display, visit_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Listing, matches, place_among
from crackvision.web.refusals import AsciiJSON
from crackvision.web.routes import Count, State

router = APIRouter()


class Decision(Body):
    reviewer: Line
    severity: Annotated[int, Field(strict=True)] | None = None
    reason: Paragraphs = ""
    action: Paragraphs = ""
    evidence: str | None = None


@router.get("/visits")
def visits(
    state: State, search: str = "", offset: Count = 0, limit: Count = 100, units: UnitSystem = "si"
) -> AsciiJSON:
    listing = Listing(state, units)
    found = [visit for visit in listing.visits if any(matches(row, search, "") for row in listing.rows_of(visit))]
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
        "structure": visit.structure or None,
        "member": visit.member or None,
        "date": visit.date,
        "latest": visit.latest,
        "governing": visit.governing and id_of(visit.governing["image"]),
        "severity": visit.severity,
        "computed_severity": visit.computed_severity,
        "lower_bound": visit.at_least,
        "cautions": visit.cautions,
        "status": visit.status,
        "review": visit.review and asdict(visit.review),
        "evidence": visit.evidence,
    }


@router.get("/visits/{visit}")
def read(state: State, visit: str, units: UnitSystem = "si") -> AsciiJSON:
    listing, own = Listing(state, units), state.inspection.visit(visit)
    pictures = [listing.item(row) for row in listing.rows_of(own)]
    display = visit_display(own, units) | {
        "further": [],
        "cautions": [],
        "busy": sum(picture["job"] is not None for picture in pictures),
        "place": place_among([other.key for other in listing.visits], visit),
        "next_unreviewed": listing.next_unreviewed(visit),
        "lapsed_review": own.lapsed_review and asdict(own.lapsed_review),
        "checker": state.inspection.cover().checker,
        "quantities": quantities_display(own.quantities, units),
        "visits": _history(listing, own, units),
    }
    if own.governing:
        with suppress(InputError):  # its row still gives the finding
            result = state.inspection.result(own.governing["image"])
            display |= finding_display(result, units) | {"cautions": findings.cautions(result)}
    quantities = [asdict(quantity) for quantity in own.quantities]
    return AsciiJSON(_described(own) | {"pictures": pictures, "quantities": quantities, "display": display})


def _history(listing: Listing, own: MemberVisit, units: UnitSystem) -> list[dict[str, Any]]:
    """The member's visits, oldest first, with the pictures that could be compared."""
    same = [other for other in listing.visits if (other.structure, other.member) == (own.structure, own.member)]
    return [
        {
            "id": visit.key,
            "date": visit.date,
            "badge": visit_display(visit, units)["badge"],
            "pictures": [listing.item(row) for row in visit.rows if row["status"] == "ok"],
        }
        for visit in (sorted(same, key=lambda visit: visit.date or "") if own.member else [own])
    ]


@router.put("/visits/{visit}/review")
def review(state: State, visit: str, decision: Decision) -> dict[str, Any]:
    reviewed = state.inspection.review(visit, **decision.model_dump())
    state.refresh_summaries()
    return _described(reviewed)


@router.delete("/visits/{visit}/review", status_code=204)
def withdraw_review(state: State, visit: str) -> None:
    state.inspection.withdraw_review(visit)
    state.refresh_summaries()

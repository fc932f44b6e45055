"""Many pictures at once: the lists of them, and changes to several."""

from collections import Counter
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field

from crackvision.reporting import rows
from crackvision.reporting.members import worst_first
from crackvision.schema.inspection import (
    InspectionSummary,
    MemberVisit,
    Row,
    picture_grade,
    picture_rank,
    picture_severity,
)
from crackvision.store.members import natural_order
from crackvision.units import UnitSystem
from crackvision.web.changes import Remarks, checked_changes
from crackvision.web.display import badge, visit_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Listing, matches
from crackvision.web.refusals import AsciiJSON
from crackvision.web.routes import Count, State, picture_name

router = APIRouter()
Found = list[tuple[MemberVisit, list[Row]]]
"""Visits, each with those of its pictures that match."""


class Changes(Remarks):
    pictures: Annotated[list[str], Field(min_length=1)]
    settings: dict[str, Any] | None = None


@router.get("/pictures")
def pictures(
    state: State, search: str = "", grade: str = "", offset: Count = 0, limit: Count = 100, units: UnitSystem = "si"
) -> AsciiJSON:
    listing = Listing(state, units)
    every = [*listing.waiting, *listing.ranked]
    found = [row for row in every if matches(row, search, grade)]
    content = {
        "total": len(every),
        "found": len(found),
        "pictures": [listing.item(row) for row in found[offset : offset + limit]],
        "labels": Counter(row["label"] for row in listing.ranked if row["label"]),
    }
    return AsciiJSON(content)


@router.patch("/pictures", status_code=202)
def change_several(state: State, changes: Changes) -> dict[str, Any]:
    """All is checked before any is changed. The jobs hold no upload, so they may exceed the queue's places."""
    names = [picture_name(picture, state) for picture in dict.fromkeys(changes.pictures)]
    settings = checked_changes(changes.settings or {}, {}, state.library)
    if remarks := changes.given():
        state.inspection.assign(names, **remarks)
    with state.changing:
        busy = state.jobs.by_picture()
        unlike = (name for name in names if name in busy or not _has(state.inspection.entry(name).settings, settings))
        jobs = [state.analyse(name, settings)[0].to_dict() for name in unlike] if settings else []
    state.refresh_summaries()
    return {"jobs": jobs}


def _has(standing: dict[str, Any], settings: dict[str, Any]) -> bool:
    return all(standing.get(key) == value for key, value in settings.items())


@router.get("/gallery")
def gallery(
    state: State,
    search: str = "",
    grade: str = "",
    order: Literal["worst", "name"] = "worst",
    pictures: Count = 60,
    members: Count = 20,
    units: UnitSystem = "si",
) -> AsciiJSON:
    """The first `pictures` of no member and the first `members`, each with those of its pictures that match."""
    listing, by_name = Listing(state, units), order == "name"
    loose: list[tuple[Row, MemberVisit]] = []
    found_members: list[tuple[MemberVisit, Found]] = []
    for listed in worst_first(InspectionSummary(visits=tuple(listing.visits))):
        found = [
            (visit, [row for row in listing.rows_of(visit) if matches(row, search, grade)]) for visit in listed.visits
        ]
        if not listed.latest.member:
            loose += [(row, listed.latest) for row in found[0][1]]
        elif any(matching for _, matching in found):
            found_members.append((listed.latest, [pair for pair in found if pair[1]]))
    loose.sort(key=lambda pair: natural_order(pair[0]["image"]) if by_name else _queue_first(pair[0]))
    if by_name:
        found_members.sort(key=lambda pair: natural_order(pair[0].title))

    every = [row for visit in listing.visits for row in listing.rows_of(visit)]
    finished = [row for row in every if row["status"] != "waiting"]
    shown = [listing.item(row) | {"review": visit.status} for row, visit in loose[:pictures]]
    content = {
        "title": state.inspection.title(),
        "total": len(every),
        "found": len(loose) + sum(len(found) for _, visits in found_members for _, found in visits),
        "member_count": len({(visit.structure, visit.member) for visit in listing.visits if visit.member}),
        "busy": len(listing.jobs),
        "grades": _grades(finished),
        "outside_range": any("outside_range" in (row.get("shear_status"), row.get("drift_status")) for row in every),
        "next_unreviewed": listing.next_unreviewed(),
        "loose": {"found": len(loose), "pictures": shown, "first": by_name or _leads(loose, found_members)},
        "members": {
            "found": len(found_members),
            "list": [_member(listing, *one, units) for one in found_members[:members]],
        },
    }
    return AsciiJSON(content)


def _leads(loose: list[tuple[Row, MemberVisit]], members: list[tuple[MemberVisit, Found]]) -> bool:
    """Whether the pictures of no member stand above the members: while they arrive, or if no member is worse."""
    worst = max((latest.severity for latest, _ in members), default=0)
    return any(row["status"] == "waiting" or visit.severity >= worst for row, visit in loose)


def _queue_first(row: Row) -> tuple[Any, ...]:
    return (row["status"] != "waiting", *picture_rank(row))


def _member(listing: Listing, latest: MemberVisit, found: Found, units: UnitSystem) -> dict[str, Any]:
    visits = [_visit(listing, *pair, units) for pair in found]
    return {"structure": latest.structure, "member": latest.member, "visits": visits}


def _visit(listing: Listing, visit: MemberVisit, found: list[Row], units: UnitSystem) -> dict[str, Any]:
    governing = visit.governing["image"] if visit.governing and len(visit.rows) > 1 else None
    shown = [listing.item(row) | {"governs": row["image"] == governing} for row in found]
    state = {"id": visit.key, "date": visit.date, "status": visit.status}
    return state | visit_display(visit, units) | {"pictures": shown}


def _grades(finished: list[Row]) -> list[dict[str, Any]]:
    """How many pictures have each grade, worst first."""
    counts = Counter((picture_grade(row), picture_severity(row), row["status"] != "ok") for row in finished)
    ordered = sorted(counts, key=lambda key: (key[2], -key[1], key[0].startswith("No "), key[0]))
    return [{"badge": badge(rows.badge(key[0]), key[1]), "count": counts[key]} for key in ordered]


@router.get("/gallery/members")
def member_names(state: State) -> dict[str, Any]:
    """Each member with one of its pictures, for the form that assigns further ones."""
    known = {(visit.structure, visit.member): visit.rows[0] for visit in state.inspection.visits() if visit.rows}
    listed = [{"structure": key[0], "member": key[1], "picture": id_of(row["image"])} for key, row in known.items()]
    return {"members": [member for member in listed if member["member"]]}

"""Many pictures at once: the lists of them, and changes to several."""

from collections import Counter
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends
from pydantic import Field

from crackvision.messages import texts
from crackvision.messages.worded import listed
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
from crackvision.schema.settings import SCALE_FIELDS
from crackvision.store.naming import natural_order
from crackvision.units import UnitSystem
from crackvision.web.changes import Body, RemarksChange, checked_changes
from crackvision.web.display import badge, visit_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Filter, Listing, disagrees
from crackvision.web.refusals import AsciiJSON
from crackvision.web.routes import Count, IfMatch, State, picture_name
from crackvision.web.state import AppState

router = APIRouter()
Found = list[tuple[MemberVisit, list[Row]]]
"""Visits, each with those of its pictures that match."""
_SETTING_WORDS = dict.fromkeys(SCALE_FIELDS, "scale") | {"member": "description", "cause": "cause", "model": "model"}


async def _wanted(search: str = "", grade: str = "", disagreeing: bool = False) -> Filter:
    return Filter(search, grade, disagreeing)


Wanted = Annotated[Filter, Depends(_wanted)]


class Several(Body):
    pictures: Annotated[list[str], Field(min_length=1)]

    def names(self, state: AppState) -> list[str]:
        return [picture_name(picture, state) for picture in dict.fromkeys(self.pictures)]


class Changes(Several, RemarksChange):
    settings: dict[str, Any] | None = None
    merge: bool = True  # as in the releases; the page asks first


@router.get("/pictures")
def pictures(
    state: State, wanted: Wanted, offset: Count = 0, limit: Count = 100, units: UnitSystem = "si"
) -> AsciiJSON:
    listing = Listing(state, units)
    every = [*listing.waiting, *listing.ranked]
    found = list(filter(wanted.takes, every))
    content = {
        "total": len(every),
        "found": len(found),
        "pictures": [listing.item(row) for row in found[offset : offset + limit]],
        "labels": Counter(row["label"] for row in listing.ranked if row["label"]),
    }
    return AsciiJSON(content)


@router.patch("/pictures", status_code=202)
def change_several(state: State, changes: Changes, seen: IfMatch = None) -> dict[str, Any]:
    """Change all of the pictures or none. The jobs hold no upload, so they may exceed the queue's places."""
    names, remarks = changes.names(state), changes.given()
    settings = checked_changes(changes.settings or {}, {}, state.library)
    parts = [*remarks, *dict.fromkeys(_SETTING_WORDS.get(key, "settings") for key in settings)]
    with state.change(f"Change the {listed(parts)} of {_whose(names)}", seen=seen) as queued:
        for name in names if changes.was else ():
            changes.refuse_if_stale(state.inspection.entry(name).remarks.model_dump())
        if remarks:
            state.inspection.assign(names, merge=changes.merge, **remarks)
        if settings:
            state.inspection.correct(names, settings)
    return {"jobs": [job.to_dict() for job in queued.jobs if job.picture in names]}


@router.delete("/pictures", status_code=204)
def delete_several(state: State, several: Several, seen: IfMatch = None) -> None:
    names = several.names(state)
    with state.change(f"Delete {_whose(names)}", seen=seen):
        for name in names:
            state.inspection.remove(name)
            state.refused.pop(name, None)


def _whose(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{len(names):,} pictures"


@router.post("/gallery/selection")
def selection(state: State, several: Several) -> dict[str, Any]:
    """Say whose the selected pictures are, so that a dialog can show what it is about to change."""
    entries, selected = state.inspection.entries(), []
    for picture in map(entries.picture, several.names(state)):
        structure, member, date = entries.placement(picture)
        inspector = state.inspection.entry(picture.name).remarks.inspector
        selected.append(
            {"name": picture.name, "structure": structure, "member": member, "date": date, "inspector": inspector}
        )
    return {"revision": str(entries.revision), "pictures": selected}


@router.get("/gallery")
def gallery(
    state: State,
    wanted: Wanted,
    order: Literal["worst", "name"] = "worst",
    pictures: Count = 60,
    members: Count = 20,
    units: UnitSystem = "si",
) -> AsciiJSON:
    """List the first `pictures` of no member and the first `members`, each with those of its pictures that match."""
    listing, by_name = Listing(state, units), order == "name"
    loose: list[tuple[Row, MemberVisit]] = []
    found_members: list[tuple[MemberVisit, Found]] = []
    for member in worst_first(InspectionSummary(visits=tuple(listing.visits))):
        found = [(visit, own) for visit in member.visits if (own := wanted.rows_in(listing, visit)) is not None]
        if not member.latest.member:
            loose += [(row, visit) for visit, own in found for row in own]
        elif found:
            found_members.append((member.latest, found))
    loose.sort(key=lambda pair: natural_order(pair[0]["image"]) if by_name else _queue_first(pair[0]))
    if by_name:
        found_members.sort(key=lambda pair: natural_order(pair[0].title))

    every = [row for visit in listing.visits for row in listing.rows_of(visit)]
    finished = [row for row in every if row["status"] != "waiting"]
    shown = [listing.item(row) | {"review": visit.status} for row, visit in loose[:pictures]]
    content = {
        "title": state.inspection.title(),
        "cause": state.inspection.entries().inspection.cause,
        "problems": texts(state.inspection.problems(), "page"),
        "disagreeing": sum(map(disagrees, finished)),
        "total": len(every),
        "found": len(loose) + sum(len(found) for _, visits in found_members for _, found in visits),
        "member_count": len({visit.member_id for visit in listing.visits} - {None}),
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
    """Tell whether the pictures of no member stand above the members: while they arrive, or if no member is worse."""
    worst = max((latest.severity for latest, _ in members), default=0)
    return any(row["status"] == "waiting" or visit.severity >= worst for row, visit in loose)


def _queue_first(row: Row) -> tuple[Any, ...]:
    return (row["status"] != "waiting", *picture_rank(row))


def _member(listing: Listing, latest: MemberVisit, found: Found, units: UnitSystem) -> dict[str, Any]:
    visits = [_visit(listing, *pair, units) for pair in found]
    ids = {"id": latest.member_id, "structure_id": latest.structure_id, "is_described": bool(latest.description)}
    return ids | {"structure": latest.structure, "member": latest.member, "visits": visits}


def _visit(listing: Listing, visit: MemberVisit, found: list[Row], units: UnitSystem) -> dict[str, Any]:
    governing = visit.governing["image"] if visit.governing and len(visit.rows) > 1 else None
    shown = [listing.item(row) | {"governs": row["image"] == governing} for row in found]
    state = {"id": visit.key, "date": visit.date, "latest": visit.latest, "status": visit.status}
    return state | visit_display(visit, units) | {"pictures": shown}


def _grades(finished: list[Row]) -> list[dict[str, Any]]:
    """Count the pictures of each grade, worst first."""
    counts = Counter((picture_grade(row), picture_severity(row), row["status"] != "ok") for row in finished)
    ordered = sorted(counts, key=lambda key: (key[2], -key[1], key[0].startswith("No "), key[0]))
    return [{"badge": badge(rows.badge(key[0]), key[1]), "count": counts[key]} for key in ordered]


@router.get("/gallery/members")
def member_names(state: State) -> dict[str, Any]:
    """List each member that has a picture, with one of them."""
    known = {(visit.structure, visit.member): visit.rows[0] for visit in state.inspection.visits() if visit.rows}
    members = [{"structure": key[0], "member": key[1], "picture": id_of(row["image"])} for key, row in known.items()]
    return {"members": [member for member in members if member["member"]]}

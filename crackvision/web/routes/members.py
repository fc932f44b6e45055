"""The inspection's members: each with its name, its structure, its one description and its visits."""

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field

from crackvision.schema.inspection import MemberVisit
from crackvision.store.records import Entries, MemberEntry
from crackvision.units import UnitSystem
from crackvision.web.changes import Body, FieldChange, Line, checked_changes, checked_date
from crackvision.web.display import visit_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Listing
from crackvision.web.routes import IfMatch, State
from crackvision.web.state import AppState

router = APIRouter(prefix="/inspection/members")
Named = Annotated[str, Field(min_length=1, max_length=200)]


class Traits(FieldChange):
    """What several members may have in common. Only the keys that are given change, and null clears one."""

    description: dict[str, Any] | None = None
    storey: Annotated[int, Field(ge=1, le=200)] | None = None


class MemberEdit(Traits):
    name: Named | None = None
    structure: Line | None = None
    merge: bool = False


class MembersEdit(Traits):
    members: Annotated[list[str], Field(min_length=1)]


class NewVisit(Body):
    date: Line | None = None


class NewMember(NewVisit):
    name: Named
    structure: Line = ""
    description: dict[str, Any] | None = None


def member_record(entries: Entries, member: MemberEntry) -> dict[str, Any]:
    """Return what has been entered about a member."""
    return {
        "id": member.id,
        "revision": str(member.revision),
        "name": member.name,
        "structure": entries.names_of(member)[0] or None,
        "structure_id": member.structure,
        "storey": member.storey,
        "description": member.description,
    }


def visit_line(visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    """Return what a list of visits shows of one."""
    own = {"id": visit.key, "date": visit.date, "latest": visit.latest, "status": visit.status}
    return own | {"inspector": visit.inspector, "severity": visit.severity, "display": visit_display(visit, units)}


@router.get("/{member}")
def read(state: State, member: str, units: UnitSystem = "si") -> dict[str, Any]:
    listing, entries = Listing(state, units), state.inspection.entries()
    own = entries.existing(MemberEntry, member)
    visits = listing.visits_of(member)
    names = [row["image"] for visit in visits for row in listing.rows_of(visit)]
    descriptions = {name: entries.settings(entries.picture(name)).get("member") for name in names}
    return member_record(entries, own) | {
        "visits": [
            visit_line(visit, units) | {"pictures": [listing.item(row) for row in listing.rows_of(visit)]}
            for visit in visits
        ],
        "differing": [
            {"picture": id_of(name), "name": name, "description": description}
            for name, description in descriptions.items()
            if description != own.description
        ],
        "display": {"busy": sum(name in listing.jobs for name in names), "is_mapping": state.is_mapping},
    }


@router.post("", status_code=201)
def add(state: State, new: NewMember) -> dict[str, Any]:
    """Add a member with its first visit, as for gauge readings that need no photograph."""
    description, date = _checked_description(state, new.description), checked_date(new.date)
    with state.change(f"Add {new.name}"):
        member = state.inspection.add_member(new.structure, new.name, description)
        state.inspection.add_visit(member, date)
    return read(state, member)


@router.patch("")
def edit_several(state: State, change: MembersEdit, seen: IfMatch = None) -> dict[str, Any]:
    given, entries = _given(state, change), state.inspection.entries()
    members = [entries.existing(MemberEntry, member) for member in dict.fromkeys(change.members)]
    whose = members[0].name if len(members) == 1 else f"{len(members)} members"
    with state.change(_step_name(given, whose), seen=seen) as queued:
        for member in members:
            change.refuse_if_stale(_standing(state, member.id))
            state.inspection.edit_member(member.id, **given)
    return {"jobs": [job.to_dict() for job in queued.jobs]}


@router.patch("/{member}")
def edit(state: State, member: str, change: MemberEdit, seen: IfMatch = None) -> dict[str, Any]:
    """Answer with the member, or with the one that it was merged into."""
    given = _given(state, change) | change.model_dump(include={"name", "structure"}, exclude_none=True)
    name = _standing(state, member)["name"]
    step = f"Merge {name} into {change.name or name}" if change.merge else _step_name(given, name)
    with state.change(step, seen=seen):
        change.refuse_if_stale(_standing(state, member))
        member = state.inspection.edit_member(member, merge=change.merge, **given)
    return read(state, member)


@router.delete("/{member}", status_code=204)
def delete(state: State, member: str, seen: IfMatch = None) -> None:
    with state.change(f"Delete {_standing(state, member)['name']}", seen=seen):
        state.inspection.remove_member(member)


@router.post("/{member}/visits", status_code=201)
def add_visit(state: State, member: str, new: NewVisit) -> dict[str, Any]:
    with state.change(f"Add a visit to {_standing(state, member)['name']}"):
        visit = state.inspection.add_visit(member, checked_date(new.date))
    return visit_line(state.inspection.visit(visit), "si")


def _standing(state: AppState, member: str) -> dict[str, Any]:
    entries = state.inspection.entries()
    return member_record(entries, entries.existing(MemberEntry, member))


def _given(state: AppState, change: Traits) -> dict[str, Any]:
    given = change.model_dump(include={"description", "storey"}, exclude_unset=True)
    return given | ({"description": _checked_description(state, change.description)} if change.description else {})


def _checked_description(state: AppState, description: dict[str, Any] | None) -> dict[str, Any] | None:
    return checked_changes({"member": description}, {}, state.library)["member"]


def _step_name(given: dict[str, Any], whose: str) -> str:
    if "name" in given:
        return f"Rename {whose} to {given['name']}"
    if "structure" in given:
        return f"Move {whose} to {given['structure'] or 'no structure'}"
    return f"Describe {whose}" if "description" in given else f"Set the storey of {whose}"

"""The inspection as a whole: its one cause, and its structures with their members."""

from typing import Any, Literal

from fastapi import APIRouter

from crackvision.messages import texts
from crackvision.store.naming import natural_order
from crackvision.web.changes import FieldChange
from crackvision.web.routes import IfMatch, State
from crackvision.web.routes.members import member_record

router = APIRouter(prefix="/inspection")


class InspectionEdit(FieldChange):
    cause: Literal["service", "earthquake"] | None


@router.get("")
def read(state: State) -> dict[str, Any]:
    entries = state.inspection.entries()
    structures = sorted(entries.structures.values(), key=lambda structure: natural_order(structure.name))
    members = sorted(entries.members.values(), key=lambda member: natural_order(member.name))
    listed = {visit.member_id for visit in state.inspection.visits()}
    shown = [member for member in members if member.id in listed]
    in_use = {member.structure for member in shown}
    return {
        "revision": str(entries.revision),
        "cause": entries.inspection.cause,
        "structures": [{"id": one.id, "name": one.name} for one in structures if one.id in in_use],
        "members": [member_record(entries, member) for member in shown],
        "problems": texts(state.inspection.problems(), "page"),
    }


@router.patch("")
def edit(state: State, change: InspectionEdit, seen: IfMatch = None) -> dict[str, Any]:
    with state.change("Set the inspection's cause", seen=seen):
        change.refuse_if_stale({"cause": state.inspection.entries().inspection.cause})
        state.inspection.edit_inspection(cause=change.cause)
    return read(state)

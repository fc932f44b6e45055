"""A structure: its name, its members with their storeys, and the result for it as a building."""

from typing import Any

from fastapi import APIRouter

from crackvision.reporting.structural.building import building_display
from crackvision.reporting.structural.structures import structure_result
from crackvision.store.naming import natural_order
from crackvision.store.records import StructureEntry
from crackvision.structural.building.building_file import check_building
from crackvision.units import UnitSystem
from crackvision.web.changes import FieldChange
from crackvision.web.listing import Listing
from crackvision.web.routes import IfMatch, State
from crackvision.web.routes.members import Named, member_record, visit_line

router = APIRouter(prefix="/inspection/structures/{structure}")


class StructureEdit(FieldChange):
    name: Named | None = None
    building: dict[str, Any] | None = None
    merge: bool = False


@router.get("")
def read(state: State, structure: str, units: UnitSystem = "si") -> dict[str, Any]:
    listing, entries = Listing(state, units), state.inspection.entries()
    own = entries.existing(StructureEntry, structure)
    visits = [visit for visit in listing.visits if visit.structure_id == structure and visit.latest]
    visits.sort(key=lambda visit: natural_order(visit.member))
    rows = {row["image"]: row for visit in visits for row in listing.rows_of(visit)}
    result = structure_result(state.inspection.outline(units), structure)
    building = result and building_display(result, units)
    for member in building["members"] if building else ():
        if row := rows.get(member["photograph"]):
            member["picture"] = listing.item(row)
    return {
        "id": own.id,
        "revision": str(entries.revision),
        "name": own.name,
        "building": own.building,
        "members": [
            member_record(entries, entries.members[visit.member_id]) | {"visit": visit_line(visit, units)}
            for visit in visits
            if visit.member_id
        ],
        "result": result,
        "display": {
            "building": building,
            "cause": entries.inspection.cause,
            "is_mapping": state.is_mapping,
            "busy": sum(name in listing.jobs for name in rows),
        },
    }


@router.patch("")
def edit(state: State, structure: str, change: StructureEdit, seen: IfMatch = None) -> dict[str, Any]:
    """Answer with the structure, or with the one that it was merged into."""
    given = change.model_dump(include={"building"}, exclude_unset=True) | ({"name": change.name} if change.name else {})
    if change.building:
        check_building(change.building)
    name = state.inspection.entries().existing(StructureEntry, structure).name
    renaming = f"Merge {name} into {change.name}" if change.merge else f"Rename {name} to {change.name}"
    with state.change(renaming if change.name else f"Describe the building {name}", seen=seen):
        change.refuse_if_stale(state.inspection.entries().existing(StructureEntry, structure).model_dump())
        structure = state.inspection.edit_structure(structure, merge=change.merge, **given)
    return read(state, structure)

"""A structure's result as a building, from what an inspection holds of its members."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages.building import DescribeMember
from crackvision.messages.worded import Verbatim
from crackvision.schema.finding import grade_of
from crackvision.schema.inspection import InspectionSummary, MemberVisit
from crackvision.schema.result import Result
from crackvision.structural import parse_member
from crackvision.structural.building.assessment import assess_building, stored_notes
from crackvision.structural.building.building_file import check_building, left_out
from crackvision.structural.building.model import Building, MemberGroup, Storey
from crackvision.structural.building.survey import MemberDamage, SurveyedMember, level_found, surveyed_damage
from crackvision.structural.method import NotApplicableError, Notes, need_member


def surveyed_member(visit: MemberVisit) -> SurveyedMember:
    """Return a member with the damage that one visit found, and the engineer's grade if that overrules it."""
    rows = [(face.governing, face.row) for face in visit.faces]
    rows += [(row["image"], row) for row in visit.rows if row["status"] == "ok"]
    found: list[tuple[str | None, Mapping[str, Any]]] = [
        (name, row.get("level_found") or {"level": row.get("damage_level")}) for name, row in rows
    ]
    found += [(None, level_found(visit.gauged.assessments))] if visit.gauged else []
    damage = surveyed_damage(found, visit.computed, visit.severity if visit.status == "overruled" else None)
    return SurveyedMember(
        name=visit.member,
        damage=replace(damage, visit=visit.key),
        description=visit.description,
        structure=visit.structure,
        storey=visit.storey,
    )


def surveyed_picture(result: Result) -> SurveyedMember:
    """Return the member of a picture that belongs to no inspection."""
    damage = surveyed_damage([(result.image.name or "picture", level_found(result.assessments))], grade_of(result))
    return SurveyedMember(name="", damage=damage)


def surveyed_members(summary: InspectionSummary, structure_id: str | None = None) -> list[SurveyedMember]:
    """Return the named members, of one structure if its id is given, as their latest visits found them."""
    visits = (visit for visit in summary.visits if visit.latest and visit.member)
    return [surveyed_member(visit) for visit in visits if structure_id in (None, visit.structure_id)]


def structure_result(summary: InspectionSummary, structure_id: str) -> dict[str, Any] | None:
    """Assess a structure as a building, as `assess_building` does. Return None if none of its members has a storey.

    While a column or a wall is not described closely enough, the status is "not_applicable" and prompts say why.
    """
    structure = next(one for one in summary.structures if one.id == structure_id)
    members = [one for one in surveyed_members(summary, structure_id) if one.may_bear_load]
    if not any(one.storey for one in members):
        return None
    plan, by_name = check_building(structure.building or {}), {one.name.casefold(): one for one in members}
    lacking: list[Message] = []

    def grouped(name: str, like: SurveyedMember | None, damage: MemberDamage, count: int = 1) -> list[MemberGroup]:
        try:
            member = need_member(parse_member(like.description) if like and like.description else None)
            return [MemberGroup.of(name, member, damage, count)]
        except NotApplicableError as refusal:
            lacking.append(DescribeMember(like.name if like else name, refusal.reason))
        except InputError as error:
            lacking.append(DescribeMember(name, Verbatim(str(error))))
        return []

    storeys = []
    for number in range(1, max(len(plan.storeys), *(one.storey or 0 for one in members)) + 1):
        height_mm, weight_n, undamaged = plan.storeys[number - 1] if number <= len(plan.storeys) else (None, None, ())
        inspected = sorted((one for one in members if one.storey == number), key=lambda one: one.name)
        groups = [group for one in inspected for group in grouped(one.name, one, one.damage)]
        for like, count in undamaged:
            groups += grouped(f"Like {like}", by_name.get(like.casefold()), MemberDamage(), count)
        storeys.append(Storey(height_mm, weight_n, tuple(groups)))
    if lacking:
        return {"name": structure.name, "status": "not_applicable", **stored_notes(Notes(warnings=lacking))}
    unplaced = left_out(one for one in members if not one.storey)
    site = plan.corner_period_s, plan.design_acceleration_g
    return assess_building(Building(structure.name, tuple(storeys), *site, unplaced))

"""Put pictures into members and visits, and rename, redate and merge those, within one transaction."""

from collections import defaultdict
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from crackvision.errors import InputError
from crackvision.store.history import Draft
from crackvision.store.naming import identity, tidy
from crackvision.store.records import Assignment, Entries, MemberEntry, PictureEntry, StructureEntry, VisitEntry


class MergeError(InputError):
    """A name or a date is taken, so that the change would merge two records. `names` are theirs."""

    def __init__(self, message: str, names: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.names = names

    @classmethod
    def of(cls, first: str, second: str) -> "MergeError":
        return cls(f"This would merge {first} into {second}. Confirm that, or choose another.", (first, second))


def title_of(structure: str, member: str) -> str:
    return f"{structure}, {member}" if structure else member


def find_member(entries: Entries, structure: str, name: str, *, or_former: bool = False) -> MemberEntry | None:
    """Return the member of these names. With `or_former`, one that had them before it was renamed will do."""
    wanted = identity(structure), identity(name)
    for member in entries.members.values():
        if identity(member.name) == wanted[1] and identity(entries.names_of(member)[0]) == wanted[0]:
            return member
    return next((member for member in entries.members.values() if or_former and wanted in member.former_names), None)


def completed_placement(entries: Entries, dropped: Assignment) -> Assignment:
    """Give a dropped folder the structure of the one known member that it fits.

    The folder may lie deeper than the structure's, or under folders that name nothing.
    """
    if not dropped.member or find_member(entries, *dropped[:2], or_former=True):
        return dropped
    own = f" / {identity(dropped.structure)}"
    fitting = set()
    for member in entries.members.values():
        structure, name = entries.names_of(member)
        known = f" / {identity(structure)}"
        is_within = not dropped.structure or not structure or own.endswith(known) or known.endswith(own)
        if is_within and identity(name) == identity(dropped.member):
            fitting.add(structure)
    return dropped._replace(structure=fitting.pop()) if len(fitting) == 1 else dropped


def structure_named(draft: Draft, name: str) -> str | None:
    """Return the id of the structure of this name, which is added if there is none."""
    if not name:
        return None
    known = (one for one in draft.structures.values() if identity(one.name) == identity(name))
    new = StructureEntry(id=draft.new_id(StructureEntry, identity(name)), name=tidy(name))
    return (next(known, None) or draft.put(new)).id


def add_member(draft: Draft, structure: str, name: str) -> MemberEntry:
    id_ = draft.new_id(MemberEntry, "member", identity(structure), identity(name))
    return draft.put(MemberEntry(id=id_, name=tidy(name), structure=structure_named(draft, structure)))


def add_visit(draft: Draft, member: MemberEntry, date: str | None, **fields: Any) -> VisitEntry:
    id_ = draft.new_id(VisitEntry, *map(identity, draft.names_of(member)), date)
    return draft.put(VisitEntry(id=id_, member=member.id, date=date, **fields))


def lone_visit(draft: Draft, picture_name: str, date: str | None, structure: str = "") -> VisitEntry:
    """Add the visit of a picture that belongs to no member."""
    return draft.put(VisitEntry(id=draft.new_id(VisitEntry, picture_name, None), date=date, structure=structure))


def find_visit(entries: Entries, member: str | None, date: str | None, *, or_former: bool = False) -> VisitEntry | None:
    own = [visit for visit in entries.visits.values() if member and visit.member == member]
    former = (visit for visit in own if or_former and date in visit.former_dates)
    return next((visit for visit in own if visit.date == date), None) or next(former, None)


def rename_member(draft: Draft, member: MemberEntry, structure: str, name: str, *, merge: bool) -> MemberEntry:
    """Rename a member by hand, or move it to another structure. Return it, or the member that it was merged into."""
    old = draft.names_of(member)
    former = (*member.former_names, (identity(old[0]), identity(old[1])))
    other = find_member(draft, structure, name)
    if identity(structure) == identity(old[0]):
        _rename_in_building(draft, member, tidy(name))
    if other is None or other.id == member.id:
        former = member.former_names if other else tuple(dict.fromkeys(former))
        renamed = draft.update(
            member, name=tidy(name), structure=structure_named(draft, structure), former_names=former
        )
        if renamed.structure and structure != old[0] and identity(structure) == identity(old[0]):
            draft.update(draft.structures[renamed.structure], name=tidy(structure))
        return renamed
    if not merge:
        raise MergeError.of(title_of(*old), title_of(*draft.names_of(other)))
    for visit in [visit for visit in draft.visits.values() if visit.member == member.id]:
        move_visit(draft, visit, other, visit.date, merge=True)
    draft.drop(member)
    described = other if other.description else member
    return draft.update(
        other,
        description=described.description,
        is_described_by_hand=described.is_described_by_hand,
        storey=member.storey if other.storey is None else other.storey,
        former_names=tuple(dict.fromkeys([*other.former_names, *former])),
    )


def _rename_in_building(draft: Draft, member: MemberEntry, name: str) -> None:
    """Follow a member's new name in its structure's building, which counts undamaged members as like a named one."""
    if (structure := draft.get(StructureEntry, member.structure)) and (building := deepcopy(structure.building)):
        for entry in (entry for storey in building.get("storeys", ()) for entry in storey.get("columns", ())):
            if identity(str(entry.get("member"))) == identity(member.name):
                entry["member"] = name
        draft.update(structure, building=building)


def move_visit(draft: Draft, visit: VisitEntry, member: MemberEntry, date: str | None, *, merge: bool) -> VisitEntry:
    """Redate a visit by hand, or give it to another member. Return it, or the visit that it was merged into."""
    other = find_visit(draft, member.id, date)
    if other and other.id != visit.id and not merge:
        raise MergeError.of(f"the visit of {visit.date or 'no date'}", f"that of {date or 'no date'} to {member.name}")
    for picture in [one for one in draft.pictures.values() if one.visit == visit.id]:
        if visit.member != member.id:
            _hand_over(draft, picture, member)
        if visit.date != date:
            draft.update(picture, is_date_guessed=False)
    if visit.date and visit.date != date and visit.member == member.id:
        visit = draft.update(visit, former_dates=tuple(dict.fromkeys([*visit.former_dates, visit.date])))
    if other is None or other.id == visit.id:
        return draft.update(visit, member=member.id, date=date)
    return _merge_visits(draft, visit, other)


def _merge_visits(draft: Draft, visit: VisitEntry, into: VisitEntry) -> VisitEntry:
    """Give all of one visit to another. Its reviews become a part of that visit's history."""
    for picture in [one for one in draft.pictures.values() if one.visit == visit.id]:
        draft.update(picture, visit=into.id)
    draft.drop(visit)
    into = draft.visits[into.id]
    lists = ("former_dates", "observations", "dismissed", "missing")
    inspectors = dict.fromkeys(filter(None, [into.inspector, visit.inspector]))
    is_only_review = into.signed is None and visit.signed is not None
    return draft.update(
        into,
        **{key: tuple(dict.fromkeys(getattr(into, key) + getattr(visit, key))) for key in lists},
        readings=into.readings + visit.readings,
        mapping=into.mapping.merged(visit.mapping),
        inspector=", ".join(inspectors) or into.inspector,
        crack_state=into.crack_state or visit.crack_state,
        reviews=into.reviews + visit.reviews,
        signed=len(into.reviews) + (visit.signed or 0) if is_only_review else into.signed,
        lapsed=into.lapsed or is_only_review,
    )


def is_placed_by_description(entries: Entries, picture: PictureEntry) -> bool:
    """Tell whether nothing but the name in its description, if it has one, says whose picture this is."""
    member = entries.member_of(picture)
    is_named = identity(picture.found.member) != identity(picture.listed.described or "")
    return not (is_named or "member" in picture.pinned or (member and member.former_names))


def _hand_over(draft: Draft, picture: PictureEntry, member: MemberEntry | None) -> None:
    """Settle the description of a picture that is moved by hand, before it is moved.

    It takes its new member's description. Its old one goes with it only if it was the picture's own, and is not
    contradicted, or if the picture is to stand alone.
    """
    old = draft.settings(picture).get("member")
    is_own = draft.member_of(picture) is None or is_placed_by_description(draft, picture)
    corrections = {key: value for key, value in picture.corrections.items() if key != "member"}
    if member is None and old:
        corrections["member"] = old
    elif member and old and is_own and not draft.members[member.id].description:
        draft.update(member, description=old, is_described_by_hand=True)
    draft.update(picture, corrections=corrections, pinned=tuple(sorted({*picture.pinned, "structure", "member"})))


def place(draft: Draft, targets: Mapping[str, Assignment], *, by_hand: bool = False, merge: bool = True) -> None:
    """Move pictures, by id, to the members and visits of these names and dates, which are added as needed.

    A member or a visit all of whose pictures go to one new name or date is renamed or redated, and keeps its reviews.
    What is not moved `by_hand` comes from folders or a manifest, which may still use a former name or date.
    """
    if not targets:
        return
    _rename_whole_members(draft, targets, by_hand=by_hand, merge=merge)
    groups: defaultdict[tuple[str, str, str | None], list[str]] = defaultdict(list)
    for id_, (structure, name, date) in targets.items():
        groups[identity(structure), identity(name), date].append(id_)
    counted = {visit: {one.id for one in pictures} for visit, pictures in draft.pictures_by_visit().items()}
    for ids in sorted(groups.values(), key=lambda ids: targets[ids[0]].visit is None):  # the undated join the dated
        structure, name, date = targets[ids[0]]
        member = None
        if name:
            member = find_member(draft, structure, name, or_former=not by_hand) or add_member(draft, structure, name)
        by_source = defaultdict(list)
        for id_ in ids:
            by_source[draft.pictures[id_].visit].append(id_)
        for source, moved in by_source.items():
            visit = draft.visits.get(source)
            if by_hand and visit and visit.member != (member and member.id):
                for id_ in moved:
                    _hand_over(draft, draft.pictures[id_], member)
            if member:
                _move_pictures(draft, visit, moved, member, date, counted, by_hand=by_hand)
            elif visit and visit.member is None:
                draft.update(visit, date=date, structure=structure)
            else:
                for picture in map(draft.pictures.__getitem__, moved):
                    draft.update(picture, visit=lone_visit(draft, picture.name, date, structure).id)
                counted.get(source, set()).difference_update(moved)


def _rename_whole_members(draft: Draft, targets: Mapping[str, Assignment], *, by_hand: bool, merge: bool) -> None:
    wanted: defaultdict[str, set[tuple[str, str] | None]] = defaultdict(set)
    for picture in draft.pictures.values():
        if picture.counts and (visit := draft.visits.get(picture.visit)) and visit.member:
            wanted[visit.member].add(targets[picture.id][:2] if picture.id in targets else None)
    for id_, names in wanted.items():
        member, target = draft.members.get(id_), names.pop()
        if names or member is None or target is None or not target[1]:
            continue
        if by_hand:
            rename_member(draft, member, *target, merge=merge)
        elif find_member(draft, *target, or_former=True) in (None, member) and not member.former_names:
            _rename_in_building(draft, member, target[1])
            draft.update(member, name=target[1], structure=structure_named(draft, target[0]))


def _move_pictures(
    draft: Draft,
    source: VisitEntry | None,
    ids: list[str],
    member: MemberEntry,
    date: str | None,
    counted: dict[str, set[str]],
    *,
    by_hand: bool,
) -> None:
    """Move some pictures of one visit, or new ones. `counted` holds each visit's pictures, and is kept up to date."""
    is_whole = source is not None and counted.get(source.id, set()) <= set(ids)
    target, is_guess = find_visit(draft, member.id, date, or_former=not by_hand), False
    if date is None and not (source and target and source.id == target.id):
        own = (visit for visit in draft.visits.values() if visit.member == member.id)
        others = [one for one in own if (counted.get(one.id) or one.readings) and not (is_whole and one == source)]
        target, is_guess = max(others, key=lambda visit: visit.date or "", default=target), len(others) > 1
    if source and is_whole and target is None:
        is_redated = by_hand and source.member == member.id and source.date
        former = (*source.former_dates, source.date) if is_redated else source.former_dates
        target = draft.update(source, member=member.id, date=date, former_dates=former)
    elif source and is_whole and target and target.id != source.id and (by_hand or source.member in (None, member.id)):
        target = _merge_visits(draft, source, target)
    elif target is None:
        target = add_visit(draft, member, date, inspector=source and source.inspector)
    for id_ in ids:
        draft.update(draft.pictures[id_], visit=target.id, is_date_guessed=is_guess)
    counted.get(source.id if source else "", set()).difference_update(ids)
    counted.setdefault(target.id, set()).update(ids)


def note_missing(draft: Draft, missing: Mapping[str, Assignment]) -> None:
    """Tell each visit which of its pictures the manifest lists in vain. An undated one counts against the latest."""
    names, occupied = defaultdict(list), draft.pictures_by_visit()
    for name, (structure, member_name, day) in missing.items():
        if member := member_name and find_member(draft, structure, member_name, or_former=True):
            own = [visit for visit in draft.visits.values() if visit.member == member.id]
            latest = max(own, key=lambda visit: (visit.id in occupied, visit.date or ""), default=None)
            if visit := (day and find_visit(draft, member.id, day, or_former=True)) or latest:
                names[visit.id].append(name)
    for visit in list(draft.visits.values()):
        if visit.missing != tuple(names.get(visit.id, ())):
            draft.update(visit, missing=tuple(names.get(visit.id, ())))

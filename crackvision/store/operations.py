"""What a user can do to the entries. Each operation is one transaction, or a part of the one that it is called in."""

import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from pydantic import ValidationError

from crackvision import files
from crackvision.errors import InputError
from crackvision.messages.worded import listed
from crackvision.reporting.folder import CLOSE_UPS_FOLDER
from crackvision.schema.inspection import Cover
from crackvision.schema.settings import SCALE_FIELDS, SettingsError
from crackvision.store import correcting, placing
from crackvision.store.folder import InspectionFolder, place_of
from crackvision.store.history import Action, Draft, History, actions_of, history_of, replay
from crackvision.store.journal import Step, Tables
from crackvision.store.layout import GIVEN_MASK, safe_name, unused_name
from crackvision.store.members import check_readings
from crackvision.store.naming import identity, placement_from, tidy
from crackvision.store.records import (
    MODELS_FOLDER,
    AnyEntry,
    Assignment,
    InspectionEntry,
    MemberEntry,
    PictureEntry,
    Remarks,
    Source,
    StaleChangeError,
    StructureEntry,
    VisitEntry,
)
from crackvision.structural import parse_member
from crackvision.tables.dates import parse_date

UNDO_DEPTH = 500  # steps
_EDITABLE = {
    InspectionEntry: ("title", "units", "cause", "model", "cover", "report", "dismissed"),
    StructureEntry: ("name", "building"),
    MemberEntry: ("description", "storey"),
    VisitEntry: ("inspector", "crack_state", "observations", "readings", "mapping", "dismissed"),
    PictureEntry: ("notes", "label", "dismissed"),
}
_TYPED = {"title", "cover", "report", "notes", "inspector"}  # saved as they are typed, and undone at one stroke
_WORDS = {"dismissed": "dismissed prompts", "crack_state": "crack state", "readings": "gauge readings"}


class Operations(InspectionFolder):
    def __init__(self, root: Path | str, *, is_settled: bool = False) -> None:
        super().__init__(root, is_settled=is_settled)
        self._heads: dict[int, tuple[object, Step | None]] = {}

    def revision_of(self, name: str) -> int:
        """Return the last step that changed a picture, its visit or its member, for a later change to name as seen."""
        entries = self.entries()
        picture = entries.picture(name)
        return max(one.revision for one in (picture, entries.visits[picture.visit], entries.member_of(picture)) if one)

    def correct(self, names: Iterable[str], changes: Mapping[str, Any]) -> None:
        """Change settings of these pictures. `member` describes the member of each picture that has one."""
        with self.change("Change the settings") as draft:
            for picture in list(map(draft.picture, names)):
                correcting.correct(draft, picture.id, changes)

    def annotate(self, name: str, **remarks: str | None) -> None:
        self.assign([name], merge=True, **remarks)

    def assign(self, names: Iterable[str], *, merge: bool = True, **remarks: str | None) -> None:
        """Set those of structure, member, date, inspector, notes and label that are not None. Empty text clears one.

        Without `merge`, MergeError is raised if all of a member's pictures would join another member.
        """
        names, given = list(names), {key: text.strip() for key, text in remarks.items() if text is not None}
        if given.get("date"):
            given["date"] = parse_date(given["date"])
        moves = [key for key in ("structure", "member", "date") if key in given]
        with self.change(*_described(given, ",".join(names))) as draft:
            ids = [draft.picture(name).id for name in names]
            draft.about.update(ids)
            if moves:
                draft.only_regroups = not draft.changes()
                ids += [one.id for one in draft.pictures.values() if _is_close_up_of(one, ids)]
                targets = {id_: _assigned(draft, draft.pictures[id_], given) for id_ in ids}
                before = {id_: draft.pictures[id_].visit for id_ in ids}
                placing.place(draft, targets, by_hand=True, merge=merge)
                for picture in map(draft.pictures.__getitem__, ids) if "date" in given else ():
                    pinned = {*picture.pinned, "date"} if given["date"] else set(picture.pinned) - {"date"}
                    is_guess = picture.is_date_guessed and not given["date"] and before[picture.id] != picture.visit
                    draft.update(
                        picture, date=given["date"] or None, pinned=tuple(sorted(pinned)), is_date_guessed=is_guess
                    )
            for picture in map(draft.picture, names):
                _edit(draft, picture, {key: given[key] for key in ("notes", "label") if key in given})
                if "inspector" in given:
                    _edit(draft, draft.visits[picture.visit], {"inspector": given["inspector"]})

    def edit_inspection(self, **fields: Any) -> None:
        """Set the title, units, cause, model, cover, report or dismissed prompts. A cause or model holds for all."""
        with self.change(*_described(fields, "inspection")) as draft:
            inspection = _edit(draft, draft.inspection, fields)
            for key in fields.keys() & {"cause", "model"}:
                correcting.clear_corrections(draft, key, draft.pictures.values())
                if (value := getattr(inspection, key)) is not None:
                    value = f"{MODELS_FOLDER}/{value}" if key == "model" else value
                    for picture in [
                        one for one in draft.pictures.values() if (one.given or {}).get(key, value) != value
                    ]:
                        draft.update(picture, corrections=picture.corrections | {key: value})

    def set_cover(self, cover: Cover) -> None:
        self.edit_inspection(cover=cover)

    def edit_structure(self, id_: str, *, merge: bool = False, **fields: Any) -> str:
        """Set a structure's name or building. Return its id, or that of the structure that it was merged into."""
        with self.change(*_described(fields, id_)) as draft:
            structure = draft.existing(StructureEntry, id_)
            name = _required(fields.pop("name", structure.name), "name", "structure")
            other = next((one for one in draft.structures.values() if identity(one.name) == identity(name)), structure)
            members = [one for one in draft.members.values() if one.structure == id_]
            if other.id != id_:
                if not merge and any(one.structure == other.id for one in draft.members.values()):
                    raise placing.MergeError.of(structure.name, other.name)
                draft.only_regroups = not draft.changes()
                for member in members:
                    placing.rename_member(draft, member, other.name, member.name, merge=True)
                draft.drop(structure)
                structure = draft.update(other, building=other.building or structure.building)
            elif identity(name) != identity(structure.name):
                for member in members:
                    former = (*member.former_names, (identity(structure.name), identity(member.name)))
                    draft.update(member, former_names=tuple(dict.fromkeys(former)))
            return _edit(draft, structure, fields | {"name": name}).id

    def add_member(self, structure: str, name: str, description: dict[str, Any] | None = None) -> str:
        """Add a member, or find the one of these names, and return its id."""
        with self.change(f"Add {tidy(name)}") as draft:
            name = _required(name, "name", "member")
            member = placing.find_member(draft, structure, name) or placing.add_member(draft, structure, name)
            return self.edit_member(member.id, description=description) if description else member.id

    def edit_member(self, id_: str, *, merge: bool = False, **fields: Any) -> str:
        """Set a member's name, structure (by name), description or storey. Return its id, which a merge changes."""
        with self.change(*_described(fields, id_)) as draft:
            member = draft.existing(MemberEntry, id_)
            structure, name = draft.names_of(member)
            names = (
                tidy(fields.pop("structure", structure) or ""),
                _required(fields.pop("name", name), "name", "member"),
            )
            if names != (structure, name):
                draft.only_regroups = not draft.changes()
                member = placing.rename_member(draft, member, *names, merge=merge)
            member = _edit(draft, member, fields)
            if "description" in fields:
                if member.description is not None:
                    parse_member(member.description)
                own = [one for one in draft.pictures.values() if draft.visits[one.visit].member == member.id]
                correcting.clear_corrections(draft, "member", own)
                draft.update(member, is_described_by_hand=True)
            return member.id

    def add_visit(self, member_id: str, date: str | None) -> str:
        """Add a visit to a member, or find the one of that date, and return its id."""
        with self.change("Add a visit") as draft:
            member, day = draft.existing(MemberEntry, member_id), parse_date(date)[:10] if date else None
            visit = placing.find_visit(draft, member.id, day) or placing.add_visit(draft, member, day)
            return draft.update(visit, is_added_by_hand=True).id

    def edit_visit(self, id_: str, *, merge: bool = False, **fields: Any) -> str:
        """Set a visit's date, member (by id) or what was recorded on it. Return its id, which a merge changes."""
        with self.change(*_described(fields, id_)) as draft:
            visit = draft.existing(VisitEntry, id_)
            day, member_id = fields.pop("date", visit.date) or None, fields.pop("member", visit.member)
            day = day if day in (None, visit.date) else parse_date(day)[:10]
            if (day, member_id) != (visit.date, visit.member):
                draft.only_regroups = not draft.changes()
                if member_id is None and visit.member is None:
                    visit = draft.update(visit, date=day)
                else:
                    member = draft.existing(MemberEntry, member_id or "")
                    visit = placing.move_visit(draft, visit, member, day, merge=merge)
            visit = _edit(draft, visit, fields)
            check_readings(visit)
            return visit.id

    def remove_visit(self, id_: str) -> None:
        """Delete a visit that has no pictures."""
        with self.change("Delete a visit") as draft:
            _remove_visits(draft, [draft.existing(VisitEntry, id_)])

    def remove_member(self, id_: str) -> None:
        """Delete a member that has no pictures, with its visits."""
        with self.change(f"Delete {self.entries().existing(MemberEntry, id_).name}") as draft:
            _remove_visits(draft, [visit for visit in draft.visits.values() if visit.member == id_])
            draft.drop(draft.existing(MemberEntry, id_))

    def edit_picture(self, name: str, **fields: Any) -> None:
        """Set a picture's notes, label or dismissed prompts."""
        with self.change(*_described(fields, name)) as draft:
            _edit(draft, draft.picture(name), fields)

    def add_picture(
        self,
        filename: str,
        content: BinaryIO,
        corrections: Mapping[str, Any] | None = None,
        mask: bytes | BinaryIO | None = None,
        remarks: Remarks | None = None,
        folder: str = "",
    ) -> str:
        """Keep an upload under a safe, unused name, which is returned. It has no row until it is analysed.

        `folder` is the path that it had in a dropped folder, which names its member and visit as in a batch.
        """
        from crackvision.imaging import check_header, taken_at

        wanted, remarks = safe_name(filename), remarks or Remarks()
        with files.writing(self.root / wanted), files.scratch_path(self.root) as scratch:
            _copy(content, original := scratch / f"original{PurePosixPath(wanted).suffix.lower()}")
            try:
                check_header(original)
            except InputError as error:
                raise InputError(str(error).replace(str(original), filename)) from error
            if mask is not None:
                files.write_bytes(scratch / GIVEN_MASK, mask if isinstance(mask, bytes) else mask.read())
            source, dated = Source.of(original).seen_from(scratch), taken_at(original)
            with self.change(f"Add {wanted}") as draft:
                taken = [one.name for one in draft.pictures.values() if one.state != "deleted"]
                name = unused_name(wanted, [*taken, *(path.name for path in self.root.iterdir())])
                id_ = draft.new_id(PictureEntry, name)
                found = placement_from(folder, remarks, dated)
                found = placing.completed_placement(draft, found) if folder else found
                picture = PictureEntry(id=id_, name=name, visit="", source=source, taken_at=dated)
                picture = draft.put(picture.but(listed=remarks, found=found))
                placing.place(draft, {id_: found})
                given = {} if mask is None else {"mask": str(self.folder(name) / GIVEN_MASK)}
                correcting.correct(draft, id_, {**(corrections or {}), **given}, only_offers=True)
                aside = self.root / place_of(picture.but(state="deleted"))  # the commit moves it from there
                shutil.rmtree(aside, ignore_errors=True)
                aside.parent.mkdir(exist_ok=True)
                files.replace(scratch, aside)
        files.sweep(self.root)
        return name

    def add_close_up(self, name: str, filename: str, content: BinaryIO) -> Path:
        """Keep an uploaded close-up with its overview. It counts once the picture's `close_ups` name it."""
        self.entries().picture(name)
        with files.all_or_nothing(self.folder(name) / CLOSE_UPS_FOLDER) as change:
            change.lock()
            path = change.folder / unused_name(safe_name(filename), (one.name for one in change.folder.iterdir()))
            _copy(content, path)
        return path

    def attach_close_up(self, overview: str, name: str) -> None:
        """Make a picture of the gallery a close-up of another. It keeps its entries, and can be taken off again."""
        with self.change(f"Make {name} a close-up") as draft:
            parent, picture = draft.picture(overview), draft.picture(name)
            if parent.source and picture.source and parent.source.sha256 == picture.source.sha256:
                raise InputError(f"{name} is the overview itself. Choose a closer photograph of a part of it.")
            if {parent.state, picture.state} != {"present"} or draft.settings(picture).get("close_ups"):
                raise InputError(
                    f"{name} or {overview} is a close-up already, or {name} has some. Take those off first."
                )
            with self.picture(name).open("rb") as content:
                path = self.add_close_up(overview, name, content)
            own, around = draft.settings(picture), draft.settings(parent)
            if (member := draft.member_of(parent)) and picture.visit != parent.visit:
                placing.place(draft, {picture.id: draft.placement(parent)}, by_hand=True)
            draft.update(picture, overview=(parent.id, path.name), **({} if member else {"visit": parent.visit}))
            close_up = {"path": str(path), "edits": own.get("edits", ())}
            observations = dict.fromkeys([*around.get("observations", ()), *own.get("observations", ())])
            changes = {"close_ups": [*around.get("close_ups", ()), close_up], "observations": list(observations)}
            correcting.correct(draft, parent.id, changes)

    def remove(self, name: str) -> None:
        """Delete a picture, which a rerun of its batch then leaves out. Its folder is set aside, for undoing."""
        with self.change(f"Delete {name}") as draft:
            correcting.follow_close_ups(draft, draft.update(draft.picture(name), state="deleted").id)

    def _actions(self, picture: str | None) -> list[Action]:
        heads = {}
        for number in self.journal.numbers()[-UNDO_DEPTH:]:
            state = self.journal.state_of(number)
            if (known := self._heads.get(number)) is None or known[0] != state:
                step = self.journal.step(number)
                known = state, step and step.but(before=Tables(), after=Tables())
            heads[number] = known
        self._heads = heads
        actions = actions_of(step for _, step in heads.values() if step)
        id_ = picture and self.entries().picture(picture).id
        return [action for action in actions if picture is None or id_ in action.about]

    def history(self, picture: str | None = None) -> History:
        """Return what can be undone and redone next, in the whole inspection or for the picture of this name."""
        return history_of(self._actions(picture))

    def undo(self, picture: str | None = None, number: int | None = None) -> Action:
        """Take back the last action, and return it. It is refused as stale if it is not the action of this `number`."""
        return self._turn(picture, number, backwards=True)

    def redo(self, picture: str | None = None, number: int | None = None) -> Action:
        return self._turn(picture, number, backwards=False)

    def _turn(self, picture: str | None, number: int | None, *, backwards: bool) -> Action:
        verb = "undo" if backwards else "redo"
        with self.change(verb.capitalize(), is_action=False) as draft:
            action = getattr(self.history(picture), verb)
            if number is not None and (action is None or action.number != number):
                raise StaleChangeError(f"Something else has been done since. Look at what there is to {verb} now.")
            if action is None:
                raise InputError(f"There is nothing to {verb}.")
            steps = list(filter(None, map(self.journal.step, sorted(action.steps, reverse=backwards))))
            for step in steps:
                replay(draft, step, backwards=backwards)
            draft.keeps_reviews = all(step.only_regroups for step in steps)
            draft.undoes, draft.redoes = (action.number, None) if backwards else (None, action.number)
            return action

    def take_back(self, name: str, settings_at_fault: Iterable[str] = ()) -> bool:
        """Undo, for one picture, the correction since its last result that the analysis has refused, if any."""
        faults = set(settings_at_fault)
        faults |= set(SCALE_FIELDS) if faults.intersection(SCALE_FIELDS) else set()
        with suppress(StaleChangeError), self.change("Take back a refused change", is_action=False) as draft:
            picture, made_from = draft.picture(name), self.outcome(name).picture
            for action in reversed([one for one in self._actions(name) if one.undone_at is None]):
                step = self.journal.step(action.steps[-1])
                if step is None or made_from is None or step.number <= made_from.revision:
                    break
                corrected = _corrected(step)
                keys = corrected.get(picture.id, set())
                if not (keys & faults if faults else keys) or not _differ(picture, made_from, keys):
                    continue
                is_alone = len(corrected) == 1 and len(action.steps) == 1
                replay(draft, step, backwards=True, only=None if is_alone else picture.id)
                draft.keeps_reviews, draft.refuses = is_alone, action.number if is_alone else None
                return draft.picture(name).corrections != picture.corrections
        return False


def _corrected(step: Step) -> dict[str, set[str]]:
    """Return the settings that a step changed, by the id of their picture."""
    changed = {
        after.id: {key for key in before.corrections | after.corrections if _differ(before, after, [key])}
        for before, after in step.changes()
        if isinstance(before, PictureEntry) and isinstance(after, PictureEntry)
    }
    return {id_: keys for id_, keys in changed.items() if keys}


def _differ(first: PictureEntry, second: PictureEntry, keys: Iterable[str]) -> bool:
    return any(first.corrections.get(key, ...) != second.corrections.get(key, ...) for key in keys)


def _described(fields: Mapping[str, Any], whose: str) -> tuple[str, str | None]:
    """Name the step that changes these fields, and give it a group if all are text that is saved as it is typed."""
    words = [_WORDS.get(key, key) for key in fields] or ["entries"]
    name = f"Change the {listed(words)}"
    return name, f"{name} of {whose}" if fields.keys() <= _TYPED else None


def _edit(draft: Draft, record: AnyEntry, fields: Mapping[str, Any]) -> AnyEntry:
    """Check some fields that a user gives, and set them."""
    if unknown := fields.keys() - _EDITABLE[type(record)]:
        raise TypeError(f"{type(record).__name__} has no field {unknown.pop()!r} that can be edited")
    record = draft.existing(type(record), record.id)
    try:
        return draft.put(type(record).model_validate(dict(record) | dict(fields)))
    except ValidationError as error:
        problems = {".".join(map(str, fault["loc"])): f"{fault['msg']}." for fault in error.errors()}
        raise SettingsError(" ".join(f"{key}: {text}" for key, text in problems.items()), problems) from error


def _required(text: str, key: str, noun: str) -> str:
    if not (text := tidy(text or "")):
        raise SettingsError(f"Give the {noun} a {key}.", {key: f"Give the {noun} a {key}."})
    return text


def _assigned(draft: Draft, picture: PictureEntry, given: Mapping[str, str]) -> Assignment:
    """Return where a picture goes. A date that is cleared gives way to that of the manifest, folder or camera."""
    structure, member, day = draft.placement(picture)
    if "date" in given:
        day = given["date"][:10] or picture.found.visit
    return Assignment(tidy(given.get("structure", structure)), tidy(given.get("member", member)), day)


def _remove_visits(draft: Draft, visits: list[VisitEntry]) -> None:
    ids = {visit.id for visit in visits}
    for picture in [one for one in draft.pictures.values() if one.visit in ids]:
        if picture.counts:
            raise InputError(f"It still has pictures, such as {picture.name}. Move or delete those first.")
        draft.update(picture, visit=placing.lone_visit(draft, picture.name, None).id, found=Assignment())
    for visit in visits:
        draft.drop(visit)


def _is_close_up_of(picture: PictureEntry, ids: list[str]) -> bool:
    return picture.state == "close_up" and picture.overview is not None and picture.overview[0] in ids


def _copy(content: BinaryIO, path: Path) -> None:
    with files.atomic_path(path) as scratch, scratch.open("wb") as stream:
        shutil.copyfileobj(content, stream)

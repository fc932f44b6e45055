"""Transactions and their undoing: the draft that one works on, the step that it becomes, and that step's inverse."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from crackvision.store.journal import Step, Tables
from crackvision.store.layout import unused_name
from crackvision.store.records import (
    FORMAT_VERSION,
    AnyEntry,
    Entries,
    IdentifiedRecord,
    InspectionEntry,
    MemberEntry,
    PictureEntry,
    StaleChangeError,
    StructureEntry,
    VisitEntry,
)

_REVIEW_FIELDS = ("reviews", "signed", "lapsed")
_ABSENT = object()


class Draft(Entries):
    """The entries while a transaction changes them."""

    def __init__(self, base: Entries) -> None:
        super().__init__(base)
        self.base = base
        self.about: set[str] = set()  # the ids of pictures that the change concerns, even if their records stand
        self.only_regroups = False
        self.keeps_reviews = False  # the change restores evidence together with the reviews that rested on it
        self.undoes: int | None = None
        self.redoes: int | None = None
        self.refuses: int | None = None
        self._touched: dict[tuple[type[IdentifiedRecord], str], None] = {}

    def put(self, record: AnyEntry) -> AnyEntry:
        self._touched[type(record), record.id] = None
        return super().put(record)

    def drop(self, record: IdentifiedRecord) -> None:
        self._touched[type(record), record.id] = None
        super().drop(record)

    def update(self, record: AnyEntry, /, **changes: Any) -> AnyEntry:
        """Change some fields of the record with this one's id."""
        return self.put(self.existing(type(record), record.id).but(**changes))

    def changes(self) -> list[tuple[Any, Any]]:
        """Return each record that differs, before and after. None is a record that does not exist."""
        pairs = ((self.base.get(*key), self.get(*key)) for key in self._touched)
        return [(before, after) for before, after in pairs if before != after]

    def refuse_if_newer(self, seen: int) -> None:
        """Raise StaleChangeError if a record that this change concerns was changed after revision `seen`."""
        pictures = [picture for id_ in self.about if (picture := self.base.pictures.get(id_))]
        concerned = [*(before for before, _ in self.changes()), *pictures, *map(self.base.member_of, pictures)]
        for record in concerned:
            if record is not None and record.revision > seen:
                raise StaleChangeError(
                    f"{_title(record)} has been changed elsewhere. Look at it again, then repeat your change."
                )

    def to_step(
        self, name: str, *, is_action: bool = False, group: str | None = None, revises: bool = True
    ) -> Step | None:
        """Return the step that stores this change, if any. Only if it `revises` them do the records get its number."""
        if not (changes := self.changes()) and self.undoes is None and self.redoes is None:
            return None
        number = self.revision + 1
        for _, after in changes:
            if after is not None and revises:
                self.put(after.but(revision=number))
        if not self.keeps_reviews:
            self._lapse_reviews(changes)
        changes = self.changes()
        pictures = {after.id for _, after in changes if isinstance(after, PictureEntry)}
        added = {after.id for before, after in changes if before is None}
        return Step(
            format_version=FORMAT_VERSION,
            number=number,
            follows=self.base.revision,
            name=name,
            is_action=is_action,
            group=group,
            about=tuple(sorted((self.about | pictures) - added)) if is_action else (),
            only_regroups=self.only_regroups,
            undoes=self.undoes,
            redoes=self.redoes,
            refuses=self.refuses,
            before=Tables.of(before for before, _ in changes if before is not None),
            after=Tables.of(after for _, after in changes if after is not None),
        )

    def _lapse_reviews(self, changes: Sequence[tuple[Any, Any]]) -> None:
        """Mark the reviews whose evidence this change has touched, so that no later change can bring them back."""
        records = [record for pair in changes for record in pair if record is not None]
        ids = {record.visit if isinstance(record, PictureEntry) else record.id for record in records}
        old, new = self.base.inspection, self.inspection
        touches_all = (old.cause, old.model) != (new.cause, new.model)
        standing = [
            visit
            for visit in self.visits.values()
            if visit.signed is not None and not visit.lapsed and (touches_all or {visit.id, visit.member} & ids)
        ]
        if not standing:
            return
        before, after = self.base.pictures_by_visit(), self.pictures_by_visit()
        for visit in standing:
            earlier = self.base.visits.get(visit.id)
            if earlier is None or len(earlier.reviews) < len(visit.reviews) == (visit.signed or 0) + 1:
                continue  # this very change signs it
            if _evidence(self.base, earlier, before[visit.id]) != _evidence(self, visit, after[visit.id]):
                self.update(visit, lapsed=True)


def _evidence(entries: Entries, visit: VisitEntry, pictures: Iterable[PictureEntry]) -> tuple[Any, ...]:
    """Return the entries that a visit's verdict rests on. Names, dates, notes and labels are not among them."""
    inputs = {picture.id: (picture.state, entries.inputs(picture)) for picture in pictures}
    member = entries.get(MemberEntry, visit.member)
    conditions = member and member.description, entries.inspection.cause, visit.crack_state
    gauged = (visit.readings or visit.observations) and conditions
    return (
        visit.member,
        inputs,
        visit.readings,
        visit.observations,
        gauged,
        (visit.mapping.apart, visit.mapping.pairs),
        visit.missing,
    )


def _title(record: IdentifiedRecord) -> str:
    if isinstance(record, StructureEntry | MemberEntry | PictureEntry):
        return record.name
    return "The inspection" if isinstance(record, InspectionEntry) else "The visit"


@dataclass
class Action:
    """What a user did, and undoes, at one stroke."""

    number: int  # of its first step
    name: str
    steps: list[int]
    about: set[str]
    undone_at: int | None = None


class History(NamedTuple):
    undo: Action | None
    redo: Action | None


def actions_of(steps: Iterable[Step]) -> list[Action]:
    """Gather steps, which come in their order, into actions, and mark those that have been undone."""
    actions: dict[int, Action] = {}
    open_group, latest = None, None
    for step in steps:
        if step.refuses:
            actions.pop(step.refuses, None)
            open_group = None
        elif action := actions.get(step.undoes or step.redoes or 0):
            action.undone_at, open_group = step.number if step.undoes else None, None
        elif step.is_action and latest and step.group and step.group == open_group:
            latest.steps.append(step.number)
            latest.about.update(step.about)
        elif step.is_action:
            actions[step.number] = latest = Action(step.number, step.name, [step.number], set(step.about))
            open_group = step.group
    return list(actions.values())


def history_of(actions: Sequence[Action]) -> History:
    """Return the latest action that stands, and the one that was undone last, unless something was done since."""
    standing = [action for action in actions if action.undone_at is None]
    last_step = actions[-1].steps[-1] if actions else 0
    undone = [action for action in actions if (action.undone_at or 0) > last_step]
    return History(standing[-1] if standing else None, max(undone, key=lambda one: one.undone_at or 0, default=None))


def replay(draft: Draft, step: Step, *, backwards: bool, only: str | None = None) -> None:
    """Make a step's changes again, or their inverse, field by field, so that later changes to other fields stand.

    With `only`, just the record of that id is changed. Raise StaleChangeError if a field has changed since.
    """
    pairs = [(after, before) if backwards else (before, after) for before, after in step.changes()]
    conflict = StaleChangeError(f"'{step.name}' cannot be {'undone' if backwards else 'redone'}, after later changes.")
    spent = []
    for old, new in pairs:
        record = old or new
        assert record is not None
        if only not in (None, record.id):
            continue
        if isinstance(record, PictureEntry):  # which is never dropped
            old, new = (one or record.but(state="deleted") for one in (old, new))
        now = draft.get(type(record), record.id)
        if new is None:
            spent.append(record)
        elif old is None:
            draft.put(now or new)
        elif now is None:
            raise conflict
        else:
            draft.put(_with_a_free_name(draft, _replayed(old, new, now, step, conflict)))
    for record in reversed(spent):  # visits before their members, and those before their structures
        if _is_spent(draft, record):
            draft.drop(record)
    has_visits = all(picture.visit in draft.visits for picture in draft.pictures.values())
    if not has_visits or any(visit.member and visit.member not in draft.members for visit in draft.visits.values()):
        raise conflict


def _replayed(
    old: IdentifiedRecord, new: IdentifiedRecord, now: IdentifiedRecord, step: Step, conflict: Exception
) -> IdentifiedRecord:
    changes: dict[str, Any] = {}
    for field in type(now).model_fields.keys() - {"revision"}:
        values = [getattr(record, field) for record in (old, new, now)]
        if field == "corrections":
            merged = {
                key: _merged(*(table.get(key, _ABSENT) for table in values), conflict=conflict)
                for key in values[2] | values[1]
            }
            changes[field] = {key: value for key, value in merged.items() if value is not _ABSENT}
        elif field not in _REVIEW_FIELDS:
            changes[field] = _merged(*values, conflict=conflict)
    if isinstance(now, VisitEntry) and isinstance(old, VisitEntry) and isinstance(new, VisitEntry):
        # A review that is undone stays in the history, and one that has come or lapsed since is left alone.
        is_as_left = (now.signed, now.lapsed) == (old.signed, old.lapsed)
        if step.only_regroups and is_as_left and now.reviews == old.reviews:
            changes["reviews"] = new.reviews
        if is_as_left and (new.signed is None or new.signed < len(changes.get("reviews", now.reviews))):
            changes |= {"signed": new.signed, "lapsed": new.lapsed}
    return now.but(**changes)


def _merged(old: Any, new: Any, now: Any, *, conflict: Exception) -> Any:
    if old == new:
        return now
    if now not in (old, new):
        raise conflict
    return new


def _with_a_free_name(draft: Draft, record: IdentifiedRecord) -> IdentifiedRecord:
    """Rename a picture that returns to find its name taken."""
    if (
        not isinstance(record, PictureEntry)
        or record.state == "deleted"
        or draft.pictures[record.id].state != "deleted"
    ):
        return record
    name = unused_name(record.name, (other.name for other in draft.pictures.values() if other.state != "deleted"))
    return record if name == record.name else record.but(name=name, input_name=record.input_name or record.name)


def _is_spent(draft: Draft, record: IdentifiedRecord) -> bool:
    """Tell whether nothing has been added to a record, and no other record refers to it."""
    now = draft.get(type(record), record.id)
    referred = {
        *(picture.visit for picture in draft.pictures.values()),
        *(visit.member for visit in draft.visits.values()),
        *(member.structure for member in draft.members.values()),
    }
    return now is not None and now.but(revision=0) == record.but(revision=0) and record.id not in referred

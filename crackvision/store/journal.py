"""The entries on disk: a file for each step, which is never changed, and a snapshot of all the records.

Writing a step's file commits it. The snapshot follows, so that everything is stored twice: the steps rebuild a snapshot
that is lost or out of date, and the snapshot stands in for a step that is lost. A reader that stays open reads only the
steps that are new.
"""

import os
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from crackvision import files
from crackvision.errors import OutputError
from crackvision.messages import Message
from crackvision.messages import inspection as said
from crackvision.store.layout import ENTRIES_FOLDER, STEPS_FOLDER, FileState, file_state, numbered
from crackvision.store.records import (
    FORMAT_VERSION,
    KINDS,
    DamagedRecordError,
    Entries,
    IdentifiedRecord,
    InspectionEntry,
    MemberEntry,
    PictureEntry,
    StoredRecord,
    StructureEntry,
    VisitEntry,
    read_record,
)

SNAPSHOT_FILE = "entries.json"
_STEP_FILE = re.compile(r"(\d+)\.json")


class Tables(StoredRecord):
    """Some records, by kind."""

    inspection: tuple[InspectionEntry, ...] = ()
    structures: tuple[StructureEntry, ...] = ()
    members: tuple[MemberEntry, ...] = ()
    visits: tuple[VisitEntry, ...] = ()
    pictures: tuple[PictureEntry, ...] = ()

    @classmethod
    def of(cls, records: Iterable[IdentifiedRecord]) -> "Tables":
        by_kind: dict[type, list[IdentifiedRecord]] = {kind: [] for kind in KINDS}
        for record in records:
            by_kind[type(record)].append(record)
        return cls.model_validate(dict(zip(cls.model_fields, by_kind.values(), strict=True)))

    def by_key(self) -> dict[tuple[type[IdentifiedRecord], str], IdentifiedRecord]:
        return {(type(record), record.id): record for _, table in self for record in table}


class Step(StoredRecord):
    """One transaction: the records that it changed, as they were and as they became."""

    format_version: int
    number: int
    follows: int  # the revision that it was made on
    name: str
    is_action: bool = False  # a user's action, which can be undone
    group: str | None = None  # consecutive steps of one group are one action
    about: tuple[str, ...] = ()  # the ids of the pictures that it concerns
    only_regroups: bool = False  # it only moved pictures, so that undoing it brings their reviews back
    undoes: int | None = None  # the number of an action's first step
    redoes: int | None = None
    refuses: int | None = None  # it takes back an action that the analysis refused
    before: Tables = Tables()
    after: Tables = Tables()

    def changes(self) -> Iterator[tuple[IdentifiedRecord | None, IdentifiedRecord | None]]:
        """Yield each record before and after the step. None is a record that did not exist."""
        before, after = self.before.by_key(), self.after.by_key()
        return ((before.get(key), after.get(key)) for key in before | after)

    def apply_to(self, entries: Entries) -> None:
        for before, after in self.changes():
            if after is not None:
                entries.put(after)
            elif before is not None:
                entries.drop(before)
        entries.revision = self.number


class _Snapshot(StoredRecord):
    format_version: int
    revision: int
    records: Tables = Tables()


class Journal:
    """The entries of one inspection folder. Any number of threads and processes may read them while one writes."""

    def __init__(self, root: Path) -> None:
        self.folder = root / ENTRIES_FOLDER
        self._snapshot, self._steps = self.folder / SNAPSHOT_FILE, root / STEPS_FOLDER
        self._entries: Entries | None = None
        self._last_step: FileState = None
        self._reading = threading.Lock()
        self._damage: list[Message] = []

    def read(self, *, thoroughly: bool = False) -> Entries:
        """Return the entries as they stand: the same object until they change. A writer reads them `thoroughly`."""
        with self._reading:
            entries = self._entries
            if entries is not None and self.state_of(entries.revision) == self._last_step:
                entries = self._caught_up(entries, self.numbers()[-1:] if thoroughly else [])
            else:
                entries = None
            if entries is None:
                entries = self._loaded()
            if entries is not self._entries:
                self._entries, self._last_step = entries, self.state_of(entries.revision)
            return entries

    def _caught_up(self, entries: Entries, known_steps: list[int]) -> Entries | None:
        """Apply the steps that are new. Return None if they do not lead as far as the snapshot."""
        newest = max([self._snapshot_revision(), *known_steps])
        while step := self.step(entries.revision + 1):
            step.apply_to(entries := Entries(entries) if entries is self._entries else entries)
        return entries if entries.revision >= newest else None

    def _loaded(self) -> Entries:
        entries, self._damage = Entries(), []
        with suppress(DamagedRecordError):
            if snapshot := read_record(self._snapshot, _Snapshot, FORMAT_VERSION):
                for record in snapshot.records.by_key().values():
                    entries.put(record)
                entries.revision = snapshot.revision
        for number in (number for number in self.numbers() if number > entries.revision):
            step = self.step(number)
            if step is None or step.follows != entries.revision:
                self._damage = [said.EntriesLost(ENTRIES_FOLDER)]
            if step is not None:
                step.apply_to(entries)
            entries.revision = number
        if self._damage:
            _mend_references(entries)
        return entries

    def _snapshot_revision(self) -> int:
        with suppress(OSError), self._snapshot.open("rb") as stream:
            if found := re.search(rb'"revision":(\d+),.*\}\n$', stream.read(64) + _last_bytes(stream), re.DOTALL):
                return int(found[1])
        return 0

    def _path(self, number: int) -> Path:
        return self._steps / f"{number:06}.json"

    def state_of(self, number: int) -> FileState:
        return file_state(str(self._path(number)))

    def _listed(self) -> list[str]:
        with suppress(OSError):
            return [name for name in os.listdir(self._steps) if not name.startswith(".")]  # noqa: PTH208 (slower)
        return []

    def numbers(self) -> list[int]:
        """Return the numbers of the steps on disk, in order."""
        return sorted(int(found[1]) for found in map(_STEP_FILE.fullmatch, self._listed()) if found)

    def step(self, number: int) -> Step | None:
        """Return a step, or None if its file is missing or damaged."""
        with suppress(DamagedRecordError):
            return read_record(self._path(number), Step, FORMAT_VERSION)
        return None

    def problems(self) -> list[Message]:
        """Say which files are damaged, and which a sync service has set aside as conflicting copies."""
        revision = self.read().revision
        found = list(self._damage)
        if revision and self._is_snapshot_damaged():
            found.append(said.FileRebuilt(f"{ENTRIES_FOLDER}/{SNAPSHOT_FILE}"))
        kept = sorted(self.folder.glob("damaged/[!.]*"))
        found += [said.DamagedFileKept(f"{ENTRIES_FOLDER}/damaged/{path.name}") for path in kept]
        copies = [name for name in self._listed() if ".json" in name and not _STEP_FILE.fullmatch(name)]
        return found + [said.ConflictingCopy(f"{STEPS_FOLDER}/{name}") for name in sorted(copies)]

    def is_unfinished(self) -> bool:
        """Tell whether the last transaction may have stopped after writing its step."""
        return self._snapshot_revision() < self.read().revision

    def _is_snapshot_damaged(self) -> bool:
        return self._snapshot.exists() and not self._snapshot_revision()

    def keep_damaged(self, path: Path, name: str) -> None:
        """Copy a damaged file to where it stays until the user deletes it."""
        with files.writing(folder := self.folder / "damaged"):
            content = path.read_bytes()
            kept = next(p for p in map(folder.joinpath, numbered(name)) if not p.exists() or p.read_bytes() == content)
            files.write_bytes(kept, content)

    def commit(self, step: Step) -> None:
        """Write a step. The caller holds the folder's lock."""
        files.write_bytes(self._path(step.number), step.to_json())

    def revoke(self, step: Step) -> None:
        """Remove the step that was just written, because the rest of its transaction failed."""
        files.remove(self._path(step.number))

    def sweep(self) -> None:
        """Clear away what killed writers have left. The caller must not hold the lock."""
        files.sweep(self.folder)
        files.sweep(self._steps)

    def write_snapshot(self) -> None:
        """Bring the second copy up to date. If that fails, the steps still hold everything."""
        entries = self.read(thoroughly=True)
        snapshot = _Snapshot(format_version=FORMAT_VERSION, revision=entries.revision, records=Tables.of(entries))
        with suppress(OutputError):
            if self._is_snapshot_damaged():
                self.keep_damaged(self._snapshot, SNAPSHOT_FILE)
            files.write_bytes(self._snapshot, snapshot.to_json())


def _last_bytes(stream: BinaryIO) -> bytes:
    stream.seek(-2, os.SEEK_END)
    return stream.read()


def _mend_references(entries: Entries) -> None:
    """Stand in for the records that were created in a step that is lost."""
    for picture in entries.pictures.values():
        if picture.visit not in entries.visits:
            entries.put(VisitEntry(id=picture.visit, date=picture.found.visit))
    for visit in entries.visits.values():
        if visit.member and visit.member not in entries.members:
            entries.put(MemberEntry(id=visit.member, name=f"Member {visit.member[:4]}"))

"""An inspection's folder, which the command line and the web page share: its entries, and each picture's results.

Entries change only in transactions, one at a time. Results are written by any number of workers at once, each under the
lock of its picture's folder. Reading writes nothing, unless it finds a change whose writer was killed.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

from crackvision import files
from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.reporting.folder import CLOSE_UPS_FOLDER, DEFECTS_MAP_FILE, MASK_FILE, RESULT_FILE
from crackvision.schema.finding import grade_of_row
from crackvision.schema.settings import Settings, check_settings
from crackvision.store import migration
from crackvision.store.history import Draft
from crackvision.store.journal import Journal, Step
from crackvision.store.layout import (
    DELETED_FOLDER,
    ENTRY_FILE,
    GIVEN_MASK,
    INSPECTION_FILE,
    FileState,
    entries_under,
    file_state,
    move_folder,
    states_in,
)
from crackvision.store.outcomes import Outcome, StoredPicture, remarks_of
from crackvision.store.records import (
    FORMAT_VERSION,
    MODELS_FOLDER,
    DamagedRecordError,
    Entries,
    PictureEntry,
    Source,
    StaleChangeError,
    UnknownEntryError,
    file_name,
    read_json,
)

if TYPE_CHECKING:
    from crackvision.schema.result import Analysis, Result

States = tuple[FileState, FileState]
_FIGURES = ("row", "messages", "inventory")
_NO_OUTCOME = Outcome(format_version=FORMAT_VERSION)


class InspectionFolder:
    def __init__(self, root: Path | str, *, is_settled: bool = False) -> None:
        """Open a folder, which need not exist yet. One from a newer crackvision is refused.

        A worker says that it `is_settled`, to be spared the search for results that the entries do not know.
        """
        self.root = files.long_path(Path(root).resolve())
        if os.path.isfile(self.root):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            raise InputError(f"{root}: is a file. Give a folder for the results.")
        self.journal = Journal(self.root)
        self._local = threading.local()
        self._on_disk: dict[str, tuple[States, Outcome | InputError | None]] | None = {} if is_settled else None
        self._completed: tuple[object, object, Entries] | None = None
        self._outcomes: dict[str, tuple[States, Outcome]] = {}
        self._pictures: dict[str, tuple[tuple[Any, ...], str, FileState, StoredPicture]] = {}
        self._digests: dict[tuple[str, FileState], str] = {}
        self.marker()

    def marker(self) -> dict[str, Any]:
        """Return the content of inspection.json: the format's version, and what the summaries were made from."""
        files.recover(self.root)
        try:
            return read_json(self.root / INSPECTION_FILE) or {}
        except DamagedRecordError:
            if self.journal.numbers():
                return {}
            raise

    def update_marker(self, **changes: Any) -> None:
        """Write inspection.json if it would change. Older releases refuse the folder from then on."""
        changes["format_version"] = FORMAT_VERSION
        if not changes.items() <= self.marker().items():
            with files.all_or_nothing(self.root) as change:
                change.lock()
                files.write_json(self.root / INSPECTION_FILE, self.marker() | changes)

    def entries(self) -> Entries:
        """Return the entries as they stand, or as this thread's open transaction has left them.

        Results that the stored entries do not know are taken in, and are stored with the next change.
        """
        if (draft := getattr(self._local, "draft", None)) is not None:
            return draft
        if self._on_disk is None:
            self._finish_last_moves()
            self.scan()
        on_disk, stored = self._on_disk, self.journal.read()  # in this order, so that no result seems ahead
        if (known := self._completed) is None or known[0] is not on_disk or known[1] is not stored:
            known = self._completed = on_disk, stored, self._with_strays(stored, on_disk or {})
        return known[2]

    def scan(self) -> dict[str, States]:
        """Look at every picture's folder, and read the records that have changed. Return the state of their files."""
        known, found = self._on_disk or {}, dict(entries_under(self.root))
        if self._on_disk is None or found != {name: states for name, (states, _) in known.items()}:
            self._on_disk = {name: (states, self._record(name, states)) for name, states in found.items()}
        return found

    def _record(self, name: str, states: States) -> Outcome | InputError | None:
        if (known := (self._on_disk or {}).get(name)) and known[0] == states:
            return known[1]
        try:
            files.recover(self.folder(name))
            return migration.read_outcome(self.folder(name), name)
        except InputError as error:
            return error

    def _with_strays(self, stored: Entries, on_disk: dict[str, tuple[States, Outcome | InputError | None]]) -> Entries:
        strays, recovered = {}, set()
        names = cache(lambda: {files.folded(picture.name) for picture in stored.pictures.values()})
        for name, (states, record) in on_disk.items():
            copy = record.picture if isinstance(record, Outcome) else None
            is_ahead = copy is not None and copy.revision > stored.revision
            if not is_ahead and (stored.named(name) or files.folded(name) in names()):
                continue
            if states_in(str(self.folder(name))) != states:  # it has changed since it was listed
                continue
            if is_ahead or isinstance(record, InputError):
                recovered.add(name)
            if isinstance(record, Outcome) and copy is not None:
                strays[name] = record
            else:
                strays[name] = migration.recovered_outcome(self.folder(name), name, self.root)
        if not strays and (stored.revision or not migration.has_older_entries(self.root)):
            return stored
        migration.take_in(draft := Draft(stored), strays, recovered, self.root)
        return draft if draft.changes() else stored

    @contextmanager
    def change(
        self, name: str, group: str | None = None, *, seen: int | str | None = None, is_action: bool = True
    ) -> Iterator[Draft]:
        """Make all changes of entries within the block one transaction, and one step of undo that has this `name`.

        The change is refused with StaleChangeError if a record that it concerns is newer than the revision `seen`.
        Consecutive changes of one `group` are undone together. Inside another such block, this one becomes part of it.
        """
        if (outer := getattr(self._local, "draft", None)) is not None:
            yield outer
            _refuse_if_stale(outer, seen)
            return
        self.entries()  # which refuses a folder that cannot be read, before anything is written
        with files.writing(self.journal.folder):
            self.journal.folder.mkdir(parents=True, exist_ok=True)
        with files.locked(self.journal.folder):
            self._move_folders(self.journal.step(self.journal.read(thoroughly=True).revision))
            if isinstance(taken_in := self.entries(), Draft):
                self._store_taken_in(taken_in)
            self._local.draft = draft = Draft(self.entries())
            try:
                yield draft
            finally:
                self._local.draft = None
            _refuse_if_stale(draft, seen)
            self._commit(draft.to_step(name, is_action=is_action, group=group))
        self.journal.sweep()

    def settle(self) -> None:
        """Store what has been taken in, as when a folder of format 1 is first written to."""
        if isinstance(self.entries(), Draft) or not self.journal.read().revision:
            with self.change("Open the inspection", is_action=False):
                self.update_marker()

    def _store_taken_in(self, taken_in: Draft) -> None:
        draft = Draft(taken_in.base)
        draft.revision, draft.keeps_reviews = taken_in.revision, taken_in.base.revision == 0
        for _, record in taken_in.changes():
            draft.put(record)
        for name, (_, record) in (self._on_disk or {}).items():
            if isinstance(record, DamagedRecordError) and not taken_in.base.named(name):
                self.journal.keep_damaged(self.folder(name) / ENTRY_FILE, f"{file_name(name)}.json")
        self._commit(draft.to_step("Take in earlier results", revises=False))

    def _commit(self, step: Step | None) -> None:
        if step is None:
            return
        self.update_marker()
        self.journal.commit(step)
        try:
            self._move_folders(step)
        except OutputError:
            with suppress(OutputError):  # the step then stands, and its folders are moved before the next
                self._move_folders(step, backwards=True)
                self.journal.revoke(step)
            raise
        self.journal.write_snapshot()

    def _moves(self, step: Step | None) -> list[tuple[str, str]]:
        """Return where the folders of a step's pictures lay and are to lie. A deleted picture's is set aside."""
        moves = []
        for before, after in step.changes() if step else ():
            if isinstance(after, PictureEntry):
                old = place_of(before if isinstance(before, PictureEntry) else after.but(state="deleted"))
                moves += [(old, place_of(after))] * (old != place_of(after))
        return sorted(moves, key=lambda move: not move[1].startswith(DELETED_FOLDER))

    def _move_folders(self, step: Step | None, *, backwards: bool = False) -> None:
        moves = self._moves(step)
        for old, new in [move[::-1] for move in reversed(moves)] if backwards else moves:
            try:
                move_folder(self.root, old, new)
            except OSError as error:
                name = new if old.startswith(DELETED_FOLDER) else old
                raise OutputError(f"{name}: its folder cannot be moved ({error.strerror}). Close its files.") from error

    def _finish_last_moves(self) -> None:
        """Move the folders of a step whose writer was killed before it had done so."""
        revision = self.journal.read().revision
        if self.journal.is_unfinished():
            with suppress(CrackvisionError), files.locked(self.journal.folder):
                self._move_folders(self.journal.step(max(revision, self.journal.read().revision)))

    def folder(self, name: str) -> Path:
        """Return where a picture's files lie. A name that would lead out of the inspection is refused."""
        parts = name.split("/")
        forbidden = "\0\\:" if os.name == "nt" else "\0"
        if any(letter in name for letter in forbidden) or any(part in ("", ".", "..") for part in parts):
            raise UnknownEntryError(f"{name!r} is not the name of a picture in {self.root}.")
        return files.long_path(self.root.joinpath(*parts))

    def __contains__(self, name: str) -> bool:
        return self.entries().named(name) is not None

    def names(self) -> Iterator[str]:
        """Yield the name of every picture that has not been deleted, in order."""
        self.scan()
        return iter(sorted(one.name for one in self.entries().pictures.values() if one.state != "deleted"))

    def entry(self, name: str) -> StoredPicture:
        """Return a picture's entries together with its result."""
        entries = self.entries()
        return self.stored(entries, entries.picture(name))

    def stored(self, entries: Entries, picture: PictureEntry, states: States | None = None) -> StoredPicture:
        """Join a picture's records to its result. Asked again, this reads only what has changed."""
        visit = entries.visits[picture.visit]
        member = entries.members.get(visit.member or "")
        structure = entries.structures.get(member.structure or "") if member else None
        states = states or states_in(str(self.folder(picture.name)))
        key = states, picture, visit, member, structure, entries.inspection.cause, entries.inspection.model
        if (known := self._pictures.get(picture.id)) and known[0] == key and file_state(known[1]) == known[2]:
            return known[3]
        places = [str(path) for path in picture.source.places(self.folder(picture.name))] if picture.source else []
        path = next(filter(os.path.isfile, places), places[0] if places else "")
        state = file_state(path)
        is_replaced = bool(state and picture.source and not self._holds(path, state, picture.source))
        outcome = self.outcome(picture.name, states)
        remarks = remarks_of(entries, picture)
        joined = StoredPicture(picture, outcome, entries.settings(picture), remarks, visit.date, is_replaced, not state)
        self._pictures[picture.id] = key, path, state, joined
        return joined

    def _holds(self, path: str, state: tuple[int, int, int], source: Source) -> bool:
        """Tell whether a file is still that photograph. It is hashed only if its size or time has changed."""
        _, modified, size = state
        if (size, modified) == source.stamp[:2]:
            return True
        with suppress(OSError):
            if (path, state) not in self._digests:
                self._digests[path, state] = files.sha256_of(Path(path))
        return self._digests.get((path, state), source.sha256) == source.sha256

    def outcome(self, name: str, states: States | None = None) -> Outcome:
        """Return the record of a picture's result, checked against the result itself."""
        states = states or states_in(str(self.folder(name)))
        if (known := self._outcomes.get(name)) is None or known[0] != states:
            known = self._outcomes[name] = states, self._checked(name, self._record(name, states), states)
        return known[1]

    def _checked(self, name: str, record: Outcome | InputError | None, states: States) -> Outcome:
        """A result that is not the recorded one is out of date. Until it is rebuilt, the worse of the two counts."""
        folder = self.folder(name)
        if isinstance(record, InputError) and not isinstance(record, DamagedRecordError):
            return _NO_OUTCOME.but(error=str(record))
        if not isinstance(record, Outcome):
            return migration.recovered_outcome(folder, name, self.root) if states[1] else _NO_OUTCOME
        with suppress(OSError):
            if record.result_sha256 is None or record.result_sha256 == files.sha256_of(folder / RESULT_FILE):
                return record
        found = migration.recovered_outcome(folder, name, self.root)
        doubted = record.but(settings=None, fingerprint=None, failed_with=None, error=found.error)
        if found.row is None:
            return doubted
        worse = max(record, found, key=lambda one: grade_of_row(one.row or {}).rank)
        return doubted.but(result_sha256=found.result_sha256, **{key: getattr(worse, key) for key in _FIGURES})

    def update_outcome(self, name: str, change: Callable[[StoredPicture], Outcome]) -> None:
        """Rewrite the record of a picture's result, from how things stand once no one else can write it."""
        self.settle()
        self.entries().picture(name)  # so that no folder is made for one that has been deleted
        with files.all_or_nothing(folder := self.folder(name)) as writing:
            writing.lock()
            record = self._record(name, states_in(str(folder)))
            if isinstance(record, InputError) and not isinstance(record, DamagedRecordError):
                raise record
            if (outcome := change(self.entry(name))) != record:
                files.write_bytes(folder / ENTRY_FILE, outcome.to_json())

    def record_failure(self, name: str, message: str) -> None:
        """Note why a picture cannot be analysed as it is entered. Its last result keeps its say."""

        def failed(now: StoredPicture) -> Outcome:
            return (now.outcome if now.row else now.stamped(now.outcome)).but(error=message, failed_with=now.inputs)

        self.update_outcome(name, failed)

    def result(self, name: str) -> "Result":
        from crackvision.schema.result import load_result

        return load_result(self.folder(name) / RESULT_FILE)

    def settings(self, name: str) -> Settings:
        """Return the settings that the entries give a picture, corrections included."""
        entries = self.entries()
        return self.usable_settings(picture := entries.picture(name), entries.settings(picture))

    def standing_settings(self, name: str) -> dict[str, Any]:
        return self.settings(name).model_dump(mode="json")

    def usable_settings(self, picture: PictureEntry, stored: dict[str, Any]) -> Settings:
        """Turn stored settings into ones that can be run, finding their files again if the folders have moved."""
        values, folder = dict(stored), self.folder(picture.name)
        if values.get("mask") and file_name(values["mask"]) == GIVEN_MASK:
            values["mask"] = _first_file(folder / GIVEN_MASK, values["mask"])
        if model := values.get("model"):
            values["model"] = _first_file(str(self.root / model), self.root / MODELS_FOLDER / file_name(model))
        values["close_ups"] = [
            close_up | {"path": _close_up_path(close_up["path"], folder, picture.source)}
            for close_up in values.get("close_ups") or ()
        ]
        return check_settings(values)

    def source(self, name: str) -> Path | None:
        """Return the picture's photograph, if a file with the very same content can still be found."""
        if (known := self.entries().picture(name).source) is None:
            return None
        for path in [*known.places(self.folder(name)), self.root.parent / name, Path.cwd() / name]:
            with suppress(OSError):
                if path.is_file() and Source.of(path, known).sha256 == known.sha256:
                    return path
        return None

    def picture(self, name: str) -> Path:
        """Return the picture's photograph, or raise InputError if it is lost."""
        if (path := self.source(name)) is None:
            raise InputError(f"{name}: the photograph has been moved or changed. Put it back, or analyse it again.")
        return path

    def analysis(self, name: str) -> "Analysis":
        """Return the stored result with its photograph and masks."""
        from crackvision.imaging import read_picture
        from crackvision.schema.result import Analysis
        from crackvision.store.masks import read_stored_defects, read_stored_mask

        folder, image = self.folder(name), read_picture(self.picture(name)).rgb
        mask = read_stored_mask(folder / MASK_FILE)
        if mask is None or mask.shape != image.shape[:2]:
            raise DamagedRecordError(f"{folder / MASK_FILE}: is missing or damaged. Analyse the picture again.")
        return Analysis(self.result(name), image, mask, mask, read_stored_defects(folder / DEFECTS_MAP_FILE))


def place_of(picture: PictureEntry) -> str:
    """Return the path of a picture's folder within the inspection."""
    return f"{DELETED_FOLDER}/{picture.id}" if picture.state == "deleted" else picture.name


def _refuse_if_stale(draft: Draft, seen: int | str | None) -> None:
    if seen is None:
        return
    if not (text := str(seen).strip('"')).isdecimal() or len(text) > 12 or int(text) > draft.base.revision:
        raise StaleChangeError("The inspection has been changed elsewhere. Look at it again, then repeat your change.")
    draft.refuse_if_newer(int(text))


def _first_file(*paths: Path | str) -> str:
    """Return the first that exists or, if none does, the one that was stored as text, for an error to name."""
    return str(next(filter(os.path.isfile, paths), next(path for path in paths if isinstance(path, str))))


def _close_up_path(stored: str, folder: Path, source: Source | None) -> str:
    """Find a close-up. An upload lies in the picture's folder, and any other moves together with its overview."""
    path = PureWindowsPath(stored)  # which takes both kinds of slash
    if path.parent.name == CLOSE_UPS_FOLDER:
        return _first_file(folder / CLOSE_UPS_FOLDER / path.name, stored)
    if source is None or source.absolute is None:
        return stored
    with suppress(ValueError):  # on another drive
        from_overview = os.path.relpath(stored, Path(source.absolute).parent)
        return _first_file(stored, Path(os.path.normpath(source.places(folder)[0].parent / from_overview)))
    return stored

"""The pictures in an inspection folder, which the command line and the web page share.

Each picture is an entry, named by its path under the input folder and stored in a sub-folder of that name. Any number
of processes may write at once: each change is made under the entry's lock, to the record as it then stands. Reading
writes nothing, unless it finds a change whose writer was killed, which it undoes.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING, Any, BinaryIO

from crackvision import files
from crackvision.errors import InputError, OutputError
from crackvision.reporting.folder import CLOSE_UPS_FOLDER, DEFECTS_MAP_FILE, MASK_FILE
from crackvision.schema.settings import Settings, check_settings
from crackvision.store.layout import entries_under, is_entry, numbered, safe_name
from crackvision.store.members import evidence_of
from crackvision.store.records import (
    ENTRY_FILE,
    INSPECTION_FILE,
    RESULT_FILE,
    DamagedRecordError,
    Entry,
    Header,
    Remarks,
    Source,
    read_record,
)

if TYPE_CHECKING:
    from crackvision.schema.result import Analysis, Result

GIVEN_MASK = "given-mask.png"
MODELS_FOLDER = "library/models"


class UnknownEntryError(InputError):
    """The folder holds no entry, or no member, of that name."""


class Entries:
    def __init__(self, root: Path | str) -> None:
        """Open a folder, which need not exist yet. One from a newer crackvision is refused."""
        self.root = files.long_path(Path(root).resolve())
        if os.path.isfile(self.root):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            raise InputError(f"{root}: is a file. Give a folder for the results.")
        self.header()

    def header(self) -> Header:
        files.recover(self.root)
        return read_record(self.root / INSPECTION_FILE, Header) or Header()

    def update_header(self, **changes: Any) -> None:
        path = self.root / INSPECTION_FILE
        if self.header().but(**changes) != read_record(path, Header):
            with files.all_or_nothing(self.root) as change:
                change.lock()
                files.write_json(path, self.header().but(**changes).model_dump())

    def folder(self, name: str) -> Path:
        """Where an entry's files lie. A name that would lead out of the inspection is refused."""
        parts = name.split("/")
        forbidden = "\0\\:" if os.name == "nt" else "\0"
        if any(letter in name for letter in forbidden) or any(part in ("", ".", "..") for part in parts):
            raise UnknownEntryError(f"{name!r} is not the name of a picture in {self.root}.")
        return files.long_path(self.root.joinpath(*parts))

    def __contains__(self, name: str) -> bool:
        try:
            return is_entry(str(self.folder(name)))
        except UnknownEntryError:
            return False

    def names(self) -> Iterator[str]:
        """Every entry, in order of name."""
        return (name for name, _ in entries_under(self.root))

    def entry(self, name: str) -> Entry:
        """An entry's record. For a result that came without one, or was replaced since, it is made up here."""
        folder = self._existing(name)
        entry = read_record(folder / ENTRY_FILE, Entry)
        if entry is not None and entry.result_sha256 is None:
            return entry
        entry = entry or Entry()
        try:
            digest = files.sha256_of(folder / RESULT_FILE)
            if digest == entry.result_sha256:
                return entry
            result = self.result(name)
            entry = entry.with_settings(result.provenance.settings)
        except (OSError, InputError) as error:
            return entry.unfinished().but(error=str(error))
        return entry.with_result(result, digest).but(fingerprint=None)

    def stored(self, name: str) -> Entry:
        """The record to build on, which is blank if there is none or it is damaged."""
        with suppress(UnknownEntryError, DamagedRecordError):
            return self.entry(name)
        return Entry()

    def update(self, name: str, change: Callable[[Entry], Entry], *, create: bool = False) -> None:
        """Apply `change` to the record as it stands once no one else can write it."""
        folder = self.folder(name) if create else self._existing(name)
        if not (self.root / INSPECTION_FILE).exists():
            self.update_header()
        with files.all_or_nothing(folder) as writing:
            writing.lock()
            before = self.stored(name) if create else self._record(name)
            after = change(before)
            is_revised = before.result_sha256 is not None and evidence_of(name, before) != evidence_of(name, after)
            after = after.but(revision=before.revision + is_revised)
            if after != before:
                files.write_json(folder / ENTRY_FILE, after.model_dump())

    def _record(self, name: str) -> Entry:
        """As it is on disk, so that a result that cannot be read just now is not written off."""
        return read_record(self._existing(name) / ENTRY_FILE, Entry) or self.entry(name)

    def _existing(self, name: str) -> Path:
        files.recover(folder := self.folder(name))
        if not is_entry(str(folder)):
            raise UnknownEntryError(f"{self.root} holds no picture named {name!r}.")
        return folder

    def result(self, name: str) -> "Result":
        from crackvision.schema.result import load_result

        return load_result(self.folder(name) / RESULT_FILE)

    def settings(self, name: str) -> Settings:
        """Those of the picture's result, corrections included, or those that it is going to have."""
        return self.usable_settings(name, self.entry(name))

    def standing_settings(self, name: str) -> dict[str, Any]:
        return self.settings(name).model_dump(mode="json")

    def usable_settings(self, name: str, entry: Entry) -> Settings:
        """The entry's settings, with the files that they name found again if the folders have moved."""
        values, folder = entry.settings, self.folder(name)
        if values.get("mask") and PureWindowsPath(values["mask"]).name == GIVEN_MASK:
            values["mask"] = _first_file(folder / GIVEN_MASK, values["mask"])
        if model := values.get("model"):
            values["model"] = _first_file(model, self.root / MODELS_FOLDER / PureWindowsPath(model).name)
        values["close_ups"] = [
            close_up | {"path": _close_up_path(close_up["path"], folder, entry.source)}
            for close_up in values.get("close_ups") or ()
        ]
        return check_settings(values)

    def source(self, name: str) -> Path | None:
        """The entry's picture, if a file with the very same content can still be found."""
        known, folder = self.entry(name).source, self.folder(name)
        if known is None and not (folder / RESULT_FILE).is_file():
            return None
        wanted = known.sha256 if known else self.result(name).provenance.image_sha256
        for path in [*(known.places(folder) if known else []), self.root.parent / name, Path.cwd() / name]:
            with suppress(OSError):
                if path.is_file() and Source.of(path, folder, known).sha256 == wanted:
                    return path
        return None

    def picture(self, name: str) -> Path:
        """As `source`, but a picture that is lost is an error."""
        if (path := self.source(name)) is None:
            raise InputError(f"{name}: the photograph has been moved or changed. Put it back, or analyse it again.")
        return path

    def analysis(self, name: str) -> "Analysis":
        """The stored result with its picture and masks."""
        from crackvision.imaging import read_picture
        from crackvision.schema.result import Analysis
        from crackvision.store.masks import read_stored_defects, read_stored_mask

        folder, image = self.folder(name), read_picture(self.picture(name)).rgb
        mask = read_stored_mask(folder / MASK_FILE)
        if mask is None or mask.shape != image.shape[:2]:
            raise DamagedRecordError(f"{folder / MASK_FILE}: is missing or damaged. Analyse the picture again.")
        return Analysis(self.result(name), image, mask, mask, read_stored_defects(folder / DEFECTS_MAP_FILE))

    def add_picture(
        self,
        filename: str,
        content: BinaryIO,
        corrections: dict[str, Any] | None = None,
        mask: bytes | BinaryIO | None = None,
        remarks: Remarks | None = None,
    ) -> str:
        """Keep an upload under a safe, unused name, which is returned. It has no row until it is analysed."""
        wanted = safe_name(filename)
        self.update_header()
        with files.writing(self.root / wanted), files.scratch_path(self.root) as scratch:
            original = scratch / f"original{PurePosixPath(wanted).suffix.lower()}"
            _copy(content, original)
            if mask is not None:
                files.write_bytes(scratch / GIVEN_MASK, mask if isinstance(mask, bytes) else mask.read())
            entry = Entry(source=Source.of(original, scratch), typed=remarks or Remarks())
            for name in _unused_names(self.root, wanted):
                given = {} if mask is None else {"mask": str(self.folder(name) / GIVEN_MASK)}
                files.write_json(scratch / ENTRY_FILE, entry.but(corrections=(corrections or {}) | given).model_dump())
                try:
                    files.replace(scratch, self.folder(name))
                    break
                except OSError:
                    if not self.folder(name).exists():  # otherwise another upload has just taken the name
                        raise
        files.sweep(self.root)
        return name

    def add_close_up(self, name: str, filename: str, content: BinaryIO) -> Path:
        """Keep an uploaded close-up with its overview. It counts once the picture's `close_ups` name it."""
        folder = self._existing(name)
        with files.all_or_nothing(folder / CLOSE_UPS_FOLDER) as change:
            change.lock()
            path = change.folder / next(_unused_names(change.folder, safe_name(filename)))
            _copy(content, path)
        return path

    def record_failure(self, name: str, message: str) -> None:
        self.update(name, lambda entry: entry.but(error=message))

    def remove(self, name: str) -> None:
        """Delete an entry's folder, with its picture if that was uploaded."""
        folder = self._existing(name)
        try:
            with files.scratch_path(self.root) as discarded:
                files.replace(folder, discarded)
        except OSError as error:
            raise OutputError(f"{name}: cannot be deleted ({error.strerror}). Close its files.") from error
        files.sweep(self.root)


def _copy(content: BinaryIO, path: Path) -> None:
    with files.atomic_path(path) as scratch, scratch.open("wb") as stream:
        shutil.copyfileobj(content, stream)


def _unused_names(folder: Path, wanted: str) -> Iterator[str]:
    """Unused on any system, so that the folder can be copied to one that ignores case."""
    taken = {files.folded(path.name) for path in folder.iterdir()}
    return (name for name in numbered(wanted) if files.folded(name) not in taken)


def _first_file(*paths: Path | str) -> str:
    """The first that exists; if none does, the one that was stored as text, for an error to name."""
    return str(next(filter(os.path.isfile, paths), next(path for path in paths if isinstance(path, str))))


def _close_up_path(stored: str, folder: Path, source: Source | None) -> str:
    """An upload lies in the entry's folder. Any other moves together with its overview."""
    path = PureWindowsPath(stored)  # which takes both kinds of slash
    if path.parent.name == CLOSE_UPS_FOLDER:
        return _first_file(folder / CLOSE_UPS_FOLDER / path.name, stored)
    if source is None or source.absolute is None:
        return stored
    with suppress(ValueError):  # on another drive
        from_overview = os.path.relpath(stored, Path(source.absolute).parent)
        return _first_file(stored, Path(os.path.normpath(source.places(folder)[0].parent / from_overview)))
    return stored

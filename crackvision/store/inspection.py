"""The inspection folder, which the command line and the web page share.

Each picture is an entry, named by its path under the input folder and stored in a sub-folder of that name. Entries
share no file, so any number of processes may each write their own. Reading never writes.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, BinaryIO

from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.files import atomic_path, sha256_of, write_json
from crackvision.schema.settings import Settings
from crackvision.store.layout import entries_under, file_state, is_entry, remove_partial_files, safe_name
from crackvision.store.records import (
    ENTRY_FILE,
    INSPECTION_FILE,
    RESULT_FILE,
    Entry,
    Header,
    Presentation,
    Source,
    Units,
    differences,
    read_record,
)

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from crackvision.schema.result import Analysis, Result

DETECTED_FILE = "detected.png"
Row = dict[str, Any]


class UnknownEntryError(InputError):
    """The folder holds no entry of that name."""


class Inspection:
    def __init__(self, root: Path | str) -> None:
        """Open a folder, which need not exist yet. One from a newer crackvision is refused."""
        self.root = Path(root).resolve()
        if self.root.is_file():
            raise InputError(f"{root}: is a file. Give a folder for the results.")
        self.header()
        self._rows: dict[str, tuple[object, Row | None]] = {}

    def header(self) -> Header:
        return read_record(self.root / INSPECTION_FILE, Header) or Header()

    def write_header(self, header: Header) -> None:
        write_json(self.root / INSPECTION_FILE, header.model_dump())

    def folder(self, name: str) -> Path:
        """Where an entry's files lie. A name that would lead out of the inspection is refused."""
        parts = name.split("/")
        unsafe_on_windows = os.name == "nt" and re.search(r"[\\:]|[. ](/|$)", name)
        if "\0" in name or unsafe_on_windows or any(part in ("", ".", "..") for part in parts):
            raise UnknownEntryError(f"{name!r} is not the name of a picture in {self.root}.")
        return self.root.joinpath(*parts)

    def __contains__(self, name: str) -> bool:
        try:
            return is_entry(str(self.folder(name)))
        except UnknownEntryError:
            return False

    def names(self) -> Iterator[str]:
        """Every entry, in order of name."""
        return entries_under(str(self.root), "")

    def entry(self, name: str) -> Entry:
        """An entry's record. For a result that came without one, or was replaced since, it is made up here."""
        if name not in self:
            raise UnknownEntryError(f"{self.root} holds no picture named {name!r}.")
        entry = read_record(self.folder(name) / ENTRY_FILE, Entry)
        if entry is not None and entry.result_sha256 is None:
            return entry
        entry = entry or Entry()
        try:
            digest = sha256_of(self.folder(name) / RESULT_FILE)
            if digest == entry.result_sha256:
                return entry
            row = _summary_row(self.result(name))
        except (OSError, InputError) as error:
            return entry.unfinished().but(error=str(error))
        return entry.but(result_sha256=digest, fingerprint=None, row=row, error=None)

    def write_entry(self, name: str, entry: Entry) -> None:
        if not (self.root / INSPECTION_FILE).exists():
            self.write_header(Header())
        write_json(self.folder(name) / ENTRY_FILE, entry.model_dump())

    def row(self, name: str) -> Row | None:
        """The entry's line in the summaries; None if it is withdrawn or still waits for its result."""
        try:
            entry = self.entry(name)
        except CrackvisionError as error:
            return failed_row(name, str(error))
        if entry.withdrawn or (entry.row is None and entry.error is None):
            return None
        remarks = entry.remarks.model_dump()
        if entry.error is not None:
            return failed_row(name, entry.error) | remarks
        return {**(entry.row or {}), "image": name, "status": "ok", "error": None, **remarks}

    def rows(self) -> list[Row]:
        """All rows. Asked again, it reads only the entries that have changed."""
        rows = {}
        for name in self.names():
            state = [file_state(f"{self.root}/{name}/{file}") for file in (ENTRY_FILE, RESULT_FILE)]
            known = self._rows.get(name)
            rows[name] = known if known and known[0] == state else (state, self.row(name))
        self._rows = rows
        return [dict(row) for _, row in rows.values() if row is not None]

    def result(self, name: str) -> "Result":
        from crackvision.schema.result import load_result

        return load_result(self.folder(name) / RESULT_FILE)

    def settings(self, name: str) -> Settings:
        """The settings behind the stored result, corrections included."""
        return Settings.model_validate(self.result(name).provenance.settings)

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

    def detected(self, name: str) -> "NDArray[np.bool_] | None":
        """The detector's output, for `pipeline.run(detected=...)`; None if it was not stored with this result."""
        from crackvision.store.masks import read_stored_mask

        path = self.folder(name) / DETECTED_FILE
        stored = read_record(self.folder(name) / ENTRY_FILE, Entry)
        if stored is None or stored.result_sha256 is None or stored.result_sha256 != self.entry(name).result_sha256:
            return None
        return read_stored_mask(path)

    def add_picture(self, filename: str, content: BinaryIO) -> str:
        """Keep an upload under a safe, unused name, which is returned. It has no row until it is saved."""
        name = self._claim(safe_name(filename))
        folder = self.folder(name)
        original = folder / f"original{folder.suffix.lower()}"
        try:
            with atomic_path(original) as scratch, scratch.open("wb") as stream:
                shutil.copyfileobj(content, stream)
            self.write_entry(name, Entry(source=Source.of(original, folder)))
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return name

    def _claim(self, wanted: str) -> str:
        path = PurePosixPath(wanted)
        for number in count(1):
            name = wanted if number == 1 else f"{path.stem} ({number}){path.suffix}"
            try:
                self.root.mkdir(parents=True, exist_ok=True)
                with suppress(FileExistsError):
                    self.folder(name).mkdir()
                    break
            except OSError as error:
                raise OutputError(f"{self.root}: cannot be written ({error.strerror}). Free some space.") from error
        return name

    def save(
        self,
        name: str,
        analysis: "Analysis",
        *,
        source: Path | None = None,
        units: Units | None = None,
        extras: Iterable[str] | None = None,
    ) -> None:
        """Store an analysis made outside a batch. Settings that differ from the batch's are kept as corrections.

        `source` is the picture, unless the entry knows it already. `units` and `extras` default to those used before.
        """
        from crackvision.pipeline import fingerprint

        entry = self.entry(name) if name in self else Entry()
        folder, settings = self.folder(name), analysis.result.provenance.settings
        if source is not None:
            picture = Source.of(source.resolve(), folder, entry.source)
            if entry.source is not None and entry.source.sha256 != picture.sha256:
                entry = Entry()
            entry = entry.but(source=picture)
        if entry.batch_settings is not None:
            entry = entry.but(corrections=differences(entry.batch_settings, settings))
        else:
            entry = entry.but(corrections=differences(Settings().model_dump(mode="json"), settings))
        # A re-analysis may reuse the stored detection, so it is no more up to date than the result that it replaces.
        current = False
        with suppress(CrackvisionError):
            current = entry.fingerprint is not None and entry.fingerprint == fingerprint(self.settings(name))
        presentation = entry.presented(units=units, extras=extras)
        mark = fingerprint(Settings.model_validate(settings)) if current else None
        self.write_analysis(name, analysis, entry.but(fingerprint=mark, presentation=presentation))

    def write_analysis(self, name: str, analysis: "Analysis", entry: Entry) -> None:
        """Replace an entry's files. Whenever this is cut short, the entry reads as unfinished."""
        from crackvision.reporting.folder import write_result
        from crackvision.store.masks import write_stored_mask

        folder, shown = self.folder(name), entry.presentation
        entry = entry.but(error=None, withdrawn=False)
        self.write_entry(name, entry.unfinished())
        remove_partial_files(folder)
        write_stored_mask(folder / DETECTED_FILE, analysis.detected)
        write_result(analysis, folder, units=shown.units)
        self.write_extras(name, analysis.result, analysis.image, shown)
        digest = sha256_of(folder / RESULT_FILE)
        self.write_entry(name, entry.but(result_sha256=digest, row=_summary_row(analysis.result)))

    def write_extras(self, name: str, result: "Result", image: "NDArray[np.uint8]", shown: Presentation) -> None:
        from crackvision.reporting.folder import write_extra

        folder = self.folder(name)
        for extra in shown.extras:
            write_extra(extra, result, image, folder, units=shown.units, notes=shown.notes, name=name, date=shown.date)

    def record_failure(self, name: str, message: str) -> None:
        self.write_entry(name, (self.entry(name) if name in self else Entry()).but(error=message))

    def annotate(
        self, name: str, *, date: str | None = None, notes: str | None = None, label: str | None = None
    ) -> None:
        """Set the remarks that are given; an empty text clears one. They win over a manifest's."""
        entry = self.entry(name)
        given = {key: text for key, text in {"date": date, "notes": notes, "label": label}.items() if text is not None}
        self.write_entry(name, entry.but(typed=entry.typed.model_copy(update=given)))

    def remove(self, name: str) -> None:
        """Delete an entry's folder, with its picture if that was uploaded."""
        if name not in self:
            raise UnknownEntryError(f"{self.root} holds no picture named {name!r}.")
        try:
            shutil.rmtree(self.folder(name))
        except OSError as error:
            raise OutputError(f"{name}: cannot be deleted ({error.strerror}). Close its files.") from error

    def refresh_summaries(
        self, *, units: Units | None = None, pdf: bool = False, unrecorded: dict[str, str] | None = None
    ) -> None:
        """Bring summary.csv, summary.xlsx, index.html and, if asked, inspection.pdf up to date.

        `unrecorded` holds failures, by name, that could not be stored as entries.
        """
        from crackvision.store.summaries import refresh

        failures = unrecorded or {}

        def rows() -> Iterator[Row]:
            yield from filter(None, (self.row(name) for name in self.names() if name not in failures))
            yield from (failed_row(name, message) for name, message in sorted(failures.items()))

        stored = self.header()
        header = refresh(self.root, rows, stored.but(units=units or stored.units), pdf=pdf, picture_of=self._picture)
        if header != stored:
            self.write_header(header)

    def _picture(self, name: str) -> "NDArray[np.uint8] | None":
        from crackvision.imaging import read_picture

        with suppress(InputError):
            if (path := self.source(name)) is not None:
                return read_picture(path).rgb
        return None


def failed_row(name: str, message: str) -> Row:
    return {"image": name, "status": "failed", "error": message, "date": None, "notes": None, "label": None}


def _summary_row(result: "Result") -> Row:
    from crackvision.reporting.summary import summary_row

    return summary_row(result)

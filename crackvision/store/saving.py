"""Analyse one picture and save it in an inspection folder: the one path of `analyze`, `batch` and the web page."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from crackvision import pipeline
from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.files import all_or_nothing, long_path, sha256_of, write_bytes
from crackvision.imaging import check_header
from crackvision.reporting import folder as files
from crackvision.schema.inspection import Cover
from crackvision.schema.result import Analysis
from crackvision.schema.settings import SCALE_FIELDS, Settings
from crackvision.store.inspection import Inspection
from crackvision.store.layout import numbered
from crackvision.store.masks import (
    DETECTED_FILE,
    DETECTION_FILE,
    detection_files,
    read_details,
    read_detection,
    read_stored_mask,
    write_details,
)
from crackvision.store.members import placement_of
from crackvision.store.records import RESULT_FILE, Entry, Presentation, Remarks, Source
from crackvision.units import UnitSystem

Progress = Callable[[str, float], None]
_ANALYSIS_FRACTION = 0.85  # of the time; the rest is saving
_ATTEMPTS = 5


class _OvertakenError(Exception):
    """Someone else changed the entry while this result or figure was being made."""


class Saved(NamedTuple):
    analysis: Analysis
    notes: list[str]  # what the user should be told about earlier work on this picture
    files: list[Path]


@dataclass(frozen=True)
class Request:
    """What a command line asks for one picture."""

    picture: Path
    settings: Settings
    units: UnitSystem = "si"
    extras: tuple[str, ...] = ()
    listed: Remarks | None = None  # from the manifest; None unless it is a batch that asks
    input_name: str | None = None

    def applied_to(self, entry: Entry, folder: Path) -> Entry:
        """The record as it is to be, but for its result. A batch yields to corrections; `analyze` overrides them."""
        try:
            source = Source.of(self.picture.parent.resolve() / self.picture.name, folder, entry.source)
        except OSError as error:
            raise InputError(
                f"{self.picture}: cannot be read ({error.strerror}). "
                "Check that it is there, with permission, for every worker."
            ) from error
        if entry.is_upload:
            raise InputError(f"{folder.name}: an upload has just taken this name. Run the command again.")
        is_batch = self.listed is not None
        if entry.source is not None and entry.source.sha256 != source.sha256:
            entry = Entry(typed=entry.typed if is_batch else Remarks())  # corrections are places in the old picture
        settings = self.settings.model_dump(mode="json")
        entry = entry.but(source=source, batch_settings=settings, input_name=self.input_name, withdrawn=False)
        if is_batch:
            return entry.but(listed=self.listed)
        given = self.settings.model_fields_set
        given = given.union(SCALE_FIELDS) if given.intersection(SCALE_FIELDS) else given
        return entry.but(corrections={key: value for key, value in entry.corrections.items() if key not in given})


def analyse_and_save(
    inspection: Inspection,
    name: str,
    request: Request | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    previous: Analysis | None = None,
    progress: Progress | None = None,
    defer: bool = False,
) -> Saved:
    """Analyse a picture as a command line `request`s, or a stored one with `changes` to its settings.

    The entry's files are replaced all together or not at all. Remarks that are saved meanwhile are kept, and if the
    settings are changed meanwhile, it starts over. `previous`, an analysis of the same picture, spares the stages
    that the changes do not touch. With `defer`, the slow figures and the reports are left for `redraw`.
    """
    report = progress or (lambda stage, fraction: None)
    for _ in range(_ATTEMPTS):
        with suppress(_OvertakenError):
            return _analyse_and_save(inspection, name, request, changes or {}, previous, report, defer)
    raise OutputError(f"{name}: kept being changed elsewhere while it was analysed. Try again.")


def _analyse_and_save(
    inspection: Inspection,
    name: str,
    request: Request | None,
    changes: Mapping[str, Any],
    previous: Analysis | None,
    report: Progress,
    defer: bool,
) -> Saved:
    folder = inspection.folder(name)
    if request is not None:
        before, picture = inspection.stored(name), request.picture
        entry = request.applied_to(before, folder)
        shown = presentation_of(inspection, name, entry, request.units, request.extras)
    else:
        before, picture = inspection.entry(name), inspection.picture(name)
        entry = before.with_settings(before.settings | dict(changes))
        entry = entry.but(source=before.source or Source.of(picture, folder))
        shown = presentation_of(inspection, name, entry, inspection.header().units if before.row is None else None)
    settings = inspection.usable_settings(name, entry)
    standing = inspection.usable_settings(name, before) if request is None and before.row is not None else None
    # A correction may reuse the stored detection, so it is no more up to date than the result that it replaces.
    fingerprint = pipeline.fingerprint(settings) if request or _is_current(before, standing) else None

    is_detected = standing is not None and pipeline.same_detection(standing, settings)
    analysis = _run(picture, settings, entry, folder if is_detected else None, previous, report)
    analysis.result.image.name = (request.picture.name if request else folder.name).encode(errors="replace").decode()

    report("Saving", _ANALYSIS_FRACTION)
    with all_or_nothing(folder) as change, ThreadPoolExecutor(1) as encoder:
        is_kept = is_detected and (folder / DETECTION_FILE).is_file()
        encoded = None if is_kept else encoder.submit(detection_files, analysis)
        write_details(folder, analysis)
        written = files.write_result(analysis, folder, units=shown.units, figures=not defer)
        written += _write_extras(inspection, name, analysis, shown, () if defer else shown.extras)
        for file, content in encoded.result().items() if encoded else ():
            write_bytes(folder / file, content)
        entry = entry.with_result(analysis.result, sha256_of(change.pending(RESULT_FILE)))
        entry = entry.but(fingerprint=fingerprint, presentation=shown.but(complete=not defer), withdrawn=False)
        inspection.update(name, lambda now: _merged(before, entry, now), create=True)
    return Saved(analysis, _notes(name, before, entry), written)


def _run(
    picture: Path,
    settings: Settings,
    entry: Entry,
    stored: Path | None,
    previous: Analysis | None,
    report: Progress,
) -> Analysis:
    """`stored` is the folder whose detection holds for these settings, if one does."""
    sha256 = entry.source.sha256 if entry.source else None
    if previous is not None and previous.result.provenance.image_sha256 != sha256:
        previous = None
    if previous and pipeline.same_detection(Settings.model_validate(previous.result.provenance.settings), settings):
        stored = None
    detection = read_detection(stored) if stored else None
    analysis = pipeline.run(
        picture,
        settings,
        detection=detection,
        detected=read_stored_mask(stored / DETECTED_FILE) if stored and detection is None else None,
        details=read_details(stored) if stored else (),
        previous=previous,
        progress=lambda stage, fraction: report(stage, fraction * _ANALYSIS_FRACTION),
    )
    if analysis.result.provenance.image_sha256 != sha256:
        raise InputError(f"{picture}: changed while it was being read. Run the command again once it is complete.")
    return analysis


def _is_current(entry: Entry, settings: Settings | None) -> bool:
    with suppress(CrackvisionError):
        return bool(entry.fingerprint and settings and entry.fingerprint == pipeline.fingerprint(settings))
    return False


def _merged(before: Entry, entry: Entry, now: Entry) -> Entry:
    """`entry` was made from `before`, and the record is `now` by the time that it can be written."""

    def inputs(record: Entry) -> tuple[Any, ...]:
        return record.settings, record.result_sha256, record.source and record.source.sha256

    if inputs(now) != inputs(before):
        raise _OvertakenError
    others = ("typed", "listed", "withdrawn")
    return entry.but(**{key: getattr(now, key) for key in others if getattr(now, key) != getattr(before, key)})


def _notes(name: str, before: Entry, entry: Entry) -> list[str]:
    if before.source and entry.source and before.source.sha256 != entry.source.sha256:
        return [f"The result of another picture named {name} was replaced."]
    if entry.batch_settings is not None and entry.settings != entry.batch_settings:
        return ["The corrections made to this picture in the web page still apply."]
    return []


def _write_extras(
    inspection: Inspection, name: str, analysis: Analysis, shown: Presentation, extras: Sequence[str]
) -> list[Path]:
    about: dict[str, Any] = shown.model_dump(include={"units", "notes", "date", "member"})
    about |= {"name": name, "cover": inspection.cover() if extras else None}
    folder = inspection.folder(name)
    return [files.write_extra(extra, analysis.result, analysis.image, folder, **about) for extra in extras]


def presentation_of(
    inspection: Inspection, name: str, entry: Entry, units: UnitSystem | None, extras: Sequence[str] | None = None
) -> Presentation:
    """How the files should look with the present remarks and cover. What is not given stays as it was."""
    extras = entry.presentation.extras if extras is None else tuple(sorted(set(extras)))
    structure, member, visit = placement_of(name, entry.unfinished())  # the reports show the camera's date anyway
    cover = replace(inspection.cover(), logo=None) if extras else Cover()
    return Presentation(
        units=units or entry.presentation.units,
        notes=entry.remarks.notes or "",
        date=entry.remarks.date or visit,
        member=", ".join(filter(None, [structure, member])) if member else "",
        cover="" if cover == Cover() else hashlib.sha256(ascii(astuple(cover)).encode()).hexdigest(),
        extras=tuple(extras),
    )


def outdated(folder: Path, old: Presentation, new: Presentation) -> tuple[bool, list[str]]:
    """Whether the figures have to be drawn again to look like `new`, and which of the reports and exports."""
    figures = old.units != new.units or not old.complete
    good = old.extras if old.but(extras=new.extras) == new else ()
    return figures, [extra for extra in new.extras if extra not in good or not (folder / files.EXTRAS[extra]).is_file()]


def redraw(
    inspection: Inspection,
    name: str,
    analysis: Analysis | None = None,
    *,
    units: UnitSystem | None = None,
    extras: Sequence[str] | None = None,
) -> None:
    """Make those of a result's figures, reports and exports that were deferred or are out of date, if any are.

    `analysis` spares reading the picture, if it is the stored one.
    """
    for _ in range(_ATTEMPTS):
        with suppress(_OvertakenError):
            return _redraw(inspection, name, analysis, units, extras)
    raise OutputError(f"{name}: kept being changed elsewhere while it was drawn. Try again.")


def _redraw(
    inspection: Inspection, name: str, analysis: Analysis | None, units: UnitSystem | None, extras: Sequence[str] | None
) -> None:
    folder, before = inspection.folder(name), inspection.entry(name)
    shown = presentation_of(inspection, name, before, units, extras)
    figures, needed = outdated(folder, before.presentation, shown)
    if before.row is None or not (figures or needed):
        return
    if analysis is None or analysis.result.model_dump_json() != inspection.result(name).model_dump_json():
        analysis = inspection.analysis(name)
    with all_or_nothing(folder):
        if figures:
            files.write_figures(analysis, folder, units=shown.units)
        _write_extras(inspection, name, analysis, shown, needed)
        inspection.update(name, lambda now: _merged(before, now, now).but(presentation=shown))


def finish_deferred(inspection: Inspection) -> None:
    """Draw whatever corrections have left out. A picture that is lost keeps its result without figures."""
    for row in inspection.rows():
        if row["deferred"]:
            with suppress(InputError):
                redraw(inspection, row["image"])


def analyse_into(
    root: Path,
    picture: Path,
    settings: Settings,
    *,
    units: UnitSystem,
    extras: Sequence[str],
) -> Saved:
    """`analyze`: the results go in a folder that is named after the picture, unless an upload has that name."""
    check_header(picture := long_path(picture))
    inspection = Inspection(root)
    name = next(name for name in numbered(picture.name) if not inspection.stored(name).is_upload)
    if inspection.folder(name).is_file():
        raise InputError(f"{root / name}: is a file, where the results need a folder. Choose another place with -o.")
    input_name = None if name == picture.name else picture.name
    request = Request(picture, settings, units, tuple(extras), input_name=input_name)
    analysis, notes, written = analyse_and_save(inspection, name, request)
    if input_name:
        notes.append(f"An uploaded picture is named {picture.name}, so this one is saved as {name}.")
    try:
        if inspection.header().summaries:
            inspection.refresh_summaries()
    except CrackvisionError as error:
        notes.append(f"The folder's summaries are out of date. {error}")
    return Saved(analysis, notes, [root / name / path.name for path in written])

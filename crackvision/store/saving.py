"""Analyse one picture and save it in an inspection folder: the one path of `analyze`, `batch` and the web page."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from crackvision import pipeline
from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.files import all_or_nothing, long_path, sha256_of, write_bytes
from crackvision.imaging import check_header
from crackvision.messages import Message, texts
from crackvision.messages import batch as said
from crackvision.reporting import folder as files
from crackvision.schema.inspection import Cover
from crackvision.schema.result import Analysis
from crackvision.schema.settings import SCALE_FIELDS, Settings, SettingsError
from crackvision.store import correcting
from crackvision.store.history import Draft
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
from crackvision.store.outcomes import Outcome, Presentation, StoredPicture
from crackvision.store.records import FORMAT_VERSION, Entries, PictureEntry, inputs_of, stored_settings
from crackvision.units import UnitSystem
from crackvision.workers.threads import side_by_side

Progress = Callable[[str, float], None]
_ANALYSIS_FRACTION = 0.85  # of the time; the rest is saving
_ATTEMPTS = 5


class _OvertakenError(Exception):
    """Someone else changed the picture while this result or figure was being made."""


class Saved(NamedTuple):
    analysis: Analysis
    notes: list[str]  # what the user should be told about earlier work on this picture
    files: list[Path]


class OutputOptions(NamedTuple):
    """The units and the reports that a command line asks for."""

    units: UnitSystem
    extras: tuple[str, ...] = ()


@dataclass
class _Work:
    inspection: Inspection
    name: str
    enter: Callable[[Draft], None] | None = None  # a change that is stored only once it has been analysed
    photograph: Path | None = None
    afresh: OutputOptions | None = None
    previous: Analysis | None = None
    progress: Progress = lambda _stage, _fraction: None
    defer: bool = False


def analyse_and_save(
    inspection: Inspection,
    name: str,
    *,
    changes: Mapping[str, Any] | None = None,
    afresh: OutputOptions | None = None,
    previous: Analysis | None = None,
    progress: Progress | None = None,
    defer: bool = False,
) -> Saved:
    """Bring a picture's result up to date with its entries, after making any `changes` to its settings.

    Its files are replaced all together or not at all, and if its settings are changed meanwhile, the work starts over.
    A correction that the analysis refuses is taken back. The stored detection is reused unless a command line asks for
    the picture `afresh`, and `previous`, an analysis of the same picture, spares more. With `defer`, the slow figures
    and the reports are left for `redraw`.
    """
    work = _Work(inspection, name, photograph=inspection.picture(name), afresh=afresh, previous=previous, defer=defer)
    work.progress = progress or work.progress
    if changes:
        work.enter = lambda draft: correcting.correct(draft, draft.picture(name).id, changes)
    try:
        return _until_saved(work)
    except InputError as error:
        if not changes and afresh is None:
            with suppress(CrackvisionError):
                _answer_refusal(inspection, name, error, work.photograph)
        raise


def _answer_refusal(inspection: Inspection, name: str, error: InputError, photograph: Path | None) -> None:
    """Take back the correction that is at fault. If there is none, the picture has failed."""
    faults = {key.partition(".")[0] for key in getattr(error, "problems", ())}
    if not inspection.take_back(name, faults) and inspection.entry(name).is_outdated:
        inspection.record_failure(name, str(error).replace(str(photograph), name))


def _until_saved(work: _Work) -> Saved:
    for _ in range(_ATTEMPTS):
        with suppress(_OvertakenError):
            return _analyse_and_save(work)
    raise OutputError(f"{work.name}: kept being changed elsewhere while it was analysed. Try again.")


def _analyse_and_save(work: _Work) -> Saved:
    inspection, name, folder = work.inspection, work.name, work.inspection.folder(work.name)
    entries = inspection.entries()
    if work.enter:
        work.enter(entries := Draft(entries))
    picture, before = entries.picture(name), inspection.outcome(name)
    asked = entries.settings(picture)
    settings = inspection.usable_settings(picture, asked)
    standing = None if work.afresh else _standing_settings(inspection, picture, before)
    is_detected = standing is not None and pipeline.same_detection(standing, settings)
    # A result from a stored detection is no more up to date than the one that it replaces.
    fingerprint = pipeline.fingerprint(settings) if not is_detected or _is_current(before, standing) else None
    carried, stored = before.face_scale_for(inputs_of(picture, asked)), folder if is_detected else None
    try:
        analysis = _run(work, picture, settings.with_carried(carried), stored)
    except SettingsError as error:
        if "marker_size_mm" not in error.problems or work.enter or not _may_share_a_marker(entries, picture):
            raise
        analysis = _run(work, picture, settings.model_copy(update={"marker_size_mm": None}), stored)
    own_name = (picture.input_name or name).rpartition("/")[2]
    analysis.result.image.name = own_name.encode(errors="replace").decode()

    work.progress("Saving", _ANALYSIS_FRACTION)
    if work.enter:
        with inspection.change("Change the settings", is_action=work.afresh is None) as draft:
            work.enter(draft)
        work.enter = None
    inspection.settle()
    units = inspection.header().units if before.row is None else None
    shown = presentation_of(inspection, inspection.entry(name), *work.afresh or (units, None))
    with all_or_nothing(folder) as change:
        is_kept = is_detected and (folder / DETECTION_FILE).is_file()
        write_details(folder, analysis)
        written, encoded = side_by_side(
            lambda: files.write_result(analysis, folder, units=shown.units, figures=not work.defer),
            lambda: {} if is_kept else detection_files(analysis),
        )
        written += _write_extras(inspection, name, analysis, shown, () if work.defer else shown.extras)
        for file, content in encoded.items():
            write_bytes(folder / file, content)
        outcome = Outcome(format_version=FORMAT_VERSION, fingerprint=fingerprint, changes=before.changes)
        outcome = outcome.with_result(analysis.result, sha256_of(change.pending(files.RESULT_FILE)))
        outcome = outcome.but(face_scale=carried, measured_with=carried)

        def recorded(now: StoredPicture) -> Outcome:
            if now.inputs != inputs_of(picture, asked) or now.outcome.face_scale != before.face_scale:
                raise _OvertakenError
            return now.stamped(outcome).but(presentation=shown.but(complete=not work.defer))

        inspection.update_outcome(name, recorded)
    return Saved(analysis, [], written)


def _may_share_a_marker(entries: Entries, picture: PictureEntry) -> bool:
    """Tell whether a batch gave the marker's size for several pictures of this visit, of which one may show it."""
    visit = entries.pictures_by_visit()[picture.visit]
    return "marker_size_mm" not in picture.corrections and not picture.is_upload and len(visit) > 1


def _standing_settings(inspection: Inspection, picture: PictureEntry, outcome: Outcome) -> Settings | None:
    """Return the settings of the stored result, if that is a result of this photograph."""
    inputs = outcome.inputs
    if outcome.row is None or inputs is None or inputs["photograph"] != (picture.source and picture.source.sha256):
        return None
    return inspection.usable_settings(picture, outcome.settings or {})


def _run(work: _Work, picture: PictureEntry, settings: Settings, stored: Path | None) -> Analysis:
    """Run the pipeline. `stored` is the folder whose detection holds for these settings, if one does."""
    sha256, previous = picture.source.sha256 if picture.source else None, work.previous
    if previous is not None and previous.result.provenance.image_sha256 != sha256:
        previous = None
    if previous and pipeline.same_detection(Settings.model_validate(previous.result.provenance.settings), settings):
        stored = None
    detection = read_detection(stored) if stored else None
    assert work.photograph is not None
    analysis = pipeline.run(
        work.photograph,
        settings,
        detection=detection,
        detected=read_stored_mask(stored / DETECTED_FILE) if stored and detection is None else None,
        details=read_details(stored) if stored else (),
        previous=previous,
        progress=lambda stage, fraction: work.progress(stage, fraction * _ANALYSIS_FRACTION),
    )
    if analysis.result.provenance.image_sha256 != sha256:
        raise InputError(
            f"{work.photograph}: changed while it was being read. Run the command again once it is complete."
        )
    return analysis


def _is_current(outcome: Outcome, settings: Settings | None) -> bool:
    with suppress(CrackvisionError):
        return bool(outcome.fingerprint and settings and outcome.fingerprint == pipeline.fingerprint(settings))
    return False


def _write_extras(
    inspection: Inspection, name: str, analysis: Analysis, shown: Presentation, extras: Sequence[str]
) -> list[Path]:
    about: dict[str, Any] = shown.model_dump(include={"units", "notes", "date", "member"})
    about |= {"name": name, "cover": inspection.cover() if extras else None}
    folder = inspection.folder(name)
    return [files.write_extra(extra, analysis.result, analysis.image, folder, **about) for extra in extras]


def presentation_of(
    inspection: Inspection, stored: StoredPicture, units: UnitSystem | None, extras: Sequence[str] | None = None
) -> Presentation:
    """Return how the files should look with the present remarks and cover. What is not given stays as it was."""
    extras = stored.presentation.extras if extras is None else tuple(sorted(set(extras)))
    remarks, cover = stored.remarks, replace(inspection.cover(), logo=None) if extras else Cover()
    is_the_camera_s = stored.day == (stored.picture.taken_at or "")[:10]  # which the reports show anyway
    return Presentation(
        units=units or stored.presentation.units,
        notes=remarks.notes or "",
        date=remarks.date or (None if is_the_camera_s else stored.day),
        member=", ".join(filter(None, [remarks.structure, remarks.member])),
        cover="" if cover == Cover() else hashlib.sha256(ascii(astuple(cover)).encode()).hexdigest(),
        extras=tuple(extras),
    )


def to_redraw(folder: Path, old: Presentation, new: Presentation) -> tuple[bool, list[str]]:
    """Tell whether the figures have to be drawn again to look like `new`, and which of the reports and exports."""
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
    shown = presentation_of(inspection, before, units, extras)
    figures, needed = to_redraw(folder, before.presentation, shown)
    if before.row is None or not (figures or needed):
        return
    if analysis is None or analysis.result.model_dump_json() != inspection.result(name).model_dump_json():
        analysis = inspection.analysis(name)

    def recorded(now: StoredPicture) -> Outcome:
        if now.result_sha256 != before.result_sha256:
            raise _OvertakenError
        return now.outcome.but(presentation=shown)

    inspection.settle()
    with all_or_nothing(folder):
        if figures:
            files.write_figures(analysis, folder, units=shown.units)
        _write_extras(inspection, name, analysis, shown, needed)
        inspection.update_outcome(name, recorded)


def finish_deferred(inspection: Inspection) -> None:
    """Draw whatever corrections have left out. A picture that is lost keeps its result without figures."""
    for row in inspection.rows():
        if row["deferred"]:
            with suppress(InputError):
                redraw(inspection, row["image"])


def analyse_into(root: Path, picture: Path, settings: Settings, *, units: UnitSystem, extras: Sequence[str]) -> Saved:
    """Do the work of `analyze`. The results go in a folder named after the picture, unless an upload has that name."""
    check_header(picture := long_path(picture))
    inspection = Inspection(root)
    entries = inspection.entries()
    name = next(name for name in numbered(picture.name) if not ((one := entries.named(name)) and one.is_upload))
    if inspection.folder(name).is_file():
        raise InputError(f"{root / name}: is a file, where the results need a folder. Choose another place with -o.")
    old = entries.named(name)
    photograph = correcting.read_photograph(picture, old)
    request = correcting.Request(name, photograph, settings, input_name=None if name == picture.name else picture.name)

    def enter(draft: Draft) -> None:
        correcting.register(draft, [request], inspection.root)
        _let_flags_win(draft, draft.picture(name), settings)

    analysis, _, written = _until_saved(_Work(inspection, name, enter, picture, OutputOptions(units, tuple(extras))))
    messages: list[Message] = []
    if old and old.source and old.source.sha256 != photograph.source.sha256:
        messages.append(said.ResultReplaced(name))
    elif inspection.entry(name).settings != stored_settings(settings):
        messages.append(said.CorrectionsApply())
    if request.input_name:
        messages.append(said.NameTaken(picture.name, name))
    try:
        if inspection.marker().get("summaries"):
            inspection.update_faces()
            for other in inspection.awaiting_scale():
                analyse_and_save(inspection, other)
            inspection.refresh_summaries()
    except CrackvisionError as error:
        messages.append(said.SummariesOutdated(str(error)))
    return Saved(analysis, texts([*messages, *inspection.problems()]), [root / name / path.name for path in written])


def _let_flags_win(draft: Draft, picture: PictureEntry, settings: Settings) -> None:
    """Unlike those of a batch, the flags of `analyze` override what was entered on the page."""
    given = settings.model_fields_set
    for key in given.union(SCALE_FIELDS) if given.intersection(SCALE_FIELDS) else given:
        correcting.clear_corrections(draft, key, [draft.pictures[picture.id]])
    picture = draft.pictures[picture.id]
    if settings.member and draft.settings(picture).get("member") != settings.member:
        draft.update(picture, corrections=picture.corrections | {"member": settings.member})

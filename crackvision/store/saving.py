"""Analyse one picture and save it in an inspection folder."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.imaging import check_header, read_picture
from crackvision.reporting import folder as files
from crackvision.reporting.folder import EXTRAS, MASK_FILE, write_result
from crackvision.schema.result import Analysis
from crackvision.schema.settings import SCALE_FIELDS, Settings
from crackvision.store.inspection import Inspection
from crackvision.store.layout import remove_partial_files
from crackvision.store.masks import read_stored_mask
from crackvision.store.records import ENTRY_FILE, INSPECTION_FILE, DamagedRecordError, Entry, Source, Units, read_record

_SHARE = "Every worker needs the input and output folders at the same paths as this computer has them."


@dataclass(frozen=True)
class Job:
    root: Path
    name: str
    picture: Path
    settings: Settings
    entry: Entry  # as it is to be when the job is done, but for the result
    analyse: bool  # if not, the stored result stands and only its figures, reports and exports are redrawn


def perform(job: Job) -> None:
    if not (job.root / INSPECTION_FILE).is_file():
        raise InputError(f"{job.root}: the worker cannot see this folder. {_SHARE}")
    inspection = Inspection(job.root)
    if job.analyse:
        _analyse(inspection, job)
    else:
        _redraw(inspection, job)


def _analyse(inspection: Inspection, job: Job) -> None:
    if pipeline.fingerprint(job.settings) != job.entry.fingerprint:
        raise InputError(
            "The worker has another version of crackvision or of a model than the run began with. "
            "Install the same everywhere and run the command again."
        )
    try:
        source = Source.of(job.picture, inspection.folder(job.name), job.entry.source)
    except OSError as error:
        raise unreadable(job.picture, error) from error
    analysis = pipeline.run(job.picture, job.settings)
    if analysis.result.provenance.image_sha256 != source.sha256:
        raise InputError(f"{job.picture}: changed while it was being read. Run the command again once it is complete.")
    inspection.write_analysis(job.name, analysis, job.entry.but(source=source))


def _redraw(inspection: Inspection, job: Job) -> None:
    folder, before, shown = inspection.folder(job.name), inspection.entry(job.name), job.entry.presentation
    mask = read_stored_mask(folder / MASK_FILE)
    if mask is None:
        return _analyse(inspection, job)
    result, image, old = inspection.result(job.name), read_picture(job.picture).rgb, before.presentation
    inspection.write_entry(job.name, job.entry.but(presentation=shown.but(complete=False)))
    remove_partial_files(folder)
    if old.units != shown.units or not old.complete:
        write_result(Analysis(result, image, mask, detected=mask), folder, units=shown.units)
    good = old.extras if old.but(extras=shown.extras) == shown else ()
    needed = tuple(extra for extra in shown.extras if extra not in good or not (folder / EXTRAS[extra]).is_file())
    inspection.write_extras(job.name, result, image, shown.but(extras=needed))
    inspection.write_entry(job.name, job.entry)


def unreadable(picture: Path, error: OSError) -> InputError:
    return InputError(
        f"{picture}: cannot be read ({error.strerror}). Check that it is there, with permission, for every worker."
    )


_SHOWN = (files.OVERVIEW_FILE, files.OVERLAY_FILE, files.MASK_FILE, files.CRACKS_FILE, files.RESULT_FILE)


class Stored(NamedTuple):
    analysis: Analysis
    files: list[Path]
    notes: list[str]


def analyse_into(root: Path, picture: Path, settings: Settings, *, units: Units, extras: Sequence[str]) -> Stored:
    """Corrections made to this picture in the web page still apply, except where `settings` says otherwise."""
    check_header(picture)
    inspection, name, notes = Inspection(root), picture.name, []
    folder = inspection.folder(name)
    if folder.is_file():
        raise InputError(f"{root / name}: is a file, where the results need a folder. Choose another place with -o.")
    entry = Entry()
    with suppress(DamagedRecordError):
        entry = read_record(folder / ENTRY_FILE, Entry) or entry
    source = Source.of(picture.resolve(), folder, entry.source)
    if entry.source is not None and entry.source.sha256 != source.sha256:
        notes.append(f"The result of another picture named {name} was replaced.")
        entry = Entry()

    given = settings.model_fields_set
    given = given.union(SCALE_FIELDS) if given.intersection(SCALE_FIELDS) else given
    kept = {key: value for key, value in entry.corrections.items() if key not in given}
    entry = entry.but(source=source, batch_settings=settings.model_dump(mode="json"), corrections=kept)
    corrected = entry.corrected(settings)
    if corrected.model_dump() != settings.model_dump():
        notes.append("The corrections made to this picture in the web page still apply.")

    analysis = pipeline.run(picture, corrected)
    shown = entry.presented(units=units, extras=extras)
    inspection.write_analysis(
        name, analysis, entry.but(fingerprint=pipeline.fingerprint(corrected), presentation=shown)
    )
    return Stored(analysis, [root / name / file for file in (*_SHOWN, *map(files.EXTRAS.__getitem__, extras))], notes)

"""From the pictures, the folder or the manifest given to `compare` to analysed stages in their order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os.path import isfile
from pathlib import Path
from typing import Any

import numpy as np

from crackvision import pipeline
from crackvision.batch.columns import COLUMNS, NAMING, ManifestLine
from crackvision.batch.discovery import find_pictures
from crackvision.batch.manifest import Manifest, read_manifest
from crackvision.compare.ordering import is_understood, natural_key, order_stages
from crackvision.compare.series import Progress, no_progress
from crackvision.compare.stage import SeriesStage
from crackvision.errors import InputError
from crackvision.files import folded
from crackvision.imaging import IMAGE_SUFFIXES, check_header, taken_at
from crackvision.messages import Message
from crackvision.messages.series import KeepsItsSettings, MarkerMissing, NotInManifest
from crackvision.messages.worded import some
from crackvision.schema.settings import Settings, SettingsError
from crackvision.store.inspection import Inspection
from crackvision.store.layout import is_entry
from crackvision.store.naming import split_date
from crackvision.tables import read_table
from crackvision.tables.dates import day_comes_first, parse_date

_OF_ONE_VIEW = ("mm_per_px", "scale", "face", "roi", "distance_mm", "edges")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")


@dataclass(frozen=True)
class GatheredSeries:
    stages: list[SeriesStage]
    ordered_by: str
    messages: list[Message]


@dataclass(frozen=True)
class _Planned:
    """A stage before its picture is analysed."""

    path: Path
    line: ManifestLine | None = None
    name: str = ""
    date: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    stored: SeriesStage | None = None


def manifest_among(paths: Sequence[Path], manifest: Path | None) -> Path | None:
    """Return the manifest, which may also be given alone in place of the pictures."""
    tables = [path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES and not path.is_dir()]
    if tables and (manifest or len(paths) > 1):
        raise InputError(f"{tables[0]}: is a table. Give it alone, or give it as --manifest beside the pictures.")
    return tables[0] if tables else manifest


def gather_stages(
    paths: Sequence[Path],
    settings: Settings,
    *,
    output: Path,
    dates: Sequence[str] = (),
    manifest: Path | None = None,
    order: str | None = None,
    aligned: bool = False,
    progress: Progress = no_progress,
) -> GatheredSeries:
    """Analyse the stages. `paths` are pictures and pictures' result folders, or one folder, or one manifest.

    What `settings` says in pixels belongs to the first picture named, or to the first stage of a folder or a manifest.
    If the pictures are `aligned`, it belongs to all. Whatever can be refused is refused before any is analysed.
    """
    manifest = manifest_among(paths, manifest)
    is_named = len(paths) > 1 or not (paths[0] == manifest or (paths[0].is_dir() and not is_entry(str(paths[0]))))
    if is_named:
        planned, said = _named(paths, manifest)
    else:
        planned, said = _in_folder(paths[0].parent if paths[0] == manifest else paths[0], manifest, output)
    if len(planned) < 2:
        raise InputError(
            f"{paths[0]}: a comparison needs two or more pictures of one face. Name each, or their folder."
        )
    planned = _described(planned, dates)
    ordering = order_stages(planned, order, otherwise=None if is_named else "given" if manifest else "name")
    lead = planned[0] if is_named else planned[ordering.places[0]]
    if settings != Settings() and lead.stored:
        said.append(KeepsItsSettings(str(lead.path)))

    others = settings.model_copy(update=dict.fromkeys(("mask",) if aligned else ("mask", *_OF_ONE_VIEW)))
    stages, no_marker = list[SeriesStage](), list[SettingsError]()
    planned = [planned[place] for place in ordering.places]
    for one in planned:
        progress("Analysing", len(stages), len(planned))
        stages.append(_analysed(one, settings if one is lead else others, no_marker))
    if no_marker and not any(stage.result.scale for stage in stages):
        raise no_marker[0]
    if no_marker:
        said.append(MarkerMissing(len(no_marker)))
    if any(stage.is_drawing for stage in stages):
        stages = [_blank_as_drawing(stage) for stage in stages]
    return GatheredSeries(stages, ordering.by, [*said, *ordering.messages])


def _named(paths: Sequence[Path], manifest: Path | None) -> tuple[list[_Planned], list[Message]]:
    keys = [path.absolute().as_posix().lstrip("/") for path in paths]
    table = _read(manifest, keys, Path.cwd()) if manifest else Manifest()
    said = list(table.messages)
    if manifest and (unlisted := [path.name for path, key in zip(paths, keys, strict=True) if key not in table.lines]):
        said.append(NotInManifest(tuple(unlisted), left_out=False))
    return [_Planned(path, table.lines.get(key)) for path, key in zip(paths, keys, strict=True)], said


def _in_folder(folder: Path, manifest: Path | None, output: Path) -> tuple[list[_Planned], list[Message]]:
    """List a folder's pictures by name, or those that the manifest names in the order of its rows."""
    typed = _typed_files(manifest) if manifest else []
    try:
        names = sorted(find_pictures(folder, output=output).pictures, key=natural_key)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.") from error
    if manifest is None:
        if len(folders := {Path(name).parent for name in names}) not in (0, 1, len(names)):
            raise InputError(
                f"{folder}: has pictures in {len(folders)} folders, such as {some(sorted(map(str, folders)), 2)}. "
                "Which is the series? Give that folder, or a manifest that lists the stages."
            )
        return [_Planned(folder / name) for name in names], []
    inside = {(folder / name).resolve() for name in names}
    names += [name for name in typed if isfile(folder / name) and (folder / name).resolve() not in inside]  # noqa: PTH113
    table = _read(manifest, names, folder)
    if table.unmatched:
        raise InputError(f"{table.unmatched[0]} Correct the row, or remove it.")
    listed = [name for name in table.lines if name not in table.close_ups]
    specimens = {_specimen(table.lines[name]) for name in listed} - {None}
    if len(specimens) > 1:
        raise InputError(
            f"{manifest}: lists {len(specimens)} members ({some(sorted(map(str, specimens)))}). Which is the series? "
            "Keep its rows only, or name its pictures and give this table as --manifest."
        )
    beside = {Path(name).parent for name in listed}
    others = [name for name in names if name not in table.lines and Path(name).parent in beside]
    unlisted = tuple(name for name in others if (folder / name).resolve() not in table.masks)
    said = list(table.messages)
    said += [NotInManifest(unlisted, left_out=True)] if unlisted else []
    return [_Planned(folder / name, table.lines[name]) for name in listed], said


def _typed_files(manifest: Path) -> list[str]:
    """Return the cells that may be paths of pictures, which need not lie under the manifest's folder."""
    cells = (row.cells.get(column, "") for row in read_table(manifest, COLUMNS).rows for column in NAMING)
    paths = (cell.strip('"').replace("\\", "/") for cell in cells)
    return list(dict.fromkeys(path for path in paths if Path(path).suffix.lower() in IMAGE_SUFFIXES))


def _read(manifest: Path, names: Sequence[str], folder: Path) -> Manifest:
    table = read_manifest(manifest, names, folder=folder, also_read=is_understood)
    if table.faults:
        raise InputError(next(iter(table.faults.values())))
    return table


def _specimen(line: ManifestLine) -> str | None:
    named = (cell for heading, cell in line.remarks.columns.items() if folded(heading) == "specimen")
    return line.remarks.member or line.remarks.described or next(named, None) or None


def _described(planned: list[_Planned], dates: Sequence[str]) -> list[_Planned]:
    """Give each stage its name, its date and its cells of the manifest."""
    if dates and len(dates) != len(planned):
        raise InputError(f"--date: there are {len(dates)} for {len(planned)} pictures. Give one each, in their order.")
    typed = [parse_date(text, day_first=day_comes_first(dates)) for text in dates] or [""] * len(planned)
    paths, described = [one.path for one in planned], []
    for one, name, given in zip(planned, _distinct_names(paths), typed, strict=True):
        stored = stored_stage(*Inspection.containing(one.path)) if is_entry(str(one.path)) else None
        if stored is None:
            check_header(one.path)
        listed, columns = (one.line.remarks.date, one.line.remarks.columns) if one.line else (None, {})
        date = given or listed or (stored.date if stored else taken_at(one.path)) or _date_in_name(one.path)
        columns = dict(stored.columns if stored else {}) | columns
        described.append(replace(one, name=name, date=date, columns=columns, stored=stored))
    return described


def stored_stage(inspection: Inspection, name: str) -> SeriesStage:
    """Return a picture of an inspection as a stage, with its scale and corrections."""
    if (file := inspection.source(name)) is None:
        raise InputError(f"{name}: its picture has been moved or changed. Put it back, or give the picture itself.")
    analysis, row = inspection.analysis(name), inspection.row(name) or {}
    return SeriesStage.of(
        name.replace("/", "-"),
        analysis,
        file,
        date=row.get("date") or analysis.result.image.taken_at or row.get("visit"),
        columns=row.get("columns") or {},
        structure=row.get("structure"),
        member=row.get("member"),
    )


def _analysed(planned: _Planned, settings: Settings, no_marker: list[SettingsError]) -> SeriesStage:
    line, remarks = planned.line, dict[str, Any](date=planned.date, columns=planned.columns)
    if line:
        settings = line.settings(settings)
        remarks |= {
            key: name for key, name in (("structure", line.remarks.structure), ("member", _specimen(line))) if name
        }
    if planned.stored:
        return replace(planned.stored, name=planned.name, **remarks)
    try:
        analysis = pipeline.run(planned.path, settings)
    except SettingsError as error:
        if "marker_size_mm" not in error.problems:
            raise
        no_marker.append(error)
        analysis = pipeline.run(planned.path, settings.model_copy(update={"marker_size_mm": None}))
    remarks.setdefault("member", (settings.member or {}).get("name"))
    return SeriesStage.of(planned.name, analysis, planned.path, **remarks)


def _blank_as_drawing(stage: SeriesStage) -> SeriesStage:
    """Read a blank picture among masks as the mask of a stage without cracks, and not as a black photograph."""
    if stage.is_drawing or stage.result.cracks or np.ptp(image := stage.read_image()):
        return stage
    analysis = pipeline.run(image, stage.settings.model_copy(update={"kind": "drawing"}))
    image_info = stage.result.image.model_copy(update={"kind": "drawing"})
    provenance = analysis.result.provenance.model_copy(update={"image_sha256": stage.result.provenance.image_sha256})
    result = analysis.result.model_copy(update={"image": image_info, "provenance": provenance})
    return stage.with_analysis(replace(analysis, result=result))


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    names = [path.absolute().name for path in paths]
    if len({name.casefold() for name in names}) == len(names):
        return names
    return [f"{number}-{path.absolute().parent.name}-{path.name}" for number, path in enumerate(paths, 1)]


def _date_in_name(path: Path) -> str | None:
    return split_date(path.name)[0] or split_date(path.absolute().parent.name)[0]

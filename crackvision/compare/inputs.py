"""From the paths given to `compare` to analysed pictures in order of time."""

from collections.abc import Sequence
from pathlib import Path

from crackvision import pipeline
from crackvision.batch.manifest import Manifest, read_manifest
from crackvision.compare.visit import Visit
from crackvision.errors import InputError
from crackvision.imaging import check_header
from crackvision.reporting.display import some
from crackvision.schema.result import Analysis
from crackvision.schema.settings import Settings, SettingsError
from crackvision.store.inspection import Inspection
from crackvision.store.layout import is_entry
from crackvision.store.members import split_date
from crackvision.tables.dates import day_comes_first, parse_date

_OF_ONE_VIEW = ("mm_per_px", "scale", "face", "roi")


def gather_visits(
    paths: Sequence[Path],
    settings: Settings,
    *,
    dates: Sequence[str] = (),
    manifest: Path | None = None,
    aligned: bool = False,
) -> tuple[list[Visit], list[str]]:
    """The visits and any warnings. A path is a picture, or a picture's result folder with its corrections.

    What `settings` says in pixels belongs to the first path, unless the pictures are `aligned`.
    """
    if len(paths) < 2:
        raise InputError("A comparison needs two or more pictures of one face. Name each of them.")
    if dates and len(dates) != len(paths):
        raise InputError(f"--date: there are {len(dates)} for {len(paths)} pictures. Give one each, in the same order.")
    typed = [parse_date(text, day_first=day_comes_first(dates)) for text in dates] or [""] * len(paths)
    for path in paths:
        if not is_entry(str(path)):
            check_header(path)
    keys = [path.absolute().as_posix().lstrip("/") for path in paths]
    table = Manifest() if manifest is None else read_manifest(manifest, keys, folder=Path.cwd())
    if table.faults:
        raise InputError(next(iter(table.faults.values())))
    warnings = table.warnings + [
        f"{manifest}: has no row for {key}." for key in keys if manifest and key not in table.lines
    ]
    if settings != Settings() and is_entry(str(paths[0])):
        warnings.append(f"{paths[0]} keeps the scale, region and settings that it was analysed with.")

    others = settings.model_copy(update=dict.fromkeys(("mask",) if aligned else ("mask", *_OF_ONE_VIEW)))
    visits, no_marker = [], list[SettingsError]()
    for index, (path, key, name) in enumerate(zip(paths, keys, _distinct_names(paths), strict=True)):
        own, line = others if index else settings, table.lines.get(key)
        if is_entry(str(path)):
            analysis, noted = _stored(path)
        else:
            analysis, noted = _analyse(path, line.settings(own) if line else own, no_marker), None
        listed = line.remarks.date if line else None
        when = typed[index] or listed or noted or analysis.result.image.taken_at or _date_in_name(path)
        visits.append(Visit(name, when, analysis))
    if no_marker and not any(visit.analysis.result.scale for visit in visits):
        raise no_marker[0]
    if no_marker:
        warnings.append(f"The marker was not found in {len(no_marker)} of the pictures, which take another's scale.")
    return _in_order(visits, warnings), warnings


def _analyse(path: Path, settings: Settings, no_marker: list[SettingsError]) -> Analysis:
    try:
        return pipeline.run(path, settings)
    except SettingsError as error:
        if "marker_size_mm" not in error.problems:
            raise
        no_marker.append(error)
    return pipeline.run(path, settings.model_copy(update={"marker_size_mm": None}))


def _stored(folder: Path) -> tuple[Analysis, str | None]:
    folder = folder.resolve()
    inspection, name = Inspection(folder.parent), folder.name
    if inspection.source(name) is None:
        raise InputError(f"{folder}: its picture has been moved or changed. Give the picture itself instead.")
    return inspection.analysis(name), inspection.entry(name).remarks.date


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    names = [path.absolute().name for path in paths]
    if len({name.casefold() for name in names}) == len(names):
        return names
    return [f"{number}-{path.absolute().parent.name}-{path.name}" for number, path in enumerate(paths, 1)]


def _date_in_name(path: Path) -> str | None:
    return split_date(path.name)[0] or split_date(path.absolute().parent.name)[0]


def _in_order(visits: list[Visit], warnings: list[str]) -> list[Visit]:
    if undated := [visit.name for visit in visits if not visit.date]:
        warnings.append(
            f"No date is known for {some(undated)}, so the pictures are taken to be oldest first. "
            "Give each a date (--date)."
        )
        return visits
    ordered = sorted(visits, key=lambda visit: visit.date or "")
    if [visit.name for visit in ordered] != [visit.name for visit in visits]:
        warnings.append(f"The pictures were put in order of date: {', '.join(visit.name for visit in ordered)}.")
    return ordered

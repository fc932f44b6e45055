"""Rewrite an inspection's summary files, all together, but only if what they show has changed."""

import hashlib
import json
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crackvision import __version__
from crackvision.errors import InputError
from crackvision.files import all_or_nothing, remove
from crackvision.reporting.folder import INDEX_FILE, MEMBER_TABLE_FILES, REPORT_FILES, TABLE_FILES
from crackvision.schema.inspection import InspectionSummary
from crackvision.store.folder import InspectionFolder

if TYPE_CHECKING:
    from crackvision.reporting.visit_report import PictureOf

_TABLES = (*TABLE_FILES, *MEMBER_TABLE_FILES)


def refresh(
    folder: InspectionFolder,
    outline: InspectionSummary,
    completed: Callable[[InspectionSummary], InspectionSummary],
    *,
    reports: Collection[str],
    picture_of: "PictureOf",
) -> None:
    """Write what is out of date. A report that is not among `reports` is deleted instead.

    `completed` adds the quantities to the outline, which takes time.
    """
    root, made, digest = folder.root, folder.marker().get("summaries", {}), _digest(outline)
    kept = [file for file in REPORT_FILES if file in reports or (made.get(file) == digest and (root / file).is_file())]
    wanted = dict.fromkeys([*_TABLES, *sorted(reports)], digest) | {INDEX_FILE: " ".join([digest, *kept])}
    stale = {name: mark for name, mark in wanted.items() if made.get(name) != mark or not (root / name).is_file()}
    if not stale:
        return
    with all_or_nothing(root) as change:
        _write(set(stale), completed(outline), root, root, kept, picture_of)
        change.lock()
        made = folder.marker().get("summaries", {}) | stale
        for file in REPORT_FILES:
            if made.get(file, digest) != digest:
                remove(root / file)
        folder.update_marker(summaries=made)


def export(file: str, summary: InspectionSummary, root: Path, folder: Path, *, picture_of: "PictureOf") -> None:
    if file not in (known := (*_TABLES, *REPORT_FILES)):
        raise InputError(f"{file!r} is not one of the summaries. Choose from {', '.join(known)}.")
    _write({file}, summary, root, folder, [], picture_of)


def _write(
    wanted: set[str], summary: InspectionSummary, root: Path, folder: Path, linked: list[str], picture_of: "PictureOf"
) -> None:
    from crackvision.reporting.index import write_index
    from crackvision.reporting.summary import write_member_tables, write_summary_tables

    if wanted.intersection(TABLE_FILES):
        write_summary_tables(summary, folder)
    if wanted.intersection(MEMBER_TABLE_FILES):
        write_member_tables(summary, folder)
    if INDEX_FILE in wanted:
        write_index(summary, root, reports=linked)
    if wanted.intersection(REPORT_FILES):
        from crackvision.reporting.inspection_report import write_inspection_reports

        write_inspection_reports(summary, root, wanted, picture_of=picture_of, folder=folder)


def _digest(summary: InspectionSummary) -> str:
    hasher = hashlib.sha256(__version__.encode())
    for part in (replace(summary, visits=()), *summary.visits):
        hasher.update(json.dumps(part, default=_plain).encode())
    return hasher.hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    return sorted(value) if isinstance(value, frozenset) else [type(value).__name__, vars(value)]

"""Rewrite an inspection's summary files, all together, but only if what they show has changed."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from crackvision import __version__
from crackvision.errors import InputError
from crackvision.files import all_or_nothing, remove
from crackvision.reporting.folder import INDEX_FILE, MEMBER_TABLE_FILES, PDF_FILE, TABLE_FILES
from crackvision.schema.inspection import InspectionSummary
from crackvision.store.entries import Entries

if TYPE_CHECKING:
    from crackvision.reporting.visit_report import PictureOf

_TABLES = (*TABLE_FILES, *MEMBER_TABLE_FILES)


def refresh(
    entries: Entries,
    outline: InspectionSummary,
    completed: Callable[[InspectionSummary], InspectionSummary],
    *,
    pdf: bool,
    picture_of: "PictureOf",
) -> None:
    """`completed` adds the quantities, which take time to read. An outdated PDF that is not asked for is deleted."""
    root, made, digest = entries.root, entries.header().summaries, _digest(outline)
    has_pdf = pdf or (made.get(PDF_FILE) == digest and (root / PDF_FILE).is_file())
    wanted = dict.fromkeys([*_TABLES, *[PDF_FILE] * pdf], digest) | {INDEX_FILE: digest + "+pdf" * has_pdf}
    stale = {name: mark for name, mark in wanted.items() if made.get(name) != mark or not (root / name).is_file()}
    if not stale:
        return
    with all_or_nothing(root) as change:
        _write(set(stale), completed(outline), root, root, has_pdf, picture_of)
        change.lock()
        made = entries.header().summaries | stale
        if made.get(PDF_FILE, digest) != digest:
            remove(root / PDF_FILE)
        entries.update_header(units=outline.units, summaries=made)


def export(file: str, summary: InspectionSummary, root: Path, folder: Path, *, picture_of: "PictureOf") -> None:
    if file not in (*_TABLES, PDF_FILE):
        raise InputError(f"{file!r} is not one of the summaries. Choose from {', '.join((*_TABLES, PDF_FILE))}.")
    _write({file}, summary, root, folder, False, picture_of)


def _write(
    wanted: set[str], summary: InspectionSummary, root: Path, folder: Path, has_pdf: bool, picture_of: "PictureOf"
) -> None:
    from crackvision.reporting.index import write_index
    from crackvision.reporting.summary import write_member_tables, write_summary_tables

    if wanted.intersection(TABLE_FILES):
        write_summary_tables(summary, folder)
    if wanted.intersection(MEMBER_TABLE_FILES):
        write_member_tables(summary, folder)
    if INDEX_FILE in wanted:
        write_index(summary, root, has_pdf=has_pdf)
    if PDF_FILE in wanted:
        from crackvision.reporting.inspection_report import write_inspection_pdf

        write_inspection_pdf(summary, root, picture_of=picture_of, folder=folder)


def _digest(summary: InspectionSummary) -> str:
    hasher = hashlib.sha256(summary.cover.logo or b"")
    head = [__version__, summary.title, summary.units, summary.missing, asdict(replace(summary.cover, logo=None))]
    hasher.update(json.dumps(head).encode())
    for visit in summary.visits:
        review = visit.review and asdict(visit.review)
        hasher.update(json.dumps([visit.rows, visit.cautions, review], sort_keys=True).encode())
    return hasher.hexdigest()

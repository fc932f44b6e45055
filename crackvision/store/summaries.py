"""Rewrite an inspection's summary files, but only those whose rows have changed."""

import hashlib
import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crackvision import __version__
from crackvision.reporting.display import Cover
from crackvision.reporting.folder import INDEX_FILE, PDF_FILE, TABLE_FILES
from crackvision.store.records import Header

if TYPE_CHECKING:
    from crackvision.reporting.inspection_report import PictureOf

Rows = Callable[[], Iterable[dict[str, Any]]]
"""Reads the rows afresh at each call, so that they need never be in memory together."""


def refresh(root: Path, rows: Rows, header: Header, *, pdf: bool, picture_of: "PictureOf") -> Header:
    """The header for the files as they now are. A PDF that is out of date and not asked for is deleted."""
    units, made = header.units, header.summaries
    cover = Cover(header.title or root.name, header.missing)
    hasher = hashlib.sha256(json.dumps([__version__, units, cover.title, cover.missing]).encode())
    for row in rows():
        hasher.update(json.dumps(row, sort_keys=True).encode())
    digest = hasher.hexdigest()

    if made.get(PDF_FILE, digest) != digest and not pdf:
        with suppress(OSError):
            (root / PDF_FILE).unlink()
    has_pdf = pdf or (made.get(PDF_FILE) == digest and (root / PDF_FILE).is_file())
    wanted = dict.fromkeys([*TABLE_FILES, *[PDF_FILE] * pdf], digest) | {INDEX_FILE: digest + "+pdf" * has_pdf}
    if stale := {name for name, mark in wanted.items() if made.get(name) != mark or not (root / name).is_file()}:
        from crackvision.reporting import summary

        if INDEX_FILE in stale:  # first, as a spreadsheet program may be holding a table open
            summary.write_index(rows(), root, units=units, cover=cover, has_pdf=has_pdf)
        if stale.intersection(TABLE_FILES):
            summary.write_summary_tables(rows(), root, units=units)
        if PDF_FILE in stale:
            summary.write_inspection_pdf(rows(), root, units=units, cover=cover, picture_of=picture_of)
    return header.but(summaries=made | wanted)

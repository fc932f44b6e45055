"""An inspection's summaries: the tables, the index page and the PDF. Each lists the worst picture first."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crackvision.reporting.crack_table import inch_columns, with_inches
from crackvision.reporting.display import Cover
from crackvision.reporting.folder import PDF_FILE, TABLE_FILES
from crackvision.reporting.rows import COLUMNS, summary_row
from crackvision.schema.inspection import Row
from crackvision.schema.inspection import picture_rank as rank
from crackvision.tables import write_csv, write_xlsx

if TYPE_CHECKING:
    from crackvision.reporting.inspection_report import PictureOf

__all__ = ["rank", "summary_row", "write_index", "write_inspection_pdf", "write_summary_tables"]


class _Ranked:
    """The rows in order, kept as JSON because that takes a fifth of the memory of dictionaries."""

    def __init__(self, rows: Iterable[Row], units: str) -> None:
        def packed(row: Row) -> bytes:
            finding = (row.get("finding_us") if units == "us" else None) or row.get("finding")
            return json.dumps([finding if name == "finding" else row.get(name) for name in COLUMNS]).encode()

        self._lines = [line for _, line in sorted((rank(row), packed(row)) for row in rows)]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for place, line in enumerate(self._lines, start=1):
            row = dict(zip(COLUMNS, json.loads(line), strict=True))
            yield row | {"rank": place if row["status"] == "ok" else None}


def write_summary_tables(rows: Iterable[Row], root: Path, *, units: str = "si") -> None:
    """summary.csv and summary.xlsx. The millimetre columns are always there; "us" adds the same in inches."""
    ranked, header = _Ranked(rows, units), [*COLUMNS, *(inch_columns(COLUMNS) if units == "us" else [])]
    text, workbook = (root / file for file in TABLE_FILES)
    write_csv(text, header, map(with_inches, ranked))
    write_xlsx(workbook, {"Pictures": (header, map(with_inches, ranked))})


def write_index(
    rows: Iterable[Row], root: Path, *, units: str = "si", cover: Cover | None = None, has_pdf: bool = False
) -> None:
    from crackvision.reporting.index import write_page

    write_page(_Ranked(rows, units), root, units, cover or Cover(), has_pdf=has_pdf)


def write_inspection_pdf(
    rows: Iterable[Row],
    root: Path,
    *,
    units: str = "si",
    cover: Cover | None = None,
    picture_of: "PictureOf" = lambda name: None,
    folder: Path | None = None,
) -> None:
    from crackvision.reporting.inspection_report import inspection_report
    from crackvision.reporting.pdf import write_pdf

    document = inspection_report(_Ranked(rows, units), root, units, cover or Cover(), picture_of)
    write_pdf(document, (folder or root) / PDF_FILE)

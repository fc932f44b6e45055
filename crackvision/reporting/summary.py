"""An inspection's summaries: the tables, the index page and the PDF. Each goes member by member, worst first."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crackvision.reporting.crack_table import inch_columns, with_inches
from crackvision.reporting.folder import PDF_FILE, TABLE_FILES
from crackvision.reporting.member_tables import member_table, quantity_table
from crackvision.reporting.members import worst_first
from crackvision.reporting.rows import COLUMNS, completed, places
from crackvision.schema.inspection import InspectionSummary, picture_rank
from crackvision.tables import write_csv, write_xlsx

if TYPE_CHECKING:
    from crackvision.reporting.visit_report import PictureOf


def write_summary_tables(summary: InspectionSummary, folder: Path) -> None:
    """summary.csv and summary.xlsx. The millimetre columns are always there; "us" adds the same in inches."""
    header = [*COLUMNS, *(inch_columns(COLUMNS) if summary.units == "us" else [])]
    text, workbook = (folder / file for file in TABLE_FILES)
    write_csv(text, header, _picture_rows(summary))
    sheets = {"Members": member_table(summary), "Quantities": quantity_table(summary)}
    write_xlsx(workbook, {"Pictures": (header, _picture_rows(summary)), **sheets})


def _picture_rows(summary: InspectionSummary) -> Iterator[dict[str, Any]]:
    if any(visit.member for visit in summary.visits):
        rows = [row for member in worst_first(summary) for visit in member.visits for row in visit.rows]
    else:
        rows = sorted(summary.rows, key=picture_rank)
    ranks = places(rows)
    return (with_inches(completed(row, summary.units)) | {"rank": ranks.get(row["image"])} for row in rows)


def write_index(summary: InspectionSummary, root: Path, *, has_pdf: bool = False) -> None:
    from crackvision.reporting.index import write_page

    write_page(summary, root, has_pdf=has_pdf)


def write_inspection_pdf(
    summary: InspectionSummary, root: Path, *, picture_of: "PictureOf" = lambda name: None, folder: Path | None = None
) -> None:
    """From the results under `root`, into `folder` if that is given."""
    from crackvision.reporting.inspection_report import inspection_report
    from crackvision.reporting.pdf import write_pdf

    write_pdf(inspection_report(summary, root, picture_of), (folder or root) / PDF_FILE)

"""An inspection's tables: of its pictures, members and visits, of their repair quantities and of its elements."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crackvision.messages import texts
from crackvision.reporting import elements
from crackvision.reporting.crack_table import inch_columns, with_inches
from crackvision.reporting.folder import MEMBER_TABLE_FILES, TABLE_FILES
from crackvision.reporting.members import standing_badge, worst_first
from crackvision.reporting.quantities import limitations_of
from crackvision.reporting.rows import COLUMNS, completed, places
from crackvision.schema.inspection import InspectionSummary, MemberVisit, Quantity, causes_of, picture_rank
from crackvision.structural.grade import Grade
from crackvision.structural.summary import SEVERITIES
from crackvision.tables import write_csv, write_xlsx
from crackvision.units import UnitSystem

SheetRows = tuple[list[str], list[dict[str, Any]]]

_MEMBER_COLUMNS = [
    *("structure", "member", "date", "pictures", "severity", "severity_label", "lower_bound", "governing_picture"),
    *("finding", "cautions", "max_width_mm", "crack_count", "defect_count", "failed_pictures", "latest", "inspector"),
    *("review", "computed_severity", "computed_severity_label", "reviewer", "reviewed_at", "reason", "action"),
    *("grade", "cause"),
]
_TAKEN = {*COLUMNS, *inch_columns(COLUMNS)}
_QUANTITY_COLUMNS = [
    *("structure", "member", "date", "defect", "condition_state", "width_band", "quantity", "unit", "count"),
    *("pictures", "may_overlap", "note", "picture"),
]


def write_summary_tables(summary: InspectionSummary, folder: Path) -> None:
    """Write summary.csv and summary.xlsx. The millimetre columns are always there; "us" adds the same in inches."""
    header = [*COLUMNS, *(inch_columns(COLUMNS) if summary.units == "us" else [])]
    header += dict.fromkeys(_own_heading(heading) for row in summary.rows for heading in row.get("columns", ()))
    text, workbook = (folder / file for file in TABLE_FILES)
    write_csv(text, header, _picture_rows(summary))
    sheets = {"Members": _member_table(summary), "Quantities": _quantity_table(summary)}
    sheets["Elements"] = _element_table(summary)
    write_xlsx(workbook, {"Pictures": (header, _picture_rows(summary)), **sheets})


def _picture_rows(summary: InspectionSummary) -> Iterator[dict[str, Any]]:
    if any(visit.member for visit in summary.visits):
        rows = [row for member in worst_first(summary) for visit in member.visits for row in visit.rows]
    else:
        rows = sorted(summary.rows, key=picture_rank)
    ranks = places(rows)
    for row in rows:
        own = {_own_heading(heading): text for heading, text in row.get("columns", {}).items()}
        yield with_inches(completed(row, summary.units)) | {"rank": ranks.get(row["image"])} | own


def _own_heading(heading: str) -> str:
    """Return the heading of one of the manifest's own columns, which must not be that of a result."""
    return f"{heading} (manifest)" if heading.casefold() in _TAKEN else heading


def _member_table(summary: InspectionSummary) -> SheetRows:
    header = [*_MEMBER_COLUMNS, *(inch_columns(_MEMBER_COLUMNS) if summary.units == "us" else [])]
    return header, [with_inches(_member_row(visit, summary.units)) for visit in summary.visits]


def _quantity_table(summary: InspectionSummary) -> SheetRows:
    return _QUANTITY_COLUMNS, [_quantity_row(visit, quantity, summary.units) for visit, quantity in summary.quantities]


def _element_table(summary: InspectionSummary) -> SheetRows:
    return elements.COLUMNS, [row.record() for row in elements.element_rows(summary.visits)]


def write_member_tables(summary: InspectionSummary, folder: Path) -> None:
    """Write members.csv, quantities.csv and elements.csv."""
    for file, table in zip(MEMBER_TABLE_FILES, (_member_table, _quantity_table, _element_table), strict=True):
        write_csv(folder / file, *table(summary))


def _member_row(visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    review = visit.review
    results = [row.get("earlier", row) for row in visit.counted_rows]
    widths = [*(row.get("max_width_mm") for row in results), *(reading.width_mm for reading in visit.readings)]
    signed = ("reviewer", "reviewed_at", "reason", "action")
    return {
        **_whose(visit),
        "pictures": len(visit.rows) + len(visit.waiting),
        "severity": visit.severity,
        "severity_label": _label(visit.standing),
        "grade": standing_badge(visit).text,
        "lower_bound": visit.lower_bound,
        "governing_picture": visit.governing["image"] if visit.governing and not visit.by_readings else None,
        "finding": visit.finding(units),
        "cautions": " ".join(visit.cautions),
        "max_width_mm": max(filter(None, widths), default=None),
        "crack_count": sum(row.get("crack_count") or 0 for row in results),
        "defect_count": sum(row.get("defect_count") or 0 for row in results),
        "failed_pictures": sum(row["status"] == "failed" for row in visit.rows),
        "cause": " ".join(sorted(causes_of(visit))),
        "latest": visit.latest,
        "inspector": ", ".join(visit.inspectors),
        "review": visit.status,
        "computed_severity": visit.computed_severity,
        "computed_severity_label": _label(visit.computed),
        **{key: getattr(review, key) for key in signed if review},
    }


def _label(grade: Grade) -> str:
    return "no damage found" if grade == Grade() else SEVERITIES[grade.severity]


def _quantity_row(visit: MemberVisit, quantity: Quantity, units: UnitSystem) -> dict[str, Any]:
    amount, unit = quantity.shown(units)
    return {
        **_whose(visit),
        "defect": quantity.defect,
        "condition_state": quantity.condition_state,
        "width_band": quantity.band(units),
        "quantity": None if amount is None else float(f"{amount:.3g}"),
        "unit": unit.replace("²", "2"),
        "count": quantity.count,
        "pictures": quantity.pictures,
        "may_overlap": quantity.overlap,
        "note": " ".join(texts(limitations_of(quantity), "report")),
        "picture": None if visit.member else visit.title,
    }


def _whose(visit: MemberVisit) -> dict[str, Any]:
    return {"structure": visit.structure, "member": visit.member, "date": visit.date}

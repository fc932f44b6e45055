"""The cells of a workbook or of separated text, before any of them is taken for a heading."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from crackvision.errors import InputError

Line = tuple[int, list[str]]


class CellGrid(NamedTuple):
    """One sheet of a workbook, or text as one separator splits it."""

    lines: list[Line]
    sheet: str = ""
    open_quote_line: int | None = None  # where a quotation mark swallows the rows after it


def is_numeric(cell: str) -> bool:
    return bool(re.match(r"\s*[<>≤≥=+-]*\s*[.,]?\d", cell))


def _cell_text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        is_percentage = "%" in re.sub(r'".*?"|\\.', "", number_format or "")
        return f"{value * 100:.15g} %" if is_percentage else _with_zeros(value, number_format or "")
    return "" if value is None else str(value).strip()


def _with_zeros(value: float, number_format: str) -> str:
    """Write a number with the zeros that the sheet shows, since 1.1 and 1.10 may be names. It is never rounded."""
    if shown := re.fullmatch(r"(0+)(?:\.(0+))?", number_format):
        places = len(shown[2] or "")
        text = f"{value:0{len(shown[0])}.{places}f}"
        if float(text) == value and places != 3:  # which would look like thousands
            return text
    return f"{value:.15g}"


def sheets(content: bytes, path: Path) -> Iterator[CellGrid]:
    """Return the sheets, the visible ones first."""
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(content), data_only=True)
            formulas = load_workbook(io.BytesIO(content))
    except Exception as error:  # openpyxl lets the errors of zipfile and of its XML parser through
        raise InputError(f"{path}: not a readable Excel workbook. Save it again as .xlsx or CSV.") from error
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        yield CellGrid(_filled_lines(sheet, formulas[sheet.title]), sheet.title)


def _filled_lines(sheet: Any, formulas: Any) -> list[Line]:
    """Only the rows and columns that hold something. A cell merged down several rows counts in each."""
    texts = {}
    # openpyxl's public iterators create every cell up to the last one that was ever touched: gigabytes, for a stray.
    for place, cell in sheet._cells.items():
        # A formula that no spreadsheet has calculated yet stays visible, so that it cannot pass for a blank.
        value = formulas.cell(*place).value if cell.value is None and cell.data_type == "n" else cell.value
        if text := _cell_text(value, cell.number_format):
            texts[place] = text
    rows, columns = (sorted({place[axis] for place in texts}) for axis in (0, 1))
    for merged in sheet.merged_cells.ranges:
        if text := texts.get((merged.min_row, merged.min_col), ""):
            texts.update({(row, merged.min_col): text for row in rows if merged.min_row < row <= merged.max_row})
    return [(row, [texts.get((row, column), "") for column in columns]) for row in rows]


def _unguarded(cell: str) -> str:
    """Remove the marks that keep a spreadsheet from evaluating text."""
    cell = cell.strip()
    if kept := re.fullmatch(r'="(.*)"', cell):
        return kept[1]
    return cell[1:] if re.match(r"'[=+\-@]", cell) else cell


def splittings(text: str) -> Iterator[CellGrid]:
    """Return the text split at each separator that it may use."""
    declared = re.match(r'"?sep=(.)"?\s*\n', text)
    source = text.rstrip("\n").split("\n")
    for separator in [declared[1]] if declared and declared[1] not in ' "' else "\t;,|":
        reader = csv.reader((line + "\n" for line in source), delimiter=separator, skipinitialspace=True)
        lines: list[Line] = []
        start, open_quote_line = 0, None
        try:
            for cells in reader:
                if not open_quote_line and _swallows_rows(source[start : reader.line_num], cells, separator):
                    open_quote_line = start + 1
                start = reader.line_num
                lines.append((start, [_unguarded(cell) for cell in cells]))
        except csv.Error:  # a cell longer than any that is typed
            open_quote_line = open_quote_line or start + 1
        yield CellGrid(lines, open_quote_line=open_quote_line)


def _swallows_rows(source: list[str], cells: list[str], separator: str) -> bool:
    """Tell whether a record runs over several lines by mistake, and not because a note has several lines."""
    if len(source) < 2:
        return False
    padded = re.compile(rf'" +(?={re.escape(separator)}|$)')
    try:
        lines = (padded.sub('"', line) + "\n" for line in source)
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    # An inch mark further down closes the quote, and leaves valid CSV.
    numbers = [is_numeric(cell) and "\n" not in cell for cell in cells]
    inside = [line.split(separator) for cell in cells for line in cell.split("\n")[1:]]
    opened = next((at for at, cell in enumerate(cells) if "\n" in cell), 0)
    return any(numbers[:opened]) and any(
        len(parts) > opened and [is_numeric(part) for part in parts[:opened]] == numbers[:opened] for parts in inside
    )

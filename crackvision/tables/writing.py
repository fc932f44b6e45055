"""Tables that open correctly in a spreadsheet and cannot carry a formula into it."""

import csv
import math
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice, zip_longest
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from crackvision.files import atomic_path

Rows = Iterable[Sequence[Any] | Mapping[str, Any]]
"""Each row is a sequence in the header's order, or a mapping by heading."""

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_WIDEST_COLUMN = 60
_SAMPLED_ROWS = 200
_HEADING_STYLE = "Column heading"  # a named style is found at once, where a font is hashed for every cell


def _cells(header: Sequence[str], rows: Rows) -> Iterator[list[Any]]:
    def plain(value: Any) -> Any:
        value = value.item() if hasattr(value, "item") else value  # numpy's scalars
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        return value if value is None or isinstance(value, int) else str(value)

    for row in chain([header], rows):
        yield [plain(value) for value in (map(row.get, header) if isinstance(row, Mapping) else row)]


def write_csv(path: Path, header: Sequence[str], rows: Rows) -> None:
    """UTF-8. None and NaN are empty cells; text that a spreadsheet would evaluate gets a leading apostrophe.

    Excel needs a byte-order mark to read anything but ASCII, and scripts trip on one, so it is there only if needed.
    """
    is_ascii = True
    with atomic_path(path) as scratch, TemporaryFile("w+", encoding="utf-8", errors="replace", newline="") as body:
        writer = csv.writer(body)
        for row in _cells(header, rows):
            is_ascii = is_ascii and all(value.isascii() for value in row if isinstance(value, str))
            writer.writerow(f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value for value in row)
        body.seek(0)
        with scratch.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as stream:
            shutil.copyfileobj(body, stream)


def _write_sheet(sheet: Any, header: Sequence[str], rows: Rows) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def text_cell(text: str, *, bold: bool) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
        cell.data_type = "s"
        if bold:
            cell.style = _HEADING_STYLE
        return cell

    remaining = _cells(header, rows)
    sample = list(islice(remaining, _SAMPLED_ROWS))
    for column, values in enumerate(zip_longest(*sample), start=1):
        longest = max(len(value) if isinstance(value, str) else 8 for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    for number, row in enumerate(chain(sample, remaining), start=1):
        sheet.append([text_cell(value, bold=number == 1) if isinstance(value, str) else value for value in row])
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{number}"


def write_xlsx(path: Path, sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> None:
    """Write a sheet for each title, with a fixed, filterable header. The rows are not kept in memory."""
    from openpyxl import Workbook
    from openpyxl.styles import Font, NamedStyle

    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        book = Workbook(write_only=True)
        book.add_named_style(NamedStyle(_HEADING_STYLE, font=Font(bold=True)))
        try:
            for title, (header, rows) in sheets.items():
                _write_sheet(book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31]), header, rows)
            book.save(stream)
        except BaseException:
            for sheet in book.worksheets:  # one that is left open prints a traceback when it is collected
                with suppress(Exception):
                    sheet.close()
            raise

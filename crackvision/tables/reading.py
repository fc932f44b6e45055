"""CSV and XLSX tables: any encoding and separator, title rows, blank rows, units in or under the header."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages.tables import GuessedEncoding, OtherSheets, SummaryRow
from crackvision.tables.cells import CellGrid, Line, is_numeric, sheets, splittings
from crackvision.tables.text import decode, read_bytes
from crackvision.units import Bounds, DecimalMark, Dimension, is_unit, parse_bounds, parse_number, parse_quantity

_Value = TypeVar("_Value")
_LONGEST_HEADING = 200
_HEADER_SEARCH_ROWS = 50
_NO_VALUE = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none"}
_SUMMARY_ROW = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|max(imum)?|min(imum)?):?", re.IGNORECASE)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class InputTable:
    path: Path
    headers: dict[str, str]  # column key -> its heading as written, in the file's order
    units: dict[str, str]  # column key -> the unit in or under its heading
    decimal: DecimalMark | None  # None if no cell shows which mark the table uses
    notes: list[Message]  # what had to be guessed
    rows: list["InputRow"] = field(default_factory=list)


@dataclass(frozen=True)
class InputRow:
    table: InputTable = field(repr=False, compare=False)  # with the headings and units that stand above this row
    line: int  # as a spreadsheet or an editor numbers it
    cells: dict[str, str]  # column key -> trimmed text; every column is present
    overflow: bool = False  # values beyond the last heading, as when a decimal comma splits a number
    block: str = ""  # the title above this row's headings, in a table of several titled blocks

    @property
    def place(self) -> str:
        return f"{self.table.path}, row {self.line}"

    def text(self, column: str) -> str:
        """Return the cell, or "" if it is empty or the table has no such column."""
        if self.overflow:
            raise InputError(
                f"{self.place}: more values than headings. Give each column a heading, and put quotes round "
                "any value that holds the separator, such as a decimal comma."
            )
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        return self._parsed(column, lambda text: parse_number(text, decimal=self.table.decimal))

    def quantity(self, column: str, dimension: Dimension, *, default_unit: str | None = None) -> float | None:
        """Return the value in the package's units. The cell's unit wins, then the heading's, then `default_unit`."""
        unit = self.table.units.get(column, default_unit)
        return self._parsed(
            column, lambda text: parse_quantity(text, dimension, default_unit=unit, decimal=self.table.decimal)
        )

    def bounds(self, column: str, dimension: Dimension, *, default_unit: str | None = None) -> Bounds | None:
        """Like `quantity`, for a column that may also hold ">5", "<0.1" or "0.2-0.3"."""
        unit = self.table.units.get(column, default_unit)
        return self._parsed(
            column, lambda text: parse_bounds(text, dimension, default_unit=unit, decimal=self.table.decimal)
        )

    def _parsed(self, column: str, parse: Callable[[str], _Value]) -> _Value | None:
        text = self.text(column)
        if text.casefold() in _NO_VALUE:
            return None
        try:
            return parse(text)
        except InputError as error:
            raise InputError(f"{self.place}, column {self.table.headers[column]!r}: {error}") from None


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def _split_heading(heading: str, names: Mapping[str, str]) -> tuple[str, str | None]:
    """Return a column's key and unit: "Crack width (mm)" and "width_mm" both give the key of "width", and "mm"."""
    heading = unicodedata.normalize("NFKC", heading)
    parts = re.fullmatch(r"(.+?)\s*[(\[]\s*(?:in\s+(?=\w))?([^()\[\]]+?)\s*[)\]]", heading, flags=re.DOTALL)
    if not parts:
        parts = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s_,/]+|(?=[°%]))([^\s_,/]+)", heading, flags=re.DOTALL)
        parts = parts if parts and is_unit(parts[2]) else None
    for text, unit in [(heading, None), *([(parts[1], parts[2])] if parts else [])]:
        if name := names.get(_key(text).replace("_", "")):
            return name, unit or (parts[2] if parts else None)
    return _key(heading), None


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """Return the decimal mark that these cells use, or None if they do not show it."""
    marks = set()
    for cell in cells:
        number = re.fullmatch(r"[<>≤≥=+-]*\s*(\d*)([.,])(\d+)\s*[^\d.,]{0,4}", cell)
        if number and (len(number[3]) != 3 or not 0 < int(number[1][:4] or 0) < 1000):
            marks.add(number[2])
    return "," if marks == {","} else "." if marks == {"."} else None


def _columns(header: Line, names: Mapping[str, str], path: Path) -> tuple[dict[int, str], dict[str, str]]:
    """Return the key at each position that has a heading, and the units that the headings name."""
    number, headings = header
    keys: dict[int, str] = {}
    units: dict[str, str] = {}
    for index, heading in enumerate(headings):
        if not heading:
            continue
        key, unit = _split_heading(heading, names)
        if key in keys.values() and key in names.values():
            first = next(headings[at] for at in keys if keys[at] == key)
            raise InputError(f"{path}, row {number}: {first!r} and {heading!r} are the same column. Keep one.")
        keys[index] = key if key and key not in keys.values() else f"{key}_{index + 1}"
        if unit:
            units[key] = unit
    return keys, units


def _units_row(cells: list[str], headings: list[str], keys: Mapping[int, str]) -> dict[str, str]:
    """Return the units in a row that holds nothing else."""
    under = {keys[at]: cell.strip("()[] ") for at, cell in enumerate(cells) if at in keys and cell != headings[at]}
    under = {key: cell for key, cell in under.items() if cell not in _NO_VALUE}
    return under if all(is_unit(cell) for cell in under.values()) else {}


def _is_header(cells: list[str], first_keys: set[str], names: Mapping[str, str]) -> bool:
    """Tell whether a row further down heads the columns again, perhaps in another order or with other units."""
    filled = [cell for cell in cells if cell]
    if any(is_numeric(cell) or len(cell) >= _LONGEST_HEADING for cell in filled):
        return False
    headings = [_split_heading(cell, names) for cell in filled]
    known = [(key, unit) for key, unit in headings if key in names.values()]
    repeated = sum(key in first_keys or key in names.values() for key, _ in headings)
    mostly = 2 * repeated > len(filled) and repeated >= min(len(first_keys), 2)
    return any(mostly or (key in first_keys and unit and is_unit(unit)) for key, unit in known)


def _first_header(lines: list[Line], fullest: int, names: Mapping[str, str], required: Sequence[str]) -> int:
    """Find the first header. The fullest may be a later block's, which must not hide the rows above it."""
    keys = {_split_heading(cell, names)[0] for cell in lines[fullest][1] if cell}
    for start, (_, cells) in enumerate(lines[: max(fullest - 1, 0)]):
        found = {_split_heading(cell, names)[0] for cell in cells}
        if sum(map(bool, cells)) > 1 and found >= set(required) and _is_header(cells, keys, names):
            return start
    return fullest


def _title(line: Line) -> str:
    """Return the text of a row that has one cell, which is neither a number nor a file's name."""
    texts = {cell for cell in line[1] if cell}
    text = texts.pop() if len(texts) == 1 else ""
    return "" if is_numeric(text) or re.search(r"\.[A-Za-z]{3,4}$", text) else text


def _blocks(lines: list[Line], start: int, names: Mapping[str, str]) -> list[tuple[str, list[Line]]]:
    """Group each header with its rows and title. Titles count only if there are several, and the first has one."""
    first_keys = {_split_heading(cell, names)[0] for cell in lines[start][1] if cell}
    titled = start > 0 and _title(lines[start - 1])
    blocks = [(titled or "", [lines[start]])]
    for line in lines[start + 1 :]:
        above = blocks[-1][1]
        if line[1] != above[0][1] and not _is_header(line[1], first_keys, names):
            above.append(line)
        elif titled and len(above) > 1 and _title(above[-1]):
            blocks.append((_title(above.pop()), [line]))
        else:
            blocks.append((blocks[-1][0], [line]))
    return blocks if len({title for title, _ in blocks}) > 1 else [("", block) for _, block in blocks]


def _table(
    path: Path,
    blocks: list[tuple[str, list[Line]]],
    names: Mapping[str, str],
    required: Sequence[str],
    notes: list[Message],
) -> InputTable:
    values = (cell for _, block in blocks for _, cells in block[1:] for cell in cells)
    table = InputTable(path, {}, {}, decimal_mark(values), notes)
    headed = table  # the table as the latest header describes it
    for title, (header, *body) in blocks:
        keys, units = _columns(header, names, path)
        headers = {key: header[1][at] for at, key in keys.items()}
        if missing := [key for key in required if key not in headers]:
            raise InputError(
                f"{path}, row {header[0]}: these headings lack {missing[0]!r}. Save this part as its own file."
            )
        if body and (under := _units_row(body[0][1], header[1], keys)):
            units, body = under | units, body[1:]
        units = {key: unit for key, unit in headed.units.items() if headed.headers.get(key) == headers.get(key)} | units
        if not table.headers:
            table.units.update(units)
        elif (headers, units) != (headed.headers, headed.units):
            headed = replace(table, headers=headers, units=units)
        for key, heading in headers.items():
            table.headers.setdefault(key, heading)
        for number, cells in body:
            is_comment = cells[0].startswith("# ") and not any(cells[1:])
            if _SUMMARY_ROW.fullmatch(cells[0]) and any(cells[1:]):
                notes.append(SummaryRow(str(path), number, cells[0]))
            elif not is_comment:
                row = {key: cells[at] if at < len(cells) else "" for at, key in keys.items()}
                table.rows.append(InputRow(headed, number, row, any(cells[len(header[1]) :]), title))
    for record in table.rows:
        record.cells.update({key: "" for key in table.headers if key not in record.cells})
    return table


def read_table(
    path: Path | str, columns: Mapping[str, Sequence[str]] | Sequence[str], *, required: Sequence[str] = ()
) -> InputTable:
    """Read the table whose header best matches `columns`: keys, or keys with the other headings that mean the same.

    Headings match whatever their case, spacing and unit. Other columns are kept, keyed by heading in snake case.
    """
    path = Path(path)
    aliases = columns if isinstance(columns, Mapping) else dict.fromkeys(columns, ())
    names = {_key(name).replace("_", ""): key for key, others in aliases.items() for name in (*others, key)}
    content = read_bytes(path)
    notes: list[Message] = []
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: an old or password-protected Excel file. Save it as a plain .xlsx or as CSV.")
    if content.startswith(b"PK\x03\x04"):
        candidates = sheets(content, path)
    else:
        text, guessed = decode(content, str(path))
        if guessed:
            notes.append(GuessedEncoding(str(path), guessed))
        candidates = splittings(text)

    best: tuple[tuple[bool, int, int], set[str], CellGrid, int] = ((False, -1, 0), set(), CellGrid([]), 0)
    usable: list[str] = []
    for grid in candidates:
        grid = grid._replace(lines=[line for line in grid.lines if "".join(line[1]).strip("-–—`")])
        for start, (_, cells) in enumerate(grid.lines[:_HEADER_SEARCH_ROWS]):
            found = {_split_heading(cell, names)[0] for cell in cells if 0 < len(cell) < _LONGEST_HEADING} & set(
                aliases
            )
            words = sum(cell[:1].isalpha() and not is_unit(cell) for cell in cells) if found else 0
            score = (found >= set(required), len(found), words)
            if score > best[0]:
                best = (score, found, grid, start)
            if found and found >= set(required) and grid.sheet not in usable:
                usable.append(grid.sheet)
    _, found, (lines, sheet, open_quote_line), start = best
    if open_quote_line:
        raise InputError(
            f'{path}, line {open_quote_line}: a quotation mark (") opens here and takes in the rows below. '
            "Close it on this line, or remove it."
        )
    if not lines:
        raise InputError(f"{path}: the table is empty. It needs a header row with: {', '.join(required or aliases)}.")
    if not found or not found >= set(required):
        wanted = " and ".join(repr(key) for key in required if key not in found) or " or ".join(map(repr, aliases))
        number, cells = lines[start]
        seen = ", ".join(cell for cell in cells if cell)[:200]
        raise InputError(f"{path}: no column is headed {wanted}. Row {number} reads: {seen}. Add or rename one.")
    if others := tuple(other for other in usable if other != sheet):
        notes.append(OtherSheets(str(path), sheet, others))
    start = _first_header(lines, start, names, required)
    return _table(path, _blocks(lines, start, names), names, required, notes)

"""A table that gives each picture its own settings, date and notes. A faulty row costs only its picture."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from crackvision.errors import InputError
from crackvision.reporting.display import counted, some
from crackvision.schema.options import parse_options
from crackvision.schema.settings import SCALE_FIELDS, Settings, check_settings
from crackvision.store.records import Remarks
from crackvision.tables import Row, Table, read_table
from crackvision.tables.dates import day_comes_first, parse_date
from crackvision.units import parse_quantity


class NameIndex:
    def __init__(self, names: Iterable[str]) -> None:
        """`names` are paths under one folder, with forward slashes."""
        self._names = set(names)
        self._folders = {folder for name in self._names for folder in _parts(name)[:-1]}
        self._by_ending: defaultdict[str, list[str]] = defaultdict(list)
        for name in sorted(self._names):
            parts = _parts(name)
            for last in {parts[-1], PurePosixPath(parts[-1]).stem}:
                for start in range(len(parts)):
                    self._by_ending["/".join([*parts[start:-1], last])].append(name)

    def find(self, typed: str) -> list[str]:
        """The names that fit best: none, one, or several if `typed` cannot tell them apart.

        Case, the kind of slash, the extension and leading folders may be left out or differ. A folder that
        contradicts a picture's own does not match, because cameras reuse file names.
        """
        if typed in self._names:
            return [typed]
        parts = _parts(typed)
        for start in range(len(parts)):
            ending = parts[start:]
            found = self._by_ending.get("/".join(ending), [])
            whole = [name for name in found if name.count("/") == len(ending) - 1]
            if whole or (found and start == 0):
                return whole or found
            if ending[0] in self._folders:
                break
        return []


def _parts(path: str) -> list[str]:
    folded = unicodedata.normalize("NFC", path).casefold().replace("\\", "/").strip().strip('"')
    return [part for part in folded.split("/") if part not in ("", ".")] or [""]


# Sheets often have several of these, as a running "Photo" number beside a "File name".
_NAMING = {
    "image": ("image name", "image file", "image file name", "image id"),
    "photo": ("picture", "photograph", "photo name", "photo file", "photo id", "picture name"),
    "file": ("file name",),
    "path": ("file path", "image path", "source file"),
    "name": (),
}
_NOTES = {"notes": ("note",), "comments": ("comment",), "remarks": ("remark",)}
COLUMNS = {
    **_NAMING,
    "folder": ("sub folder", "directory"),
    "mm_per_px": ("mm/px", "mm/pixel", "mm per pixel", "pixel size", "gsd", "scale mm per px", "scale mm/px"),
    "in_per_px": ("in/px", "in/pixel", "in per pixel", "inches per pixel", "scale in/px"),
    "scale": (),
    "marker_size": ("marker",),
    "corners": (),
    "face": ("face size",),
    "roi": ("region", "region of interest"),
    "mask": ("mask file",),
    "kind": (),
    "sensitivity": (),
    "member": ("member file",),
    "axis": (),
    "crack_state": (),
    "observed": ("observations",),
    "date": ("inspection date", "inspected"),
    "taken": ("taken at", "date taken"),
    **_NOTES,
    "label": (),
}
_AS_TYPED = ("corners", "face", "roi", "kind", "crack_state", "observed")
_PER_PIXEL = re.compile(r"\s*(/|per\b)\s*(px|pixel)$", re.IGNORECASE)
_BLANK = re.compile(r"[-–—]*|#?n/?a|none|null|nan", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Line:
    """What one row says about its picture."""

    fields: dict[str, Any]  # of Settings
    remarks: Remarks

    def settings(self, common: Settings) -> Settings:
        """The row wins over the command line, whichever way each gives the scale."""
        if not self.fields:
            return common
        no_scale = dict.fromkeys(SCALE_FIELDS) if self.fields.keys() & SCALE_FIELDS else {}
        return check_settings(common.model_dump() | no_scale | self.fields)


@dataclass
class Manifest:
    lines: dict[str, Line] = field(default_factory=dict)  # by picture
    faults: dict[str, str] = field(default_factory=dict)  # picture -> what is wrong with its row
    masks: set[Path] = field(default_factory=set)
    unmatched: list[str] = field(default_factory=list)  # a message for each row that names no picture
    missing: list[str] = field(default_factory=list)  # the names in those rows that fit no picture at all
    warnings: list[str] = field(default_factory=list)


def read_manifest(path: Path, names: Sequence[str], *, folder: Path) -> Manifest:
    """Match the rows to `names`, the pictures under `folder`. Files are sought beside the table, then in `folder`."""
    table = read_table(path, COLUMNS)
    index, first_rows, vague = NameIndex(names), dict[str, int](), dict[str, str]()
    naming, rows = _naming_column(table, index), _without_unit_row(table)
    manifest = Manifest(warnings=list(table.notes))
    if unknown := [repr(heading) for key, heading in table.headers.items() if key not in COLUMNS]:
        known = ", ".join(key for key in COLUMNS if key in ("image", "notes") or key not in _NAMING | _NOTES)
        manifest.warnings.append(
            f"{path}: ignored {counted(len(unknown), 'column')}: {some(unknown)}. It may have: {known}."
        )
    reader = _RowReader([path.parent, folder], day_comes_first(map(_date, rows)))
    for row in rows:
        typed = _name(row, naming)
        found = index.find(typed)
        if not found:
            cause = f"{typed!r} matches no picture" if typed else "names no picture"
            manifest.unmatched.append(f"{row.place}: {cause}.")
            manifest.missing += [typed] if typed else []
        elif len(found) > 1:
            message = f"{row.place}: {typed!r} could be {some(found)}. Give its folder and extension as well."
            vague |= dict.fromkeys(found, message)
            manifest.unmatched.append(message)
        else:
            name = found[0]
            try:
                line = reader.read(row)
                if manifest.lines.setdefault(name, line) != line:
                    raise InputError(f"{row.place}: says otherwise of {name} than row {first_rows[name]}. Keep one.")
            except InputError as error:
                manifest.faults.setdefault(name, str(error))
            first_rows.setdefault(name, row.line)
    manifest.faults |= {name: message for name, message in vague.items() if name not in first_rows}
    manifest.masks = reader.masks
    return manifest


def _name(row: Row, column: str) -> str:
    name, folder = row.cells[column], row.cells.get("folder", "").rstrip("/\\")
    return f"{folder}/{name}" if folder and name and not re.search(r"[/\\]", name) else name


def _naming_column(table: Table, index: NameIndex) -> str:
    """The one that identifies the most pictures."""
    if not (present := [column for column in _NAMING if column in table.headers]):
        raise InputError(
            f"{table.path}: no column is headed 'image'. The headings are: {some(list(table.headers.values()), 12)}. "
            "Give that heading to the pictures' file names."
        )
    return max(present, key=lambda column: sum(len(index.find(_name(row, column))) == 1 for row in table.rows))


def _without_unit_row(table: Table) -> list[Row]:
    """The rows, after moving a unit like in/px from under the headings to the table's units."""
    cells = table.rows[0].cells if table.rows else {}
    first = {key: text.strip("()[] ") for key, text in cells.items() if not _BLANK.fullmatch(text)}
    if not any(_PER_PIXEL.search(text) for text in first.values()) or re.search(r"\d", "".join(first.values())):
        return table.rows
    table.units.update(first | table.units)
    return table.rows[1:]


def _date(row: Row) -> str:
    texts = (row.cells.get(column, "") for column in ("date", "taken"))
    return next((text for text in texts if not _BLANK.fullmatch(text)), "")


class _RowReader:
    def __init__(self, places: list[Path], day_first: bool | None) -> None:
        self._places = places
        self._day_first = day_first
        self._member = cache(lambda typed: parse_options({"member": self._file(typed, "", ".toml")}))
        self.masks: set[Path] = set()

    def read(self, row: Row) -> Line:
        remarks = {"notes": "\n".join(filter(None, map(row.text, _NOTES))) or None, "label": row.text("label") or None}
        fields: dict[str, Any] = {}
        options: dict[str, Any] = {key: _cell(row, key) for key in _AS_TYPED}
        options["sensitivity"] = row.number("sensitivity")
        options["axis"] = row.quantity("axis", "angle")
        if (size := row.quantity("marker_size", "length")) is not None:
            options["marker_size"] = f"{size!r} mm"
        try:
            if mask := _cell(row, "mask"):
                options["mask"] = self._file(mask, "")
                self.masks.add(options["mask"].resolve())
            if member := _cell(row, "member"):
                fields |= self._member(member)
            if text := _date(row):
                remarks["date"] = parse_date(text, day_first=self._day_first)
            fields |= parse_options(options | _scale(row))
            check_settings(fields)
        except InputError as error:
            message = re.sub(r"^--([\w-]+):", lambda flag: f"column {flag[1].replace('-', '_')}:", str(error))
            raise InputError(f"{row.place}: {message}") from error
        return Line(fields, Remarks(**remarks))

    def _file(self, typed: str, *suffixes: str) -> Path:
        for place in self._places:
            for suffix in suffixes:
                path = place / (typed.strip('"').replace("\\", "/") + suffix)
                if path.is_file():
                    return path
        raise InputError(f"there is no file {typed!r}. Give its path from the manifest's folder, {self._places[0]}.")


def _cell(row: Row, column: str) -> str:
    text = row.text(column)
    return "" if _BLANK.fullmatch(text) else text


def _scale(row: Row) -> dict[str, str]:
    """The size of a pixel, or two points and their distance. A bare number under "scale" could be either, or 1:N."""
    options: dict[str, str] = {}
    for column, unit in (("mm_per_px", "mm"), ("in_per_px", "in"), ("scale", None)):
        if not (text := _cell(row, column)):
            continue
        heading = row.table.units.get(column, "")
        if unit is None and not (_PER_PIXEL.search(text) or _PER_PIXEL.search(heading)):
            if len(re.findall(r"[\d.]+", text)) < 3:
                raise InputError(f"the scale {text!r} is unclear. Write it like 0.2 mm/px, or like 12,80,940,85,300mm.")
            options["scale"] = f"{text} {heading}" if text[-1].isdigit() else text
        elif "mm_per_px" in options:
            raise InputError("the size of a pixel is given twice. Keep one.")
        else:
            unit = _PER_PIXEL.sub("", heading) or unit
            size = parse_quantity(_PER_PIXEL.sub("", text), "length", default_unit=unit, decimal=row.table.decimal)
            options["mm_per_px"] = f"{size!r} mm"
    return options

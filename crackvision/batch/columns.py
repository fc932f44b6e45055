"""What one row of a manifest says: its columns, and their cells as a picture's settings and remarks."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from os.path import isfile
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages import batch as said
from crackvision.schema.options import member_content, parse_options
from crackvision.schema.settings import SCALE_FIELDS, Settings, check_settings
from crackvision.store.naming import identity
from crackvision.store.records import Remarks
from crackvision.tables import InputRow, InputTable
from crackvision.tables.dates import day_comes_first, parse_date
from crackvision.units import parse_quantity

# Sheets often have several of these, as a running "Photo" number beside a "File name".
NAMING = {
    "image": ("image name", "image file", "image file name", "image id"),
    "photo": ("picture", "photograph", "photo name", "photo file", "photo id", "picture name"),
    "file": ("file name",),
    "path": ("file path", "image path", "source file"),
    "name": (),
}
_NOTES = {"notes": ("note",), "comments": ("comment",), "remarks": ("remark",)}
_STRUCTURES = {"structure": (), "structure_name": (), "structure_id": ("bridge id",), "bridge": (), "building": ()}
_MEMBERS = {"member_name": (), "member_id": ("element id",), "member": (), "element": ()}
_INSPECTORS = {"inspector": (), "inspector_name": (), "inspected_by": ()}
COLUMNS = {
    **NAMING,
    "folder": ("sub folder", "directory"),
    "mm_per_px": ("mm/px", "mm/pixel", "mm per pixel", "pixel size", "gsd", "scale mm per px", "scale mm/px"),
    "in_per_px": ("in/px", "in/pixel", "in per pixel", "inches per pixel", "scale in/px"),
    "scale": (),
    "marker_size": ("marker",),
    "distance": ("camera distance", "shooting distance"),
    "ruler": (),
    "corners": (),
    "face": ("face size",),
    "roi": ("region", "region of interest"),
    "mask": ("mask file",),
    "kind": (),
    "sensitivity": (),
    **_STRUCTURES,
    **_MEMBERS,
    "member_file": (),
    "axis": (),
    "crack_state": (),
    "cause": (),
    "observed": ("observations",),
    "date": ("inspection date", "inspected"),
    "taken": ("taken at", "date taken"),
    **_INSPECTORS,
    "close_up_of": ("detail of",),
    **_NOTES,
    "label": (),
}
_OTHER_HEADINGS = {*NAMING, *_NOTES, *_STRUCTURES, *_MEMBERS, *_INSPECTORS}
MAIN_COLUMNS = [
    key
    for key in COLUMNS
    if key in ("image", "notes", "structure", "member", "inspector") or key not in _OTHER_HEADINGS
]
_AS_TYPED = ("corners", "face", "ruler", "roi", "kind", "crack_state", "cause", "observed")
_CHOICES = {
    "kind": ("auto", "photo", "drawing"),
    "crack_state": ("loaded", "residual"),
    "cause": ("service", "earthquake"),
}
_SYNONYMS = {"seismic": "earthquake", "quake": "earthquake", "in service": "service", "in-service": "service"}
_PER_PIXEL = re.compile(r"\s*(/|per\b)\s*(px|pixel)$", re.IGNORECASE)
_BLANK = re.compile(r"[-–—]*|#?n/?a|none|null|nan", re.IGNORECASE)
_DITTO = re.compile(r"""["“”„〃″]{1,2}|''|-\s?"\s?-|ditto\.?|do\.|idem|(same )?as above""", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


@dataclass(frozen=True, slots=True)
class ManifestLine:
    """What one row says about its picture."""

    fields: dict[str, Any]  # of Settings
    remarks: Remarks
    close_up_of: str = ""  # the overview, as typed

    def settings(self, common: Settings) -> Settings:
        """Put the row's settings over the command line's, whichever way each gives the scale."""
        if not self.fields:
            return common
        no_scale = dict.fromkeys(SCALE_FIELDS) if self.fields.keys() & SCALE_FIELDS else {}
        return check_settings(common.model_dump() | no_scale | self.fields)


class RowReader:
    def __init__(self, table: InputTable, places: list[Path]) -> None:
        """Files are sought in each of `places` in turn."""
        self.rows = _with_dittos_filled(_without_unit_row(table))
        self.masks: set[Path] = set()
        self._table, self._places = table, places
        self._day_first = day_comes_first(map(_date, self.rows))
        self._content = cache(member_content)
        self._prose = [column for column in _CHOICES if _is_prose(column, self.rows)]
        self._member_names = self._names_in_member_files()
        self._shared_names = {noun: _names_of_several(self.rows, noun) for noun in ("structure", "member")}
        self.own_columns = {key: heading for key, heading in table.headers.items() if key not in COLUMNS}

    def messages(self) -> list[Message]:
        """Say what had to be guessed about whole columns."""
        path, headings = str(self._table.path), self._table.headers
        found: list[Message] = [
            said.ColumnOfWords(path, headings[column], " nor ".join(_CHOICES[column])) for column in self._prose
        ]
        if any(map(_has_no_unit, self.rows)):
            found.append(said.PixelSizeWithoutUnit(path, headings["mm_per_px"]))
        return found

    def read(self, row: InputRow) -> ManifestLine:
        words = [column for column in (*_AS_TYPED, "axis") if _cell(row, column) and self._is_description(row, column)]
        options: dict[str, Any] = {key: _option(row, key) for key in _AS_TYPED if key not in words}
        options["sensitivity"] = row.number("sensitivity")
        options["axis"] = None if "axis" in words else row.quantity("axis", "angle")
        for column in ("marker_size", "distance"):
            if (length := row.quantity(column, "length")) is not None:
                options[column] = f"{length!r} mm"
        try:
            if mask := _cell(row, "mask"):
                options["mask"] = self._file(mask)
                self.masks.add(options["mask"].resolve())
            fields = parse_options(options | _scale(row))
            if file := self._member_file(row):
                fields["member"] = self._content(file)
            check_settings(fields)
            if text := _date(row):
                parse_date(text, day_first=self._day_first)
        except InputError as error:
            message = re.sub(r"^--([\w-]+):", lambda flag: f"column {flag[1].replace('-', '_')}:", str(error))
            raise InputError(f"{row.place}: {message}") from error
        described = ", ".join(f"{self._table.headers[column]}: {row.text(column)}" for column in words)
        notes = "\n".join(filter(None, [described, *map(row.text, _NOTES)]))
        remarks = self.placement(row).but(notes=notes or None, label=row.text("label") or None)
        return ManifestLine(fields, remarks, _cell(row, "close_up_of"))

    def placement(self, row: InputRow) -> Remarks:
        """Tell whose picture it is, as far as can be told even of a faulty row."""
        member, described, day = self._name(row, "member", _MEMBERS), None, None
        if not member or member.lower().endswith(".toml") or (re.search(r"[/\\]", member) and self._found(member)):
            file = self._found(member or _first(row, ["member_file"]) or "")
            member, described = None, self._member_names.get(file)
        with suppress(InputError):
            day = parse_date(_date(row), day_first=self._day_first)
        return Remarks(
            structure=self._name(row, "structure", _STRUCTURES),
            member=member,
            described=described,
            inspector=_first(row, _INSPECTORS),
            date=day,
            columns={heading: row.cells[key] for key, heading in self.own_columns.items()},
        )

    def _name(self, row: InputRow, noun: str, columns: Iterable[str]) -> str | None:
        """Return the row's name for its structure or member. If several ids share that name, the id is added."""
        name, id_ = _first(row, columns), _first(row, [f"{noun}_id"])
        return f"{name} {id_}" if name and id_ and identity(name) in self._shared_names[noun] else name

    def _is_description(self, row: InputRow, column: str) -> bool:
        """Inspection sheets use the same headings for words, as in face "North", region "Span 2" and axis "B"."""
        text = _cell(row, column)
        numbers, has_letters = len(_NUMBER.findall(text)), any(map(str.isalpha, text))
        if column == "face":
            return not _cell(row, "corners") and (numbers < 2 or text[0].isalpha())
        if column == "roi":
            return numbers < 2 or (has_letters and numbers < 4)
        if column == "axis":
            return text[0].isalpha() and text.casefold() not in ("horizontal", "vertical")
        return column in self._prose

    def _member_file(self, row: InputRow) -> Path | None:
        """Under "member", what is not a file is a name."""
        typed = _cell(row, "member_file") or _cell(row, "member")
        if _cell(row, "member_file") or typed.strip('"').lower().endswith(".toml"):
            return self._found(typed) or self._file(typed)
        return self._found(typed)

    def _names_in_member_files(self) -> dict[Path | None, str]:
        """Return the name that each file gives its member. Copies of one file go by their file names."""
        typed = {row.cells.get(column, "") for row in self.rows for column in ("member", "member_file")}
        names = {}
        for file in filter(None, map(self._found, typed)):
            names[file] = file.stem
            with suppress(InputError):
                names[file] = str(self._content(file).get("name") or file.stem)
        uses = Counter(name.casefold() for name in names.values())
        names = {file: name if uses[name.casefold()] == 1 else file.stem for file, name in names.items()}
        uses = Counter(name.casefold() for name in names.values())
        return {
            file: name if uses[name.casefold()] == 1 else f"{file.parent.name} {name}" for file, name in names.items()
        }

    def _found(self, member: str) -> Path | None:
        with suppress(InputError):
            return self._file(member, ".toml").resolve() if member else None
        return None

    def _file(self, typed: str, suffix: str = "") -> Path:
        name = typed.strip('"').replace("\\", "/")
        for path in (place / (name + end) for place in self._places for end in ("", suffix)):
            if isfile(path):  # noqa: PTH113 (unlike Path.is_file, it never raises)
                return path
        raise InputError(f"there is no file {typed!r}. Give its path from the manifest's folder, {self._places[0]}.")


def _without_unit_row(table: InputTable) -> list[InputRow]:
    """Return the rows, after moving a unit like in/px from under the headings to the table's units."""
    cells = table.rows[0].cells if table.rows else {}
    first = {key: text.strip("()[] ") for key, text in cells.items() if not _BLANK.fullmatch(text)}
    if not any(_PER_PIXEL.search(text) for text in first.values()) or re.search(r"\d", "".join(first.values())):
        return table.rows
    table.units.update(first | table.units)
    return table.rows[1:]


def _with_dittos_filled(rows: list[InputRow]) -> list[InputRow]:
    """Replace each ditto mark by the cell above it."""
    filled: list[InputRow] = []
    for row in rows:
        above = filled[-1].cells if filled else {}
        cells = {key: above.get(key, "") if _DITTO.fullmatch(text) else text for key, text in row.cells.items()}
        filled.append(replace(row, cells=cells))
    return filled


def _names_of_several(rows: list[InputRow], noun: str) -> set[str]:
    """Return the names that the table gives to more than one id, as "Column" to C1 and C2."""
    pairs = {(_first(row, [f"{noun}_name"]), _first(row, [f"{noun}_id"])) for row in rows}
    uses = Counter(name for name, _ in {(identity(name), identity(id_)) for name, id_ in pairs if name and id_})
    return {name for name, count in uses.items() if count > 1}


def _cell(row: InputRow, column: str) -> str:
    text = row.text(column)
    return "" if _BLANK.fullmatch(text) else text


def _first(row: InputRow, columns: Iterable[str]) -> str | None:
    """Return the first filled cell. Unlike `_cell`, this accepts a row with too many values."""
    texts = (row.cells.get(column, "") for column in columns)
    return next((text for text in texts if not _BLANK.fullmatch(text)), None)


def _date(row: InputRow) -> str:
    return _first(row, ("date", "taken")) or ""


def _option(row: InputRow, column: str) -> str:
    text = _cell(row, column)
    return _SYNONYMS.get(text.casefold(), text) if column == "cause" else text


def _is_prose(column: str, rows: list[InputRow]) -> bool:
    """Tell whether the column is filled, but with nothing that is one of its choices or a misspelling of one."""
    texts = {text.casefold() for row in rows if (text := _first(row, [column]))}
    return bool(texts) and not any(
        difflib.get_close_matches(_SYNONYMS.get(text, text), _CHOICES[column], 1, 0.75) for text in texts
    )


def _has_no_unit(row: InputRow) -> bool:
    text, table = _first(row, ["mm_per_px"]) or "", row.table
    return text[-1:].isdigit() and "mm_per_px" not in table.units and "mm" not in table.headers["mm_per_px"].lower()


def _scale(row: InputRow) -> dict[str, str]:
    """Read the size of a pixel, or two points and their distance. A bare number under "scale" is refused."""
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

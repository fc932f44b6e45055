"""Put the stages of a series in order, and find the load or the drift among a manifest's own columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from crackvision.errors import InputError
from crackvision.files import folded
from crackvision.messages import Message
from crackvision.messages.series import GiveOrder, KeepRowOrder, OrderAssumed, PutInOrder
from crackvision.tables.reading import decimal_mark
from crackvision.units import is_unit, parse_number

Role = Literal["stage", "drift", "load", "load_ratio"]

_PEAK = r"((peak|max|maximum|measured|applied|lateral|total|storey|story) )*"
_ROLES: dict[Role, str] = {  # in the order in which they are preferred
    "stage": r"(load )?(stage|step|cycle)( no| number)?",
    "drift": _PEAK + r"drift( ratio)?",
    "load": _PEAK + r"(load|force|shear( force)?|moment|displacement|deflection)",
    "load_ratio": _PEAK + r"((load|shear) (ratio|level)|[vp] ?/ ?[vp] ?(u|n|max|ult|test)|utili[sz]ation)",
}
_PERCENT = ("%", "pct", "percent")
_NUMBER_AND_UNIT = re.compile(r"([+−-]?[.,]?\d[\d.,/ ]*(?:[eE][+-]?\d+)?)\s*([^\d]*)")


class Orderable(Protocol):
    """What orders a stage, which is known before its picture is analysed."""

    @property
    def name(self) -> str: ...
    @property
    def date(self) -> str | None: ...
    @property
    def columns(self) -> Any: ...


@dataclass(frozen=True)
class NumberColumn:
    """One of the manifest's own columns that holds numbers in one unit."""

    heading: str
    role: Role | None
    unit: str  # "%" for every spelling of it, and empty if none is given
    values: list[float | None]  # one for each stage

    @property
    def is_full(self) -> bool:
        return None not in self.values


def number_columns(stages: Sequence[Orderable]) -> list[NumberColumn]:
    """Return the columns of numbers, those that name a stage, a drift or a load first."""
    decimal = decimal_mark(cell for stage in stages for cell in stage.columns.values())
    found = []
    for heading in dict.fromkeys(heading for stage in stages for heading in stage.columns):
        role, unit = _understood(heading)
        cells = [_NUMBER_AND_UNIT.fullmatch(stage.columns.get(heading, "").strip()) for stage in stages]
        units = sorted({cell[2] for cell in cells if cell and cell[2]})
        try:
            if len(units) > 1:
                raise InputError(f"It mixes {' and '.join(units)}. Give every value in one unit.")
            values = [cell and parse_number(cell[1].strip(), decimal=decimal) for cell in cells]
        except InputError as error:
            if role not in (None, "stage"):
                raise InputError(f"The manifest's column {heading!r} cannot be read. {error}") from error
            continue
        if any(cells):
            unit = units[0] if units else unit
            found.append(NumberColumn(heading, role, "%" if unit.casefold() in _PERCENT else unit, values))
    return sorted(found, key=lambda column: [*_ROLES, None].index(column.role))


def is_understood(heading: str) -> bool:
    """Tell whether a heading names a stage, a drift or a load."""
    return _understood(heading)[0] is not None


def _understood(heading: str) -> tuple[Role | None, str]:
    """Return what a heading such as "Peak drift (%)" or "load_kN" stands for, and its unit."""
    words = " ".join(re.sub(r"[_.]", " ", heading).split())
    for role, pattern in _ROLES.items():
        named = re.fullmatch(rf"{pattern}(?: ?[(\[](?P<bracketed>.*)[)\]]|[ ,/]*(?P<bare>\S*))", words, re.I)
        if named and (not named["bare"] or is_unit(named["bare"]) or named["bare"].casefold() in _PERCENT):
            return role, named["bracketed"] or named["bare"] or ""
    return None, ""


def natural_key(name: str) -> list[Any]:
    """Sort "stage 2" before "stage 10", and "0.25" before "0.5" before "1"."""
    parts = re.split(r"(\d+(?:\.\d+)?)", folded(re.sub(r"\.[A-Za-z]\w{1,3}$", "", name)))
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


@dataclass(frozen=True)
class Ordering:
    places: list[int]  # of the stages as they were given, in the order of the series
    by: str  # "date", "name", "given" or a heading
    messages: list[Message]


def order_stages(stages: Sequence[Orderable], asked: str | None = None, *, otherwise: str | None = None) -> Ordering:
    """Order by what is `asked` for; or else by the first of stage number, date, drift and load that all stages have.

    If there is none, `otherwise` says what the order given stands for. Without that, the order is only assumed.
    """
    keys: dict[str, Sequence[Any]] = {}
    full = [column for column in number_columns(stages) if column.is_full]
    if asked is not None:
        keys = _asked_for(asked, stages, full)
    else:
        keys = {column.heading: column.values for column in full if column.role == "stage"}
        if all(stage.date for stage in stages):
            keys["date"] = [stage.date for stage in stages]
        # Values of both signs come from cycles, whose order they cannot tell.
        for column in (column for column in full if column.role not in (None, "stage")):
            signs = {value > 0 for value in column.values if value}
            keys |= {column.heading: [abs(value or 0) for value in column.values]} if len(signs) < 2 else {}
    places = sorted(range(len(stages)), key=lambda place: [values[place] for values in keys.values()])
    by = next((name for name, values in keys.items() if len(set(map(str, values))) > 1), next(iter(keys), None))
    if by is None:
        undated = tuple(stage.name for stage in stages if not stage.date)
        return Ordering(places, otherwise or "given", [] if otherwise else [OrderAssumed(undated), GiveOrder()])
    said: list[Message] = []
    if places != sorted(places):
        said.append(PutInOrder(by, tuple(stages[place].name for place in places)))
        if asked is None and any(column.heading == by and column.role != "stage" for column in full):
            said.append(KeepRowOrder(by))
    return Ordering(places, by, said)


def _asked_for(asked: str, stages: Sequence[Orderable], full: Sequence[NumberColumn]) -> dict[str, Sequence[Any]]:
    word = folded(asked).strip()
    if word == "given":
        return {word: range(len(stages))}
    if word == "name":
        return {word: [natural_key(stage.name) for stage in stages]}
    headings = list(dict.fromkeys(heading for stage in stages for heading in stage.columns))
    named = [heading for heading in headings if folded(heading) == word]
    named = named or [heading for heading in headings if re.match(rf"{re.escape(word)}[\W_]", folded(heading))]
    if word != "date" and len(named) != 1:
        choices = ", ".join(["date", "name", "given", *headings])
        raise InputError(f"--order {asked}: names no one column of the manifest. Choose from: {choices}.")
    heading = word if word == "date" else named[0]
    cells = [(stage.date if word == "date" else stage.columns.get(heading)) or "" for stage in stages]
    if blank := [stage.name for stage, cell in zip(stages, cells, strict=True) if not cell.strip()]:
        raise InputError(f"--order {asked}: {blank[0]} has no {heading}. Give every picture one.")
    numbers = next((column.values for column in full if column.heading == heading), None)
    return {heading: cells if word == "date" else numbers or list(map(natural_key, cells))}


def axis_column(stages: Sequence[Orderable], ordered_by: str) -> NumberColumn | None:
    """Return the column to plot against: the quantity that gave the order, or else a drift or a load."""
    varying = [
        column
        for column in number_columns(stages)
        if column.is_full and column.role != "stage" and len(set(column.values)) > 1
    ]
    ordering = [column for column in varying if column.heading == ordered_by]
    return next(iter(ordering or [column for column in varying if column.role]), None)

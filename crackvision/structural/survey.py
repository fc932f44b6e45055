"""A table of gauge readings, one crack to a row. A bad row is reported and does not stop the others."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, cast
from unicodedata import normalize

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages import tables as said
from crackvision.structural.assessment import assess
from crackvision.structural.member import Member
from crackvision.structural.member_file import load_member
from crackvision.structural.readings import CAUSES, OBSERVATIONS, Cause, CrackState, Readings, check_typed_width
from crackvision.structural.summary import summarize
from crackvision.tables import InputRow, InputTable, read_table

_COLUMNS = {
    "id": (),
    "member": ("member file",),
    "width": (
        *("crack width", "w", "wcr", "w max", "width max", "widest", "max width", "maximum width", "max crack width"),
        *("maximum crack width", "width of crack", "crack width w", "crack opening", "opening"),
        *(f"{kind} {noun}" for kind in ("measured", "diagonal", "residual") for noun in ("width", "crack width")),
    ),
    "angle": ("crack angle", "angle to axis", "crack angle to axis", "inclination", "crack inclination", "theta", "θ"),
    "total_width": ("total crack width", "sum of widths", "summed width", "width sum"),
    "spacing": ("crack spacing",),
    "state": ("crack state",),
    "cause": (),
    "observed": ("observation", "observations"),
}
_LABELS = ("crack", "crack_id", "crack_no", "crack_number", "name", "label", "location")
_STATES: dict[str, CrackState] = {
    "loaded": "loaded",
    "under load": "loaded",
    "residual": "residual",
    "unloaded": "residual",
}


@dataclass(frozen=True)
class Survey:
    rows: list[dict[str, Any]]  # row, id, cells, status ("ok" or "failed"), error, assessments, summary
    headers: dict[str, str]
    warnings: list[Message]


def _table(path: Path) -> InputTable:
    try:
        return read_table(path, _COLUMNS, required=["width"])
    except InputError:
        with suppress(InputError):
            return read_table(path, _COLUMNS, required=["total_width"])
        raise


def _observed(row: InputRow) -> dict[str, str]:
    """Return the observed phrases by their keys. Only a whole phrase counts, so that "no spalling" is not spalling."""
    phrases = (phrase.strip(" .-") for phrase in re.split(r"[;,+/]", normalize("NFKC", row.text("observed"))))
    return {"_".join(phrase.casefold().split()): phrase for phrase in phrases if phrase.casefold() not in ("", "none")}


def _width(row: InputRow, column: str, warnings: list[Message]) -> tuple[float | None, bool]:
    """Return the width, and whether it is only a lower bound, as ">5" is.

    "<0.1" and "0.2-0.3" count as their upper end.
    """
    if (bounds := row.bounds(column, "length")) is None:
        return None, False
    try:
        check_typed_width(bounds.most or bounds.least or 0.0)
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from None
    if bounds.least != bounds.most:
        meaning = said.ReadAsLowerBound if bounds.most is None else said.ReadAsUpperEnd
        warnings.append(meaning(row.line, row.text(column)))
    return (bounds.least, True) if bounds.most is None else (bounds.most, False)


def _label_column(table: InputTable, unread: list[str]) -> str:
    """Return the column that names the cracks: by its heading, or else the first that is no reading."""
    if "id" in table.headers or not unread:
        return "id"
    if named := [key for key in _LABELS if key in unread]:
        return named[0]
    worded = any(letter.isalpha() for row in table.rows for letter in row.cells[unread[0]])
    return unread[0] if worded or unread[0] == next(iter(table.headers)) else "id"


def _readings(row: InputRow, defaults: Readings, warnings: list[Message]) -> Readings | None:
    """Return a row's readings, or None for a row that holds no reading."""
    (width, is_bound), (total, is_total_bound) = (_width(row, column, warnings) for column in ("width", "total_width"))
    spacing = row.quantity("spacing", "length")
    angle, stated = row.quantity("angle", "angle"), row.text("state").casefold()
    cause = cast(Cause, row.text("cause").casefold())
    if cause and cause not in CAUSES:
        warnings.append(said.UnknownCause(row.line, row.text("cause")))
    observations = [key for key in _observed(row) if key in OBSERVATIONS]
    if width is None and total is None and not observations:
        return None
    try:
        if stated and stated not in _STATES:
            raise InputError(f"{stated!r} is not a crack state. Write loaded or residual.")
        return Readings.from_gauge(
            width_mm=width,
            angle_deg=angle,
            total_width_mm=total,
            spacing_mm=spacing,
            state=_STATES.get(stated, defaults.state),
            cause=cause if cause in CAUSES else defaults.cause,
            at_least=is_bound or is_total_bound,
            observations=observations,
        )
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from None


def _name(row: InputRow, label: str) -> str | None:
    return " ".join(filter(None, [row.block, row.cells.get(label)])) or None


def _cells(row: InputRow, table: InputTable) -> dict[str, str]:
    """Return a row's cells under the table's first headings.

    A number from a block with another unit takes that unit with it.
    """
    cells = {key: row.cells.get(key, "") for key in table.headers}
    for key, unit in row.table.units.items():
        if cells.get(key, "")[-1:].isdigit() and unit != table.units.get(key):
            cells[key] += f" {unit}"
    return cells


def assess_survey(path: Path, member: Member | None, defaults: Readings, *, target_residual_pct: float) -> Survey:
    """Assess each row of a table.

    `member`, and the state, cause, observations and extents of `defaults`, apply to every row.

    A `member` cell that ends in .toml names that row's own member file, beside the table; any other is a label.
    """
    table = _table(path)
    unread = [key for key in table.headers if key not in _COLUMNS]
    label = _label_column(table, unread)
    unread = [key for key in unread if key != label]
    warnings = list(table.notes)
    member_at = cache(load_member)
    rows, empty = [], []
    for row in table.rows:
        record: dict[str, Any] = {"row": row.line, "id": _name(row, label), "cells": _cells(row, table)}
        try:
            if unknown := [phrase for key, phrase in _observed(row).items() if key not in OBSERVATIONS]:
                warnings.append(said.UnknownObservation(row.line, ", ".join(unknown), tuple(OBSERVATIONS)))
            if (readings := _readings(row, defaults, warnings)) is None:
                empty.append(row.line)
                continue
            seen = tuple(dict.fromkeys(readings.observations + defaults.observations))
            own = row.text("member").replace("\\", "/")
            assessments = assess(
                member_at(path.parent / own) if own.casefold().endswith(".toml") else member,
                replace(readings, observations=seen, extents=defaults.extents),
                target_residual_pct=target_residual_pct,
            )
            record |= {"status": "ok", "error": None, "assessments": assessments, "summary": summarize(assessments)}
        except InputError as error:
            record |= {"status": "failed", "error": str(error), "assessments": None, "summary": None}
        rows.append(record)
    if not rows:
        raise InputError(f"{path}: no row holds a reading. Put one crack in each row under the headings.")
    if all(record["error"] for record in rows):
        raise InputError(f"No row could be assessed. {rows[0]['error']}")

    if empty:
        warnings.append(said.RowsWithoutReading(tuple(empty)))
    if unread:
        warnings.append(said.UnreadColumns(tuple(table.headers[key] for key in unread)))
    return Survey(rows, table.headers, warnings)

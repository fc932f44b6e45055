"""Building files: storeys from the ground up, each with its columns and their damage."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.messages.worded import Verbatim
from crackvision.structural.building.assessment import Building, ColumnGroup, Storey
from crackvision.structural.member import MEMBER_FIELDS, Field, Member
from crackvision.structural.member_file import check_version, load_member, parse_field, parse_member, unknown_key
from crackvision.structural.method import NotApplicableError, Notes
from crackvision.structural.methods.column_capacity import intact_backbone, qualify
from crackvision.structural.methods.damage_level import LEVELS, level_of
from crackvision.structural.readings import Readings
from crackvision.tables import read_toml
from crackvision.units import parse_length

FORMAT_VERSION = 1

ResultReader = Callable[[Path], Mapping[str, Any]]
"""Gives the content of an analysed picture's result.json, from that file or its folder."""

_HEIGHT = Field("height", "Height", "length", "3.6 m", limits=(1500.0, 15_000.0))
_WEIGHT = Field("weight", "Weight", "force", "3000 kN", limits=(1e4, 1e9))
_PERIOD = Field("corner_period", "Corner period", "number", 0.6, limits=(0.1, 3.0))
_ACCELERATION = Field("design_acceleration", "Design acceleration", "number", 0.3, limits=(0.01, 2.0))
_AXIAL_RATIO = next(field for field in MEMBER_FIELDS if field.key == "loading.axial_ratio")
_COLUMN_KEYS = ("member", "name", "count", "axial_ratio", "level", "width", "result", "observed")


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, NotApplicableError) as error:
        raise InputError(f"{place}: {error}") from None


def _table(value: Any, known: tuple[str, ...], required: tuple[str, ...] = ()) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table with the keys {', '.join(known)}.")
    if unknown := [key for key in value if key not in known]:
        raise InputError(f"{unknown[0]}: {unknown_key(unknown[0], known)}")
    if missing := [key for key in required if key not in value]:
        raise InputError(f"{missing[0]} is missing. Add it.")
    return value


def _entries(table: Mapping[str, Any], key: str, heading: str) -> list[tuple[int, Any]]:
    if not isinstance(table[key], list) or not table[key]:
        raise InputError(f"{key} must be one or more tables, each headed [[{heading}]].")
    return list(enumerate(table[key], start=1))


def _value(table: Mapping[str, Any], field: Field, unit: str = "") -> Any:
    if (value := table.get(field.key)) is None:
        return None
    with _at(field.key):
        return parse_field(field, value.strip().removesuffix(unit) if isinstance(value, str) else value)


def _path(folder: Path, name: Any) -> Path:
    return folder / str(name).replace("\\", "/")


def _photographed(result: Mapping[str, Any], notes: Notes) -> list[str] | None:
    damage = result["assessments"].get("damage_level", {})
    if damage.get("level"):
        notes.limits += map(Verbatim, filter(None, [damage["reason"]]))
        notes.warnings += map(Verbatim, damage.get("warnings", []))
        return [damage["level"], *damage["interval"]]
    if result["scale"] is None or result["cracks"]:
        raise InputError(f"the picture has no damage level. {damage.get('reason') or ''} Or type the level.")
    notes.warnings.append(Verbatim("The photograph shows no crack, so the column counts as undamaged."))
    return None


def _levels(entry: Mapping[str, Any], folder: Path, read_result: ResultReader, notes: Notes) -> tuple[Any, str]:
    """The level with its mildest and worst reading, or None, and where it came from. Doubts are added to `notes`."""
    given = [key for key in ("level", "width", "result") if key in entry]
    if len(given) > 1:
        raise InputError(f"give only one of {' and '.join(given)}.")
    levels, source = None, "typed"
    if "level" in entry:
        typed = str(entry["level"]).strip().upper()
        typed = {str(number): name for number, name in enumerate(LEVELS, start=1)}.get(typed, typed)
        if typed not in (*LEVELS, "NONE", "0"):
            raise InputError(f'level: {entry["level"]!r} is not a damage level. Write "I" to "V", or "none".')
        levels = [typed] * 3 if typed in LEVELS else None
    elif "width" in entry:
        with _at("width"):
            width = parse_length(entry["width"])
            Readings.from_gauge(width_mm=width)
        levels, source = [level_of(width)] * 3 if width else None, "gauge"
    elif "result" in entry:
        with _at("result"):
            levels, source = _photographed(read_result(_path(folder, entry["result"])), notes), "photograph"
    observed = entry.get("observed", [])
    with _at("observed"):
        seen = Readings(observations=tuple(map(str, observed if isinstance(observed, list) else [observed])))
    if (least := level_of(0, seen.observations)) != "I":
        levels = [max(level, least, key=list(LEVELS).index) for level in levels or [least] * 3]
    return tuple(levels) if levels else None, source


def _column(
    entry: Any, height_mm: float, members: Mapping[str, Member], folder: Path, read: ResultReader
) -> ColumnGroup:
    entry = _table(entry, _COLUMN_KEYS, ("member",))
    name, count = str(entry["member"]), entry.get("count", 1)
    if name in members:
        member = members[name]
    elif name.casefold().endswith(".toml"):
        member = load_member(_path(folder, name))
    else:
        raise InputError(f"member: there is no [members.{name}]. Add it, or name a member file (.toml).")
    if member.kind != "column":
        raise InputError(f"member: {name} is a {member.kind}. The method models only columns.")
    if isinstance(count, bool) or not isinstance(count, int) or not 1 <= count <= 10_000:
        raise InputError(f"count: {count!r} is not a number of columns. Write a whole number from 1, without quotes.")
    if "axial_ratio" in entry:
        member = replace(member, axial_ratio=_value(entry, replace(_AXIAL_RATIO, key="axial_ratio")))
    with _at(f"member {name}"):
        intact = intact_backbone(member)
    if intact.length_mm > 1.01 * height_mm:
        raise InputError(f"member {name} is longer than the storey is high. Check clear_length and height.")
    notes = Notes()
    qualify(member, notes)
    levels, source = _levels(entry, folder, read, notes)
    return ColumnGroup(str(entry.get("name", member.name or name)), count, intact, levels, source, notes)


def load_building(path: Path, read_result: ResultReader) -> Building:
    content = read_toml(path)
    with _at(str(path)):
        with _at("version"):
            check_version(content.get("version", FORMAT_VERSION), FORMAT_VERSION)
        _table(content, ("version", "name", "site", "members", "storeys"), ("storeys",))
        with _at("site"):
            site = _table(content.get("site", {}), (_PERIOD.key, _ACCELERATION.key))
            period, acceleration = _value(site, _PERIOD, "s"), _value(site, _ACCELERATION, "g")
        tables = content.get("members", {})
        if not isinstance(tables, Mapping) or not all(isinstance(table, Mapping) for table in tables.values()):
            raise InputError("members: each must be a table, headed as in [members.C1].")
        members = {name: parse_member({"kind": "column", **table}, f"members.{name}") for name, table in tables.items()}
        storeys = []
        for number, table in _entries(content, "storeys", "storeys"):
            with _at(f"storey {number}"):
                _table(table, ("height", "weight", "columns"), ("height", "weight", "columns"))
                height, columns = _value(table, _HEIGHT), []
                for position, entry in _entries(table, "columns", "storeys.columns"):
                    with _at(f"column {position}"):
                        columns.append(_column(entry, height, members, path.parent, read_result))
                storeys.append(Storey(height, _value(table, _WEIGHT), tuple(columns)))
    return Building(str(content.get("name", path.stem)), tuple(storeys), period, acceleration)

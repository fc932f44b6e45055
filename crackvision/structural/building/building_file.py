"""Building files: storeys from the ground up, each with its columns and walls and their damage."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from crackvision.errors import InputError
from crackvision.structural.building.model import Building, MemberGroup, Storey
from crackvision.structural.building.survey import BEARING_KINDS, MemberDamage, SurveyedMember
from crackvision.structural.member import MEMBER_FIELDS, Field, Member
from crackvision.structural.member_file import (
    MemberError,
    check_version,
    load_member,
    parse_field,
    parse_member,
    unknown_key,
)
from crackvision.structural.method import NotApplicableError
from crackvision.structural.methods.damage_level import LEVELS, level_number, level_of
from crackvision.structural.readings import Readings, parse_width
from crackvision.tables import read_toml

FORMAT_VERSION = 1

_HEIGHT = Field("height", "Height", "length", "3.6 m", "From floor to floor.", limits=(1500.0, 15_000.0))
_WEIGHT = Field("weight", "Weight", "force", "3000 kN", "Lumped at the floor above.", limits=(1e4, 1e9))
_PERIOD = Field("corner_period", "Corner period", "number", 0.6, "In seconds. Default: 0.6.", limits=(0.1, 3.0))
_ACCELERATION = Field("design_acceleration", "Design acceleration", "number", 0.3, "In g.", limits=(0.01, 2.0))
SITE_FIELDS, STOREY_FIELDS = (_PERIOD, _ACCELERATION), (_HEIGHT, _WEIGHT)

_SUFFIXES = {_PERIOD.key: "s", _ACCELERATION.key: "g"}
_AXIAL_RATIO = next(field for field in MEMBER_FIELDS if field.key == "loading.axial_ratio")
_FILE_KEYS = ("version", "name", "inspection", "structure", "site", "members", "storeys")
_DAMAGE_KEYS = ("level", "width", "result")
_ENTRY_KEYS = ("member", "name", "count", "axial_ratio", *_DAMAGE_KEYS, "observed")
_MOST_STOREYS = 100


class StoreyPlan(NamedTuple):
    height_mm: float | None
    weight_n: float | None
    undamaged: tuple[tuple[str, int], ...]  # the name of an inspected member, and how many more are like it


class BuildingPlan(NamedTuple):
    """What the page knows of a building beside its inspected members."""

    corner_period_s: float | None
    design_acceleration_g: float | None
    storeys: tuple[StoreyPlan, ...]


@dataclass
class _Sources:
    """Where a building file's entries find their descriptions and their damage."""

    folder: Path
    members: Mapping[str, Member]
    read_result: Callable[[Path], SurveyedMember]
    inspected: Sequence[SurveyedMember] | None  # None if the file names no inspection
    used: list[SurveyedMember] = field(default_factory=list)

    def path(self, name: Any) -> Path:
        return self.folder / str(name).replace("\\", "/")

    def named(self, name: str) -> SurveyedMember | None:
        """Return the inspection's member of this name, if it has one."""
        found = [one for one in self.inspected or () if one.name.casefold() == name.strip().casefold()]
        if len(found) > 1:
            structures = " and ".join(repr(one.structure) for one in found)
            raise InputError(f'{structures} each have a member {name}. Add structure = "NAME" at the top of the file.')
        return found[0] if found else None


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


def _value(table: Mapping[str, Any], field: Field) -> Any:
    if (value := table.get(field.key)) in (None, ""):
        return None
    suffix = _SUFFIXES.get(field.key, "")
    return parse_field(field, value.strip().removesuffix(suffix) if isinstance(value, str) else value)


def _values(table: Mapping[str, Any], fields: Iterable[Field]) -> Iterator[Any]:
    for one in fields:
        with _at(one.key):
            value = _value(table, one)
        yield value


def _count(entry: Mapping[str, Any]) -> int:
    count = entry.get("count", 1)
    if isinstance(count, bool) or not isinstance(count, int) or not 1 <= count <= 10_000:
        raise InputError(f"{count!r} is not a number of members. Write a whole number from 1.")
    return count


def check_building(content: Mapping[str, Any]) -> BuildingPlan:
    """Read what the page stores of a building. Raise `MemberError`, with keys such as "storeys.0.height"."""
    problems: dict[str, str] = {}

    def checked(key: str, read: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return read(*arguments)
        except InputError as error:
            problems[key] = str(error)
            return None

    def rows(key: str, table: Mapping[str, Any], known: tuple[str, ...]) -> Iterator[tuple[str, Mapping[str, Any]]]:
        listed = table.get(key.rpartition(".")[2]) or []
        if not isinstance(listed, list) or len(listed) > _MOST_STOREYS:
            problems[key], listed = f"must be a list of up to {_MOST_STOREYS}.", []
        for place, row in enumerate(listed):
            yield f"{key}.{place}", checked(f"{key}.{place}", _table, row, known) or {}

    site = checked("site", _table, content.get("site") or {}, tuple(_SUFFIXES)) or {}
    period, acceleration = (checked(f"site.{one.key}", _value, site, one) for one in SITE_FIELDS)
    storeys = []
    for key, storey in rows("storeys", content, ("height", "weight", "columns")):
        height, weight = (checked(f"{key}.{one.key}", _value, storey, one) for one in STOREY_FIELDS)
        undamaged = []
        for place, entry in rows(f"{key}.columns", storey, ("member", "count")):
            if not entry.get("member"):
                problems[f"{place}.member"] = "Choose the member that these are like."
            undamaged.append((str(entry.get("member")), checked(f"{place}.count", _count, entry)))
        storeys.append(StoreyPlan(height, weight, tuple(undamaged)))
    if problems:
        raise MemberError("building", problems)
    return BuildingPlan(period, acceleration, tuple(storeys))


def left_out(members: Iterable[SurveyedMember]) -> tuple[str, ...]:
    """Name those of these unplaced members whose damage could make the building worse."""
    return tuple(one.name for one in members if one.may_bear_load and (one.damage.level or one.damage.lower_bound))


def _typed_level(value: Any) -> MemberDamage:
    typed = str(value).strip().upper()
    levels = {"NONE": 0, **{name: level_number(name) for name in LEVELS}, **{str(n): n for n in range(6)}}
    if typed not in levels:
        raise InputError(f'{value!r} is not a damage level. Write "I" to "V", or "none".')
    return MemberDamage(level=levels[typed])


def _gauged_level(value: Any) -> MemberDamage:
    width, is_bound = parse_width(value)
    Readings.from_gauge(width_mm=width)  # refuses what is not plausible
    return MemberDamage(level=level_number(level_of(width)) if width else 0, lower_bound=is_bound, source="gauge")


def _surveyed(entry: Mapping[str, Any], sources: _Sources) -> SurveyedMember | None:
    """Return the analysed picture or the inspected member that an entry stands for, if it stands for one."""
    if len(given := [key for key in _DAMAGE_KEYS if key in entry]) > 1:
        raise InputError(f"give only one of {' and '.join(given)}.")
    name = str(entry.get("name", ""))
    if "result" in entry:
        with _at("result"):
            found: SurveyedMember | None = sources.read_result(sources.path(entry["result"]))
    else:
        found = sources.named(name)
    if name and sources.inspected is not None and not (found or given):
        likely = get_close_matches(name, [one.name for one in sources.inspected], n=1)
        hint = f" Did you mean {likely[0]}?" if likely else ""
        raise InputError(f'name: the inspection has no member {name!r}.{hint} If it is undamaged, add level = "none".')
    sources.used += filter(None, [found])
    return found


def _damage(entry: Mapping[str, Any], surveyed: SurveyedMember | None) -> MemberDamage:
    """Return an entry's damage. What the file states takes the place of what the inspection found."""
    damage = surveyed.damage if surveyed else MemberDamage()
    for key, read in (("level", _typed_level), ("width", _gauged_level)):
        with _at(key):
            damage = read(entry[key]) if key in entry else damage
    observed = entry.get("observed", [])
    with _at("observed"):
        seen = Readings(observations=tuple(map(str, observed if isinstance(observed, list) else [observed])))
    if "core_intact" in seen.observations and damage.core_unanswered:
        damage = damage.with_core_intact()
    return damage if (least := level_of(0, seen.seen)) == "I" else damage.at_least(level_number(least))


def _description(entry: Mapping[str, Any], surveyed: SurveyedMember | None, sources: _Sources) -> Member:
    name = str(entry.get("member", ""))
    if name in sources.members:
        return sources.members[name]
    if name.casefold().endswith(".toml"):
        return load_member(sources.path(name))
    if (like := sources.named(name) if name else surveyed) and like.description:
        return parse_member(like.description, like.name)
    if not name:
        raise InputError(
            "member is missing. Add it" + (f", or describe {like.name} in the inspection." if like else ".")
        )
    raise InputError(f"member: there is no [members.{name}]. Add it, or name a member file (.toml).")


def _group(entry: Any, height_mm: float, sources: _Sources) -> MemberGroup:
    entry = _table(entry, _ENTRY_KEYS)
    surveyed = _surveyed(entry, sources)
    member = _description(entry, surveyed, sources)
    name = str(entry.get("name") or (surveyed and surveyed.name) or member.name or entry.get("member", member.kind))
    if member.kind not in BEARING_KINDS:
        raise InputError(f"member: {entry.get('member', name)} is {member.noun}. Only columns and walls count.")
    if surveyed and surveyed.kind not in (None, member.kind):
        raise InputError(f"{name} is {member.noun} here, but was assessed as a {surveyed.kind}. Check the names.")
    with _at("count"):
        count = _count(entry)
    if "axial_ratio" in entry:
        member = replace(member, axial_ratio=next(_values(entry, [replace(_AXIAL_RATIO, key="axial_ratio")])))
    damage = _damage(entry, surveyed)
    with _at(f"member {entry.get('member', name)}"):
        group = MemberGroup.of(name, member, damage, count)
        if group.intact and group.intact.length_mm > 1.01 * height_mm:
            raise InputError("it is longer than the storey is high. Check clear_length and height.")
    return group


def _storey(table: Any, number: int, sources: _Sources) -> Storey:
    """Read a storey's entries. One that lists none takes the members that the inspection has on it."""
    _table(table, ("height", "weight", "columns", "walls"), ("height", "weight"))
    height, weight = _values(table, STOREY_FIELDS)
    if not table.keys() & {"columns", "walls"}:
        placed = [{"name": one.name} for one in sources.inspected or () if one.storey == number and one.may_bear_load]
        table = _table({"columns": placed} if placed else {}, ("columns",), ("columns",))
    groups = []
    for key in (key for key in ("columns", "walls") if key in table):
        for position, entry in _entries(table, key, f"storeys.{key}"):
            with _at(f"{key[:-1]} {position}"):
                groups.append(_group(entry, height, sources))
    return Storey(height, weight, tuple(groups))


def _inspected(content: Mapping[str, Any], members: Sequence[SurveyedMember]) -> Sequence[SurveyedMember]:
    if "structure" not in content:
        return members
    if chosen := [one for one in members if one.structure.casefold() == str(content["structure"]).strip().casefold()]:
        return chosen
    known = ", ".join(sorted({one.structure for one in members} - {""})) or "none"
    raise InputError(f"it has no structure {content['structure']!r}. It has: {known}.")


def load_building(
    path: Path,
    read_result: Callable[[Path], SurveyedMember],
    read_inspection: Callable[[Path], Sequence[SurveyedMember]],
) -> Building:
    """Read a building file. The two functions open the analysed pictures and the inspection that it names."""
    content = read_toml(path)
    with _at(str(path)):
        with _at("version"):
            check_version(content.get("version", FORMAT_VERSION), FORMAT_VERSION)
        _table(content, _FILE_KEYS, ("storeys",))
        with _at("site"):
            period, acceleration = _values(_table(content.get("site", {}), tuple(_SUFFIXES)), SITE_FIELDS)
        tables = content.get("members", {})
        if not isinstance(tables, Mapping) or not all(isinstance(table, Mapping) for table in tables.values()):
            raise InputError("members: each must be a table, headed as in [members.C1].")
        members = {name: parse_member({"kind": "column", **table}, f"members.{name}") for name, table in tables.items()}
        sources = _Sources(path.parent, members, read_result, None)
        if "inspection" in content:
            with _at("inspection"):
                sources.inspected = _inspected(content, read_inspection(sources.path(content["inspection"])))
        storeys = []
        for number, table in _entries(content, "storeys", "storeys"):
            with _at(f"storey {number}"):
                storeys.append(_storey(table, number, sources))
    structures = {one.structure for one in sources.used} or {one.structure for one in sources.inspected or ()}
    unused = (one for one in sources.inspected or () if one.structure in structures and one not in sources.used)
    return Building(str(content.get("name", path.stem)), tuple(storeys), period, acceleration, left_out(unused))

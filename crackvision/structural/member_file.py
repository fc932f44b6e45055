"""Member files: every wrong or implausible value is reported at once, by its key."""

import copy
import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from unicodedata import normalize

from crackvision.errors import InputError
from crackvision.structural.drawing import Drawing, bar_diameter_mm, named, parse_bars
from crackvision.structural.member import MEMBER_FIELDS, PRESTRESSED_ELEMENTS, Bars, Field, Member, label_of
from crackvision.tables import read_toml
from crackvision.units import UnitSystem, format_quantity, parse_number, parse_quantity

FORMAT_VERSION = 1

_FIELDS = {field.key: field for field in MEMBER_FIELDS}
_TABLES = {key.partition(".")[0] for key in _FIELDS if "." in key}
_DRAWN = {"longitudinal": "longitudinal.bars", "transverse": "transverse.legs", "skin": "skin.spacing"}
_MOST_AXIAL_RATIO = 0.95
_WIDEST_WEB_MM = 10_000.0
_US_UNIT = re.compile(r"""in|f(oo|ee)?t|[pk]si|kip|lb|['"]""", re.IGNORECASE)


class MemberError(InputError):
    """`problems` maps each dotted key to what is wrong with it."""

    def __init__(self, source: str, problems: dict[str, str]) -> None:
        super().__init__(source, problems)
        self.source, self.problems = source, problems

    def __str__(self) -> str:
        lead = " " if len(self.problems) == 1 else "\n  "
        return f"{self.source}:" + "".join(f"{lead}{key}: {problem}" for key, problem in self.problems.items())


def check_version(version: Any, newest: int) -> None:
    if not re.fullmatch(r"[1-9][0-9]{0,5}", str(version)):
        raise InputError(f"{version!r} is not a format version. Write version = {newest}, or leave it out.")
    if int(version) > newest:
        raise InputError(f"the file is in format {version}, and this crackvision reads up to {newest}. Update it.")


def unknown_key(key: str, known: Iterable[str]) -> str:
    known = list(known)
    same_name = [other for other in known if other.rpartition(".")[2] == key.rpartition(".")[2]]
    if likely := same_name[:1] if len(same_name) == 1 else get_close_matches(key.casefold(), known, n=1):
        is_misplaced = likely[0] == key.partition(".")[2]
        return f"unknown key. Did you mean {likely[0]}?" + " Move it above the first [table]." * is_misplaced
    return "unknown key. Remove it, or start the line with # to keep it as a comment."


def _measure(field: Field, value: Any) -> float:
    dimension = field.dimension
    if field.key.endswith(".bar_diameter") and isinstance(value, str):
        number = bar_diameter_mm(value)
    else:
        number = parse_number(value) if field.type == "number" else parse_quantity(value, dimension)
    assert field.limits is not None
    low, high = field.limits
    if low <= number <= high:
        return number
    if field.type == "number":
        raise InputError(f"{value!r} is not plausible: expected {low:g} to {high:g}.")
    units: UnitSystem = "us" if _US_UNIT.search(str(value)) else "si"
    span = " to ".join(format_quantity(limit, dimension, units, digits=2) for limit in field.limits)
    advice = "Check the number and its unit."
    if field.type == "ratio" and "%" not in str(value) and number > high:
        advice = f'A bare number is a fraction; write per cent with its sign, as in "{value} %".'
        advice = advice if number / 100 <= high else f"Write it like {field.example!r}."
    raise InputError(f"{value!r} is not plausible: expected {span}. {advice}")


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, normalize("NFKC", text).casefold()))


def parse_field(field: Field, value: Any) -> Any:
    if field.type == "text":
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{value!r} is not text. Put it in quotes.")
        return str(value).strip()
    if field.type == "choice":
        choices = {_letters(choice): choice for choice in field.choices}
        if _letters(str(value)) not in choices:
            raise InputError(f"{value!r} is not one of: {', '.join(field.choices)}.")
        return choices[_letters(str(value))]
    if field.type == "flag":
        if not isinstance(value, bool):
            raise InputError(f"{value!r} is not true or false. Write one of them, without quotes.")
        return value
    if field.type == "bars":
        return parse_bars(value)
    if field.type == "lengths":
        pair = list(value) if isinstance(value, list | tuple) else [value, value]
        if len(pair) != 2:
            raise InputError('give two lengths, as in ["12 in", "16 in"].')
        return tuple(_measure(field, length) for length in pair)
    return _measure(field, value)


def flatten(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return each value as written, by its dotted key. A form's empty boxes are left out."""
    flat: dict[str, Any] = {}
    for name, value in content.items():
        if name in _TABLES and isinstance(value, Mapping):
            flat |= {f"{name}.{key}": inner for key, inner in value.items()}
        else:
            flat[str(name)] = value
    return {key: value for key, value in flat.items() if value not in (None, "", [], ["", ""])}


def _simulation(table: Any) -> dict[str, Any]:
    from crackvision.structural.simulated import check_simulation  # brings pydantic, which is slow to import

    if not isinstance(table, Mapping):
        raise InputError("must be the table that crackvision simulate wrote. Run it again, or remove this key.")
    check_simulation(table)
    return copy.deepcopy(dict(table))


def _contradictions(values: dict[str, Any], given: Collection[str]) -> dict[str, str]:
    """Return the contradictions by key, and add to `values` those that follow from the others."""
    drawing = Drawing(values, given)
    problems = drawing.complete()

    def must_be_below(key: str, other: str, *, factor: float = 1.0, words: str = "less than") -> None:
        if key in values and other in values and values[key] >= factor * values[other]:
            problems[key] = f"must be {words} the {label_of(other)}. Check both values and their units."

    if values.get("kind") != "slab" and values.get("geometry.width", 0) > _WIDEST_WEB_MM:
        problems["geometry.width"] = "is not plausible for any member but a slab. Check the number and its unit."
    must_be_below("geometry.effective_depth", "geometry.depth")
    must_be_below("geometry.depth", "geometry.effective_depth", factor=2, words="less than twice")
    must_be_below("geometry.cover", "geometry.width", factor=0.45, words="well under half of")
    must_be_below("geometry.cover", "geometry.depth", factor=0.45, words="well under half of")
    must_be_below("geometry.shear_span", "geometry.clear_length", factor=1.25, words="no more than about")
    must_be_below("longitudinal.yield_strength", "longitudinal.ultimate_strength")
    if sum(values.get("geometry.bearing_lengths", [0])) / 2 >= values.get("geometry.shear_span", float("inf")):
        problems["geometry.bearing_lengths"] = "the bearings overlap within the shear span. Check their units."
    for table in ("longitudinal", "transverse", "skin"):
        keys = [f"{table}.{name}" for name in ("ratio", "bar_diameter", "yield_strength")]
        drawn = _DRAWN[table] in given or _DRAWN[table] in problems  # which stands for the ratio
        if values.get(keys[0]) != 0 and (drawn or any(key in given for key in keys)):
            needed = keys[2:] if drawn else keys
            for key in (key for key in needed if key not in given):
                problems[key] = (
                    f"missing: bars need a ratio, a diameter and a strength, as in {_FIELDS[key].example!r}."
                )
        if 0 < values.get(keys[0], 0) < 1e-4:
            problems[keys[0]] = 'is below 0.01 %. Write it like "0.25 %", or "0 %" if there are no such bars.'
    if "loading.axial_load" in values:
        needed = ["geometry.width", "geometry.depth", "concrete.strength"]
        lacking = [key for key in needed if key not in given and key not in values]
        if "loading.axial_ratio" in given:
            problems["loading.axial_load"] = "give this or the axial load ratio, not both."
        elif lacking:
            problems["loading.axial_load"] = f"needs {named(lacking)}. Add them, or give the axial load ratio."
        elif all(key in values for key in needed):
            squash = drawing.gross_area_mm2 * values["concrete.strength"]
            values["loading.axial_ratio"] = values["loading.axial_load"] / squash
            if values["loading.axial_ratio"] > _MOST_AXIAL_RATIO:
                problems["loading.axial_load"] = "is about all that the section can carry, or more. Check its unit."
    return problems


def _bars(values: dict[str, Any], table: str) -> Bars | None:
    if not values.get(f"{table}.ratio"):
        return None
    ratio, diameter, strength = (values[f"{table}.{name}"] for name in ("ratio", "bar_diameter", "yield_strength"))
    return Bars(ratio, diameter, strength, values.get(f"{table}.spacing"))


def parse_member(content: Mapping[str, Any], source: str = "member") -> Member:
    """Return the member that a member file's content describes, or raise `MemberError` with every problem.

    `content` has the file's tables as dictionaries, with units in the values. `source` names it in messages.
    """
    if not isinstance(content, Mapping):
        raise MemberError(source, {"kind": "a member is a table of keys, as in a member file."})
    given = flatten(content)
    try:
        check_version(given.pop("version", FORMAT_VERSION), FORMAT_VERSION)
    except InputError as error:
        raise MemberError(source, {"version": str(error)}) from None
    values: dict[str, Any] = {}
    problems = {} if "kind" in given else {"kind": f"missing. Add one of: {', '.join(_FIELDS['kind'].choices)}."}
    for key, value in given.items():
        try:
            if key in _FIELDS:
                values[key] = parse_field(_FIELDS[key], value)
            elif key == "simulation":
                values[key] = _simulation(value)
            elif key in ("transverse.bars", "skin.bars"):
                problems[key] = "unknown key. Give these bars' bar_diameter and spacing, and the stirrups' legs."
            elif key in _TABLES:
                problems[key] = f"must be a table: a line [{key}] with its keys below."
            else:
                problems[key] = unknown_key(key, [*_FIELDS, *_TABLES])
        except InputError as error:
            problems[key] = str(error)
    if problems := _contradictions(values, given) | problems:
        raise MemberError(source, problems)

    get = values.get
    clear_length = get("geometry.clear_length")
    element = int(values["element"]) if "element" in values else None
    return Member(
        kind=values["kind"],
        name=get("name", ""),
        prestressed=get("prestressed", element in PRESTRESSED_ELEMENTS),
        element=element,
        length_mm=get("geometry.length"),
        exposure=get("exposure"),
        failure_mode=get("failure_mode"),
        shape=values["geometry.shape"],
        width_mm=get("geometry.width"),
        depth_mm=get("geometry.depth"),
        flange_mm=Drawing(values, given).flange_mm,
        effective_depth_mm=get("geometry.effective_depth"),
        shear_span_mm=get("geometry.shear_span", clear_length and clear_length / 2),
        shear_span_assumed=clear_length is not None and "geometry.shear_span" not in values,
        clear_length_mm=clear_length,
        bearing_lengths_mm=get("geometry.bearing_lengths"),
        cover_mm=get("geometry.cover"),
        concrete_mpa=get("concrete.strength"),
        aggregate_mm=get("concrete.aggregate_size"),
        longitudinal=_bars(values, "longitudinal"),
        transverse=_bars(values, "transverse"),
        without_stirrups=get("transverse.ratio") == 0,
        skin=_bars(values, "skin"),
        compression_ratio=get("longitudinal.compression_ratio"),
        ultimate_mpa=get("longitudinal.ultimate_strength"),
        ultimate_strain=get("longitudinal.ultimate_strain"),
        strain_ageing=get("longitudinal.strain_ageing"),
        hook_factor=get("transverse.hook_factor"),
        axial_ratio=get("loading.axial_ratio"),
        cycles=get("loading.cycles"),
        simulation=get("simulation", {}),
        content=copy.deepcopy(dict(content)),
    )


def load_member(path: Path | str) -> Member:
    """Read the member file (TOML) at `path`, and return its member or raise `MemberError`."""
    return parse_member(read_toml(path), str(path))

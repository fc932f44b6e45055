"""Settings from text, as it is typed after a flag, in a manifest's cell or in a form, and members however given."""

import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.schema.settings import Point, SettingsError
from crackvision.structural import Member, load_member, parse_member
from crackvision.units import parse_length, parse_number, parse_quantity

MemberSource = str | os.PathLike[str] | Mapping[str, Any] | Member


def member_content(member: MemberSource) -> dict[str, Any]:
    if isinstance(member, str | os.PathLike):
        member = load_member(Path(member))
    elif isinstance(member, Mapping):
        member = parse_member(dict(member))
    if not isinstance(member, Member):
        raise InputError(f"The member is a {type(member).__name__}. Give a member file's path, or its content.")
    return json.loads(json.dumps(member.content, default=str))  # TOML has dates; JSON has not


_SEPARATORS = r"[\s,;()\[\]]+"


def parse_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `Settings` fields that these options give. Keys are flags, as in "marker_size". Blanks give none."""
    fields = {}
    for name, (key, parse) in OPTIONS.items():
        value = options.get(name)
        if value is None or value == () or not str(value).strip():
            continue
        try:
            fields[key] = parse(value)
        except InputError as error:
            raise SettingsError(f"--{name.replace('_', '-')}: {error}", {key: str(error)}) from error
    if ("corners" in fields) != ("face" in fields):
        message = "--corners and --face go together. Give both the face's four corners and its width and height."
        raise SettingsError(message, {"face": message})
    if "face" in fields:
        fields["face"]["corners"] = fields.pop("corners")
    return fields


def _length(text: str, default_unit: str | None = None) -> float:
    length = parse_length(text, default_unit=default_unit)
    if length <= 0:
        raise InputError(f"{text!r} is not a length. Give one above zero.")
    return length


def _points(text: str) -> list[Point]:
    numbers = [parse_number(part) for part in re.split(_SEPARATORS, str(text)) if part]
    if len(numbers) % 2 or len(numbers) < 4:
        raise InputError(f"{text!r} is not a list of points. Give x and y of each in pixels, like 10,20,900,700.")
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _corners(text: str) -> list[Point]:
    if len(points := _points(text)) != 4:
        raise InputError(f"{text!r} holds {len(points)} points. Give the face's four corners, as eight numbers.")
    return points


def _two_points(text: str) -> dict[str, Any]:
    parts = re.split(_SEPARATORS, str(text).strip(" (["), maxsplit=4)
    if len(parts) < 5:
        raise InputError(f"{text!r} is not two points and a length. Write it like 120,80,940,85,300mm.")
    start, end = _points(",".join(parts[:4]))
    return {"start": start, "end": end, "length_mm": _length(parts[4])}


def _face(text: str) -> dict[str, Any]:
    """A unit after the height alone holds for both."""
    sides = re.split(r"[x×;]", str(text))
    if len(sides) == 1:
        sides = re.split(r"(?<=[^\d\s])\s*,", str(text))
    if len(sides) == 1:
        sides = str(text).split(",")
    if len(sides) != 2:
        raise InputError(f"{text!r} is not a width and a height. Write it like 1200mm,800mm.")
    unit = re.search(r"[^\d\s.,]+$", sides[1].strip())
    return {"width_mm": _length(sides[0], unit[0] if unit else None), "height_mm": _length(sides[1])}


def _file(path: str | Path) -> str:
    """Absolute, so that stored settings still find it from another folder."""
    return str(Path(path).absolute())


def _close_ups(paths: Sequence[str | Path]) -> list[dict[str, str]]:
    return [{"path": _file(path)} for path in paths]


def _word(text: str) -> str:
    return str(text).strip().lower()


def _ruler(text: str) -> dict[str, str]:
    units = {"mm": "mm", "cm": "mm", "metric": "mm", "in": "in", "inch": "in", "inches": "in"}
    if _word(text) not in units:
        raise InputError(f"{text!r} is not a ruler's graduation. Give mm or in.")
    return {"unit": units[_word(text)]}


def _detector(text: str) -> str:
    return _word(text) if _word(text) in ("network", "ridge") else _file(text)


def _words(value: str | tuple[str, ...]) -> tuple[str, ...]:
    text = value if isinstance(value, str) else ",".join(value)
    return tuple(re.sub(r"[\s-]+", "_", _word(part)) for part in re.split("[,;]", text) if part.strip())


OPTIONS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "mm_per_px": ("mm_per_px", lambda text: _length(text, "mm")),
    "scale": ("scale", _two_points),
    "marker_size": ("marker_size_mm", _length),
    "corners": ("corners", _corners),
    "face": ("face", _face),
    "ruler": ("ruler", _ruler),
    "distance": ("distance_mm", _length),
    "roi": ("roi", _points),
    "mask": ("mask", _file),
    "kind": ("kind", _word),
    "detector": ("detector", _detector),
    "sensitivity": ("sensitivity", parse_number),
    "scene_model": ("scene_model", _file),
    "model": ("model", _file),
    "member": ("member", member_content),
    "axis": ("axis_deg", lambda text: parse_quantity(text, "angle")),
    "crack_state": ("crack_state", _word),
    "cause": ("cause", _word),
    "close_up": ("close_ups", _close_ups),
    "observed": ("observations", _words),
}
"""For each option, the field that it fills and its parser."""

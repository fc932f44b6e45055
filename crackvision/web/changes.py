"""Changes as a request gives them. A request may type a length with its unit, and may never name a path."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Annotated, Any

from fastapi.encoders import jsonable_encoder
from pydantic import BaseModel, ConfigDict, Field

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.schema.options import OPTIONS, parse_options
from crackvision.schema.settings import SCALE_FIELDS, check_settings
from crackvision.store.records import file_name
from crackvision.tables.dates import parse_date
from crackvision.units import parse_length, parse_number, parse_quantity
from crackvision.web.library import Library
from crackvision.web.refusals import Refusal

_DETECTORS = ("network", "ridge")
_FILES = ("mask", "detector", "model", "scene_model")
_ELSEWHERE = {
    "mask": "Send the mask as a file, together with its picture.",
    "scene_model": "A scene model can be chosen only on the command line.",
    "close_ups": "Send each close-up as a file, to the picture's close-ups.",
}
_READERS: dict[str, Callable[[str], float]] = {  # by the ending of a key
    "_mm": parse_length,
    "mm_per_px": parse_length,
    "_mm2": lambda text: parse_quantity(text, "area"),
    "_pct": lambda text: parse_number(text.strip().removesuffix("%")),
    "angle_deg": lambda text: parse_quantity(text, "angle"),
}
CHANGED_ELSEWHERE = "This has been changed elsewhere. Look at it again, then repeat your change."
FORM_OPTIONS = [name for name in OPTIONS if name not in ("scene_model", "close_up")]

Line = Annotated[str, Field(max_length=200)]
Paragraphs = Annotated[str, Field(max_length=20_000)]


class Body(BaseModel):
    """A request's JSON."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)


class FieldChange(Body):
    """A change to some fields of a record. `was` holds those fields as the client last saw them."""

    was: dict[str, Any] = {}

    def refuse_if_stale(self, standing: Mapping[str, Any]) -> None:
        """Raise a 412 if someone else has changed a field in `was`. Sending the same change twice is no conflict."""
        wanted = self.model_dump(mode="json")
        current = jsonable_encoder({key: standing.get(key) or None for key in self.was})
        if any(now not in (self.was[key] or None, wanted.get(key) or None) for key, now in current.items()):
            raise Refusal(412, CHANGED_ELSEWHERE, current=current)


def require_revision(if_match: str | None, revision: object) -> None:
    """Raise a 412 if the request has an If-Match header that is not the record's revision."""
    if if_match is not None and if_match.strip('"') != str(revision):
        raise Refusal(412, CHANGED_ELSEWHERE)


class RemarksChange(FieldChange):
    """What is said of a picture without analysing it again. Empty text clears one."""

    label: Annotated[str, Field(max_length=100)] | None = None
    notes: Paragraphs | None = None
    structure: Line | None = None
    member: Line | None = None
    date: Line | None = None
    inspector: Line | None = None

    def given(self) -> dict[str, str]:
        remarks = self.model_dump(include=RemarksChange.model_fields.keys() - {"was"}, exclude_none=True)
        return remarks | ({"date": date} if (date := checked_date(self.date)) else {})


def checked_date(text: str | None) -> str | None:
    """Return a typed date in ISO 8601, or None for a blank one."""
    try:
        return parse_date(text) if text else None
    except InputError as error:
        raise Refusal.of_fields({"date": str(error)}) from error


def checked_changes(
    changes: Mapping[str, Any],
    standing: Mapping[str, Any],
    library: Library,
    batch: Mapping[str, Any] | None = None,
    uploaded_close_ups: Path | None = None,
) -> dict[str, Any]:
    """Return the changes in stored form. The paths in `standing` and `batch` may stay, since a command gave them."""
    changes, batch = deepcopy(dict(changes)), batch or {}
    if any(changes.get(key) is not None for key in SCALE_FIELDS):
        changes = dict.fromkeys(SCALE_FIELDS) | changes
    read_quantities(_holders(changes))
    for key in changes.keys() & _FILES:
        if changes[key] not in (None, standing.get(key), batch.get(key)):
            changes[key] = _named_file(key, changes[key], library)
    if "close_ups" in changes:
        known = [close_up["path"] for given in (batch, standing) for close_up in given.get("close_ups") or ()]
        known += map(str, uploaded_close_ups.glob("*")) if uploaded_close_ups else ()
        listed = check_settings({"close_ups": changes["close_ups"]}).close_ups
        changes["close_ups"] = [one.model_dump() | {"path": _known_close_up(one.path, known)} for one in listed]
    settings = check_settings({**standing, **changes})
    pipeline.check(settings)
    return settings.model_dump(mode="json", include=set(changes))


def _named_file(key: str, value: Any, library: Library) -> str:
    if key == "model":
        return str(library.model_path(file_name(str(value))))
    if key in _ELSEWHERE:
        raise Refusal.of_fields({key: _ELSEWHERE[key]})
    if value not in _DETECTORS:
        raise Refusal.of_fields({key: f"Choose {' or '.join(_DETECTORS)}."})
    return value


def _known_close_up(path: str, known: list[str]) -> str:
    """A result names its close-ups where they lay at the time, and the folder may have moved since."""
    if path in known:
        return path
    if moved := [other for other in known if file_name(other) == file_name(path)]:
        return moved[-1]
    raise Refusal.of_fields({"close_ups": _ELSEWHERE["close_ups"]})


def read_quantities(holders: Iterable[tuple[str, dict[str, Any]]]) -> None:
    """Replace typed quantities by numbers, in tables that each come with the start of their dotted keys."""
    problems = {}
    for prefix, holder in holders:
        for key, value in holder.items():
            read = next((reader for ending, reader in _READERS.items() if key.endswith(ending)), None)
            if read and isinstance(value, str):
                try:
                    holder[key] = read(value)
                except InputError as error:
                    is_blank_length = read is parse_length and not value.strip()
                    problems[prefix + key] = "Enter a length." if is_blank_length else str(error)
    if problems:
        raise Refusal.of_fields(problems)


def _holders(changes: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Return the tables that hold lengths, each with the start of its dotted keys."""
    edits = changes["edits"] if isinstance(changes.get("edits"), list) else []
    holders = {"": changes} | {f"{key}.": changes.get(key) for key in ("scale", "face", "edges")}
    holders |= {f"edits.{index}.": edit for index, edit in enumerate(edits)}
    return ((prefix, holder) for prefix, holder in holders.items() if isinstance(holder, dict))


def from_form(fields: Mapping[str, str]) -> dict[str, Any]:
    """Changes from a form's text fields, which are named and written like the flags of `crackvision analyze`."""
    fields = {name.replace("-", "_"): text for name, text in fields.items()}
    if unknown := fields.keys() - FORM_OPTIONS:
        advice = f"Unknown field. Use image, folder, {', '.join(FORM_OPTIONS)}."
        raise Refusal.of_fields(dict.fromkeys(sorted(unknown), advice))
    # The command line would read these as paths.
    named = {key: fields.pop(key, "").strip() for key in ("mask", "detector", "model", "member")}
    if named["member"]:
        raise Refusal.of_fields({"member": "Send the member file itself, as a file."})
    return parse_options(fields) | {key: text for key, text in named.items() if text}

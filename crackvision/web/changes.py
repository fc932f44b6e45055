"""Settings as a request gives them. A request may type a length with its unit, and may never name a path."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path, PureWindowsPath
from typing import Any

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.schema.options import OPTIONS, parse_options
from crackvision.schema.settings import SCALE_FIELDS, Settings, check_settings
from crackvision.store.inspection import Inspection
from crackvision.store.records import Entry
from crackvision.units import parse_length
from crackvision.web.library import Library
from crackvision.web.refusals import Refusal

GIVEN_MASK = "given-mask.png"
_DETECTORS = ("network", "ridge")


def standing_settings(inspection: Inspection, name: str) -> dict[str, Any]:
    """Those of the picture's result or, if it has none yet, those that it was to have."""
    entry = inspection.entry(name)
    settings = inspection.settings(name) if entry.row is not None else _intended(entry)
    values = settings.model_dump(mode="json")
    # The folder may have moved since, with the files that the page put in it.
    if settings.model and not Path(settings.model).is_file():
        moved = Library(inspection.root).model_paths().get(_base(settings.model))
        values["model"] = str(moved or settings.model)
    if settings.mask and _base(settings.mask) == GIVEN_MASK:
        values["mask"] = str(inspection.folder(name) / GIVEN_MASK)
    return values


def _intended(entry: Entry) -> Settings:
    return Settings.model_validate(entry.settings)


def _base(path: str) -> str:
    return PureWindowsPath(path).name  # which takes both kinds of slash


def checked_changes(
    changes: Mapping[str, Any], standing: Mapping[str, Any], library: Library, batch: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The changes in stored form. The paths in `standing` and `batch` came from the command line, and may stay."""
    changes = deepcopy(dict(changes))
    if any(changes.get(key) is not None for key in SCALE_FIELDS):
        changes = dict.fromkeys(SCALE_FIELDS) | changes
    _read_lengths(changes)
    for key in {"mask", "detector", "model"} & changes.keys():
        if changes[key] not in (None, standing.get(key), (batch or {}).get(key)):
            changes[key] = _named_file(key, changes[key], library)
    settings = check_settings({**standing, **changes})
    pipeline.check(settings)
    return settings.model_dump(mode="json", include=set(changes))


def _named_file(key: str, value: Any, library: Library) -> str:
    if key == "model":
        return str(library.model_path(_base(str(value))))
    if key == "mask":
        raise Refusal.of_fields({key: "Send the mask as a file, together with its picture."})
    if value not in _DETECTORS:
        raise Refusal.of_fields({key: f"Choose {' or '.join(_DETECTORS)}."})
    return value


def _read_lengths(changes: dict[str, Any]) -> None:
    problems = {}
    for prefix, holder in _holders(changes):
        for key, value in holder.items():
            if isinstance(value, str) and (key.endswith("_mm") or key == "mm_per_px"):
                try:
                    holder[key] = parse_length(value)
                except InputError as error:
                    problems[prefix + key] = str(error) if value.strip() else "Enter a length."
    if problems:
        raise Refusal.of_fields(problems)


def _holders(changes: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The tables that hold lengths, each with the start of its dotted keys."""
    edits = changes["edits"] if isinstance(changes.get("edits"), list) else []
    holders = {"": changes, "scale.": changes.get("scale"), "face.": changes.get("face")}
    holders |= {f"edits.{index}.": edit for index, edit in enumerate(edits)}
    return ((prefix, holder) for prefix, holder in holders.items() if isinstance(holder, dict))


def from_form(fields: Mapping[str, str]) -> dict[str, Any]:
    """Changes from a form's text fields, which are named and written like the flags of `crackvision analyze`."""
    fields = {name.replace("-", "_"): text for name, text in fields.items()}
    if unknown := fields.keys() - OPTIONS.keys():
        raise Refusal.of_fields(dict.fromkeys(sorted(unknown), f"Unknown field. Use image, {', '.join(OPTIONS)}."))
    # The command line would read these as paths.
    named = {key: fields.pop(key, "").strip() for key in ("mask", "detector", "model", "member")}
    if named["member"]:
        raise Refusal.of_fields({"member": "Send the member file itself, as a file."})
    return parse_options(fields) | {key: text for key, text in named.items() if text}

"""The members, damage models and calculations kept for reuse, as ordinary files in DIR/library."""

import hashlib
import json
import re
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from crackvision.classifier import DamageModel, load_model
from crackvision.errors import InputError
from crackvision.files import all_or_nothing, remove, write_bytes, write_json, write_text
from crackvision.schema.options import member_content
from crackvision.store.records import Record, read_record
from crackvision.structural import parse_member
from crackvision.tables import parse_toml
from crackvision.web.refusals import Refusal, calling

FORMAT_VERSION = 1


class Calculation(Record):
    format_version: int = FORMAT_VERSION
    name: str
    saved_at: str  # ISO 8601, local time
    inputs: dict[str, Any]  # as they were typed into the calculator
    finding: str  # at that time


def member_from_toml(content: bytes | str, source: str) -> dict[str, Any]:
    return member_content(parse_member(parse_toml(content, source), source=source))


def member_to_toml(member: dict[str, Any]) -> str:
    return tomlkit.dumps(_without_nulls(member_content(member)))


def _without_nulls(table: dict[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in table.items() if value is not None}
    return {key: _without_nulls(value) if isinstance(value, dict) else value for key, value in given.items()}


class Library:
    def __init__(self, root: Path) -> None:
        self._members, self._models = root / "library" / "members", root / "library" / "models"
        self._choices = root / "library" / "library.json"
        self._calculations = root / "library" / "calculations"

    def members(self) -> dict[str, dict[str, Any] | InputError]:
        """By file name: the member, or why the file cannot be used."""
        found: dict[str, dict[str, Any] | InputError] = {}
        for path in sorted(self._members.glob("[!.]*.toml")):
            try:
                found[path.name] = member_content(path)
            except InputError as error:
                found[path.name] = error
        return found

    def save_member(self, member: dict[str, Any]) -> str:
        """Returns the file's name. A saved member of the same name is replaced."""
        text, name = member_to_toml(member), str(member.get("name") or "").strip()
        if not name:
            raise Refusal.of_fields({"name": "Give the member a name to save it."})
        path = _place_for(name, self.members(), self._members, ".toml")
        write_text(path, text)
        return path.name

    def delete_member(self, file: str | None) -> None:
        if file is None or file not in self.members():
            raise Refusal(404, "There is no such saved member.")
        remove(self._members / file)

    def calculations(self) -> dict[str, dict[str, Any] | InputError]:
        """By file name: the calculation, or why the file cannot be used."""
        found: dict[str, dict[str, Any] | InputError] = {}
        for path in sorted(self._calculations.glob("[!.]*.json")):
            try:
                if record := read_record(path, Calculation):
                    found[path.name] = record.model_dump()
            except InputError as error:
                found[path.name] = error
        return found

    def save_calculation(self, name: str, inputs: dict[str, Any], finding: str) -> str:
        """Save the calculation beside any others of the same name, and return its file's name."""
        if not name:
            raise Refusal.of_fields({"name": "Give the calculation a name to save it."})
        path = _unused(self._calculations, name, ".json")
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        write_json(path, Calculation(name=name, saved_at=now, inputs=inputs, finding=finding).model_dump())
        return path.name

    def delete_calculation(self, file: str | None) -> None:
        if file is None or file not in self.calculations():
            raise Refusal(404, "There is no such saved calculation.")
        remove(self._calculations / file)

    def model_paths(self) -> dict[str, Path]:
        return {path.name: path for path in sorted(self._models.glob("[!.]*.model"))}

    def models(self) -> list[DamageModel]:
        """The files that open; choosing another one by name gives its fault."""
        models = []
        for path in self.model_paths().values():
            with suppress(InputError):
                models.append(load_model(path))
        return models

    def model_path(self, name: str) -> Path:
        paths = self.model_paths()
        if name not in paths:
            raise Refusal.of_fields({"model": f"The inspection has no model named {name!r}. Add its file first."})
        return paths[name]

    def add_model(self, filename: str, content: bytes) -> DamageModel:
        """A model is never replaced, because results name it. The same content is kept only once."""
        for known in self.models():
            if known.sha256 == hashlib.sha256(content).hexdigest():
                return known
        path = _unused(self._models, filename.removesuffix(".model"), ".model")
        with all_or_nothing(self._models) as change:
            write_bytes(path, content)
            with calling(trial := change.pending(path.name), filename):
                load_model(trial)
        return load_model(path)

    def default_model(self) -> str | None:
        """The name of the model for new pictures; None is the shipped one."""
        try:
            choices = json.loads(self._choices.read_bytes())
            if choices["format_version"] <= FORMAT_VERSION:
                return choices["model"] if choices["model"] in self.model_paths() else None
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self._choices}: is damaged. Delete it, and choose the model again.") from error
        raise InputError(f"{self._choices}: was written by a newer crackvision. Upgrade crackvision.")

    def set_default_model(self, name: str | None) -> None:
        self.default_model()  # refuses to overwrite a newer file
        if name is not None:
            load_model(self.model_path(name))
        write_json(self._choices, {"format_version": FORMAT_VERSION, "model": name})


def _place_for(name: str, saved: dict[str, dict[str, Any] | InputError], folder: Path, suffix: str) -> Path:
    """The file of the saved thing that has this name, or else an unused one."""
    same = [file for file, other in saved.items() if isinstance(other, dict) and str(other.get("name")).strip() == name]
    return folder / same[0] if same else _unused(folder, name, suffix)


def _unused(folder: Path, title: str, suffix: str) -> Path:
    """A file name that is legal on every system and resembles `title`."""
    stem = re.sub(r"[^\w-]+", "-", title).strip("-")[:50] or "unnamed"
    if re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem, re.IGNORECASE):
        stem += "_"
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in paths if not path.exists())

"""The members, damage models and calculations kept for reuse, as ordinary files in DIR/library."""

import hashlib
import re
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from crackvision.classifier import DamageModel, load_model
from crackvision.classifier.model import model_bytes
from crackvision.errors import InputError
from crackvision.files import all_or_nothing, remove, write_bytes, write_json, write_text
from crackvision.schema.options import member_content
from crackvision.store.inspection import Inspection
from crackvision.store.records import StoredRecord, read_record
from crackvision.structural import parse_member
from crackvision.tables import parse_toml
from crackvision.web.refusals import Refusal, calling

FORMAT_VERSION = 1


class Calculation(StoredRecord):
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
        self._inspection = Inspection(root)
        self._calculations = root / "library" / "calculations"

    def members(self) -> dict[str, dict[str, Any] | InputError]:
        """Return each member by its file name, or why the file cannot be used."""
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
        """Return each calculation by its file name, or why the file cannot be used."""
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
        """List the files that open. Choosing another one by name gives its fault."""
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

    def report_path(self, name: str) -> Path:
        """Return where the training report of this model lies, if it has one."""
        return self._models / f"{name.removesuffix('.model')}.report.html"

    def add_model(self, filename: str, content: bytes, report: bytes | None = None) -> DamageModel:
        """Add a model under an unused name, because results name their model. The same content is kept only once."""
        same = [known.name for known in self.models() if known.sha256 == hashlib.sha256(content).hexdigest()]
        path = self._models / same[0] if same else _unused(self._models, filename.removesuffix(".model"), ".model")
        with all_or_nothing(self._models) as change:
            if not same:
                write_bytes(path, content)
                remove(self.report_path(path.name))
                with calling(trial := change.pending(path.name), filename):
                    load_model(trial)
            if report is not None:
                write_bytes(self.report_path(path.name), report)
        return load_model(path)

    def with_severities(self, name: str, severities: dict[str, int], *, keep: bool) -> DamageModel:
        """Save a model with these severities for its classes: in its place, or beside it if it must be kept."""
        model = load_model(path := self.model_path(name))
        if unknown := [label for label in severities if label not in model.classes]:
            raise Refusal.of_fields({"severities": f"The model has no class {unknown[0]!r}."})
        if severities == model.severities:
            return model
        content = model_bytes(path, model.predictor, model.card | {"severities": severities})
        if keep:
            report = self.report_path(name)
            return self.add_model(name, content, report.read_bytes() if report.is_file() else None)
        write_bytes(path, content)
        return load_model(path)

    def delete_model(self, name: str) -> None:
        with all_or_nothing(self._models):
            remove(self.model_path(name))
            remove(self.report_path(name))

    def default_model(self) -> str | None:
        """Return the name of the model for new pictures, or None for the shipped ones."""
        name = self._inspection.header().model
        return name if name in self.model_paths() else None

    def set_default_model(self, name: str | None) -> None:
        """Choose the model for new pictures. Those that are there keep theirs until it is applied to them."""
        if name is not None:
            load_model(self.model_path(name))
        inspection, entries = self._inspection, self._inspection.entries()
        held = {picture.name: entries.settings(picture).get("model") for picture in entries.pictures.values()}
        with inspection.change("Choose the damage model"):
            inspection.edit_inspection(model=name)
            for model in set(held.values()):
                inspection.correct([own for own in held if held[own] == model and own in inspection], {"model": model})


def _place_for(name: str, saved: dict[str, dict[str, Any] | InputError], folder: Path, suffix: str) -> Path:
    """Return the file of the saved thing that has this name, or else an unused one."""
    same = [file for file, other in saved.items() if isinstance(other, dict) and str(other.get("name")).strip() == name]
    return folder / same[0] if same else _unused(folder, name, suffix)


def _unused(folder: Path, title: str, suffix: str) -> Path:
    """Return a file name that is legal on every system and resembles `title`."""
    stem = re.sub(r"[^\w-]+", "-", title).strip("-")[:50] or "unnamed"
    if re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem, re.IGNORECASE):
        stem += "_"
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in paths if not path.exists())

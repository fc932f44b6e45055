"""The inspection's damage models: add, choose, compare, download and delete them, and give their classes severities."""

from collections import Counter
from pathlib import PureWindowsPath
from typing import Annotated, Any

from fastapi import APIRouter, UploadFile
from pydantic import Field
from starlette.responses import FileResponse

from crackvision.classifier import DamageModel, load_model
from crackvision.classifier.card import CardScores
from crackvision.classifier.model import LARGEST_BYTES
from crackvision.messages import texts
from crackvision.structural.method import CRITICAL
from crackvision.web.changes import Body
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State, file_name

router = APIRouter(prefix="/models")


class ModelChoice(Body):
    name: str | None


class ClassSeverities(Body):
    severities: dict[str, Annotated[int, Field(ge=0, le=CRITICAL)]]


@router.get("")
def models(state: State) -> dict[str, Any]:
    users = _users(state)
    own = [_described(state, model, users[model.name]) for model in state.library.models()]
    shipped = {"name": None, "sha256": (walls := load_model()).sha256, "classes": walls.classes}
    return {"default": state.library.default_model(), "models": [shipped, *own]}


@router.post("", status_code=201)
def add(state: State, file: UploadFile) -> dict[str, Any]:
    with state.changing:
        model = state.library.add_model(file_name(file, "damage.model"), file.file.read(LARGEST_BYTES + 1))
    return _described(state, model, _users(state)[model.name])


@router.put("/default", status_code=204)
def choose(state: State, choice: ModelChoice) -> None:
    with state.changing:
        state.library.set_default_model(choice.name)


@router.get("/{name}")
def download(state: State, name: str) -> FileResponse:
    return FileResponse(state.library.model_path(_known(state, name)), filename=name)


@router.get("/{name}/report")
def report(state: State, name: str) -> FileResponse:
    if not (path := state.library.report_path(_known(state, name))).is_file():
        raise Refusal(404, "This model was not trained here. Its report lies where it was trained.")
    return FileResponse(path, filename=path.name)


@router.put("/{name}/severities")
def set_severities(state: State, name: str, stated: ClassSeverities) -> dict[str, Any]:
    """Results name their model by its content, so one that is in use stays, and the change is saved as another."""
    with state.changing:
        in_use = _users(state)[_known(state, name)] > 0 or state.library.default_model() == name
        model = state.library.with_severities(name, stated.severities, keep=in_use)
    return _described(state, model, _users(state)[model.name])


@router.delete("/{name}", status_code=204)
def delete(state: State, name: str) -> None:
    with state.changing:
        if state.library.default_model() == _known(state, name):
            raise Refusal(409, f"{name} is the chosen model. Choose another first.")
        if count := _users(state)[name]:
            raise Refusal(409, f"{name} classifies {count} of the pictures. Apply another model to them first.")
        state.library.delete_model(name)


def _known(state: State, name: str) -> str:
    if name not in state.library.model_paths():
        raise Refusal(404, f"The inspection has no model named {name!r}.")
    return name


def _users(state: State) -> Counter[str]:
    """Count the pictures that each model classifies, by its file's name."""
    entries = state.inspection.entries()
    paths = (entries.settings(picture).get("model") for picture in entries.pictures.values() if picture.counts)
    return Counter(PureWindowsPath(path).name for path in paths if path)


def _described(state: State, model: DamageModel, pictures: int) -> dict[str, Any]:
    scores = None
    if kept := CardScores.from_card(model.card):
        scores = kept.model_dump() | {"sentences": kept.sentences(), "warnings": texts(kept.messages(), "page")}
    return {
        "name": model.name,
        "sha256": model.sha256,
        "classes": model.classes,
        "severities": model.severities,
        "scores": scores,
        "has_report": state.library.report_path(model.name).is_file(),
        "pictures": pictures,
    }

"""Training a damage model on the inspection's labelled pictures."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field
from starlette.responses import FileResponse

from crackvision.web.changes import Body
from crackvision.web.exports import labelled
from crackvision.web.library import Library
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State
from crackvision.web.tasks import opened
from crackvision.workers.process import Progress

router = APIRouter(prefix="/training")
_FOLDER, _MODEL = "training", "trained.model"


class TrainingOrder(Body):
    name: Annotated[str, Field(min_length=1, max_length=50)] = "ours"
    classes: tuple[str, ...] = ()


@router.get("")
def read(state: State) -> dict[str, Any]:
    labels = Counter(picture.label for picture in labelled(state.inspection))
    return {"labels": labels, "job": state.training and state.training.to_dict()}


@router.post("", status_code=202)
def start(state: State, order: TrainingOrder) -> dict[str, Any]:
    queue = state.jobs.training
    with state.changing:
        if state.training and state.training.is_active:
            raise Refusal(409, "A model is being trained already. Wait for it, or stop it.")
        task = partial(train, state.inspection.root, order.name, order.classes, state.scratch / _FOLDER)
        state.training, _ = state.jobs.submit(queue, task, then=lambda _: queue.interrupt(), has_result=True)
        return state.training.to_dict()


@router.delete("", status_code=204)
def stop(state: State) -> None:
    state.jobs.training.interrupt()


@router.get("/report")
def report(state: State) -> FileResponse:
    """Return the report of the model that was trained last."""
    reports = [path for name in state.library.model_paths() if (path := state.library.report_path(name)).is_file()]
    if not reports:
        raise Refusal(404, "No model has been trained here.")
    return FileResponse(max(reports, key=lambda path: path.stat().st_mtime_ns), filename="training-report.html")


def train(root: Path, name: str, classes: tuple[str, ...], folder: Path, progress: Progress) -> dict[str, Any]:
    """Train a model, as a worker's task. Each picture is learnt with its outline, scale and corrections."""
    from crackvision.training.classifier.labels import LabelledPicture
    from crackvision.training.classifier.recipe import train_examples

    inspection = opened(root)
    examples = [
        LabelledPicture(inspection.picture(own), own, label, group, settings=inspection.settings(own))
        for own, label, group in labelled(inspection)
    ]
    summary = train_examples(
        examples,
        folder / _MODEL,
        classes=classes,
        progress=lambda stage, done, total: progress(f"{stage}, {done} of {total}", done / max(total, 1)),
    )
    model = Library(root).add_model(name, Path(summary["model"]).read_bytes(), Path(summary["report"]).read_bytes())
    return {key: value for key, value in summary.items() if key != "report"} | {"model": model.name}

"""The change between pictures of one face. A comparison is kept until the server stops."""

import tempfile
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field
from starlette.responses import FileResponse

from crackvision.messages import texts
from crackvision.messages.series import PutInOrder
from crackvision.reporting.comparison_tables import TABLES
from crackvision.schema.comparison import COMPARISON_FILE, Comparison
from crackvision.units import UnitSystem
from crackvision.web.changes import Body
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State, picture_name
from crackvision.web.tasks import opened
from crackvision.workers.process import Progress

router = APIRouter(prefix="/comparisons")

FILES = {"comparison.pdf": "PDF report", **TABLES, COMPARISON_FILE: "Every number"}


class ChosenPictures(Body):
    pictures: Annotated[list[str], Field(min_length=2, max_length=200)]


@router.post("", status_code=202)
def start(state: State, series: ChosenPictures, units: UnitSystem = "si") -> dict[str, Any]:
    names = [picture_name(picture, state) for picture in series.pictures]
    if len(set(names)) < len(names):
        raise Refusal.of_fields({"pictures": "Name each picture once."})
    with state.jobs.slow.place():
        folder = Path(tempfile.mkdtemp(dir=state.scratch))
        task = partial(compare, state.inspection.root, names, units, folder)
        job, _ = state.jobs.submit(state.jobs.slow, task, has_result=True)
    state.comparisons[job.id] = folder
    return job.to_dict()


@router.get("/{job}/{file}")
def download(state: State, job: str, file: str) -> FileResponse:
    made = state.comparisons[job].iterdir() if job in state.comparisons else ()
    if path := next((path for path in made if path.name == file and path.is_file()), None):
        return FileResponse(path, filename=file)
    raise Refusal(404, f"There is no comparison with a file named {file!r}. Compare the pictures again.")


def compare(root: Path, names: list[str], units: UnitSystem, folder: Path, progress: Progress) -> dict[str, Any]:
    """Compare the pictures, as a worker's task. They are ordered as the command orders them."""
    from crackvision.compare.inputs import stored_stage
    from crackvision.compare.ordering import order_stages
    from crackvision.compare.series import Series
    from crackvision.reporting.comparison import write_comparison

    passes = ["Reading", "Fitting", "Completing", "Comparing", "Writing"]

    def report(name: str, done: int, total: int) -> None:
        progress(f"{name}, picture {done + 1} of {total}", (passes.index(name) + done / total) / len(passes))

    stages = []
    for done, name in enumerate(names):
        report("Reading", done, len(names))
        stages.append(stored_stage(opened(root), name))
    ordering = order_stages(stages)
    said = [message for message in ordering.messages if not isinstance(message, PutInOrder)]
    series = Series(
        [stages[place] for place in ordering.places], ordered_by=ordering.by, messages=said, progress=report
    )
    comparison = series.compare()
    plots = write_comparison(comparison, series.analysis, folder, units=units, progress=partial(report, "Writing"))
    return _described(comparison, plots, units)


def _described(comparison: Comparison, plots: list[str], units: UnitSystem) -> dict[str, Any]:
    from crackvision.reporting.comparison import caption_of, change_file, history_table, stage_table

    labels = [picture.date[:10] if picture.date else picture.name for picture in comparison.pictures]
    steps = [
        {"title": f"{labels[step.earlier]} to {labels[step.later]}", "finding": step.finding, "file": change_file(step)}
        for step in reversed(comparison.steps)
    ]
    return {
        "growth": comparison.growth,
        "finding": comparison.finding,
        "warnings": texts(comparison.messages, "page", units),
        "display": {
            "stages": asdict(stage_table(comparison, units)),
            "cracks": asdict(history_table(comparison, units)),
            "plots": [{"file": file, "caption": caption_of(file)} for file in plots],
            "steps": steps,
            "files": [{"file": file, "label": label} for file, label in FILES.items()],
        },
    }

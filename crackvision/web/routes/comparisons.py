"""The change between pictures of one face. A comparison is kept until the server stops."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import Field
from starlette.responses import FileResponse

from crackvision.reporting.display import for_paper
from crackvision.schema.comparison import COMPARISON_FILE, Comparison
from crackvision.units import UnitSystem
from crackvision.web.changes import Body
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State, picture_name
from crackvision.web.tasks import opened
from crackvision.workers.process import Progress

router = APIRouter(prefix="/comparisons")

FILES = {
    "comparison.pdf": "PDF report",
    "changes.csv": "Changed cracks",
    "defect-changes.csv": "Changed defects",
    COMPARISON_FILE: "Every number",
}


class Series(Body):
    pictures: Annotated[list[str], Field(min_length=2, max_length=20)]


@router.post("", status_code=202)
def start(state: State, series: Series, units: UnitSystem = "si") -> dict[str, Any]:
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
    """A worker's task. The pictures are put in order of date if each has one."""
    from crackvision.compare import series
    from crackvision.compare.visit import Visit
    from crackvision.reporting.comparison import write_comparison

    inspection, visits = opened(root), []
    progress("Reading the pictures", 0.0)
    for name in names:
        analysis, row = inspection.analysis(name), inspection.row(name) or {}
        date = row.get("date") or row.get("taken_at") or row.get("visit")
        visits.append(Visit(name.replace("/", "-"), date, analysis))
    if all(visit.date for visit in visits):
        visits.sort(key=lambda visit: visit.date or "")
    progress("Fitting them to each other", 0.2)
    fitted = series.Series(visits)
    comparison = fitted.compare()
    progress("Drawing the changes", 0.7)
    write_comparison(comparison, [visit.analysis for visit in fitted.visits], folder, units=units)
    return _described(comparison)


def _described(comparison: Comparison) -> dict[str, Any]:
    labels = [picture.date[:10] if picture.date else picture.name for picture in comparison.pictures]
    steps = [
        {
            "title": f"{labels[step.earlier]} to {labels[step.later]}",
            "finding": step.finding,
            "file": f"change-{step.earlier + 1}-{step.later + 1}.jpg",
        }
        for step in reversed(comparison.steps)
    ]
    return {
        "growth": comparison.growth,
        "finding": comparison.finding,
        "warnings": [for_paper(text) for text in comparison.warnings],
        "display": {"steps": steps, "files": [{"file": file, "label": label} for file, label in FILES.items()]},
    }

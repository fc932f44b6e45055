"""An assessment from gauge readings, without a picture."""

from functools import partial
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict
from starlette.concurrency import run_in_threadpool

from crackvision.errors import InputError
from crackvision.reporting.structural.charts import available
from crackvision.structural import MemberError, Readings, assess, headline, parse_member, summarize
from crackvision.units import Dimension, UnitSystem, parse_quantity
from crackvision.web import tasks
from crackvision.web.display import assessment_display
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State

router = APIRouter()

_QUANTITIES: dict[str, tuple[str, Dimension]] = {
    "width": ("width_mm", "length"),
    "angle": ("angle_deg", "angle"),
    "total_width": ("total_width_mm", "length"),
    "spacing": ("spacing_mm", "length"),
}


class Gauged(BaseModel):
    model_config = ConfigDict(extra="forbid")

    member: dict[str, Any] | None = None
    width: str | float | None = None
    angle: str | float | None = None
    total_width: str | float | None = None
    spacing: str | float | None = None
    crack_state: Literal["loaded", "residual"] | None = None
    observations: list[str] = []


@router.post("/assess")
async def assess_readings(
    state: State, gauged: Gauged, units: UnitSystem = "si", charts: bool = False
) -> dict[str, Any]:
    assessments = await run_in_threadpool(_assessments, gauged)
    display = assessment_display(assessments, units) | {"finding": headline(assessments, units)}
    drawn = {}
    for name in available(assessments) if charts else ():
        svg = await state.jobs.result(state.jobs.quick, partial(tasks.chart, name, assessments, units))
        drawn[name] = svg.decode()
    return {"assessments": assessments, "summary": summarize(assessments), "display": display | {"svg": drawn}}


def _assessments(gauged: Gauged) -> dict[str, dict[str, Any]]:
    """Every faulty field is reported at once."""
    member, problems = None, {}
    given: dict[str, Any] = {}
    for field, (argument, dimension) in _QUANTITIES.items():
        if (typed := getattr(gauged, field)) not in (None, ""):
            try:
                more: dict[str, Any] = given | {argument: parse_quantity(typed, dimension)}
                Readings.from_gauge(**more)
                given = more
            except InputError as error:
                problems[field] = str(error)
    if not (problems or gauged.observations or given.keys() & {"width_mm", "total_width_mm"}):
        problems["width"] = "Enter a width, a sum of widths, or damage that you observed."
    try:
        member = None if gauged.member is None else parse_member(gauged.member)
    except MemberError as error:
        problems |= {f"member.{key}": text for key, text in error.problems.items()}
    if problems:
        raise Refusal.of_fields(problems)
    return assess(member, Readings.from_gauge(**given, state=gauged.crack_state, observations=gauged.observations))

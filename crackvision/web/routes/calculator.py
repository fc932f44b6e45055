"""An assessment from gauge readings, without a picture: shown, downloaded or saved."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse

from crackvision.errors import InputError
from crackvision.structural import Member, MemberError, Readings, assess, headline, parse_member, summarize
from crackvision.structural.readings import parse_width
from crackvision.units import Dimension, UnitSystem, parse_quantity
from crackvision.web import exports, tasks
from crackvision.web.changes import Body
from crackvision.web.display import calculator_display
from crackvision.web.identifiers import id_of, name_of
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State
from crackvision.web.routes.downloads import made

router = APIRouter()

_QUANTITIES: dict[str, tuple[str, Dimension]] = {
    "width": ("width_mm", "length"),
    "angle": ("angle_deg", "angle"),
    "total_width": ("total_width_mm", "length"),
    "spacing": ("spacing_mm", "length"),
}


class Gauged(Body):
    member: dict[str, Any] | None = None
    width: str | float | None = None
    angle: str | float | None = None
    total_width: str | float | None = None
    spacing: str | float | None = None
    crack_state: Literal["loaded", "residual"] | None = None
    cause: Literal["service", "earthquake"] | None = None
    observations: tuple[str, ...] = ()


class Named(Body):
    name: Annotated[str, Field(max_length=100)]
    inputs: Gauged


@router.post("/assess")
async def assess_readings(
    state: State, gauged: Gauged, units: UnitSystem = "si", charts: bool = False
) -> dict[str, Any]:
    assessments = await run_in_threadpool(lambda: assess(*_read(gauged)))
    display: dict[str, Any] = calculator_display(assessments, units) | {"svg": {}}
    for name in (name for card in display["cards"] for name in card["charts"]) if charts else ():
        svg = await state.jobs.result(state.jobs.quick, partial(tasks.chart, name, assessments, units))
        display["svg"][name] = svg.decode()
    return {"assessments": assessments, "summary": summarize(assessments), "display": display}


@router.post("/assess/{file}")
async def download(state: State, file: str, gauged: Gauged, units: UnitSystem = "si") -> FileResponse:
    write = partial(exports.assessment_file, *await run_in_threadpool(_read, gauged), file, units)
    return await made(state, state.jobs.quick, exports.CALCULATOR_FILES, file, write)


@router.get("/calculations")
def calculations(state: State) -> dict[str, Any]:
    saved = [
        {"id": id_of(file), "file": file}
        | ({"calculation": one, "error": None} if isinstance(one, dict) else {"calculation": None, "error": str(one)})
        for file, one in state.library.calculations().items()
    ]
    return {"calculations": saved}


@router.post("/calculations", status_code=201)
def save(state: State, named: Named, units: UnitSystem = "si") -> dict[str, str]:
    finding = headline(assess(*_read(named.inputs)), units)
    with state.changing:
        file = state.library.save_calculation(named.name, named.inputs.model_dump(), finding)
    return {"id": id_of(file), "file": file}


@router.delete("/calculations/{calculation}", status_code=204)
def delete(state: State, calculation: str) -> None:
    state.library.delete_calculation(name_of(calculation))


def _read(gauged: Gauged) -> tuple[Member | None, Readings]:
    """Every faulty field is reported at once."""
    member, problems = None, {}
    given: dict[str, Any] = {}
    for field, (argument, dimension) in _QUANTITIES.items():
        if (typed := getattr(gauged, field)) not in (None, ""):
            more: dict[str, Any]
            try:
                if argument.endswith("width_mm"):
                    width, is_bound = parse_width(typed)
                    more = given | {argument: width, "at_least": is_bound or given.get("at_least", False)}
                else:
                    more = given | {argument: parse_quantity(typed, dimension)}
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
    seen: dict[str, Any] = {"state": gauged.crack_state, "cause": gauged.cause, "observations": gauged.observations}
    return member, Readings.from_gauge(**given | seen)

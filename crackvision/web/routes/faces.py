"""The faces of a visit: their maps, and what the user says about them."""

from dataclasses import asdict
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field
from starlette.responses import FileResponse, Response

from crackvision.errors import InputError
from crackvision.messages import texts
from crackvision.messages.faces import WHY_ALONE
from crackvision.schema.entered import Place
from crackvision.schema.faces import LONGEST_MEMBER_MM, FaceEntries, FaceLabel, FaceSummary, PointPairs
from crackvision.schema.result import load_result
from crackvision.schema.settings import SettingsError
from crackvision.units import UnitSystem, parse_length
from crackvision.web import face_tasks
from crackvision.web.changes import Body, Line
from crackvision.web.identifiers import id_of, name_of
from crackvision.web.refusals import AsciiJSON, Refusal
from crackvision.web.routes import IfMatch, State
from crackvision.web.state import AppState

router = APIRouter(prefix="/visits/{visit}/faces")


class Placing(Body):
    """Point pairs on another picture; or `apart`, to take the picture out; or neither, to leave it to the surface."""

    onto: str | None = None
    pairs: Annotated[tuple[tuple[Place, Place], ...], Field(max_length=50)] = ()
    apart: bool = False


class Label(Body):
    name: Annotated[Line, Field(max_length=100)] = ""
    along_mm: float | Line | None = None


@router.get("")
def faces(state: State, visit: str, units: UnitSystem = "si") -> AsciiJSON:
    own, standing = state.inspection.visit(visit), state.inspection.faces_of(visit)
    is_busy = standing.is_due or bool(own.waiting) or any(row.get("outdated") for row in own.rows)
    if standing.is_due:
        state.refresh_summaries()
    running = (job.to_dict() for job in state.jobs.active() if job.state == "running" and job.picture is None)
    content = {
        "revision": str(own.revision),
        "faces": [_described(state, face, units) for face in standing.faces],
        "alone": [
            {"id": id_of(name), "name": name, "reason": why, "display": WHY_ALONE[why]} for name, why in standing.alone
        ],
        "display": {"title": own.title, "date": own.date, "busy": is_busy, "job": next(running, None)},
    }
    return AsciiJSON(content)


def _described(state: AppState, face: FaceSummary, units: UnitSystem) -> dict[str, Any]:
    from crackvision.reporting.face_map import map_display

    result = load_result(state.inspection.root / face.result_file)
    pictures = [
        {"id": id_of(one.name)} | one.model_dump(include={"name", "corners", "homography", "placed_by"})
        for one in result.close_ups
    ]
    return {
        "number": face.number,
        "name": face.name,
        "along_mm": face.along_mm,
        "pictures": pictures,
        "quantities": [asdict(quantity) for quantity in face.inventory.quantities],
        "display": map_display(result, units) | {"messages": texts(face.messages, "page", units)},
    }


def _face(state: AppState, visit: str, number: int) -> FaceSummary:
    for face in state.inspection.visit(visit).faces:
        if face.number == number:
            return face
    raise Refusal(404, "The visit has no such face. It may be being mapped again.")


@router.get("/{number}/{file}")
async def download(
    state: State,
    visit: str,
    number: int,
    file: Literal["result.json", "mosaic.jpg", "map.jpg", "map.dxf"],
    units: UnitSystem = "si",
) -> Response:
    face = _face(state, visit, number)
    if stored := {"result.json": face.result_file, "mosaic.jpg": face.mosaic_file}.get(file):
        if not (path := state.inspection.root / stored).is_file():
            raise Refusal(404, "The face's files are missing. They are being made again.")
        return FileResponse(path, headers={"Cache-Control": "no-cache"})
    task = partial(face_tasks.face_file, state.inspection.root, face, file, units)
    content = await state.jobs.result(state.jobs.quick, task)
    return Response(content, media_type="image/jpeg" if file == "map.jpg" else "image/vnd.dxf")


@router.put("/{number}", status_code=204)
def label(state: State, visit: str, number: int, body: Label, seen: IfMatch = None) -> None:
    """Name a face, and say where it lies along the member."""
    try:
        along_mm = (
            (parse_length(body.along_mm) if body.along_mm else None)
            if isinstance(body.along_mm, str)
            else body.along_mm
        )
        if not abs(along_mm or 0) <= LONGEST_MEMBER_MM:
            raise InputError("No member is so long. Check the number and its unit.")
    except InputError as error:
        raise SettingsError(str(error), {"along_mm": str(error)}) from error
    face = _face(state, visit, number)
    with state.change(f"Name and locate {face.name}", seen=seen):
        entries, ids = _entries(state, visit), tuple(state.inspection.entry(name).picture.id for name in face.pictures)
        new = FaceLabel(pictures=ids, name=body.name, along_mm=along_mm)
        _store(
            state, visit, entries, labels=(*(one for one in entries.labels if set(ids).isdisjoint(one.pictures)), new)
        )


@router.put("/pictures/{picture}", status_code=204)
def place(state: State, visit: str, picture: str, body: Placing, seen: IfMatch = None) -> None:
    """Place a picture by point pairs, take it out of its face, or put it back."""
    name = _name_in(state, visit, picture)
    id, placed = state.inspection.entry(name).picture.id, []
    if body.onto is not None:
        onto = _name_in(state, visit, body.onto)
        if onto == name or body.apart or len(body.pairs) < 2:
            raise Refusal(422, "Give at least two point pairs on another picture of this visit.")
        face_tasks.check_pairs(state.inspection, name, onto, body.pairs)
        placed = [PointPairs(picture=id, onto=state.inspection.entry(onto).picture.id, pairs=body.pairs)]
    step = "Take {} out of its face" if body.apart else "Place {} by points" if placed else "Put {} back"
    with state.change(step.format(name), seen=seen):
        entries, freed = _entries(state, visit), {id, *(one.onto for one in placed)}
        apart = (*(one for one in entries.apart if one not in freed), *[id] * body.apart)
        kept = (one for one in entries.pairs if one.picture != id or body.apart)
        _store(state, visit, entries, apart=apart, pairs=(*kept, *placed))


def _name_in(state: AppState, visit: str, picture: str) -> str:
    name = name_of(picture)
    if name is None or all(row["image"] != name or row["status"] != "ok" for row in state.inspection.visit(visit).rows):
        raise Refusal(404, "The visit has no such picture, or it has not been analysed yet.")
    return name


def _entries(state: AppState, visit: str) -> FaceEntries:
    return state.inspection.entries().visits[visit].mapping


def _store(state: AppState, visit: str, entries: FaceEntries, **changes: Any) -> None:
    state.inspection.edit_visit(visit, mapping=entries.model_copy(update=changes))

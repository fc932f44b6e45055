"""Saved members and member files."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, UploadFile
from starlette.responses import FileResponse, Response

from crackvision.structural import MemberError, parse_member
from crackvision.structural.readings import DEFAULT_TARGET_PCT
from crackvision.units import UnitSystem
from crackvision.web.exports import FIELD_AID_FILE, field_aid_file
from crackvision.web.guards import MAX_JSON_BYTES
from crackvision.web.identifiers import id_of, name_of
from crackvision.web.library import member_from_toml, member_to_toml
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State, file_name
from crackvision.web.routes.downloads import made

router = APIRouter()
MemberContent = Annotated[dict[str, Any], Body()]


@router.get("/members")
def members(state: State) -> dict[str, Any]:
    saved = [
        {"id": id_of(file), "file": file}
        | ({"member": member, "error": None} if isinstance(member, dict) else {"member": None, "error": str(member)})
        for file, member in state.library.members().items()
    ]
    return {"members": saved}


@router.post("/members", status_code=201)
def save_member(state: State, member: MemberContent) -> dict[str, str]:
    with state.changing:
        file = state.library.save_member(member)
    return {"id": id_of(file), "file": file}


@router.delete("/members/{member}", status_code=204)
def delete_member(state: State, member: str) -> None:
    state.library.delete_member(name_of(member))


@router.post("/members/from-file")
def read_member_file(file: UploadFile) -> dict[str, Any]:
    try:
        return member_from_toml(file.file.read(MAX_JSON_BYTES), file_name(file, "The member file"))
    except MemberError as error:  # it is the file that has to be mended, so here the page names its keys
        raise Refusal(422, str(error), error.problems, display=str(error)) from error


@router.post("/members/to-file")
def write_member_file(member: MemberContent) -> Response:
    return Response(member_to_toml(member).encode(errors="replace"), media_type="application/toml")


@router.post("/members/field-aid")
async def field_aid(
    state: State, member: MemberContent, units: UnitSystem = "si", target: float = DEFAULT_TARGET_PCT
) -> FileResponse:
    write = partial(field_aid_file, parse_member(member), target, units)
    return await made(state, state.jobs.quick, [FIELD_AID_FILE], FIELD_AID_FILE, write)

"""The report's cover and its logo."""

import hashlib
from dataclasses import asdict, replace
from typing import Any

from fastapi import APIRouter, UploadFile
from starlette.responses import Response

from crackvision.schema.inspection import Cover
from crackvision.store.cover import logo_png
from crackvision.web.changes import Body, Line
from crackvision.web.identifiers import API
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State
from crackvision.web.state import AppState

router = APIRouter(prefix="/cover")


class Texts(Body):
    firm: Line | None = None
    client: Line | None = None
    job: Line | None = None
    inspector: Line | None = None
    checker: Line | None = None


@router.get("")
def read(state: State) -> dict[str, Any]:
    return _described(state.inspection.cover())


@router.patch("")
def write(state: State, texts: Texts) -> dict[str, Any]:
    return _change(state, **texts.model_dump(exclude_none=True))


@router.get("/logo")
def logo(state: State) -> Response:
    if (content := state.inspection.cover().logo) is None:
        raise Refusal(404, "The cover has no logo.")
    return Response(content, media_type="image/png")


@router.post("/logo")
def set_logo(state: State, file: UploadFile) -> dict[str, Any]:
    return _change(state, logo=logo_png(file.file.read(), file.filename or "The logo"))


@router.delete("/logo")
def remove_logo(state: State) -> dict[str, Any]:
    return _change(state, logo=None)


def _change(state: AppState, **changes: Any) -> dict[str, Any]:
    with state.changing:
        cover = replace(state.inspection.cover(), **changes)
        state.inspection.set_cover(cover)
    state.refresh_summaries()
    return _described(cover)


def _described(cover: Cover) -> dict[str, Any]:
    address = cover.logo and f"{API}/cover/logo?v={hashlib.sha256(cover.logo).hexdigest()[:12]}"
    return asdict(cover) | {"logo": address}

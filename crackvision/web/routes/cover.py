"""The report's cover."""

import hashlib
from dataclasses import asdict, replace
from typing import Any

from fastapi import APIRouter, UploadFile
from starlette.responses import Response

from crackvision.store.sign_off import logo_png
from crackvision.web.changes import FieldChange, Line
from crackvision.web.identifiers import API
from crackvision.web.refusals import Refusal
from crackvision.web.routes import State, file_name
from crackvision.web.state import AppState

router = APIRouter()


class CoverTexts(FieldChange):
    title: Line | None = None
    firm: Line | None = None
    client: Line | None = None
    job: Line | None = None
    inspector: Line | None = None
    checker: Line | None = None


@router.get("/cover")
def read_cover(state: State) -> dict[str, Any]:
    return _cover_described(state)


@router.patch("/cover")
def write_cover(state: State, texts: CoverTexts) -> dict[str, Any]:
    with state.changing:
        texts.refuse_if_stale(_cover_described(state))
        if texts.title not in (None, state.inspection.title()):
            state.inspection.edit_inspection(title=texts.title)
        return _change_cover(state, **texts.model_dump(exclude={"title", "was"}, exclude_none=True))


@router.get("/cover/logo")
def logo(state: State) -> Response:
    if (content := state.inspection.cover().logo) is None:
        raise Refusal(404, "The cover has no logo.")
    return Response(content, media_type="image/png")


@router.post("/cover/logo")
def set_logo(state: State, file: UploadFile) -> dict[str, Any]:
    return _change_cover(state, logo=logo_png(file.file.read(), file_name(file, "The logo")))


@router.delete("/cover/logo")
def remove_logo(state: State) -> dict[str, Any]:
    return _change_cover(state, logo=None)


def _change_cover(state: AppState, **changes: Any) -> dict[str, Any]:
    with state.changing:
        cover = replace(state.inspection.cover(), **changes)
        state.inspection.set_cover(cover)
    state.refresh_summaries()
    return _cover_described(state)


def _cover_described(state: AppState) -> dict[str, Any]:
    cover = state.inspection.cover()
    address = cover.logo and f"{API}/cover/logo?v={hashlib.sha256(cover.logo).hexdigest()[:12]}"
    return asdict(cover) | {"title": state.inspection.title(), "logo": address}

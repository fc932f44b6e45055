"""The routes of the API, and the arguments that they share. docs/api.md describes each."""

from typing import Annotated

from fastapi import Depends, Header, Query, Request
from starlette.datastructures import UploadFile

from crackvision.web.identifiers import name_of
from crackvision.web.refusals import Refusal
from crackvision.web.state import AppState

FOR_EVER = {"Cache-Control": "private, max-age=31536000, immutable"}
"""For an address that changes whenever its content does."""


async def _state(request: Request) -> AppState:
    return request.app.state.app_state


State = Annotated[AppState, Depends(_state)]
Count = Annotated[int, Query(ge=0)]
IfMatch = Annotated[str | None, Header(alias="If-Match")]
"""The revision that the client last saw. A change to anything that is newer is refused."""


def file_name(upload: UploadFile, otherwise: str) -> str:
    """Return the name of an uploaded file. A form sends its quotation marks as %22."""
    return (upload.filename or otherwise).replace("%22", '"')


def picture_name(picture: str, state: State) -> str:
    name = name_of(picture)
    if name is None or name not in state.inspection:
        raise Refusal(404, "The inspection holds no such picture. It may have been deleted.")
    return name


Name = Annotated[str, Depends(picture_name)]
"""The name of the picture whose id is in the path."""

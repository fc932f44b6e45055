"""The application: the page, the API, and the guards round both."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

from crackvision.web.guards import Access, BodyLimit, Gate
from crackvision.web.identifiers import API
from crackvision.web.refusals import AsciiJSON, answer_errors
from crackvision.web.routes import (
    about,
    calculator,
    comparisons,
    downloads,
    gallery,
    library,
    picture,
    training,
    uploads,
    visits,
)
from crackvision.web.state import AppState

QUEUE_CAPACITY = 16
_ROUTES = about, calculator, comparisons, downloads, gallery, library, picture, training, uploads, visits
_STATIC = Path(__file__).parent / "static"


def create_app(
    folder: Path, access: Access | None = None, *, capacity: int = QUEUE_CAPACITY, warm: bool = False
) -> FastAPI:
    """`warm` starts the workers at once, so that the first picture does not wait for their imports."""
    state = AppState(folder, capacity)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        with state.running(warm=warm):
            yield

    # FastAPI's own documentation pages would load their scripts from elsewhere.
    app = FastAPI(lifespan=lifespan, default_response_class=AsciiJSON, openapi_url=None)
    app.state.app_state = state
    for routes in _ROUTES:
        app.include_router(routes.router, prefix=API)

    @app.get("/")
    def page() -> FileResponse:
        return FileResponse(_STATIC / "index.html", media_type="text/html")

    # The Windows registry often calls scripts text/plain, which browsers refuse to run as modules.
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)
    app.mount("/static", StaticFiles(directory=_STATIC))
    answer_errors(app)
    app.add_middleware(BodyLimit)
    app.add_middleware(Gate, access=access or Access())
    return app

"""The application: the page, the API, and the guards round both."""

import mimetypes
import pkgutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import HTMLResponse
from starlette.staticfiles import StaticFiles

from crackvision.web import routes
from crackvision.web.guards import Access, BodyLimit, Gate
from crackvision.web.identifiers import API
from crackvision.web.refusals import AsciiJSON, answer_errors
from crackvision.web.state import AppState

QUEUE_CAPACITY = 16
_STATIC = Path(__file__).parent / "static"
_FIRST_STYLES = ("base", "controls", "shell", "gallery", "picture", "viewer")  # the others build on these


def create_app(
    folder: Path, access: Access | None = None, *, capacity: int = QUEUE_CAPACITY, warm: bool = False
) -> FastAPI:
    """Build the application from every module in `routes`.

    `warm` starts the workers at once, so that the first picture does not wait for their imports.
    """
    state = AppState(folder, capacity)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        with state.running(warm=warm):
            yield

    # FastAPI's own documentation pages would load their scripts from elsewhere.
    app = FastAPI(lifespan=lifespan, default_response_class=AsciiJSON, openapi_url=None)
    app.state.app_state = state
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(import_module(f"{routes.__name__}.{module.name}").router, prefix=API)

    @app.get("/")
    def page() -> HTMLResponse:
        return HTMLResponse(_page())

    # The Windows registry often calls scripts text/plain, which browsers refuse to run as modules.
    for suffix, kind in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(kind, suffix)
    app.mount("/static", StaticFiles(directory=_STATIC))
    answer_errors(app)
    app.add_middleware(BodyLimit)
    app.add_middleware(Gate, access=access or Access())
    return app


def _page() -> str:
    """Return index.html with a link to every style sheet."""
    names = dict.fromkeys([*_FIRST_STYLES, *sorted(path.stem for path in _STATIC.glob("css/[!.]*.css"))])
    links = "".join(f'<link rel="stylesheet" href="/static/css/{name}.css">' for name in names)
    return (_STATIC / "index.html").read_text(encoding="utf-8").replace("<!-- style sheets -->", links)

"""Files that the server gives out: thumbnails, tiles, charts, reports and exports."""

import shutil
import tempfile
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from pathlib import Path

from fastapi import APIRouter
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, Response

from crackvision.imaging import read_picture
from crackvision.imaging.marker_sheet import marker_pdf
from crackvision.reporting.folder import THUMBNAIL_FILE
from crackvision.reporting.pictures import fitted, jpeg
from crackvision.reporting.plots import pattern_plots
from crackvision.reporting.structural.charts import available
from crackvision.units import UnitSystem
from crackvision.web import exports, tasks, tiles
from crackvision.web.jobs import Queue
from crackvision.web.refusals import Refusal
from crackvision.web.routes import FOR_EVER, Name, State
from crackvision.web.samples import find_sample
from crackvision.web.state import AppState
from crackvision.workers.process import Task

router = APIRouter()
_SVG_POLICY = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"}


def _jpeg(path: Path, *, versioned: bool) -> Response:
    try:
        return Response(path.read_bytes(), media_type="image/jpeg", headers=FOR_EVER if versioned else None)
    except OSError:
        raise Refusal(404, "There is no such image.") from None


@router.get("/pictures/{picture}/thumbnail")
def thumbnail(name: Name, state: State, v: str = "") -> Response:
    return _jpeg(state.inspection.folder(name) / THUMBNAIL_FILE, versioned=bool(v))


@router.get("/pictures/{picture}/tiles/{level}/{column}/{row}")
async def tile(name: Name, state: State, level: int, column: int, row: int, v: str = "") -> Response:
    """`v` is the picture's `tiles`, which finds a cached pyramid without the result being read."""
    task = partial(tasks.write_tiles, state.inspection.root, state.tile_cache, name)
    return await _tile(state, task, v, (level, column, row))


@router.get("/pictures/{picture}/close-ups/{index}/tiles/{level}/{column}/{row}")
async def close_up_tile(
    name: Name, state: State, index: int, level: int, column: int, row: int, placed: bool = False, v: str = ""
) -> Response:
    task = partial(tasks.write_close_up_tiles, state.inspection.root, state.tile_cache, name, index, placed)
    return await _tile(state, task, v, (level, column, row))


async def _tile(state: AppState, write_pyramid: Task, key: str, place: tuple[int, int, int]) -> Response:
    pyramid = tiles.pyramid_folder(state.tile_cache, key) if key else None
    if pyramid is None or not tiles.is_complete(pyramid):
        pyramid = await state.jobs.result(state.jobs.quick, write_pyramid)
    return await run_in_threadpool(_jpeg, tiles.tile_path(pyramid, *place), versioned=pyramid.name == key)


@router.get("/pictures/{picture}/charts/{chart}")
async def chart(name: Name, state: State, chart: str, units: UnitSystem = "si", v: str = "") -> Response:
    result = await run_in_threadpool(state.inspection.result, name)
    content: bytes | str
    if chart in available(result.assessments):
        content = await state.jobs.result(state.jobs.quick, partial(tasks.chart, chart, result.assessments, units))
    elif plot := pattern_plots(result).get(chart):
        content = plot.svg()
    else:
        raise Refusal(404, f"The picture has no chart named {chart!r}.")
    headers = _SVG_POLICY | ({"Cache-Control": "private, max-age=3600"} if v else {})
    return Response(content, media_type="image/svg+xml", headers=headers)


@router.get("/samples/{sample}/thumbnail")
def sample_thumbnail(sample: str) -> Response:
    return Response(_preview(find_sample(sample).path), media_type="image/jpeg")


@lru_cache
def _preview(path: Path) -> bytes:
    return jpeg(fitted(read_picture(path).rgb, 560, 560), quality=82)


@router.get("/pictures/{picture}/files/{file}")
async def picture_file(name: Name, state: State, file: str, units: UnitSystem = "si") -> FileResponse:
    write = partial(exports.picture_file, state.inspection.root, name, file, units)
    return await made(state, state.jobs.quick, exports.PICTURE_FILES, file, write)


@router.get("/files/{file}")
async def inspection_file(state: State, file: str, units: UnitSystem = "si") -> FileResponse:
    """It queues behind the uploads, so it includes them."""
    write = partial(exports.inspection_file, state.inspection.root, file, units)
    return await made(state, state.jobs.slow, exports.INSPECTION_FILES, file, write)


@router.get("/marker.pdf")
def marker() -> Response:
    return Response(marker_pdf(), media_type="application/pdf")


async def made(
    state: AppState, queue: Queue, offered: Collection[str], file: str, write: Callable[..., None]
) -> FileResponse:
    """The `file` that a worker writes into the folder that it is given."""
    if file not in offered:
        raise Refusal(404, f"There is no download named {file!r}. Choose from {', '.join(offered)}.")
    target = Path(tempfile.mkdtemp(dir=state.scratch))
    clear = partial(shutil.rmtree, target, ignore_errors=True)
    try:
        await state.jobs.result(queue, partial(write, target))
    except Refusal:
        clear()
        raise
    return FileResponse(target / file, filename=file, background=BackgroundTask(clear))

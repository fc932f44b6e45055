"""Ways for a picture to enter the inspection."""

from concurrent.futures import Future
from contextlib import suppress
from io import BytesIO
from typing import Any

from fastapi import APIRouter, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.responses import Response

from crackvision.errors import CrackvisionError
from crackvision.reporting.folder import RESULT_FILE
from crackvision.store.naming import placement_by_folders
from crackvision.store.records import Remarks
from crackvision.web.changes import checked_changes, from_form
from crackvision.web.guards import MAX_JSON_BYTES
from crackvision.web.identifiers import API, id_of
from crackvision.web.jobs import Job, wait
from crackvision.web.library import member_from_toml
from crackvision.web.refusals import STOPPING, Refusal
from crackvision.web.routes import State, file_name
from crackvision.web.samples import find_sample
from crackvision.web.state import AppState

router = APIRouter()
_FILES = ("image", "member", "mask")


@router.post("/analyze")
async def analyze(request: Request, state: State) -> Response:
    name, _, future = await _receive(request, state)
    try:
        await wait(future)
    except Refusal as refusal:
        if refusal.status_code != STOPPING:
            await run_in_threadpool(_discard, state, name)
        raise
    content = await run_in_threadpool((state.inspection.folder(name) / RESULT_FILE).read_bytes)
    return Response(content, media_type="application/json", headers={"Location": f"{API}/pictures/{id_of(name)}"})


@router.post("/pictures", status_code=202)
async def add_picture(request: Request, state: State, drop: str | None = None) -> dict[str, Any]:
    """Uploads that follow each other with the same `drop` are one step to undo."""
    _, job, _ = await _receive(request, state, drop)
    return job.to_dict()


@router.post("/samples/{sample}", status_code=202)
def add_sample(sample: str, state: State) -> dict[str, Any]:
    chosen = find_sample(sample)
    remarks = Remarks(structure="Samples", member=chosen.title, notes="A synthetic sample photograph.")
    settings = checked_changes(chosen.settings, {}, state.library)
    inspection, step = state.inspection, f"Add the sample {chosen.title}"
    with state.jobs.slow.place(), chosen.path.open("rb") as content, state.changing:
        group = f"sample {inspection.entries().revision}"  # the picture's folder exists only after the first step
        with inspection.change(step, group=group):
            name = inspection.add_picture(sample, content, settings, remarks=remarks)
        kept = [inspection.add_close_up(name, path.name, BytesIO(path.read_bytes())) for path in chosen.close_ups]
        with inspection.change(step, group=group):
            inspection.correct([name], {"close_ups": [{"path": str(path)} for path in kept]})
        return state.analyse(name)[0].to_dict()


async def _receive(request: Request, state: AppState, drop: str | None = None) -> tuple[str, Job, Future[Any]]:
    """Store an upload and queue it. The place in the queue is taken first, so that a refused one is never read."""
    with state.jobs.slow.place():
        async with request.form(max_files=len(_FILES), max_fields=50) as form, state.storing:
            return await run_in_threadpool(_store_form, state, form, drop)


def _store_form(state: AppState, form: FormData, drop: str | None) -> tuple[str, Job, Future[Any]]:
    """Keep a picture with its settings, so that even a restart will analyse it. What is refused leaves no trace."""
    files = {key: value for key, value in form.items() if isinstance(value, UploadFile)}
    if "image" not in files or len(form.getlist("image")) > 1:
        raise Refusal.of_fields({"image": "Send one picture, as the multipart file named image."})
    if strays := files.keys() - _FILES:
        raise Refusal.of_fields(dict.fromkeys(strays, f"Only {', '.join(_FILES)} may be files."))
    texts = {key: value for key, value in form.items() if isinstance(value, str)}
    folder = texts.pop("folder", "")
    changes = from_form(texts)
    if member := files.get("member"):
        changes["member"] = member_from_toml(member.file.read(MAX_JSON_BYTES), file_name(member, "member"))
    settings, image, mask = checked_changes(changes, {}, state.library), files["image"], files.get("mask")
    filename, group = file_name(image, "picture"), drop and f"drop {drop}"
    dated = Remarks(date=placement_by_folders(folder).visit)
    with state.changing:
        with state.inspection.change("Add photographs" if drop else f"Add {filename}", group=group):
            name = state.inspection.add_picture(
                filename, image.file, settings, mask.file if mask else None, dated, folder
            )
        job, future = state.analyse(name)
        if "member" in settings:  # it may describe the member's other pictures too
            state.catch_up()
        return name, job, future


def _discard(state: AppState, name: str) -> None:
    with suppress(CrackvisionError), state.change(f"Discard {name}, which could not be analysed"):
        state.inspection.remove(name)

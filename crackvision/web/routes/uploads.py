"""Ways for a picture to enter the inspection."""

from concurrent.futures import Future
from contextlib import suppress
from io import BytesIO
from typing import Annotated, Any, BinaryIO

from fastapi import APIRouter, Form, Request
from fastapi import UploadFile as Upload
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.responses import Response

from crackvision.errors import CrackvisionError
from crackvision.imaging import check_header
from crackvision.reporting.folder import RESULT_FILE
from crackvision.store.members import placement_by_folders
from crackvision.store.records import Remarks
from crackvision.web.changes import checked_changes, from_form
from crackvision.web.guards import MAX_JSON_BYTES
from crackvision.web.identifiers import API, id_of
from crackvision.web.jobs import Job, wait
from crackvision.web.library import member_from_toml
from crackvision.web.refusals import STOPPING, Refusal, calling
from crackvision.web.routes import Name, State, file_name, picture_name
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
async def add_picture(request: Request, state: State) -> dict[str, Any]:
    _, job, _ = await _receive(request, state)
    return job.to_dict()


@router.post("/samples/{sample}", status_code=202)
def add_sample(sample: str, state: State) -> dict[str, Any]:
    chosen = find_sample(sample)
    remarks = Remarks(structure="Samples", member=chosen.title, notes="A synthetic sample photograph.")
    with state.jobs.slow.place(), chosen.path.open("rb") as content:
        name = _store(state, sample, content, chosen.settings, remarks=remarks)
        kept = [state.inspection.add_close_up(name, path.name, BytesIO(path.read_bytes())) for path in chosen.close_ups]
        return state.analyse(name, {"close_ups": [{"path": str(path)} for path in kept]})[0].to_dict()


async def _receive(request: Request, state: AppState) -> tuple[str, Job, Future[Any]]:
    """The place in the queue is taken first, so that a refused picture is never read."""
    with state.jobs.slow.place():
        async with request.form(max_files=len(_FILES), max_fields=50) as form, state.storing:
            name = await run_in_threadpool(_store_form, state, form)
        return name, *state.analyse(name, {})


def _store_form(state: AppState, form: FormData) -> str:
    files = {key: value for key, value in form.items() if isinstance(value, UploadFile)}
    if "image" not in files or len(form.getlist("image")) > 1:
        raise Refusal.of_fields({"image": "Send one picture, as the multipart file named image."})
    if strays := files.keys() - _FILES:
        raise Refusal.of_fields(dict.fromkeys(strays, f"Only {', '.join(_FILES)} may be files."))
    texts = {key: value for key, value in form.items() if isinstance(value, str)}
    remarks = _from_folders(texts.pop("folder", ""))
    changes = from_form(texts)
    if member := files.get("member"):
        changes["member"] = member_from_toml(member.file.read(MAX_JSON_BYTES), file_name(member, "member"))
    image = files["image"]
    return _store(state, file_name(image, "picture"), image.file, changes, files.get("mask"), remarks)


def _store(
    state: AppState,
    filename: str,
    content: BinaryIO,
    changes: dict[str, Any],
    mask: UploadFile | None = None,
    remarks: Remarks | None = None,
) -> str:
    """Keep a picture with its settings, so that even a restart will analyse it. What is refused leaves no trace."""
    inspection = state.inspection
    settings = checked_changes({"model": state.library.default_model()} | changes, {}, state.library)
    name = inspection.add_picture(filename, content, settings, mask.file if mask else None, remarks)
    try:
        with calling(original := inspection.picture(name), filename):
            check_header(original)
    except BaseException:
        inspection.remove(name)
        raise
    return name


def _from_folders(path: str) -> Remarks:
    """The structure, member and date that the names of a dropped folder's sub-folders give, as in a batch."""
    structure, member, date = placement_by_folders(path)
    return Remarks(structure=structure or None, member=member or None, date=date)


@router.post("/pictures/{picture}/close-ups", status_code=202)
def add_close_up(
    name: Name, state: State, image: Upload | None = None, source: Annotated[str | None, Form()] = None
) -> dict[str, Any]:
    """The close-up is an upload, or a copy of the `source`, which is another picture of the inspection."""
    inspection = state.inspection
    if image is not None:
        path = inspection.add_close_up(name, filename := file_name(image, "close-up"), image.file)
    elif source is not None and (filename := picture_name(source, state)) != name:
        with inspection.picture(filename).open("rb") as content:
            path = inspection.add_close_up(name, filename, content)
    else:
        raise Refusal.of_fields({"image": "Send the close-up as the file image, or another picture's id as source."})
    try:
        with calling(path, filename):
            check_header(path)
        with state.changing:
            if name in state.jobs.by_picture():
                raise Refusal(409, f"{name} is being analysed. Add {filename} once that is done.")
            close_ups = [*inspection.standing_settings(name)["close_ups"], {"path": str(path)}]
            return state.correct(name, {"close_ups": close_ups}).to_dict()
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _discard(state: AppState, name: str) -> None:
    with state.jobs.lock(name), suppress(CrackvisionError):
        state.inspection.remove(name)
    state.refresh_summaries()

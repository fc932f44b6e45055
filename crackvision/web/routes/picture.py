"""One picture: read it, remark on it, change its settings, undo that, dismiss its prompts, add close-ups, delete it."""

import hashlib
import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Form, Response, UploadFile
from fastapi import Path as Segment

from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.imaging import check_header
from crackvision.reporting.folder import CLOSE_UPS_FOLDER, result_json
from crackvision.schema.edit_names import change_name
from crackvision.schema.settings import check_settings
from crackvision.store.outcomes import StoredPicture
from crackvision.units import UnitSystem
from crackvision.web import tasks, tiles
from crackvision.web.changes import CHANGED_ELSEWHERE, RemarksChange, checked_changes, require_revision
from crackvision.web.display import picture_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Listing, place_among
from crackvision.web.refusals import AsciiJSON, Refusal, calling
from crackvision.web.routes import IfMatch, Name, State, file_name, picture_name
from crackvision.web.state import AppState

router = APIRouter(prefix="/pictures/{picture}")

PromptKey = Annotated[str, Segment(pattern="^[0-9a-f]{16}$")]


@router.get("")
def read(name: Name, state: State, units: UnitSystem = "si") -> Response:
    inspection, job = state.inspection, state.jobs.by_picture().get(name)
    entry, result, editable = inspection.entry(name), None, False
    try:
        editable, error = inspection.source(name) is not None, entry.error
        if entry.row is not None and error is None:
            result = inspection.result(name)
    except InputError as fault:
        error = str(fault)
    job = job or state.jobs.by_picture().get(name)
    if result is None and error is None and job is None:
        error = "Its analysis has not finished. A batch may still be at work on it."
    listing = Listing(state)
    visit = listing.visit_of(name)
    siblings = [id_of(row["image"]) for row in listing.rows_of(visit) if row["image"] != name] if visit else []
    picture = {
        "id": id_of(name),
        "name": name,
        "status": "ok" if result else "waiting" if job else "failed",
        "error": None if result or job else error,
        "job": job and job.to_dict(),
        "editable": editable,
        "uploaded": entry.picture.is_upload,
        **_entered(state, entry),
        "visit": visit and visit.key,
        "place": place_among([id_of(row["image"]) for row in listing.ranked], id_of(name)),
        "version": entry.result_sha256,
        "tiles": result and tiles.key_of(result.provenance.image_sha256, entry.result_sha256, lost=not editable),
        "display": result and picture_display(result, units, entry.picture.dismissed) | {"siblings": siblings},
    }
    rest = bytes(AsciiJSON(picture).body[1:])
    return Response(
        b'{"result":%b,%b' % (result_json(result) if result else b"null", rest), media_type=AsciiJSON.media_type
    )


def _entered(state: AppState, entry: StoredPicture) -> dict[str, Any]:
    """Return the picture's remarks, its revision, and the steps that can be undone and redone."""
    history = state.inspection.history(entry.picture.name)._asdict()
    steps = {way: action and {"number": action.number, "name": action.name} for way, action in history.items()}
    return {**_remarks(entry), "revision": _revision(entry), "history": steps}


def _remarks(entry: StoredPicture) -> dict[str, str | None]:
    return {key: getattr(entry.remarks, key) or None for key in RemarksChange.model_fields if key != "was"}


def _revision(entry: StoredPicture) -> str:
    """Return a digest of all that a change could overwrite, and of the result from which the client read it."""
    content = entry.inputs, _remarks(entry), entry.result_sha256
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@router.patch("")
def remark(name: Name, state: State, remarks: RemarksChange, if_match: IfMatch = None) -> dict[str, Any]:
    with state.changing:
        before = state.inspection.entry(name)
        require_revision(if_match, _revision(before))
        remarks.refuse_if_stale(_remarks(before))
        state.inspection.annotate(name, **remarks.given())
        state.catch_up(first=name)  # another member has another description
        return _entered(state, state.inspection.entry(name)) | {"revised": _revision(before)}


@router.post("/prepare", status_code=204)
def prepare(name: Name, state: State) -> None:
    with state.jobs.quick.place():
        state.jobs.submit(state.jobs.quick, partial(tasks.prepare, state.inspection.root, name))


@router.patch("/settings", status_code=202)
def change(
    name: Name,
    state: State,
    changes: Annotated[dict[str, Any], Body()],
    if_match: IfMatch = None,
    units: UnitSystem = "si",
) -> dict[str, Any]:
    inspection = state.inspection
    with state.changing, state.jobs.quick.place():
        seen, entry = inspection.revision_of(name), inspection.entry(name)
        require_revision(if_match, _revision(entry))
        if if_match is not None and entry.is_outdated and name in state.jobs.by_picture():
            raise Refusal(412, CHANGED_ELSEWHERE)  # the client has read its settings from the earlier result
        standing, uploaded = inspection.standing_settings(name), inspection.folder(name) / CLOSE_UPS_FOLDER
        checked = checked_changes(changes, standing, state.library, entry.batch_settings, uploaded)
        step = change_name(check_settings(standing), check_settings(standing | checked), units)
        with state.change(step, seen=str(seen), first=name) as queued:
            inspection.correct([name], checked)
        return (queued.job or state.analyse(name)[0]).to_dict()


@router.put("/dismissed/{key}", status_code=204)
def dismiss(name: Name, state: State, key: PromptKey) -> None:
    with state.change("Dismissed a prompt"):
        state.inspection.edit_picture(name, dismissed=sorted({*state.inspection.entry(name).picture.dismissed, key}))


@router.delete("/dismissed/{key}", status_code=204)
def ask_again(name: Name, state: State, key: PromptKey) -> None:
    with state.change("Asked for a prompt again"):
        state.inspection.edit_picture(name, dismissed=sorted({*state.inspection.entry(name).picture.dismissed} - {key}))


@router.post("/close-ups", status_code=202)
def add_close_up(
    name: Name,
    state: State,
    image: UploadFile | None = None,
    source: Annotated[str | None, Form()] = None,
    move: Annotated[bool, Form()] = False,
    group: Annotated[str | None, Form(max_length=100)] = None,
) -> dict[str, Any]:
    """Add an upload, or the picture whose id is `source`. With `move`, that one leaves the gallery with its entries."""
    inspection = state.inspection
    if image is not None:
        filename = file_name(image, "close-up")
        return _add_file(state, name, filename, inspection.add_close_up(name, filename, image.file), group)
    if source is None:
        raise Refusal.of_fields({"image": "Send the close-up as the file image, or another picture's id as source."})
    filename = picture_name(source, state)
    if not move:
        with inspection.picture(filename).open("rb") as content:
            return _add_file(state, name, filename, inspection.add_close_up(name, filename, content), group)
    with state.change(f"Made {filename} a close-up", group=group, first=name) as queued:
        inspection.attach_close_up(name, filename)
    return (queued.job or state.analyse(name)[0]).to_dict()


def _add_file(state: AppState, name: str, filename: str, path: Path, group: str | None) -> dict[str, Any]:
    """Make the file at `path` a close-up of the picture, or delete it if it cannot be one."""
    inspection = state.inspection
    try:
        with calling(path, filename):
            check_header(path)
        if (overview := inspection.entry(name).source) and overview.sha256 == sha256_of(path):
            raise InputError(f"{filename} is the overview itself. Choose a closer photograph of a part of it.")
        with state.change(f"Added the close-up {filename}", group=group, first=name) as queued:
            close_ups = [*inspection.standing_settings(name)["close_ups"], {"path": str(path)}]
            inspection.correct([name], {"close_ups": close_ups})
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return (queued.job or state.analyse(name)[0]).to_dict()


@router.post("/history/{way}", status_code=202)
def retrace(
    name: Name, state: State, way: Literal["undo", "redo"], number: Annotated[int | None, Body(embed=True)] = None
) -> dict[str, Any] | None:
    """Undo or redo the picture's last step. Return the job that analyses it again, if that is needed."""
    with state.changing:
        (state.inspection.undo if way == "undo" else state.inspection.redo)(picture=name, number=number)
        job = state.catch_up(first=name)
    return None if job is None else job.to_dict()


@router.delete("", status_code=204)
def delete(name: Name, state: State) -> None:
    with state.jobs.lock(name):
        state.inspection.remove(name)
        state.refused.pop(name, None)
    state.catch_up()

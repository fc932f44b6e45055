"""One picture: read it, remark on it, change its settings, delete it."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Header

from crackvision.errors import InputError
from crackvision.store.entries import CLOSE_UPS_FOLDER
from crackvision.store.members import placement_of
from crackvision.store.records import Entry
from crackvision.units import UnitSystem
from crackvision.web import tasks, tiles
from crackvision.web.changes import Remarks, checked_changes
from crackvision.web.display import picture_display
from crackvision.web.identifiers import id_of
from crackvision.web.listing import Listing, place_among
from crackvision.web.refusals import AsciiJSON, Refusal
from crackvision.web.routes import Name, State

router = APIRouter(prefix="/pictures/{picture}")


@router.get("")
def read(name: Name, state: State, units: UnitSystem = "si") -> AsciiJSON:
    inspection, job = state.inspection, state.jobs.by_picture().get(name)
    entry, result, editable = Entry(), None, False
    try:
        entry, editable = inspection.entry(name), inspection.source(name) is not None
        error = entry.error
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
        "revision": entry.result_sha256,
        "editable": editable,
        "uploaded": entry.source is not None and entry.source.absolute is None,
        **_remarks(name, entry),
        "visit": visit and visit.key,
        "place": place_among([id_of(row["image"]) for row in listing.ranked], id_of(name)),
        "tiles": result and tiles.key_of(result.provenance.image_sha256, entry.result_sha256, lost=not editable),
        "result": result and result.model_dump(mode="json"),
        "display": result and picture_display(result, units) | {"siblings": siblings},
    }
    return AsciiJSON(picture)


def _remarks(name: str, entry: Entry) -> dict[str, str | None]:
    structure, member, _ = placement_of(name, entry)
    remarks = entry.remarks.model_dump() | {"structure": structure, "member": member}
    return {key: text or None for key, text in remarks.items()}


@router.patch("")
def remark(name: Name, state: State, remarks: Remarks) -> dict[str, str | None]:
    state.inspection.annotate(name, **remarks.given())
    state.refresh_summaries()
    return _remarks(name, state.inspection.entry(name))


@router.post("/prepare", status_code=204)
def prepare(name: Name, state: State) -> None:
    with state.jobs.quick.place():
        state.jobs.submit(state.jobs.quick, partial(tasks.prepare, state.inspection.root, name))


@router.patch("/settings", status_code=202)
def change(
    name: Name,
    state: State,
    changes: Annotated[dict[str, Any], Body()],
    if_match: Annotated[str | None, Header()] = None,
) -> dict[str, Any]:
    with state.changing:
        is_busy, entry = name in state.jobs.by_picture(), state.inspection.entry(name)
        if if_match is not None and (is_busy or if_match.strip('"') != entry.result_sha256):
            raise Refusal(412, "The picture has been changed elsewhere. Look at it again, then repeat your change.")
        standing, uploaded = state.inspection.standing_settings(name), state.inspection.folder(name) / CLOSE_UPS_FOLDER
        checked = checked_changes(changes, standing, state.library, entry.batch_settings, uploaded)
        return state.correct(name, checked).to_dict()


@router.delete("", status_code=204)
def delete(name: Name, state: State) -> None:
    with state.jobs.lock(name):
        state.inspection.remove(name)
        state.refused.pop(name, None)
    state.refresh_summaries()

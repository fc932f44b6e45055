"""One picture: read it, remark on it, change its settings, delete it."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Header
from pydantic import BaseModel, ConfigDict, Field

from crackvision.errors import InputError
from crackvision.store.records import Entry
from crackvision.units import UnitSystem
from crackvision.web import tiles
from crackvision.web.changes import checked_changes, standing_settings
from crackvision.web.display import picture_display
from crackvision.web.identifiers import id_of
from crackvision.web.refusals import AsciiJSON, Refusal
from crackvision.web.routes import Name, State
from crackvision.web.state import AppState

router = APIRouter(prefix="/pictures/{picture}")


class Remarks(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    label: Annotated[str, Field(max_length=100)] | None = None
    notes: Annotated[str, Field(max_length=20_000)] | None = None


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
    picture = {
        "id": id_of(name),
        "name": name,
        "status": "ok" if result else "waiting" if job else "failed",
        "error": None if result or job else error,
        "job": job and job.to_dict(),
        "revision": entry.result_sha256,
        "editable": editable,
        "uploaded": entry.source is not None and entry.source.absolute is None,
        **_remarks(entry),
        "place": _place(state, name),
        "tiles": result and tiles.key_of(result.provenance.image_sha256, entry.result_sha256, lost=not editable),
        "result": result and result.model_dump(mode="json"),
        "display": result and picture_display(result, units),
    }
    return AsciiJSON(picture)


def _remarks(entry: Entry) -> dict[str, str | None]:
    return {key: text or None for key, text in entry.remarks.model_dump().items()}


def _place(state: AppState, name: str) -> dict[str, Any] | None:
    names = [row["image"] for row in state.ranked()]
    if name not in names:
        return None
    index = names.index(name)
    previous, following = (id_of(names[at]) if 0 <= at < len(names) else None for at in (index - 1, index + 1))
    return {"rank": index + 1, "of": len(names), "previous": previous, "next": following}


@router.patch("")
def remark(name: Name, state: State, remarks: Remarks) -> dict[str, str | None]:
    with state.jobs.lock(name):
        state.inspection.annotate(name, label=remarks.label, notes=remarks.notes)
        entry = state.inspection.entry(name)
    state.refresh_summaries()
    return _remarks(entry)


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
        standing = standing_settings(state.inspection, name)
        checked = checked_changes(changes, standing, state.library, entry.batch_settings)
        queue = state.jobs.slow if entry.row is None else state.jobs.quick
        with queue.place():
            return state.analyse(queue, name, checked)[0].to_dict()


@router.delete("", status_code=204)
def delete(name: Name, state: State) -> None:
    with state.jobs.lock(name):
        state.inspection.remove(name)
    state.refresh_summaries()

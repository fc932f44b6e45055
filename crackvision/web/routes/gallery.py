"""The list of pictures: those in the queue, then the rest, worst first."""

from collections import Counter
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query

from crackvision.reporting.folder import THUMBNAIL_FILE
from crackvision.reporting.rows import COLUMNS, grade_of
from crackvision.units import UnitSystem
from crackvision.web.display import card_of
from crackvision.web.identifiers import id_of
from crackvision.web.jobs import Job
from crackvision.web.refusals import AsciiJSON
from crackvision.web.routes import API, State
from crackvision.web.state import AppState

router = APIRouter()
_SEARCHED = ("image", "notes", "label")


@router.get("/pictures")
def pictures(
    state: State,
    search: str = "",
    grade: str = "",
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=0)] = 100,
    units: UnitSystem = "si",
) -> AsciiJSON:
    jobs = state.jobs.by_picture()  # before the rows, so that a picture that finishes meanwhile is in one or both
    rows = state.ranked()
    finished = {row["image"] for row in rows}
    waiting = [
        {"image": name, "status": "waiting"} for name in jobs if name not in finished and name in state.inspection
    ]
    found = [row for row in [*waiting, *rows] if _matches(row, search, grade)]
    grades = Counter((grade_of(row), row.get("severity") or 0) for row in rows)
    listing = {
        "total": len(waiting) + len(rows),
        "found": len(found),
        "pictures": [_item(state, row, jobs.get(row["image"]), units) for row in found[offset : offset + limit]],
        "labels": Counter(row["label"] for row in rows if row["label"]),
        "display": {
            "grades": [{"grade": grade, "severity": severity, "count": n} for (grade, severity), n in grades.items()],
            "busy": len(jobs),
        },
    }
    return AsciiJSON(listing)


def _matches(row: dict[str, Any], search: str, grade: str) -> bool:
    if grade and row["status"] != "waiting" and grade_of(row).casefold() != grade.casefold():
        return False
    text = " ".join(row.get(key) or "" for key in _SEARCHED).casefold()
    return all(word in text for word in search.casefold().split())


def _item(state: AppState, row: dict[str, Any], job: Job | None, units: UnitSystem) -> dict[str, Any]:
    name, is_ok = row["image"], row["status"] == "ok"
    thumbnail = None
    with suppress(OSError):
        version = (state.inspection.folder(name) / THUMBNAIL_FILE).stat().st_mtime_ns
        thumbnail = f"{API}/pictures/{id_of(name)}/thumbnail?v={version}"
    return {
        "id": id_of(name),
        "name": name,
        "status": row["status"],
        "error": row.get("error"),
        "job": job and job.to_dict(),
        "thumbnail": thumbnail,
        "summary": {key: row.get(key) for key in COLUMNS if key != "rank"} if is_ok else None,
        "display": card_of(row, units) if is_ok else None,
    }

"""The inspection at one moment, as the lists show it: its visits and pictures, with the jobs that are under way."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from crackvision.reporting.folder import THUMBNAIL_FILE
from crackvision.reporting.rows import COLUMNS
from crackvision.schema.inspection import MemberVisit, Row, picture_grade, picture_rank
from crackvision.units import UnitSystem
from crackvision.web.display import card_of
from crackvision.web.identifiers import API, id_of
from crackvision.web.state import AppState

_SEARCHED = ("image", "notes", "label", "structure", "member", "visit")
_FORMER_GRADES = {"no cracks found": "no damage found"}  # scripts may ask for it by the name that 0.1 gave it


class Listing:
    def __init__(self, state: AppState, units: UnitSystem = "si") -> None:
        self._state, self._units = state, units
        self.jobs = state.jobs.by_picture()  # first, so that a picture that finishes meanwhile is not missed
        self.visits = state.inspection.visits()

    def rows_of(self, visit: MemberVisit) -> list[Row]:
        """Those in the queue, then the rest, worst first."""
        whose = {"structure": visit.structure, "member": visit.member, "visit": visit.date}
        waiting = [{"image": name, "status": "waiting", **whose} for name in visit.waiting if name in self.jobs]
        return [*waiting, *visit.rows]

    @cached_property
    def ranked(self) -> list[Row]:
        """The finished and the failed pictures, worst first."""
        return sorted((row for visit in self.visits for row in visit.rows), key=picture_rank)

    @cached_property
    def waiting(self) -> list[Row]:
        """In the order of the queue."""
        rows = (row for visit in self.visits if visit.waiting for row in self.rows_of(visit))
        by_name = {row["image"]: row for row in rows if row["status"] == "waiting"}
        return [by_name[name] for name in self.jobs if name in by_name]

    def visit_of(self, name: str) -> MemberVisit | None:
        for visit in self.visits:
            if name in visit.waiting or any(row["image"] == name for row in visit.rows):
                return visit
        return None

    def next_unreviewed(self, after: str | None = None) -> str | None:
        """The key of the next visit to review: down the list from `after`, and then from the top."""
        start = next((index + 1 for index, visit in enumerate(self.visits) if visit.key == after), 0)
        turn = [*self.visits[start:], *self.visits[:start]]
        return next((visit.key for visit in turn if visit.review is None and visit.key != after), None)

    def item(self, row: Row) -> dict[str, Any]:
        name, is_ok, job = row["image"], row["status"] == "ok", self.jobs.get(row["image"])
        thumbnail = None
        with suppress(OSError):
            version = (self._state.inspection.folder(name) / THUMBNAIL_FILE).stat().st_mtime_ns
            thumbnail = f"{API}/pictures/{id_of(name)}/thumbnail?v={version}"
        return {
            "id": id_of(name),
            "name": name,
            "status": row["status"],
            "error": row.get("error"),
            "job": job and job.to_dict(),
            "thumbnail": thumbnail,
            "summary": _summary(row) if is_ok else None,
            "display": card_of(row, self._units) | {"refused": self._state.refused.get(name)} if is_ok else None,
        }


def _summary(row: Row) -> dict[str, Any]:
    return {key: row.get(key) for key in COLUMNS if key != "rank"} | {"grade": picture_grade(row)}


def matches(row: Row, search: str, grade: str) -> bool:
    grade = _FORMER_GRADES.get(grade.casefold(), grade.casefold())
    if grade and row["status"] != "waiting" and picture_grade(row).casefold() != grade:
        return False
    text = " ".join(row.get(key) or "" for key in _SEARCHED).casefold() if search else ""
    return all(word in text for word in search.casefold().split())


def place_among(ids: Sequence[str], own: str) -> dict[str, Any] | None:
    if own not in ids:
        return None
    index = ids.index(own)
    previous, following = (ids[at] if 0 <= at < len(ids) else None for at in (index - 1, index + 1))
    return {"rank": index + 1, "of": len(ids), "previous": previous, "next": following}

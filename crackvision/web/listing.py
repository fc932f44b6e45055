"""The inspection at one moment, as the lists show it: its visits and pictures, with the jobs that are under way."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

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
        """Return a visit's pictures: those in the queue, and then the rest, worst first."""
        waiting = [
            Row(image=name, status="waiting", structure=visit.structure, member=visit.member, visit=visit.date)
            for name in visit.waiting
            if name in self.jobs
        ]
        return [*waiting, *visit.rows]

    @cached_property
    def ranked(self) -> list[Row]:
        """Return the finished and the failed pictures, worst first."""
        return sorted((row for visit in self.visits for row in visit.rows), key=picture_rank)

    @cached_property
    def waiting(self) -> list[Row]:
        """Return the pictures that have no result yet, in the order of the queue."""
        rows = (row for visit in self.visits if visit.waiting for row in self.rows_of(visit))
        by_name = {row["image"]: row for row in rows if row["status"] == "waiting"}
        return [by_name[name] for name in self.jobs if name in by_name]

    def visit_of(self, name: str) -> MemberVisit | None:
        for visit in self.visits:
            if name in visit.waiting or any(row["image"] == name for row in visit.rows):
                return visit
        return None

    def visits_of(self, member: str) -> list[MemberVisit]:
        """Return the visits of the member with this id, the latest first."""
        own = (visit for visit in self.visits if visit.member_id == member)
        return sorted(own, key=lambda visit: visit.date or "", reverse=True)

    def next_unreviewed(self, after: str | None = None) -> str | None:
        """Return the key of the next visit to review: down the list from `after`, and then from the top."""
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
    return {key: row.get(key) for key in COLUMNS if key != "rank"} | {
        "grade": picture_grade(row),
        "disagrees": disagrees(row),
    }


def disagrees(row: Row) -> bool:
    """Tell whether the model gives another class than the user's label, which is one of that model's classes."""
    label, given = (row.get("label") or "").casefold(), (row.get("damage_class") or "").casefold()
    return bool(label and given) and label != given and label in map(str.casefold, row.get("classes", ()))


class Filter(NamedTuple):
    """What a list is narrowed to."""

    search: str = ""
    grade: str = ""
    disagreeing: bool = False

    def takes(self, row: Row) -> bool:
        if self.grade and row["status"] != "waiting" and not self._takes_grade(picture_grade(row)):
            return False
        if self.disagreeing and not disagrees(row):
            return False
        return not self.search or self._takes_words(*(str(row.get(key) or "") for key in _SEARCHED))

    def rows_in(self, listing: Listing, visit: MemberVisit) -> list[Row] | None:
        """Return the visit's pictures that match, or None if the visit is left out. It may have no pictures at all."""
        if rows := listing.rows_of(visit):
            return list(filter(self.takes, rows)) or None
        is_taken = self._takes_grade(visit.grade) and self._takes_words(visit.title, visit.date or "")
        return [] if is_taken and not self.disagreeing and not visit.waiting else None

    def _takes_grade(self, grade: str) -> bool:
        wanted = self.grade.casefold()
        return _FORMER_GRADES.get(wanted, wanted) in ("", grade.casefold())

    def _takes_words(self, *texts: str) -> bool:
        text = " ".join(texts).casefold()
        return all(word in text for word in self.search.casefold().split())


def place_among(ids: Sequence[str], own: str) -> dict[str, Any] | None:
    if own not in ids:
        return None
    index = ids.index(own)
    previous, following = (ids[at] if 0 <= at < len(ids) else None for at in (index - 1, index + 1))
    return {"rank": index + 1, "of": len(ids), "previous": previous, "next": following}

"""Which member and visit a picture belongs to, and the one verdict of all the pictures that share them."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from crackvision.errors import InputError
from crackvision.files import folded
from crackvision.reporting.display import some
from crackvision.schema.inspection import MemberVisit, Review, Row, picture_rank, shows_damage
from crackvision.store.records import Entry
from crackvision.tables.dates import parse_date

_ISO_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_. ]?)(\d\d)\2(\d\d)(?!\d)")
_OTHER_DAY = re.compile(r"\d{1,2}([-_.])\d{1,2}\1(19|20)\d\d|(?=.*[a-z]{3}).*(19|20)\d\d", re.IGNORECASE)
_PERIOD = re.compile(r"(199|20\d)\d(-(0[1-9]|1[0-2]))?")
_NO_NAME = re.compile(
    r"dcim|\d{3}(canon|nikon|apple|media|gopro|msdcf|olymp|andro|_\w{4})|camera( roll)?|jpe?gs?|raw|originals?"
    r"|photo(graph)?s?|pictures?|pics|images?|overviews?|details?|close[-_ ]?ups?",
    re.IGNORECASE,
)
_NO_RESULT = {"waiting": "Not analysed yet", "failed": "Could not be analysed", "missing": "Listed, but not found"}


class Placement(NamedTuple):
    structure: str = ""
    member: str = ""
    visit: str | None = None  # the day, or only the year or month that a folder names


def split_date(name: str) -> tuple[str | None, str]:
    """The day that a file's or a folder's name holds, year first, and the rest of the name."""
    if found := _ISO_DAY.search(name):
        with suppress(ValueError):
            day = date(int(found[1]), int(found[3]), int(found[4])).isoformat()
            return day, " ".join(part.strip(" _-.,()") for part in name.split(found[0], 1)).strip()
    return None, name


@lru_cache(maxsize=4096)
def placement_by_folders(folders: str) -> Placement:
    """A date is the visit. Of the other folders the last is the member, and those above it are the structure."""
    names, visit = [], None
    for folder in filter(None, folders.split("/")):
        day, name = split_date(folder)
        if _OTHER_DAY.fullmatch(name):
            with suppress(InputError):
                day, name = parse_date(name.replace("_", "-"))[:10], ""
            name = name if re.search(r"[^\d_.-]", name) else ""  # a date that could be either of two days
        elif _PERIOD.fullmatch(name):
            day, name = visit or name, ""
        visit = day or visit
        if name and not _NO_NAME.fullmatch(name):
            names.append(name)
    return Placement(" / ".join(names[:-1]), names[-1] if names else "", visit)


def placement_of(name: str, entry: Entry) -> Placement:
    """What was typed on the page comes first, then the manifest, the folders, and the name in the member's file."""
    remarks, folders = entry.remarks, placement_by_folders(name.rpartition("/")[0])
    structure, member = remarks.structure, remarks.member
    if member is None:
        is_structure = structure is not None and _identity(structure) == _identity(folders.member)
        described = remarks.described or str((entry.settings.get("member") or {}).get("name") or "")
        member = ("" if is_structure else folders.member) or described
    if structure is None:  # folders that are not named after this member may be days or cameras
        structure = folders.structure if _identity(member) == _identity(folders.member) else ""
    taken = ((entry.row or {}).get("taken_at") or "")[:10]
    visit = (remarks.date or "")[:10] or (taken if taken.startswith(folders.visit or "") else None) or folders.visit
    return Placement(" ".join(structure.split()), " ".join(member.split()), visit or None)


def evidence_of(name: str, entry: Entry) -> tuple[Any, ...]:
    """All of a picture that a review rests on. Notes, labels and the spelling of names are not part of it."""
    structure, member, visit = placement_of(name, entry)
    return entry.result_sha256, bool(entry.error), entry.withdrawn, _identity(structure), _identity(member), visit


@lru_cache(maxsize=4096)
def _identity(name: str) -> str:
    return " ".join(folded(name).split())


def member_visits(rows: Iterable[Row], reviews: Mapping[str, Review]) -> list[MemberVisit]:
    """Worst first. A row's status may also be "waiting", or "missing" if only the manifest knows of the picture."""
    members: defaultdict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in rows:
        named = _identity(row["structure"]), _identity(row["member"])
        members[named if row["member"] else (row["image"],)].append(row)
    visits = []
    for whose, pictures in members.items():
        days = {row["visit"] for row in pictures if row["status"] != "missing"} - {None}
        only_day = next(iter(days)) if len(days) == 1 else None  # to which undated pictures must belong
        names = {key: pictures[0][key] for key in ("structure", "member")}
        by_day = defaultdict(list)
        for row in pictures:
            shared = names | {"visit": row["visit"] or only_day}
            by_day[shared["visit"]].append(row if shared.items() <= row.items() else {**row, **shared})
        for day, seen in by_day.items():
            key = _digest([*whose, day if names["member"] else None])[:16]
            if any(row["status"] != "missing" for row in seen):
                visits.append(_visit(key, seen, reviews.get(key), latest=day is None or day == max(days)))
    return sorted(visits, key=_visit_rank)


def _visit(key: str, pictures: Sequence[Row], review: Review | None, *, latest: bool) -> MemberVisit:
    rows = sorted((row for row in pictures if row["status"] in ("ok", "failed")), key=picture_rank)
    # A picture that fails on a rerun keeps its say, or the failure would make its member look better.
    results = [row if row["status"] == "ok" else {**row, **row["earlier"]} for row in rows if _has_result(row)]
    evidence = _digest(sorted(row["evidence"] for row in pictures))
    stands = review is not None and review.evidence == evidence
    return MemberVisit(
        key=key,
        structure=pictures[0]["structure"],
        member=pictures[0]["member"],
        date=pictures[0]["visit"],
        rows=tuple(rows),
        governing=min(results, key=picture_rank, default=None),
        evidence=evidence,
        waiting=tuple(row["image"] for row in pictures if row["status"] == "waiting"),
        cautions=_cautions(pictures),
        latest=latest,
        review=review if stands else None,
        lapsed_review=None if stands else review,
    )


def _has_result(row: Row) -> bool:
    return row["status"] == "ok" or "earlier" in row


def _gap_in(row: Row) -> str | None:
    """Why a picture may hide worse damage than its grade says."""
    if row["status"] != "ok":
        return _NO_RESULT[row["status"]]
    if shows_damage(row) and row.get("mm_per_px") is None:
        return "Damage was not measured, for lack of a scale"
    if shows_damage(row) and not row.get("severity"):
        return "Damage could not be rated"
    if row.get("lower_bound"):
        return "Damage may be worse than was measured"
    return "A close-up could not be placed, and was not assessed" if row.get("close_ups_not_placed") else None


def _cautions(pictures: Sequence[Row]) -> tuple[str, ...]:
    gaps = defaultdict(list)
    for row in pictures:
        if gap := _gap_in(row):
            gaps[gap].append(row["image"])
    return tuple(f"{gap}: {some(names, 3)}." for gap, names in gaps.items())


def _visit_rank(visit: MemberVisit) -> tuple[Any, ...]:
    """Among equal grades, one that is only a lower bound comes first."""
    worst = picture_rank(visit.governing)[1:-1] if visit.governing else ()
    is_open = visit.at_least and visit.status != "overruled"
    return -visit.severity, not is_open, not worst, worst, natural_order(visit.title), visit.date or ""


def natural_order(text: str) -> str:
    """Pier 2 before Pier 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), text.casefold())


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()

"""What a manifest, the folders and the camera say about whose picture it is."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from crackvision.errors import InputError
from crackvision.files import folded
from crackvision.store.records import Assignment, Remarks
from crackvision.tables.dates import parse_date

_ISO_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_. ]?)(\d\d)\2(\d\d)(?!\d)")
_OTHER_DAY = re.compile(r"\d{1,2}([-_.])\d{1,2}\1(19|20)\d\d|(?=.*[a-z]{3}).*(19|20)\d\d", re.IGNORECASE)
_PERIOD = re.compile(r"(199|20\d)\d(-(0[1-9]|1[0-2]))?")
_NO_NAME = re.compile(
    r"dcim|\d{3}(canon|nikon|apple|media|gopro|msdcf|olymp|andro|_\w{4})|camera( roll)?|jpe?gs?|raw|originals?"
    r"|photo(graph)?s?|pictures?|pics|images?|overviews?|details?|close[-_ ]?ups?",
    re.IGNORECASE,
)


def split_date(name: str) -> tuple[str | None, str]:
    """Return the day that a file's or a folder's name holds, year first, and the rest of the name."""
    if found := _ISO_DAY.search(name):
        with suppress(ValueError):
            day = date(int(found[1]), int(found[3]), int(found[4])).isoformat()
            return day, " ".join(part.strip(" _-.,()") for part in name.split(found[0], 1)).strip()
    return None, name


@lru_cache(maxsize=4096)
def placement_by_folders(folders: str) -> Assignment:
    """Read a path: a date is the visit, the last other folder is the member, and those above it are the structure."""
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
    return Assignment(" / ".join(names[:-1]), names[-1] if names else "", visit)


def placement_from(folders: str, remarks: Remarks, taken_at: str | None = None) -> Assignment:
    """Place a picture by its remarks, then by its folders, and last by its member file's name and its camera."""
    by_folders = placement_by_folders(folders)
    structure, member = remarks.structure, remarks.member
    if member is None:
        is_structure = structure is not None and identity(structure) == identity(by_folders.member)
        member = ("" if is_structure else by_folders.member) or remarks.described or ""
    if structure is None:  # folders that are not named after this member may be days or cameras
        structure = by_folders.structure if identity(member) == identity(by_folders.member) else ""
    taken = (taken_at or "")[:10]
    day = (remarks.date or "")[:10] or (taken if taken.startswith(by_folders.visit or "") else None) or by_folders.visit
    return Assignment(tidy(structure), tidy(member), day or None)


def tidy(name: str) -> str:
    return " ".join(name.split())


@lru_cache(maxsize=16384)
def identity(name: str) -> str:
    """Return one text for all the spellings of a name that differ only in case and spacing."""
    return tidy(folded(name))


def natural_order(text: str) -> str:
    """Return a sort key that puts Pier 2 before Pier 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), text.casefold())

"""Names and listings on the disk beneath an inspection folder."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from crackvision.files import PARTIAL_PREFIX
from crackvision.store.records import ENTRY_FILE, RESULT_FILE


def remove_partial_files(folder: Path) -> None:
    """Clear away what a killed writer left."""
    for path in folder.glob(f"{PARTIAL_PREFIX}*"):
        with suppress(OSError):
            path.unlink()


def file_state(path: str) -> tuple[int, int, int] | None:
    try:
        status = os.stat(path)  # noqa: PTH116 (pathlib would double the time to list a large folder)
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def is_entry(folder: str) -> bool:
    return any(os.path.isfile(f"{folder}/{file}") for file in (ENTRY_FILE, RESULT_FILE))  # noqa: PTH113


def entries_under(folder: str, prefix: str) -> Iterator[str]:
    try:
        with os.scandir(folder) as items:
            children = sorted(item.name for item in items if item.is_dir(follow_symlinks=False))
    except OSError:
        return
    for child in children:
        if is_entry(f"{folder}/{child}"):
            yield prefix + child
        else:
            yield from entries_under(f"{folder}/{child}", f"{prefix}{child}/")


def safe_name(filename: str) -> str:
    """The last part of a name from a browser, made legal on every system and distinct from the folder's own files."""
    from crackvision.imaging import IMAGE_SUFFIXES

    name = re.sub(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]', "_", re.split(r"[\\/]", filename)[-1]).strip(". ")
    path = PurePosixPath(name or "picture")
    stem, suffix = (path.stem, path.suffix) if path.suffix.lower() in IMAGE_SUFFIXES else (path.name, ".jpg")
    if re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", stem, re.IGNORECASE):
        stem = f"_{stem}"
    return stem.encode()[:150].decode(errors="ignore") + suffix

"""Names and listings on the disk beneath an inspection folder."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from crackvision.errors import OutputError
from crackvision.files import JOURNAL_FILE, PARTIAL_PREFIX, RESERVED_NAME, extended, long_path, recover, replace
from crackvision.store.records import ENTRY_FILE, RESULT_FILE

FileState = tuple[int, int, int] | None
_LONGEST_STEM_BYTES = 150


def file_state(path: str) -> FileState:
    try:
        status = os.stat(path)  # noqa: PTH116 (pathlib would double the time to list a large folder)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError:
        return 0, 0, 0  # whoever reads it will say what is wrong
    return status.st_ino, status.st_mtime_ns, status.st_size


def is_entry(folder: str) -> bool:
    return any(os.path.isfile(f"{folder}{os.sep}{file}") for file in (ENTRY_FILE, RESULT_FILE))  # noqa: PTH113


def entries_under(root: Path) -> Iterator[tuple[str, tuple[FileState, FileState]]]:
    """Each entry's name, in order, with a mark that changes whenever its record or its result does."""
    return _walk(extended(str(root), always=True) if os.name == "nt" else str(root), "")


def _walk(folder: str, prefix: str) -> Iterator[tuple[str, tuple[FileState, FileState]]]:
    try:
        with os.scandir(folder) as items:
            is_folder = {item.name: item.is_dir(follow_symlinks=False) for item in items}
    except OSError:
        return
    if JOURNAL_FILE in is_folder:  # as when a picture's first saving was killed
        with suppress(OutputError):
            recover(Path(folder))
    for child in sorted(is_folder):
        if not is_folder[child] or child.startswith(PARTIAL_PREFIX):
            continue
        path = f"{folder}{os.sep}{child}"
        states = file_state(f"{path}{os.sep}{ENTRY_FILE}"), file_state(f"{path}{os.sep}{RESULT_FILE}")
        if any(states):
            yield prefix + child, states
        else:
            yield from _walk(path, f"{prefix}{child}/")


def safe_name(filename: str) -> str:
    """The last part of a name from a browser, made legal on every system and distinct from the folder's own files."""
    from crackvision.imaging import IMAGE_SUFFIXES

    name = re.sub(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]', "_", re.split(r"[\\/]", filename)[-1]).strip(". ")
    path = PurePosixPath(unicodedata.normalize("NFC", name) or "picture")
    stem, suffix = (path.stem, path.suffix) if path.suffix.lower() in IMAGE_SUFFIXES else (path.name, ".jpg")
    stem = f"_{stem}" if RESERVED_NAME.fullmatch(stem) else stem
    return stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore") + suffix


def numbered(name: str) -> Iterator[str]:
    """a.jpg, a (2).jpg, a (3).jpg and so on."""
    path = PurePosixPath(name)
    yield name
    yield from (str(path.with_stem(f"{path.stem} ({number})")) for number in count(2))


def is_same_folder(first: Path, second: Path) -> bool:
    with suppress(OSError):
        return first.samefile(second)
    return False


def respell(root: Path, old: str, new: str) -> None:
    """Rename an entry whose new name differs only in case or in how its accents are encoded.

    If the disk takes the two for one name, each folder on the way is renamed where it is. Otherwise the entry moves.
    """
    source = target = root
    for before, after in zip(old.split("/"), new.split("/"), strict=True):
        source, target = source / before, target / after
        if before != after and is_same_folder(long_path(source), long_path(target)):
            with suppress(OSError):  # it opens under the new name all the same
                replace(long_path(source), long_path(target))
            source = target
    if not is_same_folder(long_path(source), long_path(target)):
        long_path(target.parent).mkdir(parents=True, exist_ok=True)
        replace(long_path(source), long_path(target))
        with suppress(OSError):
            os.removedirs(source.parent)

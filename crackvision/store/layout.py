"""Names and listings on the disk beneath an inspection folder."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from crackvision.errors import OutputError
from crackvision.files import JOURNAL_FILE, PARTIAL_PREFIX, RESERVED_NAME, extended, folded, long_path, recover, replace
from crackvision.reporting.folder import RESULT_FILE

INSPECTION_FILE = "inspection.json"
ENTRIES_FOLDER = "entries"
STEPS_FOLDER = f"{ENTRIES_FOLDER}/steps"
DELETED_FOLDER = f"{ENTRIES_FOLDER}/deleted"
ENTRY_FILE = "entry.json"
GIVEN_MASK = "given-mask.png"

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
    """Tell whether a folder holds the results of a picture."""
    return any(os.path.isfile(f"{folder}{os.sep}{file}") for file in (ENTRY_FILE, RESULT_FILE))  # noqa: PTH113


def entries_under(root: Path) -> Iterator[tuple[str, tuple[FileState, FileState]]]:
    """Yield the name of each picture's folder, with a mark that changes whenever its record or its result does."""
    return _walk(extended(str(root), always=True) if os.name == "nt" else str(root), "")


def states_in(folder: str) -> tuple[FileState, FileState]:
    return file_state(f"{folder}{os.sep}{ENTRY_FILE}"), file_state(f"{folder}{os.sep}{RESULT_FILE}")


def _walk(folder: str, prefix: str) -> Iterator[tuple[str, tuple[FileState, FileState]]]:
    try:
        with os.scandir(folder) as items:
            is_folder = {item.name: item.is_dir(follow_symlinks=False) for item in items}
    except OSError:
        return
    if prefix and ENTRIES_FOLDER in is_folder and INSPECTION_FILE in is_folder:  # another inspection
        return
    if JOURNAL_FILE in is_folder:  # as when a picture's first saving was killed
        with suppress(OutputError):
            recover(Path(folder))
    for child in sorted(is_folder):
        if not is_folder[child] or child.startswith(PARTIAL_PREFIX) or prefix + child in (STEPS_FOLDER, DELETED_FOLDER):
            continue
        path = f"{folder}{os.sep}{child}"
        if any(states := states_in(path)):
            yield prefix + child, states
        else:
            yield from _walk(path, f"{prefix}{child}/")


def safe_name(filename: str) -> str:
    """Make the last part of a name from a browser legal on every system, and distinct from the folder's own files."""
    from crackvision.imaging import IMAGE_SUFFIXES

    name = re.sub(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]', "_", re.split(r"[\\/]", filename)[-1]).strip(". ")
    path = PurePosixPath(unicodedata.normalize("NFC", name) or "picture")
    stem, suffix = (path.stem, path.suffix) if path.suffix.lower() in IMAGE_SUFFIXES else (path.name, ".jpg")
    stem = f"_{stem}" if RESERVED_NAME.fullmatch(stem) else stem
    return stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore") + suffix


def numbered(name: str) -> Iterator[str]:
    """Yield a.jpg, a (2).jpg, a (3).jpg and so on."""
    path = PurePosixPath(name)
    yield name
    yield from (str(path.with_stem(f"{path.stem} ({number})")) for number in count(2))


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """Return a name that is unused on any system, so that the folder can be copied to one that ignores case."""
    spellings = set(map(folded, taken))
    return next(name for name in numbered(wanted) if folded(name) not in spellings)


def is_same_folder(first: Path, second: Path) -> bool:
    with suppress(OSError):
        return first.samefile(second)
    return False


def move_folder(root: Path, old: str, new: str) -> None:
    """Move a picture's folder, if it is there and the new place is free. Doing it twice changes nothing.

    If the disk takes the two names for one, each folder on the way is renamed where it is.
    """
    source, target = root / old, root / new
    if is_same_folder(long_path(source), long_path(target)):
        parent = root
        for before, after in zip(old.split("/"), new.split("/"), strict=True):
            with suppress(OSError):  # it opens under the new name all the same
                if before != after:
                    replace(long_path(parent / before), long_path(parent / after))
            parent /= after
    elif long_path(source).is_dir() and not long_path(target).exists():
        long_path(target.parent).mkdir(parents=True, exist_ok=True)
        replace(long_path(source), long_path(target))
        with suppress(OSError):
            os.removedirs(source.parent)

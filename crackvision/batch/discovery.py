"""Find the pictures under a folder, leaving out what operating systems, and crackvision itself, scatter there."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from crackvision.files import folded, long_path
from crackvision.imaging import IMAGE_SUFFIXES
from crackvision.schema.comparison import COMPARISON_FILE, is_comparison_picture
from crackvision.schema.faces import MAPS_FOLDER
from crackvision.store.layout import ENTRIES_FOLDER, STEPS_FOLDER, is_entry

_LITTER = {"thumbs.db", "desktop.ini", "__macosx", "@eadir", "$recycle.bin", "system volume information"}
_INPUT_SUFFIXES = {".csv", ".xlsx", ".toml"}  # manifests and member files


@dataclass
class FolderContents:
    pictures: list[str] = field(default_factory=list)  # paths under the folder, with forward slashes
    unreadable: dict[str, str] = field(default_factory=dict)  # sub-folder -> cause
    other_files: Counter[str] = field(default_factory=Counter)  # suffix -> count


def find_pictures(folder: Path, *, output: Path, exclude: Sequence[str] = ()) -> FolderContents:
    """Links are followed, but each folder is visited once. Raises OSError if `folder` itself cannot be read.

    A pattern in `exclude` leaves out the files and folders whose name, or path under `folder`, it matches in any case.
    """
    patterns = [folded(pattern.replace("\\", "/").strip("/")) for pattern in exclude]
    listing = FolderContents()
    visited = {folder.resolve()}

    def visit(current: Path, prefix: str) -> None:
        with os.scandir(long_path(current)) as found:
            items = sorted(found, key=lambda item: (item.is_symlink(), item.name))
        for item in items:
            if item.name.startswith((".", "~$")) or item.name.lower() in _LITTER:
                continue
            path, name = long_path(current / item.name), prefix + item.name
            if any(fnmatchcase(folded(text), pattern) for pattern in patterns for text in (name, item.name)):
                continue
            if os.path.isdir(item):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
                descend(path, name)
            elif _is_own_file(path):
                continue
            elif path.suffix.lower() in IMAGE_SUFFIXES:
                listing.pictures.append(name)
            elif current != output and path.suffix.lower() not in _INPUT_SUFFIXES:
                listing.other_files[path.suffix.lower() or "no suffix"] += 1

    def descend(path: Path, name: str) -> None:
        try:
            if not _is_own_output(path) and path.resolve() not in visited:
                visited.add(path.resolve())
                visit(path, f"{name}/")
        except OSError as error:
            listing.unreadable[name] = f"{path}: this folder cannot be read ({error.strerror}). Check its permissions."

    visit(folder, "")
    listing.pictures.sort()
    return listing


def _is_own_output(folder: Path) -> bool:
    if folder.name in (ENTRIES_FOLDER, MAPS_FOLDER):
        return (folder.parent / STEPS_FOLDER).is_dir()
    return folder.suffix.lower() in IMAGE_SUFFIXES and is_entry(str(folder))


def _is_own_file(path: Path) -> bool:
    return is_comparison_picture(path.name) and (path.parent / COMPARISON_FILE).is_file()

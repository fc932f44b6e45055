"""The train, valid and test parts in which labelled sets are published."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Literal

Part = Literal["train", "valid", "test"]

_AFFIX = r"(images?|imgs?|masks?|labels?|lab|gt|annotations?|set|data|split|crop|(19|20)\d\d)"
_NAMES: dict[Part, str] = {
    "train": r"train(ing)?",
    "valid": r"val|valid|validate|validation|dev",
    "test": r"test(ing)?",
}


def part_named(name: str) -> Part | None:
    """Return the part that a name such as "val", "train2017" or "test_images" stands for. "Test 3" is a specimen."""
    for part, pattern in _NAMES.items():
        if re.fullmatch(rf"({_AFFIX}[_ -])?({pattern})([_ -]?{_AFFIX})*", name.strip(), re.IGNORECASE):
            return part
    return None


def split_path(relative: PurePath) -> tuple[Part | None, PurePath]:
    """Return the part that a file lies in, and its path without that part's folder."""
    for place, folder in enumerate(relative.parent.parts):
        if part := part_named(folder):
            return part, PurePath(*relative.parts[:place], *relative.parts[place + 1 :])
    return None, relative


def held_out_part(parts: Iterable[Part | None]) -> Part | None:
    """Return the part that is never learnt from: the test part, or else the valid part. It needs a train part."""
    present = set(parts)
    if "train" not in present:
        return None
    return "test" if "test" in present else "valid" if "valid" in present else None

"""Masks whose grey levels, palette indices or colours stand for classes."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from crackvision.errors import InputError

_MOST_CLASSES = 32  # class numbers lie below this too
_MOST_SHADES = 3  # a mask with more grey levels that are no class numbers was smoothed
_MOST_COLOURS = 8
_WHITE = "255"


def mask_values(path: Path) -> tuple[NDArray[np.int32], dict[int, str]]:
    """Return each pixel's value as a number, and a name such as "2" or "#ff0000" for each number other than 0."""
    with Image.open(path) as stored:
        image = ImageOps.exif_transpose(stored)
    values = np.asarray(image if len(image.getbands()) == 1 else image.convert("RGB"), np.int32)
    is_coloured = values.ndim == 3 and bool((values != values[..., :1]).any())
    if values.ndim == 3:
        values = values @ np.array([1 << 16, 1 << 8, 1] if is_coloured else [1, 0, 0], np.int32)
    present = np.unique(values[values != 0]).tolist()
    if len(present) > _MOST_CLASSES:
        raise InputError(f"{path}: has {len(present)} values, too many to be classes. Save masks as PNG, unsmoothed.")
    return values, {value: _colour_name(value) if is_coloured else str(value) for value in present}


def _colour_name(colour: int) -> str:
    """Name a colour. A grey has the name that it has in a grey mask."""
    return str(colour & 255) if colour == (colour & 255) * 0x010101 else f"#{colour:06x}"


def classes_in_masks(masks: Iterable[Path]) -> set[str]:
    """Return the values that a set's masks mark, or none if the masks only tell cracks from the rest."""
    found, has_several = set[str](), False
    for path in masks:
        try:
            values, names = mask_values(path)
        except (InputError, OSError, ValueError):  # it is smoothed, or its fault is named when it is read
            return set()
        marked = set(names.values())
        if _WHITE in marked and np.isin(values, [value for value in names if names[value] == _WHITE]).mean() > 0.75:
            marked.remove(_WHITE)  # the paper
        shades = [name for name in marked if name.isdecimal() and int(name) >= _MOST_CLASSES]
        if len(shades) > _MOST_SHADES or sum(name.startswith("#") for name in marked) > _MOST_COLOURS:
            return set()
        found, has_several = found | marked, has_several or len(marked) > 1
    return found if has_several or len(found - {_WHITE}) > 1 else set()

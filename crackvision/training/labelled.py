"""Find the labelled pictures under a folder, whichever tool labelled them, and read each with its mask."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps

from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES, read_mask, read_picture
from crackvision.training.annotations import (
    Outline,
    coco_outlines,
    draw,
    labelme_outlines,
    read_text,
    yolo_names,
    yolo_outlines,
)

_PICTURE_FOLDERS = {"images", "image", "img", "imgs", "photos", "jpegimages"}
_MASK_FOLDERS = {"masks", "mask", "labels", "label", "annotations", "gt", "segmentationclass"}
_MASK_ENDING = re.compile(r"[_.-](mask|gt|label)$", re.IGNORECASE)
_NAMES_A_CRACK = re.compile(r"(?!(no|non|not|un)[ _-]?crack).*crack", re.IGNORECASE)
_NAMES_OTHER_DAMAGE = re.compile(r"spall|rebar|exposed|corro|rust|efflor", re.IGNORECASE)
_YAML_SUFFIXES = {".yaml", ".yml"}
_NAME_FILES = ("data.y*ml", "*.y*ml", "classes.txt")
_MOST_MASK_CLASSES = 32
_QUARTER_TURNS = {6: -1, 8: 1}  # by EXIF orientation

Masks = dict[str, NDArray[np.bool_]]


@dataclass(frozen=True)
class Labelled:
    picture: Path
    source: Path  # the file that holds the label
    outlines: tuple[Outline, ...] | None = None  # None if the source is a mask
    size: tuple[int, int] | None = None  # rows and columns that the labelling tool saw

    def read(self) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The picture as viewed, and one mask of all that is labelled in it."""
        rgb, masks = self._read(
            lambda size: {"": read_mask(self.source, size) if self.outlines is None else draw(self.outlines, size)}
        )
        return rgb, masks[""]

    def read_classes(self) -> tuple[NDArray[np.uint8], Masks]:
        """The picture as viewed, and a mask for each of its `classes`."""

        def masks(size: tuple[int, int]) -> Masks:
            if self.outlines is None:
                values, names = _mask_values(self.source)
                return {name: values == value for value, name in names.items()}
            return {name: draw([each for each in self.outlines if each.label == name], size) for name in self.classes()}

        return self._read(masks)

    def classes(self) -> set[str]:
        """The names of the outlines, or a mask's values other than 0, such as "2" or "#ff0000"."""
        if self.outlines is not None:
            return {outline.label for outline in self.outlines}
        with _blaming(self.source):
            return set(_mask_values(self.source)[1].values())

    def _read(self, masks_of_size: Callable[[tuple[int, int]], Masks]) -> tuple[NDArray[np.uint8], Masks]:
        """Labels made by a tool that ignored the EXIF rotation are turned."""
        rgb = read_picture(self.picture).rgb
        viewed = (rgb.shape[0], rgb.shape[1])
        with _blaming(self.source):
            size = self.size or viewed
            if self.outlines is None:
                size = _size(self.source)
            turns = _quarter_turns(self.picture) if size != viewed and size == viewed[::-1] else 0
            if size != viewed and not turns:
                raise InputError(
                    f"{self.source}: labels a picture of {size[1]} x {size[0]} px, but {self.picture} is "
                    f"{viewed[1]} x {viewed[0]} px. Label the picture at the size that it has now."
                )
            masks = masks_of_size(size)
        return rgb, {name: np.ascontiguousarray(np.rot90(mask, turns)) for name, mask in masks.items()}


@dataclass(frozen=True)
class LabelledSet:
    labelled: list[Labelled]
    unlabelled: list[Path]


def left_out(unlabelled: Sequence[Path]) -> list[str]:
    """A note on these pictures, if there are any."""
    return [f"Left out {len(unlabelled)} without labels, such as {unlabelled[0]}."] if unlabelled else []


def _orientation(image: Image.Image) -> int:
    return image.getexif().get(ExifTags.Base.Orientation, 1)


def _size(path: Path) -> tuple[int, int]:
    with Image.open(path) as image:
        return image.size if _orientation(image) > 4 else image.size[::-1]


def _mask_values(path: Path) -> tuple[NDArray[np.int32], dict[int, str]]:
    """Each pixel's grey level, palette index or colour as a number, and a name for each number other than 0."""
    with Image.open(path) as stored:
        image = ImageOps.exif_transpose(stored)
    values = np.asarray(image if len(image.getbands()) == 1 else image.convert("RGB"), np.int32)
    is_coloured = values.ndim == 3 and bool((values != values[..., :1]).any())
    if values.ndim == 3:
        values = values @ np.array([1 << 16, 1 << 8, 1] if is_coloured else [1, 0, 0], np.int32)
    present = np.unique(values[values != 0]).tolist()
    if len(present) > _MOST_MASK_CLASSES:
        raise InputError(f"{path}: has {len(present)} values, too many to be classes. Save masks as PNG, unsmoothed.")
    return values, {value: _colour_name(value) if is_coloured else str(value) for value in present}


def _colour_name(colour: int) -> str:
    """A grey has the name that it has in a grey mask."""
    return str(colour & 255) if colour == (colour & 255) * 0x010101 else f"#{colour:06x}"


def _quarter_turns(picture: Path) -> int:
    with Image.open(picture) as image:
        return _QUARTER_TURNS.get(_orientation(image), 0)


@contextmanager
def _blaming(source: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, cv2.error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source}: cannot be read as labels ({cause}). Export it again from your tool.") from error


def find_labelled(path: Path, *, labels: Sequence[str] | None = ()) -> LabelledSet:
    """Every picture under a folder, beside a data.yaml or named by a COCO file.

    `labels` are the classes that count as cracks; by default their names tell. With None, every class is kept.
    """
    if path.suffix.lower() in _YAML_SUFFIXES and path.is_file():
        path = path.parent
    if not path.exists():
        raise InputError(f"{path}: does not exist. Give the folder that holds the pictures and their labels.")
    root = path if path.is_dir() else path.parent
    files = sorted(file for file in root.rglob("*") if file.is_file() and not _hidden(file.relative_to(root)))
    images = [file for file in files if file.suffix.lower() in IMAGE_SUFFIXES]
    pictures = [file for file in images if not _is_label(file.relative_to(root))]
    found: dict[Path, Labelled] = {}
    if path.is_dir():
        found |= _paired(root, pictures, [file for file in images if _is_label(file.relative_to(root))])
        found |= _yolo(root, pictures, [file for file in files if file.suffix.lower() == ".txt"])
    for file in [file for file in files if file.suffix.lower() == ".json"] if path.is_dir() else [path]:
        with _blaming(file):
            found |= {item.picture: item for item in _from_json(file, json.loads(file.read_bytes()), root, pictures)}
    ordered = [found[picture] for picture in pictures if picture in found]
    unlabelled = [picture for picture in pictures if picture not in found]
    return LabelledSet(ordered if labels is None else _only_cracks(ordered, labels, path), unlabelled)


def _hidden(relative: Path) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in relative.parts)


def _is_label(relative: Path) -> bool:
    return bool(_MASK_ENDING.search(relative.stem)) or any(p.lower() in _MASK_FOLDERS for p in relative.parent.parts)


def _key(file: Path, root: Path) -> tuple[str, ...]:
    """What a picture and its label share: their path without the images or masks folder and without the ending."""
    folders = [part.lower() for part in file.relative_to(root).parent.parts]
    stem = Path(file.stem).stem if Path(file.stem).suffix.lower() in IMAGE_SUFFIXES else file.stem
    return (*(name for name in folders if name not in _PICTURE_FOLDERS | _MASK_FOLDERS), _MASK_ENDING.sub("", stem))


def _paired(root: Path, pictures: list[Path], label_files: list[Path]) -> dict[Path, Labelled]:
    by_key = {_key(file, root): file for file in label_files}
    return {picture: Labelled(picture, by_key[key]) for picture in pictures if (key := _key(picture, root)) in by_key}


def _yolo(root: Path, pictures: list[Path], texts: list[Path]) -> dict[Path, Labelled]:
    @cache
    def names_for(folder: Path) -> dict[int, str]:
        """From the nearest file that has any, up to two folders above the set, which may be one split of several."""
        nearby = [each for each in (folder, *folder.parents) if len(each.parts) >= len(root.resolve().parts) - 2]
        files = [file for each in nearby for name in _NAME_FILES for file in sorted(each.glob(name))]
        for file in files + [file for file in texts if file.name == "classes.txt"]:
            with _blaming(file):
                if names := yolo_names(file):
                    return names
        return {}

    found = {}
    for picture, item in _paired(root, pictures, texts).items():
        names = names_for(item.source.parent.resolve())
        with _blaming(item.source):
            outlines = yolo_outlines(read_text(item.source), names, item.source)
        found[picture] = replace(item, outlines=tuple(outlines))
    # YOLO writes no file for a picture with nothing in it.
    folders = {picture.parent for picture in found}
    return {picture: Labelled(picture, picture, ()) for picture in pictures if picture.parent in folders} | found


def _from_json(file: Path, document: Any, root: Path, pictures: list[Path]) -> Iterator[Labelled]:
    if not isinstance(document, dict):
        return
    if "shapes" in document:
        beside = [picture for picture in pictures if _key(picture, root) == _key(file, root)]
        picture = beside[0] if len(beside) == 1 else _locate(document["imagePath"], file, pictures)
        size = _declared(document.get("imageHeight"), document.get("imageWidth"))
        yield Labelled(picture, file, tuple(labelme_outlines(document)), size)
    elif "images" in document and "annotations" in document:
        outlines, by_name = coco_outlines(document, file), defaultdict(list)
        for picture in pictures:
            by_name[picture.name].append(picture)
        for entry in document["images"]:
            picture = _locate(entry["file_name"], file, by_name[PureWindowsPath(entry["file_name"]).name])
            yield Labelled(
                picture, file, tuple(outlines[entry["id"]]), _declared(entry.get("height"), entry.get("width"))
            )


def _declared(rows: int | None, columns: int | None) -> tuple[int, int] | None:
    return (int(rows), int(columns)) if rows and columns else None


def _locate(written: str, source: Path, pictures: list[Path]) -> Path:
    """The picture that a label file names, perhaps by a path from another computer."""
    parts = PureWindowsPath(written).parts
    matches = [picture for picture in pictures if picture.name == parts[-1]]
    for narrower in (
        [picture for picture in matches if picture.parts[-len(parts) :] == parts],
        [picture for picture in matches if source.parent in picture.parents],
    ):
        if len(matches) > 1 and narrower:
            matches = [picture for picture in matches if picture in narrower] or matches
    if len(matches) != 1:
        cause = "matches several pictures" if matches else "is not in the folder"
        raise InputError(f"{source}: its picture {written} {cause}. Put each picture beside its labels.")
    return matches[0]


def _only_cracks(items: list[Labelled], labels: Sequence[str], path: Path) -> list[Labelled]:
    present = {outline.label for item in items for outline in item.outlines or ()}
    is_only_class = len(present) == 1 and not _NAMES_OTHER_DAMAGE.search(next(iter(present)))
    wanted = set(labels) or (present if is_only_class else set(filter(_NAMES_A_CRACK.match, present)))
    if present and not (wanted and wanted <= present):
        raise InputError(f"{path}: has the classes {', '.join(sorted(present))}. Say which are cracks with --label.")
    return [
        replace(item, outlines=tuple(outline for outline in item.outlines if outline.label in wanted))
        if item.outlines
        else item
        for item in items
    ]


def require_labelled(paths: Sequence[Path], *, labels: Sequence[str] | None = ()) -> LabelledSet:
    """The sets under these paths, joined. Each must hold at least one labelled picture."""
    sets = [find_labelled(path, labels=labels) for path in paths]
    for path, found in zip(paths, sets, strict=True):
        if not found.labelled:
            raise InputError(
                f"{path}: holds no labelled pictures. Use images/ with masks/ or YOLO labels/ beside it, "
                "LabelMe files beside the pictures, or a COCO file."
            )
    return LabelledSet([item for s in sets for item in s.labelled], [item for s in sets for item in s.unlabelled])

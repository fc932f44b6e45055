"""Find the labelled pictures under a folder, whichever tool labelled them, and read each with its mask."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES, read_mask, read_picture
from crackvision.training.annotations import Outline, coco_outlines, draw, labelme_outlines, yolo_outlines

_PICTURE_FOLDERS = {"images", "image", "img", "imgs", "photos", "jpegimages"}
_MASK_FOLDERS = {"masks", "mask", "labels", "label", "annotations", "gt", "segmentationclass"}
_MASK_ENDING = re.compile(r"[_.-](mask|gt|label)$", re.IGNORECASE)
_NAMES_A_CRACK = re.compile(r"(?!(no|non|not|un)[ _-]?crack).*crack", re.IGNORECASE)
_QUARTER_TURNS = {6: -1, 8: 1}  # by EXIF orientation


@dataclass(frozen=True)
class Labelled:
    picture: Path
    source: Path  # the file that holds the label
    outlines: tuple[Outline, ...] | None = None  # None if the source is a mask
    size: tuple[int, int] | None = None  # rows and columns that the labelling tool saw

    def read(self) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The picture as viewed, and its mask. Labels made by a tool that ignored the EXIF rotation are turned."""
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
            mask = read_mask(self.source, size) if self.outlines is None else draw(self.outlines, size)
        return rgb, np.ascontiguousarray(np.rot90(mask, turns))


@dataclass(frozen=True)
class LabelledSet:
    labelled: list[Labelled]
    unlabelled: list[Path]


def _orientation(image: Image.Image) -> int:
    return image.getexif().get(ExifTags.Base.Orientation, 1)


def _size(path: Path) -> tuple[int, int]:
    with Image.open(path) as image:
        return image.size if _orientation(image) > 4 else image.size[::-1]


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


def find_labelled(path: Path, *, labels: Sequence[str] = ()) -> LabelledSet:
    """Every picture under a folder, or named by a COCO file. `labels` are the classes that count as cracks."""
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
    return LabelledSet(_only_cracks(ordered, labels, path), [picture for picture in pictures if picture not in found])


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
    names: list[str] = []
    for file in (file for file in texts if file.name == "classes.txt"):
        with _blaming(file):
            names = file.read_text("utf-8-sig").splitlines()
    found = {}
    for picture, item in _paired(root, pictures, texts).items():
        with _blaming(item.source):
            outlines = yolo_outlines(item.source.read_text("utf-8-sig"), names, item.source)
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
    wanted = set(labels) or (present if len(present) == 1 else set(filter(_NAMES_A_CRACK.match, present)))
    if present and not (wanted and wanted <= present):
        raise InputError(f"{path}: has the classes {', '.join(sorted(present))}. Say which are cracks with --label.")
    return [
        replace(item, outlines=tuple(outline for outline in item.outlines if outline.label in wanted))
        if item.outlines
        else item
        for item in items
    ]


def require_labelled(paths: Sequence[Path], *, labels: Sequence[str] = ()) -> LabelledSet:
    """The sets under these paths, joined. Each must hold at least one labelled picture."""
    sets = [find_labelled(path, labels=labels) for path in paths]
    for path, found in zip(paths, sets, strict=True):
        if not found.labelled:
            raise InputError(
                f"{path}: holds no labelled pictures. Use images/ with masks/ or YOLO labels/ beside it, "
                "LabelMe files beside the pictures, or a COCO file."
            )
    return LabelledSet([item for s in sets for item in s.labelled], [item for s in sets for item in s.unlabelled])

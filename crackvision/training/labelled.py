"""Find the labelled pictures under a folder, whichever tool labelled them, and read each with its mask."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

import cv2
import numpy as np
from PIL import ExifTags, Image

from crackvision.arrays import Mask, Pixels
from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES, read_mask, read_picture
from crackvision.messages import Message, texts
from crackvision.messages.training import OwnTestPart, WithoutLabels
from crackvision.training.annotations import (
    Outline,
    coco_outlines,
    draw,
    labelme_outlines,
    read_text,
    yolo_names,
    yolo_outlines,
)
from crackvision.training.mask_values import classes_in_masks, mask_values
from crackvision.training.splits import held_out_part, split_path

_PICTURE_FOLDERS = {"images", "image", "img", "imgs", "photos", "jpegimages"}
_MASK_FOLDERS = {"masks", "mask", "labels", "label", "annotations", "gt", "segmentationclass"}
_MASK_WORDS = _MASK_FOLDERS | {"lab", "ann", "annotation", "seg", "segmentation", "groundtruth"}
_MASK_ENDING = re.compile(r"[_.-](mask|gt|label)$", re.IGNORECASE)
_ANY_ENDINGS = re.compile(r"(?<=.)([_.-](image|img))?([_.-](mask|gt|label|lab|seg|ann))?$", re.IGNORECASE)
_NAMES_A_CRACK = re.compile(r"(?!(no|non|not|un)[ _-]?crack).*crack", re.IGNORECASE)
_NAMES_OTHER_DAMAGE = re.compile(r"spall|rebar|exposed|corro|rust|efflor", re.IGNORECASE)
_YAML_SUFFIXES = {".yaml", ".yml"}
_NAME_FILES = ("data.y*ml", "*.y*ml", "classes.txt")
_QUARTER_TURNS = {6: -1, 8: 1}  # by EXIF orientation

Masks = dict[str, Mask]


@dataclass(frozen=True)
class Labelled:
    picture: Path
    source: Path  # the file that holds the label
    outlines: tuple[Outline, ...] | None = None  # None if the source is a mask
    size: tuple[int, int] | None = None  # rows and columns that the labelling tool saw
    crack_values: frozenset[str] = frozenset()  # of a mask of several classes; empty if all that it marks is crack

    def read(self) -> tuple[Pixels, Mask]:
        """Return the picture as viewed, and one mask of all that is labelled in it."""
        rgb, masks = self._read(lambda size: {"": self._mask(size)})
        return rgb, masks[""]

    def _mask(self, size: tuple[int, int]) -> Mask:
        if self.outlines is not None:
            return draw(self.outlines, size)
        if not self.crack_values:
            return read_mask(self.source, size)
        values, names = mask_values(self.source)
        return np.isin(values, [value for value, name in names.items() if name in self.crack_values])

    def read_classes(self) -> tuple[Pixels, Masks]:
        """Return the picture as viewed, and a mask for each of its `classes`."""

        def masks(size: tuple[int, int]) -> Masks:
            if self.outlines is None:
                values, names = mask_values(self.source)
                return {name: values == value for value, name in names.items()}
            return {name: draw([each for each in self.outlines if each.label == name], size) for name in self.classes()}

        return self._read(masks)

    def classes(self) -> set[str]:
        """Return the names of the outlines, or a mask's values other than 0, such as "2" or "#ff0000"."""
        if self.outlines is not None:
            return {outline.label for outline in self.outlines}
        with _blaming(self.source):
            return set(mask_values(self.source)[1].values())

    def _read(self, masks_of_size: Callable[[tuple[int, int]], Masks]) -> tuple[Pixels, Masks]:
        """Read the picture and its masks, and turn those of a tool that ignored the EXIF rotation."""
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
class AnnotatedSet:
    labelled: list[Labelled]
    unlabelled: list[Path]
    messages: tuple[Message, ...] = ()

    def notes(self) -> list[str]:
        """Say which pictures were left out, and why."""
        return [*left_out(self.unlabelled), *texts(self.messages)]


def left_out(unlabelled: Sequence[Path]) -> list[str]:
    """Return a note on these pictures, if there are any."""
    return [WithoutLabels(len(unlabelled), str(unlabelled[0])).text()] if unlabelled else []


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


def find_labelled(path: Path, *, labels: Sequence[str] | None = ()) -> AnnotatedSet:
    """Find every picture under a folder, beside a data.yaml or named by a COCO file.

    `labels` are the classes that count as cracks; by default their names tell. With None, every class is kept.
    """
    if path.suffix.lower() in _YAML_SUFFIXES and path.is_file():
        path = path.parent
    if not path.exists():
        raise InputError(f"{path}: does not exist. Give the folder that holds the pictures and their labels.")
    root = path if path.is_dir() else path.parent
    files = sorted(file for file in root.rglob("*") if file.is_file() and not _hidden(file.relative_to(root)))
    images = [file for file in files if file.suffix.lower() in IMAGE_SUFFIXES]
    masks = _label_images(root, images)
    pictures = [file for file in images if file not in masks]
    found: dict[Path, Labelled] = {}
    if path.is_dir():
        found |= _paired(root, pictures, masks)
        found |= _yolo(root, pictures, [file for file in files if file.suffix.lower() == ".txt"])
    for file in [file for file in files if file.suffix.lower() == ".json"] if path.is_dir() else [path]:
        with _blaming(file):
            found |= {item.picture: item for item in _from_json(file, json.loads(file.read_bytes()), root, pictures)}
    ordered = [found[picture] for picture in pictures if picture in found]
    unlabelled = [picture for picture in pictures if picture not in found]
    return AnnotatedSet(ordered if labels is None else _only_cracks(ordered, labels, path), unlabelled)


def _hidden(relative: Path) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in relative.parts)


def _label_images(root: Path, images: list[Path]) -> set[Path]:
    """Pick the masks: by their ending, by a folder such as masks/, or by one such as x_masks/ beside x_images/."""
    folders = {folder for file in images for folder in file.relative_to(root).parents if folder.name}
    beside = {
        (folder.parent, _subject(folder.name)) for folder in folders if not _MASK_WORDS & set(_words(folder.name))
    }
    of_masks = {
        folder
        for folder in folders
        if folder.name.lower() in _MASK_FOLDERS
        or (_MASK_WORDS & set(_words(folder.name)) and (folder.parent, _subject(folder.name)) in beside)
    }
    return {file for file in images if _MASK_ENDING.search(file.stem) or of_masks & {*file.relative_to(root).parents}}


def _words(name: str) -> list[str]:
    return re.split(r"[_ .-]+", name.lower())


def _subject(folder: str) -> str:
    """Return a folder's name without the words that say whether it holds pictures or masks."""
    return "_".join(word for word in _words(folder) if word not in _PICTURE_FOLDERS | _MASK_WORDS)


def _key(file: Path, root: Path) -> tuple[str, ...]:
    """Return what a picture and its label share: their path without the words that tell the two apart."""
    stem = Path(file.stem).stem if Path(file.stem).suffix.lower() in IMAGE_SUFFIXES else file.stem
    return (*filter(None, map(_subject, file.relative_to(root).parent.parts)), _ANY_ENDINGS.sub("", stem))


def _paired(root: Path, pictures: list[Path], label_files: Iterable[Path]) -> dict[Path, Labelled]:
    by_key, paired = defaultdict(list), {}
    for file in sorted(label_files):
        by_key[_key(file, root)].append(file)
    for picture in pictures:
        match by_key.get(_key(picture, root), []):
            case [source]:
                paired[picture] = Labelled(picture, source)
            case [first, second, *_]:
                raise InputError(f"{picture}: is {first} or {second} its label? Move the other out of the set.")
    return paired


def _yolo(root: Path, pictures: list[Path], text_files: list[Path]) -> dict[Path, Labelled]:
    @cache
    def names_for(folder: Path) -> dict[int, str]:
        """Read the nearest file of names, up to two folders above the set, which may be one part of several."""
        nearby = [each for each in (folder, *folder.parents) if len(each.parts) >= len(root.resolve().parts) - 2]
        files = [file for each in nearby for name in _NAME_FILES for file in sorted(each.glob(name))]
        for file in files + [file for file in text_files if file.name == "classes.txt"]:
            with _blaming(file):
                if names := yolo_names(file):
                    return names
        return {}

    found = {}
    for picture, item in _paired(root, pictures, text_files).items():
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
    """Find the picture that a label file names, perhaps by a path from another computer."""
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
    values = classes_in_masks(item.source for item in items if item.outlines is None)
    wanted = set(labels) or (present if is_only_class else set(filter(_NAMES_A_CRACK.match, present)))
    if present and not (wanted and wanted <= present | values):
        raise InputError(f"{path}: has the classes {', '.join(sorted(present))}. Say which are cracks with --label.")
    if values and not (wanted & values and wanted <= present | values):
        listed = sorted(values, key=lambda name: (len(name), name))
        raise InputError(
            f"{path}: its masks have the values {', '.join(listed)} besides the background. Which is a crack? "
            f'Say so with --label, such as --label "{listed[0]}", once for each.'
        )

    def narrowed(item: Labelled) -> Labelled:
        if item.outlines is None:
            return replace(item, crack_values=frozenset(wanted & values))
        return replace(item, outlines=tuple(outline for outline in item.outlines if outline.label in wanted))

    return list(map(narrowed, items))


def require_labelled(
    paths: Sequence[Path], *, labels: Sequence[str] | None = (), purpose: Literal["learn", "score"] | None = None
) -> AnnotatedSet:
    """Join the sets under these paths, each of which must hold a labelled picture.

    A set that is published in parts keeps its test part, or else its valid part, for the `purpose` of scoring only.
    """
    labelled, unlabelled, said = list[Labelled](), list[Path](), list[Message]()
    for path in paths:
        found = find_labelled(path, labels=labels)
        if not found.labelled:
            raise InputError(
                f"{path}: holds no labelled pictures. Give the folder that holds images/ with masks/ or YOLO labels/ "
                "beside it, LabelMe files beside the pictures, or a COCO file."
            )
        root = path if path.is_dir() else path.parent
        parts = [split_path(item.picture.relative_to(root))[0] for item in found.labelled]
        chosen = found.labelled
        if purpose and (held := held_out_part(parts)):
            chosen = [item for item, part in zip(chosen, parts, strict=True) if (part == held) == (purpose == "score")]
            said.append(OwnTestPart(str(path), held, parts.count(held), is_scored=purpose == "score"))
        labelled += chosen
        unlabelled += found.unlabelled
    return AnnotatedSet(labelled, unlabelled, tuple(said))

"""Draw the outlines that labelling tools save (LabelMe, COCO, YOLO) as masks."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml
from numpy.typing import ArrayLike, NDArray

from crackvision.arrays import Grey, Mask
from crackvision.errors import InputError
from crackvision.tables.text import decode

_FRACTION_BITS = 4
_LINE_PX = 2


@dataclass(frozen=True)
class Outline:
    """One labelled shape, still as its tool wrote it."""

    label: str
    form: str  # a LabelMe shape type, "runs" (COCO's run lengths) or "relative" (a YOLO polygon)
    points: Any
    bitmap: str | None = None  # LabelMe's "mask" shape only


def labelme_outlines(document: dict[str, Any]) -> list[Outline]:
    return [
        Outline(str(shape["label"]), shape.get("shape_type") or "polygon", shape["points"], shape.get("mask"))
        for shape in document["shapes"]
    ]


def coco_outlines(document: dict[str, Any], source: Path) -> dict[Any, list[Outline]]:
    """Return the outlines of each picture, by its id."""
    names = {category["id"]: str(category["name"]) for category in document.get("categories", [])}
    outlines: dict[Any, list[Outline]] = {picture["id"]: [] for picture in document["images"]}
    for item in document["annotations"]:
        label, shape = names.get(item.get("category_id"), str(item.get("category_id"))), item.get("segmentation")
        if not shape:
            raise InputError(f"{source}: annotation {item.get('id')} is only a box. Export polygons or masks.")
        if isinstance(shape, dict):
            outlines[item["image_id"]].append(Outline(label, "runs", shape))
        else:
            outlines[item["image_id"]] += [Outline(label, "polygon", polygon) for polygon in shape]
    return outlines


def read_text(file: Path) -> str:
    return decode(file.read_bytes(), str(file))[0]


def yolo_names(file: Path) -> dict[int, str]:
    """Read the class names by number, from classes.txt or from a data.yaml that lists or numbers them."""
    text = read_text(file)
    if file.suffix.lower() == ".txt":
        return {number: name.strip() for number, name in enumerate(text.splitlines())}
    if "names" not in text:  # some other tool's settings
        return {}
    try:
        document = yaml.load(text, yaml.BaseLoader)  # it reads every value as text, "no" included
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from error
    names = document.get("names", []) if isinstance(document, dict) else []
    if isinstance(names, str):
        names = [names]
    return {int(number): name for number, name in (names.items() if isinstance(names, dict) else enumerate(names))}


def yolo_outlines(text: str, names: Mapping[int, str], source: Path) -> list[Outline]:
    outlines = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        index, *values = line.split()
        if len(values) == 4:
            raise InputError(f"{source}, line {number}: is a box, not an outline. Export polygons.")
        try:
            points = np.array(values, float).reshape(-1, 2)
            label = names.get(int(index), index)
        except ValueError:
            points = np.empty((0, 2))
        if len(points) < 3 or not (np.abs(points - 0.5) < 0.6).all():
            raise InputError(f"{source}, line {number}: is not a class number followed by x y pairs from 0 to 1.")
        outlines.append(Outline(label, "relative", points))
    return outlines


def draw(outlines: Sequence[Outline], shape: tuple[int, int]) -> Mask:
    canvas = np.zeros(shape, np.uint8)
    for outline in outlines:
        _draw(canvas, outline)
    return canvas > 0


def _fixed(points: ArrayLike) -> list[NDArray[np.int32]]:
    return [np.rint(np.asarray(points) * 2**_FRACTION_BITS).astype(np.int32)]


def _draw(canvas: Grey, outline: Outline) -> None:
    if outline.form == "runs":
        canvas |= _decode_runs(outline.points["counts"], canvas.shape)
        return
    points = np.asarray(outline.points, float).reshape(-1, 2)
    match outline.form:
        case "line" | "linestrip":
            cv2.polylines(canvas, _fixed(points), False, 1, _LINE_PX, shift=_FRACTION_BITS)
        case "polygon":
            cv2.fillPoly(canvas, _fixed(points), 1, shift=_FRACTION_BITS)
        case "relative":
            cv2.fillPoly(canvas, _fixed(points * canvas.shape[::-1]), 1, shift=_FRACTION_BITS)
        case "mask":
            bitmap = cv2.imdecode(np.frombuffer(base64.b64decode(outline.bitmap or ""), np.uint8), cv2.IMREAD_GRAYSCALE)
            rows, columns = np.nonzero(np.asarray(bitmap))
            rows, columns = rows + int(points[0, 1]), columns + int(points[0, 0])
            inside = (rows >= 0) & (columns >= 0) & (rows < canvas.shape[0]) & (columns < canvas.shape[1])
            canvas[rows[inside], columns[inside]] = 1
        case other:
            raise ValueError(f"a {other} is not an outline; use a line or a polygon")


def _decode_runs(counts: str | list[int], shape: tuple[int, ...]) -> Grey:
    """Decode COCO's run lengths, which alternate background and object, down the columns."""
    runs = _unpack(counts) if isinstance(counts, str) else counts
    if sum(runs) != shape[0] * shape[1]:
        raise ValueError("a mask's run lengths do not add up to the picture's size")
    return np.repeat((np.arange(len(runs)) % 2).astype(np.uint8), runs).reshape(shape, order="F")


def _unpack(text: str) -> list[int]:
    """Unpack signed numbers of five bits a character. From the fourth on, each is relative to the one two before."""
    runs: list[int] = []
    value = bits = 0
    for code in (ord(character) - 48 for character in text):
        value |= (code & 31) << bits
        bits += 5
        if not code & 32:
            value -= (1 << bits) if code & 16 else 0
            runs.append(value + (runs[-2] if len(runs) > 2 else 0))
            value = bits = 0
    return runs

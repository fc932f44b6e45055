"""Read the whole picture with the scene model: spalling, exposed bars, and what is not the structure's surface."""

import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Grey, Labels, Mask, Pixels, Plane
from crackvision.detection.engine import Model, ModelError, load_model
from crackvision.detection.pose import facing
from crackvision.errors import InputError
from crackvision.imaging.resizing import resized_to
from crackvision.resources import MODELS

SHIPPED = MODELS / "scene.onnx"
INPUT_NAME = "picture"
"""Marks version 1 of the format: 8-bit RGB in, by rows and columns that are multiples of `PATCH_PX`."""
PATCH_PX = 16
PATCHES = 588  # that the whole picture is resized to
PLANES = ("spalling", "bars", "foreign")
SPALLING, BARS, FOREIGN = range(len(PLANES))
_REMEDY = "Use an ONNX file written by train-scene, or upgrade crackvision."

_MEAN_LEVEL, _HIGHLIGHT_LEVEL, _MOST_GAIN = 140, 245, 4  # of the standard exposure
_HIGHLIGHT_PERCENTILE = 98

SOUND, SPALL, BAR = 0, 1, 2

_OUTLINE, _SURE = 0.5, 0.9  # probabilities: a region above the first counts if enough of it is above the second
_AREA_CELLS, _LINE_CELLS = 64, 32  # of a map: a whole patch, and half a patch for a thing as thin as a bar or cable
_SURELY_SURFACE = 0.1
_ISLAND = 0.03  # fraction of the picture; a smaller piece among foreign things must be sure to count as surface
_LEAST_SURFACE = 0.04  # fraction of the picture
_WHOLE_PICTURE = 0.95

_SPECK_CELLS = 4
_MARGIN_CELLS = 4
_GUIDE_PX = 1_000_000  # the most in which the guided filter's coefficients are fitted
_GUIDE_VARIANCE = 12.0**2  # in grey levels: fainter edges do not move an outline


@dataclass(frozen=True)
class Scene:
    """Probabilities on a grid that spans the whole picture and is usually coarser than it."""

    spalling: Plane
    bars: Plane
    foreign: Plane  # not the structure's surface: rigs, cables, sky, plants, people, windows, cards, stamps
    embedding: NDArray[np.float32]  # the backbone's class token, then the mean of its patch tokens


def read_scene(rgb: Pixels, model: str | Path | None = None, *, threads: int | None = None) -> Scene:
    """Run the scene model in this file, or else the shipped one, on the whole picture.

    The model sees the picture at a standard exposure and with its brighter side on the left, so a darker copy and a
    mirror image get the same answer.
    """
    path = Path(model or SHIPPED)
    picture = resize_to_patches(rgb, PATCHES)
    across = facing(picture)
    try:
        maps, embedding = look(load_model(path, remedy=_REMEDY), standard_exposure(picture[:, across]), threads)
    except ModelError as error:
        raise InputError(f"{path}: is not a scene model that this version can run. {_REMEDY}") from error
    maps = np.ascontiguousarray(maps[..., across])
    return Scene(maps[SPALLING], maps[BARS], maps[FOREIGN], embedding)


def describe_scene(model: str | Path | None = None) -> dict[str, str]:
    """Return the model's name and checksum, for a result's provenance."""
    path = Path(model or SHIPPED)
    return {"name": path.name if model else "scene", "sha256": load_model(path, remedy=_REMEDY).sha256}


def resize_to_patches(rgb: Pixels, patches: int) -> Pixels:
    """Resize the picture to about this many whole patches, in nearly its own proportions."""
    zoom = math.sqrt(patches / (rgb.shape[0] * rgb.shape[1]))
    rows, columns = (PATCH_PX * min(max(round(side * zoom), 1), patches) for side in rgb.shape[:2])
    return resized_to(rgb, (rows, columns), enlarging=cv2.INTER_CUBIC)


def standard_exposure(picture: Pixels) -> Pixels:
    """Scale the picture to a fixed mean brightness, or as near to it as its highlights allow."""
    sample = picture[::3]
    mean, highlight = np.maximum([sample.mean(), np.percentile(sample, _HIGHLIGHT_PERCENTILE)], 1)
    gain = min(_MEAN_LEVEL / mean, _HIGHLIGHT_LEVEL / highlight, _MOST_GAIN)
    return np.asarray(cv2.convertScaleAbs(np.ascontiguousarray(picture), alpha=gain), np.uint8)


def look(
    network: Model, picture: Pixels, threads: int | None = None
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Run the model on a picture of whole patches, and return a map for each of `PLANES`, and the embedding."""
    outputs = network.run({INPUT_NAME: picture[None]}, threads=threads)
    if len(outputs) < 2 or outputs[0].ndim != 4 or outputs[0].shape[1] != len(PLANES):
        raise ModelError("unexpected outputs")
    return outputs[0][0], outputs[1][0]


def resize_map(plane: Plane, shape: tuple[int, ...]) -> Plane:
    method = cv2.INTER_AREA if shape[0] < plane.shape[0] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(plane, (shape[1], shape[0]), interpolation=method), np.float32)


def _sure_regions(plane: Plane, least_cells: int) -> Mask:
    """Return the regions above `_OUTLINE` in which at least this many cells are above `_SURE`."""
    labels, areas = _pieces(plane > _OUTLINE)
    return (np.bincount(labels[plane > _SURE], minlength=len(areas)) >= least_cells)[labels]


def _surface(scene: Scene) -> Labels:
    """Mark the structure, with its damage, on the maps' grid. If next to nothing looks like one, mark everything."""
    foreign = scene.foreign * (1 - np.maximum(scene.spalling, scene.bars))
    surface = ~_sure_regions(foreign, _LINE_CELLS)
    pieces, areas = _pieces(surface)
    is_structure = areas > _ISLAND * surface.size
    is_structure[pieces[foreign < _SURELY_SURFACE]] = True
    surface &= is_structure[pieces]
    return (surface | (surface.mean() < _LEAST_SURFACE)).astype(np.uint8)


def surface_mask(scene: Scene, shape: tuple[int, ...]) -> Mask:
    """Mark the structure's surface and its damage, in a picture of this many rows and columns."""
    surface = _surface(scene)
    if surface.all():
        return np.ones(shape[:2], bool)
    return cv2.resize(surface * np.uint8(255), (shape[1], shape[0]), interpolation=cv2.INTER_LINEAR) > 127


def member_outline(scene: Scene, shape: tuple[int, ...]) -> list[tuple[float, float]] | None:
    """Return a polygon round the largest piece of the structure, or None if that fills the picture."""
    surface = _surface(scene)
    size = 2 * round(0.02 * math.sqrt(surface.size)) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (size, size))
    bridged = cv2.morphologyEx(surface, cv2.MORPH_CLOSE, disc)  # a cable across the member does not cut it in two
    contours, _ = cv2.findContours(
        cv2.morphologyEx(bridged, cv2.MORPH_OPEN, disc), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    if not contours:
        return None
    largest = max(contours, key=cv2.contourArea)
    corners = cv2.approxPolyDP(largest, size / 3, True)[:, 0]
    if len(corners) < 3 or cv2.contourArea(largest) > _WHOLE_PICTURE * surface.size:
        return None
    zoom = [(shape[axis] - 1) / max(surface.shape[axis] - 1, 1) for axis in (1, 0)]
    return [(round(float(x), 1), round(float(y), 1)) for x, y in corners * zoom]


def find_defects(rgb: Pixels, scene: Scene) -> Labels:
    """Return `SOUND`, `SPALL` or `BAR` for each pixel."""
    defects = np.zeros(rgb.shape[:2], np.uint8)
    for value, probability, least_cells in ((SPALL, scene.spalling, _AREA_CELLS), (BAR, scene.bars, _LINE_CELLS)):
        if (found := _sure_regions(probability, least_cells)).any():
            _mark(defects, value, rgb, probability, found)
    return defects


def _pieces(mask: Mask) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the label of each cell, which is 0 outside the mask, and the area of each label."""
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    return np.asarray(labels, np.int32), np.asarray(statistics[:, cv2.CC_STAT_AREA], np.int32)


def _mark(defects: Labels, value: int, rgb: Pixels, probability: Plane, found: Mask) -> None:
    """Write `value` where the found regions lie, once their outlines have moved to the picture's nearby edges."""
    near = cv2.dilate(found.astype(np.uint8), np.ones((2 * _MARGIN_CELLS + 1,) * 2, np.uint8))
    kept = np.where(found | (probability <= _OUTLINE), probability, 0) * near
    left, top, width, height = cv2.boundingRect(near)
    down, across = (rgb.shape[axis] / found.shape[axis] for axis in (0, 1))
    if min(down, across) < 1:  # a window would end in the middle of a pixel, and shift the outline
        left, top, (height, width) = 0, 0, found.shape
    window = np.s_[
        int(top * down) : math.ceil((top + height) * down), int(left * across) : math.ceil((left + width) * across)
    ]
    grey = np.asarray(cv2.cvtColor(rgb[window], cv2.COLOR_RGB2GRAY), np.uint8)
    inside = _sharpened(kept[top : top + height, left : left + width].astype(np.float32), grey)
    np.copyto(defects[window], value, where=_without_specks(inside, least_px=_SPECK_CELLS * down * across))


def _without_specks(inside: Mask, *, least_px: float) -> Mask:
    """Remove the dark or bright grains that sharpening leaves just outside an outline."""
    plane = inside.astype(np.uint8)
    outlines = cv2.findContours(plane, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    specks = [outline for outline in outlines if math.prod(cv2.boundingRect(outline)[2:]) < least_px]
    cv2.drawContours(plane, specks, -1, 0, cv2.FILLED)
    return plane.view(np.bool_)


def _sharpened(probability: Plane, grey: Grey) -> Mask:
    """Apply the fast guided filter (He and Sun 2015), in which the probability is locally linear in the brightness."""
    zoom = min(1.0, math.sqrt(_GUIDE_PX / grey.size))
    size = (math.ceil(grey.shape[1] * zoom), math.ceil(grey.shape[0] * zoom))
    guide = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    target = resize_map(probability, guide.shape)
    box = 2 * max(1, round(guide.shape[0] / probability.shape[0])) + 1

    def mean(plane: NDArray[np.floating]) -> Plane:
        return np.asarray(cv2.blur(plane, (box, box)), np.float32)

    brightness, level = mean(guide), mean(target)
    slope = (mean(guide * target) - brightness * level) / (mean(guide * guide) - brightness**2 + _GUIDE_VARIANCE)
    fitted = resize_map(mean(slope), grey.shape)
    fitted *= grey
    fitted += resize_map(mean(level - slope * brightness), grey.shape)
    return fitted > _OUTLINE

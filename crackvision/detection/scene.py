"""Read the whole picture with the scene model: spalling, exposed bars, and what is not the structure's surface."""

import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.engine import Model, ModelError, load_model
from crackvision.errors import InputError
from crackvision.imaging.resizing import resized_to
from crackvision.resources import MODELS

SHIPPED = MODELS / "scene.onnx"
INPUT_NAME = "picture"
"""Marks version 1 of the format: 8-bit RGB in, by rows and columns that are multiples of `PATCH_PX`."""
PATCH_PX = 16
PATCHES = 768  # that the whole picture is resized to
PLANES = ("spalling", "bars", "foreign")
SPALLING, BARS, FOREIGN = range(len(PLANES))
_REMEDY = "Use an ONNX file written by train-scene, or upgrade crackvision."

_SECOND_LOOK_FROM_PX = 1_000_000  # in the picture; a smaller one shows little more than the first look did
_SECOND_LOOKS = 3
_WINDOW_PATCHES = 256
_CANDIDATES = (0.15, 0.015)  # probabilities of a defect that earn a second look: a plain hint, and a faint one
_TRACE = 1 / 3  # a hint's extent is followed down to this fraction of that
_SMALL_DEFECT = 0.12  # its largest extent, as a fraction of the picture's mean side
_THROUGH, _NARROW = 0.75, 0.17  # of a second look's window, which is three times as large as its candidate
_MAP_PX = 1_000_000  # in maps that hold second looks

_MEAN_LEVEL, _HIGHLIGHT_LEVEL, _MOST_GAIN = 140, 245, 4  # of the standard exposure
_HIGHLIGHT_PERCENTILE = 98

_SURELY_FOREIGN, _FOREIGN, _SURELY_SURFACE = 0.8, 0.5, 0.1
_ISLAND = 0.03  # fraction of the picture; a smaller piece among foreign things must be sure to count as surface
_LEAST_SURFACE = 0.04  # fraction of the picture
_WHOLE_PICTURE = 0.95

Map = NDArray[np.float32]
Window = tuple[slice, slice]

SOUND, SPALL, BAR = 0, 1, 2

_OUTLINE = 0.5
_SURE_SPALL, _SURE_BAR, _CERTAIN = 0.85, 0.6, 0.99
_LARGE_SPALL = 0.02  # fraction of the picture; a smaller one must be certain, since pits and plugs look much like it
_MAYBE_FOREIGN = 0.2
_LEAST_CELLS = 12  # of the map; a smaller mark is below what the model resolves
_SPECK_CELLS = 4
_MARGIN_CELLS = 4
_GUIDE_PX = 1_000_000  # the most in which the guided filter's coefficients are fitted
_GUIDE_VARIANCE = 12.0**2  # in grey levels: fainter edges do not move an outline


@dataclass(frozen=True)
class Scene:
    """Probabilities on a grid that spans the whole picture and is usually coarser than it."""

    spalling: Map
    bars: Map
    foreign: Map  # not the structure's surface: rigs, cables, sky, plants, people, windows, cards, stamps
    embedding: NDArray[np.float32]  # the backbone's class token, then the mean of its patch tokens


def read_scene(rgb: NDArray[np.uint8], model: str | Path | None = None, *, threads: int | None = None) -> Scene:
    """What the scene model in this file, or else the shipped one, sees in the picture."""
    path = Path(model or SHIPPED)
    network = load_model(path, remedy=_REMEDY)
    try:
        maps, embedding = look(network, resize_to_patches(rgb, PATCHES), threads)
        if rgb.shape[0] * rgb.shape[1] >= _SECOND_LOOK_FROM_PX:
            maps = _look_again(network, rgb, maps, threads)
    except ModelError as error:
        raise InputError(f"{path}: is not a scene model that this version can run. {_REMEDY}") from error
    return Scene(maps[SPALLING], maps[BARS], maps[FOREIGN], embedding)


def describe_scene(model: str | Path | None = None) -> dict[str, str]:
    """The model's name and checksum, for a result's provenance."""
    path = Path(model or SHIPPED)
    return {"name": path.name if model else "scene", "sha256": load_model(path, remedy=_REMEDY).sha256}


def resize_to_patches(rgb: NDArray[np.uint8], patches: int) -> NDArray[np.uint8]:
    """The picture at about this many whole patches, in nearly its own proportions."""
    zoom = math.sqrt(patches / (rgb.shape[0] * rgb.shape[1]))
    rows, columns = (PATCH_PX * min(max(round(side * zoom), 1), patches) for side in rgb.shape[:2])
    return resized_to(rgb, (rows, columns), enlarging=cv2.INTER_CUBIC)


def facing(picture: NDArray[np.uint8]) -> slice:
    """Return the order of the columns that puts the picture's centre of brightness left of its middle."""
    brightness = picture.sum(axis=(0, 2))
    return slice(None, None, -1 if brightness @ np.linspace(-1, 1, len(brightness)) > 0 else 1)


def standard_exposure(picture: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Scale the picture to a fixed mean brightness, or as near to it as its highlights allow."""
    sample = picture[::3]
    mean, highlight = np.maximum([sample.mean(), np.percentile(sample, _HIGHLIGHT_PERCENTILE)], 1)
    gain = min(_MEAN_LEVEL / mean, _HIGHLIGHT_LEVEL / highlight, _MOST_GAIN)
    return np.asarray(cv2.convertScaleAbs(np.ascontiguousarray(picture), alpha=gain), np.uint8)


def look(network: Model, picture: NDArray[np.uint8], threads: int | None = None) -> tuple[Map, NDArray[np.float32]]:
    """One pass over a picture of whole patches: a map for each of `PLANES`, and the embedding."""
    outputs = network.run({INPUT_NAME: picture[None]}, threads=threads)
    if len(outputs) < 2 or outputs[0].ndim != 4 or outputs[0].shape[1] != len(PLANES):
        raise ModelError("unexpected outputs")
    return outputs[0][0], outputs[1][0]


def resize_map(plane: Map, shape: tuple[int, ...]) -> Map:
    method = cv2.INTER_AREA if shape[0] < plane.shape[0] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(plane, (shape[1], shape[0]), interpolation=method), np.float32)


def _look_again(network: Model, rgb: NDArray[np.uint8], maps: Map, threads: int | None) -> Map:
    """Finer maps, in which each small candidate for a defect has been read again from close by."""
    zoom = math.sqrt(_MAP_PX / (rgb.shape[0] * rgb.shape[1]))
    candidates = _candidates(np.maximum(maps[SPALLING], maps[BARS]))
    if not candidates:
        return maps
    shape = (math.ceil(rgb.shape[0] * zoom), math.ceil(rgb.shape[1] * zoom))
    fine = np.stack([resize_map(plane, shape) for plane in maps])
    for box in candidates:
        around = _grown(box, maps.shape[1:], margin=1.0, least=0.14)
        picture = resize_to_patches(rgb[_rescaled(around, maps.shape[1:], rgb.shape)], _WINDOW_PATCHES)
        close, _ = look(network, picture, threads)
        if _runs_through(np.maximum(close[SPALLING], close[BARS])):
            continue
        window = _rescaled(around, maps.shape[1:], shape)
        weight = np.zeros(shape, np.float32)
        weight[_rescaled(_grown(box, maps.shape[1:], margin=0.4, least=0.06), maps.shape[1:], shape)] = 1
        weight = np.asarray(cv2.blur(weight[window], (9, 9)), np.float32)
        for plane in (SPALLING, BARS):
            first = fine[plane][window]
            first += weight * (resize_map(close[plane], first.shape) - first)
    return fine


def _runs_through(defect: Map) -> bool:
    """Whether a narrow band crosses the window, as a dirty joint does. It is then no small defect."""
    sides = cv2.connectedComponentsWithStats((defect > _CANDIDATES[0]).view(np.uint8))[2][1:, 2:4]
    breadth = 2 * cv2.distanceTransform(np.pad(defect > _OUTLINE, 1).view(np.uint8), cv2.DIST_L2, 3).max()
    return bool((sides > _THROUGH * np.array(defect.shape[::-1])).any() and breadth < _NARROW * max(defect.shape))


def _candidates(defect: Map) -> list[Window]:
    """The boxes of the likeliest small defects. Out of context, a piece of a dirty joint would look like one."""
    found, ceiling = [], math.inf
    for least in _CANDIDATES:
        suspected = confident(defect, outline=_TRACE * least, peak=least)
        count, labels, boxes, _ = cv2.connectedComponentsWithStats(suspected.astype(np.uint8))
        for label in range(1, count):
            left, top, width, height = boxes[label, :4]
            box = np.s_[top : top + height, left : left + width]
            peak = float(defect[box][labels[box] == label].max())
            if peak <= ceiling and max(width, height) <= _SMALL_DEFECT * math.sqrt(defect.size):
                found.append((peak, box))
        ceiling = least
    return [box for _, box in sorted(found, key=lambda entry: -entry[0])[:_SECOND_LOOKS]]


def _grown(box: Window, shape: tuple[int, ...], *, margin: float, least: float) -> Window:
    """A square round the box, moved inside the map. `margin` is in box sizes, and `least` in mean sides of the map."""
    extent = max(span.stop - span.start for span in box)
    side = math.ceil(max(extent * (1 + 2 * margin), least * math.sqrt(shape[0] * shape[1])))
    top, left = (
        max(min((span.start + span.stop - side) // 2, size - side), 0) for span, size in zip(box, shape, strict=True)
    )
    return np.s_[top : min(top + side, shape[0]), left : min(left + side, shape[1])]


def _rescaled(window: Window, old: tuple[int, ...], new: tuple[int, ...]) -> Window:
    rows, columns = (
        slice(span.start * new[axis] // old[axis], -(-span.stop * new[axis] // old[axis]))
        for axis, span in enumerate(window)
    )
    return rows, columns


def confident(plane: Map, *, outline: float, peak: float | NDArray[np.floating]) -> NDArray[np.bool_]:
    """The regions above `outline` that somewhere pass `peak` (hysteresis)."""
    labels, areas = _pieces(plane > outline)
    kept = np.zeros(len(areas), bool)
    kept[labels[plane > peak]] = True
    kept[0] = False
    return kept[labels]


def _surface(scene: Scene) -> NDArray[np.uint8]:
    """Damage belongs to the structure. If next to nothing looks like a structure, nothing is ruled out."""
    foreign = scene.foreign * (1 - np.maximum(scene.spalling, scene.bars))
    surface = ~confident(foreign, outline=_FOREIGN, peak=_SURELY_FOREIGN)
    pieces, areas = _pieces(surface)
    is_structure = areas > _ISLAND * surface.size
    is_structure[pieces[foreign < _SURELY_SURFACE]] = True
    surface &= is_structure[pieces]
    return (surface | (surface.mean() < _LEAST_SURFACE)).astype(np.uint8)


def surface_mask(scene: Scene, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """True on the structure's surface and its damage, in a picture of this many rows and columns."""
    surface = _surface(scene)
    if surface.all():
        return np.ones(shape[:2], bool)
    return cv2.resize(surface * np.uint8(255), (shape[1], shape[0]), interpolation=cv2.INTER_LINEAR) > 127


def member_outline(scene: Scene, shape: tuple[int, ...]) -> list[tuple[float, float]] | None:
    """A polygon round the largest piece of the structure, or None if that fills the picture."""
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


def find_defects(rgb: NDArray[np.uint8], scene: Scene) -> NDArray[np.uint8]:
    """`SOUND`, `SPALL` or `BAR` for each pixel."""
    spalls = _large_enough(confident(scene.spalling, outline=_OUTLINE, peak=_CERTAIN), _LEAST_CELLS)
    likely = confident(scene.spalling, outline=_OUTLINE, peak=_SURE_SPALL)
    spalls |= _large_enough(likely, _LARGE_SPALL * likely.size)
    # A steel strap or a dark crack can look like a bar, so one outside a spall must be surer.
    demanded = np.select([spalls, scene.foreign > _MAYBE_FOREIGN], [_SURE_BAR, np.inf], _CERTAIN)
    bars = _large_enough(confident(scene.bars, outline=_OUTLINE, peak=demanded), _LEAST_CELLS)
    defects = np.zeros(rgb.shape[:2], np.uint8)
    for value, probability, found in ((SPALL, scene.spalling, spalls), (BAR, scene.bars, bars)):
        if found.any():
            _mark(defects, value, rgb, probability, found)
    return defects


def _large_enough(found: NDArray[np.bool_], least_cells: float) -> NDArray[np.bool_]:
    labels, areas = _pieces(found)
    return found & (areas >= least_cells)[labels]


def _pieces(mask: NDArray[np.bool_]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The label of each cell, which is 0 outside the mask, and the area of each label."""
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    return np.asarray(labels, np.int32), np.asarray(statistics[:, cv2.CC_STAT_AREA], np.int32)


def _mark(
    defects: NDArray[np.uint8], value: int, rgb: NDArray[np.uint8], probability: Map, found: NDArray[np.bool_]
) -> None:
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


def _without_specks(inside: NDArray[np.bool_], *, least_px: float) -> NDArray[np.bool_]:
    """Sharpening leaves a few dark or bright grains just outside an outline."""
    plane = inside.astype(np.uint8)
    outlines = cv2.findContours(plane, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    specks = [outline for outline in outlines if math.prod(cv2.boundingRect(outline)[2:]) < least_px]
    cv2.drawContours(plane, specks, -1, 0, cv2.FILLED)
    return plane.view(np.bool_)


def _sharpened(probability: Map, grey: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """The fast guided filter (He and Sun 2015): locally, the probability is a linear function of the brightness."""
    zoom = min(1.0, math.sqrt(_GUIDE_PX / grey.size))
    size = (math.ceil(grey.shape[1] * zoom), math.ceil(grey.shape[0] * zoom))
    guide = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    target = resize_map(probability, guide.shape)
    box = 2 * max(1, round(guide.shape[0] / probability.shape[0])) + 1

    def mean(plane: NDArray[np.floating]) -> Map:
        return np.asarray(cv2.blur(plane, (box, box)), np.float32)

    brightness, level = mean(guide), mean(target)
    slope = (mean(guide * target) - brightness * level) / (mean(guide * guide) - brightness**2 + _GUIDE_VARIANCE)
    fitted = resize_map(mean(slope), grey.shape)
    fitted *= grey
    fitted += resize_map(mean(level - slope * brightness), grey.shape)
    return fitted > _OUTLINE

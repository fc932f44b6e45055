"""The views that a scene model learns from: photographs cut, mirrored, relit and cluttered."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Labels, Pixels
from crackvision.detection.pose import facing
from crackvision.detection.scene import FOREIGN, PATCH_PX, PATCHES, resize_to_patches, standard_exposure
from crackvision.imaging.resizing import labels_resized_to
from crackvision.synthetic import clutter, conditions, equipment, surfaces
from crackvision.synthetic.fields import Field, Rng, blur, log_uniform, paint, tint
from crackvision.training.scene import marks
from crackvision.training.scene.props import any_prop

NO, YES, PROBABLY_NO, UNKNOWN = range(4)
_GRIDS = ((20, 20), (18, 24), (24, 18))  # rows and columns of patches
_MARKINGS = (
    (clutter.seams, 0.1),
    (clutter.boards, 0.08),
    (clutter.grid, 0.08),
    (clutter.masonry, 0.07),
    (clutter.tie_holes, 0.1),
    (clutter.drips, 0.08),
    (clutter.branch_shadow, 0.06),
    (surfaces.stain, 0.08),
    (equipment.lettering, 0.08),
    (equipment.targets, 0.06),
    (conditions.traced_cracks, 0.08),
    (marks.water_runs, 0.14),
    (marks.screws, 0.14),
    (marks.pockets, 0.14),
    (marks.dirty_joint, 0.2),
    (marks.open_cracks, 0.4),
)
"""What is neither a spall nor a bar, each with the fraction of bare faces that get it."""


@dataclass(frozen=True)
class SceneExample:
    rgb: Pixels
    labels: Labels  # rows by columns by the scene model's planes: NO, YES, PROBABLY_NO or UNKNOWN


def plain(example: SceneExample) -> SceneExample:
    """Return the whole photograph, as analysis sees it."""
    rgb = resize_to_patches(example.rgb, PATCHES)
    across = facing(rgb)
    return SceneExample(standard_exposure(rgb[:, across]), labels_resized_to(example.labels, rgb.shape)[:, across])


def varied(
    example: SceneExample, rng: Rng, *, pieces: Sequence[SceneExample] = (), amount: float = 0.4
) -> SceneExample:
    """Cut a part from the photograph, turn and relight it, and add this `amount` of marks and props.

    Some of the `pieces` of other photographs may be pasted on to its face.
    """
    picture, labels = cut(example, any_shape(rng), rng)
    before, known = picture.copy(), labels.copy()
    is_face = (labels != YES).all(axis=2) & (labels[..., FOREIGN] == NO)
    damage(picture, labels, pieces, rng, amount=amount)
    paint(picture, blur((~is_face).astype(np.float32), 1), before)
    labels[~is_face] = known[~is_face]
    add_props(picture, labels, rng, amount=amount)
    return SceneExample(photographed(picture, rng), labels)


def any_shape(rng: Rng) -> tuple[int, int]:
    rows, columns = _GRIDS[rng.choice(len(_GRIDS), p=[0.35, 0.45, 0.2])]
    return rows * PATCH_PX, columns * PATCH_PX


def cut(example: SceneExample, shape: tuple[int, int], rng: Rng) -> tuple[Field, Labels]:
    rgb, labels = example.rgb, example.labels
    if rng.random() < 0.3:
        turns = int(rng.integers(1, 4))
        rgb, labels = np.rot90(rgb, turns), np.rot90(labels, turns)
    if rng.random() < 0.5:
        rgb, labels = rgb[:, ::-1], labels[:, ::-1]
    wanted = np.array(shape) * np.exp(rng.normal(0, 0.1, 2))
    size = np.maximum(wanted * (rgb.shape[:2] / wanted).min() * min(rng.uniform(0.5, 1.15), 1), 1).astype(int)
    top, left = rng.integers(np.array(rgb.shape[:2]) - size + 1)
    window = np.s_[top : top + size[0], left : left + size[1]]
    method = cv2.INTER_AREA if size[0] > shape[0] else cv2.INTER_CUBIC
    picture = cv2.resize(np.ascontiguousarray(rgb[window]), shape[::-1], interpolation=method)
    cut = labels_resized_to(labels[window], shape)
    return picture.astype(np.float32) / 255, np.asarray(cut, np.uint8)


def damage(picture: Field, labels: Labels, pieces: Sequence[SceneExample], rng: Rng, *, amount: float) -> None:
    """Mark and crack a face in place. With `pieces`, it may also get some of them, or a cavity."""
    if pieces and rng.random() < 0.05 * amount:
        marks.speckle(picture, rng)
    for marking, fraction in _MARKINGS:
        if rng.random() < fraction * amount:
            marking(picture, rng)
    if pieces and rng.random() < 0.08 * amount:
        labels[marks.cavity(picture, rng)] = (YES, NO, NO)
    if pieces and rng.random() < 0.6:
        for _ in range(rng.integers(1, 4)):
            _paste(picture, labels, pieces[int(rng.integers(len(pieces)))], rng)


def add_props(picture: Field, labels: Labels, rng: Rng, *, amount: float) -> None:
    for _ in range(rng.poisson(0.8 * amount)):
        labels[any_prop(picture, rng)] = (NO, NO, YES)


def _paste(picture: Field, labels: Labels, piece: SceneExample, rng: Rng) -> None:
    """Blend in the labelled part of a piece. It is mostly made small, since the photographs show few small spalls."""
    zoom = min(max(picture.shape) * log_uniform(rng, 0.08, 0.6) / max(piece.rgb.shape), 1.3)
    size = tuple(
        min(max(round(zoom * side), 2), limit) for side, limit in zip(piece.rgb.shape[:2], picture.shape, strict=False)
    )
    rgb = cv2.resize(piece.rgb, size[::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    known = labels_resized_to(piece.labels, size)
    inside = (known != UNKNOWN).any(axis=2)
    if inside.all() or not inside.any():
        return
    top, left = rng.integers(np.array(picture.shape[:2]) - size + 1)
    window = np.s_[top : top + size[0], left : left + size[1]]
    gain = picture[window].mean(axis=(0, 1)) / (rgb[~inside].mean(axis=0) + 0.02)
    paint(picture[window], np.minimum(1.6 * blur(inside.astype(np.float32), 1.2), 1), rgb * gain.clip(0.4, 2) ** 0.8)
    labels[window][inside] = known[inside]


def photographed(picture: Field, rng: Rng) -> NDArray[np.uint8]:
    grey = picture.mean(axis=2, keepdims=True)
    picture = (grey + np.float32(rng.uniform(0.6, 1.3)) * (picture - grey)) * tint(rng, 0.05)
    if rng.random() < 0.06:
        picture = np.repeat(grey, 3, axis=2)
    exposure = rng.uniform(0.8, 1.2) if rng.random() < 0.8 else rng.uniform(0.35, 0.8)
    picture = np.clip(picture * np.float32(exposure), 0, 1) ** np.float32(math.exp(rng.normal(0, 0.15)))
    rgb = (255 * blur(picture, log_uniform(rng, 0.25, 1.0)) + 0.5).astype(np.uint8)
    _, encoded = cv2.imencode(".jpg", rgb, [cv2.IMWRITE_JPEG_QUALITY, int(rng.uniform(50, 98))])
    return standard_exposure(np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR), np.uint8))

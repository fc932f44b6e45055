"""Synthetic views for the shipped scene model: members staged from parts of photographs."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Pixels
from crackvision.detection.scene import SPALLING
from crackvision.synthetic import clutter, equipment
from crackvision.synthetic.cracks import TrueCrack, crack_path, draw_cracks
from crackvision.synthetic.fields import (
    Field,
    Rng,
    Shape,
    blur,
    direction,
    log_uniform,
    noise,
    paint,
    place,
    rough_noise,
    shade,
    tint,
)
from crackvision.synthetic.surfaces import concrete
from crackvision.training.scene import marks
from crackvision.training.scene.props import steel
from crackvision.training.scene.views import (
    NO,
    UNKNOWN,
    YES,
    SceneExample,
    add_props,
    any_shape,
    cut,
    damage,
    photographed,
)

_MARGIN_PX = 8


@dataclass(frozen=True)
class Parts:
    """What members are staged from."""

    faces: Sequence[SceneExample]  # surfaces without defects
    pieces: Sequence[SceneExample]  # to paste: spalls, and sound patches in the shapes of spalls
    surroundings: Sequence[Pixels]  # no structure at all


def staged(parts: Parts, rng: Rng) -> SceneExample:
    """A cracked beam, column or wall among its surroundings."""
    shape = any_shape(rng)
    picture, labels = cut(parts.faces[int(rng.integers(len(parts.faces)))], shape, rng)
    if rng.random() < 0.6:  # painted, or too far away to show its grain
        picture += np.float32(rng.uniform(0.4, 0.9)) * (rng.uniform(0.5, 0.85) * tint(rng, 0.05) - picture)
    picture *= np.exp(rng.uniform(0, 0.2) * noise(shape, 250, rng))[..., None]
    damage(picture, labels, parts.pieces, rng, amount=1.4)
    beyond = 1 - _member(picture, rng)
    paint(picture, beyond, _surroundings(parts.surroundings, shape, rng))
    labels[beyond > 0.5] = (NO, NO, YES)
    add_props(picture, labels, rng, amount=1.3)
    return SceneExample(photographed(picture, rng), labels)


def even_cracks(faces: Sequence[SceneExample], rng: Rng) -> SceneExample:
    """Smooth or straight cracks of one width on a plain face: the ones that look most like a cable or a strap."""
    shape = any_shape(rng)
    picture, labels = cut(faces[int(rng.integers(len(faces)))], shape, rng)
    if rng.random() < 0.7:
        picture = concrete(shape, rng=rng) if rng.random() < 0.6 else np.full_like(picture, rng.uniform(0.4, 0.85))
    cracks = []
    for _ in range(rng.integers(1, 4)):
        middle, reach = place(shape, rng), direction(rng.uniform(0, np.pi)) * max(shape) * rng.uniform(0.2, 1)
        points = crack_path(middle - reach, middle + reach, rng=rng, roughness=max(rng.uniform(-0.2, 1), 0))
        cracks.append(TrueCrack(points, np.full(len(points), log_uniform(rng, 1.5, 24))))
    picture = draw_cracks(picture, cracks, interior=rng.uniform(0.05, 0.35))
    add_props(picture, labels, rng, amount=0.6)
    return SceneExample(photographed(picture, rng), labels)


def dark_marks(faces: Sequence[SceneExample], rng: Rng) -> SceneExample:
    """Draw cavities, which are spalls, beside pockets and short gaping cracks, which are neither spalls nor bars."""
    shape = any_shape(rng)
    picture, labels = cut(faces[int(rng.integers(len(faces)))], shape, rng)
    if rng.random() < 0.4:
        picture = concrete(shape, rng=rng)
    if rng.random() < 0.3:
        marks.speckle(picture, rng)
    for mark in (clutter.masonry, marks.water_runs, marks.pockets, marks.pockets):
        if rng.random() < 0.3:
            mark(picture, rng)
    for _ in range(rng.poisson(3)):
        middle, reach = place(shape, rng), direction(rng.uniform(0, np.pi)) * log_uniform(rng, 8, 60)
        points = crack_path(middle - reach, middle + reach, rng=rng)
        swell = 0.2 + np.sin(np.linspace(0, np.pi, len(points)))
        picture = draw_cracks(picture, [TrueCrack(points, swell * log_uniform(rng, 2, 7))], interior=0.08)
    for _ in range(rng.integers(3)):
        labels[marks.cavity(picture, rng)] = (YES, NO, NO)
    return SceneExample(photographed(picture, rng), labels)


def _member(picture: Field, rng: Rng) -> Field:
    """How far a beam or a column covers each pixel. A second face, lit otherwise, is shaded in along one edge."""
    rows, columns = np.indices(picture.shape[:2], np.float32) / np.reshape(picture.shape[:2], (2, 1, 1))
    across, along = (rows, columns) if rng.random() < 0.7 else (columns, rows)
    depth = rng.uniform(0.25, 0.85)
    first = rng.uniform(-0.05, 1.05 - depth)
    ragged = rng.uniform(0, 0.003) * rough_noise(picture.shape, 20, rng)
    near, far = (across - edge + rng.normal(0, 0.06) * (along - 0.5) + ragged for edge in (first, first + depth))
    inside = np.minimum(near, -far)
    if rng.random() < 0.35:
        inside = np.minimum(inside, (along if rng.random() < 0.5 else 1 - along) - rng.uniform(0.03, 0.25))
    if rng.random() < 0.5:
        face = (near if rng.random() < 0.5 else -far) < rng.uniform(0.03, 0.15)
        shade(picture, blur(face.astype(np.float32), 1) * np.float32(rng.uniform(-0.3, 0.6)))
    return np.clip(inside * max(picture.shape) + 0.5, 0, 1).astype(np.float32)


def _surroundings(pieces: Sequence[NDArray[np.uint8]], shape: tuple[int, int], rng: Rng) -> Field:
    backdrop = np.zeros((*shape, 3), np.float32)
    row, column = (int(side * rng.uniform(0.35, 0.65)) for side in shape)
    for quarter in (backdrop[:row, :column], backdrop[:row, column:], backdrop[row:, :column], backdrop[row:, column:]):
        piece = cv2.resize(pieces[int(rng.integers(len(pieces)))], quarter.shape[1::-1], interpolation=cv2.INTER_LINEAR)
        quarter[:] = piece / 255
    if rng.random() < 0.25:
        return backdrop
    return _rig(shape, backdrop * np.float32(log_uniform(rng, 0.12, 1.2)), rng)


def _rig(shape: Shape, backdrop: Field, rng: Rng) -> Field:
    """A laboratory's frames and leads before this backdrop."""
    picture = backdrop * np.exp(0.4 * noise(shape, 120, rng))[..., None]
    for _ in range(rng.integers(2, 12)):
        (steel if rng.random() < 0.85 else equipment.cables)(picture, rng)
    return picture


def whole_spalls(example: SceneExample) -> list[SceneExample]:
    """Cut out each spall that lies clear of the picture's edges. The margin round it is left unlabelled."""
    found = []
    is_spall = (example.labels[..., SPALLING] == YES).astype(np.uint8)
    count, regions, boxes, _ = cv2.connectedComponentsWithStats(is_spall)
    for region in range(1, count):
        left, top, width, height, area = boxes[region]
        clearance = min(left, top, is_spall.shape[1] - left - width, is_spall.shape[0] - top - height)
        if clearance < _MARGIN_PX or area < 600:
            continue
        window = np.s_[top - _MARGIN_PX : top + height + _MARGIN_PX, left - _MARGIN_PX : left + width + _MARGIN_PX]
        labels = example.labels[window].copy()
        labels[regions[window] != region] = UNKNOWN
        found.append(SceneExample(example.rgb[window], labels))
    return found


def sound_patch(spall: SceneExample, face: SceneExample) -> SceneExample:
    """Cut a sound face to the shape of a spall, so that a pasted edge alone does not mark one."""
    rgb = np.asarray(cv2.resize(face.rgb, spall.rgb.shape[1::-1], interpolation=cv2.INTER_AREA), np.uint8)
    is_inside = spall.labels[..., SPALLING, None] == YES
    return SceneExample(rgb, np.where(is_inside, np.full(3, NO, np.uint8), np.uint8(UNKNOWN)))

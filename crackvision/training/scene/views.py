"""What the scene model learns from: photographs cut, relit and cluttered, and members staged from parts."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.scene import BARS, FOREIGN, PATCH_PX, PATCHES, SPALLING, resize_to_patches
from crackvision.imaging.resizing import labels_resized_to
from crackvision.synthetic import clutter, conditions, equipment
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
    shift,
    tint,
    wobble,
)
from crackvision.synthetic.surfaces import concrete

NO, YES, PROBABLY_NO, UNKNOWN = range(4)
_GRIDS = ((24, 24), (20, 28), (28, 20))  # rows and columns of patches
_MARKINGS = (
    clutter.seams,
    clutter.boards,
    clutter.grid,
    clutter.tie_holes,
    clutter.drips,
    clutter.branch_shadow,
    equipment.lettering,
    equipment.targets,
    conditions.traced_cracks,
)

Labels = NDArray[np.uint8]

_PAINTS = (
    (0.06, 0.06, 0.07), (0.1, 0.08, 0.07), (0.2, 0.12, 0.08), (0.35, 0.17, 0.1), (0.08, 0.16, 0.38), (0.15, 0.35, 0.6),
    (0.45, 0.08, 0.08), (0.12, 0.3, 0.22), (0.8, 0.6, 0.1), (0.8, 0.35, 0.1), (0.25, 0.27, 0.3), (0.04, 0.04, 0.04),
)  # fmt: skip


@dataclass(frozen=True)
class Example:
    rgb: NDArray[np.uint8]
    labels: Labels  # rows by columns by the scene model's planes: NO, YES, PROBABLY_NO or UNKNOWN


@dataclass(frozen=True)
class Parts:
    """What members are staged from."""

    faces: Sequence[Example]  # surfaces without defects
    spalls: Sequence[Example]  # each cut round one whole spall
    surroundings: Sequence[NDArray[np.uint8]]  # no structure at all


def plain(example: Example) -> Example:
    """The whole photograph, as analysis sees it."""
    rgb = resize_to_patches(example.rgb, PATCHES)
    labels = labels_resized_to(example.labels, rgb.shape)
    return Example(rgb, labels)


def varied(example: Example, rng: Rng, *, spalls: Sequence[Example] = ()) -> Example:
    """A part of the photograph, turned and relit, perhaps with markings, open cracks, one of `spalls` and props."""
    picture, labels = _cut(example, _any_shape(rng), rng)
    is_bare = not (example.labels == YES).any()
    _dress(picture, labels, spalls if is_bare else (), rng, amount=1 if is_bare else 0.4)
    return Example(_photographed(picture, rng), labels)


def staged(parts: Parts, rng: Rng) -> Example:
    """A cracked beam, column or wall among its surroundings."""
    shape = _any_shape(rng)
    picture, labels = _cut(parts.faces[int(rng.integers(len(parts.faces)))], shape, rng)
    if rng.random() < 0.6:  # painted, or too far away to show its grain
        picture += np.float32(rng.uniform(0.4, 0.9)) * (rng.uniform(0.5, 0.85) * tint(rng, 0.05) - picture)
    picture *= np.exp(rng.uniform(0, 0.2) * noise(shape, 250, rng))[..., None]
    _damage(picture, labels, parts.spalls, rng, amount=1.7)
    beyond = 1 - _member(picture, rng)
    paint(picture, beyond, _surroundings(parts.surroundings, shape, rng))
    labels[beyond > 0.5] = (NO, NO, YES)
    _add_props(picture, labels, rng, amount=1.3)
    return Example(_photographed(picture, rng), labels)


def even_cracks(faces: Sequence[Example], rng: Rng) -> Example:
    """Smooth or straight cracks of one width on a plain face: the ones that look most like a cable or a strap."""
    shape = _any_shape(rng)
    picture, labels = _cut(faces[int(rng.integers(len(faces)))], shape, rng)
    if rng.random() < 0.7:
        picture = concrete(shape, rng=rng) if rng.random() < 0.6 else np.full_like(picture, rng.uniform(0.4, 0.85))
    cracks = []
    for _ in range(rng.integers(1, 4)):
        middle, reach = place(shape, rng), direction(rng.uniform(0, np.pi)) * max(shape) * rng.uniform(0.2, 1)
        points = crack_path(middle - reach, middle + reach, rng=rng, roughness=max(rng.uniform(-0.2, 1), 0))
        cracks.append(TrueCrack(points, np.full(len(points), log_uniform(rng, 1.5, 24))))
    picture = draw_cracks(picture, cracks, interior=rng.uniform(0.05, 0.35))
    _add_props(picture, labels, rng, amount=0.6)
    return Example(_photographed(picture, rng), labels)


def _any_shape(rng: Rng) -> tuple[int, int]:
    rows, columns = _GRIDS[rng.choice(len(_GRIDS), p=[0.35, 0.45, 0.2])]
    return rows * PATCH_PX, columns * PATCH_PX


def _cut(example: Example, shape: tuple[int, int], rng: Rng) -> tuple[Field, Labels]:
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


def _dress(picture: Field, labels: Labels, spalls: Sequence[Example], rng: Rng, *, amount: float) -> None:
    before, is_face = picture.copy(), (labels != YES).all(axis=2) & (labels[..., FOREIGN] == NO)
    _damage(picture, labels, spalls, rng, amount=amount)
    paint(picture, blur((~is_face).astype(np.float32), 1), before)
    _add_props(picture, labels, rng, amount=amount)


def _damage(picture: Field, labels: Labels, spalls: Sequence[Example], rng: Rng, *, amount: float) -> None:
    """Mark, crack and spall a face."""
    for marking in _MARKINGS:
        if rng.random() < 0.1 * amount:
            marking(picture, rng)
    if rng.random() < 0.2 * amount:
        _joint(picture, rng)
    if rng.random() < 0.45 * amount:
        _open_cracks(picture, rng)
    if spalls and rng.random() < 0.3:
        for _ in range(rng.integers(1, 3)):
            _paste_spall(picture, labels, spalls[int(rng.integers(len(spalls)))], rng)


def _add_props(picture: Field, labels: Labels, rng: Rng, *, amount: float) -> None:
    for _ in range(rng.poisson(0.8 * amount)):
        labels[_any_prop(picture, rng)] = (NO, NO, YES)


def _joint(picture: Field, rng: Rng) -> None:
    """A straight groove with dirt or sealant in it, which looks much like a bar."""
    shape, width = picture.shape[:2], log_uniform(rng, 3, 28)
    offsets = clutter.line_offsets(shape, clutter.built_angle(rng), rng)
    across = (offsets + rng.uniform(0, 0.5) * noise(shape, 8, rng)).astype(np.float32) * rng.choice([-2, 2]) / width
    chamfer = np.clip((1 - np.abs(across - 1.4)) * width / 2, 0, 1)
    shade(picture, (chamfer * rng.uniform(-0.35, 0.15)).astype(np.float32))
    dirt = np.exp(rng.uniform(0.1, 0.7) * rough_noise(shape, log_uniform(rng, 4, 20), rng, falloff=0.8))
    depth = log_uniform(rng, 0.08, 0.5) * dirt * (1 + rng.uniform(0, 1) * np.clip(across, -1, 1) ** 2)
    colour = 1 + rng.uniform(0, 1) * np.array([0.25, 0, -0.45])
    cover = np.clip((1 - np.abs(across)) * width / 2 + 0.5, 0, 1).astype(np.float32)
    paint(picture, cover, np.minimum(depth, 1)[..., None] * colour * picture.mean())


def _open_cracks(picture: Field, rng: Rng) -> None:
    """A ragged crack up to a tenth of the picture wide, with finer branches. Its inside is dark, and may be rough."""
    shape, side = picture.shape[:2], max(picture.shape)
    reach = rng.normal(size=2)
    reach *= side * rng.uniform(0.45, 0.9) / np.hypot(*reach)
    middle = (place(shape, rng) + np.array(shape[::-1]) / 2) / 2
    main, widest = crack_path(middle - reach, middle + reach, rng=rng), log_uniform(rng, 2, 34)
    paths = [(main, widest)]
    for start in main[rng.integers(len(main), size=rng.integers(5))]:
        end = start + reach * rng.uniform(-0.8, 0.8) + rng.normal(0, 0.15 * side, 2)
        paths.append((crack_path(start, end, rng=rng, roughness=1.3), log_uniform(rng, 0.8, 1 + widest / 3)))
    gap = np.zeros(shape, np.uint8)
    for path, width in paths:
        taper = np.linspace(rng.uniform(0.1, 1), 1, len(path))
        half = width / 2 * taper * np.exp(0.35 * wobble(len(path), 45, rng) + 0.18 * wobble(len(path), 7, rng))
        normal = (path[-1] - path[0])[::-1] * (-1, 1) / max(float(np.hypot(*(path[-1] - path[0]))), 1)
        outline = np.vstack([path + half[:, None] * normal, (path - half[:, None] * normal)[::-1]])
        cv2.fillPoly(gap, [np.rint(16 * outline).astype(np.int32)], 255, cv2.LINE_AA, 4)
    cover = gap.astype(np.float32) / 255
    lit_wall = 1 - blur(shift(cover, rng.normal(0, 0.3 * widest, 2)), 1 + widest / 10)
    roughness = np.exp(rng.uniform(0.1, 0.5) * rough_noise(shape, 8, rng, falloff=0.8))
    inside = (log_uniform(rng, 0.04, 0.3) + rng.uniform(0, 0.4) * lit_wall) * roughness * float(picture.mean())
    paint(picture, cover, inside[..., None] * tint(rng, 0.1))


def _paste_spall(picture: Field, labels: Labels, spall: Example, rng: Rng) -> None:
    """Mostly small, since the photographs show few small spalls."""
    zoom = min(max(picture.shape) * log_uniform(rng, 0.04, 0.5) / max(spall.rgb.shape), 1.3)
    size = tuple(
        min(max(round(zoom * side), 2), limit) for side, limit in zip(spall.rgb.shape[:2], picture.shape, strict=False)
    )
    piece = cv2.resize(spall.rgb, size[::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    known = labels_resized_to(spall.labels, size)
    inside = known[..., SPALLING] == YES
    if inside.all() or not inside.any():
        return
    top, left = rng.integers(np.array(picture.shape[:2]) - size + 1)
    window = np.s_[top : top + size[0], left : left + size[1]]
    gain = picture[window].mean(axis=(0, 1)) / (piece[~inside].mean(axis=0) + 0.02)
    paint(picture[window], np.minimum(1.6 * blur(inside.astype(np.float32), 1.2), 1), piece * gain.clip(0.4, 2) ** 0.8)
    labels[window][inside] = known[inside]
    labels[window][inside, FOREIGN] = NO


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


def _photographed(picture: Field, rng: Rng) -> NDArray[np.uint8]:
    grey = picture.mean(axis=2, keepdims=True)
    picture = (grey + np.float32(rng.uniform(0.6, 1.3)) * (picture - grey)) * tint(rng, 0.05)
    exposure = rng.uniform(0.8, 1.2) if rng.random() < 0.8 else rng.uniform(0.35, 0.8)
    picture = np.clip(picture * np.float32(exposure), 0, 1) ** np.float32(math.exp(rng.normal(0, 0.15)))
    rgb = (255 * blur(picture, log_uniform(rng, 0.25, 1.0)) + 0.5).astype(np.uint8)
    _, encoded = cv2.imencode(".jpg", rgb, [cv2.IMWRITE_JPEG_QUALITY, int(rng.uniform(50, 98))])
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR), np.uint8)


def whole_spalls(example: Example) -> list[Example]:
    """Each spall that lies clear of the picture's edges, with a margin round it."""
    found = []
    is_spall = (example.labels[..., SPALLING] == YES).astype(np.uint8)
    count, regions, boxes, _ = cv2.connectedComponentsWithStats(is_spall)
    for region in range(1, count):
        left, top, width, height, area = boxes[region]
        if min(left, top, is_spall.shape[1] - left - width, is_spall.shape[0] - top - height) < 8 or area < 600:
            continue
        window = np.s_[top - 8 : top + height + 8, left - 8 : left + width + 8]
        labels = example.labels[window].copy()
        labels[regions[window] != region, : BARS + 1] = NO
        found.append(Example(example.rgb[window], labels))
    return found


def _colour(rng: Rng) -> Field:
    return np.array(_PAINTS[rng.integers(len(_PAINTS))], np.float32) * rng.uniform(0.6, 1.3) * tint(rng, 0.08)


def _lay(picture: Field, flat: Field, rng: Rng) -> Field:
    """Put a flat, rectangular thing anywhere."""
    rows, columns = flat.shape[:2]
    size = (picture.shape[1], picture.shape[0])
    transform = cv2.getRotationMatrix2D((columns / 2, rows / 2), np.degrees(clutter.built_angle(rng)), 1)
    transform[:, 2] += place(picture.shape, rng) - (columns / 2, rows / 2)
    cover = np.asarray(cv2.warpAffine(np.ones((rows, columns), np.float32), transform, size), np.float32)
    shadow = blur(shift(cover, rng.normal(0, 3, 2)), rng.uniform(0.8, 3))
    shade(picture, shadow * np.float32(rng.uniform(0, 0.6)))
    laid = cv2.warpAffine(flat.astype(np.float32), transform, size, borderMode=cv2.BORDER_REPLICATE)
    paint(picture, cover, laid)
    return cover


def _steel(picture: Field, rng: Rng) -> Field:
    """A pipe, a strap, or a girder with flanges, stiffeners and bolts. Returns how far it hides each pixel."""
    side = max(picture.shape)
    rows, columns = int(side * log_uniform(rng, 0.012, 0.22)) + 2, int(side * log_uniform(rng, 0.25, 2.2))
    across = np.linspace(-1, 1, rows, dtype=np.float32)[:, None]
    light = np.ones((rows, columns), np.float32)
    if rows < 0.07 * side and rng.random() < 0.65:
        gleam = rng.uniform(0, 1.5) * np.exp(-(((across - rng.uniform(-0.5, 0.5)) / 0.2) ** 2))
        light *= 0.4 + 0.6 * np.sqrt(1 - across**2) + gleam
    else:
        flange = max(int(rows * rng.uniform(0.04, 0.16)), 1)
        light *= 0.6 + rng.uniform(0, 0.45) * across
        for x in range(int(rng.integers(rows)), columns, int(rows * rng.uniform(0.8, 4))):
            light[:, x : x + flange] = rng.uniform(0.9, 1.5)
            light[:, x + flange : x + 3 * flange] *= 0.6
        light[:flange], light[-flange:] = rng.uniform(0.9, 1.8, 2)
        for x in range(rows // 2, columns * (rng.random() < 0.45), int(rows * rng.uniform(0.4, 1.5)) + 3):
            cv2.circle(light, (x, rows // 2), flange + 1, 0.2, -1)
            cv2.circle(light, (x - 1, rows // 2 - 1), flange, float(rng.choice([0.2, 1.8])), -1)
    light *= 1 + log_uniform(rng, 0.03, 0.2) * rough_noise(light.shape, 25, rng, falloff=0.7)
    return _lay(picture, light[..., None] * _colour(rng), rng)


def _rig(shape: Shape, backdrop: Field, rng: Rng) -> Field:
    """A laboratory's frames and leads before this backdrop."""
    picture = backdrop * np.exp(0.4 * noise(shape, 120, rng))[..., None]
    for _ in range(rng.integers(2, 12)):
        (_steel if rng.random() < 0.85 else equipment.cables)(picture, rng)
    return picture


def _opacity(draw: Callable[[Field, Rng], object], picture: Field, rng: Rng) -> Field:
    """Draw on the picture. Drawing the same on white and on black tells how much of the picture is hidden."""
    white, black = np.ones_like(picture), np.zeros_like(picture)
    draw(white, copy.deepcopy(rng))
    draw(black, rng)
    picture *= white - black
    picture += black
    return 1 - (white - black)[..., 1]


def _any_prop(picture: Field, rng: Rng) -> NDArray[np.bool_]:
    """Draw one in place. Returns the pixels that it hides, and those between a card's or a stamp's figures."""
    kind = rng.choice(["steel", "cables", "card", "stamp"], p=[0.22, 0.42, 0.26, 0.1])
    if kind == "steel":
        return _steel(picture, rng) > 0.4
    if kind == "cables":
        return _opacity(equipment.cables, picture, rng) > 0.55  # more than its shadow
    hidden = (_opacity(equipment.card if kind == "card" else equipment.stamp, picture, rng) > 0.1).astype(np.uint8)
    if hidden.any():
        cv2.fillConvexPoly(hidden, cv2.convexHull(cv2.findNonZero(hidden)), 1)
    return hidden > 0

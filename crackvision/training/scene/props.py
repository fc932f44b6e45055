"""Synthetic things that stand before a structure. Each is drawn in place, and returns how far it hides each pixel."""

import string

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.synthetic.fields import (
    Field,
    Rng,
    Shape,
    blur,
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

_PAINTS = (
    (0.06, 0.06, 0.07), (0.1, 0.08, 0.07), (0.2, 0.12, 0.08), (0.35, 0.17, 0.1), (0.08, 0.16, 0.38), (0.15, 0.35, 0.6),
    (0.45, 0.08, 0.08), (0.12, 0.3, 0.22), (0.8, 0.6, 0.1), (0.8, 0.35, 0.1), (0.25, 0.27, 0.3), (0.04, 0.04, 0.04),
)  # fmt: skip
_FONTS = (cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_DUPLEX, cv2.FONT_HERSHEY_COMPLEX)

Pixels = NDArray[np.uint8]


def _colour(rng: Rng) -> Field:
    return np.array(_PAINTS[rng.integers(len(_PAINTS))], np.float32) * rng.uniform(0.6, 1.3) * tint(rng, 0.08)


def _angle(rng: Rng) -> float:
    """Degrees; mostly plumb or level."""
    return float(90 * rng.integers(2) + rng.normal(0, rng.choice([1.5, 6, 35], p=[0.5, 0.3, 0.2])))


def _cast_shadow(picture: Field, cover: Field, rng: Rng) -> None:
    shadow = blur(shift(cover, rng.normal(0, 3, 2)), rng.uniform(0.8, 3))
    shade(picture, shadow * np.float32(rng.uniform(0, 0.6)))


def _lay(picture: Field, flat: Field, rng: Rng, *, opacity: float = 1.0) -> Field:
    """Put a flat, rectangular thing anywhere."""
    rows, columns = flat.shape[:2]
    size = (picture.shape[1], picture.shape[0])
    transform = cv2.getRotationMatrix2D((columns / 2, rows / 2), _angle(rng), 1)
    transform[:, 2] += place(picture.shape, rng) - (columns / 2, rows / 2)
    cover = np.asarray(cv2.warpAffine(np.ones((rows, columns), np.float32), transform, size), np.float32)
    _cast_shadow(picture, cover * opacity**4, rng)
    laid = cv2.warpAffine(flat.astype(np.float32), transform, size, borderMode=cv2.BORDER_REPLICATE)
    paint(picture, cover * np.maximum(opacity, 1 - laid[..., 1]), laid)
    return cover


def cables(picture: Field, rng: Rng) -> Field:
    """Smooth, even leads, alone or in a loose bundle."""
    strands, gleams = np.zeros((2, *picture.shape[:2]), np.uint8)
    width, middle, first_heading = round(log_uniform(rng, 1.5, 9)), place(picture.shape, rng), rng.uniform(0, 7)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 5])):
        count = int(max(picture.shape) * rng.uniform(0.2, 0.6))
        bend = log_uniform(rng, 0.004, 0.045) * (rng.normal() + wobble(count, 25, rng))
        turn = np.cumsum(bend)
        heading = first_heading + rng.normal(0, 0.3) + turn - turn[count // 2]
        points = 4 * np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
        points += middle + rng.normal(0, 12, 2) - points[count // 2]
        for canvas, line, thickness in ((strands, points, width), (gleams, points - width / 6, max(width // 4, 1))):
            cv2.polylines(canvas, [np.rint(16 * line).astype(np.int32)], False, 255, thickness, cv2.LINE_AA, 4)
    cover = strands.astype(np.float32) / 255
    _cast_shadow(picture, cover, rng)
    colours = (np.full(3, rng.uniform(0.02, 0.15)), 1.3 * _colour(rng), np.full(3, rng.uniform(0.5, 0.95)))
    paint(picture, cover, colours[rng.choice(3, p=[0.55, 0.3, 0.15])])
    paint(picture, gleams * np.float32(rng.uniform(0, 0.4) / 255 * (width > 2)), 0.8)
    return cover


def _write(canvas: Pixels, text: str, x: float, y: float, height: float, rng: Rng, ink: int = 20) -> None:
    font = _FONTS[rng.integers(len(_FONTS))]
    cv2.putText(canvas, text, (int(x), int(y)), font, height / 22, (ink,) * 3, 1 + int(height / 18), cv2.LINE_AA)


def _words(count: int, rng: Rng) -> str:
    return "".join(rng.choice(list(string.ascii_letters + string.digits + " " * 10), count))


def _printed(canvas: Pixels, width: float, picture: Field, rng: Rng) -> Field:
    """Black on white, brought to its size in the picture, and to the picture's light."""
    size = (max(int(width), 4), max(int(width * canvas.shape[0] / canvas.shape[1]), 4))
    paper = np.array((1, 0.85, 0.2)) if rng.random() < 0.15 else tint(rng, 0.04)
    light = min(max(float(picture.mean()) * rng.uniform(1.1, 1.8), 0.45), 1)
    return (cv2.resize(canvas, size, interpolation=cv2.INTER_AREA) * (paper * light / 255)).astype(np.float32)


def card(picture: Field, rng: Rng) -> Field:
    """A crack gauge with its printed bars, a chequered target, or a label."""
    rows = int(rng.uniform(200, 380))
    canvas = np.full((rows, 600, 3), 255, np.uint8)
    kind = rng.choice(["gauge", "target", "label"], p=[0.55, 0.15, 0.3])
    if kind == "gauge":
        count, length, widest = int(rng.integers(8, 20)), int(rows * rng.uniform(0.15, 0.4)), rng.uniform(6, 20)
        for index, x in enumerate(np.linspace(25, 560, count).astype(int)):
            canvas[:length, x : x + 1 + int(widest * (index / count) ** 2)] = 20
            _write(canvas, f"{0.1 * (index + 1):.1f}", x - 10, length + 18, 9, rng)
        _graduate(canvas[::-1], rng.uniform(4, 8), 30)
        _write(canvas, _words(18, rng), 40, 0.68 * rows, rng.uniform(14, 28), rng)
    elif kind == "target":
        cells = 255 * rng.integers(2, size=(rng.integers(2, 8),) * 2).astype(np.uint8)
        canvas[20:-20, 30 : rows - 10] = cv2.resize(cells, (rows - 40,) * 2, interpolation=cv2.INTER_NEAREST)[..., None]
        canvas = canvas[:, : rows + 20]
    else:
        height = rng.uniform(16, 70)
        for y in np.arange(1.6 * height, rows - 10, 1.7 * height):
            _write(canvas, _words(int(rng.uniform(300, 650) / height), rng), 25, y, height, rng)
    width = max(picture.shape) * log_uniform(rng, 0.2, 0.85) * (1 if kind == "gauge" else 0.45)
    opacity = rng.uniform(0.25, 0.7) if kind == "gauge" and rng.random() < 0.35 else 1
    return _lay(picture, _printed(canvas, width, picture, rng), rng, opacity=opacity)


def _graduate(canvas: Pixels, pitch: float, length: int) -> None:
    for index, x in enumerate(np.arange(10, canvas.shape[1] - 10, pitch).astype(int)):
        canvas[: length if index % 10 == 0 else length // 2, x : x + 2] = 20


def ruler(picture: Field, rng: Rng) -> Field:
    rows, pitch = int(rng.uniform(50, 130)), rng.uniform(5, 10)
    canvas = np.full((rows, 1200, 3), 255, np.uint8)
    _graduate(canvas, pitch, rows // 3)
    for index, x in enumerate(np.arange(4, 1180, 10 * pitch)):
        _write(canvas, str(index), x, 0.75 * rows, rows / 4, rng)
    return _lay(picture, _printed(canvas, max(picture.shape) * rng.uniform(0.4, 1.6), picture, rng), rng)


def stamp(picture: Field, rng: Rng) -> Field:
    """A camera's date, or a caption."""
    rows, columns = picture.shape[:2]
    date = "{}/{:02}/{:02} {:02}:{:02}".format(*rng.integers((1995, 1, 1, 0, 0), (2040, 13, 29, 24, 60)))
    letters, height = np.zeros(picture.shape, np.uint8), columns * rng.uniform(0.018, 0.045)
    text = date[: rng.choice([10, 16])] if rng.random() < 0.7 else _words(14, rng)
    _write(letters, text, columns * rng.uniform(0.02, 0.65), rows * rng.choice([0.08, 0.9, 0.96]), height, rng, 255)
    ink = ((1, 0.55, 0.1), (1, 0.9, 0.1), (1, 1, 1), (0.9, 0.1, 0.1), (0.03, 0.03, 0.03))[rng.integers(5)]
    cover = letters[..., 0].astype(np.float32) / 255
    if rng.random() < 0.4:
        paint(picture, np.asarray(cv2.dilate(cover, np.ones((3, 3))), np.float32), 0.05)
    paint(picture, cover, ink)
    return np.asarray(cv2.dilate(cover, np.ones((5, int(height)))), np.float32)


def steel(picture: Field, rng: Rng) -> Field:
    """A pipe, a strap, or a girder with flanges, stiffeners and bolts."""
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


def rig(shape: Shape, backdrop: Field, rng: Rng) -> Field:
    """A laboratory's frames and leads before this backdrop."""
    picture = backdrop * np.exp(0.4 * noise(shape, 120, rng))[..., None]
    for _ in range(rng.integers(2, 12)):
        (steel if rng.random() < 0.85 else cables)(picture, rng)
    return picture


def any_prop(picture: Field, rng: Rng) -> Field:
    props = (cables, steel, card, ruler, stamp)
    return props[rng.choice(len(props), p=[0.36, 0.22, 0.2, 0.1, 0.12])](picture, rng)

"""What inspectors and laboratories put on a face: leads, gauge cards, rulers, labels and writing. All in place."""

import string

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Grey
from crackvision.synthetic.clutter import any_ink, built_angle, smooth_curve, stroke
from crackvision.synthetic.fields import Field, Rng, blur, log_uniform, noise, paint, place, shade, shift, tint, wobble

_CARD_PX = (216, 344)
_CHARACTERS = list(string.digits * 4 + string.ascii_letters + "-+/#.")


def cables(surface: Field, rng: Rng) -> None:
    """Smooth, even leads. Most stand off the face, with a highlight and a shadow; some lie flat or are taped."""
    shape, width, offset = surface.shape, log_uniform(rng, 1.2, 12), rng.normal(0, 4, 2)
    for _ in range(rng.choice([1, 2, 3], p=[0.6, 0.25, 0.15])):
        colour = any_ink(rng, black=0.65) if rng.random() < 0.8 else np.full(3, 0.85)
        points = smooth_curve(shape, rng, rng.uniform(1, 2.5) * max(shape), log_uniform(rng, 0.002, 0.05))
        if colour.max() > 0.25 and rng.random() < 0.4:  # a wire keeps its kinks; a black one would pass for a crack
            points += rng.uniform(1, 3) * np.column_stack([wobble(len(points), 22, rng) for _ in "xy"])
        cover, relief = stroke(points, width, shape), rng.random() < 0.6
        shade(surface, blur(shift(cover, offset), rng.uniform(1, 3)) * np.float32(relief * rng.uniform(0.05, 0.5)))
        paint(surface, cover, colour)
        if relief and width > 2.5:
            paint(surface, stroke(points - width / 6, width / 4, shape) * np.float32(rng.uniform(0, 0.4)), 0.8)
        if rng.random() < 0.3:
            spot = (tuple(points[rng.integers(len(points))]), tuple(rng.uniform(8, 30, 2)), rng.uniform(0, 180))
            tape = np.zeros(shape[:2], np.float32)
            cv2.fillConvexPoly(tape, cv2.boxPoints(spot).astype(np.int32), 1)
            paint(surface, blur(tape, 0.6), rng.uniform(0.05, 0.9) * tint(rng, 0.15))


def _word(rng: Rng, longest: int = 5) -> str:
    return "".join(rng.choice(_CHARACTERS, rng.integers(1, longest + 1)))


def _write(canvas: Grey, text: str, origin: tuple[float, float], size: float, rng: Rng) -> None:
    font = int(rng.choice([cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_DUPLEX, cv2.FONT_HERSHEY_SCRIPT_SIMPLEX]))
    cv2.putText(canvas, text, (int(origin[0]), int(origin[1])), font, size, 255, 1, cv2.LINE_AA)


def _scribble(canvas: Grey, size: float, rng: Rng) -> None:
    """Draw a few looping strokes in a row, as figures look when written fast."""
    origin, thickness = place(canvas.shape, rng), max(1, round(size * rng.uniform(1, 3)))
    for index in range(rng.integers(1, 5)):
        turns = np.linspace(0, 1, 24)[:, None] * rng.uniform(2, 10, 2) + rng.uniform(0, 7, 2)
        points = origin + size * (np.sin(turns) * (6, 11) + (17 * index, 0))
        cv2.polylines(canvas, [(16 * points).astype(np.int32)], False, 255, thickness, cv2.LINE_AA, 4)


def lettering(surface: Field, rng: Rng, ink: NDArray[np.float64] | None = None) -> None:
    """Load-stage numbers and notes, warped to look handwritten."""
    shape, size = surface.shape, log_uniform(rng, 0.3, 2 if ink is None else 0.8)
    text = np.zeros(shape[:2], np.uint8)
    for _ in range(rng.integers(1, 8)):
        if rng.random() < 0.6:
            _write(text, _word(rng), tuple(place(shape, rng)), size, rng)
        else:
            _scribble(text, size, rng)
    rows, columns = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in shape[:2]), indexing="ij")
    sway = np.float32(size * rng.uniform(0, 2.5))
    columns += sway * noise(shape, 16 * size, rng)
    rows += sway * noise(shape, 16 * size, rng)
    cover = (cv2.remap(text, columns, rows, cv2.INTER_LINEAR) / 255) ** rng.uniform(1, 3) * rng.uniform(0.5, 1)
    paint(surface, cover.astype(np.float32), any_ink(rng, black=0.5) if ink is None else ink)


def stamp(surface: Field, rng: Rng) -> None:
    """Draw a camera's date stamp or a caption, often outlined in black."""
    text, size = np.zeros(surface.shape[:2], np.uint8), log_uniform(rng, 0.4, 2.2)
    date = "{:02d}/{:02d}/20{:02d} {:02d}:{:02d}".format(*rng.integers(1, 29, 5))
    _write(text, date if rng.random() < 0.7 else _word(rng, 14), tuple(place(surface.shape, rng) - (80, 0)), size, rng)
    cover = text.astype(np.float32) / 255
    if rng.random() < 0.6:
        paint(surface, np.asarray(cv2.dilate(cover, np.ones((int(rng.integers(3, 6)),) * 2, np.uint8))), 0.03)
    paint(surface, cover, ((1, 0.55, 0.1), (1, 0.9, 0.1), (1, 1, 1), (0.9, 0.15, 0.1))[rng.integers(4)])


def targets(surface: Field, rng: Rng) -> None:
    """Draw rows of measuring studs or painted dots."""
    dots, pitch = np.zeros(surface.shape[:2], np.uint8), log_uniform(rng, 7, 50)
    radius, slope = max(1, round(pitch * rng.uniform(0.06, 0.2))), rng.normal(0, 0.06)
    for y in np.arange(0, surface.shape[0], pitch):
        for x in np.arange(0, surface.shape[1], pitch):
            cv2.circle(dots, (round(x - slope * y), round(y + slope * x)), radius, 255, -1, cv2.LINE_AA)
    paint(surface, dots * np.float32(rng.uniform(0.5, 1) / 255), any_ink(rng, black=0.5))


def _ticks(printed: Grey, rng: Rng) -> None:
    pitch = int(rng.integers(4, 10))
    for index, x in enumerate(range(8, printed.shape[1] - 8, pitch)):
        printed[: 10 + 5 * (index % 5 == 0) + 6 * (index % 10 == 0), x : x + 1 + pitch // 7] = 255
        if index % 10 == 0:
            _write(printed, str(index), (x - 6, 38), 0.5, rng)


def _gauge_card(rng: Rng) -> Grey:
    printed = np.zeros(_CARD_PX, np.uint8)
    _ticks(printed, rng)
    pitch, length, top = int(rng.integers(12, 26)), int(rng.integers(18, 90)), int(rng.integers(80, 120))
    for x in range(20, _CARD_PX[1] - 20, pitch):
        width = max(1, round(0.55 * pitch * (x / _CARD_PX[1]) ** 1.5))
        printed[top : top + length, x : x + width] = 255
        figure = np.zeros((pitch, 36), np.uint8)
        _write(figure, f"{width / 7:.2f}", (1, pitch - 2), 0.42, rng)
        printed[top - 38 : top - 2, x - 6 : x - 6 + pitch] = np.rot90(figure)
    if rng.random() < 0.5:
        printed[int(rng.integers(42, 60)), 15:-15] = 255
    return printed


def _ruler(rng: Rng) -> Grey:
    printed = np.zeros((int(rng.integers(44, 80)), 2 * _CARD_PX[1]), np.uint8)
    _ticks(printed, rng)
    return printed


def _label(rng: Rng) -> Grey:
    printed, line = np.zeros(_CARD_PX, np.uint8)[: rng.integers(60, 216)].copy(), int(rng.integers(22, 70))
    for y in range(line, len(printed), line):
        _write(printed, _word(rng, 16), (12, y - 4), line / 36, rng)
    if rng.random() < 0.4:
        cv2.rectangle(printed, (5, 5), (printed.shape[1] - 6, len(printed) - 6), 255, int(rng.integers(1, 4)))
    return printed


def card(surface: Field, rng: Rng) -> Field:
    """Draw a crack gauge, a ruler or a printed label, opaque or clear. Return how far it hides each pixel."""
    printed = (_gauge_card, _gauge_card, _ruler, _label)[rng.integers(4)](rng)
    zoom = log_uniform(rng, 0.25, 3.5)
    layers: Field = np.dstack([printed, np.full_like(printed, 255)]).astype(np.float32) / 255
    layers = blur(layers, 0.4 / zoom) if zoom < 0.8 else layers
    centre = rng.uniform(0.15, 0.85, 2) * printed.shape[::-1]
    motion = np.asarray(cv2.getRotationMatrix2D(tuple(centre), np.degrees(built_angle(rng)), zoom), np.float64)
    motion[:, 2] += place(surface.shape, rng) - centre
    placed = cv2.warpAffine(layers, motion, surface.shape[1::-1])
    ink, cover = (np.asarray(plane, np.float32) for plane in cv2.split(placed))
    if zoom > 1.5:  # print stays crisp from close by
        ink, cover = (np.clip((plane - 0.5) * zoom + 0.5, 0, 1).astype(np.float32) for plane in (ink, cover))
    opacity = np.float32(1 if rng.random() < 0.65 else rng.uniform(0.1, 0.4))
    cast = np.maximum(blur(shift(cover, rng.normal(0, 2.5, 2)), rng.uniform(0.5, 2)) - cover, 0)
    shade(surface, cast * np.float32(rng.uniform(0.2, 0.8)))
    paint(
        surface,
        cover * opacity,
        rng.uniform(0.45, 0.95) * (tint(rng, 0.05) if rng.random() < 0.8 else np.array([1, 0.85, 0.2])),
    )
    paint(surface, ink * np.float32(rng.uniform(0.7, 1)), any_ink(rng, black=0.9))
    return np.maximum(cover * (opacity == 1), ink).astype(np.float32)


EQUIPMENT = ((cables, 0.22), (lettering, 0.07), (stamp, 0.025), (targets, 0.02))
"""Each with the fraction of scenes that show it."""

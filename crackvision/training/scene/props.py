"""Synthetic things that stand in front of a structure: steelwork, cables, cards and date stamps."""

import copy
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.synthetic import clutter, equipment
from crackvision.synthetic.fields import (
    Field,
    Rng,
    blur,
    log_uniform,
    paint,
    place,
    rough_noise,
    shade,
    shift,
    tint,
)

_PAINTS = (
    (0.06, 0.06, 0.07), (0.1, 0.08, 0.07), (0.2, 0.12, 0.08), (0.35, 0.17, 0.1), (0.08, 0.16, 0.38), (0.15, 0.35, 0.6),
    (0.45, 0.08, 0.08), (0.12, 0.3, 0.22), (0.8, 0.6, 0.1), (0.8, 0.35, 0.1), (0.25, 0.27, 0.3), (0.04, 0.04, 0.04),
)  # fmt: skip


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


def steel(picture: Field, rng: Rng) -> Field:
    """Draw a pipe, a strap, or a girder with stiffeners and bolts. Return how far it hides each pixel."""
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


def _opacity(draw: Callable[[Field, Rng], object], picture: Field, rng: Rng) -> Field:
    """Draw on the picture. Drawing the same on white and on black tells how much of the picture is hidden."""
    white, black = np.ones_like(picture), np.zeros_like(picture)
    draw(white, copy.deepcopy(rng))
    draw(black, rng)
    picture *= white - black
    picture += black
    return 1 - (white - black)[..., 1]


def any_prop(picture: Field, rng: Rng) -> NDArray[np.bool_]:
    """Draw one in place. Returns the pixels that it hides, and those between a card's or a stamp's figures."""
    kind = rng.choice(["steel", "cables", "card", "stamp"], p=[0.22, 0.42, 0.26, 0.1])
    if kind == "steel":
        return steel(picture, rng) > 0.4
    if kind == "cables":
        return _opacity(equipment.cables, picture, rng) > 0.55  # more than its shadow
    hidden = (_opacity(equipment.card if kind == "card" else equipment.stamp, picture, rng) > 0.1).astype(np.uint8)
    if hidden.any():
        cv2.fillConvexPoly(hidden, cv2.convexHull(cv2.findNonZero(hidden)), 1)
    return hidden > 0

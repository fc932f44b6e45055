"""Uncracked surfaces: concrete, and the finishes and weathering that vary it. Each finish works in place."""

import cv2
import numpy as np

from crackvision.synthetic.fields import (
    Field,
    Rng,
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
)


def concrete(shape: tuple[int, int], *, rng: Rng) -> Field:
    """Plain cast concrete, gently mottled, with sand grain and a few pores."""
    mottle = 0.03 * rough_noise(shape, 160, rng, falloff=0.7) + 0.012 * noise(shape, 25, rng, stretch=12)
    grey = np.float32(rng.uniform(0.6, 0.72)) * (1 + mottle + 0.022 * noise(shape, 1.3, rng))
    surface = grey[..., None] * np.array([1.0, 0.99, 0.955], np.float32)
    shade(surface, 0.35 * _specks(shape, rng, count=shape[0] * shape[1] // 6000, radius=1.2))
    return surface


def any_surface(shape: tuple[int, int], *, rng: Rng) -> Field:
    """Anything from smooth paint to coarse concrete."""
    mottle = log_uniform(rng, 0.01, 0.08) * rough_noise(shape, 80, rng, falloff=rng.uniform(0.5, 0.95))
    grain = log_uniform(rng, 0.005, 0.07) * noise(shape, log_uniform(rng, 1, 3), rng)
    return (0.6 * np.exp(mottle + grain))[..., None] * tint(rng, 0.03)


def _specks(shape: tuple[int, ...], rng: Rng, *, count: int, radius: float) -> Field:
    cover = np.zeros(shape[:2], np.uint8)
    for _ in range(count):
        size = radius * rng.lognormal(0, 0.55)
        outline = place(shape, rng) + size * rng.normal(size=(7, 2)) * rng.uniform(0.4, 1, 2)
        hull = cv2.convexHull((outline * 16).astype(np.int32))
        cv2.fillConvexPoly(cover, hull, int(rng.integers(90, 256)), cv2.LINE_AA, 4)
    return cover.astype(np.float32) / 255


def pores(surface: Field, rng: Rng) -> None:
    holes = _specks(surface.shape, rng, count=int(log_uniform(rng, 2, 70)), radius=log_uniform(rng, 0.4, 2.2))
    lip = shift(holes, rng.normal(size=2) * 1.2) * np.float32(rng.uniform(0, 0.3))
    shade(surface, holes * np.float32(rng.uniform(0.3, 0.9)) - lip)


def blotches(surface: Field, rng: Rng) -> None:
    """Sharp-edged patches: laitance, lichen, old paint."""
    field = rough_noise(surface.shape, log_uniform(rng, 4, 40), rng, stretch=log_uniform(rng, 0.7, 3.5))
    patch = np.clip((field - rng.uniform(0.5, 1.7)) * log_uniform(rng, 1.5, 12), 0, 1)
    shade(surface, (patch * rng.uniform(-0.25, 0.45)).astype(np.float32), tint(rng, 0.2))


def stain(surface: Field, rng: Rng) -> None:
    """Damp or rust, with the darker tide mark that drying leaves."""
    field = rough_noise(surface.shape, log_uniform(rng, 40, 150), rng, stretch=log_uniform(rng, 1, 4), falloff=0.4)
    depth = (field - rng.uniform(0, 1)) * log_uniform(rng, 1, 25)
    darkness = np.clip(depth, 0, 1) * (1 + rng.uniform(0, 0.6) * np.exp(-np.abs(depth - 1) / 3))
    shade(surface, (darkness * rng.uniform(-0.15, 0.35)).astype(np.float32), tint(rng, 0.25))


def streaks(surface: Field, rng: Rng) -> None:
    """Board grain, brush marks and run-off."""
    shape = surface.shape
    field = rough_noise(shape, log_uniform(rng, 1.5, 14), rng, stretch=log_uniform(rng, 5, 60), falloff=0.8)
    rows, columns = np.meshgrid(*(np.arange(size, dtype=np.float32) for size in shape[:2]), indexing="ij")
    columns += rng.normal(0, 0.04) * rows + log_uniform(rng, 0.2, 3) * noise(shape, 70, rng)
    field = np.asarray(cv2.remap(field, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT), np.float32)
    if rng.random() < 0.4:
        field = np.maximum(field - 0.6, 0) * 2
    shade(surface, field * log_uniform(rng, 0.015, 0.08) * (1 + 0.5 * noise(shape, 50, rng)), tint(rng, 0.2))


def relief(surface: Field, rng: Rng) -> None:
    """Render, roughcast or a bush-hammered face, lit from one side."""
    height = rough_noise(surface.shape, log_uniform(rng, 2.5, 16), rng, stretch=log_uniform(rng, 0.8, 3), falloff=0.45)
    if rng.random() < 0.5:
        height = np.tanh((height - rng.uniform(0, 1.5)) * rng.uniform(1, 4)).astype(np.float32)
    light = direction(rng.uniform(0, 2 * np.pi))
    down, across = np.gradient(height)
    slope = light[0] * across + light[1] * down
    shade(surface, np.tanh(slope * log_uniform(rng, 0.02, 0.16) / (slope.std() + 1e-6)).astype(np.float32))


def grains(surface: Field, rng: Rng) -> None:
    """Broomed ridges and loose grains under a low sun, which cast hard shadows."""
    shape, size = surface.shape, log_uniform(rng, 2.5, 12)
    ridges = rough_noise(shape, size * rng.uniform(1, 2), rng, stretch=log_uniform(rng, 3, 25), falloff=0.4)
    stones = np.sqrt(np.maximum(noise(shape, size * rng.uniform(1, 2.5), rng) - rng.uniform(0.8, 1.7), 0))
    height = rng.uniform(0, 0.7) * ridges + rng.uniform(1, 3) * stones + 0.15 * noise(shape, 1.7, rng)
    height = (height - height.min()).astype(np.float32)
    step = direction(rng.uniform(0, 2 * np.pi)) * size / 4
    fall = rng.uniform(0.25, 0.7)
    horizon = np.max([shift(height, step * count) - fall * count for count in range(1, 5)], axis=0)
    facing = np.tanh(shift(height, step) - height)
    facing[shift(np.ones_like(height), step) < 1] = 0
    shade(surface, np.clip(3 * (horizon - height), 0, 1) * np.float32(rng.uniform(0.25, 0.7)))
    shade(surface, facing * np.float32(rng.uniform(0.1, 0.3)))


def aggregate(surface: Field, rng: Rng) -> None:
    """Exposed stones, lighter and darker than the paste between them."""
    size = log_uniform(rng, 1.8, 8)
    stones = np.clip((np.abs(field := noise(surface.shape, size, rng)) - rng.uniform(0.3, 1.2)) * 3, 0, 1)
    shade(surface, (stones * (np.sign(field) - rng.uniform(0, 0.8)) * rng.uniform(0.08, 0.4)).astype(np.float32))


def coat(surface: Field, rng: Rng) -> None:
    """Coloured paint, render or earth."""
    hue = np.array([1.4, 0.9, 0.45]) if rng.random() < 0.35 else rng.uniform(0.45, 1.4, 3)
    surface *= (hue ** rng.uniform(0.3, 1.4)).astype(np.float32)


def flakes(surface: Field, rng: Rng) -> None:
    """Peeling paint and trowelled ridges, whose lee edges cast short, ragged shadows."""
    field = rough_noise(surface.shape, log_uniform(rng, 8, 40), rng, stretch=log_uniform(rng, 1, 2), falloff=0.45)
    raised = np.clip((field - rng.uniform(0.5, 1.4)) * 10, 0, 1).astype(np.float32)
    lee = shift(raised, direction(rng.uniform(0, 2 * np.pi)) * log_uniform(rng, 0.8, 4)) - raised
    shade(surface, blur(np.maximum(lee, 0.3 * lee), rng.uniform(0.4, 1.2)) * np.float32(rng.uniform(0.15, 0.6)))


def spall(surface: Field, rng: Rng) -> None:
    """Draw a dark, compact hollow: honeycomb or a spall."""
    rows, columns = np.indices(surface.shape[:2], dtype=np.float32)
    (x, y), radius = place(surface.shape, rng), log_uniform(rng, 4, 50)
    reach = np.hypot(columns - x, (rows - y) * rng.uniform(0.6, 1.6)) + radius * 0.25 * rough_noise(
        rows.shape, radius, rng
    )
    depth = rng.uniform(0.4, 0.9) - rng.uniform(0, 0.15) * np.abs(rough_noise(rows.shape, 8, rng))
    shade(surface, (np.clip(radius - reach, 0, 1) * depth).astype(np.float32))


def shadow(surface: Field, rng: Rng) -> None:
    """Draw the shadow of foliage or of a structure."""
    field = noise(surface.shape, log_uniform(rng, 25, 200), rng, stretch=log_uniform(rng, 1, 8))
    cast = blur((field > rng.uniform(0, 1)).astype(np.float32), log_uniform(rng, 0.7, 6))
    shade(surface, cast * np.float32(rng.uniform(0.15, 0.6)), (1.05, 1, 0.9))


def patch(surface: Field, rng: Rng) -> None:
    """Draw a repair or a flaked area, with a ragged edge."""
    cover = np.clip((rough_noise(surface.shape, 90, rng, falloff=0.4) - rng.uniform(0.3, 1.2)) * 40, 0, 1)
    other = any_surface((surface.shape[0], surface.shape[1]), rng=rng)
    paint(surface, cover.astype(np.float32), other * (surface.mean() * rng.uniform(0.9, 2.2)))


FINISHES = (
    (streaks, 0.4),
    (relief, 0.27),
    (grains, 0.09),
    (aggregate, 0.15),
    (blotches, 0.45),
    (stain, 0.3),
    (pores, 0.6),
    (patch, 0.06),
    (flakes, 0.14),
    (spall, 0.1),
    (coat, 0.18),
)
"""Each with the share of surfaces that show it."""

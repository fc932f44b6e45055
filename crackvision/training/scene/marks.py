"""Synthetic marks on a face that resemble a spall or a bar, and the cavity that is one. Each is drawn in place."""

import math

import cv2
import numpy as np

from crackvision.arrays import Mask
from crackvision.synthetic import clutter
from crackvision.synthetic.cracks import TrueCrack, crack_path, draw_cracks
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
    wobble,
)

_RUST = (0.6, 1, 1.2)  # how much of the red, green and blue it takes


def dirty_joint(picture: Field, rng: Rng) -> None:
    """Draw a straight groove with dirt or sealant in it, which looks much like a bar."""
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


def open_cracks(picture: Field, rng: Rng) -> None:
    """Draw a ragged crack up to a tenth of the picture wide, with finer branches. Its inside is dark."""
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


def speckle(picture: Field, rng: Rng) -> None:
    """Whitewash the face and spray it with black dots, as laboratories do for image correlation."""
    picture += np.float32(rng.uniform(0.3, 0.9)) * (np.float32(rng.uniform(0.6, 0.9)) - picture)
    dots = noise(picture.shape, log_uniform(rng, 1, 4), rng) + 0.2 * noise(picture.shape, 40, rng)
    shade(picture, np.clip(2 * (dots - rng.uniform(0, 0.9)), 0, 1) * np.float32(rng.uniform(0.4, 0.95)))


def water_runs(picture: Field, rng: Rng) -> None:
    """Draw dark, rusty or limy runs that start at one level and trail down the face."""
    shape = picture.shape[:2]
    rows, columns = np.indices(shape, np.float32)
    (x, y), spread = place(shape, rng) * (1, 0.6), log_uniform(rng, 15, 250)
    strands = rough_noise(shape, log_uniform(rng, 4, 24), rng, stretch=rng.uniform(8, 30), falloff=0.6)
    wetness = strands + rng.uniform(0, 1.2) - ((columns - x) / spread) ** 2 - (rows - y) / log_uniform(rng, 120, 900)
    cover = np.clip(wetness * rng.uniform(1, 5), 0, 1) * np.clip(rows - y + 4 * noise(shape, 14, rng), 0, 1)
    weights = _RUST if rng.random() < 0.5 else (1, 1, 1)
    shade(picture, (cover * rng.choice([rng.uniform(0.3, 0.8), -0.4], p=[0.8, 0.2])).astype(np.float32), weights)


def screws(picture: Field, rng: Rng) -> None:
    """Draw a row of bolt heads, screws or nails that stand proud of the face, with their shadows."""
    radius, metal = log_uniform(rng, 1.5, 8), np.zeros(picture.shape[:2], np.uint8)
    first, step = place(picture.shape, rng), direction(clutter.built_angle(rng)) * radius * rng.uniform(6, 25)
    shank = direction(rng.uniform(0, 2 * np.pi)) * radius * max(rng.uniform(-4, 9), 0)
    for index in range(rng.integers(1, 6)):
        foot, head = (np.rint(first + index * step + end).astype(int).tolist() for end in (0, shank))
        cv2.line(metal, foot, head, 255, math.ceil(radius), cv2.LINE_AA)
        cv2.circle(metal, head, round(radius), 255, -1, cv2.LINE_AA)
    cover = metal.astype(np.float32) / 255
    shade(picture, blur(shift(cover, rng.normal(0, 0.6 * radius, 2)), 1 + radius / 4) * np.float32(0.5))
    gleam = 1 + rng.uniform(0, 1.5) * (cover - shift(cover, (1.5, 1.5))) + 0.2 * noise(picture.shape, 3, rng)
    colour = log_uniform(rng, 0.08, 0.5) * (1 + rng.random() * np.array([0.4, -0.1, -0.45]))
    paint(picture, cover, gleam[..., None] * colour)


def pockets(picture: Field, rng: Rng) -> None:
    """Draw cast recesses, such as a tunnel segment's bolt pockets: smooth, alike, and often with a bolt inside."""
    shape, size = picture.shape[:2], log_uniform(rng, 10, 70)
    taper, length = rng.uniform(0.55, 1), rng.uniform(0.6, 2)
    corners = size / 2 * np.array([(-1, -length), (1, -length), (taper, length), (-taper, length)])
    angle = clutter.built_angle(rng) + np.pi * rng.integers(2)
    along, across = direction(angle), direction(angle + np.pi / 2)
    first, step = place(shape, rng), (along if rng.random() < 0.5 else across) * size * rng.uniform(2.2, 5)
    recess, bolts = np.zeros((2, *shape), np.uint8)
    for index in range(rng.integers(1, 4)):
        centre = first + index * step
        cv2.fillConvexPoly(recess, np.rint(centre + corners @ np.array([across, along])).astype(np.int32), 255)
        cv2.circle(bolts, np.rint(centre - along * size * length / 4).astype(int).tolist(), round(size / 6), 255, -1)
    rounding = max(size * rng.uniform(0, 0.2), 0.6)
    cover = np.clip((blur(recess.astype(np.float32) / 255, rounding) - 0.5) * 2 * rounding + 0.5, 0, 1)
    lit = blur(shift(cover, direction(rng.uniform(0, 2 * np.pi)) * size * rng.uniform(0.15, 0.8)), size / 10)
    depth = rng.uniform(0.5, 0.95) - rng.uniform(0.1, 0.6) * lit + rng.uniform(0, 0.08) * rough_noise(shape, 12, rng)
    shade(picture, cover * depth.clip(0, 0.97), tint(rng, 0.03))
    if rng.random() < 0.7:
        colour = log_uniform(rng, 0.05, 0.5) * (1 + rng.random() * np.array([0.4, -0.1, -0.45]))
        paint(picture, blur(bolts.astype(np.float32) / 255, 0.8) * cover, colour)


def cavity(picture: Field, rng: Rng) -> Mask:
    """Draw a crushed zone so deep that it lies in its own shadow, with cracks that run into it, and return it."""
    shape, radius = picture.shape[:2], log_uniform(rng, 14, 65)
    centre = place(shape, rng)
    rows, columns = np.indices(shape, np.float32)
    stretch = log_uniform(rng, 0.6, 1.7)
    distance = np.hypot((columns - centre[0]) / stretch, (rows - centre[1]) * stretch)
    edge = radius * (1 + rng.uniform(0.1, 0.28) * rough_noise(shape, radius * rng.uniform(0.35, 0.9), rng))
    cover = np.clip(edge - distance, 0, 1).astype(np.float32)
    tips = [centre + direction(rng.uniform(0, 2 * np.pi)) * rng.uniform(150, 400) for _ in range(rng.integers(1, 6))]
    paths = [crack_path(centre, tip, rng=rng) for tip in tips]
    cracks = [TrueCrack(path, np.linspace(log_uniform(rng, 1, 5), 0.7, len(path))) for path in paths]
    picture[:] = draw_cracks(picture, cracks)
    rubble = np.exp(rng.uniform(0, 0.5) * rough_noise(shape, log_uniform(rng, 4, 16), rng, falloff=0.7))
    shade(picture, cover * (1 - log_uniform(rng, 0.08, 0.4) * rubble).clip(0, 1))
    return cover > 0.5

"""Cracks that are not plain dark lines. Each function draws in place, and returns the crack and open-crack labels."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from crackvision.synthetic.clutter import any_ink
from crackvision.synthetic.cracks import TrueCrack, coverage, crack_path
from crackvision.synthetic.equipment import lettering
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
from crackvision.synthetic.patterns import any_pattern, crack_planes, weathered_cracks

Labels = tuple[Field, Field]


def _ragged_band(cracks: list[TrueCrack], width: float, shape: tuple[int, ...], rng: Rng) -> Field:
    """Return a stain about `width` px wide along the cracks, with an uneven edge."""
    spread = blur(coverage([TrueCrack(each.points, np.ones(len(each.points))) for each in cracks], shape), width / 2.4)
    level = spread * width * np.exp(rng.uniform(0.15, 0.5) * rough_noise(shape, 6 + 1.5 * width, rng, falloff=0.7))
    return np.clip((level - 0.45) * log_uniform(rng, 1.5, 8), 0, 1).astype(np.float32)


def efflorescent_cracks(surface: Field, rng: Rng) -> Labels:
    """Filled with white lime, which may have run down the face. The crack itself shows in places, or not at all."""
    shape, width = surface.shape[:2], log_uniform(rng, 2, 14)
    cracks = any_pattern(shape, rng.uniform(0.8, 1.8), rng)
    cover, label, _ = crack_planes(cracks, np.zeros(shape, np.float32), margin=2)
    crust = _ragged_band(cracks, width, shape, rng)
    surface *= np.float32(rng.uniform(0.3, 0.55) / surface.mean())
    if rng.random() < 0.4:
        shade(surface, _ragged_band(cracks, 3 * width, shape, rng) * np.float32(rng.uniform(0.1, 0.35)))
    lime = rng.uniform(0.72, 0.98) * (1 + 0.05 * noise(shape, 2.5, rng))[..., None] * (1, 0.99, rng.uniform(0.85, 1))
    if rng.random() < 0.5:
        reach = log_uniform(rng, 2, 9)
        runs = blur(np.mean([shift(crust, (0, reach * step)) for step in range(1, 6)], axis=0), 1.5)
        paint(surface, np.clip(runs * (0.6 + noise(shape, 4, rng, stretch=25)), 0, 0.7), lime)
    paint(surface, crust * np.float32(rng.uniform(0.65, 1)), lime)
    if rng.random() < 0.5:
        shade(surface, cover * np.clip(noise(shape, 25, rng) + 0.3, 0, 1) * np.float32(rng.uniform(0.2, 0.7)))
    return label, np.zeros_like(label)


def wet_cracks(surface: Field, rng: Rng) -> Labels:
    """Draw a fine crack down the middle of a damp or rusty band, which is no part of its width."""
    cracks = any_pattern(surface.shape[:2], log_uniform(rng, 0.8, 3), rng)
    damp = _ragged_band(cracks, log_uniform(rng, 6, 36), surface.shape, rng)
    shade(surface, damp * np.float32(rng.uniform(0.15, 0.5)), tint(rng, 0.15))
    return weathered_cracks(surface, cracks, rng.uniform(0.25, 0.85), rng)


def traced_cracks(surface: Field, rng: Rng, black: float = 0.2) -> Labels:
    """Hairlines that a laboratory has gone over in pen, with the load stages written beside them."""
    shape, width, ink = surface.shape[:2], log_uniform(rng, 1, 4.5), any_ink(rng, black=black)
    cracks = any_pattern(shape, 0.8, rng)
    hand = [gaussian_filter1d(each.points, rng.uniform(1, 3), axis=0, mode="nearest") for each in cracks]
    strokes = [TrueCrack(points, np.full(len(points), width)) for points in hand]
    cover, label, _ = crack_planes(strokes, 0.1 * noise(shape, 10, rng), margin=2)
    shade(surface, coverage(cracks, shape) * np.float32(rng.uniform(0, 0.4)))
    paint(surface, cover * np.float32(rng.uniform(0.55, 1)), ink)
    if rng.random() < 0.7:
        lettering(surface, rng, ink)
    return label, np.zeros_like(label)


def split(surface: Field, rng: Rng) -> Labels:
    """Draw a failure crack: it swells and pinches, its lips are broken, and the fracture's face shows inside it."""
    shape, width, angle = surface.shape[:2], log_uniform(rng, 4, 26), rng.uniform(0, 2 * np.pi)
    middle, reach = (place(shape, rng) + place(shape, rng)) / 2, direction(angle) * max(shape) * 0.9
    points = crack_path(middle - reach, middle + reach, rng=rng, roughness=rng.uniform(0.6, 2))
    count = len(points)
    swell = (
        rng.uniform(0.15, 0.55) * wobble(count, log_uniform(rng, 25, 90), rng)
        + np.linspace(-1, 1, count) * rng.random()
    )
    cracks = [TrueCrack(points, np.clip(width * np.exp(swell), 1.5, 44))]
    for _ in range(rng.poisson(1.2)):
        root = points[int(rng.uniform(0.25, 0.75) * count)]
        branch = crack_path(
            root, root + direction(angle + rng.normal(0, 0.8)) * log_uniform(rng, 40, 200), rng=rng, roughness=1.6
        )
        cracks.append(TrueCrack(branch, np.linspace(log_uniform(rng, 1.5, 6), 1, len(branch))))
    cover, label, body = crack_planes(cracks, rough_noise(shape, 4 + width, rng) * rng.uniform(0.08, 0.25), margin=8)

    light = direction(rng.uniform(0, 2 * np.pi)) * width * rng.uniform(0.2, 0.8)
    rubble = np.exp(rng.uniform(0.1, 0.6) * rough_noise(shape, log_uniform(rng, 3, 12), rng, falloff=0.7))
    lit = blur(shift(cover, light), rng.uniform(0.6, 2.5)) * np.clip(0.8 + 0.6 * noise(shape, 40, rng), 0, 1)
    deep = rng.uniform(0.03, 0.25)
    inside = (deep + lit * (rng.uniform(0.2, 0.7) - deep)) * rubble * surface.mean()
    if rng.random() < 0.5:  # the paint has flaked off beside it
        flaked = _ragged_band(cracks[:1], 1.4 * width, shape, rng)
        paint(surface, flaked, (surface.mean() * rng.uniform(0.7, 1.15) * rubble**0.4)[..., None] * tint(rng, 0.06))
    if rng.random() < 0.45:  # or the cover has, in places, and left a rough, darker face
        spalled = _ragged_band(cracks[:1], rng.uniform(1.2, 2.5) * width, shape, rng)
        spalled *= np.clip(6 * noise(shape, log_uniform(rng, 15, 60), rng), 0, 1)
        paint(surface, spalled, (surface.mean() * rng.uniform(0.35, 0.8) * rubble**0.7)[..., None] * tint(rng, 0.08))
    paint(surface, cover, inside[..., None] * tint(rng, 0.08) * (1.05, 1, 0.9))
    return label, body


CONDITIONS = ((efflorescent_cracks, 0.15), (wet_cracks, 0.13), (traced_cracks, 0.22), (split, 0.5))
"""Each with its fraction of the scenes that show such a crack."""

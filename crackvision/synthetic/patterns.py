"""Random crack patterns and their varied looks, for teaching the detector."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import Voronoi

from crackvision.synthetic.cracks import TrueCrack, crack_path, footprint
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

STROKE_RADIUS_PX = 1.5
"""However thin a crack is, its label reaches this far from the centre line."""
OPEN_WIDTH_PX = 2.5
"""From this width a crack counts as open: it has a body as well as a centre line."""


def any_pattern(shape: Shape, width: float, rng: Rng) -> list[TrueCrack]:
    """Return cracks about `width` px wide that are single, branching, parallel, crossing, or a map of cells."""
    roughness = log_uniform(rng, 0.8, 3) if rng.random() < 0.85 else rng.uniform(0.35, 0.8)
    if rng.random() < (0.06 if width < 2 else 0.14) and width < 8:
        return _cells(shape, width, roughness, rng)
    if width < 4 and rng.random() < 0.03:
        return [
            _crack(*ends, width * rng.uniform(0.7, 1.2), roughness, rng, tapers=True)
            for ends in _families(shape, width, rng)
        ]
    cracks, angle = [], rng.uniform(0, 2 * np.pi)
    if rng.random() < 0.35:  # flexural cracks run plumb or level, as seams do: direction must not tell them apart
        angle = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.07)
    for _ in range(rng.choice([1, 2, 3], p=[0.7, 0.22, 0.08])):
        middle, reach = (place(shape, rng) + place(shape, rng)) / 2, direction(angle) * max(shape)
        ends_inside = rng.random() < 0.25
        end = middle + reach * (rng.uniform(0, 0.3) if ends_inside else 0.9)
        trunk = _crack(middle - 0.9 * reach, end, width, roughness, rng, tapers=ends_inside)
        cracks.append(trunk)
        for _ in range(rng.poisson(0.5)):
            root = trunk.points[int(rng.uniform(0.3, 0.8) * len(trunk.points))]
            tip = root + direction(angle + rng.choice([-1, 1]) * rng.uniform(0.3, 1.6)) * log_uniform(rng, 25, 220)
            thinner = width * rng.uniform(0.6, 1) if width < 2 else log_uniform(rng, 0.9, width)
            cracks.append(_crack(root, tip, thinner, roughness, rng, tapers=True))
        angle += rng.normal(0, 0.2) if rng.random() < 0.5 else rng.uniform(0.6, 2.5)
    return cracks


def offshoots(cracks: list[TrueCrack], shape: Shape, width: float, rng: Rng) -> list[TrueCrack]:
    """Finer cracks that leave these at a wide angle or run on from their ends, and may fork in turn."""
    found: list[TrueCrack] = []
    for _ in range(1 + rng.poisson(0.6 + 0.15 * min(len(cracks), 10)) if cracks else 0):
        parent = (cracks + found)[rng.integers(len(cracks) + len(found))].points
        in_view = np.flatnonzero(((parent > 0) & (parent < shape[::-1])).all(axis=1))
        if not len(in_view):
            continue
        runs_on = in_view[-1] == len(parent) - 1 and rng.random() < 0.5
        at = in_view[-1] if runs_on else rng.choice(in_view)
        heading = np.arctan2(*(parent[min(at + 8, len(parent) - 1)] - parent[max(at - 8, 0)])[::-1])
        turn = rng.normal(0, 0.3) if runs_on else rng.choice([-1, 1]) * rng.uniform(0.5, np.pi - 0.5)
        tip = parent[at] + direction(heading + turn) * log_uniform(rng, 45, 280)
        roughness, tapers = log_uniform(rng, 0.6, 2.2), rng.random() < 0.4
        found.append(_crack(parent[at], tip, width * rng.uniform(0.8, 1.2), roughness, rng, tapers=tapers))
    return found


def clean_cracks(surface: Field, rng: Rng) -> tuple[Field, Field]:
    """Draw dark, even, gently winding cracks in place, as open ones look from afar. Returns the two labels."""
    shape, angle, width = surface.shape[:2], rng.uniform(0, 2 * np.pi), log_uniform(rng, 0.7, 18)
    if rng.random() < 0.25:
        angle = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.1)
    cracks = []
    for _ in range(rng.choice([1, 2, 3], p=[0.6, 0.3, 0.1])):
        middle, reach = (place(shape, rng) + place(shape, rng)) / 2, direction(angle) * max(shape)
        end = middle + reach * (rng.uniform(0, 0.3) if rng.random() < 0.2 else 0.9)
        # Near plumb or level, a line this dark and quite straight is more often a joint.
        sways = rng.random() < 0.35
        winding = log_uniform(rng, 0.03 if sways or abs(np.sin(2 * angle)) > 0.4 else 0.22, 1.6)
        points = crack_path(middle - 0.9 * reach, end, rng=rng, roughness=winding)
        style = rng.random()
        if style < 0.35:  # the fine zigzag is lost with distance
            points = gaussian_filter1d(points, log_uniform(rng, 1, 6), axis=0, mode="nearest")
        elif style < 0.55:  # straight legs between kinks
            kinks = np.unique([0, *rng.integers(0, len(points), len(points) // rng.integers(6, 30)), len(points) - 1])
            points = np.column_stack([np.interp(np.arange(len(points)), kinks, axis[kinks]) for axis in points.T])
        if sways:
            radius = log_uniform(rng, 6, 50)
            sway = np.sin(np.arange(len(points)) / radius + rng.uniform(0, 7)) * radius * rng.uniform(0.08, 0.3)
            points = points + sway[:, None] * direction(angle + np.pi / 2)
        swell = rng.choice([0, 0.15, 0.35]) * wobble(len(points), log_uniform(rng, 6, 60), rng)
        cracks.append(TrueCrack(points, np.minimum(width * np.exp(swell), 26)))
        angle += rng.normal(0, 0.15) if rng.random() < 0.5 else rng.uniform(0.6, 2.5)
        width = max(0.8, width * rng.uniform(0.4, 1.1))
    cover, label, body = crack_planes(cracks, np.zeros(shape, np.float32), margin=2)
    paint(surface, cover * np.float32(rng.uniform(0.55, 1) if rng.random() < 0.5 else 1), log_uniform(rng, 0.004, 0.2))
    return label, body


def crowded_cracks(surface: Field, rng: Rng) -> tuple[Field, Field]:
    """Draw the close, smooth cracks of a whole wall or web in place. Returns the two labels."""
    shape, width, winding = surface.shape[:2], log_uniform(rng, 0.8, 4), log_uniform(rng, 0.12, 1.3)
    smoothing, cracks = log_uniform(rng, 0.5, 6), []
    for start, end in _families(shape, width, rng):
        run = end - start
        is_oblique = abs(np.sin(2 * np.arctan2(*run))) > 0.4
        points = crack_path(start, end, rng=rng, roughness=winding if is_oblique else max(winding, 0.7))
        points = gaussian_filter1d(points, smoothing, axis=0, mode="nearest")
        points += np.linspace(-1, 1, len(points))[:, None] ** 2 * run[::-1] * (-1, 1) * rng.normal(0, 0.03)
        cracks.append(TrueCrack(points, np.full(len(points), width * rng.uniform(0.8, 1.2))))
    cover, label, body = crack_planes(cracks, np.zeros(shape, np.float32), margin=2)
    paint(surface, cover * np.float32(rng.uniform(0.45, 1)), log_uniform(rng, 0.004, 0.2))
    return label, body


def _families(shape: Shape, width: float, rng: Rng) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """Return the ends of one or two crossing families of cracks. Unlike a grid, they fan out unevenly."""
    size, angle = max(shape), rng.uniform(0, np.pi)
    pitch = max(log_uniform(rng, 8, 55), 5 * width)
    for _ in range(rng.choice([1, 2], p=[0.4, 0.6])):
        fan, offset = rng.normal(0, 0.25) / size, -0.7 * size
        while (offset := offset + pitch * rng.uniform(0.55, 1.6)) < 0.7 * size:
            middle = np.array(shape[::-1]) / 2 + offset * direction(angle + np.pi / 2)
            reach = direction(angle + fan * offset + rng.normal(0, 0.05)) * size
            back, on = (0.75 if rng.random() < 0.7 else rng.uniform(0.08, 0.5) for _ in range(2))
            yield middle - back * reach, middle + on * reach
        angle = -angle + rng.normal(0, 0.15) if abs(np.sin(2 * angle)) > 0.4 else angle + rng.uniform(0.4, 1.2)


def crack_planes(cracks: list[TrueCrack], edge: Field, *, margin: float) -> tuple[Field, Field, Field]:
    """Coverage, the crack label and the open-crack label. `edge` is the logarithm of a local change of width."""
    cover, label, body = (np.zeros(edge.shape, np.float32) for _ in range(3))
    for crack in cracks:
        near = footprint(crack, edge.shape, margin=margin)
        near = replace(near, width=near.width * np.exp(edge[near.rows, near.columns]))
        near.raise_to(cover, near.coverage())
        near.raise_to(label, np.clip(np.maximum(near.width / 2, STROKE_RADIUS_PX) + 0.5 - near.distance, 0, 1))
        near.raise_to(body, near.coverage() * np.clip(near.width - OPEN_WIDTH_PX + 0.5, 0, 1))
    return cover, label, body


def _crack(
    start: NDArray[np.float64], end: NDArray[np.float64], width: float, roughness: float, rng: Rng, *, tapers: bool
) -> TrueCrack:
    points = crack_path(start, end, rng=rng, roughness=roughness)
    count = len(points)
    if rng.random() < 0.6:  # detours round the aggregate
        size = log_uniform(rng, 3, 14) * max(1, width / 4)
        points += 0.06 * roughness * size * np.column_stack([wobble(count, size, rng), wobble(count, size, rng)])
    elif rng.random() < 0.3:  # a gentle meander
        phase = np.arange(count) / log_uniform(rng, 6, 40)
        points += np.sin(phase)[:, None] * direction(rng.uniform(0, np.pi)) * rng.uniform(1, 5)
    unevenness = rng.uniform(0, 0.45)
    widths = width * np.exp(unevenness * (wobble(count, 5 + width, rng) + wobble(count, 35, rng)) / max(1, width / 6))
    if tapers:
        widths *= np.clip(np.linspace(count, 0, count) / rng.uniform(10, 70), min(0.6, 0.8 / width), 1)
    return TrueCrack(points, widths)


def _cells(shape: Shape, width: float, roughness: float, rng: Rng) -> list[TrueCrack]:
    size = max(shape)
    cells = Voronoi(rng.uniform(-0.4, 1.4, (int(log_uniform(rng, 14, 70)), 2)) * size)
    edges = [cells.vertices[ridge] for ridge in cells.ridge_vertices if -1 not in ridge and rng.random() < 0.85]
    return [
        _crack(ends[0], ends[1], width * rng.uniform(0.65, 1.2), roughness, rng, tapers=False)
        for ends in edges
        if np.abs(ends / size - 0.5).min(axis=0).max() < 0.5 and np.abs(ends).max() < 2 * size
    ]


def weathered_cracks(surface: Field, cracks: list[TrueCrack], depth: float, rng: Rng) -> tuple[Field, Field]:
    """Draw cracks in place, `depth` times darker than the surface. Returns the crack label and the open-crack label."""
    shape = surface.shape[:2]
    width = max((float(np.median(crack.widths)) for crack in cracks), default=1.0)
    edge = rough_noise(shape, 2 + width / 2, rng) * np.float32(rng.uniform(0, 0.35))
    cover, label, body = crack_planes(cracks, edge, margin=2 + width / 3)

    if rng.random() < 0.35:  # damp, dirt or efflorescence along the crack
        halo = blur(label, log_uniform(rng, 1.5, 7)) * (1 + 0.6 * noise(shape, 12, rng))
        shade(surface, halo * np.float32(rng.uniform(-0.35, 0.45) * min(1, 2 * depth)), tint(rng, 0.2))
    if rng.random() < 0.45:  # one lip catches the light
        lip = np.maximum(shift(cover, direction(rng.uniform(0, 2 * np.pi)) * rng.uniform(1, 2.5)) - cover, 0)
        shade(surface, lip * (1 + 0.5 * noise(shape, 8, rng)) * np.float32(-depth * rng.uniform(0.1, 0.6)))
    if rng.random() < 0.3:  # chipped edges
        chips = np.clip((blur(label, 1.5) * (noise(shape, 3.5, rng) - 0.4) - 0.35) * 4, 0, 1)
        cover = np.maximum(cover, chips * np.float32(rng.uniform(0.5, 1)))
    filling = 1 - rng.uniform(0, 0.45 if width < 6 else 0.3) * np.clip(
        rough_noise(shape, log_uniform(rng, 4, 30), rng) + 0.3, 0, 2
    )
    if width < 4 and rng.random() < 0.4:  # closed or clogged for short stretches
        filling *= 1 - rng.uniform(0.6, 1) * np.clip(2 * (noise(shape, log_uniform(rng, 6, 18), rng) - 0.6), 0, 1)
    darkness = (cover * filling * depth).astype(np.float32)
    if rng.random() < 0.55:
        shade(surface, darkness, np.minimum(tint(rng, 0.05), 0.98 / depth))
    else:  # the inside keeps little of the paint's colour
        paint(surface, darkness, tint(rng, 0.15) * surface.mean() * rng.uniform(0.02, 0.15))
    return label, body

"""Lines that are not cracks. Each function draws one kind, in place; seams and grids lie near the picture's axes."""

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.synthetic.cracks import TrueCrack, coverage, crack_path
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
from crackvision.synthetic.surfaces import any_surface

_INKS = ((0.65, 0.1, 0.12), (0.45, 0.08, 0.12), (0.1, 0.2, 0.65), (0.1, 0.45, 0.25), (0.85, 0.4, 0.1), (0.9, 0.85, 0.3))


def built_angle(rng: Rng) -> float:
    """Mostly plumb or level, sometimes skewed by perspective."""
    return float(rng.integers(2) * np.pi / 2 + rng.normal(0, rng.choice([0.02, 0.1, 0.6], p=[0.45, 0.3, 0.25])))


def line_offsets(shape: Shape, angle: float, rng: Rng) -> Field:
    """Return each pixel's signed distance from a line at this angle through a random place."""
    x, y = place(shape, rng)
    across, down = direction(angle + np.pi / 2)
    return np.add.outer((np.arange(shape[0]) - y) * down, (np.arange(shape[1]) - x) * across).astype(np.float32)


def band(offsets: Field, width: Field | float) -> Field:
    distance = np.abs(offsets)
    cover = np.minimum(distance + 0.5, width / 2) - np.maximum(distance - 0.5, -width / 2)
    return np.clip(cover, 0, 1).astype(np.float32)


def repeated(offsets: Field, pitch: float) -> Field:
    return (offsets - pitch * np.rint(offsets / pitch)).astype(np.float32)


def seams(surface: Field, rng: Rng) -> None:
    """Formwork seams and joints: straight overall, but ragged, intermittent and often lipped."""
    shape, angle = surface.shape, built_angle(rng)
    for _ in range(rng.integers(1, 4)):
        width = log_uniform(rng, 0.6, 5) if rng.random() < 0.85 else rng.uniform(5, 22)
        strength = log_uniform(rng, 0.12, 0.9 if abs(np.sin(2 * angle)) < 0.4 else 0.5)  # or it is a shear crack
        ragged = rng.random() * (0.25 if strength > 0.42 else 1)  # dark and ragged is a crack
        if rng.random() < 0.12:  # a fin of grout, or a chalk line
            strength *= -0.5
        offsets = line_offsets(shape, angle, rng) + 0.45 * ragged * noise(shape, log_uniform(rng, 3, 25), rng)
        widths = width * np.exp(0.6 * ragged / max(1, width / 4) * noise(shape, log_uniform(rng, 2, 12), rng))
        depth = strength * np.clip(1 + rng.uniform(0, 0.7) * noise(shape, 30, rng), 0, 1.1)
        lip = band(offsets - rng.choice([-1, 1]) * (width / 2 + 1.5), rng.uniform(1, 4)) * rng.uniform(-0.1, 0.2)
        dirt = np.exp(-np.abs(offsets) / rng.uniform(2, 12)) * rng.uniform(-0.05, 0.2)
        step = np.clip(offsets, -0.5, 0.5) * rng.normal(0, 0.07)
        shade(surface, (band(offsets, widths) * depth - lip).astype(np.float32), tint(rng, 0.08))
        shade(surface, (dirt + step).astype(np.float32), tint(rng, 0.25))
        if rng.random() < 0.2:
            angle += np.pi / 2


def open_joint(surface: Field, rng: Rng) -> None:
    """Draw a movement joint or a groove, which is broad, dark and straight, with dirt inside and chipped lips."""
    shape, width = surface.shape, log_uniform(rng, 5, 40)
    offsets = line_offsets(shape, built_angle(rng), rng)
    chips = rng.uniform(0, 2) * np.maximum(rough_noise(shape, 10, rng) - 0.8, 0)
    inside = band(offsets + 0.3 * noise(shape, 8, rng), width + 2 * chips)
    dirt = rng.uniform(0, 0.2) * rough_noise(shape, log_uniform(rng, 3, 25), rng)
    light = rng.uniform(-0.5, 0.5) * offsets / width
    shade(surface, inside * np.clip(rng.uniform(0.55, 0.95) + dirt + light, 0, 0.97), tint(rng, 0.02))
    if rng.random() < 0.5:
        chamfer = band(offsets - rng.choice([-0.75, 0.75]) * width, width / 2)
        shade(surface, chamfer * np.float32(rng.uniform(-0.3, 0.3)))


def boards(surface: Field, rng: Rng) -> None:
    """Draw the print of timber formwork: wavering grain, ruled streaks, and a pitted seam between boards.

    Such a seam can be as dark and as ragged as a plumb crack. Only the parallel marks beside it tell them apart.
    """
    shape, pitch = surface.shape, log_uniform(rng, 35, 220)
    offsets = line_offsets(shape, np.pi / 2 + rng.normal(0, 0.04), rng)

    def of_each(breadth: float, values: Field, start: float = 0) -> Field:
        return values.astype(np.float32)[np.floor(offsets / breadth + start).astype(int) % len(values)]

    for breadth in (rng.uniform(1.5, 4), rng.uniform(5, 18)):
        streaks = of_each(breadth, rng.laplace(0, log_uniform(rng, 0.002, 0.018), 256))
        shade(surface, blur(streaks * np.clip(1 + 0.6 * noise(shape, 12, rng, stretch=5), 0, 2), 0.6))
    rings = offsets + log_uniform(rng, 0.5, 7) * noise(shape, log_uniform(rng, 12, 40), rng, stretch=rng.uniform(3, 8))
    grain = band(repeated(rings, log_uniform(rng, 5, 40)), log_uniform(rng, 0.7, 2.5))
    grain *= np.clip(
        noise(shape, log_uniform(rng, 4, 15), rng, stretch=rng.uniform(4, 14)) + rng.uniform(-0.8, 0.6), 0, 1
    )
    shade(surface, grain * np.float32(rng.uniform(-0.12, 0.25)), tint(rng, 0.15))
    width = log_uniform(rng, 0.7, 4.5) * of_each(pitch, rng.uniform(0.6, 1.4, 64), 0.5)
    pitted = np.exp(rng.uniform(0.1, 0.6) * noise(shape, log_uniform(rng, 2, 9), rng, stretch=rng.uniform(1, 3)))
    across = repeated(offsets + rng.uniform(0.1, 0.7) * rough_noise(shape, 14, rng), pitch)
    depth = rng.uniform(0.2, 0.9) * of_each(pitch, rng.uniform(0.45, 1, 64), 0.5)
    depth *= np.clip(rng.uniform(0.4, 1.3) + 0.5 * rough_noise(shape, log_uniform(rng, 15, 70), rng), 0, 1)
    fin = log_uniform(rng, 2, 14)
    grout = band(across - rng.choice([-0.5, 0.5]) * fin, fin * (1 + 0.2 * rough_noise(shape, 10, rng)))
    shade(surface, grout * np.float32(rng.normal(0.02, 0.07)) * (1 + 0.4 * noise(shape, 5, rng, stretch=3)))
    shade(surface, band(across, width * pitted) * depth + of_each(pitch, rng.normal(0, 0.04, 64)))


def masonry(surface: Field, rng: Rng) -> None:
    """Bricks or blocks in running bond."""
    shape, angle, course = surface.shape, built_angle(rng), log_uniform(rng, 10, 70)
    down, along = (line_offsets(shape, angle + turn, rng) + 0.4 * noise(shape, 8, rng) for turn in (0, np.pi / 2))
    unit, width = course * rng.uniform(2, 3.2), course * rng.uniform(0.04, 0.16)
    along += np.floor(down / course) * np.float32(unit / 2)
    joints = np.maximum(band(repeated(down, course), width), band(repeated(along, unit), width))
    index = (7 * np.floor(down / course) + np.floor(along / unit)).astype(int) % 64
    shade(surface, rng.normal(0, 0.07, 64).astype(np.float32)[index])
    shade(surface, joints * (1 + 0.3 * noise(shape, 10, rng)) * np.float32(rng.uniform(-0.35, 0.65)), tint(rng, 0.2))


def branch_shadow(surface: Field, rng: Rng) -> None:
    """It forks and tapers as a crack does, but its edges are soft and the surface's grain shows through it."""
    shape, width, angle = surface.shape, log_uniform(rng, 3, 22), rng.uniform(0, 2 * np.pi)
    middle, reach = place(shape, rng), direction(angle) * max(shape)
    limbs = [(crack_path(middle - reach, middle + reach, rng=rng, roughness=rng.uniform(0.2, 1.1)), width, 0.7)]
    for _ in range(rng.integers(0, 5)):
        root = limbs[0][0][int(rng.uniform(0.25, 0.75) * len(limbs[0][0]))]
        tip = root + direction(angle + rng.choice([-1, 1]) * rng.uniform(0.4, 1.1)) * log_uniform(rng, 50, 250)
        limbs.append(
            (crack_path(root, tip, rng=rng, roughness=rng.uniform(0.3, 1.2)), width * rng.uniform(0.4, 0.8), 0.6)
        )
    cover = coverage(
        [TrueCrack(path, np.linspace(butt, butt * taper, len(path))) for path, butt, taper in limbs], shape
    )
    penumbra = max(1.2, width * rng.uniform(0.13, 0.5))
    shade(
        surface,
        blur(cover, penumbra) * np.float32(rng.uniform(0.2, 0.65)),
        (rng.uniform(1, 1.1), 1, rng.uniform(0.85, 1)),
    )


def grid(surface: Field, rng: Rng) -> None:
    """Draw a drawn grid, tiles or tined grooves."""
    shape, angle, pitch = surface.shape, built_angle(rng), log_uniform(rng, 10, 110)
    width, cover = log_uniform(rng, 0.5, 4), np.zeros(surface.shape[:2], np.float32)
    for turn in (0, np.pi / 2 + rng.normal(0, 0.05))[: 1 + (rng.random() < 0.75)]:
        offsets = line_offsets(shape, angle + turn, rng) + rng.uniform(0, 0.9) * noise(shape, 35, rng)
        cover = np.maximum(cover, band(repeated(offsets, pitch), width))
    cover *= np.clip(1 + rng.uniform(0, 0.7) * noise(shape, log_uniform(rng, 3, 20), rng), 0, 1)
    paint(surface, cover * np.float32(rng.uniform(0.3, 0.9)), any_ink(rng, black=0.75))


def member_edge(surface: Field, rng: Rng) -> Field:
    """Draw the member's end, or a prop before it, with a contact shadow. Return how far it hides each pixel."""
    offsets = line_offsets(surface.shape, built_angle(rng), rng) + rng.uniform(0, 0.8) * noise(surface.shape, 15, rng)
    if rng.random() < 0.3:  # a chipped arris
        offsets += rng.uniform(1, 4) * np.maximum(rough_noise(surface.shape, 14, rng) - 0.5, 0)
    cover = band(offsets, rng.uniform(5, 50)) if rng.random() < 0.3 else np.clip(offsets + 0.5, 0, 1)
    beyond = any_surface((surface.shape[0], surface.shape[1]), rng=rng) * tint(rng, 0.2) * log_uniform(rng, 0.1, 1.6)
    if rng.random() < 0.4:
        seams(beyond, rng)
    shade(surface, blur(shift(cover, rng.normal(0, 3, 2)), rng.uniform(0.6, 3)) * np.float32(rng.uniform(0, 0.8)))
    paint(surface, cover, beyond)
    if rng.random() < 0.35:  # the gap or the dirt where the two meet
        gap = band(offsets, log_uniform(rng, 1, 6) * np.exp(0.3 * noise(surface.shape, 10, rng)))
        shade(surface, gap * np.float32(rng.uniform(0.2, 0.8)))
    return cover


def bent_joint(surface: Field, rng: Rng) -> None:
    """Draw a joint that runs in straight legs round a chamfer or a kerb, where the shading changes too."""
    turns = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.choice([-1, 1], 4) * rng.uniform(0.5, 1.6, 4))
    legs = np.column_stack([np.cos(turns), np.sin(turns)]) * np.array([[200], *rng.uniform(25, 110, (2, 1)), [200]])
    corners = np.cumsum(np.vstack([[0, 0], legs]), axis=0)
    corners += place(surface.shape, rng) - corners[2]
    side = np.zeros(surface.shape[:2], np.float32)
    cv2.fillPoly(side, [np.rint(corners).astype(np.int32)], float(rng.normal(0, 0.15)))
    shade(surface, blur(side, 0.8))
    line = blur(stroke(corners, log_uniform(rng, 1, 5), surface.shape), rng.uniform(0.4, 1.2))
    shade(surface, line * np.float32(rng.uniform(0.2, 0.75)))


def _machinery(surface: Field, rng: Rng) -> Field:
    heap = np.full(surface.shape, rng.integers(5, 120), np.uint8)
    for _ in range(int(log_uniform(rng, 6, 70))):
        angle = np.degrees(built_angle(rng)) if rng.random() < 0.65 else rng.uniform(0, 180)
        size = (log_uniform(rng, 10, 250), log_uniform(rng, 1.5, 50))
        corners = cv2.boxPoints((tuple(place(surface.shape, rng)), size, float(angle)))
        colour = np.clip(log_uniform(rng, 10, 255) * tint(rng, rng.choice([0.05, 0.35])), 0, 255)
        cv2.fillConvexPoly(heap, (corners * 16).astype(np.int32), colour.tolist(), cv2.LINE_AA, 4)
    beyond = heap.astype(np.float32) / 255
    shade(beyond, log_uniform(rng, 0.02, 0.2) * rough_noise(surface.shape, 20, rng, falloff=0.8))
    return beyond


def surroundings(surface: Field, rng: Rng, beyond: Field | None = None) -> Field:
    """Frames and machinery, or the picture `beyond`, past the member's edge. Returns how far they hide each pixel."""
    offsets = line_offsets(surface.shape, built_angle(rng), rng) + rng.uniform(0, 1) * noise(surface.shape, 12, rng)
    if rng.random() < 0.35:  # both edges of a beam or a column
        offsets = np.abs(offsets) - np.float32(rng.uniform(30, 80))
    cover = np.clip(offsets, 0, 1).astype(np.float32)
    paint(surface, cover, _machinery(surface, rng) if beyond is None else beyond)
    if rng.random() < 0.35:  # the gap under a loading beam
        gap = band(offsets, log_uniform(rng, 1.5, 9) * np.exp(0.25 * noise(surface.shape, 20, rng)))
        shade(surface, gap * np.float32(rng.uniform(0.6, 0.95)))
    return cover


def tie_holes(surface: Field, rng: Rng) -> None:
    """Tie holes and their plugs: discs and rings, shadowed on one side."""
    discs = np.zeros(surface.shape[:2], np.uint8)
    radius = int(log_uniform(rng, 4, 50))
    for _ in range(rng.integers(1, 2 + 24 // radius)):
        centre = tuple(int(value) for value in place(surface.shape, rng))
        cv2.ellipse(discs, centre, (radius, int(radius * rng.uniform(0.8, 1.1))), 0, 0, 360, 255, -1, cv2.LINE_AA)
    cover = discs.astype(np.float32) / 255
    rim = np.clip(cover - shift(blur(cover, rng.uniform(0.6, 2)), rng.normal(0, 1.5, 2)), -0.3, 1)
    if rng.random() < 0.6:  # the shrinkage gap round a plug
        rim = np.maximum(rim, cover - cv2.erode(cover, np.ones((int(rng.integers(2, 4)),) * 2, np.uint8)))
    rim *= np.clip(1 + rng.uniform(0, 0.7) * noise(surface.shape, log_uniform(rng, 2, 10), rng), 0, 1.1)
    shade(surface, (rim * rng.uniform(0.2, 0.85)).astype(np.float32))
    shade(surface, cover * np.float32(rng.uniform(-0.1, 0.9 if radius < 14 else 0.3)))


def smooth_curve(shape: Shape, rng: Rng, length: float, bend: float) -> NDArray[np.float64]:
    count = int(length / 2) + 2
    heading = rng.uniform(0, 2 * np.pi) + np.cumsum(bend * (rng.normal() + wobble(count, 30, rng)))
    points = 2 * np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
    return points - points[count // 2] + place(shape, rng)


def stroke(points: NDArray[np.float64], width: float, shape: Shape) -> Field:
    return coverage([TrueCrack(points, np.full(len(points), width))], shape)


def scratches(surface: Field, rng: Rng) -> None:
    """Short, smooth scuffs and trowel marks."""
    for _ in range(rng.integers(1, 5)):
        points = smooth_curve(surface.shape, rng, log_uniform(rng, 8, 90), log_uniform(rng, 0.001, 0.04))
        cover = stroke(points, log_uniform(rng, 0.7, 4), surface.shape)
        shade(surface, cover * np.float32(rng.uniform(-0.3, 0.45)), tint(rng, 0.2))


def drips(surface: Field, rng: Rng) -> None:
    """Soft trails of rust, grout or lime that run nearly plumb."""
    x = place(surface.shape, rng)[0]
    for _ in range(rng.integers(1, 4)):
        top = np.array([x + rng.normal(0, 25), rng.uniform(-1, 0.5) * surface.shape[0]])
        points = crack_path(top, top + np.array([rng.normal(0, 6), 260]), rng=rng, roughness=rng.uniform(0.1, 0.6))
        cover = blur(stroke(points, log_uniform(rng, 2, 12), surface.shape), rng.uniform(0.7, 2))
        shade(surface, cover * np.float32(rng.uniform(-0.2, 0.22)), (rng.uniform(0.4, 0.9), 1, rng.uniform(1.2, 1.7)))


def water_runs(surface: Field, rng: Rng) -> None:
    """Dark runs of water or tar, which waver, swell and fade on their way down, and let the grain show through."""
    shape, x, lean = surface.shape, place(surface.shape, rng)[0], rng.normal(0, 0.06)
    colour, darkest = tint(rng, 0.12), rng.uniform(0.2, 0.75)
    for _ in range(rng.integers(1, 6)):
        top = np.array([x + rng.normal(0, 45), rng.uniform(-1, 0.4) * shape[0]])
        foot = top + np.array([lean, 1]) * rng.uniform(0.7, 2) * shape[0]
        points, width = crack_path(top, foot, rng=rng, roughness=rng.uniform(0.05, 0.4)), log_uniform(rng, 2, 26)
        widths = (
            width * np.exp(0.25 * wobble(len(points), 50, rng)) * np.linspace(1, rng.uniform(0.3, 1.3), len(points))
        )
        cover = blur(coverage([TrueCrack(points, widths)], shape), max(0.8, width * rng.uniform(0.04, 0.3)))
        streaky = np.clip(1 + rng.uniform(0.1, 0.4) * noise(shape, log_uniform(rng, 2, 6), rng, stretch=20), 0, 1.2)
        shade(surface, cover * streaky * np.float32(darkest * rng.uniform(0.5, 1)), colour)


def stained_joint(surface: Field, rng: Rng) -> None:
    """Draw a leaking joint: a smooth line, straight or arched, in a band of dirt whose edges are ragged."""
    shape, width, angle = surface.shape, log_uniform(rng, 4, 30), built_angle(rng)
    offsets = line_offsets(shape, angle, rng) + rng.normal(0, 2e-4) * line_offsets(shape, angle + np.pi / 2, rng) ** 2
    widths = width * np.exp(rng.uniform(0.15, 0.5) * rough_noise(shape, 8 + 2 * width, rng, falloff=0.7))
    dirt = blur(band(offsets + width * rng.normal(0, 0.2), widths), rng.uniform(0.7, 0.7 + width / 6))
    shade(surface, dirt * np.float32(rng.uniform(0.2, 0.65)), tint(rng, 0.15))
    shade(surface, band(offsets, log_uniform(rng, 1, 1 + width / 3)) * np.float32(rng.uniform(0.1, 0.8)))


def any_ink(rng: Rng, *, black: float) -> NDArray[np.float64]:
    """Return a pen's colour; `black` is the probability of black."""
    if rng.random() < black:
        return np.full(3, rng.uniform(0.03, 0.25))
    return np.array(_INKS[rng.integers(len(_INKS))]) * rng.uniform(0.7, 1.1, 3)


CLUTTER = (
    (seams, 0.3),
    (open_joint, 0.04),
    (drips, 0.15),
    (scratches, 0.2),
    (tie_holes, 0.11),
    (grid, 0.08),
    (boards, 0.26),
    (masonry, 0.03),
    (bent_joint, 0.05),
    (branch_shadow, 0.04),
)
"""What lies on a face, each with the share of scenes that show it."""

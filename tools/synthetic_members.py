"""Synthetic photographs of members that are cracked or split but not spalled, which the real sets lack.

A member is rendered in front of a training photograph. Its class follows from its cracks, with widths as fractions of
its depth: hairlines are slight, an open crack or many fine ones moderate, and one wide crack right across it severe.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Floats, Mask, Pixels
from crackvision.synthetic import TrueCrack, concrete, crack_path, draw_cracks
from crackvision.synthetic.camera import any_camera
from crackvision.synthetic.clutter import drips, grid, surroundings
from crackvision.synthetic.cracks import coverage
from crackvision.synthetic.equipment import cables, lettering
from crackvision.synthetic.fields import (
    Field,
    Rng,
    blur,
    direction,
    log_uniform,
    paint,
    rough_noise,
    shade,
    shift,
    tint,
    wobble,
)
from crackvision.synthetic.surfaces import any_surface, pores

_HAIRLINE = (0.0012, 0.0028)
_OPEN = (0.005, 0.013)
_OPEN_FROM_CLOSE = (0.006, 0.045)
_SPLIT = (0.018, 0.075)
_PENS = ((0.6, 0.08, 0.1), (0.1, 0.2, 0.6), (0.1, 0.4, 0.25))


def member_photograph(label: str, background: Pixels, rng: Rng) -> Pixels:
    """Render a beam, column or wall of the class `label` across the middle of the background."""
    is_column = rng.random() < 0.25
    columns = int(rng.uniform(560, 760))
    rows = int(columns * rng.uniform(0.42, 0.8))
    depth = int(rows * rng.uniform(0.36, 0.92))
    face = _face((depth, int(1.1 * columns)), label, rng)
    upright = background.swapaxes(0, 1) if is_column else background
    picture: NDArray[np.floating] = cv2.resize(np.ascontiguousarray(upright), (columns, rows)).astype(np.float32) / 255
    for _ in range(rng.choice([0, 3], p=[0.55, 0.45])):  # a laboratory's rig
        surroundings(picture, rng)
    picture = blur(picture, log_uniform(rng, 0.4, 2.5)) * np.float32(rng.uniform(0.35, 1.1))
    _place(face, picture, rng)
    if rng.random() < 0.3:
        cables(picture, rng)
    if is_column:
        picture = np.ascontiguousarray(picture.swapaxes(0, 1))
    exposure = float(picture.mean()) * rng.uniform(0.8, 1.1)
    photograph = any_camera(picture, rng=rng, blur_px=log_uniform(rng, 0.5, 1.2))
    return np.asarray(cv2.convertScaleAbs(photograph, alpha=min(255 * exposure / photograph.mean(), 1.1)), np.uint8)


def close_view(label: str, rng: Rng) -> Pixels:
    """Render a close view of one or two cracks. However broad they look, nothing shows that the member has split."""
    side = log_uniform(rng, 200, 700)
    shape = (round(side), round(side * rng.uniform(1, 1.6)))
    face = concrete(shape, rng=rng) if rng.random() < 0.6 else any_surface(shape, rng=rng)
    width = side * log_uniform(rng, *(_HAIRLINE if label == "slight" else _OPEN_FROM_CLOSE))
    cracks = []
    for _ in range(rng.choice([1, 2], p=[0.75, 0.25])):
        middle = rng.uniform(0.3, 0.7, 2) * shape[::-1]
        reach = direction(rng.uniform(0, np.pi)) * side * rng.uniform(0.4, 1)
        points = crack_path(middle - reach, middle + reach, rng=rng, roughness=rng.uniform(0.5, 1.5))
        cracks.append(TrueCrack(points, max(width, 0.6) * _variation(len(points), rng, closes=False) ** rng.random()))
    return any_camera(draw_cracks(face, cracks, interior=0.2), rng=rng, blur_px=log_uniform(rng, 0.5, 1.2))


def cracked_scene(label: str, rgb: Pixels, face: Mask, rng: Rng) -> Pixels:
    """Draw hairlines on the `face` of a photograph of a sound structure, and an open crack if it is to be moderate."""
    side, places = float(np.sqrt(face.sum())), np.argwhere(face)[:, ::-1]
    widths = [log_uniform(rng, *_HAIRLINE) for _ in range(rng.integers(1, 4))]
    cracks = []
    for width in widths + [log_uniform(rng, *_OPEN)] * (label == "moderate"):
        middle = places[rng.integers(len(places), size=3)].mean(axis=0)
        reach = direction(rng.uniform(0, np.pi)) * side * rng.uniform(0.25, 0.6)
        points = crack_path(middle - reach, middle + reach, rng=rng, roughness=rng.uniform(0.7, 1.5))
        cracks.append(TrueCrack(points, width * side * _variation(len(points), rng, closes=True)))
    darkness = blur(coverage(cracks, face.shape), 0.6) * face * rng.uniform(0.55, 0.85)
    return np.rint(rgb * (1 - darkness[..., None])).astype(np.uint8)


def _face(shape: tuple[int, int], label: str, rng: Rng) -> Field:
    face = concrete(shape, rng=rng) if rng.random() < 0.5 else any_surface(shape, rng=rng)
    face *= tint(rng, 0.05) * np.float32(rng.uniform(0.85, 1.3))
    shade(face, np.float32(rng.uniform(0.02, 0.1)) * rough_noise(shape, 300, rng, falloff=0.4))
    for mark, fraction in ((pores, 0.6), (drips, 0.25), (grid, 0.12), (lettering, 0.25)):
        if rng.random() < fraction:
            mark(face, rng)

    has_many = label in ("moderate", "severe") and rng.random() < 0.4
    count = rng.integers(9, 18) if has_many else rng.integers(label == "slight", 4) * (label != "sound")
    fine = [_fine_crack(shape, log_uniform(rng, *_HAIRLINE) * (1.4 if has_many else 1), rng) for _ in range(count)]
    face = draw_cracks(face, fine, interior=0.2)
    if has_many and rng.random() < 0.4:
        traced = [TrueCrack(crack.points + 1.5, np.full(len(crack.points), 1.4)) for crack in fine]
        paint(face, 0.8 * coverage(traced, shape), _PENS[rng.integers(len(_PENS))])
    if label == "severe":
        _open(face, _main_cracks(shape, log_uniform(rng, *_SPLIT), rng, reach=1.04), rng)
    elif label == "moderate" and (not has_many or rng.random() < 0.3):
        _open(face, _main_cracks(shape, log_uniform(rng, *_OPEN), rng, reach=rng.uniform(0.6, 1.04)), rng)
    return face


def _fine_crack(shape: tuple[int, int], width: float, rng: Rng) -> TrueCrack:
    """From the tension edge, leaning towards midspan."""
    depth, length = shape
    x, height = rng.uniform(0.1, 0.9) * length, rng.uniform(0.4, 0.95) * depth
    lean = (1 - 2 * x / length) * rng.uniform(0.3, 1.6) + rng.normal(0, 0.1)
    points = crack_path((x, depth), (x + lean * height, depth - height), rng=rng, roughness=rng.uniform(0.7, 1.5))
    return TrueCrack(points, max(width * depth, 0.45) * np.linspace(1.2, 0.6, len(points)))


def _main_cracks(shape: tuple[int, int], width: float, rng: Rng, *, reach: float) -> list[TrueCrack]:
    """A shear or flexural crack over `reach` of the depth, with its branches, and sometimes one that crosses it."""
    depth, length = shape
    lean = rng.uniform(0.6, 2.6) if rng.random() < 0.75 else rng.uniform(0, 0.4)
    run = min(lean * depth, 0.8 * length) * rng.choice([-1, 1])
    middle = length / 2 + rng.uniform(-0.4, 0.4) * (0.85 * length - abs(run))
    cracks = []
    for side in (1, -1)[: 1 + (rng.random() < 0.15)]:
        start = np.array([middle - side * run / 2, 1.02 * depth])
        end = start + reach * np.array([side * run, -depth])
        knee = (start + end) / 2 + rng.normal(0, 0.08 * depth, 2)
        roughness = rng.uniform(0.6, 1.6)
        points = np.vstack([crack_path(*leg, rng=rng, roughness=roughness) for leg in ((start, knee), (knee, end))])
        cracks.append(TrueCrack(points, width * depth * _variation(len(points), rng, closes=reach < 1)))
        for _ in range(rng.poisson(1.2)):
            root = points[rng.integers(len(points))]
            tip = root + (end - start) * rng.uniform(-0.35, 0.35) + rng.normal(0, 0.12 * depth, 2)
            branch = crack_path(root, tip, rng=rng)
            cracks.append(TrueCrack(branch, np.linspace(min(0.4 * width, 0.012) * depth, 0.4, len(branch))))
    return cracks


def _variation(count: int, rng: Rng, *, closes: bool) -> Floats:
    """Factors on a crack's width along it."""
    taper = np.linspace(1.25, 0.3 if closes else rng.uniform(0.5, 1.1), count)
    return taper * np.exp(rng.uniform(0.1, 0.4) * wobble(count, count / 5, rng) + 0.15 * wobble(count, 6, rng))


def _open(face: Field, cracks: list[TrueCrack], rng: Rng) -> None:
    """A gap shows broken concrete, in the shadow of its upper lip."""
    gap = coverage(cracks, face.shape)
    lit = shift(gap, (0, rng.uniform(2, 7))) * np.float32(log_uniform(rng, 0.03, 0.4))
    inside = rng.uniform(0.04, 0.2) + lit * np.exp(0.4 * rough_noise(face.shape, 7, rng, falloff=0.8))
    shade(face, (gap * (1 - inside.clip(0, 0.8))).astype(np.float32))


def _place(face: Field, picture: Field, rng: Rng) -> None:
    """In perspective, with a second side showing along one edge and a shadow behind."""
    (depth, length), (rows, columns) = face.shape[:2], picture.shape[:2]
    side = concrete((int(depth * rng.uniform(0, 0.14)) + 2, length), rng=rng) * np.float32(rng.uniform(0.4, 1.35))
    member = np.vstack([side, face] if rng.random() < 0.6 else [face, side])
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * member.shape[1::-1]
    placed = corners + np.array([columns - length, rows - len(member)]) / 2 + rng.normal(0, 0.045 * depth, (4, 2))
    if rng.random() < 0.3:  # the member ends within the picture
        placed[[1, 2], 0] -= rng.uniform(0.08, 0.18) * length
    warp = cv2.getPerspectiveTransform(corners.astype(np.float32), placed.astype(np.float32))
    cover = np.asarray(cv2.warpPerspective(np.ones(member.shape[:2], np.float32), warp, (columns, rows)), np.float32)
    shade(picture, blur(shift(cover, (0, rng.uniform(0, 25))), 6) * np.float32(rng.uniform(0.2, 0.8)))
    paint(picture, cover, cv2.warpPerspective(member, warp, (columns, rows), borderMode=cv2.BORDER_REPLICATE))

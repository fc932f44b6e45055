"""The stream of scenes that the detector learns from: real photographs, rendered ones and mixtures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.synthetic import clutter, equipment, surfaces
from crackvision.synthetic.camera import any_camera, web_copy
from crackvision.synthetic.conditions import CONDITIONS, split
from crackvision.synthetic.fields import Field, Rng, blur, log_uniform, noise, paint, shade
from crackvision.synthetic.patterns import any_pattern, clean_cracks, crowded_cracks, offshoots, weathered_cracks
from crackvision.training.detector.examples import BODY, CRACK, UNSURE, Example, cut, disc, from_brush

SCENE_PX = 208
_SCENERY_ZOOMS = (0.45, 1.4)
_PLAIN_SLOPE = 0.035  # of the logarithm of the brightness, per pixel
# The faintest cracks that are taught, in standard deviations of the texture. One that joins another needs less.
_LONE_CONTRAST, _JOINED_CONTRAST = 2.4, 1.9
_NOISE = 0.02  # what the sensor and JPEG add to the texture


@dataclass
class Sources:
    """Whole photographs. Their labels are still brush masks, in the CRACK and UNSURE planes."""

    labelled: list[Example] = field(default_factory=list)
    self_labelled: list[Example] = field(default_factory=list)
    textures: list[Example] = field(default_factory=list)  # their marked cracks are painted out before use
    sound: list[Example] = field(default_factory=list)  # faces without a crack
    scenery: list[Example] = field(default_factory=list)  # whole structures, spalls and surroundings
    real_fraction: float = 0.24


def scene(sources: Sources, rng: Rng) -> tuple[Example, bool]:
    """Return one scene, and whether its BODY plane is known."""
    for pool, probability, zooms in (
        (sources.self_labelled, 0.17, (0.45, 1.5)),
        (sources.scenery, 0.27, _SCENERY_ZOOMS),
        (sources.sound, 0.04, (0.25, 2.4)),
        (sources.labelled, sources.real_fraction, (0.55, 1.5)),
    ):
        if pool and rng.random() < probability:
            return _real(_piece(pool, zooms, rng), rng), False
    if sources.scenery and rng.random() < 0.3:
        return _cracked_scenery(sources, rng)
    if sources.labelled and rng.random() < 0.16:
        return _transplanted(sources, rng), False
    return _rendered(sources, rng), True


_Piece = tuple[Field, NDArray[np.bool_], NDArray[np.bool_]]
"""A square of a photograph, its cracks, and the pixels whose label is unsure."""


def _piece(pool: Sequence[Example], zooms: tuple[float, float], rng: Rng) -> _Piece:
    zoom = log_uniform(rng, *zooms)
    piece = cut(pool[int(rng.integers(len(pool)))], SCENE_PX, zoom, rng)
    marks = piece.labels > 127 * min(1.0, zoom)
    return piece.rgb.astype(np.float32) / 255, marks[..., CRACK], marks[..., UNSURE]


def _apply(
    surface: Field, effects: Sequence[tuple[Callable[[Field, Rng], None], float]], rate: float, rng: Rng
) -> None:
    for effect, share in effects:
        if rng.random() < share * rate:
            effect(surface, rng)


def _real(piece: _Piece, rng: Rng) -> Example:
    surface, mask, unsure = piece
    if mask.any() and rng.random() < 0.35:
        _fade(surface, mask, rng)
    if rng.random() < 0.3:
        _apply(surface, ((clutter.seams, 0.4), (surfaces.pores, 0.4), (surfaces.blotches, 0.3)), 1, rng)
        _apply(surface, ((surfaces.shadow, 0.15), (surfaces.streaks, 0.3), (clutter.scratches, 0.2)), 1, rng)
        _apply(surface, ((surfaces.coat, 0.2), (clutter.boards, 0.3), (equipment.cables, 0.2)), 1, rng)
    surface = np.clip(surface, 0, None) ** np.float32(log_uniform(rng, 0.6, 1.4))
    blur_px = rng.uniform(0.3, 1.5) if rng.random() < 0.3 else 0
    return Example(any_camera(surface, rng=rng, blur_px=blur_px), from_brush(mask, unsure=unsure))


def _fade(surface: Field, mask: NDArray[np.bool_], rng: Rng) -> None:
    """Make stretches of real cracks fainter, in place. Labels hold only the clear ones, so faint ones must be made."""
    bare = surface.copy()
    if not _paint_out(bare, mask, rng):
        return
    smooth, on_crack = blur(bare, 4), mask.astype(np.float32)
    darkness = 1 - (blur(surface, 0.6)[..., 1] + 0.02) / (smooth[..., 1] + 0.02)
    darkest = np.asarray(cv2.dilate(darkness, disc(2)), np.float32)
    peak = blur(darkest * on_crack, 10) / (blur(on_crack, 10) + 1e-4)
    wanted = np.hypot(_roughness(bare), _NOISE) * log_uniform(rng, _JOINED_CONTRAST, 2.2 * _JOINED_CONTRAST)
    where = np.clip(2.5 * noise(mask.shape, 70, rng) + rng.uniform(0, 2), 0, 1)
    where *= blur(np.asarray(cv2.dilate(on_crack, disc(3)), np.float32), 1)
    kept = (1 - where * (1 - np.clip(wanted / np.maximum(peak, 1e-3), 0.2, 1)))[..., None].astype(np.float32)
    surface[:] = smooth + kept * (surface - smooth) + np.sqrt(1 - kept**2) * (bare - smooth)  # as rough as before


def _cracked_scenery(sources: Sources, rng: Rng) -> tuple[Example, bool]:
    """Crack the plain faces of a real structure. Otherwise busy surroundings would come to mean no crack."""
    bare, own, unsure = _piece(sources.scenery, _SCENERY_ZOOMS, rng)
    face = _plain_faces(bare) & ~unsure
    if face.mean() < 0.3:
        return _real((bare, own, unsure), rng), False
    surface, blur_px, is_real = bare.copy(), rng.uniform(0.4, 1.1), rng.random() < 0.35
    if is_real:
        donor, mask, _ = _donor(sources, rng)
        darkness = darkness_of_crack(donor, mask, reach_px=9)
        if not mask.any() or darkness[mask].mean() < 1.15 * _roughness(bare):
            return _real((bare, own, unsure), rng), False
        shade(surface, darkness)
        crack, body, halo = from_brush(mask).transpose(2, 0, 1) / np.float32(255)
        unsure, blur_px = unsure | (halo > 0), blur_px / 2
    elif rng.random() < 0.4:
        crack, body = weathered(surface, bare, blur_px + 0.7, rng)
    else:
        crack, body = (clean_cracks, crowded_cracks, split)[rng.choice(3, p=[0.35, 0.15, 0.5])](surface, rng)
    face &= cv2.dilate(_stubs((crack > 0.5) & face).view(np.uint8), disc(5)) == 0
    paint(surface, 1 - blur(face.astype(np.float32), 0.7), bare)
    rgb = web_copy(any_camera(surface, rng=rng, blur_px=blur_px), rng=rng, shrink=log_uniform(rng, 1, 1.6))
    labels = np.maximum(np.dstack([crack * face, body * face, unsure]) * 255, from_brush(own))
    return Example(rgb, labels.astype(np.uint8)), not (is_real or own.any())


def _stubs(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the pieces that are too short, or too stout, to be told from a stain."""
    _, pieces, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    lengths = np.hypot(boxes[:, cv2.CC_STAT_WIDTH], boxes[:, cv2.CC_STAT_HEIGHT])
    is_stub = (lengths < 70) | (lengths**2 < 5 * boxes[:, cv2.CC_STAT_AREA])
    return is_stub[np.asarray(pieces, np.intp)] & mask


def _plain_faces(surface: Field) -> NDArray[np.bool_]:
    grey = blur(np.ascontiguousarray(surface[..., 1]), 1.5)
    slope = blur(np.hypot(*np.gradient(np.log(grey + 0.05))), 4)
    is_plain = ((slope < _PLAIN_SLOPE) & (grey > 0.25)).view(np.uint8)
    return cv2.morphologyEx(cv2.morphologyEx(is_plain, cv2.MORPH_CLOSE, disc(10)), cv2.MORPH_OPEN, disc(28)) > 0


def _background(sources: Sources, rng: Rng) -> Field:
    pools = [sources.textures, sources.textures, sources.labelled, sources.self_labelled, sources.sound]
    pools = [pool for pool in pools if pool]
    if pools and rng.random() < 0.62:
        surface, mask, unsure = _piece(pools[rng.integers(len(pools))], (0.6, 1.5), rng)
        if _paint_out(surface, mask | unsure, rng):
            surface = (surface + 0.02) ** np.float32(rng.uniform(0.4, 1))
            surface *= 0.6 / surface.mean()
            _apply(surface, surfaces.FINISHES, 0.4, rng)
            return surface
    surface = surfaces.any_surface((SCENE_PX, SCENE_PX), rng=rng)
    _apply(surface, surfaces.FINISHES, 1, rng)
    return surface


def _smooth_background(rng: Rng) -> Field:
    surface = surfaces.any_surface((SCENE_PX, SCENE_PX), rng=rng)
    surface += np.float32(rng.random()) * (surface.mean(axis=(0, 1)) - surface)
    _apply(surface, ((surfaces.coat, 0.4), (surfaces.pores, 0.3)), 1, rng)
    return surface


def _paint_out(surface: Field, mask: NDArray[np.bool_], rng: Rng) -> bool:
    """Cover marked pixels with texture from nearby, in place. False if too much is marked for that."""
    hole = cv2.dilate(mask.astype(np.uint8), disc(3)) > 0
    if hole.mean() > 0.35:
        return False
    for _ in range(12):
        if not hole.any():
            return True
        offset = tuple(int(step) for step in rng.integers(-28, 29, 2))
        rows, columns = np.nonzero(hole)
        from_rows, from_columns = (rows + offset[0]) % len(hole), (columns + offset[1]) % len(hole)
        clean = ~hole[from_rows, from_columns]
        surface[rows[clean], columns[clean]] = surface[from_rows[clean], from_columns[clean]]
        hole[rows[clean], columns[clean]] = False
    return not hole.any()


def _donor(sources: Sources, rng: Rng) -> _Piece:
    donors = sources.self_labelled if sources.self_labelled and rng.random() < 0.5 else sources.labelled
    return _piece(donors, (0.5, 1.3), rng)


def _transplanted(sources: Sources, rng: Rng) -> Example:
    """Lay a real crack's darkness on another surface."""
    donor, mask, unsure = _donor(sources, rng)
    darkness = darkness_of_crack(donor, mask, reach_px=5)
    surface = _background(sources, rng)
    if not mask.any() or darkness[mask].mean() < 1.15 * _roughness(surface):
        return _rendered(sources, rng)
    _apply(surface, clutter.CLUTTER, 1, rng)
    shade(surface, darkness * np.float32(rng.uniform(0.7, 1.3)))
    return Example(any_camera(surface, rng=rng, blur_px=rng.uniform(0.2, 0.6)), from_brush(mask, unsure=unsure))


def darkness_of_crack(surface: Field, mask: NDArray[np.bool_], *, reach_px: int) -> Field:
    """Return the fraction of the light that a real crack takes, which must be narrower than twice the reach."""
    grey = surface[..., 1] + 0.02
    around = blur(np.asarray(cv2.morphologyEx(grey, cv2.MORPH_CLOSE, disc(reach_px)), np.float32), 2)
    darkness = 1 - grey / around
    return np.clip(darkness - np.median(darkness), 0, 1) * blur(mask.astype(np.float32), 0.8)


def _roughness(surface: Field, finer_than_px: float = 2.5) -> float:
    """Return the fine texture's contrast, against which a crack has to show."""
    grey = np.ascontiguousarray(surface[..., 1])
    return 1.25 * float(np.abs(grey - blur(grey, finer_than_px)).mean() / grey.mean())


def _rendered(sources: Sources, rng: Rng) -> Example:
    kind = rng.choice(["weathered", "clean", "condition", "uncracked"], p=[0.44, 0.2, 0.22, 0.14])
    is_smooth = rng.random() < {"clean": 0.55, "condition": 0.25}.get(kind, 0.08)
    surface = _smooth_background(rng) if is_smooth else _background(sources, rng)
    blur_px = rng.uniform(0.25, 0.9) if rng.random() < 0.82 else rng.uniform(0.9, 2.2)
    web_shrink = (
        log_uniform(rng, 1, 2.8) if blur_px < 0.9 and rng.random() < (0.1 if kind == "weathered" else 0.25) else 0
    )
    bare = surface.copy()
    _apply(surface, clutter.CLUTTER, {"weathered": 0.9, "uncracked": 1.4}.get(kind, 0.5), rng)

    labels = np.zeros_like(surface)
    if kind == "weathered":
        labels[..., CRACK], labels[..., BODY] = weathered(surface, bare, blur_px + 0.5 * web_shrink, rng)
    elif kind == "clean":
        labels[..., CRACK], labels[..., BODY] = (crowded_cracks if rng.random() < 0.2 else clean_cracks)(surface, rng)
    elif kind == "condition":
        draw, _ = CONDITIONS[int(rng.choice(len(CONDITIONS), p=[fraction for _, fraction in CONDITIONS]))]
        labels[..., CRACK], labels[..., BODY] = draw(surface, rng)

    _apply(surface, ((surfaces.shadow, 0.1), *equipment.EQUIPMENT), 1.5 if kind == "uncracked" else 1, rng)
    for occluder, probability in ((equipment.card, 0.06), (clutter.member_edge, 0.11)):
        if rng.random() < probability:
            labels *= 1 - occluder(surface, rng)[..., None]
    if rng.random() < (0.08 if kind == "weathered" else 0.2):
        labels *= 1 - _surround(surface, sources, rng)[..., None]
    rgb = any_camera(surface, rng=rng, blur_px=blur_px)
    return Example(web_copy(rgb, rng=rng, shrink=web_shrink) if web_shrink else rgb, (labels * 255).astype(np.uint8))


def weathered(surface: Field, bare: Field, blur_px: float, rng: Rng) -> tuple[Field, Field]:
    """Draw cracks of any darkness down to the faintest that shows on the `bare` surface, often with offshoots."""
    width = log_uniform(rng, *((0.7, 1.8), (1.8, 6), (6, 24))[rng.choice(3, p=[0.52, 0.39, 0.09])])
    faintest = max(_LONE_CONTRAST * _depth_of_texture(bare, width, blur_px), 0.45 if width >= 8 else 0)
    is_black = rng.random() < (0.1 if width < 3 else 0.35)
    depth = rng.uniform(0.8, 0.97) if is_black else log_uniform(rng, min(faintest, 0.8), 0.97)
    cracks = any_pattern(surface.shape[:2], width, rng)
    label, body = weathered_cracks(surface, cracks, depth, rng)
    if rng.random() < 0.45:
        finer = log_uniform(rng, 0.7, min(1.2 * width, 3.5))
        fainter = _depth_of_texture(bare, finer, blur_px) * log_uniform(rng, _JOINED_CONTRAST, 2.2 * _JOINED_CONTRAST)
        if fainter < 0.95:
            label = np.maximum(
                label, weathered_cracks(surface, offshoots(cracks, label.shape, finer, rng), fainter, rng)[0]
            )
    return label, body


def _depth_of_texture(bare: Field, width: float, blur_px: float) -> float:
    """Return the darkness at which a crack this wide peaks at one standard deviation of the texture, after blur."""
    texture = _roughness(blur(bare, blur_px), max(2.5, 1.5 * width, 2.5 * blur_px))
    return float(np.hypot(texture, _NOISE)) / math.erf(width / math.sqrt(8 * (blur_px**2 + 1 / 12)))


def _surround(surface: Field, sources: Sources, rng: Rng) -> Field:
    if not sources.scenery or rng.random() < 0.5:
        return clutter.surroundings(surface, rng)
    beyond, cracks, unsure = _piece(sources.scenery, (0.4, 1), rng)
    beyond *= np.float32(log_uniform(rng, 0.3, 1.3))
    return clutter.surroundings(surface, rng, None if (cracks | unsure).any() else beyond)

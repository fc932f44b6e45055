"""Scenes with known cracks. Each gives its studio, the options that analyse it, and the studios of any close-ups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats
from crackvision.synthetic import concrete
from crackvision.synthetic.fields import Field, Rng, blur, noise, rough_noise, shade
from tools.samples.studio import Camera, FaceCrack, Studio, box


class Scene(NamedTuple):
    studio: Studio
    options: dict[str, str]
    close_ups: Sequence[Studio] = ()


_CAP_DEPTH_MM = 1117.6
_LENS = np.array([0.15, 0.6, 1, 1, 1, 0.65, 0.15])
"""A diagonal crack's width along it: greatest at mid-depth."""
_WEDGE = np.array([1, 1, 0.85, 0.6, 0.35, 0.12])
"""A flexural crack's width from the tension face inwards."""


def bent_cap(rng: Rng) -> Scene:
    """The worked example of TxDOT 0-6919-1: 44 in deep, with a crack of 0.05 in at 40 degrees."""
    depth = _CAP_DEPTH_MM
    camera = Camera((1800, 3000), (1100, 580), 0.75, yaw_deg=10, pitch_deg=7)
    studio = _cap(camera, rng)

    run = 1 / np.tan(np.radians(40))
    diagonals = ((1090, 1020, 110, 1.27), (1560, 930, 250, 0.5), (700, 900, 590, 0.35))
    _crack(
        studio,
        rng,
        [
            FaceCrack.through(
                [(middle + (depth / 2 - y) * run, y) for y in (low, 0.75 * depth, max(top + 60, depth / 4), top)],
                width * _LENS,
                rng=rng,
            )
            for middle, low, top, width in diagonals
        ]
        + [
            FaceCrack.through(
                [(x, depth), (x + 12, depth - rise / 2), (x + lean, depth - rise)], width * _WEDGE, rng=rng
            )
            for x, rise, lean, width in ((1480, 300, 70, 0.45), (1770, 380, 60, 0.5), (2050, 420, 20, 0.55))
        ],
    )
    outline = _typed(camera.pixels(box(-50, 0, 2200, depth)))
    return Scene(studio, {"marker_size": "150mm", "roi": outline})


def fine_crack(rng: Rng) -> Scene:
    """The same cap with a crack of 0.3 mm, a fifth of a pixel of the overview, and two close-ups of it."""
    depth, run = _CAP_DEPTH_MM, 1 / np.tan(np.radians(40))
    studio = _cap(Camera((960, 1600), (1100, 580), 1.5, yaw_deg=10, pitch_deg=7), rng)

    def on_crack(y: float) -> tuple[float, float]:
        return 1200 + (depth / 2 - y) * run, y

    knots = [on_crack(y) for y in (1020, 0.75 * depth, depth / 2, depth / 4, 110)]
    crack = FaceCrack.through(knots, 0.3 * _LENS, rng=rng).round_the_aggregate(rng)
    close_ups = [
        studio.from_closer(Camera((1050, 1400), on_crack(y), 0.16, yaw_deg=yaw, pitch_deg=pitch), rng)
        for y, yaw, pitch in ((480, -12, 5), (640, 15, 10))
    ]
    for view in (studio, *close_ups):
        view.crack([crack])
    outline = _typed(studio.camera.pixels(box(-50, 0, 2200, depth)))
    return Scene(studio, {"marker_size": "150mm", "roi": outline}, close_ups)


def column(rng: Rng) -> Scene:
    """The base of a 400 mm column after an earthquake. The hinge zone holds three flexural cracks."""
    camera = Camera((2000, 1500), (215, 530), 0.62, yaw_deg=18, pitch_deg=-10)
    studio = Studio(camera, _backdrop(camera.shape, (0.55, 0.53, 0.5), (0.3, 0.3, 0.31), rng))
    cast, other = _weathered(camera.shape, rng), _weathered(camera.shape, rng)
    studio.fill(other, [(-2500, 1000, 1100), (2000, 1000, 1100), (2000, 1000, -600), (-2500, 1000, -600)], light=0.8)
    studio.darken(0.35, [(400, 1000, 10), (900, 1000, 500), (400, 1000, 600)], soft_px=14)
    studio.fill(other, [(400, -400, 0), (400, -400, 400), (400, 1000, 400), (400, 1000, 0)], light=0.68)
    studio.fill(cast, box(0, -400, 400, 1400), light=1.06)
    studio.darken(0.12, box(0, 940, 400, 60), soft_px=30)
    _tie_holes(studio, [(200, 170)])
    flexural = ((955, 360, 1.5), (862, 330, 1.1), (765, 300, 0.7), (640, 250, 0.45), (500, 210, 0.3))
    _crack(
        studio,
        rng,
        [
            FaceCrack.through([(0, y), (reach / 2, y + rng.normal(0, 4)), (reach, y + 14)], width * _WEDGE, rng=rng)
            for y, reach, width in flexural
        ],
    )
    corners = _typed(camera.pixels(box(0, 0, 400, 1000)))
    return Scene(studio, {"corners": corners, "face": "400mm,1000mm", "crack_state": "residual"})


def wall(rng: Rng) -> Scene:
    """A squat shear wall after reversed loading, with a scale bar on its footing."""
    camera = Camera((1800, 2400), (750, 570), 0.76)
    studio = Studio(camera, _backdrop(camera.shape, (0.4, 0.43, 0.48), (0.27, 0.27, 0.28), rng))
    cast, other = _weathered(camera.shape, rng), _weathered(camera.shape, rng)
    studio.fill(cast, box(0, 0, 1500, 1100), light=1.1)
    studio.darken(0.22, box(0, -30, 1500, 70), soft_px=14)
    studio.fill(other, box(-120, -300, 1740, 300), box(-400, 1100, 2300, 400), light=0.86)
    studio.fill((0.92, 0.92, 0.9), box(250, 1150, 1000, 36))
    studio.fill((0.72, 0.12, 0.1), *(box(250 + 200 * step, 1150, 100, 36) for step in range(5)))
    cracks = []
    for mirrored in (False, True):
        for height, width in ((70, 0.6), (230, 0.9), (400, 0.8), (570, 0.6), (740, 0.5), (900, 0.4)):
            start, bend = height + rng.normal(0, 25), 190 + rng.normal(0, 25)
            drop = (1100 - start) * rng.uniform(0.82, 0.93)
            knots = np.array([(0, start), (bend, start + 35), (bend + 0.5 * drop, start + 0.5 * drop)])
            knots = np.vstack([knots, (bend + 0.9 * drop, start + drop)])
            knots[:, 0] = 1500 - knots[:, 0] if mirrored else knots[:, 0]
            widths = width * rng.uniform(0.85, 1.1) * np.array([0.6, 0.8, 1, 1, 0.7, 0.3])
            cracks.append(FaceCrack.through(knots, widths, rng=rng))
    _crack(studio, rng, cracks)
    bar = _typed(camera.pixels([(250, 1168), (1250, 1168)]))
    outline = _typed(camera.pixels([(3, 3), (1497, 1097)]))
    return Scene(studio, {"scale": f"{bar},1m", "roi": outline, "crack_state": "residual"})


def uncracked(rng: Rng) -> Scene:
    """Formwork seams and tie holes, and no crack."""
    camera = Camera((1200, 1600), (400, 300), 0.5)
    studio = Studio(camera, _weathered(camera.shape, rng))
    studio.darken(0.05, box(-10, -10, 540, 620))
    studio.darken(0.25, box(529, -10, 1.6, 620), box(-10, 430, 820, 1.2), soft_px=0.8)
    _tie_holes(studio, [(180, 150), (660, 150)])
    return Scene(studio, {"mm_per_px": "0.5"})


def _cap(camera: Camera, rng: Rng) -> Studio:
    """A bent cap on its column, under a girder, with a scale marker."""
    depth = _CAP_DEPTH_MM
    studio = Studio(camera, _backdrop(camera.shape, (0.55, 0.58, 0.58), (0.33, 0.36, 0.29), rng))
    cast, other = _weathered(camera.shape, rng), _weathered(camera.shape, rng)
    studio.fill(other, _behind(box(-900, -700, 4200, 690), 420), light=0.3)
    studio.fill(other, _behind(box(1750, -700, 560, 655), 60), light=0.62)
    studio.fill((0.13, 0.13, 0.14), _behind(box(1870, -48, 310, 80), 80))
    studio.fill(other, [(-900, depth, 0), (3300, depth, 0), (3300, depth, 508), (-900, depth, 508)], light=0.55)
    studio.fill(other, [(330, depth, 20), (330, depth, 490), (330, 2000, 490), (330, 2000, 20)], light=0.66)
    studio.fill(other, _behind(box(-300, depth, 630, 900), 20), light=0.9)
    studio.fill(cast, box(-900, 0, 4200, depth))
    studio.darken(0.16, box(-900, -20, 4200, 130), soft_px=25)
    _tie_holes(studio, [(x, y) for x in (150, 1050, 1950) for y in (180, 960)])
    studio.marker((330, 400), 150)
    return studio


def _crack(studio: Studio, rng: Rng, cracks: list[FaceCrack]) -> None:
    studio.crack([crack.round_the_aggregate(rng) for crack in cracks], weathering=rng)


def _weathered(shape: tuple[int, int], rng: Rng) -> Field:
    surface = concrete(shape, rng=rng)
    surface *= np.float32(0.66 / surface.mean())
    shade(surface, 0.045 * rough_noise(shape, 500, rng, falloff=0.75), (0.9, 1, 1.15))
    run_off = np.maximum(rough_noise(shape, 45, rng, stretch=14, falloff=0.6), 0)
    shade(surface, 0.05 * run_off * np.maximum(noise(shape, 600, rng) + 0.4, 0))
    return surface


def _backdrop(shape: tuple[int, int], upper: ArrayLike, lower: ArrayLike, rng: Rng) -> Field:
    """What lies far behind the member, out of focus."""
    mix = np.clip(np.linspace(0, 1, shape[0])[:, None] + 0.25 * noise(shape, 170, rng), 0, 1).astype(np.float32)
    mix = blur(mix, 3)[..., None]
    return (np.asarray(upper) * (1 - mix) + np.asarray(lower) * mix).astype(np.float32)


def _tie_holes(studio: Studio, places: list[tuple[int, int]]) -> None:
    turns = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    circle = np.column_stack([np.cos(turns), np.sin(turns)])
    studio.darken(0.3, *(circle * 13 + place for place in places), soft_px=0.8)
    studio.darken(0.45, *(circle * 8 + place - (0, 2) for place in places), soft_px=2)


def _behind(polygon: Floats, distance: float) -> Floats:
    return np.column_stack([polygon, np.full(len(polygon), distance)])


def _typed(points: Floats) -> str:
    return ",".join(f"{value:.0f}" for value in points.ravel())

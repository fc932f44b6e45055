"""Errors of `analyze`, with the default detector, on synthetic oblique photographs with a marker.

    python benchmarks/end_to_end.py

Each scene has three parallel cracks of one width, and is analysed as taken, rotated, mirrored and halved.
"""

import math
from collections.abc import Callable

import cv2
import numpy as np

import crackvision
from crackvision.arrays import Pixels
from crackvision.geometry.polylines import normals, unit
from crackvision.schema.result import Result
from crackvision.synthetic import concrete
from tools.samples.studio import Camera, FaceCrack, Studio

SHAPE, MM_PER_PX, MARKER_MM, SPACING_MM, LENGTH_MM = (1100, 1600), 0.75, 140, 130, 420
WIDTHS_PX = (0.5, 1, 2, 4, 10, 20, 40)
VIEWS: dict[str, tuple[Callable[[Pixels], Pixels], Callable[[float], float]]] = {
    "as taken": (np.array, lambda angle: angle),
    "rotated": (np.rot90, lambda angle: angle + 90),
    "mirrored": (np.fliplr, lambda angle: 180 - angle),
    "halved": (lambda rgb: np.asarray(cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)), float),
}


def scene(width_px: float, rng: np.random.Generator) -> tuple[Pixels, list[FaceCrack]]:
    camera = Camera(SHAPE, (0, 0), MM_PER_PX, rng.choice([-1, 1]) * rng.uniform(15, 30), rng.uniform(-12, 12))
    studio = Studio(camera, concrete(SHAPE, rng=rng))
    angle = math.radians(rng.uniform(50, 80))
    half = LENGTH_MM / 2 * np.array([math.cos(angle), -math.sin(angle)])
    middles = [np.array([150 + step * SPACING_MM / math.sin(angle), 0]) for step in (-1, 0, 1)]
    studio.crack(
        [FaceCrack.through([at - half, at + half], width_px * MM_PER_PX, rng=rng, roughness=0.5) for at in middles]
    )
    studio.marker((-310, 0), MARKER_MM)
    return studio.photograph(rng), studio.cracks


def true_spacing(truth: list[FaceCrack]) -> float:
    """Rough paths stray from the lines that they were laid along."""
    first, last = truth[0].points, truth[-1].points
    across = normals(unit(first[-1] - first[0]))
    return abs((last.mean(axis=0) - first.mean(axis=0)) @ across) / (len(truth) - 1)


def errors(result: Result, truth: list[FaceCrack], turn: Callable[[float], float]) -> list[float] | None:
    """Of the three longest cracks together: angle in degrees; length, spacing and width as shares."""
    cracks, true = result.cracks[: len(truth)], [crack.truth() for crack in truth]
    widths = [crack.width_mm.median for crack in cracks if crack.width_mm]
    if len(widths) < len(truth) or result.pattern.spacing_mm is None:
        return None
    lengths = np.sort([crack.length_mm or 0 for crack in cracks]) / np.sort([crack["length_mm"] for crack in true])
    return [
        max(abs((crack.inclination_deg - turn(true[0]["inclination_deg"]) + 90) % 180 - 90) for crack in cracks),
        float(np.abs(lengths - 1).max()),
        abs(result.pattern.spacing_mm / true_spacing(truth) - 1),
        float(np.abs(np.array(widths) / true[0]["max_width_mm"] - 1).max()),
    ]


def main() -> None:
    print("width px  view      cracks  angle  length  spacing  width   (worst of three; * misses a limit)")
    met = 0
    for seed, width_px in enumerate(WIDTHS_PX):
        rgb, truth = scene(width_px, np.random.default_rng(seed))
        for name, (change, turn) in VIEWS.items():
            result = crackvision.analyze(change(rgb), marker_size_mm=MARKER_MM).result
            lead = f"{width_px:8g}  {name:9} {len(result.cracks):6d}"
            if (found := errors(result, truth, turn)) is None:
                print(f"{lead}  not all found *")
                continue
            limits = (1, 0.03, 0.03, max(0.1, 0.15 / width_px * rgb.size**0.5 / change(rgb).size ** 0.5))
            within = all(error <= limit for error, limit in zip(found, limits, strict=True))
            met += within
            print(f"{lead} {found[0]:5.2f}° {found[1]:7.1%} {found[2]:8.1%} {found[3]:6.1%}{'' if within else ' *'}")
    print(f"{met} of {len(WIDTHS_PX) * len(VIEWS)} within 1°, 3 %, 3 %, and 10 % or 0.15 px.")


if __name__ == "__main__":
    main()

"""What the line model learns from: the views at stations on real and on synthetic lines, each with its label.

True and false lines must share their pictures, or the model learns to tell the sources apart. So cracks and lookalikes
are both drawn on real photographs, and real cracks are pasted into the clutter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import cv2
import numpy as np

from crackvision.arrays import Floats, Labels, Mask, Pixels, Plane
from crackvision.detection.line_model import KINDS, LOOKALIKES
from crackvision.detection.stations import stations_of
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.polylines import look_up
from crackvision.imaging.resizing import pyramid_of
from crackvision.synthetic import clutter, conditions, equipment, patterns, surfaces
from crackvision.synthetic.camera import any_camera, web_copy
from crackvision.synthetic.fields import Rng, blur, log_uniform, shade
from crackvision.training.detector.examples import CRACK, Example, cut, disc
from crackvision.training.detector.scenes import darkness_of_crack, weathered

BITS = {kind: 1 << place for place, kind in enumerate(KINDS)}
BITS |= {"other": sum(BITS[kind] for kind in LOOKALIKES), "unsure": 0}
"""A label is the set of kinds that a line may be, with one bit for each. An empty set is no label."""

_SCENE_PX = 288
_FAINTEST_PASTED = 0.025
_LOOKALIKES: tuple[tuple[Callable[[Plane, Rng], object], str, float], ...] = (
    (clutter.seams, "joint", 5),
    (clutter.stained_joint, "joint", 3),
    (clutter.open_joint, "joint", 1.5),
    (clutter.boards, "joint", 11),
    (clutter.bent_joint, "joint", 1),
    (clutter.grid, "joint", 0.7),
    (clutter.masonry, "joint", 0.5),
    (clutter.water_runs, "stain", 4),
    (clutter.branch_shadow, "stain", 2.5),
    (clutter.tie_holes, "stain", 1),
    (equipment.cables, "cable", 9),
)


@dataclass(frozen=True)
class Lesson:
    """Labelled stations. `weights` makes a line count by the square root of its length."""

    views: Pixels
    shapes: Plane
    labels: Labels
    weights: Floats


def joined(lessons: Sequence[Lesson | None]) -> Lesson | None:
    given = [lesson for lesson in lessons if lesson is not None]
    columns = ([getattr(lesson, field.name) for lesson in given] for field in fields(Lesson))
    return Lesson(*map(np.concatenate, columns)) if given else None


def marks_from_mask(cracks: Mask, *, is_complete: bool = True) -> Labels:
    """Label each pixel. Far from every crack a line is something else, if the mask holds all of the cracks."""
    distances = cv2.distanceTransform((~cracks).view(np.uint8), cv2.DIST_L2, 3)
    return np.select([distances <= 3, distances > 12], [BITS["crack"], BITS["other"] * is_complete]).astype(np.uint8)


def lesson_from(rgb: Pixels, lines: Sequence[CentreLine], marks: Labels, rng: Rng, *, zoom: float = 1) -> Lesson | None:
    """Cut the labelled stations of these lines from the picture, after scaling it and compressing it again."""
    lines = [line for line in lines if look_up(marks, line.points).any()]
    if not lines:
        return None
    if zoom != 1:
        shrink = log_uniform(rng, 1, 1.8) if rng.random() < 0.4 else 1
        method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
        rgb = web_copy(
            np.asarray(cv2.resize(rgb, None, fx=zoom, fy=zoom, interpolation=method)), rng=rng, shrink=shrink
        )
        lines = [_zoomed(line, zoom, rng) for line in lines]
    stations = stations_of(lines, pyramid_of(rgb))
    labels = look_up(marks, (stations.points + 0.5) / zoom - 0.5)
    weights = 1 / np.sqrt(stations.runs.counts[stations.runs.owner], dtype=np.float64)
    known = labels > 0
    return Lesson(stations.views[known], stations.shapes[known], labels[known], weights[known])


def _zoomed(line: CentreLine, zoom: float, rng: Rng) -> CentreLine:
    radii = np.maximum(line.radii * zoom * log_uniform(rng, 0.85, 1.2), np.minimum(line.radii, 0.9))
    return replace(line, points=(line.points + 0.5) * zoom - 0.5, radii=radii)


def synthetic_lesson(backgrounds: Sequence[Example], donors: Sequence[Example], rng: Rng) -> Lesson | None:
    """Draw a lookalike, a crack or both on a piece of a background. A crack may be a real one from a donor."""
    if backgrounds and rng.random() < 0.8:
        piece = cut(backgrounds[int(rng.integers(len(backgrounds)))], _SCENE_PX, log_uniform(rng, 0.6, 1.6), rng)
        surface = np.maximum(piece.rgb.astype(np.float32) / 255, 0.02)
        surface *= np.float32(max(0.3 / surface.mean(), 1))
    else:
        surface = surfaces.any_surface((_SCENE_PX, _SCENE_PX), rng=rng)
        surface += np.float32(rng.random() ** 0.5) * (surface.mean(axis=(0, 1)) - surface)
    marks, blur_px = np.zeros(surface.shape[:2], np.uint8), rng.uniform(0.3, 1.2)
    has_lookalike, has_crack = ((True, False), (False, True), (True, True))[rng.choice(3, p=[0.3, 0.35, 0.35])]
    if has_lookalike:
        kind, drawn = _draw_lookalike(surface, rng)
        marks[drawn] = BITS[kind]
    if has_crack:
        kind, drawn = _draw_crack(surface, donors, blur_px, rng)
        marks[cv2.dilate(drawn.view(np.uint8), disc(4)) > 0] = 0
        marks[drawn] = BITS[kind]
    rgb = any_camera(surface, rng=rng, blur_px=blur_px)
    rgb = web_copy(rgb, rng=rng, shrink=log_uniform(rng, 1, 2)) if rng.random() < 0.25 else rgb
    lines = find_centre_lines(marks > 0, to_grey(rgb))[0][:6]
    is_shown = [line.trusted.mean() > 0.3 or (line.length > 100 and has_crack != has_lookalike) for line in lines]
    shown = [line for line, shows in zip(lines, is_shown, strict=True) if shows and line.length > 25]
    return lesson_from(rgb, shown, np.asarray(cv2.dilate(marks, disc(1))), rng)


def _draw_lookalike(surface: Plane, rng: Rng) -> tuple[str, Mask]:
    """Return the kind that was drawn, and where it darkened the surface in a line."""
    odds = np.array([weight for *_, weight in _LOOKALIKES])
    draw, kind, _ = _LOOKALIKES[rng.choice(len(odds), p=odds / odds.sum())]
    before = surface[..., 1].copy()
    draw(surface, rng)
    darkened = blur(1 - np.clip(surface[..., 1] / before, 0, 1), 1.0)
    ridge = cv2.morphologyEx(darkened, cv2.MORPH_TOPHAT, np.ones((45, 45), np.uint8))
    drawn = (ridge > max(0.4 * float(ridge.max()), 0.05)).view(np.uint8)
    return kind, cv2.morphologyEx(drawn, cv2.MORPH_CLOSE, disc(2)) > 0


def _draw_crack(surface: Plane, donors: Sequence[Example], blur_px: float, rng: Rng) -> tuple[str, Mask]:
    if donors and rng.random() < 0.33:
        donor = cut(donors[int(rng.integers(len(donors)))], _SCENE_PX, log_uniform(rng, 0.9, 2.4), rng)
        on_crack = donor.labels[..., CRACK] > 127
        shade(surface, darkness := darkness_of_crack(donor.rgb.astype(np.float32) / 255, on_crack, reach_px=11))
        return "crack", on_crack & (blur(darkness, 4) > _FAINTEST_PASTED)
    if rng.random() < 0.3:
        return "crack", weathered(surface, surface.copy(), blur_px + 0.4, rng)[0] > 0.5
    if rng.random() < 0.17:
        return "inked", conditions.traced_cracks(surface, rng, black=0)[0] > 0.5
    draw = (
        patterns.clean_cracks,
        patterns.crowded_cracks,
        conditions.split,
        conditions.wet_cracks,
        conditions.efflorescent_cracks,
    )[rng.choice(5, p=[0.5, 0.08, 0.24, 0.12, 0.06])]
    return "crack", draw(surface, rng)[0] > 0.5

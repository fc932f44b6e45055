"""Measure the features in `catalogue` on a crack map: of its centre lines, and of the concrete between them."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Floats, Mask
from crackvision.classifier.catalogue import (
    ANGLE_BINS,
    NAMES,
    PHOTOGRAPH_NAMES,
    QUARTERS,
    REACHES_PX,
    SPECTRUM,
    columns,
)
from crackvision.classifier.pattern import CrackMap, StandardPattern, standard_pattern
from crackvision.classifier.photograph import AnalysedPhotograph, photograph_features
from crackvision.detection.drawing import WORKING_SIZE_PX, depth
from crackvision.fractal import FractalAnalysis, analyze_pattern
from crackvision.geometry.pixels import pieces_of
from crackvision.workers.threads import side_by_side

_NEAR_PX = 25
_FEWEST_STEPS = 20


@dataclass(frozen=True)
class _Steps:
    """One entry for each pixel of the centre lines."""

    angle: Floats  # degrees from the horizontal, -90 to 90
    slope: Floats  # the same without its sign
    length: Floats  # in sides
    height: Floats  # 0 at the base, 1 at the top
    off_centre: Floats  # 0 midway between the edges, 1 at either

    def total(self, chosen: Mask) -> float:
        return float(self.length[chosen].sum())

    def fraction(self, chosen: Mask) -> float:
        return self.total(chosen) / float(self.length.sum()) if chosen.size else 0.0

    def mean_slope(self, chosen: Mask) -> float:
        """A part with hardly any cracks takes the mean of the whole face."""
        return _mean(self.slope[chosen] if chosen.sum() > _FEWEST_STEPS else self.slope)

    def in_quarter(self, index: int) -> Mask:
        return (self.height > index / 4) & (self.height <= (index + 1) / 4)


def line_features(lines: Mask) -> dict[str, float]:
    steps = _steps(lines)
    return {
        **_places(steps),
        "cracked_height": _percentile(steps.height, 95) * lines.shape[0] / lines.shape[1],
        **_inclinations(steps),
        **_both_ways(steps, lines),
        **_base_and_toes(steps),
        **_crowding(lines),
    }


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else 0.0


def _percentile(values: Floats, percent: float) -> float:
    return float(np.percentile(values, percent)) if values.size else 0.0


def _steps(lines: Mask) -> _Steps:
    """Directions come from the structure tensor. A diagonal pixel is longer than a level one."""
    rows, columns = np.nonzero(lines)
    smooth = cv2.GaussianBlur(lines.astype(np.float32), (0, 0), 1.2)
    dx, dy = cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1)
    sine, cosine = (cv2.blur(part, (7, 7))[rows, columns].astype(float) for part in (2 * dx * dy, dy * dy - dx * dx))
    radians = np.arctan2(sine, cosine) / 2
    length = 1 / np.maximum(abs(np.cos(radians)), abs(np.sin(radians))) / WORKING_SIZE_PX
    angle = np.degrees(radians).round(2)  # so that rounding errors do not decide the side of exactly 45 degrees
    return _Steps(angle, abs(angle), length, 1 - rows / lines.shape[0], abs(2 * columns / lines.shape[1] - 1))


def _places(steps: _Steps) -> dict[str, float]:
    web = steps.off_centre < 1 / 3
    return {
        "length": float(steps.length.sum()),
        **{f"{part}_length": steps.total(steps.in_quarter(index)) for index, part in enumerate(QUARTERS)},
        "edge_length": steps.total(steps.off_centre > 0.75),
        "web_length": steps.total(web),
        "web_share": steps.fraction(web),
        "mean_height": _mean(steps.height),
    }


def _inclinations(steps: _Steps) -> dict[str, float]:
    steep = steps.slope >= 45
    bins = {low: (steps.slope >= low) & ((steps.slope < high) | (high == 90)) for low, high in ANGLE_BINS}
    return {
        "steep_length": steps.total(steep),
        "steep_share": steps.fraction(steep),
        **{f"length_{low}": steps.total(chosen) for low, chosen in bins.items()},
        **{f"share_{low}": steps.fraction(chosen) for low, chosen in bins.items()},
        "mean_angle": _mean(steps.slope),
        "angle_spread": _mean((steps.slope - _mean(steps.slope)) ** 2) ** 0.5,
        "top_angle": steps.mean_slope(steps.height >= _percentile(steps.height, 75)),
        "edge_angle": steps.mean_slope(steps.off_centre > 0.7),
        **{f"{part}_angle": steps.mean_slope(steps.in_quarter(index)) for index, part in enumerate(QUARTERS)},
    }


def _both_ways(steps: _Steps, lines: Mask) -> dict[str, float]:
    """Load reversals crack a wall along both diagonals."""

    def near(chosen: Mask) -> Mask:
        elsewhere = np.ones(lines.shape, bool)
        elsewhere[lines] = ~chosen
        return depth(elsewhere) < _NEAR_PX

    rising, falling, diagonal = steps.angle > 15, steps.angle < -15, steps.slope < 75
    lesser, greater = sorted([steps.total(rising), steps.total(falling)])
    return {
        "two_way": float(np.mean(near(rising & diagonal) & near(falling & diagonal))),
        "lesser_length": lesser,
        "balance": lesser / greater if greater else 0.0,
    }


def _base_and_toes(steps: _Steps) -> dict[str, float]:
    """Sliding opens level cracks along the base. Compression splits the toes before it crushes them."""
    outer = steps.off_centre > 0.7
    return {
        "base_length": steps.total(steps.height < 0.15),
        "sliding_length": steps.total((steps.height < 0.08) & (steps.slope < 15)),
        "toe_length": steps.total(outer & (steps.height < 0.15)),
        "toe_splitting": steps.total(outer & (steps.height < 0.25) & (steps.slope > 55)),
        "edge_splitting": steps.total((steps.off_centre > 0.8) & (steps.slope > 60)),
        "base_splitting": steps.total((steps.height < 0.25) & (steps.slope > 50)),
        "lowest_crack": _percentile(steps.height, 3),
    }


def _crowding(lines: Mask) -> dict[str, float]:
    spots, patches = (cv2.blur(lines.astype(np.float32), (size, size)).astype(float) for size in (25, 81))
    densest = _percentile(spots[::2, ::2], 99.5)
    return {
        "spot_density": densest,
        "patch_density": _percentile(patches[::2, ::2], 99.5),
        "clustering": densest / _mean(spots[lines]) if lines.any() else 0.0,
        "plumb_crossings": float(np.median(np.sum(lines[1:] & ~lines[:-1], axis=0))),
        "level_crossings": float(np.median(np.sum(lines[:, 1:] & ~lines[:, :-1], axis=1))),
    }


_CLOSING_PX = 5  # closes the small gaps that a pen or a detector leaves
_SMALLEST_BLOCK_PX = 15
_SMALLEST_PIECE_PX = 4
_MIRROR_REACH_PX = 15
_BOLD_LINE_PX = 5
_ONSET_FRACTION = 0.002


def area_features(pattern: StandardPattern, length: float) -> dict[str, float]:
    """`length` is the total crack length in sides."""
    damage = pattern.lines | pattern.crushed
    return _gaps(damage) | _pieces(damage) | _network(pattern.hatched, length) | _crushing(pattern)


def _grown(mask: Mask, size: int) -> NDArray[np.uint8]:
    return np.asarray(cv2.dilate(mask.astype(np.uint8), np.ones((size, size), np.uint8)), np.uint8)


def _gaps(damage: Mask) -> dict[str, float]:
    distance = np.minimum(depth(~damage), WORKING_SIZE_PX)
    cracked, near = distance[distance < REACHES_PX["far"]], distance < _MIRROR_REACH_PX
    return {
        "gap": float(distance.mean()) / WORKING_SIZE_PX,
        "local_gap": float(cracked.mean() if cracked.size else REACHES_PX["far"]) / WORKING_SIZE_PX,
        "widest_gap": float(distance.max()) / WORKING_SIZE_PX,
        "base_gap": float(distance[int(0.8 * len(distance)) :].mean()) / WORKING_SIZE_PX,
        **{f"{name}_cover": float(np.mean(distance < reach)) for name, reach in REACHES_PX.items()},
        "symmetry": float(np.sum(near & near[:, ::-1]) / max(1, near.sum())),
    }


def _pieces(damage: Mask) -> dict[str, float]:
    joined = _grown(damage, _CLOSING_PX)
    fractions = cv2.connectedComponentsWithStats(1 - joined, connectivity=4)[2][1:, cv2.CC_STAT_AREA] / joined.size
    networks = pieces_of(joined.view(np.bool_))
    (high, wide), area = networks.extents(joined.shape), networks.areas
    return {
        "intact": float(fractions.max(initial=0)),
        "pieces": 1 / max(float(np.sum(fractions**2)), 1e-4),
        "network_share": float(area.max(initial=0) / max(1, area.sum())),
        "network_width": float(wide.max(initial=0) / joined.shape[1]),
        "network_height": float(high.max(initial=0) / joined.shape[0]),
    }


def _network(lines: Mask, length: float) -> dict[str, float]:
    joined = _grown(lines, _CLOSING_PX)
    left, top, wide, high, area = cv2.connectedComponentsWithStats(1 - joined, connectivity=4)[2][1:].T
    enclosed = (left > 0) & (top > 0) & (left + wide < joined.shape[1]) & (top + high < joined.shape[0])
    blocks = int(np.sum(enclosed & (area > _SMALLEST_BLOCK_PX)))
    forks = lines & (cv2.boxFilter(lines.astype(np.uint8), -1, (3, 3), normalize=False) > 3)
    return {
        "blocks": blocks,
        "small_blocks": int(np.sum((area > _SMALLEST_PIECE_PX) & (area < 0.001 * joined.size))),
        "block_rate": blocks / max(length, 0.5),
        "junctions": cv2.connectedComponents(_grown(forks, 7))[0] - 1,
        "network_length": length / max(1, cv2.connectedComponents(joined)[0] - 1),
    }


def _crushing(pattern: StandardPattern) -> dict[str, float]:
    crushed = pattern.crushed
    heavy = float(crushed.mean() + _BOLD_LINE_PX * pattern.bold.mean())
    return {
        "heavy": heavy,
        "onset": float(np.tanh(heavy / _ONSET_FRACTION)),
        "crushed_size": float(np.sqrt(crushed.mean())),
        "base_crushed": float(crushed[int(0.85 * len(crushed)) :].sum() / crushed.size),
        "web_crushed": float(crushed[: int(0.8 * len(crushed))].sum() / crushed.size),
        "crushed_width": float(crushed.any(axis=0).mean()),
        "crushed_height": float(crushed.any(axis=1).mean()),
    }


@dataclass(frozen=True)
class Description:
    values: NDArray[np.float64]  # in the order of `catalogue.NAMES`, or of `PHOTOGRAPH_NAMES` for a photograph
    spectrum: FractalAnalysis | None
    pattern: StandardPattern
    embedding: Floats | None = None  # of a photograph's scene


def describe(crack_map: CrackMap, photograph: AnalysedPhotograph | None = None) -> Description:
    if photograph is None:
        return _describe_pattern(crack_map)
    pattern, values = side_by_side(lambda: _describe_pattern(crack_map), lambda: photograph_features(photograph))
    row = np.r_[pattern.values, [values[name] for name in PHOTOGRAPH_NAMES[len(NAMES) :]]]
    return replace(pattern, values=row, embedding=photograph.scene.embedding.astype(float))


def _describe_pattern(crack_map: CrackMap) -> Description:
    pattern = standard_pattern(crack_map)
    spectrum = analyze_pattern(pattern.lines)
    height, width = crack_map.cracks.shape
    values = {name: getattr(spectrum, name) if spectrum else 0.0 for name in SPECTRUM}
    values |= {"aspect": height / width} | line_features(pattern.hatched)
    values |= area_features(pattern, values["length"])
    return Description(np.array([values[name] for name in NAMES], float), spectrum, pattern)


def is_blank(rows: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Tell which rows of features show neither cracks nor crushing."""
    return np.all(rows[:, columns(("length", "crushed_size"))] == 0, axis=1)

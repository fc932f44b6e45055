"""What a photograph shows besides its crack pattern: how wide the cracks gape, and how far the defects extend.

Without a scale, sizes are fractions of the structure's visible surface: of its side, the square root of its area, or of
its breadth, the diameter of the largest circle that fits in it, which is a beam's depth or a column's width.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from crackvision.arrays import Grey, Labels, Mask, Pixels, Plane
from crackvision.classifier.pattern import centre_lines
from crackvision.detection.drawing import depth, to_working_size
from crackvision.detection.scene import BAR, Scene, surface_mask
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.pixels import pieces_of
from crackvision.imaging.resizing import labels_resized_to, resized_to

_BACKGROUND_PX = 25  # window of the median, at a quarter of the working size
_GAP_DARKNESS = 0.35
_GAP_GROWTH_PX = 12
_PROFILE_SIGMA_PX = 2.0
_WIDTH_STEPS_PX = 0.5 * 1.25 ** np.arange(19)
_OPEN_PX = 1.5
_BRIDGE_PX = 7  # at half the working size
_OCCLUSION_PX = 25
_SMALLEST_BAR_PX = 40


@dataclass(frozen=True)
class AnalysedPhotograph:
    """A photograph and what was found in it, after the user's corrections. The masks have its shape."""

    rgb: Pixels
    cracks: Mask
    defects: Labels  # 0 sound, 1 spalling, 2 exposed bar
    scene: Scene
    region: Mask | None = None


def photograph_features(photograph: AnalysedPhotograph) -> dict[str, float]:
    """Measure the features in `catalogue.PHOTOGRAPH_THEMES`."""
    cracks = to_working_size(photograph.cracks)
    shape = cracks.shape
    region = np.ones(shape, bool) if photograph.region is None else labels_resized_to(photograph.region, shape)
    defects = labels_resized_to(photograph.defects, shape) * region
    surface = (surface_mask(photograph.scene, shape) | cracks | (defects > 0)) & (region > 0)
    side = max(float(np.sqrt(surface.sum())), 1.0)
    breadth = _breadth(surface)

    darkness = _darkness(photograph.rgb, shape) * surface
    widths, lines = _widths(cracks, darkness), centre_lines(cracks)
    along = np.sort(widths[lines])[::-1]
    darkest = np.asarray(cv2.dilate(darkness, _square(3)), np.float32)[lines]
    open_damage = (widths >= _OPEN_PX) | (defects > 0)
    return {
        "crack_width": _held_over(along, 0.3 * side) / side,
        "peak_width": _held_over(along, 0.05 * side) / side,
        "crack_darkness": _held_over(np.sort(darkest)[::-1], 0.2 * side),
        "gap_area": float(along.sum()) / side**2,
        "split": _split(widths, breadth) / breadth,
        "member_width": _held_over(along, 0.5 * breadth) / breadth,
        "damage_reach": _span(_halved(open_damage)) / breadth,
        "crack_length": len(along) / side,
        **_spalls(defects > 0, darkness, side, breadth),
        **_bars(defects == BAR, side, breadth),
        "surroundings": 1 - float(surface.sum() / max(region.sum(), 1)),
    }


def _square(size: int) -> Grey:
    return np.ones((size, size), np.uint8)


def _halved(mask: Mask) -> Mask:
    return cv2.dilate(mask.view(np.uint8), _square(2))[::2, ::2] > 0


def _breadth(surface: Mask) -> float:
    """Return the member's breadth in pixels. A cable or a prop in front of the member does not make it narrower."""
    whole = cv2.morphologyEx(surface.view(np.uint8), cv2.MORPH_CLOSE, _square(_OCCLUSION_PX))
    return max(2 * float(depth(np.pad(whole > 0, 1)).max()), 1.0)


def _darkness(rgb: Pixels, shape: tuple[int, ...]) -> Plane:
    """Return how much darker each pixel is than the face round it, from 0 to 1."""
    size = (shape[1], shape[0])
    grey = resized_to(to_grey(rgb), shape)
    coarse = cv2.resize(grey, (-(-size[0] // 4), -(-size[1] // 4)), interpolation=cv2.INTER_AREA)
    face = cv2.resize(cv2.medianBlur(coarse, _BACKGROUND_PX), size).astype(np.float32)
    return np.maximum(face - grey, 0) / np.maximum(face, 16)


def _widths(cracks: Mask, darkness: Plane) -> Plane:
    """Map each crack's width in pixels: its summed darkness if it is fine, or else its gap's breadth."""
    near = cv2.dilate(cracks.view(np.uint8), _square(3))
    fine = cv2.GaussianBlur(darkness * near, (0, 0), _PROFILE_SIGMA_PX) * np.sqrt(2 * np.pi) * _PROFILE_SIGMA_PX
    is_dark = (darkness > _GAP_DARKNESS).view(np.uint8)
    gap = cv2.bitwise_and(near, is_dark)
    for _ in range(_GAP_GROWTH_PX // 2):
        gap = cv2.bitwise_and(cv2.dilate(gap, _square(5)), is_dark)
    broad = 2 * depth(gap > 0) - 2
    return np.asarray(cv2.dilate(np.maximum(fine, broad).astype(np.float32), _square(5)) * near, np.float32)


def _held_over(descending: Plane, length: float) -> float:
    """Average the largest values over this length of crack, counting 0 where the cracks are shorter."""
    count = max(round(length), 1)
    return float(descending[:count].sum()) / count


def _span(halved: Mask) -> float:
    """Return the extent of the largest group of nearly touching pixels, at the working size."""
    joined = cv2.dilate(halved.view(np.uint8), _square(_BRIDGE_PX))
    outlines = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    diameters = (2 * cv2.minEnclosingCircle(outline)[1] for outline in outlines)
    return 2 * max(max(diameters, default=0) - _BRIDGE_PX, 0)


def _split(widths: Plane, breadth: float) -> float:
    """Return the width that one crack keeps right across the member. One that stops short counts for much less."""
    halved = cv2.dilate(widths, _square(2))[::2, ::2]
    steps = _WIDTH_STEPS_PX[halved.max() >= _WIDTH_STEPS_PX]
    return max((float(step * min(_span(halved >= step) / breadth, 1) ** 2) for step in steps), default=0.0)


def _spalls(spalled: Mask, darkness: Plane, side: float, breadth: float) -> dict[str, float]:
    areas = pieces_of(spalled).areas
    return {
        "spall_area": float(areas.sum()) / side**2,
        "spall_size": float(np.sqrt(areas.max(initial=0))) / breadth,
        "spall_shadow": float(np.sum(spalled & (darkness > _GAP_DARKNESS))) / side**2,
    }


def _bars(bars: Mask, side: float, breadth: float) -> dict[str, float]:
    outlines = cv2.findContours(bars.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    perimeter = sum(cv2.arcLength(line, True) for line in outlines if cv2.contourArea(line) >= _SMALLEST_BAR_PX)
    return {
        "bar_length": perimeter / 2 / side,
        "bar_area": float(bars.sum()) / side**2,
        "bar_reach": _span(_halved(bars)) / breadth,
    }

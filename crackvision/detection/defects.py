"""Turn the scene model's coarse maps into spalls and exposed bars, outlined at the picture's resolution."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.scene import Map, Scene, confident, resize_map

SOUND, SPALL, BAR = 0, 1, 2

_OUTLINE = 0.5
_SURE_SPALL, _SURE_BAR, _SURE_LONE_BAR = 0.85, 0.6, 0.9
_LEAST_CELLS = 12  # of the map; a smaller mark is below what the model resolves
_MARGIN_CELLS = 4
_GUIDE_PX = 1_000_000  # the most in which the guided filter's coefficients are fitted
_GUIDE_VARIANCE = 12.0**2  # in grey levels: fainter edges do not move an outline


def find_defects(rgb: NDArray[np.uint8], scene: Scene) -> NDArray[np.uint8]:
    """`SOUND`, `SPALL` or `BAR` for each pixel."""
    spalls = _large_enough(confident(scene.spalling, outline=_OUTLINE, peak=_SURE_SPALL))
    # A steel strap or a dark crack can look like a bar, so one outside a spall must be surer.
    demanded = np.where(spalls, _SURE_BAR, _SURE_LONE_BAR + scene.foreign / 2)
    bars = _large_enough(confident(scene.bars, outline=_OUTLINE, peak=demanded))
    defects = np.zeros(rgb.shape[:2], np.uint8)
    for value, probability, found in ((SPALL, scene.spalling, spalls), (BAR, scene.bars, bars)):
        if found.any():
            _mark(defects, value, rgb, probability, found)
    return defects


def _large_enough(found: NDArray[np.bool_]) -> NDArray[np.bool_]:
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(found.astype(np.uint8))
    return found & (statistics[:, cv2.CC_STAT_AREA] >= _LEAST_CELLS)[labels]


def _mark(
    defects: NDArray[np.uint8], value: int, rgb: NDArray[np.uint8], probability: Map, found: NDArray[np.bool_]
) -> None:
    """Write `value` where the found regions lie, once their outlines have moved to the picture's nearby edges."""
    near = cv2.dilate(found.astype(np.uint8), np.ones((2 * _MARGIN_CELLS + 1,) * 2, np.uint8))
    kept = np.where(found | (probability <= _OUTLINE), probability, 0) * near
    left, top, width, height = cv2.boundingRect(near)
    down, across = (rgb.shape[axis] / found.shape[axis] for axis in (0, 1))
    window = np.s_[
        int(top * down) : math.ceil((top + height) * down), int(left * across) : math.ceil((left + width) * across)
    ]
    grey = np.asarray(cv2.cvtColor(rgb[window], cv2.COLOR_RGB2GRAY), np.uint8)
    inside = _sharpened(kept[top : top + height, left : left + width].astype(np.float32), grey)
    np.copyto(defects[window], value, where=inside)


def _sharpened(probability: Map, grey: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """The fast guided filter (He and Sun 2015): locally, the probability is a linear function of the brightness."""
    zoom = min(1.0, math.sqrt(_GUIDE_PX / grey.size))
    size = (math.ceil(grey.shape[1] * zoom), math.ceil(grey.shape[0] * zoom))
    guide = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    target = resize_map(probability, guide.shape)
    box = 2 * max(1, round(guide.shape[0] / probability.shape[0])) + 1

    def mean(plane: NDArray[np.floating]) -> Map:
        return np.asarray(cv2.blur(plane, (box, box)), np.float32)

    brightness, level = mean(guide), mean(target)
    slope = (mean(guide * target) - brightness * level) / (mean(guide * guide) - brightness**2 + _GUIDE_VARIANCE)
    fitted = resize_map(mean(slope), grey.shape)
    fitted *= grey
    fitted += resize_map(mean(level - slope * brightness), grey.shape)
    return fitted > _OUTLINE

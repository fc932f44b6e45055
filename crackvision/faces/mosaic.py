"""Paint a face's map from its photographs, each place from the one that shows it best."""

import math

import cv2
import numpy as np

from crackvision.arrays import Mask, Pixels
from crackvision.errors import InputError
from crackvision.faces.layout import Layout, View
from crackvision.imaging.resizing import resized_to
from crackvision.imaging.scale import translation
from crackvision.imaging.surface import resizing
from crackvision.imaging.texture import warp

GROUND = 236
_WEIGHTS_PX = 64
_MOST_GAIN = 1.6
_UNIT_GAIN = 150  # gains are held in 8 bits


def paint_mosaic(layout: Layout) -> Pixels:
    """Return the map's pixels. Pictures are cut at seams and not blended, which would show each crack twice."""
    mosaic, best = np.full((*layout.shape, 3), GROUND, np.uint8), np.zeros(layout.shape, np.float32)
    inward = np.minimum(*(np.minimum(index + 1, _WEIGHTS_PX - index) for index in np.indices((_WEIGHTS_PX,) * 2)))
    sharpest = layout.views[0].pixel * layout.views[0].blur_px
    for view in _each_beside_an_earlier(layout):
        left, top = np.maximum(np.floor(view.outline.min(axis=0)), 0).astype(int).tolist()
        right, bottom = (np.ceil(view.outline.max(axis=0)) + 1).astype(int).tolist()
        canvas, weights = mosaic[top:bottom, left:right], best[top:bottom, left:right]
        onto, shape = translation(-np.array([left, top], float)) @ view.homography, view.photograph.size[::-1]

        try:
            colours = view.photograph.colours()
        except InputError:  # its file has been moved since, which leaves its results as they are
            continue
        if (factor := view.pixel * shape[0] / len(colours)) < 0.7:
            reduced = tuple(max(round(side * factor), 1) for side in colours.shape[:2])
            colours = resized_to(colours, reduced, is_exact=False)
        from_copy = onto @ np.linalg.inv(resizing(shape, colours.shape))
        seen = cv2.warpPerspective(colours, from_copy, canvas.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
        shown = cv2.fillPoly(
            np.zeros(weights.shape, np.uint8), [np.rint(view.outline - (left, top)).astype(np.int32)], 1
        )
        weight = warp(inward.astype(np.float32), onto @ np.linalg.inv(resizing(shape, inward.shape)), weights.shape)
        weight = (weight + 0.1) * shown * np.float32((sharpest / (view.pixel * view.blur_px)) ** 2)

        seen = _lit_like(canvas, np.asarray(seen, np.uint8), (weights > 0) & (weight > 0))
        cv2.copyTo(seen, (weight > weights).view(np.uint8), canvas)
        np.maximum(weights, weight, out=weights)
    return mosaic


def _lit_like(canvas: Pixels, seen: Pixels, shared: Mask) -> Pixels:
    """Give a picture the light of the canvas where the two overlap, and fade back to its own away from there."""
    step = max(max(shared.shape) // (4 * _WEIGHTS_PX), 1)
    counted = shared[::step, ::step, None].astype(np.float32)
    shape = (_WEIGHTS_PX // 2,) * 2
    wanted, own = (
        cv2.resize(counted * one[::step, ::step], shape, interpolation=cv2.INTER_AREA) for one in (canvas, seen)
    )
    wanted, own = (
        cv2.GaussianBlur(one, (0, 0), 1) + 0.05 * cv2.GaussianBlur(one, (0, 0), 8) + 0.2 for one in (wanted, own)
    )
    gains = cv2.convertScaleAbs(np.clip(wanted / own, 1 / _MOST_GAIN, _MOST_GAIN), alpha=_UNIT_GAIN)
    return np.asarray(cv2.multiply(seen, cv2.resize(gains, shared.shape[::-1]), scale=1 / _UNIT_GAIN), np.uint8)


def _each_beside_an_earlier(layout: Layout) -> list[View]:
    """Order the views outwards from the sharpest."""
    start = layout.views[0].outline.mean(axis=0)
    return sorted(layout.views, key=lambda view: math.dist(view.outline.mean(axis=0), start))

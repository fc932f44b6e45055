"""The part of a picture that holds data: not transparent, and no letterbox bar or orthomosaic's blank surround.

A real crack may be pure black too. It differs from missing data in being narrow where it meets the frame, and in
darkening gradually, where missing data begins from one pixel to the next.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Mask, Pixels

_SAMPLE_SIDE_PX = 600
_OPAQUE = 250
_LIGHTEST_BLACK = 20  # video's black is 16
_RINGING = 12  # levels by which JPEG compression disturbs a blank next to its edge
_FRINGE_PX = 2  # resampling and compression mix the blank into this much of the picture
_LEAST_FRAME_FRACTION = 0.05
_BORDER_BREADTH = 0.04  # of the longer side: anything narrower that reaches into the picture may be a crack
_ABRUPT = 0.7  # the fraction of the full contrast that is reached at once
_LEAST_CONTRAST = 25
_LEAST_GAP_PX = 30
_MOST_GAPS = 200


def valid_area(rgb: Pixels, alpha: Pixels | None = None, *, no_data: int | None = None) -> Mask | None:
    """False where there is no data; None if there is data everywhere, or the picture is a drawing on a blank ground.

    `no_data` is the level, 0 or 255, that the file declares as missing.
    """
    if alpha is not None and alpha.min() < _OPAQUE:
        missing: Mask | None = alpha < min(_OPAQUE, int(alpha.max()))
    else:
        missing = _blank_surround(rgb, no_data)
    if missing is None or not missing.any() or not _is_photograph(_sampled(rgb), ~_sampled(missing)):
        return None
    valid = ~_grown(missing, _FRINGE_PX)
    return valid if valid.any() else None


def fill_invalid(rgb: Pixels, valid: Mask | None) -> Pixels:
    """Return the picture with its surface continued smoothly where `valid` is False, so that no edge shows there."""
    if valid is None or valid.all() or not valid.any():
        return rgb
    rows, columns = valid.shape
    reduction = max(max(rows, columns) // _SAMPLE_SIDE_PX, 1)
    size = (max(columns // reduction, 1), max(rows // reduction, 1))
    known = valid.astype(np.uint8) * np.uint8(255)
    colours = cv2.resize(cv2.bitwise_and(rgb, rgb, mask=known), size, interpolation=cv2.INTER_AREA)
    weights = cv2.resize(known, size, interpolation=cv2.INTER_AREA)
    smooth = _push_pull(colours.astype(np.float32), np.divide(weights, 255, dtype=np.float32))
    filled = cv2.resize(np.rint(smooth).clip(0, 255).astype(np.uint8), (columns, rows))
    return np.asarray(cv2.copyTo(rgb, known, filled), np.uint8)


def _push_pull(weighted: NDArray[np.float32], weights: NDArray[np.float32]) -> NDArray[np.float32]:
    """Fill each level of an image pyramid from the coarser one. `weighted` is colour times weight."""
    if weights.size == 1:
        return weighted / max(weights.item(), 1e-9)
    coarse = _push_pull(np.asarray(cv2.pyrDown(weighted)), np.asarray(cv2.pyrDown(weights)))
    return weighted + (1 - weights[..., None]) * cv2.resize(coarse, weights.shape[::-1])


def _sampled(values: NDArray) -> NDArray:
    """Return a regular sample of the pixels that includes all four sides of the frame."""
    step = max(max(values.shape[:2]) / _SAMPLE_SIDE_PX, 1)
    rows, columns = (np.linspace(0, side - 1, max(round(side / step), 2)).astype(int) for side in values.shape[:2])
    return values[np.ix_(rows, columns)]


def _frame(values: NDArray) -> NDArray:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])


def _grown(mask: Mask, radius: int) -> Mask:
    return np.asarray(cv2.dilate(mask.view(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8))).view(np.bool_)


def _is_photograph(rgb: Pixels, kept: Mask) -> bool:
    """Tell whether what is kept is a surface, and not paper, ink, or strokes with flat fills."""
    solid = ~_grown(~kept, 3)
    inner = rgb[solid]
    if len(inner) <= 0.5 * kept.sum():
        return False
    paper_or_ink = (inner.min(axis=1) > 240) | (inner.max(axis=1) < _LIGHTEST_BLACK)
    counts = np.unique(inner.astype(np.int32) @ [65536, 256, 1], return_counts=True)[1]
    is_flat = np.sort(counts)[-3:].sum() >= 0.95 * len(inner)
    has_strokes = np.mean(~_grown(solid, 6)[kept]) > 0.01
    return bool(paper_or_ink.mean() < 0.7 and not (is_flat and has_strokes))


def _blank_level(rgb: Pixels) -> int | None:
    """Return the level of a black surround, or of a white one. White must fill the corners, which sky seldom does."""
    frame = _frame(rgb).max(axis=1)
    blacks = np.bincount(frame, minlength=256)[: _LIGHTEST_BLACK + 1]
    if blacks.max() >= _LEAST_FRAME_FRACTION * len(frame):
        return int(blacks.argmax())
    return 255 if rgb[[0, 0, -1, -1], [0, -1, 0, -1]].min() >= 254 else None


def _blank_surround(rgb: Pixels, no_data: int | None) -> Mask | None:
    level = _blank_level(rgb) if no_data is None else no_data
    if level is None:
        return None
    reach = _border_reach(_contrast(_sampled(rgb), level))
    if no_data is None and not reach.any():
        return None
    contrast = _contrast(rgb, level)
    blank = contrast <= _RINGING
    border = blank & (cv2.resize(reach.view(np.uint8), blank.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0)
    if border.any() and not _begins_abruptly(border, contrast, within_px=2):
        border[:] = False
    if no_data is None and (not border.any() or _is_letterbox(border)):
        return border
    return border | _gaps(blank & ~border, contrast)


def _contrast(rgb: Pixels, level: int) -> Pixels:
    return np.asarray(cv2.absdiff(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.array([float(level)])), np.uint8)


def _border_reach(sampled_contrast: Pixels) -> Mask:
    """Return the broad, even blanks that lie along the frame, widened to take in the tips of a ragged outline."""
    radius = max(round(max(sampled_contrast.shape) * _BORDER_BREADTH / 2), 1)
    pad = 2 * radius + 1
    padded = np.pad(sampled_contrast <= _RINGING, pad, constant_values=True)
    broad = _grown(~_grown(~padded, radius), radius)[pad:-pad, pad:-pad]
    count, labels = cv2.connectedComponents(broad.astype(np.uint8))
    along_frame = np.bincount(_frame(labels), minlength=count)
    along_picture = np.bincount(labels[_grown(~broad, 1)], minlength=count)
    area = np.bincount(labels.ravel(), minlength=count)
    even = np.bincount(labels[sampled_contrast <= 2], minlength=count)
    is_border = (along_frame >= np.maximum(0.5 * along_picture, 1)) & (even >= 0.8 * area)
    is_border[0] = False
    if along_frame[is_border].sum() < _LEAST_FRAME_FRACTION * along_frame.sum():
        return np.zeros_like(broad)
    return _grown(is_border[labels], radius)


def _is_letterbox(border: Mask) -> bool:
    picture = ~_sampled(border)
    return bool(picture.sum() >= 0.98 * picture.any(axis=0).sum() * picture.any(axis=1).sum())


def _begins_abruptly(blank: Mask, contrast: Pixels, *, within_px: int) -> bool:
    near, far = (contrast[_grown(blank, px) & ~_grown(blank, px - 1)] for px in (within_px, within_px + 4))
    if not far.size:
        return False
    return bool(np.median(far) >= _LEAST_CONTRAST and np.median(near) >= _ABRUPT * np.median(far))


def _gaps(blank: Mask, contrast: Pixels) -> Mask:
    """Holes and slivers of missing data inside an orthomosaic."""
    gaps = np.zeros_like(blank)
    outlines = cv2.findContours(blank.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    for outline in sorted(outlines, key=cv2.contourArea, reverse=True)[:_MOST_GAPS]:
        left, top, width, height = cv2.boundingRect(outline)
        x, y = max(left - 6, 0), max(top - 6, 0)
        window = np.s_[y : top + height + 6, x : left + width + 6]
        inside = np.zeros(blank[window].shape, np.uint8)
        cv2.drawContours(inside, [outline], 0, 1, cv2.FILLED, offset=(-x, -y))
        gap = inside.view(np.bool_) & blank[window]
        is_blank = gap.sum() >= _LEAST_GAP_PX and np.median(contrast[window][gap]) <= 2
        if is_blank and _begins_abruptly(gap, contrast[window], within_px=1):
            gaps[window] |= gap
    return gaps

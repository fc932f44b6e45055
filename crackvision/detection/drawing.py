"""Recognise a crack drawing, and read its lines and its filled zones. A white-on-black mask counts as a drawing."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Grey, Mask, Pixels, Plane
from crackvision.imaging.resizing import labels_resized_to

WORKING_SIZE_PX = 640
"""Patterns are judged at the area of a square with this side."""
_FILLED_BEYOND_PEN_PX = 3.0
_THICKEST_PEN_RADIUS_PX = 8.0


def working_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    factor = WORKING_SIZE_PX / np.sqrt(shape[0] * shape[1])
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def to_working_size(mask: Mask) -> Mask:
    """Return the mask at the working size. No line is lost, however thin."""
    factor = WORKING_SIZE_PX / np.sqrt(mask.size)
    size = working_shape(mask.shape)[::-1]
    grey = np.ascontiguousarray(mask).view(np.uint8) * np.uint8(255)
    if factor > 1:
        return cv2.resize(grey, size, interpolation=cv2.INTER_LINEAR) > 100
    threshold = 100 * factor
    while grey.shape[1] >= 4 * size[0] and grey.shape[0] >= 4 * size[1]:  # exact halving is several times faster
        grey = np.asarray(cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA) > threshold


def depth(mask: Mask) -> Plane:
    """Return each pixel's distance from the nearest one outside the mask."""
    plane = np.ascontiguousarray(mask).view(np.uint8)
    return np.asarray(cv2.distanceTransform(plane, cv2.DIST_L2, cv2.DIST_MASK_5), np.float32)


def pen_radius(depths: Plane) -> float:
    """Return the depth along the middle of an ordinary line: the mean over the thinner two thirds of all ridges."""
    ridges = depths[(depths > 0) & (depths >= cv2.dilate(depths, np.ones((3, 3), np.uint8)))]
    if ridges.size == 0:
        return 1.0
    return min(float(np.sort(ridges)[: 2 * ridges.size // 3 + 1].mean(dtype=float)), _THICKEST_PEN_RADIUS_PX)


def filled_zones(ink: Mask) -> Mask:
    """Return the parts of the ink that are too broad to be a line or a crossing of lines."""
    depths = depth(to_working_size(ink))
    radius = 1.8 * pen_radius(depths) + _FILLED_BEYOND_PEN_PX
    cores = depths > radius
    if not cores.any():
        return np.zeros_like(ink)
    zones = depth(~cores) <= radius + 1.5
    return ink & labels_resized_to(zones, ink.shape)


_GLANCE_PX = 1024
_DULLEST_PAPER = 240
_FAINTEST_INK = 0.1
_CLEAR_INK = 0.38
_SPOTLESS = 0.0003
_MOTTLING = 0.0018
_SMUDGED_FRACTION = 0.01
_EVEN_FILL = 0.85  # the tone at the edge of a filled zone, as a fraction of that inside
_SHORTEST_MEMBER = 0.4  # of the ink's extent
_THICKEST_OUTLINE = 0.04  # of the member's shorter side
_NARROWEST_PART = 0.35  # of the member's depth; a narrower shape that touches it is a support or a loading plate
_MOST_OUTSIDE = 0.45  # of the ink
_SKEW = 0.05  # of a scanned page


def is_drawing(rgb: Pixels) -> bool:
    """Tell whether the picture is ink on blank paper. Concrete, however pale, is mottled, and paper is not.

    A doubtful picture counts as a photograph, because a photograph read as a drawing would lose its crack widths.
    """
    stride = max(1, max(rgb.shape[:2]) // 256)
    sample = np.moveaxis(rgb[::stride, ::stride], -1, 0).copy().max(axis=0)
    if _is_negative(sample):
        return _is_mask(rgb)
    if np.median(sample) < _DULLEST_PAPER and np.mean(sample >= 250) < 0.25:
        return False
    darkness = np.divide(darkness_of(_shrunk(_grey(rgb))), 255, dtype=np.float32)
    smudged_fraction, filled = _pale_patches(darkness)
    ink = filled | (darkness > max(_FAINTEST_INK / 2, _ink_level(darkness) / 4))
    blank = cv2.dilate(ink.view(np.uint8), np.ones((9, 9), np.uint8)) == 0
    if blank.mean() < 0.05:
        return bool(np.mean((darkness < 0.05) | (darkness > 0.8)) > 0.8)
    if smudged_fraction >= _SMUDGED_FRACTION:
        return False
    mottling = _mottling(darkness, blank)
    if _ink_level(darkness) < _CLEAR_INK:
        return mottling < _SPOTLESS and float(blank.mean()) > 0.5
    return mottling < _MOTTLING + 0.15 * float(darkness[blank].mean())


def read_drawing(rgb: Pixels) -> tuple[Mask, Mask]:
    """Return the cracks and the crushed zones of a drawing. It reads alike in white on black and in black on white."""
    grey = _grey(rgb)
    if _is_negative(grey[::4, ::4]):
        grey = ~np.asarray(cv2.convertScaleAbs(grey, alpha=255 / max(1, int(grey.max()))), np.uint8)
    darkness = darkness_of(grey)
    filled = _pale_patches(np.divide(_shrunk(darkness), 255, dtype=np.float32))[1]
    ink = _within_outlines(_ink(darkness) | labels_resized_to(filled, grey.shape))
    crushed = filled_zones(ink)
    return ink & ~crushed, crushed


def _grey(rgb: Pixels) -> Grey:
    return np.asarray(cv2.cvtColor(np.ascontiguousarray(rgb), cv2.COLOR_RGB2GRAY), np.uint8)


def _shrunk(grey: Grey) -> Grey:
    factor = min(max(grey.shape) // _GLANCE_PX, *grey.shape)
    if factor <= 1:
        return grey
    return np.asarray(cv2.resize(grey, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA), np.uint8)


def _is_negative(grey: Grey) -> bool:
    return bool(np.mean(grey <= 8) > 0.7)


def _is_mask(rgb: Pixels) -> bool:
    """Tell bright strokes on true black from a photograph taken in the dark."""
    grey = _shrunk(_grey(rgb))
    top = int(grey.max())
    if top == 0 or np.median(grey) > 0:
        return False
    return _pale_patches(np.divide(grey, top, dtype=np.float32))[0] < _SMUDGED_FRACTION


def darkness_of(grey: Grey) -> Grey:
    """Return 0 on the paper and 255 on black ink, with uneven lighting divided out."""
    paper = cv2.resize(_paper(grey), grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    return ~np.asarray(cv2.divide(grey, paper, scale=255), np.uint8)


def _paper(grey: Grey, cells: int = 32) -> Grey:
    """Fit the paper's brightness on a coarse grid, as a quadratic surface through the cells without ink."""
    sample = cv2.resize(grey, (8 * cells, 8 * cells), interpolation=cv2.INTER_NEAREST)
    level = np.percentile(sample.reshape(cells, 8, cells, 8), 60, axis=(1, 3)).ravel()
    y, x = np.mgrid[-1 : 1 : cells * 1j, -1 : 1 : cells * 1j].reshape(2, -1)
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    surface = np.full_like(level, np.percentile(level, 95))
    for fraction in (0.7, 0.95):
        clear = level >= fraction * surface
        surface = surface + terms @ np.linalg.lstsq(terms[clear], (level - surface)[clear])[0]
    return np.clip(np.rint(surface), 1, 255).astype(np.uint8).reshape(cells, cells)


def _ink_level(darkness: Plane) -> float:
    marked = darkness[darkness > _FAINTEST_INK]
    return float(np.percentile(marked, 90)) if marked.size else 0.0


def _mottling(darkness: Plane, blank: Mask) -> float:
    """Return the blank area's variation over 5 to 30 px, which a scanner's noise is too fine to cause."""
    weight = blank.astype(np.float32)
    fine, coarse = (
        cv2.blur(darkness * weight, (size, size))[blank] / cv2.blur(weight, (size, size))[blank] for size in (7, 31)
    )
    return float(np.std(fine - coarse))


def _pale_patches(darkness: Plane) -> tuple[float, Mask]:
    """Sort the patches between paper and ink. Return the fraction of the picture in smudges, and the filled zones.

    A stain or a shadow fades out. A zone that was filled or hatched keeps its tone to its edge.
    """
    square = np.ones((7, 7), np.uint8)
    between = (darkness > 0.04) & (darkness < 0.6 * _ink_level(darkness))
    pale = cv2.erode(between.view(np.uint8), square) > 0
    if not pale.any():
        return 0.0, pale
    patches = cv2.morphologyEx((darkness > 0.04).view(np.uint8), cv2.MORPH_OPEN, square)
    count, found = cv2.connectedComponents(patches)
    labels = np.asarray(found, np.intp)
    is_rim = (patches > 0) & (cv2.erode(patches, square) == 0)
    rims, cores = (
        np.bincount(labels[part], darkness[part], count) / np.maximum(np.bincount(labels[part], minlength=count), 1)
        for part in (is_rim & between, pale)
    )
    is_pale = np.bincount(labels[between], minlength=count) > np.bincount(labels.ravel()) / 2
    filled = (is_pale & (cores > 0) & (rims > np.maximum(_FAINTEST_INK, _EVEN_FILL * cores)))[labels]
    return float(np.mean(pale & ~filled)), filled


def _ink(darkness: Grey) -> Mask:
    """Mark the pixels nearly half as dark as the darkest beside them, so that faint lines survive."""
    sample = darkness[::3, ::3]
    floor = max(255 * _FAINTEST_INK, 3.5 * float(np.percentile(sample[sample < 64], 84)) if sample.min() < 64 else 0)
    nearby = cv2.dilate(darkness, np.ones((7, 7), np.uint8))
    candidate = (darkness > floor) & (darkness >= cv2.convertScaleAbs(nearby, alpha=0.35))
    count, labels, stats, _ = cv2.connectedComponentsWithStats(candidate.view(np.uint8))
    keep = np.maximum(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT]) >= 4  # not dust
    keep[0] = False
    return keep[np.asarray(labels, np.int32)] if count > 1 else candidate


def _within_outlines(ink: Mask) -> Mask:
    """Keep the ink inside the members' ruled outlines, and drop supports, loads, dimensions and captions."""
    _, _, width, height = cv2.boundingRect(ink.view(np.uint8))
    outlined, inside = np.zeros(ink.shape, np.uint8), np.zeros_like(ink)
    for outline in _enclosures(ink):
        left, top, columns, rows = cv2.boundingRect(outline)
        if max(columns / width, rows / height) < _SHORTEST_MEMBER or not _is_ruled_outline(
            outline[:, 0].astype(np.int32)
        ):
            continue
        box = np.s_[top : top + rows, left : left + columns]
        member = np.zeros((rows + 2, columns + 2), np.uint8)
        cv2.drawContours(member, [outline], -1, 1, cv2.FILLED, offset=(1 - left, 1 - top))
        depths = cv2.distanceTransform(member, cv2.DIST_C, 3)[1:-1, 1:-1]
        rings = range(2, max(4, round(_THICKEST_OUTLINE * min(columns, rows))) + 1)
        if clear := next((ring for ring in rings if ink[box][depths == ring].mean() < 0.5), None):
            outlined[box] |= depths > 0
            inside[box] |= ink[box] & (depths > clear)
    # A rectangle that leaves most of the ink outside is an opening, or a cell of the crack pattern.
    is_member = np.count_nonzero(ink & (outlined == 0)) < _MOST_OUTSIDE * np.count_nonzero(ink)
    return inside if is_member else ink


def _enclosures(ink: Mask) -> Sequence[cv2.typing.MatLike]:
    """Outline the broad areas that ink encloses, without the arrows and supports that touch them."""
    solid = np.pad(ink, 1).view(np.uint8)
    cv2.drawContours(solid, cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], -1, 1, cv2.FILLED)
    depths = cv2.distanceTransform(solid, cv2.DIST_C, 3)
    radius = int(_NARROWEST_PART * depths.max())
    if radius < _THICKEST_PEN_RADIUS_PX:
        return []
    broad = cv2.distanceTransform((depths <= radius).view(np.uint8), cv2.DIST_C, 3) <= radius
    return cv2.findContours(broad.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=(-1, -1))[0]


def _is_ruled_outline(outline: NDArray[np.int32]) -> bool:
    """Tell whether most sides are long and level or plumb. The rest may be haunches."""
    corners = cv2.approxPolyDP(outline, 2, closed=True)[:, 0]
    sides = np.abs(corners - np.roll(corners, 1, axis=0))
    lengths = np.hypot(*sides.T)
    is_long = lengths > 0.02 * lengths.sum()
    is_square = sides.min(axis=1) < _SKEW * sides.max(axis=1)
    return bool(lengths[is_long].sum() > 0.85 * lengths.sum() and lengths[is_square].sum() > 0.6 * lengths.sum())

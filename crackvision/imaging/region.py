"""The part of a picture that is analysed, and that part as it would look square on."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from crackvision.arrays import Floats
from crackvision.arrays import Mask as Mask
from crackvision.imaging.scale import project, rectangle, translation

FARTHEST = 4.0
"""The face is followed up to this many times the distance at which its scale was fixed; beyond lies the horizon."""
_RECTIFIED_PX = 1600
_SUBPIXEL_BITS = 4


@dataclass(frozen=True)
class Region:
    outline: Floats  # a polygon within the picture
    mask: Mask | None  # inside the outline and outside the holes; None if that is the whole picture

    def within(self, mask: Mask) -> Mask:
        return mask if self.mask is None else mask & self.mask

    @property
    def centre(self) -> Floats:
        return self.outline.mean(axis=0)

    @property
    def probes(self) -> Floats:
        """Return a few points that stand for the whole region."""
        return np.vstack([self.centre, self.centre + 0.6 * (self.outline - self.centre)])


def make_region(
    shape: tuple[int, ...], polygon: Floats | None, holes: list[Floats], homography: Floats | None
) -> Region | None:
    """Return the region, or None if nothing of the picture is left."""
    rows, columns = shape[:2]
    frame = rectangle(columns, rows) - 0.5
    outline = clipped_to(frame if polygon is None else polygon, (columns, rows), homography)
    if len(outline) < 3 or cv2.contourArea(cv2.convexHull(outline.astype(np.float32))) < 4:
        return None
    if not holes and np.array_equal(outline, frame):
        return Region(outline, None)
    canvas = np.zeros((rows, columns), np.uint8)
    for shape_, value in ((outline, 1), *((hole, 0) for hole in holes)):
        fixed = np.rint(shape_.clip(-(10**6), 10**6) * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(canvas, [fixed], value, shift=_SUBPIXEL_BITS)
    return Region(outline, canvas.view(np.bool_)) if canvas.any() else None


def clipped_to(polygon: Floats, size: tuple[int, int], homography: Floats | None = None) -> Floats:
    """Return the part of a polygon within a picture of this width and height, and short of the face's horizon."""
    limits = [[1, 0, 0.5], [0, 1, 0.5], [-1, 0, size[0] - 0.5], [0, -1, size[1] - 0.5]]
    if homography is not None:
        limits.append(list(homography[2] - [0, 0, 1 / FARTHEST]))
    for limit in limits:
        polygon = _clipped(polygon, np.array(limit, float))
    return polygon


def untangled(polygon: Floats) -> Floats:
    """Four corners that were given row by row would make a bow tie, and leave out half of the face."""
    if len(polygon) == 4 and len(hull := cv2.convexHull(polygon.astype(np.float32), returnPoints=False)) == 4:
        return polygon[hull.ravel().astype(np.intp)]
    return polygon


def _clipped(polygon: Floats, line: Floats) -> Floats:
    """Return the part of a polygon where a x + b y + c is not negative."""
    heights = polygon @ line[:2] + line[2]
    kept = []
    for index, (point, height) in enumerate(zip(polygon, heights, strict=True)):
        before, height_before = polygon[index - 1], heights[index - 1]
        if height * height_before < 0:
            kept.append(before + (point - before) * height_before / (height_before - height))
        if height >= 0:
            kept.append(point)
    return np.array(kept, float).reshape(-1, 2)


def rectify(mask: Mask, outline: Floats, homography: Floats | None) -> Mask:
    """Return the mask within the outline's bounds, seen square on. No line is lost, however thin."""
    low = np.minimum(np.ceil(outline.min(axis=0)).astype(int), np.array(mask.shape[::-1]) - 1)
    high = np.maximum(np.floor(outline.max(axis=0)).astype(int), low) + 1
    crop = mask[low[1] : high[1], low[0] : high[0]]
    if homography is None:
        return crop
    on_face = project(homography, outline)
    extent = np.ptp(on_face, axis=0)
    px_per_mm = min(math.sqrt(crop.size), _RECTIFIED_PX) / math.sqrt(extent.prod())
    to_canvas = np.diag([px_per_mm, px_per_mm, 1]) @ translation(-on_face.min(axis=0)) @ homography
    rows, columns = np.nonzero(crop)
    size = np.maximum(np.rint(extent * px_per_mm).astype(int), 1)
    # Looking up fills what is enlarged, and carrying each pixel over keeps thin lines in what is reduced.
    canvas = cv2.warpPerspective(
        np.ascontiguousarray(crop).view(np.uint8),
        translation(np.full(2, -0.5)) @ to_canvas @ translation(low),
        size.tolist(),
        flags=cv2.INTER_NEAREST,
    )
    x, y = project(to_canvas, np.column_stack([columns, rows]) + low).astype(int).clip(0, size - 1).T
    canvas[y, x] = 1
    return np.asarray(canvas) > 0

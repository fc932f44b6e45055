"""Spalls and exposed bars as areas: from a map to patches and back, and their outline and size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from crackvision.arrays import Flags, Floats, Labels, Mask, Plane
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import norms, path_lengths
from crackvision.geometry.records import Defect, DefectKind, DefectSource, EnteredState
from crackvision.geometry.tracing import trace_cracks

DefectMap = Labels
CODES: dict[DefectKind, int] = {"spalling": 1, "exposed_bars": 2}
"""The values in a map, where 0 is sound. A bar is painted over its spall."""

SMALLEST_PATCH_PX = 9
OUTLINE_TOLERANCE = 0.002
"""How far an outline may cut a corner, as a fraction of the patch's size, and at least by half a pixel."""
_SKELETON_SIDE_PX = 400
_AREA_SAMPLES = 4000


@dataclass(frozen=True, eq=False)
class Patch:
    kind: DefectKind
    left: int
    top: int
    pixels: Mask  # within its bounding box
    id: int = 0
    source: DefectSource = "detected"
    drawn_over: tuple["Patch", ...] = ()  # the detected patches that a drawn one has taken in
    depth_mm: float | None = None
    section_loss_pct: float | None = None
    entered_state: EnteredState | None = None

    @cached_property
    def area(self) -> int:
        return int(np.count_nonzero(self.pixels))

    @property
    def window(self) -> tuple[slice, slice]:
        rows, columns = self.pixels.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    @cached_property
    def outline(self) -> Floats:
        contours = cv2.findContours(self.pixels.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        contour = max(contours, key=cv2.contourArea)
        corners = cv2.approxPolyDP(contour, max(OUTLINE_TOLERANCE * max(self.pixels.shape), 0.5), True)[:, 0]
        if len(corners) < 3:  # a sliver, which still needs a polygon
            corners = cv2.boxPoints(cv2.minAreaRect(contour))
        return np.asarray(corners, float) + np.array([self.left, self.top])

    def holds(self, points: Floats, *, margin_px: Floats | float = 0.0) -> Flags:
        """Tell which points lie in the patch, or within the margin of it."""
        places = points - np.array([self.left, self.top])
        x, y = np.rint(places).astype(int).clip(0, np.array(self.pixels.shape[::-1]) - 1).T
        beyond_box = norms(places - np.column_stack([x, y]))
        return np.hypot(self._distances[y, x], beyond_box) <= margin_px + 0.75

    def overlaps(self, other: "Patch") -> bool:
        return self.merged([other]).area < self.area + other.area

    def within(self, other: "Patch") -> "Patch | None":
        """Return the part of this patch that the other covers, or None if they do not overlap."""
        own, covered = (replace(one, pixels=np.zeros_like(one.pixels)) for one in (self, other))
        whole = self.merged([covered])
        common = whole.pixels & own.merged([other]).pixels
        x, y, columns, rows = cv2.boundingRect(common.view(np.uint8))
        pixels = common[y : y + rows, x : x + columns].copy()
        return replace(self, left=whole.left + x, top=whole.top + y, pixels=pixels) if rows else None

    def merged(self, others: Sequence["Patch"]) -> "Patch":
        windows = [patch.window for patch in (self, *others)]
        top, left = (min(window[axis].start for window in windows) for axis in (0, 1))
        bottom, right = (max(window[axis].stop for window in windows) for axis in (0, 1))
        pixels = np.zeros((bottom - top, right - left), bool)
        for patch in (self, *others):
            pixels[replace(patch, left=patch.left - left, top=patch.top - top).window] |= patch.pixels
        return replace(self, left=left, top=top, pixels=pixels)

    @cached_property
    def _distances(self) -> Plane:
        return np.asarray(cv2.distanceTransform((~self.pixels).view(np.uint8), cv2.DIST_L2, 3), np.float32)


def as_detected(patches: Sequence[Patch]) -> list[Patch]:
    """Return the patches without what the user drew. Only these hide lines and widths, so drawing only adds damage."""
    return [found for patch in patches for found in (patch.drawn_over if patch.source == "drawn" else [patch])]


def find_patches(defects: DefectMap) -> list[Patch]:
    """Return the spalls, largest first, then the bars, and numbered so. A spall includes the bars in it."""
    left, top, width, height = cv2.boundingRect(defects)
    if not width:
        return []
    part = defects[top : top + height, left : left + width]
    kinds: dict[DefectKind, Mask] = {"spalling": part > 0, "exposed_bars": part == CODES["exposed_bars"]}
    patches: list[Patch] = []
    for kind, marked in kinds.items():
        _, labels, stats, _ = cv2.connectedComponentsWithStats(marked.view(np.uint8))
        for label in 1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable"):
            x, y, columns, rows, area = stats[label].tolist()
            pixels = labels[y : y + rows, x : x + columns] == label
            if area >= SMALLEST_PATCH_PX and (part[y : y + rows, x : x + columns][pixels] == CODES[kind]).any():
                patches.append(Patch(kind, left + x, top + y, pixels, id=len(patches) + 1))
    return patches


def patch_within(outline: Floats, kind: DefectKind, shape: tuple[int, ...], region: Mask | None) -> Patch | None:
    """Return the drawn patch inside an outline, or None if the outline holds nothing of the region."""
    low = np.maximum(np.floor(outline.min(axis=0)), 0).astype(int)
    high = np.minimum(np.ceil(outline.max(axis=0)) + 1, shape[1::-1]).astype(int)
    if (high <= low).any():
        return None
    canvas = np.zeros((high - low)[::-1], np.uint8)
    cv2.fillPoly(canvas, [np.rint(outline - low).astype(np.int32)], 1)
    if region is not None:
        canvas &= region[low[1] : high[1], low[0] : high[0]]
    return Patch(kind, int(low[0]), int(low[1]), canvas.view(np.bool_), source="drawn") if canvas.any() else None


def paint(patches: Sequence[Patch], shape: tuple[int, ...]) -> DefectMap:
    defects = np.zeros(shape[:2], np.uint8)
    for patch in sorted(patches, key=lambda patch: CODES[patch.kind]):
        defects[patch.window][patch.pixels] = CODES[patch.kind]
    return defects


def measure_patch(patch: Patch, face: Face | None) -> Defect:
    outline = patch.outline
    defect = Defect(
        id=patch.id,
        kind=patch.kind,
        outline=list(zip(*np.round(outline, 1).T.tolist(), strict=True)),
        area_px=patch.area,
        area_mm2=None,
        size_px=_diameter(outline) + 1,
        size_mm=None,
        source=patch.source,
        depth_mm=patch.depth_mm,
        section_loss_pct=patch.section_loss_pct,
        entered_state=patch.entered_state,
    )
    if face is not None:
        stride = max(int((patch.area / _AREA_SAMPLES) ** 0.5), 1)
        inside = np.argwhere(patch.pixels[::stride, ::stride])[:, ::-1] * stride + np.array([patch.left, patch.top])
        pixel_mm2 = float(face.pixel_areas(inside if len(inside) else outline).mean())
        defect.area_mm2 = patch.area * pixel_mm2
        defect.size_mm = _diameter(face.project(outline)) + pixel_mm2**0.5
    if patch.kind == "exposed_bars":
        length_px, length_mm = _skeleton_lengths(patch, face)
        defect.length_px = max(length_px, defect.size_px)
        defect.length_mm = defect.size_mm and max(length_mm, defect.size_mm)
    return defect


def _diameter(points: Floats) -> float:
    hull = points[cv2.convexHull(points.astype(np.float32), returnPoints=False).ravel().astype(np.intp)]
    return float(norms(hull[:, None] - hull).max())


def _skeleton_lengths(patch: Patch, face: Face | None) -> tuple[float, float]:
    """Return the length in pixels and on the face, along every arm, since bars that cross are one patch."""
    stride = -(-max(patch.pixels.shape) // _SKELETON_SIDE_PX)
    traces = trace_cracks(np.ascontiguousarray(patch.pixels[::stride, ::stride]), keep_all=False)[0]
    if traces is None:
        return 0.0, 0.0
    points = traces.points * stride + np.array([patch.left, patch.top])
    on_face = points if face is None else face.project(points)
    return float(path_lengths(points, traces.runs).sum()), float(path_lengths(on_face, traces.runs).sum())

"""Which of the lines and patches that were found are the structure's damage, and the mask of those lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Flags, Floats, Indices, Mask
from crackvision.geometry.areas import Patch, as_detected
from crackvision.geometry.centre_lines import PEN_RADIUS_PX, CentreLine, points_of
from crackvision.geometry.pixels import rows_and_columns
from crackvision.geometry.polylines import look_up, nearest_one, normals, norms, smooth, tangents
from crackvision.geometry.records import Defect
from crackvision.geometry.runs import stretches
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.outline import is_long_enough
from crackvision.messages import Message
from crackvision.schema.result import IgnoredReason

FOREIGN_FRACTION = 0.5
"""A line that has this much of its length on other things is one of those things."""
CERTAIN_CRACK = 0.9
"""From this confidence on, the line model overrules a scene model that takes the line for a cable."""
BAND_FRACTION = 0.025
"""How far the scene model's mark on a cable reaches beside it, as a fraction of the picture's longer side."""
SPALLED_FRACTION = 0.75
"""A line that has this much of its length in or along a spall is the spall's edge, or a shadow in it."""
RIBBON_RATIO, RIBBON_SPAN = 5.0, 0.7
"""A spall this many times longer than broad, and followed by a line for this much of its length, is a crack's lips."""
SPALL_MARGIN_PX, SPALL_MARGIN_FRACTION = 4.0, 0.005
"""How far beside a spall its edge's shadow lies: the line's width and this much, or this fraction of the diagonal."""
TOUCH_PX = 4.0
"""A point this near a line, beyond its half width, lies on it."""
_SAME_PX = 0.25
LARGEST_CHIP_MM = 50.0
LARGEST_CHIP_FRACTION = 0.05
"""Of the region's diagonal, where there is no scale."""


class Ignored(NamedTuple):
    line: CentreLine
    reason: IgnoredReason


@dataclass(frozen=True, eq=False)
class Found:
    """The cracks that the models marked in the whole picture, and the defects that they marked within the region."""

    mask: Mask
    lines: list[CentreLine]
    junctions: Floats  # x, y and radius
    patches: list[Patch]
    surface: Mask | None  # the structure's; None if every line is taken to lie on it

    @cached_property
    def points(self) -> Floats:
        return points_of(self.lines)

    @cached_property
    def pixels(self) -> tuple[Indices, Floats, Indices]:
        """Return the x and y of the mask's pixels, and for each the distance and row of the nearest of `points`."""
        pixels = np.column_stack(rows_and_columns(self.mask)[::-1])
        return pixels, *nearest_one(pixels, self.points)


@dataclass(eq=False)
class Selection:
    cracks: list[CentreLine]
    ignored: list[Ignored]
    patches: list[Patch]
    warnings: list[Message] = field(default_factory=list)


def select(lines: Sequence[CentreLine], found: Found) -> Selection:
    """Set aside the lines that are no cracks, or lie on other things or in spalls, and number the rest by length."""
    cracks, ignored = [], []
    for whole in lines:
        for line, is_foreign in _parts(whole, found.surface):
            reason: IgnoredReason | None = line.looks_like
            if reason in (None, "unsure") and is_foreign:
                reason = "foreign"
            elif reason in (None, "unsure") and is_spall_edge(line, found.patches, found.mask.shape):
                reason = "spall"
            if reason:
                ignored.append(Ignored(replace(line, id=0), reason))
            else:
                cracks.append(line)
    cracks.sort(key=lambda line: -line.length)
    numbered = [line if line.id == number else replace(line, id=number) for number, line in enumerate(cracks, start=1)]
    return Selection(numbered, ignored, list(found.patches))


def unsure_lines(
    cracks: Sequence[CentreLine], ignored: Sequence[Ignored], patches: list[Patch], shape: tuple[int, ...]
) -> list[CentreLine]:
    """Return the ignored lines that may be cracks of the structure, numbered after the cracks and ready to measure.

    Where no crack counts, the scene model may have missed the structure, so a crack beyond it is among them.
    """
    lines = [
        line
        for line, reason in ignored
        if reason == "unsure" or (reason == "foreign" and line.looks_like is None and not cracks)
    ]
    first = max((crack.id for crack in cracks), default=0) + 1
    numbered = [replace(line, id=number) for number, line in enumerate(lines, start=first)]
    return measurable(Selection(numbered, [], patches), shape)


def _parts(line: CentreLine, surface: Mask | None) -> Iterator[tuple[CentreLine, bool]]:
    """Yield the line's part on the structure and its ends beyond it, and for each whether it is foreign."""
    if surface is None or line.looks_like not in (None, "unsure"):
        yield line, False
        return
    foreign, readable = _on_structure(line, surface)
    if foreign.mean() >= FOREIGN_FRACTION:
        yield line, True
        return
    if line.confidence is not None and line.confidence < CERTAIN_CRACK:
        on_cable = ~look_up(surface, line.points)
        if on_cable.mean() >= FOREIGN_FRACTION:
            yield replace(line, looks_like="unsure"), False
            return
        readable &= ~on_cable
    first, last = np.flatnonzero(~foreign)[[0, -1]].tolist()
    start, stop = 0, len(foreign)
    if is_long_enough(head := line[:first]):
        start = first
        yield head, True
    if is_long_enough(tail := line[last + 1 :]):
        stop = last + 1
        yield tail, True
    yield replace(line, trusted=line.trusted & readable)[start:stop], False


def _on_structure(line: CentreLine, surface: Mask) -> tuple[Flags, Flags]:
    """Return which of the line's points lie beyond the structure, and which are clear of the member's silhouette.

    The scene model may take an open crack for a cable, so a point with the structure on both sides is not beyond it.
    """
    across = normals(tangents(smooth(line.points, 3.0)))
    far, near_by = (
        look_up(surface, line.points + across * reach[:, None])
        & look_up(surface, line.points - across * reach[:, None])
        for reach in (2 * line.radii + BAND_FRACTION * max(surface.shape), line.radii + TOUCH_PX)
    )
    is_on = look_up(surface, line.points)
    return ~(is_on | far), far | (is_on & near_by)


def lies_beyond(line: CentreLine, surface: Mask | None) -> bool:
    """Tell whether most of the line lies on other things than the structure."""
    return surface is not None and bool(_on_structure(line, surface)[0].mean() >= FOREIGN_FRACTION)


def in_spalls(line: CentreLine, patches: Sequence[Patch], shape: tuple[int, ...]) -> Flags:
    """Tell which of the line's points lie in or along a spall. A mask of the user's own is taken at its word."""
    inside = np.zeros(len(line.points), bool)
    if line.source == "mask":
        return inside
    margins = 2 * line.radii + max(SPALL_MARGIN_PX, SPALL_MARGIN_FRACTION * float(np.hypot(shape[0], shape[1])))
    low, high = line.box[0] - margins.max(), line.box[1] + margins.max()
    for patch in patches:
        rows, columns = patch.window
        if low[0] < columns.stop and high[0] > columns.start and low[1] < rows.stop and high[1] > rows.start:
            inside |= patch.holds(line.points, margin_px=margins)
    return inside


def is_spall_edge(line: CentreLine, patches: Sequence[Patch], shape: tuple[int, ...]) -> bool:
    """Tell whether the line is only a part of a spall, and not a crack that runs through one or has spalled along."""
    if line.source != "detected" or in_spalls(line, patches, shape).mean() < SPALLED_FRACTION:
        return False
    span = float(norms(line.points[-1] - line.points[0]))
    under = [patch for patch in patches if patch.holds(line.points).mean() > 0.5]
    if any(patch.kind == "exposed_bars" for patch in under):
        return True
    sizes = [(float(np.hypot(*patch.pixels.shape)), patch.area) for patch in under]
    return not any(size**2 >= RIBBON_RATIO * area and span >= RIBBON_SPAN * size for size, area in sizes)


def measurable(selection: Selection, shape: tuple[int, ...]) -> list[CentreLine]:
    """Return the cracks, longest first, with no width in or along a spall: the gap there is lost concrete."""
    lines = []
    for line in sorted(selection.cracks, key=lambda line: -line.length):
        spalled = in_spalls(line, as_detected(selection.patches), shape)
        if spalled.any():
            reason = line.no_width or ("spall" if spalled.mean() >= SPALLED_FRACTION else None)
            line = replace(line, trusted=line.trusted & ~spalled, no_width=reason)
        lines.append(line)
    return lines


def mask_and_junctions(found: Found, lines: Sequence[CentreLine]) -> tuple[Mask, int]:
    """Return the mask of these lines, which is the found one where they are unchanged, and count their junctions."""
    if not lines:
        return np.zeros_like(found.mask), 0
    points = points_of(lines)
    if not found.lines:
        gone, new = np.zeros(0, bool), np.ones(len(points), bool)
    elif np.array_equal(points, found.points):
        return found.mask, len(found.junctions)
    else:
        gone, new = _changed(found, lines)
    mask = found.mask.copy()
    if gone.any():
        _erase(mask, found, gone, lines)
    added = np.split(new, np.cumsum([len(line.points) for line in lines])[:-1])
    crossings = 0
    for line, is_new in zip(lines, added, strict=True):
        for rows in stretches(is_new):
            part = line[max(rows.start - 1, 0) : rows.stop + 1]
            _draw(mask, part)
            others = [other for other in near(lines, part.points) if other is not line]
            crossings += sum(len(stretches(along(part, other))) for other in others)
    return mask, _junctions_left(found, gone, lines) + crossings


def _changed(found: Found, lines: Sequence[CentreLine]) -> tuple[Flags, Flags]:
    """Tell which of the found points are on none of the lines, and which of the lines' points were not found."""

    def strays(own: Sequence[CentreLine], others: Sequence[CentreLine]) -> Flags:
        shared = {id(line.points) for line in others}
        is_stray = np.concatenate([np.full(len(line.points), id(line.points) not in shared) for line in own])
        if is_stray.any():
            is_stray[is_stray] = nearest_one(points_of(own)[is_stray], points_of(others))[0] > _SAME_PX
        return is_stray

    return strays(found.lines, lines), strays(lines, found.lines)


def _erase(mask: Mask, found: Found, gone: Flags, lines: Sequence[CentreLine]) -> None:
    """Clear the pixels of the points that are gone, but for those of a line that crosses there."""
    pixels, _, owners = found.pixels
    x, y = pixels[gone[owners]].T
    kept = np.zeros_like(mask)
    for line in near(lines, found.points[gone]):
        _draw(kept, line)
    mask[y, x] = kept[y, x]


def _draw(mask: Mask, line: CentreLine) -> None:
    thickness = max(round(2 * max(line.radius, PEN_RADIUS_PX)) - 1, 1)
    cv2.polylines(mask.view(np.uint8), [np.rint(line.points).astype(np.int32)], False, 1, thickness)


def _junctions_left(found: Found, gone: Flags, lines: Sequence[CentreLine]) -> int:
    if not gone.any() or not len(found.junctions):
        return len(found.junctions)
    touched = nearest_one(found.junctions, found.points[gone])[0] <= found.junctions[:, 2] + TOUCH_PX
    lost = 0
    for junction in found.junctions[touched]:
        place, reach = junction[:2], junction[2] + TOUCH_PX
        lost += sum(norms(line.points - place).min() <= reach for line in near(lines, place[None])) < 2
    return len(found.junctions) - int(lost)


def near(lines: Sequence[CentreLine], points: Floats, margin_px: float = 64) -> list[CentreLine]:
    """Return the lines whose bounding box comes within the margin of the points' own."""
    boxes = np.array([line.box for line in lines]).reshape(-1, 2, 2)
    overlaps = (boxes[:, 0] <= points.max(axis=0) + margin_px) & (boxes[:, 1] >= points.min(axis=0) - margin_px)
    return [lines[index] for index in np.flatnonzero(overlaps.all(axis=1)).tolist()]


def along(line: CentreLine, other: CentreLine) -> Flags:
    """Tell which of the line's points lie on the other."""
    return nearest_one(line.points, other.points)[0] <= TOUCH_PX + max(line.radius, other.radius)


def is_minor(defect: Defect, framing: Framing) -> bool:
    """Tell whether a defect is too small to raise a level."""
    if defect.size_mm is not None:
        return defect.size_mm < LARGEST_CHIP_MM
    return defect.size_px < LARGEST_CHIP_FRACTION * framing.diagonal_px

"""The damage drawn over its picture: cracks coloured by width, defects, corrections, evidence and close-ups."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw

from crackvision.arrays import Pixels
from crackvision.geometry.records import DrawnArea
from crackvision.reporting import defects
from crackvision.reporting.crack_table import by_importance, gauges_of, label_of
from crackvision.reporting.display import Ruler
from crackvision.reporting.legend import (
    AREAS,
    CLOSE_UP,
    CORRECTED,
    DARK,
    DEFECTS,
    DOUBT,
    IGNORED,
    LEVELS,
    PALETTE,
    SCALE,
    UNMEASURED,
    WHITE,
    Colour,
    draw_legend,
    region_of,
    shown_widths,
)
from crackvision.reporting.pictures import resized
from crackvision.reporting.style import INK, font
from crackvision.schema.defects import defect_tag
from crackvision.schema.result import Crack, Defect, Result
from crackvision.units import UnitSystem

MOST_LABELS = 40
_CROWD = 500  # more cracks than this are drawn coarsely, which is several times faster
_FRACTION_BITS = 4
_PLAIN = (255, 70, 20)
_FILL = {"spalling": 0.18, "exposed_bars": 0.3}
_MOST_DEFECT_LABELS = 20
_DARK_LEVELS = LEVELS // 2  # these need a white edge to stand out from the crack beneath
_LEGEND_ROOM = 385  # the ramp and the longest scale bar

Box = tuple[int, int, int, int]


def overlay(result: Result, canvas: Pixels, *, units: UnitSystem) -> Pixels:
    """Draw on `canvas`, which is the result's picture at any size, and return it. The legend takes a corner."""
    ruler, (rows, columns) = Ruler.for_result(result, units), canvas.shape[:2]
    sheet = _Sheet(result, canvas, max(0.8, min(max(rows, columns) / 1100, min(rows, columns) / _LEGEND_ROOM)))
    sheet.findings(ruler)
    if columns + 1 >= _LEGEND_ROOM * sheet.size and rows >= 200 * sheet.size:
        key = draw_legend(result, ruler, zoom=sheet.zoom[0], size=sheet.size, room=columns)
        if key.height > rows / 12:  # it would hide too much of a small picture
            key = draw_legend(result, ruler, zoom=sheet.zoom[0], size=0.8 * sheet.size, room=columns)
        sheet.corner(key)
    sheet.labels(ruler)
    return canvas


def overlay_with_key(result: Result, canvas: Pixels, *, units: UnitSystem, size: float) -> Pixels:
    """Draw the overlay with the legend in a strip below, where it hides nothing. `size` multiplies the marks."""
    ruler, (rows, columns) = Ruler.for_result(result, units), canvas.shape[:2]
    sheet = _Sheet(result, canvas, size)
    sheet.findings(ruler)
    sheet.labels(ruler)
    key = np.asarray(draw_legend(result, ruler, zoom=sheet.zoom[0], size=size, room=max(columns, round(400 * size))))
    whole = np.full((rows + len(key), max(columns, key.shape[1]), 3), 255, np.uint8)
    left = (whole.shape[1] - columns) // 2
    whole[:rows, left : left + columns] = canvas
    whole[rows:, : key.shape[1]] = key
    return whole


def thumbnail(result: Result, picture: Pixels, longest_side: int) -> Pixels:
    """Draw the defects, and the cracks in one colour, as each picture's own colours would mislead in a gallery."""
    canvas = resized(picture, longest_side / max(picture.shape[:2]))
    _Sheet(result, canvas, 1).plain()
    return canvas


class _Sheet:
    def __init__(self, result: Result, canvas: Pixels, size: float) -> None:
        """Begin a sheet on which `size` multiplies every line width and type size."""
        self.result, self.canvas, self.size = result, canvas, size
        self.zoom = np.array([canvas.shape[1] / result.image.width_px, canvas.shape[0] / result.image.height_px])
        self._crowded = len(result.cracks) > _CROWD
        self._taken: list[Box] = []

    def _placed(self, points: ArrayLike) -> NDArray[np.float64]:
        return (np.asarray(points, float).reshape(-1, 2) + 0.5) * self.zoom - 0.5

    def _stroke(self, paths: Sequence[NDArray[Any]], colour: Sequence[int], width: float) -> None:
        if not paths:
            return
        limit = 2**26  # a region's corners may lie far outside the picture
        fixed = np.rint(np.concatenate(paths) * 2**_FRACTION_BITS).clip(-limit, limit).astype(np.int32)
        ends = list(accumulate(map(len, paths), initial=0))
        pieces = [fixed[start:stop] for start, stop in pairwise(ends)]
        edge = cv2.LINE_8 if self._crowded else cv2.LINE_AA
        cv2.polylines(self.canvas, pieces, False, tuple(colour), max(1, round(width * self.size)), edge, _FRACTION_BITS)

    def _path(self, crack: Crack) -> tuple[NDArray[np.float64], list[int]]:
        """Return the crack through as few points as the line's thickness can show, and which points those are."""
        last, step = len(crack.points) - 1, (8 if self._crowded else 3) * self.size
        kept = [*range(0, last, max(1, int(last * step / max(crack.length_px * self.zoom[0], step)))), last]
        return self._placed([crack.points[index] for index in kept]), kept

    def _cased(self, paths: Sequence[NDArray[Any]], colour: Sequence[int], width: float) -> None:
        width = max(width, 2 / self.size)  # a smoothed line of one pixel would lose its colour
        self._stroke(paths, DARK, width + max(1.6, 2 / self.size))
        self._stroke(paths, colour, width)

    def findings(self, ruler: Ruler) -> None:
        if corners := region_of(self.result):
            self._cased([self._ring(corners)], WHITE, 1.3)
        self._defects()
        for is_unsure, colour in ((False, IGNORED), (True, DOUBT)):
            lines = [line for line in self.result.ignored if (line.reason == "unsure") == is_unsure]
            self._dashed([self._placed(line.points) for line in lines], colour, 1.3)
        self._scale(ruler)
        self._footprints()
        self._cracks(ruler)
        self._marks()

    def _scale(self, ruler: Ruler) -> None:
        """Draw the stretch of a ruler, or the edges of a member, that a found scale rests on."""
        if (scale := self.result.scale) is None or not scale.marks:
            return
        paths = [self._placed(mark) for mark in scale.marks]
        across = [(path[-1] - path[0])[::-1] * (1, -1) / max(math.dist(path[0], path[-1]), 1) for path in paths]
        ticks = [
            end + np.outer((-7, 7), normal) * self.size
            for path, normal in zip(paths, across, strict=True)
            for end in path[[0, -1]]
        ]
        self._cased([*paths, *ticks], SCALE, 1.6)
        if scale.length_mm:
            self._put(ruler.length(scale.length_mm) + " apart" * (len(paths) == 2), SCALE, *paths)

    def _dashed(self, paths: Sequence[NDArray[Any]], colour: Colour, width: float) -> None:
        dashes: list[NDArray[Any]] = []
        for path in paths:
            along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
            starts = np.arange(0, along[-1], 14 * max(self.size, 1))
            stations = (starts[:, None] + np.array([0, 3, 6]) * self.size).clip(0, along[-1])
            dashes += list(np.stack([np.interp(stations, along, values) for values in path.T], axis=-1))
        self._cased(dashes, colour, width)

    def _ring(self, corners: Sequence[Any]) -> NDArray[np.float64]:
        return self._placed([*corners, corners[0]])

    def _defects(self) -> None:
        """Draw the inspector's areas, then the spalls, and last the bars, which lie in them."""
        for area in self.result.areas:
            self._tint(self._placed(area.outline), AREAS[area.kind], _FILL["spalling"])
            self._cased([self._ring(area.outline)], AREAS[area.kind], 1.5)
        for kind, colour in DEFECTS.items():
            found = [defect for defect in self.result.defects if defect.kind == kind]
            for defect in found:
                if not defect.minor:
                    self._tint(self._placed(defect.outline), colour, _FILL[kind])
            self._cased([self._ring(defect.outline) for defect in found], colour, 1.5)

    def _tint(self, outline: NDArray[np.float64], colour: Colour, opacity: float) -> None:
        corners = np.rint(outline).astype(np.int32)
        (left, top), (right, bottom) = corners.min(axis=0).clip(0), corners.max(axis=0).clip(0) + 1
        if (ground := self.canvas[top:bottom, left:right]).size:
            filled = cv2.fillPoly(ground.copy(), [corners], colour, offset=(-int(left), -int(top)))
            ground[:] = cv2.addWeighted(filled, opacity, ground, 1 - opacity, 0)

    def _footprints(self) -> None:
        self._cased([self._ring(one.corners) for one in self.result.close_ups if one.corners], CLOSE_UP, 1.5)
        if wanted := self.result.wanted_close_up:
            self._dashed([self._ring(wanted.corners)], CLOSE_UP, 1.8)

    def plain(self) -> None:
        self._defects()
        self._stroke([self._path(crack)[0] for crack in self.result.cracks], _PLAIN, 2)

    def _cracks(self, ruler: Ruler) -> None:
        widest = ruler.of(self.result.pattern, "max_width")
        runs, edges = defaultdict(list), defaultdict(list)
        for crack in self.result.cracks:
            path, kept = self._path(crack)
            levels, start = _levels(crack, kept, ruler, widest), 0
            edges[WHITE if 0 <= sum(levels) < _DARK_LEVELS * len(levels) else DARK].append(path)
            for level, run in groupby(levels):
                stop = start + len(list(run))
                runs[level].append(path[start : stop + 1])
                start = stop
        for colour, edged in edges.items():
            self._stroke(edged, colour, 3.8)
        for level in sorted(runs):
            self._stroke(runs[level], PALETTE[level].tolist() if level >= 0 else UNMEASURED, 2.2)

    def _marks(self) -> None:
        """Draw a ring where a width was assessed, a diamond at a gauge reading, and a cross on what was removed."""
        turn = np.linspace(0, 2 * np.pi, 33)
        circle = np.column_stack([np.cos(turn), np.sin(turn)]) * self.size
        for point in dict.fromkeys(evidence.point for evidence in self.result.evidence):
            self._mark(point, [11 * circle], WHITE)
        for crack in self.result.cracks:
            for gauge in gauges_of(crack):
                self._mark(gauge.point, [8 * circle[::8]], CORRECTED)
        for edit in self.result.provenance.settings.get("edits") or ():
            if edit["action"] in ("remove", "remove_defect"):
                points = edit["points"]
                middle = points[len(points) // 2] if edit["action"] == "remove" else np.mean(points, axis=0)
                self._mark(middle, [8 * circle[4::16], 8 * circle[12::16]], CORRECTED)
        for doubt in self.result.doubts:
            self._callout("?", doubt.point, DOUBT, clear=3)

    def _callout(self, text: str, point: ArrayLike, colour: Colour, *, clear: float) -> None:
        """Put a label beside the place, so that it hides nothing there, on a leader that begins `clear` of it."""
        patch, centre = _label(text, round(13 * self.size), colour), self._placed(point)[0]
        reach = np.array(patch.size) / 2 + 13 * self.size
        for side in np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1)]):
            if self._is_free(box := _box(patch, centre + reach * side)):
                self._cased([np.array([centre + clear * self.size * side, centre + reach * side])], colour, 1.2)
                return self._paste(patch, box)

    def _mark(self, point: ArrayLike, paths: Sequence[NDArray[Any]], colour: Sequence[int]) -> None:
        centre, reach = self._placed(point)[0], 10 * self.size
        self._cased([centre + path for path in paths], colour, 1.6)
        left, top = np.rint(centre - reach).astype(int).tolist()
        self._taken.append((left, top, left + round(2 * reach), top + round(2 * reach)))

    def corner(self, patch: Image.Image) -> None:
        """Put the legend in the corner where it covers the least damage."""
        rows, columns = self.canvas.shape[:2]
        lines = [*(crack.points[::4] for crack in self.result.cracks), *(one.outline for one in self.result.defects)]
        points = self._placed([point for line in lines for point in line])
        boxes = [
            (left, top, left + patch.width, top + patch.height)
            for top in (rows - patch.height, 0)
            for left in (0, columns - patch.width)
        ]
        self._paste(patch, min(boxes, key=lambda box: ((points >= box[:2]) & (points < box[2:])).all(axis=1).sum()))

    def labels(self, ruler: Ruler) -> None:
        """Put the labels, the most important first, as one that finds no free place is left out."""
        for crack in self.result.cracks:
            for gauge in gauges_of(crack):
                self._callout(Ruler(ruler.units).width(gauge.width_mm), gauge.point, CORRECTED, clear=8)
        for defect in defects.with_areas(defects.by_importance(self.result)[:_MOST_DEFECT_LABELS], self.result):
            ring = self._ring(defect.outline)
            clockwise = cv2.contourArea(ring.astype(np.float32), oriented=True) > 0  # then labels go outside first
            self._put(defect_tag(defect), _label_colour(defect), ring if clockwise else ring[::-1])
        for number, close_up in enumerate(self.result.close_ups, start=1):
            if close_up.corners:
                self._put(f"C{number}", CLOSE_UP, self._placed(close_up.corners[:2]), self._ring(close_up.corners))
        for crack in by_importance(self.result)[:MOST_LABELS]:
            corrected = crack.source == "traced" or crack.gauge_mm is not None
            self._put(label_of(crack), CORRECTED if corrected else WHITE, self._path(crack)[0])

    def _put(self, text: str, colour: Colour, *paths: NDArray[np.float64]) -> None:
        patch = _label(text, round(13 * self.size), colour)
        if box := next((box for path in paths for box in self._beside(path, patch) if self._is_free(box)), None):
            self._paste(patch, box)

    def _beside(self, path: NDArray[np.float64], patch: Image.Image) -> Iterator[Box]:
        """Yield the places where the label's edge just clears the line, best first."""
        half, last = np.array(patch.size) / 2, len(path) - 1
        for fraction in (0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95):
            index, rest = divmod(fraction * last, 1)
            index, reach = int(index), len(path) // 20
            point = path[index] + rest * (path[min(index + 1, last)] - path[index])
            along = path[min(index + 1 + reach, last)] - path[max(index - reach, 0)]
            normal = np.array([along[1], -along[0]]) / max(float(np.hypot(*along)), 1e-9)
            for side in (1, -1):
                yield _box(patch, point + side * normal * (np.abs(normal) @ half + 3 * self.size))

    def _is_free(self, box: Box) -> bool:
        left, top, right, bottom = box
        inside = left >= 0 and top >= 0 and right <= self.canvas.shape[1] and bottom <= self.canvas.shape[0]
        return inside and not any(left < r and a < right and top < b and t < bottom for a, t, r, b in self._taken)

    def _paste(self, patch: Image.Image, box: Box) -> None:
        left, top, right, bottom = box
        if min(left, top) >= 0:
            ground = Image.fromarray(self.canvas[top:bottom, left:right])
            ground.paste(patch, mask=patch if patch.mode == "RGBA" else None)
            self.canvas[top:bottom, left:right] = np.asarray(ground)
            self._taken.append(box)


def _box(patch: Image.Image, centre: NDArray[np.float64]) -> Box:
    left, top = round(centre[0] - patch.width / 2), round(centre[1] - patch.height / 2)
    return left, top, left + patch.width, top + patch.height


def _label_colour(defect: Defect | DrawnArea) -> Colour:
    """Return pink for the user's work, and else a tint of the defect's colour on which the text can be read."""
    if isinstance(defect, DrawnArea) or defect.source != "detected":
        return CORRECTED
    red, green, blue = ((value + 255) // 2 for value in DEFECTS[defect.kind])
    return red, green, blue


def _levels(crack: Crack, kept: list[int], ruler: Ruler, widest: float | None) -> list[int]:
    """Return the place in the palette of each stretch between the kept points; -1 where there is no width."""
    if not widest:
        return [-1] * (len(kept) - 1)
    starts = kept[:-1]
    means = np.add.reduceat(shown_widths(crack, ruler), starts) / np.diff([*starts, len(crack.points)])
    levels = np.rint(np.minimum(means / widest, 1) * (LEVELS - 1))
    return list(np.nan_to_num(levels, nan=-1).astype(int).tolist())


@lru_cache(maxsize=256)
def _label(text: str, type_size: int, colour: Colour) -> Image.Image:
    face = font(type_size, bold=True)
    width, height = round(face.getlength(text) + 0.6 * type_size), round(1.35 * type_size)
    patch = Image.new("RGBA", (width, height))
    pen = ImageDraw.Draw(patch)
    pen.rounded_rectangle((0, 0, width - 1, height - 1), type_size / 4, (*colour, 235), INK)
    pen.text((width / 2, height / 2), text, INK, face, "mm")
    return patch

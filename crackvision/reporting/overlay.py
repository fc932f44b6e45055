"""The cracks drawn over their picture: coloured by width, numbered, with the corrections and the evidence marked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageColor, ImageDraw

from crackvision.reporting.crack_table import by_importance, label_of
from crackvision.reporting.display import Ruler, round_below
from crackvision.reporting.pictures import Pixels, resized
from crackvision.reporting.style import INK, font
from crackvision.schema.result import Crack, Result

# Viridis without its darkest end. It rises steadily in lightness, so it reads in grey and with any colour vision.
_RAMP = ("#3e4c8a", "#32648e", "#287c8e", "#1f938b", "#25ab82", "#48c16e", "#81d34d", "#c0df25", "#fde725")
LEVELS = 32
PALETTE = np.column_stack(
    [
        np.interp(np.linspace(0, len(_RAMP) - 1, LEVELS), range(len(_RAMP)), channel)
        for channel in zip(*map(ImageColor.getrgb, _RAMP), strict=True)
    ]
).astype(np.uint8)
UNMEASURED = (255, 138, 92)
_RAMP_LENGTH, _BAR_LENGTH, _MARGIN, _GAP = 170, 170, 10, 24


def draw_legend(result: Result, ruler: Ruler, *, zoom: float, size: float, room: int) -> Image.Image:
    """The key for the result's picture drawn `zoom` times its size. `size` multiplies the key's own dimensions."""
    patch = Image.new("RGB", (room, round(42 * size)), "white")
    pen, face = ImageDraw.Draw(patch), font(round(13 * size))
    left, baseline, top, bottom = round(_MARGIN * size), 19 * size, round(25 * size), round(34 * size)

    if widest := ruler.of(result.pattern, "max_width"):
        length = round(_RAMP_LENGTH * size)
        patch.paste(Image.fromarray(PALETTE[None]).resize((length, bottom - top)), (left, top))
        pen.text((left, baseline), "Width 0", INK, face, "ls")
        pen.text((left + length, baseline), ruler.width(widest), INK, face, "rs")
        left += length + round(_GAP * size)

    per_pixel, oblique = _horizontal_scale(result)
    per_pixel = ruler.shown(per_pixel) / zoom
    span = round_below(_BAR_LENGTH * size * per_pixel)
    text = f"{span:,g} {ruler.unit}" + (" at the centre" if oblique else "" if ruler.scaled else ", no scale")
    pen.text((left, baseline), text, INK, face, "ls")
    pen.rectangle((left, top + 2 * size, left + round(span / per_pixel) - 1, bottom - 2 * size), INK)
    left += round(max(span / per_pixel, face.getlength(text)) + _GAP * size)

    if any(ruler.of(crack, "width") is None for crack in result.cracks):
        text = "No width"
        if left + face.getlength(text) + _MARGIN * size <= room:
            pen.text((left, baseline), text, INK, face, "ls")
            pen.rectangle((left, top, left + face.getlength(text), bottom - 1), UNMEASURED)
            left += round(face.getlength(text) + _GAP * size)
    return patch.crop((0, 0, min(room, left - round((_GAP - _MARGIN) * size)), patch.height))


def region_of(result: Result) -> list[list[float]]:
    """The corners of the region that the user outlined; none if the whole picture was analysed."""
    settings = result.provenance.settings
    corners = settings.get("roi") or (settings.get("face") or {}).get("corners") or []
    if len(corners) == 2:
        (left, top), (right, bottom) = corners
        return [[left, top], [right, top], [right, bottom], [left, bottom]]
    return list(corners)


def _horizontal_scale(result: Result) -> tuple[float, bool]:
    """Millimetres in a horizontal pixel at the centre of the region, and whether they differ elsewhere."""
    if result.scale is None:
        return 1, False
    image = result.image
    whole = [(0, 0), (image.width_px, 0), (image.width_px, image.height_px), (0, image.height_px)]
    region = np.array(region_of(result) or whole, float)
    places = np.vstack([region.mean(axis=0), region])
    homography = np.array(result.scale.homography)

    def on_face(points: np.ndarray) -> np.ndarray:
        projected = np.column_stack([points, np.ones(len(points))]) @ homography.T
        return projected[:, :2] / projected[:, 2:]

    with np.errstate(all="ignore"):
        steps = np.array([np.hypot(*(on_face(places + step) - on_face(places)).T) for step in np.eye(2)])
    centre = float(steps[0, 0])
    if not 0.2 < centre / result.scale.mm_per_px < 5:  # the picture's centre is near the face's horizon
        return result.scale.mm_per_px, True
    return centre, not np.allclose(steps, centre, rtol=0.03, atol=0)


MOST_LABELS = 40
_CROWD = 500  # more cracks than this are drawn coarsely, which is several times faster
_FRACTION_BITS = 4
_DARK, _WHITE, _CORRECTED, _PLAIN = (16, 22, 28), (255, 255, 255), (255, 110, 230), (255, 70, 20)
_DOUBT = (255, 196, 40)
_DARK_LEVELS = LEVELS // 2  # these need a white edge to stand out from the crack beneath
_LEGEND_ROOM = 385  # the ramp and the longest scale bar

Box = tuple[int, int, int, int]


def overlay(result: Result, canvas: Pixels, *, units: str) -> Pixels:
    """Draw on `canvas`, which is the result's picture at any size, and return it. The legend takes a corner."""
    ruler, (rows, columns) = Ruler(units, result.scale is not None), canvas.shape[:2]
    sheet = _Sheet(result, canvas, max(0.8, min(max(rows, columns) / 1100, min(rows, columns) / _LEGEND_ROOM)))
    sheet.findings(ruler)
    if columns + 1 >= _LEGEND_ROOM * sheet.size and rows >= 200 * sheet.size:
        sheet.corner(draw_legend(result, ruler, zoom=sheet.zoom[0], size=sheet.size, room=columns))
    sheet.labels()
    return canvas


def overlay_with_key(result: Result, canvas: Pixels, *, units: str, size: float) -> Pixels:
    """As `overlay`, but with the legend in a strip below, where it hides nothing. `size` multiplies the marks."""
    ruler, (rows, columns) = Ruler(units, result.scale is not None), canvas.shape[:2]
    sheet = _Sheet(result, canvas, size)
    sheet.findings(ruler)
    sheet.labels()
    key = np.asarray(draw_legend(result, ruler, zoom=sheet.zoom[0], size=size, room=round(600 * size)))
    whole = np.full((rows + len(key), max(columns, key.shape[1]), 3), 255, np.uint8)
    left = (whole.shape[1] - columns) // 2
    whole[:rows, left : left + columns] = canvas
    whole[rows:, : key.shape[1]] = key
    return whole


def thumbnail(result: Result, picture: Pixels, longest_side: int) -> Pixels:
    """The cracks in one colour: in a gallery, each picture's own scale of widths would mislead."""
    canvas = resized(picture, longest_side / max(picture.shape[:2]))
    _Sheet(result, canvas, 1).plain_cracks()
    return canvas


class _Sheet:
    def __init__(self, result: Result, canvas: Pixels, size: float) -> None:
        """`size` multiplies every line width and type size."""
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
        """The crack through as few of its points as the line's thickness can show, and which points those are."""
        last, step = len(crack.points) - 1, (8 if self._crowded else 3) * self.size
        kept = [*range(0, last, max(1, int(last * step / max(crack.length_px * self.zoom[0], step)))), last]
        return self._placed([crack.points[index] for index in kept]), kept

    def _cased(self, paths: Sequence[NDArray[Any]], colour: Sequence[int], width: float) -> None:
        self._stroke(paths, _DARK, width + 1.8)
        self._stroke(paths, colour, width)

    def findings(self, ruler: Ruler) -> None:
        if corners := region_of(self.result):
            self._cased([self._placed([*corners, corners[0]])], _WHITE, 1.3)
        self._cracks(ruler)
        self._marks()

    def plain_cracks(self) -> None:
        self._stroke([self._path(crack)[0] for crack in self.result.cracks], _PLAIN, 2)

    def _cracks(self, ruler: Ruler) -> None:
        widest = ruler.of(self.result.pattern, "max_width")
        runs, edges = defaultdict(list), defaultdict(list)
        for crack in self.result.cracks:
            path, kept = self._path(crack)
            levels, start = _levels(crack, kept, ruler, widest), 0
            edges[_WHITE if 0 <= sum(levels) < _DARK_LEVELS * len(levels) else _DARK].append(path)
            for level, run in groupby(levels):
                stop = start + len(list(run))
                runs[level].append(path[start : stop + 1])
                start = stop
        for colour, edged in edges.items():
            self._stroke(edged, colour, 3.8)
        for level in sorted(runs):
            self._stroke(runs[level], PALETTE[level].tolist() if level >= 0 else UNMEASURED, 2.2)

    def _marks(self) -> None:
        """A ring where a width fed an assessment, a diamond at a gauge reading, a cross on a removed crack."""
        turn = np.linspace(0, 2 * np.pi, 33)
        circle = np.column_stack([np.cos(turn), np.sin(turn)]) * self.size
        for point in dict.fromkeys(evidence.point for evidence in self.result.evidence):
            self._mark(point, [11 * circle], _WHITE)
        for crack in self.result.cracks:
            if crack.gauge_mm is not None and crack.widest_at is not None:
                self._mark(crack.widest_at, [8 * circle[::8]], _CORRECTED)
        for edit in self.result.provenance.settings.get("edits") or ():
            if edit["action"] == "remove":
                self._mark(
                    edit["points"][len(edit["points"]) // 2], [8 * circle[4::16], 8 * circle[12::16]], _CORRECTED
                )
        for doubt in self.result.doubts:
            self._question(doubt.point)

    def _question(self, point: ArrayLike) -> None:
        """Beside the place, so that it hides nothing of what is to be checked."""
        patch, centre = _label("?", round(13 * self.size), _DOUBT), self._placed(point)[0]
        reach = np.array(patch.size) / 2 + 11 * self.size
        for side in ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1)):
            left, top = np.rint(centre + reach * side - np.array(patch.size) / 2).astype(int).tolist()
            if self._is_free(box := (left, top, left + patch.width, top + patch.height)):
                self._cased([np.array([centre + 3 * self.size * np.array(side), centre + reach * side])], _DOUBT, 1.2)
                return self._paste(patch, box)

    def _mark(self, point: ArrayLike, paths: Sequence[NDArray[Any]], colour: Sequence[int]) -> None:
        centre, reach = self._placed(point)[0], 10 * self.size
        self._cased([centre + path for path in paths], colour, 1.6)
        left, top = np.rint(centre - reach).astype(int).tolist()
        self._taken.append((left, top, left + round(2 * reach), top + round(2 * reach)))

    def corner(self, patch: Image.Image) -> None:
        """Put the legend in the corner where it covers the least crack."""
        rows, columns = self.canvas.shape[:2]
        points = self._placed([point for crack in self.result.cracks for point in crack.points[::4]])
        boxes = [
            (left, top, left + patch.width, top + patch.height)
            for top in (rows - patch.height, 0)
            for left in (0, columns - patch.width)
        ]
        self._paste(patch, min(boxes, key=lambda box: ((points >= box[:2]) & (points < box[2:])).all(axis=1).sum()))

    def labels(self) -> None:
        for crack in by_importance(self.result)[:MOST_LABELS]:
            corrected = crack.source == "traced" or crack.gauge_mm is not None
            patch = _label(label_of(crack), round(13 * self.size), _CORRECTED if corrected else _WHITE)
            if box := next(filter(self._is_free, self._beside(crack, patch)), None):
                self._paste(patch, box)

    def _beside(self, crack: Crack, patch: Image.Image) -> Iterator[Box]:
        """Places where the label's edge just clears the crack, best first."""
        path, half = self._placed(crack.points), np.array(patch.size) / 2
        for share in (0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95):
            index, reach = round(share * (len(path) - 1)), max(1, len(path) // 20)
            along = path[min(index + reach, len(path) - 1)] - path[max(index - reach, 0)]
            normal = np.array([along[1], -along[0]]) / max(float(np.hypot(*along)), 1e-9)
            for side in (1, -1):
                centre = path[index] + side * normal * (np.abs(normal) @ half + 3 * self.size)
                left, top = np.rint(centre - half).astype(int).tolist()
                yield left, top, left + patch.width, top + patch.height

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


def _levels(crack: Crack, kept: list[int], ruler: Ruler, widest: float | None) -> list[int]:
    """The place in the palette of each stretch between the kept points; -1 on a crack that has no width."""
    width, widths = ruler.of(crack, "width"), ruler.of(crack, "widths")
    if width is None or not widest:
        return [-1] * (len(kept) - 1)
    gauged = ruler.scaled and crack.gauge_mm is not None
    levels, shown = [], width.median
    for start, stop in pairwise(kept):
        if not gauged and (known := [value for value in widths[start : stop + 1] if value is not None]):
            shown = min(sum(known) / len(known), width.max)
        levels.append(round(min(shown / widest, 1) * (LEVELS - 1)))
    return levels


@lru_cache(maxsize=256)
def _label(text: str, type_size: int, colour: tuple[int, int, int]) -> Image.Image:
    face = font(type_size, bold=True)
    width, height = round(face.getlength(text) + 0.6 * type_size), round(1.35 * type_size)
    patch = Image.new("RGBA", (width, height))
    pen = ImageDraw.Draw(patch)
    pen.rounded_rectangle((0, 0, width - 1, height - 1), type_size / 4, (*colour, 235), INK)
    pen.text((width / 2, height / 2), text, INK, face, "mm")
    return patch

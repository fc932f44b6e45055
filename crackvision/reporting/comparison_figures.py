"""The figures of a comparison: the changes on the later picture, and enlargements of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw

from crackvision.arrays import Floats, Pixels
from crackvision.reporting.pictures import resized
from crackvision.reporting.style import INK, font
from crackvision.schema.comparison import CrackChange, DefectChange, StageStep
from crackvision.schema.defects import defect_tag
from crackvision.schema.settings import Point

# From Okabe and Ito's palette, which holds with any colour vision.
_COLOURS = {
    "No growth": "#56b4e9",
    "Uncertain": "#ffffff",
    "No longer seen": "#009e73",
    "Wider": "#f0e442",
    "New or longer": "#d53e00",
    "New spalling": "#cc79a7",
    "Newly exposed bar": "#e69f00",
}
_NOT_GROWTH = ("No growth", "Uncertain", "No longer seen")
_PANEL_PX = (900, 1000)
_ENLARGEMENT_PX, _LEAST_ENLARGED_PX = 440, 110.0
_GAP, _BAND = 10, 40
_OUTSIDE = (225, 228, 232)


@dataclass(frozen=True)
class _Window:
    """A part of the later picture, drawn at some size."""

    corner: Floats
    zoom: float
    size: tuple[int, int]

    def place(self, path: Sequence[Point]) -> list[Point]:
        return [(x, y) for x, y in ((np.array(path) + 0.5 - self.corner) * self.zoom - 0.5).tolist()]

    def view(self, image: Pixels, homography: Floats) -> Image.Image:
        """`homography` leads from the later picture to `image`."""
        step, start = 1 / self.zoom, self.corner + 0.5 / self.zoom - 0.5
        to_image = homography @ np.array([[step, 0, start[0]], [0, step, start[1]], [0, 0, 1]])
        ends = cv2.perspectiveTransform(np.array([[[0, 0], self.size]], float), to_image)[0]
        factor = float(np.hypot(*self.size) / np.hypot(*(ends[1] - ends[0])))
        if factor < 0.7:  # sampling alone would drop hairlines
            image, shift = resized(image, factor), (factor - 1) / 2
            to_image = np.array([[factor, 0, shift], [0, factor, shift], [0, 0, 1]]) @ to_image
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return Image.fromarray(cv2.warpPerspective(image, to_image, self.size, flags=flags, borderValue=_OUTSIDE))


def change_picture(step: StageStep, earlier: Pixels, later: Pixels, titles: tuple[str, str]) -> Image.Image:
    """Draw the earlier picture as seen from the later viewpoint, beside the later one with its changes."""
    rows, columns = later.shape[:2]
    zoom = min(_PANEL_PX[0] / columns, _PANEL_PX[1] / rows)
    window = _Window(np.zeros(2), zoom, (max(round(columns * zoom), 1), max(round(rows * zoom), 1)))
    marked = window.view(later, np.eye(3))
    _mark(ImageDraw.Draw(marked), step, window)
    panels = [window.view(earlier, np.array(step.homography)), marked]
    sheet = _side_by_side(panels, titles, size=22, foot=_BAND)
    pen, left, middle = ImageDraw.Draw(sheet), 4.0, sheet.height - _BAND // 2
    for label in reversed([label for label, paths in _paths(step).items() if paths]):
        pen.rectangle((left, middle - 5, left + 30, middle + 5), _COLOURS[label], INK)
        pen.text((left + 38, middle), label, INK, font(20), "lm")
        left += 64 + font(20).getlength(label)
    return sheet


def _mark(pen: ImageDraw.ImageDraw, step: StageStep, window: _Window) -> None:
    paths = _paths(step)
    for label, colour in _COLOURS.items():
        width = 2 if label in _NOT_GROWTH else 4
        for shade, extra in ((INK, 2), (colour, 0)):
            for path in paths[label]:
                pen.line(window.place(path), shade, width + extra, "curve")
    few = len(step.cracks) <= 30
    labels = [(str(one.number), one.points[len(one.points) // 2]) for one in step.cracks if few or one.changes]
    labels += [(defect_tag(defect), max(defect.outline)) for defect in step.defects]
    for label, point in labels:
        ((x, y),) = window.place([point])
        at = min(x + 10, window.size[0] - 30), min(max(y, 12), window.size[1] - 12)
        pen.text(at, label, "white", font(20, bold=True), "lm", stroke_width=3, stroke_fill=INK)


def _paths(step: StageStep) -> dict[str, list[list[Point]]]:
    """Return the paths to draw, by their labels in the key."""
    cracks, defects = step.cracks, step.defects

    def closed(outlines: Iterable[list[Point]]) -> list[list[Point]]:
        return [[*outline, outline[0]] for outline in outlines]

    return {
        "No growth": [crack.points for crack in cracks] + closed(defect.outline for defect in defects),
        "Uncertain": [path for crack in cracks for path in crack.doubtful]
        + closed(part for defect in defects for part in defect.doubtful),
        "No longer seen": step.vanished + closed(step.vanished_defects),
        "Wider": [path for crack in cracks for path in crack.widened],
        "New or longer": [path for crack in cracks for path in crack.added],
        "New spalling": closed(part for one in defects if one.kind == "spalling" for part in one.added),
        "Newly exposed bar": closed(part for one in defects if one.kind != "spalling" for part in one.added),
    }


class Place(NamedTuple):
    """A square of the later picture."""

    centre: Floats
    side_px: float


def place_of_crack(crack: CrackChange) -> Place:
    """Return the middle of the crack's change."""
    path = max(crack.added or crack.widened or crack.doubtful or [crack.points], key=len)
    return Place(np.array(path[len(path) // 2]), 14 * crack.width_after.px if crack.width_after else 0)


def place_of_defect(defect: DefectChange) -> Place:
    low, high = np.min(defect.outline, axis=0), np.max(defect.outline, axis=0)
    return Place((low + high) / 2, 1.3 * float(max(high - low)))


def enlargement(step: StageStep, place: Place, earlier: Pixels, later: Pixels, titles: tuple[str, str]) -> Image.Image:
    """Show a place in both pictures, unmarked, so that the reader can judge it."""
    side = min(max(_LEAST_ENLARGED_PX, place.side_px), *later.shape[:2])
    corner = np.clip(place.centre - side / 2, 0, np.array(later.shape[1::-1]) - side)
    window = _Window(corner, _ENLARGEMENT_PX / side, (_ENLARGEMENT_PX, _ENLARGEMENT_PX))
    panels = [window.view(earlier, np.array(step.homography)), window.view(later, np.eye(3))]
    return _side_by_side(panels, titles, size=24, foot=0)


def _side_by_side(panels: list[Image.Image], titles: tuple[str, str], *, size: int, foot: int) -> Image.Image:
    pitch = max(panels[0].width, _ENLARGEMENT_PX) + _GAP
    sheet = Image.new("RGB", (2 * pitch - _GAP, _BAND + panels[0].height + foot), "white")
    for index, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        sheet.paste(panel, (index * pitch, _BAND))
        ImageDraw.Draw(sheet).text((index * pitch + 2, _BAND // 2), title, INK, font(size), "lm")
    return sheet

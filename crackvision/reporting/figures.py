"""A result's figures beyond the overlay: the overview sheet, and details of the places that its numbers rest on."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from crackvision.arrays import Pixels
from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.reporting import defects
from crackvision.reporting.crack_table import label_of, read_width
from crackvision.reporting.display import Ruler
from crackvision.reporting.document import Figure
from crackvision.reporting.findings import cautions, finding_of
from crackvision.reporting.legend import DARK, WHITE, key_to_marks
from crackvision.reporting.overlay import overlay_with_key
from crackvision.reporting.pictures import fitted, jpeg
from crackvision.reporting.plots import HEIGHT, WIDTH, pattern_plots
from crackvision.reporting.style import CAUTION, INK, MUTED, font
from crackvision.schema.defects import defect_tag
from crackvision.schema.finding import doubt_clause
from crackvision.schema.result import Crack, Result
from crackvision.schema.settings import Point
from crackvision.units import UnitSystem

_DETAIL_SIZE = (600, 450)
PICTURE_BOX = (1440, 1080)
_MARGIN, _PLOT_ZOOM, _NARROWEST = 30, 1.6, 900


def overview(result: Result, picture: Pixels, *, units: UnitSystem) -> Image.Image:
    """Draw the overview from the picture at any size. The plots stand beside it, or below a long strip."""
    drawn = Image.fromarray(overlay_with_key(result, fitted(picture, *PICTURE_BOX), units=units, size=1.3))
    panels = [plot.pixels(_PLOT_ZOOM) for plot in pattern_plots(result).values()]
    step = np.rint(np.array([WIDTH, HEIGHT]) * _PLOT_ZOOM).astype(int).tolist()
    if drawn.height < 2.6 * step[1]:
        places = [(index * step[0], drawn.height + _MARGIN) for index in range(len(panels))]
    else:
        places = [(drawn.width + _MARGIN, index * (step[1] + 10)) for index in range(len(panels))]
    parts = [(drawn, (0, 0)), *zip(panels, places, strict=True)]
    width = max(_NARROWEST, *(x + part.width for part, (x, _) in parts))
    height = max(y + part.height for part, (_, y) in parts)

    head = [(line, INK) for line in _wrapped(finding_of(result, units), font(26, bold=True), width)]
    foot = [(line, MUTED) for line in _wrapped(" ".join(key_to_marks(result)), font(18), width)]
    foot += [
        (line, CAUTION)
        for warning in cautions(result, "report", units)
        for line in _wrapped(f"⚠ {warning}", font(18), width)
    ]
    top = _MARGIN + 36 * len(head) + 14
    sheet = Image.new("RGB", (width + 2 * _MARGIN, top + height + 26 * len(foot) + 10 + _MARGIN), "white")
    pen = ImageDraw.Draw(sheet)
    for index, (line, colour) in enumerate(head):
        pen.text((_MARGIN, _MARGIN + 36 * index), line, colour, font(26, bold=True))
    for part, (x, y) in parts:
        sheet.paste(part, (_MARGIN + x, top + y))
    for index, (line, colour) in enumerate(foot):
        pen.text((_MARGIN, top + height + 14 + 26 * index), line, colour, font(18))
    return sheet


def _wrapped(text: str, face: ImageFont.FreeTypeFont, width: int) -> list[str]:
    lines: list[str] = []
    used = float(width)
    for word in text.split():
        length = face.getlength(f" {word}")
        if used + length > width:
            lines.append(word)
            used = length
        else:
            lines[-1] += f" {word}"
            used += length
    return lines


class _Spot(NamedTuple):
    crack: Crack
    point: Point
    width: str


def width_details(
    result: Result, image: Pixels, units: UnitSystem, *, uploads: Path, most: int, quality: int = 88
) -> list[Figure]:
    """Cut unmarked views of where the governing width was read, then the widest and the other assessed ones.

    Each is cut from the picture in which the width was read. `uploads` is the folder of uploaded close-ups.
    """
    figures = []
    for crack, point, width in list(_spots(result, units).values())[:most]:
        view, place, span, origin = image, point, _span(crack), ""
        if (index := crack.close_up_at(point)) is not None:
            close_up = result.close_ups[index]
            name = f"close-up C{index + 1}, {close_up.name}"
            origin = f"; read in {name}, which is not at hand"
            if (pixels := _read_close_up(result, index, uploads)) is not None:
                x, y, depth = np.linalg.solve(np.array(close_up.homography), (*point, 1))
                view, place, origin = pixels, (x / depth, y / depth), f" of {name}"
                span = max(200.0, 14 * (close_up.magnification or 1) * (crack.width_px.max if crack.width_px else 0))
        content = jpeg(_ringed(view, place, span), quality=quality)
        figures.append(Figure(content, f"Crack {label_of(crack)}: {width}, read in the ring{origin}"))
    return figures


def defect_details(result: Result, image: Pixels, units: UnitSystem, *, most: int, quality: int = 88) -> list[Figure]:
    ruler, figures = Ruler.for_result(result, units), []
    spalls = [defect for defect in defects.by_importance(result) if defect.kind == "spalling" and not defect.minor]
    for spall in spalls[:most]:
        low, high = np.min(spall.outline, axis=0), np.max(spall.outline, axis=0)
        span = max(100.0, 1.3 * _DETAIL_SIZE[0] * float(((high - low) / _DETAIL_SIZE).max()))
        view, _ = _cut(image, tuple((low + high) / 2), span)
        caption = f"Spall {defect_tag(spall)}: {ruler.size(ruler.of(spall, 'size'))} across"
        figures.append(Figure(jpeg(view, quality=quality), caption))
    return figures


def doubt_details(result: Result, image: Pixels, *, most: int) -> list[Figure]:
    cracks = {crack.id: crack for crack in result.cracks}
    return [
        Figure(
            jpeg(_ringed(image, doubt.point, max(300.0, 2 * _span(cracks.get(doubt.crack_id or 0))))),
            f"To check: {doubt_clause(doubt)}",
        )
        for doubt in result.doubts[:most]
    ]


def _spots(result: Result, units: UnitSystem) -> dict[int, _Spot]:
    """Return one spot for each crack that has a width, by its number, in the order in which they matter."""
    cracks = {crack.id: crack for crack in result.cracks}
    used = sorted(result.evidence, key=lambda evidence: evidence.assessment != result.summary.get("governing"))
    assessed = [
        _Spot(cracks[one.crack_id], one.point, read_width(cracks[one.crack_id], one.width_mm, units))
        for one in used
        if one.crack_id in cracks
    ]
    spots: dict[int, _Spot] = {}
    widest = list(_widest_spots(result, units))
    for spot in (*assessed[:1], *widest[:1], *assessed, *widest):
        spots.setdefault(spot.crack.id, spot)
    return spots


def _widest_spots(result: Result, units: UnitSystem) -> Iterator[_Spot]:
    ruler = Ruler.for_result(result, units)
    measured = [(width, crack) for crack in result.cracks if (width := ruler.of(crack, "width"))]
    for width, crack in sorted(measured, key=lambda pair: -pair[0].max):
        if crack.widest_at is not None:
            text = (
                read_width(crack, width.max, units) if ruler.scaled else ruler.bare_width(width.max, width.max_interval)
            )
            yield _Spot(crack, crack.widest_at, text)


def _read_close_up(result: Result, index: int, uploads: Path) -> Pixels | None:
    """Read a close-up's pixels, or return None if the file was moved or changed."""
    from crackvision.imaging import read_picture

    given = result.provenance.settings.get("close_ups") or ()
    for file in given[index : index + 1]:
        name = PureWindowsPath(file["path"]).name  # splits at either kind of slash
        for path in (Path(file["path"]), uploads / name):
            with suppress(OSError, InputError):
                if sha256_of(path) == result.close_ups[index].image_sha256:
                    return read_picture(path).rgb
    return None


def _span(crack: Crack | None) -> float:
    return max(100.0, 14 * crack.width_px.max if crack and crack.width_px else 0)


def _cut(image: Pixels, point: Point, span: float) -> tuple[Pixels, tuple[int, int]]:
    """Cut a view `span` px across, as near the point as the edges allow. Return it with the point's place in it."""
    whole = np.array(image.shape[1::-1])
    size = np.rint(np.array(_DETAIL_SIZE) * span / _DETAIL_SIZE[0]).astype(int).clip(1, whole)
    left, top = np.rint(np.array(point) - size / 2).astype(int).clip(0, whole - size)
    view = fitted(image[top : top + size[1], left : left + size[0]], *_DETAIL_SIZE)
    x, y = np.rint((np.array(point) + 0.5 - (left, top)) * view.shape[1] / size[0]).astype(int).tolist()
    return view, (x, y)


def _ringed(image: Pixels, point: Point, span: float) -> Pixels:
    view, centre = _cut(image, point, span)
    for colour, thickness in ((DARK, 7), (WHITE, 3)):
        cv2.circle(view, centre, 70, colour, thickness, cv2.LINE_AA)
    return view

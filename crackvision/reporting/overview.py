"""The overview figure: the finding, the overlay and the pattern's plots on one sheet."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from crackvision.reporting.findings import cautions, finding_of, key_to_marks
from crackvision.reporting.overlay import overlay_with_key
from crackvision.reporting.pictures import Pixels, fitted
from crackvision.reporting.plots import HEIGHT, WIDTH, pattern_plots
from crackvision.reporting.style import CAUTION, INK, MUTED, font
from crackvision.schema.result import Result

PICTURE_BOX = (1440, 1080)
_MARGIN, _PLOT_ZOOM, _NARROWEST = 30, 1.6, 900


def overview(result: Result, picture: Pixels, *, units: str) -> Image.Image:
    """`picture` is the result's picture at any size. The plots stand beside it, or below it if it is a long strip."""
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
    foot = [(line, MUTED) for line in _wrapped(key_to_marks(result), font(18), width)]
    foot += [(line, CAUTION) for warning in cautions(result) for line in _wrapped(f"⚠ {warning}", font(18), width)]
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

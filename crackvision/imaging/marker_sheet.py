"""The printable marker: a PDF at true size, or a PNG that carries its print resolution."""

import io
import json
import re
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.errors import InputError
from crackvision.imaging.marker import CARD_MARGIN, OWN_DICTIONARY
from crackvision.units import MM_PER_INCH

PAPERS_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4), "a3": (297.0, 420.0), "tabloid": (279.4, 431.8)}
SMALLEST_MM = 10.0
CELLS = 6
_CELL_PX = 200
_TEMPLATE = """
#let sheet = json(bytes(sys.inputs.sheet))
#let (width, height) = sheet.paper.map(side => side * 1mm)
#let (size, margin) = (sheet.size * 1mm, sheet.margin * 1mm)
#let cell = size / sheet.cells
#set document(title: sheet.title, date: none)
#set page(width: width, height: height, margin: 0mm)
#set text(size: 3.8mm, fill: luma(35%))
// One path, so that no viewer leaves seams between cells.
#let squares = for (row, column) in sheet.black {
  let (x, y) = (column * cell, row * cell)
  (curve.move((x, y)), curve.line((x + cell, y)), curve.line((x + cell, y + cell)), curve.line((x, y + cell)))
  (curve.close(mode: "straight"),)
}
#place(dx: (width - size) / 2, dy: (height - size) / 2, curve(fill: black, stroke: none, ..squares))
#place(bottom + center, dy: -(height + size) / 2 - margin, text(size: 6mm, weight: "bold", sheet.heading))
#place(top + center, dy: (height + size) / 2 + margin - 2.5mm, sheet.instructions.join(linebreak()))
"""


def marker_cells() -> NDArray[np.bool_]:
    """Mark the cells in which the marker is black."""
    return np.asarray(cv2.aruco.generateImageMarker(cv2.aruco.getPredefinedDictionary(OWN_DICTIONARY), 0, CELLS)) == 0


def marker_file(path: Path, size_mm: float, paper: str) -> bytes:
    """Return the content for a file of this name."""
    if (make := {".pdf": marker_pdf, ".png": marker_png}.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: a marker is written as PDF or PNG. End the name in .pdf or .png.")
    return make(size_mm, paper)


def marker_pdf(size_mm: float = 100.0, paper: str = "a4") -> bytes:
    import typst

    _check_size(size_mm, paper)
    sheet = {
        "paper": PAPERS_MM[paper],
        "size": size_mm,
        "margin": max(size_mm * CARD_MARGIN, 10),
        "cells": CELLS,
        "black": np.argwhere(marker_cells()).tolist(),
        "title": f"crackvision scale marker, {size_mm:g} mm",
        "heading": f"{size_mm:g} mm ({size_mm / MM_PER_INCH:.2f} in)",
        "instructions": _instructions(size_mm),
    }
    pdf = typst.compile(_TEMPLATE.encode(), sys_inputs={"sheet": json.dumps(sheet)}, ignore_system_fonts=True)
    return _without_print_scaling(pdf)


def _without_print_scaling(pdf: bytes) -> bytes:
    """Ask viewers to print at 100 %. Typst has no such setting, so an incremental update restates the catalogue."""
    trailer = re.search(rb"trailer\s*<<(.*/Root (\d+) 0 R.*)>>\s*startxref\s+(\d+)\s+%%EOF\s*$", pdf, re.DOTALL)
    catalogue = trailer and re.search(rb"(?m)^%b 0 obj\s*<<(.*?)>>\s*endobj" % trailer[2], pdf, re.DOTALL)
    if not trailer or not catalogue:
        return pdf
    entries, found = re.subn(rb"/ViewerPreferences\s*<<", rb"\g<0>/PrintScaling/None", catalogue[1])
    if not found:
        entries += b"/ViewerPreferences<</PrintScaling/None>>"
    body = pdf + b"\n%b 0 obj\n<<%b>>\nendobj\n" % (trailer[2], entries)
    table = b"xref\n0 1\n0000000000 65535 f \n%b 1\n%010d 00000 n \n" % (trailer[2], len(pdf) + 1)
    return body + table + b"trailer\n<<%b/Prev %b>>\nstartxref\n%d\n%%%%EOF\n" % (trailer[1], trailer[3], len(body))


def _instructions(size_mm: float) -> list[str]:
    return [
        f"Print at 100 %, not 'fit to page', on matt paper. Check that the black square's side is {size_mm:g} mm.",
        "Fix the sheet flat on the cracked face, level with the member and near the cracks.",
        "If you trim it, leave a white border.",
        f"crackvision analyze PHOTO --marker-size {size_mm:g}mm",
    ]


def marker_png(size_mm: float = 100.0, paper: str = "a4") -> bytes:
    """Return the marker in a white border one cell wide, for placing in a document of one's own."""
    from PIL import Image

    _check_size(size_mm, paper)
    white = np.pad(~marker_cells(), 1, constant_values=True).repeat(_CELL_PX, axis=0).repeat(_CELL_PX, axis=1)
    stream = io.BytesIO()
    dpi = CELLS * _CELL_PX * MM_PER_INCH / size_mm
    Image.fromarray(white.astype(np.uint8) * 255).save(stream, "PNG", dpi=(dpi, dpi))
    return stream.getvalue()


def _check_size(size_mm: float, paper: str) -> None:
    largest = PAPERS_MM[paper][0] * CELLS / (CELLS + 2)
    if not SMALLEST_MM <= size_mm <= largest:
        raise InputError(
            f"A marker of {size_mm:g} mm does not suit {paper} paper. "
            f"Choose a size from {SMALLEST_MM:g} to {int(largest)} mm, or larger paper."
        )

"""Spalls, exposed bars and the inspector's areas as words, as a table, and as defects.csv and defects.png."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from crackvision.geometry.records import DrawnArea
from crackvision.reporting.crack_table import write_measurements
from crackvision.reporting.display import ABSENT, Ruler, counted
from crackvision.reporting.document import Table
from crackvision.reporting.legend import DEFECTS
from crackvision.reporting.pictures import palette_png
from crackvision.schema.defects import DEFECT_NAMES, defect_state, defect_tag
from crackvision.schema.result import Analysis, Defect, Result
from crackvision.units import UnitSystem

NAMES = {"spalling": "Spalling", "exposed_bars": "Exposed bars"}
COLUMNS = [
    *("id", "kind", "area_mm2", "size_mm", "length_mm", "area_px", "size_px", "length_px"),
    *("centre_x_px", "centre_y_px", "source", "minor", "condition_state", "depth_mm", "section_loss_pct"),
]
_SOURCES = {"detected": "Found in the photograph", "confirmed": "Confirmed by the user", "drawn": "Drawn by the user"}


def by_importance(result: Result) -> list[Defect]:
    """Order the defects with the largest first, but chips last."""
    return sorted(result.defects, key=lambda defect: (defect.minor, -defect.area_px))


def with_areas(defects: Iterable[Defect], result: Result) -> list[Defect | DrawnArea]:
    """Return these spalls and bars, and after them the areas that the inspector drew."""
    return [*defects, *result.areas]


def totals(result: Result) -> dict[str, Any]:
    """Return the columns of a picture's row in the summaries. A chip is counted apart, and its area is not."""
    spalls, bars, chips = _by_kind(result)
    return {
        "defect_count": len(result.defects),
        "spall_count": len(spalls),
        "chip_count": len(chips),
        "spall_area_mm2": _sum(spall.area_mm2 for spall in spalls),
        "spall_area_px": _sum(spall.area_px for spall in spalls),
        "max_spall_size_mm": max((spall.size_mm for spall in spalls if spall.size_mm), default=None),
        "max_spall_size_px": max((spall.size_px for spall in spalls), default=None),
        "exposed_bar_count": len(bars),
        "exposed_bar_length_mm": _sum(bar.length_mm for bar in bars),
        "exposed_bar_length_px": _sum(bar.length_px for bar in bars),
    }


def _by_kind(result: Result) -> tuple[list[Defect], list[Defect], list[Defect]]:
    """Return the spalls, the bars and the chips."""
    spalling = [defect for defect in result.defects if defect.kind == "spalling"]
    bars = [defect for defect in result.defects if defect.kind != "spalling"]
    return [spall for spall in spalling if not spall.minor], bars, [spall for spall in spalling if spall.minor]


def _sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def facts(result: Result, units: UnitSystem) -> list[tuple[str, str]]:
    ruler, total, (spalls, bars, chips) = Ruler.for_result(result, units), totals(result), _by_kind(result)
    unit, area_unit = ("mm", "mm2") if ruler.scaled else ("px", "px")
    rows = []
    if spalls:
        area, size = ruler.area(total[f"spall_area_{area_unit}"]), ruler.size(total[f"max_spall_size_{unit}"])
        extent = f"{area}, {size} across" if len(spalls) == 1 else f"{area} in all, the largest {size} across"
        rows.append((NAMES["spalling"], f"{counted(len(spalls), 'spall')}, {extent}; {_origin(spalls)}"))
    if bars:
        length = total[f"exposed_bar_length_{unit}"]
        extent = f"{ruler.size(length)} of bar in " if length else ""
        rows.append((NAMES["exposed_bars"], f"{extent}{counted(len(bars), 'place')}; {_origin(bars)}"))
    if chips:
        rows.append(("Chips", f"{len(chips):,}, too small to raise a level"))
    for kind in dict.fromkeys(area.kind for area in result.areas):
        own = [area for area in result.areas if area.kind == kind]
        measured = _sum(area.area_mm2 for area in own)
        extent = f"{Ruler(units).area(measured)} in " if measured else ""
        state = max(map(defect_state, own))
        rows.append((DEFECT_NAMES[kind], f"{extent}{counted(len(own), 'place')}, state {state}; entered by the user"))
    return rows


def _origin(defects: list[Defect]) -> str:
    checked = sum(defect.source != "detected" for defect in defects)
    if not checked:
        return "found in the photograph"
    return f"{'' if checked == len(defects) else f'{checked} '}confirmed or drawn by the user"


def table(result: Result, units: UnitSystem, most: int) -> Table:
    """Return a table of the `most` important spalls and bars in order of number, and then of every drawn area."""
    ruler, pixels = Ruler(units, mm_per_px=result.scale.mm_per_px if result.scale else 0), Ruler(scaled=False)
    header = ["No.", "Defect", "State", "Area", "Across", "Length of bar", "Source"]
    rows = []
    for defect in with_areas(sorted(by_importance(result)[:most], key=lambda defect: defect.id), result):
        values = record(defect)
        sizes = [
            ruler.area(defect.area_mm2) if defect.area_mm2 else pixels.area(defect.area_px),
            ruler.size(defect.size_mm) if defect.size_mm else pixels.size(defect.size_px),
            ruler.size(values["length_mm"]) if values["length_mm"] else pixels.size(values["length_px"]),
        ]
        name = "Chip" if values["minor"] and defect.kind == "spalling" else DEFECT_NAMES[defect.kind]
        if values["depth_mm"] is not None:
            name += f"\n{Ruler(units).size(values['depth_mm'])} deep"
        if values["section_loss_pct"] is not None:
            name += f"\n{values['section_loss_pct']:g} % of the section lost"
        state = str(values["condition_state"] or ABSENT)
        rows.append([defect_tag(defect), name, state, *sizes, _SOURCES[values["source"]]])
    return Table(header, rows, "llrrrrl")


def known_state(defect: Defect | DrawnArea) -> int | None:
    """Return the condition state, or None for a spall of unknown size, unless what was entered settles it."""
    if isinstance(defect, Defect) and defect.kind == "spalling" and defect.size_mm is None:
        entered = defect_state(defect.model_copy(update={"size_mm": 0.0}))
        return entered if entered > 2 else None
    return defect_state(defect)


def record(defect: Defect | DrawnArea) -> dict[str, Any]:
    """Return one defect's figures under the names that defects.csv, the DXF and the GeoJSON share."""
    xs, ys = zip(*defect.outline, strict=True)
    values = dict.fromkeys(COLUMNS) | {"source": "drawn", "minor": False} | defect.model_dump()
    values |= {"centre_x_px": (min(xs) + max(xs)) / 2, "centre_y_px": (min(ys) + max(ys)) / 2}
    values["condition_state"] = known_state(defect)
    return {name: round(value, 1) if isinstance(value := values[name], float) else value for name in COLUMNS}


def write_defects_csv(path: Path, result: Result, *, units: UnitSystem) -> None:
    write_measurements(path, COLUMNS, map(record, with_areas(result.defects, result)), units)


def defects_png(analysis: Analysis) -> bytes:
    """Encode a palette image: 0 sound, 1 spalling, 2 exposed bar. Without such a map, the outlines are filled."""
    indices = analysis.defects
    if indices is None:
        indices = np.zeros(analysis.mask.shape, np.uint8)
        for index, kind in enumerate(DEFECTS, start=1):
            for outline in (defect.outline for defect in analysis.result.defects if defect.kind == kind):
                cv2.fillPoly(indices, [np.rint(outline).astype(np.int32)], (index,))
    return palette_png(indices, [(0, 0, 0), *DEFECTS.values()])

"""The cracks as a table: every figure for cracks.csv, and a selection for people to read."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from crackvision.reporting.display import ABSENT, Ruler, percent
from crackvision.reporting.document import Table
from crackvision.schema.edit_names import MARK_NAMES
from crackvision.schema.result import Crack, Gauge, Result
from crackvision.structural.readings import Reading
from crackvision.tables import write_csv
from crackvision.units import MM_PER_INCH, UnitSystem

_WIDTHS = ("width_median", "width_median_low", "width_median_high", "width_max", "width_max_low", "width_max_high")
_NO_WIDTH = {"pen": "traced in pen", "chip": "chipped edges", "spall": "along a spall"}


def label_of(crack: Crack) -> str:
    """Return the number, with T if the user traced the crack and G if it has a gauge reading."""
    return f"{crack.id}{'T' if crack.source == 'traced' else ''}{'' if crack.gauge_mm is None else 'G'}"


def gauges_of(crack: Crack) -> list[Gauge]:
    """Return a crack's gauge readings. A result of version 0.1 has one for the whole crack, at its widest place."""
    if crack.gauges or crack.gauge_mm is None or crack.widest_at is None:
        return crack.gauges
    return [Gauge(point=crack.widest_at, width_mm=crack.gauge_mm)]


def is_resolved(crack: Crack) -> bool:
    """Return False if the crack's largest width may be next to nothing, and may as well be past a limit."""
    width = crack.width_mm
    return width is None or crack.is_gauged or Reading(width.max, width.max_interval, "photo").is_resolved


def read_width(crack: Crack, width_mm: float, units: UnitSystem) -> str:
    """Return a width that was read somewhere on the crack, to the digits that the crack's interval allows."""
    if any(gauge.width_mm == width_mm for gauge in gauges_of(crack)):
        return f"{Ruler(units).width(width_mm)} by gauge"
    if not is_resolved(crack):
        return "width not resolved"
    return Ruler(units).bare_width(width_mm, crack.width_mm.max_interval if crack.width_mm else None)


def by_importance(result: Result) -> list[Crack]:
    """Order the cracks: first those that were assessed or corrected, then the widest and the longest in turn."""
    ruler = Ruler(scaled=result.scale is not None)
    used = {evidence.crack_id for evidence in result.evidence}
    longest = sorted(result.cracks, key=lambda crack: -crack.length_px)
    widest = sorted(longest, key=lambda crack: -width.max if (width := ruler.of(crack, "width")) else 0)
    marked = [crack for crack in widest if crack.id in used or label_of(crack) != str(crack.id)]
    in_turn = [crack for pair in zip(widest, longest, strict=True) for crack in pair]
    return list({crack.id: crack for crack in (*marked, *in_turn)}.values())


def crack_table(result: Result, units: UnitSystem, most: int) -> Table:
    """Return the `most` important cracks, in order of number."""
    ruler = Ruler.for_result(result, units)
    has_widths = any(crack.width_px or crack.width_mm for crack in result.cracks)
    header = ["No.", "Type", "Inclination", f"Length, {ruler.unit}"]
    header += [f"Median width, {ruler.unit}", f"Largest width, {ruler.unit}"] * has_widths
    is_judged = any(crack.confidence is not None for crack in result.cracks)
    header += ["Confidence"] * is_judged
    rows = []
    for crack in sorted(by_importance(result)[:most], key=lambda crack: crack.id):
        length = ruler.length(ruler.of(crack, "length"), unit=False)
        row = [label_of(crack), _kind(crack), f"{crack.inclination_deg:.0f}°", length]
        rows.append(row + _shown_widths(crack, ruler) * has_widths + [percent(crack.confidence)] * is_judged)
    return Table(header, rows, "llrrrrr"[: len(header)])


def _kind(crack: Crack) -> str:
    """Name the crack's direction, and under it what the engineer entered."""
    entered = [crack.mark and MARK_NAMES[crack.mark].lower(), crack.entered_state and f"state {crack.entered_state}"]
    return "\n".join([crack.type + ", as set" * crack.type_is_set, *filter(None, entered)])


def _shown_widths(crack: Crack, ruler: Ruler) -> list[str]:
    width = ruler.of(crack, "width")
    median = ruler.width(width.median, width.median_interval, unit=False) if width else ABSENT
    largest = [ruler.width(width.max, width.max_interval, unit=False)] if width else []
    if crack.gauge_mm is not None:
        if ruler.scaled and crack.is_gauged:
            largest = []
        if ruler.scaled and width and width.median == crack.gauge_mm:
            median = ABSENT
        largest.append(f"{Ruler(ruler.units).width(crack.gauge_mm)} by gauge")
    return [median, "\n".join(largest) or _NO_WIDTH.get(crack.no_width or "", ABSENT)]


def crack_record(crack: Crack, result: Result) -> dict[str, Any]:
    """Return one crack's figures under the names that cracks.csv and the GeoJSON share."""
    record: dict[str, Any] = {"id": crack.id, "type": crack.type, "inclination_deg": round(crack.inclination_deg, 1)}
    for unit, length, width in (("mm", crack.length_mm, crack.width_mm), ("px", crack.length_px, crack.width_px)):
        values = (width.median, *width.median_interval, width.max, *width.max_interval) if width else [None] * 6
        record[f"length_{unit}"] = _rounded(length, 2)
        record |= {f"{name}_{unit}": _rounded(value, 4) for name, value in zip(_WIDTHS, values, strict=True)}
    x, y = crack.widest_at or (None, None)
    used = dict.fromkeys(evidence.assessment for evidence in result.evidence if evidence.crack_id == crack.id)
    return record | {
        "widest_x_px": _rounded(x, 1),
        "widest_y_px": _rounded(y, 1),
        "source": crack.source,
        "gauge_mm": crack.gauge_mm,
        "used_by": " ".join(used),
        "no_width": crack.no_width,
        "close_up": crack.close_up,
        "confidence": _rounded(crack.confidence, 3),
        "mark": crack.mark,
        "entered_state": crack.entered_state,
    }


def write_cracks_csv(path: Path, result: Result, *, units: UnitSystem) -> None:
    header = ["id", "type", "inclination_deg"]
    header += [f"{name}_{unit}" for unit in ("mm", "px") for name in ("length", *_WIDTHS)]
    header += ["widest_x_px", "widest_y_px", "source", "gauge_mm", "used_by", "no_width", "close_up"]
    header += ["confidence", "mark", "entered_state"]
    write_measurements(path, header, (crack_record(crack, result) for crack in result.cracks), units)


def write_measurements(path: Path, header: list[str], records: Iterable[dict[str, Any]], units: UnitSystem) -> None:
    """Write a CSV file. The millimetre columns are always there; "us" adds the same in inches."""
    if units == "us":
        write_csv(path, header + inch_columns(header), map(with_inches, records))
    else:
        write_csv(path, header, records)


def inch_columns(header: list[str]) -> list[str]:
    return [name.replace("_mm", "_in") for name in header if name.endswith(("_mm", "_mm2"))]


def with_inches(record: dict[str, Any]) -> dict[str, Any]:
    """Return the record with every length and area in millimetres repeated in inches."""
    return record | {
        name.replace("_mm", "_in"): round(value / MM_PER_INCH ** (2 if name.endswith("2") else 1), 5)
        for name, value in record.items()
        if name.endswith(("_mm", "_mm2")) and value is not None
    }


def _rounded(value: float | None, places: int) -> float | None:
    return None if value is None else round(value, places)

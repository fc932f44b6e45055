"""The cracks as a table: every figure for cracks.csv, and a selection for people to read."""

from pathlib import Path
from typing import Any

from crackvision.reporting.display import ABSENT, Ruler
from crackvision.schema.result import Crack, Result
from crackvision.tables import write_csv
from crackvision.units import MM_PER_INCH

_WIDTHS = ("width_median", "width_median_low", "width_median_high", "width_max", "width_max_low", "width_max_high")


def label_of(crack: Crack) -> str:
    """The number, with T if the user traced the crack and G if its width is a gauge reading."""
    return f"{crack.id}{'T' if crack.source == 'traced' else ''}{'' if crack.gauge_mm is None else 'G'}"


def by_importance(result: Result) -> list[Crack]:
    """First the cracks that fed an assessment or were corrected, then the widest and the longest in turn."""
    ruler = Ruler(scaled=result.scale is not None)
    used = {evidence.crack_id for evidence in result.evidence}
    longest = sorted(result.cracks, key=lambda crack: -crack.length_px)
    widest = sorted(longest, key=lambda crack: -width.max if (width := ruler.of(crack, "width")) else 0)
    marked = [crack for crack in widest if crack.id in used or label_of(crack) != str(crack.id)]
    in_turn = [crack for pair in zip(widest, longest, strict=True) for crack in pair]
    return list({crack.id: crack for crack in (*marked, *in_turn)}.values())


def shown_cracks(result: Result, units: str, most: int) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows of the `most` important cracks, in order of number."""
    ruler = Ruler(units, result.scale is not None)
    has_widths = any(crack.width_px or crack.width_mm for crack in result.cracks)
    header = ["No.", "Type", "Inclination", f"Length, {ruler.unit}"]
    header += [f"Median width, {ruler.unit}", f"Largest width, {ruler.unit}"] * has_widths
    rows = []
    for crack in sorted(by_importance(result)[:most], key=lambda crack: crack.id):
        length = ruler.length(ruler.of(crack, "length"), unit=False)
        row = [label_of(crack), crack.type, f"{crack.inclination_deg:.0f}°", length]
        rows.append(row + _shown_widths(crack, ruler) * has_widths)
    return header, rows


def _shown_widths(crack: Crack, ruler: Ruler) -> list[str]:
    if crack.gauge_mm is not None:
        return [ABSENT, f"{Ruler(ruler.units).width(crack.gauge_mm)} by gauge"]
    if (width := ruler.of(crack, "width")) is None:
        return [ABSENT, ABSENT]
    return [
        ruler.width(width.median, width.median_interval, unit=False),
        ruler.width(width.max, width.max_interval, unit=False),
    ]


def crack_record(crack: Crack, result: Result) -> dict[str, Any]:
    """One crack's figures under the names that cracks.csv and the GeoJSON share."""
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
    }


def write_cracks_csv(path: Path, result: Result, *, units: str) -> None:
    header = ["id", "type", "inclination_deg"]
    header += [f"{name}_{unit}" for unit in ("mm", "px") for name in ("length", *_WIDTHS)]
    header += ["widest_x_px", "widest_y_px", "source", "gauge_mm", "used_by"]
    records = (crack_record(crack, result) for crack in result.cracks)
    if units == "us":
        write_csv(path, header + inch_columns(header), map(with_inches, records))
    else:
        write_csv(path, header, records)


def inch_columns(header: list[str]) -> list[str]:
    return [f"{name[:-3]}_in" for name in header if name.endswith("_mm")]


def with_inches(record: dict[str, Any]) -> dict[str, Any]:
    """The record with every length in millimetres repeated in inches."""
    lengths = {name: value for name, value in record.items() if name.endswith("_mm") and value is not None}
    return record | {f"{name[:-3]}_in": round(value / MM_PER_INCH, 5) for name, value in lengths.items()}


def _rounded(value: float | None, places: int) -> float | None:
    return None if value is None else round(value, places)

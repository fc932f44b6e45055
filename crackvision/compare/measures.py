"""The figures of each stage, each crack's history, and the estimates against what was measured in the test."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from crackvision.arrays import Floats
from crackvision.compare.ordering import NumberColumn
from crackvision.compare.stage import CrackTrace
from crackvision.files import folded
from crackvision.geometry.polylines import path_length
from crackvision.geometry.records import Point
from crackvision.messages import Message
from crackvision.messages.series import NameDriftUnit
from crackvision.reporting.rows import summary_row
from crackvision.schema.comparison import (
    ESTIMATES,
    Change,
    CrackState,
    DatedPicture,
    EstimateCheck,
    EstimatePoint,
    StageStep,
)
from crackvision.schema.finding import grade_of
from crackvision.schema.result import Result

_AS_IN_SUMMARY = (
    *("crack_count", "max_width_mm", "max_width_low_mm", "max_width_high_mm", "total_length_mm", "spacing_mm"),
    *("spall_area_mm2", "max_width_px", "total_length_px", "spall_area_px", "mm_per_px"),
    *("damage_class", "class_probability", "class_score", "damage_level", "condition_state"),
)
_FROM_METHOD = {  # an estimate's name -> its method, and the keys of its value and interval there
    "residual_capacity": ("shear_capacity", "residual_capacity_pct", "interval_pct"),
    "chart_residual_capacity": ("shear_chart", "residual_capacity_pct", "interval_pct"),
    "max_drift": ("drift", "max_drift_pct", "interval_pct"),
    "simulated_drift": ("simulated_drift", "max_drift_pct", "interval_pct"),
    "remaining_drift": ("column_capacity", "remaining_drift_pct", "interval_pct"),
    "residual_strain_capacity": ("strain_capacity", "residual_strain_capacity_pct", "interval_pct"),
    "bar_stress": ("bar_stress", "stress_mpa", "interval_mpa"),
}
_PERCENT_PER_UNIT = {"%": 1.0, "rad": 100.0, "-": 100.0, "mrad": 0.1, "‰": 0.1}
_LARGEST_FRACTION = 1.5  # a load ratio with no unit and no larger value is not in per cent


def stage_figures(result: Result) -> dict[str, Any]:
    """Return the figures of one picture for stages.csv. Where summary.csv has one too, it has the same name."""
    pattern, fractal, damage, row = result.pattern, result.fractal, result.damage, summary_row(result)
    figures = {key: row.get(key) for key in _AS_IN_SUMMARY}
    if result.image.kind == "photo" and figures["spall_area_px"] is None:
        figures |= {"spall_area_px": 0.0, "spall_area_mm2": 0.0 if result.scale else None}
    for unit in ("mm", "px"):
        measured = [(width, crack.length_px) for crack in result.cracks if (width := getattr(crack, f"width_{unit}"))]
        widths, lengths = [width.median for width, _ in measured], [length for _, length in measured]
        figures[f"mean_width_{unit}"] = float(np.average(widths, weights=lengths)) if sum(lengths) else None
    figures |= {
        "inclination_deg": pattern.families[0].inclination_deg if pattern.families else None,
        "spacing_px": pattern.spacing_px,
        "density_per_mm": pattern.density_per_mm,
        "density_per_px": pattern.density_per_px,
        "crushed_fraction": pattern.crushed_fraction if result.image.kind == "drawing" else None,
        "box_dimension": fractal and fractal.box_dimension,
        "grade": grade_of(result).text,
        "width_px": result.image.width_px,
        "height_px": result.image.height_px,
    }
    figures |= {
        f"spectrum_{name}": getattr(fractal, name, None) for name in ("peak", "width", "area_left", "area_right")
    }
    for name, (method, key, interval) in _FROM_METHOD.items():
        entry = result.assessments.get(method, {})
        is_bound = entry.get("lower_bound") or entry.get("upper_bound")
        status = "bound" if is_bound and entry["status"] == "ok" else entry.get("status")
        figures |= _estimate(name, entry.get(key), entry.get(interval), status)
    status = "ok" if damage.in_domain else "outside_range"
    figures |= _estimate("class_drift", damage.drift_pct, damage.drift_interval_pct, status)
    own = damage.estimate if damage.drift_pct is None else None
    figures |= _estimate("class_estimate", own.value if own else None, own.interval if own else None, status)
    return {
        key: float(f"{round(value, 12):.7g}") if isinstance(value, float) else value for key, value in figures.items()
    }


def _estimate(name: str, value: float | None, interval: Sequence[float] | None, status: str | None) -> dict[str, Any]:
    low, high = interval or (None, None)
    return dict(zip(ESTIMATES[name].keys, (value, low, high, None if value is None else status), strict=True))


def estimate_checks(
    pictures: Sequence[DatedPicture], columns: Sequence[NumberColumn], target: str | None
) -> tuple[list[EstimateCheck], list[Message]]:
    """Pair each estimate with the column that measures the same. `target` is what the user's model estimates."""
    checks, said = [], list[Message]()
    for column in columns:
        factor = _PERCENT_PER_UNIT.get(column.unit)
        if column.role == "drift":
            names = ["class_drift", "max_drift", "simulated_drift"]
        elif column.role == "load_ratio":
            names = ["residual_capacity", "chart_residual_capacity"]
            factor = factor or (100.0 if max(abs(value or 0) for value in column.values) <= _LARGEST_FRACTION else 1.0)
        else:
            names = []
        if target and folded(target) == folded(column.heading):
            names, factor = ["class_estimate"], 1.0
        for name in names:
            if points := list(_paired(pictures, column, name, factor or 1.0)):
                checks.append(
                    EstimateCheck(estimate=name, column=column.heading, same_unit=bool(factor), points=points)
                )
                said += [] if factor else [NameDriftUnit(column.heading)]
    return checks, said


def _paired(
    pictures: Sequence[DatedPicture], column: NumberColumn, name: str, factor: float
) -> Iterator[EstimatePoint]:
    for index, (picture, measured) in enumerate(zip(pictures, column.values, strict=True)):
        value, low, high, status = (picture.figures[key] for key in ESTIMATES[name].keys)
        if measured is not None and value is not None:
            if column.role == "load_ratio":  # the capacity that is left, as the share that is used
                value, low, high = (None if end is None else 100 - end for end in (value, high, low))
            measured = (abs(measured) if column.role else measured) * factor
            yield EstimatePoint(picture=index, measured=measured, value=value, low=low, high=high, status=status)


def crack_states(traces: Sequence[CrackTrace], index: int, step: StageStep | None) -> Mapping[int, CrackState]:
    """Return the state in picture `index` of each crack that it shows, by lasting number. `step` leads to it."""
    by_number, whole_px = defaultdict(list), defaultdict[int, float](float)
    changes = defaultdict[int | None, list[Change]](list)
    for trace in traces:
        by_number[trace.number].append(trace)
        whole_px[trace.crack.id] += len(trace.points)
    for crack in step.cracks if step else ():
        changes[crack.number] += crack.changes
    states = {}
    for number, parts in by_number.items():
        fractions = [len(part.points) / whole_px[part.crack.id] for part in parts]
        values: dict[str, Any] = {}
        for unit in ("px", "mm"):
            lengths = [getattr(part.crack, f"length_{unit}") for part in parts]
            widths = [width for part in parts if (width := _largest_width(part, unit)) is not None]
            values[f"length_{unit}"] = None if None in lengths else round(float(np.dot(lengths, fractions)), 1)
            values[f"max_width_{unit}"] = round(max(widths), 4) if widths else None
        states[number] = CrackState(
            picture=index,
            ids=sorted({part.crack.id for part in parts}),
            changes=list(dict.fromkeys(changes[number])),
            inclination_deg=round(max(parts, key=lambda part: path_length(part.points)).crack.inclination_deg, 1),
            **values,
        )
    return states


def _largest_width(part: CrackTrace, unit: str) -> float | None:
    """Return the crack's own largest width if it lies on this part, and else a robust maximum of the part."""
    crack = part.crack
    if (width := getattr(crack, f"width_{unit}")) is None:
        return None
    if crack.widest_at is None or np.linalg.norm(part.points - crack.widest_at, axis=1).min() < part.typical_width + 2:
        return width.max
    measured = part.widths[np.isfinite(part.widths)]
    if not measured.size or not crack.width_px or not crack.width_px.median:
        return None
    return min(width.max, float(np.percentile(measured, 90)) * width.median / crack.width_px.median)


def rounded_path(points: Floats) -> list[Point]:
    """Return every third point of a path and its last, as they are stored."""
    return [(x, y) for x, y in np.round(np.concatenate([points[:-1:3], points[-1:]]), 1).tolist()]

"""One picture's line in an inspection's summaries. Entries store it, so a key may be added but never renamed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from crackvision.reporting import defects
from crackvision.reporting.display import Ruler
from crackvision.reporting.document import Badge
from crackvision.reporting.findings import cautions, class_reasons, corrections, finding_of
from crackvision.reporting.structural.cards import cards
from crackvision.reporting.style import BADGES
from crackvision.schema.finding import doubt_clause, grade_of
from crackvision.schema.inspection import Row, grade_in, picture_rank
from crackvision.schema.result import Damage, Result
from crackvision.structural.building.survey import level_found
from crackvision.structural.grade import Grade
from crackvision.structural.summary import SEVERITIES
from crackvision.units import UnitSystem

# The columns of summary.csv. The inspection supplies the name, status, error, member and remarks.
COLUMNS = [
    *("image", "status", "rank", "structure", "member", "visit", "grade"),
    *("severity", "severity_label", "finding", "governing", "damage_level", "crack_count"),
    *("max_width_mm", "max_width_low_mm", "max_width_high_mm", "total_length_mm", "spacing_mm", "smallest_width_mm"),
    *("shear_status", "residual_capacity_pct", "residual_capacity_low_pct", "residual_capacity_high_pct"),
    *("drift_status", "max_drift_pct", "max_drift_low_pct", "max_drift_high_pct"),
    *("strain_status", "residual_strain_capacity_pct"),
    *("damage_class", "class_probability", "class_in_domain", "class_score", "box_dimension"),
    *("mm_per_px", "max_width_px", "total_length_px", "smallest_width_px"),
    *("date", "taken_at", "latitude", "longitude", "altitude_m", "label", "notes", "corrections", "warnings", "error"),
    *("inspector", "lower_bound", "bounded", "cause", "condition_state", "class_reason"),
    *("spall_count", "spall_area_mm2", "max_spall_size_mm", "exposed_bar_count", "exposed_bar_length_mm", "chip_count"),
    *("spall_area_px", "max_spall_size_px", "exposed_bar_length_px", "ignored_lines", "close_ups"),
    *("inclination_deg", "spectrum_peak", "spectrum_width", "spectrum_area_left", "spectrum_area_right"),
]
_QUOTED = ("shear_capacity", "drift")  # in the lists, in the words of their cards, which know what is a bound
_PREDICTORS = ("peak", "width", "area_left", "area_right")
_METHODS = {
    "damage_level": "damage_level",
    "condition_state": "ratings",
    "residual_capacity_pct": "shear_capacity",
    "max_drift_pct": "drift",
}


def summary_row(result: Result) -> dict[str, Any]:
    """Return the part of a `Row` that follows from the result, as JSON values."""
    pattern, damage, position = result.pattern, result.damage, result.image.position
    keys = "shear_capacity", "drift", "damage_level", "strain_capacity", "ratings"
    shear, drift, level, strain, ratings = (result.assessments.get(key, {}) for key in keys)
    widest = max(filter(None, (crack.width_px for crack in result.cracks)), key=lambda one: one.max, default=None)
    grade, fractal = grade_of(result), result.fractal
    row = {
        "finding": result.finding,
        "finding_us": finding_of(result, "us"),
        "severity": result.summary.get("severity") or 0,
        "severity_label": result.summary.get("severity_label"),
        "score": result.summary.get("rank") or 0,
        "governing": result.summary.get("governing"),
        "damage_level": level.get("level"),
        "graded": grade.to_dict(),
        "lower_bound": grade.lower_bound,
        "level_found": level_found(result.assessments),
        "hidden": [key for key, value in result.assessments.items() if not value.get("shown", True)],
        "bounded": " ".join(key for key, value in result.assessments.items() if value.get("lower_bound")) or None,
        "estimates": {
            card.key: [card.value, card.interval] for card in cards(result.assessments) if card.key in _QUOTED
        },
        "cause": result.summary.get("cause"),
        "condition_state": (ratings.get("mbei") or {}).get("condition_state"),
        "crack_count": pattern.crack_count,
        "defect_count": len(result.defects),
        **defects.totals(result),
        "ignored_lines": len(result.ignored),
        "close_ups": sum(close_up.status == "placed" for close_up in result.close_ups),
        "close_ups_not_placed": sum(close_up.status != "placed" for close_up in result.close_ups),
        "max_width_mm": pattern.max_width_mm,
        **_ends("max_width", "mm", pattern.max_width_interval_mm),
        "max_width_px": pattern.max_width_px,
        **_ends("max_width", "px", widest.max_interval if widest else None),
        "total_length_mm": pattern.total_length_mm,
        "total_length_px": pattern.total_length_px,
        "spacing_mm": pattern.spacing_mm,
        "inclination_deg": pattern.families[0].inclination_deg if pattern.families else None,
        "smallest_width_mm": result.quality.smallest_width_mm,
        "smallest_width_px": result.quality.smallest_width_px,
        "shear_status": shear.get("status"),
        "residual_capacity_pct": shear.get("residual_capacity_pct"),
        **_ends("residual_capacity", "pct", shear.get("interval_pct")),
        "drift_status": drift.get("status"),
        "max_drift_pct": drift.get("max_drift_pct"),
        **_ends("max_drift", "pct", drift.get("interval_pct")),
        "strain_status": strain.get("status"),
        "residual_strain_capacity_pct": strain.get("residual_strain_capacity_pct"),
        "damage_class": damage.shown_label,
        "class_probability": damage.probabilities.get(damage.shown_label or ""),
        "class_reason": (damage.shown_label and class_reasons(result)) or None,
        "class_in_domain": None if damage.label is None else damage.in_domain,
        "class_score": _class_score(damage),
        "classes": list(damage.probabilities),
        "box_dimension": fractal.box_dimension if fractal else None,
        **{f"spectrum_{key}": fractal and getattr(fractal, key) for key in _PREDICTORS},
        "mm_per_px": result.scale.mm_per_px if result.scale else None,
        "corrections": corrections(result),
        "doubt": doubt_clause(result.doubts[0]) if result.doubts else None,
        "warnings": " ".join(cautions(result)) or None,
    }
    rounded = {key: float(f"{value:.7g}") if isinstance(value, float) else value for key, value in row.items()}
    return rounded | {
        "taken_at": result.image.taken_at,
        "latitude": round(position.latitude, 7) if position else None,
        "longitude": round(position.longitude, 7) if position else None,
        "altitude_m": position.altitude_m if position else None,
    }


def _class_score(damage: Damage) -> float | None:
    """Return the expected class, from 0 for the mildest to 1 for the worst; None outside the model's domain."""
    probabilities = list(damage.probabilities.values())
    if not damage.in_domain or len(probabilities) < 2:
        return None
    return sum(place * value for place, value in enumerate(probabilities)) / (len(probabilities) - 1)


def _ends(name: str, unit: str, interval: Any) -> dict[str, float | None]:
    low, high = interval or (None, None)
    return {f"{name}_low_{unit}": low, f"{name}_high_{unit}": high}


def completed(row: Row, units: UnitSystem) -> dict[str, Any]:
    """Return every column, whichever version stored the row, with the finding in `units` and the grade."""
    values = dict.fromkeys(COLUMNS) | dict(row)
    values["finding"] = (row.get("finding_us") if units == "us" else None) or row.get("finding")
    if not class_of(row):
        values |= {"damage_class": None, "class_probability": None}
    return values | {"grade": badge_of(row).text}


def places(rows: Iterable[Row]) -> dict[str, int]:
    """Return each analysed picture's rank in the whole inspection, by its name."""
    ranked = sorted((row for row in rows if row["status"] == "ok"), key=picture_rank)
    return {row["image"]: place for place, row in enumerate(ranked, start=1)}


def shown(row: Row, column: str) -> Any:
    """Return a value, or None if its method is for the other cause. The tables keep it, as result.json does."""
    return None if _METHODS[column] in row.get("hidden", ()) else row.get(column)


def width_of(row: Row, units: UnitSystem) -> str:
    """Word the largest width, or return nothing if there is none."""
    if (width := row["max_width_mm"]) is not None:
        ends = row.get("max_width_low_mm"), row.get("max_width_high_mm")
    elif (width := row["max_width_px"]) is not None:
        ends = row.get("max_width_low_px"), row.get("max_width_high_px")
    else:
        return ""
    return Ruler(units, row["max_width_mm"] is not None).width(width, [end for end in ends if end is not None])


def estimate_of(row: Row, method: str) -> str:
    """Word the residual capacity ("shear") or the drift ("drift"), with an asterisk outside the method's range."""
    name, places = {"shear": ("residual_capacity", 0), "drift": ("max_drift", 1)}[method]
    figures: Mapping[str, Any] = row
    value, low, high = (figures[f"{name}{end}_pct"] for end in ("", "_low", "_high"))
    if shown(row, f"{name}_pct") is None:
        return ""
    plain = f"{value:.{places}f} %", None if low is None else f"{low:.{places}f} to {high:.{places}f}"
    text, interval = row.get("estimates", {}).get(_METHODS[f"{name}_pct"], plain)
    text += "*" * (figures[f"{method}_status"] != "ok")
    return f"{text} ({interval.removesuffix(' %')})" if interval else text


def level_of(row: Row, column: str) -> str:
    """Word the "damage_level" or the "condition_state", or return nothing if there is none to show."""
    is_bound = _METHODS[column] in (row.get("bounded") or "").split() and row.get(column) != "V"
    return "" if (level := shown(row, column)) is None else f"{'at least ' * is_bound}{level}"


def date_of(row: Row) -> str:
    """Return the date that the user gave, or else the camera's."""
    return (row["date"] or row["taken_at"] or "").replace("T", " ")[:16]


def cause_of(row: Row) -> str:
    """Say why a picture failed, without its path on the machine that ran the batch."""
    message, name = row["error"] or "It could not be analysed.", row["image"].rsplit("/", 1)[-1]
    cause = message.partition(f"{name}: ")[2] or message
    return f"This file {cause}" if cause.startswith(("is ", "has ", "may ", "does ", "cannot ")) else cause


def badge(grade: str) -> Badge:
    """Return the badge for the name of a grade."""
    looks = {"Not rated": "unrated", "No damage found": "none"}
    look = looks.get(grade, grade.lower().replace(": ", "-"))
    return Badge(grade, look if look in BADGES else look.removeprefix("class-"))


def grade_badge(grade: Grade) -> Badge:
    """Return a grade's words, with its bound, and its look. A class is outlined, where that look exists."""
    if not grade.severity:
        return Badge(grade.text, "unrated" if grade.shows_damage or grade.lower_bound or grade.by_class else "none")
    look = SEVERITIES[grade.severity]
    return Badge(grade.text, f"class-{look}" if grade.by_class and f"class-{look}" in BADGES else look)


def badge_of(row: Row) -> Badge:
    if row["status"] != "ok":
        return Badge("Failed", "failed")
    return grade_badge(replace(grade_in(row), lower_bound=True) if row.get("outdated") else grade_in(row))


def defect_facts(row: Row, units: UnitSystem) -> dict[str, str]:
    """Word the spalled area and the length of bar, or else the chips. What the picture lacks is left out."""
    ruler = Ruler(units, row.get("mm_per_px") is not None, row.get("mm_per_px") or 0)
    area = row.get("spall_area_mm2") if ruler.scaled else row.get("spall_area_px")
    length = row.get("exposed_bar_length_mm") if ruler.scaled else row.get("exposed_bar_length_px")
    facts = {"Spalled": ruler.area(area)} if area else {}
    if row.get("exposed_bar_count"):
        facts["Exposed bar"] = ruler.size(length) if length else "some length"
    return facts or ({"Chips": f"{row['chip_count']:,}"} if row.get("chip_count") else {})


def defects_of(row: Row, units: UnitSystem) -> str:
    """Word the defects in one phrase, which is empty if there are none."""
    endings = {"Spalled": "spalled", "Exposed bar": "of bar", "Chips": "chip" + "s" * (row.get("chip_count") != 1)}
    return ", ".join(f"{value} {endings[term]}" for term, value in defect_facts(row, units).items())


def class_of(row: Row) -> str:
    """Return the damage class. A label outside its model's domain, which a row of 0.1.0 may hold, is no result."""
    return str(row["damage_class"]) if row.get("class_in_domain") and row.get("damage_class") else ""

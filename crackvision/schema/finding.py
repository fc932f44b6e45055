"""A result's grade, and its main finding in a sentence or two."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from crackvision.schema.result import Crack, Damage, Defect, Doubt, Result
from crackvision.structural.grade import Appearance, Grade, decide_grade
from crackvision.structural.summary import headline_clauses
from crackvision.units import UnitSystem, format_length, format_width, width_decimals

DOUBTS = {
    "uncounted": "a long dark line was not counted",
    "pen": "crack {id} is traced in pen, which hides its width",
    "ignored": "a wider line was ignored as no part of the structure",
    "fragments": "most of the cracks may be surface texture",
    "few": "these few short marks may not be cracks",
    "edge": "crack {id} may be an edge or a shadow",
    "shadow": "crack {id} may be a shadow",
    "foreign": "crack {id} may be a cable or a rod",
    "coloured": "crack {id} may be a pen line",
    "ruled": "crack {id} may be a joint or a drawn line",
    "bulge": "the widest place of crack {id} may be a hole or a chip",
    "stout": "crack {id} may be a hole or a chip",
    "short": "crack {id} may be too short to be a shear crack",
}

UNDERSTATING_DOUBTS = ("unsure", "pen", "unreadable")
"""The causes of doubt after which the damage may be worse than what was counted."""


def appearance_of(
    cracks: Sequence[Crack], defects: Sequence[Defect], damage: Damage, doubts: Sequence[Doubt]
) -> Appearance:
    """Gather what `summarize` needs of a picture in order to grade it.

    Only widths of detected cracks can contradict the class, so that tracing or gauging a crack never sets it aside.
    """
    return Appearance(
        label=damage.shown_label,
        stated_severity=getattr(damage, "severity", None),
        has_measured_widths=any(
            crack.source == "detected" and any(width is not None for width in crack.widths_mm) for crack in cracks
        ),
        shows_damage=bool(cracks or defects),
        may_hide_damage=any(doubt.cause in UNDERSTATING_DOUBTS for doubt in doubts),
    )


def grade_of(result: Result) -> Grade:
    """Return the stored grade of a picture, or work it out for a result that an older release stored."""
    if "grade" in result.summary:
        return Grade.from_dict(result.summary["grade"])
    appearance = appearance_of(result.cracks, result.defects, result.damage, result.doubts)
    return _regraded(result.summary, result.summary.get("rank"), appearance)


def grade_of_row(row: Mapping[str, Any]) -> Grade:
    """Return the grade under a summary row's key "graded", or work it out for a row that an older release stored."""
    if row.get("graded"):
        return Grade.from_dict(row["graded"])
    appearance = Appearance(
        label=(row.get("damage_class") or None) if row.get("class_in_domain") else None,
        has_measured_widths=row.get("mm_per_px") is not None,
        shows_damage=bool(row.get("crack_count") or row.get("defect_count")),
    )
    return _regraded(row, row.get("score"), appearance)


def _regraded(stored: Mapping[str, Any], rank: float | None, appearance: Appearance) -> Grade:
    """Grade what an older release stored. Where the class governed, its rank and its bound were those of the class."""
    severity = stored.get("severity") or 0
    is_measured = int(rank or 0) <= severity
    score = max(rank or 0, severity) if is_measured else severity
    return decide_grade(score, lower_bound=bool(stored.get("lower_bound")) and is_measured, appearance=appearance)


class FindingParts(NamedTuple):
    lead: str  # capitalised, without a full stop
    clauses: list[str]
    doubt: str | None  # a sentence


def finding(result: Result, units: UnitSystem = "si") -> str:
    lead, clauses, doubt = finding_parts(result, units)
    return " ".join(filter(None, ["; ".join([lead, *clauses]) + ".", doubt]))


def finding_parts(result: Result, units: UnitSystem = "si") -> FindingParts:
    """The verdict and the class, then what was seen, and the first doubt about it.

    The class leads where it set the grade, and follows the verdict where no width is known in millimetres.
    """
    verdict, label = headline_clauses(result.assessments, units), result.damage.shown_label
    by_class = [] if label is None else [f"damage class {label}, from the picture's appearance"]
    if grade_of(result).by_class:
        verdict = by_class + verdict
    elif result.pattern.max_width_mm is None:
        verdict = verdict + by_class
    seen = [*_defects(result, units), _cracks(result, units)]
    lead, *clauses = verdict + seen
    doubt = None
    if result.doubts:
        first = result.doubts[0]
        doubt = f"Check the overlay: {DOUBTS.get(first.cause, first.cause).format(id=first.crack_id)}."
    return FindingParts(lead[0].upper() + lead[1:], clauses, doubt)


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _defects(result: Result, units: UnitSystem) -> list[str]:
    major = [defect for defect in result.defects if not defect.minor]
    spalls = [defect for defect in major if defect.kind == "spalling"]
    has_bars = len(spalls) < len(major)
    if not spalls:
        chips = [f"{_counted(len(result.defects), 'chip')} found"] if result.defects else []
        return ["exposed bars found"] if has_bars else chips
    text = f"{_counted(len(spalls), 'spall')}{' with exposed bars' if has_bars else ''} found"
    if size_mm := max(spall.size_mm or 0 for spall in spalls):
        text += (
            f", {'up to ' if len(spalls) > 1 else ''}{format_length(float(f'{size_mm:.2g}'), units, digits=2)} across"
        )
    return [text]


def _cracks(result: Result, units: UnitSystem) -> str:
    pattern, quality = result.pattern, result.quality
    if not result.cracks:
        none = "no cracks found" + (
            " on the structure" if any(one.reason == "foreign" for one in result.ignored) else ""
        )
        if quality.smallest_width_mm is not None:
            return f"{none}, but one finer than {format_width(quality.smallest_width_mm, units)} would not show"
        if quality.smallest_width_px is not None:
            return f"{none}, but one finer than {quality.smallest_width_px:.1f} px would not show"
        return none

    found = f"{_counted(len(result.cracks), 'crack')} found"
    if pattern.max_width_mm is not None:
        is_gauged = any(crack.gauge_mm == pattern.max_width_mm for crack in result.cracks)
        width = format_width(pattern.max_width_mm, units, None if is_gauged else pattern.max_width_interval_mm)
        if is_gauged and result.scale is None and not all(crack.gauges for crack in result.cracks):
            return f"{found}, of which the gauged ones are up to {width} wide"
        return f"{found}, up to {width} wide"
    if pattern.max_width_px is not None:
        widest = max(
            filter(None, (crack.width_px for crack in result.cracks)), key=lambda width: width.max, default=None
        )
        decimals = min(1, width_decimals(pattern.max_width_px, 1, widest.max_interval if widest else None))
        return f"{found}, up to {pattern.max_width_px:.{decimals}f} px wide, which a scale would turn into a rating"
    return found if result.image.kind == "drawing" else f"{found}, with no measurable width"

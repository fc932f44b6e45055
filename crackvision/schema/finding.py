"""A result's grade, and its main finding in a sentence or two."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from crackvision.messages import Reader
from crackvision.messages.worded import sentence
from crackvision.schema.result import Doubt, Result
from crackvision.structural.grade import Grade, PictureFindings, decide_grade
from crackvision.structural.readings import Reading
from crackvision.structural.verdict import Verdict
from crackvision.units import UnitSystem, format_length, format_width, width_decimals

UNDERSTATING_DOUBTS = {
    "unsure": "a line that was not counted may be a crack",
    "pen": "crack {id} is traced in pen, which hides its width",
    "unreadable": "part of the face cannot be seen",
}
"""The causes of doubt after which the damage may be worse than what was counted, each in a few words."""


def appearance_of(result: Result) -> PictureFindings:
    """Gather what counts in a picture's grade beside the structural methods.

    Only widths of detected cracks can contradict the class, so that tracing or gauging a crack never sets it aside.
    """
    detected = [crack for crack in result.cracks if crack.source != "traced"]
    is_measured = any(width is not None for crack in detected for width in crack.widths_mm)
    return PictureFindings(
        label=result.damage.shown_label,
        stated_severity=result.damage.severity,
        has_measured_widths=is_measured and not any(crack.no_width in ("pen", "spall") for crack in detected),
        shows_damage=bool(result.cracks or result.defects or result.areas),
        may_hide_damage=any(doubt.cause in UNDERSTATING_DOUBTS for doubt in result.doubts),
    )


def verdict_of(result: Result) -> Verdict:
    """Return a result's assessments in their typed form, with their messages."""
    return Verdict.from_dict(result.assessments, appearance_of(result))


def grade_of(result: Result) -> Grade:
    """Return the stored grade of a picture, or work it out for a result that an older release stored."""
    if "grade" in result.summary:
        return Grade.from_dict(result.summary["grade"])
    return _regraded(result.summary, result.summary.get("rank"), appearance_of(result))


def grade_of_row(row: Mapping[str, Any]) -> Grade:
    """Return the grade under a summary row's key "graded", or work it out for a row that an older release stored."""
    if row.get("graded"):
        return Grade.from_dict(row["graded"])
    appearance = PictureFindings(
        label=(row.get("damage_class") or None) if row.get("class_in_domain") else None,
        has_measured_widths=row.get("mm_per_px") is not None,
        shows_damage=bool(row.get("crack_count") or row.get("defect_count")),
    )
    return _regraded(row, row.get("score"), appearance)


def _regraded(stored: Mapping[str, Any], rank: float | None, appearance: PictureFindings) -> Grade:
    """Grade what an older release stored. Where the class governed, its rank and its bound were those of the class."""
    severity = stored.get("severity") or 0
    is_measured = int(rank or 0) <= severity
    score = max(rank or 0, severity) if is_measured else severity
    return decide_grade(score, lower_bound=bool(stored.get("lower_bound")) and is_measured, appearance=appearance)


class FindingParts(NamedTuple):
    lead: str  # capitalised, without a full stop
    clauses: list[str]
    doubt: str | None  # a sentence


def finding(result: Result, units: UnitSystem = "si", reader: Reader = "terminal") -> str:
    """Word the main finding. For a report it is in whole sentences, and holds no advice to the operator."""
    if reader == "report":
        return " ".join(map(sentence, _clauses(result, units, with_verbs=True)))
    lead, clauses, doubt = finding_parts(result, units)
    return " ".join(filter(None, ["; ".join([lead, *clauses]) + ".", doubt]))


def finding_parts(result: Result, units: UnitSystem = "si") -> FindingParts:
    """Word the verdict and the class, then what was seen, and the first doubt about it."""
    lead, *clauses = _clauses(result, units, with_verbs=False)
    doubt = f"Check the overlay: {doubt_clause(result.doubts[0])}." if result.doubts else None
    return FindingParts(lead[0].upper() + lead[1:], clauses, doubt)


def doubt_clause(doubt: Doubt) -> str:
    """Word a doubt in a few words. Older releases had other causes, which only their messages tell apart."""
    return UNDERSTATING_DOUBTS.get(doubt.cause, "a line may have been misjudged").format(id=doubt.crack_id)


def _clauses(result: Result, units: UnitSystem, *, with_verbs: bool) -> list[str]:
    """Word the finding. The class leads if it set the grade, and follows the verdict if no width is in millimetres."""
    verdict, label = verdict_of(result).clauses(units, with_verbs=with_verbs), result.damage.shown_label
    subject = "the damage class is" if with_verbs else "damage class"
    by_class = [] if label is None else [f"{subject} {label}, from the picture's appearance"]
    if grade_of(result).by_class:
        verdict = by_class + verdict
    elif result.pattern.max_width_mm is None:
        verdict = verdict + by_class
    return [*verdict, *_defects(result, units, with_verbs), _cracks(result, units, with_verbs)]


def _found(number: int, noun: str, with_verb: bool, more: str = "") -> str:
    """Word a count, as in "2 spalls with exposed bars were found"."""
    verb = (" was" if number == 1 else " were") if with_verb else ""
    count = f"{number:,}" if number else "no"
    return f"{count} {noun}{'s' * (number != 1)}{more}{verb} found"


def _defects(result: Result, units: UnitSystem, with_verb: bool) -> list[str]:
    major = [defect for defect in result.defects if not defect.minor]
    spalls = [defect for defect in major if defect.kind == "spalling"]
    bars = len(major) - len(spalls)
    if not spalls:
        chips = [_found(len(result.defects), "chip", with_verb)] if result.defects else []
        return [f"exposed bars {'were ' * with_verb}found"] if bars else chips
    text = _found(len(spalls), "spall", with_verb, " with exposed bars" if bars else "")
    if size_mm := max(spall.size_mm or 0 for spall in spalls):
        size = format_length(float(f"{size_mm:.2g}"), units, digits=2)
        text += f", {'up to ' if len(spalls) > 1 else ''}{size} across"
    return [text]


def _cracks(result: Result, units: UnitSystem, for_report: bool) -> str:
    """Word the cracks. A report's clause has a verb, and gives nothing in pixels."""
    pattern, quality, found = result.pattern, result.quality, _found(len(result.cracks), "crack", for_report)
    if not result.cracks:
        found += " on the structure" if any(one.reason == "foreign" for one in result.ignored) else ""
        if quality.smallest_width_mm is not None:
            return f"{found}, but one finer than {format_width(quality.smallest_width_mm, units)} would not show"
        if quality.smallest_width_px is None:
            return found
        if for_report:
            return f"{found}, but without a scale it is not known how fine a crack would show"
        return f"{found}, but one finer than {quality.smallest_width_px:.1f} px would not show"

    if pattern.max_width_mm is not None:
        is_gauged = any(crack.gauge_mm == pattern.max_width_mm for crack in result.cracks)
        interval = None if is_gauged else pattern.max_width_interval_mm
        if not Reading(pattern.max_width_mm, interval, "photo").is_resolved:
            return f"{found}, but the picture does not resolve the largest width"
        width = format_width(pattern.max_width_mm, units, interval)
        if is_gauged and result.scale is None and not all(crack.gauges for crack in result.cracks):
            return f"{found}, of which the gauged ones are up to {width} wide"
        return f"{found}, up to {width} wide"
    if pattern.max_width_px is None:
        return found if result.image.kind == "drawing" else f"{found}, with no measurable width"
    if for_report:
        return f"{found}, but without a scale no width is known"
    widest = max(filter(None, (crack.width_px for crack in result.cracks)), key=lambda width: width.max, default=None)
    decimals = min(1, width_decimals(pattern.max_width_px, 1, widest.max_interval if widest else None))
    return f"{found}, up to {pattern.max_width_px:.{decimals}f} px wide, which a scale would turn into a rating"

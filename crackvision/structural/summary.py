"""The verdict: which result governs, what qualifies it, and where the methods disagree."""

from collections.abc import Mapping
from typing import Any

from crackvision.structural.grade import Appearance, decide_grade
from crackvision.structural.method import (
    CRITICAL,
    HIGHEST_SCORE,
    MODERATE,
    SEVERE,
    SEVERITIES,
    Assessments,
    has_value,
    is_shown,
    joined,
)
from crackvision.structural.registry import METHODS
from crackvision.units import UnitSystem

_WORSE_CLASS = "The picture's class is {}, which is worse than the measurements show. Inspect the member."


def scores(assessments: Assessments) -> dict[str, float]:
    """Key -> score of the results that count in the verdict, the governing one first."""
    found = {}
    for key, method in METHODS.items():
        entry = assessments.get(key, {})
        if has_value(entry) and (score := method.score(entry)) is not None:
            found[key] = min(score, entry.get("highest_score") or HIGHEST_SCORE, HIGHEST_SCORE)
    counted = {key: score for key, score in found.items() if _may_govern(assessments[key])}
    if not counted and not _cause_entry(assessments):  # stored without a cause, when any result could govern alone
        counted = found
    replaced = {METHODS[key].replaces for key in counted}
    kept = [key for key in counted if key not in replaced]
    return {key: counted[key] for key in sorted(kept, key=lambda key: -int(counted[key]))}


def _may_govern(entry: Mapping[str, Any]) -> bool:
    return bool(entry.get("may_govern", entry["status"] == "ok"))


def _cause_entry(assessments: Assessments) -> Mapping[str, Any]:
    return next((entry for entry in assessments.values() if "cause" in entry), {})


def _shown(assessments: Assessments) -> Assessments:
    return {key: entry for key, entry in assessments.items() if key in METHODS and has_value(entry) and is_shown(entry)}


def _caveats(assessments: Assessments, counted: Mapping[str, float]) -> list[str]:
    """Those of the results that count. If none does, those of the results that a caveat kept out."""
    entries = [assessments[key] for key in counted]
    entries = entries or [entry for entry in _shown(assessments).values() if entry.get("lower_bound")]
    return list(dict.fromkeys(caveat for entry in entries for caveat in entry.get("caveats", ())))


def _clause(key: str, entry: Mapping[str, Any], units: UnitSystem, *, is_width_given: bool) -> str:
    method = METHODS[key]
    if method.brief and is_width_given:
        text = method.brief(entry, units)
    elif method.clause:
        text = method.clause(entry, units)
    else:
        card = method.card(entry, units)
        text = f"{method.title.lower()} {joined(card.value, card.interval)}"
    is_explained = entry.get("lower_bound") and entry.get("caveats")
    return text if entry["status"] == "ok" or is_explained else f"{text}, outside the method's range"


def headline_clauses(assessments: Assessments, units: UnitSystem = "si") -> list[str]:
    """The governing result, the others of nearly its severity, and then why the damage may be worse than they say."""
    counted = scores(assessments)
    mildest = int(max(counted.values(), default=0)) - 1  # a milder result would only reassure
    clauses, widths = [], set()
    for key in (key for key, score in counted.items() if score >= mildest):
        width = assessments[key].get("width_mm")
        clauses.append(_clause(key, assessments[key], units, is_width_given=width in widths))
        widths |= {width} - {None}
    caveats = _caveats(assessments, counted)
    if caveats and not clauses:
        return [f"not assessed: {caveats[0]}", *caveats[1:]]
    return clauses + caveats


def headline(assessments: Assessments, units: UnitSystem = "si") -> str:
    """One sentence that leads with the governing result; "" if there is nothing to say."""
    sentence = "; ".join(headline_clauses(assessments, units))
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


def _cautions(assessments: Assessments, counted: Mapping[str, float]) -> list[str]:
    """The governing result's own, then why any other that counts is outside its range."""
    if not counted:
        return []
    governing, *others = counted
    reason = assessments[governing]["reason"]
    found = list(filter(None, [reason, *assessments[governing]["warnings"]]))
    return found + [
        f"{METHODS[key].title} is outside its range: {assessments[key]['reason']}"
        for key in others
        if assessments[key]["reason"] not in (None, reason)
    ]


def _disagreements(assessments: Assessments, counted: Mapping[str, float]) -> list[str]:
    ok = {key: entry for key, entry in _shown(assessments).items() if entry["status"] == "ok"}
    found = [text for key, entry in ok.items() for text in METHODS[key].disagreements(entry, ok)]
    estimates = [key for key in counted if key in ok and METHODS[key].role == "estimate"]
    if estimates:
        worst, mildest = (int(counted[key]) for key in (estimates[0], estimates[-1]))
        if worst - mildest >= 2:
            found.append(
                f"{METHODS[estimates[0]].title} reads as {SEVERITIES[worst]}, "
                f"but {METHODS[estimates[-1]].title.lower()} as {SEVERITIES[mildest]}."
            )
    return found


def summarize(assessments: Assessments, picture_class: str | Appearance | None = None) -> dict[str, Any]:
    """The governing method, a severity from 0 (not assessed) to 5 with a finer `rank`, and what to look at twice.

    `picture_class` is the damage class of the photograph, if it has one. It never changes `severity`, which is that of
    the measurements. It may set the `grade`, and then `rank` follows it and a milder severity is a lower bound.
    """
    appearance = picture_class if isinstance(picture_class, Appearance) else Appearance(label=picture_class)
    counted = scores(assessments)
    score = max(counted.values(), default=0.0)
    is_bound = any(assessments[key].get("lower_bound") for key in counted) or bool(_caveats(assessments, counted))
    grade, severity = decide_grade(score, lower_bound=is_bound, appearance=appearance), int(score)
    is_outclassed = 0 < severity < grade.severity
    return {
        "governing": next(iter(counted), None),
        "severity": severity,
        "severity_label": SEVERITIES[severity],
        "lower_bound": grade.lower_bound or is_outclassed,
        "rank": grade.rank,
        "grade": grade.to_dict(),
        "headline": headline(assessments),
        "cause": _cause_entry(assessments).get("cause"),
        "cause_note": _cause_entry(assessments).get("cause_note"),
        "disagreements": _disagreements(assessments, counted),
        "cautions": [_WORSE_CLASS.format(grade.class_label)] * is_outclassed + _cautions(assessments, counted),
    }


def understates(picture_class: str | None, summary: Mapping[str, Any]) -> bool:
    """Whether the damage class is milder than a verdict that is moderate or worse."""
    severity = min(summary.get("severity") or 0, SEVERE)
    return severity >= MODERATE and 0 < Appearance(label=picture_class).class_severity < severity


def severity_text(summary: Mapping[str, Any]) -> str:
    """The severity's label, as in "moderate" or "at least moderate"."""
    severity = summary.get("severity") or 0
    is_floor = summary.get("lower_bound") and 0 < severity < CRITICAL
    return f"at least {SEVERITIES[severity]}" if is_floor else SEVERITIES[severity]

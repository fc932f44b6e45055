"""The public functions that read the dictionaries which `assess` gives and result.json stores."""

from collections.abc import Mapping
from typing import Any

from crackvision.structural.grade import Grade, PictureFindings
from crackvision.structural.method import MODERATE, SEVERE, Assessments
from crackvision.structural.method import SEVERITIES as SEVERITIES
from crackvision.structural.verdict import Verdict
from crackvision.units import UnitSystem


def headline_clauses(assessments: Assessments, units: UnitSystem = "si") -> list[str]:
    """Word the governing result, the others of nearly its severity, and then why the damage may be worse.

    `assessments` is what `assess` returned, and `units` is "si" or "us". The clauses have no capital and no full stop.
    """
    return Verdict.from_dict(assessments).clauses(units)


def headline(assessments: Assessments, units: UnitSystem = "si") -> str:
    """Join `headline_clauses` into one sentence, which is empty if there is nothing to say.

    `assessments` is what `assess` returned, and `units` is "si" or "us".
    """
    return Verdict.from_dict(assessments).headline(units)


def summarize(assessments: Assessments, picture_class: str | PictureFindings | None = None) -> dict[str, Any]:
    """Return the governing method, a severity from 0 (not assessed) to 5, the grade, and what to look at twice.

    `assessments` is what `assess` returned, and `picture_class` the damage class of the photograph, if it has one. The
    class never changes `severity`, which is that of the measurements. It may set the `grade`, and then `rank` follows
    it and a milder severity is a lower bound. The sentences are in millimetres.
    """
    appearance = picture_class if isinstance(picture_class, PictureFindings) else PictureFindings(label=picture_class)
    return Verdict.from_dict(assessments, appearance).summary()


def understates(picture_class: str | None, summary: Mapping[str, Any]) -> bool:
    """Return whether the damage class is milder than a verdict that is moderate or worse."""
    severity = min(summary.get("severity") or 0, SEVERE)
    return severity >= MODERATE and 0 < PictureFindings(label=picture_class).class_severity < severity


def severity_text(summary: Mapping[str, Any]) -> str:
    """Word the severity in a `summary` from `summarize`, as in "moderate" or "at least moderate"."""
    measured = Grade(severity=summary.get("severity") or 0, lower_bound=bool(summary.get("lower_bound")))
    return measured.text.lower() if measured.severity else SEVERITIES[0]

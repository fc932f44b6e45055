"""Each assessment as plain text for the terminal, the reports and the web page. Cheap to import."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from crackvision.messages import Message, Reader, texts
from crackvision.structural.drawing import BarGroup
from crackvision.structural.member import MEMBER_FIELDS
from crackvision.structural.member_file import flatten, parse_field
from crackvision.structural.method import SEVERITIES, Assessments, Rows
from crackvision.structural.registry import fed_by
from crackvision.structural.verdict import Assessment, Verdict
from crackvision.units import UnitSystem, format_length, format_quantity

STATUS_NAMES = {"ok": "within range", "outside_range": "outside range", "not_applicable": "not applicable"}


@dataclass(frozen=True)
class Card:
    """One assessment, worded for one reader and one system of units."""

    key: str
    title: str
    status: str
    value: str | None  # None if the method does not apply
    interval: str | None
    severity: int  # 0 if it does not count in the verdict
    severity_label: str | None
    governs: bool
    cautions: list[str]  # the reason and the warnings, which belong beside the value
    reason: str | None
    missing: list[str]  # member keys and readings
    rows: Rows
    warnings: list[str]
    assumptions: list[str]
    source: str
    background: bool  # a short summary leaves it out
    evidence: list[str]  # the values of `Evidence.assessment` that show where its width was read
    messages: tuple[Message, ...] = ()  # its reasons, caveats and warnings, before they are worded


def _card(assessment: Assessment, verdict: Verdict, units: UnitSystem, reader: Reader) -> Card:
    def worded(messages: tuple[Message, ...]) -> list[str]:
        return texts((one for one in messages if reader != "report" or one.kind != "prompt"), reader, units)

    method, severity = assessment.method, int(verdict.scores.get(assessment.key, 0))
    value, interval, rows = assessment.card(units) if assessment.has_value else (None, None, [])
    if interval and (basis := assessment.values.get("interval_basis")):
        rows = [*rows, ("Interval", basis)]
    reason, warnings = " ".join(worded(assessment.reasons)) or None, worded(assessment.warnings)
    return Card(
        key=assessment.key,
        title=method.title,
        status=assessment.status,
        value=value,
        interval=interval,
        severity=severity,
        severity_label=SEVERITIES[severity] if severity else None,
        governs=assessment.key == verdict.governing,
        cautions=[*filter(None, [reason]), *warnings] if value else [],
        reason=reason,
        missing=list(assessment.missing),
        rows=rows,
        warnings=warnings,
        assumptions=worded(assessment.assumptions),
        source=assessment.values.get("source", method.source),
        background=method.role == "background",
        evidence=fed_by(method.reads),
        messages=tuple(dict.fromkeys((*assessment.reasons, *assessment.caveats, *assessment.warnings))),
    )


def cards(assessments: Assessments, units: UnitSystem = "si", reader: Reader = "page") -> list[Card]:
    """Word those of the chosen cause: the governing result, the others that count, the rest, and those with no value.

    A report's cards leave the prompts out of their text.
    """
    verdict = Verdict.from_dict(assessments)
    ordered = (verdict.assessments[key] for key in dict.fromkeys([*verdict.scores, *verdict.assessments]))
    found = [_card(one, verdict, units, reader) for one in ordered if one.shown]
    return sorted(found, key=lambda card: -1 if card.severity else list(STATUS_NAMES).index(card.status))


def _bars_text(group: BarGroup, units: UnitSystem) -> str:
    diameter = format_length(group.diameter_mm, units)
    return (
        f"{group.count} × {diameter}" if group.count else f"{diameter} at {format_length(group.spacing_mm or 0, units)}"
    )


def member_rows(content: Mapping[str, Any], units: UnitSystem = "si") -> Rows:
    """Return the values that a member file gives."""
    given, rows = flatten(content), []
    for field in (field for field in MEMBER_FIELDS if field.key in given):
        value = parse_field(field, given[field.key])
        if field.type == "text":
            text = value
        elif field.type == "choice":
            text = field.choice_labels[field.choices.index(value)].lower()
        elif field.type == "bars":
            text = " + ".join(_bars_text(group, units) for group in value)
        elif field.type == "flag":
            text = "yes" if value else "no"
        elif field.type == "number" or field.key == "loading.axial_ratio":
            text = f"{value:g}"
        elif field.type == "lengths":
            text = " and ".join(format_length(length, units) for length in value)
        else:
            text = format_quantity(value, field.dimension, units)
        rows.append((field.label, text))
    return rows

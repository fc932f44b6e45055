"""Each assessment as plain text for the terminal, the reports and the web page. Cheap to import."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from crackvision.structural.drawing import BarGroup
from crackvision.structural.member import MEMBER_FIELDS
from crackvision.structural.member_file import flatten, parse_field
from crackvision.structural.method import SEVERITIES, Assessments, Rows, has_value, is_shown
from crackvision.structural.registry import METHODS, fed_by
from crackvision.structural.summary import scores
from crackvision.units import UnitSystem, format_length, format_quantity

STATUS_NAMES = {"ok": "within range", "outside_range": "outside range", "not_applicable": "not applicable"}

_LABELS = {field.key: field.label.lower() for field in MEMBER_FIELDS}
_STORED_FLAG = re.compile(r" \(--[^)]*\)| --[a-z]+")  # in the reasons of results from release 0.1


@dataclass(frozen=True)
class Card:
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


def unit_system(units: str) -> UnitSystem:
    return "us" if units == "us" else "si"


def _reason(entry: Mapping[str, Any]) -> str | None:
    """In the words of the member form."""
    reason = entry.get("reason")
    for key, label in _LABELS.items():
        if reason and "." in key:
            reason = re.sub(rf"{re.escape(key)}\b", f"the {label}", reason)
    return reason and _STORED_FLAG.sub("", reason).replace("The member file lacks", "Needs")


def _card(key: str, entry: Mapping[str, Any], counted: Mapping[str, float], units: UnitSystem) -> Card:
    method, reason, severity = METHODS[key], _reason(entry), int(counted.get(key, 0))
    value, interval, rows = method.card(entry, units) if has_value(entry) else (None, None, [])
    if interval and entry.get("interval_basis"):
        rows = [*rows, ("Interval", entry["interval_basis"])]
    warnings = list(entry.get("warnings", ()))
    return Card(
        key=key,
        title=method.title,
        status=entry["status"],
        value=value,
        interval=interval,
        severity=severity,
        severity_label=SEVERITIES[severity] if severity else None,
        governs=key == next(iter(counted), None),
        cautions=[*filter(None, [reason]), *warnings] if value else [],
        reason=reason,
        missing=list(entry.get("missing", ())),
        rows=rows,
        warnings=warnings,
        assumptions=list(entry.get("assumptions", ())),
        source=entry.get("source", method.source),
        background=method.role == "background",
        evidence=fed_by(method.reads),
    )


def cards(assessments: Assessments, units: str = "si") -> list[Card]:
    """Those of the chosen cause: the governing result, the others that count, the rest, and those without a value."""
    counted = scores(assessments)
    keys = [key for key in dict.fromkeys([*counted, *METHODS]) if key in assessments and is_shown(assessments[key])]
    found = [_card(key, assessments[key], counted, unit_system(units)) for key in keys]
    return sorted(found, key=lambda card: -1 if card.severity else list(STATUS_NAMES).index(card.status))


def _bars_text(group: BarGroup, units: UnitSystem) -> str:
    diameter = format_length(group.diameter_mm, units)
    return (
        f"{group.count} × {diameter}" if group.count else f"{diameter} at {format_length(group.spacing_mm or 0, units)}"
    )


def member_rows(content: Mapping[str, Any], units: str = "si") -> Rows:
    """The values that a member file gives."""
    given, rows = flatten(content), []
    for field in (field for field in MEMBER_FIELDS if field.key in given):
        value = parse_field(field, given[field.key])
        if field.type == "text":
            text = value
        elif field.type == "choice":
            text = field.choice_labels[field.choices.index(value)].lower()
        elif field.type == "bars":
            text = " + ".join(_bars_text(group, unit_system(units)) for group in value)
        elif field.type == "flag":
            text = "yes" if value else "no"
        elif field.type == "number" or field.key == "loading.axial_ratio":
            text = f"{value:g}"
        elif field.type == "lengths":
            text = " and ".join(format_length(length, unit_system(units)) for length in value)
        else:
            text = format_quantity(value, field.dimension, unit_system(units))
        rows.append((field.label, text))
    return rows

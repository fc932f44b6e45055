"""The `display` part of the API's answers: results in the same words and units as the reports use."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from crackvision.reporting import findings, rows
from crackvision.reporting.plots import pattern_plots
from crackvision.reporting.structural.cards import cards
from crackvision.reporting.structural.charts import available
from crackvision.schema.result import Result
from crackvision.units import UnitSystem

_DOUBT = " Check the overlay: "  # opens a finding's second sentence, which the page sets apart


def card_of(row: Mapping[str, Any], units: UnitSystem) -> dict[str, Any]:
    """A picture's card in the gallery."""
    facts = {
        "Widest crack": rows.width_of(row, units),
        "Damage level": row["damage_level"],
        "Shear reserve": rows.estimate_of(row, "shear"),
        "Drift": rows.estimate_of(row, "drift"),
        "Pattern class": row["class_in_domain"] and row["damage_class"],
    }
    return {
        "grade": rows.grade_of(row),
        "facts": [(term, text) for term, text in facts.items() if text],
        "doubt": row["finding"].partition(_DOUBT)[2] or None,
    }


def assessment_display(assessments: dict[str, dict[str, Any]], units: UnitSystem) -> dict[str, Any]:
    shown = cards(assessments, units)
    return {"cards": [asdict(card) | {"charts": available({card.key: assessments[card.key]})} for card in shown]}


def picture_display(result: Result, units: UnitSystem) -> dict[str, Any]:
    return {
        "grade": rows.grade_of(rows.summary_row(result) | {"status": "ok"}),
        "finding": findings.finding_of(result, units).partition(_DOUBT)[0],
        "corrections": findings.corrections(result),
        "measurements": findings.measurements(result, units),
        "plots": list(pattern_plots(result)),
        **assessment_display(result.assessments, units),
    }

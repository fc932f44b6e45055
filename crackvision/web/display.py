"""The `display` part of the API's answers: results in the same words and units as the reports use."""

from typing import Any

from crackvision.reporting import findings, members, rows
from crackvision.reporting.display import ABSENT, Ruler, counted, for_paper
from crackvision.reporting.document import Badge
from crackvision.reporting.plots import pattern_plots
from crackvision.reporting.structural.cards import cards
from crackvision.reporting.structural.charts import available
from crackvision.schema.finding import finding_parts
from crackvision.schema.inspection import MemberVisit, Quantity, Row, is_graded_by_class, picture_severity
from crackvision.schema.result import Crack, Result
from crackvision.structural import SEVERITIES, headline_clauses, summarize
from crackvision.structural.condition_states import STATE_NAMES
from crackvision.units import UnitSystem
from crackvision.web.tiles import close_up_display

Assessments = dict[str, dict[str, Any]]


def badge(shown: Badge, severity: int) -> dict[str, Any]:
    return {"text": shown.text, "look": shown.look, "severity": severity}


def card_of(row: Row, units: UnitSystem) -> dict[str, Any]:
    """A picture's card in the gallery. Each fact is a term, a value and its interval."""
    facts = {
        "Widest crack": rows.width_of(row, units),
        **rows.defect_facts(row, units),
        "Condition state": rows.level_of(row, "condition_state"),
        "Damage level": rows.level_of(row, "damage_level"),
        "Residual shear": rows.estimate_of(row, "shear"),
        "Drift": rows.estimate_of(row, "drift"),
        "Damage class": "" if is_graded_by_class(row) else rows.class_of(row),  # the badge says it
    }
    split = ((term, *text.partition("(")) for term, text in facts.items() if text)
    return {
        "badge": badge(rows.badge_of(row), picture_severity(row)),
        "found": counted(row["crack_count"], "crack") if row["crack_count"] else "",
        "facts": [(term, value.strip(), bracket + interval) for term, value, bracket, interval in split],
        "doubt": row.get("doubt"),
    }


def _cards(assessments: Assessments, units: UnitSystem) -> list[dict[str, Any]]:
    return [
        {key: value for key, value in vars(card).items() if key != "messages"}
        | {"charts": available({card.key: assessments[card.key]})}
        for card in cards(assessments, units)
    ]


def calculator_display(assessments: Assessments, units: UnitSystem) -> dict[str, Any]:
    summary = summarize(assessments)
    severity = summary["severity"]
    grade = rows.badge(SEVERITIES[severity].capitalize() if severity else "Not rated")
    lead, *further = headline_clauses(assessments, units) or ["Nothing could be assessed from these readings"]
    return {
        "badge": badge(rows.at_least(grade, summary["lower_bound"]), severity),
        "finding": lead,
        "further": further,
        "cards": _cards(assessments, units),
    }


def finding_display(result: Result, units: UnitSystem) -> dict[str, Any]:
    parts = finding_parts(result, units)
    return {"finding": parts.lead, "further": parts.clauses}


def picture_display(result: Result, units: UnitSystem) -> dict[str, Any]:
    row, methods = rows.summary_row(result) | {"status": "ok"}, _cards(result.assessments, units)
    lacking = (key for card in methods if not card["background"] for key in card["missing"])
    return {
        "badge": badge(rows.badge_of(row), picture_severity(row)),
        **finding_display(result, units),
        "class_leads": result.scale is None and result.damage.shown_label is not None,
        "cautions": _cautions(result),
        "corrections": findings.corrections(result),
        "measurements": findings.measurements(result, units),
        "widths": {crack.id: _widths(crack, result, units) for crack in result.cracks},
        "evidence": _evidence_widths(result, units),
        "probabilities": {name: findings.percent(value) for name, value in result.damage.probabilities.items()},
        "class_caveat": findings.class_caveat(result),
        "plots": list(pattern_plots(result)),
        "cards": methods,
        "member_incomplete": any("." in key for key in lacking),  # the keys of a member file's tables
        "close_ups": [close_up_display(close_up) for close_up in result.close_ups],
    }


def _cautions(result: Result) -> list[str]:
    """Those that have no place of their own: a doubt has one in the picture, and a method's caution on its card."""
    doubts = {doubt.message for doubt in result.doubts}
    warnings = [for_paper(text) for text in result.warnings if text not in doubts]
    return [*(result.summary.get("disagreements") or ()), *warnings]


def _widths(crack: Crack, result: Result, units: UnitSystem) -> dict[str, str] | None:
    """To the digits that the picture allows. A gauge reading has a real unit even without a scale."""
    ruler = Ruler(units, result.scale is not None or crack.gauge_mm is not None)
    if (width := ruler.of(crack, "width")) is None:
        return None
    if crack.is_gauged:
        return {"number": ruler.width(width.max, unit=False), "gauge": ruler.width(width.max)}
    return {
        "number": ruler.bare_width(width.max, width.max_interval).removesuffix(f" {ruler.unit}"),
        "widest": ruler.width(width.max, width.max_interval),
        "median": ruler.width(width.median, width.median_interval),
    }


def _evidence_widths(result: Result, units: UnitSystem) -> list[str]:
    """One for each of the result's `evidence`, as precise as its crack's largest width."""
    intervals = {
        crack.id: crack.width_mm.max_interval for crack in result.cracks if crack.width_mm and not crack.is_gauged
    }
    return [Ruler(units).bare_width(spot.width_mm, intervals.get(spot.crack_id)) for spot in result.evidence]


def visit_display(visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    """What a list shows of a visit."""
    governing = visit.governing or {}
    return {
        "title": visit.title,
        "badge": badge(members.standing_badge(visit), visit.severity),
        "computed_badge": badge(members.computed_badge(visit), visit.computed_severity),
        "finding": governing.get("finding_us" if units == "us" else "finding") or "No picture has a result yet.",
    }


def quantities_display(quantities: tuple[Quantity, ...], units: UnitSystem) -> dict[str, Any]:
    def row(quantity: Quantity) -> dict[str, Any]:
        state = quantity.condition_state
        return {
            "defect": members.DEFECT_NAMES[quantity.defect],
            "band": quantity.band(units),
            "state": f"{state}, {STATE_NAMES[state]}" if state else ABSENT,
            "count": quantity.count,
            "amount": members.amount_text(quantity, units),
            "note": quantity.note,
        }

    return {"rows": [row(quantity) for quantity in quantities]}

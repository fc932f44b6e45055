"""The `display` part of the API's answers: results in the same words and units as the reports use."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from crackvision.geometry.records import Defect, DrawnArea
from crackvision.messages import texts
from crackvision.reporting import findings, members, rows
from crackvision.reporting.display import ABSENT, Ruler, counted, percent
from crackvision.reporting.document import Badge
from crackvision.reporting.plots import pattern_plots
from crackvision.reporting.prompts import messages_of
from crackvision.reporting.quantities import DAMAGE_NAMES, amount_text, limitations_of
from crackvision.reporting.structural.cards import cards
from crackvision.reporting.structural.charts import available
from crackvision.schema.defects import defect_state, defect_tag
from crackvision.schema.edit_names import edit_name
from crackvision.schema.edits import Edit
from crackvision.schema.finding import finding_parts, grade_of
from crackvision.schema.inspection import MemberVisit, Quantity, Row, grade_in, picture_severity
from crackvision.schema.result import Crack, Result
from crackvision.structural import MemberError, headline_clauses, parse_member, summarize
from crackvision.structural.condition_states import STATE_NAMES
from crackvision.structural.grade import Grade
from crackvision.units import UnitSystem
from crackvision.web.tiles import close_up_display
from crackvision.web.todo import todo_display

Assessments = dict[str, dict[str, Any]]


def badge(shown: Badge, severity: int) -> dict[str, Any]:
    return {"text": shown.text, "look": shown.look, "severity": severity}


def card_of(row: Row, units: UnitSystem) -> dict[str, Any]:
    """Return a picture's card in the gallery. Each fact is a term, a value and its interval."""
    facts = {
        "Widest crack": rows.width_of(row, units),
        **rows.defect_facts(row, units),
        "Condition state": rows.level_of(row, "condition_state"),
        "Damage level": rows.level_of(row, "damage_level"),
        "Residual shear": rows.estimate_of(row, "shear"),
        "Drift": rows.estimate_of(row, "drift"),
        "Damage class": "" if grade_in(row).by_class else rows.class_of(row),  # the badge says it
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
    grade = Grade.from_dict(summarize(assessments)["grade"])
    lead, *further = headline_clauses(assessments, units) or ["Nothing could be assessed from these readings"]
    return {
        "badge": badge(rows.grade_badge(grade), grade.severity),
        "finding": lead,
        "further": further,
        "cards": _cards(assessments, units),
    }


def finding_display(result: Result, units: UnitSystem) -> dict[str, Any]:
    parts = finding_parts(result, units)
    return {"finding": parts.lead, "further": parts.clauses}


def picture_display(result: Result, units: UnitSystem, dismissed: Collection[str] = ()) -> dict[str, Any]:
    """Return all that the picture's page shows in words. `dismissed` holds the keys of prompts."""
    grade, methods = grade_of(result), _cards(result.assessments, units)
    lacking = (key for card in methods if not card["background"] for key in card["missing"])
    messages, settings = messages_of(result), result.provenance.settings
    defects: list[Defect | DrawnArea] = [*(one for one in result.defects if not one.minor), *result.areas]
    return {
        "badge": badge(rows.grade_badge(grade), grade.severity),
        **finding_display(result, units),
        "class_leads": grade.by_class,
        "limitations": texts((one for one in messages if one.kind != "prompt"), "page", units),
        **todo_display(result, dismissed, units),
        "edits": [edit_name(Edit(**edit), units) for edit in settings["edits"]],
        "states": {defect_tag(defect): defect_state(defect) for defect in defects},
        "member_sizes": _member_sizes(settings["member"]),
        "corrections": findings.corrections(result),
        "measurements": findings.measurements(result, units),
        "widths": {crack.id: _widths(crack, result, units) for crack in result.cracks},
        "evidence": _evidence_widths(result, units),
        "probabilities": {name: percent(value) for name, value in result.damage.probabilities.items()},
        "class_caveat": findings.class_caveat(result),
        "plots": list(pattern_plots(result)),
        "cards": methods,
        "member_incomplete": any("." in key for key in lacking),  # the keys of a member file's tables
        "close_ups": [close_up_display(close_up) for close_up in result.close_ups],
    }


def _member_sizes(description: dict[str, Any] | None) -> dict[str, float | None]:
    """Return the sizes, in millimetres, from which two edges of the member can give a scale."""
    with suppress(MemberError):
        if description:
            member = parse_member(description)
            return {"depth": member.depth_mm, "width": member.width_mm}
    return {}


def _widths(crack: Crack, result: Result, units: UnitSystem) -> dict[str, str] | None:
    """Return a crack's widths to the digits that the picture allows. A reading has its unit even without a scale."""
    ruler = Ruler(units, result.scale is not None or crack.gauge_mm is not None)
    if (width := ruler.of(crack, "width")) is None:
        return None
    if crack.is_gauged:
        return {"number": ruler.width(width.max, unit=False), "unit": ruler.unit, "gauge": ruler.width(width.max)}
    return {
        "number": ruler.bare_width(width.max, width.max_interval).removesuffix(f" {ruler.unit}"),
        "unit": ruler.unit,
        "widest": ruler.width(width.max, width.max_interval),
        "median": ruler.width(width.median, width.median_interval),
    }


def _evidence_widths(result: Result, units: UnitSystem) -> list[str]:
    """Return one width for each of the result's `evidence`, as precise as its crack's largest width."""
    intervals = {
        crack.id: crack.width_mm.max_interval for crack in result.cracks if crack.width_mm and not crack.is_gauged
    }
    return [Ruler(units).bare_width(spot.width_mm, intervals.get(spot.crack_id)) for spot in result.evidence]


def visit_display(visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    """Return what a list shows of a visit."""
    return {
        "title": visit.title,
        "badge": badge(members.standing_badge(visit), visit.severity),
        "computed_badge": badge(members.computed_badge(visit), visit.computed_severity),
        "finding": visit.finding(units) or "No picture has a result yet.",
    }


def quantities_display(quantities: tuple[Quantity, ...], units: UnitSystem) -> dict[str, Any]:
    def row(quantity: Quantity) -> dict[str, Any]:
        state = quantity.condition_state
        return {
            "defect": DAMAGE_NAMES[quantity.defect],
            "band": quantity.band(units),
            "state": f"{state}, {STATE_NAMES[state]}" if state else ABSENT,
            "count": quantity.count,
            "amount": amount_text(quantity, units),
            "note": " ".join(texts(limitations_of(quantity), "page", units)),
        }

    return {"rows": [row(quantity) for quantity in quantities]}

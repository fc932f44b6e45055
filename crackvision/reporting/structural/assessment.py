"""What `crackvision assess` prints and writes, for one reading or a survey of them."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from crackvision.errors import InputError
from crackvision.messages import texts
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    Heading,
    KeyFinding,
    Notice,
    Table,
)
from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import STATUS_NAMES, Card, cards, member_rows
from crackvision.reporting.structural.output import Sheet
from crackvision.structural import OBSERVATIONS, Member, Readings, headline, severity_text
from crackvision.structural.method import Assessments, plain
from crackvision.structural.methods.column_capacity import POINT_NAMES
from crackvision.structural.readings import EXTENTS
from crackvision.structural.survey import Survey
from crackvision.structural.verdict import Verdict
from crackvision.units import UnitSystem, format_length, format_width, to_display, unit_label

_SURVEY_COLUMNS = {  # method -> its heading in the sheet, and its key in the result
    "shear_capacity": ("residual_capacity", "residual_capacity_pct"),
    "drift": ("max_drift", "max_drift_pct"),
    "strain_capacity": ("residual_strain_capacity", "residual_strain_capacity_pct"),
    "column_capacity": ("remaining_drift", "remaining_drift_pct"),
}
_LEVEL_KEYS = ("level", "eta_energy", "eta_strength", "eta_stiffness")
_RATING_COLUMNS = {
    "aashto_condition_state": ("mbei", "condition_state"),
    "iaea_severity": ("iaea", "severity"),
    "veletzos_level": ("veletzos", "level"),
}


def assessment_blocks(
    assessments: Assessments, units: UnitSystem, hints: Mapping[str, str] | None = None
) -> list[Block]:
    """Lay out the assessments. `hints` says how to give a missing input, for a terminal."""
    verdict, found = Verdict.from_dict(assessments), cards(assessments, units)
    finding = verdict.headline(units) or "No method gives a verdict."
    summary = verdict.summary()
    content: list[Block] = [KeyFinding(finding, [f"Severity: {severity_text(summary)}. {summary['cause_note']}"])]
    if verdict.disagreements:
        content.append(Notice("Methods disagree", texts(verdict.disagreements, units=units)))
    for card in (card for card in found if card.value):
        value = f"{card.value}, interval {card.interval}" if card.interval else card.value
        content += [
            Heading(card.title, 2, "" if card.status == "ok" else STATUS_NAMES[card.status]),
            Facts([("Result", value or ""), *card.rows, ("Source", card.source)]),
            *([Notice("Outside its range", [card.reason])] if card.reason else []),
            *([Notice("Warning", card.warnings)] if card.warnings else []),
            *([Bullets(card.assumptions, "Assumes")] if card.assumptions else []),
        ]
    if declined := [(card.title, _refusal(card, hints)) for card in found if not card.value]:
        content += [Heading("Not applicable", 2), Facts(declined)]
    return content


def _refusal(card: Card, hints: Mapping[str, str] | None) -> str:
    how = ", ".join(hints.get(name, name) for name in card.missing) if hints else ""
    return f"{card.reason} ({how})" if how else card.reason or ""


def _subtitle(member: Member | None) -> str:
    return f"{member.name}, calculated on {date.today()}" if member and member.name else f"Calculated on {date.today()}"


def _member_blocks(member: Member | None, units: UnitSystem) -> list[Block]:
    return [Heading("Member"), Facts(member_rows(member.content, units), 2)] if member else []


def _typed_rows(readings: Readings, units: UnitSystem) -> list[tuple[str, str]]:
    widest, total, angle = readings.widest, readings.flexural_total, readings.angle_deg
    spacing = readings.diagonal_spacing_mm or readings.flexural_spacing_mm
    rows = [
        ("Widest crack", f"{'over ' * widest.at_least}{format_width(widest.width_mm, units)}" if widest else ""),
        ("Its angle to the axis", "" if angle is None else f"{angle:g}°"),
        ("Crack spacing", format_length(spacing, units) if spacing else ""),
        ("Summed flexural widths", format_width(total.width_mm, units) if total else ""),
        ("Crack state", readings.state or "not stated"),
        *(("Observed", OBSERVATIONS[name]) for name in readings.observations),
        *((EXTENTS[name], f"{amount:g}") for name, amount in readings.extents.items()),
    ]
    return [row for row in rows if row[1]]


def assessment_document(
    member: Member | None, readings: Readings, assessments: Assessments, units: UnitSystem
) -> Document:
    figures = [
        Figure(charts.render(name, assessments, units), text) for name, text in charts.available(assessments).items()
    ]
    content = assessment_blocks(assessments, units)
    content += [Heading("Charts"), Figures(figures, 2)] if figures else []
    content += [Heading("Readings"), Facts(_typed_rows(readings, units), 2)]
    return Document("Assessment from gauge readings", _subtitle(member), content + _member_blocks(member, units), units)


def backbone_sheet(assessments: Assessments, units: UnitSystem) -> Sheet:
    result = assessments["column_capacity"]
    if result["status"] == "not_applicable":
        raise InputError(f"--backbone: there is no backbone to write. {result['reason']}")
    header = ["state", "failure_mode", "point", "drift_pct", f"sway_{unit_label('length', units)}"]
    rows = [
        [
            name,
            result[key]["failure_mode"],
            point,
            drift,
            to_display(sway, "length", units),
            to_display(1000 * shear, "force", units),
        ]
        for key, name in (("intact", "intact"), ("damaged", f"level {result['level']}"))
        for point, drift, sway, shear in zip(
            POINT_NAMES, result[key]["drift_pct"], result[key]["sway_mm"], result[key]["shear_kn"], strict=True
        )
    ]
    return [*header, f"shear_{unit_label('force', units)}"], plain(rows)


def _notes(assessments: Assessments, units: UnitSystem) -> list[str]:
    verdict = Verdict.from_dict(assessments)
    return texts([*verdict.cautions, *verdict.disagreements], units=units)


def survey_blocks(survey: Survey, units: UnitSystem) -> list[Block]:
    assessed = [row for row in survey.rows if not row["error"]]
    worst = max(assessed, key=lambda row: row["summary"]["rank"])
    name = f"row {worst['row']}" + (f", {worst['id']}" if worst["id"] else "")
    findings = {row["row"]: headline(row["assessments"], units) or "No finding." for row in assessed}
    lines = [
        [str(row["row"]), row["id"] or "", severity_text(row["summary"]), findings[row["row"]]] for row in assessed
    ]
    notes: dict[str, list[str]] = {}
    for row in assessed:
        for note in _notes(row["assessments"], units):
            notes.setdefault(note, []).append(str(row["row"]))
    warnings = texts(survey.warnings) + [f"Row {', '.join(rows)}: {note}" for note, rows in notes.items()]
    errors = [row["error"] for row in survey.rows if row["error"]]
    lead = f"The worst is {name}."
    if failed := [str(row["row"]) for row in survey.rows if row["error"]]:
        rows = f"row{'s' * (len(failed) > 1)} {', '.join(failed)}"
        lead = f"The worst of them is {name}, but {rows} could not be read and may be worse."
    causes = dict.fromkeys(row["summary"]["cause_note"] for row in assessed)
    content: list[Block] = [
        KeyFinding(
            f"{len(assessed)} of {len(survey.rows)} readings assessed. {lead}", [findings[worst["row"]], *causes]
        ),
        Table(["Row", "Crack", "Severity", "Finding"], lines, "rllw"),
    ]
    for heading, title, items in (("Notes", "Note", warnings), ("Not assessed", "Error", errors)):
        content += [Heading(heading, 2), Notice(title, items)] if items else []
    return content


def survey_document(member: Member | None, survey: Survey, units: UnitSystem) -> Document:
    content = survey_blocks(survey, units) + _member_blocks(member, units)
    return Document("Survey of gauge readings", _subtitle(member), content, units)


def _survey_cells(row: Mapping[str, Any], units: UnitSystem) -> dict[str, Any]:
    cells = {"row": row["row"], "status": row["status"], "error": row["error"]}
    if row["error"]:
        return cells
    assessments, summary = row["assessments"], row["summary"]
    for method, (name, key) in _SURVEY_COLUMNS.items():
        result = assessments[method]
        low, high = result["interval_pct"] or (None, None)
        cells |= {f"{name}_pct": result[key], f"{name}_low_pct": low, f"{name}_high_pct": high}
        cells[f"{name}_status"] = result["status"]
    cells |= {key: assessments["damage_level"][key] for key in _LEVEL_KEYS}
    ratings = assessments["ratings"]
    return cells | {
        "level_status": assessments["damage_level"]["status"],
        **{name: (ratings[table] or {}).get(key) for name, (table, key) in _RATING_COLUMNS.items()},
        "severity": summary["severity_label"],
        "lower_bound": summary["lower_bound"],
        "cause": summary["cause"],
        "governing": summary["governing"],
        "finding": headline(assessments, units),
        "notes": " ".join(_notes(assessments, units)),
    }


def survey_sheet(survey: Survey, units: UnitSystem) -> Sheet:
    """Return the user's own columns, then the results."""
    results = [_survey_cells(row, units) for row in survey.rows]
    names = list(dict.fromkeys(name for cells in results for name in cells))
    own = [f"{heading} (input)" if heading in names else heading for heading in survey.headers.values()]
    rows = [[*row["cells"].values(), *map(cells.get, names)] for row, cells in zip(survey.rows, results, strict=True)]
    return [*own, *names], rows

"""`crackvision assess`."""

from pathlib import Path
from typing import Any

import click

from crackvision.commands._options import cause_option, units_option
from crackvision.commands._structural import (
    FILE,
    LENGTH,
    WIDTH,
    ExtentOption,
    QuantityOption,
    json_option,
    target_option,
)
from crackvision.messages import texts
from crackvision.reporting.structural import assessment as shown
from crackvision.reporting.structural import charts
from crackvision.reporting.structural.output import print_json, save
from crackvision.reporting.terminal import print_blocks
from crackvision.structural import OBSERVATIONS, Readings, assess, load_member, summarize
from crackvision.structural.readings import EXTENTS
from crackvision.structural.survey import assess_survey
from crackvision.units import UnitSystem

_HINTS = {  # what a method lacks -> how to give it here; a member's key stands for itself
    "member": "--member",
    "width": "--width",
    "angle": "--angle",
    "total_width": "--total-width",
    "spacing": "--spacing",
    "simulation": "crackvision simulate frame --member",
}


@click.command(epilog=f"DAMAGE is one of: {', '.join(OBSERVATIONS)}.\n\nKIND is one of: {', '.join(EXTENTS)}.")
@click.option("--member", "member_file", metavar="FILE", type=FILE, help="A member file; gives capacity and drift.")
@click.option("--width", type=WIDTH, help="The widest crack, like 0.05in, 1.3mm or >5mm.")
@click.option(
    "--angle", "angle_deg", type=QuantityOption("angle", "deg"), help="Its angle to the axis; 90 is square to it."
)
@click.option("--total-width", "total_width_mm", type=LENGTH, help="Flexural widths summed over the hinge length.")
@click.option("--spacing", "spacing_mm", type=LENGTH, help="The spacing of cracks like the widest.")
@click.option("--crack-state", type=click.Choice(["loaded", "residual"]), help="Whether the load is still on.")
@cause_option
@click.option("--observed", multiple=True, metavar="DAMAGE", help="Damage seen on site, like spalling. Repeatable.")
@click.option(
    "--extent", multiple=True, type=ExtentOption("ratio", "kind=amount"), help="For the IAEA grade. Repeatable."
)
@click.option("--survey", metavar="TABLE", type=FILE, help="A CSV or XLSX of readings, one per row.")
@target_option
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=FILE,
    help="A report (.pdf, .html), the charts (.png, .svg) or a survey's table (.csv, .xlsx).",
)
@click.option("--backbone", metavar="FILE", type=FILE, help="Write a column's hinge backbones (.csv, .xlsx).")
@units_option
@json_option
def command(
    member_file: Path | None,
    width: tuple[float, bool] | None,
    crack_state: Any,
    cause: Any,
    observed: tuple[str, ...],
    extent: tuple[tuple[str, float], ...],
    survey: Path | None,
    target: float,
    output: Path | None,
    backbone: Path | None,
    units: UnitSystem,
    as_json: bool,
    **typed: Any,
) -> None:
    """Assess a member from gauge readings, by every method that applies."""
    member = load_member(member_file) if member_file else None
    typed["width_mm"], at_least = width or (None, False)
    has_typed = any(value is not None for value in typed.values())
    if survey and (has_typed or backbone):
        raise click.UsageError("--survey takes its readings from the table. Drop the other readings and --backbone.")
    if not (survey or has_typed or observed or extent):
        raise click.UsageError("Give a reading: --width, --total-width, --observed or --survey.")
    readings = Readings.from_gauge(
        **typed, at_least=at_least, state=crack_state, cause=cause, observations=observed, extents=dict(extent)
    )

    if survey:
        done = assess_survey(survey, member, readings, target_residual_pct=target)
        if output:
            save(
                output,
                inputs=(survey,),
                document=lambda: shown.survey_document(member, done, units),
                sheet=lambda: shown.survey_sheet(done, units),
            )
        if as_json:
            print_json({"rows": done.rows, "warnings": texts(done.warnings)})
        else:
            print_blocks(shown.survey_blocks(done, units))
        raise click.exceptions.Exit(int(any(row["error"] for row in done.rows)))

    assessments = assess(member, readings, target_residual_pct=target)
    if backbone:
        save(backbone, sheet=lambda: shown.backbone_sheet(assessments, units))
    if output:
        save(
            output,
            document=lambda: shown.assessment_document(member, readings, assessments, units),
            figure=lambda: charts.together(assessments, units),
        )
    if as_json:
        print_json({"assessments": assessments, "summary": summarize(assessments)})
    else:
        print_blocks(shown.assessment_blocks(assessments, units, _HINTS))

"""`crackvision building`."""

from dataclasses import replace
from pathlib import Path

import click

from crackvision.commands._options import units_option
from crackvision.commands._structural import FILE, json_option
from crackvision.errors import InputError
from crackvision.reporting.structural import building as shown
from crackvision.reporting.structural.output import print_json, save
from crackvision.reporting.terminal import print_blocks
from crackvision.structural.building.assessment import assess_building
from crackvision.structural.building.building_file import load_building
from crackvision.structural.building.survey import SurveyedMember
from crackvision.units import UnitSystem


def _read_result(path: Path) -> SurveyedMember:
    """Return the member of an analysed picture. In an inspection, its other pictures and its review count too."""
    from crackvision.reporting.structural.structures import surveyed_member, surveyed_picture
    from crackvision.schema.result import load_result
    from crackvision.store.inspection import Inspection

    result = load_result(file := path / "result.json" if path.is_dir() else path)
    inspection, name = Inspection.containing(file.parent)
    visits = inspection.visits() if name in inspection and file.name == "result.json" else []
    visit = next((one for one in visits if any(row["image"] == name for row in one.rows)), None)
    member = surveyed_member(visit) if visit else surveyed_picture(result)
    if member.damage.is_unrated:
        reason = result.assessments.get("damage_level", {}).get("reason") or ""
        raise InputError(f"the picture has no damage level. {reason} Analyse it with a scale, or type the level.")
    return replace(member, description=member.description or result.provenance.settings.get("member"))


def _read_inspection(folder: Path) -> list[SurveyedMember]:
    from crackvision.reporting.structural.structures import surveyed_members
    from crackvision.store.inspection import Inspection

    if not folder.is_dir() or not (members := surveyed_members(Inspection(folder).summary())):
        raise InputError(f"{folder} holds no members. Name the output folder of a batch, or the page's folder.")
    return members


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "-o", "--output", metavar="FILE", type=FILE, help="A report (.pdf, .html), or the curves (.png, .svg, .csv, .xlsx)."
)
@units_option
@json_option
def command(file: Path, output: Path | None, units: UnitSystem, as_json: bool) -> None:
    """Give a low-rise building's residual capacity ratio, and the ground acceleration that it can still take."""
    result = assess_building(load_building(file, _read_result, _read_inspection))
    if output:
        save(
            output,
            document=lambda: shown.building_document(result, units),
            figure=lambda: shown.building_figure(result, units),
            sheet=lambda: shown.building_sheet(result, units),
        )
    if as_json:
        print_json(result)
    else:
        print_blocks(shown.building_blocks(result, units, "terminal"))

"""`crackvision building`."""

from pathlib import Path
from typing import Any

import click

from crackvision.commands._options import units_option
from crackvision.commands._structural import FILE, json_option
from crackvision.reporting.structural import building as shown
from crackvision.reporting.structural.output import print_json, save
from crackvision.reporting.terminal import print_blocks
from crackvision.structural.building.assessment import assess_building
from crackvision.structural.building.building_file import load_building
from crackvision.units import UnitSystem


def _read_result(path: Path) -> dict[str, Any]:
    from crackvision.schema.result import load_result

    return load_result(path / "result.json" if path.is_dir() else path).model_dump()


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "-o", "--output", metavar="FILE", type=FILE, help="A report (.pdf, .html), or the curves (.png, .svg, .csv, .xlsx)."
)
@units_option
@json_option
def command(file: Path, output: Path | None, units: UnitSystem, as_json: bool) -> None:
    """Give a low-rise building's strength, stiffness and ground acceleration before and after its columns' damage."""
    result = assess_building(load_building(file, _read_result))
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
        print_blocks(shown.building_blocks(result, units))

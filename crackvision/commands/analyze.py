"""`crackvision analyze`."""

import json
from pathlib import Path
from typing import Any, Literal

import click

from crackvision.commands._options import analysis_options, extras_from, extras_options, settings_from, units_option


@click.command()
@click.argument("image", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(path_type=Path),
    default="crackvision-results",
    help="The results go in DIR/<the picture's name>/. [crackvision-results]",
)
@click.option("--json", "as_json", is_flag=True, help="Print result.json's content instead of the summary.")
@click.option("--close-up", multiple=True, metavar="FILE", help="A finer picture of a part of IMAGE. Repeatable.")
@analysis_options
@units_option
@extras_options
def command(image: Path, output: Path, as_json: bool, units: Literal["si", "us"], **options: Any) -> None:
    """Find, measure and assess the cracks in one picture.

    A scale gives millimetres and the damage level; a member file adds capacity and drift. Type lengths with their
    unit. Points are pixels from the top left of the picture as a viewer shows it.

    \b
    crackvision analyze beam.jpg --marker-size 100mm --member beam.toml --pdf
    """
    from crackvision.reporting.report import print_summary
    from crackvision.store.saving import analyse_into

    settings, extras = settings_from(options), extras_from(options)
    analysis, notes, files = analyse_into(output, image, settings, units=units, extras=extras)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    if as_json:
        click.echo(json.dumps(analysis.to_dict()))
    else:
        print_summary(analysis.result, units=units, files=files)

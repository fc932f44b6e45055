"""crackvision compare"""

from pathlib import Path
from typing import Any

import click

from crackvision.commands._options import detection_options, scale_options, settings_from, units_option


@click.command()
@click.argument("pictures", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, file_okay=False),
    default="comparison",
    metavar="DIR",
    help="For the results. [comparison]",
)
@click.option("--date", "dates", multiple=True, metavar="DATE", help="One a picture, in their order. [from EXIF]")
@click.option("--manifest", type=click.Path(path_type=Path), metavar="TABLE", help="Each picture's date and settings.")
@click.option("--aligned", is_flag=True, help="They match pixel for pixel, as from a fixed camera: do not register.")
@scale_options
@detection_options
@units_option
@click.option("--json", "as_json", is_flag=True, help="Print only the content of comparison.json.")
def command(
    pictures: tuple[Path, ...],
    output: Path,
    dates: tuple[str, ...],
    manifest: Path | None,
    aligned: bool,
    units: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Show new and grown cracks and spalls between two or more dated PICTURES of one face.

    A picture's result folder may stand for it, with its scale and corrections. The scale and region options describe
    the first picture named, and are carried over to the others.
    """
    from crackvision.compare.inputs import gather_visits
    from crackvision.compare.series import Series
    from crackvision.reporting.comparison import REPORT_FILE, terminal_blocks, write_comparison
    from crackvision.reporting.terminal import print_blocks, say

    visits, warnings = gather_visits(pictures, settings_from(options), dates=dates, manifest=manifest, aligned=aligned)
    series = Series(visits, aligned=aligned, warnings=warnings)
    comparison = series.compare()
    write_comparison(comparison, [visit.analysis for visit in series.visits], output, units=units)
    if as_json:
        click.echo(comparison.model_dump_json())
    else:
        print_blocks(terminal_blocks(comparison, units=units))
        say(f"Open {click.format_filename(output / REPORT_FILE)}")

"""crackvision compare"""

from functools import partial
from pathlib import Path
from typing import Any, Literal

import click

from crackvision.commands._options import analysis_options, settings_from, units_option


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
@click.option(
    "--manifest", type=click.Path(path_type=Path), metavar="TABLE", help="Each picture's date, load and settings."
)
@click.option("--order", metavar="date|name|given|COLUMN", help="What orders them. [stage, date, drift or load]")
@click.option("--aligned", is_flag=True, help="They match pixel for pixel, as from a fixed camera: do not register.")
@analysis_options
@units_option
@click.option("--json", "as_json", is_flag=True, help="Print only the content of comparison.json.")
def command(
    pictures: tuple[Path, ...],
    output: Path,
    dates: tuple[str, ...],
    manifest: Path | None,
    order: str | None,
    aligned: bool,
    units: Literal["si", "us"],
    as_json: bool,
    **options: Any,
) -> None:
    """Follow the cracks and spalls of one face through its visits or load stages.

    PICTURES are two or more pictures, a folder of them, or a manifest that lists them. A picture's result folder may
    stand for it, with its scale and corrections. The scale and region options describe the first picture, and are
    carried over to the others.
    """
    from crackvision.compare.inputs import gather_stages, manifest_among
    from crackvision.compare.series import Series
    from crackvision.reporting.comparison import REPORT_FILE, terminal_blocks, write_comparison
    from crackvision.reporting.comparison_tables import refuse_to_overwrite
    from crackvision.reporting.terminal import ProgressBar, print_blocks, say

    refuse_to_overwrite(manifest_among(pictures, manifest), output)
    with ProgressBar() as bar:
        found = gather_stages(
            pictures,
            settings_from(options),
            output=output,
            dates=dates,
            manifest=manifest,
            order=order,
            aligned=aligned,
            progress=bar,
        )
        series = Series(
            found.stages, aligned=aligned, ordered_by=found.ordered_by, messages=found.messages, progress=bar
        )
        comparison = series.compare()
        write_comparison(comparison, series.analysis, output, units=units, progress=partial(bar, "Writing"))
    if as_json:
        click.echo(comparison.model_dump_json())
    else:
        print_blocks(terminal_blocks(comparison, units=units))
        say(f"Open {click.format_filename(output / REPORT_FILE)}")

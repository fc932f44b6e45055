"""crackvision batch"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

import click

from crackvision.commands._options import (
    analysis_options,
    cover_option,
    extras_from,
    extras_options,
    settings_from,
    units_option,
)

_INTERRUPTED = 130


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="DIR", help="For the results.")
@click.option(
    "--manifest",
    type=click.Path(path_type=Path),
    metavar="TABLE",
    help="CSV or XLSX with each picture's structure, member, date, scale, region and notes.",
)
@click.option("--title", metavar="TEXT", help="Heads the index and inspection.pdf. [the name of FOLDER]")
@cover_option
@click.option("--exclude", multiple=True, metavar="PATTERN", help="Leave out files or folders, like masks. Repeatable.")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Pictures at a time. [one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
@analysis_options
@units_option
@extras_options
@click.option("--docx", is_flag=True, help="Also write inspection.docx, an editable copy of the report.")
@click.option("--json", "as_json", is_flag=True, help="Print only the counts, failures and warnings, as JSON.")
def command(
    folder: Path,
    output: Path,
    manifest: Path | None,
    title: str | None,
    cover: Path | None,
    exclude: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    units: Literal["si", "us"],
    docx: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Analyse every picture in FOLDER and its sub-folders. If it is stopped, the same command resumes.

    Sub-folders name the structure, the member and the date. Writes index.html, summary.csv, summary.xlsx, members.csv,
    quantities.csv and elements.csv, and with --pdf also inspection.pdf. --mask may name a folder of masks.
    The exit status is 1 if any picture failed.
    """
    if jobs is not None and scheduler is not None:
        raise click.UsageError("--jobs counts local processes, and --scheduler uses the cluster's. Give one of them.")
    from crackvision.batch.run import ConsoleListener, run_batch
    from crackvision.batch.settings import BatchSettings
    from crackvision.reporting.folder import INDEX_FILE
    from crackvision.reporting.prompts import to_do_blocks
    from crackvision.reporting.terminal import print_blocks

    try:
        with ConsoleListener() as listener:
            settings = settings_from(options)
            batch = BatchSettings(folder, output, settings, manifest=manifest, exclude=exclude, cover=cover)
            extras = tuple(extras_from(options))
            tally = run_batch(
                batch,
                output,
                title=title,
                units=units,
                extras=extras,
                docx=docx,
                jobs=jobs,
                scheduler=scheduler,
                listener=listener,
            )
    except KeyboardInterrupt:
        click.echo("Stopped. What was finished is kept; run the same command to go on.", err=True)
        raise SystemExit(_INTERRUPTED) from None
    if as_json:
        click.echo(json.dumps(asdict(tally), indent=1))
    else:
        print_blocks(to_do_blocks(listener.summary))
        click.echo(f"{tally.sentence()} Open {click.format_filename(output / INDEX_FILE)}")
    raise SystemExit(1 if tally.failures else 0)

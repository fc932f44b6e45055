"""`crackvision database`."""

from pathlib import Path

import click

from crackvision.commands._options import units_option
from crackvision.commands._structural import FILE, Span, json_option
from crackvision.reporting.structural import database as shown
from crackvision.reporting.structural.output import print_json, save
from crackvision.reporting.terminal import print_blocks
from crackvision.structural import load_member
from crackvision.structural.vcmed.specimens import SHAPES, most_like, named, select
from crackvision.units import UnitSystem


@click.command()
@click.argument("name", required=False)
@click.option("--category", type=click.IntRange(1, 3), help="1: Texas bent caps; 2: similar members; 3: few data.")
@click.option("--source", metavar="TEXT", help="Part of the test programme's name, like 5253 or Yoon.")
@click.option("--shape", type=click.Choice(list(SHAPES.values())))
@click.option("--span-ratio", type=Span("ratio", "min:max"), help="a/d, like 1.5:2.5 or 2.5: for that and above.")
@click.option("--depth", "depth_mm", type=Span("length", "min:max"), help="Like 36in:48in.")
@click.option("--strength", "concrete_mpa", type=Span("stress", "min:max"), help="Of the concrete, like :40MPa.")
@click.option("--stirrups", "stirrup_ratio", type=Span("ratio", "min:max", "%"), help="Per cent, like 0.2:0.3.")
@click.option("--like", "--member", metavar="FILE", type=FILE, help="Rank the tests by likeness to this member file.")
@click.option("--limit", type=click.IntRange(1), metavar="N", help="At most this many tests. [all; 5 with --like]")
@click.option("-o", "--output", metavar="FILE", type=FILE, help="A plot (.png, .svg) or a table (.csv, .xlsx).")
@units_option
@json_option
def command(
    name: str | None,
    category: int | None,
    source: str | None,
    shape: str | None,
    like: Path | None,
    limit: int | None,
    output: Path | None,
    units: UnitSystem,
    as_json: bool,
    **spans: tuple[float, float] | None,
) -> None:
    """Search the shear tests behind the intervals (VCMED), or report the specimen called NAME."""
    member = load_member(like) if like else None
    ranges = [(key, *span) for key, span in spans.items() if span]
    if name and (ranges or category or source or shape):
        raise click.UsageError("Give a specimen's name or filters, not both.")
    chosen = [named(name)] if name else select(category=category, source=source, shape=shape, ranges=ranges)
    matches: shown.Matches = most_like(member, chosen)[: limit or 5] if member else [(s, None) for s in chosen[:limit]]
    if output:
        save(
            output,
            figure=lambda: shown.database_figure(matches, member, units),
            sheet=lambda: shown.database_sheet(matches, stages=bool(name)),
        )
    if as_json:
        stages = {"stages": shown.stage_records(chosen[0])} if name else {}
        print_json({"specimens": [shown.specimen_record(*match) | stages for match in matches]})
    else:
        print_blocks(shown.specimen_blocks(chosen[0], units) if name else shown.list_blocks(matches, units))

"""`crackvision field-aid`."""

from pathlib import Path

import click

from crackvision.commands._options import units_option
from crackvision.commands._structural import FILE, target_option
from crackvision.units import UnitSystem


@click.command()
@click.option("--member", "member_file", metavar="FILE", type=FILE, required=True, help="A member file.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=FILE,
    default="field-aid.pdf",
    help="The page (.pdf, .html), its chart (.png, .svg) or its table (.csv, .xlsx). [field-aid.pdf]",
)
@target_option
@units_option
def command(member_file: Path, output: Path, target: float, units: UnitSystem) -> None:
    """Write a member's one-page chart and table of residual shear capacity against crack width."""
    from crackvision.reporting.structural import field_aid as shown
    from crackvision.reporting.structural.output import save
    from crackvision.reporting.terminal import print_blocks
    from crackvision.structural import load_member
    from crackvision.structural.shear.field_aid import field_aid

    aid = field_aid(load_member(member_file), units, target)
    save(
        output,
        document=lambda: shown.field_aid_document(aid, units),
        figure=lambda: shown.field_aid_figure(aid, units),
        sheet=lambda: shown.field_aid_sheet(aid, units),
    )
    print_blocks([*shown.field_aid_notices(aid, units), shown.field_aid_table(aid, units)])

"""Options that several commands share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from crackvision.schema.settings import Settings

F = TypeVar("F", bound=Callable[..., Any])

_EXTRAS = {
    "html": "report.html, a self-contained report",
    "pdf": "report.pdf",
    "dxf": "cracks.dxf, for CAD",
    "geojson": "cracks.geojson",
    "labelme": "labelme.json, for correcting in LabelMe",
}


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


scale_options = _together(
    click.option("--mm-per-px", metavar="X", help="Scale: the size of a pixel on the face."),
    click.option("--scale", metavar="X1,Y1,X2,Y2,LENGTH", help="Scale: two points and their distance, like 300mm."),
    click.option("--marker-size", metavar="LENGTH", help="Scale: the side of the printed marker's black square."),
    click.option("--corners", metavar="X1,Y1,..,X4,Y4", help="Scale: the corners of a rectangular face; needs --face."),
    click.option("--face", metavar="W,H", help="The width and height between those corners, like 1200mm,800mm."),
    click.option("--ruler", metavar="mm|in", help="Scale: the graduation of a tape, rule or crack card in view."),
    click.option("--distance", metavar="LENGTH", help="Scale: from the camera to the face, seen square on."),
)
detection_options = _together(
    click.option("--roi", metavar="X1,Y1,X2,Y2,..", help="Analyse only this box (two corners) or polygon."),
    click.option("--mask", metavar="FILE", help="Take the cracks from your own mask instead of detecting them."),
    click.option("--kind", type=click.Choice(["auto", "photo", "drawing"]), help="What the picture is. [auto]"),
    click.option("--detector", metavar="network|ridge|FILE", help="The crack detector. [network]"),
    click.option("--sensitivity", metavar="0..1", help="Higher finds fainter cracks, and more false ones. [0.5]"),
    click.option("--scene-model", metavar="FILE", help="A scene model made by 'crackvision train-scene'."),
)
cause_option = click.option(
    "--cause",
    type=click.Choice(["service", "earthquake"], case_sensitive=False),
    help="What cracked it; chooses the methods. [by the member's kind and the crack state]",
)
member_options = _together(
    click.option("--model", metavar="FILE", help="A damage model made by 'crackvision train'."),
    click.option("--member", metavar="FILE", help="A member file; gives capacity and drift."),
    click.option("--axis", metavar="DEG", help="The member's axis, anticlockwise from horizontal. [beam 0, else 90]"),
    click.option("--crack-state", type=click.Choice(["loaded", "residual"]), help="Whether the load is still on."),
    cause_option,
    click.option("--observed", multiple=True, metavar="DAMAGE", help="Damage seen on site, like spalling. Repeatable."),
)
analysis_options = _together(scale_options, detection_options, member_options)

cover_option = click.option(
    "--cover",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="TOML with the report's firm, logo, client, job, inspector and checker.",
)
units_option = click.option(
    "--units", type=click.Choice(["si", "us"], case_sensitive=False), default="si", help="The units shown. [si]"
)
extras_options = _together(
    *(click.option(f"--{name}", is_flag=True, help=f"Also write {what}.") for name, what in _EXTRAS.items())
)


def settings_from(options: Mapping[str, Any]) -> "Settings":
    """Return the settings that `analysis_options`, or some of its groups, were given."""
    from crackvision.schema.options import parse_options
    from crackvision.schema.settings import check_settings

    return check_settings(parse_options(options))


def extras_from(options: Mapping[str, Any]) -> list[str]:
    """Return the reports and exports that `extras_options` were given."""
    return [name for name in _EXTRAS if options.get(name)]

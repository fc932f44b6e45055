"""crackvision simulate"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from crackvision.commands._options import units_option
from crackvision.errors import InputError
from crackvision.units import Dimension, UnitSystem, parse_number, parse_quantity

if TYPE_CHECKING:
    from crackvision.simulation.grid import Grid
    from crackvision.simulation.journal import Workers
    from crackvision.simulation.records import GroundMotion

_INTERRUPTED = 130
_PATH = click.Path(path_type=Path)


class _Value(click.ParamType):
    """A number within limits, or with `dimension` a quantity typed with its unit."""

    name = "number"

    def __init__(self, low: float, high: float, dimension: Dimension | None = None) -> None:
        self._low, self._high, self._dimension = low, high, dimension

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            number = parse_quantity(value, self._dimension) if self._dimension else parse_number(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        if not self._low <= number <= self._high:
            unit = {"length": " mm", "force": " N"}.get(self._dimension or "", "")
            self.fail(f"{value!r} is not between {self._low:g} and {self._high:g}{unit}.", param, ctx)
        return number


class _Values(_Value):
    """Several, divided by commas, given back in rising order."""

    name = "list"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return tuple(sorted({_Value.convert(self, part, param, ctx) for part in value.split(",")}))


_output = click.option("-o", "--output", required=True, type=_PATH, metavar="DIR", help="For the results.")
_json = click.option("--json", "as_json", is_flag=True, help="Print only the findings, as JSON.")
_generate = click.option(
    "--generate", type=click.IntRange(1, 500), metavar="N", help="Without real records: how many to generate. [8]"
)
_seed = click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Of synthetic records. [0]")
_periods = click.option("--periods", type=_Values(0.1, 5), help="The column's periods in seconds. [0.5,0.75,..,2]")
_factors = click.option("--factors", type=_Values(0.1, 20), help="Elastic shear over strength. [0.8,1.4,..,8]")


def _study_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in (
        _json,
        click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler."),
        click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Runs at a time. [one a core]"),
        _seed,
        _generate,
        click.option("--records", multiple=True, type=_PATH, help="A record, or a folder of them. Repeatable."),
        _output,
    ):
        function = option(function)
    return function


@contextmanager
def _study(options: dict[str, Any]) -> Iterator[tuple[list["GroundMotion"], "Workers"]]:
    from crackvision.reporting.terminal import ProgressBar
    from crackvision.simulation.journal import Workers
    from crackvision.simulation.record_study import choose_records

    if options["jobs"] is not None and options["scheduler"] is not None:
        raise click.UsageError("--jobs counts local processes, and --scheduler uses the cluster's. Give one of them.")
    try:
        records = choose_records(options["records"], generate=options["generate"], seed=options["seed"])
        with ProgressBar() as progress:
            yield records, Workers(options["jobs"], options["scheduler"], progress)
    except KeyboardInterrupt:
        click.echo("Stopped. The finished runs are kept; run the same command to go on.", err=True)
        raise SystemExit(_INTERRUPTED) from None


def _grid(records: list["GroundMotion"], options: dict[str, Any]) -> "Grid":
    from crackvision.simulation.grid import PERIODS_S, REDUCTION_FACTORS, Grid

    return Grid(records, options["periods"] or PERIODS_S, options["factors"] or REDUCTION_FACTORS)


def _finish(summary: dict[str, Any], as_json: bool, show: Callable[..., None], *details: Any) -> None:
    if as_json:
        click.echo(json.dumps(summary, indent=1))
    else:
        show(summary, *details)
    raise SystemExit(1 if summary.get("runs", {}).get("crashed") else 0)


@click.group()
def command() -> None:
    """Simulate a column or a frame under earthquakes, for curves and calibrations that assessments then use.

    column, grid and frame need OpenSeesPy (the 'simulate' extra). If one is stopped, the same command resumes. The
    exit status is 1 if any run crashed.
    """


@command.command()
@click.argument("member", type=_PATH)
@_study_options
@_periods
@_factors
@click.option("--cycles", type=_Values(0.05, 10), help="The drifts of the cyclic test, in per cent. [0.25,..,4]")
@units_option
def column(member: Path, output: Path, units: UnitSystem, as_json: bool, **options: Any) -> None:
    """Make a member's own curve from crack width to drift.

    Writes DIR/member.toml: the member file with that curve in it, for assess and analyze.
    """
    from crackvision.simulation.column import DRIFTS_PCT
    from crackvision.simulation.column_studies import study_column
    from crackvision.simulation.terminal import print_column

    with _study(options) as (records, workers):
        cycles = options["cycles"] or DRIFTS_PCT
        summary = study_column(member, output, _grid(records, options), workers, cycles_pct=cycles, units=units)
    _finish(summary, as_json, print_column, output, units)


@command.command()
@_study_options
@_periods
@_factors
@click.option("--axial-ratios", type=_Values(0, 0.6), help="[0.1,0.2,..,0.6]")
def grid(output: Path, as_json: bool, **options: Any) -> None:
    """Repeat the study of Aydin et al. and refit its equations.

    The whole grid is 4,914 runs for each record.
    """
    from crackvision.simulation.column_models import AXIAL_RATIOS
    from crackvision.simulation.column_studies import study_grid
    from crackvision.simulation.terminal import print_grid

    with _study(options) as (records, workers):
        ratios = options["axial_ratios"] or AXIAL_RATIOS
        summary = study_grid(output, _grid(records, options), workers, axial_ratios=ratios)
    _finish(summary, as_json, print_grid, output)


@command.command()
@click.argument("frame_file", metavar="FRAME", type=_PATH)
@_study_options
@click.option("--member", type=_PATH, metavar="FILE", help="Write DIR/member.toml: this file with the calibration.")
@click.option("--crack-limits", type=_Values(0.01, 50, "length"), help="[0.5mm,1mm,3mm,4mm]")
@click.option("--pairs", type=_PATH, metavar="TABLE", help="Intensities and crack widths, in place of fibre strains.")
@click.option(
    "--crack-state",
    type=click.Choice(["loaded", "residual"]),
    help="Widths at their peak, or afterwards. [residual; with --pairs, loaded]",
)
@click.option("--first-level", type=_Value(0.001, 5), metavar="G", help="The lowest intensity. [about first cracking]")
@units_option
def frame(frame_file: Path, output: Path, units: UnitSystem, as_json: bool, **options: Any) -> None:
    """Calibrate a frame's damage indices against crack width."""
    from crackvision.simulation.frame_study import Options, study_frame
    from crackvision.simulation.terminal import print_frame

    chosen = Options(
        crack_limits_mm=options["crack_limits"],
        pairs=options["pairs"],
        crack_state=options["crack_state"],
        first_level_g=options["first_level"],
        member=options["member"],
        units=units,
    )
    with _study(options) as (records, workers):
        summary = study_frame(frame_file, output, records, workers, chosen)
    _finish(summary, as_json, print_frame, output, units)


@command.command("records")
@click.argument("places", metavar="[RECORDS]...", nargs=-1, type=_PATH)
@_output
@click.option("--period", type=_Value(0.01, 20), metavar="S", help="Show the spectral acceleration at this period.")
@click.option("--scale-to", type=_Value(0.001, 30), metavar="G", help="Scale each record to this at --period.")
@click.option("--match", is_flag=True, help="Also write a synthetic record that follows the mean spectrum.")
@_generate
@_seed
@_json
def records_command(places: tuple[Path, ...], output: Path, seed: int, as_json: bool, **options: Any) -> None:
    """Draw the spectra of records; scale, match or generate them."""
    from crackvision.simulation.record_study import choose_records, study_records
    from crackvision.simulation.terminal import print_records

    summary = study_records(
        choose_records(places, generate=options["generate"], seed=seed),
        output,
        scale_to_g=options["scale_to"],
        period_s=options["period"],
        match_seed=seed if options["match"] else None,
    )
    _finish(summary, as_json, print_records, output)


@command.command()
@click.argument("history", type=_PATH)
@click.option("--yield-force", required=True, type=_Value(1, 1e9, "force"), metavar="FORCE", help="Like 200kN.")
@click.option("--yield-displacement", required=True, type=_Value(0.01, 1e4, "length"), metavar="LENGTH")
@click.option("--ultimate-displacement", required=True, type=_Value(0.01, 1e5, "length"), metavar="LENGTH")
@click.option("--beta", type=_Value(0, 2), help="The weight of dissipated energy. [0.25]")
@click.option("--fatigue-exponent", type=_Value(0.1, 10), help="Of Chung, Meyer and Shinozuka's index. [2]")
@click.option("--modifiers", type=_Value(0.01, 10), nargs=2, metavar="PLUS MINUS", help="Its two modifiers. [1 1]")
@_json
def indices(history: Path, as_json: bool, **options: Any) -> None:
    """Give the damage indices of a measured history.

    HISTORY is a CSV or XLSX table with the columns displacement and force, and their units.
    """
    from crackvision.simulation.histories import study_history
    from crackvision.simulation.terminal import print_indices
    from crackvision.structural.damage_indices import Capacity

    capacity = Capacity(
        yield_force=options.pop("yield_force"),
        yield_deformation=options.pop("yield_displacement"),
        ultimate_deformation=options.pop("ultimate_displacement"),
    )
    given = {name: value for name, value in options.items() if value is not None}
    _finish(study_history(history, capacity, **given), as_json, print_indices)

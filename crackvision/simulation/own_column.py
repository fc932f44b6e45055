"""`crackvision simulate column`: one member's own curve from residual width to drift."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from crackvision.errors import InputError
from crackvision.files import all_or_nothing
from crackvision.simulation import figures, outputs
from crackvision.simulation.column import Cycling, cycle_column
from crackvision.simulation.column_models import column_of
from crackvision.simulation.column_study import Grid, Run, run_grid
from crackvision.simulation.drift_curves import (
    compare_with_paper,
    fit_curve,
    held_out_rows,
    in_paper_range,
    interval_coverage,
    standing,
)
from crackvision.simulation.journal import Workers, open_journal
from crackvision.structural import load_member
from crackvision.structural.simulated import column_properties
from crackvision.structural.simulated_tables import CURVE_LEVELS, OwnCurve
from crackvision.tables import write_csv
from crackvision.units import UnitSystem

FILES = ("column.json", "column_runs.csv", "column.png", "cyclic_history.csv", outputs.MEMBER_FILE)


def study_column(
    path: Path, folder: Path, grid: Grid, workers: Workers, *, cycles_pct: Sequence[float], units: UnitSystem = "si"
) -> outputs.Summary:
    member = load_member(path)
    column = column_of(member, str(path))
    outputs.check_folder(folder, FILES)
    summary_file, runs_file, figure_file, history_file, member_file = (folder / name for name in FILES)
    with open_journal(folder, workers) as journal:
        (cyclic,) = journal.require("Cycles", cycle_column, [Cycling(column, cycles_pct)])
        write_csv(history_file, ["displacement (mm)", "force (N)"], cyclic["history"])
        runs = run_grid([({}, column)], grid, journal)
        outputs.write_runs(runs_file, runs)
        curve = fit_curve(runs)
        header = outputs.stored_header(grid.records)
        own = OwnCurve(**header, runs=len(standing(runs)), column=column_properties(member), curve=curve)
        with all_or_nothing(folder):
            outputs.write_member(member_file, member.content, "drift", own)
            figures.draw_column(figure_file, runs, curve, cyclic, units)
            findings = {
                "name": member.name or path.stem,
                "hinge_length_mm": column.hinge_mm,
                "cycles": cyclic["stages"],
                "failed_at_drift_pct": next(iter(cycles_pct[len(cyclic["stages"]) :]), None),
                "curve": {"levels": CURVE_LEVELS, **curve.model_dump()},
                "held_out_coverage": _held_out_coverage(runs, curve.widths_mm[-1]),
                **compare_with_paper(in_paper_range(runs)),
                "files": FILES,
            }
            return outputs.write_summary(summary_file, grid.records, runs, findings)


def _held_out_coverage(runs: Sequence[Run], widest_mm: float) -> float | None:
    with suppress(InputError):  # too few runs are left without one of the records
        return interval_coverage(*held_out_rows(runs), widest_mm=widest_mm)
    return None

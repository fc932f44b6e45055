"""The studies that turn shaken columns into curves from residual width to drift."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.files import all_or_nothing, write_json
from crackvision.simulation import figures, outputs
from crackvision.simulation.column import Cycling, cycle_column
from crackvision.simulation.column_models import column_of, paper_columns
from crackvision.simulation.drift_curves import (
    PAPER_FITS,
    compare_with_paper,
    fit_curve,
    held_out_rows,
    in_paper_range,
    interval_coverage,
    refit,
    reliability,
    score,
    standing,
)
from crackvision.simulation.grid import Grid, Run, run_grid
from crackvision.simulation.journal import Workers, open_journal
from crackvision.structural import load_member
from crackvision.structural.methods.drift import PAPERS_DEPTH_MM, PAPERS_SPAN_MM
from crackvision.structural.simulated import column_properties
from crackvision.structural.simulated_tables import CURVE_LEVELS, TABLE_FILE, DriftTable, OwnCurve
from crackvision.tables import write_csv
from crackvision.units import UnitSystem

_COLUMN_FILES = ("column.json", "column_runs.csv", "column.png", "cyclic_history.csv", outputs.MEMBER_FILE)
_GRID_FILES = ("grid.json", "grid_runs.csv", "grid.png", TABLE_FILE)


def study_column(
    path: Path, folder: Path, grid: Grid, workers: Workers, *, cycles_pct: Sequence[float], units: UnitSystem = "si"
) -> outputs.Summary:
    """`crackvision simulate column`: one member's own curve from residual width to drift."""
    member = load_member(path)
    column = column_of(member, str(path))
    outputs.check_folder(folder, _COLUMN_FILES)
    summary_file, runs_file, figure_file, history_file, member_file = (folder / name for name in _COLUMN_FILES)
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
                "files": _COLUMN_FILES,
            }
            return outputs.write_summary(summary_file, grid.records, runs, findings)


def _held_out_coverage(runs: Sequence[Run], widest_mm: float) -> float | None:
    with suppress(InputError):  # too few runs are left without one of the records
        return interval_coverage(*held_out_rows(runs), widest_mm=widest_mm)
    return None


def study_grid(folder: Path, grid: Grid, workers: Workers, *, axial_ratios: Sequence[float]) -> outputs.Summary:
    """`crackvision simulate grid`: the paper's parametric study, its equations refitted, and the drift table."""
    outputs.check_folder(folder, _GRID_FILES)
    summary_file, runs_file, figure_file, table_file = (folder / name for name in _GRID_FILES)
    with open_journal(folder, workers) as journal:
        runs = run_grid(paper_columns(axial_ratios), grid, journal)
        outputs.write_runs(runs_file, runs)
        groups = {ratio: [run for run in runs if run["axial_ratio"] == ratio] for ratio in axial_ratios}
        table = DriftTable(
            **outputs.stored_header(grid.records),
            runs=len(standing(runs)),
            depth_mm=PAPERS_DEPTH_MM,
            shear_span_mm=PAPERS_SPAN_MM,
            axial_ratios=tuple(groups),
            curves=tuple(map(fit_curve, groups.values())),
        )
        with all_or_nothing(folder):
            write_json(table_file, table.model_dump(mode="json"), indent=None)
            figures.draw_grid(figure_file, groups, table)
            findings = {
                "axial_ratios": [
                    {
                        "axial_ratio": ratio,
                        "runs": outputs.count_runs(group),
                        **compare_with_paper(in_paper_range(group)),
                    }
                    for ratio, group in groups.items()
                ],
                "equations": _equations(in_paper_range(runs)),
                "held_out": _held_out(groups, table),
                "files": _GRID_FILES,
            }
            return outputs.write_summary(summary_file, grid.records, runs, findings)


def _equations(runs: Sequence[Run]) -> dict[str, Any] | None:
    if not runs:
        return None
    return {
        name: {
            source: {**fit, "ratio": score(fit, runs, measure)}
            for source, fit in (("paper", PAPER_FITS[measure]), ("refit", refit(runs, measure)))
        }
        for name, measure in zip(("6", "7"), PAPER_FITS, strict=True)
    }


def _held_out(groups: dict[float, list[Run]], table: DriftTable) -> dict[str, Any] | None:
    """Return each record's runs, predicted by curves fitted to the other records."""
    tested, rows, coverage = [], [], []
    for ratio, group in groups.items():
        try:
            own_runs, own_rows = held_out_rows(group)
        except InputError:  # too few runs are left without one of the records
            return None
        coverage.append(interval_coverage(own_runs, own_rows, widest_mm=table.widest_mm(ratio)))
        tested += own_runs
        rows += own_rows
    return {"coverage": coverage, "reliability": reliability(tested, rows)}

"""`crackvision simulate grid`: the paper's parametric study, its equations refitted, and the drift table."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.files import all_or_nothing, write_json
from crackvision.simulation import figures, outputs
from crackvision.simulation.column_models import paper_columns
from crackvision.simulation.column_study import Grid, Run, run_grid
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
from crackvision.simulation.journal import Workers, open_journal
from crackvision.structural.methods.drift import PAPERS_DEPTH_MM, PAPERS_SPAN_MM
from crackvision.structural.simulated_tables import TABLE_FILE, DriftTable

FILES = ("grid.json", "grid_runs.csv", "grid.png", TABLE_FILE)


def study_grid(folder: Path, grid: Grid, workers: Workers, *, axial_ratios: Sequence[float]) -> outputs.Summary:
    outputs.check_folder(folder, FILES)
    summary_file, runs_file, figure_file, table_file = (folder / name for name in FILES)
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
                "files": FILES,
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
    """Each record's runs, predicted by curves fitted to the other records."""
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

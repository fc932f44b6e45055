"""The column grid of Aydin et al. (2024), and the shipped drift table on records that it never saw.

python -m benchmarks.drift_table ../shared/data/records -o RUNS

It takes about 20 minutes of one core, and resumes. RUNS/drift_exceedance.json is the table that `models/` holds.
"""

import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from crackvision.simulation.column import Shaking, measure_capacity, shake_column
from crackvision.simulation.column_models import AXIAL_RATIOS, paper_columns
from crackvision.simulation.column_studies import study_grid
from crackvision.simulation.drift_curves import PAPER_FITS, in_paper_range, predict, reliability, standing, values
from crackvision.simulation.grid import (
    PERIODS_S,
    REDUCTION_FACTORS,
    STEPS_PER_PERIOD,
    STOP_DRIFT_PCT,
    Grid,
    Run,
    run_grid,
)
from crackvision.simulation.journal import RunJournal, Workers, open_journal
from crackvision.simulation.records import GroundMotion, read_records
from crackvision.simulation.spectra import unit_motion
from crackvision.simulation.terminal import print_grid
from crackvision.structural.member import Member
from crackvision.structural.simulated import simulated_drift
from crackvision.structural.simulated_tables import TABLE_FILE, DriftTable, shipped_table

UNSEEN_RUNS, FINER_RUNS, FINER = 9000, 100, 4
WIDTH = "residual_width_mm"
CRUSHED_STRAIN = 0.02
MARDERS_TESTS = ((0.013, 5.2), (0.027, 4.1))  # axial ratio and total residual width; both reached a drift of 2.17 %


def sample(
    records: Sequence[GroundMotion], journal: RunJournal, count: int, steps: int = STEPS_PER_PERIOD
) -> list[Run]:
    """Seeded random places of the grid."""
    columns = [column for _, column in paper_columns()]
    capacities = journal.require("Pushover", measure_capacity, columns)
    motions = [(period, unit_motion(record, period, period / steps)) for record in records for period in PERIODS_S]
    rng, tasks = random.Random(0), []
    for _ in range(count):
        at, (period, motion), factor = rng.randrange(len(columns)), rng.choice(motions), rng.choice(REDUCTION_FACTORS)
        tasks.append(Shaking(columns[at], capacities[at]["shear_n"], motion, period, factor, STOP_DRIFT_PCT))
    outcomes = journal.run("Sample", shake_column, tasks)
    return [{"axial_ratio": task.column.axial_ratio, **run} for task, run in zip(tasks, outcomes, strict=True)]


def print_reliability(title: str, bins: Sequence[dict[str, Any]]) -> None:
    gaps = [100 * abs(entry["stated"] - entry["observed"]) for entry in bins]
    mean = np.average(gaps, weights=[entry["runs"] for entry in bins])
    print(f"\n{title}: largest gap {max(gaps):.1f} points, mean {mean:.1f}")
    for entry in bins:
        print("  past {limit_pct:g} %: stated {stated:.2f}, observed {observed:.2f}, {runs} runs".format(**entry))


def print_eq6_gap(runs: Sequence[Run]) -> None:
    """Eq. 6 cannot give less than its constant term, so it must overstate any run that drifted less."""
    print("\nEq. 6 over drift: all runs; the share below its constant term; the others")
    for ratios in (*([ratio] for ratio in AXIAL_RATIOS), AXIAL_RATIOS[:4]):
        kept = [run for run in in_paper_range(runs) if run["axial_ratio"] in ratios]
        axial, drifts = values(kept, "axial_ratio"), values(kept, "max_drift_pct")
        over = predict(PAPER_FITS[WIDTH], axial, values(kept, WIDTH)) / drifts
        below = drifts < predict(PAPER_FITS[WIDTH], axial, 0.0)
        print(f"  n = {', '.join(map(str, ratios))}: {over.mean():.2f}; {below.mean():.0%}; {over[~below].mean():.2f}")
    strains = values([run for run in runs if run["status"] == "diverged"], "max_compressive_strain")
    print(f"{np.mean(strains > CRUSHED_STRAIN):.0%} of the unconverged runs had passed a strain of {CRUSHED_STRAIN}")


def print_laboratory_tests() -> None:
    print("\nShipped table on the paper's two laboratory tests, which reached 2.17 %:")
    for axial_ratio, width in MARDERS_TESTS:
        found = simulated_drift(Member("column", axial_ratio=axial_ratio), total_width_mm=width)
        print("  {:.2f} % ({:.2f} to {:.2f}), {}".format(found["median_pct"], *found["interval_pct"], found["status"]))


def print_unseen(runs: Sequence[Run]) -> None:
    rows = [shipped_table().at(run["axial_ratio"], run[WIDTH]) for run in runs]
    print_reliability(f"Shipped table, {len(runs)} standing runs on far-field records", reliability(runs, rows))
    covered = []
    for run in runs:
        member = Member("column", axial_ratio=run["axial_ratio"])
        found = simulated_drift(member, total_width_mm=run[WIDTH])
        if found["status"] == "ok":
            covered.append(found["interval_pct"][0] <= run["max_drift_pct"] <= found["interval_pct"][1])
    print(f"  the 90 % interval covers {np.mean(covered):.0%} of the {len(covered)} that are marked ok")


def print_step_error(usual: Sequence[Run], finer: Sequence[Run]) -> None:
    same = sum(a["status"] == b["status"] for a, b in zip(usual, finer, strict=True))
    usual, finer = zip(*(pair for pair in zip(usual, finer, strict=True) if len(standing(pair)) == 2), strict=True)
    print(f"\nWith a time step {FINER} times finer, {same} of {FINER_RUNS} runs end alike. Mean change of")
    for key in ("max_drift_pct", WIDTH):
        print(f"  {key}: {np.abs(values(usual, key) - values(finer, key)).sum() / values(finer, key).sum():.1%}")


@click.command()
@click.argument("records", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path))
@click.option("--jobs", type=click.IntRange(min=1))
def main(records: Path, output: Path, jobs: int | None) -> None:
    papers = read_records([records])[::2]  # each station's first component has the peak of the paper's Table 2
    summary = study_grid(output, Grid(papers), Workers(jobs), axial_ratios=AXIAL_RATIOS)
    print_grid(summary, output)
    print_reliability("Each record held out", summary["held_out"]["reliability"])
    print("  coverage by axial ratio:", ", ".join(f"{share:.0%}" for share in summary["held_out"]["coverage"]))
    same = DriftTable.model_validate_json((output / TABLE_FILE).read_bytes()) == shipped_table()
    print(f"\nThe shipped table {'is' if same else 'differs from'} the one fitted here.")
    print_laboratory_tests()
    with open_journal(output, Workers(jobs)) as journal:
        print_eq6_gap(run_grid(paper_columns(), Grid(papers), journal))
        far_field = read_records([records / "far_field"])
        unseen = sample(far_field, journal, UNSEEN_RUNS)
        print_unseen(standing(unseen))
        print_step_error(unseen[:FINER_RUNS], sample(far_field, journal, FINER_RUNS, FINER * STEPS_PER_PERIOD))


if __name__ == "__main__":
    main()

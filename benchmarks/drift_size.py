"""Drift from crack widths against `simulate column`, for columns from 250 to 1,800 mm deep.

python -m benchmarks.drift_size ../shared/data/records -o runs
"""

from itertools import product
from pathlib import Path
from statistics import fmean, median

import click

from crackvision.simulation.column_models import column_of
from crackvision.simulation.grid import Grid, run_grid
from crackvision.simulation.journal import Workers, open_journal
from crackvision.simulation.record_study import choose_records
from crackvision.structural import Member, Readings, parse_member
from crackvision.structural.method import Notes
from crackvision.structural.methods.drift import LARGEST_DRIFT_PCT, drift

BARS_MM = {250: (14, 8), 500: (22, 10), 1000: (32, 16), 1800: (36, 19)}  # by depth: main bars and ties
SLENDERNESS = (2.5, 4.5, 7.0)
AXIAL_RATIOS = (0.1, 0.3)
PERIODS_S, FACTORS = (0.75, 1.5), (0.8, 1.4, 2.0, 2.6, 3.8, 5.0, 6.8)


def column(depth: float, slenderness: float, axial_ratio: float) -> Member:
    (bar, tie), size = BARS_MM[depth], f"{depth} mm"
    cover = min(depth / 12, 50)
    return parse_member(
        {
            "kind": "column",
            "failure_mode": "flexure",
            "geometry": {
                "width": size,
                "depth": size,
                "shear_span": f"{slenderness * depth} mm",
                "cover": f"{cover} mm",
            },
            "concrete": {"strength": "30 MPa"},
            "longitudinal": {"ratio": "1.5 %", "bar_diameter": f"{bar} mm", "yield_strength": "420 MPa"},
            "transverse": {
                "ratio": "0.4 %",
                "bar_diameter": f"{tie} mm",
                "spacing": "100 mm",
                "yield_strength": "420 MPa",
            },
            "loading": {"axial_ratio": axial_ratio},
        }
    )


@click.command()
@click.argument("records", type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True)
@click.option("--jobs", type=int)
def main(records: Path, output: Path, jobs: int | None) -> None:
    members = {place: column(*place) for place in product(BARS_MM, SLENDERNESS, AXIAL_RATIOS)}
    columns = [({"depth": place[0], "slenderness": place[1]}, column_of(each, "")) for place, each in members.items()]
    output.mkdir(parents=True, exist_ok=True)
    grid = Grid(choose_records([records], generate=None, seed=0)[::2], PERIODS_S, FACTORS)
    with open_journal(output, Workers(jobs)) as journal:
        runs = run_grid(columns, grid, journal)
    standing = [run for run in runs if run["status"] == "ok" and run["max_drift_pct"] <= LARGEST_DRIFT_PCT]
    groups: dict[str, list] = {}
    for run in standing:
        member = members[run["depth"], run["slenderness"], run["axial_ratio"]]
        readings = Readings.from_gauge(total_width_mm=max(run["residual_width_mm"], 1e-3))
        pair = drift(member, readings, Notes()), run["max_drift_pct"]
        names = [f"{run['depth']} mm deep", f"Span of {run['slenderness']:g} depths"]
        for name in ["Cracks all but closed"] if pair[0]["upper_bound"] else names:
            groups.setdefault(name, []).append(pair)
    print(f"{len(standing)} of {len(runs)} runs came to rest within {LARGEST_DRIFT_PCT:g} % drift.\n")
    print("| Columns | Runs | Eq. 6 as published | Scaled to size | In the interval | Above it |\n" + "|---" * 6 + "|")
    for name, pairs in sorted(groups.items(), key=lambda item: (not item[0][0].isdigit(), item[0].zfill(12))):
        published, scaled = (
            median(r[key] / peak for r, peak in pairs) for key in ("published_drift_pct", "max_drift_pct")
        )
        inside = fmean(r["interval_pct"][0] <= peak <= r["interval_pct"][1] for r, peak in pairs)
        above = fmean(peak > r["interval_pct"][1] for r, peak in pairs)
        print(
            f"| {name} | {len(pairs)} | {published:.2f} | {scaled:.2f} | {100 * inside:.0f} % | {100 * above:.0f} % |"
        )


if __name__ == "__main__":
    main()

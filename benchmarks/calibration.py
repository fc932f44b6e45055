"""The example frame's calibration on real records, and how often its intervals hold a held-out record's indices.

python -m benchmarks.calibration ../shared/data/records/far_field -o RUNS

It takes about 6 minutes of one core, and resumes.
"""

import csv
from pathlib import Path

import click
import numpy as np

from crackvision.simulation.drift_curves import standing
from crackvision.simulation.frame_study import Options, stored_calibration, study_frame
from crackvision.simulation.ida import CRACK_LIMITS_MM, Curves, Pair, calibrate
from crackvision.simulation.journal import Workers
from crackvision.simulation.records import read_records
from crackvision.simulation.terminal import print_frame
from crackvision.structural.member import Member
from crackvision.structural.simulated import calibrated_indices
from crackvision.structural.simulated_tables import MEASURE_NAMES

FRAME = Path(__file__).parents[1] / "examples" / "simulation" / "plane_frame.toml"
WIDTH = "residual_width_mm"


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path))
@click.option("--jobs", type=click.IntRange(min=1))
def main(folder: Path, output: Path, jobs: int | None) -> None:
    records = read_records([folder])
    papers = Options(pairs=FRAME.with_name("solid_model_pairs.csv"))
    print_frame(study_frame(FRAME, output, records, Workers(jobs), papers), output, "si")
    summary = study_frame(FRAME, output, records, Workers(jobs), Options())
    print_frame(summary, output, "si")
    with (output / "frame_runs.csv").open(encoding="utf-8-sig") as stream:
        numbers = ("intensity_g", WIDTH, "peak_width_mm", *MEASURE_NAMES)
        runs = [row | {key: float(row[key] or "nan") for key in numbers} for row in csv.DictReader(stream)]
    covered = []
    for record in records:
        others = Curves(summary["levels_g"], [run for run in runs if run["record"] != record.name])
        limits = calibrate(others, [Pair(width, others.intensity_at(width, WIDTH)) for width in CRACK_LIMITS_MM])
        calibration = stored_calibration(limits, records, Options(), name=FRAME.stem)
        member = Member("column", simulation={"damage": calibration.model_dump()})
        for run in standing([run for run in runs if run["record"] == record.name]):
            found = calibrated_indices(member, width_mm=run[WIDTH])
            if found and found["status"] == "ok":
                intervals = {key: index["interval"] for key, index in found["indices"].items()}
                covered.append([low <= run[key] <= high for key, (low, high) in intervals.items()])
    print(f"\nEach record held out; of {len(covered)} runs, given only their widest crack, the 90 % interval covers")
    for name, share in zip(MEASURE_NAMES.values(), np.mean(covered, axis=0), strict=True):
        print(f"  {name}: {share:.0%}")
    everything = Curves(summary["levels_g"], runs)
    peaks = ", ".join(f"{everything.intensity_at(width, 'peak_width_mm'):.2f}" for width in CRACK_LIMITS_MM)
    print(f"\nPeak widths reach the limits at {peaks} g; the paper's solid model at 1.07, 1.95, 3.53, 4.65 g")


if __name__ == "__main__":
    main()

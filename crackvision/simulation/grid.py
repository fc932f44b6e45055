"""The earthquake grid of Aydin et al. (2024, section 5): columns by periods by intensities by records."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from crackvision.simulation.column import Column, Shaking, measure_capacity, shake_column
from crackvision.simulation.journal import RunJournal
from crackvision.simulation.records import GroundMotion
from crackvision.simulation.spectra import unit_motion

PERIODS_S = (0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
PAPER_FACTORS = (2.0, 2.6, 3.2, 3.8, 4.4, 5.0, 5.6, 6.2, 6.8, 7.4, 8.0)
# The paper's weakest shaking already yields the column and it drops runs past 4 %. A probability given the width
# needs the drifts on both sides of that range too.
REDUCTION_FACTORS = (0.8, 1.4, *PAPER_FACTORS)
STOP_DRIFT_PCT = 6.0
STEPS_PER_PERIOD = 50

Run = dict[str, Any]


@dataclass(frozen=True)
class Grid:
    records: Sequence[GroundMotion]
    periods_s: Sequence[float] = PERIODS_S
    reduction_factors: Sequence[float] = REDUCTION_FACTORS


def run_grid(columns: Sequence[tuple[Mapping[str, float], Column]], grid: Grid, journal: RunJournal) -> list[Run]:
    """Return a row for each run, with the labels of its column, its place in the grid and its outcome."""
    capacities = journal.require("Pushover", measure_capacity, [column for _, column in columns])
    motions = [
        (period, unit_motion(record, period, period / STEPS_PER_PERIOD))
        for record, period in itertools.product(grid.records, grid.periods_s)
    ]
    places, tasks = [], []
    for (labels, column), capacity in zip(columns, capacities, strict=True):
        for (period, motion), factor in itertools.product(motions, grid.reduction_factors):
            place = {"axial_ratio": column.axial_ratio, "record": motion.name, "period_s": period}
            places.append({**labels, **place, "reduction_factor": factor})
            tasks.append(Shaking(column, capacity["shear_n"], motion, period, factor, STOP_DRIFT_PCT))
    outcomes = journal.run("Earthquakes", shake_column, tasks)
    return [place | outcome for place, outcome in zip(places, outcomes, strict=True)]

"""Incremental dynamic analysis of a frame, and the damage indices at the intensity that opens each crack."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from crackvision.arrays import Floats
from crackvision.errors import InputError
from crackvision.simulation.frame import Frame
from crackvision.simulation.frame_response import FrameShaking, shake_frame
from crackvision.simulation.grid import Run
from crackvision.simulation.journal import RunJournal
from crackvision.simulation.records import GroundMotion
from crackvision.simulation.spectra import unit_motion
from crackvision.structural.simulated_tables import INTERVAL_LEVELS, MEASURE_NAMES
from crackvision.tables import read_table
from crackvision.units import GRAVITY_MM_S2, parse_number

FRACTILES = (0.16, 0.5, 0.84)
STEPS_PER_PERIOD = 25
_LEVELS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 100)  # in first levels
_FIRST_DRIFT = 0.00075  # of the roof, at the frame's initial stiffness: about when it cracks
_FALLEN = 1e30  # stands for infinity, between which and a number numpy cannot interpolate


@dataclass
class Curves:
    """One curve for each record. A record that has brought the frame down stays infinite at every higher level."""

    levels_g: list[float] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)

    def at(self, intensity_g: float, measure: str) -> Floats:
        """Return each record's value, interpolated between its runs. A record whose crashes hide it is left out."""
        found = []
        for record in dict.fromkeys(run["record"] for run in self.runs):
            own = [run for run in self.runs if run["record"] == record and run["status"] != "crashed"]
            points = [(0.0, 0.0), *((run["intensity_g"], run[measure]) for run in own if run["status"] == "ok")]
            if intensity_g <= points[-1][0]:
                found.append(np.interp(intensity_g, *np.transpose(points)))
            elif len(own) == len(points):
                found.append(math.inf)
        return np.array(found)

    def fractiles(self, intensity_g: float, measure: str) -> list[float | None]:
        """Return the `FRACTILES`, with None where that fraction of the records has not left the frame standing."""
        found = np.minimum(self.at(intensity_g, measure), _FALLEN)
        if not len(found):
            return [None] * len(FRACTILES)
        return [float(value) if value < math.sqrt(_FALLEN) else None for value in np.quantile(found, FRACTILES)]

    def intensity_at(self, width_mm: float, measure: str) -> float | None:
        """Return where the median curve of a crack width first reaches this one, if it does before collapse."""
        below_g = below_mm = 0.0
        for level in self.levels_g:
            median = self.fractiles(level, measure)[1]
            if median is None:
                return None
            if median >= width_mm:
                return below_g + (level - below_g) * (width_mm - below_mm) / (median - below_mm)
            below_g, below_mm = level, median
        return None


def first_level_g(frame: Frame, description: dict[str, Any]) -> float:
    mode, masses = np.array(description["mode"]), frame.floor_masses_t
    displacement = _FIRST_DRIFT * frame.heights_mm.sum() * (masses @ mode**2) / (masses @ mode)
    return float(f"{displacement * (math.tau / description['periods_s'][0]) ** 2 / GRAVITY_MM_S2:.2g}")


def run_ida(
    frame: Frame,
    description: dict[str, Any],
    records: Sequence[GroundMotion],
    journal: RunJournal,
    *,
    first_g: float,
    enough: Callable[[Curves], bool],
) -> Curves:
    """Raise the intensity until it is `enough`, or until half of the records have brought the frame down."""
    period = description["periods_s"][0]
    motions = [unit_motion(record, period, period / STEPS_PER_PERIOD) for record in records]
    curves = Curves()
    for multiple in _LEVELS:
        level = round(multiple * first_g, 6)
        tasks = [FrameShaking(frame, motion, level, **description) for motion in motions]
        outcomes = list(zip(motions, journal.run(f"{level:g} g", shake_frame, tasks), strict=True))
        curves.levels_g.append(level)
        curves.runs += [{"record": motion.name, "intensity_g": level, **outcome} for motion, outcome in outcomes]
        motions = [motion for motion, outcome in outcomes if outcome["status"] in ("ok", "crashed")]
        if enough(curves) or curves.fractiles(level, "max_drift_pct")[1] is None:
            break
    return curves


CRACK_LIMITS_MM = (0.5, 1.0, 3.0, 4.0)
FEWEST_STANDING = 3
NEGLIGIBLE = 0.001  # an index below this is known only to be below it; zero has no logarithm
_WIDEST_MM, _STRONGEST_G = 50.0, 30.0
_PAIR_COLUMNS = {
    "intensity": ["sa", "sa (g)", "sa(t1)", "sa(t1,5%)", "intensity (g)", "spectral acceleration", "im"],
    "width": ["crack width", "crack", "crack opening"],
}


class Pair(NamedTuple):
    width_mm: float
    intensity_g: float | None  # None if the frame falls before its cracks are this wide


class Lognormal(NamedTuple):
    median: float
    dispersion: float  # the standard deviation of the logarithm

    @property
    def cov(self) -> float:
        return math.sqrt(math.expm1(self.dispersion**2))


def fit_lognormal(samples: Floats) -> Lognormal:
    """Fit by maximum likelihood (Eq. 6), with negligible values censored."""
    from scipy import stats

    logs = np.log(np.maximum(samples, NEGLIGIBLE))
    censored = samples <= NEGLIGIBLE
    if censored.all():
        return Lognormal(0.0, 0.0)
    mean, log_sd = logs.mean(), logs.std()
    if censored.any():
        mean, log_sd = stats.norm.fit(stats.CensoredData.left_censored(logs, censored), loc=mean, scale=log_sd)
    return Lognormal(math.exp(mean), float(log_sd))


def calibrate(curves: Curves, pairs: Sequence[Pair]) -> list[dict[str, Any]]:
    """Return each measure at each pair, over the records that leave the frame standing, or None if most do not."""
    limits = []
    for pair in pairs:
        limit: dict[str, Any] = {**pair._asdict(), "standing": None, "collapsed": None, "measures": None}
        if pair.intensity_g is not None:
            stands = np.isfinite(curves.at(pair.intensity_g, "max_drift_pct"))
            limit |= {"standing": int(stands.sum()), "collapsed": int((~stands).sum())}
            if limit["standing"] >= FEWEST_STANDING and limit["standing"] > limit["collapsed"]:
                limit["measures"] = {name: _statistics(curves, pair.intensity_g, name) for name in MEASURE_NAMES}
        limits.append(limit)
    return limits


def _statistics(curves: Curves, intensity_g: float, measure: str) -> dict[str, Any]:
    from scipy import stats

    samples = curves.at(intensity_g, measure)
    samples = samples[np.isfinite(samples)]
    fit, count = fit_lognormal(samples), len(samples)
    # The interval is for one more earthquake, so it also carries the doubt that few records leave in the fit.
    reach = stats.t.ppf(INTERVAL_LEVELS[-1], count - 1) * fit.dispersion * math.sqrt((count + 1) / (count - 1))
    high = fit.median * math.exp(reach)
    return {
        "fractiles": curves.fractiles(intensity_g, measure),
        **fit._asdict(),
        "cov": fit.cov,
        "interval": [fit.median * math.exp(-reach), min(high, 1.0 if measure.endswith("softening") else 100.0)],
    }


def read_pairs(path: Path) -> list[Pair]:
    """Read a table of crack widths and the spectral accelerations, in g, at which they were reached."""
    table = read_table(path, _PAIR_COLUMNS, required=list(_PAIR_COLUMNS))
    for unit in (row.table.units.get("intensity", "g") for row in table.rows):
        if unit.casefold() not in ("g", "t1", "t1,5%"):
            raise InputError(f"{path}: the intensities are in {unit}. Give them in g.")
    pairs = []
    for row in table.rows:
        width = row.quantity("width", "length")
        try:
            intensity = parse_number(row.text("intensity").removesuffix("g"), decimal=table.decimal)
        except InputError as error:
            raise InputError(f"{row.place}: {error} Give the intensity in g.") from None
        if width is None or not (0.01 <= width <= _WIDEST_MM and 0 < intensity <= _STRONGEST_G):
            raise InputError(
                f"{row.place}: give a crack width from 0.01 to {_WIDEST_MM:g} mm and a positive intensity up to "
                f"{_STRONGEST_G:g} g."
            )
        pairs.append((round(width, 4), intensity))
    pairs.sort()
    if len(pairs) < 2 or np.diff(pairs, axis=0).min() <= 0:
        raise InputError(f"{path}: give at least two rows, in which a wider crack always has a higher intensity.")
    return [Pair(*pair) for pair in pairs]

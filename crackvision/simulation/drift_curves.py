"""From earthquake runs to peak drift given the total residual width: its distribution, and Aydin's Eqs. 6 and 7."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from crackvision.arrays import Floats
from crackvision.errors import InputError
from crackvision.simulation.grid import PAPER_FACTORS, Run
from crackvision.structural.methods.drift import DRIFT_LIMITS_PCT, EQUATION_6, EQUATION_7, LARGEST_DRIFT_PCT
from crackvision.structural.simulated import CLOSED_MM, exceedance
from crackvision.structural.simulated_tables import CURVE_LEVELS, DriftCurve

FEWEST_RUNS = 20
_KNOTS = 20
_BEYOND_LAST_KNOT = 10  # runs
_NEIGHBOURS = 40  # at least this many runs shape each knot
_REACH = 0.06  # or all within this fraction of the whole range of the cube root of the width
_DECIMALS = 3
_BINS = np.linspace(0.0, 1.0, 6)
_FEWEST_IN_BIN = 50


def standing(runs: Sequence[Run]) -> list[Run]:
    """Return the runs that left a column to inspect."""
    return [run for run in runs if run["status"] == "ok"]


def values(runs: Sequence[Run], key: str) -> Floats:
    return np.array([run[key] for run in runs], dtype=float)


def fit_curve(runs: Sequence[Run]) -> DriftCurve:
    """Fit, at each knot, the quantiles of the nearby runs about a line through them, on logarithms of drift."""
    runs = standing(runs)
    widths, logs = values(runs, "residual_width_mm"), np.log(values(runs, "max_drift_pct"))
    if (cracked := np.count_nonzero(widths >= CLOSED_MM)) < FEWEST_RUNS:
        raise InputError(
            f"Only {cracked} runs left the column standing with open cracks, and a curve needs {FEWEST_RUNS}. "
            "Give more records or periods. A brittle column under high axial load may fail before a crack stays open."
        )
    places = np.cbrt(widths)  # drift leaps as the first cracks stay open, so the knots must crowd there
    knots = np.linspace(0.0, _last_knot(places, np.exp(logs)), _KNOTS)
    rows = np.array([_local_quantiles(places - knot, logs, _REACH * knots[-1]) for knot in knots])
    rising = (np.maximum.accumulate(rows) + np.minimum.accumulate(rows[::-1])[::-1]) / 2
    gaps = 10.0**-_DECIMALS * np.arange(1, len(CURVE_LEVELS) + 1)  # keep the levels apart once they are rounded
    drifts = np.round(np.round(np.exp(rising), _DECIMALS) + gaps, _DECIMALS)
    return DriftCurve(widths_mm=[float(f"{width:.4g}") for width in knots**3], drifts_pct=drifts.tolist())


def _last_knot(places: Floats, drifts: Floats) -> float:
    """Find where the runs become too few, or where drift nears the point at which runs are stopped."""
    at_limit = places[(np.abs(drifts - LARGEST_DRIFT_PCT) < 0.5) & (places**3 >= CLOSED_MM)]
    thinning = float(np.sort(places)[-_BEYOND_LAST_KNOT])
    return min(thinning, float(np.median(at_limit))) if len(at_limit) >= _BEYOND_LAST_KNOT else thinning


def _local_quantiles(offsets: Floats, logs: Floats, reach: float) -> Floats:
    distances = np.abs(offsets)
    reach = max(reach, 1.001 * np.sort(distances)[:_NEIGHBOURS][-1])
    weights = np.clip(1 - (distances / reach) ** 2, 0.0, None)
    line = np.column_stack([np.ones_like(offsets), offsets]) * np.sqrt(weights)[:, None]
    slope = np.linalg.lstsq(line, logs * np.sqrt(weights))[0][1]
    return np.quantile(logs - slope * offsets, CURVE_LEVELS, weights=weights, method="inverted_cdf")


def held_out_rows(runs: Sequence[Run]) -> tuple[list[Run], list[list[float]]]:
    """Return the standing runs of one axial ratio, each with the drifts of a curve fitted without its record."""
    tested, rows = [], []
    for record in dict.fromkeys(run["record"] for run in runs):
        curve = fit_curve([run for run in runs if run["record"] != record])
        own = standing([run for run in runs if run["record"] == record])
        tested += own
        rows += [curve.at(run["residual_width_mm"]) for run in own]
    return tested, rows


def interval_coverage(runs: Sequence[Run], rows: Sequence[Sequence[float]], *, widest_mm: float) -> float:
    """Among the runs with a width that an assessment marks `ok`, the fraction whose drift is in the 90 % interval."""
    low, high = np.array(rows)[:, [CURVE_LEVELS.index(0.05), CURVE_LEVELS.index(0.95)]].T
    widths, drifts = values(runs, "residual_width_mm"), values(runs, "max_drift_pct")
    return float(np.mean(((low <= drifts) & (drifts <= high))[(widths >= CLOSED_MM) & (widths <= widest_mm)]))


def reliability(runs: Sequence[Run], rows: Sequence[Sequence[float]]) -> list[dict[str, float]]:
    """Return the mean stated probability and the fraction that passed, for each limit and each fifth of the range."""
    drifts, bins = values(runs, "max_drift_pct"), []
    for limit in DRIFT_LIMITS_PCT:
        probabilities = np.array([exceedance(limit, [row]) for row in rows])
        places = np.digitize(probabilities, _BINS)
        for inside in (places == place for place in np.unique(places)):
            if (count := int(inside.sum())) >= _FEWEST_IN_BIN:
                stated, observed = float(probabilities[inside].mean()), float(np.mean(drifts[inside] > limit))
                bins.append({"limit_pct": limit, "runs": count, "stated": stated, "observed": observed})
    return bins


PAPER_FITS = {"residual_width_mm": EQUATION_6, "max_compressive_strain": EQUATION_7}

Fit = dict[str, list[float]]


def in_paper_range(runs: Sequence[Run]) -> list[Run]:
    """Return the runs that the paper would have kept."""
    return [
        run
        for run in standing(runs)
        if PAPER_FACTORS[0] <= run["reduction_factor"] <= PAPER_FACTORS[-1]
        and run["max_drift_pct"] <= LARGEST_DRIFT_PCT
    ]


def predict(fit: Fit, axial_ratio: Any, measure: Any) -> Any:
    return np.polyval(fit["slope"], axial_ratio) * measure + np.polyval(fit["intercept"], axial_ratio)


def refit(runs: Sequence[Run], measure: str) -> Fit:
    """Least squares in the paper's form, with lower powers of n where the runs hold too few axial ratios."""
    ratios = values(runs, "axial_ratio")
    slopes, intercepts = (min(len(terms), len(set(ratios))) for terms in PAPER_FITS[measure].values())
    design = np.hstack([np.vander(ratios, slopes) * values(runs, measure)[:, None], np.vander(ratios, intercepts)])
    found = np.linalg.lstsq(design, values(runs, "max_drift_pct"))[0].tolist()
    return {"slope": found[:slopes], "intercept": found[slopes:]}


def score(fit: Fit, runs: Sequence[Run], measure: str) -> dict[str, float] | None:
    """Mean and standard deviation of the equation's drift over the simulated one."""
    if not runs:
        return None
    ratios = predict(fit, values(runs, "axial_ratio"), values(runs, measure)) / values(runs, "max_drift_pct")
    return {"mean": float(ratios.mean()), "deviation": float(ratios.std())}


def compare_with_paper(runs: Sequence[Run]) -> dict[str, Any]:
    """Return drift's correlation with each measure, and how Eq. 6 fares, for the runs in the paper's range."""
    width = "residual_width_mm"
    cracked = [run for run in runs if run[width] >= CLOSED_MM]
    return {
        "runs_in_range": len(runs),
        "width_correlation": _correlation(runs, width),
        "strain_correlation": _correlation(runs, "max_compressive_strain"),
        "eq6_ratio": score(PAPER_FITS[width], runs, width),
        "open_crack_runs": len(cracked),
        "eq6_ratio_open_cracks": score(PAPER_FITS[width], cracked, width),
    }


def _correlation(runs: Sequence[Run], measure: str) -> float | None:
    measured = values(runs, measure)
    if len(runs) < 3 or np.ptp(measured) == 0:
        return None
    return float(np.corrcoef(measured, values(runs, "max_drift_pct"))[0, 1])

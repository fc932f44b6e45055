"""Assessments from stored simulations: drift given a residual width, and damage indices given a crack.

Nothing here needs OpenSees. A member's own results are in its member file, where `crackvision simulate` puts them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import NormalDist, fmean
from typing import Any

import numpy as np
import scipy

from crackvision.messages import Message, texts
from crackvision.messages import simulated as say
from crackvision.structural.member import Member
from crackvision.structural.methods.drift import DRIFT_LIMITS_PCT, Size
from crackvision.structural.simulated_tables import (
    CURVE_LEVELS,
    INTERVAL_LEVELS,
    MEASURE_NAMES,
    DriftTable,
    OwnCurve,
    StoredSimulation,
    parse_simulation,
    shipped_table,
)
from crackvision.structural.uncertainty import Z90, clamp, widen

CLOSED_MM = 0.2  # below this total width, cracks have all but closed
FEWEST_RECORDS = 7  # with fewer, the scatter between records is not known
_SURE = 0.99  # no probability is stated as surer than this
_SIZE_RATIOS = (0.75, 1.34)  # of a member's depth and shear span to the shipped table's, within which that holds
_SAME_FRACTION = 0.01  # a property that differs by less is the same, typed in other units
# One structure's runs scatter far less than its model errs. Aydin et al. (section 3) found that a parameter which no
# test fixes moves the simulated widths by up to a quarter.
_MODEL_WIDTH_FRACTION = 0.25 / Z90
_CURVE_SCORES = [NormalDist().inv_cdf(level) for level in CURVE_LEVELS]
_WIDTH_ERRORS = [
    NormalDist().inv_cdf((index + 0.5) / 21) for index in range(21)
]  # equally likely, in standard deviations


def check_simulation(table: Mapping[str, Any]) -> None:
    """Raise `InputError` unless this is a member file's `[simulation]` table."""
    parse_simulation(table)


def simulated_drift(member: Member, *, total_width_mm: float, width_sd_mm: float = 0.0) -> dict[str, Any]:
    """Return the peak drift at a total residual width, by the member's own curve or else the shipped table."""
    own = parse_simulation(member.simulation).drift
    caveats: list[Message] = []
    prompts: list[Message] = []
    if own and (changed := _changed_properties(own, member)):
        own = None
        caveats.append(say.OwnCurveOutdated(tuple(changed)))
        prompts.append(say.SimulateAgain())
    drifts_at: Callable[[float], list[float]]
    if own:
        drifts_at, widest = own.curve.at, own.curve.widths_mm[-1]
        source = f"Simulation-based: {own.runs} runs of this column under {own.records} records"
        caveats += _record_caveats(own)
        width_sd_mm = math.hypot(width_sd_mm, _MODEL_WIDTH_FRACTION * total_width_mm)
    else:
        table, axial_ratio = shipped_table(), member.axial_ratio or 0.0
        drifts_at = partial(_scaled_drifts, table, axial_ratio, size := Size.of(member))
        widest = table.widest_mm(axial_ratio) / size.papers_width_mm(1.0)
        source = f"Simulation-based: {table.runs} runs of the columns of Aydin et al. (2024), {table.records} records"
        caveats += _table_caveats(table, member)
    if total_width_mm < CLOSED_MM:
        caveats.append(say.ClosedCracks(total_width_mm))
    if total_width_mm > widest:
        caveats.append(say.BeyondCurve(widest))
    rows = [drifts_at(total_width_mm + error * width_sd_mm) for error in _WIDTH_ERRORS]
    low, median, high = (_drift_at(level, rows) for level in INTERVAL_LEVELS)
    return {
        **_status(caveats),
        "source": source,
        "assumptions": [say.OwnScatter() if own else say.TableScatter()],
        "warnings": prompts,
        "replaces_equation": own is not None and not _record_caveats(own),
        "curve": "member" if own else "shipped",
        "median_pct": median,
        "interval_pct": [low, high],
        "exceedance": {f"{limit:g}": exceedance(limit, rows) for limit in DRIFT_LIMITS_PCT},
    }


def _scaled_drifts(table: DriftTable, axial_ratio: float, size: Size, width_mm: float) -> list[float]:
    return [size.elastic * drift for drift in table.at(axial_ratio, size.papers_width_mm(width_mm))]


def calibrated_indices(
    member: Member, *, width_mm: float, width_sd_mm: float = 0.0, residual: bool = True
) -> dict[str, Any] | None:
    """Return the frame's damage indices given its widest crack, or None if the member file holds no calibration."""
    calibration = parse_simulation(member.simulation).damage
    if calibration is None:
        return None
    caveats = _record_caveats(calibration)
    finest, widest = calibration.widths_mm[0], calibration.widths_mm[-1]
    if width_mm < finest:
        caveats.append(say.BelowCalibration(finest))
    if width_mm > widest:
        caveats.append(say.BeyondCalibration(widest))
    if residual and calibration.crack_state == "loaded":
        caveats.append(say.CalibratedUnderLoad())
    if not residual and calibration.crack_state == "residual":
        caveats.append(say.CalibratedResidual())
    indices, width_sd_mm = {}, math.hypot(width_sd_mm, _MODEL_WIDTH_FRACTION * width_mm)
    for name in MEASURE_NAMES:
        low, median, high = calibration.at(name, width_mm)
        narrower, wider = (calibration.at(name, width_mm + side * Z90 * width_sd_mm)[1] for side in (-1, 1))
        low, high = widen(median, (low, high), (narrower, wider))
        ceiling = 1.0 if name.endswith("softening") else math.inf
        indices[name] = {"median": median, "interval": [max(low, 0.0), min(high, ceiling)]}
    return {
        **_status(caveats),
        "source": f"Simulation-based: {calibration.frame}, under {calibration.records} records",
        "assumptions": [say.WidestOfFrame(), say.OwnScatter()],
        "warnings": [say.FibreWidths()] if calibration.pairs_from == "fibre strains" else [],
        "crack_state": calibration.crack_state,
        "width_mm": width_mm,
        "indices": indices,
    }


def column_properties(member: Member) -> dict[str, float]:
    """Return everything in a member file on which its simulated curve depends, by the file's keys."""
    values = {
        "width": member.width_mm,
        "depth": member.depth_mm,
        "effective_depth": member.effective_depth_mm,
        "shear_span": member.shear_span_mm,
        "cover": member.cover_mm,
        "concrete_strength": member.concrete_mpa,
        "ultimate_strength": member.ultimate_mpa,
        "ultimate_strain": member.ultimate_strain,
        "axial_ratio": member.axial_ratio,
    }
    for name, bars in (("longitudinal", member.longitudinal), ("transverse", member.transverse)):
        if bars:
            values |= {
                f"{name}_ratio": bars.ratio,
                f"{name}_bar_diameter": bars.diameter_mm,
                f"{name}_yield_strength": bars.yield_mpa,
                f"{name}_spacing": bars.spacing_mm,
            }
    return {name: float(f"{value:.5g}") for name, value in values.items() if value}


def exceedance(limit_pct: float, rows: Sequence[Sequence[float]]) -> float:
    """Return the probability that drift passed the limit, from equally likely rows of drifts at `CURVE_LEVELS`."""
    return clamp(1 - _probability_below(limit_pct, rows), round(1 - _SURE, 6), _SURE)


def _probability_below(drift_pct: float, rows: Sequence[Sequence[float]]) -> float:
    """Return the probability of a smaller drift: lognormal from each level to the next, and beyond the outer ones with
    the row's overall spread.
    """
    place, probabilities = math.log(drift_pct), []
    for row in rows:
        logs = [math.log(drift) for drift in row]
        beyond = (place - clamp(place, logs[0], logs[-1])) / (logs[-1] - logs[0])
        score = float(np.interp(place, logs, _CURVE_SCORES)) + beyond * (_CURVE_SCORES[-1] - _CURVE_SCORES[0])
        probabilities.append(float(scipy.special.ndtr(score)))
    return fmean(probabilities)


def _drift_at(level: float, rows: Sequence[Sequence[float]]) -> float:
    lowest, highest = min(row[0] for row in rows), max(row[-1] for row in rows)
    return float(scipy.optimize.brentq(lambda drift: _probability_below(drift, rows) - level, lowest, highest))


def _changed_properties(own: OwnCurve, member: Member) -> list[str]:
    now = column_properties(member)
    return [
        name.replace("_", " ")
        for name in now | own.column
        if not math.isclose(now.get(name, 0.0), own.column.get(name, 0.0), rel_tol=_SAME_FRACTION)
    ]


def _record_caveats(stored: StoredSimulation) -> list[Message]:
    if stored.synthetic_records:
        return [say.SyntheticRecords()]
    if stored.records < FEWEST_RECORDS:
        return [say.TooFewRecords(stored.records, FEWEST_RECORDS)]
    return []


def _table_caveats(table: DriftTable, member: Member) -> list[Message]:
    caveats: list[Message] = []
    lowest, highest = table.axial_ratios[0], table.axial_ratios[-1]
    if not lowest <= round(member.axial_ratio or 0.0, 3) <= highest:
        caveats.append(say.UnsimulatedAxialRatio(lowest, highest))
    sizes = ((member.depth_mm, table.depth_mm), (member.shear_span_mm, table.shear_span_mm))
    if any(size and not _SIZE_RATIOS[0] <= size / simulated <= _SIZE_RATIOS[1] for size, simulated in sizes):
        caveats.append(say.UnsimulatedSize(table.depth_mm, table.shear_span_mm))
    return caveats


def _status(caveats: Sequence[Message]) -> dict[str, Any]:
    reason = " ".join(texts(caveats)) or None
    return {"status": "outside_range" if caveats else "ok", "reason": reason, "reasons": caveats}

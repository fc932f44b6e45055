"""The methods that read stored simulations. `simulated` is imported on use, because it brings pydantic."""

from typing import Any

from crackvision.structural.member import Member
from crackvision.structural.methods import drift
from crackvision.structural.outcome import (
    Method,
    NotApplicableError,
    Outcome,
    interval_basis,
    need_member,
    need_width,
    width_values,
)
from crackvision.structural.readings import Reading, Readings

_UNCALIBRATED = "Needs a member file calibrated by crackvision simulate frame --member."


def _merged(outcome: Outcome, result: dict[str, Any], width: Reading) -> Outcome:
    outcome.limits += filter(None, [result["reason"]])
    outcome.warnings += result.pop("warnings", [])
    outcome.assumptions += result["assumptions"]
    outcome.values |= {key: value for key, value in result.items() if key not in ("status", "reason", "assumptions")}
    outcome.values["interval_basis"] = interval_basis("90 %, from the simulated earthquakes", width)
    return outcome


def _drift(member: Member | None, readings: Readings) -> Outcome:
    member = need_member(member)
    outcome, width = drift.qualify(member, readings), drift.hinge_width(readings)
    axial_ratio = drift.axial_ratio(member)
    from crackvision.structural.simulated import simulated_drift

    result = simulated_drift(member, total_width_mm=width.width_mm, width_sd_mm=width.deviation_mm)
    outcome.values = {"max_drift_pct": result.pop("median_pct"), **width_values(width, "total_width")}
    spalling = drift.spalling_drift_pct(axial_ratio=min(axial_ratio, 0.6))
    if drift.SPALLED & set(readings.observations) and outcome.values["max_drift_pct"] < spalling:
        outcome.limits.append(f"The curve knows only the cracks; spalling takes at least {spalling:.2f} % (Eq. 8).")
    return _merged(outcome, result, width)


def _indices(member: Member | None, readings: Readings) -> Outcome:
    if member is None or not member.simulation:
        raise NotApplicableError(_UNCALIBRATED)
    from crackvision.structural.simulated import calibrated_indices

    width = need_width(readings.largest, readings)
    result = calibrated_indices(
        member, width_mm=width.width_mm, width_sd_mm=width.deviation_mm, residual=readings.state != "loaded"
    )
    if result is None:
        raise NotApplicableError(_UNCALIBRATED)
    return _merged(Outcome(values=width_values(width)), result, width)


DRIFT = Method(
    "simulated_drift",
    "Maximum drift, simulation-based",
    "Stored OpenSees simulations",
    "residual",
    ("max_drift_pct", "interval_pct", "exceedance", "curve"),
    _drift,
)
INDICES = Method("damage_indices", "Damage indices", "Stored OpenSees simulations", None, ("indices",), _indices)

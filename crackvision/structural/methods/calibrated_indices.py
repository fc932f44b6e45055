"""A frame's damage indices from its widest crack, by the calibration that the member file holds."""

from typing import Any

from crackvision.structural.member import Member
from crackvision.structural.method import (
    CardText,
    Entry,
    FedWidth,
    Method,
    NotApplicableError,
    Notes,
    at_least,
    between,
    interval_basis,
    lacks,
    need_width,
    width_rows,
    width_values,
    with_interval,
)
from crackvision.structural.readings import Readings
from crackvision.units import UnitSystem


class CalibratedIndices(Entry, FedWidth):
    indices: dict[str, dict[str, Any]]  # each with its median and interval
    park_ang_band: str
    interval_basis: str


def calibrated_indices(member: Member | None, readings: Readings, notes: Notes) -> CalibratedIndices:
    if member is None or "damage" not in member.simulation:
        raise NotApplicableError(lacks("simulation"), "simulation")
    from crackvision.structural import damage_indices, simulated  # they bring numpy and pydantic

    width = need_width(readings.largest, readings)
    found = simulated.calibrated_indices(
        member, width_mm=width.width_mm, width_sd_mm=width.sd_mm, residual=readings.state != "loaded"
    )
    if found is None:
        raise NotApplicableError(lacks("simulation"), "simulation")
    notes.limits += found["reasons"]
    notes.warnings += found["warnings"]
    notes.assumptions += found["assumptions"]
    return {
        "indices": found["indices"],
        "park_ang_band": damage_indices.park_ang_band(found["indices"]["park_ang"]["median"]),
        "interval_basis": interval_basis("90 %, from the simulated earthquakes", width),
        "source": found["source"],
        "crack_state": found["crack_state"],
        **width_values(width),
    }


def _card(result: CalibratedIndices, units: UnitSystem) -> CardText:
    from crackvision.structural.simulated_tables import MEASURE_NAMES

    show, indices = "{:.2f}".format, result["indices"]
    rows = width_rows(result, units, "Widest crack")
    rows += [("Park–Ang band", at_least(result, band))] if (band := result.get("park_ang_band")) else []
    rows += [(MEASURE_NAMES[key], with_interval(one["median"], one["interval"], show)) for key, one in indices.items()]
    lead = indices["park_ang"]
    ends = None if result.get("lower_bound") else between(lead["interval"], show)
    return CardText(f"{MEASURE_NAMES['park_ang']} {at_least(result, show(lead['median']))}", ends, rows)


METHOD = Method(
    key="damage_indices",
    title="Damage indices",
    source="Stored OpenSees simulations",
    result=CalibratedIndices,
    reads="widest",
    run=calibrated_indices,
    card=_card,
    causes=("earthquake",),
    assumes_intact=True,
)

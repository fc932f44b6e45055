"""The largest drift from stored simulations: the member's own curve, or the shipped table."""

from collections.abc import Iterator

from crackvision.messages import Message
from crackvision.messages.earthquake import SpallingTakesMore
from crackvision.messages.simulated import SimulationsDiffer
from crackvision.structural.member import Member
from crackvision.structural.method import Assessments, CardText, Method, Notes, interval_basis, need_member
from crackvision.structural.methods import drift
from crackvision.structural.readings import Readings
from crackvision.units import UnitSystem


class SimulatedDrift(drift.PeakDrift):
    curve: str  # "member" or "shipped"


def simulated_drift(member: Member | None, readings: Readings, notes: Notes) -> SimulatedDrift:
    member = need_member(member)
    drift.qualify(member, readings, notes)
    width, count = drift.hinge_width(member, readings, notes)
    spalling = drift.Size.of(member).elastic * drift.spalling_drift_pct(axial_ratio=min(drift.axial_ratio(member), 0.6))
    from crackvision.structural import simulated  # brings pydantic, which is slow to import

    found = simulated.simulated_drift(member, total_width_mm=width.width_mm, width_sd_mm=width.sd_mm)
    is_closed, estimate = width.width_mm < simulated.CLOSED_MM, found["median_pct"]
    if drift.SPALLED & set(readings.seen) and estimate < spalling:
        notes.understated.append(SpallingTakesMore(estimate))
        estimate = spalling
    # The shipped table is a cross-check of Eq. 6. A sound curve of the member's own takes the equation's place.
    reasons = notes.limits if found["replaces_equation"] and not is_closed else notes.set_aside
    reasons += found["reasons"]
    notes.warnings += found["warnings"]
    notes.assumptions += found["assumptions"]
    return {
        "max_drift_pct": estimate,
        "interval_pct": None if notes.is_bound else found["interval_pct"],
        "interval_basis": interval_basis("90 %, from the simulated earthquakes", width),
        "exceedance": None if notes.is_bound else found["exceedance"],
        "upper_bound": is_closed and estimate == found["median_pct"],
        "curve": found["curve"],
        "total_width_mm": width.width_mm,
        "total_width_interval_mm": width.interval_mm,
        "width_source": width.source,
        "crack_count": count,
        "source": found["source"],
    }


def _card(result: SimulatedDrift, units: UnitSystem) -> CardText:
    return drift.card(
        result, units, [("Curve", "this member's own" if result["curve"] == "member" else "the shipped one")]
    )


def _disagreements(result: SimulatedDrift, others: Assessments) -> Iterator[Message]:
    if "drift" in others:
        fitted, simulated = others["drift"], result["max_drift_pct"]
        if not fitted["interval_pct"][0] <= simulated <= fitted["interval_pct"][1]:
            yield SimulationsDiffer(fitted["max_drift_pct"], simulated)


METHOD = Method(
    key="simulated_drift",
    title="Maximum drift, simulation-based",
    source="Stored OpenSees simulations",
    result=SimulatedDrift,
    reads="flexural_total",
    run=simulated_drift,
    card=_card,
    score=lambda result: drift.score(result) if result["curve"] == "member" else None,
    clause=drift.clause,
    subject="maximum drift",
    causes=("earthquake",),
    crack_state="residual",
    assumes_intact=True,
    replaces="drift",
    disagreements=_disagreements,
)

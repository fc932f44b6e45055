"""Peak bar strain and the strain capacity left, from one residual flexural crack (Cuevas and Pampanin)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from crackvision.messages import Message
from crackvision.messages import earthquake as say
from crackvision.messages.verdict import NotForMember
from crackvision.structural.member import STEEL_MODULUS_MPA, Member
from crackvision.structural.method import (
    HIGHEST_SCORE,
    CardText,
    Entry,
    FedWidth,
    Interval,
    Method,
    NotApplicableError,
    Notes,
    at_least,
    capacity_text,
    interval_basis,
    lacking,
    need,
    need_member,
    need_width,
    whole_pct,
    width_rows,
    width_values,
    with_interval,
)
from crackvision.structural.methods.drift import SPALLED
from crackvision.structural.readings import Readings
from crackvision.structural.section import (
    CrossSection,
    CurvaturePoint,
    failure_mode,
    moment_curvature,
    nominal_moment,
    section_of,
)
from crackvision.structural.uncertainty import clamp, widen
from crackvision.units import UnitSystem, format_length, format_number, format_quantity

AGED_YIELD_FACTOR = 1.16  # Eq. 2
AGED_STRENGTH_FACTOR = 1.08  # Eq. 3
ACTIONS = {
    "inject": "Epoxy injection (under 15 % of the ultimate strain used)",
    "strengthen": "Strengthen or stiffen, besides injection (15 % to 30 % used)",
    "rebuild": "Demolish and rebuild (30 % or more used)",
}

_RIB_AREAS = {10: 0.060, 12: 0.070, 16: 0.080, 20: 0.085, 25: 0.090, 32: 0.094}  # Table 3
_FITTED_STRAIN = 0.05
_LEAST_MEAN_FRACTION = 0.6
_SEVERITY_FROM_PCT = (0, 5, 10, 15, 30, 100)  # of the ultimate strain: where severities 1 to 5 begin, and the end


class StrainCapacity(Entry, FedWidth):
    peak_strain: float
    peak_strain_interval: Interval
    residual_strain_capacity_pct: float
    interval_pct: Interval
    interval_basis: str
    residual_strain: float
    ultimate_strain: float
    strain_used_pct: float
    action: str | None  # a key of ACTIONS
    curvature_ductility: float
    neutral_axis_mm: float
    fatigue_life_cycles: float | None
    fatigue_life_used_pct: float | None
    aged: dict[str, Any]
    crack_spacing_mm: float
    curve: dict[str, list[float]]
    moment_curvature: dict[str, Any]


def fatigue_life_cycles(*, plastic_strain: float) -> float:
    """Return the full cycles to rupture at this plastic strain amplitude (Eq. 1)."""
    return 0.5 * (0.08 / plastic_strain) ** 2


def ageing_factor(*, peak_strain: float) -> float:
    """Return the ultimate strain after ageing over that before (Eq. 5), held at 0.08, where the parabola turns."""
    strain = min(peak_strain, 0.08)
    return 99.1 * strain**2 - 16.25 * strain + 1.0


def bond_factor(*, spacing_mm: float, bar_diameter_mm: float, concrete_mpa: float, yield_mpa: float) -> float:
    """Return the bond factor κ (Eq. 8)."""
    ribs = float(np.interp(bar_diameter_mm, list(_RIB_AREAS), list(_RIB_AREAS.values())))
    return 53.33 * spacing_mm * ribs**0.8 * math.sqrt(concrete_mpa) / (bar_diameter_mm * yield_mpa)


def mean_strain_fraction(*, peak_strain: float, bond: float, lightly_reinforced: bool) -> float:
    """Return the mean over the peak strain between two cracks (Eqs. 9 to 11), held beyond the fitted strains."""
    strain = min(peak_strain, _FITTED_STRAIN)
    a, b, c = (-219.2, 32.36, 1.023) if lightly_reinforced else (-324.4, 37.23, 1.187)
    return clamp((a * strain**2 + b * strain + c) / bond, _LEAST_MEAN_FRACTION, 1.0)


def residual_width_fraction(*, peak_strain: float, axial_ratio: float) -> float:
    """Return the residual over the peak width (Eqs. 13 to 16): each pair's lower line, linear in axial ratio."""
    unloaded = min(39.9 * peak_strain + 0.075, 5.09 * peak_strain + 0.637)
    loaded = min(47.1 * peak_strain - 0.254, 12.68 * peak_strain + 0.319)
    return float(np.interp(axial_ratio, (0.0, 0.1), (clamp(unloaded, 0.0, 1.0), clamp(loaded, 0.0, 1.0))))


def action_for(used_pct: float) -> str:
    """Choose the repair by the thresholds of the Engineering Advisory Group (2013), on peak over ultimate strain."""
    return "rebuild" if used_pct >= 30 else "strengthen" if used_pct >= 15 else "inject"


@dataclass(frozen=True)
class _Hinge:
    member: Member
    section: CrossSection
    points: tuple[CurvaturePoint, ...]
    spacing_mm: float

    @cached_property
    def _bond(self) -> float:
        return bond_factor(
            spacing_mm=self.spacing_mm,
            bar_diameter_mm=need(self.member, "longitudinal")[0].diameter_mm,
            concrete_mpa=self.section.concrete_mpa,
            yield_mpa=self.section.yield_mpa,
        )

    def neutral_axis_mm(self, strain: float) -> float:
        return float(np.interp(strain, [p.steel_strain for p in self.points], [p.neutral_axis_mm for p in self.points]))

    def residual_width_mm(self, strain: float, mean_fraction: float | None = None) -> float:
        """Return the residual width by Eq. 12, then Eqs. 13 to 16."""
        section, axis = self.section, self.neutral_axis_mm(strain)
        light = section.layers[-1][1] / (section.width_mm * section.effective_depth_mm) < 0.0058
        mean_fraction = mean_fraction or mean_strain_fraction(
            peak_strain=strain, bond=self._bond, lightly_reinforced=light
        )
        at_peak = (
            self.spacing_mm * mean_fraction * strain * (section.depth_mm - axis) / (section.effective_depth_mm - axis)
        )
        return at_peak * residual_width_fraction(peak_strain=strain, axial_ratio=self.member.axial_ratio or 0.0)

    def peak_strain(self, width_mm: float, mean_fraction: float | None = None) -> float:
        ultimate = self.section.ultimate_strain
        if self.residual_width_mm(ultimate, mean_fraction) <= width_mm:
            return ultimate
        return float(
            scipy.optimize.brentq(
                lambda strain: self.residual_width_mm(strain, mean_fraction) - max(width_mm, 1e-6), 0.0, ultimate
            )
        )

    def capacity_pct(self, strain: float, *, aged: bool) -> float:
        """Return what is left by Eqs. 17 and 18.

        Bars at their ultimate strain have nothing left, whatever they recover.
        """
        ultimate = self.section.ultimate_strain
        limit = ultimate * (ageing_factor(peak_strain=strain) if aged and strain > self.section.yield_strain else 1.0)
        left = limit - strain + self.section.steel_stress(strain) / STEEL_MODULUS_MPA
        return 0.0 if strain >= limit else clamp(100 * left / ultimate, 0.0, 100.0)

    def ductility(self, strain: float) -> float:
        """Return the curvature ductility by Eq. 19, with first yield scaled to the nominal moment."""
        first = self.points[0]
        nominal = first.curvature_per_mm * max(nominal_moment(self.section) / first.moment_nmm, 1.0)
        return strain / (self.section.effective_depth_mm - self.neutral_axis_mm(strain)) / nominal


def _qualify(notes: Notes, hinge: _Hinge, readings: Readings, strain: float) -> None:
    member, section = hinge.member, hinge.section
    notes.warnings.append(say.ShakingClosesCracks())
    notes.assumptions.append(say.WellDetailedHinge())
    axial = member.axial_ratio or 0.0
    unsafe: list[Message] = []
    if round(axial, 3) > 0.1:
        unsafe.append(say.UnsafeAxialRatio(axial))
    if not member.is_beam and member.axial_ratio is None:
        unsafe.append(say.NoAxialLoadAssumed())
    notes.extrapolated += unsafe
    notes.understated += unsafe
    if failure_mode(member) == "shear":
        notes.extrapolated.append(say.WeakerInShear())
    if member.flange_mm:
        notes.extrapolated.append(say.FlangeLeftOutOfStrains())
    if SPALLED & set(readings.seen) and not readings.failures:
        notes.understated.append(say.SpalledCoverHidesStrain())
    fitted = float(np.interp(axial, (0.0, 0.1), (_FITTED_STRAIN, 0.035)))
    beyond: list[Message] = []
    if strain < section.yield_strain:
        notes.set_aside.append(say.BelowYield())
    elif strain > fitted:
        beyond.append(say.BeyondFittedStrain(fitted))
    elif strain > hinge.points[-1].steel_strain:
        beyond.append(say.ConcreteFailsFirst())
    if action_for(100 * min(fitted, hinge.points[-1].steel_strain) / section.ultimate_strain) != "rebuild":
        notes.extrapolated += beyond  # no narrower crack could have read as critical within the range
    notes.limits += beyond
    if readings.direction_unknown:
        notes.assumptions.append(say.TakenAsFlexural())
    if member.ultimate_strain is None:
        notes.assumptions.append(say.UsualUltimateStrain(100 * section.ultimate_strain))
    if member.strain_ageing is None:
        notes.assumptions.append(say.NoStrainAgeing())
    if member.is_beam and member.compression_ratio is None:
        notes.assumptions.append(say.EqualCompressionSteel())


def strain_capacity(member: Member | None, readings: Readings, notes: Notes) -> StrainCapacity:
    member = need_member(member)
    if member.kind in ("wall", "panel", "slab"):
        raise NotApplicableError(NotForMember("beam hinges", member.noun))
    width = need_width(readings.flexural, readings, "the width of a flexural crack, steeper than 50°")
    if readings.flexural_spacing_mm is None:
        raise lacking(readings, "spacing")
    section = section_of(member)
    if not (points := moment_curvature(section)):
        raise NotApplicableError(say.NoDuctileHinge())
    hinge, aged = _Hinge(member, section, points, readings.flexural_spacing_mm), bool(member.strain_ageing)
    strain = hinge.peak_strain(width.width_mm)
    low, high = widen(
        strain,
        (hinge.peak_strain(width.width_mm, 1.0), hinge.peak_strain(width.width_mm, _LEAST_MEAN_FRACTION)),
        (hinge.peak_strain(width.bounds_mm[0]), hinge.peak_strain(width.bounds_mm[1])),
    )
    low, high = max(low, 0.0), min(high, section.ultimate_strain)
    capacity, used = hinge.capacity_pct(strain, aged=aged), 100 * strain / section.ultimate_strain
    plastic = strain - section.steel_stress(strain) / STEEL_MODULUS_MPA
    life = fatigue_life_cycles(plastic_strain=plastic) if strain > 1.001 * section.yield_strain else None
    spent = 100 * member.cycles / life if life and member.cycles is not None else None

    _qualify(notes, hinge, readings, strain)
    if spent is not None and spent > 10:
        notes.limits.append(say.FatigueIgnored(spent))
    top = min(max(_FITTED_STRAIN, 1.15 * strain), section.ultimate_strain)
    strains = [top * step / 25 for step in range(26)]
    return {
        "peak_strain": strain,
        "peak_strain_interval": (low, high),
        "residual_strain_capacity_pct": capacity,
        "interval_pct": (hinge.capacity_pct(high, aged=aged), hinge.capacity_pct(low, aged=aged)),
        "interval_basis": interval_basis("not 90 %, as the paper has no scatter: the bounds of Eq. 11", width),
        "residual_strain": capacity / 100 * section.ultimate_strain,
        "ultimate_strain": section.ultimate_strain,
        "strain_used_pct": used,
        "action": None if notes.reasons or notes.doubts else action_for(used),
        "curvature_ductility": hinge.ductility(strain),
        "neutral_axis_mm": hinge.neutral_axis_mm(strain),
        "fatigue_life_cycles": life,
        "fatigue_life_used_pct": spent,
        "aged": {
            "applied": aged,
            "residual_strain_capacity_pct": hinge.capacity_pct(strain, aged=True),
            "yield_strength_mpa": AGED_YIELD_FACTOR * section.yield_mpa,
            "ultimate_strength_mpa": AGED_STRENGTH_FACTOR * section.ultimate_mpa,
        },
        "crack_spacing_mm": hinge.spacing_mm,
        **width_values(width),
        "curve": {
            "width_mm": [hinge.residual_width_mm(each) for each in strains],
            "peak_strain": strains,
            "residual_strain_capacity_pct": [hinge.capacity_pct(each, aged=aged) for each in strains],
        },
        "moment_curvature": {
            "curvature_per_m": [0.0, *(1000 * point.curvature_per_mm for point in points)],
            "moment_knm": [0.0, *(point.moment_nmm / 1e6 for point in points)],
            "peak_curvature_per_m": 1000 * strain / (section.effective_depth_mm - hinge.neutral_axis_mm(strain)),
        },
    }


def advice_of(result: Mapping[str, Any]) -> str | None:
    """Return the action, which older releases also stored for results outside the range."""
    return result["action"] if result["status"] == "ok" else None


def _card(result: StrainCapacity, units: UnitSystem) -> CardText:
    aged, life, spent = result["aged"], result["fatigue_life_cycles"], result["fatigue_life_used_pct"]
    ends = None if result.get("lower_bound") else result["peak_strain_interval"]
    rows = [
        *width_rows(result, units, "Flexural crack"),
        ("Crack spacing", format_length(result["crack_spacing_mm"], units)),
        ("Peak bar strain", at_least(result, with_interval(result["peak_strain"], ends, "{:.4f}".format))),
        ("Ultimate strain used", at_least(result, whole_pct(result["strain_used_pct"]))),
        (
            "Guidance (EAG 2013)",
            ACTIONS.get(advice_of(result) or "", "None, as the result is outside its range or in doubt"),
        ),
        ("Curvature ductility", at_least(result, f"{result['curvature_ductility']:.1f}")),
    ]
    if life and not result.get("lower_bound"):
        used = "" if spent is None else f"; {whole_pct(spent)} used"
        cycles = "over 1000" if life > 1000 else format_number(life, 2)
        rows.append(("Fatigue life", f"{cycles} full cycles at this strain{used}"))
        strength = format_quantity(aged["yield_strength_mpa"], "stress", units)
        label = "With strain ageing" if aged["applied"] else "If the steel ages"
        rows.append((label, f"{whole_pct(aged['residual_strain_capacity_pct'])} left; yield rises to {strength}"))
    left = capacity_text(result, result["residual_strain_capacity_pct"], result["interval_pct"], whole_pct)
    return CardText(*left, rows)


METHOD = Method(
    key="strain_capacity",
    title="Residual strain capacity",
    source="Cuevas and Pampanin, A tentative procedure to assess the seismic residual capacity of reinforced concrete "
    "buildings, Eqs. 1 to 19",
    result=StrainCapacity,
    reads="flexural",
    run=strain_capacity,
    card=_card,
    score=lambda result: float(
        np.interp(result["strain_used_pct"], _SEVERITY_FROM_PCT, (1, 2, 3, 4, 5, HIGHEST_SCORE))
    ),
    causes=("earthquake",),
    crack_state="residual",
    assumes_intact=True,
)

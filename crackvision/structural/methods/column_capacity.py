"""What a damaged column has left: residual drift, backbones and remaining drift capacity (Chiu et al. 2019)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from crackvision.messages import Message
from crackvision.messages import earthquake as say
from crackvision.messages.verdict import NeedsCoreAnswer, NeedsResolvedWidth, NeedsWiderView, NotForMember
from crackvision.structural.member import Member, concrete_modulus_mpa
from crackvision.structural.method import (
    CRITICAL,
    SEVERE,
    Assessments,
    CardText,
    Entry,
    Interval,
    Method,
    NotApplicableError,
    Notes,
    capacity_text,
    drift_pct,
    joined,
    need,
    need_member,
    with_interval,
)
from crackvision.structural.methods.damage_level import (
    LEVELS,
    Factors,
    chiu_factors,
    factor_mode,
    is_core_unanswered,
    observed_levels,
    shear_level_of,
)
from crackvision.structural.readings import Reading, Readings
from crackvision.structural.section import (
    MODE_NAMES,
    axial_failure_drift,
    mode_of,
    shear_failure_drift,
    strengths,
)
from crackvision.structural.uncertainty import Z90
from crackvision.units import UnitSystem, format_quantity

POINT_NAMES = ("origin", "yield", "loss of strength", "loss of axial capacity")

_MOST_TIES = 0.0061  # the heaviest in the paper's tests; beyond it, Eq. 5 promises drifts that columns do not reach


@dataclass(frozen=True)
class Backbone:
    """Elastic to `yield_mm`, level to `shear_mm`, then falling to nothing at `axial_mm`."""

    mode: str
    length_mm: float
    strength_n: float
    yield_mm: float
    shear_mm: float
    axial_mm: float

    @property
    def sways_mm(self) -> tuple[float, ...]:
        return 0.0, self.yield_mm, self.shear_mm, self.axial_mm

    @property
    def forces_n(self) -> tuple[float, ...]:
        return 0.0, self.strength_n, self.strength_n, 0.0

    @property
    def stiffness_n_mm(self) -> float:
        return self.strength_n / self.yield_mm if self.strength_n else 0.0

    @property
    def capacity_mm(self) -> float:
        """Return the sway at which a fifth of the strength is gone.

        Eq. 5 gives that directly, but not for shear failure.
        """
        return self.shear_mm + (0.2 * (self.axial_mm - self.shear_mm) if self.mode == "shear" else 0.0)

    def force_n(self, sway_mm: float) -> float:
        """Return the force at this sway. A column that fails suddenly holds its strength up to and at `shear_mm`."""
        if self.strength_n and sway_mm <= self.shear_mm:
            return self.strength_n * min(sway_mm / self.yield_mm, 1.0)
        return (
            self.strength_n * (self.axial_mm - sway_mm) / (self.axial_mm - self.shear_mm)
            if sway_mm < self.axial_mm
            else 0.0
        )


def intact_backbone(member: Member) -> Backbone:
    """Build the backbone of a column in double curvature, twice its shear span long; a cantilever is half of one."""
    flexural, shear = strengths(member)
    width, depth, effective, span, concrete = need(
        member, "width_mm", "depth_mm", "effective_depth_mm", "shear_span_mm", "concrete_mpa"
    )
    if flexural < 1e-3 * shear:
        raise NotApplicableError(say.NoBendingStrength())
    mode = member.failure_mode or mode_of(flexural_n=flexural, shear_n=shear)
    strength, axial_ratio, ties = min(flexural, shear), member.axial_ratio or 0.0, member.transverse
    stiffness = 0.35 * 12 * concrete_modulus_mpa(concrete) * (width * depth**3 / 12) / (2 * span) ** 3
    at_yield = at_shear = strength / stiffness / (2 * span)
    if mode != "shear":
        by_equation = shear_failure_drift(
            tie_ratio=min(ties.ratio, _MOST_TIES) if ties else 0.0,
            shear_mpa=flexural / (width * effective),
            concrete_mpa=concrete,
            axial_ratio=axial_ratio,
        )
        at_shear = max(by_equation, at_yield)
    tie_force = 0.0
    if ties:
        core = depth - 2 * member.cover_mm - ties.diameter_mm if member.cover_mm else 2 * effective - depth
        tie_force = (member.hook_factor or 1.0) * ties.ratio * width * ties.yield_mpa * max(core, 0.0)
    at_axial = axial_failure_drift(axial_n=axial_ratio * width * depth * concrete, tie_force_n=tie_force)
    length = member.clear_length_mm or 2 * span
    return Backbone(mode, length, strength, at_yield * length, at_shear * length, max(at_axial, at_shear) * length)


def _reduced_sway(sway_mm: float, yield_mm: float, factors: Factors) -> float:
    """Reduce a sway by Eq. 16."""
    energy, strength, stiffness = factors
    return energy / strength * sway_mm + (strength / stiffness - energy / strength) / 2 * yield_mm if strength else 0.0


def factors_of(intact: Backbone, level: str, shear_level: str = "I") -> Factors:
    """Return the column's reduction factors at this level, given the level of its diagonal cracks."""
    return chiu_factors(level, factor_mode(intact.mode, level, shear_level))


def remaining_sway_mm(intact: Backbone, level: str, shear_level: str = "I") -> float:
    """Apply Eq. 16 to the intact capacity. In a brittle column it can rise with the level, which is not followed."""
    passed = list(LEVELS)[: list(LEVELS).index(level) + 1]
    return min(
        _reduced_sway(intact.capacity_mm, intact.yield_mm, factors_of(intact, each, shear_level)) for each in passed
    )


def damaged_backbone(intact: Backbone, factors: Factors) -> Backbone:
    """Apply Eqs. 12 to 17, from the column's present position (Δr = 0).

    Where Eq. 16 falls short of yield, it is brittle.
    """
    _, strength, stiffness = factors
    if strength == 0:
        return Backbone(intact.mode, intact.length_mm, 0.0, 0.0, 0.0, 0.0)
    at_yield = strength / stiffness * intact.yield_mm
    at_shear = _reduced_sway(intact.shear_mm, intact.yield_mm, factors)
    mode = intact.mode if at_shear >= at_yield else "shear"
    at_shear = max(at_shear, at_yield)
    # Eq. 17 would let a softened brittle column outlast the intact one.
    at_axial = max(min(strength * (intact.axial_mm - intact.shear_mm) + at_shear, intact.axial_mm), at_shear)
    return Backbone(mode, intact.length_mm, strength * intact.strength_n, at_yield, at_shear, at_axial)


DRIFT_SCATTER = {"flexure": (0.4, 2.19), "flexure_shear": (0.53, 1.64), "shear": (0.4, 2.88)}
"""5th and 95th percentiles of measured over predicted drift capacity on the ACI 369 rectangular columns."""

HIGH_STRENGTH_MPA = 50.0

_BRITTLE_PCT = 0.5  # less drift than this is within the reach of an aftershock
_TOTAL_OVER_WIDEST = 2.0  # n_f and n_s, Table 7
_TOTAL_OVER_WIDEST_RANGE = (1.0, 3.13 + Z90 * 1.08)  # one crack, up to the scatter of n_s in section 3.3


def residual_drift_pct(
    *, flexural_total_mm: float, diagonal_total_mm: float, depth_mm: float, length_mm: float
) -> float:
    """Return the residual drift by Eqs. 2 to 4, with the neutral axis at 0.2 D and shear cracks at 45°."""
    return 100 * (flexural_total_mm / (0.8 * depth_mm) + 2 * diagonal_total_mm * math.cos(math.pi / 4) / length_mm)


def _total_mm(total: Reading | None, widest: Reading | None) -> tuple[float, float, float]:
    """Return the summed width with its low and high ends, estimated from the widest crack if it was not measured."""
    if total:
        return total.width_mm, *total.bounds_mm
    if widest is None:
        return 0.0, 0.0, 0.0
    (low, high), (fewest, most) = widest.bounds_mm, _TOTAL_OVER_WIDEST_RANGE
    return _TOTAL_OVER_WIDEST * widest.width_mm, fewest * low, most * high


def _backbone_values(backbone: Backbone) -> dict[str, Any]:
    return {
        "failure_mode": backbone.mode,
        "sway_mm": backbone.sways_mm,
        "drift_pct": [100 * sway / backbone.length_mm for sway in backbone.sways_mm],
        "shear_kn": [force / 1000 for force in backbone.forces_n],
    }


def qualify(member: Member, notes: Notes) -> None:
    """Note what limits the backbone of this column, whatever its damage."""
    axial = member.axial_ratio or 0.0
    if axial > 0.6:
        notes.limits.append(say.AxialBeyondTests())
    elif axial > 0.25:
        notes.warnings.append(say.FactorsFromLightLoads())
    if (member.concrete_mpa or 0) > HIGH_STRENGTH_MPA:
        notes.warnings.append(say.HighStrengthFallsShort())
    if member.flange_mm:
        notes.limits.append(say.FlangeOnlyInBending())
    flexural, shear = strengths(member)
    if flexural > shear and member.failure_mode in ("flexure", "flexure_shear"):
        notes.warnings.append(say.StatedModeDoubtful())


class ColumnCapacity(Entry):
    level: str
    failure_mode: str
    flexural_strength_kn: float
    shear_strength_kn: float
    drift_capacity_pct: float
    remaining_drift_pct: float
    interval_pct: Interval
    interval_basis: str
    residual_drift_pct: float | None
    residual_drift_interval_pct: Interval | None
    intact: dict[str, Any]
    damaged: dict[str, Any]


def _need_whole_story(readings: Readings, level: str) -> None:
    """Decline to say what is left where a picture cannot show how bad the damage is."""
    if is_core_unanswered(readings, level):
        raise NotApplicableError(NeedsCoreAnswer(), "core")
    if readings.close_view and not (readings.diagonal or readings.flexural):
        raise NotApplicableError(NeedsWiderView(), "view")
    if (width := readings.largest) and not width.is_resolved:
        raise NotApplicableError(NeedsResolvedWidth(width.bounds_mm[1]), "close_up")


def column_capacity(member: Member | None, readings: Readings, notes: Notes) -> ColumnCapacity:
    member = need_member(member)
    if member.kind != "column":
        raise NotApplicableError(NotForMember("columns", member.noun))
    level, mildest, worst = observed_levels(readings)
    intact = intact_backbone(member)
    flexural, shear = strengths(member)
    shear_level = shear_level_of(readings)
    damaged = damaged_backbone(intact, factors_of(intact, level, shear_level))
    if damaged.strength_n:  # that none is left stays true, whatever the picture does not show
        _need_whole_story(readings, level)
    remaining, most, least = (
        100 * remaining_sway_mm(intact, each, shear_level) / intact.length_mm for each in (level, mildest, worst)
    )

    diagonal = readings.only_diagonal
    totals = _total_mm(readings.flexural_total, readings.flexural), _total_mm(readings.diagonal_total, diagonal)
    (depth,) = need(member, "depth_mm")
    residual, *residual_range = (
        residual_drift_pct(flexural_total_mm=bent, diagonal_total_mm=slid, depth_mm=depth, length_mm=intact.length_mm)
        for bent, slid in zip(*totals, strict=True)
    )

    qualify(member, notes)
    notes.assumptions.append(say.SplicesHold())
    if (readings.flexural and not readings.flexural_total) or (diagonal and not readings.diagonal_total):
        notes.assumptions.append(say.SumIsTwiceWidest())
    if member.hook_factor is None:
        notes.assumptions.append(say.HooksHold())
    if factor_mode(intact.mode, level, shear_level) != intact.mode:
        notes.warnings.append(say.ShearFactorsChosen())
    if damaged.strength_n == 0:
        notes.warnings.append(say.NoLateralStrength())
    elif damaged.mode != intact.mode:
        notes.warnings.append(say.DuctilityUsedUp())
    low, high = DRIFT_SCATTER[intact.mode]
    return {
        "level": level,
        "failure_mode": intact.mode,
        "flexural_strength_kn": flexural / 1000,
        "shear_strength_kn": shear / 1000,
        "drift_capacity_pct": 100 * intact.capacity_mm / intact.length_mm,
        "remaining_drift_pct": remaining,
        "interval_pct": (low * least, high * most),
        "interval_basis": "90 % of intact ACI 369 columns of this failure mode, and the range of the level",
        "residual_drift_pct": residual or None,
        "residual_drift_interval_pct": residual_range if residual else None,
        "intact": _backbone_values(intact),
        "damaged": _backbone_values(damaged),
    }


def _score(result: ColumnCapacity) -> float | None:
    """Score a column with little drift left one severity above its level, and one with none as critical."""
    remaining, by_level = result["remaining_drift_pct"], list(LEVELS).index(result["level"]) + 1
    if remaining >= _BRITTLE_PCT:
        return None
    return CRITICAL if remaining == 0 else min(by_level + 1, SEVERE) + 0.99 * (1 - remaining / _BRITTLE_PCT)


def _left(result: ColumnCapacity) -> tuple[str, str | None]:
    if result["remaining_drift_pct"] == 0:
        return "none", None
    return capacity_text(result, result["remaining_drift_pct"], result["interval_pct"], drift_pct)


def _clause(result: ColumnCapacity, units: UnitSystem) -> str:
    if result["remaining_drift_pct"] == 0:
        return "the column has no lateral strength left"
    return f"the column is brittle, with a remaining drift capacity of {joined(*_left(result))}"


def _card(result: ColumnCapacity, units: UnitSystem) -> CardText:
    def force(kilonewtons: float) -> str:
        return format_quantity(1000 * kilonewtons, "force", units)

    rows = [
        ("Intact drift capacity", drift_pct(result["drift_capacity_pct"])),
        ("Failure mode", MODE_NAMES[result["failure_mode"]]),
        ("Shear at flexural strength", force(result["flexural_strength_kn"])),
        ("Shear strength", force(result["shear_strength_kn"])),
        (f"Strength at level {result['level']}", force(max(result["damaged"]["shear_kn"]))),
    ]
    if residual := result["residual_drift_pct"]:
        rows.append(("Residual drift", with_interval(residual, result["residual_drift_interval_pct"], drift_pct)))
    return CardText(*_left(result), rows)


def _disagreements(result: ColumnCapacity, others: Assessments) -> Iterator[Message]:
    if "drift" in others:
        passed, capacity = others["drift"]["max_drift_pct"], result["drift_capacity_pct"]
        if max(result["damaged"]["shear_kn"]) == max(result["intact"]["shear_kn"]) and passed > 1.1 * capacity:
            yield (say.DriftBeyondCapacity(passed, capacity))


METHOD = Method(
    key="column_capacity",
    title="Remaining drift capacity",
    source="Chiu et al. (2019), Eqs. 2 to 10 and 12 to 17",
    result=ColumnCapacity,
    reads="widest",
    run=column_capacity,
    card=_card,
    score=_score,
    clause=_clause,
    causes=("earthquake",),
    crack_state="residual",
    disagreements=_disagreements,
)

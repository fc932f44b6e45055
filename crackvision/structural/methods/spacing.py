"""Expected mean crack spacing beside the measured one (TxDOT 0-6919-1, section 4.1.1). Deformed bars, millimetres."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from crackvision.messages import service as say
from crackvision.structural.member import (
    DEFAULT_AGGREGATE_MM,
    DEFAULT_COVER_MM,
    Bars,
    Member,
    bar_area_mm2,
)
from crackvision.structural.method import (
    CardText,
    Entry,
    Method,
    Notes,
    between,
    lacking,
    need,
    need_member,
    need_reinforced_web,
)
from crackvision.structural.readings import Readings
from crackvision.structural.shear.continuum import deluce_spacing
from crackvision.structural.shear.response import USUAL_ANGLE_DEG
from crackvision.units import UnitSystem, format_length

MODELS = {
    "model_code_1978": "Model Code 1978",
    "model_code_1990": "Model Code 1990 and 2010",
    "eurocode_1991": "Eurocode 2 (1991)",
    "eurocode_2003": "Eurocode 2 (2003)",
    "deluce": "Deluce et al. (2014)",
}
LARGEST_OVER_MEAN = 1.7
"""Of crack spacings and of crack widths, in Eurocode 2 and the Model Code of 1978."""


class CrackSpacing(Entry):
    diagonal: dict[str, Any] | None  # measured_mm, expected_mm by model, and interval_mm
    flexural: dict[str, Any] | None
    interval_basis: str


def code_spacings(*, bars: Bars, cover_mm: float, bar_spacing_mm: float, bending: bool) -> dict[str, float]:
    """Return the mean spacings by Eqs. 4.4, 4.6 with 4.8, 4.15 and 4.17; `bars.ratio` is the effective one."""
    transfer = bars.diameter_mm / bars.ratio
    gradient = 0.5 if bending else 1.0
    return {
        "model_code_1978": 2 * (cover_mm + bar_spacing_mm / 10) + 0.4 * 0.25 * gradient * transfer,
        "model_code_1990": 2 / 3 * transfer / 3.6,
        "eurocode_1991": 50 + 0.25 * 0.8 * gradient * transfer,
        "eurocode_2003": (3.4 * cover_mm + 0.8 * gradient * 0.425 * transfer) / LARGEST_OVER_MEAN,
    }


class TensionZone(NamedTuple):
    """The bars at a member's tension face, with their ratio to the concrete that they stiffen."""

    bars: Bars
    area_mm2: float
    cover_mm: float
    bar_spacing_mm: float
    aggregate_mm: float

    def spacings(self, *, bending: bool = True) -> dict[str, float]:
        """Return each model's mean crack spacing."""
        codes = code_spacings(
            bars=self.bars, cover_mm=self.cover_mm, bar_spacing_mm=self.bar_spacing_mm, bending=bending
        )
        return {**codes, "deluce": deluce_spacing([(self.bars, 1.0)], aggregate_mm=self.aggregate_mm, bending=bending)}


def tension_zone(member: Member) -> TensionZone:
    """Return the tension zone, which is 2.5 (h - d) deep. A column has 3/8 of its bars there."""
    need_reinforced_web(member)
    width, depth, effective, bars = need(member, "width_mm", "depth_mm", "effective_depth_mm", "longitudinal")
    cover = member.cover_mm or DEFAULT_COVER_MM
    area = bars.ratio * width * (effective if member.lists_tension_bars else 3 / 8 * depth)
    tie = replace(bars, ratio=area / (width * min(2.5 * (depth - effective), depth / 2)))
    apart = (width - 2 * cover) / max(area / bar_area_mm2(bars.diameter_mm) - 1, 1)
    return TensionZone(tie, area, cover, max(apart, bars.diameter_mm), member.aggregate_mm or DEFAULT_AGGREGATE_MM)


def _diagonal(member: Member, cover_mm: float, angle_deg: float) -> dict[str, float]:
    """Return the diagonal cracks' spacings.

    The codes give a spacing per direction of bars; they combine as 1/s = sin θ / s_x + cos θ / s_y.
    """
    if member.skin is None:
        need(member, "longitudinal")
    angle = math.radians(max(angle_deg, 10))
    along = [bars for bars in (member.longitudinal, member.skin) if bars]
    ratio = sum(bars.ratio for bars in along)
    smeared = replace(along[0], ratio=ratio, diameter_mm=ratio / sum(bars.ratio / bars.diameter_mm for bars in along))
    across = [(member.transverse, math.cos(angle))] if member.transverse else []
    inverse: dict[str, float] = {}
    for bars, cosine in [(smeared, math.sin(angle)), *across]:
        apart = min(bars.spacing_mm or math.sqrt(bar_area_mm2(bars.diameter_mm) / bars.ratio), 15 * bars.diameter_mm)
        for model, spacing in code_spacings(bars=bars, cover_mm=cover_mm, bar_spacing_mm=apart, bending=False).items():
            inverse[model] = inverse.get(model, 0.0) + cosine / spacing
    layers = [(bars, math.sin(angle)) for bars in along] + across
    return {
        **{model: 1 / value for model, value in inverse.items()},
        "deluce": deluce_spacing(layers, aggregate_mm=member.aggregate_mm or DEFAULT_AGGREGATE_MM),
    }


def crack_spacing(member: Member | None, readings: Readings, notes: Notes) -> CrackSpacing:
    member = need_member(member)
    need_reinforced_web(member)
    cover = member.cover_mm or DEFAULT_COVER_MM
    notes.assumptions.append(say.DevelopedPattern())
    if member.cover_mm is None:
        notes.assumptions.append(say.UsualCover())
    families: dict[str, tuple[float | None, dict[str, float]]] = {}
    if readings.diagonal or readings.diagonal_spacing_mm:
        angle = USUAL_ANGLE_DEG if readings.angle_deg is None else readings.angle_deg
        families["diagonal"] = readings.diagonal_spacing_mm, _diagonal(member, cover, angle)
    if member.kind != "panel" and (readings.flexural or readings.flexural_total or readings.flexural_spacing_mm):
        families["flexural"] = readings.flexural_spacing_mm, tension_zone(member).spacings()
    if not families:
        raise lacking(readings, "width", "a diagonal or a flexural crack")
    values: dict[str, Any] = {"diagonal": None, "flexural": None}
    for family, (measured, expected) in families.items():
        low, high = min(expected.values()), max(expected.values())
        values[family] = {"measured_mm": measured, "expected_mm": expected, "interval_mm": (low, high)}
        if measured and not readings.direction_unknown and not low / 2 <= measured <= 2 * high:
            how = "closer together" if measured < low else "further apart"
            notes.warnings += [say.UnexpectedSpacing(family, how), say.CheckSpacing()]
    basis = "the range of the five models"
    return {"diagonal": values["diagonal"], "flexural": values["flexural"], "interval_basis": basis}


def _card(result: CrackSpacing, units: UnitSystem) -> CardText:
    def show(mm: float) -> str:
        return format_length(mm, units, digits=2)

    both = {"diagonal": result["diagonal"], "flexural": result["flexural"]}
    families = {name: family for name, family in both.items() if family}
    values = []
    for name, family in families.items():
        measured = f"{show(family['measured_mm'])} measured, " if family["measured_mm"] else ""
        values.append(f"{name} {measured}{between(family['interval_mm'], show)} expected")
    rows = [
        (label, ", ".join(f"{name} {show(family['expected_mm'][model])}" for name, family in families.items()))
        for model, label in MODELS.items()
    ]
    return CardText("; ".join(values), None, rows)


METHOD = Method(
    key="crack_spacing",
    title="Crack spacing",
    source="TxDOT 0-6919-1, section 4.1.1",
    result=CrackSpacing,
    reads="widest",
    run=crack_spacing,
    card=_card,
    causes=("service",),
    role="background",
)

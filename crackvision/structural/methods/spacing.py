"""Expected mean crack spacing beside the measured one (TxDOT 0-6919-1, section 4.1.1). Deformed bars, millimetres."""

import math
from dataclasses import replace
from typing import Any

from crackvision.structural.member import Bars, Member
from crackvision.structural.outcome import Method, Outcome, lacking, need, need_member
from crackvision.structural.readings import Readings
from crackvision.structural.shear.continuum import deluce_spacing
from crackvision.structural.shear.response import DEFAULT_AGGREGATE_MM, USUAL_ANGLE_DEG

MODELS = {
    "model_code_1978": "Model Code 1978",
    "model_code_1990": "Model Code 1990 and 2010",
    "eurocode_1991": "Eurocode 2 (1991)",
    "eurocode_2003": "Eurocode 2 (2003)",
    "deluce": "Deluce et al. (2014)",
}
_DEFAULT_COVER_MM = 40.0


def code_spacings(*, bars: Bars, cover_mm: float, bar_spacing_mm: float, bending: bool) -> dict[str, float]:
    """Eqs. 4.4, 4.6 with 4.8, 4.15 and 4.17; `bars.ratio` is the effective one. Eq. 4.17's maximum is 1.7 means."""
    transfer = bars.diameter_mm / bars.ratio
    gradient = 0.5 if bending else 1.0
    return {
        "model_code_1978": 2 * (cover_mm + bar_spacing_mm / 10) + 0.4 * 0.25 * gradient * transfer,
        "model_code_1990": 2 / 3 * transfer / 3.6,
        "eurocode_1991": 50 + 0.25 * 0.8 * gradient * transfer,
        "eurocode_2003": (3.4 * cover_mm + 0.8 * gradient * 0.425 * transfer) / 1.7,
    }


def _bar_area(bars: Bars) -> float:
    return math.pi * bars.diameter_mm**2 / 4


def _flexural(member: Member, cover_mm: float) -> dict[str, float]:
    width, depth, effective, bars = need(member, "width_mm", "depth_mm", "effective_depth_mm", "longitudinal")
    area = bars.ratio * width * (effective if member.is_beam else 3 / 8 * depth)
    tie = replace(bars, ratio=area / (width * min(2.5 * (depth - effective), depth / 2)))
    between = (width - 2 * cover_mm) / max(area / _bar_area(bars) - 1, 1)
    return {
        **code_spacings(bars=tie, cover_mm=cover_mm, bar_spacing_mm=max(between, bars.diameter_mm), bending=True),
        "deluce": deluce_spacing([(tie, 1.0)], aggregate_mm=member.aggregate_mm or DEFAULT_AGGREGATE_MM, bending=True),
    }


def _diagonal(member: Member, cover_mm: float, angle_deg: float) -> dict[str, float]:
    """The codes give a spacing per direction of bars; they combine as 1/s = sin θ / s_x + cos θ / s_y."""
    if member.skin is None:
        need(member, "longitudinal")
    angle = math.radians(max(angle_deg, 10))
    along = [bars for bars in (member.longitudinal, member.skin) if bars]
    ratio = sum(bars.ratio for bars in along)
    smeared = replace(along[0], ratio=ratio, diameter_mm=ratio / sum(bars.ratio / bars.diameter_mm for bars in along))
    across = [(member.transverse, math.cos(angle))] if member.transverse else []
    inverse: dict[str, float] = {}
    for bars, share in [(smeared, math.sin(angle)), *across]:
        between = min(bars.spacing_mm or math.sqrt(_bar_area(bars) / bars.ratio), 15 * bars.diameter_mm)
        for model, spacing in code_spacings(
            bars=bars, cover_mm=cover_mm, bar_spacing_mm=between, bending=False
        ).items():
            inverse[model] = inverse.get(model, 0.0) + share / spacing
    layers = [(bars, math.sin(angle)) for bars in along] + across
    return {
        **{model: 1 / value for model, value in inverse.items()},
        "deluce": deluce_spacing(layers, aggregate_mm=member.aggregate_mm or DEFAULT_AGGREGATE_MM),
    }


def crack_spacing(member: Member | None, readings: Readings) -> Outcome:
    member = need_member(member)
    cover = member.cover_mm or _DEFAULT_COVER_MM
    outcome = Outcome(assumptions=["Deformed bars and a fully developed crack pattern."])
    if member.cover_mm is None:
        outcome.assumptions.append("Cover 40 mm (1.6 in).")
    families: dict[str, tuple[float | None, dict[str, float]]] = {}
    if readings.diagonal or readings.diagonal_spacing_mm:
        angle = USUAL_ANGLE_DEG if readings.angle_deg is None else readings.angle_deg
        families["diagonal"] = readings.diagonal_spacing_mm, _diagonal(member, cover, angle)
    if member.kind != "panel" and (readings.flexural or readings.flexural_total or readings.flexural_spacing_mm):
        families["flexural"] = readings.flexural_spacing_mm, _flexural(member, cover)
    if not families:
        raise lacking(readings, "a diagonal or a flexural crack", "--width or --spacing")
    values: dict[str, Any] = {"diagonal": None, "flexural": None, "interval_basis": "the range of the five models"}
    for family, (measured, expected) in families.items():
        low, high = min(expected.values()), max(expected.values())
        values[family] = {"measured_mm": measured, "expected_mm": expected, "interval_mm": (low, high)}
        if measured and not readings.direction_unknown and not low / 2 <= measured <= 2 * high:
            outcome.warnings.append(
                f"The {family} cracks are much {'closer together' if measured < low else 'further apart'} than any "
                "model expects. Check the scale and the reinforcement, and whether load caused them."
            )
    outcome.values = values
    return outcome


METHOD = Method(
    "crack_spacing", "Crack spacing", "TxDOT 0-6919-1, section 4.1.1", None, ("diagonal", "flexural"), crack_spacing
)

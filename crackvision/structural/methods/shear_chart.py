"""The empirical bent-cap charts of Birrcher et al. (2009) and Larson et al. (2013), as a cross-check."""

from collections.abc import Iterator

import numpy as np

from crackvision.messages import Message
from crackvision.messages import shear as say
from crackvision.messages.verdict import NotForMember
from crackvision.structural.member import Member
from crackvision.structural.method import (
    Assessments,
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
    need,
    need_member,
    whole_pct,
    width_values,
)
from crackvision.structural.methods.shear_capacity import TESTED_DEG, diagonal_crack, need_stirrups
from crackvision.structural.readings import Readings
from crackvision.structural.uncertainty import clamp, widen
from crackvision.units import MM_PER_INCH, UnitSystem

_WIDTHS_IN = (0.01, 0.02, 0.03, 0.04, 0.05, 0.06)
_Row = tuple[tuple[int, ...], tuple[int, ...]]  # per cent of ultimate and its scatter; "~ Ultimate" is 100 ± 10
_BIRRCHER: dict[float, _Row] = {
    0.002: ((20, 30, 40, 50, 60, 70), (10, 10, 10, 10, 15, 15)),
    0.003: ((25, 40, 55, 70, 80, 90), (10, 10, 10, 10, 10, 10)),
}
_BIRRCHER_HEAVY: _Row = ((30, 50, 70, 85, 100, 100), (10, 10, 10, 10, 10, 10))
_LARSON: dict[float, _Row] = {
    0.003: ((30, 50, 65, 75, 80, 90), (10, 15, 15, 15, 15, 10)),
    0.006: ((40, 65, 85, 100, 100, 100), (10, 10, 10, 10, 10, 10)),
}
_DIFFERENT_PCT = 15


class ShearChart(Entry, FedWidth):
    chart: str
    utilization_pct: float
    residual_capacity_pct: float
    interval_pct: Interval
    interval_basis: str


def chart_load(*, width_mm: float, web_ratio: float, inverted_tee: bool) -> tuple[float, float]:
    """Return the per cent of ultimate load, and its scatter (TxDOT 0-6919-1, Figures 2.9 and 2.12)."""
    rows = _LARSON if inverted_tee else {web_ratio: _BIRRCHER_HEAVY} if round(web_ratio, 3) > 0.003 else _BIRRCHER
    load, scatter = (
        float(
            np.interp(
                web_ratio,
                list(rows),
                [float(np.interp(width_mm / MM_PER_INCH, _WIDTHS_IN, r[i])) for r in rows.values()],
            )
        )
        for i in (0, 1)
    )
    return float(load), float(scatter)


def shear_chart(member: Member | None, readings: Readings, notes: Notes) -> ShearChart:
    member = need_member(member)
    if not member.is_beam:
        raise NotApplicableError(NotForMember("bent caps", member.noun))
    need_stirrups(member)
    width = diagonal_crack(member, readings)
    stirrups, span, effective = need(member, "transverse", "shear_span_mm", "effective_depth_mm")
    tee = member.kind == "inverted_tee"
    ratio = (stirrups.ratio + (member.skin.ratio if member.skin else 0.0)) / 2
    (used, scatter), (narrow, _), (wide, _) = (
        chart_load(width_mm=each, web_ratio=ratio, inverted_tee=tee) for each in (width.width_mm, *width.bounds_mm)
    )
    low, high = widen(used, (used - scatter, used + scatter), (narrow, wide))

    notes.assumptions.append(say.ChartReadBetweenRows())
    if readings.angle_deg is not None and not TESTED_DEG[0] <= round(readings.angle_deg) <= TESTED_DEG[1]:
        notes.limits.append(say.ChartAngle())
    longest, least, most = (2.5, 0.003, 0.006) if tee else (2.0, 0.002, 1.0)
    if not 1 <= round(span / effective, 2) <= longest:
        notes.limits.append(say.ChartSpan(span / effective, longest))
    if not least <= round(ratio, 3) <= most:
        notes.limits.append(say.ChartLacksRow(100 * ratio))
    if (inches := round(width.width_mm / MM_PER_INCH, 3)) > _WIDTHS_IN[-1]:
        notes.understated.append(say.WiderThanChart())
    elif inches < _WIDTHS_IN[0]:
        notes.limits.append(say.FinerThanChart())
    return {
        "chart": "Larson et al. (2013)" if tee else "Birrcher et al. (2009)",
        "utilization_pct": used,
        "residual_capacity_pct": 100 - used,
        "interval_pct": (clamp(100 - high, 0.0, 100.0), clamp(100 - low, 0.0, 100.0)),
        "interval_basis": interval_basis("the chart's own scatter", width),
        **width_values(width),
    }


def _card(result: ShearChart, units: UnitSystem) -> CardText:
    load = at_least(result, f"{whole_pct(result['utilization_pct'])} of the failure load")
    left = capacity_text(result, result["residual_capacity_pct"], result["interval_pct"], whole_pct)
    return CardText(*left, [("Chart", result["chart"]), ("Load level", load)])


def _disagreements(result: ShearChart, others: Assessments) -> Iterator[Message]:
    if "shear_capacity" in others:
        model, chart = others["shear_capacity"]["residual_capacity_pct"], result["residual_capacity_pct"]
        if abs(model - chart) > _DIFFERENT_PCT:
            yield say.ChartDiffers(model, result["chart"], chart)


METHOD = Method(
    key="shear_chart",
    title="Residual shear capacity, by chart",
    source="Birrcher et al. (2009) and Larson et al. (2013), in TxDOT 0-6919-1, Figures 2.9 and 2.12",
    result=ShearChart,
    reads="diagonal",
    run=shear_chart,
    card=_card,
    causes=("service",),
    governs=(),
    role="background",
    crack_state="loaded",
    assumes_intact=True,
    disagreements=_disagreements,
)

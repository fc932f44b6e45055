"""The empirical bent-cap charts of Birrcher et al. (2009) and Larson et al. (2013), as a cross-check."""

from crackvision.structural.member import Member
from crackvision.structural.methods.shear_capacity import diagonal_crack
from crackvision.structural.numerics import clamp, interpolate, widen
from crackvision.structural.outcome import (
    Method,
    NotApplicableError,
    Outcome,
    interval_basis,
    need,
    need_member,
    width_values,
)
from crackvision.structural.readings import Readings
from crackvision.units import MM_PER_INCH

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


def chart_load(*, width_mm: float, web_ratio: float, inverted_tee: bool) -> tuple[float, float]:
    """Per cent of ultimate load, and its scatter (TxDOT 0-6919-1, Figures 2.9 and 2.12)."""
    rows = _LARSON if inverted_tee else {web_ratio: _BIRRCHER_HEAVY} if round(web_ratio, 3) > 0.003 else _BIRRCHER
    load, scatter = (
        interpolate(
            web_ratio, list(rows), [interpolate(width_mm / MM_PER_INCH, _WIDTHS_IN, r[i]) for r in rows.values()]
        )
        for i in (0, 1)
    )
    return float(load), float(scatter)


def shear_chart(member: Member | None, readings: Readings) -> Outcome:
    member = need_member(member)
    if not member.is_beam:
        raise NotApplicableError(f"The charts are for bent caps, not for a {member.kind}.")
    width = diagonal_crack(readings)
    stirrups, span, effective = need(member, "transverse", "shear_span_mm", "effective_depth_mm")
    tee = member.kind == "inverted_tee"
    ratio = (stirrups.ratio + (member.skin.ratio if member.skin else 0.0)) / 2
    (used, scatter), (narrow, _), (wide, _) = (
        chart_load(width_mm=each, web_ratio=ratio, inverted_tee=tee) for each in (width.width_mm, *width.bounds_mm)
    )
    low, high = widen(used, (used - scatter, used + scatter), (narrow, wide))

    outcome = Outcome(assumptions=["Read between the rows at the mean of the stirrup and skin bar ratios."])
    longest, least, most = (2.5, 0.003, 0.006) if tee else (2.0, 0.002, 1.0)
    if not 1 <= round(span / effective, 2) <= longest:
        outcome.limits.append(f"a/d is {span / effective:.2f}; the chart holds from 1 to {longest:g}.")
    if not least <= round(ratio, 3) <= most:
        outcome.limits.append(f"The chart has no row for a mean web ratio of {100 * ratio:.2f} %; the nearest is used.")
    if not _WIDTHS_IN[0] <= round(width.width_mm / MM_PER_INCH, 3) <= _WIDTHS_IN[-1]:
        outcome.limits.append("The chart covers widths of 0.01 to 0.06 in (0.25 to 1.5 mm); its nearest end is used.")
    outcome.values = {
        "chart": "Larson et al. (2013)" if tee else "Birrcher et al. (2009)",
        "utilization_pct": used,
        "residual_capacity_pct": 100 - used,
        "interval_pct": (clamp(100 - high, 0.0, 100.0), clamp(100 - low, 0.0, 100.0)),
        "interval_basis": interval_basis("the chart's own scatter", width),
        **width_values(width),
    }
    return outcome


METHOD = Method(
    "shear_chart",
    "Shear chart cross-check",
    "Birrcher et al. (2009) and Larson et al. (2013), in TxDOT 0-6919-1, Figures 2.9 and 2.12",
    "loaded",
    ("chart", "utilization_pct", "residual_capacity_pct", "interval_pct"),
    shear_chart,
)

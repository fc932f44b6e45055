"""The largest drift that a column has been through, from its residual flexural cracks (Aydin et al. 2024)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from crackvision.messages import earthquake as say
from crackvision.messages.verdict import NotCovered, NotForMember
from crackvision.structural.member import Member
from crackvision.structural.method import (
    HIGHEST_SCORE,
    CardText,
    Entry,
    Interval,
    Method,
    NotApplicableError,
    Notes,
    Rows,
    between,
    drift_pct,
    interval_basis,
    joined,
    need,
    need_member,
    need_width,
    whole_pct,
    width_rows,
)
from crackvision.structural.methods.spacing import tension_zone
from crackvision.structural.readings import Reading, Readings
from crackvision.structural.section import failure_mode
from crackvision.structural.uncertainty import Z90
from crackvision.units import UnitSystem, format_length, format_width

DRIFT_LIMITS_PCT = (0.5, 1.0, 2.0, 3.0)
LARGEST_DRIFT_PCT = 4.0  # of the paper's fits
PAPERS_DEPTH_MM, PAPERS_SPAN_MM = 400.0, 1500.0
SPALLED = {"spalling", "exposed_bars", "buckled_bars", "core_damage"}
# Drift is slope(n) × measure + intercept(n). Each polynomial's coefficients, from the highest power of n down.
EQUATION_6 = {"slope": [0.82, 0.30], "intercept": [1.69, 0.73]}
EQUATION_7 = {"slope": [-2254.6, 3411.6, -1799.3, 422.2], "intercept": [-1.4, 0.6, 0.7]}

# Eq. 6 over the simulated drift has mean 1.04 and standard deviation 0.20; here as a lognormal.
_LOG_SD = math.sqrt(math.log(1 + (0.20 / 1.04) ** 2))
_MEDIAN_RATIO = 1.04 * math.exp(-(_LOG_SD**2) / 2)
# At small widths Eq. 6 is mostly its constant term. These are the median and the log standard deviation of the drift in
# the shipped simulations, against what Eq. 6 and its own scatter give.
_SMALL_WIDTHS_MM = (0.0, 0.05, 0.2, 0.5, 1.0, 2.0)
_SMALL_MEDIANS = (0.38, 0.60, 0.70, 0.80, 0.89, 1.0)
_SMALL_LOG_SDS = (0.50, 0.35, 0.28, 0.22, _LOG_SD, _LOG_SD)
_LEAST_WIDTH_MM = 0.5
_SIZE_LOG_SD = 0.2  # added for a member twice or half as deep as the paper's, or more
_CHECKED_DEPTHS_MM, _CHECKED_SLENDERNESS = (250.0, 1800.0), (2.5, 7.0)
_SEVERITY_FROM_PCT = (0, 0.5, 1, 2, 4, 8)  # drifts at which severities 1 to 5 begin, and the scale's end
_TABLE_4 = {  # axial ratio -> (A, k, m) for each of DRIFT_LIMITS_PCT
    0.1: ((98.796, 0.091, 1.192), (97.576, 0.046, 1.474), (96.912, 0.021, 1.753), (95.716, 0.003, 2.387)),
    0.2: ((99.344, 0.180, 1.056), (98.545, 0.116, 1.270), (97.805, 0.049, 1.616), (97.047, 0.009, 2.178)),
    0.3: ((99.623, 0.310, 0.977), (99.369, 0.263, 1.068), (98.469, 0.092, 1.565), (97.982, 0.018, 2.114)),
    0.4: ((99.962, 0.488, 0.928), (99.886, 0.456, 0.969), (99.102, 0.160, 1.593), (98.776, 0.033, 2.207)),
    0.5: ((99.954, 0.511, 1.093), (99.890, 0.474, 1.153), (99.491, 0.222, 1.706), (99.300, 0.056, 2.322)),
    0.6: ((100.285, 0.692, 1.011), (100.227, 0.653, 1.057), (99.895, 0.406, 1.415), (99.603, 0.114, 2.199)),
}


class PeakDrift(Entry):
    max_drift_pct: float
    interval_pct: Interval | None
    interval_basis: str | None
    exceedance: dict[str, float] | None  # by drift in per cent, the probability that it was passed
    total_width_mm: float | None
    total_width_interval_mm: Interval | None
    width_source: str | None
    crack_count: float | None  # in the hinge, if the total was estimated from the widest crack
    upper_bound: bool  # the cracks have all but closed, so the drift may have been far less


class Drift(PeakDrift):
    published_drift_pct: float | None  # Eq. 6, whatever the member's size
    exceedance_eq9: dict[str, float] | None
    spalling_drift_pct: float
    axial_ratio: float
    hinge_length_mm: float | None
    size_factors: Interval


class Size(NamedTuple):
    """How a member's drift compares with that of the paper's column, at the same crack widths."""

    elastic: float = 1.0  # the drift that closed cracks hide is a curvature times the span, so it goes as L / h
    rotation: float = 1.0  # open cracks turn the hinge by their width over the depth, so that drift goes as 1 / h

    @classmethod
    def of(cls, member: Member) -> "Size":
        """Size a member. What is not given is taken to be in the proportions of the paper's column."""
        if member.depth_mm is None:
            return cls()
        rotation = PAPERS_DEPTH_MM / member.depth_mm
        return cls(rotation * member.shear_span_mm / PAPERS_SPAN_MM if member.shear_span_mm else 1.0, rotation)

    def papers_width_mm(self, total_width_mm: float) -> float:
        """Return the total width at which the paper's column is at the same multiple of its yield drift."""
        return total_width_mm * self.rotation / self.elastic

    def drift_pct(self, total_width_mm: float, axial_ratio: float) -> float:
        """Return the drift by Eq. 6 for this member."""
        return self.elastic * max_drift_pct(
            total_width_mm=self.papers_width_mm(total_width_mm), axial_ratio=axial_ratio
        )


def _fitted_drift_pct(equation: Mapping[str, Sequence[float]], n: float, measure: float) -> float:
    def polynomial(name: str) -> float:
        return sum(coefficient * n**power for power, coefficient in enumerate(reversed(equation[name])))

    return polynomial("slope") * measure + polynomial("intercept")


def max_drift_pct(*, total_width_mm: float, axial_ratio: float) -> float:
    """Return the drift in per cent by Eq. 6, from the residual flexural widths summed over the hinge length."""
    return _fitted_drift_pct(EQUATION_6, axial_ratio, total_width_mm)


def drift_at_strain_pct(*, strain: float, axial_ratio: float) -> float:
    """Return the drift in per cent by Eq. 7, from the largest compressive strain in the hinge."""
    return _fitted_drift_pct(EQUATION_7, axial_ratio, strain)


def spalling_drift_pct(*, axial_ratio: float) -> float:
    """Return the least drift that spalls the cover: Eq. 8, which is Eq. 7 at a strain of 0.004."""
    return drift_at_strain_pct(strain=0.004, axial_ratio=axial_ratio)


def published_exceedance(*, total_width_mm: float, axial_ratio: float) -> dict[str, float]:
    """Return the probabilities of Eq. 9 with Table 4, from 0 to 1, linear between the table's axial ratios."""
    rows = [
        [min(a * (1 - math.exp(-k * total_width_mm**m)) / 100, 1.0) for a, k, m in row] for row in _TABLE_4.values()
    ]
    return {
        f"{limit:g}": float(np.interp(axial_ratio, list(_TABLE_4), column))
        for limit, column in zip(DRIFT_LIMITS_PCT, zip(*rows, strict=True), strict=True)
    }


def crack_count(*, hinge_length_mm: float, spacing_mm: float) -> float:
    """Return the number of cracks in the hinge. The paper prints this ratio upside down (section 3)."""
    return 1 + hinge_length_mm / spacing_mm


def hinge_width(member: Member, readings: Readings, notes: Notes) -> tuple[Reading, float | None]:
    """Return the summed flexural widths; or, with the number of cracks, their estimate from the widest one."""
    if readings.flexural_total or not readings.flexural:
        return need_width(readings.flexural_total, readings, None, "total_width"), None
    widest = need_width(readings.flexural, readings)
    need(member, "shear_span_mm", "longitudinal")
    spacing = readings.flexural_spacing_mm or tension_zone(member).spacings()["eurocode_2003"]
    count = crack_count(hinge_length_mm=member.hinge_length_mm or 0.0, spacing_mm=spacing)
    basis = "measured" if readings.flexural_spacing_mm else "Eurocode 2"
    notes.warnings += [say.SumEstimated(count, basis), say.SumTheWidths()]
    if readings.direction_unknown:
        notes.assumptions.append(say.TakenAsFlexural())
    low, high = widest.bounds_mm
    return replace(widest, width_mm=count * widest.width_mm, interval_mm=(low, count * high)), count


def axial_ratio(member: Member) -> float:
    if member.is_beam and member.axial_ratio is None:
        raise NotApplicableError(say.BeamNeedsAxialLoad(), "loading.axial_ratio")
    return need(member, "axial_ratio")[0]  # type: ignore[no-any-return]


def qualify(member: Member, readings: Readings, notes: Notes) -> None:
    """Note what limits any estimate of drift from flexural cracks."""
    if member.kind in ("panel", "slab"):
        raise NotApplicableError(NotForMember("the hinges of a frame", member.noun))
    if member.prestressed:
        raise NotApplicableError(NotCovered("prestressed members, whose cracks close"))
    notes.assumptions.append(say.SummedOverHinge())
    if member.kind == "wall":
        notes.limits.append(say.NotFittedToWalls())
    if member.shape != "rectangular":
        notes.limits.append(say.NotFittedToShape(member.shape))
    mode = failure_mode(member)
    if mode == "shear":
        notes.understated.append(say.WeakerInShear())
    elif mode == "flexure_shear":
        notes.warnings.append(say.ShearAfterYield())
    diagonal, total = readings.only_diagonal, readings.flexural_total
    if diagonal and total and diagonal.width_mm > total.width_mm:
        notes.understated.append(say.ShearDominates())
    flexural = None if readings.direction_unknown else readings.flexural
    if flexural and total and 0 < total.width_mm < 0.99 * flexural.width_mm:
        notes.warnings += [say.SumBelowWidest(), say.CheckSumAndWidest()]


def _qualify_size(member: Member, size: Size, notes: Notes) -> None:
    if member.depth_mm is None:
        notes.limits.append(say.DepthAsInPaper())
        return
    slenderness = size.elastic * PAPERS_SPAN_MM / PAPERS_DEPTH_MM
    if not _CHECKED_DEPTHS_MM[0] <= round(member.depth_mm) <= _CHECKED_DEPTHS_MM[1]:
        notes.limits.append(say.UncheckedDepth())
    elif not _CHECKED_SLENDERNESS[0] <= round(slenderness, 2) <= _CHECKED_SLENDERNESS[1]:
        notes.limits.append(say.UncheckedSlenderness(slenderness))
    if member.shear_span_mm is None:
        notes.assumptions.append(say.SpanAsInPaper())
    if not all(math.isclose(factor, 1, rel_tol=0.01) for factor in size):
        notes.assumptions.append(say.ScaledToSize())


def _scatter(size: Size, axial: float, width: Reading, estimate: float) -> tuple[Interval, dict[str, float]]:
    """Return the 90 % interval and the probabilities of exceedance: lognormal, and skewed as the width's is."""
    papers_width = size.papers_width_mm(width.width_mm)
    middle = estimate / _MEDIAN_RATIO * float(np.interp(papers_width, _SMALL_WIDTHS_MM, _SMALL_MEDIANS))
    of_model = float(np.interp(papers_width, _SMALL_WIDTHS_MM, _SMALL_LOG_SDS))
    of_size = _SIZE_LOG_SD * min(abs(math.log2(size.rotation)), 1.0)
    below, above = (
        math.hypot(of_model, of_size, math.log(size.drift_pct(bound, axial) / estimate) / Z90)
        for bound in width.bounds_mm
    )

    def exceedance(limit: float) -> float:
        return float(scipy.special.ndtr(math.log(middle / limit) / (below if limit < middle else above)))

    interval = middle * math.exp(-Z90 * below), max(middle * math.exp(Z90 * above), estimate)
    return interval, {f"{limit:g}": exceedance(limit) for limit in DRIFT_LIMITS_PCT}


def drift(member: Member | None, readings: Readings, notes: Notes) -> Drift:
    member = need_member(member)
    qualify(member, readings, notes)
    spalled, size = bool(SPALLED & set(readings.seen)), Size.of(member)
    width: Reading | None
    try:
        width, count = hinge_width(member, readings, notes)
    except NotApplicableError:
        if not spalled:
            raise
        width = count = None
    axial = axial_ratio(member)
    if not 0.013 <= round(axial, 3) <= 0.6:
        notes.limits.append(say.UncheckedAxialRatio(axial))
    _qualify_size(member, size, notes)

    spalling = size.elastic * spalling_drift_pct(axial_ratio=min(axial, 0.6))
    from_cracks = size.drift_pct(width.width_mm, axial) if width else 0.0
    estimate = max(from_cracks, spalling) if spalled else from_cracks
    is_closed = width is not None and not spalled and size.papers_width_mm(width.width_mm) < _LEAST_WIDTH_MM
    if width is None:
        notes.understated.append(say.SpallingGivesBound())
    elif estimate > from_cracks:
        notes.understated.append(say.SpallingTakesMore(from_cracks))
    elif is_closed:
        notes.set_aside.append(say.LittleButConstant(width.width_mm))
    if estimate >= LARGEST_DRIFT_PCT:
        notes.extrapolated.append(say.BeyondFittedDrift())

    interval = exceedance = eq9 = None
    if width and not notes.is_bound:
        interval, exceedance = _scatter(size, axial, width, estimate)
        eq9 = published_exceedance(total_width_mm=width.width_mm, axial_ratio=axial)
        notes.assumptions.append(say.EquationNineUnused())
    return {
        "max_drift_pct": estimate,
        "interval_pct": interval,
        "interval_basis": interval_basis("90 %, from the scatter of Eq. 6", width) if width else None,
        "exceedance": exceedance,
        "exceedance_eq9": eq9,
        "upper_bound": is_closed,
        "published_drift_pct": max_drift_pct(total_width_mm=width.width_mm, axial_ratio=axial) if width else None,
        "spalling_drift_pct": spalling,
        "axial_ratio": axial,
        "hinge_length_mm": member.hinge_length_mm,
        "size_factors": size,
        "total_width_mm": width.width_mm if width else None,
        "total_width_interval_mm": width.interval_mm if width else None,
        "width_source": width.source if width else None,
        "crack_count": count,
    }


def score(result: PeakDrift) -> float:
    return float(np.interp(result["max_drift_pct"], _SEVERITY_FROM_PCT, (1, 2, 3, 4, 5, HIGHEST_SCORE)))


def _value(result: PeakDrift) -> tuple[str, str | None]:
    show = "{:.1f} %".format
    if result.get("upper_bound"):
        return (f"at most {show(result['interval_pct'][1])}" if result["interval_pct"] else "not known"), None
    if result.get("lower_bound"):
        return f"at least {show(result['max_drift_pct'])}", None
    return show(result["max_drift_pct"]), between(result["interval_pct"], show)


def clause(result: PeakDrift, units: UnitSystem) -> str:
    return joined(*_value(result))


def _probability_rows(label: str, exceedance: Mapping[str, float] | None) -> Rows:
    def show(probability: float) -> str:
        return (
            "over 99 %" if probability > 0.99 else "under 1 %" if probability < 0.01 else whole_pct(100 * probability)
        )

    return [(label.format(limit), show(probability)) for limit, probability in (exceedance or {}).items()]


def card(result: PeakDrift, units: UnitSystem, more: Rows) -> CardText:
    rows = width_rows(result, units, "Summed flexural widths", "total_width")
    if result.get("crack_count"):
        rows = [("Summed flexural widths", f"{format_width(result['total_width_mm'] or 0, units)}, from the widest")]
    rows += more + _probability_rows("Probability that {} % was passed", result["exceedance"])
    return CardText(*_value(result), rows)


def _card(result: Drift, units: UnitSystem) -> CardText:
    rows = [("Least drift to spall", drift_pct(result["spalling_drift_pct"]))]
    if hinge := result["hinge_length_mm"]:
        rows.append(("Hinge length", format_length(hinge, units)))
    published = result.get("published_drift_pct")
    if published and any(abs(factor - 1) > 0.01 for factor in result["size_factors"]):
        rows.append(("As published, whatever the size", drift_pct(published)))
    if eq9 := result.get("exceedance_eq9"):
        figures = ", ".join(f"{100 * probability:.0f}" for probability in eq9.values())
        rows.append(("Eq. 9, not for decisions", f"{figures} % for drifts of {', '.join(eq9)} %"))
    return card(result, units, rows)


METHOD = Method(
    key="drift",
    title="Maximum drift",
    source="Aydin et al. (2024), Eqs. 2 and 6 to 9",
    result=Drift,
    reads="flexural_total",
    run=drift,
    card=_card,
    score=score,
    clause=clause,
    subject="maximum drift",
    causes=("earthquake",),
    crack_state="residual",
    assumes_intact=True,
)

"""The shear assessment: residual capacity with its interval, range and assumptions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from crackvision.messages import Message
from crackvision.messages import shear as say
from crackvision.structural.member import Member
from crackvision.structural.method import (
    CRITICAL,
    HIGHEST_SCORE,
    SEVERE,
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
    joined,
    need_member,
    need_reading,
    need_reinforced_web,
    need_width,
    whole_pct,
    width_rows,
    width_text,
    width_values,
)
from crackvision.structural.methods.damage_level import PEAK_OVER_RESIDUAL
from crackvision.structural.readings import Reading, Readings, crack_roles
from crackvision.structural.section import failure_mode
from crackvision.structural.shear.intervals import GROUPS, ScatterBand, band, group_of
from crackvision.structural.shear.response import (
    BRACKET_DEG,
    DEEP_SPAN_RATIO,
    USUAL_ANGLE_DEG,
    Response,
    is_slender,
    response,
)
from crackvision.structural.uncertainty import clamp, widen
from crackvision.units import UnitSystem, format_length, format_quantity, format_width

TESTED_DEG = (20.0, 50.0)
"""The crack angles for which the report gives the method."""

_SPAN_RATIOS = (1.0, 4.0)
_STRENGTHS_MPA = (17.0, 110.0)
_LEAST_STIRRUPS = 0.0008
_MOST_STIRRUPS = {False: 0.011, True: 0.03}  # by whether the member is a panel
_DEPTHS_MM = (300.0, 2000.0)
_WIDEST_MM = 6.5
_NEARLY_SLENDER = 2.25
_RIVAL_FRACTION = 0.5  # of the widest diagonal crack; no angle makes up for a width below it
_LIKE_DEG = 3.0  # cracks whose angles differ by less follow the same curve
_DETERIORATED = {"crushing", "spalling", "exposed_bars", "rust_staining"}
_SEVERITY_FROM_PCT = (0, 30, 50, 70, 90, 100)  # load levels at which severities 1 to 5 begin, and the scale's end


class ShearCapacity(Entry, FedWidth):
    utilization_pct: float
    residual_capacity_pct: float
    interval_pct: Interval
    interval_basis: str
    shear_stress_mpa: float
    peak_shear_stress_mpa: float
    crack_spacing_mm: float
    failure_width_mm: float
    failure_width_low_mm: float
    target_residual_pct: float
    critical_width_mm: float | None
    critical_width_low_mm: float
    published_residual_capacity_pct: float | None
    capacity_at_peak_width_pct: float | None
    angle_deg: float
    angle_measured: bool
    below_cracking: bool  # so the load level is an upper bound
    group: str
    curves: list[dict[str, Any]]


def diagonal_crack(member: Member, readings: Readings, *, resolved: bool = True) -> Reading:
    """Return the width of the diagonal crack, or decline. Unless `resolved`, any uncertainty will do."""
    angle = readings.angle_deg
    if angle is not None and "diagonal" not in crack_roles(angle):
        raise NotApplicableError(say.CrackIsFlexural(angle) if crack_roles(angle) else say.CrackFollowsBars(angle))
    is_shear_critical = member.kind != "slab" and failure_mode(member) == "shear"
    if readings.direction_unknown and member.kind in ("column", "wall", "slab") and not is_shear_critical:
        raise NotApplicableError(say.DiagonalNeedsAngle(member.noun), "angle")
    return (need_width if resolved else need_reading)(
        readings.diagonal, readings, "the width of a diagonal crack near mid-depth"
    )


def need_stirrups(member: Member) -> None:
    """Decline the members to which the model's percentage does not apply."""
    need_reinforced_web(member)
    if member.lacks_stirrups:
        raise NotApplicableError(say.NoStirrups())


def _yields_first(member: Member) -> bool:
    return member.is_beam and failure_mode(member) in ("flexure", "flexure_shear")


def qualify(member: Member, notes: Notes | None = None) -> Notes:
    """Note what limits the method for this member, whatever its crack."""
    notes = notes or Notes()
    notes.assumptions += [say.ShareNotYetUsed(), say.ShearGoverns()]
    limits, ratio, is_panel = notes.limits, member.span_ratio, member.kind == "panel"
    if member.transverse is None:
        limits.append(say.NoStirrups())
    elif member.transverse.ratio < _LEAST_STIRRUPS:
        limits.append(say.FewStirrups())
    elif member.transverse.ratio > (most := _MOST_STIRRUPS[is_panel]):
        limits.append(say.ManyStirrups(100 * most))
    if member.kind in ("column", "wall", "slab"):
        notes.extrapolated.append(say.UntestedKind(member.kind))
    elif (member.axial_ratio or 0) > 0.01:
        limits.append(say.AxialLoadIgnored())
    if not is_panel and ratio and not _SPAN_RATIOS[0] <= round(ratio, 2) <= _SPAN_RATIOS[1]:
        limits.append(say.UntestedSpan(ratio))
    if member.concrete_mpa and not _STRENGTHS_MPA[0] <= member.concrete_mpa <= _STRENGTHS_MPA[1]:
        limits.append(say.UntestedConcrete())
    if group_of(member) == "slender":
        notes.warnings.append(say.SlenderBeam())
        notes.assumptions.append(say.FailsAtStirrupYield())
    if _yields_first(member):
        notes.warnings.append(say.BeamYieldsFirst())
    if member.is_beam and member.depth_mm and not _DEPTHS_MM[0] <= member.depth_mm <= _DEPTHS_MM[1]:
        notes.warnings.append(say.UntestedDepth())
    if member.flange_mm:
        notes.assumptions.append(say.WebAlone())
    if member.shear_span_assumed and not is_panel:
        notes.assumptions.append(say.HalfClearLength())
    if member.aggregate_mm is None:
        notes.assumptions.append(say.UsualAggregate())
    if member.is_beam and member.bearing_lengths_mm is None:
        notes.assumptions.append(say.UsualBearings())
    return notes


def response_at(member: Member, width_mm: float, angle_deg: float | None) -> Response:
    """Return the curve at this angle. Beyond the tested angles, that at the nearest of them if it leaves less."""
    if angle_deg is None:
        return response(member, USUAL_ANGLE_DEG)
    curves = [response(member, angle) for angle in dict.fromkeys([angle_deg, clamp(angle_deg, *TESTED_DEG)])]
    return max(curves, key=lambda curve: curve.utilization_pct(width_mm))


def governing_diagonal(member: Member | None, cracks: Sequence[tuple[float, float]]) -> int:
    """Return the index of the crack to assess, among widths in mm and angles that are given widest first.

    It is the widest, unless a finer one is more severe at its own angle. Otherwise a new crack could mask an old one.
    """
    rivals: dict[int, float] = {}
    for index, (width, angle) in enumerate(cracks):
        if width >= _RIVAL_FRACTION * cracks[0][0] and all(abs(angle - each) >= _LIKE_DEG for each in rivals.values()):
            rivals[index] = angle
    if member is None or len(rivals) == 1:
        return 0

    def severity(index: int) -> int:
        width, angle = cracks[index]
        return int(_load_score(response_at(member, width, angle).utilization_pct(width)))

    try:
        need_stirrups(member)
        return 0 if severity(0) == CRITICAL else max(rivals, key=severity)
    except (NotApplicableError, ArithmeticError, ValueError):  # the assessment says why
        return 0


def utilization_interval(
    member: Member, width: Reading, angle_deg: float | None, scatter: ScatterBand
) -> tuple[float, float]:
    """Return the tests' scatter, the width's interval and, if the angle is unknown, its bracket."""
    curve = response_at(member, width.width_mm, angle_deg)
    used = curve.utilization_pct(width.width_mm)
    narrow, wide = (curve.utilization_pct(bound) for bound in width.bounds_mm)
    ends = [*scatter.around(used)]
    if angle_deg is None:  # most tests had no measured angle either, so the bracket need only lie within the scatter
        ends += [response(member, angle).utilization_pct(width.width_mm) for angle in BRACKET_DEG]
    low, high = widen(used, (min(ends), max(ends)), (narrow, wide))
    return clamp(low, 0.0, 100.0), clamp(high, 0.0, 100.0)


def earliest_width_mm(curve: Response, scatter: ScatterBand, residual_pct: float) -> float:
    """Return the width at which the low end of the interval falls to this capacity."""
    return curve.critical_width_mm(100 - scatter.first_reaching(100 - residual_pct)) or curve.widths_mm[0]


def _is_below_cracking(curve: Response, width_mm: float) -> bool:
    """Return whether the crack is finer than the model's first, in a member that cracks well before it fails."""
    return width_mm < 0.99 * curve.widths_mm[0] and _load_score(curve.utilization_pct(width_mm)) < SEVERE


def _qualify_crack(notes: Notes, member: Member, curve: Response, width_mm: float, angle_deg: float | None) -> None:
    if angle_deg is None:
        notes.assumptions.append(say.AngleBracketed())
    elif round(angle_deg) < TESTED_DEG[0]:
        notes.limits.append(say.FlatCrack(angle_deg))
    elif round(angle_deg) > TESTED_DEG[1]:
        notes.limits.append(say.SteepCrack(angle_deg))
    if curve.angle_deg > max(angle_deg or USUAL_ANGLE_DEG, TESTED_DEG[0]) + 0.05:
        notes.assumptions.append(say.AngleRaised(curve.angle_deg))
    elif angle_deg is not None and round(curve.angle_deg) != round(angle_deg):
        notes.assumptions.append(say.AngleClamped(curve.angle_deg))
    if width_mm > _WIDEST_MM:
        notes.limits.append(say.UntestedWidth())
    if len(curve.widths_mm) == 1:
        notes.warnings.append(say.NothingBeyondCracking())
    elif width_mm >= curve.failure_width_mm:
        notes.warnings.append(say.BeyondFailureWidth())
    elif _is_below_cracking(curve, width_mm):
        notes.set_aside.append(say.BelowFirstCracking())
    elif width_mm < 0.99 * curve.widths_mm[0]:
        notes.warnings += [say.CracksNearFailure(), say.CheckLoadCausedIt()]
    if member.is_beam and member.transverse and not is_slender(member) and (member.span_ratio or 0) >= _NEARLY_SLENDER:
        longer = replace(member, shear_span_mm=(DEEP_SPAN_RATIO + 0.01) * (member.effective_depth_mm or 0))
        used = response(longer, curve.angle_deg).utilization_pct(width_mm)
        if used > curve.utilization_pct(width_mm) + 10:
            notes.warnings += [say.NearlySlender(member.span_ratio or 0, 100 - used), say.CheckShearSpan()]


def _curve_values(curve: Response, width_mm: float) -> dict[str, Any]:
    return {
        "angle_deg": curve.angle_deg,
        "residual_capacity_pct": 100 - curve.utilization_pct(width_mm),
        "curve_width_mm": [round(width, 4) for width in curve.widths_mm],
        "curve_shear_stress_mpa": [round(stress, 4) for stress in curve.stresses_mpa],
    }


def _why_set_aside(member: Member, angle_deg: float | None) -> list[Message]:
    """Say why the result does not count.

    The model loads a web to failure, which a member that yields in bending long before cannot do.
    """
    if member.kind == "column" and failure_mode(member) == "flexure":
        return [say.ColumnYieldsFirst()]
    if angle_deg is None and _yields_first(member):
        return [say.MayBeFlexural()]
    return []


def shear_capacity(member: Member | None, readings: Readings, notes: Notes) -> ShearCapacity:
    member = need_member(member)
    need_stirrups(member)
    width, angle, target_pct = diagonal_crack(member, readings), readings.angle_deg, readings.target_residual_pct
    curve = response_at(member, width.width_mm, angle)
    curves = [curve] if angle is not None else [response(member, each) for each in BRACKET_DEG]
    group = group_of(member)
    used = curve.utilization_pct(width.width_mm)
    low, high = utilization_interval(member, width, angle, band(group))

    qualify(member, notes)
    notes.set_aside += _why_set_aside(member, angle)
    notes.assumptions.append(say.OnlyRatioValidated())
    _qualify_crack(notes, member, curve, width.width_mm, angle)
    if signs := [name for name in readings.seen if name in _DETERIORATED]:
        notes.warnings.append(say.Deteriorated(readings.phrase(signs)))

    published = at_peak = None
    if is_slender(member):
        published = 100 - response(member, curve.angle_deg, as_published=True).utilization_pct(width.width_mm)
    if readings.state == "residual":
        at_peak = 100 - curve.utilization_pct(PEAK_OVER_RESIDUAL["diagonal"] * width.width_mm)
    return {
        "utilization_pct": used,
        "residual_capacity_pct": 100 - used,
        "interval_pct": (100 - high, 100 - low),
        "interval_basis": interval_basis(f"90 %, from {band(group).specimens} tests of {GROUPS[group]}", width),
        "shear_stress_mpa": curve.stress_mpa(width.width_mm),
        "peak_shear_stress_mpa": curve.peak_mpa,
        "crack_spacing_mm": curve.spacing_mm,
        "failure_width_mm": curve.failure_width_mm,
        "failure_width_low_mm": min(earliest_width_mm(each, band(group), 0) for each in curves),
        "target_residual_pct": target_pct,
        "critical_width_mm": curve.critical_width_mm(target_pct),
        "critical_width_low_mm": min(earliest_width_mm(each, band(group), target_pct) for each in curves),
        "published_residual_capacity_pct": published,
        "capacity_at_peak_width_pct": at_peak,
        "angle_deg": curve.angle_deg,
        "angle_measured": angle is not None,
        "below_cracking": _is_below_cracking(curve, width.width_mm),
        "group": group,
        **width_values(width),
        "curves": [_curve_values(each, width.width_mm) for each in {c.angle_deg: c for c in curves}.values()],
    }


def _load_score(utilization_pct: float) -> float:
    return float(np.interp(utilization_pct, _SEVERITY_FROM_PCT, (1, 2, 3, 4, 5, HIGHEST_SCORE)))


def _left(result: ShearCapacity) -> tuple[str, str | None]:
    if result.get("below_cracking"):
        left = f"at least {whole_pct(result['residual_capacity_pct'])}"
        return ("not known" if result.get("lower_bound") else left), None
    return capacity_text(result, result["residual_capacity_pct"], result["interval_pct"], whole_pct)


def _clause(result: ShearCapacity, units: UnitSystem) -> str:
    width = width_text(result, units)
    return f"{joined(*_left(result))} at a diagonal crack of {width}"


def _card(result: ShearCapacity, units: UnitSystem) -> CardText:
    def limit(width_mm: float | None, low_mm: float | None) -> str:
        if width_mm is None:
            return "none: cracking alone leaves less"
        low = f"; may be as little as {format_width(low_mm, units)}" if low_mm else ""
        return format_width(width_mm, units) + low

    bracket = "; ".join(f"{c['angle_deg']:.0f}°: {whole_pct(c['residual_capacity_pct'])}" for c in result["curves"])
    stress, peak = (
        format_quantity(mpa, "stress", units) for mpa in (result["shear_stress_mpa"], result["peak_shear_stress_mpa"])
    )
    load = f"{whole_pct(result['utilization_pct'])} of the failure load"
    critical = limit(result["critical_width_mm"], result.get("critical_width_low_mm"))
    rows = [
        *width_rows(result, units, "Diagonal crack"),
        ("Angle in the model", f"{result['angle_deg']:.0f}°" if result["angle_measured"] else f"unknown; {bracket}"),
        ("Load level", f"at most {load}" if result.get("below_cracking") else at_least(result, load)),
        ("Model shear stress", f"{stress}; {peak} at failure"),
        ("Model crack spacing", format_length(result["crack_spacing_mm"], units, digits=4 if units == "us" else 3)),
        ("Width at failure", limit(result["failure_width_mm"], result.get("failure_width_low_mm"))),
        (f"Width that leaves {result['target_residual_pct']:g} %", critical),
    ]
    if (at_peak := result.get("capacity_at_peak_width_pct")) is not None:
        rows.append(("At the likely peak width", f"{whole_pct(at_peak)}, at 1.5 times the residual width (Chiu)"))
    if (published := result["published_residual_capacity_pct"]) is not None:
        rows.append(("As published, uncorrected", whole_pct(published)))
    return CardText(*_left(result), rows)


METHOD = Method(
    key="shear_capacity",
    title="Residual shear capacity",
    source="Zaborac et al. (2019), TxDOT 0-6919-1, section 4.2.2 and Appendix C",
    result=ShearCapacity,
    reads="diagonal",
    run=shear_capacity,
    card=_card,
    score=lambda result: _load_score(result["utilization_pct"]),
    clause=_clause,
    subject="residual shear capacity",
    crack_state="loaded",
    assumes_intact=True,
)

"""The shear assessment: residual capacity with its interval, range and assumptions."""

from dataclasses import replace
from typing import Any

from crackvision.errors import InputError
from crackvision.structural.member import Member
from crackvision.structural.numerics import clamp, widen
from crackvision.structural.outcome import (
    Method,
    NotApplicableError,
    Outcome,
    interval_basis,
    need_member,
    need_width,
    width_values,
)
from crackvision.structural.readings import STEEPEST_DIAGONAL_DEG, Reading, Readings
from crackvision.structural.shear.intervals import GROUPS, Band, band, group_of
from crackvision.structural.shear.response import (
    BRACKET_DEG,
    DEEP_SPAN_RATIO,
    USUAL_ANGLE_DEG,
    Response,
    is_slender,
    response,
)
from crackvision.structural.strength import failure_mode

DEFAULT_TARGET_PCT = 30.0

_SHALLOWEST_DEG = 20.0
_SPAN_RATIOS = (1.0, 4.0)
_STRENGTHS_MPA = (17.0, 110.0)
_LEAST_STIRRUPS = 0.0008
_MOST_STIRRUPS = {False: 0.011, True: 0.03}  # by whether the member is a panel
_DEPTHS_MM = (300.0, 2000.0)
_WIDEST_MM = 6.5
_NEARLY_SLENDER = 2.25


def check_target(residual_pct: float) -> None:
    if not 0 <= residual_pct < 100:
        raise InputError(f"A residual capacity of {residual_pct:g} % is not possible. Give 0 up to 100.")


def diagonal_crack(readings: Readings) -> Reading:
    if readings.angle_deg is not None and readings.angle_deg > STEEPEST_DIAGONAL_DEG:
        raise NotApplicableError(
            f"A crack at {readings.angle_deg:.0f}° is flexural; the method needs a diagonal one, at 50° or less."
        )
    return need_width(readings.diagonal, readings, "the width of a diagonal crack near mid-depth")


def _yields_first(member: Member) -> bool:
    return member.is_beam and failure_mode(member) in ("flexure", "flexure_shear")


def qualify(member: Member) -> Outcome:
    """What limits the method for this member, whatever its crack."""
    outcome = Outcome(assumptions=["Shear governs: bending, anchorage and bearing are not checked."])
    limits, ratio, is_panel = outcome.soft_limits, member.span_ratio, member.kind == "panel"
    if member.transverse is None:
        limits.append(
            "The member has no stirrups ([transverse]). The method is unreliable for such members, "
            "which can fail soon after they crack diagonally."
        )
    elif member.transverse.ratio < _LEAST_STIRRUPS:
        limits.append("The stirrup ratio is below 0.08 %, the least in the tests.")
    elif member.transverse.ratio > (most := _MOST_STIRRUPS[is_panel]):
        limits.append(f"The stirrup ratio is above {100 * most:g} %, the most in the tests.")
    if member.kind in ("column", "wall"):
        outcome.limits.append(f"The method was tested on beams and panels without axial load, not on {member.kind}s.")
    elif (member.axial_ratio or 0) > 0.01:
        limits.append("The method ignores the axial load.")
    if not is_panel and ratio and not _SPAN_RATIOS[0] <= round(ratio, 2) <= _SPAN_RATIOS[1]:
        limits.append(f"a/d is {ratio:.2f}; the tests support 1 to 4.")
    if member.concrete_mpa and not _STRENGTHS_MPA[0] <= member.concrete_mpa <= _STRENGTHS_MPA[1]:
        limits.append("The concrete strength is outside 17 to 110 MPa (2500 to 16,000 psi), which the tests support.")
    if group_of(member) == "slender":
        outcome.warnings.append(
            "Slender member (a/d above 2.5): the published method is unsafe here, so failure is taken where the "
            "stirrups yield. Some test beams still failed at narrow cracks; go by the low end of the interval."
        )
    if _yields_first(member):
        outcome.warnings.append("The beam should yield in bending before it fails in shear, which leaves it less load.")
    if member.is_beam and member.depth_mm and not _DEPTHS_MM[0] <= member.depth_mm <= _DEPTHS_MM[1]:
        outcome.warnings.append("The test beams were 0.33 to 1.9 m (13 to 75 in) deep, and size affects crack widths.")
    if member.shear_span_assumed and not is_panel:
        outcome.assumptions.append("The shear span is half the clear length.")
    if member.aggregate_mm is None:
        outcome.assumptions.append("Aggregate size 3/4 in (19 mm).")
    if member.is_beam and member.bearing_lengths_mm is None:
        outcome.assumptions.append("Bearings 0.4 × depth long, at most 16 in (406 mm).")
    return outcome


def utilization_interval(member: Member, width: Reading, angle_deg: float | None, scatter: Band) -> tuple[float, float]:
    """The tests' scatter, the width's interval and, if the angle is unknown, its bracket."""
    curve = response(member, USUAL_ANGLE_DEG if angle_deg is None else angle_deg)
    used = curve.utilization_pct(width.width_mm)
    narrow, wide = (curve.utilization_pct(bound) for bound in width.bounds_mm)
    ends = [*scatter.around(used)]
    if angle_deg is None:  # most tests had no measured angle either, so the bracket need only lie within the scatter
        ends += [response(member, angle).utilization_pct(width.width_mm) for angle in BRACKET_DEG]
    low, high = widen(used, (min(ends), max(ends)), (narrow, wide))
    return clamp(low, 0.0, 100.0), clamp(high, 0.0, 100.0)


def earliest_width_mm(curve: Response, scatter: Band, residual_pct: float) -> float:
    """The width at which the low end of the interval falls to this capacity."""
    return curve.critical_width_mm(100 - scatter.first_reaching(100 - residual_pct)) or curve.widths_mm[0]


def _qualify_crack(outcome: Outcome, member: Member, curve: Response, width_mm: float, angle_deg: float | None) -> None:
    if angle_deg is None:
        outcome.assumptions.append("The crack is diagonal. Its angle is unknown: 40°, bracketed from 30° to 50°.")
    elif angle_deg < _SHALLOWEST_DEG:
        outcome.limits.append(f"A crack at {angle_deg:.0f}° runs along the bars, and may come from bond or corrosion.")
    if curve.angle_deg > (USUAL_ANGLE_DEG if angle_deg is None else angle_deg) + 0.05:
        outcome.assumptions.append(f"Angle raised to {curve.angle_deg:.0f}°, the least that fits the span (Eq. 4.32).")
    if width_mm > _WIDEST_MM:
        outcome.soft_limits.append("No test carried its load with a crack wider than 6.5 mm (0.26 in).")
    if len(curve.widths_mm) == 1:
        outcome.warnings.append("The model finds no strength beyond diagonal cracking in this member.")
    elif width_mm >= curve.failure_width_mm:
        outcome.warnings.append("The crack is wider than the predicted width at shear failure.")
    elif width_mm < 0.99 * curve.widths_mm[0]:
        outcome.warnings.append(
            "The crack is finer than the model's first, so the load is that at diagonal cracking. "
            "Check that load caused it, and not shrinkage."
        )
    if member.is_beam and member.transverse and not is_slender(member) and (member.span_ratio or 0) >= _NEARLY_SLENDER:
        longer = replace(member, shear_span_mm=(DEEP_SPAN_RATIO + 0.01) * (member.effective_depth_mm or 0))
        used = response(longer, curve.angle_deg).utilization_pct(width_mm)
        if used > curve.utilization_pct(width_mm) + 10:
            outcome.warnings.append(
                f"a/d is {member.span_ratio:.2f}. Above 2.5 the beam would count as slender and have "
                f"{100 - used:.0f} % left, so check the shear span."
            )


def _curve_values(curve: Response, width_mm: float) -> dict[str, Any]:
    return {
        "angle_deg": curve.angle_deg,
        "residual_capacity_pct": 100 - curve.utilization_pct(width_mm),
        "curve_width_mm": [round(width, 4) for width in curve.widths_mm],
        "curve_shear_stress_mpa": [round(stress, 4) for stress in curve.stresses_mpa],
    }


def shear_capacity(member: Member | None, readings: Readings, target_pct: float = DEFAULT_TARGET_PCT) -> Outcome:
    member, width, angle = need_member(member), diagonal_crack(readings), readings.angle_deg
    if readings.direction_unknown and member.kind in ("column", "wall"):
        raise NotApplicableError(f"On a {member.kind}, a crack counts as diagonal only if its angle (--angle) says so.")
    curve = response(member, USUAL_ANGLE_DEG if angle is None else angle)
    curves = [curve] if angle is not None else [response(member, each) for each in BRACKET_DEG]
    group = group_of(member)
    used = curve.utilization_pct(width.width_mm)
    low, high = utilization_interval(member, width, angle, band(group))

    outcome = qualify(member)
    outcome.assumptions.append("The stresses are the model's own; only their ratio, the load level, is validated.")
    _qualify_crack(outcome, member, curve, width.width_mm, angle)
    if angle is None and _yields_first(member):  # the crack may well be flexural
        outcome.limits, outcome.soft_limits = outcome.reasons, []

    published = None
    if is_slender(member) and member.transverse:
        published = 100 - response(member, curve.angle_deg, as_published=True).utilization_pct(width.width_mm)
    outcome.values = {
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
        "angle_deg": curve.angle_deg,
        "angle_measured": angle is not None,
        "group": group,
        **width_values(width),
        "curves": [_curve_values(each, width.width_mm) for each in {c.angle_deg: c for c in curves}.values()],
    }
    return outcome


METHOD = Method(
    "shear_capacity",
    "Residual shear capacity",
    "Zaborac et al. (2019), TxDOT 0-6919-1, section 4.2.2 and Appendix C",
    "loaded",
    ("utilization_pct", "residual_capacity_pct", "interval_pct", "shear_stress_mpa", "crack_spacing_mm"),
    shear_capacity,
)

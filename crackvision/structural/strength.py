"""An intact column's strengths, failure mode and drift capacities (Chiu et al. 2019, section 5.1), in N, mm and MPa."""

import math

from crackvision.structural.member import Member
from crackvision.structural.method import NotApplicableError, need
from crackvision.structural.section import nominal_moment, section_of

MODE_NAMES = {"flexure": "flexure", "flexure_shear": "flexure-shear", "shear": "shear"}


def concrete_shear(*, axial_mpa: float, concrete_mpa: float, width_mm: float, effective_depth_mm: float) -> float:
    """Eq. 8, whose printed constants are for kgf/cm², in MPa."""
    return 0.157 * (1 + axial_mpa / 13.7) * math.sqrt(concrete_mpa) * width_mm * effective_depth_mm


def shear_failure_drift(*, tie_ratio: float, shear_mpa: float, concrete_mpa: float, axial_ratio: float) -> float:
    """Eq. 5, as a fraction. Its printed 1/133 is for kgf/cm², and is 1/40 in MPa."""
    return max(0.03 + 4 * tie_ratio - shear_mpa / math.sqrt(concrete_mpa) / 40 - axial_ratio / 40, 0.01)


def axial_failure_drift(*, axial_n: float, tie_force_n: float) -> float:
    """Eq. 6 at 65°, as a fraction. `tie_force_n` is κ′ A_st f_yt d_c / s."""
    if tie_force_n == 0:
        return 0.0
    tan = math.tan(math.radians(65))
    return 0.04 * (1 + tan**2) / (tan + axial_n / (tie_force_n * tan))


def mode_of(*, flexural_n: float, shear_n: float) -> str:
    return "shear" if flexural_n > shear_n else "flexure_shear" if flexural_n >= 0.6 * shear_n else "flexure"


def strengths(member: Member) -> tuple[float, float]:
    """The shear at flexural strength (Eq. 10) and the shear strength (Eqs. 7 to 9)."""
    span, width, effective, concrete, *_ = need(
        member,
        *("shear_span_mm", "width_mm", "effective_depth_mm", "concrete_mpa", "depth_mm", "longitudinal"),
        *(() if member.without_stirrups or member.kind == "slab" else ("transverse",)),
        *(() if member.lists_tension_bars else ("axial_ratio",)),
    )
    ties = member.transverse
    shear = concrete_shear(
        axial_mpa=(member.axial_ratio or 0.0) * concrete,
        concrete_mpa=concrete,
        width_mm=width,
        effective_depth_mm=effective,
    )
    shear += ties.ratio * width * ties.yield_mpa * effective if ties else 0.0
    return nominal_moment(section_of(member)) / span, shear


def failure_mode(member: Member | None) -> str | None:
    """The stated mode, else the one that the strengths give; None if the member file has too little for either."""
    if member is None or member.failure_mode:
        return member.failure_mode if member else None
    try:
        flexural, shear = strengths(member)
    except NotApplicableError:
        return None
    return mode_of(flexural_n=flexural, shear_n=shear)

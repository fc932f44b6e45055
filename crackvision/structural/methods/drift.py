"""The largest drift that a column has been through, from its residual flexural cracks (Aydin et al. 2024)."""

import math

from crackvision.structural.member import Member
from crackvision.structural.numerics import Z90, interpolate, normal_cdf
from crackvision.structural.outcome import (
    Method,
    NotApplicableError,
    Outcome,
    interval_basis,
    need,
    need_member,
    need_width,
    width_values,
)
from crackvision.structural.readings import Reading, Readings
from crackvision.structural.strength import failure_mode

LIMITS_PCT = ("0.5", "1", "2", "3")
SPALLED = {"spalling", "exposed_bars", "buckled_bars", "core_damage"}

# Eq. 6 over the simulated drift has mean 1.04 and deviation 0.20; here as a lognormal.
_LOG_DEVIATION = math.sqrt(math.log(1 + (0.20 / 1.04) ** 2))
_MEDIAN_RATIO = 1.04 * math.exp(-(_LOG_DEVIATION**2) / 2)
_LEAST_WIDTH_MM = 0.5
_TABLE_4 = {  # axial ratio -> (A, k, m) for each of LIMITS_PCT
    0.1: ((98.796, 0.091, 1.192), (97.576, 0.046, 1.474), (96.912, 0.021, 1.753), (95.716, 0.003, 2.387)),
    0.2: ((99.344, 0.180, 1.056), (98.545, 0.116, 1.270), (97.805, 0.049, 1.616), (97.047, 0.009, 2.178)),
    0.3: ((99.623, 0.310, 0.977), (99.369, 0.263, 1.068), (98.469, 0.092, 1.565), (97.982, 0.018, 2.114)),
    0.4: ((99.962, 0.488, 0.928), (99.886, 0.456, 0.969), (99.102, 0.160, 1.593), (98.776, 0.033, 2.207)),
    0.5: ((99.954, 0.511, 1.093), (99.890, 0.474, 1.153), (99.491, 0.222, 1.706), (99.300, 0.056, 2.322)),
    0.6: ((100.285, 0.692, 1.011), (100.227, 0.653, 1.057), (99.895, 0.406, 1.415), (99.603, 0.114, 2.199)),
}


def max_drift_pct(*, total_width_mm: float, axial_ratio: float) -> float:
    """Eq. 6: from the residual flexural widths summed over the hinge length."""
    return (0.82 * axial_ratio + 0.30) * total_width_mm + 1.69 * axial_ratio + 0.73


def drift_at_strain_pct(*, strain: float, axial_ratio: float) -> float:
    """Eq. 7: from the largest compressive strain in the hinge."""
    n = axial_ratio
    return (-2254.6 * n**3 + 3411.6 * n**2 - 1799.3 * n + 422.2) * strain - 1.4 * n**2 + 0.6 * n + 0.7


def spalling_drift_pct(*, axial_ratio: float) -> float:
    """Eq. 8, which is Eq. 7 at a strain of 0.004: the least drift that spalls the cover."""
    return drift_at_strain_pct(strain=0.004, axial_ratio=axial_ratio)


def published_exceedance(*, total_width_mm: float, axial_ratio: float) -> dict[str, float]:
    """Eq. 9 with Table 4, from 0 to 1, linear between the table's axial ratios."""
    rows = [
        [min(a * (1 - math.exp(-k * total_width_mm**m)) / 100, 1.0) for a, k, m in row] for row in _TABLE_4.values()
    ]
    return {
        limit: interpolate(axial_ratio, list(_TABLE_4), column)
        for limit, column in zip(LIMITS_PCT, zip(*rows, strict=True), strict=True)
    }


def hinge_width(readings: Readings) -> Reading:
    return need_width(readings.flexural_total, readings, "the flexural widths summed over the hinge", "--total-width")


def axial_ratio(member: Member) -> float:
    if member.is_beam and member.axial_ratio is None:
        raise NotApplicableError("For a beam hinged by an earthquake, give loading.axial_ratio, even if it is 0.")
    return need(member, "axial_ratio")[0]


def qualify(member: Member, readings: Readings) -> Outcome:
    """What limits any estimate of drift from flexural cracks."""
    if member.kind == "panel":
        raise NotApplicableError("A panel has no flexural hinge.")
    outcome = Outcome(assumptions=["An earthquake opened the cracks, and they were summed over one hinge length."])
    if member.kind == "wall":
        outcome.limits.append("The method was fitted to columns and checked on beams, not on walls.")
    mode = failure_mode(member)
    if mode == "shear":
        outcome.limits.append("The member is weaker in shear than in bending; the method is for flexure only.")
    elif mode == "flexure_shear":
        outcome.warnings.append("The member may fail in shear after yielding; drift from shear is not counted.")
    diagonal, total = readings.diagonal, readings.flexural_total
    if diagonal and total and not readings.direction_unknown and diagonal.width_mm > total.width_mm:
        outcome.limits.append("A diagonal crack is wider than all the flexural ones together, so shear dominates.")
    flexural = None if readings.direction_unknown else readings.flexural
    if flexural and total and 0 < total.width_mm < 0.99 * flexural.width_mm:
        outcome.warnings.append("The summed widths are less than the widest flexural crack alone. Check both.")
    return outcome


def drift(member: Member | None, readings: Readings) -> Outcome:
    member = need_member(member)
    outcome = qualify(member, readings)
    spalled = bool(SPALLED & set(readings.observations))
    total = readings.flexural_total
    width = None if spalled and not (total and total.width_mm) else hinge_width(readings)
    axial = axial_ratio(member)
    spalling = spalling_drift_pct(axial_ratio=min(axial, 0.6))
    if not 0.013 <= round(axial, 3) <= 0.6:
        outcome.limits.append(f"The axial ratio is {axial:.3g}; Eq. 6 was checked from 0.013 to 0.6.")
    outcome.values = {"spalling_drift_pct": spalling, "axial_ratio": axial, "hinge_length_mm": member.hinge_length_mm}
    if width is None:
        outcome.rests_on_widths = False
        outcome.soft_limits.append("Without the summed widths, spalling gives only a lower bound (Eq. 8).")
        outcome.values |= {"max_drift_pct": spalling, "lower_bound": True}
        return outcome

    from_cracks, narrow, wide = (
        max_drift_pct(total_width_mm=each, axial_ratio=axial) for each in (width.width_mm, *width.bounds_mm)
    )
    estimate = max(from_cracks, spalling) if spalled else from_cracks
    deviation = math.hypot(_LOG_DEVIATION, math.log(wide / narrow) / (2 * Z90))
    median = estimate / _MEDIAN_RATIO
    if estimate > from_cracks:
        outcome.warnings.append(
            f"The cracks give {from_cracks:.2f} %, but spalling takes at least {spalling:.2f} % (Eq. 8), which is used."
        )
    elif width.width_mm < _LEAST_WIDTH_MM:
        outcome.limits.append(
            "With under 0.5 mm (0.02 in) of cracks in all, Eq. 6 returns little but its constant term, "
            "which it gives for an undamaged column too. The drift may have been far less."
        )
    if estimate > 4:
        outcome.soft_limits.append("Eq. 6 was fitted to drifts of up to 4 %.")
    outcome.values |= {
        "max_drift_pct": estimate,
        "lower_bound": False,
        "interval_pct": (median * math.exp(-Z90 * deviation), median * math.exp(Z90 * deviation)),
        "interval_basis": interval_basis("90 %, from the scatter of Eq. 6", width),
        "exceedance": {limit: normal_cdf(math.log(median / float(limit)) / deviation) for limit in LIMITS_PCT},
        "exceedance_eq9": published_exceedance(total_width_mm=width.width_mm, axial_ratio=axial),
        **width_values(width, "total_width"),
    }
    outcome.assumptions.append(
        "The chances follow from Eq. 6 and its scatter. Eq. 9 contradicts Eq. 6 and is not used."
    )
    return outcome


METHOD = Method(
    "drift",
    "Maximum drift",
    "Aydin et al. (2024), Eqs. 2 and 6 to 9",
    "residual",
    ("max_drift_pct", "interval_pct", "exceedance"),
    drift,
)

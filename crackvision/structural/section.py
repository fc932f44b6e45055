"""A section's strengths in bending and shear, its failure mode, and the moment-curvature curve of its web."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from crackvision.structural.member import PEAK_STRAIN, STEEL_MODULUS_MPA, Member, gross_area_mm2
from crackvision.structural.method import NotApplicableError, need, need_reinforced_web
from crackvision.structural.uncertainty import clamp

MODE_NAMES = {"flexure": "flexure", "flexure_shear": "flexure-shear", "shear": "shear"}

_FIBRES = 16
_HARDENING_STRAIN = 0.008
_POINTS = 20


@dataclass(frozen=True)
class CrossSection:
    width_mm: float
    depth_mm: float
    layers: tuple[tuple[float, float], ...]  # distance from the compression face and area; the tension bars last
    concrete_mpa: float
    yield_mpa: float
    ultimate_mpa: float
    ultimate_strain: float
    confinement: float  # volume of the ties over that of the core, times their yield strength, in MPa
    tie_spacing_mm: float
    axial_n: float
    flange_mm: tuple[float, float] | None = None  # width and thickness, in compression

    @property
    def effective_depth_mm(self) -> float:
        return self.layers[-1][0]

    @property
    def yield_strain(self) -> float:
        return self.yield_mpa / STEEL_MODULUS_MPA

    def steel_stress(self, strain: float) -> float:
        """Return the bars' stress: elastic, a plateau, then a parabola to the tensile strength."""
        size, hardening = abs(strain), max(_HARDENING_STRAIN, self.yield_strain)
        if size <= hardening:
            return clamp(strain * STEEL_MODULUS_MPA, -self.yield_mpa, self.yield_mpa)
        left = max(self.ultimate_strain - size, 0.0) / (self.ultimate_strain - hardening)
        return math.copysign(self.ultimate_mpa - (self.ultimate_mpa - self.yield_mpa) * left**2, strain)


@dataclass(frozen=True)
class CurvaturePoint:
    steel_strain: float  # of the tension bars
    curvature_per_mm: float
    moment_nmm: float
    neutral_axis_mm: float


def section_of(member: Member) -> CrossSection:
    """Build the section.

    A column's bars lie 3/8 at each face and 1/4 at mid-depth, as with eight bars round the perimeter.
    """
    need_reinforced_web(member)
    width, depth, effective, strength, bars = need(
        member, "width_mm", "depth_mm", "effective_depth_mm", "concrete_mpa", "longitudinal"
    )
    layers: tuple[tuple[float, float], ...]
    gross = gross_area_mm2(member.shape, width, depth, member.flange_mm)
    if member.lists_tension_bars:
        top = bars.ratio if member.compression_ratio is None else member.compression_ratio
        layers = ((depth - effective, top * width * effective), (effective, bars.ratio * width * effective))
    else:
        area = bars.ratio * gross
        layers = ((depth - effective, 3 / 8 * area), (depth / 2, area / 4), (effective, 3 / 8 * area))
    ties = member.transverse
    return CrossSection(
        width,
        depth,
        layers,
        strength,
        bars.yield_mpa,
        member.ultimate_mpa or bars.yield_mpa * float(np.interp(bars.yield_mpa, (400, 500), (1.5, 1.25))),
        member.ultimate_strain or (0.20 if bars.yield_mpa <= 350 else 0.10),
        2 * ties.ratio * ties.yield_mpa if ties else 0.0,
        (ties and ties.spacing_mm) or effective / 2,
        (member.axial_ratio or 0.0) * gross * strength,
        member.flange_mm,
    )


def nominal_moment(section: CrossSection) -> float:
    """Return the moment in N·mm, by the rectangular stress block at a concrete strain of 0.003, without hardening."""
    beta_1 = clamp(0.85 - 0.05 * (section.concrete_mpa - 28) / 7, 0.65, 0.85)

    def forces(axis: float) -> list[tuple[float, float]]:
        block = min(beta_1 * axis, section.depth_mm)
        steel = [
            (at, area * clamp(0.003 * (1 - at / axis) * STEEL_MODULUS_MPA, -section.yield_mpa, section.yield_mpa))
            for at, area in section.layers
        ]
        flange_width, thickness = section.flange_mm or (section.width_mm, 0.0)
        parts = ((section.width_mm, block), (flange_width - section.width_mm, min(block, thickness)))
        return [*((height / 2, 0.85 * section.concrete_mpa * width * height) for width, height in parts), *steel]

    def residual(axis: float) -> float:
        return sum(force for _, force in forces(axis)) - section.axial_n

    shallowest, deepest = 1e-4 * section.depth_mm, 10 * section.depth_mm
    if residual(shallowest) >= 0:  # bars at the compression face balance the tension bars alone
        axis = shallowest
    else:
        axis = float(scipy.optimize.brentq(residual, shallowest, deepest)) if residual(deepest) > 0 else deepest
    return max(sum(force * (section.depth_mm / 2 - at) for at, force in forces(axis)), 0.0)


def _concrete_stress(strain: float, strength: float, k: float, z: float, floor: float) -> float:
    """Return the stress on Kent and Park's curve: a parabola to K times the strength, then a slope Z down to `floor` of
    that peak.
    """
    peak = PEAK_STRAIN * k
    if strain <= peak:
        return k * strength * strain / peak * (2 - strain / peak)
    return k * strength * max(1 - z * (strain - peak), floor)


def _point(section: CrossSection, steel_strain: float) -> CurvaturePoint | None:
    """Find equilibrium with the tension bars at this strain; None if the concrete cannot balance them."""
    strength, effective = section.concrete_mpa, section.effective_depth_mm
    cover = min(0.6 * (section.depth_mm - effective), section.width_mm / 4)
    core_width = section.width_mm - 2 * cover
    k = 1 + section.confinement / strength
    half_strength = (3 + 0.29 * strength) / (145 * max(strength, 10) - 1000)
    from_ties = 0.75 * section.confinement / 420 * math.sqrt(core_width / section.tie_spacing_mm)
    z_cover, z_core = 0.5 / (half_strength - PEAK_STRAIN), 0.5 / max(half_strength + from_ties - PEAK_STRAIN * k, 1e-3)

    def forces(axis: float) -> list[tuple[float, float]]:
        curvature, height = steel_strain / (effective - axis), axis / _FIBRES
        found = [(at, area * section.steel_stress(curvature * (axis - at))) for at, area in section.layers]
        for fibre in range(_FIBRES):
            at = (fibre + 0.5) * height
            strain = curvature * (axis - at)
            core = core_width * clamp((at - cover) / height + 0.5, 0.0, 1.0)
            force = (section.width_mm - core) * _concrete_stress(strain, strength, 1.0, z_cover, 0.0)
            found.append((at, height * (force + core * _concrete_stress(strain, strength, k, z_core, 0.2))))
        return found

    def residual(axis: float) -> float:
        return sum(force for _, force in forces(axis)) - section.axial_n

    shallower = 1e-3 * effective
    for fraction in (
        0.1,
        0.2,
        0.3,
        0.45,
        0.6,
        0.75,
    ):  # softening gives deeper roots too; the shallowest is the real one
        if residual(fraction * effective) >= 0:
            axis = (
                shallower
                if residual(shallower) >= 0
                else float(scipy.optimize.brentq(residual, shallower, fraction * effective))
            )
            moment = sum(force * (section.depth_mm / 2 - at) for at, force in forces(axis))
            return CurvaturePoint(steel_strain, steel_strain / (effective - axis), moment, axis)
        shallower = fraction * effective
    return None


@lru_cache(maxsize=64)
def moment_curvature(section: CrossSection) -> tuple[CurvaturePoint, ...]:
    """Return the curve from first yield.

    It goes on until the bars reach their ultimate strain or the concrete gives out; empty if it does first.
    """
    points: list[CurvaturePoint] = []
    for step in range(_POINTS + 1):
        point = _point(
            section, section.yield_strain * (section.ultimate_strain / section.yield_strain) ** (step / _POINTS)
        )
        if point is None or point.moment_nmm < 0.8 * max((earlier.moment_nmm for earlier in points), default=0.0):
            break
        points.append(point)
    return tuple(points)


# The equations below are those of Chiu et al. (2019), section 5.1, in N, mm and MPa.


def concrete_shear(*, axial_mpa: float, concrete_mpa: float, width_mm: float, effective_depth_mm: float) -> float:
    """Return the concrete's shear strength by Eq. 8, whose printed constants are for kgf/cm², in MPa."""
    return 0.157 * (1 + axial_mpa / 13.7) * math.sqrt(concrete_mpa) * width_mm * effective_depth_mm


def shear_failure_drift(*, tie_ratio: float, shear_mpa: float, concrete_mpa: float, axial_ratio: float) -> float:
    """Return the drift at shear failure by Eq. 5, as a fraction.

    Its printed 1/133 is for kgf/cm², and is 1/40 in MPa.
    """
    return max(0.03 + 4 * tie_ratio - shear_mpa / math.sqrt(concrete_mpa) / 40 - axial_ratio / 40, 0.01)


def axial_failure_drift(*, axial_n: float, tie_force_n: float) -> float:
    """Return the drift at axial failure by Eq. 6 at 65°, as a fraction. `tie_force_n` is κ′ A_st f_yt d_c / s."""
    if tie_force_n == 0:
        return 0.0
    tan = math.tan(math.radians(65))
    return 0.04 * (1 + tan**2) / (tan + axial_n / (tie_force_n * tan))


def mode_of(*, flexural_n: float, shear_n: float) -> str:
    return "shear" if flexural_n > shear_n else "flexure_shear" if flexural_n >= 0.6 * shear_n else "flexure"


@lru_cache(maxsize=64)  # several methods ask, for every reading of a member
def strengths(member: Member) -> tuple[float, float]:
    """Return the shear at flexural strength (Eq. 10) and the shear strength (Eqs. 7 to 9)."""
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
    """Return the stated mode, else the one that the strengths give.

    The result is None if the member file has too little for either.
    """
    if member is None or member.failure_mode:
        return member.failure_mode if member else None
    try:
        flexural, shear = strengths(member)
    except NotApplicableError:
        return None
    return mode_of(flexural_n=flexural, shear_n=shear)

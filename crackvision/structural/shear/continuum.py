"""The refined cracked-continuum model of a web with one fixed diagonal crack (TxDOT 0-6919-1, 4.2.2 and Appendix C).

The symbols are the report's. Direction 1 is normal to the crack and 2 along it; x is the member's axis and y lies
across it. Tension is positive, stresses are MPa and lengths mm.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import scipy

from crackvision.structural.member import PEAK_STRAIN, STEEL_MODULUS_MPA, Bars
from crackvision.structural.uncertainty import clamp
from crackvision.units import MPA_PER_PSI

_TOLERANCE_MPA = 1e-6


def deluce_spacing(layers: list[tuple[Bars, float]], *, aggregate_mm: float, bending: bool = False) -> float:
    """Return the mean crack spacing s_cr (Eq. 4.12, with Appendix C's bar spacing).

    Each layer comes with the cosine of the angle between its bars and the crack's normal.
    """
    c_a = 1.5 * aggregate_mm
    s_b = 1 / sum(2 * cos**2 / bars.diameter_mm * math.sqrt(bars.ratio / math.pi) for bars, cos in layers)
    s_m = sum(bars.ratio / bars.diameter_mm * cos**2 for bars, cos in layers)
    return 2 * (c_a + s_b / 10) + (0.05 if bending else 0.1) / s_m


def clamping_ratio(*, depth_mm: float, shear_span_mm: float, bearings_mm: tuple[float, float]) -> float:
    """Return -σ_y / τ_xy at mid-span, summed over both bearings (Eqs. 4.27 and 4.28)."""
    h, a, total = depth_mm, shear_span_mm, 0.0
    for l_b in bearings_mm:
        c, x_cr = (2 - l_b / a) * 0.75 * h, (a - l_b) / 2
        if x_cr < c:
            total += h / (2 * a) * (2.5 / (0.6 + 4 * x_cr / c) - 0.5)
    return total


def clamping_developed(eps_x: float, eps_yield: float) -> float:
    """Return the factor of Eq. 4.34: 0 to 1 as the bars, at twice the web's strain, reach a quarter of yield."""
    return clamp(2 * eps_x / (eps_yield / 4), 0.0, 1.0)


def cracking_stress(f_c: float) -> float:
    """Return f_cr, 4 √f'c in psi (Appendix C)."""
    return 4 * math.sqrt(f_c * MPA_PER_PSI)


def stiffening_coefficient(layers: list[tuple[Bars, float]]) -> float:
    """Return c_t (Appendix C, whose 91.4 per inch is 3.6 per mm). The layers are those of `deluce_spacing`."""
    m = 1 / sum(4 * bars.ratio / bars.diameter_mm * cos for bars, cos in layers)
    return 3.6 * 0.6 * m


def tension_stress(eps_1: float, f_cr: float, c_t: float) -> float:
    """Return f_c1, the tension that concrete carries between cracks (Figure 4.10 and Appendix C)."""
    return f_cr / (1 + math.sqrt(c_t * eps_1))


def softening_factor(eps_1: float, eps_2: float) -> float:
    """Return β_d, by which cracks weaken the strut (Figure 4.10 and Appendix C)."""
    c_s, r = 0.55, -eps_1 / eps_2
    c_d = 0.35 * math.pow(r - 0.28, 0.8) if r > 0.28 else 0.0
    return 1 / (1 + c_s * c_d)


def compression_stress(eps_2: float, f_c: float, beta_d: float) -> float:
    """Return f_c2, a softened parabola that ends at zero (Figure 4.10 and Appendix C)."""
    eta = min(-eps_2 / (beta_d * PEAK_STRAIN), 2.0)
    return -beta_d * f_c * (2 * eta - eta * eta)


def crack_shear_stress(gamma_12: float, eps_1: float, f_c: float) -> float:
    """Return v_c12, aggregate interlock by the contact density model (Eq. 4.31, whose constant is for psi)."""
    psi = gamma_12 / eps_1
    return 106 * math.cbrt(f_c / MPA_PER_PSI) * MPA_PER_PSI * psi * abs(psi) / (1 + psi * psi)


def steel_stress(eps: float, f_y: float) -> float:
    """Return f_s, elastic and then plastic (Figure 4.10, step 14)."""
    f_s = STEEL_MODULUS_MPA * eps
    return f_s if -f_y < f_s < f_y else math.copysign(f_y, f_s)


class State(NamedTuple):
    eps_1: float
    eps_2: float  # negative
    gamma_12: float
    eps_y: float
    sigma_x: float  # zero at equilibrium
    sigma_y: float
    tau_xy: float  # its size
    residual: float  # σ_y less that which the bearings impose; zero at equilibrium


@dataclass(frozen=True)
class Web:
    concrete_mpa: float
    along: tuple[Bars, ...]  # main bars first
    across: tuple[Bars, ...]
    angle_deg: float
    clamping: float

    @cached_property
    def layers(self) -> list[tuple[Bars, float]]:
        theta = math.radians(self.angle_deg)
        return [(bars, math.sin(theta)) for bars in self.along] + [(bars, math.cos(theta)) for bars in self.across]

    @property
    def cracking_strain(self) -> float:
        """Return the cracking strain by Eq. 4.35, with a modulus of 1000 f'c."""
        return cracking_stress(self.concrete_mpa) / (1000 * self.concrete_mpa)

    @cached_property
    def _constants(self) -> tuple[float, ...]:
        sin, cos = math.sin(math.radians(self.angle_deg)), math.cos(math.radians(self.angle_deg))
        f_cr, c_t = cracking_stress(self.concrete_mpa), stiffening_coefficient(self.layers)
        return sin * sin, cos * cos, sin * cos, f_cr, c_t, self.along[0].yield_strain

    def state(self, eps_1: float, eps_2: float, gamma_12: float) -> State:
        """Return the stresses at these strains, in the order of Appendix C."""
        sin2, cos2, sincos, f_cr, c_t, eps_yield = self._constants
        f_c1 = tension_stress(eps_1, f_cr, c_t)
        f_c2 = compression_stress(eps_2, self.concrete_mpa, softening_factor(eps_1, eps_2))
        v_c12 = crack_shear_stress(gamma_12, eps_1, self.concrete_mpa)

        eps_x = eps_1 * sin2 + eps_2 * cos2 - gamma_12 * sincos
        eps_y = eps_1 * cos2 + eps_2 * sin2 + gamma_12 * sincos
        sigma_x = f_c1 * sin2 + f_c2 * cos2 - 2 * v_c12 * sincos
        sigma_y = f_c1 * cos2 + f_c2 * sin2 + 2 * v_c12 * sincos
        tau_xy = (f_c1 - f_c2) * sincos - v_c12 * (cos2 - sin2)
        for bars in self.along:
            sigma_x += bars.ratio * steel_stress(eps_x, bars.yield_mpa)
        for bars in self.across:
            sigma_y += bars.ratio * steel_stress(eps_y, bars.yield_mpa)

        residual = sigma_y + clamping_developed(eps_x, eps_yield) * self.clamping * tau_xy
        return State(eps_1, eps_2, gamma_12, eps_y, sigma_x, sigma_y, tau_xy, residual)

    def solve(self, eps_1: float, near: State | None = None) -> State | None:
        """Find equilibrium at this strain, on the branch that starts at cracking; None once the web has failed."""
        return (self._newton(eps_1, near) if near else None) or self._bracket(eps_1)

    def _newton(self, eps_1: float, near: State) -> State | None:
        step = eps_1 * 1e-7
        eps_2, gamma_12 = near.eps_2, near.gamma_12 * eps_1 / near.eps_1
        for _ in range(12):
            here = self.state(eps_1, eps_2, gamma_12)
            by_eps, by_gamma = self.state(eps_1, eps_2 - step, gamma_12), self.state(eps_1, eps_2, gamma_12 + step)
            a, b = here.sigma_x - by_eps.sigma_x, by_gamma.sigma_x - here.sigma_x
            c, d = here.residual - by_eps.residual, by_gamma.residual - here.residual
            determinant = a * d - b * c
            if determinant <= 0:  # beyond the strut's peak, where the other root lies
                return None
            if abs(here.sigma_x) + abs(here.residual) < _TOLERANCE_MPA:
                return here
            eps_2 -= step * (d * here.sigma_x - b * here.residual) / determinant
            gamma_12 -= step * (a * here.residual - c * here.sigma_x) / determinant
            if not 2 * near.eps_2 < eps_2 < near.eps_2 / 2:
                return None
        return None

    def _without_axial_stress(self, eps_1: float, eps_2: float) -> State:
        """Find the state without axial stress.

        σ_x falls steadily with slip, so it has at most one root; without one, the nearest state.
        """
        low, high = (self.state(eps_1, eps_2, eps_1 * slip) for slip in (-20, 20))
        if low.sigma_x <= 0 or high.sigma_x >= 0:
            return low if low.sigma_x <= 0 else high
        gamma_12 = float(
            scipy.optimize.brentq(lambda gamma: self.state(eps_1, eps_2, gamma).sigma_x, low.gamma_12, high.gamma_12)
        )
        return self.state(eps_1, eps_2, gamma_12)

    def _bracket(self, eps_1: float) -> State | None:
        """Return the root with the least strain in the strut, found as in the report's Table C1."""
        previous = self._without_axial_stress(eps_1, -1e-7)
        while previous.residual > 0 and previous.eps_2 > -2 * PEAK_STRAIN:
            state = self._without_axial_stress(eps_1, previous.eps_2 * (4 if previous.eps_2 > -5e-5 else 1.3))
            if state.residual <= 0:
                eps_2 = float(
                    scipy.optimize.brentq(
                        lambda eps: self._without_axial_stress(eps_1, eps).residual, previous.eps_2, state.eps_2
                    )
                )
                state = self._without_axial_stress(eps_1, eps_2)
                return state if abs(state.sigma_x) + abs(state.residual) < 100 * _TOLERANCE_MPA else None
            previous = state
        return None

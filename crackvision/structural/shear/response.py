"""A member's shear stress against crack width, from cracking to failure."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from crackvision.messages.shear import NoEquilibrium
from crackvision.structural.member import DEFAULT_AGGREGATE_MM, Member
from crackvision.structural.method import NotApplicableError, need
from crackvision.structural.shear.continuum import State, Web, clamping_ratio, deluce_spacing
from crackvision.units import MM_PER_INCH

BRACKET_DEG = (30.0, 40.0, 50.0)
USUAL_ANGLE_DEG = 40.0
DEEP_SPAN_RATIO = 2.5

_FIRST_WIDTH_MM = 0.002 * MM_PER_INCH  # section 4.3
_STEP = 1.06
_LARGEST_OPENING = 0.06
_ANGLE_LIMITS_DEG = (10.0, 75.0)  # for the solver; results near either are outside the method's range anyway


@dataclass(frozen=True)
class Response:
    """`stresses_mpa` is the highest stress reached up to each width, so it bridges the dip that follows cracking."""

    angle_deg: float
    spacing_mm: float
    widths_mm: tuple[float, ...]
    stresses_mpa: tuple[float, ...]

    @property
    def peak_mpa(self) -> float:
        return self.stresses_mpa[-1]

    @property
    def failure_width_mm(self) -> float:
        return self.widths_mm[-1]

    def stress_mpa(self, width_mm: float) -> float:
        return float(np.interp(width_mm, self.widths_mm, self.stresses_mpa))

    def utilization_pct(self, width_mm: float) -> float:
        """Return the load level by Eq. 4.29."""
        return 100 * (self.stress_mpa(width_mm) / self.peak_mpa)

    def critical_width_mm(self, residual_pct: float) -> float | None:
        """Return the width at which this much capacity is left; None if cracking alone leaves less."""
        stress = self.peak_mpa * (1 - residual_pct / 100)
        return float(np.interp(stress, self.stresses_mpa, self.widths_mm)) if stress >= self.stresses_mpa[0] else None


def is_slender(member: Member) -> bool:
    return member.kind != "panel" and round(member.span_ratio or 0, 2) > DEEP_SPAN_RATIO


def shear_depth_mm(member: Member) -> float:
    """Return d_v, which the report leaves undefined, as AASHTO LRFD bounds it; a panel's side."""
    if member.kind == "panel":
        return need(member, "depth_mm")[0]
    depth, effective = need(member, "depth_mm", "effective_depth_mm")
    return max(0.9 * effective, 0.72 * depth)


def web_of(member: Member, angle_deg: float) -> tuple[Web, float]:
    """Return the web at this crack angle, raised to the least that fits the span (Eq. 4.32), and its crack spacing."""
    clamping = 0.0
    if member.kind == "panel":
        need(member, "depth_mm", "concrete_mpa", "skin" if member.skin else "longitudinal")
    else:
        depth, span, *_ = need(
            member, "depth_mm", "shear_span_mm", "effective_depth_mm", "concrete_mpa", "longitudinal"
        )
        usual = min(16 * MM_PER_INCH, 0.4 * depth, 0.5 * span) if member.is_beam else 0.0
        bearings = member.bearing_lengths_mm or (usual, usual)
        angle_deg = max(angle_deg, math.degrees(math.atan2(shear_depth_mm(member), span - sum(bearings) / 2)))
        clamping = clamping_ratio(depth_mm=depth, shear_span_mm=span, bearings_mm=bearings)
    web = Web(
        concrete_mpa=need(member, "concrete_mpa")[0],
        along=tuple(bars for bars in (member.longitudinal, member.skin) if bars),
        across=(member.transverse,) if member.transverse else (),
        angle_deg=min(max(angle_deg, _ANGLE_LIMITS_DEG[0]), _ANGLE_LIMITS_DEG[1]),
        clamping=clamping,
    )
    spacing = deluce_spacing(web.layers, aggregate_mm=member.aggregate_mm or DEFAULT_AGGREGATE_MM)
    return web, min(spacing, shear_depth_mm(member))  # Eq. 4.33


def _states(web: Web, first_opening: float) -> list[State]:
    state = web.solve(first_opening)
    if state is None:
        raise NotApplicableError(NoEquilibrium())
    states, step = [state], _STEP
    highest = state.tau_xy
    while state.eps_1 < _LARGEST_OPENING and step > 1.01:
        if (following := web.solve(state.eps_1 * step, state)) is None:
            if state.tau_xy < highest:
                break
            step = math.sqrt(step)  # close in on the width at which the web fails
            continue
        states.append(state := following)
        highest = max(highest, state.tau_xy)
    return states


@lru_cache(maxsize=256)
def response(member: Member, angle_deg: float, *, as_published: bool = False) -> Response:
    """Return the curve at one crack angle. A slender beam's ends where its stirrups yield, unless `as_published`.

    Past that point the model gains strength from interlock and a steeper strut. A deep beam's arch can supply that
    gain; the slender beams in VCMED failed without it.
    """
    web, spacing = web_of(member, angle_deg)
    states = _states(web, max(web.cracking_strain, _FIRST_WIDTH_MM / spacing))
    widths = [state.eps_1 * spacing for state in states]
    stresses = list(accumulate((state.tau_xy for state in states), max))
    if web.across and is_slender(member) and not as_published:
        strains = list(accumulate((state.eps_y for state in states), max))
        yielding = float(np.interp(web.across[0].yield_strain, strains, widths))
        kept = sum(width < yielding for width in widths)
        widths, stresses = [*widths[:kept], yielding], [*stresses[:kept], float(np.interp(yielding, widths, stresses))]
    end = stresses.index(stresses[-1]) + 1
    return Response(web.angle_deg, spacing, tuple(widths[:end]), tuple(stresses[:end]))

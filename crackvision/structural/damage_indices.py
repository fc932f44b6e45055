"""Five seismic damage indices, after Eqs. 1 to 5 of "Numerical calibration of damage indices".

A history is two equally long sequences: deformation and force, or rotation (or curvature) and moment, in any units
that the capacity has too. Where a member is weaker one way, `negative` gives its capacity in that direction.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats
from crackvision.errors import InputError

BETA = 0.25
FATIGUE_EXPONENT = 2.0
# A half cycle begins and ends at these fractions of the largest force. Their gap keeps noise from making more.
_BEGINS, _ENDS = 0.2, 0.05


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """What a member bears under monotonic load, as positive numbers."""

    yield_force: float
    yield_deformation: float
    ultimate_deformation: float

    def __post_init__(self) -> None:
        if not (0 < self.yield_force < math.inf and 0 < self.yield_deformation < self.ultimate_deformation < math.inf):
            raise InputError(
                f"The yield force ({self.yield_force:g}) and yield deformation ({self.yield_deformation:g}) must be "
                f"positive, and the ultimate deformation ({self.ultimate_deformation:g}) larger than that at yield."
            )

    @property
    def stiffness(self) -> float:
        return self.yield_force / self.yield_deformation


def park_ang(
    deformation: ArrayLike,
    force: ArrayLike,
    capacity: Capacity,
    *,
    negative: Capacity | None = None,
    beta: float = BETA,
) -> float:
    """Return the peak over the ultimate deformation, plus a fraction of the dissipated energy (Eq. 1).

    `deformation` and `force` are the history, and `beta` is that fraction.
    `capacity`, and `negative` if the other direction differs, are in the units of the history.
    """
    return max(
        max(travel.max(), 0.0) / limits.ultimate_deformation + beta * _energy_fraction(travel, load, limits)
        for travel, load, limits in _directions(deformation, force, capacity, negative)
    )


def kunnath_reinhorn_lobo(
    rotation: ArrayLike,
    moment: ArrayLike,
    capacity: Capacity,
    *,
    negative: Capacity | None = None,
    beta: float = BETA,
) -> float:
    """Return Park and Ang's index without the rotation that elastic unloading from the peak recovers (Eq. 2).

    `rotation` and `moment` are the history, and `beta` weighs the dissipated energy.
    `capacity`, and `negative` if the other direction differs, are in the units of the history.
    """
    indices = []
    for travel, load, limits in _directions(rotation, moment, capacity, negative):
        peak = travel.argmax()
        recovered = min(max(load[peak], 0.0), limits.yield_force) / limits.stiffness
        lasting = max(travel[peak] - recovered, 0.0) / (limits.ultimate_deformation - recovered)
        indices.append(lasting + beta * _energy_fraction(travel, load, limits))
    return float(max(indices))


def chung_meyer_shinozuka(
    deformation: ArrayLike,
    force: ArrayLike,
    capacity: Capacity,
    *,
    negative: Capacity | None = None,
    modifiers: tuple[float, float] = (1.0, 1.0),
    fatigue_exponent: float = FATIGUE_EXPONENT,
) -> float:
    """Return Miner's sum over the half cycles of each direction, times that direction's modifier (Eq. 3).

    The paper defines neither the modifiers nor the cycles to failure. Here a half cycle that travels `d` from zero
    force can be borne ((ultimate - yield) / (d - yield)) ** `fatigue_exponent` times, so one push to ultimate gives 1.

    `deformation` and `force` are the history. `capacity`, and `negative` if the other direction differs, are in its
    units. `modifiers` are those of the positive and the negative direction. The index has no unit.
    """
    total = 0.0
    directions = _directions(deformation, force, capacity, negative)
    for modifier, (travel, load, limits) in zip(modifiers, directions, strict=True):
        for cycle in _half_cycles(travel, load):
            unloaded = travel[cycle.start] - load[cycle.start] / limits.stiffness
            beyond_yield = max(travel[cycle.peak] - unloaded - limits.yield_deformation, 0.0)
            used = beyond_yield / (limits.ultimate_deformation - limits.yield_deformation)
            total += modifier * used**fatigue_exponent
    return float(total)


def maximum_softening(initial_period: float, periods: ArrayLike) -> float:
    """Return 1 - T0 / Tmax (Eq. 4), from 0 for no softening to 1.

    `initial_period` is T0, and `periods` are the equivalent linear periods during the shaking, in the same unit.
    """
    return final_softening(initial_period, float(np.max(periods)))


def final_softening(initial_period: float, final_period: float, *, squared: bool = False) -> float:
    """Return 1 - T0 / Tf as the paper prints it (Eq. 5), from 0 for no softening to 1.

    `initial_period` is T0 and `final_period` is Tf, in one unit. `squared` squares their ratio, as is often quoted.
    """
    if not (initial_period > 0 and final_period > 0):
        raise InputError(f"Periods must be positive, not {initial_period:g} and {final_period:g}.")
    return max(1 - (initial_period / final_period) ** (2 if squared else 1), 0.0)


def history_softening(deformation: ArrayLike, force: ArrayLike, capacity: Capacity) -> tuple[float, float | None]:
    """Return the maximum and final softening from a history alone, a period going as one over the root of a stiffness.

    The initial stiffness is the secant to yield, the lowest is a half cycle's peak-to-peak secant, and the final one
    is the last unloading's. Without a complete unloading there is no final softening, and it is None.

    `deformation` and `force` are the history, and `capacity` is in its units. Both results lie between 0 and 1.
    """
    periods, unloadings = [1.0], {}
    for travel, load, _ in _directions(deformation, force, capacity, None):
        previous_peak = 0
        for cycle in _half_cycles(travel, load):
            trough = previous_peak + int(travel[previous_peak : cycle.peak + 1].argmin())
            periods.append(_relative_period(travel, load, trough, cycle.peak, capacity))
            if cycle.end is not None:
                unloadings[cycle.end] = _relative_period(travel, load, cycle.end, cycle.peak, capacity)
            previous_peak = cycle.peak
    if not unloadings:
        return maximum_softening(1.0, periods), None
    final = unloadings[max(unloadings)]
    return maximum_softening(1.0, [*periods, final]), final_softening(1.0, final)


class _HalfCycle(NamedTuple):
    """Sample numbers: the last without load, the farthest, and the first without load again."""

    start: int
    peak: int
    end: int | None


def _half_cycles(travel: Floats, load: Floats) -> Iterator[_HalfCycle]:
    """Return the half cycles in the positive direction."""
    largest = np.abs(load).max()
    slack = np.flatnonzero(load <= _ENDS * largest)
    for gap in np.unique(np.searchsorted(slack, np.flatnonzero(load > _BEGINS * largest))):
        start = int(slack[gap - 1]) if gap > 0 else 0
        end = int(slack[gap]) if gap < len(slack) else None
        yield _HalfCycle(start, start + int(travel[start : None if end is None else end + 1].argmax()), end)


def _relative_period(travel: Floats, load: Floats, low: int, high: int, capacity: Capacity) -> float:
    stroke, rise = travel[high] - travel[low], load[high] - load[low]
    if stroke <= 0:
        return 1.0
    return math.sqrt(capacity.stiffness * stroke / rise) if rise > 0 else math.inf


def _energy_fraction(travel: Floats, load: Floats, limits: Capacity) -> float:
    """Work done less the elastic energy still stored, over yield force times ultimate deformation."""
    stored = (load[-1] ** 2 - load[0] ** 2) / (2 * limits.stiffness)
    return float(max(np.trapezoid(load, travel) - stored, 0.0) / (limits.yield_force * limits.ultimate_deformation))


def _directions(
    deformation: ArrayLike, force: ArrayLike, capacity: Capacity, negative: Capacity | None
) -> list[tuple[Floats, Floats, Capacity]]:
    """Return the history as given, and mirrored so that the negative direction can be treated as the positive one."""
    travel, load = np.asarray(deformation, dtype=float), np.asarray(force, dtype=float)
    if travel.ndim != 1 or travel.shape != load.shape or len(travel) < 2 or not np.isfinite([travel, load]).all():
        raise InputError("A history needs at least two finite deformations, and a finite force for each.")
    return [(travel, load, capacity), (-travel, -load, negative or capacity)]


def park_ang_band(index: float) -> str:
    """Return what Park et al. observed at this index in nine buildings. A gap between their bands takes the worse."""
    bands = ((1.0, "collapse"), (0.8, "failure"), (0.6, "severe"), (0.3, "minor to severe"))
    return next((name for above, name in bands if index > above), "slight" if index >= 0.2 else "little or none")

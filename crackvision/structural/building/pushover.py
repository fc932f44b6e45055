"""A shear building pushed in its first mode, and the ground acceleration that it can take (Chiu et al. 2019, 5.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from crackvision.structural.methods.column_capacity import Backbone
from crackvision.structural.uncertainty import clamp
from crackvision.units import GRAVITY_MM_S2

DRIFT_LIMIT = 0.02

_STEPS = 80
_HYSTERESIS_FRACTION = 0.33  # ATC-40's κ for existing buildings with pinched loops (type C)
_MOST_HYSTERESIS = 0.45
_LEAST_REDUCTION = 0.56


@dataclass(frozen=True)
class Spring:
    """One storey: its columns side by side under a rigid floor."""

    height_mm: float
    weight_n: float
    columns: tuple[tuple[Backbone, int], ...]

    @cached_property
    def forces_n(self) -> list[float]:
        """Return the force at each corner."""
        return [sum(count * backbone.force_n(sway) for backbone, count in self.columns) for sway in self.corners_mm]

    @cached_property
    def corners_mm(self) -> list[float]:
        """Return where the force changes slope. A brittle column's sudden drop takes two points."""
        sways = {sway for backbone, _ in self.columns for sway in backbone.sways_mm}
        return sorted(sways | {backbone.axial_mm * (1 + 1e-9) for backbone, _ in self.columns})

    @cached_property
    def stiffness_n_mm(self) -> float:
        return sum(count * backbone.stiffness_n_mm for backbone, count in self.columns)

    @cached_property
    def strength_n(self) -> float:
        return max(self.forces_n)

    def sway_mm(self, force_n: float) -> float:
        """Return the least sway at which the storey resists this force."""
        force_n = min(force_n, self.strength_n)
        for (near, at_near), (far, at_far) in pairwise(zip(self.corners_mm, self.forces_n, strict=True)):
            if at_far >= force_n:
                return near + (far - near) * (force_n - at_near) / (at_far - at_near)
        return 0.0


class PushoverPoint(NamedTuple):
    roof_mm: float
    base_shear_n: float
    drift: float  # of the storey that leans most
    spectral_mm: float
    spectral_g: float
    damping: float
    ground_g: float


@dataclass(frozen=True)
class Pushover:
    points: list[PushoverPoint]
    ultimate: PushoverPoint
    critical_storey: int  # from 0
    stiffness_n_mm: float
    period_s: float | None

    @property
    def strength_n(self) -> float:
        return max(point.base_shear_n for point in self.points)

    @property
    def ground_g(self) -> float:
        """Return the most that the building takes on its way to the ultimate point."""
        return max(point.ground_g for point in self.points[: self.points.index(self.ultimate) + 1])


def damping_factor(damping: float) -> float:
    """Return B_s, which the paper uses but does not give: the inverse of ATC-40's spectral reduction SR_A."""
    return 1 / clamp((3.21 - 0.68 * math.log(100 * damping)) / 2.12, _LEAST_REDUCTION, 1.0)


def ground_acceleration(*, spectral_g: float, period_s: float, corner_period_s: float, factor: float) -> float:
    """Return the ground acceleration by Eq. 11, in g, with the garbled first branch rewritten to meet the second."""
    if period_s <= 0.2 * corner_period_s:
        return spectral_g / (1 + (2.5 / factor - 1) * period_s / (0.2 * corner_period_s))
    return factor / 2.5 * spectral_g * max(period_s / corner_period_s, 1.0)


def _above(values: Sequence[float]) -> list[float]:
    return list(accumulate(reversed(values)))[::-1]


def first_mode(storeys: Sequence[Spring]) -> tuple[list[float], float]:
    """Return the shape, 1 at the roof, and the period in seconds."""
    to_floors = np.tril(np.ones((len(storeys), len(storeys))))  # from the storeys' sways
    flexibility = to_floors / [storey.stiffness_n_mm for storey in storeys] @ to_floors.T
    roots = np.sqrt([storey.weight_n for storey in storeys])
    values, vectors = np.linalg.eigh(roots[:, None] * flexibility * roots)
    shape = vectors[:, -1] / roots
    return (shape / shape[-1]).tolist(), 2 * math.pi * math.sqrt(values[-1] / GRAVITY_MM_S2)


def _path(storeys: Sequence[Spring], fractions: list[float], critical: int) -> list[tuple[float, float, float]]:
    """Return the roof sway, base shear and largest drift as the critical storey is driven over.

    The others unload elastically.
    """
    weakest = storeys[critical]
    steps = (weakest.corners_mm[-1] * step / _STEPS for step in range(_STEPS))
    limit = min(DRIFT_LIMIT * weakest.height_mm, weakest.corners_mm[-1])
    path, highest = [], 0.0
    drives = sorted({*weakest.corners_mm, *steps, limit})
    shears = np.interp(drives, weakest.corners_mm, weakest.forces_n) / fractions[critical]
    for driven, shear in zip(drives, shears.tolist(), strict=True):
        highest = max(highest, shear)
        sways = [
            storey.sway_mm(highest * fraction) - (highest - shear) * fraction / storey.stiffness_n_mm
            for storey, fraction in zip(storeys, fractions, strict=True)
        ]
        sways[critical] = driven
        path.append((sum(sways), shear, max(sway / s.height_mm for s, sway in zip(storeys, sways, strict=True))))
    return path


def push(storeys: Sequence[Spring], corner_period_s: float) -> Pushover:
    """Push the storeys over.

    The ultimate point is the end of the peak base shear, or 2 % storey drift if that comes first.
    """
    origin = PushoverPoint(0.0, 0.0, 0.0, 0.0, 0.0, 0.05, 0.0)
    if failed := [number for number, storey in enumerate(storeys) if storey.strength_n == 0]:
        return Pushover([origin], origin, failed[0], 0.0, None)
    shape, period = first_mode(storeys)
    forces = [storey.weight_n * at for storey, at in zip(storeys, shape, strict=True)]
    participation = sum(forces) / sum(force * at for force, at in zip(forces, shape, strict=True))
    fractions = [above / sum(forces) for above in _above(forces)]
    critical = min(range(len(storeys)), key=lambda number: storeys[number].strength_n / fractions[number])

    points, work = [origin], 0.0
    for (last_roof, last_shear, _), (roof, shear, drift) in pairwise(_path(storeys, fractions, critical)):
        work += (shear + last_shear) / 2 * (roof - last_roof)
        spectral_mm, spectral_g = roof / participation, shear / (participation * sum(forces))
        damping, ground = 0.05, 0.0
        if shear > 0:
            # The loop of the bilinear curve of equal area, as ATC-40 draws it.
            damping += _HYSTERESIS_FRACTION * clamp(
                2 / math.pi * (2 * work / (shear * roof) - 1), 0.0, _MOST_HYSTERESIS
            )
            ground = ground_acceleration(
                spectral_g=spectral_g,
                period_s=2 * math.pi * math.sqrt(spectral_mm / (spectral_g * GRAVITY_MM_S2)),
                corner_period_s=corner_period_s,
                factor=damping_factor(damping),
            )
        points.append(PushoverPoint(roof, shear, drift, spectral_mm, spectral_g, damping, ground))
    peak = max(point.base_shear_n for point in points)
    at_peak = max(number for number, point in enumerate(points) if point.base_shear_n >= peak * (1 - 1e-9))
    beyond = next(
        (number for number, point in enumerate(points) if point.drift > DRIFT_LIMIT * (1 + 1e-9)), len(points)
    )
    stiffness = 1 / sum(fraction / storey.stiffness_n_mm for storey, fraction in zip(storeys, fractions, strict=True))
    return Pushover(points, points[min(at_peak, beyond - 1)], critical, stiffness, period)

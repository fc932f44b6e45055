"""The fibre-hinge cantilever of Aydin et al. (2024, section 2), pushed, cycled or shaken."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from crackvision.arrays import Floats
from crackvision.simulation import solver
from crackvision.simulation.records import GroundMotion
from crackvision.simulation.sections import FibreSection, add_fibre_section
from crackvision.simulation.spectra import DAMPING
from crackvision.structural.member import PEAK_STRAIN, STEEL_MODULUS_MPA
from crackvision.units import GRAVITY_MM_S2

_BASE, _TIP = 1, 2
_CORE, _COVER, _STEEL = 1, 2, 3
_HINGE, _SHAFT = 1, 2
_TENSILE_STRENGTH_FACTOR = 0.35  # times the root of the compressive strength, as throughout the paper's Table 1
_COMPRESSION_OFFSET, _TENSION_DECAY, _TENSION_OFFSET = 0.32, 4.0, 0.01  # Eqs. 3, 4 and 5
_PINCH_STRAIN, _PINCH_STRESS = 0.5, 1.0
_CAPACITY_DRIFT, _CAPACITY_STEPS = 0.03, 150


@dataclass(frozen=True)
class Column:
    section: FibreSection
    shear_span_mm: float
    hinge_mm: float
    axial_ratio: float
    concrete_mpa: float
    modulus_mpa: float
    core_mpa: float
    core_peak_strain: float
    yield_mpa: float
    ultimate_mpa: float
    ultimate_strain: float

    @property
    def rigidity_fraction(self) -> float:
        """Effective over gross flexural rigidity: ASCE 41-17 gives 0.3 at an axial ratio of 0.1 and 0.7 at 0.5."""
        return min(max(self.axial_ratio + 0.2, 0.3), 0.7)

    def mass_for(self, period_s: float) -> float:
        """Return the tip mass in tonnes that gives this period with the effective rigidity."""
        stiffness = 3 * self.rigidity_fraction * self.modulus_mpa * self.section.inertia_mm4 / self.shear_span_mm**3
        return stiffness * (period_s / math.tau) ** 2


class LoadPath(NamedTuple):
    """The states of a pushed column, which end early where it lost equilibrium."""

    displacement_mm: Floats
    force_n: Floats
    total_width_mm: Floats
    compressive_strain: Floats


def push_column(column: Column, displacements_mm: list[float]) -> LoadPath:
    with solver.plane_model() as ops:
        _build(ops, column)
        states = [(0.0, 0.0, *_hinge_state(ops, column))]
        with suppress(solver.DivergedError):
            for displacement, force in zip(displacements_mm, solver.push(ops, _TIP, displacements_mm), strict=True):
                states.append((displacement, force, *_hinge_state(ops, column)))
    return LoadPath(*np.array(states).T)


def measure_capacity(column: Column) -> dict[str, Any]:
    """`shear_n`: the base's moment capacity over the shear span."""
    span = column.shear_span_mm
    path = push_column(column, np.linspace(0, _CAPACITY_DRIFT * span, _CAPACITY_STEPS + 1)[1:].tolist())
    return {"shear_n": float(np.max(path.force_n + _axial_load_n(column) * path.displacement_mm / span))}


@dataclass(frozen=True)
class Shaking:
    """One earthquake run. `motion` has a spectral acceleration of 1 g at `period_s`."""

    column: Column
    capacity_n: float
    motion: GroundMotion
    period_s: float
    reduction_factor: float  # elastic base shear over capacity
    stop_drift_pct: float


def shake_column(run: Shaking) -> dict[str, Any]:
    """Return the run's status (`ok`, `exceeded` or `diverged`), its peaks and, if `ok`, its residual state."""
    column, mass = run.column, run.column.mass_for(run.period_s)
    scale = run.reduction_factor * run.capacity_n / (mass * GRAVITY_MM_S2)
    to_pct = 100 / column.shear_span_mm
    status, drift, width, peak_drift, peak_width, peak_strain = "ok", 0.0, 0.0, 0.0, 0.0, 0.0
    with solver.plane_model() as ops:
        _build(ops, column)
        ops.mass(_TIP, mass, 0.0, 0.0)
        ops.rayleigh(2 * DAMPING * math.tau / run.period_s, 0.0, 0.0, 0.0)
        try:
            for _ in solver.shake(ops, run.motion, scale=scale, period_s=run.period_s):
                drift = abs(ops.nodeDisp(_TIP, 1)) * to_pct
                width, strain = _hinge_state(ops, column)
                peak_drift, peak_width = max(peak_drift, drift), max(peak_width, width)
                peak_strain = max(peak_strain, strain)
                if drift > run.stop_drift_pct:
                    status = "exceeded"
                    break
        except solver.DivergedError:
            status = "diverged"
    peaks = {"max_drift_pct": peak_drift, "peak_width_mm": peak_width, "max_compressive_strain": peak_strain}
    residuals = {"residual_drift_pct": drift, "residual_width_mm": width} if status == "ok" else {}
    return {"status": status, **peaks, **residuals}


def _hinge_state(ops: Any, column: Column) -> tuple[float, float]:
    """Total crack width on the more open face (Eq. 1), and the compressive strain of the other."""
    stretched, compressed = column.section.face_strains(*ops.sectionDeformation(1, 1))
    return max(stretched, 0.0) * column.hinge_mm, max(-compressed, 0.0)


def _axial_load_n(column: Column) -> float:
    return column.axial_ratio * column.concrete_mpa * column.section.area_mm2


def _build(ops: Any, column: Column) -> None:
    section = column.section
    ops.node(_BASE, 0.0, 0.0)
    ops.node(_TIP, 0.0, column.shear_span_mm)
    ops.fix(_BASE, 1, 1, 1)
    _add_concrete(ops, _CORE, column, column.core_mpa, column.core_peak_strain)
    _add_concrete(ops, _COVER, column, column.concrete_mpa, PEAK_STRAIN)
    backbone = (column.yield_mpa, column.yield_mpa / STEEL_MODULUS_MPA, column.ultimate_mpa, column.ultimate_strain)
    mirrored = (-value for value in backbone)
    ops.uniaxialMaterial("Hysteretic", _STEEL, *backbone, *mirrored, _PINCH_STRAIN, _PINCH_STRESS, 0.0, 0.0)
    add_fibre_section(ops, _HINGE, section, core=_CORE, cover=_COVER, steel=_STEEL)
    ops.section("Elastic", _SHAFT, column.modulus_mpa, section.area_mm2, column.rigidity_fraction * section.inertia_mm4)
    ops.geomTransf("PDelta", 1)
    ops.beamIntegration("HingeRadau", 1, _HINGE, column.hinge_mm, _SHAFT, 0.0, _SHAFT)
    ops.element("forceBeamColumn", 1, _BASE, _TIP, 1, 1, "-iter", 10, 1e-6)
    solver.apply_gravity(ops, {_TIP: _axial_load_n(column)}, {})


def _add_concrete(ops: Any, tag: int, column: Column, strength_mpa: float, peak_strain: float) -> None:
    modulus = column.modulus_mpa
    exponent = modulus / (modulus - strength_mpa / peak_strain)  # Popovics
    cracking = _TENSILE_STRENGTH_FACTOR * math.sqrt(column.concrete_mpa)
    compression = (-strength_mpa, -peak_strain, exponent, 1.0, _COMPRESSION_OFFSET)
    ops.uniaxialMaterial("Concrete06", tag, *compression, cracking, cracking / modulus, _TENSION_DECAY, _TENSION_OFFSET)


DRIFTS_PCT = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
_CYCLES = 2  # at each drift
_STEPS_TO_PEAK = 40
_SPENT_FRACTION = 0.5  # of its strength; a column that bears less at a peak has failed


@dataclass(frozen=True)
class Cycling:
    column: Column
    drifts_pct: Sequence[float]


def cycle_column(task: Cycling) -> dict[str, Any]:
    """Return a row for each drift that the column survived, and its force–displacement history."""
    span = task.column.shear_span_mm
    turns = np.arange(1, 4 * _CYCLES * _STEPS_TO_PEAK + 1) / _STEPS_TO_PEAK
    wave = np.abs((turns - 1) % 4 - 2) - 1  # 0, 1, 0, -1, 0
    path = push_column(task.column, np.outer(task.drifts_pct, wave * span / 100).ravel().tolist())
    stages = []
    for number, drift in enumerate(task.drifts_pct, start=1):
        end = number * len(wave) + 1
        if (
            end > len(path.force_n)
            or -path.force_n[end - 1 - _STEPS_TO_PEAK] < _SPENT_FRACTION * path.force_n[:end].max()
        ):
            break
        stage = LoadPath(*(states[end - len(wave) : end] for states in path))
        residual_mm, residual_width = _unloaded(LoadPath(*(states[-_STEPS_TO_PEAK - 1 :] for states in stage)))
        stages.append(
            {
                "max_drift_pct": drift,
                "force_n": float(np.abs(stage.force_n).max()),
                "peak_width_mm": float(stage.total_width_mm.max()),
                "max_compressive_strain": float(stage.compressive_strain.max()),
                "residual_drift_pct": 100 * abs(residual_mm) / span,
                "residual_width_mm": residual_width,
            }
        )
    history = np.column_stack([path.displacement_mm, path.force_n])[: len(stages) * len(wave) + 1]
    return {"stages": stages, "history": history.round(4).tolist()}


def _unloaded(back: LoadPath) -> tuple[float, float]:
    """Displacement and width where the force passes zero, on the way back from the last peak."""
    forces = np.maximum.accumulate(back.force_n)
    return float(np.interp(0.0, forces, back.displacement_mm)), float(np.interp(0.0, forces, back.total_width_mm))

"""A regular plane frame of force-based fibre members on fixed bases."""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from crackvision.errors import InputError
from crackvision.simulation import solver
from crackvision.simulation.sections import FibreSection, add_fibre_section
from crackvision.structural.member import STEEL_MODULUS_MPA
from crackvision.units import GRAVITY_MM_S2

_RESIDUAL_FRACTION = 0.2  # of the strength, at the end of Kent and Park's falling branch
_UNLOADING_FRACTION, _TENSION_SOFTENING_FRACTION = 0.1, 0.1  # of the initial modulus
_MENEGOTTO_PINTO = (18.0, 0.925, 0.15)
_SPENT_FRACTION = 0.8  # a section whose moment has fallen to this fraction of its peak has failed
_BENDING_STEPS = 400
_GAUGE_MM = 10_000.0  # long, so that the solver's tolerance on displacement is a fine one on strain


@dataclass(frozen=True)
class Materials:
    concrete_mpa: float
    modulus_mpa: float
    yield_mpa: float
    hardening: float
    ultimate_steel_strain: float

    @property
    def peak_strain(self) -> float:
        return 2 * self.concrete_mpa / self.modulus_mpa  # gives the parabola the stated initial modulus


@dataclass(frozen=True)
class FrameSection:
    shape: FibreSection
    materials: Materials
    tie_ratio: float  # volume of the ties over that of the core
    tie_spacing_mm: float
    crack_spacing_mm: float

    @property
    def crushing_strain(self) -> float:
        """Return the core's crushing strain (Scott, Park and Priestley 1982)."""
        return 0.004 + 0.9 * self.tie_ratio * self.materials.yield_mpa / 300


def add_frame_section(ops: Any, tag: int, section: FrameSection) -> None:
    core, cover, steel = 3 * tag, 3 * tag + 1, 3 * tag + 2
    materials, shape = section.materials, section.shape
    core_side = min(shape.width_mm, shape.depth_mm) - 2 * shape.cover_mm
    _add_concrete(ops, core, materials, section.tie_ratio, core_side / section.tie_spacing_mm)
    _add_concrete(ops, cover, materials, 0.0, 0.0)
    ops.uniaxialMaterial(
        "Steel02", steel, materials.yield_mpa, STEEL_MODULUS_MPA, materials.hardening, *_MENEGOTTO_PINTO
    )
    add_fibre_section(ops, tag, shape, core=core, cover=cover, steel=steel)


def _add_concrete(ops: Any, tag: int, materials: Materials, tie_ratio: float, core_over_spacing: float) -> None:
    """Kent and Park's envelope as extended by Scott, Park and Priestley (1982)."""
    plain = materials.concrete_mpa
    k = 1 + tie_ratio * materials.yield_mpa / plain
    strength, peak = k * plain, k * materials.peak_strain
    half_strength = (3 + 0.29 * plain) / (145 * plain - 1000) + 0.75 * tie_ratio * math.sqrt(core_over_spacing)
    spent = peak + 2 * (1 - _RESIDUAL_FRACTION) * max(half_strength - peak, peak / 4)
    envelope = (-strength, -peak, -_RESIDUAL_FRACTION * strength, -spent)
    tension = (0.3 * plain ** (2 / 3), _TENSION_SOFTENING_FRACTION * materials.modulus_mpa)
    ops.uniaxialMaterial("Concrete02", tag, *envelope, _UNLOADING_FRACTION, *tension)


def bending_limits(section: FrameSection, axial_load_n: float, direction: int) -> list[float]:
    """Yield moment, yield curvature and ultimate curvature, as positive numbers, for sagging (1) or hogging (-1).

    Yield is the bars' first yield or the concrete's peak strain. Ultimate is the first of a crushed core, a broken
    bar and the loss of a fifth of the moment.
    """
    shape, materials = section.shape, section.materials
    curvature, moment, axial_strain = _bend(section, axial_load_n, direction)
    bar_strain = axial_strain + curvature * max(-direction * height for height, _ in shape.layers)
    face_strain = curvature * shape.depth_mm / 2 - axial_strain
    yielding = np.maximum(bar_strain * STEEL_MODULUS_MPA / materials.yield_mpa, face_strain / materials.peak_strain)
    spent = (
        (face_strain - curvature * shape.cover_mm >= section.crushing_strain)
        | (bar_strain >= materials.ultimate_steel_strain)
        | ((yielding > 1) & (moment < _SPENT_FRACTION * np.maximum.accumulate(moment)))
    )
    last = int(spent.argmax()) if spent.any() else len(spent) - 1
    if last < 1 or yielding[0] >= 1 or yielding[last] <= 1:
        raise InputError(
            f"A {shape.width_mm:g} x {shape.depth_mm:g} mm section under {axial_load_n / 1e3:.0f} kN fails before it "
            "yields, so it has no damage index. Check the loads, sections and their units."
        )
    at_yield = [float(np.interp(1.0, np.maximum.accumulate(yielding), values)) for values in (moment, curvature)]
    return [*at_yield, float(curvature[last])]


def _bend(section: FrameSection, axial_load_n: float, direction: int) -> np.ndarray:
    """Return rows of curvature, moment and axial strain, until equilibrium is lost or any bar must have broken."""
    largest = 2 * section.materials.ultimate_steel_strain / section.shape.depth_mm
    curvatures = largest * np.linspace(0, 1, _BENDING_STEPS + 1)[1:] ** 2  # finest about yield
    with solver.plane_model() as ops:
        ops.node(1, 0.0, 0.0)
        ops.node(2, 0.0, _GAUGE_MM)
        ops.fix(1, 1, 1, 1)
        ops.fix(2, 1, 0, 0)
        add_frame_section(ops, 1, section)
        ops.geomTransf("Linear", 1)
        ops.beamIntegration("Legendre", 1, 1, 1)
        ops.element("dispBeamColumn", 1, 1, 2, 1, 1)  # one section at mid-length, so its curvature is the element's
        solver.apply_gravity(ops, {2: axial_load_n}, {})
        states = [(0.0, 0.0, ops.nodeDisp(2, 2) / _GAUGE_MM)]
        moments = solver.push(ops, 2, (direction * curvatures * _GAUGE_MM).tolist(), freedom=solver.ROTATION)
        with suppress(solver.DivergedError):
            for curvature, moment in zip(curvatures, moments, strict=True):
                states.append((curvature, direction * moment, ops.nodeDisp(2, 2) / _GAUGE_MM))
    return np.array(states).T


SECTIONS_PER_MEMBER = 4  # Gauss–Lobatto points
END_FRACTION = 1 / 12  # of a member's length, which an end point then stands for
_COLUMN_AXES, _BEAM_AXES = 1, 2


@dataclass(frozen=True)
class FrameStorey:
    height_mm: float
    load_n_mm: float  # along the beams above it; also the floor's seismic weight
    column: FrameSection
    beam: FrameSection


class FrameMember(NamedTuple):
    tag: int
    nodes: tuple[int, int]
    length_mm: float
    section: FrameSection
    storey: int
    is_column: bool


@dataclass(frozen=True)
class Frame:
    bays_mm: tuple[float, ...]
    storeys: tuple[FrameStorey, ...]
    damping: float
    beta: float
    fatigue_exponent: float
    fatigue_modifiers: tuple[float, float]

    def node(self, floor: int, line: int = 0) -> int:
        """Return the tag of a joint; floor 0 is the ground, and line 0 the leftmost column."""
        return floor * (len(self.bays_mm) + 1) + line + 1

    @property
    def heights_mm(self) -> np.ndarray:
        return np.array([storey.height_mm for storey in self.storeys])

    @property
    def floor_masses_t(self) -> np.ndarray:
        return np.array([storey.load_n_mm for storey in self.storeys]) * sum(self.bays_mm) / GRAVITY_MM_S2

    @cached_property
    def members(self) -> list[FrameMember]:
        members, tags = [], itertools.count(1)
        for index, storey in enumerate(self.storeys):
            for line in range(len(self.bays_mm) + 1):
                nodes = self.node(index, line), self.node(index + 1, line)
                members.append(FrameMember(next(tags), nodes, storey.height_mm, storey.column, index, True))
            for line, bay in enumerate(self.bays_mm):
                nodes = self.node(index + 1, line), self.node(index + 1, line + 1)
                members.append(FrameMember(next(tags), nodes, bay, storey.beam, index, False))
        return members


def build_frame(ops: Any, frame: Frame) -> None:
    """Define the frame and load it with gravity."""
    _add_joints(ops, frame)
    ops.geomTransf("PDelta", _COLUMN_AXES)
    ops.geomTransf("Linear", _BEAM_AXES)
    for member in frame.members:
        add_frame_section(ops, member.tag, member.section)
        ops.beamIntegration("Lobatto", member.tag, member.tag, SECTIONS_PER_MEMBER)
        axes = _COLUMN_AXES if member.is_column else _BEAM_AXES
        ops.element("forceBeamColumn", member.tag, *member.nodes, axes, member.tag, "-iter", 10, 1e-4)
    beams = [member for member in frame.members if not member.is_column]
    solver.apply_gravity(ops, {}, {beam.tag: frame.storeys[beam.storey].load_n_mm for beam in beams})


def _add_joints(ops: Any, frame: Frame) -> None:
    places = np.cumsum((0.0, *frame.bays_mm))
    fractions = np.convolve(frame.bays_mm, (0.5, 0.5)) / places[-1]
    for floor, level in enumerate(np.cumsum((0.0, *frame.heights_mm))):
        for line, place in enumerate(places):
            node = frame.node(floor, line)
            ops.node(node, place, level)
            if floor == 0:
                ops.fix(node, 1, 1, 1)
            else:
                ops.mass(node, fractions[line] * frame.floor_masses_t[floor - 1], 0.0, 0.0)


def describe_frame(frame: Frame) -> dict[str, Any]:
    """Under gravity: the first two periods, the first mode by floor, and each member's limits in both directions."""
    with solver.plane_model() as ops:
        build_frame(ops, frame)
        squares = ops.eigen("-fullGenLapack", 2)
        mode = np.array([ops.nodeEigenvector(frame.node(floor + 1), 1, 1) for floor in range(len(frame.storeys))])
        axial_loads = [-ops.basicForce(member.tag)[0] * member.is_column for member in frame.members]
    if min(squares) <= 0:
        raise solver.DivergedError("The frame buckles under gravity. Check the loads, sections and their units.")
    return {
        "periods_s": [math.tau / math.sqrt(square) for square in squares],
        "mode": (mode / mode[-1]).tolist(),
        "limits": [
            [bending_limits(member.section, load, direction) for direction in (1, -1)]
            for member, load in zip(frame.members, axial_loads, strict=True)
        ],
    }

"""One earthquake on a frame, reduced to its drift, its damage indices and its widest crack."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from crackvision.simulation import solver
from crackvision.simulation.frame import END_FRACTION, SECTIONS_PER_MEMBER, Frame, FrameMember, build_frame
from crackvision.simulation.records import GroundMotion
from crackvision.structural import damage_indices
from crackvision.structural.damage_indices import Capacity

COLLAPSE_DRIFT_PCT = 10.0
_END_SIGNS = (-1, 1)  # turn OpenSees' anticlockwise end actions into sagging ones


@dataclass(frozen=True)
class FrameShaking:
    """`motion` has a spectral acceleration of 1 g at the first period; the last three fields are `describe_frame`'s."""

    frame: Frame
    motion: GroundMotion
    intensity_g: float
    periods_s: list[float]
    mode: list[float]
    limits: list[list[list[float]]]


@dataclass(frozen=True)
class _History:
    """`sways` is steps by floors, ground included; the others are steps by members by the two ends."""

    sways: np.ndarray
    rotations: np.ndarray
    moments: np.ndarray
    axial_strains: np.ndarray
    curvatures: np.ndarray


def shake_frame(run: FrameShaking) -> dict[str, Any]:
    """Return the run's status (`ok`, `exceeded` or `diverged`) and its measures up to the moment at which it ended."""
    status, history = _record(run)
    widths = _crack_widths(run.frame, history)
    periods = _equivalent_periods(run, history)
    return {
        "status": status,
        "max_drift_pct": _drift_pct(run.frame, history.sways),
        **_member_indices(run, history),
        "maximum_softening": damage_indices.maximum_softening(run.periods_s[0], periods),
        "final_softening": damage_indices.final_softening(run.periods_s[0], periods[-1]),
        "peak_width_mm": float(widths.max()),
        "residual_width_mm": float(widths[-1].max()) if status == "ok" else None,
    }


def _record(run: FrameShaking) -> tuple[str, _History]:
    frame, status = run.frame, "diverged"
    floors = [frame.node(floor) for floor in range(len(frame.storeys) + 1)]
    first, second = (math.tau / period for period in run.periods_s)
    factor = 2 * frame.damping / (first + second)
    with solver.plane_model() as ops:
        build_frame(ops, frame)
        ops.rayleigh(factor * first * second, 0.0, 0.0, factor)
        sways, ends = [[0.0] * len(floors)] * 2, [_end_states(ops, frame)] * 2
        with suppress(solver.DivergedError):
            for _ in solver.shake(ops, run.motion, scale=run.intensity_g, period_s=run.periods_s[0]):
                sways.append([ops.nodeDisp(node, solver.SWAY) for node in floors])
                ends.append(_end_states(ops, frame))
                if _drift_pct(frame, sways[-1]) > COLLAPSE_DRIFT_PCT:
                    status = "exceeded"
                    break
            else:
                status = "ok"
    rotations, moments, start, finish = np.moveaxis(np.array(ends), 2, 0)
    axial_strains, curvatures = np.moveaxis(np.stack([start, finish], axis=-1), 2, 0)
    return status, _History(np.array(sways), rotations * _END_SIGNS, moments * _END_SIGNS, axial_strains, curvatures)


def _end_states(ops: Any, frame: Frame) -> np.ndarray:
    """Return each member's two chord rotations, its two moments, and the deformations of its end sections."""
    return np.array(
        [
            (
                ops.basicDeformation(member.tag)[1:],
                ops.basicForce(member.tag)[1:],
                ops.sectionDeformation(member.tag, 1),
                ops.sectionDeformation(member.tag, SECTIONS_PER_MEMBER),
            )
            for member in frame.members
        ]
    )


def _drift_pct(frame: Frame, sways: Any) -> float:
    return float(100 * np.abs(np.diff(sways) / frame.heights_mm).max())


def _crack_widths(frame: Frame, history: _History) -> np.ndarray:
    """Steps by members: the strain of the most stretched face at either end, times the crack spacing."""
    widths = []
    for index, member in enumerate(frame.members):
        stretched, _ = member.section.shape.face_strains(history.axial_strains[:, index], history.curvatures[:, index])
        widths.append(stretched.max(axis=1).clip(min=0.0) * member.section.crack_spacing_mm)
    return np.transpose(widths)


def _member_indices(run: FrameShaking, history: _History) -> dict[str, float]:
    """Return each local index at the member end where it is largest."""
    ends = list(_end_indices(run, history))
    return {name: float(max(end[name] for end in ends)) for name in ends[0]}


def _end_indices(run: FrameShaking, history: _History) -> Iterator[dict[str, float]]:
    frame = run.frame
    for index, (member, limits) in enumerate(zip(frame.members, run.limits, strict=True)):
        sagging, hogging = (
            Capacity(yield_force=moment, yield_deformation=at_yield, ultimate_deformation=ultimate)
            for moment, at_yield, ultimate in limits
        )
        chord_sagging, chord_hogging = _chord_capacity(member, sagging), _chord_capacity(member, hogging)
        for end in (0, 1):
            moment = history.moments[:, index, end]
            rotation, curvature = history.rotations[:, index, end], history.curvatures[:, index, end]
            yield {
                "park_ang": damage_indices.park_ang(
                    rotation, moment, chord_sagging, negative=chord_hogging, beta=frame.beta
                ),
                "kunnath_reinhorn_lobo": damage_indices.kunnath_reinhorn_lobo(
                    curvature, moment, sagging, negative=hogging, beta=frame.beta
                ),
                "chung_meyer_shinozuka": damage_indices.chung_meyer_shinozuka(
                    curvature,
                    moment,
                    sagging,
                    negative=hogging,
                    modifiers=frame.fatigue_modifiers,
                    fatigue_exponent=frame.fatigue_exponent,
                ),
            }


def _chord_capacity(member: FrameMember, section: Capacity) -> Capacity:
    """Return the chord rotation of a member in double curvature whose yielding gathers at its end sections."""
    at_yield = section.yield_deformation * member.length_mm / 6
    plastic = (section.ultimate_deformation - section.yield_deformation) * member.length_mm * END_FRACTION
    return Capacity(
        yield_force=section.yield_force, yield_deformation=at_yield, ultimate_deformation=at_yield + plastic
    )


def _equivalent_periods(run: FrameShaking, history: _History) -> list[float]:
    """Return the period of the linear oscillator that best fits the first mode's restoring force, window by window.

    The windows do not overlap, and the last is the free vibration after the record.
    """
    frame, mode = run.frame, np.array(run.mode)
    mass = frame.floor_masses_t @ mode**2
    displacement = history.sways[:, 1:] @ (frame.floor_masses_t * mode) / mass
    racking = np.diff(mode, prepend=0.0) / frame.heights_mm
    force = history.moments @ _END_SIGNS @ [racking[member.storey] * member.is_column for member in frame.members]
    length = round(solver.RESTING_PERIODS * run.periods_s[0] / run.motion.step_s)
    periods = []
    for end in reversed(range(len(force), length - 1, -length)):
        (spread, product), _ = np.cov(displacement[end - length : end], force[end - length : end])
        periods.append(math.tau * math.sqrt(mass * spread / product) if product > 0 else math.inf)
    return periods or [math.inf]

"""Loading OpenSees, and stepping a plane model through static and dynamic analyses. Units: mm, N, s."""

import ctypes
import functools
import importlib.util
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from crackvision.errors import CrackvisionError, MissingExtraError
from crackvision.simulation.records import GroundMotion
from crackvision.units import GRAVITY_MM_S2

SWAY, ROTATION = 1, 3  # degrees of freedom
RESTING_PERIODS = 4  # of free vibration after a record

_ONE_MODEL = threading.Lock()  # OpenSees holds one model a process, and a Dask worker may have several threads
_GRAVITY, _PUSH, _GROUND = 1, 2, 3  # tags of the load patterns and their time series
_GRAVITY_STEPS = 5
_TOLERANCE_MM = 1e-3
_ITERATIONS = 15
_RETRIES = (("Newton", 4), ("KrylovNewton", 16), ("NewtonLineSearch", 64))  # algorithm, and substeps to a step
_SETTLING_DAMPING = 0.4


class DivergedError(CrackvisionError):
    """No equilibrium was found for a step, even in substeps and with other algorithms."""


@functools.cache
def _opensees() -> Any:
    if importlib.util.find_spec("openseespy") is None:
        raise MissingExtraError.naming("Simulation", "simulate")
    _preload_bundled_libraries()
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError) as error:
        cause: BaseException = error
        while cause.__context__ is not None:  # OpenSeesPy hides the loader's message behind two of its own
            cause = cause.__context__
        raise CrackvisionError(
            f"OpenSeesPy is installed but does not load ({cause}). Install a release built for this processor and "
            f"Python {sys.version_info.major}.{sys.version_info.minor}; on Debian or Ubuntu, a missing libblas.so.3 "
            "comes with: apt install libblas3"
        ) from error
    ops.logFile(os.devnull, "-noEcho")
    return ops


def _preload_bundled_libraries() -> None:
    """Load the BLAS and quadmath of the Linux wheel by path, since the libraries that need them do not look there."""
    wheel = importlib.util.find_spec("openseespylinux")
    if wheel is None or wheel.origin is None:
        return
    for name in ("libquadmath.so.0", "libblas.so.3"):
        with suppress(OSError):
            ctypes.CDLL(str(Path(wheel.origin).parent / "lib" / name))


@contextmanager
def plane_model() -> Iterator[Any]:
    """Return an empty two-dimensional model, as the OpenSees module."""
    with _ONE_MODEL:
        ops = _opensees()
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        try:
            yield ops
        finally:
            ops.wipe()


def apply_gravity(ops: Any, node_loads_n: dict[int, float], line_loads_n_mm: dict[int, float]) -> None:
    """Apply downward loads to nodes and along horizontal elements, and hold them."""
    ops.timeSeries("Linear", _GRAVITY)
    ops.pattern("Plain", _GRAVITY, _GRAVITY)
    for node, load in node_loads_n.items():
        ops.load(node, 0.0, -load, 0.0)
    for element, load in line_loads_n_mm.items():
        ops.eleLoad("-ele", element, "-type", "-beamUniform", -load)
    _start_analysis(ops, "Static", "LoadControl", 1 / _GRAVITY_STEPS)
    if ops.analyze(_GRAVITY_STEPS) != 0:
        raise DivergedError("The model does not carry its gravity load. Check the loads, sections and their units.")
    ops.loadConst("-time", 0.0)


def push(ops: Any, node: int, displacements: list[float], *, freedom: int = SWAY) -> Iterator[float]:
    """Take a node through the given displacements or rotations, and yield the force or moment at each."""
    # A transient analysis without mass is a static one whose steps can be divided as an earthquake's are.
    ops.timeSeries("Path", _PUSH, "-dt", 1.0, "-values", 0.0, *displacements, displacements[-1])
    ops.pattern("Plain", _PUSH, _PUSH)
    ops.sp(node, freedom, 1.0)
    _start_analysis(ops, "Transient", "Newmark", 0.5, 0.25, constraints="Transformation")
    for index in range(len(displacements)):
        if ops.analyze(1, 1.0) != 0:
            _retry_until(ops, index + 1.0)
        ops.reactions()
        yield ops.nodeReaction(node, freedom)


def shake(ops: Any, motion: GroundMotion, *, scale: float, period_s: float) -> Iterator[int]:
    """Yield after each time step of the motion, and of the free vibration that brings the model to rest.

    The model's own damping acts for one more period. Heavy damping then stills it, so that the last state is the
    residual one.
    """
    step = motion.step_s
    values = motion.acceleration_g.tolist()
    ops.timeSeries("Path", _GROUND, "-dt", step, "-values", *values, "-factor", scale * GRAVITY_MM_S2)
    ops.pattern("UniformExcitation", _GROUND, SWAY, "-accel", _GROUND)
    _start_analysis(ops, "Transient", "Newmark", 0.5, 0.25)
    free_steps = len(values) + round(period_s / step)
    for index in range(free_steps + round((RESTING_PERIODS - 1) * period_s / step)):
        if index == free_steps:
            ops.rayleigh(2 * _SETTLING_DAMPING * math.tau / period_s, 0.0, 0.0, 0.0)
        if ops.analyze(1, step) != 0:
            _retry_until(ops, (index + 1) * step)
        yield index


def _retry_until(ops: Any, time_s: float) -> None:
    for algorithm, substeps in _RETRIES:
        ops.algorithm(algorithm)
        if ops.analyze(substeps, (time_s - ops.getTime()) / substeps) == 0:
            ops.algorithm("Newton")
            return
    raise DivergedError(f"No equilibrium at {time_s:.2f} s.")


def _start_analysis(ops: Any, kind: str, *integrator: object, constraints: str = "Plain") -> None:
    ops.wipeAnalysis()
    ops.constraints(constraints)
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", _TOLERANCE_MM, _ITERATIONS)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(kind)

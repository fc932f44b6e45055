"""`crackvision simulate indices`: the damage indices of a measured force–displacement history."""

from pathlib import Path

import numpy as np

from crackvision.errors import InputError
from crackvision.simulation import outputs
from crackvision.structural import damage_indices
from crackvision.structural.damage_indices import BETA, FATIGUE_EXPONENT, Capacity
from crackvision.tables import read_table

_COLUMNS = {
    "displacement": ["deformation", "deflection", "disp", "lateral displacement"],
    "force": ["load", "shear", "base shear", "lateral force", "lateral load"],
}
_PLAUSIBLE_FORCE = 5.0  # times the yield force; beyond that, a unit is probably wrong


def study_history(
    path: Path,
    capacity: Capacity,
    *,
    beta: float = BETA,
    fatigue_exponent: float = FATIGUE_EXPONENT,
    modifiers: tuple[float, float] = (1.0, 1.0),
) -> outputs.Summary:
    displacement, force = _read_history(path)
    largest = max(map(abs, force))
    if largest > _PLAUSIBLE_FORCE * capacity.yield_force:
        raise InputError(
            f"{path}: the force reaches {largest / 1e3:g} kN, far above the yield force of "
            f"{capacity.yield_force / 1e3:g} kN. Check their units."
        )
    maximum, final = damage_indices.history_softening(displacement, force, capacity)
    indices = {
        "park_ang": damage_indices.park_ang(displacement, force, capacity, beta=beta),
        "kunnath_reinhorn_lobo": damage_indices.kunnath_reinhorn_lobo(displacement, force, capacity, beta=beta),
        "chung_meyer_shinozuka": damage_indices.chung_meyer_shinozuka(
            displacement, force, capacity, modifiers=modifiers, fatigue_exponent=fatigue_exponent
        ),
        "maximum_softening": maximum,
        "final_softening": final,
    }
    return {
        "schema_version": outputs.SCHEMA_VERSION,
        "samples": len(force),
        "indices": outputs.rounded(indices),
        "park_ang_band": damage_indices.park_ang_band(indices["park_ang"] or 0.0),
    }


def _read_history(path: Path) -> tuple[list[float], list[float]]:
    """Read a history, in mm and N."""
    displacements, forces = [], []
    for row in read_table(path, _COLUMNS, required=list(_COLUMNS)).rows:
        displacement, force = row.quantity("displacement", "length"), row.quantity("force", "force")
        if displacement is None or force is None:
            raise InputError(f"{row.place}: needs both a displacement and a force. Fill it in, or delete the row.")
        displacements.append(displacement)
        forces.append(force)
    if len(forces) < 2:
        raise InputError(f"{path}: a history needs at least two rows of displacement and force.")
    if np.trapezoid(forces, displacements) < 0:
        raise InputError(f"{path}: the force does negative work. Reverse the sign of one of them.")
    return displacements, forces

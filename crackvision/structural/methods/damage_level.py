"""Damage levels I to V and the reduction factors that go with them."""

from collections.abc import Iterable
from typing import NamedTuple

from crackvision.structural.member import FAILURE_MODES, Member
from crackvision.structural.outcome import Method, Outcome, need_width, width_values
from crackvision.structural.readings import OBSERVATIONS, Readings
from crackvision.structural.strength import failure_mode

LEVELS = {"I": "slight", "II": "light", "III": "moderate", "IV": "severe", "V": "total"}

_ORDER = list(LEVELS)
_OBSERVED = {  # Table 1
    "crushing": "III",
    "spalling": "IV",
    "exposed_bars": "IV",
    "buckled_bars": "V",
    "broken_bars": "V",
    "core_damage": "V",
    "settlement": "V",
}
_CHIU = {  # Table 13: energy, strength, stiffness
    "flexure": ((0.95, 1, 1), (0.75, 1, 0.8), (0.5, 1, 0.7), (0.1, 0.6, 0.5), (0, 0, 0)),
    "flexure_shear": ((0.95, 1, 1), (0.7, 1, 0.8), (0.4, 1, 0.7), (0.1, 0.6, 0.5), (0, 0, 0)),
    "shear": ((0.95, 1, 1), (0.6, 1, 0.8), (0.3, 1, 0.7), (0, 0, 0), (0, 0, 0)),
}
_DUCTILE, _MIXED, _BRITTLE = (0.95, 0.75, 0.5, 0.2, 0), (0.95, 0.7, 0.4, 0.1, 0), (0.95, 0.6, 0.3, 0, 0)
_JBDPA = {  # Table 2, by FAILURE_MODES. It has flexure-shear only for columns; the others take their shear column.
    "column": (_DUCTILE, _MIXED, _BRITTLE),
    "wall": (_MIXED, _BRITTLE, _BRITTLE),
    "beam": (_DUCTILE, _MIXED, _MIXED),
}
_ITO = {  # Table 3: strength, deformation, damping
    "flexure": ((1, 1, 0.95), (1, 0.95, 0.8), (1, 0.85, 0.75), (0.6, 0.75, 0.7), (0, 0, 0)),
    "shear": ((1, 1, 0.9), (1, 0.85, 0.7), (1, 0.75, 0.6), (0.4, 0.7, 0.5), (0, 0, 0)),
}


class Factors(NamedTuple):
    energy: float
    strength: float
    stiffness: float


def level_of(width_mm: float, observations: Iterable[str] = ()) -> str:
    """Table 1, from the largest residual width. Observations can only raise it."""
    by_width = "I" if width_mm < 0.2 else "II" if width_mm < 1 else "III" if width_mm <= 2 else "IV"
    return max([by_width, *(_OBSERVED.get(name, "I") for name in observations)], key=_ORDER.index)


def chiu_factors(level: str, mode: str) -> Factors:
    return Factors(*map(float, _CHIU[mode][_ORDER.index(level)]))


def jbdpa_factor(level: str, mode: str, element: str) -> float:
    return float(_JBDPA[element][FAILURE_MODES.index(mode)][_ORDER.index(level)])


def ito_factors(level: str, mode: str) -> dict[str, float]:
    row = _ITO["flexure" if mode == "flexure" else "shear"][_ORDER.index(level)]
    return dict(zip(("strength", "deformation", "damping"), map(float, row), strict=True))


def observed_levels(readings: Readings) -> tuple[str, str, str]:
    """The level, and those at the two ends of the width's interval."""
    width = readings.largest
    if width is None or width.width_mm == 0:
        if _OBSERVED.keys() & set(readings.observations):
            level = level_of(0, readings.observations)
            return level, level, level if width else level_of(float("inf"), readings.observations)
        width = need_width(width, readings)
    level, low, high = (level_of(each, readings.observations) for each in (width.width_mm, *width.bounds_mm))
    return level, low, high


def damage_level(member: Member | None, readings: Readings) -> Outcome:
    level, low, high = observed_levels(readings)
    width, known_mode = readings.largest, failure_mode(member)
    mode = known_mode or "shear"
    element = "column" if member is None or member.kind == "column" else "beam" if member.is_beam else "wall"
    factors = chiu_factors(level, mode)
    outcome = Outcome(assumptions=["The levels and factors describe earthquake damage."])
    if known_mode is None:
        outcome.assumptions.append("The failure mode is unknown, so the factors are those for shear, the lowest.")
    if member and element != "column":
        outcome.assumptions.append(f"Chiu's factors come from columns; the JBDPA factor is that for a {element}.")
    outcome.rests_on_widths = level == "I" or level != level_of(0, readings.observations)
    raised = level != level_of(width.width_mm if width else 0)
    outcome.values = {
        "level": level,
        "description": LEVELS[level],
        "interval": (low, high),
        "interval_basis": "the levels at the ends of the width's interval",
        "eta_energy": factors.energy,
        "eta_strength": factors.strength,
        "eta_stiffness": factors.stiffness,
        "failure_mode": known_mode,
        "factors_by_mode": {each: chiu_factors(level, each)._asdict() for each in FAILURE_MODES},
        "jbdpa_eta": jbdpa_factor(level, mode, element),
        "ito": ito_factors(level, mode),
        "raised_by": [OBSERVATIONS[name] for name in readings.observations if raised and _OBSERVED.get(name) == level],
        **(width_values(width) if width else {}),
    }
    return outcome


METHOD = Method(
    "damage_level",
    "Damage level",
    "JBDPA (2001, 2015) and Ito et al. (2015), in Chiu et al. (2019), Tables 1 to 3 and 13",
    "residual",
    ("level", "eta_energy", "eta_strength", "eta_stiffness"),
    damage_level,
)

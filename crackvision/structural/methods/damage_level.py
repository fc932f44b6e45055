"""Damage levels I to V and the reduction factors that go with them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from crackvision.structural.member import FAILURE_MODES, Member
from crackvision.structural.method import (
    CardText,
    Entry,
    Method,
    Notes,
    Width,
    at_least,
    between,
    need_width,
    width_rows,
    width_values,
)
from crackvision.structural.readings import FAILURES, Readings
from crackvision.structural.section import MODE_NAMES, failure_mode
from crackvision.units import UnitSystem, format_width

LEVELS = {"I": "slight", "II": "light", "III": "moderate", "IV": "severe", "V": "total"}
WIDE_MM = 2.0
"""Level IV begins above this width."""
PEAK_OVER_RESIDUAL = {"diagonal": 1.5, "flexural": 2.0}
"""The widest crack at the peak of a cycle over the same after it: n_s,max and n_f,max, low estimates (section 3.3)."""

_ORDER = list(LEVELS)
_OBSERVED = {  # Table 1
    "crushing": "III",
    "spalling": "IV",
    "exposed_bars": "IV",
    **dict.fromkeys(FAILURES, "V"),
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


class DamageLevel(Entry, Width):
    level: str
    description: str
    interval: tuple[str, str]
    interval_basis: str
    eta_energy: float
    eta_strength: float
    eta_stiffness: float
    failure_mode: str | None
    factors_by_mode: dict[str, dict[str, float]]
    jbdpa_eta: float
    ito: dict[str, float]
    raised_by: list[str]
    observed: str  # the same, as a phrase
    peak_width_mm: float | None  # of a residual crack
    residual_width_mm: float | None  # of a crack under load


class Factors(NamedTuple):
    energy: float
    strength: float
    stiffness: float


def level_of(width_mm: float, observations: Iterable[str] = ()) -> str:
    """Table 1, from the largest residual width. Observations can only raise it."""
    by_width = "I" if width_mm < 0.2 else "II" if width_mm < 1 else "III" if width_mm <= WIDE_MM else "IV"
    return max([by_width, *(_OBSERVED.get(name, "I") for name in observations)], key=_ORDER.index)


def width_score(width_mm: float, level: str | None = None) -> float:
    """The level's severity, with a fraction that rises with the width."""
    return _ORDER.index(level or level_of(width_mm)) + 1 + 0.99 * width_mm / (width_mm + WIDE_MM)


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
        if _OBSERVED.keys() & set(readings.seen):
            level = level_of(0, readings.seen)
            return level, level, level if width else level_of(float("inf"), readings.seen)
        width = need_width(width, readings)
    level, low, high = (level_of(each, readings.seen) for each in (width.width_mm, *width.bounds_mm))
    return level, low, high


def _other_width(readings: Readings) -> tuple[float | None, float | None]:
    """The peak width of a residual crack, or the residual width of one under load."""
    if not (width := readings.largest):
        return None, None
    is_flexural = readings.flexural and not readings.direction_unknown and readings.flexural.width_mm >= width.width_mm
    ratio = PEAK_OVER_RESIDUAL["flexural" if is_flexural else "diagonal"]
    return (None, width.width_mm / ratio) if readings.state == "loaded" else (width.width_mm * ratio, None)


def damage_level(member: Member | None, readings: Readings, notes: Notes) -> DamageLevel:
    level, low, high = observed_levels(readings)
    width, known_mode = readings.largest, failure_mode(member)
    peak, residual = _other_width(readings)
    mode = known_mode or "shear"
    element = "column" if member is None or member.kind == "column" else "beam" if member.lists_tension_bars else "wall"
    factors = chiu_factors(level, mode)
    if level != "I" and level == level_of(0, readings.seen):
        notes.limits.clear()  # they are about the widths, and the observations alone give this level
    notes.assumptions.append("The levels and factors describe earthquake damage.")
    if member and member.prestressed:
        notes.understated.append("The levels are for reinforced concrete. Prestress closes cracks, and hides damage.")
    if known_mode is None:
        notes.assumptions.append("The failure mode is unknown, so the factors are those for shear, the lowest.")
    if member and element != "column":
        notes.assumptions.append(f"Chiu's factors come from columns; the JBDPA factor is that for a {element}.")
    is_raised = level != level_of(width.width_mm if width else 0)
    raising = [name for name in readings.seen if is_raised and _OBSERVED.get(name) == level]
    return {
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
        "raised_by": [readings.describe(name) for name in raising],
        "observed": readings.phrase(raising),
        "peak_width_mm": peak,
        "residual_width_mm": residual,
        **(width_values(width) if width else Width()),
    }


def _clause(result: DamageLevel, units: UnitSystem) -> str:
    ends = None if result.get("lower_bound") else between(result["interval"])
    why = f" from {result['observed']}" if result.get("observed") else ""
    return (
        f"damage level {at_least(result, result['level'])} ({result['description']}{f'; {ends}' if ends else ''}){why}"
    )


def _card(result: DamageLevel, units: UnitSystem) -> CardText:
    def factors(values: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in values.items())

    rows = width_rows(result, units, "Widest crack")
    if peak := result.get("peak_width_mm"):
        rows.append(("Its likely width at the peak", f"{format_width(peak, units)} or more"))
    if residual := result.get("residual_width_mm"):
        rows.append(("Its likely residual width", f"{format_width(residual, units)} or less"))
    chiu = {"energy": result["eta_energy"], "strength": result["eta_strength"], "stiffness": result["eta_stiffness"]}
    rows += [
        *(("Raised by", text) for text in result["raised_by"]),
        ("Failure mode", MODE_NAMES.get(result["failure_mode"] or "", "unknown; taken as shear")),
        ("Factors (Chiu)", factors(chiu)),
        ("Factor (JBDPA)", f"{result['jbdpa_eta']:g}"),
        ("Factors (Ito)", factors(result["ito"])),
    ]
    ends = None if result.get("lower_bound") else between(result["interval"])
    return CardText(at_least(result, f"{result['level']} ({result['description']})"), ends, rows)


METHOD = Method(
    key="damage_level",
    title="Damage level",
    source="JBDPA (2001, 2015) and Ito et al. (2015), in Chiu et al. (2019), Tables 1 to 3 and 13",
    result=DamageLevel,
    reads="widest",
    run=damage_level,
    card=_card,
    score=lambda result: width_score(result.get("width_mm") or 0.0, result["level"]),
    clause=_clause,
    causes=("earthquake",),
    crack_state="residual",
)

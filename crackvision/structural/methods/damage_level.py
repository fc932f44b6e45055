"""Damage levels I to V and the reduction factors that go with them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from crackvision.messages import earthquake as say
from crackvision.messages.verdict import CoreUnchecked, NeedsCoreAnswer, WidthUnresolved
from crackvision.structural.member import FAILURE_MODES, Member
from crackvision.structural.method import (
    CardText,
    Entry,
    FedWidth,
    Method,
    NotApplicableError,
    Notes,
    between,
    joined,
    need_reading,
    rated_mm,
    width_rows,
    width_values,
)
from crackvision.structural.readings import FAILURES, Readings, crack_roles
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


class DamageLevel(Entry, FedWidth):
    level: str
    description: str
    interval: tuple[str, str]
    interval_basis: str
    eta_energy: float
    eta_strength: float
    eta_stiffness: float
    failure_mode: str | None  # whose factors are given
    predicted_failure_mode: str | None  # by the member's description
    shear_level: str  # of the diagonal cracks alone
    observed_severity: int  # of the observations alone: 3 to 5, or else 0
    core_intact: bool  # as checked on site
    core_unanswered: bool  # the level is IV or V, and only a look at the core and the bars can tell which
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


def level_number(level: str) -> int:
    """Return 1 to 5 for the levels I to V, which are also their severities."""
    return _ORDER.index(level) + 1


def level_of(width_mm: float, observations: Iterable[str] = ()) -> str:
    """Return the level of Table 1, from the largest residual width. Observations can only raise it."""
    by_width = "I" if width_mm < 0.2 else "II" if width_mm < 1 else "III" if width_mm <= WIDE_MM else "IV"
    return max([by_width, *(_OBSERVED.get(name, "I") for name in observations)], key=_ORDER.index)


def width_score(width_mm: float, level: str | None = None) -> float:
    """Return the level's severity, with a fraction that rises with the width."""
    return level_number(level or level_of(width_mm)) + 0.99 * width_mm / (width_mm + WIDE_MM)


def chiu_factors(level: str, mode: str) -> Factors:
    return Factors(*map(float, _CHIU[mode][_ORDER.index(level)]))


def jbdpa_factor(level: str, mode: str, element: str) -> float:
    return float(_JBDPA[element][FAILURE_MODES.index(mode)][_ORDER.index(level)])


def ito_factors(level: str, mode: str) -> dict[str, float]:
    row = _ITO["flexure" if mode == "flexure" else "shear"][_ORDER.index(level)]
    return dict(zip(("strength", "deformation", "damping"), map(float, row), strict=True))


def observed_levels(readings: Readings) -> tuple[str, str, str]:
    """Return the level, and those at the two ends of the width's interval."""
    width = readings.largest
    if width is None or width.width_mm == 0:
        if _OBSERVED.keys() & set(readings.seen):
            level = level_of(0, readings.seen)
            return level, level, level if width else level_of(float("inf"), readings.seen)
        if is_core_unanswered(readings, "I"):
            raise NotApplicableError(NeedsCoreAnswer(), "core")
        if readings.dismissed:
            return "I", "I", "I"
        width = need_reading(width, readings)
    level, low, high = (level_of(each, readings.seen) for each in (width.rated_mm, *width.bounds_mm))
    return level, low, high


def is_core_unanswered(readings: Readings, level: str) -> bool:
    """Return whether a picture shows damage that may be of level V, and nobody has said how the core and bars are."""
    is_answered = bool(readings.failures) or "core_intact" in readings.observations
    return readings.pictured and (level == "IV" or readings.looks_severe) and not is_answered


def shear_level_of(readings: Readings) -> str:
    """Return the level of the diagonal cracks alone, which is I if there are none."""
    inclined = None if "flexural" in crack_roles(readings.inclined_angle_deg or 0.0) else readings.inclined
    return level_of(max((crack.rated_mm for crack in (readings.only_diagonal, inclined) if crack), default=0))


def factor_mode(predicted: str, level: str, shear_level: str) -> str:
    """Return the failure mode whose factors hold: shear if the cracks point to it, whatever was predicted.

    Diagonal cracks do so from level III, and at level II unless other damage is worse. No factor rises with damage.
    """
    shear = level_number(shear_level)
    return "shear" if shear >= 3 or level_number(level) == shear == 2 else predicted


def element_of(member: Member | None) -> str:
    """Return the heading of Table 2 under which a member falls."""
    return "column" if member is None or member.kind == "column" else "beam" if member.lists_tension_bars else "wall"


def _other_width(readings: Readings) -> tuple[float | None, float | None]:
    """Return the peak width of a residual crack, or the residual width of one under load."""
    if not (width := readings.largest) or not width.is_resolved:
        return None, None
    is_flexural = readings.flexural and not readings.direction_unknown and readings.flexural.width_mm >= width.width_mm
    ratio = PEAK_OVER_RESIDUAL["flexural" if is_flexural else "diagonal"]
    return (None, width.width_mm / ratio) if readings.state == "loaded" else (width.width_mm * ratio, None)


def damage_level(member: Member | None, readings: Readings, notes: Notes) -> DamageLevel:
    level, low, high = observed_levels(readings)
    width, known_mode = readings.largest, failure_mode(member)
    peak, residual = _other_width(readings)
    shear_level, element, by_observations = shear_level_of(readings), element_of(member), level_of(0, readings.seen)
    mode = factor_mode(known_mode or "shear", level, shear_level)
    factors = chiu_factors(level, mode)
    if level == by_observations != "I":
        notes.limits.clear()  # they are about the widths, and the observations alone give this level
    if is_unanswered := is_core_unanswered(readings, level):
        notes.bound_by(CoreUnchecked())
    if width and not width.is_resolved and high != level:
        notes.bound_by(WidthUnresolved(width.bounds_mm[1]))
    notes.assumptions.append(say.LevelsAreForEarthquakes())
    if member and member.prestressed:
        notes.understated.append(say.PrestressHidesDamage())
    if known_mode is None:
        notes.assumptions.append(say.ModeUnknown())
    elif mode != known_mode:
        notes.warnings.append(say.ShearFactorsChosen())
    if element != "column":
        notes.assumptions.append(say.FactorsFromColumns(element))
    is_raised = level != level_of(width.rated_mm if width else 0)
    raising = [name for name in readings.seen if is_raised and _OBSERVED.get(name) == level]
    return {
        "level": level,
        "description": LEVELS[level],
        "interval": (low, "V" if is_unanswered else high),
        "interval_basis": "the levels at the ends of the width's interval",
        "eta_energy": factors.energy,
        "eta_strength": factors.strength,
        "eta_stiffness": factors.stiffness,
        "failure_mode": known_mode and mode,
        "predicted_failure_mode": known_mode,
        "shear_level": shear_level,
        "observed_severity": 0 if by_observations == "I" else level_number(by_observations),
        "core_intact": "core_intact" in readings.observations,
        "core_unanswered": is_unanswered,
        "factors_by_mode": {each: chiu_factors(level, each)._asdict() for each in FAILURE_MODES},
        "jbdpa_eta": jbdpa_factor(level, mode, element),
        "ito": ito_factors(level, mode),
        "raised_by": [readings.describe(name) for name in raising],
        "observed": readings.phrase(raising),
        "peak_width_mm": peak,
        "residual_width_mm": residual,
        **(width_values(width) if width else FedWidth()),
    }


def _level_text(result: DamageLevel) -> tuple[str, str | None]:
    if "rated_width_mm" in result and (ends := between(result["interval"])) and not result["observed"]:
        return "not resolved", ends
    text = f"{result['level']} ({result['description']})"
    if result.get("lower_bound"):
        return (text if result["level"] == "V" else f"at least {text}"), None
    return text, between(result["interval"])


def _clause(result: DamageLevel, units: UnitSystem) -> str:
    return joined(*_level_text(result)) + (f" from {result['observed']}" if result.get("observed") else "")


def _card(result: DamageLevel, units: UnitSystem) -> CardText:
    def factors(values: Mapping[str, float]) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in values.items())

    rows = width_rows(result, units, "Widest crack")
    if peak := result.get("peak_width_mm"):
        rows.append(("Its likely width at the peak", f"{format_width(peak, units)} or more"))
    if residual := result.get("residual_width_mm"):
        rows.append(("Its likely residual width", f"{format_width(residual, units)} or less"))
    chiu = {"energy": result["eta_energy"], "strength": result["eta_strength"], "stiffness": result["eta_stiffness"]}
    most = "at most " if result.get("lower_bound") and result["level"] != "V" else ""
    rows += [
        *(("Raised by", text) for text in result["raised_by"]),
        ("Failure mode", MODE_NAMES.get(result["failure_mode"] or "", "unknown; taken as shear")),
        ("Factors (Chiu)", most + factors(chiu)),
        ("Factor (JBDPA)", f"{most}{result['jbdpa_eta']:g}"),
        ("Factors (Ito)", most + factors(result["ito"])),
    ]
    return CardText(*_level_text(result), rows)


METHOD = Method(
    key="damage_level",
    title="Damage level",
    source="JBDPA (2001, 2015) and Ito et al. (2015), in Chiu et al. (2019), Tables 1 to 3 and 13",
    result=DamageLevel,
    reads="widest",
    run=damage_level,
    card=_card,
    score=lambda result: width_score(rated_mm(result), result["level"]),
    clause=_clause,
    subject="damage level",
    causes=("earthquake",),
    crack_state="residual",
)

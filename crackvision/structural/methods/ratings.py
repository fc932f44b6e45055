"""Condition ratings in practice, from the tables that TxDOT 0-6919-1 reproduces in chapter 2."""

from collections.abc import Collection
from typing import Any

from crackvision.structural.member import Member
from crackvision.structural.outcome import Method, Outcome, need_width, width_values
from crackvision.structural.readings import Reading, Readings
from crackvision.units import MM_PER_INCH

_ROMAN = ("I", "II", "III", "IV", "V")
_PERFORMANCE = (
    "cracking",
    "yielding",
    "initiation of local mechanism",
    "full development of local mechanism",
    "strength degradation",
)
_OBSERVED = {  # AASHTO condition state, Veletzos level
    "efflorescence": (2, 1),
    "rust_staining": (3, 1),
    "crushing": (2, 3),
    "spalling": (3, 4),
    "exposed_bars": (3, 4),
    "buckled_bars": (4, 5),
    "broken_bars": (4, 5),
    "core_damage": (4, 5),
    "settlement": (4, 5),
}
_IAEA_EXTENTS = {"main_bars": (1, 3), "other_bars": (3, 5), "openings": (3, 5), "mesh": (5, 10), "other": (5, 10)}
_PRONOUNCED_IN = 0.008  # Table 2.8 does not say; this is the residual width of level II


def _inches(mm: float) -> float:
    return round(mm / MM_PER_INCH, 9)


def aashto_state(*, width_mm: float, spacing_mm: float | None = None, observations: Collection[str] = ()) -> int:
    """Condition state 1 to 4 (Tables 2.2 and 2.3): the worst of width, density and other defects."""
    width = _inches(width_mm)
    states = [1 if width < 0.0625 else 2 if width <= 0.125 else 3, *(_OBSERVED[name][0] for name in observations)]
    if spacing_mm is not None:
        states.append(1 if _inches(spacing_mm) > 36 else 2 if _inches(spacing_mm) >= 12 else 3)
    return max(states)


def iaea_severity(*, width_mm: float, indoor: bool) -> str:
    """Table 2.5."""
    fine, wide = (0.2, 1.0) if indoor else (0.05, 0.5)
    return "I" if width_mm < fine else "II" if width_mm <= wide else "III"


def iaea_grade(*, extent: str, amount: float) -> str:
    """Table 2.4."""
    return _ROMAN[sum(amount >= limit for limit in _IAEA_EXTENTS[extent])]


def veletzos_level(*, width_mm: float, diagonal_mm: float = 0.0, observations: Collection[str] = ()) -> int:
    """Level 1 to 5: the higher of Table 2.7 and the decision matrix, Table 2.8."""
    width = _inches(width_mm)
    observed = max((_OBSERVED[name][1] for name in observations), default=1)
    level = 1 if width < _PRONOUNCED_IN else 2 if width < 0.04 else 3 if width <= 0.08 else 4
    if _inches(diagonal_mm) >= _PRONOUNCED_IN:
        level = max(level, 3)
    return max(level, observed, 4 if level > 1 and observed >= 3 else 1)


def _veletzos(readings: Readings, width: Reading) -> dict[str, Any]:
    diagonal = readings.diagonal.width_mm if readings.diagonal and not readings.direction_unknown else 0.0
    level, low, high = (
        veletzos_level(width_mm=each, diagonal_mm=diagonal, observations=readings.observations)
        for each in (width.width_mm, *width.bounds_mm)
    )
    failure = None
    if _inches(diagonal) >= _PRONOUNCED_IN:
        failure = "shear"
    elif readings.flexural and not readings.direction_unknown and _inches(readings.flexural.width_mm) >= _PRONOUNCED_IN:
        failure = "flexure"
    return {
        "edition": "Veletzos et al. (2008), bridge columns",
        "level": _ROMAN[level - 1],
        "interval": (_ROMAN[low - 1], _ROMAN[high - 1]),
        "performance": _PERFORMANCE[level - 1],
        "possible_failure": failure,
    }


def ratings(member: Member | None, readings: Readings) -> Outcome:
    measured, seen = readings.largest, readings.observations
    if not (seen or readings.extents):
        need_width(measured, readings)
    width = measured or Reading(0.0)
    widths = (width.width_mm, *width.bounds_mm)
    spacing = min(filter(None, (readings.diagonal_spacing_mm, readings.flexural_spacing_mm)), default=None)
    indoor = member is not None and member.exposure == "indoor"
    state, *states = (aashto_state(width_mm=each, spacing_mm=spacing, observations=seen) for each in widths)
    severity, *severities = (iaea_severity(width_mm=each, indoor=indoor) for each in widths)
    grades = {extent: iaea_grade(extent=extent, amount=amount) for extent, amount in readings.extents.items()}
    is_column = member is not None and member.kind == "column"

    outcome = Outcome(assumptions=["These are the editions that the report reproduces; an owner may use a later one."])
    if member is None or member.exposure is None:
        outcome.assumptions.append("The member is outdoors.")
    if is_column:
        outcome.assumptions.append("The Veletzos levels take residual widths.")
    if measured is None:
        outcome.limits.append("No width was measured, so the ratings may be worse than these.")
    outcome.values = {
        "aashto": {
            "edition": "AASHTO Bridge Element Inspection Manual (2010)",
            "condition_state": state,
            "interval": states,
            "by_width": aashto_state(width_mm=width.width_mm) if measured else None,
            "by_spacing": aashto_state(width_mm=0, spacing_mm=spacing) if spacing else None,
        },
        "iaea": {
            "edition": "IAEA Guidebook on Non-destructive Testing of Concrete Structures (2002)",
            "severity": severity if measured else None,
            "interval": severities if measured else None,
            "exposure": "indoor" if indoor else "outdoor",
            "extent_grades": grades,
        },
        "veletzos": _veletzos(readings, width) if is_column else None,
        "interval_basis": "the ratings at the ends of the width's interval",
        **(width_values(measured) if measured else {}),
    }
    return outcome


METHOD = Method(
    "ratings", "Condition ratings", "TxDOT 0-6919-1, Tables 2.2 to 2.8", None, ("aashto", "iaea", "veletzos"), ratings
)

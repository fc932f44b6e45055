"""Condition ratings: the AASHTO states of 2019, design limits on width, and the tables of TxDOT 0-6919-1, chapter 2."""

from collections.abc import Collection, Iterator
from typing import Any, TypedDict

from crackvision.messages import Message
from crackvision.messages import service as say
from crackvision.messages.verdict import WidthUnresolved
from crackvision.structural import condition_states as states
from crackvision.structural.condition_states import inches
from crackvision.structural.member import EXPOSURES, Member
from crackvision.structural.method import (
    MODERATE,
    SLIGHT,
    Assessments,
    CardText,
    Entry,
    FedWidth,
    Method,
    Notes,
    Rows,
    between,
    joined,
    need_reading,
    rated_mm,
    width_rows,
    width_text,
    width_values,
    with_interval,
)
from crackvision.structural.methods.damage_level import width_score
from crackvision.structural.readings import EXTENTS, FAILURES, OBSERVATIONS, Reading, Readings
from crackvision.units import UnitSystem, format_width

_ROMAN = ("I", "II", "III", "IV", "V")
_PERFORMANCE = (
    "cracking",
    "yielding",
    "initiation of local mechanism",
    "full development of local mechanism",
    "strength degradation",
)
_OBSERVED = {  # AASHTO condition state of 2010, Veletzos level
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
_LEAST_SEVERITY = {"crushing": MODERATE, "exposed_bars": MODERATE}  # whose state 2 rests on what was not measured
_DEFECT_LABELS = {
    **OBSERVATIONS,
    "pattern": "Spacing, as pattern cracking",
    "delamination": "Delamination",
    "patch": "Patch",
    "sealed": "Sealed cracks",
    "plaster": "Cracks in the plaster only",
}
_LIMIT_NAMES = {"aci_224r": "ACI 224R", "eurocode_2": "Eurocode 2"}


class Mbei(TypedDict):
    edition: str
    condition_state: int
    interval: tuple[int, int]
    by_defect: dict[str, int]  # "cracking", or a key of _DEFECT_LABELS
    observed: str  # the observations that give the state, in words
    found: list[str]  # the observations that a photograph gave
    prestressed: bool
    unresolved: bool  # the state rests on a width that the picture does not resolve


class Ratings(Entry, FedWidth):
    mbei: Mbei
    width_limits: dict[str, Any] | None
    aashto: dict[str, Any]  # by the superseded table of 2010, which is kept for programs and not shown
    iaea: dict[str, Any]
    veletzos: dict[str, Any] | None
    interval_basis: str


def _observed_states(name: str, readings: Readings) -> tuple[int, int, int]:
    """Return an observation's state, and the least and the most that it can be: depth and section loss do not show."""
    if name == "spalling":
        size = None if name in readings.observations else readings.spall_mm
        return states.spall_state(size), states.spall_state(size or 0.0), 3
    if name in ("exposed_bars", "crushing"):
        return states.bar_state(), states.bar_state(), states.bar_state(section_loss=True)
    state = 3 if name in FAILURES else states.efflorescence_state(with_rust=name == "rust_staining")
    return state, state, state


def _may_be_parallel(readings: Readings) -> bool:
    """Return whether a spacing was typed with an angle.

    It may then be that of one family of cracks, which is no pattern.
    """
    families = (readings.diagonal_spacing_mm, readings.flexural_spacing_mm)
    is_typed = readings.widest is not None and readings.widest.interval_mm is None
    return is_typed and readings.angle_deg is not None and readings.pattern_spacing_mm in families


def _mbei(readings: Readings, *, prestressed: bool) -> Mbei:
    """Return each defect's state with the ends of its interval; the worst counts."""
    found: dict[str, tuple[int, ...]] = {}
    if width := readings.largest:
        found["cracking"] = tuple(states.crack_state(mm, prestressed) for mm in (width.rated_mm, *width.bounds_mm))
    if readings.pattern_spacing_mm:
        state = states.pattern_state(readings.pattern_spacing_mm)
        found["pattern"] = state, 1 if _may_be_parallel(readings) else state, state
    for name in readings.seen:
        found[name] = _observed_states(name, readings)
    for name, entered in {**dict.fromkeys(readings.dismissed, 1), **readings.defect_states}.items():
        found[name] = tuple(max(end, entered) for end in found.get(name, (1, 1, 1)))
    state, low, high = (max((ends[index] for ends in found.values()), default=1) for index in range(3))
    worst = [name for name, ends in found.items() if ends[0] == state and name not in ("cracking", "pattern")]
    others = [_DEFECT_LABELS[name].lower() for name in worst if name not in readings.seen]
    observed = readings.phrase([name for name in worst if name in readings.seen])
    return {
        "edition": states.EDITION,
        "condition_state": state,
        "interval": (low, high),
        "by_defect": {name: ends[0] for name, ends in found.items()},
        "observed": " and ".join(filter(None, [*others, observed])),
        "found": list(readings.detected),
        "prestressed": prestressed,
        "unresolved": width is not None and not width.is_resolved and found["cracking"][2] > state,
    }


def aashto_state(*, width_mm: float, spacing_mm: float | None = None, observations: Collection[str] = ()) -> int:
    """Return condition state 1 to 4 of 2010 (Tables 2.2 and 2.3): the worst of width, density and other defects."""
    width = inches(width_mm)
    found = [1 if width < 0.0625 else 2 if width <= 0.125 else 3, *(_OBSERVED[name][0] for name in observations)]
    if spacing_mm is not None:
        found.append(1 if inches(spacing_mm) > 36 else 2 if inches(spacing_mm) >= 12 else 3)
    return max(found)


def iaea_severity(*, width_mm: float, indoor: bool) -> str:
    """Return the crack's severity by Table 2.5."""
    fine, wide = (0.2, 1.0) if indoor else (0.05, 0.5)
    return "I" if width_mm < fine else "II" if width_mm <= wide else "III"


def iaea_grade(*, extent: str, amount: float) -> str:
    """Return the extent's grade by Table 2.4."""
    return _ROMAN[sum(amount >= limit for limit in _IAEA_EXTENTS[extent])]


def veletzos_level(
    *,
    width_mm: float,
    diagonal_mm: float = 0.0,
    observations: Collection[str] = (),
    spalled_depths: float | None = None,
    diagonal_depths: float = 0.0,
) -> int:
    """Return level 1 to 5: the higher of Table 2.7 and the decision matrix, Table 2.8.

    `spalled_depths` is the length of the spalled region, and `diagonal_depths` how far the diagonal cracks extend, as
    fractions of the section's depth. Spalling that was not measured counts as fully developed.
    """
    width, levels = inches(width_mm), {name: _OBSERVED[name][1] for name in observations}
    if "spalling" in levels and spalled_depths is not None:
        levels["spalling"] = 4 if spalled_depths > 1 / 2 else 3 if spalled_depths > 1 / 10 else 1
    observed = max(levels.values(), default=1)
    level = 1 if width < _PRONOUNCED_IN else 2 if width < 0.04 else 3 if width <= 0.08 else 4
    if inches(diagonal_mm) >= _PRONOUNCED_IN:
        level = max(level, 4 if diagonal_depths > 2 / 3 else 3)
    return max(level, observed, 4 if level > 1 and observed >= 3 else 1)


def _veletzos(readings: Readings, width: Reading, depth_mm: float | None) -> dict[str, Any]:
    diagonal = readings.only_diagonal.rated_mm if readings.only_diagonal else 0.0
    spalled, crossed = (
        length / depth_mm if length and depth_mm else None
        for length in (readings.spall_length_mm, readings.diagonal_extent_mm)
    )
    if "spalling" in readings.observations:  # the inspector may have seen more of it than the picture shows
        spalled = None
    level, low, high = (
        veletzos_level(
            width_mm=each,
            diagonal_mm=diagonal,
            observations=readings.seen,
            spalled_depths=spalled,
            diagonal_depths=crossed or 0.0,
        )
        for each in (width.rated_mm, *width.bounds_mm)
    )
    failure = None
    if inches(diagonal) >= _PRONOUNCED_IN:
        failure = "shear"
    elif readings.flexural and not readings.direction_unknown and inches(readings.flexural.width_mm) >= _PRONOUNCED_IN:
        failure = "flexure"
    return {
        "edition": "Veletzos et al. (2008), bridge columns",
        "level": _ROMAN[level - 1],
        "interval": (_ROMAN[low - 1], _ROMAN[high - 1]),
        "performance": _PERFORMANCE[level - 1],
        "possible_failure": failure,
        "spalled_depths": spalled,
        "diagonal_depths": crossed,
    }


def _aashto_2010(readings: Readings, width: Reading) -> dict[str, Any]:
    spacing = min(filter(None, (readings.diagonal_spacing_mm, readings.flexural_spacing_mm)), default=None)
    state, *ends = (
        aashto_state(width_mm=each, spacing_mm=spacing, observations=readings.seen)
        for each in (width.rated_mm, *width.bounds_mm)
    )
    return {
        "edition": "AASHTO Bridge Element Inspection Manual (2010)",
        "condition_state": state,
        "interval": ends,
        "by_width": aashto_state(width_mm=width.width_mm) if readings.largest else None,
        "by_spacing": aashto_state(width_mm=0, spacing_mm=spacing) if spacing else None,
    }


def _iaea(readings: Readings, *, indoor: bool) -> dict[str, Any]:
    severity, ends = None, None
    if width := readings.largest:
        severity, *ends = (iaea_severity(width_mm=each, indoor=indoor) for each in (width.rated_mm, *width.bounds_mm))
    return {
        "edition": "IAEA Guidebook on Non-destructive Testing of Concrete Structures (2002)",
        "severity": severity,
        "interval": ends,
        "exposure": "indoor" if indoor else "outdoor",
        "extent_grades": {name: iaea_grade(extent=name, amount=amount) for name, amount in readings.extents.items()},
    }


def _width_limits(width: Reading, exposure: str) -> dict[str, Any]:
    limits = states.design_limits_mm(exposure)
    return {"exposure": exposure} | {
        code: {"limit_mm": limit, "exceeded": width.width_mm > limit} for code, limit in limits.items()
    }


def ratings(member: Member | None, readings: Readings, notes: Notes) -> Ratings:
    measured = readings.largest
    if not (readings.seen or readings.extents or readings.defect_states or readings.dismissed):
        need_reading(measured, readings)
    width = measured or Reading(0.0)
    exposure, prestressed = (member and member.exposure) or "outdoor", bool(member and member.prestressed)
    column, mbei = member if member and member.kind == "column" else None, _mbei(readings, prestressed=prestressed)
    has_limits = measured is not None and measured.is_resolved and not prestressed

    notes.assumptions.append(say.StateFourIsInspectors())
    if member is None:
        notes.assumptions.append(say.TakenAsReinforced())
    if member is None or member.exposure is None:
        notes.assumptions.append(say.TakenAsOutdoors())
    if has_limits and exposure == "water_retaining":
        notes.assumptions.append(say.TightnessClassOne())
    for name, unknown in (("spalling", say.SpallDepthUnknown()), ("exposed_bars", say.SectionLossUnknown())):
        if mbei["by_defect"].get(name) == mbei["condition_state"] == 2 and name not in readings.defect_states:
            notes.warnings.append(unknown)
    if mbei["unresolved"]:
        notes.bound_by(WidthUnresolved(width.bounds_mm[1]))
    if readings.pattern_spacing_mm:
        notes.assumptions.append(say.TakenAsPattern())
    if measured is None and not (readings.unmeasured or readings.found or readings.defect_states or readings.dismissed):
        notes.understated.append(say.RatedWithoutWidth())
    return {
        "mbei": mbei,
        "width_limits": _width_limits(width, exposure) if has_limits else None,
        "aashto": _aashto_2010(readings, width),
        "iaea": _iaea(readings, indoor=exposure == "indoor"),
        "veletzos": _veletzos(readings, width, column.depth_mm) if column else None,
        "interval_basis": "the states at the ends of the width's interval, and of what was not measured",
        **(width_values(measured) if measured else FedWidth()),
    }


def _score(result: Ratings) -> float | None:
    """Score states 1 to 4 as slight to severe. No width is milder than its damage level would be, up to moderate."""
    if "mbei" not in result or not result["mbei"]["by_defect"]:
        return None
    mbei, by_width = result["mbei"], width_score(rated_mm(result))
    least = max(_LEAST_SEVERITY.get(name, SLIGHT) for name in mbei["by_defect"])
    return max(mbei["condition_state"], least, min(int(by_width), MODERATE)) + by_width % 1


def _state_text(result: Ratings) -> tuple[str, str | None]:
    state = result["mbei"]["condition_state"]
    text = f"{state} ({states.STATE_NAMES[state]})"
    if result["mbei"].get("unresolved"):
        return "not resolved", between(result["mbei"]["interval"])
    if result.get("lower_bound"):
        return (f"at least {text}" if state < 3 else text), None
    return text, between(result["mbei"]["interval"])


def _clause(result: Ratings, units: UnitSystem, *, with_width: bool = True) -> str:
    text, ends = _state_text(result)
    mbei = result["mbei"]
    has_width = "width_mm" in result and "rated_width_mm" not in result
    cracks = {
        "cracking": f"a crack of {width_text(result, units)}" if with_width and has_width else "",
        "pattern": "crack spacing",
    }
    worst = [words for name, words in cracks.items() if mbei["by_defect"].get(name) == mbei["condition_state"]]
    why = " and ".join(filter(None, [*worst, mbei["observed"]]))
    return joined(text, ends) + (f" from {why}" if why and not mbei.get("unresolved") else "")


def _other_rows(result: Ratings, units: UnitSystem) -> Rows:
    rows, iaea, veletzos = [], result["iaea"], result["veletzos"]
    if limits := result.get("width_limits"):
        for code, name in _LIMIT_NAMES.items():
            side = "exceeded" if limits[code]["exceeded"] else "not exceeded"
            limit = f"{format_width(limits[code]['limit_mm'], units)} ({EXPOSURES[limits['exposure']].lower()})"
            rows.append((f"Design limit, {name}", f"{limit}, {side}; not an acceptance limit"))
    if iaea["severity"]:
        severity = with_interval(iaea["severity"], iaea["interval"])
        rows.append(("IAEA (2002)", f"crack severity {severity} of III, {iaea['exposure']}"))
    for extent, grade in iaea["extent_grades"].items():
        rows.append(("IAEA (2002) extent", f"grade {grade} of III: {EXTENTS[extent].partition(',')[0].lower()}"))
    if veletzos and result.get("cause") != "service":
        level = with_interval(veletzos["level"], veletzos["interval"])
        failure = f"; possible {veletzos['possible_failure']} failure" if veletzos["possible_failure"] else ""
        rows.append(("Veletzos (2008)", f"level {level} of V, {veletzos['performance']}{failure}"))
        for key, label in (("spalled_depths", "Spalled length"), ("diagonal_depths", "Extent of diagonal cracks")):
            rows += [(label, f"{veletzos[key]:.2f} of the depth")] if veletzos.get(key) else []
    return rows


def _card(result: Ratings, units: UnitSystem) -> CardText:
    rows = width_rows(result, units, "Widest crack")
    if "mbei" not in result:  # stored with the table of 2010 alone
        return CardText("analyse again for the AASHTO state", None, rows + _other_rows(result, units))
    mbei = result["mbei"]
    labels = _DEFECT_LABELS | {name: f"{OBSERVATIONS[name]} (found in the photograph)" for name in mbei["found"]}
    labels["cracking"] = f"Cracking, {'prestressed' if mbei['prestressed'] else 'reinforced'} concrete"
    rows += [(labels[name], f"AASHTO (2019) state {state}") for name, state in mbei["by_defect"].items()]
    text, ends = _state_text(result)
    value = f"AASHTO condition state {text}" if mbei["by_defect"] else "IAEA extent only"
    return CardText(value, ends, rows + _other_rows(result, units))


def _disagreements(result: Ratings, others: Assessments) -> Iterator[Message]:
    if (veletzos := result["veletzos"]) and (level := others.get("damage_level")):
        if veletzos["level"] != level["level"]:
            yield say.LevelsDiffer(level["level"], veletzos["level"])
        if (
            veletzos["possible_failure"] == "shear"
            and level.get("predicted_failure_mode", level["failure_mode"]) == "flexure"
        ):
            yield say.CracksPointToShear()


METHOD = Method(
    key="ratings",
    title="Condition ratings",
    source=f"{states.EDITION}, ACI 224R and Eurocode 2, from secondary sources; TxDOT 0-6919-1, Tables 2.4 to 2.8",
    result=Ratings,
    reads="widest",
    run=ratings,
    card=_card,
    score=_score,
    clause=_clause,
    subject="AASHTO condition state",
    brief=lambda result, units: _clause(result, units, with_width=False),
    governs=("service",),
    disagreements=_disagreements,
)

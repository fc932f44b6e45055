"""Every method on one member's readings, under the rules that hold for all of them."""

from dataclasses import replace
from typing import Any

from crackvision.errors import InputError
from crackvision.structural.member import Member
from crackvision.structural.method import (
    LIGHT,
    MODERATE,
    Method,
    NotApplicableError,
    Notes,
    has_value,
    plain,
)
from crackvision.structural.readings import (
    DEFAULT_TARGET_PCT,
    FLEXURAL_ABOVE_DEG,
    Cause,
    Reading,
    Readings,
)
from crackvision.structural.registry import METHODS

_MUCH_FINER = 2.0  # the widest crack over the one that a number rests on
_DEGREES_PER_BAND = 3.0
_ASSUMED_STATE = {
    "loaded": "The width is that under the load being assessed.",
    "residual": "The widths are residual: the load that opened the cracks is gone.",
}
_CAUSE_WORDS = {"service": "damage in service", "earthquake": "earthquake damage"}
_UNMEASURED = "wider cracks were seen but not measured"
_ONLY_A_BOUND = "the width is only a lower bound"


def assess(
    member: Member | None, readings: Readings, *, target_residual_pct: float = DEFAULT_TARGET_PCT
) -> dict[str, dict[str, Any]]:
    """Method key -> its result, ready for JSON, in millimetres, kN and MPa. One method never stops another.

    `target_residual_pct` is the residual shear capacity whose critical crack width is reported.
    """
    cause, cause_note = cause_of(member, readings)
    state = readings.state or ("residual" if cause == "earthquake" else None)
    readings = replace(readings, cause=cause, state=state, target_residual_pct=target_residual_pct)
    entries: dict[str, dict[str, Any]] = {
        key: _entry(method, member, readings) | {"cause": cause, "cause_note": cause_note}
        for key, method in METHODS.items()
    }
    if member and (caveat := _unfed_widest(entries, readings)):
        for key, entry in entries.items():
            if METHODS[key].reads == "widest" and entry["may_govern"]:
                entry["caveats"].append(caveat)
    return entries


def cause_of(member: Member | None, readings: Readings) -> tuple[Cause, str]:
    """The cause that was chosen, or else the likely one, and a sentence that says so."""
    cause: Cause
    if readings.cause:
        return readings.cause, f"Assessed for {_CAUSE_WORDS[readings.cause]}."
    if readings.state == "loaded":
        cause, why = "service", "for cracks under load"
    elif readings.state == "residual":
        cause, why = "earthquake", "for residual cracks"
    elif member is None:
        cause, why = "service", "when no member is described"
    else:
        cause = "earthquake" if member.kind in ("column", "wall") else "service"
        why = f"for {member.noun}"
    return cause, f"Assessed for {_CAUSE_WORDS[cause]}, which is assumed {why}."


def _entry(method: Method[Any], member: Member | None, readings: Readings) -> dict[str, Any]:
    notes, caveats = _common_notes(method, readings)
    values, missing = None, []
    try:
        values = method.run(member, readings, notes)
    except NotApplicableError as refusal:
        notes, missing = Notes(limits=[str(refusal)]), refusal.missing
    except InputError as error:  # stored simulations that cannot be read
        notes = Notes(limits=[str(error)])
    except (ArithmeticError, ValueError) as error:
        notes = Notes(limits=[f"The equations have no solution for this member ({error})."])

    shown = readings.cause in method.causes and not (method.role == "alarm" and values is None)
    is_void = method.assumes_intact and bool(readings.failures)
    counts = readings.cause in method.governs and not notes.set_aside and not is_void
    entry = plain(
        {
            "status": "not_applicable" if values is None else "outside_range" if notes.reasons else "ok",
            "reason": " ".join(notes.reasons) or None,
            "missing": missing,
            "shown": shown,
            "may_govern": shown and counts and values is not None,
            "lower_bound": bool(notes.understated),
            "caveats": [] if values is None else caveats,
            "highest_score": _highest_score(method, readings),
            **{key: None for key in method.result.__annotations__ if key in method.result.__required_keys__},
            "crack_state": method.crack_state,
            "source": method.source,
            **(values or {}),
            "warnings": notes.warnings,
            "assumptions": notes.assumptions,
        }
    )
    if readings.unmeasured and entry["may_govern"] and (method.score(entry) or 0) < MODERATE:
        entry["may_govern"] = False  # a fine crack says nothing mild about wider ones
    return entry  # type: ignore[no-any-return]


def _common_notes(method: Method[Any], readings: Readings) -> tuple[Notes, list[str]]:
    """What the readings alone say about a method's result, and the part of it that belongs in the headline."""
    notes, caveats = Notes(), []
    reading, widest = readings.feeding(method.reads), readings.largest
    if method.assumes_intact and readings.failures:
        seen = readings.phrase(readings.failures)
        notes.understated.append(f"The method assumes an intact member, and this one has failed: {seen}.")
    if readings.unmeasured:
        caveats.append(_UNMEASURED)
    if reading and reading.at_least:
        caveats.append(_ONLY_A_BOUND)
    notes.understated += [f"{caveat.capitalize()}." for caveat in caveats]
    if reading and widest and not _is_comparable(reading, widest) and not _holds_widest(method, readings):
        caveats.append(f"the {method.title.lower()} rests on a crack much finer than the widest")
        notes.warnings.append(
            f"This rests on a crack {widest.width_mm / reading.width_mm:.0f} times finer than the widest."
        )

    if method.crack_state and readings.state in (None, method.crack_state):
        notes.assumptions.append(_ASSUMED_STATE[method.crack_state])
    elif method.crack_state == "loaded":
        notes.understated.append(
            "The method takes a width under load. A residual crack is narrower, so the capacity is overstated."
        )
    elif method.crack_state == "residual" and reading:
        notes.limits.append(
            "The method takes residual widths. A crack under load is wider, so the damage is overstated."
        )
    return notes, caveats


def _is_comparable(reading: Reading, widest: Reading) -> bool:
    return reading.width_mm == 0 or _MUCH_FINER * reading.width_mm >= widest.width_mm


def _holds_widest(method: Method[Any], readings: Readings) -> bool:
    """A sum of flexural widths includes the widest flexural crack, whatever sum was typed."""
    is_flexural = readings.flexural is not None and readings.flexural is readings.largest
    return method.reads == "flexural_total" and is_flexural


def _highest_score(method: Method[Any], readings: Readings) -> float | None:
    """A crack comes in as flexural one band at a time, so that a degree of doubt cannot turn the verdict."""
    on_one_crack = method.reads == "flexural" or (method.reads == "flexural_total" and not readings.flexural_total)
    if not on_one_crack or readings.flexural_angle_deg is None:
        return None
    return LIGHT + max(readings.flexural_angle_deg - FLEXURAL_ABOVE_DEG, 0.0) / _DEGREES_PER_BAND


def _unfed_widest(entries: dict[str, dict[str, Any]], readings: Readings) -> str | None:
    """The caveat for a widest crack that is rated by its width alone, and that no estimate of capacity accounts for."""
    widest = readings.largest
    if widest is None or widest.width_mm == 0:
        return None
    for key, entry in entries.items():
        method = METHODS[key]
        reading = readings.feeding(method.reads)
        is_estimate = method.role != "background" and method.reads != "widest"
        is_fed = entry["shown"] and has_value(entry) and reading and _is_comparable(reading, widest)
        if is_estimate and is_fed and not (readings.direction_unknown and not entry["may_govern"]):
            return None
    if readings.direction_unknown:
        return "the widest crack has no angle, so no capacity method accounts for it"
    return "the widest crack feeds no capacity method"

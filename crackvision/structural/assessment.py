"""Every method on one member's readings, under the rules that hold for all of them."""

from dataclasses import replace
from typing import Any

from crackvision.errors import InputError
from crackvision.structural.member import Member
from crackvision.structural.method import (
    LIGHT,
    MODERATE,
    Assessments,
    Method,
    NotApplicableError,
    Notes,
    has_value,
    plain,
)
from crackvision.structural.readings import (
    CORROSION,
    DEFAULT_TARGET_PCT,
    FLEXURAL_ABOVE_DEG,
    Cause,
    ReadingName,
    Readings,
)
from crackvision.structural.registry import METHODS, fed_by

_MUCH_FINER = 2.0  # the widest crack over the one that a number rests on
_DEGREES_PER_BAND = 3.0
_ASSUMED_STATE = {
    "loaded": "The width is that under the load being assessed.",
    "residual": "The widths are residual: the load that opened the cracks is gone.",
}
_CAUSE_WORDS = {"service": "damage in service", "earthquake": "earthquake damage"}
_UNMEASURED = "wider cracks were seen but not measured"
_NONE_MEASURED = "the cracks are not rated"
_ONLY_A_BOUND = "the width is only a lower bound"


def assess(
    member: Member | None, readings: Readings, *, target_residual_pct: float = DEFAULT_TARGET_PCT
) -> dict[str, dict[str, Any]]:
    """Method key -> its result, ready for JSON, in millimetres, kN and MPa. One method never stops another.

    `target_residual_pct` is the residual shear capacity whose critical crack width is reported.
    """
    cause, cause_note = cause_of(member, readings)
    if cause == "service" and (total := readings.flexural_total) and total.interval_mm is None:  # it was typed
        cause_note += " The summed widths count only for earthquake damage."
    state = readings.state or ("residual" if cause == "earthquake" else None)
    readings = replace(readings, cause=cause, state=state, target_residual_pct=target_residual_pct)
    entries: dict[str, dict[str, Any]] = {
        key: _entry(method, member, readings) | {"cause": cause, "cause_note": cause_note}
        for key, method in METHODS.items()
    }
    if member and (caveat := _unfed_widest(entries, readings)):
        for key in fed_by("widest"):
            entries[key]["caveats"] += [caveat] * entries[key]["may_govern"]
    if caveat := _uncounted_corrosion(readings):
        for key in fed_by("widest"):
            entries[key]["caveats"] += [caveat] * has_value(entries[key])
    _note_finer_cracks(entries, readings)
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
    score = (method.score(entry) or 0) if entry["may_govern"] else 0
    if readings.unmeasured and score < MODERATE:
        entry["may_govern"] = False  # a fine crack says nothing mild about wider ones
    if int(score) > (entry["highest_score"] or score):
        entry["caveats"].append(f"the {method.title.lower()} counts for less, as the crack may not be flexural")
    return entry  # type: ignore[no-any-return]


def _common_notes(method: Method[Any], readings: Readings) -> tuple[Notes, list[str]]:
    """What the readings alone say about a method's result, and the part of it that belongs in the headline."""
    notes, caveats = Notes(), []
    reading = readings.feeding(method.reads)
    if method.assumes_intact and readings.failures:
        seen = readings.phrase(readings.failures)
        notes.understated.append(f"The method assumes an intact member, and this one has failed: {seen}.")
    if readings.unmeasured:
        caveats.append(_UNMEASURED if readings.largest else _NONE_MEASURED)
    if reading and reading.at_least:
        caveats.append(_ONLY_A_BOUND)
    notes.understated += [f"{caveat.capitalize()}." for caveat in caveats]

    if method.crack_state and readings.state in (None, method.crack_state):
        notes.assumptions.append(_ASSUMED_STATE[method.crack_state])
    elif method.crack_state == "loaded":
        notes.understated.append("The method takes widths under load, and residual ones understate the damage.")
    elif method.crack_state == "residual" and reading:
        notes.limits.append("The method takes residual widths, and those under load overstate the damage.")
    return notes, caveats


def _finer(name: ReadingName, readings: Readings) -> float | None:
    """How many times finer than the widest crack this reading is, if it is much finer."""
    reading, widest = readings.feeding(name), readings.largest
    if not (reading and widest and 0 < _MUCH_FINER * reading.width_mm < widest.width_mm):
        return None
    if name == "flexural_total" and readings.flexural is widest:  # a sum includes it, whatever sum was typed
        return None
    return widest.width_mm / reading.width_mm


def _note_finer_cracks(entries: Assessments, readings: Readings) -> None:
    """Beside a wide shear crack that counts, finer flexural ones are no surprise, and stay out of the headline."""
    is_expected = _counts(entries, "diagonal") and not _finer("diagonal", readings)
    for key, entry in entries.items():
        method = METHODS[key]
        if has_value(entry) and (times := _finer(method.reads, readings)):
            entry["warnings"].insert(0, f"This rests on a crack {times:.0f} times finer than the widest.")
            if not is_expected:
                entry["caveats"].append(f"the {method.title.lower()} rests on a crack much finer than the widest")


def _counts(entries: Assessments, name: ReadingName) -> bool:
    return any(entries[key]["may_govern"] for key in fed_by(name))


def _uncounted_corrosion(readings: Readings) -> str | None:
    signs = [name for name in readings.seen if name in CORROSION]
    if signs and readings.cause == "earthquake":
        return f"{readings.phrase(signs)} can count only as damage in service"
    return None


def _highest_score(method: Method[Any], readings: Readings) -> float | None:
    """A crack comes in as flexural one band at a time, so that a degree of doubt cannot turn the verdict."""
    on_one_crack = method.reads == "flexural" or (method.reads == "flexural_total" and not readings.flexural_total)
    if not on_one_crack or readings.flexural_angle_deg is None:
        return None
    return LIGHT + max(readings.flexural_angle_deg - FLEXURAL_ABOVE_DEG, 0.0) / _DEGREES_PER_BAND


def _unfed_widest(entries: Assessments, readings: Readings) -> str | None:
    """The caveat for a widest crack that is rated by its width alone, and that no estimate of capacity accounts for."""
    widest = readings.largest
    if widest is None or widest.width_mm == 0:
        return None
    if readings.direction_unknown and not readings.failures and not _counts(entries, "diagonal"):
        diagonal = [entries[key] for key in fed_by("diagonal")]
        if any(has_value(entry) or "angle" in entry["missing"] for entry in diagonal):
            return "the widest crack has no angle, so shear does not count"
    for key, entry in entries.items():
        method = METHODS[key]
        is_estimate = method.role != "background" and method.reads != "widest"
        if is_estimate and entry["shown"] and has_value(entry) and not _finer(method.reads, readings):
            return None
    return "the widest crack feeds no capacity method"

"""Every method on one member's readings, under the rules that hold for all of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages import verdict as say
from crackvision.messages.worded import Caveat, Verbatim, listed
from crackvision.structural.condition_states import crack_state
from crackvision.structural.grade import PictureFindings
from crackvision.structural.member import Member
from crackvision.structural.method import LIGHT, MODERATE, SEVERE, Method, NotApplicableError, Notes, plain
from crackvision.structural.methods.damage_level import width_score
from crackvision.structural.readings import (
    DEFAULT_TARGET_PCT,
    FLEXURAL_ABOVE_DEG,
    SERVICE_DEFECTS,
    Cause,
    ReadingName,
    Readings,
)
from crackvision.structural.registry import METHODS, fed_by
from crackvision.structural.verdict import Assessment, Verdict

_MUCH_FINER = 2.0  # the widest crack over the one that a number rests on
_DEGREES_PER_BAND = 3.0


@dataclass(frozen=True)
class DoubtedInput:
    """A doubt about what some methods were given."""

    message: Message
    methods: tuple[str, ...]
    understates: bool  # the damage may be worse than what was counted


def assess(
    member: Member | None, readings: Readings, *, target_residual_pct: float = DEFAULT_TARGET_PCT
) -> dict[str, dict[str, Any]]:
    """Run every method, and return each one's result by its key, ready for JSON, in millimetres, kN and MPa.

    `member` comes from `load_member` or `parse_member`; without one, only the ratings and the damage level apply.
    `readings` holds what was measured and seen. `target_residual_pct` is the residual shear capacity whose crack width
    is reported. One method never stops another.
    """
    return reach_verdict(member, replace(readings, target_residual_pct=target_residual_pct)).to_dict()


def reach_verdict(
    member: Member | None,
    readings: Readings,
    *,
    doubts: Sequence[DoubtedInput] = (),
    appearance: PictureFindings | None = None,
) -> Verdict:
    """Run every method on the readings, and qualify each result by the doubts and by what the others found."""
    cause, cause_note = cause_of(member, readings)
    readings = replace(readings, cause=cause, state=readings.state or ("residual" if cause == "earthquake" else None))
    alone = {key: _run(method, member, readings, doubts) for key, method in METHODS.items()}
    together = {key: _beside_others(one, alone, member, readings, cause_note) for key, one in alone.items()}
    return Verdict(together, appearance or PictureFindings())


def cause_of(member: Member | None, readings: Readings) -> tuple[Cause, Message]:
    """Return the cause that was chosen, or else the likely one, and the message that says so."""
    cause: Cause
    if readings.cause:
        cause, why = readings.cause, ""
    elif readings.state == "loaded":
        cause, why = "service", "for cracks under load"
    elif readings.state == "residual":
        cause, why = "earthquake", "for residual cracks"
    elif member is None:
        cause, why = "service", "when no member is described"
    else:
        cause = "earthquake" if member.kind in ("column", "wall") else "service"
        why = f"for {member.noun}"
    is_sum_typed = readings.flexural_total is not None and readings.flexural_total.interval_mm is None
    return cause, say.AssessedFor(cause, why, ignores_sum=cause == "service" and is_sum_typed)


def _run(method: Method[Any], member: Member | None, readings: Readings, doubts: Sequence[DoubtedInput]) -> Assessment:
    notes = _common_notes(method, readings, [doubt for doubt in doubts if method.key in doubt.methods])
    values = None
    missing: tuple[str, ...] = ()
    try:
        values = method.run(member, readings, notes)
    except NotApplicableError as refusal:
        notes, missing = Notes(limits=[refusal.reason]), refusal.missing
    except InputError as error:  # stored simulations that cannot be read
        notes = Notes(limits=[Verbatim(str(error))])
    except (ArithmeticError, ValueError, RuntimeError) as error:
        notes = Notes(limits=[say.NoSolution(str(error))])

    blank = {key: None for key in method.result.__annotations__ if key in method.result.__required_keys__}
    shown = readings.cause in method.causes and not (method.role == "alarm" and values is None)
    is_void = method.assumes_intact and bool(readings.failures)
    counts = readings.cause in method.governs and not notes.set_aside and not is_void
    found = Assessment(
        key=method.key,
        status="not_applicable" if values is None else "outside_range" if notes.reasons else "ok",
        values=plain({**blank, "crack_state": method.crack_state, "source": method.source, **(values or {})}),
        missing=missing,
        cause=readings.cause,
        shown=shown,
        may_govern=shown and counts and values is not None,
        lower_bound=notes.is_bound,
        reasons=tuple(notes.reasons),
        caveats=tuple(notes.caveats),
        warnings=(*notes.doubts, *notes.warnings),
        assumptions=tuple(notes.assumptions),
    )
    return _capped(found, readings, is_extrapolated=bool(notes.extrapolated))


def _common_notes(method: Method[Any], readings: Readings, doubts: Sequence[DoubtedInput]) -> Notes:
    """Note what the readings and the doubts alone say about a method's result."""
    notes = Notes(doubts=[doubt.message for doubt in doubts], may_be_worse=any(each.understates for each in doubts))
    reading = readings.feeding(method.reads)
    if method.assumes_intact and readings.failures:
        notes.understated.append(say.MemberHasFailed(readings.phrase(readings.failures)))
    if readings.unmeasured:
        notes.bound_by(say.WiderUnmeasured() if readings.largest else say.CracksUnrated())
    if reading and reading.at_least:
        notes.bound_by(say.WidthIsBound())
    if method.reads == "widest" and reading and reading.is_resolved and _may_be_worse(reading.width_mm, readings):
        notes.bound_by(say.WidthUnresolved(readings.unresolved_mm))

    if method.crack_state and readings.state in (None, method.crack_state):
        notes.assumptions.append(say.TakenUnderLoad() if method.crack_state == "loaded" else say.TakenAsResidual())
    elif method.crack_state == "loaded":
        notes.understated.append(say.ResidualUnderstates())
    elif method.crack_state == "residual" and reading:
        notes.limits.append(say.LoadedOverstates())
    return notes


def _may_be_worse(width_mm: float, readings: Readings) -> bool:
    """Return whether a crack that the picture does not resolve may lie in a worse band than this width."""
    band = crack_state if readings.cause == "service" else lambda mm: int(width_score(mm))
    return band(readings.unresolved_mm) > band(width_mm)


def _capped(found: Assessment, readings: Readings, *, is_extrapolated: bool) -> Assessment:
    """Limit how much a result counts for, and say so where the limit lowers its severity."""
    score, title = (found.may_govern and found.own_score) or 0, found.method.title.lower()
    caps: dict[Caveat, float] = {say.CountsAsSevere(title): SEVERE} if is_extrapolated else {}
    reads = found.method.reads
    on_one_crack = reads == "flexural" or (reads == "flexural_total" and not readings.flexural_total)
    if on_one_crack and readings.flexural_angle_deg is not None:
        # A crack comes in as flexural one band at a time, so that a degree of doubt cannot turn the verdict.
        steeper = max(readings.flexural_angle_deg - FLEXURAL_ABOVE_DEG, 0.0)
        caps[say.MayNotBeFlexural(title)] = LIGHT + steeper / _DEGREES_PER_BAND
    lowering = [caveat for caveat, cap in caps.items() if int(score) > cap]
    return replace(
        found,
        highest_score=plain(min(caps.values(), default=None)),
        caveats=(*found.caveats, *lowering),
        # A fine crack says nothing mild about wider ones that were not measured.
        may_govern=found.may_govern and not (readings.unmeasured and score < MODERATE),
    )


def _beside_others(
    one: Assessment, others: Mapping[str, Assessment], member: Member | None, readings: Readings, cause_note: Message
) -> Assessment:
    """Add what follows from the other methods' results: that this one is not the whole story."""
    caveats, warnings, reads = list(one.caveats), list(one.warnings), one.method.reads
    if one.may_govern and member and reads == "widest":
        caveats += _unassessed_cracks(others, member, readings)
    signs = [name.replace("_", " ") for name in (*readings.seen, *readings.defect_states) if name in SERVICE_DEFECTS]
    if one.has_value and signs and reads == "widest" and readings.cause == "earthquake":
        caveats.append(say.OnlyInService(listed(list(dict.fromkeys(signs)))))
    if one.has_value and (times := _finer(reads, readings)):
        warnings.insert(0, say.RestsOnFinerCrack(times))
        # Beside a wide shear crack that counts, finer flexural ones are no surprise.
        if not _counts(others, "diagonal") or _finer("diagonal", readings):
            caveats.append(say.MuchFinerCrack(one.method.title.lower()))
    return replace(one, caveats=tuple(dict.fromkeys(caveats)), warnings=tuple(warnings), cause_note=cause_note)


def _finer(name: ReadingName, readings: Readings) -> float | None:
    """Return how many times finer than the widest crack this reading is, if it is much finer."""
    reading, widest = readings.feeding(name), readings.largest
    if readings.widest_is_explained or not (reading and widest):
        return None
    if name == "flexural_total" and readings.flexural is widest:  # a sum includes it, whatever sum was typed
        return None
    return widest.width_mm / reading.width_mm if 0 < _MUCH_FINER * reading.width_mm < widest.width_mm else None


def _counts(assessments: Mapping[str, Assessment], name: ReadingName) -> bool:
    return any(assessments[key].may_govern for key in fed_by(name))


def _unassessed_cracks(assessments: Mapping[str, Assessment], member: Member, readings: Readings) -> Iterator[Caveat]:
    """Name the cracks that are rated by their width alone, although they may bear on the member's capacity."""
    widest, inclined = readings.largest, readings.inclined
    if inclined and crack_state(inclined.rated_mm, member.prestressed) > 1:
        yield say.InclinedInCloseView()
    if widest is None or widest.width_mm == 0 or not widest.is_resolved:
        return
    if readings.close_view or readings.widest_is_explained:
        return
    diagonal = [assessments[key] for key in fed_by("diagonal")]
    could_be_shear = any(one.has_value or "angle" in one.missing for one in diagonal)
    estimates = [one for one in assessments.values() if one.method.role != "background" and one.shown and one.has_value]
    if readings.direction_unknown and could_be_shear and not readings.failures and not _counts(assessments, "diagonal"):
        yield say.ShearNeedsAngle()
    elif all(one.method.reads == "widest" or _finer(one.method.reads, readings) for one in estimates):
        yield say.NoCapacityMethod()

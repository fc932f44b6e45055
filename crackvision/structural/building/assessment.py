"""A low-rise building before and after the damage to its columns and walls (Chiu et al. 2019, section 5)."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from operator import attrgetter
from typing import Any

from crackvision.messages import Message, texts
from crackvision.messages import building as say
from crackvision.structural.building.model import Building, MemberGroup, Storey, level_name
from crackvision.structural.building.pushover import Pushover, Spring, push
from crackvision.structural.method import CRITICAL, Notes, plain
from crackvision.structural.methods.column_capacity import DRIFT_SCATTER

DEFAULT_CORNER_PERIOD_S = 0.6

_TALLEST_MM = 15_000.0
_RATIO_CLASSES = {"slight": 95, "light": 80, "moderate": 60, "heavy": 0}  # from this R, in per cent

Levels = tuple[int, ...]
"""A damage level for each group of columns, storey by storey."""


def residual_ratio_pct(storey: Storey, level_of: Callable[[MemberGroup], int] = attrgetter("damage.level")) -> float:
    """Return JBDPA's R (Nakano et al., 13WCEE, paper 124): the members' reduction factors, weighted by strength."""
    left = sum(each.count * each.strength_n * each.reduction_factor(level_of(each)) for each in storey.members)
    return 100 * left / sum(each.count * each.strength_n for each in storey.members)


def ratio_class(ratio_pct: float) -> str:
    return next(name for name, least in _RATIO_CLASSES.items() if round(ratio_pct, 6) >= least)


def _push(building: Building, levels: Levels, scatter_end: int | None = None) -> Pushover:
    """Push the building with its columns at these levels, and at the low (0) or high (1) end of their drifts."""
    level, springs = iter(levels), []
    for storey in building.storeys:
        factors = (1.0 if scatter_end is None else DRIFT_SCATTER[each.mode][scatter_end] for each in storey.columns)
        columns = tuple((each.backbone(next(level), next(factors)), each.count) for each in storey.columns)
        springs.append(Spring(storey.height_mm or 0.0, storey.weight_n or 0.0, columns))
    return push(springs, building.corner_period_s or DEFAULT_CORNER_PERIOD_S)


def _least_with_milder_damage(levels: Levels, value: Callable[[Levels], float]) -> float:
    """Return the least value that the building has with this damage or with less.

    A brittle column ends the pushover early and a lost one does not, so more damage can read as more capacity. There
    are too many milder states to try them all. The search therefore starts from the damage stopped at each level in
    turn, and changes one group's level at a time for as long as that lowers the value.
    """

    def neighbours(state: Levels) -> Iterator[Levels]:
        for place, highest in enumerate(levels):
            yield from ((*state[:place], level, *state[place + 1 :]) for level in range(highest + 1))

    least = value(levels)
    for state in {tuple(min(level, cap) for level in levels) for cap in range(CRITICAL + 1)}:
        while value(better := min(neighbours(state), key=value)) < value(state):
            state = better
        least = min(least, value(state))
    return least


def _pushover_values(pushover: Pushover) -> dict[str, Any]:
    points, ultimate = pushover.points, pushover.ultimate
    return {
        "strength_kn": pushover.strength_n / 1000,
        "stiffness_kn_per_mm": pushover.stiffness_n_mm / 1000,
        "ground_acceleration_g": pushover.ground_g,
        "period_s": pushover.period_s,
        "critical_storey": pushover.critical_storey + 1,
        "ultimate": {
            "index": points.index(ultimate),
            "roof_mm": ultimate.roof_mm,
            "storey_drift_pct": 100 * ultimate.drift,
            "damping_pct": 100 * ultimate.damping,
        },
        "curve": {
            "roof_mm": [point.roof_mm for point in points],
            "base_shear_kn": [point.base_shear_n / 1000 for point in points],
            "spectral_displacement_mm": [point.spectral_mm for point in points],
            "spectral_acceleration_g": [point.spectral_g for point in points],
            "ground_acceleration_g": [point.ground_g for point in points],
        },
    }


def _before_and_after(building: Building, notes: Notes, *, is_bound: bool) -> dict[str, Any]:
    """Push the intact and the damaged building, and bracket the ground acceleration of each."""
    damages = [each.damage for storey in building.storeys for each in storey.columns]
    levels, mildest, worst = (tuple(map(attrgetter(name), damages)) for name in ("level", "mildest", "worst"))
    intact = (0,) * len(levels)

    @cache
    def pushed(state: Levels) -> tuple[float, float]:
        pushover = _push(building, state)
        return pushover.strength_n / 1000, pushover.ground_g

    before, after = (_pushover_values(_push(building, state)) for state in (intact, levels))
    reached = after["ground_acceleration_g"]
    least = {
        "strength_kn": ("strength", _least_with_milder_damage(levels, lambda state: pushed(state)[0])),
        "ground_acceleration_g": ("ground acceleration", _least_with_milder_damage(levels, lambda s: pushed(s)[1])),
    }
    for key, (name, value) in least.items():
        if after[key] > 1.005 * value:
            notes.warnings.append(say.CappedByMilderDamage(name, 100 * (after[key] / value - 1)))
        after[key] = value
    if after["strength_kn"] == 0:
        notes.warnings.append(say.StoreyLost(after["critical_storey"]))

    ends = [before["ground_acceleration_g"], *(_push(building, intact, end).ground_g for end in (0, 1))]
    before["interval_g"] = min(ends), max(ends)
    lowest = 0.0 if is_bound else _push(building, worst, 0).ground_g
    ends = [min(each, max(ends)) for each in (lowest, _push(building, mildest, 1).ground_g, reached)]
    after["interval_g"] = min(after["ground_acceleration_g"], *ends), max(after["ground_acceleration_g"], *ends)

    notes.assumptions += [say.ShearBuilding(), say.UltimateState(), say.DampingByAtc40()]
    if building.corner_period_s is None:
        notes.assumptions.append(say.UsualCornerPeriod(DEFAULT_CORNER_PERIOD_S))
    keys = {
        "strength": "strength_kn",
        "stiffness": "stiffness_kn_per_mm",
        "ground_acceleration": "ground_acceleration_g",
    }
    retained = {name: 100 * after[key] / before[key] for name, key in keys.items()}
    return {"before": before, "after": after, "retained_pct": retained}


def _member_values(number: int, group: MemberGroup, *, governs: bool) -> dict[str, Any]:
    damage = group.damage
    return {
        "storey": number,
        "name": group.name,
        "kind": group.kind,
        "count": group.count,
        "level": level_name(damage.level),
        "level_source": damage.source,
        "lower_bound": damage.lower_bound,
        "core_unanswered": damage.core_unanswered,
        "failure_mode": group.mode_at(damage.level),
        "reduction_factor": group.reduction_factor(damage.level),
        "strength_kn": group.strength_n / 1000,
        "damaged_strength_kn": group.backbone(damage.level).strength_n / 1000 if group.intact else None,
        "visit": damage.visit,
        "photograph": damage.photograph,
        "governs": governs,
    }


def _about_members(groups: Sequence[tuple[str, MemberGroup]], kind: str) -> list[Message]:
    """Give each of the members' limits or warnings once, after the members that it concerns."""
    concerned: dict[Message, list[str]] = {}
    for name, group in groups:
        for note in getattr(group, kind):
            concerned.setdefault(note, []).append(name)
    return [say.AboutMembers(tuple(dict.fromkeys(names)), note) for note, names in concerned.items()]


def _member_notes(building: Building) -> Notes:
    groups = [
        (f"{group.name} (storey {number})", group)
        for number, storey in enumerate(building.storeys, 1)
        for group in storey.members
    ]

    def named(chosen: Callable[[MemberGroup], object]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, group in groups if chosen(group)))

    notes = Notes(limits=_about_members(groups, "limits"), warnings=_about_members(groups, "warnings"))
    notes.assumptions += [say.GravityUnchecked(), say.OnlyListedMembers()]
    if sum(storey.height_mm or 0 for storey in building.storeys) > _TALLEST_MM:
        notes.limits.insert(0, say.TooTall())
    if names := named(lambda group: group.damage.lower_bound):
        notes.understated.append(say.LevelsAreBounds(names))
    if building.left_out:
        notes.understated.append(say.MembersLeftOut(building.left_out))
        notes.warnings.append(say.GiveStoreys(building.left_out))
    if names := named(lambda group: group.damage.core_unanswered):
        notes.warnings.append(say.AnswerForCores(names))
    if names := named(lambda group: group.is_lost):
        notes.warnings.append(say.LostMembers(names))
    if not building.can_be_pushed:
        notes.warnings.append(say.GiveHeightsAndWeights())
        return notes
    if named(lambda group: group.is_lost and group.intact):
        notes.limits.insert(0, say.LostColumnsStillHold())
    if named(lambda group: group.kind == "wall"):
        notes.warnings.append(say.WallsOnlyInRatio())
    return notes


def _design_comparison(building: Building, result: dict[str, Any]) -> str | None:
    """Return "above" or "below", or None where the comparison could reassure about a building that is worse."""
    is_unsure = result["lost_columns"] or result["lost_walls"] or result["unanswered_members"]
    if (
        is_unsure
        or result["residual_ratio_class"] == "heavy"
        or not (building.design_acceleration_g and result["after"])
    ):
        return None
    if result["after"]["ground_acceleration_g"] < building.design_acceleration_g:
        return "below"
    has_damaged_wall = any(each["kind"] == "wall" and each["reduction_factor"] < 0.95 for each in result["columns"])
    return None if result["lower_bound"] or has_damaged_wall else "above"


def assess_building(building: Building) -> dict[str, Any]:
    """Return R, and the strength, stiffness and ground acceleration before and after the damage, ready for JSON.

    With `lower_bound`, the damage may be worse, and every figure after it is an upper bound.
    """
    notes, storeys = _member_notes(building), building.storeys
    ratios = [residual_ratio_pct(storey) if storey.members else None for storey in storeys]
    ratio = min(each for each in ratios if each is not None)
    groups = [(number, group) for number, storey in enumerate(storeys, 1) for group in storey.members]
    weakest = storeys[ratios.index(ratio)]
    worst_level = max(group.damage.level for group in weakest.members)

    def governs(group: MemberGroup) -> bool:
        is_worst = group in weakest.members and group.damage.level == worst_level > 0
        return is_worst or group.is_lost or group.damage.core_unanswered

    def counted(chosen: Callable[[MemberGroup], bool]) -> int:
        return sum(group.count for _, group in groups if chosen(group))

    members = [_member_values(number, group, governs=governs(group)) for number, group in groups]
    pushed = dict.fromkeys(("before", "after", "retained_pct"))
    if building.can_be_pushed:
        pushed = _before_and_after(building, notes, is_bound=notes.is_bound)
    result = {
        "name": building.name,
        "status": "outside_range" if notes.reasons else "ok",
        "lower_bound": notes.is_bound,
        "lost_columns": counted(lambda group: group.is_lost and group.kind == "column"),
        "lost_walls": counted(lambda group: group.is_lost and group.kind == "wall"),
        "unanswered_members": counted(lambda group: group.damage.core_unanswered),
        "residual_ratio_pct": ratio,
        "residual_ratio_low_pct": min(residual_ratio_pct(s, attrgetter("damage.worst")) for s in storeys if s.members),
        "residual_ratio_class": ratio_class(ratio),
        "storey_ratios_pct": ratios,
        **pushed,
        "design_acceleration_g": building.design_acceleration_g,
        "interval_basis": "every column at the low, then the high, end of its drift capacity and damage level",
        "columns": members,
        "governing_photographs": [
            {"member": each["name"], "visit": each["visit"], "photograph": each["photograph"]}
            for each in members
            if each["governs"] and each["photograph"]
        ],
        "source": "Chiu et al. (2019), section 5, Table 2; R after Nakano et al. (13WCEE, paper 124), at second hand",
    }
    return {**plain(result), "design_comparison": _design_comparison(building, result), **stored_notes(notes)}


def stored_notes(notes: Notes) -> dict[str, Any]:
    """Return a building's notes as text, and under "messages" with their codes."""
    kinds = {"reasons": notes.reasons, "warnings": notes.warnings, "assumptions": notes.assumptions}
    return {
        "reason": " ".join(texts(notes.reasons)) or None,
        "warnings": texts(notes.warnings),
        "assumptions": texts(notes.assumptions),
        "messages": {kind: [message.to_json() for message in messages] for kind, messages in kinds.items()},
    }

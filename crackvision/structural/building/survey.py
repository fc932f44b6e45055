"""How a member's damage enters a building: as a level, with its bound, its source and the engineer's last word."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from crackvision.messages import Message, message_from_json
from crackvision.structural.grade import Grade
from crackvision.structural.method import CRITICAL, SEVERE, Assessments
from crackvision.structural.methods.damage_level import level_number
from crackvision.structural.verdict import Assessment

BEARING_KINDS = ("column", "wall")


@dataclass(frozen=True, kw_only=True)
class MemberDamage:
    """A member's damage level, from 0 (undamaged) to 5. `MemberDamage()` is an undamaged member."""

    level: int = 0
    reach: tuple[int, int] | None = None  # the mildest and the worst level that its widths allow
    shear_level: str = "I"  # of its diagonal cracks alone
    lower_bound: bool = False
    core_unanswered: bool = False  # it is at level IV or V, and nobody has said which
    is_unrated: bool = False  # its pictures show cracks, and no level could be given to them
    source: Literal["typed", "gauge", "photograph", "engineer"] = "typed"
    photograph: str | None = None  # the worst, by its name in the inspection
    visit: str | None = None  # the key of the visit that it was found on
    limits: tuple[Message, ...] = ()  # why its level is outside the method's range

    @property
    def mildest(self) -> int:
        return self.reach[0] if self.reach else self.level

    @property
    def worst(self) -> int:
        return CRITICAL if self.lower_bound else self.reach[1] if self.reach else self.level

    def at_least(self, level: int) -> "MemberDamage":
        """Return the damage with its level raised to this one, if it is lower."""
        reach = self.reach and (max(self.reach[0], level), max(self.reach[1], level))
        raised = replace(self, level=max(self.level, level), reach=reach)
        return replace(raised, lower_bound=False, core_unanswered=False) if raised.level == CRITICAL else raised

    def with_core_intact(self) -> "MemberDamage":
        """Return the damage at level IV exactly, since only the core and the bars could have made it worse."""
        return replace(self, reach=(self.mildest, SEVERE), lower_bound=False, core_unanswered=False)


@dataclass(frozen=True, kw_only=True)
class SurveyedMember:
    """A member as an inspection or one analysed picture knows it."""

    name: str
    damage: MemberDamage
    description: Mapping[str, Any] | None = None  # the content of a member file
    structure: str = ""
    storey: int | None = None  # 1 is the lowest

    @property
    def kind(self) -> str | None:
        return str(self.description["kind"]).casefold() if self.description else None

    @property
    def may_bear_load(self) -> bool:
        """Return whether it is a column or a wall, or may be one because it is not described."""
        return self.kind in (None, *BEARING_KINDS)


def level_found(assessments: Assessments) -> dict[str, Any]:
    """Return all that a building needs of a picture's assessments, small enough for its row in the summaries."""
    entry = assessments.get("damage_level", {"status": "not_applicable"})
    found = Assessment.from_dict("damage_level", entry)
    level, is_asked = found.values.get("level"), "messages" in entry  # older releases did not ask about the core
    limits = [reason for reason in found.reasons if found.has_value and reason not in found.caveats]
    return {
        "level": level,
        "interval": found.values.get("interval"),
        "shear_level": found.values.get("shear_level"),
        "lower_bound": found.lower_bound,
        "core_unanswered": bool(found.values.get("core_unanswered") or "core" in found.missing) if is_asked else None,
        "core_intact": bool(found.values.get("core_intact")),
        "limits": [reason.to_json() for reason in limits],
    }


def surveyed_damage(
    found: Sequence[tuple[str | None, Mapping[str, Any]]], computed: Grade, overruled: int | None = None
) -> MemberDamage:
    """Return a member's damage from the `level_found` of each of its pictures, by name and worst first.

    Gauge readings without a photograph have no name. `computed` is the member's grade, and `overruled` the engineer's
    severity if that replaces it. Severities 1 to 5 stand for the levels I to V.
    """
    each = [_damage_in(name, one, computed) for name, one in found] or [MemberDamage()]
    worst = max(each, key=lambda one: one.level)
    is_unrated = computed.shows_damage and not worst.level and not computed.severity
    is_graded_worse = computed.severity > worst.level and (computed.by_class or computed.severity >= SEVERE)
    damage = replace(
        worst,
        shear_level=max((one.shear_level for one in each), key=level_number),
        lower_bound=computed.lower_bound or is_unrated or is_graded_worse or any(one.lower_bound for one in each),
        is_unrated=is_unrated,
        core_unanswered=any(one.core_unanswered for one in each),
    ).at_least(max(computed.severity if computed.by_class else 0, is_unrated))
    if damage.level == SEVERE and any(one.get("core_intact") for _, one in found):
        damage = damage.with_core_intact()
    if overruled is None or computed.severity <= overruled < damage.level:  # raising a grade never lowers the level
        return damage
    return MemberDamage(level=overruled, shear_level=damage.shear_level, source="engineer", photograph=worst.photograph)


def _damage_in(photograph: str | None, found: Mapping[str, Any], computed: Grade) -> MemberDamage:
    level, ends = level_number(found["level"]) if found.get("level") else 0, found.get("interval")
    if (is_unanswered := found.get("core_unanswered")) is None:
        is_unanswered = level == SEVERE or (computed.by_class and computed.severity == SEVERE)
    return MemberDamage(
        level=level,
        reach=(level_number(ends[0]), level_number(ends[1])) if ends else None,
        shear_level=found.get("shear_level") or "I",
        lower_bound=bool(found.get("lower_bound")) or is_unanswered,
        core_unanswered=is_unanswered,
        source="photograph" if photograph else "gauge",
        photograph=photograph,
        limits=tuple(map(message_from_json, found.get("limits", ()))),
    ).at_least(SEVERE if is_unanswered else 0)

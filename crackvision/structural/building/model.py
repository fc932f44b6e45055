"""A building as storeys of columns and walls, each with its strength and its damage."""

from dataclasses import dataclass, replace

from crackvision.messages import Message
from crackvision.messages.building import NoCrackPhotographed
from crackvision.messages.verdict import NotForMember
from crackvision.structural.building.survey import BEARING_KINDS, MemberDamage
from crackvision.structural.member import Member
from crackvision.structural.method import NotApplicableError, Notes
from crackvision.structural.methods import column_capacity
from crackvision.structural.methods.column_capacity import Backbone, damaged_backbone, factors_of
from crackvision.structural.methods.damage_level import LEVELS, factor_mode, jbdpa_factor
from crackvision.structural.section import mode_of, strengths


def level_name(level: int) -> str | None:
    """Return "I" to "V" for a level from 1 to 5, and None for an undamaged member."""
    return list(LEVELS)[level - 1] if level else None


@dataclass(frozen=True)
class MemberGroup:
    """Like columns or walls of one storey, with like damage."""

    name: str
    kind: str
    count: int
    strength_n: float  # of one of them, intact
    mode: str  # the failure mode that its description predicts
    intact: Backbone | None  # None for a wall, which the pushover does not model
    damage: MemberDamage
    limits: tuple[Message, ...]  # why it is outside the method's range
    warnings: tuple[Message, ...]

    @classmethod
    def of(cls, name: str, member: Member, damage: MemberDamage, count: int = 1) -> "MemberGroup":
        """Work out a member's strength. Raise `NotApplicableError` if its description does not allow that."""
        if member.kind not in BEARING_KINDS:
            raise NotApplicableError(NotForMember("columns and walls", member.noun))
        flexural, shear = strengths(member)
        mode = member.failure_mode or mode_of(flexural_n=flexural, shear_n=shear)
        notes, intact = Notes(limits=list(damage.limits)), None
        if member.kind == "column":
            intact = column_capacity.intact_backbone(member)
            column_capacity.qualify(member, notes)
        if damage.source == "photograph" and not (damage.level or damage.lower_bound):
            notes.warnings.append(NoCrackPhotographed())
        limits, warnings = tuple(notes.reasons), tuple(notes.warnings)
        return cls(name, member.kind, count, min(flexural, shear), mode, intact, damage, limits, warnings)

    def mode_at(self, level: int) -> str:
        """Return the failure mode whose factors hold at this level."""
        return factor_mode(self.mode, level_name(level) or "I", self.damage.shear_level) if level else self.mode

    def reduction_factor(self, level: int) -> float:
        """Return the JBDPA factor at this level (Chiu et al. 2019, Table 2)."""
        name = level_name(level)
        return jbdpa_factor(name, self.mode_at(level), self.kind) if name else 1.0

    def backbone(self, level: int, drift_factor: float = 1.0) -> Backbone:
        """Return a column's backbone at this level, with its intact drift capacities scaled by a factor."""
        assert self.intact is not None
        intact = self.intact
        shear, axial = (max(sway * drift_factor, intact.yield_mm) for sway in (intact.shear_mm, intact.axial_mm))
        intact = replace(intact, shear_mm=intact.shear_mm if intact.mode == "shear" else shear, axial_mm=axial)
        name = level_name(level)
        return damaged_backbone(intact, factors_of(intact, name, self.damage.shear_level)) if name else intact

    @property
    def is_lost(self) -> bool:
        """Return whether it has no lateral capacity left."""
        return self.reduction_factor(self.damage.level) == 0


@dataclass(frozen=True)
class Storey:
    height_mm: float | None
    weight_n: float | None  # lumped at the floor above
    members: tuple[MemberGroup, ...]

    @property
    def columns(self) -> list[MemberGroup]:
        return [group for group in self.members if group.intact]


@dataclass(frozen=True)
class Building:
    name: str
    storeys: tuple[Storey, ...]  # from the ground up
    corner_period_s: float | None = None
    design_acceleration_g: float | None = None
    left_out: tuple[str, ...] = ()  # the damaged columns and walls of its inspection that no storey holds

    @property
    def can_be_pushed(self) -> bool:
        return all(storey.height_mm and storey.weight_n and storey.columns for storey in self.storeys)

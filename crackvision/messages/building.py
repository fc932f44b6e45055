"""What qualifies a building's residual capacity, and what its description still lacks."""

from crackvision.messages.message import Message
from crackvision.messages.worded import WordedLimitation, WordedPrompt


class AboutMembers(WordedLimitation):
    names: tuple[str, ...]
    note: Message
    words = "{names:list}: {note}"


class LostColumnsStillHold(WordedLimitation):
    words = "The pushover assumes that the lost columns still hold the floors, so it is an upper bound."


class TooTall(WordedLimitation):
    words = "The method is for buildings of up to {15000:length}."


class CappedByMilderDamage(WordedLimitation):
    quantity: str
    higher_pct: float
    words = (
        "The damaged model's {quantity} is {higher_pct:.0f} % higher than it is with milder damage. Damage does not "
        "strengthen a building, so the lower value is given."
    )


class LostMembers(WordedLimitation):
    names: tuple[str, ...]
    words = "No lateral strength is left in {names:list}."


class StoreyLost(WordedLimitation):
    storey: int
    words = "Storey {storey} has no lateral strength left."


class LevelsAreBounds(WordedLimitation):
    names: tuple[str, ...]
    words = "The damage of {names:list} may be worse than the level given, so the results are upper bounds."


class WallsOnlyInRatio(WordedLimitation):
    words = "The walls count in R. The strength, stiffness and ground acceleration are those of the columns alone."


class NoCrackPhotographed(WordedLimitation):
    words = "The photographs show no damage, so it counts as undamaged. Fine cracks may not show."


class MembersLeftOut(WordedLimitation):
    names: tuple[str, ...]
    words = "The result leaves out {names:list}, which the inspection holds and no storey does."


class GravityUnchecked(WordedLimitation):
    words = "Only lateral capacity is assessed: whether the members still carry their gravity load is not checked."


class OnlyListedMembers(WordedLimitation):
    words = "Each storey is taken to hold only the members that are listed, so undamaged ones must be listed too."


class ShearBuilding(WordedLimitation):
    words = (
        "The floors and beams are rigid and move in one direction; torsion, P-delta, infills and joints are not "
        "modelled."
    )


class UltimateState(WordedLimitation):
    words = "The ultimate state is the end of the peak base shear, or 2 % storey drift if that comes first."


class DampingByAtc40(WordedLimitation):
    words = "Damping and its spectral reduction follow ATC-40 for existing buildings (κ = 0.33)."


class UsualCornerPeriod(WordedLimitation):
    period_s: float
    words = "The spectrum's corner period is {period_s:g} s, as none is given."


class AnswerForCores(WordedPrompt):
    names: tuple[str, ...]
    words = (
        "Is the core crushed, or have bars buckled, in {names:list}? Record core damage, buckled bars or an intact "
        "core as an observation."
    )


class GiveStoreys(WordedPrompt):
    names: tuple[str, ...]
    words = "Give a storey to {names:list}."


class GiveHeightsAndWeights(WordedPrompt):
    words = "For the ground acceleration, give every storey its height, its weight and at least one column."


class DescribeMember(WordedPrompt):
    name: str
    reason: Message
    words = "{name} cannot count in the building yet. {reason}"

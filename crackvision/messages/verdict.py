"""What holds for every structural method: the cause, missing inputs, and why the damage may be worse."""

from crackvision.messages.message import Finding, Limitation, Message, Reader
from crackvision.messages.worded import Caveat, WordedFinding, WordedLimitation, WordedPrompt, listed
from crackvision.units import UnitSystem


class AssessedFor(Finding):
    """The cause that chose the methods."""

    cause: str
    assumed: str = ""  # on what grounds, as in "for a beam"; empty if the cause was given
    ignores_sum: bool = False

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        damage = "damage in service" if self.cause == "service" else "earthquake damage"
        assumed = f", which is assumed {self.assumed}" if self.assumed else ""
        ignored = " The summed widths count only for earthquake damage." if self.ignores_sum else ""
        return f"Assessed for {damage}{assumed}.{ignored}"


class MemberLacks(Limitation):
    """The values that a method needs of a member, by their keys in its file and by their labels on a form."""

    keys: tuple[str, ...]
    labels: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if reader == "terminal":
            return f"The member file lacks {', '.join(self.keys)}."
        return f"Needs {listed([f'the {label}' for label in self.labels])}."


# Why a method gives no value.


class NeedsReading(WordedLimitation):
    what: str
    words = "Needs {what}."


class NeedsUnseenReading(WordedLimitation):
    what: str
    words = "Needs {what}, which the picture does not give."


class NotForMember(WordedLimitation):
    scope: str
    member: str
    words = "The method is for {scope}, not for {member}."


class NotCovered(WordedLimitation):
    members: str
    words = "The method does not cover {members}."


class ZeroWidth(WordedLimitation):
    words = "The width is zero, and the method says nothing about a member without open cracks."


class NoSolution(WordedLimitation):
    error: str
    words = "The equations have no solution for this member ({error})."


class NoCracksFound(WordedLimitation):
    words = "No cracks were found."


class DrawingHasNoWidths(WordedLimitation):
    words = "A drawing does not show crack widths."


class WidthsNeedScale(WordedLimitation):
    words = "There is no scale, so the widths are not known."


class NoWidthMeasured(WordedLimitation):
    words = "No crack's width could be measured."


class CracksDismissed(WordedLimitation):
    words = "Every crack is marked as sealed or as lying in the plaster only."


class NeedsResolvedWidth(WordedLimitation):
    high_mm: float
    words = "The picture does not resolve the crack's width, which may be up to {high_mm:width}."


class NeedsWiderView(WordedLimitation):
    words = "The picture shows too little of the member for a capacity, so its cracks are rated by width alone."


class NeedsCoreAnswer(WordedLimitation):
    words = "The picture cannot tell damage level IV from V, and the core and the bars have not been checked."


# What qualifies any method's value.


class TakenUnderLoad(WordedLimitation):
    words = "The width is that under the load being assessed."


class TakenAsResidual(WordedLimitation):
    words = "The widths are residual: the load that opened the cracks is gone."


class ResidualUnderstates(WordedLimitation):
    words = "The method takes widths under load, and residual ones understate the damage."


class LoadedOverstates(WordedLimitation):
    words = "The method takes residual widths, and those under load overstate the damage."


class MemberHasFailed(WordedLimitation):
    seen: str
    words = "The method assumes an intact member, and this one has failed: {seen}."


class RestsOnFinerCrack(WordedLimitation):
    times: float
    words = "This rests on a crack {times:.0f} times finer than the widest."


class OutsideRange(WordedLimitation):
    method: str
    reason: Message
    words = "{method} is outside its range: {reason}"


# Why the damage may be worse than the verdict.


class WiderUnmeasured(Caveat):
    words = "wider cracks were seen but not measured"


class CracksUnrated(Caveat):
    words = "the cracks are not rated"


class WidthIsBound(Caveat):
    words = "the width is only a lower bound"


class WidthUnresolved(Caveat):
    high_mm: float
    words = "a crack whose width the picture does not resolve may be up to {high_mm:width} wide"


class CoreUnchecked(Caveat):
    words = "the picture cannot show whether the core is crushed or the bars have buckled"


class InclinedInCloseView(Caveat):
    words = "the view is too close to tell whether an inclined crack is a shear crack"


class MuchFinerCrack(Caveat):
    method: str
    words = "the result for the {method} rests on a crack much finer than the widest"


class MayNotBeFlexural(Caveat):
    method: str
    words = "the {method} counts for less, as the crack may not be flexural"


class CountsAsSevere(Caveat):
    method: str
    words = "the {method} is outside its range, and counts only as severe"


class OnlyInService(Caveat):
    signs: str
    words = "{signs} can count only as damage in service"


class ShearNeedsAngle(Caveat):
    words = "the widest crack has no angle, so shear does not count"


class NoCapacityMethod(Caveat):
    words = "no capacity method applies to the widest crack"


# The summary.


class WorseClass(WordedFinding):
    label: str
    words = "The picture's class is {label}, which is worse than the measurements show."


class SeveritiesDiffer(WordedFinding):
    worst: str
    worst_severity: str
    mildest: str
    mildest_severity: str
    words = "{worst} reads as {worst_severity}, but {mildest} as {mildest_severity}."


class IsCoreCrushed(WordedPrompt):
    words = (
        "Is the core crushed, or have bars buckled? Look on site, and record core damage, buckled bars or an intact "
        "core as an observation."
    )

"""What qualifies the methods that rest on a diagonal crack."""

from crackvision.messages.worded import WordedFinding, WordedLimitation, WordedPrompt

# Why there is no value.


class CrackIsFlexural(WordedLimitation):
    angle_deg: float
    words = "A crack at {angle_deg:.0f}° is flexural; the method needs a diagonal one."


class CrackFollowsBars(WordedLimitation):
    angle_deg: float
    words = "A crack at {angle_deg:.0f}° runs along the bars; the method needs a diagonal one."


class DiagonalNeedsAngle(WordedLimitation):
    member: str
    words = "On {member}, a crack counts as diagonal only if its angle says so."


class NoStirrups(WordedLimitation):
    words = (
        "The member has no stirrups, or none are given. It can fail as soon as it cracks diagonally, so a crack's "
        "width does not show what it has left."
    )


class DiagonalTooFine(WordedLimitation):
    limit_mm: float
    words = "The diagonal crack is finer than {limit_mm:width}."


class NoEquilibrium(WordedLimitation):
    words = "With this reinforcement, the web has no equilibrium once it cracks."


class OnlyWithoutStirrups(WordedLimitation):
    words = "The rule is for prestressed members and those without stirrups."


class OnlyUnmodelledColumns(WordedLimitation):
    words = "The rule is for columns whose verdict does not rest on the shear model."


# The model's range.


class FewStirrups(WordedLimitation):
    words = "The stirrup ratio is below 0.08 %, the least in the tests."


class ManyStirrups(WordedLimitation):
    most_pct: float
    words = "The stirrup ratio is above {most_pct:g} %, the most in the tests."


class UntestedKind(WordedLimitation):
    member: str
    words = "The method was tested on beams and panels without axial load, not on {member}s."


class AxialLoadIgnored(WordedLimitation):
    words = "The method ignores the axial load."


class UntestedSpan(WordedLimitation):
    ratio: float
    words = "a/d is {ratio:.2f}; the tests support 1 to 4."


class UntestedConcrete(WordedLimitation):
    words = "The concrete strength is outside the {17:stress} to {110:stress} that the tests support."


class FlatCrack(WordedLimitation):
    angle_deg: float
    words = "A crack at {angle_deg:.0f}° is flatter than the method's 20°, and may come from bond."


class SteepCrack(WordedLimitation):
    angle_deg: float
    words = "A crack at {angle_deg:.0f}° is steeper than the method's 50°, and may be flexural."


class UntestedWidth(WordedLimitation):
    words = "No test carried its load with a crack wider than {6.5:size}."


class ColumnYieldsFirst(WordedLimitation):
    words = "The column yields in bending long before it fails in shear, so this does not count in the verdict."


class MayBeFlexural(WordedLimitation):
    words = "The crack may well be flexural, so this counts in the verdict only if its angle is given."


class BelowFirstCracking(WordedLimitation):
    words = (
        "The crack is finer than the model's first, so the load is at most that at diagonal cracking. This bound does "
        "not count in the verdict."
    )


# Warnings.


class SlenderBeam(WordedLimitation):
    words = (
        "Slender beams (a/d above 2.5) have failed at narrow cracks, so the low end of the interval is the one to "
        "rely on."
    )


class BeamYieldsFirst(WordedLimitation):
    words = "The beam should yield in bending before it fails in shear, which leaves it less load."


class UntestedDepth(WordedLimitation):
    words = "The test beams were {330:size} to {1900:size} deep, and size affects crack widths."


class NothingBeyondCracking(WordedLimitation):
    words = "The model finds no strength beyond diagonal cracking in this member."


class CracksNearFailure(WordedLimitation):
    words = "The crack is finer than the model's first, but this member cracks diagonally only near its failure load."


class CheckLoadCausedIt(WordedPrompt):
    words = "Check that load caused the diagonal crack, and not shrinkage."


class BeyondFailureWidth(WordedLimitation):
    words = "The crack is wider than the predicted width at shear failure."


class NearlySlender(WordedLimitation):
    ratio: float
    left_pct: float
    words = "a/d is {ratio:.2f}. Above 2.5 the beam would count as slender and have {left_pct:.0f} % left."


class CheckShearSpan(WordedPrompt):
    words = "Check the shear span."


class Deteriorated(WordedLimitation):
    signs: str
    words = "The model takes sound concrete and whole bars. With {signs}, less may be left."


class TakenAsDiagonal(WordedLimitation):
    words = "The crack's angle is not given, so it is taken to be diagonal."


class FailsWithoutWarning(WordedLimitation):
    words = (
        "Without stirrups, a member can fail in shear soon after it cracks diagonally, and without warning. Test "
        "beams failed at a median width of {0.15:width}."
    )


class PrestressClosesWeb(WordedLimitation):
    words = "Prestress keeps a sound web closed, and the shear model does not cover it."


class ShouldYieldFirst(WordedLimitation):
    words = "By its description, the column should yield in bending long before it fails in shear."


class CheckTies(WordedPrompt):
    words = "Check the column's ties against the drawings."


# Assumptions.


class ShareNotYetUsed(WordedLimitation):
    words = (
        "Residual shear capacity is the share of the shear strength that the load has not yet used. It is not "
        "strength that the member has lost."
    )


class ShearGoverns(WordedLimitation):
    words = "Shear is taken to govern: bending, anchorage and bearing are not checked."


class FailsAtStirrupYield(WordedLimitation):
    words = "Failure is taken where the stirrups yield, as the published method is unsafe here."


class WebAlone(WordedLimitation):
    words = "The web alone carries the shear."


class HalfClearLength(WordedLimitation):
    words = "The shear span is half the clear length."


class UsualAggregate(WordedLimitation):
    words = "The aggregate size is taken as {19:size}."


class UsualBearings(WordedLimitation):
    words = "The bearings are taken to be 0.4 depths long, and at most {406:size}."


class AngleBracketed(WordedLimitation):
    words = "The crack is taken to be diagonal, at 40°, and is bracketed from 30° to 50°."


class AngleRaised(WordedLimitation):
    angle_deg: float
    words = "The angle is raised to {angle_deg:.0f}°, the least that fits the span (Eq. 4.32)."


class AngleClamped(WordedLimitation):
    angle_deg: float
    words = "The crack is assessed at {angle_deg:.0f}°, which leaves less than its own angle."


class OnlyRatioValidated(WordedLimitation):
    words = "The stresses are the model's own; only their ratio, the load level, is validated."


class StirrupsNotGiven(WordedLimitation):
    words = "The member has no stirrups, as none are given."


# The charts.


class ChartReadBetweenRows(WordedLimitation):
    words = "The chart is read between its rows, at the mean of the stirrup and skin bar ratios."


class ChartAngle(WordedLimitation):
    words = "The chart is for diagonal cracks at about 20° to 50°."


class ChartSpan(WordedLimitation):
    ratio: float
    longest: float
    words = "a/d is {ratio:.2f}; the chart holds from 1 to {longest:g}."


class ChartLacksRow(WordedLimitation):
    ratio_pct: float
    words = "The chart has no row for a mean web ratio of {ratio_pct:.2f} %; the nearest is used."


class WiderThanChart(WordedLimitation):
    words = "The crack is wider than the chart's last width, {1.524:width}."


class FinerThanChart(WordedLimitation):
    words = "The crack is finer than the chart's first width, {0.254:width}, which is used."


class ChartDiffers(WordedFinding):
    model_pct: float
    chart: str
    chart_pct: float
    words = "The shear model leaves {model_pct:.0f} % of capacity, the chart of {chart} {chart_pct:.0f} %."

"""What qualifies the damage level, the drift, and the capacity that a hinge or a column has left."""

from crackvision.messages.worded import WordedFinding, WordedLimitation, WordedPrompt

# The damage level.


class LevelsAreForEarthquakes(WordedLimitation):
    words = "The levels and factors describe earthquake damage."


class PrestressHidesDamage(WordedLimitation):
    words = "The levels are for reinforced concrete. Prestress closes cracks, and hides damage."


class ModeUnknown(WordedLimitation):
    words = "The failure mode is unknown, so the factors are those for shear, the lowest."


class ShearFactorsChosen(WordedLimitation):
    words = "The diagonal cracks point to shear, so the factors are those for shear, whatever the strengths predict."


class FactorsFromColumns(WordedLimitation):
    element: str
    words = "Chiu's factors come from columns; the JBDPA factor is that for a {element}."


# The drift.


class BeamNeedsAxialLoad(WordedLimitation):
    words = "A beam hinged by an earthquake needs its axial load, even if it is 0."


class SumEstimated(WordedLimitation):
    count: float
    spacing: str
    words = (
        "The widths were not summed, so the hinge is taken to hold {count:.1f} cracks as wide as the widest, at the "
        "{spacing} spacing."
    )


class SumTheWidths(WordedPrompt):
    words = "Sum the flexural widths over the hinge, for a closer estimate of the drift."


class TakenAsFlexural(WordedLimitation):
    words = "The crack is flexural."


class SummedOverHinge(WordedLimitation):
    words = "An earthquake opened the cracks, and they were summed over one hinge length."


class NotFittedToWalls(WordedLimitation):
    words = "The method was fitted to columns and checked on beams, not on walls."


class NotFittedToShape(WordedLimitation):
    shape: str
    words = "The method was fitted to rectangular sections, not to {shape} ones."


class WeakerInShear(WordedLimitation):
    words = "The member is weaker in shear than in bending; the method is for flexure only."


class ShearAfterYield(WordedLimitation):
    words = "The member may fail in shear after yielding; drift from shear is not counted."


class ShearDominates(WordedLimitation):
    words = "A diagonal crack is wider than all the flexural ones together, so shear dominates."


class SumBelowWidest(WordedLimitation):
    words = "The summed widths are less than the widest flexural crack alone."


class CheckSumAndWidest(WordedPrompt):
    words = "Check the summed widths and the widest flexural crack."


class DepthAsInPaper(WordedLimitation):
    words = "The depth is not given, so the member is taken to be {400:size} deep, as in the paper."


class UncheckedDepth(WordedLimitation):
    words = "The allowance for size was checked on depths of {250:size} to {1800:size}."


class UncheckedSlenderness(WordedLimitation):
    depths: float
    words = "The shear span is {depths:.1f} depths; the allowance for size holds from 2.5 to 7."


class SpanAsInPaper(WordedLimitation):
    words = "The shear span is 3.75 depths, as in the paper."


class ScaledToSize(WordedLimitation):
    words = "Eq. 6 is for a column {400:size} deep. Its scaling to this size is checked against simulations only."


class UncheckedAxialRatio(WordedLimitation):
    ratio: float
    words = "The axial ratio is {ratio:.3g}; Aydin's equation was checked from 0.013 to 0.6."


class SpallingGivesBound(WordedLimitation):
    words = "Without the summed widths, spalling gives only a lower bound."


class SpallingTakesMore(WordedLimitation):
    drift_pct: float
    words = "The cracks give {drift_pct:.1f} %, but it takes the drift that is given to spall the cover."


class LittleButConstant(WordedLimitation):
    total_mm: float
    words = (
        "The flexural cracks add up to {total_mm:width}, at which the equation gives little but its constant term "
        "for a member of this size. The drift may have been far less."
    )


class BeyondFittedDrift(WordedLimitation):
    words = "Aydin's equation was fitted to drifts of up to 4 %."


class EquationNineUnused(WordedLimitation):
    words = "The probabilities follow from Eq. 6 and its scatter. Eq. 9 contradicts it and is not used."


# The strain capacity.


class NoDuctileHinge(WordedLimitation):
    words = "The concrete crushes before the bars yield, so no ductile hinge forms."


class ShakingClosesCracks(WordedLimitation):
    words = "Shaking closes cracks, so the bars may have strained more than this width shows."


class WellDetailedHinge(WordedLimitation):
    words = "The hinge is flexural and well detailed, and its bars have not buckled."


class UnsafeAxialRatio(WordedLimitation):
    ratio: float
    words = "The axial ratio is {ratio:.2f}; the method holds up to 0.10 and is unsafe above it."


class NoAxialLoadAssumed(WordedLimitation):
    words = "The axial load is not given, so none is assumed."


class FlangeLeftOutOfStrains(WordedLimitation):
    words = "The method is for rectangular sections; the flange is left out of the strains."


class SpalledCoverHidesStrain(WordedLimitation):
    words = "The cover has spalled, so a crack's width does not show all that the bars went through."


class BelowYield(WordedLimitation):
    words = "The crack is too narrow for the bars to have yielded; the equations start at yield."


class BeyondFittedStrain(WordedLimitation):
    strain: float
    words = "The peak strain is above {strain:.3g}, the most that the equations were fitted to."


class ConcreteFailsFirst(WordedLimitation):
    words = "The section analysis has the concrete fail before the bars reach this strain."


class FatigueIgnored(WordedLimitation):
    used_pct: float
    words = "The cycles used {used_pct:.0f} % of the fatigue life; the method ignores more than 10 %."


class UsualUltimateStrain(WordedLimitation):
    strain_pct: float
    words = "The bars reach their tensile strength at {strain_pct:.0f} % strain."


class NoStrainAgeing(WordedLimitation):
    words = "The steel is not prone to strain ageing."


class EqualCompressionSteel(WordedLimitation):
    words = "There is as much compression steel as tension steel."


# The column's remaining capacity.


class NoBendingStrength(WordedLimitation):
    words = "The axial load leaves the column no bending strength."


class AxialBeyondTests(WordedLimitation):
    words = "The axial ratio is above 0.6, beyond the tests behind Eq. 5."


class FactorsFromLightLoads(WordedLimitation):
    words = "The reduction factors come from columns with axial ratios of 0.1 and 0.2."


class HighStrengthFallsShort(WordedLimitation):
    words = "Test columns stronger than {50:stress} more often fell short of the interval."


class FlangeOnlyInBending(WordedLimitation):
    words = "The method is for rectangular columns; the flange counts only in the bending strength."


class StatedModeDoubtful(WordedLimitation):
    words = "The column is said to yield, but by its strengths it fails in shear."


class SplicesHold(WordedLimitation):
    words = "The column is rectangular, its splices and joints hold, and drift counts from where it stands."


class SumIsTwiceWidest(WordedLimitation):
    words = "Where widths were not summed, their sum is twice the widest (Table 7)."


class HooksHold(WordedLimitation):
    words = "The ties' hooks hold their full yield force."


class NoLateralStrength(WordedLimitation):
    words = "At this level the column counts as having no lateral strength. Its gravity load is not checked."


class DuctilityUsedUp(WordedLimitation):
    words = "The damage has used up the column's ductility: it is now taken to fail in shear."


class DriftBeyondCapacity(WordedFinding):
    drift_pct: float
    capacity_pct: float
    words = (
        "The cracks point to a drift of {drift_pct:.1f} %, beyond the column's capacity of {capacity_pct:.1f} %, but "
        "its damage level leaves it its full strength."
    )

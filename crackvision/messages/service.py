"""What qualifies the condition ratings, the bar stress and the crack spacing."""

from crackvision.messages.worded import WordedFinding, WordedLimitation, WordedPrompt


class StateFourIsInspectors(WordedLimitation):
    words = "State 4 is the inspector's call, that a structural review is warranted."


class TakenAsReinforced(WordedLimitation):
    words = "The concrete is reinforced, not prestressed."


class TakenAsOutdoors(WordedLimitation):
    words = "The member is outdoors."


class SpallDepthUnknown(WordedLimitation):
    words = "A spall deeper than {25:size} is in state 3, and a picture does not show depth."


class SectionLossUnknown(WordedLimitation):
    words = "A bar with measurable section loss is in state 3, and a picture does not show that."


class TakenAsPattern(WordedLimitation):
    words = "The spacing is that of pattern (map) cracking; parallel cracks go by width alone."


class RatedWithoutWidth(WordedLimitation):
    words = "No width was measured, so the ratings may be worse than these."


class TightnessClassOne(WordedLimitation):
    words = (
        "Eurocode 2's limit is the loosest for a through crack in tightness class 1. Under a high head of water it "
        "falls to {0.05:width}."
    )


class NothingToReview(WordedLimitation):
    words = "Nothing was found that calls for a structural review."


class NeedsFlexuralCrack(WordedLimitation):
    words = "Needs a crack that is known to be flexural, at over 70° to the axis."


class OpenedBySustainedLoad(WordedLimitation):
    words = "Sustained load opened the crack, not shrinkage; it is the widest, read at the tension face."


class BarsMayHaveYielded(WordedLimitation):
    words = "Most models need the bars to have yielded for a crack this wide."


class UsualCover(WordedLimitation):
    words = "The cover is taken as {40:size}."


class FlangeLeftOut(WordedLimitation):
    words = "The bars lie in the web, and the flange is left out."


class DevelopedPattern(WordedLimitation):
    words = "The bars are deformed, and the crack pattern is fully developed."


class UnexpectedSpacing(WordedLimitation):
    family: str
    how: str
    words = "The {family} cracks are much {how} than any model expects."


class CheckSpacing(WordedPrompt):
    words = "Check the scale and the reinforcement, and whether load caused the cracks."


class LevelsDiffer(WordedFinding):
    jbdpa: str
    veletzos: str
    words = "The JBDPA level is {jbdpa}, the Veletzos level {veletzos}."


class CracksPointToShear(WordedFinding):
    words = "The column's strengths point to flexural failure, but its diagonal cracks point to shear."

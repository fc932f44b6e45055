"""What a picture's view of its member means for the readings that are taken from it."""

from crackvision.messages.worded import WordedLimitation, WordedPrompt


class ViewTooClose(WordedLimitation):
    across_mm: float
    depth_mm: float
    words = (
        "The picture spans {across_mm:length} of a member {depth_mm:length} deep, which is too little for a capacity, "
        "so its cracks are rated by width alone."
    )


class PhotographWholeDepth(WordedPrompt):
    words = (
        "For a capacity, photograph the whole depth of the member and add this picture to it as a close-up, or mark "
        "an inclined crack as shear."
    )


class MidDepthUnknown(WordedLimitation):
    across_mm: float
    depth_mm: float
    words = (
        "The region is {across_mm:length} across and the member {depth_mm:length} deep, so mid-depth is not known and "
        "the widest diagonal crack was read wherever it lies."
    )


class CheckScaleAndOutline(WordedPrompt):
    words = "Check the scale and the outline."


class CheckScaleThenOutline(WordedPrompt):
    words = "Check the scale, and outline the member."


class ReadOffMidDepth(WordedLimitation):
    words = "No diagonal crack reaches the middle third of the depth, so the widest was read outside it."


class ShortForShear(WordedLimitation):
    crack_id: int
    words = "The shear capacity rests on crack {crack_id}, which is short for a shear crack."


class HingeLengthUnknown(WordedLimitation):
    words = "The hinge length is not known here, so the flexural cracks of the whole region were read."


class HingePartlyShown(WordedLimitation):
    shown_mm: float
    hinge_mm: float
    words = (
        "The picture shows {shown_mm:length} of a hinge zone of {hinge_mm:length}, so the summed width and the drift "
        "may be too low."
    )


class WidestBeyondHinge(WordedLimitation):
    hinge_mm: float
    words = (
        "The flexural cracks are widest more than a hinge length, {hinge_mm:length}, from either end of the region, "
        "where they do not count."
    )


class HingeAtPictureEdge(WordedLimitation):
    words = "The hinge zone was taken to start at the picture's edge."


class OutlineToTheJoint(WordedPrompt):
    words = "If the region does not end at the joint or the base, outline the member up to there."


class DefectOnlyInCloseUp(WordedLimitation):
    name: str
    kinds: tuple[str, ...]
    words = (
        "The close-up {name} seems to show {kinds:list} where the overview has none marked, so the verdict leaves "
        "that out."
    )


class DrawCloseUpsDefect(WordedPrompt):
    name: str
    words = "If the close-up {name} does show that damage, draw it on the overview or record it as an observation."


class CloseUpLeftOut(WordedLimitation):
    name: str
    words = "The close-up {name} was not placed, and nothing in it was assessed."


class PlaceCloseUp(WordedPrompt):
    name: str
    why: str
    words = "{name}: {why}"


class CloseUpNoFiner(WordedLimitation):
    name: str
    words = "The close-up {name} is no finer than the overview, or is blurred, so no width was read in it."


class CloseUpScaleLoose(WordedLimitation):
    name: str
    error: float
    words = "The scale of the close-up {name} is uncertain by {error:.0%}, and so are its widths."


class PlaceByMorePairs(WordedPrompt):
    name: str
    words = "Place the close-up {name} with four or more point pairs near its corners."

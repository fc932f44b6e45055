"""What is said about a series of pictures of one face. Pictures are counted from 1, in the order of the series."""

from typing import Literal

from crackvision.messages.message import Finding, Limitation, Prompt, Reader
from crackvision.messages.worded import some
from crackvision.units import UnitSystem

_MOST_LISTED = 6


StepCause = Literal[
    "by_cracks", "same_frame", "redrawn", "little_overlap", "other_light", "vanished", "unmarked", "vanished_defect",
    "old_version", "same_picture", "dimension_drop",
]  # fmt: skip
_STEP_CAUSES: dict[StepCause, str] = {
    "by_cracks": "the surfaces do not match, so the fit rests on the cracks alone",
    "same_frame": "they could not be fitted to each other, and are taken to share one frame",
    "redrawn": "the cracks were drawn anew and stray from their old places, so small growth is not seen, "
    "and a crack that strays far gets a new number",
    "little_overlap": "less than half of the later picture could be compared",
    "other_light": "the light or the surface differs greatly, which widens the uncertainty",
    "vanished": "some earlier cracks no longer show. They may have closed, been repaired or been hidden",
    "unmarked": "some earlier cracks still show but are not marked in the later picture, so they were not compared",
    "vanished_defect": "an earlier spall or bar is not marked in the later picture. "
    "It may have been repaired, hidden or missed",
    "old_version": "the later one was analysed by an earlier version, which did not look for spalls",
    "same_picture": "they are the very same picture",
    "dimension_drop": "the dimension drops, but no new crack was confirmed. "
    "Cracks that closed, or that only one of the pictures resolves, have the same effect",
}


class StepLimitation(Limitation):
    """One thing that limits the comparison of these pairs of pictures."""

    cause: StepCause
    pairs: tuple[tuple[int, int], ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        pairs = tuple(f"{earlier} and {later}" for earlier, later in self.pairs)
        return f"Pictures {some(pairs, _MOST_LISTED, '; ')}: {_STEP_CAUSES[self.cause]}."


class ConfirmOneFace(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Confirm that all the pictures show one face."


class AnalyseAgain(Prompt):
    name: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Analyse {self.name} again, so that its spalls are compared."


class NoScaleInSeries(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "No picture has a scale, so lengths and widths are in pixels."


class StageScalesDisagree(Limitation):
    first: str
    second: str
    fraction: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The scales of {self.first} and {self.second} disagree by {self.fraction:.0%}. "
            "Growth is judged without them, but its size is not."
        )


class CheckScales(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Check the scales that disagree."


class MarkerMissing(Limitation):
    count: int

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The marker was not found in {self.count} of the pictures, which take another's scale."


class ScaleCarried(Limitation):
    source: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The scale was carried over from {self.source}, by fitting the pictures to each other."


class CracksCarried(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Some of these cracks were detected in another picture of the comparison, and then measured in this one."


class KeepsItsSettings(Finding):
    name: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"{self.name} keeps the scale, region and settings that it was analysed with."


class NotInManifest(Finding):
    names: tuple[str, ...]
    left_out: bool

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        names = some(self.names, _MOST_LISTED)
        return f"The manifest has no row for {names}{', which the series leaves out' * self.left_out}."


class PutInOrder(Finding):
    by: str
    names: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The pictures were put in order of {self.by}: {some(self.names, _MOST_LISTED)}."


class OrderAssumed(Limitation):
    undated: tuple[str, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"No date is known for {some(self.undated, _MOST_LISTED)}, so the pictures are taken to be oldest first."


class GiveOrder(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if reader == "terminal":
            return "Give each picture a date (--date), or say what orders them (--order)."
        return "Give each visit a date."


class KeepRowOrder(Prompt):
    """A load falls after its peak and in every cycle, so it need not give the order of time."""

    column: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        fix = "give --order given" if reader == "terminal" else "give each picture a date"
        return f"If {self.column!r} fell during the test, as after the peak or on unloading, {fix}."


class NameDriftUnit(Prompt):
    column: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The column {self.column!r} has no unit. Add (%) or (rad) to its heading to hold estimates against it."


class NotOneFace(Prompt):
    earlier: str
    later: str
    cause: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        aligned = ", or give --aligned if they come from a fixed camera or share one sheet" * (reader == "terminal")
        return (
            f"{self.earlier} and {self.later} do not seem to show the same face: {self.cause}. "
            f"Compare pictures taken from about the same place{aligned}."
        )

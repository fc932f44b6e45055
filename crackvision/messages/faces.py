"""What is said about joining the photographs of a visit into faces."""

from typing import Literal

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem

AloneBecause = Literal["nowhere", "several", "wrong_points", "taken_out", "unreadable"]
WHY_ALONE: dict[AloneBecause, str] = {
    "nowhere": "It overlaps no other photograph, or the surface is too plain to tell.",
    "several": "It fits in several places, as on repeated form panels.",
    "wrong_points": "Its point pairs contradict each other.",
    "taken_out": "It was taken out of its face.",
    "unreadable": "Its file has been moved or changed.",
}


class ScalesDisagree(Limitation):
    used: str
    other: str
    gap: float  # the larger scale over the smaller, less one

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The scales of {self.used} and {self.other} disagree by {self.gap:.0%}. "
            f"The face's lengths and areas use that of {self.used}."
        )


class CheckTheScales(Prompt):
    used: str
    other: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Check the scales of {self.used} and {self.other}, and remove the wrong one. One serves the whole face."


class PlaceByPoints(Prompt):
    picture: str
    because: AloneBecause

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        where = "on the visit's Map tab" if reader == "page" else "on the page of `crackvision serve`"
        return f"{self.picture} is not on a map. {WHY_ALONE[self.because]} Place it by point pairs {where}."


class NotMapped(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The photographs have not been joined into faces yet, so each was assessed by itself."

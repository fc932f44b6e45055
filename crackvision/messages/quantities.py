"""What the repair quantities and the element quantities leave out, or may count twice."""

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem


class MayOverlap(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The quantity is a sum over several photographs. Where they overlap, a defect is counted twice."


class Unscaled(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Defects in photographs without a scale are counted, but add no length or area."


class NoState(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "A defect whose width or size could not be measured has no condition state, and may be in any."


class NotPhotographed(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The part of an element that no scaled photograph covers is counted in state 1, but may be worse."


class TotalNotGiven(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The size of the element was not given, so its total is only the part that was photographed."


class GiveElementSize(Prompt):
    is_area: bool

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if reader == "terminal":
            keys = "geometry.length" + " and geometry.width" * self.is_area
            return f"Give {keys} in the member file, for the element's total."
        return f"Give the member's length{' and width' * self.is_area}, for the element's total."


class NotLocated(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            "The element's worst state comes from a reading, an observation or the engineer's grade, which has no "
            "measured extent. One unit is counted in that state, and there may be more."
        )


class SetAside(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            "The engineer graded the member milder than its measured defects. Those defects are left out of the "
            "repair quantities, and the element quantities count them in the state of the engineer's grade."
        )

"""Messages about which of a picture's lines count as cracks."""

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem, format_width


class EdgeLeftOut(Prompt):
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            "A line along the outline was taken for the member's edge and left out. "
            "If it is a crack, as at a construction joint, move the outline past it."
        )


class UnsureLine(Limitation):
    point: tuple[float, float]
    width_mm: float | None
    has_cracks: bool

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        width = "" if self.width_mm is None else f", about {format_width(self.width_mm, units)} wide,"
        outcome = "the damage is worse than stated" if self.has_cracks else "the face is cracked"
        return f"One line{width} could not be told from a crack and was not counted. If it is a crack, {outcome}."


class CheckLine(Prompt):
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if reader == "page":
            return "Check the unsure line, and restore it if it is a crack."
        x, y = self.point
        return f"Check the unsure line through ({x:.0f}, {y:.0f}), and restore it if it is a crack."


class InkedCracks(Limitation):
    crack_ids: tuple[int, ...]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        first, *others = self.crack_ids
        which = f"Crack {first} and {len(others)} more are" if others else f"Crack {first} is"
        return f"{which} traced in pen, which hides the width."


class NothingReadable(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The photograph shows too little of the face to say that it is undamaged."

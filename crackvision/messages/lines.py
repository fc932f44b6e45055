"""Messages about which of a picture's lines count as cracks."""

from dataclasses import dataclass

from crackvision.messages.message import Prompt, Reader
from crackvision.units import UnitSystem


@dataclass(frozen=True)
class EdgeLeftOut(Prompt):
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            "A line along the outline was taken for the member's edge and left out. "
            "If it is a crack, as at a construction joint, move the outline past it."
        )

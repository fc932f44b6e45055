"""What is said about the engineer's corrections and gauge readings."""

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem, format_width

_SOUGHT = {
    "remove": ("removal", "crack"),
    "erase": ("erasure", "crack"),
    "split": ("split", "crack"),
    "move": ("move", "crack"),
    "join": ("join", "two cracks"),
    "set_type": ("type that was set", "crack"),
    "mark": ("mark", "crack"),
    "set_state": ("condition state that was set", "crack"),
    "restore": ("restoring", "ignored line"),
    "trace": ("tracing", "part of the region"),
    "confirm_defect": ("confirmation", "defect"),
    "remove_defect": ("removal", "defect"),
    "describe_defect": ("description", "defect"),
    "reshape_defect": ("new outline", "defect"),
    "draw_defect": ("drawn defect", "part of the region"),
}
"""For each action of a correction: its name, and what it is meant for."""


def _at(point: tuple[float, float], reader: Reader) -> str:
    """Name a place by its pixels, except on the page, which shows it."""
    return "" if reader == "page" else f" at ({point[0]:.0f}, {point[1]:.0f})"


class UnmatchedCorrection(Prompt):
    """A correction that met nothing. `index` is its place among the edits."""

    action: str
    index: int
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        name, target = _SOUGHT[self.action]
        return f"The {name}{_at(self.point, reader)} matches no {target}."


class SplitAtTip(Prompt):
    crack_id: int
    index: int
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Crack {self.crack_id} was not split{_at(self.point, reader)}, because that place is at its tip."


class TracedOutsideRegion(Prompt):
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Part of a traced crack lies outside the region and was left out."


class CracksInDrawnSpall(Prompt):
    """Cracks that may be only the edges of a spall that the engineer drew."""

    crack_ids: tuple[int, ...]
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if len(self.crack_ids) == 1:
            return f"Crack {self.crack_ids[0]} lies in a drawn spall. Remove it if it is only the spall's edge."
        numbers = ", ".join(map(str, self.crack_ids))
        return f"Cracks {numbers} lie in a drawn spall. Remove those that are only the spall's edges."


class UnusedReading(Prompt):
    """A gauge reading outside the region, or on a crack that the engineer removed afterwards."""

    width_mm: float
    index: int
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The gauge reading of {format_width(self.width_mm, units)}{_at(self.point, reader)} was not used, "
            "because its crack was removed or lies outside the region."
        )


class ReadingWithoutCrack(Prompt):
    """A gauge reading where no line was found. It counts as a short crack of its own."""

    crack_id: int
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"No crack was found under the gauge reading{_at(self.point, reader)}, so it counts as the short crack "
            f"{self.crack_id}. Trace the crack to give it its length and direction."
        )


class WiderThanGauged(Limitation):
    crack_id: int
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"Crack {self.crack_id} is clearly wider elsewhere than where it was gauged, so its largest width is "
            "the photograph's."
        )


class GaugeWidestPlace(Prompt):
    crack_id: int
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Gauge crack {self.crack_id} where it is widest{_at(self.point, reader)}."

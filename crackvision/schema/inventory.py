"""What a picture or a visit holds for the lists of a report: repair quantities, main defects and element quantities."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from crackvision.geometry.records import AreaKind, DefectKind, Interval
from crackvision.messages import Message
from crackvision.schema.defects import DEFECT_NAMES
from crackvision.units import MM_PER_INCH, UnitSystem

DamageKind = Literal["cracking"] | DefectKind | AreaKind
DAMAGE_NAMES: dict[DamageKind, str] = {
    "cracking": "Cracks",
    "spalling": "Spalling",
    "exposed_bars": "Exposed bars",
    **{kind: name for kind, name in DEFECT_NAMES.items() if kind not in ("spalling", "exposed_bars")},
}
MM_PER_FOOT = 12 * MM_PER_INCH
STATES = (1, 2, 3, 4)


@dataclass(frozen=True)
class Quantity:
    """A repair quantity: the length or the area of one kind of defect in one condition state."""

    defect: DamageKind
    condition_state: int | None  # None if it could not be measured
    width_band_mm: tuple[float | None, float | None] | None = None  # of cracks; None is an open end
    amount: float | None = None  # mm or mm²; None if no picture of it has a scale
    count: int = 1  # of cracks, spalls, bars or areas
    unscaled: int = 0  # those among them that add nothing to the amount
    pictures: int = 1  # in which this defect was measured, in any state

    @property
    def is_area(self) -> bool:
        return self.defect not in ("cracking", "exposed_bars")

    @property
    def overlap(self) -> bool:
        """Tell whether pictures that overlap may have counted something twice."""
        return self.pictures > 1

    def shown(self, units: UnitSystem) -> tuple[float | None, str]:
        """Return the amount in metres or feet, or in their squares, and that unit."""
        size, unit = (MM_PER_FOOT, "ft") if units == "us" else (1000.0, "m")
        if self.is_area:
            size, unit = size**2, f"{unit}²"
        return None if self.amount is None else self.amount / size, unit

    def band(self, units: UnitSystem) -> str:
        """Return the widths of these cracks in words, or nothing for another defect."""
        if self.width_band_mm is None:
            return ""
        unit, size, places = ("in", MM_PER_INCH, 3) if units == "us" else ("mm", 1.0, 2)
        low, high = (end and f"{end / size:.{places}f}" for end in self.width_band_mm)
        if low and high:
            return f"{low} to {high} {unit}"
        return f"above {low} {unit}" if low else f"below {high} {unit}"


@dataclass(frozen=True)
class ListedDefect:
    """One line of a member's list of defects. A size that was not measured in millimetres is None."""

    tag: str  # as on the overlay
    kind: DamageKind
    name: str  # such as "Diagonal crack"
    condition_state: int | None
    width_mm: float | None = None
    width_interval_mm: Interval | None = None  # None for a gauge reading
    is_resolved: bool = True  # False if the width may be next to nothing, and may as well be past a limit
    length_mm: float | None = None
    size_mm: float | None = None
    area_mm2: float | None = None
    depth_mm: float | None = None
    section_loss_pct: float | None = None
    mm_per_px: float | None = None  # no size is shown finer than this
    governs: bool = False  # the governing assessment read it
    picture: str = ""
    is_set_aside: bool = False  # the engineer graded the member milder than this defect


class ElementKind(NamedTuple):
    name: str
    unit: Literal["ft", "ft2", "each"]


ELEMENTS = {
    12: ElementKind("Deck", "ft2"),
    38: ElementKind("Slab", "ft2"),
    109: ElementKind("Prestressed girder", "ft"),
    110: ElementKind("Girder", "ft"),
    205: ElementKind("Column", "each"),
    210: ElementKind("Pier wall", "ft"),
    215: ElementKind("Abutment", "ft"),
    227: ElementKind("Pile", "each"),
    233: ElementKind("Prestressed pier cap", "ft"),
    234: ElementKind("Pier cap", "ft"),
    241: ElementKind("Culvert", "ft"),
    331: ElementKind("Railing", "ft"),
}
"""The concrete elements of the AASHTO Manual for Bridge Element Inspection, by their number."""


@dataclass(frozen=True)
class Affected:
    """The whole units of an element whose worst defect is of this kind and state."""

    defect: DamageKind | None  # None if no picture shows where it lies
    condition_state: int
    amount: int


@dataclass(frozen=True)
class ElementView:
    """The part of a bridge element that one picture or face shows, in the element's unit."""

    element: int
    total: float | None  # None if the member's description does not give it
    seen: float  # 0 without a scale
    affected: tuple[Affected, ...] = ()  # in states 2 to 4, the worst first
    unrated: int = 0  # defects that could not be given a state or an extent
    worst_state: int = 1  # of the assessment, which also knows what was observed on site
    is_assessed: bool = False  # that state rests on something that was measured or observed


@dataclass(frozen=True)
class ElementCount:
    """A member as a bridge element. What no defect affects is in state 1, so the four states add up to the total."""

    element: int
    total: int | None  # None if it is neither described nor measured
    affected: tuple[Affected, ...] = ()
    unseen: int | None = 0  # the part of the total that no photograph covers; None if that is not known
    is_rated: bool = True  # False if nothing of it could be given a state
    messages: tuple[Message, ...] = ()

    def states(self) -> tuple[int, ...] | None:
        """Return the quantities in states 1 to 4, or None if they are not known."""
        if self.total is None or not self.is_rated:
            return None
        worse = [sum(one.amount for one in self.affected if one.condition_state == state) for state in STATES[1:]]
        return self.total - sum(worse), *worse


@dataclass(frozen=True)
class Inventory:
    """All that the lists need of one picture or face, so that they can be made without reading its result."""

    quantities: tuple[Quantity, ...] = ()
    defects: tuple[ListedDefect, ...] = ()  # the most important, worst first
    element: ElementView | None = None

"""An inspection as its reports show it: members and visits, their reviews and quantities, and the cover."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from crackvision.structural.summary import SEVERITIES
from crackvision.units import MM_PER_INCH, UnitSystem

Row = Mapping[str, Any]
"""One picture's line in the summaries."""

_CLASSES = ("slight", "moderate", "severe")
_SEVERE = SEVERITIES.index("severe")
_MM_PER_FOOT = 12 * MM_PER_INCH


def class_severity(row: Row) -> int:
    """The severity that a picture's damage class stands for; 0 if it has none in the model's domain.

    A user's own classes are placed by their order, which runs from the mildest to the worst.
    """
    label, score = row.get("damage_class"), row.get("class_score")
    if not label or not row.get("class_in_domain"):
        return 0
    if label.casefold() in SEVERITIES:
        return SEVERITIES.index(label.casefold())
    return 0 if score is None else SEVERITIES.index(_CLASSES[min(int(3 * score), 2)])


def picture_severity(row: Row) -> int:
    """From 0 (not assessed) to 5. The class counts where widths cannot, and a severe class counts always."""
    assessed, by_class = row.get("severity") or 0, class_severity(row)
    class_counts = by_class >= _SEVERE or not assessed or row.get("mm_per_px") is None
    return max(assessed, int(row.get("score") or 0), by_class if class_counts else 0)


def is_graded_by_class(row: Row) -> bool:
    return picture_severity(row) > (row.get("severity") or 0)


def shows_damage(row: Row) -> bool:
    return bool(row.get("crack_count") or row.get("defect_count") or picture_severity(row))


def picture_grade(row: Row) -> str:
    """The words on a picture's badge."""
    if row["status"] != "ok":
        return "Failed"
    if severity := picture_severity(row):
        return f"Class: {SEVERITIES[severity]}" if is_graded_by_class(row) else SEVERITIES[severity].capitalize()
    return "Not rated" if shows_damage(row) else "No damage found"


def picture_rank(row: Row) -> tuple[Any, ...]:
    """A sort key that puts the worst picture first and failures last."""
    return (
        row.get("status") != "ok",
        -picture_severity(row),
        -(row.get("score") or 0),
        -(row.get("max_width_mm") or 0),
        -(row.get("class_score") or 0),
        not shows_damage(row),
        -(row.get("max_width_px") or 0),
        -(row.get("total_length_px") or 0),
        row.get("image", ""),
    )


@dataclass(frozen=True)
class Cover:
    """Who inspected, for whom, and who signs."""

    firm: str = ""
    client: str = ""
    job: str = ""
    inspector: str = ""
    checker: str = ""
    logo: bytes | None = field(default=None, repr=False)  # PNG


@dataclass(frozen=True)
class Review:
    """An engineer's decision on one member and visit. It stands as long as the evidence does."""

    reviewer: str
    reviewed_at: str  # ISO 8601, local time
    computed_severity: int
    severity: int  # the engineer's
    reason: str  # why the two differ
    action: str  # what the engineer recommends
    evidence: str  # `MemberVisit.evidence` at the time

    @property
    def overrules(self) -> bool:
        return self.severity != self.computed_severity


@dataclass(frozen=True)
class Quantity:
    """How much of one defect is in one condition state."""

    defect: Literal["cracking", "spalling", "exposed_bars"]
    condition_state: int | None  # None if it could not be measured
    width_band_mm: tuple[float | None, float | None] | None = None  # of cracks; None is an open end
    amount: float | None = None  # mm, or mm² of spalling; None if no picture of it has a scale
    count: int = 1  # of cracks, spalls or bars
    unscaled: int = 0  # those among them that add nothing to the amount
    pictures: int = 1  # in which this defect was measured, in any state

    @property
    def overlap(self) -> bool:
        """Whether pictures that overlap may have counted something twice."""
        return self.pictures > 1

    @property
    def gap(self) -> str:
        """What the amount or the state lacks."""
        if self.unscaled:
            return f"Leaves out {self.unscaled} in pictures without a scale." if self.amount else "No scale."
        return "No width could be measured." if self.condition_state is None else ""

    @property
    def note(self) -> str:
        twice = f"Summed over {self.pictures} pictures; where they overlap, it is counted twice."
        return f"{twice} {self.gap}".strip() if self.overlap and self.amount is not None else self.gap

    def shown(self, units: UnitSystem) -> tuple[float | None, str]:
        """The amount in metres or feet, or in their squares, and that unit."""
        size, unit = (_MM_PER_FOOT, "ft") if units == "us" else (1000.0, "m")
        if self.defect == "spalling":
            size, unit = size**2, f"{unit}²"
        return None if self.amount is None else self.amount / size, unit

    def band(self, units: UnitSystem) -> str:
        """The widths of these cracks in words; empty for other defects."""
        if self.width_band_mm is None:
            return ""
        unit, size, places = ("in", MM_PER_INCH, 3) if units == "us" else ("mm", 1.0, 2)
        low, high = (end and f"{end / size:.{places}f}" for end in self.width_band_mm)
        if low and high:
            return f"{low} to {high} {unit}"
        return f"above {low} {unit}" if low else f"below {high} {unit}"


@dataclass(frozen=True)
class MemberVisit:
    """One member on one day, with the verdict of all its pictures. A picture of no member stands alone."""

    key: str  # safe in a URL
    structure: str
    member: str
    date: str | None  # the day
    rows: tuple[Row, ...]  # of its pictures, worst first
    governing: Row | None  # None if no picture has a result
    evidence: str  # a digest of all that the verdict rests on
    waiting: tuple[str, ...] = ()  # its pictures that have not been analysed yet
    cautions: tuple[str, ...] = ()  # each names pictures that may hide worse damage
    latest: bool = True  # no later visit to this member is known
    review: Review | None = None
    lapsed_review: Review | None = None  # one that a change of the evidence has cleared
    quantities: tuple[Quantity, ...] = ()

    @property
    def title(self) -> str:
        if not self.member:
            return self.rows[0]["image"] if self.rows else self.waiting[0]
        return f"{self.structure}, {self.member}" if self.structure else self.member

    @property
    def inspectors(self) -> tuple[str, ...]:
        return tuple(sorted({row["inspector"] for row in self.rows if row.get("inspector")}))

    @property
    def computed_severity(self) -> int:
        return picture_severity(self.governing) if self.governing else 0

    @property
    def by_class(self) -> bool:
        return self.governing is not None and is_graded_by_class(self.governing)

    @property
    def at_least(self) -> bool:
        """Whether the computed grade is only a lower bound."""
        return bool(self.cautions)

    @property
    def computed_grade(self) -> str:
        if self.governing is None:
            return "Failed" if self.rows else "Not rated"
        return "Not rated" if self.at_least and not self.computed_severity else picture_grade(self.governing)

    @property
    def status(self) -> Literal["unreviewed", "accepted", "overruled"]:
        if self.review is None:
            return "unreviewed"
        return "overruled" if self.review.overrules else "accepted"

    @property
    def severity(self) -> int:
        """The one that stands: the engineer's, or else the computed one."""
        return self.review.severity if self.review else self.computed_severity

    @property
    def grade(self) -> str:
        if self.status != "overruled":
            return self.computed_grade
        return SEVERITIES[self.severity].capitalize() if self.severity else "No damage found"


@dataclass(frozen=True)
class InspectionSummary:
    """All that the tables, the index and the report are made from."""

    title: str = ""
    units: UnitSystem = "si"
    cover: Cover = Cover()
    missing: tuple[str, ...] = ()  # the manifest's names that match no picture
    visits: tuple[MemberVisit, ...] = ()  # worst first

    @property
    def rows(self) -> list[Row]:
        """Every picture, member by member."""
        return [row for visit in self.visits for row in visit.rows]

    @property
    def draft(self) -> bool:
        return not self.visits or any(visit.review is None for visit in self.visits)

    @property
    def dates(self) -> list[str]:
        return sorted({visit.date for visit in self.visits if visit.date})

    @property
    def inspectors(self) -> list[str]:
        """The cover's, and then any others that the pictures name. The cover may add a qualification to a name."""
        own = self.cover.inspector
        named = {name for visit in self.visits for name in visit.inspectors}
        return list(filter(None, [own, *sorted(named - {own, *map(str.strip, own.split(","))})]))

    @property
    def quantities(self) -> list[tuple[MemberVisit, Quantity]]:
        """Of each member's latest visit, since an earlier one saw the same defects."""
        return [(visit, quantity) for visit in self.visits if visit.latest for quantity in visit.quantities]

"""An inspection as its reports show it: members and visits, their reviews and quantities, and the cover."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from crackvision.messages import Message, texts
from crackvision.schema.entered import Entered
from crackvision.schema.faces import FaceSummary
from crackvision.schema.finding import grade_of_row
from crackvision.schema.inventory import ElementCount, ListedDefect
from crackvision.schema.inventory import Quantity as Quantity
from crackvision.schema.report_text import ReportText
from crackvision.schema.row import Row as Row
from crackvision.structural.grade import Grade
from crackvision.structural.readings import Cause, CrackState
from crackvision.structural.summary import headline
from crackvision.units import UnitSystem


def grade_in(row: Row) -> Grade:
    """Return the grade that was stored with a picture's result."""
    return row.get("picture_grade") or grade_of_row(row)


def picture_severity(row: Row) -> int:
    return grade_in(row).severity


def shows_damage(row: Row) -> bool:
    return grade_in(row).shows_damage


def picture_grade(row: Row) -> str:
    """Return the name of a picture's grade, without its bound."""
    return grade_in(row).name if row["status"] == "ok" else "Failed"


def picture_rank(row: Row) -> tuple[Any, ...]:
    """Return a sort key that puts the worst picture first and failures last.

    Of the pictures that show no damage, the coarsest comes first, since it is the one that could hide the most.
    """
    grade = grade_in(row)
    return (
        row.get("status") != "ok",
        -grade.severity,
        -grade.rank,
        -(row.get("max_width_mm") or 0),
        -(row.get("class_score") or 0),
        not grade.shows_damage,
        -(row.get("max_width_px") or 0),
        -(row.get("total_length_px") or 0),
        0 if grade.shows_damage else -(row.get("smallest_width_mm") or math.inf),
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
    evidence: str  # a digest of the results that were reviewed
    ends_bound: bool = False  # the computed grade was a lower bound, and the engineer says that it is the grade

    @property
    def overrules(self) -> bool:
        return self.severity != self.computed_severity or self.ends_bound


class GaugeReading(Entered):
    """A crack that was read with a gauge on site, and needs no photograph."""

    width_mm: Annotated[float, Field(ge=0)] | None = None
    angle_deg: float | None = None  # to the member's axis
    total_width_mm: Annotated[float, Field(ge=0)] | None = None  # the flexural widths, summed over the hinge
    spacing_mm: float | None = None
    at_least: bool = False  # the crack is wider than the gauge reads
    location: Annotated[str, Field(max_length=200)] = ""


class GaugedVerdict(NamedTuple):
    """The assessment of the worst of a visit's gauge readings, with its observations."""

    assessments: dict[str, dict[str, Any]]
    summary: dict[str, Any]
    reading: GaugeReading | None = None  # None if there are only observations

    @property
    def grade(self) -> Grade:
        return Grade.from_dict(self.summary["grade"])


@dataclass(frozen=True)
class MemberVisit:
    """One member on one day, with the verdict of all its pictures and readings. A picture of no member stands alone."""

    key: str  # the visit's id, which is safe in a URL
    structure: str
    member: str
    date: str | None  # the day
    rows: tuple[Row, ...]  # of its pictures, worst first
    governing: Row | None  # the worst picture; None if none has a result
    evidence: str  # changes with all that the verdict rests on, and with each review
    waiting: tuple[str, ...] = ()  # its pictures that have not been analysed yet
    messages: tuple[Message, ...] = ()  # each limitation among them makes the grade a lower bound
    latest: bool = True  # true of exactly one visit to a member
    review: Review | None = None
    lapsed_review: Review | None = None  # one that a change of the evidence has cleared
    review_history: tuple[Review, ...] = ()  # every review so far, oldest first
    results: str = ""  # the digest that a review made now would hold

    member_id: str | None = None
    structure_id: str | None = None
    revision: int = 0  # the last step that changed the visit's or the member's record
    description: Mapping[str, Any] | None = None  # the content of a member file
    storey: int | None = None
    inspector: str | None = None  # as typed for the visit
    crack_state: CrackState | None = None
    observations: tuple[str, ...] = ()
    readings: tuple[GaugeReading, ...] = ()
    gauged: GaugedVerdict | None = None
    faces: tuple[FaceSummary, ...] = ()
    dismissed: frozenset[str] = frozenset()
    described_otherwise: tuple[str, ...] = ()  # its pictures whose description is not the member's

    quantities: tuple[Quantity, ...] = ()
    defects: tuple[ListedDefect, ...] = ()
    element: ElementCount | None = None

    @property
    def title(self) -> str:
        if not self.member:
            return self.rows[0]["image"] if self.rows else self.waiting[0]
        return f"{self.structure}, {self.member}" if self.structure else self.member

    @property
    def governing_face(self) -> FaceSummary | None:
        """Return the face that governs. `governing` then holds its figures, under its governing picture's name."""
        return next((face for face in self.faces if face.number == (self.governing or {}).get("face")), None)

    @property
    def counted_rows(self) -> list[Mapping[str, Any]]:
        """Return the figures in which each crack counts once: those of its faces, and of the pictures on none."""
        mapped = {name for face in self.faces for name in face.pictures}
        return [*(face.row for face in self.faces), *(row for row in self.rows if row["image"] not in mapped)]

    @property
    def inspectors(self) -> tuple[str, ...]:
        named = {self.inspector, *(row.get("inspector") for row in self.rows)}
        return tuple(sorted(filter(None, named)))

    @property
    def cautions(self) -> tuple[str, ...]:
        """Say why the visit may hide worse damage than its computed grade."""
        return tuple(texts(message for message in self.messages if message.kind == "limitation"))

    @property
    def at_least(self) -> bool:
        """Tell whether the computed grade is only a lower bound."""
        return any(message.kind == "limitation" for message in self.messages)

    @property
    def by_readings(self) -> bool:
        """Tell whether the readings and observations without a photograph set the grade."""
        if self.gauged is None or self.governing is None:
            return self.gauged is not None
        gauged, pictured = self.gauged.grade, grade_in(self.governing)
        return (gauged.rank, gauged.shows_damage) > (pictured.rank, pictured.shows_damage)

    @property
    def computed(self) -> Grade:
        """Return the worst grade of the pictures and readings, with the bound of the whole visit."""
        if self.gauged and self.by_readings:
            return replace(self.gauged.grade, lower_bound=self.at_least)
        if self.governing is None:
            return Grade(lower_bound=True)
        return replace(grade_in(self.governing), lower_bound=self.at_least)

    @property
    def standing(self) -> Grade:
        """Return the engineer's grade, which is final, or else the computed one."""
        if self.review is None or not self.review.overrules:
            return self.computed
        return Grade(severity=self.review.severity, shows_damage=self.review.severity > 0, rank=self.review.severity)

    @property
    def computed_severity(self) -> int:
        return max(
            picture_severity(self.governing) if self.governing else 0, self.gauged.grade.severity if self.gauged else 0
        )

    @property
    def by_class(self) -> bool:
        return self.computed.by_class

    @property
    def has_failed(self) -> bool:
        """Tell whether every one of its pictures has failed, and nothing else rates it."""
        return bool(self.rows) and self.governing is None and self.gauged is None

    @property
    def computed_grade(self) -> str:
        return "Failed" if self.has_failed else self.computed.name

    @property
    def status(self) -> Literal["unreviewed", "accepted", "overruled"]:
        if self.review is None:
            return "unreviewed"
        return "overruled" if self.review.overrules else "accepted"

    @property
    def severity(self) -> int:
        """Return the severity that stands."""
        return self.review.severity if self.review and self.review.overrules else self.computed_severity

    @property
    def lower_bound(self) -> bool:
        """Tell whether the grade that stands is only a lower bound."""
        return self.at_least and self.status != "overruled"

    @property
    def grade(self) -> str:
        return self.standing.name if self.status == "overruled" else self.computed_grade

    def finding(self, units: UnitSystem = "si") -> str:
        """Word what sets the computed grade."""
        if self.gauged and self.by_readings:
            return headline(self.gauged.assessments, units) or "What was recorded on site could not be rated."
        if self.governing is None:
            return ""
        return (units == "us" and self.governing.get("finding_us")) or self.governing.get("finding") or ""


class ListedStructure(NamedTuple):
    id: str
    name: str
    building: Mapping[str, Any] | None = None  # the content of a building file


@dataclass(frozen=True)
class InspectionSummary:
    """All that the tables, the index and the report are made from."""

    title: str = ""
    units: UnitSystem = "si"
    cover: Cover = Cover()
    missing: tuple[str, ...] = ()  # the manifest's names that match no picture
    visits: tuple[MemberVisit, ...] = ()  # worst first
    cause: Cause | None = None  # the one that was given for the whole inspection
    report: ReportText = field(default_factory=ReportText)
    structures: tuple[ListedStructure, ...] = ()
    messages: tuple[Message, ...] = ()  # about the inspection as a whole
    dismissed: frozenset[str] = frozenset()

    @property
    def causes(self) -> tuple[str, ...]:
        """Return the causes that the members were assessed for."""
        return tuple(sorted({cause for visit in self.visits for cause in causes_of(visit)}))

    @property
    def rows(self) -> list[Row]:
        """Return every picture, member by member."""
        return [row for visit in self.visits for row in visit.rows]

    @property
    def draft(self) -> bool:
        return not self.visits or any(visit.review is None for visit in self.visits)

    @property
    def dates(self) -> list[str]:
        return sorted({visit.date for visit in self.visits if visit.date})

    @property
    def inspectors(self) -> list[str]:
        """Name the cover's, and then any others that the pictures name. The cover may add a qualification to a name."""
        own = self.cover.inspector
        named = {name for visit in self.visits for name in visit.inspectors}
        return list(filter(None, [own, *sorted(named - {own, *map(str.strip, own.split(","))})]))

    @property
    def quantities(self) -> list[tuple[MemberVisit, Quantity]]:
        """Return those of each member's latest visit, since an earlier one saw the same defects."""
        return [(visit, quantity) for visit in self.visits if visit.latest for quantity in visit.quantities]


def causes_of(visit: MemberVisit) -> set[str]:
    """Return the causes that a visit's pictures and readings were assessed for."""
    gauged = visit.gauged.summary.get("cause") if visit.gauged else None
    return set(filter(None, [gauged, *(row.get("cause") for row in visit.rows)]))

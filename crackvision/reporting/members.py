"""An inspection's members in the order and the words that the index and the report share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from crackvision.messages import Message
from crackvision.messages.worded import some
from crackvision.reporting.display import file_name
from crackvision.reporting.document import Badge, Cell, Facts, Signatures
from crackvision.reporting.rows import grade_badge
from crackvision.schema.inspection import Cover, InspectionSummary, MemberVisit


class Listed(NamedTuple):
    """A member with its visits, or a picture of no member."""

    number: int  # its place, worst first
    latest: MemberVisit
    earlier: list[MemberVisit]  # the newest first

    @property
    def visits(self) -> list[MemberVisit]:
        return [self.latest, *self.earlier]

    def place(self, view: str = "") -> str:
        """Name the member, or one of its pictures or faces, by its number in the report."""
        return f"No.\u00a0{self.number}" + (f", {file_name(view)}" if view else "")

    @property
    def worse_before(self) -> list[MemberVisit]:
        return [visit for visit in self.earlier if visit.severity > self.latest.severity]


def worst_first(summary: InspectionSummary) -> list[Listed]:
    """Order the members by their latest visits. Files that could not be analysed and belong to no member come last."""
    groups: dict[tuple[str, str], list[MemberVisit]] = {}
    for visit in sorted(summary.visits, key=lambda visit: (is_stray_failure(visit), not visit.latest)):
        groups.setdefault((visit.structure, visit.member) if visit.member else (visit.key, ""), []).append(visit)
    return [
        Listed(number, latest, sorted(earlier, key=lambda visit: visit.date or "", reverse=True))
        for number, (latest, *earlier) in enumerate(groups.values(), start=1)
    ]


def is_stray_failure(visit: MemberVisit) -> bool:
    return not visit.member and visit.governing is None and visit.review is None


def by_structure(members: Iterable[Listed]) -> dict[str, list[Listed]]:
    """Group the members, with the structure of the worst one first."""
    structures: dict[str, list[Listed]] = {}
    for member in members:
        structures.setdefault(member.latest.structure, []).append(member)
    return structures


def messages_about(visit: MemberVisit, view: str) -> tuple[Message, ...]:
    """Return the messages of one of a visit's pictures or faces, by its name."""
    of_pictures = {row["image"]: row.get("messages", ()) for row in visit.rows}
    return (of_pictures | {face.title: face.messages for face in visit.faces}).get(view, ())


def computed_badge(visit: MemberVisit) -> Badge:
    return Badge("Failed", "failed") if visit.has_failed else grade_badge(visit.computed)


def standing_badge(visit: MemberVisit) -> Badge:
    """Return the engineer's grade, or else the computed one."""
    return grade_badge(visit.standing) if visit.status == "overruled" else computed_badge(visit)


def review_text(visit: MemberVisit) -> str:
    if (review := visit.review) is None:
        return "Not reviewed" + (": the evidence has changed since the last review" if visit.lapsed_review else "")
    return f"{visit.status.capitalize()} by {review.reviewer} on {review.reviewed_at[:10]}"


def review_facts(visit: MemberVisit) -> Facts:
    """Return what the engineer signs for. An overruled grade and its reason lead the report, and are not repeated."""
    review = visit.review
    facts: dict[str, Cell | None] = {
        "Member's grade": standing_badge(visit) if visit.member else None,
        "Remark": review.reason if review and visit.status == "accepted" else None,
        "Action": (review.action or "None is stated.") if review else None,
        "Review": review_text(visit),
        "Inspected by": ", ".join(visit.inspectors),
    }
    if visit.member and visit.governing and len(visit.rows) > 1:
        facts["Governing picture"] = f"{visit.governing['image']}, of {len(visit.rows):,}"
    return Facts([(label, value) for label, value in facts.items() if value])


def signatures(cover: Cover, inspectors: Sequence[str] = ()) -> Signatures:
    return Signatures([("Inspector", cover.inspector or some(inspectors, 2)), ("Checker", cover.checker)])


def period(days: Iterable[str]) -> str:
    ordered = sorted(days)
    return " to ".join(dict.fromkeys(ordered[:1] + ordered[-1:]))

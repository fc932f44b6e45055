"""An inspection's members in the order and the words that the index and the report share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from crackvision.reporting.defects import NAMES
from crackvision.reporting.display import ABSENT, counted, rounded, some
from crackvision.reporting.document import Badge, Cell, Facts, Signatures
from crackvision.reporting.rows import grade_badge
from crackvision.schema.inspection import Cover, InspectionSummary, MemberVisit, Quantity, shows_damage
from crackvision.units import UnitSystem

DEFECT_NAMES = {"cracking": "Cracks", **NAMES}


class Listed(NamedTuple):
    """A member with its visits, or a picture of no member."""

    number: int  # its place, worst first
    latest: MemberVisit
    earlier: list[MemberVisit]  # the newest first

    @property
    def visits(self) -> list[MemberVisit]:
        return [self.latest, *self.earlier]

    @property
    def worse_before(self) -> list[MemberVisit]:
        return [visit for visit in self.earlier if visit.severity > self.latest.severity]


def worst_first(summary: InspectionSummary) -> list[Listed]:
    """By each member's latest visit. Files that could not be analysed and belong to no member come last."""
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
    """The structure with the worst member first."""
    structures: dict[str, list[Listed]] = {}
    for member in members:
        structures.setdefault(member.latest.structure, []).append(member)
    return structures


def computed_badge(visit: MemberVisit) -> Badge:
    return Badge("Failed", "failed") if visit.has_failed else grade_badge(visit.computed)


def standing_badge(visit: MemberVisit) -> Badge:
    """The engineer's grade, or else the computed one."""
    return grade_badge(visit.standing) if visit.status == "overruled" else computed_badge(visit)


def review_text(visit: MemberVisit) -> str:
    if (review := visit.review) is None:
        return "Not reviewed" + (": the evidence has changed since the last review" if visit.lapsed_review else "")
    return f"{visit.status.capitalize()} by {review.reviewer} on {review.reviewed_at[:10]}"


def review_facts(visit: MemberVisit) -> Facts:
    """What the engineer signs for, in full."""
    review = visit.review
    overruled = visit.status == "overruled"
    facts: dict[str, Cell | None] = {
        "Engineer's grade": standing_badge(visit) if overruled else None,
        "Computed grade": computed_badge(visit) if overruled or (visit.member and visit.cautions) else None,
        "Reason" if overruled else "Remark": review.reason if review else None,
        "Recommended action": (review.action or "None is stated.") if review else None,
        "Review": review_text(visit),
        "Inspected by": ", ".join(visit.inspectors),
    }
    if visit.member and visit.governing:
        facts["Governing picture"] = visit.governing["image"] + f", of {len(visit.rows):,}" * (len(visit.rows) > 1)
    cautions = {"Computed grade": visit.cautions} if visit.member and visit.cautions else {}
    return Facts([(label, value) for label, value in facts.items() if value], cautions=cautions)


def signatures(cover: Cover, inspectors: Sequence[str] = ()) -> Signatures:
    return Signatures([("Inspector", cover.inspector or some(inspectors, 2)), ("Checker", cover.checker)])


def amount_text(quantity: Quantity, units: UnitSystem) -> str:
    """An area has two digits, like a spall's own. A length stops at a hundredth of a metre or a foot."""
    value, unit = quantity.shown(units)
    digits, finest = (2, 0.001) if quantity.defect == "spalling" else (3, 0.01)
    return ABSENT if value is None else f"{rounded(value, digits, finest)} {unit}"


def totals(visits: Iterable[MemberVisit], units: UnitSystem) -> Iterator[tuple[str, str, list[str]]]:
    """For each defect that these visits found: its name, its amount by condition state, and the cautions on that."""
    found = [(visit, quantity) for visit in visits for quantity in visit.quantities]
    for defect, name in DEFECT_NAMES.items():
        if not (own := [(visit, quantity) for visit, quantity in found if quantity.defect == defect]):
            continue
        amounts: dict[int | None, float] = {}
        for _, quantity in own:
            if quantity.amount is not None:
                amounts[quantity.condition_state] = amounts.get(quantity.condition_state, 0) + quantity.amount
        parts = [
            amount_text(Quantity(own[0][1].defect, state, amount=amounts[state]), units)
            + (f" in condition state {state}" if state else " with no measured width")
            for state in sorted(amounts, key=lambda state: -(state or 0))
        ]
        cautions = []
        damaged = [sum(map(shows_damage, visit.rows)) for visit in _once(own)]
        several = max(damaged) > 1 or sum(not visit.member for visit in _once(own)) > 1
        several = several or any(quantity.overlap for _, quantity in own)
        if amounts and several:
            cautions.append("Summed over several pictures: where they overlap, the same damage is counted twice.")
        if amounts and (unscaled := sum(quantity.unscaled for _, quantity in own)):
            cautions.append(f"Leaves out {unscaled:,} in pictures without a scale.")
        yield name, "; ".join(parts) or f"{sum(one.count for _, one in own):,} found; no scale to measure by", cautions


def _once(found: Iterable[tuple[MemberVisit, Quantity]]) -> Iterable[MemberVisit]:
    return {visit.key: visit for visit, _ in found}.values()


def missing_notice(summary: InspectionSummary) -> str:
    number = counted(len(summary.missing), "picture")
    return f"Not found: {number} that the manifest lists ({some(summary.missing, 20)})." if summary.missing else ""


def period(days: Iterable[str]) -> str:
    ordered = sorted(days)
    return " to ".join(dict.fromkeys(ordered[:1] + ordered[-1:]))

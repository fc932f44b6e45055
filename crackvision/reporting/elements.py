"""The owner's element table: one set of rows for elements.csv, the workbook, the page and the report."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from crackvision.messages import Message, texts
from crackvision.reporting.display import ABSENT
from crackvision.schema.inspection import MemberVisit
from crackvision.schema.inventory import DAMAGE_NAMES, ELEMENTS, STATES, DamageKind, ElementCount

COLUMNS = [
    *("structure", "member", "element", "defect", "unit", "total", "cs1", "cs2", "cs3", "cs4"),
    *("not_photographed", "note"),
]
HEADER = ["Element or defect", "Unit", "Total", "State 1", "State 2", "State 3", "State 4", "Not seen"]


class ElementRow(NamedTuple):
    """A member's row, one of its defects' rows, or a structure's total of one element, whose `member` is empty."""

    structure: str
    member: str
    element: int
    defect: DamageKind | None
    total: int | None
    states: tuple[int, ...] | None  # None if they are not known
    unseen: int | None = None
    messages: tuple[Message, ...] = ()

    @property
    def unit(self) -> str:
        return ELEMENTS[self.element].unit

    @property
    def whose(self) -> str:
        """Return what stands before the row: the member's name, nothing before its defects, or the word for a total."""
        return "" if self.defect else self.member or "All members"

    @property
    def limitations(self) -> list[Message]:
        return [message for message in self.messages if message.kind == "limitation"]

    def record(self) -> dict[str, Any]:
        """Return the row for a program, under `COLUMNS`."""
        whose = self.structure, self.member, self.element, self.defect, self.unit
        note = " ".join(texts(self.limitations, "report"))
        values = (*whose, self.total, *(self.states or [None] * len(STATES)), self.unseen, note)
        return dict(zip(COLUMNS, values, strict=True))

    def cells(self) -> list[str]:
        """Return the row as people read it, under `HEADER`."""
        name = DAMAGE_NAMES[self.defect] if self.defect else f"{self.element} {ELEMENTS[self.element].name}"
        numbers = [self.total, *(self.states or [None] * len(STATES)), self.unseen]
        shown = [ABSENT if number is None else f"{number:,}" for number in numbers]
        return [name, self.unit.replace("2", "²"), *shown[:-1], "" if self.defect else shown[-1]]


def member_rows(visit: MemberVisit) -> list[ElementRow]:
    """Return the member's own row and then one for each defect; none if the member has no element number."""
    if (count := visit.element) is None:
        return []
    whose = visit.structure, visit.member or visit.title, count.element
    rows = [ElementRow(*whose, None, count.total, count.states(), count.unseen, count.messages)]
    for defect in dict.fromkeys(one.defect for one in count.affected if one.defect):
        states = _states_of(defect, count)
        rows.append(ElementRow(*whose, defect, sum(states), states))
    return rows


def _states_of(defect: DamageKind, count: ElementCount) -> tuple[int, ...]:
    own = [one for one in count.affected if one.defect == defect]
    return tuple(sum(one.amount for one in own if one.condition_state == state) for state in STATES)


def element_rows(visits: Iterable[MemberVisit]) -> Iterator[ElementRow]:
    """Yield the rows of each member's latest visit, structure by structure, and each structure's totals after them."""
    structures: dict[str, list[ElementRow]] = {}
    for visit in (visit for visit in visits if visit.latest):
        structures.setdefault(visit.structure, []).extend(member_rows(visit))
    for rows in structures.values():
        yield from rows
        for element in sorted({row.element for row in rows}):
            yield _structure_total([row for row in rows if row.element == element and row.defect is None])


def _structure_total(members: list[ElementRow]) -> ElementRow:
    """Sum the members. What one of them does not know, the sum does not know either."""
    totals, states, unseen = ([getattr(row, name) for row in members] for name in ("total", "states", "unseen"))
    return members[0]._replace(
        member="",
        total=None if None in totals else sum(totals),
        states=None if None in states else tuple(map(sum, zip(*states, strict=True))),
        unseen=None if None in unseen else sum(unseen),
        messages=tuple(dict.fromkeys(message for row in members for message in row.messages)),
    )

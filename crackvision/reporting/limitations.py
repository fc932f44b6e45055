"""A report's limitations, which stand once in a section of their own, and the short marks that point to them."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from crackvision.messages import Message, Sentence
from crackvision.messages.reports import EarlierRelease
from crackvision.messages.worded import some
from crackvision.reporting.document import Block, Cell, Heading, Table
from crackvision.units import UnitSystem

_MOST_WORDINGS, _MOST_PLACES = 12, 6  # of one mark; of one wording


class Limitations:
    """Gathers limitations while a report is written. Those of one kind share a mark, whatever their values."""

    def __init__(self, units: UnitSystem) -> None:
        self._units = units
        self._places: dict[str, dict[str, dict[str, None]]] = {}  # code -> wording -> where it applies

    def mark(self, messages: Iterable[Message], where: str = "") -> str:
        """Keep the limitations among the messages, and return the mark for a number, such as " [L1, L3–L5]"."""
        codes = set()
        for message in (EarlierRelease() if isinstance(one, Sentence) else one for one in messages):
            if message.kind == "limitation":
                wordings = self._places.setdefault(message.code, {})
                wordings.setdefault(message.text("report", self._units), {}).update({where: None} if where else {})
                codes.add(message.code)
        numbers = [number for number, code in enumerate(self._places, start=1) if code in codes]
        runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
        marks = [f"L{run[0]}–L{run[-1]}" if len(run) > 2 else ", ".join(f"L{one}" for one in run) for run in runs]
        return f" [{', '.join(marks)}]" if marks else ""

    def blocks(self) -> Iterator[Block]:
        """Yield the section, after the last mark has been given."""
        rows: list[list[Cell]] = []
        for number, wordings in enumerate(self._places.values(), start=1):
            lines = [(text, list(places)) for text, places in wordings.items()]
            if rest := lines[_MOST_WORDINGS:]:
                others = list(dict.fromkeys(place for _, places in rest for place in places))
                lines[_MOST_WORDINGS:] = [("The same holds with other values, which summary.csv gives.", others)]
            for place, (text, places) in enumerate(lines):
                rows.append(["" if place else f"L{number}", text, some(places, _MOST_PLACES, "; ")])
        if not rows:
            return
        yield Heading("Limitations")
        columns = 3 if any(row[2] for row in rows) else 2
        header, caption = (
            ["Mark", "Limitation", "Applies to"],
            "A mark such as [L1] after a number refers to this table",
        )
        yield Table(header[:columns], [row[:columns] for row in rows], "lWn"[:columns], caption)

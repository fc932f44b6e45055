"""The appendices of an inspection's report: the photographs, the methods, and the models and files behind them."""

from collections.abc import Iterable, Iterator
from typing import cast

from crackvision.reporting import members, provenance, rows
from crackvision.reporting.display import ABSENT, Ruler, shortened
from crackvision.reporting.document import Block, Bullets, Cell, Facts, Heading, Paragraph, Table
from crackvision.reporting.findings import Fact
from crackvision.reporting.legend import key_to_marks, without_prompts
from crackvision.reporting.structural.cards import Card
from crackvision.schema.inspection import InspectionSummary, Row
from crackvision.schema.result import Result

_MOST_PICTURES, _MOST_FAILURES, _LONGEST_CAUSE = 1000, 200, 300


class Appendix:
    """Gathers how the reported results were made while the members are written."""

    def __init__(self, summary: InspectionSummary) -> None:
        self._summary = summary
        self._marks: dict[str, None] = {}
        self._measuring: dict[str, None] = {}
        self._assumptions: dict[tuple[str, str], dict[str, None]] = {}
        self._models: dict[Fact, None] = {}
        self._files: list[list[Cell]] = []

    def add(self, name: str, result: Result) -> None:
        """Keep what is to be said about a governing picture."""
        self._marks |= dict.fromkeys(key_to_marks(without_prompts(result)))
        self._measuring |= dict.fromkeys(provenance.methods(result))
        software = "Software", f"crackvision {result.provenance.version}"
        self._models |= dict.fromkeys([*provenance.models(result), software])
        size = f"{result.image.width_px} × {result.image.height_px} px"
        about = ", ".join(filter(None, [size, provenance.position_of(result)]))
        self._files.append([name, f"{about}\n{result.provenance.image_sha256}"])

    def add_methods(self, methods: Iterable[Card]) -> None:
        for card in methods:
            self._assumptions.setdefault((card.title, card.source), {}).update(dict.fromkeys(card.assumptions))

    def blocks(self) -> Iterator[Block]:
        yield from self._photographs()
        if not self._files and not self._assumptions:
            return
        yield from (Heading("Appendix B. Methods and assumptions"), Paragraph(provenance.DISCLAIMER))
        for title, items in (("Measurement", self._measuring), ("Marks on the figures", self._marks)):
            if items:
                yield Bullets(list(items), title)
        for (title, source), assumptions in self._assumptions.items():
            yield Bullets([*assumptions, f"Source: {source}."], title)
        if self._files:
            yield from (Heading("Appendix C. Models and files"), Facts(sorted(self._models)))
            yield Table(["Photograph", "Size, place and SHA-256"], self._files, "wl", "The governing photographs")

    def _photographs(self) -> Iterator[Block]:
        listed = [row for member in members.worst_first(self._summary) for visit in member.visits for row in visit.rows]
        if not listed:
            return
        yield Heading("Appendix A. Photographs")
        if analysed := [row for row in listed if row["status"] == "ok"]:
            header = ["Photograph", "Computed grade", "Scale", "Finest\nvisible", "Largest width", "Corrections"]
            lines = [self._line(row) for row in analysed[:_MOST_PICTURES]]
            yield Table(header, lines, "Wlrrrw", "The photographs that were analysed")
        failed = [row for row in listed if row["status"] != "ok"]
        if failed and self._summary.draft:  # a cause tells the operator what to do, so only a draft gives it
            causes = [[row["image"], shortened(rows.cause_of(row), _LONGEST_CAUSE)] for row in failed[:_MOST_FAILURES]]
            yield Table(["File", "Cause"], causes, "wW", "The files that could not be analysed")
        elif failed:
            yield Bullets([row["image"] for row in failed[:_MOST_FAILURES]], "These files could not be analysed")
        if len(analysed) > _MOST_PICTURES or len(failed) > _MOST_FAILURES:
            yield Paragraph(f"These are the first of {len(listed):,} files; summary.csv lists all.", small=True)

    def _line(self, row: Row) -> list[Cell]:
        units, scale = self._summary.units, row.get("mm_per_px")
        ruler = Ruler(units, scale is not None)
        finest = row.get("smallest_width_mm") if ruler.scaled else row.get("smallest_width_px")
        return [
            row["image"],
            rows.badge_of(row).text,
            f"{ruler.shown(scale):.3g} {ruler.unit}/px" if scale else "None",
            ruler.limit(finest) if finest else ABSENT,
            rows.width_of(cast(Row, rows.completed(row, units)), units) or ABSENT,
            row.get("corrections") or ABSENT,
        ]

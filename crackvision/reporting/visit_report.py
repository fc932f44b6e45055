"""The body of an inspection's report: structure by structure, each member's visits, and the methods behind them.

So that a report of hundreds of pictures is quick to make and can be sent, only the worst members' governing pictures
are drawn afresh. The next pictures are shown by their stored thumbnails, and the rest are listed.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from crackvision.errors import InputError
from crackvision.reporting import defects, figures, findings, members, provenance, rows
from crackvision.reporting.crack_table import crack_table
from crackvision.reporting.display import Caption, counted, for_paper, shortened
from crackvision.reporting.document import (
    Block,
    Bullets,
    Cell,
    Facts,
    Figure,
    Figures,
    Heading,
    Paragraph,
    Section,
    Stacked,
    Table,
)
from crackvision.reporting.folder import OVERLAY_FILE, RESULT_FILE, THUMBNAIL_FILE
from crackvision.reporting.legend import key_to_marks
from crackvision.reporting.members import Listed
from crackvision.reporting.overlay import overlay_with_key
from crackvision.reporting.pictures import Pixels, fitted, jpeg, reduced_jpeg
from crackvision.reporting.structural.cards import cards
from crackvision.schema.inspection import MemberVisit, Row
from crackvision.schema.result import Result, load_result
from crackvision.units import UnitSystem

MOST_DRAWN, MOST_THUMBNAILS = 40, 300
_MOST_OTHERS, _OTHERS_IN_ALL = 30, 1000  # pictures listed beside the governing ones: of one visit, and of all
_PICTURE_BOX, _PICTURE_MM, _THUMBNAIL_PX = (1100, 600), 80, 400
_QUALITY, _DETAIL_QUALITY = 70, 55
_MOST_ROWS = 5  # of cracks, and of defects
_LONGEST_NOTE = 500

PictureOf = Callable[[str], Pixels | None]
"""The pixels behind a row's name; None if the picture was moved or changed."""


class VisitSections:
    def __init__(self, root: Path, units: UnitSystem, picture_of: PictureOf) -> None:
        self._root, self._units, self._picture_of = root, units, picture_of
        self._methods: dict[str, None] = {}
        self._sources: dict[tuple[str, str], dict[str, None]] = {}
        self._models: dict[findings.Fact, None] = {}

    def blocks(self, listed: list[Listed]) -> Iterator[Block]:
        visits = [member.latest for member in listed] + [visit for member in listed for visit in member.earlier]
        governing = [visit.governing["image"] for visit in visits if visit.governing]
        others = [row["image"] for visit in visits for row in _others(visit)[:_MOST_OTHERS]][:_OTHERS_IN_ALL]
        drawn = set(governing[:MOST_DRAWN])
        pictured, mentioned = set([*governing[MOST_DRAWN:], *others][:MOST_THUMBNAILS]), set(others)
        structures = members.by_structure(listed)
        for structure, own in structures.items():
            noun = "Member" if any(member.latest.member for member in own) else "Picture"
            unnamed = f"{noun} by {noun.lower()}" if len(structures) == 1 else f"{noun}s of no named structure"
            heading: list[Block] = [Heading(structure or unnamed)]
            for member in own:
                for visit in member.visits:
                    blocks = list(self._visit(member.number, visit, drawn, pictured))
                    # A member's grade stays on one page with the picture that it rests on.
                    end = next((at + 1 for at, block in enumerate(blocks) if isinstance(block, Figures)), len(blocks))
                    yield from (Section([*heading, *blocks[:end]]), *blocks[end:])
                    yield from self._other_pictures(visit, pictured, mentioned)
                    heading = []
        yield from self._closing()

    def _visit(self, number: int, visit: MemberVisit, drawn: set[str], pictured: set[str]) -> Iterator[Block]:
        day = "" if visit.date is None else f", {'' if visit.latest else 'earlier visit of '}{visit.date}"
        yield Heading(f"{number}. {visit.member or visit.title}{day}", 2, badges=[members.standing_badge(visit)])
        yield members.review_facts(visit)
        if visit.governing is None:
            return
        row = rows.completed(visit.governing, self._units)
        if row["image"] not in drawn:
            yield self._briefly(row, with_thumbnail=row["image"] in pictured)
            return
        try:
            result = load_result(self._root / row["image"] / RESULT_FILE)
        except InputError:
            yield self._briefly(row, with_thumbnail=True)
            yield Paragraph("Its result.json cannot be read, so no more is shown.", small=True)
        else:
            yield from self._in_full(row, result)

    def _in_full(self, row: Row, result: Result) -> Iterator[Block]:
        methods = cards(result.assessments, self._units)
        yield Paragraph(" ".join([row["finding"], *findings.remarks(result)]))
        yield from self._figures(row["image"], result)
        facts = findings.cautioned_facts(result, methods, self._units)
        about = provenance.identification(result, Caption(row["image"], _note(row), row["date"]))
        about += [("Label", row["label"]), ("Picture's SHA-256", result.provenance.image_sha256)]
        about = [(label, text) for label, text in about if text and label not in ("Member", "Date")]
        yield replace(facts, rows=[*facts.rows, *about])
        if result.defects:
            yield defects.table(result, self._units, _MOST_ROWS)
        if result.cracks:
            yield crack_table(result, self._units, _MOST_ROWS)
        totals = {"defects": len(result.defects), "cracks": len(result.cracks)}
        if cut := [f"{number:,} {noun}" for noun, number in totals.items() if number > _MOST_ROWS]:
            yield Paragraph(f"The {_MOST_ROWS} most important of {' and of '.join(cut)}.", small=True)

        self._methods |= dict.fromkeys(provenance.methods(result))
        software = "Software", f"crackvision {result.provenance.version}"
        self._models |= dict.fromkeys([*provenance.models(result), software])
        for card in (card for card in methods if card.status != "not_applicable"):
            assumptions = dict.fromkeys(map(for_paper, card.assumptions))
            self._sources.setdefault((card.title, card.source), {}).update(assumptions)

    def _figures(self, name: str, result: Result) -> Iterator[Block]:
        """The marked picture, and under it the plain one with the details of what governs."""
        if (image := self._picture_of(name)) is None:
            if stored := self._stored(name, OVERLAY_FILE, _PICTURE_BOX[0]):
                yield Figures([stored], tallest_mm=_PICTURE_MM)
            yield Paragraph("The original was moved or changed after the analysis, so it is not shown.", small=True)
            return
        picture, is_damaged = fitted(image, *_PICTURE_BOX), bool(result.cracks or result.defects)
        marked = overlay_with_key(result, picture.copy(), units=self._units, size=1.15)
        content = jpeg(marked, quality=_QUALITY, sharp_colours=True)
        yield Figures([Figure(content, key_to_marks(result))], tallest_mm=_PICTURE_MM if is_damaged else 55)
        if is_damaged:
            spalls = figures.defect_details(result, image, self._units, most=1, quality=_DETAIL_QUALITY)
            widths = figures.width_details(
                result, image, self._units, folder=self._root / name, most=2 - len(spalls), quality=_DETAIL_QUALITY
            )
            plain = Figure(jpeg(fitted(picture, 540, 360), quality=_QUALITY), "As supplied, without marks")
            yield Figures([plain, *widths, *spalls], columns=3, tallest_mm=36)

    def _briefly(self, row: Row, *, with_thumbnail: bool, named: bool = False) -> Section:
        name = [Paragraph(row["image"], badges=[rows.badge_of(row)])] if named else []
        thumbnail = self._stored(row["image"], THUMBNAIL_FILE, _THUMBNAIL_PX) if with_thumbnail else None
        return Section([*name, _finding(row)], thumbnail)

    def _other_pictures(self, visit: MemberVisit, pictured: set[str], mentioned: set[str]) -> Iterator[Block]:
        others = _others(visit)
        shown = [rows.completed(row, self._units) for row in others if row["image"] in mentioned]
        listed: list[list[Cell]] = []
        for row in shown:
            if row["image"] in pictured:
                yield self._briefly(row, with_thumbnail=True, named=True)
            else:
                listed.append([row["image"], rows.badge_of(row), _finding(row)])
        if listed:
            yield Table(["Other picture", "Grade", "Finding"], listed, "nlw")
        if rest := len(others) - len(shown):
            yield Paragraph(f"summary.csv lists {counted(rest, 'more picture')} of this visit, none worse.", small=True)

    def _stored(self, name: str, file: str, longest_side: int) -> Figure | None:
        with suppress(OSError):
            content = reduced_jpeg((self._root / name / file).read_bytes(), longest_side, quality=_QUALITY)
            return Figure(content) if content else None
        return None

    def _closing(self) -> Iterator[Block]:
        if not self._methods:
            return
        yield Heading("Methods and assumptions")
        yield Paragraph(
            "Gathered from the pictures that are shown in full. A picture's own report says which apply to it."
        )
        yield Bullets(list(self._methods), "Measurement")
        for (title, source), assumptions in self._sources.items():
            yield Bullets([*assumptions, f"Source: {source}."], title)
        yield from (Paragraph(provenance.DISCLAIMER, small=True), Heading("Provenance"), Facts(sorted(self._models)))


def _others(visit: MemberVisit) -> list[Row]:
    """The analysed pictures that do not govern, worst first."""
    governing = visit.governing and visit.governing["image"]
    return [row for row in visit.rows if row["status"] == "ok" and row["image"] != governing]


def _note(row: Row) -> str:
    text = shortened(row["notes"] or "", _LONGEST_NOTE)
    return f"{text} (in full in summary.csv)" if len(text) > _LONGEST_NOTE else text


def _finding(row: Row) -> Stacked:
    remarks = {"Corrections": row["corrections"], "Notes": _note(row)}
    lines = [row["finding"], *(f"{label}: {text}" for label, text in remarks.items() if text)]
    return Stacked("\n".join(lines), [row["warnings"]] if row["warnings"] else [])

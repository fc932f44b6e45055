"""The report on a whole inspection, written for the client.

The engineer's own words lead. The summary, the members and the quantities follow, and then the limitations, each once.
What only a checker needs stands in the appendices. Only a draft speaks to the operator, in its to-do list.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path
from typing import Any

from crackvision.messages import Message, message_from_json
from crackvision.messages.quantities import SetAside
from crackvision.messages.reports import MissingPictures
from crackvision.messages.worded import some
from crackvision.reporting import elements, members
from crackvision.reporting.appendix import Appendix
from crackvision.reporting.display import ABSENT, counted
from crackvision.reporting.document import (
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    Heading,
    KeyFinding,
    Notice,
    Paragraph,
    Section,
    Table,
    TitlePage,
)
from crackvision.reporting.folder import DOCX_FILE, PDF_FILE
from crackvision.reporting.limitations import Limitations
from crackvision.reporting.members import Listed
from crackvision.reporting.prompts import to_do_blocks
from crackvision.reporting.quantities import amount_text, limitations_of, quantity_name, totals
from crackvision.reporting.summary_table import reported_members, summary_table
from crackvision.reporting.visit_report import MemberSections, PictureOf, paragraphs
from crackvision.schema.inspection import InspectionSummary
from crackvision.schema.inventory import Quantity
from crackvision.schema.report_text import PRIORITIES, ReportText
from crackvision.structural.condition_states import EDITION

MOST_LISTED, _MOST_ROWS = 1000, 2000  # members; rows of a table of quantities
_MOST_GOVERNING = 6  # photographs beside a building's result
_CAUSES = {"service": "for damage in service", "earthquake": "for damage by an earthquake"}
_GRADES = (
    "A grade runs from slight through light, moderate and severe to critical. It orders the findings, and is not a "
    "rating under any code. Ranges in brackets are 90 % intervals."
)
_CLASSES = "A grade that begins with “Class” was read from the look of a photograph by a trained model, not measured."
_ELEMENT_RULE = "Each unit of an element counts once, in the state of the worst defect on its photographed faces."
_REPAIR_RULE = "A crack counts at its whole length in the band of its largest width, as it would be repaired."
_STATES = f"The condition states are those of the {EDITION}: 1 good, 2 fair, 3 poor and 4 severe."


def write_inspection_reports(
    summary: InspectionSummary,
    root: Path,
    files: Collection[str] = (PDF_FILE,),
    *,
    picture_of: PictureOf = lambda name: None,
    folder: Path | None = None,
) -> None:
    """Write inspection.pdf, inspection.docx or both from the results under `root`, into `folder` if that is given."""
    document = inspection_report(summary, root, picture_of)
    if PDF_FILE in files:
        from crackvision.reporting.render import write_pdf

        write_pdf(document, (folder or root) / PDF_FILE)
    if DOCX_FILE in files:
        from crackvision.reporting.word import write_docx

        write_docx(document, (folder or root) / DOCX_FILE)


def inspection_report(summary: InspectionSummary, root: Path, picture_of: PictureOf) -> Document:
    listed, limitations, appendix = reported_members(summary), Limitations(summary.units), Appendix(summary)
    sections = MemberSections(root, summary, picture_of, limitations, appendix)
    buildings = _building_results(summary)
    blocks = [
        *to_do_blocks(summary, "report", [one for building in buildings for one in _messages_of(building)]),
        *_scope(summary, listed, limitations),
        *_engineers_sections(summary.report),
        *_summary(summary, listed, limitations),
        *(block for building in buildings for block in _building(building, summary, limitations, sections)),
        *sections.blocks(listed[:MOST_LISTED]),
        *_element_quantities(summary, listed, limitations),
        *_repair_quantities(summary, listed, limitations),
        *limitations.blocks(),
        *appendix.blocks(),
    ]
    numbered = list(_numbered(blocks, count(1), count(1)))
    stamp = "DRAFT" if summary.draft else ""
    return Document("Inspection report", summary.title, numbered, summary.units, _title_page(summary), stamp)


def _numbered(blocks: Sequence[Block], figures: Iterator[int], tables: Iterator[int]) -> Iterator[Block]:
    """Number the figures and the tables that have captions."""
    for block in blocks:
        match block:
            case Figures():
                yield replace(block, figures=[replace(one, number=next(figures)) for one in block.figures])
            case Table() if block.caption:
                yield replace(block, number=next(tables))
            case Section():
                yield replace(block, blocks=list(_numbered(block.blocks, figures, tables)))
            case _:
                yield block


def _title_page(summary: InspectionSummary) -> TitlePage:
    cover, reviews = summary.cover, [visit.review for visit in summary.visits if visit.review]
    status = "An engineer has reviewed every grade."
    if summary.draft:
        status = f"DRAFT. An engineer has reviewed {len(reviews):,} of {counted(len(summary.visits), 'grade')}."
    facts = {
        "Client": cover.client,
        "Job": cover.job,
        "Structure": some(sorted({visit.structure for visit in summary.visits} - {""}), 8, "; "),
        "Inspected on": members.period(summary.dates) or "No date is recorded",
        "Inspected by": some(summary.inspectors, 8, "; "),
        "Reviewed on": members.period(review.reviewed_at[:10] for review in reviews),
        "Reviewed by": some(sorted({review.reviewer for review in reviews}), 8, "; "),
        "Status": status,
    }
    signatures = members.signatures(cover, summary.inspectors)
    logo = Figure(cover.logo) if cover.logo else None
    return TitlePage(cover.firm, logo, [(label, text) for label, text in facts.items() if text], signatures)


def _scope(summary: InspectionSummary, listed: list[Listed], limitations: Limitations) -> Iterator[Block]:
    named = [member.latest for member in listed if member.latest.member]
    analysed = sum(row["status"] == "ok" for row in summary.rows)
    extent = counted(analysed, "photograph")
    if named:
        structures = len({visit.structure for visit in named} - {""})
        within = f" in {structures:,} structures" * (structures > 1)
        extent = f"{counted(len(named), 'member')}{within}, with {extent}"
    sentences = [f"This report covers {extent}."]
    if len(summary.causes) == 1:
        sentences.append(f"The assessment is {_CAUSES[summary.causes[0]]}.")
    if failed := len(summary.rows) - analysed:
        sentences.append(f"Appendix A names {counted(failed, 'file')} that could not be analysed.")
    if waiting := sum(len(visit.waiting) for visit in summary.visits):
        sentences.append(f"It leaves out {counted(waiting, 'photograph')} that had not been analysed yet.")
    messages = [*summary.messages, *[MissingPictures(summary.missing)] * bool(summary.missing)]
    yield Heading("Scope")
    yield from paragraphs(summary.report.scope)
    yield Paragraph(" ".join(sentences) + limitations.mark(messages, "The inspection"))


def _engineers_sections(text: ReportText) -> Iterator[Block]:
    for title, words in (("Description of the structure", text.description), ("Conclusions", text.conclusions)):
        if words.strip():
            yield from (Heading(title), *paragraphs(words))
    repairs = [one for one in text.repairs if (one.where + one.work + one.quantity).strip()]
    rows = [
        [str(number), repair.priority.capitalize(), repair.where, repair.work, repair.quantity]
        for number, repair in enumerate(sorted(repairs, key=lambda one: PRIORITIES.index(one.priority)), start=1)
    ]
    if rows:
        yield Heading("Recommended repairs")
        yield Table(["No.", "Priority", "Where", "Repair", "Quantity"], rows, "rlnWn", "Repairs, the most urgent first")


def _summary(summary: InspectionSummary, listed: list[Listed], limitations: Limitations) -> Iterator[Block]:
    yield Heading("Summary")
    if not listed:
        yield Paragraph("No photograph could be analysed.")
        return
    yield summary_table(listed[:MOST_LISTED], summary.units, limitations.mark)
    notes = {
        f"These are the worst {MOST_LISTED:,} of {len(listed):,}; members.csv lists all.": len(listed) > MOST_LISTED,
        _GRADES: True,
        _CLASSES: any(members.standing_badge(member.latest).look.startswith("class") for member in listed),
        _STATES: any(one.condition_state for member in listed for one in member.latest.defects),
    }
    yield Paragraph(" ".join(text for text, needed in notes.items() if needed), small=True)


def _building_results(summary: InspectionSummary) -> list[dict[str, Any]]:
    """Assess each structure whose members have been given storeys."""
    if not any(visit.storey for visit in summary.visits):
        return []
    from crackvision.reporting.structural.structures import structure_result

    return list(filter(None, (structure_result(summary, structure.id) for structure in summary.structures)))


def _messages_of(building: dict[str, Any]) -> list[Message]:
    return [message_from_json(one) for kind in ("reasons", "warnings") for one in building["messages"][kind]]


def _building(
    building: dict[str, Any], summary: InspectionSummary, limitations: Limitations, sections: MemberSections
) -> Iterator[Block]:
    """Yield a building's result. Its notices are left out, since their messages stand in the report's own lists."""
    from crackvision.reporting.structural.building import building_blocks

    yield Heading(f"The building: {building['name']}")
    for block in building_blocks(building, summary.units, "report", draft=False):
        if isinstance(block, KeyFinding):
            yield replace(block, text=block.text + limitations.mark(_messages_of(building), building["name"]))
        elif not isinstance(block, Notice):
            yield block
    governing = building.get("governing_photographs", ())[:_MOST_GOVERNING]
    captions = {one["photograph"]: f"{one['member']}, which governs the building's result" for one in governing}
    yield from sections.thumbnails(captions)


def _element_quantities(summary: InspectionSummary, listed: list[Listed], limitations: Limitations) -> Iterator[Block]:
    if not (rows := list(elements.element_rows(summary.visits))):
        return
    yield Heading("Element quantities")
    places = {(one.latest.structure, one.latest.member or one.latest.title): one.place() for one in listed}
    for structure, own in groupby(rows[:_MOST_ROWS], key=lambda row: row.structure):
        lines = []
        for row in own:
            name, unit, total, *states = row.cells()
            marks = limitations.mark(row.messages, places.get((structure, row.member), ""))
            lines.append([row.whose, name + marks, unit, total, *states])
        yield Table(["Member", *elements.HEADER], lines, "wWlrrrrrr", f"Elements of {structure or 'the structure'}")
    yield Paragraph(_ELEMENT_RULE, small=True)
    if len(rows) > _MOST_ROWS:
        yield Paragraph(f"These are the first {_MOST_ROWS:,} of {len(rows):,} rows; elements.csv has all.", small=True)


def _repair_quantities(summary: InspectionSummary, listed: list[Listed], limitations: Limitations) -> Iterator[Block]:
    def lines(name: str, quantities: Sequence[Quantity], where: str) -> Iterator[list[Cell]]:
        for place, one in enumerate(quantities):
            amount = amount_text(one, summary.units) + limitations.mark(limitations_of(one), where)
            what = quantity_name(one, summary.units)
            yield ["" if place else name, what, str(one.condition_state or ABSENT), f"{one.count:,}", amount]

    rows: list[list[Cell]] = []
    measured = [member for member in listed if any(one.amount is not None for one in member.latest.quantities)]
    for member in measured:
        visit, where = member.latest, member.place()
        aside = limitations.mark([SetAside()] * any(one.is_set_aside for one in visit.defects), where)
        rows += lines(f"{member.number}. {visit.title}{aside}", visit.quantities, where)
    if not rows:
        return
    yield Heading("Repair quantities")
    whole = totals([one for member in listed for one in member.latest.quantities])
    table = [*rows[:_MOST_ROWS], *(lines("Total", whole, "") if len(measured) > 1 else ())]
    yield Table(["Member", "Defect", "State", "Count", "Quantity"], table, "WWrrr", "Defects at the latest visit")
    yield Paragraph(_REPAIR_RULE, small=True)
    if len(rows) > _MOST_ROWS:
        yield Paragraph(f"These are the first {_MOST_ROWS:,} rows; quantities.csv has all.", small=True)

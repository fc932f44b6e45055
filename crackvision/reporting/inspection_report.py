"""The report on a whole inspection: the cover, a one-page summary, the lists, and then member by member."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from crackvision.reporting import members, rows
from crackvision.reporting.display import ABSENT, counted, shortened, some
from crackvision.reporting.document import (
    Badge,
    Block,
    Cell,
    Document,
    Facts,
    Figure,
    Finding,
    Heading,
    Notice,
    Page,
    Paragraph,
    Stacked,
    Table,
    TitlePage,
)
from crackvision.reporting.folder import PDF_FILE
from crackvision.reporting.members import Listed
from crackvision.reporting.render import write_pdf
from crackvision.reporting.visit_report import PictureOf, VisitSections
from crackvision.schema.inspection import InspectionSummary, MemberVisit, Quantity
from crackvision.units import UnitSystem

MOST_LISTED, _MOST_FAILURES, _MOST_QUANTITIES = 1000, 200, 2000
_SUMMARY_LINES, _LETTERS_A_LINE = 50, 110  # of the room that the summary has for its members
_MOST_NAMED = 15  # on the summary, after those whose findings it gives
_LONGEST_REMARK, _LONGEST_NAMED_ACTION = 300, 110
_GRADES = (
    "A grade runs from slight to critical and follows the governing assessment of the worst picture. It orders the "
    "findings, and is not a rating under any code."
)
_CLASSES = "An outlined badge is the damage class, which a trained model reads from the photograph without measuring."


def write_inspection_pdf(
    summary: InspectionSummary, root: Path, *, picture_of: PictureOf = lambda name: None, folder: Path | None = None
) -> None:
    """From the results under `root`, into `folder` if that is given."""
    write_pdf(inspection_report(summary, root, picture_of), (folder or root) / PDF_FILE)


def inspection_report(summary: InspectionSummary, root: Path, picture_of: PictureOf) -> Document:
    everything = members.worst_first(summary)
    listed = [member for member in everything if not members.is_stray_failure(member.latest)]
    noun = "member" if any(member.latest.member for member in listed) else "picture"
    briefed = _briefed(listed, summary.units)
    blocks = [
        Page(list(_summary(summary, listed, briefed, noun))),
        *(_ranking(listed, noun, summary.units) if briefed < len(listed) else ()),
        *_quantities(listed, noun, summary.units),
        *_failures(summary),
        *VisitSections(root, summary.units, picture_of).blocks(listed[:MOST_LISTED]),
    ]
    stamp = "DRAFT" if summary.draft else ""
    return Document("Inspection report", summary.title, blocks, summary.units, _title_page(summary), stamp)


def _title_page(summary: InspectionSummary) -> TitlePage:
    cover, reviews = summary.cover, [visit.review for visit in summary.visits if visit.review]
    facts = {
        "Client": cover.client,
        "Job": cover.job,
        "Structure": some(sorted({visit.structure for visit in summary.visits} - {""}), 8, "; "),
        "Inspected on": members.period(summary.dates) or "No date is recorded",
        "Inspected by": some(summary.inspectors, 8, "; "),
        "Reviewed on": members.period(review.reviewed_at[:10] for review in reviews),
        "Reviewed by": some(sorted({review.reviewer for review in reviews}), 8, "; "),
        "Status": _status(summary),
    }
    signatures = members.signatures(cover, summary.inspectors)
    logo = Figure(cover.logo) if cover.logo else None
    return TitlePage(cover.firm, logo, [(label, text) for label, text in facts.items() if text], signatures)


def _status(summary: InspectionSummary) -> str:
    if not summary.draft:
        return "An engineer has reviewed every grade."
    reviewed = sum(visit.review is not None for visit in summary.visits)
    return f"DRAFT: an engineer has reviewed {reviewed:,} of {counted(len(summary.visits), 'grade')}."


def _summary(summary: InspectionSummary, listed: list[Listed], briefed: int, noun: str) -> Iterator[Block]:
    yield Heading("Summary")
    yield _finding(summary, listed)
    if grades := Counter(members.standing_badge(member.latest) for member in listed):
        counts = [Badge(f"{grade.text} × {number:,}", grade.look) for grade, number in grades.items()]
        yield Paragraph(f"{noun.capitalize()}s by grade:", badges=counts)
        for number, visit, _ in listed[:briefed]:
            title = ", ".join(filter(None, [visit.title, visit.date]))
            tag = "" if visit.review else "not reviewed"
            yield Heading(f"{number}. {title}", 2, tag, badges=[members.standing_badge(visit)])
            yield _brief(visit, summary.units)
        if named := listed[briefed : briefed + _MOST_NAMED]:
            yield Table(["No.", noun.capitalize(), "Grade", "Recommended action"], list(map(_named, named)), "rwlw")
        shown = briefed + len(named)
        notes = {
            f"The worst {shown} of {len(listed):,}; the list on the next page goes on.": shown < len(listed),
            _GRADES: True,
            _CLASSES: any(grade.look.startswith("class") for grade in grades),
        }
        yield Paragraph(" ".join(text for text, needed in notes.items() if needed), small=True)
    if totals := list(members.totals((member.latest for member in listed), summary.units)):
        yield Heading("Quantities in all", 2)
        cautions = {name: [" ".join(notes)] for name, _, notes in totals if notes}
        yield Facts([(name, text) for name, text, _ in totals], cautions=cautions)
    if gaps := list(_gaps(summary, listed, noun)):
        yield Notice("Warnings", gaps)


def _finding(summary: InspectionSummary, listed: list[Listed]) -> Finding:
    if not any(member.latest.governing or member.latest.review for member in listed):
        return Finding("No picture could be analysed.")
    named = [member.latest for member in listed if member.latest.member]
    scope = counted(len(summary.rows), "picture")
    if named:
        structures = len({visit.structure for visit in named} - {""})
        loose = sum(len(visit.rows) for visit in summary.visits if not visit.member)
        scope = f"{counted(len(summary.rows) - loose, 'picture')} of {counted(len(named), 'member')}"
        scope += f" in {structures:,} structures" * (structures > 1)
        scope += f", and {loose:,} of no member" * (loose > 0)
    details = [f"The inspection holds {scope}. {_status(summary)}"]
    worst = listed[0].latest
    if worst.severity:
        text = f"The worst {'member' if worst.member else 'picture'} is {worst.title}."
        return Finding(text, details, [members.standing_badge(worst)])
    if any(member.latest.grade != "No damage found" for member in listed):
        return Finding("No grade could be given. That does not mean that all is sound.", details)
    return Finding(
        "No damage was found.", [*details, "Each finding gives the finest crack that its picture could show."]
    )


def _gaps(summary: InspectionSummary, listed: list[Listed], noun: str) -> Iterator[str]:
    if notice := members.missing_notice(summary):
        yield notice
    if unrated := sum(member.latest.grade == "Not rated" for member in listed):
        yield (
            f"{counted(unrated, noun)} could not be rated, usually for lack of a scale. "
            "A low place in the list does not mean that these are sound."
        )
    if eased := [member.latest.title for member in listed if member.worse_before]:
        yield f"Graded worse at an earlier visit than at the latest, which is the one listed: {some(eased)}."
    if failed := sum(row["status"] != "ok" for row in summary.rows):
        yield f"{counted(failed, 'file')} could not be analysed."
    if waiting := sum(len(visit.waiting) for visit in summary.visits):
        yield f"{counted(waiting, 'picture')} had not been analysed yet."


def _briefed(listed: list[Listed], units: UnitSystem) -> int:
    """How many of the worst findings the summary holds, each with all its cautions, if it is to name the next too."""
    used = 0.0
    for count, member in enumerate(listed):
        brief = _brief(member.latest, units)
        texts = [*brief.text.splitlines(), *brief.cautions]
        used += 2.5 + sum(len(text) // _LETTERS_A_LINE + 1 for text in texts)
        named = listed[count + 1 : count + 1 + _MOST_NAMED]
        if count and used + sum(2.4 if other.latest.review else 1.4 for other in named) > _SUMMARY_LINES:
            return count
    return len(listed)


def _named(member: Listed) -> list[Cell]:
    """A row without a measured number, which therefore needs no caution."""
    visit, action = member.latest, "Not reviewed"
    if visit.review:
        action = shortened(visit.review.action, _LONGEST_NAMED_ACTION) or "None is stated."
    if visit.status == "overruled":
        action += f" (Computed grade, {members.computed_badge(visit).text.lower()}, overruled.)"
    return [str(member.number), shortened(visit.title, _LONGEST_NAMED_ACTION), members.standing_badge(visit), action]


def _brief(visit: MemberVisit, units: UnitSystem) -> Stacked:
    row = rows.completed(visit.governing, units) if visit.governing else {}
    lines = [row.get("finding") or "No picture could be analysed."]
    if (review := visit.review) and review.overrules:
        computed = members.computed_badge(visit).text.lower()
        lines.append(f"Computed grade ({computed}) overruled: {shortened(review.reason, _LONGEST_REMARK)}")
    if review and review.action:
        lines.append(f"Action: {shortened(review.action, _LONGEST_REMARK)}")
    cautions = " ".join(filter(None, [row.get("warnings"), *(visit.cautions if visit.member else ())]))
    return Stacked("\n".join(lines), [cautions] if cautions else [])


def _ranking(listed: list[Listed], noun: str, units: UnitSystem) -> Iterator[Block]:
    visits = [member.latest for member in listed[:MOST_LISTED]]
    worst = [rows.completed(visit.governing or {"status": "failed"}, units) for visit in visits]
    marks = ["†" * bool(row["corrections"]) + "‡" * bool(row["warnings"]) for row in worst]
    columns: list[tuple[str, str, list[Cell]]] = [
        ("No.", "r", [str(member.number) for member in listed[:MOST_LISTED]]),
        (noun.capitalize(), "w", [f"{visit.title}{mark}" for visit, mark in zip(visits, marks, strict=True)]),
        ("Grade", "l", [_grade_with_review(visit) for visit in visits]),
        ("Largest\nwidth", "r", [rows.width_of(row, units).replace(" (", "\n(") for row in worst]),
        ("Spalls\nand bars", "r", [rows.defects_of(row, units).replace(", ", "\n") for row in worst]),
        ("Residual\nshear capacity", "r", [rows.estimate_of(row, "shear").replace(" (", "\n(") for row in worst]),
        ("Peak\ndrift", "r", [rows.estimate_of(row, "drift").replace(" (", "\n(") for row in worst]),
    ]
    header, align, cells = zip(*(column for column in columns if any(column[2])), strict=True)
    numbers = "".join(str(cell) for _, letter, column in columns if letter == "r" for cell in column)
    keys = {
        f"The worst {len(visits):,} of {len(listed):,}; members.csv lists all.": len(visits) < len(listed),
        "The figures are those of the governing picture at the latest visit.": noun == "member",
        "Brackets hold the intervals.": "(" in numbers,
        "Sizes in pixels do not compare between pictures.": "px" in numbers,
        "* Outside the method's range.": "*" in numbers,
        "† Corrected by the user.": "†" in "".join(marks),
        "‡ Read with the cautions in its own section.": "‡" in "".join(marks),
    }
    yield Heading(f"{noun.capitalize()}s, worst first")
    yield Table(header, [[cell or ABSENT for cell in row] for row in zip(*cells, strict=True)], "".join(align))
    yield Paragraph(" ".join(text for text, needed in keys.items() if needed), small=True)


def _grade_with_review(visit: MemberVisit) -> Cell:
    grade = members.standing_badge(visit)
    return Stacked(visit.status, badges=[grade]) if visit.review else grade


def _quantities(listed: list[Listed], noun: str, units: UnitSystem) -> Iterator[Block]:
    lines: list[list[Cell]] = []
    for member in listed:
        visit = member.latest
        if not visit.member and all(quantity.amount is None for quantity in visit.quantities):
            continue
        for place, quantity in enumerate(visit.quantities):
            whose = ["", ""] if place else [str(member.number), visit.title]
            what = ", ".join(filter(None, [members.DEFECT_NAMES[quantity.defect], quantity.band(units)]))
            amounts = (
                str(quantity.condition_state or ABSENT),
                f"{quantity.count:,}",
                members.amount_text(quantity, units),
            )
            lines.append([*whose, what, *amounts, _caution_on(quantity)])
    if not lines:
        return
    note = (
        "From each member's latest visit, and only what its pictures show. Condition states are those of the AASHTO "
        "Manual for Bridge Element Inspection (2019): 1 good, 2 fair, 3 poor. A photograph shows neither the depth of "
        "a spall nor a bar's loss of section, and either can make the state worse."
    )
    if any(quantity.overlap for member in listed for quantity in member.latest.quantities):
        note += " Where a member's pictures overlap, the same damage is counted twice."
    if len(lines) > _MOST_QUANTITIES:
        note = f"The first {_MOST_QUANTITIES:,} of {len(lines):,} rows; quantities.csv lists all. {note}"
    yield from (Heading("Quantities"), Paragraph(note, small=True))
    header = ["No.", noun.capitalize(), "Defect", "State", "Count", "Quantity", "Caution"]
    yield Table(header, lines[:_MOST_QUANTITIES], "rnlrrrw")


def _caution_on(quantity: Quantity) -> str:
    may_overlap = quantity.overlap and quantity.amount is not None
    return f"{quantity.pictures} pictures may overlap. {quantity.gap}".strip() if may_overlap else quantity.gap


def _failures(summary: InspectionSummary) -> Iterator[Block]:
    if failed := [row for row in summary.rows if row["status"] != "ok"]:
        causes = [[row["image"], shortened(rows.cause_of(row), _LONGEST_REMARK)] for row in failed[:_MOST_FAILURES]]
        yield from (Heading("Not analysed"), Table(["File", "Cause"], causes, "ww"))
    if len(failed) > _MOST_FAILURES:
        yield Paragraph(f"The first {_MOST_FAILURES} of {len(failed):,}. summary.csv lists all.", small=True)

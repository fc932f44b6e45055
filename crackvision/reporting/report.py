"""The report on one picture. It needs only the stored result and the picture, so it can be made at any time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from crackvision.arrays import Pixels
from crackvision.messages import texts
from crackvision.reporting import defects, figures, findings, members, provenance
from crackvision.reporting.crack_table import crack_table, label_of, read_width
from crackvision.reporting.display import Caption, Ruler, percent
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    Heading,
    KeyFinding,
    Notice,
    Paragraph,
    Section,
    Table,
)
from crackvision.reporting.legend import key_to_marks, without_prompts
from crackvision.reporting.limitations import Limitations
from crackvision.reporting.overlay import MOST_LABELS, overlay_with_key
from crackvision.reporting.pictures import fitted, jpeg, reduced_jpeg
from crackvision.reporting.plots import pattern_plots
from crackvision.reporting.prompts import messages_of, open_prompts
from crackvision.reporting.rows import grade_badge
from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import Card, cards, member_rows
from crackvision.reporting.terminal import print_blocks, say
from crackvision.schema.finding import finding, grade_of, verdict_of
from crackvision.schema.inspection import Cover
from crackvision.schema.result import Result
from crackvision.structural.grade import Grade
from crackvision.units import UnitSystem

_MOST_DETAILS = 3
_KINDS = ("limitation", "prompt")
_PICTURE_BOX = (1900, 1250)  # in the shape of its place on the page, so that marks print at one size


def picture_report(
    result: Result,
    image: Pixels | None,
    caption: Caption,
    *,
    units: UnitSystem,
    uploads: Path,
    stored_overlay: bytes | None = None,
) -> Document:
    """Lay out the report. Without `image`, it shows `stored_overlay` and says that the picture was not at hand."""
    methods, limitations = cards(result.assessments, units, reader="report"), Limitations(units)
    is_reviewed = caption.visit is not None and caption.visit.review is not None
    prompts = [] if is_reviewed else open_prompts(messages_of(result), caption.dismissed)
    shown = result if prompts else without_prompts(result)
    picture = None if image is None else fitted(image, *_PICTURE_BOX)
    opening = list(_opening(result, caption, methods, units, limitations))
    assessments = list(_assessments(result, methods, units, limitations))
    blocks = [
        *opening,
        *_overlay(shown, picture, stored_overlay, units),
        *[Notice("To do", texts(prompts, "report", units))] * bool(prompts),
        *limitations.blocks(),
        *_photograph(shown, image, picture, units, uploads),
        *_defects(result, units),
        *_cracks(result, units),
        *assessments,
        *_class(result, units),
        *_sign_off(caption),
        Heading("Appendix A. Methods and assumptions"),
        Bullets(provenance.methods(result)),
        Paragraph(provenance.DISCLAIMER, small=True),
        *_pattern(result, units),
        *_corrections(result, units),
        Heading("Appendix B. Models and files"),
        Facts(provenance.provenance(result, units)),
    ]
    stamp = "DRAFT" if caption.visit and not is_reviewed else ""
    return Document("Damage assessment", caption.name, blocks, units, stamp=stamp)


def _sign_off(caption: Caption) -> Iterator[Block]:
    visit = caption.visit
    review = [members.review_facts(visit)] if visit else []
    lines = members.signatures(caption.cover or Cover(), visit.inspectors if visit else ())
    yield Section([Heading("Sign-off"), *review, lines])


def _opening(
    result: Result, caption: Caption, methods: list[Card], units: UnitSystem, limitations: Limitations
) -> Iterator[Block]:
    """Yield the finding and the numbers. Notes may be long, so they follow what must stay on the first page."""
    computed, grade = finding(result, units, reader="report"), grade_badge(grade_of(result))
    if (visit := caption.visit) and visit.review and visit.status == "overruled":
        yield KeyFinding(visit.review.reason, [], [members.standing_badge(visit)])
        yield Paragraph(f"Note: this photograph's computed grade is “{grade}”. {computed}", small=True)
    else:
        yield KeyFinding(
            computed + limitations.mark(verdict_of(result).caveats), findings.remarks(result, "report", units), [grade]
        )
    facts = findings.marked_facts(result, methods, units, limitations.mark)
    about = provenance.identification(result, caption)
    notes = [fact for fact in about if fact[0] == "Notes"]
    yield replace(facts, rows=[*(fact for fact in about if fact not in notes), *facts.rows, *notes])


def _overlay(result: Result, picture: Pixels | None, stored: bytes | None, units: UnitSystem) -> Iterator[Block]:
    is_damaged = result.cracks or result.defects or result.areas
    lead = "The damage found, numbered as in the tables." if is_damaged else "The picture as analysed."
    caption = " ".join([lead, *key_to_marks(result)])
    if picture is not None:
        content = jpeg(overlay_with_key(result, picture.copy(), units=units, size=1.9), sharp_colours=True)
        yield Figures([Figure(content, caption)], tallest_mm=116, shortest_mm=75)
    elif reduced := reduced_jpeg(stored or b"", _PICTURE_BOX[0]):
        yield Figures([Figure(reduced, caption)], tallest_mm=108)


def _photograph(
    result: Result, image: Pixels | None, picture: Pixels | None, units: UnitSystem, uploads: Path
) -> Iterator[Block]:
    yield Heading("Drawing" if result.image.kind == "drawing" else "Photograph")
    if image is None or picture is None:
        yield Paragraph("The original was moved or changed after the analysis, so it is not shown.")
        return
    yield Figures([Figure(jpeg(picture), "As supplied, without marks.")], tallest_mm=95)
    details = figures.width_details(result, image, units, uploads=uploads, most=_MOST_DETAILS)
    details += figures.defect_details(result, image, units, most=_MOST_DETAILS)
    if details := details + figures.doubt_details(result, image, most=_MOST_DETAILS):
        yield Figures(details, columns=3, tallest_mm=45)


def _defects(result: Result, units: UnitSystem) -> Iterator[Block]:
    if result.defects or result.areas:
        note = "A spall's area includes any bars in it. A chip is listed, but raises no level."
        if len(result.defects) > MOST_LABELS:
            note = f"The {MOST_LABELS} largest of {len(result.defects):,}; defects.csv lists all. {note}"
        yield from (Heading("Spalls, exposed bars and other defects"), defects.table(result, units, MOST_LABELS))
        yield Paragraph(note, small=True)


def _cracks(result: Result, units: UnitSystem) -> Iterator[Block]:
    if not result.cracks:
        return
    note = "Inclination runs anticlockwise from the horizontal; the type follows from the angle to the member's axis."
    if len(result.cracks) > MOST_LABELS:
        note = (
            f"The {MOST_LABELS} most important of {len(result.cracks):,} cracks: those assessed or corrected, then "
            f"the widest and the longest. cracks.csv lists all. {note}"
        )
    if any(label_of(crack) != str(crack.id) for crack in result.cracks):
        note += " T: traced by the user. G: has a gauge reading."
    yield from (Heading("Cracks"), crack_table(result, units, MOST_LABELS), Paragraph(note, small=True))


def _corrections(result: Result, units: UnitSystem) -> Iterator[Block]:
    if edits := provenance.edits(result, units):
        yield from (
            Heading("Corrections by the user", 2),
            Table(["Correction", "Place in the picture, px"], edits, "ww"),
        )


def _assessments(result: Result, methods: list[Card], units: UnitSystem, limitations: Limitations) -> Iterator[Block]:
    yield Heading("Assessments")
    if member := result.provenance.settings.get("member"):
        yield from (Heading("Member, as entered", level=2), Facts(member_rows(member, units), columns=2))
    for card in methods:
        if card.status != "not_applicable":
            yield Section(list(_method(result, card, units, limitations.mark(card.messages))))
    if skipped := findings.not_assessed(methods):
        yield from (Heading("Not assessed", level=2), Table(["Method", "Reason"], skipped, "ww"))


def _method(result: Result, card: Card, units: UnitSystem, marks: str) -> Iterator[Block]:
    tags = {"governs": card.governs, "outside the method's range": card.status != "ok"}
    is_bound = bool(result.assessments[card.key].get("lower_bound"))
    grade = [grade_badge(Grade(severity=card.severity, lower_bound=is_bound))] if card.severity else []
    yield Heading(card.title, level=2, tag=", ".join(tag for tag, holds in tags.items() if holds), badges=grade)
    cracks = {crack.id: crack for crack in result.cracks}
    used = [
        f"crack {label_of(cracks[one.crack_id])}, {read_width(cracks[one.crack_id], one.width_mm, units)}"
        for one in result.evidence
        if one.assessment in card.evidence and not card.background
    ]
    yield Facts(
        [
            ("Result", findings.value_of(card) + marks),
            *([("Read at", "; ".join(dict.fromkeys(used)))] if used else []),
            *card.rows,
        ]
    )
    yield Bullets([*card.assumptions, f"Source: {card.source}."], "Assumptions and source")
    own = {card.key: result.assessments[card.key]}
    if drawn := [Figure(charts.render(name, own, units), text) for name, text in charts.available(own).items()]:
        yield Figures(drawn, columns=2)


def _pattern(result: Result, units: UnitSystem) -> Iterator[Block]:
    if not result.cracks:
        return
    pattern, ruler = result.pattern, Ruler.for_result(result, units)
    yield Heading("Crack pattern", 2)
    if plots := pattern_plots(result):
        yield Figures([Figure(plot.svg().encode()) for plot in plots.values()], columns=3)
    facts = [("Junctions", str(pattern.junctions))]
    for family in pattern.families:
        if (spacing := ruler.of(family, "spacing")) is not None:
            text = f"{len(family.crack_ids)} cracks, {ruler.length(spacing)} apart"
            facts.append((f"Family at {family.inclination_deg:.0f}°", text))
    if fractal := result.fractal:
        areas = f"areas {fractal.area_left:.2f} left and {fractal.area_right:.2f} right"
        facts.append(("Fractal dimension", f"{fractal.box_dimension:.2f} (R² {fractal.r_squared:.3f})"))
        facts.append(("Spectrum", f"peak {fractal.peak:.2f}, width {fractal.width:.2f}, {areas}"))
    yield Facts(facts)


def _class(result: Result, units: UnitSystem) -> Iterator[Block]:
    damage = result.damage
    if answer := findings.damage_class(result):
        listed = ", ".join(f"{name} {percent(value)}" for name, value in damage.probabilities.items())
        facts = [("Class", answer), ("Probabilities", listed), ("Decided by", findings.class_reasons(result))]
        yield from (Heading(findings.CLASS), Facts([fact for fact in facts if fact[1]]))
    elif damage.reason and (result.cracks or result.defects):
        reason = damage.limitation.text("report", units) if damage.limitation else damage.reason
        yield from (Heading(findings.CLASS), Paragraph(f"None is given. {reason}"))


def print_summary(result: Result, *, units: UnitSystem = "si", files: Sequence[Path] = ()) -> None:
    """Print the finding, what it rests on, the warnings, what is to do, and where `files` were written."""
    facts = findings.key_facts(result, cards(result.assessments, units), units)
    if result.fractal is not None:
        facts.append(("Fractal dimension", f"{result.fractal.box_dimension:.2f} (R² {result.fractal.r_squared:.3f})"))
    messages = findings.warnings_of(result)
    limitations, prompts = (texts((one for one in messages if one.kind == kind), "terminal", units) for kind in _KINDS)
    notes = [f"Note: {text}" for text in (*findings.remarks(result, "terminal", units), *_hints(result))]
    print_blocks([KeyFinding(findings.finding_of(result, units)), Paragraph(""), Facts(facts)])
    if notes or limitations or prompts:
        print_blocks([Paragraph(""), Notice("Warning", limitations), *map(Paragraph, notes), Notice("To do", prompts)])
    if files:
        say(f"\nWritten to {files[0].parent}")
        say("  " + ", ".join(file.name for file in files))


def _hints(result: Result) -> Iterator[str]:
    """Yield what the user could add to learn more."""
    if not (result.cracks or result.defects) or result.image.kind == "drawing":
        return
    if result.scale is None:
        yield "Give a scale with --mm-per-px, --scale, --marker-size or --corners."
    elif not result.provenance.settings.get("member"):
        yield "A member file (--member) would add the methods that estimate what capacity is left."
    if result.summary.get("governing") and not result.provenance.settings.get("cause"):
        other = "earthquake" if result.summary.get("cause") == "service" else "service"
        yield f"For the other methods, give --cause {other}."
    if result.wanted_close_up:
        yield "Add the close-up with --close-up FILE."

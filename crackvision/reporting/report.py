"""The report on one picture. It needs only the stored result and the picture, so it can be made at any time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from crackvision.reporting import findings, provenance
from crackvision.reporting.crack_table import label_of, shown_cracks
from crackvision.reporting.display import Caption, Ruler
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    Finding,
    Heading,
    Notice,
    Paragraph,
    Table,
)
from crackvision.reporting.overlay import MOST_LABELS, overlay_with_key
from crackvision.reporting.pictures import Pixels, fitted, jpeg, reduced_jpeg
from crackvision.reporting.plots import pattern_plots
from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import Card, cards, member_rows
from crackvision.reporting.terminal import print_blocks, say
from crackvision.schema.finding import DOUBTS
from crackvision.schema.result import Crack, Result
from crackvision.schema.settings import Point

MOST_CLOSE_UPS = 3
_SIZE = (600, 450)


def close_ups(result: Result, image: Pixels, units: str) -> list[Figure]:
    """The widest crack, those that the assessments rest on, and the next widest; then the places in doubt."""
    ruler = Ruler(units, result.scale is not None)
    cracks = {crack.id: crack for crack in result.cracks if crack.widest_at and ruler.of(crack, "width")}
    widest = sorted(cracks.values(), key=lambda crack: -ruler.of(crack, "width").max)
    spots = [(crack, crack.widest_at, ruler.of(crack, "width").max) for crack in widest]
    used = result.evidence if ruler.scaled else []
    spots[1:1] = [(cracks[e.crack_id], e.point, e.width_mm) for e in used if e.crack_id in cracks]
    chosen: dict[int, tuple[Crack, Point, float]] = {}
    for crack, point, width in spots:
        if point is not None and len(chosen) < MOST_CLOSE_UPS:
            chosen.setdefault(crack.id, (crack, point, width))
    figures = [_measured(image, *spot, ruler) for spot in chosen.values()]
    for doubt in result.doubts[:MOST_CLOSE_UPS]:
        text = DOUBTS.get(doubt.cause, doubt.cause).format(id=doubt.crack_id)
        span = max(300.0, 2 * _span(cracks.get(doubt.crack_id or 0)))
        figures.append(Figure(_ringed(image, doubt.point, span), f"To check: {text}"))
    return figures


def _span(crack: Crack | None) -> float:
    return max(100.0, 14 * crack.width_px.max if crack and crack.width_px else 0)


def _measured(image: Pixels, crack: Crack, point: Point, width: float, ruler: Ruler) -> Figure:
    text = ruler.width(width) if crack.gauge_mm is None else f"{Ruler(ruler.units).width(crack.gauge_mm)} by gauge"
    return Figure(_ringed(image, point, _span(crack)), f"Crack {label_of(crack)}: {text} in the ring")


def _ringed(image: Pixels, point: Point, span: float) -> bytes:
    size = np.rint(np.array(_SIZE) * min(span / _SIZE[0], *np.divide(image.shape[1::-1], _SIZE))).astype(int)
    left, top = np.rint(np.array(point) - size / 2).astype(int).clip(0, np.array(image.shape[1::-1]) - size)
    view = fitted(image[top : top + size[1], left : left + size[0]], *_SIZE)
    x, y = np.rint((np.array(point) + 0.5 - (left, top)) * view.shape[1] / size[0]).astype(int).tolist()
    for colour, thickness in (((16, 22, 28), 7), ((255, 255, 255), 3)):
        cv2.circle(view, (x, y), 70, colour, thickness, cv2.LINE_AA)
    return jpeg(view)


MOST_CRACKS = MOST_LABELS
_PICTURE_BOX = (1900, 1250)  # in the shape of its place on the page, so that marks print at one size


def picture_report(
    result: Result, image: Pixels | None, caption: Caption, *, units: str, stored_overlay: bytes | None = None
) -> Document:
    """Without `image`, the report shows `stored_overlay` and says that the picture was not at hand."""
    methods = cards(result.assessments, units)
    picture = None if image is None else fitted(image, *_PICTURE_BOX)
    blocks = [
        *_opening(result, caption, methods, units),
        *_warnings(result),
        *_overlay(result, picture, stored_overlay, units),
        *_photograph(result, image, picture, units),
        *_cracks(result, units),
        *_assessments(result, methods, units),
        *_pattern(result, units),
        Heading("Methods and assumptions"),
        Bullets(provenance.methods(result)),
        Paragraph(provenance.DISCLAIMER, small=True),
        Heading("Provenance"),
        Facts(provenance.provenance(result, units)),
    ]
    return Document("Crack assessment", caption.name, blocks, units)


def _opening(result: Result, caption: Caption, methods: list[Card], units: str) -> Iterator[Block]:
    yield Finding(findings.finding_of(result, units), result.summary.get("disagreements") or ())
    facts = provenance.identification(result, caption) + findings.estimates(methods)
    facts += findings.measurements(result, units)
    if corrections := findings.corrections(result):
        facts.append(("Corrections", corrections))
    yield Facts(facts)


def _overlay(result: Result, picture: Pixels | None, stored: bytes | None, units: str) -> Iterator[Block]:
    caption = f"The cracks found, numbered as in the table. {findings.key_to_marks(result)}"
    if not result.cracks:
        caption = f"The picture as analysed. {findings.key_to_marks(result)}"
    if picture is not None:
        content = jpeg(overlay_with_key(result, picture.copy(), units=units, size=1.9), sharp_colours=True)
        yield Figures([Figure(content, caption.strip())], tallest_mm=116)
    elif reduced := reduced_jpeg(stored or b"", _PICTURE_BOX[0]):
        yield Figures([Figure(reduced, caption.strip())], tallest_mm=108)


def _warnings(result: Result) -> Iterator[Block]:
    if warnings := findings.cautions(result):
        yield Notice("Warnings", warnings)


def _photograph(result: Result, image: Pixels | None, picture: Pixels | None, units: str) -> Iterator[Block]:
    yield Heading("Drawing" if result.image.kind == "drawing" else "Photograph")
    if image is None or picture is None:
        yield Paragraph("The original was moved or changed after the analysis, so it is not shown.")
        return
    yield Figures([Figure(jpeg(picture), "As supplied, without marks.")], tallest_mm=108)
    if details := close_ups(result, image, units):
        yield Figures(details, columns=3)


def _cracks(result: Result, units: str) -> Iterator[Block]:
    if result.cracks:
        header, rows = shown_cracks(result, units, MOST_CRACKS)
        note = (
            "Inclination runs anticlockwise from the horizontal; the type follows from the angle to the member's axis."
        )
        if len(rows) < len(result.cracks):
            note = (
                f"The {len(rows)} most important of {len(result.cracks):,} cracks: those assessed or corrected, then "
                f"the widest and the longest. cracks.csv lists all. {note}"
            )
        if any(label_of(crack) != str(crack.id) for crack in result.cracks):
            note += " T: traced by the user. G: the width is a gauge reading."
        yield from (Heading("Cracks"), Table(header, rows, "llrrrr"), Paragraph(note, small=True))
    if edits := provenance.edits(result, units):
        yield Heading("Corrections by the user", level=2 if result.cracks else 1)
        yield Table(["Correction", "Place in the picture, px"], edits, "ww")


def _assessments(result: Result, methods: list[Card], units: str) -> Iterator[Block]:
    yield Heading("Assessments")
    if member := result.provenance.settings.get("member"):
        yield from (Heading("Member, as entered", level=2), Facts(member_rows(member, units), columns=2))
    for card in methods:
        if card.status != "not_applicable":
            yield from _method(result, card, units)
    if skipped := findings.not_assessed(methods):
        yield from (Heading("Not assessed", level=2), Table(["Method", "Reason"], skipped, "ww"))


def _method(result: Result, card: Card, units: str) -> Iterator[Block]:
    tags = {"governs": card.key == result.summary.get("governing"), "outside the method's range": card.status != "ok"}
    yield Heading(card.title, level=2, tag=", ".join(tag for tag, holds in tags.items() if holds))
    labels, ruler = {crack.id: label_of(crack) for crack in result.cracks}, Ruler(units)
    used = [
        f"crack {labels[e.crack_id]}, {ruler.width(e.width_mm)}" for e in result.evidence if e.assessment == card.key
    ]
    yield Facts([("Result", findings.value_of(card)), *([("Read at", "; ".join(used))] if used else []), *card.rows])
    if cautions := [text for text in (card.reason, *card.warnings) if text]:
        yield Notice("Caution", cautions)
    yield Bullets([*card.assumptions, f"Source: {card.source}."], "Assumptions and source")
    own = {card.key: result.assessments[card.key]}
    if figures := [Figure(charts.render(name, own, units), text) for name, text in charts.available(own).items()]:
        yield Figures(figures, columns=2)


def _pattern(result: Result, units: str) -> Iterator[Block]:
    if not result.cracks:
        return
    pattern, ruler = result.pattern, Ruler(units, result.scale is not None)
    yield Heading("Crack pattern")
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
    yield Facts(facts + _class_facts(result))


def _class_facts(result: Result) -> list[findings.Fact]:
    damage = result.damage
    if not (answer := findings.damage_class(result)):
        return []
    if not damage.in_domain:
        return [("Pattern class", f"{answer}. {damage.reason or ''}".strip())]
    facts = [
        ("Pattern class", answer),
        ("Probabilities", ", ".join(f"{name} {100 * share:.0f} %" for name, share in damage.probabilities.items())),
    ]
    reasons = "; ".join(driver.description for driver in damage.drivers if driver.contribution > 0)
    return [*facts, ("Decided mainly by", reasons)] if reasons else facts


def print_summary(result: Result, *, units: str = "si", files: Sequence[Path] = ()) -> None:
    """What `analyze` prints: the finding, what it rests on, the warnings, and where `files` were written."""
    facts = findings.estimates(cards(result.assessments, units)) + findings.measurements(result, units)
    if result.fractal is not None:
        facts.append(("Fractal dimension", f"{result.fractal.box_dimension:.2f} (R² {result.fractal.r_squared:.3f})"))
    if damage := findings.damage_class(result):
        facts.append(("Pattern class", damage))
    if corrections := findings.corrections(result):
        facts.append(("Corrections", corrections))
    notes = [f"Note: {text}" for text in (*(result.summary.get("disagreements") or ()), *_hints(result))]
    print_blocks([Finding(findings.finding_of(result, units)), Paragraph(""), Facts(facts)])
    if notes or findings.cautions(result):
        print_blocks([Paragraph(""), Notice("Warning", findings.cautions(result)), *map(Paragraph, notes)])
    if files:
        say(f"\nWritten to {files[0].parent}")
        say("  " + ", ".join(file.name for file in files))


def _hints(result: Result) -> Iterator[str]:
    """What the user could add to learn more."""
    if not result.cracks or result.image.kind == "drawing":
        return
    if result.scale is None:
        yield "Give a scale with --mm-per-px, --scale, --marker-size or --corners."
    elif not result.provenance.settings.get("member"):
        yield "A member file (--member) would add the residual capacity and the drift."

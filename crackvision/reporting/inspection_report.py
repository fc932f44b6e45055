"""The report on a whole inspection: the count by severity, a ranked list, and the worst pictures one by one."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from crackvision.errors import InputError
from crackvision.reporting import findings, provenance
from crackvision.reporting.crack_table import crack_table
from crackvision.reporting.display import ABSENT, Caption, Cover, counted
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
    Section,
    Table,
)
from crackvision.reporting.folder import OVERLAY_FILE, RESULT_FILE
from crackvision.reporting.legend import key_to_marks
from crackvision.reporting.overlay import overlay_with_key
from crackvision.reporting.pictures import Pixels, fitted, jpeg, reduced_jpeg
from crackvision.reporting.rows import cause_of, date_of, estimate_of, width_of
from crackvision.reporting.structural.cards import Card, cards
from crackvision.schema.inspection import Row, picture_grade
from crackvision.schema.result import Result, load_result

MOST_LISTED, MOST_SHOWN, MOST_FAILURES = 1000, 100, 200
_PICTURE_WIDTH_PX, _PX_PER_MM = 780, 9
_QUALITY = 75  # two hundred pictures must still go by e-mail
_LONGEST_NOTE = 500
_SEVERITY = (
    "Severity follows each picture's governing assessment, from slight to critical. It orders the pictures, and is "
    "not a rating under any code."
)

PictureOf = Callable[[str], Pixels | None]
"""The pixels behind a row's name; None if the picture was moved or changed."""


def inspection_report(ranked: Iterable[Row], root: Path, units: str, cover: Cover, picture_of: PictureOf) -> Document:
    grades: Counter[str] = Counter()
    listed: list[Row] = []
    failed: list[Row] = []
    days = set()
    for row in ranked:
        grades[picture_grade(row)] += 1
        days.add(date_of(row)[:10])
        kept, most = (listed, MOST_LISTED) if row["status"] == "ok" else (failed, MOST_FAILURES)
        if len(kept) < most:
            kept.append(row)
    analysed = grades.total() - grades["Failed"]
    blocks = [
        *_opening(listed, grades, sorted(days - {""}), cover),
        *_ranking(listed, analysed, units),
        *_failures(failed, grades["Failed"]),
        *_pictures(listed[:MOST_SHOWN], analysed, root, units, picture_of),
    ]
    return Document("Crack inspection", cover.title, blocks, units)


def _opening(listed: list[Row], grades: Counter[str], days: list[str], cover: Cover) -> Iterator[Block]:
    if listed and listed[0]["severity"]:
        yield Finding(f"The worst picture is {listed[0]['image']}. {listed[0]['finding']}")
    elif grades["Not rated"]:
        yield Finding(f"Cracks appear in {counted(grades['Not rated'], 'picture')}, but none could be rated.")
    elif listed:
        yield Finding("No cracks were found.", ["Each picture's finding gives the finest crack that it could show."])
    else:
        yield Finding("No picture could be analysed.")
    facts = [("Dated", " to ".join(dict.fromkeys([days[0], days[-1]])))] if days else []
    facts.append(("Pictures", f"{grades.total():,}"))
    yield Facts(facts + [(grade, f"{number:,}") for grade, number in grades.items()])
    gaps = [cover.notice] if cover.notice else []
    if unrated := grades["Not rated"]:
        gaps.append(
            f"The cracks in {counted(unrated, 'picture')} could not be rated, usually for lack of a scale. "
            "A low place in the list does not mean that these are sound."
        )
    if grades["Failed"]:
        gaps.append(f"{counted(grades['Failed'], 'file')} could not be analysed.")
    if gaps:
        yield Notice("Warnings", gaps)


def _failures(failed: list[Row], total: int) -> Iterator[Block]:
    if failed:
        yield Heading("Not analysed")
        yield Table(["File", "Cause"], [[row["image"], _shortened(cause_of(row))] for row in failed], "ww")
    if total > len(failed):
        yield Paragraph(f"The first {len(failed)} of {total:,}. summary.csv lists all.", small=True)


def _ranking(listed: list[Row], total: int, units: str) -> Iterator[Block]:
    if not listed:
        return
    columns = [
        ("No.", "r", [str(row["rank"]) for row in listed]),
        ("Picture", "w", [row["image"] + " †" * bool(row["corrections"]) for row in listed]),
        ("Severity", "l", [picture_grade(row) for row in listed]),
        ("Level", "l", [row["damage_level"] or "" for row in listed]),
        ("Pattern\nclass", "l", [row["damage_class"] if row["class_in_domain"] else "" for row in listed]),
        ("Cracks", "r", [f"{row['crack_count']:,}" for row in listed]),
        ("Largest\nwidth", "r", [width_of(row, units).replace(" (", "\n(") for row in listed]),
        ("Shear\ncapacity left", "r", [estimate_of(row, "shear").replace(" (", "\n(") for row in listed]),
        ("Peak\ndrift", "r", [estimate_of(row, "drift").replace(" (", "\n(") for row in listed]),
    ]
    header, align, cells = zip(*(column for column in columns if any(column[2])), strict=True)
    keys = {
        _SEVERITY: listed[0]["severity"],
        "Brackets hold the intervals.": listed[0]["severity"],
        "Widths in pixels do not compare between pictures.": any("px" in width_of(row, units) for row in listed),
        "* Outside the method's range.": any("*" in estimate_of(row, m) for row in listed for m in ("shear", "drift")),
        "† Corrected by the user.": any(row["corrections"] for row in listed),
    }
    note = " ".join(text for text, needed in keys.items() if needed)
    if total > len(listed):
        note = f"The worst {len(listed):,} of {total:,}; summary.csv lists all. {note}"
    yield Heading("Pictures, worst first")
    yield Table(header, [[cell or ABSENT for cell in row] for row in zip(*cells, strict=True)], "".join(align))
    yield Paragraph(note, small=True)


def _pictures(rows: list[Row], total: int, root: Path, units: str, picture_of: PictureOf) -> Iterator[Block]:
    """A section for each row, and then the methods and models behind them all."""
    if not rows:
        return
    yield Heading("Picture by picture" if len(rows) == total else f"The worst {len(rows)} pictures")
    methods: dict[str, None] = {}
    sources: dict[tuple[str, str], dict[str, None]] = {}
    models: dict[findings.Fact, None] = {}
    for row in rows:
        opening = Heading(f"{row['rank']}. {row['image']}", 2, picture_grade(row).lower()), Paragraph(row["finding"])
        try:
            result = load_result(root / row["image"] / RESULT_FILE)
        except InputError:
            lost = Paragraph("Its result.json cannot be read, so no more is shown.", small=True)
            yield Section([*opening, Paragraph(_shortened(row["notes"] or "")), lost])
            continue
        assessed = [card for card in cards(result.assessments, units) if card.status != "not_applicable"]
        tallest_mm, most_cracks = (95, 10) if row["severity"] else (58, 5)  # a rated picture takes a page
        figures = _figures(result, picture_of(row["image"]), root / row["image"], units, tallest_mm)
        yield Section([*opening, *figures, *_details(row, result, assessed, units, most_cracks)])
        methods |= dict.fromkeys(provenance.methods(result))
        models |= dict.fromkeys([*provenance.models(result), ("Software", f"crackvision {result.provenance.version}")])
        for card in assessed:
            sources.setdefault((card.title, card.source), {}).update(dict.fromkeys(card.assumptions))

    yield Heading("Methods and assumptions")
    yield Paragraph("Gathered from the pictures above. A picture's own report says which apply to it.")
    yield Bullets(list(methods), "Measurement")
    for (title, source), assumptions in sources.items():
        yield Bullets([*assumptions, f"Source: {source}."], title)
    yield from (Paragraph(provenance.DISCLAIMER, small=True), Heading("Provenance"), Facts(sorted(models)))


def _figures(result: Result, image: Pixels | None, folder: Path, units: str, tallest_mm: int) -> Iterator[Block]:
    figures = []
    if image is not None:
        picture = fitted(image, _PICTURE_WIDTH_PX, (tallest_mm - 6) * _PX_PER_MM)
        marked = overlay_with_key(result, picture.copy(), units=units, size=1.3)
        plain = np.full_like(marked, 255)  # of the same size, so that the two print at one scale
        left = (marked.shape[1] - picture.shape[1]) // 2
        plain[: picture.shape[0], left : left + picture.shape[1]] = picture
        figures = [jpeg(plain, quality=_QUALITY), jpeg(marked, quality=_QUALITY, sharp_colours=True)]
    else:
        with suppress(OSError):
            figures = list(filter(None, [reduced_jpeg((folder / OVERLAY_FILE).read_bytes(), _PICTURE_WIDTH_PX)]))
    if figures:
        yield Figures([Figure(content) for content in figures], columns=2, tallest_mm=tallest_mm)
    if image is None:
        yield Paragraph("The original was moved or changed after the analysis, so it is not shown.", small=True)
    elif key := key_to_marks(result):
        yield Paragraph(key, small=True)


def _details(row: Row, result: Result, assessed: list[Card], units: str, most_cracks: int) -> Iterator[Block]:
    facts = provenance.identification(result, Caption(row["image"], _shortened(row["notes"] or ""), row["date"]))
    facts += findings.estimates(assessed)
    facts += [
        ("Pattern class", (findings.damage_class(result) or "") if result.damage.in_domain else ""),
        ("Scale", findings.scale_of(result, units)),
        ("Corrections", row["corrections"]),
        ("Label", row["label"]),
        ("Picture's SHA-256", result.provenance.image_sha256),
    ]
    yield Facts([(label, text) for label, text in facts if text])
    if result.cracks:
        yield crack_table(result, units, most_cracks)
    if len(result.cracks) > most_cracks:
        yield Paragraph(f"The {most_cracks} most important of {len(result.cracks):,} cracks.", small=True)
    if warnings := [*findings.cautions(result), *(result.summary.get("disagreements") or ())]:
        yield Notice("Warnings", warnings)


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_NOTE else f"{text[:_LONGEST_NOTE]}… (in full in summary.csv)"

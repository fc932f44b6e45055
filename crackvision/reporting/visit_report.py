"""The body of an inspection's report: each member's finding, its governing photograph and its list of defects.

So that a report of hundreds of pictures is quick to make and can be sent, only the worst members are shown in full.
The others have their main defects and their stored thumbnails, and the appendix lists every picture.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from crackvision.arrays import Pixels
from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages.quantities import SetAside
from crackvision.messages.reports import OriginalLost, ResultUnreadable
from crackvision.reporting import figures, findings, members
from crackvision.reporting.appendix import Appendix
from crackvision.reporting.display import ABSENT, file_name, place_of, shortened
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
    Table,
)
from crackvision.reporting.face_map import map_figure
from crackvision.reporting.folder import CLOSE_UPS_FOLDER, OVERLAY_FILE, RESULT_FILE, THUMBNAIL_FILE
from crackvision.reporting.legend import without_prompts
from crackvision.reporting.limitations import Limitations
from crackvision.reporting.members import Listed
from crackvision.reporting.overlay import overlay_with_key
from crackvision.reporting.pictures import fitted, jpeg, reduced_jpeg
from crackvision.reporting.quantities import size_text
from crackvision.reporting.structural.cards import cards
from crackvision.reporting.summary_table import limitations_of_grade
from crackvision.schema.finding import finding, verdict_of
from crackvision.schema.inspection import InspectionSummary, MemberVisit, Row
from crackvision.schema.result import Result, load_result

MOST_DRAWN, MOST_THUMBNAILS = 40, 300
_MOST_BRIEF = 3  # defects of a member that is not shown in full
_MOST_OTHERS = 12  # thumbnails beside one member's governing picture
_PICTURE_BOX, _PICTURE_MM, _MAP_MM, _THUMBNAIL_PX = (1100, 600), 80, 110, 400
_QUALITY, _DETAIL_QUALITY = 70, 55
_LONGEST_NOTE = 500

PictureOf = Callable[[str], Pixels | None]
"""Gives the pixels behind a row's name; None if the picture was moved or changed."""


def paragraphs(text: str) -> list[Block]:
    """Return a paragraph for each line that someone wrote."""
    return [Paragraph(line.strip()) for line in text.splitlines() if line.strip()]


class MemberSections:
    def __init__(
        self, root: Path, summary: InspectionSummary, picture_of: PictureOf, limits: Limitations, appendix: Appendix
    ) -> None:
        self._root, self._units, self._picture_of = root, summary.units, picture_of
        self._mark, self._appendix = limits.mark, appendix
        self._brief: set[str] = set()
        self._thumbnails: set[str] = set()

    def blocks(self, listed: list[Listed]) -> Iterator[Block]:
        governing = [member.latest.governing["image"] for member in listed if member.latest.governing]
        others = [row["image"] for member in listed for row in _others(member.latest)[:_MOST_OTHERS]]
        self._brief = set(governing[MOST_DRAWN:])
        self._thumbnails = set([*governing[MOST_DRAWN:], *others][:MOST_THUMBNAILS])
        structures = members.by_structure(listed)
        for structure, own in structures.items():
            name = structure or "no named structure"
            heading: list[Block] = [Heading("Findings" if len(structures) == 1 else f"Findings: {name}")]
            for member in own:
                if (member.latest.governing or {}).get("image") in self._brief:
                    yield from (*heading, *self._briefly(member))
                else:
                    blocks = [*heading, *self._member(member)]
                    # A member's grade stays on one page with the picture that it rests on.
                    end = next((at + 1 for at, block in enumerate(blocks) if isinstance(block, Figures)), len(blocks))
                    yield from (Section(blocks[:end]), *blocks[end:])
                heading = []

    def _member(self, member: Listed) -> Iterator[Block]:
        visit, face, result = member.latest, member.latest.governing_face, None
        name = visit.governing["image"] if visit.governing else ""
        with suppress(InputError):
            if name:
                self._appendix.add(name, own := load_result(self._root / name / RESULT_FILE))
                result = load_result(self._root / face.result_file) if face else own
        yield Heading(f"{member.number}. {visit.member or visit.title}", 2, badges=[members.standing_badge(visit)])
        yield from self._finding(member, result)
        if name and not face:
            yield from self._governing_picture(visit, name, result)
        for one in sorted(visit.faces, key=lambda one: one is not face):
            if figure := map_figure(self._root, one, self._units):
                yield Figures([figure], tallest_mm=_MAP_MM)
        yield from self._defects(member)
        self._keep_limitations(member)
        others = (row["image"] for row in _others(visit))
        yield from self.thumbnails({name: place_of(visit, name) for name in others if name in self._thumbnails})
        if noted := [row for row in visit.rows if row.get("notes")][:_MOST_OTHERS]:
            notes = [f"{file_name(row['image'])}: {shortened(row['notes'] or '', _LONGEST_NOTE)}" for row in noted]
            yield Bullets(notes, "The inspector's notes")
        if member.earlier:
            lines: list[list[Cell]] = [
                [one.date or ABSENT, members.standing_badge(one), _decision(one)] for one in member.earlier
            ]
            yield Table(["Date", "Grade", "Review"], lines, "llW", f"Earlier visits to {visit.member}")

    def _briefly(self, member: Listed) -> Iterator[Block]:
        """Yield a member from what the inspection holds of it, without reading a result or a photograph."""
        visit, review = member.latest, member.latest.review
        yield Heading(f"{member.number}. {visit.member or visit.title}", 2, badges=[members.standing_badge(visit)])
        marks = self._mark(limitations_of_grade(member), member.place()) + self._keep_limitations(member)
        lines = [review.reason, review.action] if review else []
        if visit.status == "overruled":
            lines.append(f"Note: the engineer's grade replaces the computed “{members.computed_badge(visit)}”.")
        for place, defect in enumerate(visit.defects[:_MOST_BRIEF], start=1):
            state = "set aside" if defect.is_set_aside else defect.condition_state and f"state {defect.condition_state}"
            parts = [defect.name, size_text(defect, self._units) or "not measured", state]
            lines.append(f"{member.number}.{place} {', '.join(part for part in parts if isinstance(part, str))}.")
        yield Paragraph("\n".join(filter(None, [*lines, f"{members.review_text(visit)}.{marks}"])))
        names = (row["image"] for row in visit.rows if row["image"] in self._thumbnails)
        yield from self.thumbnails({name: place_of(visit, name) for name in names})

    def _keep_limitations(self, member: Listed) -> str:
        """Keep the limitations of all a member's views, as one with no defect may be too poor to show any."""
        visit = member.latest
        mapped = {picture for face in visit.faces for picture in face.pictures}
        if visit.governing and not visit.governing_face:
            mapped.discard(visit.governing["image"])
        views = [*(face.title for face in visit.faces), *(r["image"] for r in visit.rows if r["image"] not in mapped)]
        for view in views:
            self._mark(members.messages_about(visit, view), member.place(view))
        return self._mark(message for view in views for message in members.messages_about(visit, view))

    def _finding(self, member: Listed, result: Result | None) -> Iterator[Block]:
        """Yield the engineer's words and then the computed finding, which is only a note if it was overruled."""
        visit, review = member.latest, member.latest.review
        limits: list[Message] = limitations_of_grade(member)
        if result is not None and not visit.by_readings:
            computed = finding(result, self._units, reader="report")
            limits += verdict_of(result).caveats if visit.status != "overruled" else []
        elif visit.by_readings:
            computed = visit.finding(self._units)
        else:
            computed = "No finding can be given."
            limits += [ResultUnreadable()] * bool(visit.governing)
        marks = self._mark(limits, member.place())
        yield from paragraphs(review.reason if review else "")
        facts: list[tuple[str, Cell]] = []
        if visit.status != "overruled":
            yield Paragraph(computed + marks)
            facts += self._estimates(member, result)
        if review:
            facts.append(("Action", review.action or "None is stated."))
        inspected = ", by ".join(filter(None, [visit.date, ", ".join(visit.inspectors)]))
        yield Facts([*facts, *[("Inspected", inspected)] * bool(inspected), ("Review", members.review_text(visit))])
        if visit.status == "overruled":
            grade = members.computed_badge(visit).text
            yield Paragraph(
                f"Note: the engineer's grade replaces the computed “{grade}”.{marks} {computed}", small=True
            )

    def _estimates(self, member: Listed, result: Result | None) -> list[tuple[str, Cell]]:
        """Return the values that count in the grade, and the others that lie within their method's range."""
        visit = member.latest
        if visit.by_readings and visit.gauged:
            assessments = visit.gauged.assessments
        elif result is not None:
            assessments = result.assessments
        else:
            return []
        valued = findings.estimating(cards(assessments, self._units, reader="report"))
        self._appendix.add_methods(methods := [card for card in valued if card.severity or card.status == "ok"])
        return [(one.title, findings.estimate_of(one) + self._mark(one.messages, member.place())) for one in methods]

    def _governing_picture(self, visit: MemberVisit, name: str, result: Result | None) -> Iterator[Block]:
        caption = place_of(visit, name) + ", which governs" * (len(visit.rows) > 1 and not visit.by_readings)
        if result is None:
            yield from self.thumbnails({name: caption})
        elif (image := self._picture_of(name)) is None:
            if stored := self._stored(name, OVERLAY_FILE, _PICTURE_BOX[0]):
                yield Figures(
                    [Figure(stored, caption + self._mark([OriginalLost()], place_of(visit, name)))],
                    tallest_mm=_PICTURE_MM,
                )
        else:
            yield from self._drawn_afresh(visit, name, without_prompts(result), image, caption)

    def _drawn_afresh(
        self, visit: MemberVisit, name: str, result: Result, image: Pixels, caption: str
    ) -> Iterator[Block]:
        """Yield the marked picture, and under it the plain one with the details of what governs."""
        picture, is_damaged = fitted(image, *_PICTURE_BOX), bool(result.cracks or result.defects or result.areas)
        marked = overlay_with_key(result, picture.copy(), units=self._units, size=1.15)
        content = jpeg(marked, quality=_QUALITY, sharp_colours=True)
        yield Figures([Figure(content, caption)], tallest_mm=_PICTURE_MM if is_damaged else 55)
        if not is_damaged:
            return
        details = [Figure(jpeg(fitted(picture, 540, 360), quality=_QUALITY), "The same, without marks")]
        if result.scale is not None and visit.status != "overruled":  # their captions give the computed sizes
            uploads = self._root / name / CLOSE_UPS_FOLDER
            spalls = figures.defect_details(result, image, self._units, most=1, quality=_DETAIL_QUALITY)
            details += figures.width_details(
                result, image, self._units, uploads=uploads, most=2 - len(spalls), quality=_DETAIL_QUALITY
            )
            details += spalls
        yield Figures(details, columns=3, tallest_mm=36)

    def _defects(self, member: Listed) -> Iterator[Block]:
        visit = member.latest
        if not visit.defects:
            return
        lines: list[list[Cell]] = []
        for place, defect in enumerate(visit.defects, start=1):
            size, state = size_text(defect, self._units) or "not measured", str(defect.condition_state or ABSENT)
            if defect.is_set_aside:
                state = "Set aside" + self._mark([SetAside()], member.place())
            lines.append([f"{member.number}.{place}", defect.name, size, state, file_name(defect.picture), defect.tag])
        views = dict.fromkeys(defect.picture for defect in visit.defects if not defect.is_set_aside)
        for view in views:
            self._mark(members.messages_about(visit, view), member.place(view))
        marks = self._mark(message for view in views for message in members.messages_about(visit, view))
        found = sum((row.get("crack_count") or 0) + (row.get("defect_count") or 0) for row in visit.counted_rows)
        caption = f"The {len(lines)} most important defects" if found > len(lines) else "Defects"
        header = ["No.", "Defect", f"Size{marks}", "State", "Seen in", "Label"]
        yield Table(header, lines, "llWrnl", f"{caption} of {visit.member or visit.title}")

    def thumbnails(self, captions: Mapping[str, str]) -> Iterator[Block]:
        """Yield the stored thumbnails of these pictures, three to a row."""
        stored = {name: self._stored(name, THUMBNAIL_FILE, _THUMBNAIL_PX) for name in captions}
        if shown := [Figure(content, captions[name]) for name, content in stored.items() if content]:
            yield Figures(shown, columns=3, tallest_mm=40)

    def _stored(self, name: str, file: str, longest_side: int) -> bytes | None:
        with suppress(OSError):
            return reduced_jpeg((self._root / name / file).read_bytes(), longest_side, quality=_QUALITY)
        return None


def _others(visit: MemberVisit) -> list[Row]:
    """Return the analysed pictures that are not the member's main figure, worst first."""
    governing = visit.governing and not visit.governing_face and visit.governing["image"]
    return [row for row in visit.rows if row["status"] == "ok" and row["image"] != governing]


def _decision(visit: MemberVisit) -> str:
    words = [visit.review.reason, visit.review.action] if visit.review else []
    return " ".join(filter(None, [f"{members.review_text(visit)}.", *words]))

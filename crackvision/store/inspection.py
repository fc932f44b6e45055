"""An inspection: its pictures by structure, member and visit, with their reviews, quantities and summaries."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages import inspection as said
from crackvision.schema.faces import MAPS_FOLDER
from crackvision.schema.inspection import Cover, InspectionSummary, ListedStructure, MemberVisit, Row
from crackvision.schema.inventory import Inventory
from crackvision.store import mapping, members, summaries
from crackvision.store.faces import RECORD_FILE, VisitFaces, stored_faces
from crackvision.store.layout import INSPECTION_FILE, STEPS_FOLDER, file_state
from crackvision.store.operations import Operations
from crackvision.store.outcomes import Outcome, StoredPicture
from crackvision.store.placing import MergeError as MergeError
from crackvision.store.quantities import picture_inventory, with_quantities
from crackvision.store.records import (
    FORMAT_VERSION,
    Entries,
    InspectionEntry,
    MemberEntry,
    PictureEntry,
    VisitEntry,
    digest,
)
from crackvision.store.records import StaleChangeError as StaleChangeError
from crackvision.store.records import UnknownEntryError as UnknownEntryError
from crackvision.units import UnitSystem

if TYPE_CHECKING:
    from crackvision.arrays import Pixels
    from crackvision.schema.result import Result


class Inspection(Operations):
    """An inspection folder, with all that can be read from it and done to it."""

    def __init__(self, root: Path | str, *, is_settled: bool = False) -> None:
        super().__init__(root, is_settled=is_settled)
        self._judged: dict[str, tuple[object, MemberVisit]] = {}
        self._ordered: tuple[list[MemberVisit], list[MemberVisit]] = ([], [])

    @classmethod
    def containing(cls, folder: Path) -> tuple[Self, str]:
        """Return the inspection that holds this picture's folder, and the picture's name in it."""
        folder = folder.resolve()
        roots = (one for one in folder.parents if (one / INSPECTION_FILE).is_file() or (one / STEPS_FOLDER).is_dir())
        for root in roots:
            if (name := folder.relative_to(root).as_posix()) in (inspection := cls(root)):
                return inspection, name
        return cls(folder.parent), folder.name

    def header(self) -> InspectionEntry:
        return self.entries().inspection

    def title(self) -> str:
        header = self.header()
        return header.title or header.listed.get("title") or self.root.name

    def cover(self) -> Cover:
        return self.header().cover

    def _listed(self) -> tuple[Entries, list[StoredPicture]]:
        """Return the entries, and every picture that counts, by name. Asked again, this reads only what has changed."""
        self.entries()
        states, entries = self.scan(), self.entries()
        counted = sorted((one for one in entries.pictures.values() if one.counts), key=lambda one: one.name)
        return entries, [self.stored(entries, picture, states.get(picture.name)) for picture in counted]

    def row(self, name: str) -> Row | None:
        """Return a picture's line in the summaries, or None if it is not listed or still waits for its result."""
        if name not in self or (stored := self.entry(name)).picture.state != "present":
            return None
        return stored.line if stored.line["status"] != "waiting" else None

    def rows(self) -> list[Row]:
        """Return the lines of all the pictures that have a result or have failed."""
        lines = (one.line for one in self._listed()[1] if one.picture.state == "present")
        return [line.copy() for line in lines if line["status"] != "waiting"]

    def outdated(self) -> list[str]:
        """Name the pictures whose results lag behind their entries, and can be brought up to date.

        What a batch has entered and not yet analysed is left to that batch.
        """
        names = []
        for one in self._listed()[1]:
            picture, made_from = one.picture, one.outcome.picture
            is_corrected = picture.corrections != (made_from.corrections if made_from else {})
            is_the_batch_s = not picture.is_upload and (made_from is None or made_from.given != picture.given)
            is_out_of_reach = one.row is not None and (one.is_lost or one.is_replaced)
            if one.is_outdated and not is_out_of_reach and (is_corrected or not is_the_batch_s):
                names.append(picture.name)
        return names

    def visits(self, failures: Mapping[str, str] | None = None) -> list[MemberVisit]:
        """Return every member and visit, worst first, without quantities.

        `failures` gives the cause, by name, of those that could not be stored with their pictures.
        """
        entries, pictures = self._listed()
        failures, by_visit = failures or {}, defaultdict(list)
        for one in pictures:
            if cause := failures.get(one.picture.name):
                one = replace(one, outcome=one.outcome.but(error=cause, failed_with=None))
            by_visit[one.picture.visit].append(one)
        verdicts = (self._judge(entries, visit, by_visit[visit.id]) for visit in entries.visits.values())
        judged = [verdict for verdict in verdicts if verdict is not None]
        for name in sorted(failures.keys() - {one.picture.name for one in pictures}):  # such as an unreadable folder
            blank = PictureEntry(id=name, name=name, visit=digest(name)[:16])
            failed = StoredPicture(blank, Outcome(format_version=FORMAT_VERSION, error=failures[name]))
            judged.append(members.judge(VisitEntry(id=blank.visit), ("", ""), [failed.line]))
        if (known := self._ordered)[0] != judged:
            known = judged, members.ordered(judged)
        self._ordered = judged, known[1]
        return list(known[1])

    def _judge(self, entries: Entries, visit: VisitEntry, pictures: list[StoredPicture]) -> MemberVisit | None:
        """Return a visit's verdict, which is kept until its evidence changes, or None if there is nothing to list."""
        member = entries.get(MemberEntry, visit.member)
        is_recorded = visit.readings or visit.observations or visit.missing or visit.is_added_by_hand
        if not any(one.picture.state == "present" for one in pictures) and not (member and is_recorded):
            return None
        mapped = len(pictures) > 1 and file_state(f"{self.root}/{MAPS_FOLDER}/{visit.id}/{RECORD_FILE}")
        key = visit, member, entries.names_of(member), entries.inspection.cause, pictures, mapped
        if (known := self._judged.get(visit.id)) is None or known[0] != key:
            faces = stored_faces(self.root, visit, pictures)
            known = self._judged[visit.id] = key, members.member_visit(entries, visit, pictures, faces)
        return known[1]

    def _pictures_of(self, entries: Entries, visit: VisitEntry) -> list[StoredPicture]:
        own = (one for one in entries.pictures.values() if one.visit == visit.id and one.counts)
        return [self.stored(entries, picture) for picture in sorted(own, key=lambda one: one.name)]

    def visit(self, key: str) -> MemberVisit:
        """Return the visit of this id, with its quantities."""
        return self._with_quantities(self._visit(key))

    def _visit(self, key: str) -> MemberVisit:
        entries = self.entries()
        member = entries.visits[key].member if key in entries.visits else None
        related = (one for one in entries.visits.values() if one.id == key or (member and one.member == member))
        judged = (self._judge(entries, visit, self._pictures_of(entries, visit)) for visit in related)
        for visit in members.ordered(filter(None, judged)):
            if visit.key == key:
                return visit
        raise UnknownEntryError("The inspection has no such member and visit. Its pictures may have been reassigned.")

    def _with_quantities(self, visit: MemberVisit) -> MemberVisit:
        """Add the quantities to a visit. A face counts for its pictures, and a picture that is there twice once."""
        found: dict[str, tuple[str, Inventory]] = {face.stem: (face.title, face.inventory) for face in visit.faces}
        mapped = {name for face in visit.faces for name in face.pictures}
        for name in (row["image"] for row in visit.rows if row["image"] not in mapped):
            with suppress(InputError):
                if (one := self.entry(name)).row is not None:
                    view = f"{one.inputs['photograph'] or name}{one.settings.get('roi')}{one.settings.get('face')}"
                    found.setdefault(view, (name, one.outcome.inventory or picture_inventory(self.result(name))))
        return with_quantities(visit, dict(found.values()))

    def governing_result(self, visit: MemberVisit) -> "Result":
        """Return the result that governs a visit with pictures: that of a face, or else of one picture."""
        from crackvision.schema.result import load_result

        assert visit.governing is not None
        face = visit.governing_face
        return load_result(self.root / face.result_file) if face else self.result(visit.governing["image"])

    def faces_of(self, key: str) -> VisitFaces:
        """Return a visit's faces, with the pictures that are on none."""
        entries = self.entries()
        visit = entries.existing(VisitEntry, self._visit(key).key)
        return stored_faces(self.root, visit, self._pictures_of(entries, visit))

    def update_faces(self, progress: "Callable[[str, float], None] | None" = None) -> None:
        """Join the overlapping photographs of each visit into faces, where that is due."""
        entries, pictures = self._listed()
        mapping.update_faces(self, pictures, entries.inspection.units, progress)

    def awaiting_scale(self) -> list[str]:
        """Name the pictures that have to be measured again, because the scale that their face gives has changed."""
        pictures = (one for one in self._listed()[1] if not one.is_lost and not one.is_replaced)
        return [one.picture.name for one in pictures if one.awaits_scale]

    def review(
        self,
        key: str,
        *,
        reviewer: str,
        severity: int | None = None,
        reason: str = "",
        action: str = "",
        evidence: str | None = None,
    ) -> MemberVisit:
        """Accept a visit's grade, or overrule it with a `severity` and a reason. `evidence` is what was looked at."""
        with self.change(f"Review {self._visit(key).title}") as draft:
            decision: dict[str, Any] = {"severity": severity, "reason": reason, "action": action, "evidence": evidence}
            review, visit = members.new_review(self._visit(key), reviewer=reviewer, **decision), draft.visits[key]
            draft.update(visit, reviews=(*visit.reviews, review), signed=len(visit.reviews), lapsed=False)
            for picture in draft.pictures_by_visit()[key]:
                draft.update(picture, is_recovered=False)
        return self.visit(key)

    def withdraw_review(self, key: str) -> None:
        """Leave a visit unreviewed. The review stays in its history."""
        with self.change(f"Withdraw the review of {self._visit(key).title}") as draft:
            draft.update(draft.existing(VisitEntry, key), signed=None, lapsed=False)

    def problems(self) -> list[Message]:
        """Say which files are damaged, and whose entries had to be recovered."""
        pictures = self.entries().pictures.values()
        recovered = tuple(sorted(picture.name for picture in pictures if picture.is_recovered and picture.counts))
        return [*self.journal.problems(), *[said.EntriesRecovered(recovered)] * bool(recovered)]

    def summary(self, units: UnitSystem | None = None) -> InspectionSummary:
        """Return all that the tables, the index and the report show."""
        return self._with_all_quantities(self.outline(units))

    def outline(self, units: UnitSystem | None = None, failures: Mapping[str, str] | None = None) -> InspectionSummary:
        """Return the summary without its quantities, which follow from the rest."""
        visits, entries = tuple(self.visits(failures)), self.entries()
        header, in_use = entries.inspection, {visit.structure_id for visit in visits}
        structures = [one for one in entries.structures.values() if one.id in in_use]
        return InspectionSummary(
            title=self.title(),
            units=units or header.units,
            cover=header.cover,
            missing=header.missing,
            visits=visits,
            cause=header.cause,
            report=header.report,
            structures=tuple(ListedStructure(one.id, one.name, one.building) for one in structures),
            messages=(*members.mixed_causes(visits, header.cause), *self.journal.problems()),
            dismissed=frozenset(header.dismissed),
        )

    def _with_all_quantities(self, outline: InspectionSummary) -> InspectionSummary:
        return replace(outline, visits=tuple(map(self._with_quantities, outline.visits)))

    def refresh_summaries(
        self,
        *,
        units: UnitSystem | None = None,
        reports: Collection[str] = (),
        failures: Mapping[str, str] | None = None,
    ) -> InspectionSummary:
        """Bring the tables, index.html and the `reports` named up to date, all together. Return the outline."""
        self.settle()
        self.update_faces()
        outline = self.outline(units, failures)
        summaries.refresh(self, outline, self._with_all_quantities, reports=reports, picture_of=self._pixels)
        return outline

    def write_summary(self, file: str, folder: Path, *, units: UnitSystem | None = None) -> None:
        """Write one of the tables or reports into another folder."""
        summaries.export(file, self.summary(units), self.root, folder, picture_of=self._pixels)

    def _pixels(self, name: str) -> "Pixels | None":
        from crackvision.imaging import read_picture

        with suppress(InputError):
            return read_picture(self.picture(name)).rgb
        return None

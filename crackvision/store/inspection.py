"""An inspection: its pictures by structure, member and visit, with their reviews, quantities and summaries."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crackvision.errors import CrackvisionError, InputError
from crackvision.schema.inspection import Cover, InspectionSummary, MemberVisit, Quantity, Row
from crackvision.store import summaries
from crackvision.store.entries import Entries
from crackvision.store.entries import UnknownEntryError as UnknownEntryError
from crackvision.store.layout import entries_under, file_state
from crackvision.store.members import member_visits, placement_of
from crackvision.store.quantities import picture_quantities, visit_quantities
from crackvision.store.records import Entry
from crackvision.store.sign_off import REVIEWS_FILE, new_review, read_reviews, stored_cover, write_cover, write_review
from crackvision.store.sign_off import StaleEvidenceError as StaleEvidenceError
from crackvision.tables.dates import parse_date
from crackvision.units import UnitSystem

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Inspection(Entries):
    def __init__(self, root: Path | str) -> None:
        super().__init__(root)
        self._rows: dict[str, tuple[object, Row | None]] = {}
        self._visits: tuple[object, list[MemberVisit]] = (None, [])

    def row(self, name: str) -> Row | None:
        """The entry's line in the summaries; None if it is withdrawn or still waits for its result."""
        row = self._read_row(name)
        return row if row and row["status"] != "waiting" else None

    def rows(self) -> list[dict[str, Any]]:
        """All rows. Asked again, it reads only the entries that have changed."""
        return [dict(row) for row in self._current_rows() if row["status"] != "waiting"]

    def _current_rows(self) -> list[Row]:
        known, rows = self._rows, {}
        for name, state in entries_under(self.root):
            rows[name] = known[name] if name in known and known[name][0] == state else (state, self._read_row(name))
        self._rows = rows
        return [row for _, row in rows.values() if row is not None]

    def _read_row(self, name: str) -> Row | None:
        try:
            return row_of(name, self.entry(name))
        except UnknownEntryError:  # deleted since it was listed
            return None
        except CrackvisionError as error:
            return row_of(name, Entry(error=str(error)))

    def annotate(self, name: str, **remarks: str | None) -> None:
        """Set the `Remarks` that are not None; an empty text clears one. They win over a manifest's."""
        self.assign([name], **remarks)

    def assign(self, names: Iterable[str], **remarks: str | None) -> None:
        """Give the same remarks, such as the structure, member and date, to several pictures."""
        given = {key: text.strip() for key, text in remarks.items() if text is not None}
        if given.get("date"):
            given["date"] = parse_date(given["date"])
        for name in [name for name in names if self._existing(name)]:  # one wrong name changes no picture
            self.update(name, lambda entry: entry.but(typed=entry.typed.but(**given)))

    def visits(self) -> list[MemberVisit]:
        """Every member and visit, worst first, without quantities."""
        rows = self._current_rows() + self._missing_rows()
        state, (known, visits) = (rows, file_state(str(self.root / REVIEWS_FILE))), self._visits
        if state != known:
            visits = member_visits(rows, read_reviews(self.root))
            self._visits = state, visits
        return list(visits)

    def _missing_rows(self) -> list[Row]:
        rows = (row_of(name, Entry(listed=remarks)) for name, remarks in self.header().missing_of_members.items())
        return [{**row, "status": "missing"} for row in rows if row]

    def visit(self, key: str) -> MemberVisit:
        for visit in self.visits():
            if visit.key == key:
                return self._with_quantities(visit)
        raise UnknownEntryError("The inspection has no such member and visit. Its pictures may have been reassigned.")

    def _with_quantities(self, visit: MemberVisit) -> MemberVisit:
        """A picture that is there twice counts once."""
        found: dict[str, tuple[Quantity, ...]] = {}
        for name in (row["image"] for row in visit.rows):
            with suppress(InputError):
                if (entry := self.entry(name)).row is not None:
                    own = picture_quantities(self.result(name)) if entry.quantities is None else entry.quantities
                    region = entry.settings.get("roi"), entry.settings.get("face")
                    found.setdefault(f"{entry.source.sha256 if entry.source else name}{region}", own)
        return replace(visit, quantities=visit_quantities(list(found.values())))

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
        visit = self.visit(key)
        review = new_review(
            visit, reviewer=reviewer, severity=severity, reason=reason, action=action, evidence=evidence
        )
        write_review(self.root, visit, review)
        return replace(visit, review=review, lapsed_review=None)

    def withdraw_review(self, key: str) -> None:
        write_review(self.root, self.visit(key), None)

    def title(self) -> str:
        header = self.header()
        return header.typed_title or header.title or self.root.name

    def cover(self) -> Cover:
        return stored_cover(self.root)

    def set_cover(self, cover: Cover) -> None:
        write_cover(self.root, cover)

    def summary(self, units: UnitSystem | None = None) -> InspectionSummary:
        """All that the tables, the index and the report show."""
        return self._completed(self._outline(units, {}))

    def _outline(self, units: UnitSystem | None, unrecorded: Mapping[str, Entry]) -> InspectionSummary:
        """The summary without its quantities, which follow from the rest."""
        rows = [row for row in self._current_rows() if row["image"] not in unrecorded]
        rows += filter(None, (row_of(name, entry) for name, entry in sorted(unrecorded.items())))
        header, visits = self.header(), tuple(member_visits(rows + self._missing_rows(), read_reviews(self.root)))
        return InspectionSummary(self.title(), units or header.units, self.cover(), header.missing, visits)

    def _completed(self, outline: InspectionSummary) -> InspectionSummary:
        return replace(outline, visits=tuple(map(self._with_quantities, outline.visits)))

    def refresh_summaries(
        self, *, units: UnitSystem | None = None, pdf: bool = False, unrecorded: Mapping[str, Entry] | None = None
    ) -> None:
        """Bring the tables, index.html and, if asked, inspection.pdf up to date, all together.

        `unrecorded` holds failures, by name, that could not be stored as entries.
        """
        outline = self._outline(units, unrecorded or {})
        summaries.refresh(self, outline, self._completed, pdf=pdf, picture_of=self._pixels)

    def write_summary(self, file: str, folder: Path, *, units: UnitSystem | None = None) -> None:
        """Write one of the tables, or inspection.pdf, into another folder."""
        summaries.export(file, self.summary(units), self.root, folder, picture_of=self._pixels)

    def _pixels(self, name: str) -> "NDArray[np.uint8] | None":
        from crackvision.imaging import read_picture

        with suppress(InputError):
            return read_picture(self.picture(name)).rgb
        return None


def row_of(name: str, entry: Entry) -> Row | None:
    """None if the entry is withdrawn. The status is "ok", "failed" or "waiting"."""
    if entry.withdrawn:
        return None
    status = "failed" if entry.error is not None else "ok" if entry.row is not None else "waiting"
    row = {
        "image": name,
        "status": status,
        "error": entry.error,
        **entry.remarks.model_dump(exclude={"described"}),
        **placement_of(name, entry)._asdict(),
        "evidence": f"{status} {entry.result_sha256 or name} {entry.revision}",
        "deferred": not entry.presentation.complete,
    }
    if entry.row is None:
        return row
    return entry.row | row if status == "ok" else row | {"earlier": entry.row | {"status": "ok"}}

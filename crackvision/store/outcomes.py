"""What became of a picture's entries: the record beside its result, and the two seen together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from crackvision.messages import Message, Sentence
from crackvision.schema.finding import grade_of_row
from crackvision.schema.inventory import Inventory
from crackvision.schema.row import Row
from crackvision.schema.settings import SCALE_FIELDS, CarriedScale
from crackvision.store.records import Entries, PictureEntry, Remarks, Source, StoredRecord, inputs_of
from crackvision.units import UnitSystem

if TYPE_CHECKING:
    from crackvision.schema.result import Result


class Presentation(StoredRecord):
    """What the figures, reports and exports were made with. A change redraws them without analysing again."""

    units: UnitSystem = "si"
    notes: str = ""
    date: str | None = None
    member: str = ""  # with its structure
    cover: str = ""  # a digest of its words, if it has any
    extras: tuple[str, ...] = ()
    complete: bool = True  # false while some of them wait to be drawn


class Outcome(StoredRecord):
    """The content of a picture's entry.json, all of which can be rebuilt.

    It holds a copy of the entries that the result was made from. That shows whether the result is out of date, and
    gives the entries back if their own folder is lost.
    """

    format_version: int
    picture: PictureEntry | None = None
    whose: Remarks = Remarks()  # the names of its structure and member, and its visit's date and inspector
    settings: dict[str, Any] | None = None  # None if it is not known what the result was made with
    face_scale: CarriedScale | None = None  # the scale that the picture's face gives it
    measured_with: CarriedScale | None = None  # the one that it had been given when the result was made

    result_sha256: str | None = None
    fingerprint: str | None = None
    changes: int = 0  # a count that the reviews of format 1 rest on
    presentation: Presentation = Presentation()
    row: dict[str, Any] | None = None
    messages: tuple[Message, ...] | None = None
    inventory: Inventory | None = None  # None if it has to be taken from the result

    error: str | None = None  # why the last attempt failed
    failed_with: dict[str, Any] | None = None  # its inputs; None if it is the stored files that are at fault

    @property
    def inputs(self) -> dict[str, Any] | None:
        return None if self.picture is None or self.settings is None else inputs_of(self.picture, self.settings)

    def face_scale_for(self, inputs: Mapping[str, Any]) -> CarriedScale | None:
        """Return the face's scale, unless these inputs are another photograph, or may give it a scale of its own."""
        known = self.inputs or {}
        is_same = all(known.get(key) == inputs.get(key) for key in ("photograph", *SCALE_FIELDS))
        return self.face_scale if is_same else None

    def with_result(self, result: "Result", sha256: str) -> "Outcome":
        from crackvision.reporting.prompts import messages_of
        from crackvision.reporting.rows import summary_row
        from crackvision.store.quantities import picture_inventory

        figures = {"row": summary_row(result), "messages": messages_of(result), "inventory": picture_inventory(result)}
        return self.but(**figures, result_sha256=sha256, error=None, failed_with=None)


def remarks_of(entries: Entries, picture: PictureEntry) -> Remarks:
    """Return what stands of a picture's names and remarks. The camera's date is left to the result."""
    visit, listed = entries.visits[picture.visit], picture.listed
    structure, member, day = entries.placement(picture)
    date = picture.date or listed.date
    if (date or "")[:10] != day and (date or day != picture.found.visit):
        date = day
    return Remarks.model_construct(
        structure=structure,
        member=member,
        date=date,
        notes=listed.notes if picture.notes is None else picture.notes,
        label=listed.label if picture.label is None else picture.label,
        inspector=listed.inspector if visit.inspector is None else visit.inspector,
        columns=listed.columns,
        described=listed.described,
    )


@dataclass(frozen=True, eq=False)
class StoredPicture:
    """A picture's entries together with its result, as they stood at one moment."""

    picture: PictureEntry
    outcome: Outcome
    settings: dict[str, Any] = field(default_factory=dict)  # those that the entries ask for, but for the defaults
    remarks: Remarks = field(default_factory=lambda: Remarks(structure="", member=""))
    day: str | None = None  # of its visit
    is_replaced: bool = False  # another photograph lies where this one did
    is_lost: bool = False  # none does

    @cached_property
    def inputs(self) -> dict[str, Any]:
        return inputs_of(self.picture, self.settings)

    @property
    def error(self) -> str | None:
        """Return why the picture cannot be analysed as it is entered, or why its result cannot be read."""
        return self.outcome.error if self.outcome.failed_with in (None, self.inputs) else None

    @cached_property
    def is_outdated(self) -> bool:
        """Tell whether the picture has to be analysed or measured again."""
        return self.lags_entries or self.awaits_scale

    @property
    def lags_entries(self) -> bool:
        """Tell whether the entries ask for another result than the stored one, and that has not been tried in vain."""
        return self.inputs not in (self.outcome.inputs if self.outcome.row else None, self.outcome.failed_with)

    @property
    def awaits_scale(self) -> bool:
        """Tell whether its face has given it a scale, or taken one back, since it was measured."""
        return self.outcome.face_scale != self.outcome.measured_with and self.error is None

    @property
    def row(self) -> dict[str, Any] | None:
        """Return the figures of its last result, if it has had one."""
        return self.outcome.row

    @property
    def result_sha256(self) -> str | None:
        return self.outcome.result_sha256

    @property
    def presentation(self) -> Presentation:
        return self.outcome.presentation

    @property
    def source(self) -> Source | None:
        return self.picture.source

    @property
    def batch_settings(self) -> dict[str, Any] | None:
        return self.picture.given

    @property
    def whose(self) -> Remarks:
        remarks = self.remarks
        return Remarks(structure=remarks.structure, member=remarks.member, date=self.day, inspector=remarks.inspector)

    def stamped(self, outcome: Outcome) -> Outcome:
        """Mark an outcome as that of these entries."""
        return outcome.but(picture=self.picture, whose=self.whose, settings=self.settings, error=None, failed_with=None)

    @cached_property
    def line(self) -> Row:
        """Return its line in the lists and tables."""
        picture, outcome, remarks, error = self.picture, self.outcome, self.remarks, self.error
        status = "failed" if error is not None else "ok" if outcome.row is not None else "waiting"
        is_outdated = status == "ok" and self.is_outdated
        state = "replaced" if self.is_replaced else "outdated" if is_outdated else status
        entered = {
            "id": picture.id,
            "image": picture.name,
            "status": status,
            "error": error,
            **{key: getattr(remarks, key) for key in ("structure", "member", "date", "notes", "label", "inspector")},
            "visit": self.day,
            "columns": remarks.columns,
            "dismissed": frozenset(picture.dismissed),
            "evidence": f"{state} {outcome.result_sha256 or picture.name} {outcome.changes}",
            "outdated": is_outdated,
            "replaced": self.is_replaced,
            "deferred": not outcome.presentation.complete,
        }
        if outcome.row is None:
            return cast(Row, entered)
        messages = outcome.messages
        if messages is None:
            messages = (Sentence(outcome.row["warnings"]),) if outcome.row.get("warnings") else ()
        figures = outcome.row | {"picture_grade": grade_of_row(outcome.row), "messages": messages}
        return cast(Row, figures | entered if status == "ok" else entered | {"earlier": figures | {"status": "ok"}})

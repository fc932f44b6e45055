"""The entries of an inspection: all that people have said about it, as records that keep their ids."""

import base64
import errno
import hashlib
import json
import os
import stat
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from crackvision.errors import InputError
from crackvision.files import long_path, plain_path, sha256_of
from crackvision.schema.faces import FaceEntries
from crackvision.schema.inspection import Cover, GaugeReading, Review
from crackvision.schema.report_text import ReportText
from crackvision.schema.settings import SCALE_FIELDS, Settings
from crackvision.structural.readings import Cause, CrackState
from crackvision.units import UnitSystem

FORMAT_VERSION = 2
MODELS_FOLDER = "library/models"
DEFAULTS = Settings().model_dump(mode="json")
_FILE_SETTINGS = ("mask", "detector", "model", "scene_model")


class DamagedRecordError(InputError):
    """A stored file cannot be read."""

    @classmethod
    def of(cls, path: Path) -> "DamagedRecordError":
        return cls(f"{path}: is damaged. Restore it from a backup, or delete it.")


class UnknownEntryError(InputError):
    """The inspection holds no picture, visit, member or structure of that name or id."""


class StaleChangeError(InputError):
    """What a change rests on has been changed by someone else since it was looked at."""


class StoredRecord(BaseModel):
    """An immutable value that is stored as JSON."""

    model_config = ConfigDict(frozen=True, val_json_bytes="base64")

    def but(self, **changes: Any) -> Self:
        """Return a copy with these fields changed."""
        return self.model_copy(update=changes)

    def to_json(self) -> bytes:
        """Return the stored form. It leaves out default values, so a field's default must never be changed."""
        values = self.model_dump(exclude_defaults=True)
        return json.dumps(values, separators=(",", ":"), allow_nan=False, default=_base64).encode() + b"\n"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


class Source(StoredRecord):
    """Where a photograph lies and what it held. Only an upload is copied into the inspection."""

    relative: str | None  # to the picture's folder, so that the two can move together; None across Windows drives
    absolute: str | None  # None for an upload, which lies inside the picture's folder
    sha256: str
    stamp: tuple[int, int, int]  # while this is unchanged, the file need not be hashed again

    @classmethod
    def of(cls, path: Path, known: "Source | None" = None) -> "Source":
        """Describe the photograph at `path`. Raise OSError if it cannot be read."""
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # reading a pipe or a device would never end
            raise OSError(errno.EINVAL, "not an ordinary file")
        stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        sha256 = known.sha256 if known and known.stamp == stamp else sha256_of(path)
        return cls(relative=None, absolute=plain_path(path), sha256=sha256, stamp=stamp)

    def seen_from(self, folder: Path) -> "Source":
        """Add the way to the photograph from the folder of its results."""
        try:
            relative = os.path.relpath(self.absolute or "", plain_path(folder)).replace(os.sep, "/")
        except ValueError:
            return self
        return self.but(relative=relative, absolute=self.absolute if "/" in relative else None)

    def places(self, folder: Path) -> list[Path]:
        """Return where the photograph may be, the likelier place first."""
        beside = self.relative and os.path.normpath(Path(plain_path(folder), self.relative))
        return [long_path(Path(place)) for place in (beside, self.absolute) if place]


class Remarks(StoredRecord):
    """What a manifest's row or a form says about a picture, besides its settings."""

    date: str | None = None  # ISO 8601
    notes: str | None = None
    label: str | None = None  # a damage class, for training
    structure: str | None = None
    member: str | None = None  # its name
    described: str | None = None  # the name that its member file gives, which counts if nothing else names it
    inspector: str | None = None
    columns: dict[str, str] = {}  # the manifest's own, by their headings


class Assignment(NamedTuple):
    """The names of a picture's structure and member, and the date of its visit."""

    structure: str = ""
    member: str = ""
    visit: str | None = None  # the day, or only the year or month that a folder names


class IdentifiedRecord(StoredRecord):
    """A record that keeps its id when it is renamed, redated or moved."""

    id: str
    revision: int = 0  # the step that last changed it


class InspectionEntry(IdentifiedRecord):
    id: str = "inspection"
    title: str = ""
    units: UnitSystem = "si"
    cause: Cause | None = None
    model: str | None = None  # the name of a file in `MODELS_FOLDER`; None is the shipped ones
    cover: Cover = Cover()
    report: ReportText = ReportText()
    dismissed: tuple[str, ...] = ()  # the keys of prompts
    listed: dict[str, str | None] = {}  # the title, units and cause that the latest batch gave
    missing: tuple[str, ...] = ()  # the names in the latest batch's manifest that match no picture


class StructureEntry(IdentifiedRecord):
    name: str
    building: dict[str, Any] | None = None  # the content of a building file


class MemberEntry(IdentifiedRecord):
    name: str
    structure: str | None = None  # its id
    description: dict[str, Any] | None = None  # the content of a member file
    is_described_by_hand: bool = False  # so that a batch leaves the description alone
    storey: Annotated[int, Field(ge=-20, le=500)] | None = None
    former_names: tuple[tuple[str, str], ...] = ()  # with the structure's; folders and manifests may still use them


class VisitEntry(IdentifiedRecord):
    """One member on one day. A picture of no member has a visit to itself."""

    member: str | None = None  # its id
    structure: str = ""  # a name, only for a picture of no member
    date: str | None = None
    former_dates: tuple[str, ...] = ()
    inspector: str | None = None  # None leaves it to the manifest
    crack_state: CrackState | None = None
    observations: tuple[str, ...] = ()
    readings: tuple[GaugeReading, ...] = ()
    mapping: FaceEntries = FaceEntries()
    dismissed: tuple[str, ...] = ()
    is_added_by_hand: bool = False  # so that it is listed even while it is empty
    missing: tuple[str, ...] = ()  # its pictures that the manifest lists and the input lacks
    reviews: tuple[Review, ...] = ()  # every one so far
    signed: int | None = None  # the place among them of the one that was not withdrawn
    lapsed: bool = False  # its evidence has changed since that review, even if it was changed back


class PictureEntry(IdentifiedRecord):
    name: str  # also the path of its results
    visit: str  # its id
    state: Literal["present", "withdrawn", "deleted", "close_up"] = "present"  # a withdrawn one has left the input
    source: Source | None = None  # None if it could never be read
    taken_at: str | None = None  # by the camera
    overview: tuple[str, str] | None = None  # of a close-up: the id of that picture, and this one's file name there

    given: dict[str, Any] | None = None  # the settings from the command line and the manifest; None for an upload
    input_name: str | None = None  # its path in the batch's input, if another picture had taken that name
    listed: Remarks = Remarks()  # from the manifest
    found: Assignment = Assignment()  # from the manifest, the folders and the camera

    corrections: dict[str, Any] = {}  # the settings that were changed on the page; these win
    pinned: tuple[str, ...] = ()  # the parts of its placement that were changed on the page
    date: str | None = None  # as it was typed, perhaps with a time
    notes: str | None = None  # None leaves it to the manifest
    label: str | None = None
    dismissed: tuple[str, ...] = ()
    is_date_guessed: bool = False  # it had no date, and joined the latest of several visits
    is_recovered: bool = False  # its entries were lost, and these were taken from its results

    @property
    def is_upload(self) -> bool:
        return self.given is None

    @property
    def counts(self) -> bool:
        """Tell whether the picture is part of its visit's evidence."""
        return self.state in ("present", "close_up")


AnyEntry = TypeVar("AnyEntry", bound=IdentifiedRecord)
KINDS = (InspectionEntry, StructureEntry, MemberEntry, VisitEntry, PictureEntry)


class Entries:
    """All the records at one revision. Only the copy that a transaction works on is ever changed."""

    def __init__(self, other: "Entries | None" = None) -> None:
        """Start with no records, or with those of another."""
        self.revision: int = other.revision if other else 0
        self._tables: dict[type, dict[str, Any]] = {kind: dict(other._tables[kind]) if other else {} for kind in KINDS}
        self._ids: dict[str, str] = dict(other._ids) if other else {}  # of the pictures, by name
        self.structures: Mapping[str, StructureEntry] = self._tables[StructureEntry]
        self.members: Mapping[str, MemberEntry] = self._tables[MemberEntry]
        self.visits: Mapping[str, VisitEntry] = self._tables[VisitEntry]
        self.pictures: Mapping[str, PictureEntry] = self._tables[PictureEntry]
        self._tables[InspectionEntry].setdefault("inspection", InspectionEntry())

    @property
    def inspection(self) -> InspectionEntry:
        return self._tables[InspectionEntry]["inspection"]

    def __iter__(self) -> Iterator[IdentifiedRecord]:
        return (record for table in self._tables.values() for record in table.values())

    def get(self, kind: type[AnyEntry], id_: str | None) -> AnyEntry | None:
        return self._tables[kind].get(id_ or "")

    def existing(self, kind: type[AnyEntry], id_: str) -> AnyEntry:
        """Return a record, or raise UnknownEntryError."""
        if (record := self.get(kind, id_)) is None:
            noun = kind.__name__.removesuffix("Entry").lower()
            raise UnknownEntryError(f"The inspection has no such {noun}. It may have been merged with another.")
        return record

    def named(self, name: str) -> PictureEntry | None:
        """Return the picture of this name, unless it was deleted."""
        return self.pictures.get(self._ids.get(name, ""))

    def picture(self, name: str) -> PictureEntry:
        """Return the picture of this name, or raise UnknownEntryError."""
        if (picture := self.named(name)) is None:
            raise UnknownEntryError(f"The inspection holds no picture named {name!r}.")
        return picture

    def put(self, record: AnyEntry) -> AnyEntry:
        """Add a record, or replace the one with its id."""
        if isinstance(record, PictureEntry):
            if (old := self.pictures.get(record.id)) and self._ids.get(old.name) == old.id:
                del self._ids[old.name]
            if record.state != "deleted":
                self._ids[record.name] = record.id
        self._tables[type(record)][record.id] = record
        return record

    def drop(self, record: IdentifiedRecord) -> None:
        """Remove a structure, a member or a visit. A picture is only ever marked as deleted."""
        self._tables[type(record)].pop(record.id, None)

    def new_id(self, kind: type[IdentifiedRecord], *names: str | None) -> str:
        """Return an unused id. It follows from the record's first names, so that equal runs give equal folders."""
        ids = (digest([*names, *[attempt] * bool(attempt)])[:16] for attempt in count())
        return next(id_ for id_ in ids if id_ not in self._tables[kind])

    def member_of(self, picture: PictureEntry) -> MemberEntry | None:
        return self.get(MemberEntry, self.visits[picture.visit].member)

    def names_of(self, member: MemberEntry | None) -> tuple[str, str]:
        """Return the names of a member's structure and of the member."""
        structure = self.get(StructureEntry, member.structure) if member else None
        return structure.name if structure else "", member.name if member else ""

    def placement(self, picture: PictureEntry) -> Assignment:
        return self.placement_of(self.visits[picture.visit])

    def placement_of(self, visit: VisitEntry) -> Assignment:
        names = self.names_of(self.members[visit.member]) if visit.member else (visit.structure, "")
        return Assignment(*names, visit.date)

    def pictures_by_visit(self) -> defaultdict[str, list[PictureEntry]]:
        """Return the pictures that count, under the ids of their visits."""
        found = defaultdict(list)
        for picture in self.pictures.values():
            if picture.counts:
                found[picture.visit].append(picture)
        return found

    def settings(self, picture: PictureEntry) -> dict[str, Any]:
        """Return the settings that the picture is to be analysed with, leaving out those at their defaults.

        The inspection, the visit and the member come first, then the command line, and then the corrections.
        """
        inspection, visit, member = self.inspection, self.visits[picture.visit], self.member_of(picture)
        values = {
            "cause": inspection.cause,
            "model": inspection.model and f"{MODELS_FOLDER}/{inspection.model}",
            "crack_state": visit.crack_state,
            **(picture.given or {}),
        }
        if member and (member.is_described_by_hand or "member" in picture.pinned or not values.get("member")):
            values["member"] = member.description
        if not picture.corrections.keys().isdisjoint(SCALE_FIELDS):  # the ways to give a scale exclude each other
            values |= dict.fromkeys(SCALE_FIELDS)
        values |= picture.corrections
        if visit.observations:
            values["observations"] = list(dict.fromkeys([*(values.get("observations") or ()), *visit.observations]))
        return without_defaults(values)

    def inputs(self, picture: PictureEntry) -> dict[str, Any]:
        """Return all of the entries that the picture's result depends on."""
        return inputs_of(picture, self.settings(picture))


def without_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value != DEFAULTS.get(key)}


def stored_settings(settings: Settings) -> dict[str, Any]:
    """Return settings as the entries hold them."""
    return settings.model_dump(mode="json", exclude_defaults=True)


def inputs_of(picture: PictureEntry, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the photograph's digest and the settings, with files by their bare names, since folders may move."""
    inputs = {**settings, "photograph": picture.source and picture.source.sha256}
    inputs |= {key: file_name(settings[key]) for key in _FILE_SETTINGS if settings.get(key)}
    if close_ups := settings.get("close_ups"):
        inputs["close_ups"] = [close_up | {"path": file_name(close_up["path"])} for close_up in close_ups]
    return inputs


def file_name(path: str) -> str:
    """Return the last part of a path with either kind of slash."""
    return PureWindowsPath(path).name


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


Kind = TypeVar("Kind", bound=StoredRecord)


def read_json(path: Path, newest: int = FORMAT_VERSION) -> dict[str, Any] | None:
    """Return the content of a versioned file, or None if there is no such file. One from a newer release is refused."""
    try:
        content = json.loads(path.read_bytes())
        if (version := content["format_version"]) <= newest:
            return content
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and permissions.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedRecordError.of(path) from error
    raise InputError(
        f"{path}: has format version {version}, but this crackvision reads up to {newest}. Upgrade crackvision."
    )


def read_record(path: Path, kind: type[Kind], newest: int = 1) -> Kind | None:
    """Return the record in `path`, or None if there is no such file. `newest` is the last version that is known."""
    return None if (content := read_json(path, newest)) is None else validated(content, kind, path)


def validated(content: Mapping[str, Any], kind: type[Kind], path: Path) -> Kind:
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise DamagedRecordError.of(path) from error

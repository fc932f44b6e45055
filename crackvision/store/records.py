"""The bookkeeping files of an inspection folder: inspection.json at its top and entry.json for each picture."""

import errno
import json
import os
import stat
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from crackvision.errors import InputError
from crackvision.files import long_path, plain_path, sha256_of
from crackvision.schema.inspection import Quantity
from crackvision.schema.settings import SCALE_FIELDS, check_settings
from crackvision.units import UnitSystem

if TYPE_CHECKING:
    from crackvision.schema.result import Result

FORMAT_VERSION = 1
INSPECTION_FILE = "inspection.json"
ENTRY_FILE = "entry.json"
RESULT_FILE = "result.json"


class DamagedRecordError(InputError):
    """A bookkeeping file cannot be read. Unlike one from a newer version, it may be rebuilt."""

    @classmethod
    def of(cls, path: Path) -> "DamagedRecordError":
        return cls(f"{path}: is damaged. Restore it from a backup, or delete it.")


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Source(Record):
    """Where a picture lies and what it held. The picture itself is not copied into the folder."""

    relative: str | None  # to the entry's folder, so that the two can move together; None across Windows drives
    absolute: str | None  # None for an upload, which lies inside the entry's folder
    sha256: str
    stamp: tuple[int, int, int]  # while this is unchanged, the file need not be hashed again

    @classmethod
    def of(cls, path: Path, folder: Path, known: "Source | None" = None) -> "Source":
        """Describe the picture at `path` for the entry in `folder`. Raises OSError if it cannot be read."""
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # reading a pipe or a device would never end
            raise OSError(errno.EINVAL, "not an ordinary file")
        stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        try:
            relative = os.path.relpath(plain_path(path), plain_path(folder)).replace(os.sep, "/")
        except ValueError:
            relative = None
        return cls(
            relative=relative,
            absolute=None if path.parent == folder else plain_path(path),
            sha256=known.sha256 if known and known.stamp == stamp else sha256_of(path),
            stamp=stamp,
        )

    def places(self, folder: Path) -> list[Path]:
        beside = self.relative and os.path.normpath(Path(plain_path(folder), self.relative))
        return [long_path(Path(place)) for place in (beside, self.absolute) if place]


class Remarks(Record):
    date: str | None = None  # ISO 8601
    notes: str | None = None
    label: str | None = None  # a damage class, for training
    structure: str | None = None
    member: str | None = None  # its name
    described: str | None = None  # the name that its member file gives, which counts if nothing else names it
    inspector: str | None = None


class Presentation(Record):
    """What the figures, reports and exports were made with. A change redraws them without analysing again."""

    units: UnitSystem = "si"
    notes: str = ""
    date: str | None = None
    member: str = ""  # with its structure
    cover: str = ""  # a digest of its words, if it has any
    extras: tuple[str, ...] = ()
    complete: bool = True  # false while some of them wait to be drawn


class Entry(Record):
    format_version: int = FORMAT_VERSION
    source: Source | None = None
    input_name: str | None = None  # its path in the batch's input, if another picture had taken that name
    withdrawn: bool = False  # its picture has left the batch's input: kept on disk, but not listed
    error: str | None = None  # why the last attempt failed

    listed: Remarks = Remarks()  # from the manifest
    typed: Remarks = Remarks()  # from the web page; these win
    batch_settings: dict[str, Any] | None = None  # from the command line and the manifest
    corrections: dict[str, Any] = {}  # the settings changed in the web page; these win

    revision: int = 0  # counts the changes of evidence, so that undoing one does not bring a review back

    # The rest describes the finished result.
    result_sha256: str | None = None
    fingerprint: str | None = None
    presentation: Presentation = Presentation()
    row: dict[str, Any] | None = None
    quantities: tuple[Quantity, ...] | None = None  # None if they have to be taken from the result

    def unfinished(self) -> "Entry":
        return self.but(result_sha256=None, fingerprint=None, row=None, quantities=None)

    def with_result(self, result: "Result", sha256: str) -> "Entry":
        from crackvision.reporting.rows import summary_row
        from crackvision.store.quantities import picture_quantities

        for_members = {
            "defect_count": len(result.defects),
            "lower_bound": bool(result.summary.get("lower_bound")),
            "close_ups_not_placed": sum(close_up.status != "placed" for close_up in result.close_ups),
        }
        row = for_members | summary_row(result)
        return self.but(result_sha256=sha256, row=row, quantities=picture_quantities(result), error=None)

    @property
    def is_upload(self) -> bool:
        return self.source is not None and self.source.absolute is None and self.batch_settings is None

    @property
    def remarks(self) -> Remarks:
        return self.listed.model_copy(update=self.typed.model_dump(exclude_none=True))

    @property
    def settings(self) -> dict[str, Any]:
        """Those that were given, with the corrections on top."""
        return (self.batch_settings or {}) | self.corrections

    def with_settings(self, values: dict[str, Any]) -> "Entry":
        """Whatever differs from the command line's settings is kept as a correction."""
        before, after = (check_settings(each).model_dump(mode="json") for each in (self.batch_settings or {}, values))
        changed = {key for key, value in after.items() if before[key] != value}
        if changed.intersection(SCALE_FIELDS):  # the ways to give a scale exclude each other, so they go together
            changed.update(SCALE_FIELDS)
        return self.but(corrections={key: value for key, value in after.items() if key in changed})


class Header(Record):
    format_version: int = FORMAT_VERSION
    units: UnitSystem = "si"
    title: str = ""
    typed_title: str = ""  # from the web page; it wins until a batch is given a title
    missing: tuple[str, ...] = ()  # names in the latest batch's manifest that match no picture
    missing_of_members: dict[str, Remarks] = {}  # those among them whose rows name a member
    summaries: dict[str, str] = {}  # file name -> digest of the rows that it was made from


Kind = TypeVar("Kind", bound=Record)


def read_record(path: Path, kind: type[Kind]) -> Kind | None:
    """The record in `path`, or None if there is no such file."""
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
        if version <= FORMAT_VERSION:
            return kind.model_validate(content)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and permissions.") from error
    except (ValidationError, ValueError, KeyError, TypeError) as error:
        raise DamagedRecordError.of(path) from error
    raise InputError(
        f"{path}: has format version {version}, but this crackvision reads up to {FORMAT_VERSION}. Upgrade crackvision."
    )

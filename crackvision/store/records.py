"""The two bookkeeping files of an inspection folder: inspection.json at its top and entry.json for each picture."""

import errno
import json
import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.schema.settings import SCALE_FIELDS, Settings

FORMAT_VERSION = 1
INSPECTION_FILE = "inspection.json"
ENTRY_FILE = "entry.json"
RESULT_FILE = "result.json"

Units = Literal["si", "us"]


class DamagedRecordError(InputError):
    """A bookkeeping file cannot be read. Unlike one from a newer version, it may be rebuilt."""


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Source(_Record):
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
            relative = os.path.relpath(path, folder).replace(os.sep, "/")
        except ValueError:
            relative = None
        return cls(
            relative=relative,
            absolute=None if path.parent == folder else str(path),
            sha256=known.sha256 if known and known.stamp == stamp else sha256_of(path),
            stamp=stamp,
        )

    def places(self, folder: Path) -> list[Path]:
        beside = [Path(os.path.normpath(folder / self.relative))] if self.relative else []
        return beside + ([Path(self.absolute)] if self.absolute else [])


class Remarks(_Record):
    date: str | None = None  # ISO 8601
    notes: str | None = None
    label: str | None = None  # a damage class, for training


class Presentation(_Record):
    """What the figures, reports and exports were made with. A change redraws them without analysing again."""

    units: Units = "si"
    notes: str = ""
    date: str | None = None
    extras: tuple[str, ...] = ()
    complete: bool = True  # false while they are being redrawn


class Entry(_Record):
    format_version: int = FORMAT_VERSION
    source: Source | None = None
    withdrawn: bool = False  # its picture has left the batch's input: kept on disk, but not listed
    error: str | None = None  # why the last attempt failed

    listed: Remarks = Remarks()  # from the manifest
    typed: Remarks = Remarks()  # from the web page; these win
    batch_settings: dict[str, Any] | None = None  # from the command line and the manifest
    corrections: dict[str, Any] = {}  # the settings changed in the web page; these win

    # The rest describes the finished result. It is blank while the result's files are being replaced.
    result_sha256: str | None = None
    fingerprint: str | None = None
    presentation: Presentation = Presentation()
    row: dict[str, Any] | None = None

    def unfinished(self) -> "Entry":
        return self.but(result_sha256=None, fingerprint=None, row=None)

    @property
    def remarks(self) -> Remarks:
        return self.listed.model_copy(update=self.typed.model_dump(exclude_none=True))

    def presented(self, *, units: Units | None = None, extras: Iterable[str] | None = None) -> Presentation:
        """How the files should look with the present remarks. What is not given stays as it was."""
        return Presentation(
            units=units or self.presentation.units,
            notes=self.remarks.notes or "",
            date=self.remarks.date or None,
            extras=self.presentation.extras if extras is None else tuple(sorted(set(extras))),
        )

    def corrected(self, settings: Settings) -> Settings:
        if not self.corrections:
            return settings
        return Settings.model_validate(settings.model_dump(mode="json") | self.corrections)


class Header(_Record):
    format_version: int = FORMAT_VERSION
    units: Units = "si"
    title: str = ""
    missing: tuple[str, ...] = ()  # names in the latest batch's manifest that match no picture
    summaries: dict[str, str] = {}  # file name -> digest of the rows that it was made from


def differences(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    """The dumped settings in `after` that differ. The ways to give a scale exclude each other, so they go together."""
    changed = {key for key, value in after.items() if before.get(key) != value}
    if changed.intersection(SCALE_FIELDS):
        changed.update(SCALE_FIELDS)
    return {key: value for key, value in after.items() if key in changed}


Kind = TypeVar("Kind", Entry, Header)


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
        raise DamagedRecordError(f"{path}: is damaged. Restore it from a backup, or delete it.") from error
    raise InputError(
        f"{path}: has format version {version}, but this crackvision reads up to {FORMAT_VERSION}. Upgrade crackvision."
    )

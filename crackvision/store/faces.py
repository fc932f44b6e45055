"""The faces of each visit as they are stored, and their say in the visit's verdict.

A visit's folder under maps/ holds a record of its faces, and each face's result, mosaic and figure. All of it follows
from the pictures' results and the visit's `mapping`, so it can be deleted and rebuilt.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import cast

from pydantic import BaseModel, ValidationError

from crackvision import __version__
from crackvision.messages import Message
from crackvision.messages.faces import AloneBecause, NotMapped, PlaceByPoints
from crackvision.schema.faces import MAPS_FOLDER, FaceSummary
from crackvision.schema.finding import grade_of_row
from crackvision.schema.row import Row
from crackvision.store.layout import FileState, file_state
from crackvision.store.outcomes import StoredPicture
from crackvision.store.records import VisitEntry, digest

FORMAT_VERSION = 1
RECORD_FILE = "faces.json"


class FacesRecord(BaseModel):
    format_version: int = FORMAT_VERSION
    inputs: str  # a digest of the results and entries that the faces were made from
    faces: tuple[FaceSummary, ...] = ()
    alone: dict[str, AloneBecause] = {}  # by the picture's name
    highest: dict[int, dict[str, int]] = {}  # for each face that there has been, the numbers that it has given
    drawn_with: str = ""  # the units, and whether with DXF
    file_sizes: dict[str, int] = {}


@dataclass(frozen=True)
class VisitFaces:
    """A visit's faces as they stand. There are none while the record is out of date."""

    faces: tuple[FaceSummary, ...] = ()
    alone: tuple[tuple[str, AloneBecause], ...] = ()
    is_due: bool = False  # the visit has to be mapped, or mapped again
    had_faces: bool = False

    @property
    def messages(self) -> tuple[Message, ...]:
        """Return what makes the visit's grade a lower bound, and the pictures that the user could place."""
        in_doubt = (PlaceByPoints(name, why) for name, why in self.alone if why in ("several", "wrong_points"))
        return (*[NotMapped()] * (self.is_due and self.had_faces), *in_doubt)

    def in_place_of(self, rows: Sequence[Row]) -> tuple[list[Row], set[str]]:
        """Return a row for each face, and the pictures that these rows speak for.

        A face has its pictures' doubts, and speaks for those that are no worse, and for those that take their scale
        from it. Every other picture keeps its own say, so that joining pictures can never lower a grade that was
        measured. A face's row is that of its governing picture, with the face's figures and, under "face", its number.
        """
        by_name, lines, covered = {row["image"]: row for row in rows}, [], set[str]()
        for face in self.faces:
            grade = grade_of_row(face.row)
            figures = {**face.row, "picture_grade": grade, "messages": face.messages, "face": face.number}
            lines.append(cast(Row, {**by_name[face.governing], **figures}))
            covered.update(face.scaled)
            covered.update(name for name in face.pictures if grade_of_row(by_name[name]).severity <= grade.severity)
        return lines, covered


NO_FACES = VisitFaces()


def mappable(pictures: Sequence[StoredPicture]) -> list[StoredPicture]:
    """Return the pictures that have a result to map, or none if there are not two."""
    usable = [one for one in pictures if one.picture.state == "present" and one.line["status"] == "ok"]
    return usable if len(usable) > 1 else []


def inputs_of(visit: VisitEntry, pictures: Sequence[StoredPicture]) -> str:
    """Return a digest of all that a visit's faces depend on."""
    results = sorted((one.picture.id, one.picture.name, one.result_sha256, one.is_lost) for one in pictures)
    return digest([__version__, results, visit.mapping.model_dump()])


def folder_of(root: Path, visit_id: str) -> Path:
    return root / MAPS_FOLDER / visit_id


def read_record(folder: Path | str) -> FacesRecord | None:
    """Return a visit's record, or None if it is missing, damaged or of another version."""
    path = f"{folder}{os.sep}{RECORD_FILE}"
    return (state := file_state(path)) and _parsed(path, state)


@lru_cache(maxsize=4096)
def _parsed(path: str, state: FileState) -> FacesRecord | None:
    with suppress(OSError, ValidationError):
        record = FacesRecord.model_validate_json(Path(path).read_bytes())
        return record if record.format_version == FORMAT_VERSION else None
    return None


def stored_faces(root: Path, visit: VisitEntry, pictures: Sequence[StoredPicture]) -> VisitFaces:
    """Return the faces of a visit with these pictures."""
    if visit.member is None or not (usable := mappable(pictures)):
        return NO_FACES
    folder = folder_of(root, visit.id)
    if (record := read_record(folder)) and record.inputs == inputs_of(visit, usable):
        return VisitFaces(record.faces, tuple(record.alone.items()))
    return VisitFaces(is_due=True, had_faces=folder.is_dir() and any(folder.glob("face-*")))

"""What the close-ups show, in pixels of the overview, kept so that a correction need not read them again."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from crackvision.arrays import Floats
from crackvision.geometry.records import DefectKind, Point, Record

FORMAT_VERSION = 2
"""Version 1 lacks the lines' confidence."""
_COLUMNS = 6
_FINER_BELOW_PX = 0.9  # a copy of the overview comes to 1, give or take the error of placing it


IgnoredReason = Literal["foreign", "spall", "joint", "stain", "paint", "cable", "unsure"]
"""A line is "foreign" if it lies beyond the structure, and "spall" if it lies in or along one."""


class CloseUp(Record):
    name: str
    status: Literal["placed", "not_placed"]
    reason: str | None = None  # why it is not placed
    corners: list[Point] | None = None  # its own, clockwise from its top left, in pixels of the overview
    homography: list[list[float]] | None = None  # its pixels -> the overview's
    width_px: int | None = None
    height_px: int | None = None
    image_sha256: str | None = None
    placed_by: Literal["features", "points"] | None = None
    through: str | None = None  # the close-up that it was registered on, if not the overview
    error_px: float | None = None  # of its place, in pixels of the overview
    magnification: float | None = None  # its pixels across one of the overview's
    smallest_width_px: float | None = None  # the finest crack that it would show, in pixels of the overview
    smallest_width_mm: float | None = None


class FineLine(NamedTuple):
    """A line in a close-up, sampled about once in a pixel of the overview."""

    rows: Floats  # x, y, half FWHM; then NaN, or the width, its error and its rise by grain
    set_aside: IgnoredReason | Literal["pen"] | None = None
    confidence: float | None = None  # that it is a crack

    @property
    def points(self) -> Floats:
        return self.rows[:, :2]


@dataclass(frozen=True, eq=False)
class Detail:
    """One close-up, placed or not."""

    key: str  # a digest of all that it depends on
    close_up: CloseUp
    lines: Sequence[FineLine] = ()
    blur_px: float = 1.0  # never taken as less than a pixel of its own
    scale_error: float = 0.0  # one relative standard deviation
    parent: str | None = None  # the key of the close-up that it was placed on
    tried: Sequence[str] | None = None  # the keys of those that it was not found on; None if no other could help
    defects: Sequence[tuple[DefectKind, Sequence[Point]]] = ()  # each with its outline

    @cached_property
    def corners(self) -> Floats:
        return np.array(self.close_up.corners or (), float).reshape(-1, 2)

    @property
    def is_finer(self) -> bool:
        """Tell whether it shows more than a sharp overview could."""
        return self.close_up.status == "placed" and self.blur_px < _FINER_BELOW_PX


def details_to_bytes(details: Sequence[Detail]) -> bytes:
    described = [
        {name: getattr(detail, name) for name in ("key", "blur_px", "scale_error", "parent", "tried", "defects")}
        | {
            "close_up": detail.close_up.model_dump(),
            "lines": [(len(line.rows), line.set_aside, line.confidence) for line in detail.lines],
        }
        for detail in details
    ]
    rows = np.concatenate([np.empty((0, _COLUMNS)), *(line.rows for detail in details for line in detail.lines)])
    stream = io.BytesIO()
    np.savez_compressed(stream, version=FORMAT_VERSION, described=json.dumps(described), rows=rows)
    return stream.getvalue()


def details_from_bytes(content: bytes) -> tuple[Detail, ...]:
    """Empty if it is damaged or of another version; the close-ups are then read again."""
    details = []
    try:
        with np.load(io.BytesIO(content)) as arrays:
            if arrays["version"] not in (1, FORMAT_VERSION):
                return ()
            rows = arrays["rows"]
            for fields in json.loads(arrays["described"].item()):
                lines = []
                for count, *judgement in fields["lines"]:
                    lines.append(FineLine(rows[:count], *judgement))
                    rows = rows[count:]
                details.append(Detail(**fields | {"close_up": CloseUp(**fields["close_up"]), "lines": lines}))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        return ()
    return tuple(details)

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
from numpy.typing import NDArray

from crackvision.geometry.records import DefectKind, Point
from crackvision.schema.result import CloseUp

FORMAT_VERSION = 1
_COLUMNS = 6


class FineLine(NamedTuple):
    """A line in a close-up, sampled about once in a pixel of the overview."""

    rows: NDArray[np.float64]  # x, y, half FWHM; then NaN, or the width, its error and its rise by grain
    set_aside: Literal["foreign", "spall", "pen"] | None = None

    @property
    def points(self) -> NDArray[np.float64]:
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
    def corners(self) -> NDArray[np.float64]:
        return np.array(self.close_up.corners or (), float).reshape(-1, 2)

    @property
    def is_finer(self) -> bool:
        """Whether it shows more than a sharp overview could."""
        return self.close_up.status == "placed" and self.blur_px < 1


def details_to_bytes(details: Sequence[Detail]) -> bytes:
    described = [
        {name: getattr(detail, name) for name in ("key", "blur_px", "scale_error", "parent", "tried", "defects")}
        | {
            "close_up": detail.close_up.model_dump(),
            "lines": [(len(line.rows), line.set_aside) for line in detail.lines],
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
            if arrays["version"] != FORMAT_VERSION:
                return ()
            rows = arrays["rows"]
            for fields in json.loads(arrays["described"].item()):
                lines = []
                for count, set_aside in fields["lines"]:
                    lines.append(FineLine(rows[:count], set_aside))
                    rows = rows[count:]
                details.append(Detail(**fields | {"close_up": CloseUp(**fields["close_up"]), "lines": lines}))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        return ()
    return tuple(details)

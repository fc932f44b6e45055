"""All that the models see in one picture, kept so that a correction need not run them again."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from crackvision.arrays import Floats, Labels, Mask, Plane
from crackvision.detection.scene import PLANES, Scene, member_outline, surface_mask
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.records import Point
from crackvision.geometry.runs import Runs

FORMAT_VERSION = 1
_LEVELS = np.float32(255)
_LINE_FIELDS = ("id", "source", "no_width", "confidence", "looks_like")


@dataclass(frozen=True, eq=False)
class TracedLines:
    """The centre lines in a whole picture, before the region and the corrections are applied."""

    lines: list[CentreLine]  # those that are no crack have `looks_like`
    junctions: Floats  # x, y and radius

    @classmethod
    def as_stored(cls, lines: Sequence[CentreLine], junctions: Floats) -> Self:
        """Round the lines as they will be on disk, so that a stored detection gives the same result."""
        return cls([_with_rows(line, _rows(line)) for line in lines], junctions)

    def to_arrays(self) -> dict[str, Any]:
        return {
            "line_rows": np.concatenate([_rows(line) for line in self.lines] or [np.empty((0, 0), np.float32)]),
            "line_counts": np.array([len(line.points) for line in self.lines], int),
            "line_fields": json.dumps([[getattr(line, name) for name in _LINE_FIELDS] for line in self.lines]),
            "junctions": self.junctions,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        tables = Runs(arrays["line_counts"]).split(arrays["line_rows"])
        lines = [
            CentreLine(*_columns(rows), **dict(zip(_LINE_FIELDS, values, strict=True)))
            for rows, values in zip(tables, json.loads(str(arrays["line_fields"])), strict=True)
        ]
        return cls(lines, arrays["junctions"])


def _rows(line: CentreLine) -> Plane:
    return np.column_stack([line.points, line.radii, line.fits, line.trusted]).astype(np.float32)


def _columns(rows: Plane) -> tuple[Floats, Floats, Floats, Mask]:
    return rows[:, :2].astype(float), rows[:, 2].astype(float), rows[:, 3:-1].astype(float), rows[:, -1] > 0


def _with_rows(line: CentreLine, rows: Plane) -> CentreLine:
    points, radii, fits, _ = _columns(rows)
    return replace(line, points=points, radii=radii, fits=fits)


@dataclass(frozen=True, eq=False)
class Detection:
    kind: Literal["photo", "drawing"]
    cracks: Mask
    crushed: Mask | None = None  # only a drawing shows it
    scene: Scene | None = None  # of a photograph
    defects: Labels | None = None  # 0 sound, 1 spalling, 2 exposed bar
    traced: TracedLines | None = None  # release 0.2.0 stored none, so its cracks are traced again

    @cached_property
    def surface(self) -> Mask | None:
        """Return where the picture shows the structure."""
        return None if self.scene is None else surface_mask(self.scene, self.cracks.shape)

    @cached_property
    def outline(self) -> list[Point] | None:
        """Return the member's outline, unless the member fills the picture."""
        return None if self.scene is None else member_outline(self.scene, self.cracks.shape)

    def to_bytes(self) -> bytes:
        arrays: dict[str, Any] = {"version": FORMAT_VERSION, "kind": self.kind, "shape": self.cracks.shape}
        masks = {"cracks": self.cracks, "crushed": self.crushed}
        if self.scene is not None and self.defects is not None:
            masks |= {"spalling": self.defects == 1, "bars": self.defects == 2}
            arrays |= {"maps": _in_bytes(self.scene), "embedding": self.scene.embedding}
        arrays |= {name: np.packbits(mask) for name, mask in masks.items() if mask is not None}
        arrays |= self.traced.to_arrays() if self.traced else {}
        stream = io.BytesIO()
        # This is the file of `np.savez_compressed`, at the quickest level of compression, which that does not offer.
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self | None:
        """Return None if the content is damaged or of another version. The picture is then detected again."""
        try:
            with np.load(io.BytesIO(content)) as arrays:
                if arrays["version"] != FORMAT_VERSION:
                    return None

                def bits(name: str) -> Labels:
                    return np.unpackbits(arrays[name], count=arrays["shape"].prod()).reshape(arrays["shape"])

                cracks = bits("cracks").view(np.bool_)
                traced = TracedLines.from_arrays(arrays) if "line_rows" in arrays else None
                if arrays["kind"] == "drawing":
                    return cls("drawing", cracks, bits("crushed").view(np.bool_), traced=traced)
                if "maps" not in arrays:
                    return cls("photo", cracks, traced=traced)
                scene = _from_bytes(arrays["maps"], arrays["embedding"])
                return cls("photo", cracks, None, scene, bits("spalling") + np.uint8(2) * bits("bars"), traced)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return None


def as_stored(scene: Scene) -> Scene:
    """Round the probabilities as they will be on disk, so that a stored detection gives the same result."""
    return _from_bytes(_in_bytes(scene), scene.embedding)


def _in_bytes(scene: Scene) -> Labels:
    return np.array([np.rint(getattr(scene, plane) * _LEVELS).astype(np.uint8) for plane in PLANES])


def _from_bytes(maps: Labels, embedding: Plane) -> Scene:
    return Scene(**dict(zip(PLANES, maps / _LEVELS, strict=True)), embedding=embedding)

"""One picture of a series: packed while it waits, and opened while it is compared."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np

from crackvision.arrays import Flags, Floats, Grey, Indices, Mask, Pixels
from crackvision.detection.record import Detection
from crackvision.errors import InputError
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.polylines import distances_along, look_up, resample, smooth, tangents
from crackvision.imaging import read_picture
from crackvision.imaging.scale import project
from crackvision.interpretation.framing import Framing, stored_framing
from crackvision.schema.result import Analysis, Crack, Result
from crackvision.schema.settings import Settings

_BORDER_PX = 8  # nearer than this to an edge, neither the detector nor a profile can be trusted
_USUAL_WIDTH_PX = 2.0  # of a crack that has none, as in a drawing


@dataclass(frozen=True)
class CrackTrace:
    """A crack, or a part of one, sampled once a pixel."""

    crack: Crack
    points: Floats
    widths: Floats  # NaN where there is no measurement, as at a junction
    in_close_up: Flags  # where the width was read in one
    first_seen: Indices  # for each point, the first picture of the series that has it; 0 until it is tracked
    number: int = 0  # which lasts through the series; 0 until it is tracked

    @classmethod
    def of(cls, crack: Crack) -> Self:
        vertices = np.array(crack.points, float)
        measured = np.array(crack.widths_px or [None] * len(vertices), float)
        points = resample(vertices, 1.0)
        along = distances_along(vertices)
        stations = np.linspace(0, along[-1], len(points))
        sources = crack.read_in or [None] * len(vertices)
        in_close_up = np.interp(stations, along, [source is not None for source in sources]) > 0
        return cls(crack, points, np.interp(stations, along, measured), in_close_up, np.zeros(len(points), np.intp))

    def part(self, stretch: slice, **changes: Any) -> Self:
        arrays = {name: getattr(self, name)[stretch] for name in ("points", "widths", "in_close_up", "first_seen")}
        return replace(self, **arrays | changes)

    def moved(self, homography: Floats) -> Self:
        return replace(self, points=project(homography, self.points))

    @property
    def typical_width(self) -> float:
        return self.crack.width_px.median if self.crack.width_px else _USUAL_WIDTH_PX

    @cached_property
    def course(self) -> Floats:
        """Return the path without its jags, which two pictures do not resolve alike."""
        return smooth(self.points, 3.0)

    @cached_property
    def directions(self) -> Floats:
        return tangents(self.course)


@dataclass(frozen=True, eq=False)
class SeriesStage:
    """An analysed picture. It holds no pixels but its compressed masks, so that a long series fits in memory."""

    name: str
    result: Result
    read_image: Callable[[], Pixels]
    packed_masks: bytes
    packed_detection: bytes | None
    date: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # its cells in the manifest's own columns, by heading
    structure: str | None = None
    member: str | None = None

    @classmethod
    def of(cls, name: str, analysis: Analysis, file: Path | None = None, **remarks: Any) -> Self:
        """Pack an analysis. Its picture is read again from `file` when it is needed, or else kept in memory."""
        if file is None:
            return cls(name, analysis.result, analysis.image.view, *_packed(analysis), **remarks)
        written = file.stat().st_mtime_ns

        def read_image() -> Pixels:
            rgb = read_picture(file).rgb
            if file.stat().st_mtime_ns != written:
                raise InputError(f"{file}: has changed during the comparison. Compare the pictures again.")
            return rgb

        return cls(name, analysis.result, read_image, *_packed(analysis), **remarks)

    def with_analysis(self, analysis: Analysis) -> Self:
        masks, detection = _packed(analysis)
        return replace(self, result=analysis.result, packed_masks=masks, packed_detection=detection)

    def unpack(self) -> Analysis:
        with np.load(io.BytesIO(self.packed_masks)) as masks:
            mask, detected, defects = masks["mask"], masks["detected"], masks.get("defects")
        detection = Detection.from_bytes(self.packed_detection) if self.packed_detection else None
        return Analysis(self.result, self.read_image(), mask, detected, defects, detection)

    @property
    def is_drawing(self) -> bool:
        return self.result.image.kind == "drawing"

    @property
    def size(self) -> Floats:
        return np.array([self.result.image.width_px, self.result.image.height_px], float)

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(self.result.provenance.settings)


def _packed(analysis: Analysis) -> tuple[bytes, bytes | None]:
    masks: dict[str, Any] = {"mask": analysis.mask, "detected": analysis.detected, "defects": analysis.defects}
    np.savez_compressed(stream := io.BytesIO(), **{name: mask for name, mask in masks.items() if mask is not None})
    return stream.getvalue(), analysis.detection.to_bytes() if analysis.detection else None


class OpenStage:
    """A stage with its pixels. `index` is its place in the series."""

    def __init__(self, stage: SeriesStage, index: int) -> None:
        self.stage, self.index = stage, index
        self.analysis = stage.unpack()
        self.centre = stage.size / 2

    @cached_property
    def traces(self) -> list[CrackTrace]:
        return [CrackTrace.of(crack) for crack in self.stage.result.cracks if len(crack.points) > 1]

    @property
    def crushed(self) -> Mask | None:
        return self.analysis.detection.crushed if self.analysis.detection else None

    @cached_property
    def grey(self) -> Grey:
        """Return the brightness. A drawing is redrawn in black on white, whatever its own colours."""
        if not self.stage.is_drawing:
            return to_grey(self.analysis.image)
        ink = self.analysis.detected if self.crushed is None else self.analysis.detected | self.crushed
        return np.where(ink, np.uint8(0), np.uint8(255))

    @cached_property
    def framing(self) -> Framing:
        return stored_framing(self.analysis.image, self.stage.settings, self.stage.name, self.stage.result.scale)

    @cached_property
    def interior(self) -> Mask:
        """Return what lies well inside the region that was analysed, and off the marker."""
        region = self.framing.region.mask
        analysed = np.ones(self.grey.shape, np.uint8) if region is None else region.view(np.uint8)
        border = 1 if self.stage.is_drawing else _BORDER_PX
        return cv2.erode(analysed, np.ones((2 * border + 1,) * 2, np.uint8), borderValue=0) > 0

    def shows(self, points: Floats) -> Flags:
        return look_up(self.interior, points)

"""The picture, and what the models see in it."""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Grey, Mask, Pixels
from crackvision.detection.detect import Marks, describe_detector, describe_line_model, detect_lines, mark_lines
from crackvision.detection.drawing import is_drawing, read_drawing
from crackvision.detection.line_model import without_ink
from crackvision.detection.record import Detection, TracedLines, as_stored
from crackvision.detection.scene import describe_scene, find_defects, read_scene
from crackvision.errors import InputError
from crackvision.geometry.centre_lines import find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.imaging import Picture, fill_invalid, read_mask, read_picture
from crackvision.imaging.arrays import picture_from
from crackvision.schema.result import ImageInfo, Position
from crackvision.schema.settings import Settings
from crackvision.workers.threads import side_by_side, thread_count

Source = str | os.PathLike[str] | NDArray[Any]

SMALLEST_SCENE_PX = 48
"""A picture with a shorter side is a sliver of surface, and shows no scene."""


@dataclass(frozen=True, eq=False)
class Opened:
    picture: Picture
    path: str | None

    @property
    def name(self) -> str:
        """Return what messages call the picture."""
        return self.path or "The array"

    @cached_property
    def rgb(self) -> Pixels:
        """Return the pixels, with any part that holds no data filled in so that its border is no line."""
        return fill_invalid(self.picture.rgb, self.picture.valid)

    @cached_property
    def grey(self) -> Grey:
        return to_grey(self.rgb)

    def describe(self, detection: Detection) -> ImageInfo:
        return ImageInfo(
            name=self.path and Path(self.path).name.encode(errors="replace").decode(),  # it need not be valid text
            width_px=self.rgb.shape[1],
            height_px=self.rgb.shape[0],
            kind=detection.kind,
            taken_at=self.picture.taken_at,
            position=Position.model_validate(self.picture.position) if self.picture.position else None,
        )


def open_source(source: Source) -> Opened:
    if isinstance(source, str | os.PathLike):
        return Opened(read_picture(Path(source)), os.fspath(source))
    return Opened(picture_from(source), None)


def detect(opened: Opened, settings: Settings, known: Detection | Mask | None = None) -> Detection:
    """Find and trace the cracks, and in a photograph find the defects and the structure's surface too.

    Whatever `known` holds is not looked for again. A bare mask stands for the detector's cracks or the mask file.
    """
    rgb = opened.rgb
    if isinstance(known, Detection):
        is_photograph, has_scene = known.kind == "photo", known.scene is not None
    else:
        is_photograph, has_scene = settings.kind == "photo" or (settings.kind == "auto" and not is_drawing(rgb)), False
    # The detector keeps every core busy, and the tracing only one. So the scene is read beside the tracing.
    marks = mark_lines(rgb, settings.detector) if is_photograph and known is None and not settings.mask else None

    def traced_cracks() -> Detection:
        found = known if isinstance(known, Detection) else _find_cracks(rgb, settings, known, marks, is_photograph)
        return (
            found if found.traced else replace(found, traced=_trace(found, opened, is_users_mask=bool(settings.mask)))
        )

    def scene_and_defects() -> dict[str, Any]:
        scene = as_stored(read_scene(rgb, settings.scene_model, threads=max(thread_count() - 1, 1)))
        return {"scene": scene, "defects": find_defects(rgb, scene)}

    if has_scene or not is_photograph or min(rgb.shape[:2]) < SMALLEST_SCENE_PX:
        return traced_cracks()
    detection, seen = side_by_side(traced_cracks, scene_and_defects)
    return replace(detection, **seen)


def _find_cracks(
    rgb: Pixels, settings: Settings, cracks: Mask | None, marks: Marks | None, is_photograph: bool
) -> Detection:
    if cracks is not None and cracks.shape != rgb.shape[:2]:
        raise InputError(f"The mask has shape {cracks.shape}, but the picture has {rgb.shape[:2]}. Make them equal.")
    if cracks is None and settings.mask is not None:
        cracks = read_mask(Path(settings.mask), rgb.shape)
    if not is_photograph:
        lines, crushed = read_drawing(rgb)
        return Detection("drawing", lines if cracks is None else cracks, crushed)
    if cracks is not None:
        return Detection("photo", cracks)
    cracks, traced = detect_lines(rgb, detector=settings.detector, sensitivity=settings.sensitivity, marks=marks)
    return Detection("photo", cracks, traced=traced)


def _trace(detection: Detection, opened: Opened, *, is_users_mask: bool) -> TracedLines:
    """Trace a mask whose lines are all taken to be cracks."""
    grey = opened.grey if detection.kind == "photo" else None
    lines, junctions = find_centre_lines(detection.cracks, grey)
    if is_users_mask and not lines and detection.cracks.any():
        lines, junctions = find_centre_lines(detection.cracks, grey, keep_all=True)  # small, but the user's
    if is_users_mask:
        lines = [replace(line, source="mask") for line in lines]
    return TracedLines.as_stored(lines if grey is None else without_ink(lines, opened.rgb), junctions)


def describe_models(detection: Detection, settings: Settings) -> dict[str, dict[str, str]]:
    """Return the name and hash of whatever marked the picture."""
    if settings.mask is None and detection.kind == "photo":
        models = {"detector": describe_detector(settings.detector), "lines": describe_line_model(settings.detector)}
    else:
        digest = hashlib.sha256(np.packbits(detection.cracks).tobytes()).hexdigest()
        models = {"detector": {"name": "drawing" if settings.mask is None else "mask", "sha256": digest}}
    return models if detection.scene is None else models | {"scene": describe_scene(settings.scene_model)}

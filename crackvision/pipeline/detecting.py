"""The picture, and the pixels in it that are cracks."""

import hashlib
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.detect import detect_cracks
from crackvision.detection.drawing import is_drawing, read_drawing
from crackvision.detection.record import Detection
from crackvision.errors import InputError
from crackvision.imaging import Picture, read_mask, read_picture
from crackvision.imaging.arrays import picture_from
from crackvision.schema.settings import Settings

Mask = NDArray[np.bool_]
Source = str | os.PathLike[str] | NDArray[Any]


def open_source(source: Source) -> Picture:
    return read_picture(Path(source)) if isinstance(source, str | os.PathLike) else picture_from(source)


def find_marks(rgb: NDArray[np.uint8], settings: Settings, detected: Mask | None) -> Detection:
    """`detected`, if given, stands for the detector's output or the mask file."""
    if detected is not None and detected.shape != rgb.shape[:2]:
        raise InputError(f"The mask has shape {detected.shape}, but the picture has {rgb.shape[:2]}. Make them equal.")
    if detected is None and settings.mask is not None:
        detected = read_mask(Path(settings.mask), rgb.shape)
    if settings.kind == "drawing" or (settings.kind == "auto" and is_drawing(rgb)):
        lines, crushed = read_drawing(rgb)
        return Detection("drawing", lines if detected is None else detected, crushed)
    if detected is None:
        detected = detect_cracks(rgb, detector=settings.detector, sensitivity=settings.sensitivity)
    return Detection("photo", detected, None)


def mask_digest(mask: Mask) -> str:
    return hashlib.sha256(np.packbits(mask).tobytes()).hexdigest()

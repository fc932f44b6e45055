"""The fractal spectrum of a picture's cracks, and its damage class."""

from dataclasses import asdict

import cv2
import numpy as np

from crackvision.arrays import Mask, Pixels
from crackvision.classifier import (
    AnalysedPhotograph,
    Classification,
    CrackMap,
    classify_picture,
    load_model,
    with_measured_width,
)
from crackvision.detection.cavities import find_cavities
from crackvision.detection.record import Detection
from crackvision.fractal import analyze_pattern
from crackvision.geometry.areas import DefectMap
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.records import Pattern
from crackvision.imaging.region import rectify
from crackvision.interpretation.framing import Framing
from crackvision.schema.result import Damage, Fractal

_LARGEST_RASTER_PX = 2048


def fractal_of(cracks: list[CentreLine], framing: Framing) -> Fractal | None:
    """Compute the multifractal spectrum of the rectified centre lines. Box sizes are in the picture's pixels."""
    if not cracks:
        return None
    unit = 1.0 if framing.scale is None else float(framing.scale.mm_per_px(framing.region.centre[None])[0])
    paths = [framing.on_face(crack.points) / unit for crack in cracks]
    points = np.concatenate(paths)
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    shrink = max(float(extent.max()) / _LARGEST_RASTER_PX, 1.0)
    canvas = np.zeros((extent[::-1] / shrink).astype(int) + 2, np.uint8)
    cv2.polylines(canvas, [np.rint((path - low) / shrink).astype(np.int32) for path in paths], False, 1)
    if (spectrum := analyze_pattern(canvas.view(np.bool_))) is None:
        return None
    return Fractal.model_validate(asdict(spectrum) | {"box_sizes": [size * shrink for size in spectrum.box_sizes]})


def inputs_of(
    rgb: Pixels, cracks: Mask, defects: DefectMap | None, detection: Detection, framing: Framing
) -> tuple[CrackMap, AnalysedPhotograph | None]:
    """Return the rectified pattern, with defects and cavities as crushed area, and what else a photograph shows."""
    region, crushed = framing.region, detection.crushed
    if detection.surface is not None:
        crushed = find_cavities(rgb, cracks, region.within(detection.surface))
        if crushed is not None and detection.defects is not None:
            crushed &= detection.defects == 0  # the engineer may have deleted such a defect
    if defects is not None and defects.any():
        crushed = defects > 0 if crushed is None else crushed | (defects > 0)
    lines = rectify(cracks, region.outline, framing.rectifying)
    if crushed is None or not crushed.any():
        pattern = CrackMap(lines, np.zeros_like(lines))
    else:
        pattern = CrackMap(lines, rectify(region.within(crushed), region.outline, framing.rectifying))
    if detection.scene is None or defects is None:
        return pattern, None
    return pattern, AnalysedPhotograph(rgb, cracks, defects, detection.scene, region.mask)


def class_of(
    rgb: Pixels,
    cracks: Mask,
    defects: DefectMap | None,
    detection: Detection,
    framing: Framing,
    model_file: str | None,
    member_kind: str | None,
) -> Classification:
    model = None if model_file is None else load_model(model_file)
    face_mm = float(np.ptp(framing.on_face(framing.region.outline), axis=0).max()) if framing.scale else None
    pattern, photograph = inputs_of(rgb, cracks, defects, detection, framing)
    return classify_picture(pattern, photograph, model=model, member_kind=member_kind, face_mm=face_mm)


def damage_of(found: Classification, pattern: Pattern) -> tuple[Damage, dict[str, str]]:
    """Return the class in the light of the measured widths, and the name and hash of the model that gave it."""
    found = with_measured_width(found, pattern.max_width_mm)
    return Damage.model_validate(found, from_attributes=True), {"name": found.file, "sha256": found.sha256}

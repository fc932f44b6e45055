"""What the measured damage means: its fractal spectrum, its class, and the structural methods' results."""

from dataclasses import asdict
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.classifier import (
    Classification,
    CrackMap,
    Photograph,
    classify_picture,
    load_model,
    with_measured_width,
)
from crackvision.classifier.model import PHOTOGRAPHS, WALLS
from crackvision.detection.cavities import find_cavities
from crackvision.detection.record import Detection
from crackvision.fractal import analyze_pattern
from crackvision.geometry.areas import DefectMap
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.records import Crack, Defect, Pattern
from crackvision.imaging.region import Mask, rectify
from crackvision.interpretation.doubts import Suspects, find_doubts, qualify
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.readings import take_readings
from crackvision.interpretation.selection import with_defects
from crackvision.schema.result import Damage, Doubt, Evidence, Fractal
from crackvision.structural import Member, Readings, assess

_LARGEST_RASTER_PX = 2048


def fractal_of(cracks: list[CentreLine], framing: Framing) -> Fractal | None:
    """Of the centre lines, seen square on. Box sizes are in the picture's pixels."""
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
    rgb: NDArray[np.uint8], cracks: Mask, defects: DefectMap | None, detection: Detection, framing: Framing
) -> tuple[CrackMap, Photograph | None]:
    """The rectified pattern, in which defects and cavities count as crushed; and what else a photograph shows."""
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
    return pattern, Photograph(rgb, cracks, defects, detection.scene, region.mask)


def preload_classifiers() -> None:
    """They are kept once parsed, and `class_of` is the last stage to finish."""
    load_model(WALLS)
    load_model(PHOTOGRAPHS)


def class_of(
    rgb: NDArray[np.uint8],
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
    """The class in the light of the measured widths, and the name and hash of the model that gave it."""
    found = with_measured_width(found, pattern.max_width_mm)
    return Damage.model_validate(found, from_attributes=True), {"name": found.file, "sha256": found.sha256}


class Assessed(NamedTuple):
    assessments: dict[str, dict[str, Any]]
    evidence: list[Evidence]
    doubts: list[Doubt]
    warnings: list[str]


def assess_damage(
    cracks: list[Crack],
    defects: list[Defect],
    pattern: Pattern,
    framing: Framing,
    member: Member | None,
    *,
    axis_deg: float,
    given: Readings,
    suspects: Suspects | None,
) -> Assessed:
    """`given` holds what the user said of state, cause and observations. `suspects` is None for a drawing."""
    absent = _why_no_widths(cracks, framing, is_drawing=suspects is None)
    taken = take_readings(
        cracks, pattern, framing, member, axis_deg=axis_deg, absent=absent, given=with_defects(given, defects)
    )
    assessments = assess(member, taken.readings)
    evidence = taken.evidence(assessments)
    doubts = [] if suspects is None else find_doubts(suspects, cracks, evidence, framing, member, axis_deg)
    qualify(assessments, doubts)
    return Assessed(assessments, evidence, doubts, list(taken.warnings(assessments)))


def _why_no_widths(cracks: list[Crack], framing: Framing, *, is_drawing: bool) -> str:
    if not cracks:
        return "No cracks were found."
    if is_drawing:
        return "A drawing does not show crack widths. Add gauge readings."
    if framing.scale is None:
        return "There is no scale, so widths are not known in millimetres. Give a scale or a gauge reading."
    return "No crack's width could be measured. Add gauge readings."

"""The stages in their order."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from crackvision import __version__
from crackvision.classifier import CrackMap, load_model
from crackvision.detection.detect import describe_detector
from crackvision.detection.record import Detection
from crackvision.detection.uncounted import Line, uncounted_lines
from crackvision.imaging import Picture
from crackvision.interpretation.cautions import picture_warnings, seam_warnings
from crackvision.interpretation.doubts import find_doubts, qualify
from crackvision.interpretation.framing import Framing, find_framing
from crackvision.interpretation.readings import axis_of, take_readings
from crackvision.pipeline.checks import check, member_of, same_detection
from crackvision.pipeline.detecting import Mask, Source, find_marks, mask_digest, open_source
from crackvision.pipeline.measuring import final_mask, survey
from crackvision.pipeline.patterns import damage_of, fractal_of, upright_map
from crackvision.schema.finding import finding
from crackvision.schema.result import Analysis, Crack, ImageInfo, Position, Provenance, Result
from crackvision.schema.settings import Settings
from crackvision.structural import assess, summarize

Progress = Callable[[str, float], None]
"""Called with a stage's name as it starts, and the share of the work that is done."""
_Later = Callable[..., Callable[[], Any]]
"""Takes a function and its arguments, and gives a call for its value."""


def run(
    source: Source,
    settings: Settings,
    *,
    detected: Mask | None = None,
    detection: Detection | None = None,
    previous: Analysis | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse a picture file or array.

    `detection`, or its cracks alone as `detected`, stands for the models' output. With `previous`, an analysis of the
    same picture, only the stages whose inputs have changed are run again.
    """
    if previous is not None and same_detection(Settings.model_validate(previous.result.provenance.settings), settings):
        detection = previous.detection
    detected = detection.cracks if detection else detected
    with ThreadPoolExecutor(1) as aside:
        # Most stages use one core and release the interpreter, so a second is used unless OpenCV was told not to.
        later = (lambda *call: aside.submit(*call).result) if cv2.getNumThreads() > 1 else partial
        return _run(source, settings, detected, progress or (lambda stage, done: None), later)


def _run(source: Source, settings: Settings, detected: Mask | None, report: Progress, later: _Later) -> Analysis:
    report("Reading the picture", 0.0)
    opened = later(open_source, source)
    check(settings)
    member, model, picture = member_of(settings), load_model(settings.model), opened()
    rgb, axis_deg = picture.rgb, axis_of(member, settings)
    framing = find_framing(rgb, settings, _name_of(source))

    report("Finding cracks", 0.1)
    detection = find_marks(rgb, settings, detected)

    report("Measuring", 0.65)
    mask, traced, warnings = final_mask(rgb, detection, framing, settings)
    classified = later(damage_of, rgb, mask, detection, framing, settings, member.kind if member else None)
    by_detector = detection.kind == "photo" and settings.mask is None
    counted = detection.cracks | mask if traced else detection.cracks  # what the user removed is not brought up again
    uncounted = later(uncounted_lines, rgb, counted, framing.region) if by_detector else list
    cracks, pattern, quality, about_widths = survey(rgb, mask, traced, detection, framing, settings, axis_deg)

    report("Classifying the pattern", 0.85)
    fractal = fractal_of(cracks, framing)
    damage, about_damage = classified()
    if not cracks and damage.label is not None:  # the mask held only specks
        damage, about_damage = damage_of(rgb, np.zeros_like(mask), detection, framing, settings, None)

    report("Assessing", 0.95)
    taken = take_readings(cracks, pattern, framing, member, settings, _why_no_widths(detection, framing, cracks))
    assessments = assess(member, taken.readings)
    used = {name for name, assessment in assessments.items() if assessment["status"] != "not_applicable"}
    evidence = [spot for spot in taken.evidence if spot.assessment in used]
    lines: list[Line] = uncounted()
    doubts = find_doubts(rgb, lines, cracks, evidence, framing, member, axis_deg) if detection.kind == "photo" else []
    qualify(assessments, doubts)
    models = {"detector": _finder(detection, settings), "damage": {"name": model.name, "sha256": model.sha256}}
    result = Result(
        finding="",
        warnings=[],
        provenance=Provenance(
            version=__version__, image_sha256=picture.sha256, models=models, settings=settings.model_dump(mode="json")
        ),
        image=_image_info(source, picture, detection),
        scale=framing.describe(),
        quality=quality,
        cracks=cracks,
        pattern=pattern,
        fractal=fractal,
        damage=damage,
        assessments=assessments,
        summary=summarize(assessments),
        evidence=evidence,
        doubts=doubts,
    )
    result.finding = finding(result)
    result.warnings = [
        *(doubt.message for doubt in doubts),
        *([] if cracks or doubts else seam_warnings(lines)),
        *picture_warnings(result, rgb, framing.region),
        *framing.warnings,
        *warnings,
        *about_widths,
        *about_damage,
        *(text for names, text in taken.warnings if any(assessments[name]["may_govern"] for name in names)),
    ]
    return Analysis(result, rgb, mask, detection.cracks, detection=detection)


def crack_map(source: Source, settings: Settings | None = None) -> CrackMap:
    """The pattern that `run` would classify, without measuring it."""
    settings = settings or Settings()
    rgb = open_source(source).rgb
    framing = find_framing(rgb, settings, _name_of(source))
    detection = find_marks(rgb, settings, None)
    return upright_map(rgb, final_mask(rgb, detection, framing, settings)[0], detection, framing, settings)[0]


def _name_of(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "The array"


def _image_info(source: Source, picture: Picture, detection: Detection) -> ImageInfo:
    name = Path(source).name if isinstance(source, str | os.PathLike) else None
    return ImageInfo(
        name=name and name.encode(errors="replace").decode(),  # a name need not be valid text
        width_px=picture.rgb.shape[1],
        height_px=picture.rgb.shape[0],
        kind=detection.kind,
        taken_at=picture.taken_at,
        position=Position.model_validate(picture.position) if picture.position else None,
    )


def _finder(detection: Detection, settings: Settings) -> dict[str, str]:
    if settings.mask is not None:
        return {"name": "mask", "sha256": mask_digest(detection.cracks)}
    if detection.kind == "drawing":
        return {"name": "drawing", "sha256": mask_digest(detection.cracks)}
    return describe_detector(settings.detector)


def _why_no_widths(detection: Detection, framing: Framing, cracks: list[Crack]) -> str:
    if not cracks:
        return "No cracks were found."
    if detection.kind == "drawing":
        return "A drawing does not show crack widths. Add gauge readings."
    if framing.scale is None:
        return "There is no scale, so widths are not known in millimetres. Give a scale or a gauge reading."
    return "No crack's width could be measured. Add gauge readings."

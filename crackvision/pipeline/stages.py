"""One picture's way: read, detect, judge the lines, correct, measure and assess.

Each step is a plain function from one typed value to the next, and none changes what an earlier one returned.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from crackvision import __version__
from crackvision.arrays import Mask
from crackvision.classifier import AnalysedPhotograph, Classification, CrackMap
from crackvision.detection.record import Detection
from crackvision.geometry.measurement import extent_of, measure_pattern
from crackvision.geometry.records import Crack, Quality
from crackvision.interpretation.cautions import exposure_faults, picture_cautions
from crackvision.interpretation.close_ups import described
from crackvision.interpretation.corrections import LineEditor
from crackvision.interpretation.doubts import find_doubts
from crackvision.interpretation.framing import Framing, find_framing
from crackvision.interpretation.gauges import with_close_up_readings
from crackvision.interpretation.readings import axis_of
from crackvision.interpretation.resolution import close_up_warnings
from crackvision.interpretation.selection import unsure_lines
from crackvision.pipeline.checks import check, close_up_digest, member_of, same_detection
from crackvision.pipeline.classifying import class_of, damage_of, inputs_of
from crackvision.pipeline.close_ups import read_close_ups
from crackvision.pipeline.concluding import assess_measured, conclude, with_messages
from crackvision.pipeline.detecting import Opened, Source, describe_models, detect, open_source
from crackvision.pipeline.measuring import (
    Corrected,
    Measured,
    correct,
    ignored_lines,
    measure,
    measure_cracks,
    overview_pattern,
)
from crackvision.pipeline.selecting import (
    Selected,
    add_hairlines,
    quality_in_pixels,
    select_damage,
)
from crackvision.schema.details import Detail
from crackvision.schema.result import Analysis, Doubt, Provenance, Result
from crackvision.schema.settings import Settings
from crackvision.workers.threads import side_by_side

Progress = Callable[[str, float], None]
"""Called with a stage's name as it starts, and the fraction of the work that is done."""

_LATE_SETTINGS = {"edits", "crack_state", "cause", "observations", "model"}
"""The settings that only the steps from the corrections onwards read."""


@dataclass(frozen=True, eq=False)
class Uncorrected:
    """What a picture shows before any correction."""

    settings: Settings
    opened: Opened
    framing: Framing
    detection: Detection
    details: tuple[Detail, ...]
    selected: Selected
    quality: Quality  # in pixels

    def holds_for(self, settings: Settings) -> bool:
        if self.settings.model_dump(exclude=_LATE_SETTINGS) != settings.model_dump(exclude=_LATE_SETTINGS):
            return False
        digests = [close_up_digest(Path(close_up.path)) for close_up in settings.close_ups]
        return digests == [detail.close_up.image_sha256 for detail in self.details]


@dataclass(frozen=True, eq=False)
class Stages:
    """The steps of an analysis. The next one of the same picture takes over those that still hold."""

    found: Uncorrected
    corrected: Corrected
    measured: Measured
    shipped_class: Classification | None  # None if the user's model, whose file may change, gave the class


def run(
    source: Source,
    settings: Settings,
    *,
    detected: Mask | None = None,
    detection: Detection | None = None,
    details: Sequence[Detail] = (),
    previous: Analysis | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse a picture file or array.

    A stored `detection`, or its cracks alone as `detected`, is used in place of the models, and stored `details` in
    place of reading those close-ups. With `previous`, an analysis of the same picture, the file is not read again.
    """
    report = progress or _ignore
    report("Reading the picture", 0.0)
    check(settings)
    last: Stages | None = previous._stages if previous else None
    if last is None:
        found = _find(open_source(source), settings, detection or detected, details, report)
    elif last.found.holds_for(settings):
        found = last.found
    else:
        known = last.found.detection if same_detection(last.found.settings, settings) else detection or detected
        found, last = _find(last.found.opened, settings, known, (*details, *last.found.details), report), None
    corrected = _correct(found, settings, last.corrected if last else None)
    report("Classifying the damage", 0.8)
    classified, measured = side_by_side(
        lambda: _classify(found, corrected, settings, last), lambda: _measure(found, corrected, settings, last)
    )
    report("Assessing", 0.9)
    result = _conclude(found, corrected, measured, classified, settings)
    pixels = found.opened.picture.rgb, corrected.mask, found.detection.cracks, corrected.defects
    stages = Stages(found, corrected, measured, None if settings.model else classified)
    return Analysis(result, *pixels, found.detection, stages, found.details)


def counted_cracks(source: Source, settings: Settings) -> Mask:
    """Return the mask of the cracks that `run` would count, without measuring them."""
    return _correct(_find(open_source(source), settings), settings).mask


def crack_map(source: Source, settings: Settings | None = None) -> CrackMap:
    """Return the pattern that `run` would classify, without measuring it."""
    return classifier_inputs(source, settings)[0]


def classifier_inputs(source: Source, settings: Settings | None = None) -> tuple[CrackMap, AnalysedPhotograph | None]:
    """Return all that `run` would give the classifier."""
    overview = (settings or Settings()).model_copy(update={"close_ups": ()})
    check(overview)
    found = _find(open_source(source), overview)
    corrected = _correct(found, overview)
    return inputs_of(found.opened.rgb, corrected.mask, corrected.defects, found.detection, found.framing)


def _ignore(stage: str, done: float) -> None:
    pass


def _find(
    opened: Opened,
    settings: Settings,
    known: Detection | Mask | None = None,
    read_before: Sequence[Detail] = (),
    report: Progress = _ignore,
) -> Uncorrected:
    """Frame the picture, detect its damage, place its close-ups, and select what lies on the structure."""
    framing = find_framing(opened.rgb, settings, opened.name, opened.picture.valid, opened.picture.optics)
    report("Finding cracks", 0.1)
    detection = detect(opened, settings, known)
    details = read_close_ups(opened, settings, read_before, lambda done: report("Placing close-ups", 0.5 + 0.2 * done))
    report("Measuring", 0.7)
    selected = select_damage(opened, detection, framing, is_users_mask=bool(settings.mask))
    quality = quality_in_pixels(opened, detection, framing, selected)
    if details and not settings.mask:
        selected = add_hairlines(selected, details, framing.region.mask)
    return Uncorrected(settings, opened, framing, detection, details, selected, quality)


def _correct(found: Uncorrected, settings: Settings, last: Corrected | None = None) -> Corrected:
    grey = found.opened.grey if found.detection.kind == "photo" else None
    start = LineEditor(found.selected.selection, found.opened.rgb, grey, found.framing.region.mask)
    return correct(found.selected, start, with_close_up_readings(settings, found.details), last)


def _classify(found: Uncorrected, corrected: Corrected, settings: Settings, last: Stages | None) -> Classification:
    """Classify the corrected damage, unless the corrections since the `last` analysis changed no pixel of it."""
    is_same = last and corrected.mask is last.corrected.mask and corrected.defects is last.corrected.defects
    if last and last.shipped_class and is_same and not settings.model:
        return last.shipped_class
    member, mask = member_of(settings), overview_pattern(found.selected, corrected)[1]
    kind = member.kind if member else None
    return class_of(found.opened.rgb, mask, corrected.defects, found.detection, found.framing, settings.model, kind)


def _measure(found: Uncorrected, corrected: Corrected, settings: Settings, last: Stages | None) -> Measured:
    """Measure the corrected damage. If its lines are those of the `last` analysis, they keep their measurements."""
    is_same = last and (last.corrected.lines, last.corrected.patches) == (corrected.lines, corrected.patches)
    known = last.measured.ungauged if last and is_same else None
    selected, axis_deg = found.selected, axis_of(member_of(settings), settings)
    return measure(corrected, selected, found.detection, found.details, found.framing, found.quality, axis_deg, known)


def _conclude(
    found: Uncorrected, corrected: Corrected, measured: Measured, classified: Classification, settings: Settings
) -> Result:
    """Assess the measured damage."""
    opened, framing, detection, details = found.opened, found.framing, found.detection, found.details
    cracks, defects, pattern = measured.cracks, measured.defects, measured.pattern
    damage, classifier = damage_of(classified, pattern)

    result = Result(
        finding="",
        warnings=[],
        assessments={},
        summary={},
        provenance=Provenance(
            version=__version__,
            image_sha256=opened.picture.sha256,
            models=describe_models(detection, settings) | {"damage": classifier},
            settings=settings.model_dump(mode="json"),
        ),
        image=opened.describe(detection),
        scale=framing.describe(),
        quality=measured.quality,
        cracks=cracks,
        pattern=pattern,
        fractal=measured.fractal,
        damage=damage,
        defects=defects,
        areas=measured.areas,
        ignored=ignored_lines(corrected.ignored),
        proposed_outline=None if framing.outlined else detection.outline,
        close_ups=described(details, framing),
    )
    if detection.kind == "photo":
        result = result.model_copy(update={"doubts": _doubts(result, found, corrected, settings)})
    result = conclude(result, framing, settings)
    cautions = [*picture_cautions(result, opened.rgb, framing.region), *close_up_warnings(details, result)]
    return with_messages(result, [*cautions, *framing.warnings, *corrected.warnings, *measured.warnings])


def _doubts(measured: Result, found: Uncorrected, corrected: Corrected, settings: Settings) -> list[Doubt]:
    """Measure the lines that the line model is unsure of, and see whether they would change the conclusion."""
    framing, axis_deg = found.framing, axis_of(member_of(settings), settings)
    lines = unsure_lines(corrected.lines, corrected.ignored, corrected.patches, corrected.mask.shape)
    unsure = measure_cracks(lines, corrected.patches, found.selected, found.details, framing, axis_deg)
    extent = extent_of(corrected.mask.shape, framing.region.mask)

    def severity_with(added: Sequence[Crack]) -> int:
        cracks = [*measured.cracks, *added]
        pattern = measure_pattern(cracks, corrected.junctions, framing.face, extent) if added else measured.pattern
        supposed = measured.model_copy(update={"cracks": cracks, "pattern": pattern})
        return assess_measured(supposed, framing, settings).grade.severity

    is_readable = not any(exposure_faults(found.opened.rgb, framing.region))
    return list(find_doubts(measured, unsure, severity_with, is_readable=is_readable))

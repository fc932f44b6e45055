"""The stages in their order."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from crackvision import __version__
from crackvision.classifier import CrackMap, Photograph
from crackvision.detection.record import Detection
from crackvision.detection.uncounted import uncounted_lines
from crackvision.geometry.measurement import extent_of, measure_quality, quality_on
from crackvision.geometry.records import Quality
from crackvision.imaging.region import Mask
from crackvision.interpretation.cautions import picture_warnings, seam_warnings
from crackvision.interpretation.close_ups import described
from crackvision.interpretation.doubts import discount_chips
from crackvision.interpretation.framing import Framing, find_framing
from crackvision.interpretation.gauges import apply_gauges
from crackvision.interpretation.readings import axis_of
from crackvision.interpretation.resolution import close_up_warnings, wanted_close_up
from crackvision.pipeline.assessing import assess_damage
from crackvision.pipeline.checks import check, member_of, same_detection
from crackvision.pipeline.close_ups import read_close_ups
from crackvision.pipeline.detecting import Opened, Source, describe_models, detect, open_source
from crackvision.pipeline.measuring import (
    Corrected,
    Traced,
    add_hairlines,
    correct,
    ignored_lines,
    measure_cracks,
    measure_defects,
    overview_pattern,
    pattern_of,
    suspects_in,
    trace,
)
from crackvision.pipeline.patterns import damage_of, fractal_of, inputs_of
from crackvision.pipeline.runner import Runner
from crackvision.schema.details import Detail
from crackvision.schema.finding import finding
from crackvision.schema.result import Analysis, Provenance, Result
from crackvision.schema.settings import DETECTION_FIELDS, SCALE_FIELDS, Settings
from crackvision.structural import Readings, summarize

Progress = Callable[[str, float], None]
"""Called with a stage's name as it starts, and the fraction of the work that is done."""


class _Seen(NamedTuple):
    opened: Opened
    framing: Framing
    detection: Detection
    traced: Traced
    corrected: Corrected
    details: tuple[Detail, ...]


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

    `detection`, or its cracks alone as `detected`, stands for the models' output. With `previous`, an analysis of the
    same picture, it is not read again, and only the stages whose inputs have changed are run. `details` spares
    reading those close-ups again.
    """
    earlier = previous._stages if previous else {}
    if previous and same_detection(Settings.model_validate(previous.result.provenance.settings), settings):
        detection = previous.detection or detection
    report = progress or _ignore
    with ThreadPoolExecutor(1) as aside:
        stage = Runner(earlier, aside)
        details = (*details, *previous.details) if previous else details
        seen = _see(stage, source, earlier.get("opened"), settings, detection or detected, report, details)
        result = _conclude(stage, seen, settings, report)
    opened, corrected = seen.opened, seen.corrected
    kept = stage.done | {"opened": opened}
    pixels = opened.picture.rgb, corrected.mask, seen.detection.cracks, corrected.defects
    return Analysis(result, *pixels, seen.detection, kept, seen.details)


def crack_map(source: Source, settings: Settings | None = None) -> CrackMap:
    """The pattern that `run` would classify, without measuring it."""
    return classifier_inputs(source, settings)[0]


def classifier_inputs(source: Source, settings: Settings | None = None) -> tuple[CrackMap, Photograph | None]:
    """All that `run` would give the classifier."""
    settings = settings or Settings()
    with ThreadPoolExecutor(1) as aside:
        overview = settings.model_copy(update={"close_ups": ()})
        opened, framing, detection, _, corrected, _ = _see(Runner({}, aside), source, None, overview, None, _ignore)
    return inputs_of(opened.rgb, corrected.mask, corrected.defects, detection, framing)


def _ignore(stage: str, done: float) -> None:
    pass


def _see(
    stage: Runner,
    source: Source,
    opened: Opened | None,
    settings: Settings,
    known: Detection | Mask | None,
    report: Progress,
    read_before: Sequence[Detail] = (),
) -> _Seen:
    report("Reading the picture", 0.0)
    checked = stage.start(check, settings)
    opened = opened or open_source(source)
    checked()
    framing = stage(find_framing, opened.rgb, settings.only(*SCALE_FIELDS, "roi"), opened.name, opened.picture.valid)
    region = framing.region

    report("Finding cracks", 0.1)
    detection = known
    if not isinstance(detection, Detection):
        detection = detect(opened, settings.only(*DETECTION_FIELDS), detection, stage)

    details = read_close_ups(opened, settings, read_before, lambda done: report("Placing close-ups", 0.3 + 0.35 * done))

    report("Measuring", 0.65)
    grey = opened.grey if detection.kind == "photo" else None
    traced = stage(trace, detection, opened, region.mask, region if framing.outlined else None, bool(settings.mask))
    if details and not settings.mask:
        traced = stage(add_hairlines, traced, details, region.mask)
    edits = tuple(edit for edit in settings.edits if edit.action != "gauge")
    corrected = stage(correct, traced, edits, opened.rgb, grey, region.mask)
    return _Seen(opened, framing, detection, traced, corrected, details)


def _conclude(stage: Runner, seen: _Seen, settings: Settings, report: Progress) -> Result:
    opened, framing, detection, traced, corrected, details = seen
    rgb, region, member = opened.rgb, framing.region, member_of(settings)
    is_photo, axis_deg = detection.kind == "photo", axis_of(member, settings)
    kind = member.kind if member else None
    own_lines, own_mask = stage(overview_pattern, traced, corrected)
    classified = stage.start(damage_of, rgb, own_mask, corrected.defects, detection, framing, settings.model, kind)
    uncounted = stage.start(uncounted_lines, rgb, detection.cracks, region) if is_photo and not settings.mask else list

    extent = stage(extent_of, rgb.shape, region.mask)
    in_px = Quality()
    if is_photo:
        in_px = stage(measure_quality, opened.grey, region.mask, traced.found.lines, traced.darkness)
    measured = stage(measure_cracks, corrected, traced.darkness, details, framing, axis_deg)
    cracks = [crack.model_copy() for crack in measured]
    about_widths = discount_chips(cracks) + apply_gauges(cracks, settings.edits, rgb.shape)
    defects = stage(measure_defects, corrected, framing)
    pattern = pattern_of(cracks, corrected.junctions, detection.crushed, framing, extent)

    report("Classifying the pattern", 0.85)
    fractal = stage(fractal_of, own_lines, framing)
    damage, classifier = classified()

    report("Assessing", 0.95)
    given = Readings(state=settings.crack_state, cause=settings.cause, observations=settings.observations)
    suspects = suspects_in(rgb, traced, uncounted(), corrected) if is_photo else None
    assessments, evidence, doubts, about_readings = assess_damage(
        cracks, defects, pattern, framing, member, axis_deg=axis_deg, given=given, suspects=suspects
    )

    models = stage(describe_models, detection, settings.only(*DETECTION_FIELDS))
    result = Result(
        finding="",
        warnings=[],
        provenance=Provenance(
            version=__version__,
            image_sha256=opened.picture.sha256,
            models=models | {"damage": classifier},
            settings=settings.model_dump(mode="json"),
        ),
        image=opened.describe(detection),
        scale=framing.describe(),
        quality=quality_on(framing.face, extent, in_px),
        cracks=cracks,
        pattern=pattern,
        fractal=fractal,
        damage=damage,
        assessments=assessments,
        summary=summarize(assessments, damage.shown_label),
        evidence=evidence,
        doubts=doubts,
        defects=defects,
        ignored=ignored_lines(corrected.ignored),
        proposed_outline=None if framing.outlined else detection.outline,
        close_ups=described(details, framing),
    )
    result.wanted_close_up = wanted_close_up(result)
    result.finding = finding(result)
    result.warnings = [
        *(doubt.message for doubt in doubts),
        *(seam_warnings(suspects.uncounted) if suspects and not cracks and not doubts else []),
        *picture_warnings(result, rgb, region),
        *close_up_warnings(details),
        *framing.warnings,
        *corrected.warnings,
        *about_widths,
        *about_readings,
    ]
    return result

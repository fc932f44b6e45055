"""The stages in their order."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from crackvision import __version__
from crackvision.classifier import CrackMap, Photograph
from crackvision.detection.record import Detection
from crackvision.detection.uncounted import Line, uncounted_lines
from crackvision.geometry.measurement import extent_of, measure_quality, quality_on
from crackvision.geometry.records import Crack, Defect, Pattern, Quality
from crackvision.imaging.region import Mask
from crackvision.interpretation.cautions import picture_warnings, seam_warnings
from crackvision.interpretation.close_ups import described
from crackvision.interpretation.doubts import discount_chips, find_doubts
from crackvision.interpretation.framing import Framing, find_framing
from crackvision.interpretation.gauges import apply_gauges
from crackvision.interpretation.readings import axis_of
from crackvision.interpretation.resolution import close_up_warnings, wanted_close_up
from crackvision.messages import Message, Sentence, texts
from crackvision.pipeline.assessing import assess_damage
from crackvision.pipeline.checks import check, member_of, same_detection
from crackvision.pipeline.classifying import (
    class_of,
    damage_of,
    fractal_of,
    inputs_of,
    preload_classifiers,
)
from crackvision.pipeline.close_ups import read_close_ups
from crackvision.pipeline.detecting import Opened, Source, add_scene, describe_models, find_cracks, open_source
from crackvision.pipeline.measuring import (
    Corrected,
    Traced,
    add_hairlines,
    correct,
    follow,
    ignored_lines,
    measure_cracks,
    measure_defects,
    overview_pattern,
    pattern_of,
    sort_out,
    suspects_in,
)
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
    uncounted: Callable[[], list[Line]]  # waits for the dark lines that the detector passed over


class _Measured(NamedTuple):
    cracks: list[Crack]
    defects: list[Defect]
    pattern: Pattern
    quality: Quality
    warnings: list[str]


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
    report, earlier = progress or _ignore, previous._stages if previous else {}
    if previous:
        details = (*details, *previous.details)
        if same_detection(Settings.model_validate(previous.result.provenance.settings), settings):
            detection = previous.detection or detection

    report("Reading the picture", 0.0)
    check(settings)
    opened = earlier.get("opened") or open_source(source)
    with ThreadPoolExecutor(2) as aside:
        stage = Runner(earlier, aside)
        stage.start(preload_classifiers)
        seen = _see(stage, opened, settings, detection or detected, details, report)
        result = _conclude(stage, seen, settings, report)
    pixels = opened.picture.rgb, seen.corrected.mask, seen.detection.cracks, seen.corrected.defects
    return Analysis(result, *pixels, seen.detection, stage.done | {"opened": opened}, seen.details)


def crack_map(source: Source, settings: Settings | None = None) -> CrackMap:
    """The pattern that `run` would classify, without measuring it."""
    return classifier_inputs(source, settings)[0]


def classifier_inputs(source: Source, settings: Settings | None = None) -> tuple[CrackMap, Photograph | None]:
    """All that `run` would give the classifier."""
    overview = (settings or Settings()).model_copy(update={"close_ups": ()})
    check(overview)
    seen = _see(Runner({}, None), open_source(source), overview, None, (), _ignore)
    return inputs_of(seen.opened.rgb, seen.corrected.mask, seen.corrected.defects, seen.detection, seen.framing)


def _ignore(stage: str, done: float) -> None:
    pass


def _see(
    stage: Runner,
    opened: Opened,
    settings: Settings,
    known: Detection | Mask | None,
    read_before: Sequence[Detail],
    report: Progress,
) -> _Seen:
    """Frame, detect, trace, place the close-ups and correct."""
    rgb, own = opened.rgb, bool(settings.mask)
    framing = stage(find_framing, rgb, settings.only(*SCALE_FIELDS, "roi"), opened.name, opened.picture.valid)
    region = framing.region

    report("Finding cracks", 0.1)
    detection = known if isinstance(known, Detection) else find_cracks(opened, settings.only(*DETECTION_FIELDS), known)
    grey = opened.grey if detection.kind == "photo" else None
    found = stage.start(follow, detection.cracks, grey, region.mask, region if framing.outlined else None, own)
    uncounted = list if own or grey is None else stage.start(uncounted_lines, rgb, detection.cracks, region)

    report("Reading the scene", 0.4)
    detection = add_scene(detection, rgb, settings.scene_model)
    details = read_close_ups(opened, settings, read_before, lambda done: report("Placing close-ups", 0.5 + 0.2 * done))

    report("Measuring", 0.7)
    traced = stage(sort_out, found(), detection, rgb, region.mask, framing.outlined, own)
    if details and not own:
        traced = stage(add_hairlines, traced, details, region.mask)
    edits = tuple(edit for edit in settings.edits if edit.action != "gauge")
    corrected = stage(correct, traced, edits, rgb, grey, region.mask)
    return _Seen(opened, framing, detection, traced, corrected, details, uncounted)


def _measure(stage: Runner, seen: _Seen, settings: Settings, axis_deg: float) -> _Measured:
    opened, framing, detection, traced, corrected, details, _ = seen
    shape, region = opened.rgb.shape, framing.region.mask
    extent = stage(extent_of, shape, region)
    in_px = Quality()
    if detection.kind == "photo":
        in_px = stage(measure_quality, opened.grey, region, traced.found.lines, traced.darkness)
    measured = stage(measure_cracks, corrected, traced.darkness, details, framing, axis_deg)
    cracks = [crack.model_copy() for crack in measured]
    warnings = discount_chips(cracks) + apply_gauges(cracks, settings.edits, shape)
    defects = stage(measure_defects, corrected, framing)
    pattern = pattern_of(cracks, corrected.junctions, detection.crushed, framing, extent)
    return _Measured(cracks, defects, pattern, quality_on(framing.face, extent, in_px), warnings)


def _conclude(stage: Runner, seen: _Seen, settings: Settings, report: Progress) -> Result:
    """Measure, assess and classify."""
    opened, framing, detection, traced, corrected, details, uncounted = seen
    rgb, member = opened.rgb, member_of(settings)
    axis_deg, kind = axis_of(member, settings), member.kind if member else None
    own_lines, own_mask = stage(overview_pattern, traced, corrected)
    classified = stage.start(class_of, rgb, own_mask, corrected.defects, detection, framing, settings.model, kind)
    cracks, defects, pattern, quality, about_widths = _measure(stage, seen, settings, axis_deg)

    report("Assessing", 0.85)
    given = Readings(state=settings.crack_state, cause=settings.cause, observations=settings.observations)
    suspects = suspects_in(rgb, traced, uncounted(), corrected) if detection.kind == "photo" else None
    is_drawing = suspects is None
    assess = partial(
        assess_damage,
        cracks,
        defects,
        pattern,
        framing,
        member,
        axis_deg=axis_deg,
        given=given,
        is_drawing=is_drawing,
    )
    doubts = find_doubts(suspects, cracks, assess().evidence, framing, member, axis_deg) if suspects else []
    assessments, evidence, doubts, about_readings = assess(doubts=doubts)

    report("Classifying the damage", 0.95)
    fractal = stage(fractal_of, own_lines, framing)
    models = stage(describe_models, detection, settings.only(*DETECTION_FIELDS))
    outline = None if framing.outlined else detection.outline
    damage, classifier = damage_of(classified(), pattern)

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
        quality=quality,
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
        proposed_outline=outline,
        close_ups=described(details, framing),
    )
    result.wanted_close_up = wanted_close_up(result)
    result.finding = finding(result)
    said: list[Message | str] = [
        *(doubt.message for doubt in doubts),
        *(seam_warnings(suspects.uncounted) if suspects and not cracks and not doubts else []),
        *picture_warnings(result, rgb, framing.region),
        *close_up_warnings(details, result),
        *framing.warnings,
        *corrected.warnings,
        *about_widths,
        *about_readings,
    ]
    result.messages = [Sentence(each) if isinstance(each, str) else each for each in said]
    result.warnings = texts(result.messages)
    return result

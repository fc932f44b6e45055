"""Measure each picture again with what the others know: the cracks that its detector missed, the scale and the region.

What the detector misses differs from picture to picture. Left so, a crack that it once missed could not be compared,
would seem to appear late, and the fractal dimension would follow the detector's luck.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from crackvision import pipeline
from crackvision.arrays import Grey, Mask
from crackvision.compare.alignment import Alignment, nearest_to
from crackvision.compare.pairing import Pairing
from crackvision.compare.stage import OpenStage, SeriesStage
from crackvision.detection.record import Detection
from crackvision.errors import InputError
from crackvision.geometry.polylines import look_up
from crackvision.imaging.scale import project
from crackvision.imaging.texture import magnification
from crackvision.messages import Message, texts
from crackvision.messages.series import CracksCarried, ScaleCarried
from crackvision.pipeline.detecting import detect, open_source
from crackvision.schema.result import Analysis
from crackvision.schema.settings import SCALE_FIELDS, Settings

_SUBPIXEL_BITS = 3


def completed(
    here: OpenStage, pairings: Sequence[Pairing], stages: Sequence[SeriesStage], alignment: Alignment
) -> SeriesStage:
    """Return the stage with the cracks that `pairings` bring to it. What a person has marked is left as it is."""
    stage, analysis, settings = here.stage, here.analysis, here.stage.settings
    if analysis.detection is None and stage.result.defects:  # measuring it again would replace its stored spalls
        return stage
    changes: dict[str, Any] = {}
    said: list[Message] = []
    source = nearest_to(here.index, alignment.scaled)
    if source not in (None, here.index) and (to_millimetres := alignment.to_millimetres(here.index)) is not None:
        carried_scale = {"homography": to_millimetres.tolist(), "uncertainty": alignment.scale_uncertainty(here.index)}
        changes = dict.fromkeys(SCALE_FIELDS) | {"carried": carried_scale}
        said.append(ScaleCarried(stages[source or 0].name))
    source = nearest_to(here.index, alignment.outlined)
    if source is not None and source != here.index and not settings.edits:  # which name the cracks by number
        outline = project(alignment.between(source, here.index), alignment.outlined[source])
        changes["roi"] = tuple(map(tuple, outline.round(1).tolist()))
    carried = np.zeros(here.grey.shape, np.uint8)
    if not (settings.mask or settings.edits or settings.close_ups or stage.is_drawing):
        for pairing in pairings:
            _draw_unmarked(carried, pairing)
        said += [CracksCarried()] if carried.any() else []
    if not changes and not said:
        return stage

    settings = Settings.model_validate(settings.model_dump() | changes)
    try:
        detection = _with_cracks(analysis, carried > 0, settings) if carried.any() else analysis.detection
        analysis = pipeline.run(analysis.image, settings, detected=analysis.detected, detection=detection)
    except InputError:  # a stored result's model may be gone
        return stage
    messages = [*analysis.result.messages, *said]
    provenance = stage.result.provenance.model_copy(update={"settings": settings.model_dump(mode="json")})
    kept = {"image": stage.result.image, "provenance": provenance, "messages": messages, "warnings": texts(messages)}
    return stage.with_analysis(replace(analysis, result=analysis.result.model_copy(update=kept)))


def _with_cracks(analysis: Analysis, carried: Mask, settings: Settings) -> Detection:
    """Trace the cracks again with the carried ones. The ignored lines stay, and so do the doubts that they raise."""
    own = analysis.detection or Detection("photo", analysis.detected)
    detection = detect(open_source(analysis.image), settings, replace(own, cracks=own.cracks | carried, traced=None))
    assert detection.traced is not None
    ignored = [line for line in own.traced.lines if line.looks_like] if own.traced else []
    ignored = [line for line in ignored if look_up(carried, line.points).mean() < 0.5]
    first_id = max((line.id for line in detection.traced.lines), default=0) + 1
    lines = [*detection.traced.lines, *(replace(line, id=id_) for id_, line in enumerate(ignored, first_id))]
    return replace(detection, traced=replace(detection.traced, lines=lines))


def _draw_unmarked(canvas: Grey, pairing: Pairing) -> None:
    zoom = magnification(pairing.homography, pairing.here.centre)
    reach = round(pairing.position_uncertainty) + 2  # to join what was detected
    for trace in pairing.here.traces:
        for stretch in pairing.unmarked(trace):
            joined = slice(max(stretch.start - reach, 0), stretch.stop + reach)
            path = np.rint(project(pairing.homography, trace.points[joined]) * 2**_SUBPIXEL_BITS).astype(np.int32)
            cv2.polylines(canvas, [path], False, 1, max(round(trace.typical_width * zoom), 2), shift=_SUBPIXEL_BITS)

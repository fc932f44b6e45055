"""Correct the selected damage, and measure it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crackvision.arrays import Mask
from crackvision.detection.record import Detection
from crackvision.geometry.areas import DefectMap, Patch, as_detected, measure_patch, paint
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.measurement import (
    extent_of,
    measure_lines,
    measure_pattern,
    quality_on,
)
from crackvision.geometry.records import Crack, Defect, DrawnArea, Pattern, Quality
from crackvision.interpretation.close_ups import at_one_resolution, with_fine_widths
from crackvision.interpretation.corrections import LineEditor
from crackvision.interpretation.entries import drawn_areas
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.gauges import apply_gauges
from crackvision.interpretation.selection import (
    Ignored,
    in_spalls,
    is_minor,
    mask_and_junctions,
    measurable,
)
from crackvision.messages import Message
from crackvision.pipeline.classifying import fractal_of
from crackvision.pipeline.selecting import Selected
from crackvision.schema.details import Detail
from crackvision.schema.edits import Edit
from crackvision.schema.result import Fractal, IgnoredLine


@dataclass(frozen=True, eq=False)
class Corrected:
    lines: list[CentreLine]  # longest first
    ignored: list[Ignored]
    patches: list[Patch]
    mask: Mask
    junctions: int
    defects: DefectMap | None
    warnings: list[Message]
    editor: LineEditor


class Measured(NamedTuple):
    cracks: list[Crack]
    defects: list[Defect]
    areas: list[DrawnArea]
    pattern: Pattern
    quality: Quality
    fractal: Fractal | None
    warnings: list[Message]
    ungauged: list[Crack]  # as the photographs alone show them


def overview_pattern(selected: Selected, corrected: Corrected) -> tuple[list[CentreLine], Mask]:
    """Return the lines and the mask for the fractal figures and the class, which leave out what close-ups added."""
    if not len(selected.added):
        return corrected.lines, corrected.mask
    lines = at_one_resolution(corrected.lines, selected.added)
    return lines, mask_and_junctions(selected.found, lines)[0]


def correct(selected: Selected, start: LineEditor, edits: Sequence[Edit], last: Corrected | None) -> Corrected:
    """Apply the engineer's corrections. If they go on from the `last` ones, only the new ones are applied."""
    editor = last.editor if last and last.editor.edits == list(edits[: len(last.editor.edits)]) else start
    editor = editor.after(edits[len(editor.edits) :])
    selection, shape = editor.selection(), editor.rgb.shape
    lines = measurable(selection, shape)
    if last and last.patches == selection.patches and _paths(last.lines) == _paths(lines):
        return replace(last, lines=lines, ignored=selection.ignored, warnings=selection.warnings, editor=editor)
    mask, junctions = mask_and_junctions(selected.found, lines)
    defects = paint(selection.patches, shape) if editor.grey is not None or selection.patches else None
    mask = mask if editor.region is None else mask & editor.region
    return Corrected(lines, selection.ignored, selection.patches, mask, junctions, defects, selection.warnings, editor)


def _paths(lines: Sequence[CentreLine]) -> list[int]:
    """Identify the lines' paths. A correction that moves no point, such as a gauge reading, leaves them the same."""
    return [id(line.points) for line in lines]


def measure(
    corrected: Corrected,
    selected: Selected,
    detection: Detection,
    details: tuple[Detail, ...],
    framing: Framing,
    quality_px: Quality,
    axis_deg: float,
    known: list[Crack] | None,
) -> Measured:
    """Measure the cracks with their gauge readings, the defects, the pattern and its fractal spectrum.

    `known` holds the cracks without their readings, if these lines have been measured before.
    """
    shape, region, edits = corrected.mask.shape, framing.region.mask, corrected.editor.edits
    extent = extent_of(shape, region)
    ungauged = known or measure_cracks(corrected.lines, corrected.patches, selected, details, framing, axis_deg)
    cracks = [crack.model_copy() for crack in ungauged]
    warnings = list(apply_gauges(cracks, edits, shape))
    pattern = measure_pattern(cracks, corrected.junctions, framing.face, extent)
    if detection.crushed is not None:
        pattern.crushed_fraction = float(detection.crushed[slice(None) if region is None else region].mean())
    defects = [measure_patch(patch, framing.face) for patch in sorted(corrected.patches, key=lambda patch: patch.id)]
    for defect in defects:
        defect.minor = is_minor(defect, framing) and not defect.has_entries
    areas, about_areas = drawn_areas(edits, framing, shape)
    quality = quality_on(framing.face, extent, quality_px)
    fractal = fractal_of(overview_pattern(selected, corrected)[0], framing)
    return Measured(cracks, defects, areas, pattern, quality, fractal, [*warnings, *about_areas], ungauged)


def measure_cracks(
    lines: Sequence[CentreLine],
    patches: Sequence[Patch],
    selected: Selected,
    details: tuple[Detail, ...],
    framing: Framing,
    axis_deg: float,
) -> list[Crack]:
    """Measure each line, with every width from the finest picture that shows it."""
    darkness, uncertainty = selected.darkness, framing.scale_uncertainty
    cracks = measure_lines(lines, darkness, framing.face, scale_uncertainty=uncertainty, axis_deg=axis_deg)
    if not details:
        return cracks
    spalled = (in_spalls(line, as_detected(patches), selected.found.mask.shape) for line in lines)
    return [
        with_fine_widths(crack, line, darkness, details, framing, spalled=in_spall)
        for crack, line, in_spall in zip(cracks, lines, spalled, strict=True)
    ]


def ignored_lines(ignored: Sequence[Ignored]) -> list[IgnoredLine]:
    return [
        IgnoredLine(
            points=np.round(line.points, 1).tolist(), reason=reason, length_px=line.length, confidence=line.confidence
        )
        for line, reason in ignored
    ]

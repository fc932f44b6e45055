"""From a detection to measured cracks and defects, within the region and after the corrections."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.lines import without_edges
from crackvision.detection.record import Detection
from crackvision.detection.uncounted import Line
from crackvision.geometry.areas import DefectMap, Patch, find_patches, measure_patch, paint
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines
from crackvision.geometry.measurement import Extent, darkness_inside, measure_lines, measure_pattern
from crackvision.geometry.profiles import Grey
from crackvision.geometry.records import Crack, Defect, Pattern
from crackvision.geometry.runs import Floats
from crackvision.imaging.region import Mask, Region
from crackvision.interpretation.close_ups import added_points, at_one_resolution, with_fine_widths, with_hairlines
from crackvision.interpretation.corrections import apply_corrections
from crackvision.interpretation.doubts import Suspects, still_uncounted
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.selection import (
    Found,
    Ignored,
    Selection,
    in_spalls,
    is_minor,
    mask_and_junctions,
    measurable,
    select,
)
from crackvision.schema.details import Detail
from crackvision.schema.result import IgnoredLine
from crackvision.schema.settings import Edit

OVERRULED_FRACTION = 0.5
"""If the scene model takes this much of a region for other things, it is wrong: the user has outlined a member."""


@dataclass(frozen=True, eq=False)
class Traced:
    """The damage before any correction."""

    found: Found
    selection: Selection
    darkness: float  # inside a thin crack; corrections leave it alone, and so the widths of the other cracks
    added: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the points that only close-ups show


@dataclass(frozen=True, eq=False)
class Corrected:
    lines: list[CentreLine]  # longest first
    ignored: list[Ignored]
    patches: list[Patch]
    mask: Mask
    junctions: int
    defects: DefectMap | None
    warnings: list[str]


def follow(cracks: Mask, grey: Grey | None, region: Mask | None, outline: Region | None, own: bool) -> Found:
    """The centre lines. `outline` is the region if the user drew it; `own` says that the cracks are the user's mask."""
    mask, warnings = (cracks if region is None else cracks & region), list[str]()
    if outline is not None and grey is not None and not own:
        mask, warnings = without_edges(cracks, outline)
    lines, junctions = find_centre_lines(mask, grey)
    if own and not lines and mask.any():
        lines, junctions = find_centre_lines(mask, grey, keep_all=True)  # small, but the user's
    if own:
        lines = [replace(line, source="mask") for line in lines]
    return Found(mask, lines, junctions, [], None, warnings)


def sort_out(
    found: Found, detection: Detection, rgb: NDArray[np.uint8], region: Mask | None, outlined: bool, own: bool
) -> Traced:
    """Which of the lines are the structure's cracks, given its defects and its surface."""
    surface = None if own else detection.surface
    if surface is not None and outlined and 1 - surface[_inside(region)].mean() > OVERRULED_FRACTION:
        surface = None
    defects = detection.defects
    patches = [] if defects is None else find_patches(defects if region is None else defects * region)
    found = replace(found, patches=patches, surface=surface)
    selection = select(found, rgb)
    return Traced(found, selection, darkness_inside(measurable(selection, found.mask.shape)))


def add_hairlines(traced: Traced, details: tuple[Detail, ...], region: Mask | None) -> Traced:
    selection = with_hairlines(traced.selection, traced.found, details, region)
    return replace(traced, selection=selection, added=added_points(selection, traced.found))


def overview_pattern(traced: Traced, corrected: Corrected) -> tuple[list[CentreLine], Mask]:
    """The lines and the mask for the fractal figures and the class."""
    if not len(traced.added):
        return corrected.lines, corrected.mask
    lines = at_one_resolution(corrected.lines, traced.added)
    return lines, mask_and_junctions(traced.found, lines)[0]


def _inside(region: Mask | None) -> Mask | slice:
    return slice(None) if region is None else region


def correct(
    traced: Traced, edits: tuple[Edit, ...], rgb: NDArray[np.uint8], grey: Grey | None, region: Mask | None
) -> Corrected:
    selection = apply_corrections(traced.selection, edits, rgb, grey, region)
    lines = measurable(selection, rgb.shape)
    mask, junctions = mask_and_junctions(traced.found, lines)
    defects = paint(selection.patches, rgb.shape) if grey is not None or selection.patches else None
    return Corrected(lines, selection.ignored, selection.patches, mask, junctions, defects, selection.warnings)


def measure_cracks(
    corrected: Corrected, darkness: float, details: tuple[Detail, ...], framing: Framing, axis_deg: float
) -> list[Crack]:
    lines, uncertainty = corrected.lines, framing.scale_uncertainty
    cracks = measure_lines(lines, darkness, framing.face, scale_uncertainty=uncertainty, axis_deg=axis_deg)
    if not details:
        return cracks
    spalled = (in_spalls(line, corrected.patches, corrected.mask.shape) for line in lines)
    return [
        with_fine_widths(crack, line, darkness, details, framing, spalled=in_spall)
        for crack, line, in_spall in zip(cracks, lines, spalled, strict=True)
    ]


def measure_defects(corrected: Corrected, framing: Framing) -> list[Defect]:
    defects = [measure_patch(patch, framing.face) for patch in sorted(corrected.patches, key=lambda patch: patch.id)]
    for defect in defects:
        defect.minor = is_minor(defect, framing)
    return defects


def ignored_lines(ignored: Sequence[Ignored]) -> list[IgnoredLine]:
    return [
        IgnoredLine(points=np.round(line.points, 1).tolist(), reason=reason, length_px=line.length)
        for line, reason in ignored
    ]


def suspects_in(rgb: NDArray[np.uint8], traced: Traced, dark_lines: list[Line], corrected: Corrected) -> Suspects:
    uncounted = still_uncounted(dark_lines, corrected.lines, traced.added, corrected.patches, traced.found.surface)
    return Suspects(
        rgb, traced.found.surface, uncounted, [line for line, reason in corrected.ignored if reason == "foreign"]
    )


def pattern_of(cracks: list[Crack], junctions: int, crushed: Mask | None, framing: Framing, extent: Extent) -> Pattern:
    pattern = measure_pattern(cracks, junctions, framing.face, extent)
    if crushed is not None:
        pattern.crushed_fraction = float(crushed[_inside(framing.region.mask)].mean())
    return pattern

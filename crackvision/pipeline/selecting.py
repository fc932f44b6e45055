"""Select the detected damage that lies in the region and on the structure."""

from dataclasses import dataclass, field, replace

import numpy as np

from crackvision.arrays import Floats, Mask
from crackvision.detection.record import Detection
from crackvision.geometry.areas import find_patches
from crackvision.geometry.measurement import (
    darkness_inside,
    measure_quality,
)
from crackvision.geometry.records import Quality
from crackvision.interpretation.close_ups import added_points, with_hairlines
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.outline import within_region, without_edges
from crackvision.interpretation.selection import (
    Found,
    Selection,
    measurable,
    select,
)
from crackvision.messages import Message
from crackvision.pipeline.detecting import Opened
from crackvision.schema.details import Detail

OVERRULED_FRACTION = 0.5
"""If the scene model takes this much of a region for other things, it is wrong: the user has outlined a member."""


@dataclass(frozen=True, eq=False)
class Selected:
    """The structure's damage before any correction."""

    found: Found
    selection: Selection
    darkness: float  # inside a thin crack; corrections leave it alone, and so the widths of the other cracks
    added: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the points that only close-ups show


def select_damage(opened: Opened, detection: Detection, framing: Framing, *, is_users_mask: bool = False) -> Selected:
    """Keep the lines and the defects that lie in the region and on the structure."""
    assert detection.traced is not None
    region, shape = framing.region, detection.cracks.shape
    inside = slice(None) if region.mask is None else region.mask
    surface = None if is_users_mask else detection.surface
    if surface is not None and framing.outlined and 1 - surface[inside].mean() > OVERRULED_FRACTION:
        surface = None
    defects = detection.defects
    patches = [] if defects is None else find_patches(defects if region.mask is None else defects * region.mask)
    cracks = [line for line in detection.traced.lines if line.looks_like is None]
    found = Found(detection.cracks, cracks, detection.traced.junctions, patches, surface)
    lines, about_edges = within_region(detection.traced.lines, region), list[Message]()
    if framing.outlined and detection.kind == "photo" and not is_users_mask:
        lines, about_edges = without_edges(lines, region, shape)
    selection = replace(select(lines, found), warnings=list(about_edges))
    return Selected(found, selection, darkness_inside(measurable(selection, shape)))


def quality_in_pixels(opened: Opened, detection: Detection, framing: Framing, selected: Selected) -> Quality:
    """Estimate a photograph's blur, its noise and the smallest width that it would show."""
    if detection.kind != "photo":
        return Quality()
    return measure_quality(opened.grey, framing.region.mask, selected.found.lines, selected.darkness)


def add_hairlines(selected: Selected, details: tuple[Detail, ...], region: Mask | None) -> Selected:
    """Add the cracks that only the close-ups show."""
    selection = with_hairlines(selected.selection, selected.found, details, region)
    own = replace(selected.found, lines=[*selected.selection.cracks, *(one.line for one in selected.selection.ignored)])
    return replace(selected, selection=selection, added=added_points(selection, own))

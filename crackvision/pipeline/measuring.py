"""From the marks in a picture to measured cracks, within the region and after the corrections."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.lines import without_edges
from crackvision.detection.record import Detection
from crackvision.geometry import Measurement, measure
from crackvision.interpretation.corrections import apply_gauges, correct_mask, mark_traced
from crackvision.interpretation.doubts import discount_chips
from crackvision.interpretation.framing import Framing
from crackvision.pipeline.detecting import Mask
from crackvision.schema.result import Crack, Pattern, Quality
from crackvision.schema.settings import Settings

_STRAY_PX = 100


class Survey(NamedTuple):
    cracks: list[Crack]
    pattern: Pattern
    quality: Quality
    warnings: list[str]


def survey(
    rgb: NDArray[np.uint8],
    mask: Mask,
    traced: list[NDArray[np.float64]],
    detection: Detection,
    framing: Framing,
    settings: Settings,
    axis_deg: float,
) -> Survey:
    """Measure what `final_mask` gave, and put the gauge readings in."""
    measurement = _measure(mask, rgb, detection, framing, axis_deg=axis_deg)
    if settings.mask and not measurement.cracks and not settings.edits and mask.any():
        measurement = _measure(mask, rgb, detection, framing, axis_deg=axis_deg, keep_all=True)  # small, but the user's
    cracks, pattern = _cracks(measurement), Pattern.model_validate(measurement.pattern, from_attributes=True)
    for crack in cracks if settings.mask else ():
        crack.source = "mask"
    mark_traced(cracks, traced)
    warnings = discount_chips(cracks, pattern) + apply_gauges(cracks, settings.edits, mask.shape)
    if widths := [crack.width_mm for crack in cracks if crack.width_mm]:
        widest = max(widths, key=lambda width: width.max)
        pattern.max_width_mm, pattern.max_width_interval_mm = widest.max, widest.max_interval
    if detection.crushed is not None:
        region = framing.region.mask
        pattern.crushed_fraction = float(np.mean(detection.crushed if region is None else detection.crushed[region]))
    return Survey(cracks, pattern, Quality.model_validate(measurement.quality, from_attributes=True), warnings)


def final_mask(
    rgb: NDArray[np.uint8], detection: Detection, framing: Framing, settings: Settings
) -> tuple[Mask, list[NDArray[np.float64]], list[str]]:
    """The cracks that count, the paths that the user traced, and warnings."""
    if framing.outlined and detection.kind == "photo" and settings.mask is None:
        mask, warnings = without_edges(detection.cracks, framing.region)
    else:
        mask, warnings = framing.region.within(detection.cracks), []
    mask, traced, unmatched = correct_mask(
        mask, rgb, settings.edits, lambda now: _cracks(_measure(now, rgb, detection, framing))
    )
    if traced and not np.array_equal(inside := framing.region.within(mask), mask):
        beyond, mask = np.count_nonzero(mask & ~inside), inside
        if beyond > _STRAY_PX:
            warnings.append("Part of a traced crack lies outside the region and was left out.")
    return mask, traced, warnings + unmatched


def _measure(
    mask: Mask,
    rgb: NDArray[np.uint8],
    detection: Detection,
    framing: Framing,
    *,
    axis_deg: float = 0.0,
    keep_all: bool = False,
) -> Measurement:
    scale, region = framing.scale, framing.region
    return measure(
        mask,
        rgb if detection.kind == "photo" else None,
        homography=None if scale is None else scale.homography,
        scale_uncertainty=0.0 if scale is None else scale.relative_uncertainty(region.probes),
        axis_deg=axis_deg,
        region=region.mask,
        keep_all=keep_all,
    )


def _cracks(measurement: Measurement) -> list[Crack]:
    return [Crack.model_validate(crack, from_attributes=True) for crack in measurement.cracks]

"""Find what limits a picture: its exposure, its sharpness, its resolution and its scale."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from crackvision.arrays import Pixels
from crackvision.imaging.region import Region
from crackvision.interpretation.resolution import limits_mm, shortfall
from crackvision.messages import Message
from crackvision.messages import picture as say
from crackvision.schema.result import Result

BLURRED_PX = 1.75
DARK_LEVEL = 40
BURNT_LEVEL = 252
BURNT_FRACTION = 0.25
OBLIQUE_DEG = 45.0
LOOSE_SCALE = {"two_points": 0.03, "marker": 0.03, "corners": 0.03}
LOOSE_FOUND_SCALE = 0.1  # a distance or a member's depth is several per cent off by its nature
WIDEST_PLAUSIBLE_MM = 100.0
NOTABLE_FRACTION = 0.5
"""A detected crack without a width is named if it has this much of the longest one's length."""
_NO_WIDTH: dict[str | None, Literal["filled", "spall"]] = {None: "filled", "spall": "spall"}


def picture_cautions(result: Result, rgb: Pixels, region: Region) -> Iterator[Message]:
    """Yield each limitation of the picture, followed by the prompt that would mend it."""
    if result.image.kind == "photo":
        for poor in exposure_faults(rgb, region):
            yield from (poor, say.TakeAgain(poor.fault))
        if (blur := result.quality.blur_px) is not None and blur > BLURRED_PX:
            yield from (say.PoorPhotograph("blurred", blur), say.TakeAgain("blurred"))
    elif result.provenance.settings["kind"] == "auto":
        yield say.ReadAsDrawing()
    yield from measurement_cautions(result)


def measurement_cautions(result: Result) -> Iterator[Message]:
    """Yield what limits the widths and the scale, which needs no pixels."""
    if result.image.kind == "photo":
        yield from _resolution(result)
        yield from _widths(result)
    if (scale := result.scale) is not None:
        if scale.tilt_deg is not None and scale.tilt_deg > OBLIQUE_DEG:
            yield from (say.PoorPhotograph("oblique", scale.tilt_deg), say.TakeAgain("oblique"))
        if scale.relative_uncertainty > LOOSE_SCALE.get(scale.method, LOOSE_FOUND_SCALE):
            yield from (say.UncertainScale(scale.relative_uncertainty), say.ImproveScale(scale.method))


def exposure_faults(rgb: Pixels, region: Region) -> Iterator[say.PoorPhotograph]:
    """Yield the faults that hide a part of the face."""
    step = max(min(rgb.shape[:2]) // 200, 1)
    planes = np.moveaxis(rgb[::step, ::step], -1, 0).copy()
    if _is_partly_blank(planes):
        yield say.PoorPhotograph("damaged")
    if region.mask is not None and (inside := region.mask[::step, ::step]).any():
        planes = planes[:, inside]
    if np.median(planes.max(axis=0)) < DARK_LEVEL:
        yield say.PoorPhotograph("underexposed")
    if (burnt := float(np.mean(planes[1] >= BURNT_LEVEL))) > BURNT_FRACTION:
        yield say.PoorPhotograph("overexposed", burnt)


def _is_partly_blank(planes: Pixels) -> bool:
    """Look for the grey with which a JPEG decoder fills the end of a damaged file, on any side."""
    blank = (planes == 128).all(axis=0)
    return any(side[-3:].all() and side[0].mean() < 0.5 for side in (blank, blank[::-1], blank.T, blank.T[::-1]))


def _resolution(result: Result) -> Iterator[Message]:
    if lack := shortfall(result):
        yield say.TooCoarse(lack.limit_mm, lack.of, lack.amount_mm, lack.close_up.name if lack.close_up else None)
        yield say.MoveCloser(lack.times, result.wanted_close_up.point if result.wanted_close_up else None)
    elif (hidden := result.quality.smallest_width_mm or 0) > max(
        limits_mm(result)[0], result.pattern.max_width_mm or 0
    ):
        yield say.CoarseBeyondCloseUps(hidden)


def _widths(result: Result) -> Iterator[Message]:
    cracks = result.cracks
    notable = max((crack.length_px for crack in cracks), default=0) * NOTABLE_FRACTION
    for no_width, reason in _NO_WIDTH.items():
        unmeasured = [
            crack
            for crack in cracks
            if crack.no_width == no_width
            and not (crack.width_px or crack.width_mm)
            and (crack.source != "detected" or crack.length_px >= notable)
        ]
        if unmeasured:
            numbers, path = tuple(crack.id for crack in unmeasured), unmeasured[0].points
            yield from (say.WidthNotMeasured(numbers, reason), say.UseGauge(numbers, path[len(path) // 2]))
    if (widest := result.pattern.max_width_mm or 0) > WIDEST_PLAUSIBLE_MM:
        yield say.ImplausibleWidth(widest)
    if result.scale is None and any(crack.gauge_mm for crack in cracks) and not all(c.gauge_mm for c in cracks):
        yield say.OnlyGaugedAssessed()

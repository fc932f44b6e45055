"""Warnings about what this picture can and cannot support."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.uncounted import Line
from crackvision.imaging.region import Region
from crackvision.interpretation.resolution import LIMITS_MM, shortfall
from crackvision.schema.result import Result
from crackvision.units import format_length, format_width

BLURRED_PX = 1.75
DARK_LEVEL = 40
BURNT_LEVEL = 252
BURNT_FRACTION = 0.25
OBLIQUE_DEG = 45.0
LOOSE_SCALE = 0.03
WIDEST_PLAUSIBLE_MM = 100.0
NOTABLE_FRACTION = 0.5
"""A detected crack without a width is named if it has this much of the longest one's length."""
_NO_WIDTH = {
    None: "the photograph shows no dark line there, as when a crack is filled with dust or efflorescence",
    "spall": "its lips have spalled off",
}


def both_lengths(mm: float) -> str:
    """Warnings are stored as text, and shown to readers of either system."""
    return f"{format_length(mm)} ({format_length(mm, 'us')})"


def _both_widths(mm: float) -> str:
    return f"{format_width(mm)} ({format_width(mm, 'us')})"


def picture_warnings(result: Result, rgb: NDArray[np.uint8], region: Region) -> Iterator[str]:
    if result.image.kind == "photo":
        yield from _exposure(rgb, region)
        yield from _sharpness(result)
        yield from _resolution(result)
        yield from _widths(result)
    elif result.provenance.settings["kind"] == "auto":
        yield "The picture was read as a drawing, which has no widths. If it is a photograph, set its kind to photo."
    yield from _view(result)


def seam_warnings(uncounted: list[Line]) -> Iterator[str]:
    """For a picture in which nothing else was found."""
    for line in uncounted[:1]:
        x, y = line.points[len(line.points) // 2]
        yield f"A straight dark line through ({x:.0f}, {y:.0f}) was taken for a joint. If it is a crack, trace it."


def _exposure(rgb: NDArray[np.uint8], region: Region) -> Iterator[str]:
    step = max(min(rgb.shape[:2]) // 200, 1)
    sample = rgb[::step, ::step]
    if _is_partly_blank(sample):
        yield "Part of the picture is blank grey, as when a file is damaged. Copy it from the camera again."
    if region.mask is not None and (inside := region.mask[::step, ::step]).any():
        sample = sample[inside]
    if np.median(sample.max(axis=-1)) < DARK_LEVEL:
        yield "The photograph is underexposed: fine cracks are lost in the dark. Take it again with more light."
    if (burnt := float(np.mean(sample[..., 1] >= BURNT_LEVEL))) > BURNT_FRACTION:
        yield (
            f"The photograph is overexposed: {burnt:.0%} of the face is pure white, where cracks vanish or look too "
            "narrow. Take it again with less exposure."
        )


def _is_partly_blank(rgb: NDArray[np.uint8]) -> bool:
    """A JPEG decoder fills the end of a damaged file with this grey, on whichever side that is once it is turned."""
    blank = (rgb == 128).all(axis=-1)
    return any(side[-3:].all() and side[0].mean() < 0.5 for side in (blank, blank[::-1], blank.T, blank.T[::-1]))


def _sharpness(result: Result) -> Iterator[str]:
    if (blur := result.quality.blur_px) is not None and blur > BLURRED_PX:
        yield (
            f"The photograph is blurred by about {blur:.1f} px: fine cracks may be missed, and widths are less sure. "
            "Take it again, in focus and with the camera steady."
        )


def _resolution(result: Result) -> Iterator[str]:
    if lack := shortfall(result):
        cause = (
            f"the finest crack that it can show is {_both_widths(lack.amount_mm)} wide"
            if lack.of == "smallest_width"
            else f"the largest width is known only to ± {_both_widths(lack.amount_mm)}"
        )
        subject = "The photograph" if lack.close_up is None else f"The close-up {lack.close_up.name}"
        where = " and add that picture of the marked place as a close-up" if result.wanted_close_up else ""
        yield (
            f"{subject} is too coarse to judge the limit of {_both_widths(lack.limit_mm)}: {cause}. "
            f"Move {lack.times} times closer{where}, or use a gauge."
        )
    elif (hidden := result.quality.smallest_width_mm or 0) > max(LIMITS_MM[0], result.pattern.max_width_mm or 0):
        yield f"Outside the close-ups, a crack of up to {_both_widths(hidden)} would not show. Look for others on site."


def _widths(result: Result) -> Iterator[str]:
    cracks = result.cracks
    notable = max((crack.length_px for crack in cracks), default=0) * NOTABLE_FRACTION
    for reason, why in _NO_WIDTH.items():
        numbers = [
            str(crack.id)
            for crack in cracks
            if crack.no_width == reason
            and not (crack.width_px or crack.width_mm)
            and (crack.source != "detected" or crack.length_px >= notable)
        ]
        if numbers:
            listed = ", ".join(numbers[:8]) + (", ..." if len(numbers) > 8 else "")
            yield f"No width could be measured for crack {listed}: {why}. Use a gauge."
    if (widest := result.pattern.max_width_mm or 0) > WIDEST_PLAUSIBLE_MM:
        yield f"A crack {_both_widths(widest)} wide is hardly possible. Check the scale, its unit and the overlay."
    if result.scale is None and any(crack.gauge_mm for crack in cracks) and not all(c.gauge_mm for c in cracks):
        yield "Without a scale, only the cracks with a gauge reading were assessed. The widest may not be among them."


def _view(result: Result) -> Iterator[str]:
    if (scale := result.scale) is None:
        return
    if scale.tilt_deg is not None and scale.tilt_deg > OBLIQUE_DEG:
        yield (
            f"The view is very oblique, {scale.tilt_deg:.0f}° off square: a crack's near lip hides its inside, so "
            "widths are unreliable. Take the picture square on"
            + (", or check the face's width and height." if scale.method == "corners" else ".")
        )
    if scale.relative_uncertainty > LOOSE_SCALE:
        advice = {
            "marker": "Use a larger marker or several far apart, or outline the part of the face near it.",
            "two_points": "Pick two points farther apart.",
        }.get(scale.method, "Use a larger rectangle.")
        yield f"The scale is uncertain by {scale.relative_uncertainty:.0%}, and so is every length. {advice}"

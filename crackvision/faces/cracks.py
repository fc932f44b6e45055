"""Measure the cracks of a face, with each width from the sharpest picture of its place."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from crackvision.arrays import Floats, Indices
from crackvision.faces.courses import Course, Sighting
from crackvision.faces.layout import Layout
from crackvision.geometry.face import Face
from crackvision.geometry.pattern import crack_inclinations, crack_type
from crackvision.geometry.polylines import nearest_one, norms, path_length
from crackvision.geometry.records import Crack, Width
from crackvision.geometry.runs import Runs
from crackvision.geometry.widths import Z90
from crackvision.interpretation.stations import held_widths

EQUALLY_SHARP = 1.25
"""Of pictures whose blur differs by less than this, the one that shows the crack widest gives its largest width."""


class _Reading(NamedTuple):
    """What one sighting says at each point of a course, in pixels of the map."""

    sighting: Sighting
    blur: Floats  # infinite where it does not show the course
    widths: Floats  # NaN where it has none
    held: Floats  # the width that holds over a stretch
    margins: Floats  # half of the 90 % interval, as a fraction of the width, without the scale's error
    scale_error: float


def measure_course(course: Course, number: int, layout: Layout, axis_deg: float) -> Crack:
    """Return the crack that follows a course, with what the engineer has said of it in any picture."""
    points, mm = course.points, layout.mm_per_px
    sources = [sighting.crack for sighting, _ in course.seen_in]
    inclination = float(crack_inclinations(points, Runs([len(points)]))[0])
    set_type = next((crack.type for crack in sources if crack.type_is_set), None)
    marks = [crack.mark for crack in sources if crack.mark]
    confidences = [crack.confidence for crack in sources if crack.confidence is not None]
    crack = Crack(
        id=number,
        points=points.round(3).tolist(),
        length_px=path_length(points),
        length_mm=mm and mm * path_length(points),
        inclination_deg=inclination,
        type=set_type or crack_type(inclination, axis_deg),
        type_is_set=set_type is not None,
        width_px=None,
        width_mm=None,
        source=sources[0].source if sources else "detected",
        confidence=max(confidences, default=None),
        mark="shear" if "shear" in marks else next(iter(marks), None),
        entered_state=max((crack.entered_state for crack in sources if crack.entered_state), default=None),
    )
    readings = [_read(points, sighting, rows, mm) for sighting, rows in course.seen_in if sighting.crack.width_px]
    if not any(np.isfinite(reading.blur).any() for reading in readings):
        return crack.model_copy(update={"no_width": next((one.no_width for one in sources if one.no_width), None)})
    return crack.model_copy(update=_widths(crack, readings, layout))


def _read(points: Floats, sighting: Sighting, rows: Indices, mm_per_px: float | None) -> _Reading:
    """Return the widths that these rows of a sighting give the points of a course."""
    crack, view, result = sighting.crack, sighting.view, sighting.view.photograph.result
    assert crack.width_px is not None
    own_points, count = np.array(crack.points), len(crack.points)
    pixels = Face(view.homography).width_scales(own_points)
    factors, scale_error = pixels, view.scale_error
    if (scale := view.photograph.own_scale) and mm_per_px:  # so that a picture's own widths are the same on the map
        factors = Face(np.array(scale.homography)).width_scales(own_points) / mm_per_px
        scale_error = scale.relative_uncertainty
    widths = np.array(crack.widths_px or [crack.width_px.median] * count, float)
    held = np.minimum(np.nan_to_num(held_widths(widths), nan=crack.width_px.median), crack.width_px.max)
    is_peak = crack.widest_at is not None and not crack.gauges
    held[np.argmin(norms(own_points - crack.widest_at)) if is_peak else np.argmax(held)] = crack.width_px.max
    margin = (crack.width_px.max_interval[1] - crack.width_px.max_interval[0]) / 2
    margins = np.array(crack.relative_margins or [None] * count, float)
    margins = np.where(np.isfinite(margins), margins, margin / np.maximum(held, 1e-6))
    zooms = [1.0 if at is None else result.close_ups[at].magnification or 1.0 for at in crack.read_in or [None] * count]
    blur = pixels * np.where(np.equal(zooms, 1), view.blur_px, 1) / zooms

    distances, at = nearest_one(points, sighting.points[rows])
    at, is_shown = rows[at], distances <= max(sighting.slack, 1.5 * float(distances.min()))
    held_here = (held * factors)[at]
    peak = rows[np.argmax((held * factors)[rows])]  # which a coarser course may have no point for
    nearest = np.argmin(norms(points - sighting.points[peak]))
    held_here[nearest], is_shown[nearest], at[nearest] = held[peak] * factors[peak], True, peak
    return _Reading(
        sighting, np.where(is_shown, blur[at], np.inf), (widths * factors)[at], held_here, margins[at], scale_error
    )


def _widths(crack: Crack, readings: Sequence[_Reading], layout: Layout) -> dict[str, Any]:
    """Return the fields of a crack that hold its widths."""
    table = np.array([(one.blur, one.widths, one.held, one.margins) for one in readings])
    blur, widths, held, margins = table.swapaxes(0, 1)  # each has a row for a reading, and a column for a point
    each, sharpest = np.arange(blur.shape[1]), blur.argmin(axis=0)
    is_shown = np.isfinite(blur[sharpest, each])
    rivals = np.where(is_shown & (blur <= EQUALLY_SHARP * blur[sharpest, each]), held, 0)
    leader, widest = divmod(int(rivals.argmax()), len(each))
    sharpest[widest] = leader
    along = np.where(is_shown, widths[sharpest, each], np.nan)
    peak = float(rivals[leader, widest])
    median = min(float(np.nanmedian(along)), peak) if np.isfinite(along).any() else peak
    own_margins = margins[sharpest, each]
    with_scale = np.hypot(own_margins, Z90 * np.array([reading.scale_error for reading in readings])[sharpest])

    def summary(unit: float, relative: Floats) -> Width:
        usual, at_peak = float(np.median(relative[is_shown])), float(relative[widest])
        return Width(
            median=median * unit,
            max=peak * unit,
            median_interval=(median * unit * max(1 - usual, 0), median * unit * (1 + usual)),
            max_interval=(peak * unit * max(1 - at_peak, 0), peak * unit * (1 + at_peak)),
        )

    def listed(values: Floats) -> list[float | None]:
        return [None if math.isnan(value) else value for value in values.round(4).tolist()]

    mm, views = layout.mm_per_px, [layout.views.index(reading.sighting.view) for reading in readings]
    return {
        "width_px": summary(1.0, own_margins),
        "widths_px": listed(along),
        "width_mm": summary(mm, with_scale) if mm else None,
        "widths_mm": listed(along * mm) if mm else [],
        "widest_at": crack.points[widest],
        "close_up": readings[leader].sighting.view.photograph.name,
        "read_in": [views[at] if shown else None for at, shown in zip(sharpest.tolist(), is_shown, strict=True)],
        "relative_margins": listed(np.where(is_shown, with_scale, np.nan)),
    }

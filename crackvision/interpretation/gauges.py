"""Gauge readings. Each holds at its place, and along its crack for as far as nothing says otherwise.

What says otherwise is a nearer reading, or a photograph that shows the crack clearly wider than at the reading.
"""

from collections.abc import Sequence

import numpy as np

from crackvision.geometry.polylines import distances_along, norms
from crackvision.geometry.records import Crack, Gauge, Width
from crackvision.geometry.runs import Floats, Runs
from crackvision.geometry.widths import SUSTAINED_FRACTION, SUSTAINED_PX, WINDOW
from crackvision.interpretation.corrections import click_reach, place_of
from crackvision.schema.settings import Edit

GAUGE_MM, GAUGE_FRACTION = 0.05, 0.1
"""A reading's 90 % interval is this fraction of it, or one step of a crack card if that is more."""
CLEARLY_WIDER, CLEARLY_WIDER_PX = 1.5, 0.5
"""A stretch is clearly wider than a place if it is this many times as wide, plus this much."""
SAME_PLACE_PX = 6.0
"""A reading this near an earlier one replaces it."""


def apply_gauges(cracks: Sequence[Crack], edits: Sequence[Edit], shape: tuple[int, ...]) -> list[str]:
    """Put the readings into the cracks. Returns warnings."""
    warnings = []
    for edit in edits:
        if edit.action != "gauge" or edit.width_mm is None:
            continue
        place = edit.points[len(edit.points) // 2]
        gaps = [norms(np.array(crack.points) - place).min() - crack.max_width_px / 2 for crack in cracks]
        if not gaps or min(gaps) > click_reach(shape):
            warnings.append(f"The gauge reading at {place_of(np.array([place]))} lies on no crack and was not used.")
            continue
        crack = cracks[int(np.argmin(gaps))]
        others = [gauge for gauge in crack.gauges if norms(np.subtract(gauge.point, place)) > SAME_PLACE_PX]
        crack.gauges = [*others, Gauge(point=place, width_mm=edit.width_mm)]
    for crack in cracks:
        if crack.gauges and (warning := _spread(crack)):
            warnings.append(warning)
    return warnings


def unmeasured_cracks(cracks: Sequence[Crack]) -> list[Crack]:
    """The cracks that have a stretch with no width in millimetres which may be wider than the widest that has one."""
    hidden = [crack for crack in cracks if crack.no_width in ("pen", "spall") and not crack.gauges]
    gauged = [(gauge, crack) for crack in cracks for gauge in crack.gauges]
    if not gauged:
        return hidden
    gauge, crack = max(gauged, key=lambda pair: pair[0].width_mm)
    at_gauge = float(np.nan_to_num(_held(crack, crack.widths_px)[_row_of(crack, gauge)]))

    def may_be_wider(other: Crack) -> bool:
        if other.widths_mm or other.no_width == "chip":
            return False
        if not other.gauges:
            return not 0 < other.max_width_px <= at_gauge
        ungauged = np.isnan(np.array(other.gauged_mm, float))
        return bool((_held(other, other.widths_px)[ungauged] > at_gauge).any())

    return [crack for crack in cracks if may_be_wider(crack)]


def _spread(crack: Crack) -> str | None:
    """Fill in the widths that the crack's readings give it. Returns a warning if they are not the whole story."""
    distances = distances_along(np.array(crack.points))
    rows = np.array([_row_of(crack, gauge) for gauge in crack.gauges])
    values = np.array([gauge.width_mm for gauge in crack.gauges])
    seen_px, seen_mm = _held(crack, crack.widths_px), _held(crack, crack.widths_mm)
    if crack.width_mm:
        seen_mm = np.minimum(seen_mm, crack.width_mm.max)
    exceeds = (seen_px[:, None] > CLEARLY_WIDER * seen_px[rows] + CLEARLY_WIDER_PX) & ~(seen_mm[:, None] <= values)
    readings = values[np.where(exceeds, np.inf, np.abs(distances[:, None] - distances[rows])).argmin(axis=1)]
    is_wider = exceeds.all(axis=1)

    widest = max(crack.gauges, key=lambda gauge: gauge.width_mm)
    crack.gauge_mm = widest.width_mm
    crack.gauged_mm = [None if wider else mm for wider, mm in zip(is_wider.tolist(), readings.tolist(), strict=True)]
    median = float(np.nanquantile(np.where(is_wider, seen_mm, readings), 0.5, method="lower"))
    if crack.width_mm and is_wider.any() and seen_mm[is_wider].max() > widest.width_mm:
        row = int(np.argmax(np.where(is_wider, seen_mm, 0)))
        peak, crack.widest_at = float(seen_mm[row]), crack.points[row]
        low, high = (bound * peak / crack.width_mm.max for bound in crack.width_mm.max_interval)
        crack.width_mm = Width(median=median, max=peak, median_interval=_interval(median), max_interval=(low, high))
        return (
            f"Crack {crack.id} is clearly wider at {place_of(np.array([crack.widest_at]))} than where it was gauged, "
            "so the photograph's width stands there. Gauge it there too."
        )
    peak, crack.widest_at, crack.close_up = widest.width_mm, widest.point, None
    crack.width_mm = Width(median=median, max=peak, median_interval=_interval(median), max_interval=_interval(peak))
    return None


def _interval(reading_mm: float) -> tuple[float, float]:
    margin = max(GAUGE_MM, GAUGE_FRACTION * reading_mm)
    return max(reading_mm - margin, reading_mm / 2), reading_mm + margin


def _held(crack: Crack, widths: Sequence[float | None]) -> Floats:
    """At each point, the width that holds over a stretch around it; NaN throughout if there is none."""
    values = np.array(widths, float)
    if not (known := np.isfinite(values)).any():
        return np.full(len(crack.points), np.nan)
    stretch_px = float(np.clip(SUSTAINED_FRACTION * crack.length_px, *SUSTAINED_PX))
    strides = np.full(known.sum(), stretch_px * len(values) / max(crack.length_px, 1) / (WINDOW - 1))
    medians = Runs([known.sum()]).running_median(values[known], WINDOW, strides)
    return np.interp(np.arange(len(values)), np.flatnonzero(known), medians)


def _row_of(crack: Crack, gauge: Gauge) -> int:
    return int(np.argmin(norms(np.array(crack.points) - gauge.point)))

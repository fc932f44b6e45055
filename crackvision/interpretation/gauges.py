"""Gauge readings. Each holds at its place, and along its crack for as far as nothing says otherwise.

What says otherwise is a nearer reading, or a photograph that shows the crack clearly wider than at the reading.
"""

from collections.abc import Sequence

import numpy as np

from crackvision.arrays import Floats
from crackvision.geometry.polylines import distances_along, norms
from crackvision.geometry.records import Crack, Gauge, Width
from crackvision.geometry.runs import Runs
from crackvision.geometry.widths import SUSTAINED_FRACTION, SUSTAINED_PX, WINDOW
from crackvision.imaging.scale import project
from crackvision.interpretation.entries import click_reach, place_of
from crackvision.messages import Message
from crackvision.messages.corrections import GaugeWidestPlace, UnusedReading, WiderThanGauged
from crackvision.schema.details import Detail
from crackvision.schema.edits import Edit
from crackvision.schema.settings import Settings

GAUGE_MM, GAUGE_FRACTION = 0.05, 0.1
"""A reading's 90 % interval is this fraction of it, or one step of a crack card if that is more."""
CLEARLY_WIDER, CLEARLY_WIDER_PX = 1.5, 0.5
"""A stretch is clearly wider than a place if it is this many times as wide, plus this much."""
SAME_PLACE_PX = 6.0
"""A reading this near an earlier one replaces it."""


def with_close_up_readings(settings: Settings, details: Sequence[Detail]) -> tuple[Edit, ...]:
    """Return the edits, followed by the readings that the placed close-ups brought along, at their places here.

    The overview's own reading at the same place is the later one, and stands.
    """
    own = np.array([place_of(edit) for edit in settings.edits if edit.action == "gauge"]).reshape(-1, 2)
    carried = []
    for file, detail in zip(settings.close_ups, details, strict=True):
        if (homography := detail.close_up.homography) is None:
            continue
        for edit in _standing_readings(file.edits):
            x, y = project(np.array(homography), np.array([place_of(edit)]))[0].round(2).tolist()
            if (norms(own - (x, y)) > SAME_PLACE_PX).all():
                carried.append(Edit(action="gauge", points=((x, y),), width_mm=edit.width_mm))
    return *settings.edits, *sorted(carried, key=lambda edit: edit.width_mm or 0)  # of two at one place, the wider


def _standing_readings(edits: Sequence[Edit]) -> list[Edit]:
    """Return the readings that no later one at the same place has replaced, and no later removal has passed over."""
    standing: list[Edit] = []
    for edit in edits:
        if edit.action in ("gauge", "remove"):
            standing = [one for one in standing if norms(np.subtract(edit.points, place_of(one))).min() > SAME_PLACE_PX]
            standing += [edit] if edit.action == "gauge" else []
    return standing


def apply_gauges(cracks: Sequence[Crack], edits: Sequence[Edit], shape: tuple[int, ...]) -> list[Message]:
    """Put the readings among the edits into the cracks, and return the messages about them."""
    messages: list[Message] = []
    for index, edit in enumerate(edits):
        if edit.action != "gauge" or edit.width_mm is None:
            continue
        place = place_of(edit)
        gaps = [norms(np.array(crack.points) - place).min() - crack.max_width_px / 2 for crack in cracks]
        if not gaps or min(gaps) > click_reach(shape):
            messages.append(UnusedReading(edit.width_mm, index, place))
            continue
        crack = cracks[int(np.argmin(gaps))]
        others = [gauge for gauge in crack.gauges if norms(np.subtract(gauge.point, place)) > SAME_PLACE_PX]
        crack.gauges = [*others, Gauge(point=place, width_mm=edit.width_mm)]
    for crack in cracks:
        messages += _spread(crack) if crack.gauges else []
    return messages


def unmeasured_cracks(cracks: Sequence[Crack]) -> list[Crack]:
    """Return the cracks with a stretch that has no width in millimetres and may be wider than any that has one."""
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


def _spread(crack: Crack) -> list[Message]:
    """Fill in the widths that the crack's readings give it, and return messages if it is wider somewhere else."""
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
        return [WiderThanGauged(crack.id, crack.points[row]), GaugeWidestPlace(crack.id, crack.points[row])]
    peak, crack.widest_at, crack.close_up = widest.width_mm, widest.point, None
    crack.width_mm = Width(median=median, max=peak, median_interval=_interval(median), max_interval=_interval(peak))
    return []


def _interval(reading_mm: float) -> tuple[float, float]:
    margin = max(GAUGE_MM, GAUGE_FRACTION * reading_mm)
    return max(reading_mm - margin, reading_mm / 2), reading_mm + margin


def _held(crack: Crack, widths: Sequence[float | None]) -> Floats:
    """Return at each point the width that holds over a stretch around it, or NaN throughout if there is none."""
    values = np.array(widths, float)
    if not (known := np.isfinite(values)).any():
        return np.full(len(crack.points), np.nan)
    stretch_px = float(np.clip(SUSTAINED_FRACTION * crack.length_px, *SUSTAINED_PX))
    strides = np.full(known.sum(), stretch_px * len(values) / max(crack.length_px, 1) / (WINDOW - 1))
    medians = Runs([known.sum()]).running_median(values[known], WINDOW, strides)
    return np.interp(np.arange(len(values)), np.flatnonzero(known), medians)


def _row_of(crack: Crack, gauge: Gauge) -> int:
    return int(np.argmin(norms(np.array(crack.points) - gauge.point)))

"""A crack as stations in the member's axes, each with the width that a gauge would read there."""

import math
from dataclasses import dataclass

import numpy as np

from crackvision.arrays import Flags, Floats, Indices
from crackvision.geometry.polylines import acute_angle
from crackvision.interpretation.framing import Framing
from crackvision.schema.result import Crack, CrackEvidence
from crackvision.structural import Reading

Stations = Flags

GAUGE_LENGTH = 0.08
"""A width is the median over this fraction of the crack's length, so that a pore or a chipped edge has no say."""
_STATIONS = 200


@dataclass(frozen=True)
class Placed:
    crack: Crack
    pixels: Floats  # stations along the crack
    along: Floats  # their places along the member's axis, in the frame's unit
    across: Floats
    widths_mm: Floats
    gauged: Stations
    in_close_up: Stations
    relative_margins: Floats  # NaN unless the crack was read in pictures of different resolution
    angle_deg: float  # acute, to the axis

    @property
    def length(self) -> float:
        return self.crack.length_mm or self.crack.length_px

    @property
    def set_type(self) -> str | None:
        """Return the type that the engineer gave it, which then decides what it feeds."""
        return self.crack.type if self.crack.type_is_set else None

    def local_angles_deg(self, chord: float) -> Floats:
        """Return, at each station, the acute angle of a chord over this length of the crack."""
        stations = np.arange(len(self.along))
        reach = max(round(len(stations) * chord / max(self.length, 1e-9) / 2), 1)
        before, after = np.maximum(stations - reach, 0), np.minimum(stations + reach, stations[-1])
        rise, run = (np.abs(values[after] - values[before]) for values in (self.across, self.along))
        return np.degrees(np.arctan2(rise, run))

    def chord(self, stations: Stations) -> tuple[float, float]:
        """Return the rise and the run from the first of these stations to the last."""
        first, last = np.flatnonzero(stations)[[0, -1]]
        return abs(self.across[last] - self.across[first]), abs(self.along[last] - self.along[first])

    def angle_in(self, stations: Stations) -> float:
        """Return the acute angle of the chord over these stations, or of the whole crack if they are most of it."""
        return self.angle_deg if stations.mean() >= 0.9 else math.degrees(math.atan2(*self.chord(stations)))


@dataclass(frozen=True)
class Spot:
    """One width, read at one station of one crack."""

    placed: Placed
    station: int

    @property
    def width_mm(self) -> float:
        return float(self.placed.widths_mm[self.station])

    @property
    def interval_mm(self) -> tuple[float, float]:
        """Return an interval in proportion to that of the largest width, unless that may be another picture's."""
        if np.isfinite(margin := float(self.placed.relative_margins[self.station])) and not self.is_gauged:
            return self.width_mm * max(1 - margin, 0), self.width_mm * (1 + margin)
        whole = self.placed.crack.width_mm
        assert whole is not None
        low, high = (bound * self.width_mm / whole.max for bound in whole.max_interval)
        return low, high

    @property
    def is_gauged(self) -> bool:
        return bool(self.placed.gauged[self.station])

    def evidence(self, assessment: str) -> CrackEvidence:
        crack = self.placed.crack
        read_at = [gauge.point for gauge in crack.gauges if self.is_gauged and gauge.width_mm == self.width_mm]
        x, y = read_at[0] if read_at else self.placed.pixels[self.station]
        return CrackEvidence(assessment=assessment, crack_id=crack.id, point=(x, y), width_mm=self.width_mm)


def reading_of(spots: list[Spot]) -> Reading | None:
    """Return the sum of the widths. Their errors share a scale and a calibration, so their bounds add too."""
    if not spots:
        return None
    low, high = np.sum([spot.interval_mm for spot in spots], axis=0).tolist()
    gauged = all(spot.is_gauged for spot in spots)
    return Reading(sum(spot.width_mm for spot in spots), (low, high), "gauge" if gauged else "photo")


def in_axes(points: Floats, framing: Framing, axis_deg: float) -> Floats:
    """Return two rows, of which one runs along the axis and one across it."""
    cosine, sine = math.cos(math.radians(axis_deg)), math.sin(math.radians(axis_deg))
    return np.array([[cosine, -sine], [sine, cosine]]) @ framing.on_face(points).T


def extents(framing: Framing, axis_deg: float) -> Floats:
    """Return where the region begins and ends along the axis, and across it, on the two lines through its middle.

    Its bounding box would not do: seen obliquely, the picture covers a wedge of the face.
    """
    outline = in_axes(framing.region.outline, framing, axis_deg)
    found = []
    for places, heights in (outline, outline[::-1]):
        heights = heights - (heights.min() + heights.max()) / 2
        crossed = np.flatnonzero((heights > 0) != (np.roll(heights, 1) > 0))
        fractions = heights[crossed] / (heights[crossed] - heights[crossed - 1])
        meetings = places[crossed] + fractions * (places[crossed - 1] - places[crossed])
        found.append([meetings.min(), meetings.max()])
    return np.array(found)


def place(crack: Crack, framing: Framing, axis_deg: float) -> Placed | None:
    """Place the crack on the member, or return None if it has no width in millimetres."""
    if crack.width_mm is None or crack.width_mm.max <= 0:
        return None
    count = len(crack.points)
    stations = np.arange(min(count, _STATIONS)) * (count - 1) // max(min(count, _STATIONS) - 1, 1)
    widths = np.full(len(stations), crack.width_mm.max)
    measured = np.array(crack.widths_mm or [None] * count, float)
    is_fine, is_read = np.isfinite(np.array(crack.read_in or [None] * count, float)), np.isfinite(measured)
    if is_read.any():
        for alike in (is_fine, ~is_fine):  # the overview has no say in a close-up's width
            known, at = np.flatnonzero(is_read & alike if (is_read & alike).any() else is_read), alike[stations]
            widths[at] = np.minimum(widths[at], _medians_near(measured, known, stations[at]))
    if crack.close_up and crack.widest_at:
        gaps = np.abs(stations - crack.points.index(crack.widest_at))
        widths[np.argmin(np.where(is_fine[stations], gaps, count))] = crack.width_mm.max
    readings = np.array(crack.gauged_mm or [None] * count, float)[stations]
    gauged = np.isfinite(readings)
    margins = np.array(crack.relative_margins or [None] * count, float)
    if len(stated := np.flatnonzero(np.isfinite(margins))):
        margins = np.interp(np.arange(count), stated, margins[stated])
    pixels = np.array(crack.points)[stations]
    along, across = in_axes(pixels, framing, axis_deg)
    angle = float(acute_angle(crack.inclination_deg, axis_deg))
    return Placed(
        crack,
        pixels,
        along,
        across,
        np.where(gauged, readings, widths),
        gauged,
        is_fine[stations],
        margins[stations],
        angle,
    )


def held_widths(measured: Floats) -> Floats:
    """Return the width that a gauge would read at each point of a crack, or NaN throughout if none was measured."""
    known = np.flatnonzero(np.isfinite(measured))
    return _medians_near(measured, known, np.arange(len(measured))) if len(known) else measured


def _medians_near(measured: Floats, known: Indices, stations: Indices) -> Floats:
    size = min(max(round(GAUGE_LENGTH * len(measured)), 9), len(known))
    starts = np.minimum(np.maximum(known.searchsorted(stations) - size // 2, 0), len(known) - size)
    ranked = np.sort(measured[known][starts[:, None] + np.arange(size)])  # np.median is slow on small arrays
    return (ranked[:, size // 2] + ranked[:, (size - 1) // 2]) / 2

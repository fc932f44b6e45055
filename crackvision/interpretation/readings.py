"""Take from the measured cracks the readings that an inspector would take with a gauge."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.polylines import Floats, acute_angle
from crackvision.interpretation.cautions import both_lengths
from crackvision.interpretation.framing import Framing
from crackvision.schema.result import Crack, Evidence, Pattern
from crackvision.schema.settings import Settings
from crackvision.structural import Member, Reading, Readings
from crackvision.structural.readings import STEEPEST_DIAGONAL_DEG

GAUGE_LENGTH = 0.08
"""A width is the median over this share of the crack's length, so that a pore or a chipped edge has no say."""
_STATIONS = 200


@dataclass(frozen=True)
class Placed:
    crack: Crack
    pixels: Floats  # stations along the crack
    along: Floats  # their places along the member's axis, in the frame's unit
    across: Floats
    widths_mm: Floats
    angle_deg: float  # acute, to the axis

    @property
    def length(self) -> float:
        return self.crack.length_mm or self.crack.length_px

    @property
    def local_angles_deg(self) -> Floats:
        """At each station, the acute angle of a chord over a quarter of the crack."""
        stations, reach = np.arange(len(self.along)), max(len(self.along) // 8, 1)
        before, after = np.maximum(stations - reach, 0), np.minimum(stations + reach, stations[-1])
        rise, run = (np.abs(values[after] - values[before]) for values in (self.across, self.along))
        return np.degrees(np.arctan2(rise, run))

    def angle_in(self, stations: NDArray[np.bool_]) -> float:
        """The acute angle of the chord over these stations, or of the whole crack if they are most or little of it."""
        if not 0.2 < stations.mean() < 0.9:
            return self.angle_deg
        first, last = np.flatnonzero(stations)[[0, -1]]
        rise, run = (abs(values[last] - values[first]) for values in (self.across, self.along))
        return math.degrees(math.atan2(rise, run))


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
        """In proportion to that of the crack's largest width."""
        whole = self.placed.crack.width_mm
        assert whole is not None
        low, high = (bound * self.width_mm / whole.max for bound in whole.max_interval)
        return low, high

    def evidence(self, assessment: str) -> Evidence:
        crack = self.placed.crack
        x, y = crack.widest_at if crack.gauge_mm and crack.widest_at else self.placed.pixels[self.station]
        return Evidence(assessment=assessment, crack_id=crack.id, point=(x, y), width_mm=self.width_mm)


def reading_of(spots: list[Spot]) -> Reading | None:
    """The sum of the widths. Their errors share a scale and a calibration, so their bounds add too."""
    if not spots:
        return None
    low, high = np.sum([spot.interval_mm for spot in spots], axis=0).tolist()
    gauged = all(spot.placed.crack.gauge_mm for spot in spots)
    return Reading(sum(spot.width_mm for spot in spots), (low, high), "gauge" if gauged else "photo")


def in_axes(points: Floats, framing: Framing, axis_deg: float) -> Floats:
    """Two rows: along the axis and across it."""
    cosine, sine = math.cos(math.radians(axis_deg)), math.sin(math.radians(axis_deg))
    return np.array([[cosine, -sine], [sine, cosine]]) @ framing.on_face(points).T


def extents(framing: Framing, axis_deg: float) -> Floats:
    """Where the region begins and ends along the axis, and across it, on the two lines through its middle.

    Its bounding box would not do: seen obliquely, the picture covers a wedge of the face.
    """
    outline = in_axes(framing.region.outline, framing, axis_deg)
    found = []
    for places, heights in (outline, outline[::-1]):
        heights = heights - (heights.min() + heights.max()) / 2
        crossed = np.flatnonzero((heights > 0) != (np.roll(heights, 1) > 0))
        shares = heights[crossed] / (heights[crossed] - heights[crossed - 1])
        meetings = places[crossed] + shares * (places[crossed - 1] - places[crossed])
        found.append([meetings.min(), meetings.max()])
    return np.array(found)


def place(crack: Crack, framing: Framing, axis_deg: float) -> Placed | None:
    """None if the crack has no width in millimetres."""
    if crack.width_mm is None or crack.width_mm.max <= 0:
        return None
    count = len(crack.points)
    stations = np.arange(min(count, _STATIONS)) * (count - 1) // max(min(count, _STATIONS) - 1, 1)
    widths = np.full(len(stations), crack.width_mm.max)
    measured = np.array(crack.widths_mm, float)
    if crack.gauge_mm is None and len(known := np.flatnonzero(np.isfinite(measured))):
        size = min(max(round(GAUGE_LENGTH * count), 9), len(known))
        starts = np.minimum(np.maximum(known.searchsorted(stations) - size // 2, 0), len(known) - size)
        ranked = np.sort(measured[known][starts[:, None] + np.arange(size)])  # np.median is slow on small arrays
        widths = np.minimum(widths, (ranked[:, size // 2] + ranked[:, (size - 1) // 2]) / 2)
    pixels = np.array(crack.points)[stations]
    along, across = in_axes(pixels, framing, axis_deg)
    return Placed(crack, pixels, along, across, widths, float(acute_angle(crack.inclination_deg, axis_deg)))


FLATTEST_DIAGONAL_DEG = 15.0
FLEXURAL_STRETCH_DEG = 70.0
SHORTEST_DIAGONAL = 0.1
"""As a share of the depth in view."""
DEPTH_TOLERANCE = 0.25
MUCH_WIDER = 1.25
SCAN_LINES = 60


@dataclass
class Taken:
    """Readings, and for each assessment the places that they come from and the warnings about them."""

    readings: Readings
    evidence: list[Evidence] = field(default_factory=list)
    warnings: list[tuple[tuple[str, ...], str]] = field(default_factory=list)  # assessments, warning


_SHEAR = ("shear_capacity", "shear_chart")
_HINGE = ("drift", "strain_capacity")


def take_readings(
    cracks: list[Crack], pattern: Pattern, framing: Framing, member: Member | None, settings: Settings, absent: str
) -> Taken:
    """`absent` says why there are no widths, should there be none."""
    given = {"state": settings.crack_state, "observations": settings.observations}
    widest = max((crack for crack in cracks if crack.width_mm), key=_largest_width, default=None)
    if widest is None or widest.width_mm is None:
        return Taken(Readings(absent=absent, **given))  # type: ignore[arg-type]

    width = widest.width_mm
    point = widest.widest_at or widest.points[0]
    evidence = [Evidence(assessment="damage_level", crack_id=widest.id, point=point, width_mm=width.max)]
    axis_deg = axis_of(member, settings)
    placed = [one for one in (place(crack, framing, axis_deg) for crack in cracks) if one is not None]
    along, across = extents(framing, axis_deg)
    diagonals, angle, shear_warnings = _at_mid_depth(placed, across, framing, member)
    flexurals, hinge_warnings = _in_hinge(placed, along, framing, member)
    governing, hinge = diagonals[:1], sorted(flexurals, key=lambda spot: -spot.width_mm)[:1]
    for assessment, spots in (("shear_capacity", governing), ("drift", flexurals), ("strain_capacity", hinge)):
        evidence += [spot.evidence(assessment) for spot in spots]
    readings = Readings(
        widest=Reading(width.max, width.max_interval, "gauge" if widest.gauge_mm else "photo"),
        diagonal=reading_of(governing),
        angle_deg=angle,
        diagonal_spacing_mm=_spacing(governing, pattern),
        diagonal_total=reading_of(diagonals),
        flexural=reading_of(hinge),
        flexural_total=reading_of(flexurals) if framing.scale else None,
        flexural_spacing_mm=_spacing(hinge, pattern),
        **given,  # type: ignore[arg-type]
    )
    # A beam's inspector must also hear why there is no shear capacity; the damage level is always given.
    shear = (
        (*_SHEAR, "damage_level") if member and member.kind in ("beam", "inverted_tee") and not governing else _SHEAR
    )
    groups = ((shear, shear_warnings), (_HINGE, hinge_warnings))
    return Taken(readings, evidence, [(names, text) for names, texts in groups for text in texts])


def axis_of(member: Member | None, settings: Settings) -> float:
    if settings.axis_deg is not None:
        return settings.axis_deg % 180
    return member.axis_deg if member else 0.0


def _largest_width(crack: Crack) -> float:
    return crack.width_mm.max if crack.width_mm else 0.0


def _spacing(spots: list[Spot], pattern: Pattern) -> float | None:
    ids = [spot.placed.crack.id for spot in spots]
    return next((family.spacing_mm for family in pattern.families if ids and ids[0] in family.crack_ids), None)


def _at_mid_depth(
    placed: list[Placed], span: Floats, framing: Framing, member: Member | None
) -> tuple[list[Spot], float | None, list[str]]:
    """The diagonal cracks that lean like the widest, that one first; its angle; and warnings.

    The width is the largest in the middle third of the depth, and the angle that of the middle half.
    """
    middle, depth, warnings = (span[0] + span[1]) / 2, float(np.ptp(span)), []
    share = depth / member.depth_mm if member and member.depth_mm and framing.scale else 1.0
    known = abs(share - 1) <= DEPTH_TOLERANCE
    if not known:
        warnings.append(
            f"The region is {both_lengths(depth)} across and the member {both_lengths(depth / share)} deep, so "
            "mid-depth is not known and the widest diagonal crack was read wherever it lies. "
            + ("Check the scale and the outline." if framing.outlined else "Check the scale, and outline the member.")
        )
    long_enough = [one for one in placed if one.length >= SHORTEST_DIAGONAL * min(depth, depth / share)]

    def within(one: Placed, band: float) -> NDArray[np.bool_]:
        return np.abs(one.across - middle) <= (band * depth / 2 if known else np.inf)

    angles = {one.crack.id: one.angle_in(within(one, 1 / 2)) for one in long_enough}
    inclined = [
        one for one in long_enough if FLATTEST_DIAGONAL_DEG <= round(angles[one.crack.id]) <= STEEPEST_DIAGONAL_DEG
    ]
    spots = [_widest_in(one, band) for one in inclined if (band := within(one, 1 / 3)).any()]
    if inclined and not spots:
        warnings.append("No diagonal crack reaches the middle third of the depth, so the widest was read outside it.")
        spots = [_widest_in(one, within(one, np.inf)) for one in inclined]
    spots.sort(key=lambda spot: -spot.width_mm)
    steep = [
        _widest_in(one, band)
        for one in long_enough
        if STEEPEST_DIAGONAL_DEG < round(angles[one.crack.id]) < FLEXURAL_STRETCH_DEG
        and (band := within(one, 1 / 3)).any()
    ]
    steepest = max(steep, key=lambda spot: spot.width_mm, default=None)
    if steepest and (not spots or steepest.width_mm > MUCH_WIDER * spots[0].width_mm):
        number = steepest.placed.crack.id
        warnings.append(
            f"Crack {number} is the widest inclined crack, but at {angles[number]:.0f}° to the axis it is steeper than "
            f"the {STEEPEST_DIAGONAL_DEG:.0f}° up to which shear is assessed, so no shear capacity takes account of it."
        )
    if not spots:
        return [], None, warnings[-1:] if steepest else []
    angle = min(angles[spots[0].placed.crack.id], STEEPEST_DIAGONAL_DEG)
    return [spots[0], *_beside(spots[0], spots[1:])], angle, warnings


def _widest_in(placed: Placed, band: NDArray[np.bool_]) -> Spot:
    stations = np.flatnonzero(band & (placed.widths_mm == placed.widths_mm[band].max()))
    return Spot(placed, int(stations[len(stations) // 2]))


def _beside(governing: Spot, others: list[Spot]) -> list[Spot]:
    """Where the line along the axis through the governing spot crosses the other cracks that lean the same way."""

    def lean(one: Placed) -> bool:
        return bool((one.along[-1] - one.along[0]) * (one.across[-1] - one.across[0]) > 0)

    line = np.array([governing.placed.across[governing.station]])
    parallel = [spot.placed for spot in others if lean(spot.placed) == lean(governing.placed)]
    return [Spot(one, station) for one in parallel if (station := int(_crossings(one, line)[0])) >= 0]


def _crossings(placed: Placed, lines: Floats) -> NDArray[np.intp]:
    """The station at which each line along the axis crosses the crack, or -1."""
    stations = np.abs(placed.across - lines[:, None]).argmin(axis=1)
    return np.where((lines >= placed.across.min()) & (lines <= placed.across.max()), stations, -1)


def _is_flexural(placed: Placed) -> NDArray[np.bool_]:
    """For each station. A flexure-shear crack counts where it leaves the tension face, before it turns."""
    return (placed.local_angles_deg >= FLEXURAL_STRETCH_DEG) | (round(placed.angle_deg) > STEEPEST_DIAGONAL_DEG)


def _in_hinge(
    placed: list[Placed], span: Floats, framing: Framing, member: Member | None
) -> tuple[list[Spot], list[str]]:
    """The flexural cracks within a hinge length of the end of the region where their widths add up to more.

    They are added along one line parallel to the axis, so neither the pieces of one crack nor the cracks that reversed
    loading opens from the opposite face count twice.
    """
    flexural = [one for one in placed if _is_flexural(one).any()]
    if not flexural:
        return [], []
    low, high = min(one.across.min() for one in flexural), max(one.across.max() for one in flexural)
    lines = low + (np.arange(SCAN_LINES) + 0.5) * (high - low) / SCAN_LINES
    stations = np.array([_crossings(one, lines) for one in flexural])
    places = np.array([one.along[row] for one, row in zip(flexural, stations, strict=True)])
    widths = np.array([(one.widths_mm * _is_flexural(one))[row] for one, row in zip(flexural, stations, strict=True)])
    widths[stations < 0] = 0

    def total(start: float) -> float:
        return float((widths * ((places >= start) & (places <= start + length))).sum(axis=0).max())

    hinge = member.hinge_length_mm if member and framing.scale else None
    length = hinge or float(np.ptp(span))
    start = max(span[0], span[1] - length, key=total)
    counted = widths * ((places >= start) & (places <= start + length))
    line = int(np.argmax(counted.sum(axis=0)))
    spots = [Spot(flexural[index], int(stations[index, line])) for index in np.flatnonzero(counted[:, line])]
    if hinge is None:
        warnings = ["The hinge length is not known here, so the flexural cracks of the whole region were read."]
    elif np.ptp(span) < 0.9 * hinge:
        warnings = [
            f"The picture shows {both_lengths(np.ptp(span))} of a hinge zone of {both_lengths(hinge)}, "
            "so the summed width and the drift may be too low."
        ]
    elif max(map(total, np.linspace(span[0], span[1] - length, 40))) > 1.25 * total(start):
        warnings = [
            f"The flexural cracks are widest more than a hinge length, {both_lengths(hinge)}, from either end of the "
            "region, where they do not count. If the region does not end at the joint or base, outline it again."
        ]
    elif not framing.outlined:
        warnings = ["The hinge zone was taken to start at the picture's edge. If it does not, outline the member."]
    else:
        warnings = []
    return spots, warnings

"""Take from the measured cracks the readings that an inspector would take with a gauge."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.polylines import Floats, acute_angle
from crackvision.interpretation.cautions import both_lengths
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.gauges import unmeasured_cracks
from crackvision.interpretation.stations import Placed, Spot, Stations, extents, place, reading_of
from crackvision.schema.result import Crack, Evidence, Pattern
from crackvision.schema.settings import Settings
from crackvision.structural import Member, Reading, Readings
from crackvision.structural.assessment import cause_of
from crackvision.structural.method import Assessments, has_value
from crackvision.structural.methods.shear_capacity import governing_diagonal
from crackvision.structural.readings import DIAGONAL_DEG, ReadingName, crack_roles
from crackvision.structural.registry import fed_by

SHORTEST_DIAGONAL = 0.1
"""As a fraction of the depth in view."""
LEVEL_BELOW_DEG, LEVEL_CHORD = 15.0, 0.2
"""A crack runs along the bars where a chord this fraction of the depth long is flatter than this."""
DEPTH_TOLERANCE = 0.25
SCAN_LINES = 60
_EVIDENCE_KEYS: dict[ReadingName, str] = {
    "widest": "damage_level",
    "diagonal": "shear_capacity",
    "flexural_total": "drift",
    "flexural": "strain_capacity",
}
"""The assessment after which a reading's evidence is named, if it has a value."""


class Stretch(NamedTuple):
    """The inclined part of a crack."""

    placed: Placed
    stations: Stations
    angle_deg: float


@dataclass
class PictureReadings:
    """Readings, and for each of them the places that it comes from and the warnings about it."""

    readings: Readings
    places: dict[ReadingName, list[Evidence]] = field(default_factory=dict)
    remarks: list[tuple[ReadingName, str]] = field(default_factory=list)

    def evidence(self, assessments: Assessments) -> list[Evidence]:
        """Where the widths were read that the shown results rest on."""
        found = []
        for name, places in self.places.items():
            valued = [key for key in fed_by(name) if has_value(assessments[key])]
            if any(assessments[key]["shown"] for key in valued):
                key = _EVIDENCE_KEYS[name] if _EVIDENCE_KEYS[name] in valued else valued[0]
                found += [place.model_copy(update={"assessment": key}) for place in places]
        return found

    def warnings(self, assessments: Assessments) -> list[str]:
        """Those about readings that count in the verdict."""
        counted = (text for name, text in self.remarks if any(assessments[key]["may_govern"] for key in fed_by(name)))
        return list(dict.fromkeys(counted))


def take_readings(
    cracks: list[Crack],
    pattern: Pattern,
    framing: Framing,
    member: Member | None,
    *,
    axis_deg: float,
    absent: str,
    given: Readings,
) -> PictureReadings:
    """Add the widths to `given`, which holds the state, cause and observations. `absent` says why there may be none."""
    widest = max((crack for crack in cracks if crack.width_mm), key=_largest_width, default=None)
    if widest is None or widest.width_mm is None:
        return PictureReadings(replace(given, absent=absent, unmeasured=bool(cracks and given.seen)))

    placed = [one for one in (place(crack, framing, axis_deg) for crack in cracks) if one is not None]
    along, across = extents(framing, axis_deg)
    diagonals, angle, shear_warnings = _at_mid_depth(placed, across, framing, member)
    summed, hinge_warnings = _in_hinge(placed, along, framing, member)
    in_service = cause_of(member, given)[0] == "service"
    flexurals = sorted(_widest_flexural(placed, member) if in_service else summed, key=lambda spot: -spot.width_mm)
    governing, flexural, width = diagonals[:1], flexurals[:1], widest.width_mm
    readings = replace(
        given,
        widest=Reading(width.max, width.max_interval, "gauge" if widest.is_gauged else "photo"),
        diagonal=reading_of(governing),
        angle_deg=angle,
        diagonal_spacing_mm=_spacing(governing, pattern),
        diagonal_total=None if "flexural" in crack_roles(angle or 0.0) else reading_of(diagonals),
        flexural=reading_of(flexural),
        flexural_angle_deg=max((_flexural_angle(spot, member) for spot in flexurals), default=None),
        flexural_total=reading_of(summed) if framing.scale else None,
        flexural_spacing_mm=_spacing(flexural, pattern),
        pattern_spacing_mm=_pattern_spacing(pattern),
        unmeasured=bool(unmeasured_cracks(cracks)),
    )
    point = widest.widest_at or widest.points[0]
    spots: dict[ReadingName, list[Spot]] = {
        "diagonal": governing,
        "flexural_total": summed if framing.scale else flexural,
        "flexural": flexural,
    }
    places: dict[ReadingName, list[Evidence]] = {
        "widest": [Evidence(assessment="widest", crack_id=widest.id, point=point, width_mm=width.max)],
        **{name: [spot.evidence(name) for spot in read] for name, read in spots.items()},
    }
    about: dict[ReadingName, list[str]] = {
        "diagonal": shear_warnings,
        "flexural_total": hinge_warnings,
        "flexural": [] if in_service else hinge_warnings,
    }
    return PictureReadings(readings, places, [(name, text) for name, texts in about.items() for text in texts])


def axis_of(member: Member | None, settings: Settings) -> float:
    if settings.axis_deg is not None:
        return settings.axis_deg % 180
    return member.axis_deg if member else 0.0


def _largest_width(crack: Crack) -> float:
    return crack.width_mm.max if crack.width_mm else 0.0


def _spacing(spots: list[Spot], pattern: Pattern) -> float | None:
    ids = [spot.placed.crack.id for spot in spots]
    return next((family.spacing_mm for family in pattern.families if ids and ids[0] in family.crack_ids), None)


def _pattern_spacing(pattern: Pattern) -> float | None:
    """The size of the cells of map cracking: two families that cross, with about as many junctions as cracks."""
    families = [family for family in pattern.families if family.spacing_mm and len(family.crack_ids) >= 3][:2]
    if len(families) < 2 or pattern.junctions < pattern.crack_count / 2:
        return None
    is_crossing = acute_angle(families[0].inclination_deg, families[1].inclination_deg) > 45
    return max(family.spacing_mm or 0.0 for family in families) if is_crossing else None


def _inclined_stretches(placed: Placed, band: Stations, depth: float) -> list[Stretch]:
    """The diagonal parts of a crack within a band of the depth, without those where it runs along the bars.

    A shear crack often ends in long level tails, so its mean direction says little.
    """
    if placed.set_type not in (None, "diagonal") or not band.any():
        return []
    rising = band & (placed.local_angles_deg(LEVEL_CHORD * depth) >= LEVEL_BELOW_DEG)
    labels = np.cumsum(np.diff(rising, prepend=False) & rising) * rising
    runs = [labels == label for label in range(1, labels.max() + 1)]
    shortest = SHORTEST_DIAGONAL * depth
    # Any crack wanders, so part of a level or a plumb one counts only if it crosses some of the depth or the span.
    is_inclined = LEVEL_BELOW_DEG <= placed.angle_deg <= DIAGONAL_DEG[1]
    measure = (lambda chord: math.hypot(*chord)) if is_inclined else min
    parts = [run for run in runs if measure(placed.chord(run)) >= shortest]
    is_diagonal = "diagonal" in crack_roles(placed.angle_deg) and measure(placed.chord(band)) >= shortest
    if not parts and (placed.set_type or is_diagonal):
        return [Stretch(placed, band, float(np.clip(placed.angle_deg, *DIAGONAL_DEG)))]
    stretches = [Stretch(placed, part, placed.angle_in(part)) for part in parts]
    if placed.set_type:
        return [stretch._replace(angle_deg=float(np.clip(stretch.angle_deg, *DIAGONAL_DEG))) for stretch in stretches]
    return [stretch for stretch in stretches if "diagonal" in crack_roles(stretch.angle_deg)]


def _at_mid_depth(
    placed: list[Placed], span: Floats, framing: Framing, member: Member | None
) -> tuple[list[Spot], float | None, list[str]]:
    """The diagonal cracks that lean like the governing one, that one first; its angle; and warnings.

    The angle is that of the crack's inclined stretch in the middle half of the depth, and the width is the largest
    that this stretch has in the middle third.
    """
    middle, depth, warnings = (span[0] + span[1]) / 2, float(np.ptp(span)), []
    in_view = depth / member.depth_mm if member and member.depth_mm and framing.scale else None
    known = abs((in_view or 1) - 1) <= DEPTH_TOLERANCE
    if member and member.kind == "slab" and not (in_view and known):
        return [], None, []  # its face, not its edge, is in view
    if in_view and not known:
        warnings.append(
            f"The region is {both_lengths(depth)} across and the member {both_lengths(depth / in_view)} deep, so "
            "mid-depth is not known and the widest diagonal crack was read wherever it lies. "
            + ("Check the scale and the outline." if framing.outlined else "Check the scale, and outline the member.")
        )

    def within(one: Placed, band: float) -> Stations:
        return np.abs(one.across - middle) <= (band * depth / 2 if known else np.inf)

    def read(angle_band: float, width_band: float) -> list[tuple[Spot, float]]:
        least_depth = min(depth, depth / (in_view or 1))
        return [
            (_widest_in(one, stations), stretch.angle_deg)
            for one in placed
            for stretch in _inclined_stretches(one, within(one, angle_band), least_depth)
            if (stations := stretch.stations & within(one, width_band)).any()
        ]

    if not (found := read(1 / 2, 1 / 3)) and known:
        found = read(np.inf, np.inf)
        warnings.append("No diagonal crack reaches the middle third of the depth, so the widest was read outside it.")
    if not found:
        return [], None, []
    found.sort(key=lambda pair: -pair[0].width_mm)
    governing, angle = found[governing_diagonal(member, [(spot.width_mm, angle) for spot, angle in found])]
    neighbours = {spot.placed.crack.id: spot for spot, _ in found if spot.placed is not governing.placed}
    return [governing, *_beside(governing, list(neighbours.values()))], angle, warnings


def _widest_in(placed: Placed, band: Stations) -> Spot:
    widest = band & (placed.widths_mm == placed.widths_mm[band].max())
    stations = np.flatnonzero(widest & placed.in_close_up if (widest & placed.in_close_up).any() else widest)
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


def _is_flexural(placed: Placed) -> Stations:
    """For each station. A flexure-shear crack counts where it leaves the tension face, before it turns."""
    if placed.set_type:
        return np.full(len(placed.along), placed.set_type == "flexural")
    is_plumb = placed.local_angles_deg(placed.length / 4) > DIAGONAL_DEG[1]
    return is_plumb | ("flexural" in crack_roles(placed.angle_deg))


def _is_slab(member: Member | None) -> bool:
    """On a slab's face, bending opens cracks in any direction."""
    return member is not None and member.kind == "slab"


def _flexural_angle(spot: Spot, member: Member | None) -> float:
    if spot.placed.set_type or _is_slab(member):
        return 90.0
    return max(spot.placed.angle_deg, float(spot.placed.local_angles_deg(spot.placed.length / 4)[spot.station]))


def _widest_flexural(placed: list[Placed], member: Member | None) -> list[Spot]:
    """Each flexural crack at its widest, wherever it lies along the member."""
    bands = [_is_flexural(one) | _is_slab(member) for one in placed]
    return [_widest_in(one, band) for one, band in zip(placed, bands, strict=True) if band.any()]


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

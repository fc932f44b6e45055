"""Take from the measured cracks the readings that an inspector would take with a gauge."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from crackvision.arrays import Floats, Indices
from crackvision.geometry.polylines import acute_angle
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.gauges import unmeasured_cracks
from crackvision.interpretation.observed import DISMISSING_MARKS
from crackvision.interpretation.stations import Placed, Spot, Stations, extents, place, reading_of
from crackvision.messages import Message
from crackvision.messages import coverage as say
from crackvision.messages import verdict as absent
from crackvision.schema.result import Crack, CrackEvidence, Pattern, Result
from crackvision.schema.settings import Settings
from crackvision.structural import Member, Reading, Readings
from crackvision.structural.assessment import cause_of
from crackvision.structural.methods.shear_capacity import governing_diagonal
from crackvision.structural.readings import DIAGONAL_DEG, FINEST_LIMIT_MM, ReadingName, crack_roles
from crackvision.structural.registry import fed_by
from crackvision.structural.verdict import Verdict

SHORTEST_DIAGONAL = 0.1
"""As a fraction of the depth in view."""
LEVEL_BELOW_DEG, LEVEL_CHORD = 15.0, 0.2
"""A crack runs along the bars where a chord this fraction of the depth long is flatter than this."""
DEPTH_TOLERANCE = 0.25
CLOSE_VIEW = 1 / 3
"""A picture that spans less of the member's depth cannot show what kind of crack it holds."""
SHORT_FOR_SHEAR = 0.4
"""Of the depth in view. A shear crack that has formed is longer than the member is deep."""
_EXPLAINING_MARKS = ("shrinkage", "corrosion")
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


@dataclass(frozen=True)
class PictureReadings:
    """Readings, and for each of them the places that it comes from and the messages about it."""

    readings: Readings
    places: dict[ReadingName, list[CrackEvidence]] = field(default_factory=dict)
    remarks: dict[ReadingName, list[Message]] = field(default_factory=dict)

    def evidence(self, verdict: Verdict) -> list[CrackEvidence]:
        """Return where the widths were read that the shown results rest on."""
        found = []
        for name, places in self.places.items():
            valued = [key for key in fed_by(name) if verdict.assessments[key].has_value]
            if any(verdict.assessments[key].shown for key in valued):
                key = _EVIDENCE_KEYS[name] if _EVIDENCE_KEYS[name] in valued else valued[0]
                found += [place.model_copy(update={"assessment": key}) for place in places]
        return found

    def messages(self, verdict: Verdict) -> list[Message]:
        """Return those about the readings that count in the verdict."""
        counted = [name for name in self.remarks if any(verdict.assessments[key].may_govern for key in fed_by(name))]
        return list(dict.fromkeys(message for name in counted for message in self.remarks[name]))


def take_readings(
    result: Result, framing: Framing, member: Member | None, *, axis_deg: float, given: Readings
) -> PictureReadings:
    """Add the widths of the result's cracks to `given`, which holds the state, the cause and the observations.

    Every crack is rated by its width. One feeds a capacity only if the picture shows enough of the member or the
    engineer has said what kind it is, and not if the engineer has put it down to shrinkage or corrosion.
    """
    cracks = [_as_marked(crack) for crack in result.cracks if crack.mark not in DISMISSING_MARKS]
    widths = [(_widest_of(crack), crack) for crack in cracks if crack.width_mm]
    if not widths:
        reason = _why_no_widths(result, cracks)
        dismissed = () if cracks else given.dismissed  # sealed cracks say nothing of the unmeasured ones beside them
        return PictureReadings(
            replace(given, absent=reason, unmeasured=bool(cracks and given.seen), dismissed=dismissed)
        )
    width, widest = max(widths, key=lambda pair: (pair[0].rated_mm, pair[0].width_mm))

    unexplained = (place(crack, framing, axis_deg) for crack in cracks if crack.mark not in _EXPLAINING_MARKS)
    placed = [one for one in unexplained if one is not None]
    along, across = extents(framing, axis_deg)
    depth = float(np.ptp(across))
    member_depth = member.depth_mm if member and framing.scale and not _is_slab(member) else None
    inclined, inclined_angle, about_view = None, None, []
    least_view = 1 - DEPTH_TOLERANCE if framing.is_part else CLOSE_VIEW
    if is_close := member_depth is not None and depth < least_view * member_depth:
        inclined, inclined_angle = _widest_inclined([one for one in placed if not one.set_type], depth)
        placed = [one for one in placed if one.set_type]
        if not placed and widest.mark is None and _has_capacity(member):
            about_view = [
                say.ViewTooClose(depth, member_depth or 0.0),
                *[say.PhotographWholeDepth()] * (not framing.is_part),
            ]

    diagonals, angle, about_shear = _at_mid_depth(placed, across, framing, member)
    summed, about_hinge = _in_hinge(placed, along, framing, member)
    summed, in_service = _resolved(summed), cause_of(member, given)[0] == "service"
    flexurals = _resolved(_widest_flexural(placed, member)) if in_service else summed
    flexurals = sorted(flexurals, key=lambda spot: -spot.width_mm)
    governing, flexural = diagonals[:1], flexurals[:1]
    readings = replace(
        given,
        widest=width,
        widest_is_explained=widest.mark in _EXPLAINING_MARKS,
        unresolved_mm=max((each.bounds_mm[1] for each, _ in widths if not each.is_resolved), default=0.0),
        close_view=is_close,
        inclined=inclined,
        inclined_angle_deg=inclined_angle,
        diagonal=reading_of(governing),
        marked_shear=any(spot.placed.crack.mark == "shear" for spot in governing),
        angle_deg=angle,
        diagonal_spacing_mm=_spacing(governing, result.pattern),
        diagonal_total=None if "flexural" in crack_roles(angle or 0.0) else reading_of(diagonals),
        diagonal_extent_mm=_diagonal_extent(placed, depth) if framing.scale and _is_column(member) else None,
        flexural=reading_of(flexural),
        flexural_angle_deg=max((_flexural_angle(spot, member) for spot in flexurals), default=None),
        flexural_total=reading_of(summed) if framing.scale else None,
        flexural_spacing_mm=_spacing(flexural, result.pattern),
        pattern_spacing_mm=_pattern_spacing(result.pattern, {crack.id for crack in cracks}),
        spall_length_mm=None if is_close else given.spall_length_mm,  # it may go on beyond a close view
        unmeasured=bool(unmeasured_cracks(cracks)),
    )
    point = widest.widest_at or widest.points[0]
    spots: dict[ReadingName, list[Spot]] = {
        "diagonal": governing,
        "flexural_total": summed if framing.scale else flexural,
        "flexural": flexural,
    }
    places: dict[ReadingName, list[CrackEvidence]] = {
        "widest": [CrackEvidence(assessment="widest", crack_id=widest.id, point=point, width_mm=width.width_mm)],
        **{name: [spot.evidence(name) for spot in read] for name, read in spots.items()},
    }
    remarks: dict[ReadingName, list[Message]] = {
        "widest": list(about_view),
        "diagonal": about_shear,
        "flexural_total": about_hinge,
        "flexural": [] if in_service else about_hinge,
    }
    return PictureReadings(readings, places, remarks)


def _why_no_widths(result: Result, counted: list[Crack]) -> Message:
    if not counted:
        return absent.CracksDismissed() if result.cracks else absent.NoCracksFound()
    if result.image.kind == "drawing":
        return absent.DrawingHasNoWidths()
    return absent.WidthsNeedScale() if result.scale is None else absent.NoWidthMeasured()


def _as_marked(crack: Crack) -> Crack:
    """Return the crack, as a diagonal one if the engineer marked it as shear."""
    return crack.model_copy(update={"type": "diagonal", "type_is_set": True}) if crack.mark == "shear" else crack


def _widest_of(crack: Crack) -> Reading:
    assert crack.width_mm is not None
    return Reading(crack.width_mm.max, crack.width_mm.max_interval, "gauge" if crack.is_gauged else "photo")


def _resolved(spots: list[Spot]) -> list[Spot]:
    """Return the spots whose widths are resolved, so that no other displaces them; or all, if none is."""
    return [spot for spot in spots if (reading := reading_of([spot])) and reading.is_resolved] or spots


def _has_capacity(member: Member | None) -> bool:
    """Return whether the member is described closely enough for a wider view to give a capacity."""
    return member is not None and member.longitudinal is not None


def _is_column(member: Member | None) -> bool:
    return member is not None and member.kind == "column"


def _whole_stretches(placed: list[Placed], depth: float) -> list[Stretch]:
    return [stretch for one in placed for stretch in _inclined_stretches(one, np.ones(len(one.along), bool), depth)]


def _widest_inclined(placed: list[Placed], depth: float) -> tuple[Reading | None, float | None]:
    """Return the width and the angle of the widest inclined stretch of any crack."""
    found = [
        (width, stretch.angle_deg)
        for stretch in _whole_stretches(placed, depth)
        if (width := reading_of([_widest_in(stretch.placed, stretch.stations)]))
    ]
    return max(found, key=lambda pair: pair[0].rated_mm) if found else (None, None)


def _diagonal_extent(placed: list[Placed], depth: float) -> float | None:
    """Return the most of the depth that a pronounced diagonal crack crosses."""
    pronounced = [one for one in placed if _widest_of(one.crack).rated_mm >= FINEST_LIMIT_MM]
    return max((float(one.placed.chord(one.stations)[0]) for one in _whole_stretches(pronounced, depth)), default=None)


def axis_of(member: Member | None, settings: Settings) -> float:
    if settings.axis_deg is not None:
        return settings.axis_deg % 180
    return member.axis_deg if member else 0.0


def _spacing(spots: list[Spot], pattern: Pattern) -> float | None:
    ids = [spot.placed.crack.id for spot in spots]
    return next((family.spacing_mm for family in pattern.families if ids and ids[0] in family.crack_ids), None)


def _pattern_spacing(pattern: Pattern, counted: set[int]) -> float | None:
    """Return the size of the cells of map cracking: two families that cross, with about as many junctions as cracks."""
    families = [
        family for family in pattern.families if family.spacing_mm and len(counted & set(family.crack_ids)) >= 3
    ][:2]
    if len(families) < 2 or pattern.junctions < pattern.crack_count / 2:
        return None
    is_crossing = acute_angle(families[0].inclination_deg, families[1].inclination_deg) > 45
    return max(family.spacing_mm or 0.0 for family in families) if is_crossing else None


def _inclined_stretches(placed: Placed, band: Stations, depth: float) -> list[Stretch]:
    """Return the diagonal parts of a crack within a band of the depth, without those where it runs along the bars.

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
) -> tuple[list[Spot], float | None, list[Message]]:
    """Return the diagonal cracks that lean like the governing one, that one first; its angle; and warnings.

    The angle is that of the crack's inclined stretch in the middle half of the depth, and the width is the largest
    that this stretch has in the middle third.
    """
    middle, depth = (span[0] + span[1]) / 2, float(np.ptp(span))
    warnings: list[Message] = []
    in_view = depth / member.depth_mm if member and member.depth_mm and framing.scale else None
    known = abs((in_view or 1) - 1) <= DEPTH_TOLERANCE
    if member and member.kind == "slab" and not (in_view and known):
        return [], None, []  # its face, not its edge, is in view
    if in_view and not known:
        warnings.append(say.MidDepthUnknown(depth, depth / in_view))
        if in_view >= CLOSE_VIEW:  # a closer view feeds only the cracks that the engineer marked
            warnings.append(say.CheckScaleAndOutline() if framing.outlined else say.CheckScaleThenOutline())

    least_depth = min(depth, depth / (in_view or 1))

    def within(one: Placed, band: float) -> Stations:
        return np.abs(one.across - middle) <= (band * depth / 2 if known else np.inf)

    def read(angle_band: float, width_band: float) -> list[tuple[Spot, float]]:
        return [
            (_widest_in(one, stations), stretch.angle_deg)
            for one in placed
            for stretch in _inclined_stretches(one, within(one, angle_band), least_depth)
            if (stations := stretch.stations & within(one, width_band)).any()
        ]

    if not (found := read(1 / 2, 1 / 3)) and known:
        found = read(np.inf, np.inf)
        warnings.append(say.ReadOffMidDepth())
    if not found:
        return [], None, []
    kept = {id(spot) for spot in _resolved([spot for spot, _ in found])}
    found = sorted((pair for pair in found if id(pair[0]) in kept), key=lambda pair: -pair[0].width_mm)
    governing, angle = found[governing_diagonal(member, [(spot.width_mm, angle) for spot, angle in found])]
    crack = governing.placed.crack
    is_unconfirmed = in_view and crack.source == "detected" and not (crack.type_is_set or crack.is_gauged)
    if is_unconfirmed and governing.placed.length < SHORT_FOR_SHEAR * least_depth:
        warnings.append(say.ShortForShear(crack.id))
    neighbours = {spot.placed.crack.id: spot for spot, _ in found if spot.placed is not governing.placed}
    return [governing, *_beside(governing, list(neighbours.values()))], angle, warnings


def _widest_in(placed: Placed, band: Stations) -> Spot:
    widest = band & (placed.widths_mm == placed.widths_mm[band].max())
    stations = np.flatnonzero(widest & placed.in_close_up if (widest & placed.in_close_up).any() else widest)
    return Spot(placed, int(stations[len(stations) // 2]))


def _beside(governing: Spot, others: list[Spot]) -> list[Spot]:
    """Return where the line along the axis through the governing spot crosses the cracks that lean alike."""

    def lean(one: Placed) -> bool:
        return bool((one.along[-1] - one.along[0]) * (one.across[-1] - one.across[0]) > 0)

    line = np.array([governing.placed.across[governing.station]])
    parallel = [spot.placed for spot in others if lean(spot.placed) == lean(governing.placed)]
    return [Spot(one, station) for one in parallel if (station := int(_crossings(one, line)[0])) >= 0]


def _crossings(placed: Placed, lines: Floats) -> Indices:
    """Return the station at which each line along the axis crosses the crack, or -1."""
    stations = np.abs(placed.across - lines[:, None]).argmin(axis=1)
    return np.where((lines >= placed.across.min()) & (lines <= placed.across.max()), stations, -1)


def _is_flexural(placed: Placed) -> Stations:
    """Return whether the crack is flexural at each station.

    A flexure-shear crack counts where it leaves the tension face, before it turns.
    """
    if placed.set_type:
        return np.full(len(placed.along), placed.set_type == "flexural")
    is_plumb = placed.local_angles_deg(placed.length / 4) > DIAGONAL_DEG[1]
    return is_plumb | ("flexural" in crack_roles(placed.angle_deg))


def _is_slab(member: Member | None) -> bool:
    """Return whether the member is a slab, on whose face bending opens cracks in any direction."""
    return member is not None and member.kind == "slab"


def _flexural_angle(spot: Spot, member: Member | None) -> float:
    if spot.placed.set_type or _is_slab(member):
        return 90.0
    return max(spot.placed.angle_deg, float(spot.placed.local_angles_deg(spot.placed.length / 4)[spot.station]))


def _widest_flexural(placed: list[Placed], member: Member | None) -> list[Spot]:
    """Return each flexural crack at its widest, wherever it lies along the member."""
    bands = [_is_flexural(one) | _is_slab(member) for one in placed]
    return [_widest_in(one, band) for one, band in zip(placed, bands, strict=True) if band.any()]


def _in_hinge(
    placed: list[Placed], span: Floats, framing: Framing, member: Member | None
) -> tuple[list[Spot], list[Message]]:
    """Return the flexural cracks within a hinge length of the end of the region where their widths add up to more.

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
        return spots, [say.HingeLengthUnknown()]
    if np.ptp(span) < 0.9 * hinge:
        return spots, [say.HingePartlyShown(float(np.ptp(span)), hinge)]
    if max(map(total, np.linspace(span[0], span[1] - length, 40))) > 1.25 * total(start):
        return spots, [say.WidestBeyondHinge(hinge), say.OutlineToTheJoint()]
    return spots, [] if framing.outlined else [say.HingeAtPictureEdge(), say.OutlineToTheJoint()]

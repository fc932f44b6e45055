"""Whether the pictures are fine enough where the governing width was read, and where to take a close-up if not."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import cv2
import numpy as np

from crackvision.geometry.polylines import norms
from crackvision.imaging.scale import rectangle
from crackvision.interpretation.selection import LARGEST_CHIP_MM
from crackvision.messages import Message
from crackvision.messages import coverage as say
from crackvision.schema.details import Detail
from crackvision.schema.result import CloseUp, Crack, Result, WantedCloseUp
from crackvision.schema.settings import Point
from crackvision.structural import parse_member
from crackvision.structural.condition_states import crack_limits_mm
from crackvision.structural.methods.damage_level import WIDE_MM
from crackvision.structural.readings import FINEST_LIMIT_MM

RESOLVED_PX = 3.0
"""A crack this wide shows its own floor, so a close-up would add little to its width."""
LOOSE_PLACEMENT = 0.03


class Shortfall(NamedTuple):
    of: Literal["smallest_width", "interval"]
    amount_mm: float  # the finest visible width, or half of the largest width's interval
    limit_mm: float
    times: int  # how much finer the picture must be
    place: tuple[Crack, Point] | None
    close_up: CloseUp | None  # that the place was read in


def limits_mm(result: Result) -> tuple[float, ...]:
    """Return the widths at which the rating changes: between condition states in service, or else between levels."""
    if result.summary.get("cause") != "service":
        return FINEST_LIMIT_MM, 1.0, WIDE_MM
    member = result.provenance.settings.get("member")
    return crack_limits_mm(prestressed=member is not None and parse_member(member).prestressed)


def shortfall(result: Result) -> Shortfall | None:
    """Return the limit between ratings that the finest picture of the governing place is too coarse to judge."""
    place = _governing_place(result)
    close_up = _read_in(result, place)
    smallest = (close_up or result.quality).smallest_width_mm
    if smallest is None:
        return None
    if smallest > (limit := limits_mm(result)[0]):
        return Shortfall("smallest_width", smallest, limit, _times(smallest / limit), place, close_up)
    crack = _widest(result)
    low, high = crack.width_mm.max_interval if crack and crack.width_mm and not crack.is_gauged else (0, 0)
    if crack and (limits := [limit for limit in limits_mm(result) if low < limit < min(high, high - low)]):
        place, times = (crack, crack.widest_at or crack.points[0]), _times((high - low) / limits[-1])
        if crack.close_up is None:
            return Shortfall("interval", (high - low) / 2, limits[-1], times, place, None)
    return None


def _times(ratio: float) -> int:
    return max(math.ceil(ratio), 2)


def _widest(result: Result) -> Crack | None:
    return max((crack for crack in result.cracks if crack.width_mm), key=_largest_mm, default=None)


def _largest_mm(crack: Crack) -> float:
    return crack.width_mm.max if crack.width_mm else 0.0


def _governing_place(result: Result) -> tuple[Crack, Point] | None:
    """Return the governing place.

    Of several whose widths are added up, it is the widest that has neither a close-up nor a gauge reading.
    """
    cracks = {crack.id: crack for crack in result.cracks}
    spots = [spot for spot in result.evidence if spot.assessment == result.summary.get("governing")]
    places = [(cracks[spot.crack_id], spot.point) for spot in sorted(spots, key=lambda spot: -spot.width_mm)]
    if not places and (widest := _widest(result)) and widest.widest_at:
        places = [(widest, widest.widest_at)]
    return min(places, key=lambda place: _is_gauged(place) or _read_in(result, place) is not None, default=None)


def _is_gauged(place: tuple[Crack, Point]) -> bool:
    return any(gauge.point == place[1] for gauge in place[0].gauges)


def _read_in(result: Result, place: tuple[Crack, Point] | None) -> CloseUp | None:
    index = None if place is None else place[0].close_up_at(place[1])
    return None if index is None else result.close_ups[index]


def wanted_close_up(result: Result) -> WantedCloseUp | None:
    """Return what the same camera would see from so many times closer."""
    lack = shortfall(result)
    if lack is None or lack.place is None or _is_gauged(lack.place):
        return None
    (crack, point), zoom = lack.place, (lack.close_up.magnification or 1.0) if lack.close_up else 1.0
    if lack.of == "smallest_width" and crack.max_width_px * zoom >= RESOLVED_PX:
        return None
    picture = np.array([result.image.width_px, result.image.height_px])
    size = picture / (lack.times * zoom)
    corners = rectangle(*size) + np.clip(point - size / 2, 0, picture - size)
    return WantedCloseUp(
        point=point, corners=corners.round(1).tolist(), crack_id=crack.id, magnification=round(lack.times * zoom)
    )


def _unmarked_defects(detail: Detail, result: Result) -> list[str]:
    """Return the kinds that a close-up shows where the result has none. Given a scale, chips are left out."""
    kinds = []
    for kind, corners in detail.defects:
        outline = np.array(corners, np.float32)
        size_mm = norms(np.ptp(outline, axis=0)) * result.scale.mm_per_px if result.scale else math.inf
        marked = (np.array(defect.outline, np.float32) for defect in result.defects if defect.kind == kind)
        is_marked = any(
            cv2.intersectConvexConvex(cv2.convexHull(outline), cv2.convexHull(one))[0] > 0 for one in marked
        )
        if size_mm >= LARGEST_CHIP_MM and not is_marked:
            kinds.append(kind.replace("_", " "))
    return list(dict.fromkeys(kinds))


def close_up_warnings(details: Sequence[Detail], result: Result) -> Iterator[Message]:
    """Yield what each close-up did not contribute, and how to mend that."""
    for detail in details:
        name = detail.close_up.name
        if kinds := _unmarked_defects(detail, result):
            yield from (say.DefectOnlyInCloseUp(name, tuple(kinds)), say.DrawCloseUpsDefect(name))
        if detail.close_up.status != "placed":
            yield from (say.CloseUpLeftOut(name), say.PlaceCloseUp(name, detail.close_up.reason or "Place it by hand."))
        elif not detail.is_finer:
            yield say.CloseUpNoFiner(name)
        elif detail.scale_error > LOOSE_PLACEMENT:
            yield from (say.CloseUpScaleLoose(name, detail.scale_error), say.PlaceByMorePairs(name))

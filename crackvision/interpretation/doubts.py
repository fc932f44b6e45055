"""Whether the cracks behind the numbers are cracks, and whether a wider one was missed."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.lines import (
    MUCH_WIDER,
    cross_section,
    is_chip,
    is_coloured,
    is_edge,
    is_groove,
    is_rugged,
    is_ruled,
    is_shadow,
    is_stout,
)
from crackvision.detection.uncounted import SHORTEST, Line
from crackvision.geometry.areas import Patch
from crackvision.geometry.centre_lines import CentreLine
from crackvision.geometry.polylines import acute_angle, inclinations, look_up, nearest_one
from crackvision.geometry.runs import Floats
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.selection import TOUCH_PX, Mask, is_banded, points_of
from crackvision.schema.result import Crack, Doubt, Evidence
from crackvision.schema.settings import Point
from crackvision.structural import Member
from crackvision.structural.readings import ReadingName
from crackvision.structural.registry import METHODS, fed_by, reading_of, readings_at


@dataclass(frozen=True)
class Suspects:
    """The photograph, and the lines in it that feed no number."""

    rgb: NDArray[np.uint8]
    surface: Mask | None  # the structure's, by the scene model
    uncounted: list[Line]  # dark lines that the detector passed over
    ignored: list[CentreLine]  # taken for other things than the structure


def discount_chips(cracks: list[Crack], *, most: int = 8) -> list[str]:
    """Take the width from each of the widest cracks for as long as they are stout stubs. Returns warnings."""
    chips = []
    for crack in sorted(cracks, key=attrgetter("max_width_px"), reverse=True)[:most]:
        if crack.source != "detected" or not is_chip(crack, cracks):
            break
        chips.append(f"crack {crack.id} ({crack.max_width_px:.1f} px wide)")
        crack.width_px = crack.width_mm = crack.widest_at = None
        crack.widths_px, crack.widths_mm, crack.no_width = [], [], "chip"
    if not chips:
        return []
    return [
        "Taken for a hole or a chip, being a stub much wider than the long cracks, and given no width: "
        f"{', '.join(chips)}. If it is a crack, trace it or read it with a gauge."
    ]


SHORT_FRACTION = 0.4
"""Of the depth in view. A shear crack that has formed is longer than the member is deep."""
DEAD_STRAIGHT, SEAM_STRAIGHT = 0.003, 0.015
"""How far a line wanders, as a fraction of its length: to doubt what the detector found, and to trust what it left."""
BULGE_RATIO, BULGE_WIDTHS = 3.5, 15
"""A stretch this many times wider than most of its crack, and shorter than this many of its own widths."""
MANY_FRAGMENTS, FRAGMENT_FRACTION = 150, 0.02
FEW_MARKS, SHORT_MARK_FRACTION = 8, 0.12
"""No more than this many marks, none longer than this fraction of the region's diagonal, may all be grain or stains."""
_SHORTEST_RULED_PX = 150
_AROUND_PX, _AROUND_WIDTHS = 30, 8

_MESSAGES = {
    "coloured": "Crack {id} is coloured where its width was read, so that may be the width of a pen line or a stain. "
    "Read it with a gauge, or remove it.",
    "edge": "Crack {id} lies between a light and a dark surface where its width was read, so it may be an edge or a "
    "shadow. If so, remove it or outline the member.",
    "shadow": "Crack {id} is broad, pale and equally dark all along, so it may be the shadow of a branch or a wire. "
    "If so, remove it.",
    "foreign": "Crack {id} looks like a thing that lies on the face, such as a cable or a rod. If so, remove it.",
    "ruled": "Crack {id} is dead straight, so it may be a joint, a seam or a drawn line. If so, remove it.",
    "bulge": "The largest width is that of a short stretch of crack {id}, much wider than the rest of it. "
    "If that is a hole, a chip or a stain, read the crack with a gauge.",
    "stout": "The largest width is that of crack {id}, a short mark much wider than the long cracks. "
    "If it is a hole, an edge or a shadow, remove it or outline the member.",
    "short": "The shear capacity rests on crack {id}, which is short for a shear crack. "
    "If it is a scratch, remove it; if it goes on, trace the rest.",
}


def still_uncounted(
    lines: list[Line], cracks: list[CentreLine], added: Floats, patches: list[Patch], surface: Mask | None
) -> list[Line]:
    """The dark lines on the structure that are no part of a spall, nor traced since, nor `added` by a close-up."""
    traced = np.concatenate([added, points_of([crack for crack in cracks if crack.source == "traced"])])

    def is_explained(line: Line) -> bool:
        reach = 2 * TOUCH_PX + line.width_px
        explained = np.zeros(len(line.points), bool) if surface is None else ~look_up(surface, line.points)
        for patch in patches:
            explained |= patch.holds(line.points, margin_px=reach)
        if len(traced):
            explained |= nearest_one(line.points, traced)[0] <= reach
        return bool(explained.mean() > 0.5)

    return [line for line in lines if not is_explained(line)]


def find_doubts(
    suspects: Suspects,
    cracks: list[Crack],
    evidence: list[Evidence],
    framing: Framing,
    member: Member | None,
    axis_deg: float,
) -> list[Doubt]:
    """The most serious first: damage that may be worse than stated, and then cracks that may be none."""
    by_id = {crack.id: crack for crack in cracks}
    spots = [(spot.assessment, by_id[spot.crack_id], spot.point) for spot in evidence]
    if not spots and (widest := max(cracks, key=attrgetter("max_width_px"), default=None)) and widest.widest_at:
        spots = [("damage_level", widest, widest.widest_at)]

    doubts: dict[tuple[int, str], Doubt] = {}
    for assessment, crack, point in spots:
        if crack.is_gauged:
            continue
        if cause := _looks_like(suspects, crack, point) or _is_odd(crack, assessment, cracks, framing, member):
            message = _MESSAGES[cause].format(id=crack.id)
            new = Doubt(cause=cause, message=message, point=point, crack_id=crack.id, assessments=[])
            doubts.setdefault((crack.id, cause), new).assessments += fed_by(reading_of(assessment))
    whole = [
        _missed_crack(suspects.uncounted, cracks, framing, axis_deg if member else None),
        _inked_crack(cracks),
        _ignored_crack(suspects, cracks, framing),
        _fragments(cracks, suspects.rgb.shape) or _few_marks(cracks, framing),
    ]
    return [*filter(None, whole), *doubts.values()]


def _inked_crack(cracks: list[Crack]) -> Doubt | None:
    inked = [crack for crack in cracks if crack.no_width == "pen" and not crack.gauges]
    if not inked:
        return None
    longest = inked[0]
    which = f"Crack {longest.id} is" if len(inked) == 1 else f"Crack {longest.id} and {len(inked) - 1} more are"
    return Doubt(
        cause="pen",
        message=f"{which} traced in pen, which hides the width. Use a gauge, or remove a line that is only ink.",
        point=longest.points[len(longest.points) // 2],
        crack_id=longest.id,
        assessments=list(METHODS),
    )


def _ignored_crack(suspects: Suspects, cracks: list[Crack], framing: Framing) -> Doubt | None:
    """A long line that would be the widest crack. It lies on the structure, or looks like a crack where none counts."""
    widest = max((crack.max_width_px for crack in cracks), default=0.0)
    for line in sorted(suspects.ignored, key=lambda line: -line.radius):
        if line.length < SHORTEST * framing.diagonal_px or 2 * line.radius <= MUCH_WIDER * widest:
            continue
        if is_banded(line.points, suspects.surface) or (not cracks and is_rugged(line)):
            x, y = line.points[len(line.points) // 2].round().tolist()
            return Doubt(
                cause="ignored",
                message=f"A line through ({x:.0f}, {y:.0f}), about {2 * line.radius:.0f} px wide, was taken for a "
                "cable or another thing that is not the structure, and ignored. If it is a crack, restore it.",
                point=(x, y),
                assessments=list(METHODS),
            )
    return None


def _few_marks(cracks: list[Crack], framing: Framing) -> Doubt | None:
    if not 0 < len(cracks) <= FEW_MARKS or any(crack.source != "detected" or crack.gauges for crack in cracks):
        return None
    if max(crack.length_px for crack in cracks) > SHORT_MARK_FRACTION * framing.diagonal_px:
        return None
    return Doubt(
        cause="few",
        message="Only a few short marks were found, which may be scratches, stains or the shadows of grains. "
        "If so, remove them; if they are pieces of a longer crack, trace it.",
        point=cracks[0].points[len(cracks[0].points) // 2],
        assessments=list(METHODS),
    )


def _fragments(cracks: list[Crack], shape: tuple[int, ...]) -> Doubt | None:
    longest_fragment = FRAGMENT_FRACTION * np.hypot(shape[0], shape[1])
    if len(cracks) < MANY_FRAGMENTS or cracks[len(cracks) // 2].length_px > longest_fragment:
        return None
    return Doubt(
        cause="fragments",
        message=f"Most of the {len(cracks):,} cracks are short fragments, which may be surface texture. "
        "If so, lower the sensitivity, or outline a smaller region.",
        point=cracks[len(cracks) // 2].points[0],
        assessments=list(METHODS),
    )


def _looks_like(suspects: Suspects, crack: Crack, point: Point) -> str | None:
    if crack.width_px is None:
        return None
    path, width = np.array(crack.points), crack.width_px
    nearby = np.hypot(*(path - point).T) <= max(_AROUND_PX, _AROUND_WIDTHS * width.max)
    section = cross_section(suspects.rgb, path[nearby], width.max)
    if is_edge(section):
        return "edge"
    if is_coloured(section):
        return "coloured"
    if crack.source != "detected":  # the user has said that it is a crack
        return None
    if is_shadow(suspects.rgb, path, width.median):
        return "shadow"
    return "foreign" if is_banded(path, suspects.surface) else None


def _is_odd(crack: Crack, assessment: str, cracks: list[Crack], framing: Framing, member: Member | None) -> str | None:
    if reading_of(assessment) == "widest" and _bulges(crack):
        return "bulge"
    if crack.source != "detected":  # the user has said that it is a crack
        return None
    if crack.length_px > _SHORTEST_RULED_PX and is_ruled(framing.on_face(np.array(crack.points)), wander=DEAD_STRAIGHT):
        return "ruled"
    if crack.width_px and is_groove(np.array(crack.points), crack.width_px.median):
        return "ruled"
    if reading_of(assessment) == "widest":
        return "stout" if is_stout(crack, cracks) else None
    if reading_of(assessment) == "diagonal" and member and member.depth_mm and crack.length_mm:
        in_view = min(member.depth_mm, *np.ptp(framing.on_face(framing.region.outline), axis=0))
        return "short" if crack.length_mm < SHORT_FRACTION * in_view else None
    return None


def _bulges(crack: Crack) -> bool:
    if (width := crack.width_px) is None or width.max < BULGE_RATIO * width.median:
        return False
    wide = np.mean(np.array(crack.widths_px, float) > width.max / 2)
    return bool(wide * crack.length_px < BULGE_WIDTHS * width.max)


def _missed_crack(lines: list[Line], cracks: list[Crack], framing: Framing, axis_deg: float | None) -> Doubt | None:
    """The widest line that would change a result if it were a crack. `axis_deg` is None without a member."""
    for line in lines:
        on_face = framing.on_face(line.points)
        if is_ruled(on_face, wander=SEAM_STRAIGHT):
            continue
        rivals: dict[ReadingName, list[Crack]] = {"widest": cracks}
        if axis_deg is not None:
            roles = [readings_at(float(acute_angle(crack.inclination_deg, axis_deg))) for crack in cracks]
            for name in readings_at(float(acute_angle(inclinations(on_face[-1] - on_face[0]), axis_deg))):
                rivals[name] = [crack for crack, its_roles in zip(cracks, roles, strict=True) if name in its_roles]
        beaten = [
            key for key, group in rivals.items() if all(line.width_px > MUCH_WIDER * c.max_width_px for c in group)
        ]
        if beaten:
            x, y = line.points[len(line.points) // 2].round().tolist()
            return Doubt(
                cause="uncounted",
                message=f"A long dark line through ({x:.0f}, {y:.0f}), about {line.width_px:.1f} px wide, was not "
                "counted. If it is a crack, the damage is understated: trace it, or raise the sensitivity."
                + ("" if framing.outlined else " If it is not on the member, outline the member."),
                point=(x, y),
                assessments=fed_by(*beaten),
            )
    return None

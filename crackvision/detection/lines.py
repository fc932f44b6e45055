"""The one test each for what a line may be other than a crack: an edge, ink, a shadow, a joint or a chip.

A path is x, y along a line's middle, and a section is the colour across it, from `cross_section`.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.polylines import (
    Flags,
    Floats,
    acute_angle,
    distances_along,
    inclinations,
    look_up,
    normals,
    smooth,
    tangents,
)
from crackvision.geometry.profiles import ProfileFits

if TYPE_CHECKING:  # they load pydantic, which `pipeline.ahead` does not wait for
    from crackvision.geometry.centre_lines import CentreLine
    from crackvision.geometry.records import Crack

_SHOULDER_PX = 3
_STATIONS = 200


def _profiles(rgb: NDArray[np.uint8], path: Floats, width_px: float, *, every: int) -> Floats:
    """Stations by steps across the line by colours."""
    reach = round(width_px) + 4 + _SHOULDER_PX
    across = normals(tangents(smooth(path, 3.0)))
    places = path[::every, None] + np.arange(-reach, reach + 1)[:, None] * across[::every, None]
    return look_up(rgb, places).astype(np.float64) + 1


def cross_section(rgb: NDArray[np.uint8], path: Floats, width_px: float) -> Floats:
    """The mean colour at each pixel's step across a line, from the surface on one side to that on the other."""
    return _profiles(rgb, path, width_px, every=len(path) // _STATIONS + 1).mean(axis=0)


def _shoulders(section: Floats) -> Floats:
    return np.array([section[:_SHOULDER_PX].sum(axis=0), section[-_SHOULDER_PX:].sum(axis=0)]) / _SHOULDER_PX


def _darkness(section: Floats) -> Floats:
    """The fraction of the surface's light that is lost at each step, in each colour."""
    left, right = _shoulders(section)
    return 1 - section / (left + np.arange(len(section))[:, None] * (right - left) / (len(section) - 1))


def darkness_along(rgb: NDArray[np.uint8], path: Floats, width_px: float) -> Floats:
    """The fraction of the surface's light that is lost in the line's middle, at stations along it."""
    profiles = _profiles(rgb, path, width_px, every=len(path) // _STATIONS + 1)
    parts = np.array_split(profiles, max(len(profiles) // 3, 1))
    return np.array([_darkness(part.mean(axis=0)).mean(axis=1).max() for part in parts])


EDGE_STEP = 0.45
"""At an edge, one side is darker than the other by this fraction."""


def is_edge(section: Floats, *, step: float = EDGE_STEP) -> bool:
    darker, lighter = np.sort(_shoulders(section).mean(axis=1))
    return bool(darker < (1 - step) * lighter)


OWN_COLOUR = 0.24
"""A crack takes about the same fraction of the light in each colour. Ink takes this much less of its own."""
VIVID = 0.6
"""Or this much less of one than of another, as yellow or purple ink does."""
_FAINTEST_INK_PX = 0.7  # a line that takes less light than a black one of this width is judged as if it took that much
_PAINTED = 0.2  # the saturation from which a surface counts as coloured
_RUST = 0.14  # rust, dirt and skylight lie on one line from brown to blue; red ink lies farther off it than this
_PEN_STRETCH_PX, _PEN_STRETCH_WIDTHS = 40, 8


def _light_lost(section: Floats) -> Floats:
    """In each colour, relative to the most. Summed across the line, because JPEG smears colour."""
    lost = _darkness(section).sum(axis=0)
    return lost / max(lost.max(), _FAINTEST_INK_PX)


def is_coloured(section: Floats) -> bool:
    """Whether the line has a colour of its own, as ink and rust have. The grey inside a painted face is none."""
    lost = _light_lost(section)
    least, middle, most = np.sort(lost)
    if most <= 0 or (middle - least <= OWN_COLOUR and most - least <= VIVID):
        return False
    surface = _shoulders(section).mean(axis=0)
    inside = section[_darkness(section).mean(axis=1).argmax()]
    is_painted = np.ptp(surface) > _PAINTED * surface.max()
    return bool(not is_painted or inside[lost.argmin()] > (1 + _PAINTED / 2) * inside[lost.argmax()])


def _is_rust(section: Floats) -> bool:
    red, green, blue = _light_lost(section)
    return bool(red < blue and abs(green - 0.6 * red - 0.4 * blue) < _RUST * (1 + blue - red))


def pen_traced(rgb: NDArray[np.uint8], path: Floats, width_px: float) -> Flags:
    """For each point of a crack, whether coloured ink lies there, so that a width would be the pen's.

    Black ink is not told from a crack, nor orange ink from rust: both keep their width.
    """
    profiles = _profiles(rgb, path, width_px, every=1)
    count = round(distances_along(path)[-1] / max(_PEN_STRETCH_PX, _PEN_STRETCH_WIDTHS * width_px))
    stretches = np.array_split(profiles, min(max(count, 1), len(path)))
    sections = [stretch.mean(axis=0) for stretch in stretches]
    is_ink = np.array([is_coloured(each) and not _is_rust(each) and not is_edge(each) for each in sections])
    if is_ink.sum() < 2 < len(is_ink):  # a stain, or a pen line that crosses the crack
        is_ink[:] = False
    is_ink[1:-1] |= is_ink[:-2] & is_ink[2:]
    return np.repeat(is_ink, [len(stretch) for stretch in stretches])


SHADOW_DARKNESS = 0.6
"""An open crack of `_NARROWEST_SHADOW_PX` or more is darker than this, at least in places."""
_NARROWEST_SHADOW_PX = 5.0
_EVEN = 0.07  # the usual change in a shadow's darkness over an eighth of its length; a twig's is paler than its limb's


def is_shadow(rgb: NDArray[np.uint8], path: Floats, width_px: float) -> bool:
    """Broad, pale for its width and equally dark all along, as the shadow of a branch or a wire is."""
    if width_px < _NARROWEST_SHADOW_PX:
        return False
    darkness = darkness_along(rgb, path, width_px)
    usual, high = np.quantile(darkness, (0.5, 0.84))
    change = np.median(np.abs(darkness - np.roll(darkness, max(len(darkness) // 8, 1))))
    return bool(high < SHADOW_DARKNESS and change < _EVEN * usual)


RULED_DEG = 8.0


def wander_of(path: Floats, *, degree: int = 2) -> float:
    """How far a line strays from a smooth curve, as a fraction of its length.

    Degree 1 is a ruler's line, 2 allows for a lens's distortion, and 5 for the bends of a cable.
    """
    chord = path[-1] - path[0]
    if len(path) < degree + 2 or not chord.any():
        return np.inf
    along, aside = np.array([chord, normals(chord)]) @ (path - path[0]).T / (chord @ chord)
    return float(np.std(aside - np.polyval(np.polyfit(along, aside, degree), along)))


def is_straight(path: Floats, *, wander: float) -> bool:
    return wander_of(path) < wander


def is_level_or_plumb(chord: Floats) -> bool:
    slope = float(acute_angle(inclinations(chord), 0.0))
    return min(slope, 90 - slope) <= RULED_DEG


def is_ruled(on_face: Floats, *, wander: float) -> bool:
    """Level or plumb, and straight."""
    return is_level_or_plumb(on_face[-1] - on_face[0]) and is_straight(on_face, wander=wander)


GROOVE_PX, GROOVE_WIDTHS, GROOVE_WANDER = 15.0, 5.0, 0.2
"""A groove is at least this wide and this many widths long, and strays from a ruler by this fraction of its width."""


def is_groove(path: Floats, width_px: float) -> bool:
    """Broad and straight, at any angle, as an open joint is. A crack that wide wanders by more."""
    centred = path - path.mean(axis=0)
    along, across = (centred @ np.linalg.svd(centred, full_matrices=False)[2].T).T
    is_broad = GROOVE_PX <= width_px <= np.ptp(along) / GROOVE_WIDTHS
    return bool(is_broad and across.std() < GROOVE_WANDER * width_px)


JAGGED_PX, JAGGED_WIDTHS = 0.13, 0.005
"""A crack strays from its own smoothed path by more than this many pixels plus this many of its widths."""
UNEVEN, VERY_UNEVEN = 0.3, 0.7
"""The spread of the width along a line, from its 15th to its 85th percentile, over its median."""


def is_rugged(line: "CentreLine") -> bool:
    """Whether it wanders and swells as a crack does. A cable or a rod is smooth, and keeps its width."""
    areas = ProfileFits(*line.fits[line.trusted].T).area
    if len(areas) < 5:
        return False
    low, usual, high = np.quantile(areas, (0.15, 0.5, 0.85))
    sigma = max(6, 3 * line.radius) * (len(line.points) - 1) / max(line.length, 1)
    detours = line.points - smooth(line.points, sigma)
    detours -= smooth(detours, sigma)  # what is left of a bend
    is_jagged = np.median(np.hypot(*detours.T)) > JAGGED_PX + JAGGED_WIDTHS * 2 * line.radius
    return bool(high - low > (UNEVEN if is_jagged else VERY_UNEVEN) * usual)


MUCH_WIDER, MUCH_LONGER = 1.5, 3.0
STUB_PX, STUB_WIDTHS = 40.0, 12.0
"""A stub is shorter than this many pixels or of its own widths."""


def is_stout(crack: "Crack", cracks: Sequence["Crack"]) -> bool:
    """Much wider than every crack that is much longer."""
    longer = [each.width_px.max for each in cracks if each.width_px and each.length_px > MUCH_LONGER * crack.length_px]
    return bool(longer and crack.max_width_px > MUCH_WIDER * max(longer))


def is_chip(crack: "Crack", cracks: Sequence["Crack"]) -> bool:
    """A stout stub: a hole or a chip, whose width is no crack's."""
    return crack.length_px < max(STUB_PX, STUB_WIDTHS * crack.max_width_px) and is_stout(crack, cracks)

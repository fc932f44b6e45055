"""What tells a pen line, a seam or an edge from a crack, where the detector has not."""

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.polylines import Floats, acute_angle, inclinations, nearest_one, normals, smooth, tangents
from crackvision.imaging.region import Mask, Region

VIVID_SHARE = 0.6
"""A crack takes about the same share of the light in each colour. Ink takes this much less of its own colour."""
TINTED_SHARE = 0.12
"""Rust, dirt and skylight lie on one line from brown to blue. Dark red or green ink lies this far off it."""
_VIVID_PX, _TINTED_PX = 0.4, 0.2
STEP_SHARE = 0.45
"""At an edge, one side is this much darker than the other."""
RULED_DEG = 8.0
_SHOULDER_PX = 3
_STATIONS = 200


def cross_section(rgb: NDArray[np.uint8], path: Floats, width_px: float) -> Floats:
    """The mean colour at each pixel's step across a line, from the surface on one side to that on the other."""
    reach = round(width_px) + 4 + _SHOULDER_PX
    every = len(path) // _STATIONS + 1
    across = normals(tangents(smooth(path, 3.0)))
    places = path[::every, None] + np.arange(-reach, reach + 1)[:, None] * across[::every, None]
    x, y = np.moveaxis(np.rint(places).astype(int).clip(0, np.array(rgb.shape[1::-1]) - 1), -1, 0)
    return rgb[y, x].mean(axis=0) + 1


def _shoulders(section: Floats) -> Floats:
    return np.array([section[:_SHOULDER_PX].mean(axis=0), section[-_SHOULDER_PX:].mean(axis=0)])


def is_coloured(section: Floats) -> bool:
    """Summed across the line, because JPEG smears colour."""
    left, right = _shoulders(section)
    lost = (1 - section / np.linspace(left, right, len(section))).sum(axis=0)
    tint = abs(lost @ (-0.6, 1, -0.4))
    return bool(
        np.ptp(lost) > max(VIVID_SHARE * lost.max(), _VIVID_PX) or tint > max(TINTED_SHARE * lost.max(), _TINTED_PX)
    )


def is_edge(section: Floats) -> bool:
    darker, lighter = np.sort(_shoulders(section).mean(axis=1))
    return bool(darker < (1 - STEP_SHARE) * lighter)


def is_ruled(on_face: Floats, *, wander: float) -> bool:
    """Level or plumb, and straight to within this share of its length."""
    chord = on_face[-1] - on_face[0]
    slope = float(acute_angle(inclinations(chord), 0.0))
    if len(on_face) < 4 or not chord.any() or min(slope, 90 - slope) > RULED_DEG:
        return False
    along, aside = np.array([chord, normals(chord)]) @ (on_face - on_face[0]).T / (chord @ chord)
    return bool(np.std(aside - np.polyval(np.polyfit(along, aside, 2), along)) < wander)  # a lens bends a line


BAND_SHARE = 0.005
"""How far inside the outline the edge may lie, as a share of the region's diagonal."""
NARROWEST_BAND_PX = 6.0
NOTABLE_BANDS = 10

WARNING = (
    "A line along the outline was taken for the member's edge and left out. "
    "If it is a crack, as at a construction joint, move the outline past it."
)


def without_edges(cracks: Mask, region: Region) -> tuple[Mask, list[str]]:
    """The cracks in the region, and warnings. One that comes from inside and ends at the outline keeps its end."""
    inside = region.within(cracks).copy()
    outline = region.outline.astype(np.float32)
    hull = cv2.convexHull(outline)
    breadth = 2 * cv2.contourArea(hull) / cv2.arcLength(hull, True)
    band = min(max(BAND_SHARE * float(np.hypot(*np.ptp(outline, axis=0))), NARROWEST_BAND_PX), 0.1 * breadth)
    places = np.flatnonzero(inside)
    pixels = np.column_stack(np.unravel_index(places, inside.shape)[::-1])

    near = np.zeros(len(pixels), bool)
    last = np.array(inside.shape[::-1]) - 1
    for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        if ((np.maximum(start, end) <= 0) | (np.minimum(start, end) >= last)).any():
            continue  # the picture's frame is no edge of the member
        side = end - start
        shares = np.clip((pixels - start) @ side / max(side @ side, 1e-9), 0, 1)
        near |= np.hypot(*(pixels - start - shares[:, None] * side).T) < band
    if near.any() and not near.all():
        near[near] = _runs_along(pixels[near], pixels[~near], band)
    inside.ravel()[places[near]] = False
    return inside, [WARNING] if len(np.unique(pixels[near] // band, axis=0)) > NOTABLE_BANDS else []


def _runs_along(pixels: NDArray[np.intp], inner: NDArray[np.intp], band: float) -> Mask:
    """For each pixel in the band, whether its connected piece lies mostly far from the pixels inside."""
    columns, rows = (pixels // max(band / 2, 1)).astype(int).T
    cells = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
    cells[rows, columns] = 1
    pieces = cv2.connectedComponents(cells)[1][rows, columns].astype(np.intp)
    far = nearest_one(pixels, inner)[0] > 2 * band
    return (np.bincount(pieces, far) > 0.25 * np.bincount(pieces))[pieces]

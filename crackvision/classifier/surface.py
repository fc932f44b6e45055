"""What a photograph shows besides cracks: hollows where concrete has fallen away, and things that are not the face."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.drawing import WORKING_SIZE_PX, Mask, darkness_of, depth, to_working_size

_DARK = 0.42
_NARROWEST_PX = 9
_CRACK_REACH_PX = 6
_RIM_PX = 4
_LEAST_STEP = 0.25
_STRAIGHT_PX = 70
_MOST_STRAIGHT = 0.4
_LARGEST_HOLLOW = 0.3
_MOST_FOREIGN = 0.02
_MOST_DARK = 0.15
_NOTABLE = 0.001


@dataclass(frozen=True)
class Surface:
    hollows: Mask  # of the photograph's shape
    hollow_share: float = 0.0  # of the region
    foreign_share: float = 0.0  # dark, but no hollow

    @property
    def objection(self) -> str | None:
        """Why a model that learnt from bare faces does not hold here."""
        dark = self.hollow_share + self.foreign_share
        if self.foreign_share <= _MOST_FOREIGN and dark <= _MOST_DARK:
            return None
        return (
            f"{100 * dark:.0f} % of the picture is dark and may be background, an opening or shadow. "
            "The model needs one evenly lit wall face: outline it as the region."
        )

    @property
    def caution(self) -> str | None:
        if self.hollow_share < _NOTABLE:
            return None
        return (
            f"The damage class counts dark patches on the cracks, {100 * self.hollow_share:.1f} % of the face, as "
            "spalled concrete. If they are shadows or objects, leave them out of the region or give a mask."
        )


def read_surface(rgb: NDArray[np.uint8], cracks: Mask, region: Mask | None) -> Surface:
    """A hollow is much darker than the face, has a sharp and ragged edge, and has a crack running into it.

    Openings and equipment have straight edges, and stains and most shadows have soft ones.
    """
    lines = to_working_size(cracks)
    inside = np.ones_like(lines) if region is None else _resized(region, lines.shape)
    if not inside.any():
        return Surface(np.zeros_like(cracks))
    darkness = _darkness(rgb, inside)
    dark = ((darkness > _DARK) & inside).view(np.uint8)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_NARROWEST_PX, _NARROWEST_PX))
    broad = cv2.morphologyEx(dark, cv2.MORPH_OPEN, disc) > 0
    if not broad.any():
        return Surface(np.zeros_like(cracks))

    distance, nearest = cv2.distanceTransformWithLabels((~broad).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_3)

    def total(where: Mask, values: NDArray[np.float32] | None = None) -> NDArray[np.float64]:
        """Over each dark patch, or over the pixels to which it is the nearest."""
        return np.bincount(nearest[where], None if values is None else values[where], nearest.max() + 1).astype(float)

    def mean_darkness(where: Mask) -> NDArray[np.float64]:
        return total(where, darkness) / np.maximum(total(where), 1)

    within = depth(broad | ~inside)
    edge, rim = broad & (within < 1.5), inside & (distance > 1) & (distance <= _RIM_PX)
    is_hollow = (
        (total(lines & (distance <= _CRACK_REACH_PX)) > 0)
        & (mean_darkness(broad & (within <= _RIM_PX)) - mean_darkness(rim) > _LEAST_STEP)
        & (total(_straight_parts(edge)) < _MOST_STRAIGHT * total(edge))
        & (total(broad) < _LARGEST_HOLLOW * inside.sum())
    )
    hollows = broad & is_hollow[nearest]
    shares = (float(part.sum() / inside.sum()) for part in (hollows, broad & ~hollows))
    return Surface(_resized(hollows, cracks.shape) if hollows.any() else np.zeros_like(cracks), *shares)


def _resized(mask: Mask, shape: tuple[int, ...]) -> Mask:
    plane = np.ascontiguousarray(mask).view(np.uint8)
    return cv2.resize(plane, (shape[1], shape[0]), interpolation=cv2.INTER_NEAREST).view(np.bool_)


def _darkness(rgb: NDArray[np.uint8], inside: Mask) -> NDArray[np.float32]:
    stride = max(1, min(rgb.shape[:2]) // (2 * WORKING_SIZE_PX))
    grey = cv2.cvtColor(np.ascontiguousarray(rgb[::stride, ::stride]), cv2.COLOR_RGB2GRAY)
    grey = np.asarray(cv2.resize(grey, inside.shape[::-1], interpolation=cv2.INTER_AREA), np.uint8)
    grey[~inside] = np.median(grey[inside])
    return np.divide(darkness_of(np.asarray(cv2.medianBlur(grey, 3), np.uint8)), 255, dtype=np.float32)


def _straight_parts(edge: Mask) -> Mask:
    straight = np.zeros(edge.shape, np.uint8)
    for outline in cv2.findContours(edge.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        corners = cv2.approxPolyDP(outline, 2, closed=True)[:, 0]
        sides = np.stack([corners, np.roll(corners, 1, axis=0)], axis=1)
        cv2.polylines(straight, list(sides[np.hypot(*(sides[:, 0] - sides[:, 1]).T) > _STRAIGHT_PX]), False, 1, 5)
    return edge & (straight > 0)

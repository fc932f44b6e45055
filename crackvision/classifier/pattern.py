"""A crack map brought to one size and one handedness, and split into centre lines and crushed zones."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Mask
from crackvision.detection.drawing import depth, filled_zones, pen_radius, to_working_size
from crackvision.geometry.pixels import pieces_of
from crackvision.geometry.skeleton import skeletonize

_SHORTEST_CRACK_PX = 10
_PINHOLE_PX = 12
_SHORTEST_BOLD_RUN_PX = 10
_BOLD_BEYOND_PEN_PX = 1.2
_HATCH_PX = 24


@dataclass(frozen=True)
class CrackMap:
    """Two masks of the same shape that cover one upright face, at any resolution and any line thickness."""

    cracks: NDArray[np.bool_]
    crushed: NDArray[np.bool_]


@dataclass(frozen=True)
class StandardPattern:
    lines: Mask  # centre lines outside the crushed zones
    bold: Mask  # the part of `lines` drawn clearly heavier than the rest
    crushed: Mask

    @cached_property
    def hatched(self) -> Mask:
        """Return the lines, with crushed zones hatched along both diagonals so that crushing never seems to heal."""
        rows, columns = np.nonzero(self.crushed)
        hatched = self.lines.copy()
        hatched[rows, columns] = ((rows + columns) % _HATCH_PX == 0) | ((rows - columns) % _HATCH_PX == 0)
        return hatched


def standard_pattern(crack_map: CrackMap) -> StandardPattern:
    ink = to_working_size(crack_map.cracks | crack_map.crushed)
    marked = to_working_size(crack_map.crushed) if crack_map.crushed.any() else np.zeros_like(ink)
    if _leans_right(ink):  # so that a face and its mirror image give the same features
        ink, marked = ink[:, ::-1], marked[:, ::-1]
    ink = _without_specks(_without_pinholes(ink))
    crushed = filled_zones(ink) | marked
    lines = centre_lines(ink & ~_interior(crushed)) & ~crushed
    depths = depth(ink)
    bold = lines & (depths > 1.25 * pen_radius(depths) + _BOLD_BEYOND_PEN_PX)
    return StandardPattern(lines, _larger_than(bold, _SHORTEST_BOLD_RUN_PX), crushed)


def centre_lines(ink: Mask) -> Mask:
    columns, rows = skeletonize(ink).points.astype(np.intp).T
    lines = np.zeros(ink.shape, bool)
    lines[rows, columns] = True
    return lines


def _leans_right(ink: Mask) -> bool:
    return bool(ink.sum(axis=0) @ np.linspace(-1, 1, ink.shape[1]) > 0)


def _interior(zones: Mask) -> Mask:
    return depth(zones) > 3 if zones.any() else zones


def _larger_than(mask: Mask, area: int) -> Mask:
    pieces = pieces_of(mask)
    return pieces.mask_of(pieces.areas >= area, mask.shape)


def _without_pinholes(ink: Mask) -> Mask:
    labels = np.asarray(cv2.connectedComponents((~ink).view(np.uint8), connectivity=4)[1], np.intp)
    return ink | (np.bincount(labels.ravel()) < _PINHOLE_PX)[labels]


def _without_specks(ink: Mask) -> Mask:
    pieces = pieces_of(ink)
    return pieces.mask_of(np.hypot(*pieces.extents(ink.shape)) >= _SHORTEST_CRACK_PX, ink.shape)

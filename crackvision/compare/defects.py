"""New and grown spalls and exposed bars between two registered pictures.

The scene model can miss a spall one day, and never outlines it twice alike. So its marks only say where to look, and
the pictures decide: a part is added if the earlier one shows another surface there, and one that looks sound.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import cv2
import numpy as np

from crackvision.arrays import Floats, Mask, Plane
from crackvision.compare.pairing import Pairing
from crackvision.compare.stage import OpenStage
from crackvision.compare.surface import WINDOW_PX, local_correlation, pores
from crackvision.geometry.areas import Patch
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import path_length
from crackvision.geometry.records import Defect, Point
from crackvision.imaging.scale import project, translation
from crackvision.imaging.texture import band_pass, log_brightness, scaling, warp
from crackvision.schema.comparison import AddedArea, Area, DefectChange

OUTLINE_SLACK = 0.015
"""How far two outlines of one defect lie apart, as a fraction of its size, beyond the error of the fit."""
_WORKING_SIZE_PX = 240  # of a defect; any finer, and its depth would shift its texture between two viewpoints
_SURROUNDINGS_PX = 40
_SAME_SURFACE = 0.5  # local correlation
_SOUND_BELOW = 0.3  # how far a part stands out from its surroundings
_FRACTION_OF_LATER = 0.5
_BRIGHTNESS_WEIGHT = 2.0  # against roughness, both in logarithms
_LEAST_ROUGHNESS = 0.004  # a sensor's noise
_NEW_FRACTION = 0.6  # of its area, if none of it was marked
_GONE_FRACTION = 0.1

_NOT_SOUND = "the earlier picture looks different there, but not plainly sound, so it may have been there or hidden"


def defect_changes(pairing: Pairing, face: Face | None) -> list[DefectChange]:
    """Judge every defect of the later picture, `pairing.here`, that lies in the area compared."""
    pairs = (_DefectPair(defect, pairing) for defect in pairing.here.analysis.result.defects)
    return [pair.change(face) for pair in pairs if pair.inside.any()]


def vanished_defects(pairing: Pairing) -> list[list[Point]]:
    """Outline, in the other picture's pixels, the defects in `pairing.here` that it has not marked."""
    pairs = (_DefectPair(defect, pairing) for defect in pairing.here.analysis.result.defects if not defect.minor)
    return [
        _rounded(project(pairing.homography, np.array(pair.defect.outline)))
        for pair in pairs
        if pair.inside.any() and pair.marked_there[pair.inside].mean() < _GONE_FRACTION
    ]


class _DefectPair:
    """One defect and its surroundings in both pictures, on one small grid."""

    def __init__(self, defect: Defect, pairing: Pairing) -> None:
        self.defect, self._pairing = defect, pairing
        self._zoom = min(1 / pairing.coarseness, _WORKING_SIZE_PX / defect.size_px)
        outline = np.array(defect.outline) * self._zoom
        columns, rows = np.ceil(np.ptp(outline, axis=0)).astype(int) + 2 * _SURROUNDINGS_PX
        self._shape = rows, columns
        self._from_here = translation(_SURROUNDINGS_PX - outline.min(axis=0)) @ scaling(self._zoom)
        self._to_here = np.asarray(np.linalg.inv(self._from_here), float)
        self._from_there = self._from_here @ np.linalg.inv(pairing.homography)
        places = project(self._to_here, np.indices(self._shape)[::-1].reshape(2, -1).T.astype(float))
        self._compared = pairing.compares(places).reshape(self._shape)
        self.inside = self._filled([defect], self._from_here) & self._compared
        alike = [other for other in _defects_of(pairing.there) if defect.kind in ("spalling", other.kind)]
        self.marked_there = self._filled(alike, self._from_there)
        self._slack = (pairing.position_uncertainty + OUTLINE_SLACK * defect.size_px) * self._zoom

    def _filled(self, defects: list[Defect], onto: Floats) -> Mask:
        canvas = np.zeros(self._shape, np.uint8)
        for defect in defects:
            corners = project(onto, np.array(defect.outline)).clip(-1e4, 1e4)
            cv2.fillPoly(canvas, [np.rint(corners).astype(np.int32)], 1)
        return canvas.view(np.bool_)

    @cached_property
    def _greys(self) -> tuple[Plane, Plane]:
        """Return the logarithm of the brightness there and here."""
        pairing = self._pairing
        return self._view(pairing.there, self._from_there), self._view(pairing.here, self._from_here)

    def _view(self, stage: OpenStage, onto: Floats) -> Plane:
        centre = project(np.linalg.inv(onto).astype(np.float64), np.array(self._shape[::-1], np.float64) / 2)
        factor = min(1.0, math.sqrt(Face(onto).pixel_areas(centre[None])[0]))
        view = warp(log_brightness(stage.grey, factor), onto @ scaling(1 / factor), self._shape, fill=np.nan)
        return np.nan_to_num(view, nan=float(np.median(view[self._compared])))

    @cached_property
    def _is_same_surface(self) -> Mask:
        there, here = (pores(grey, self._compared) for grey in self._greys)
        return local_correlation(here, there, self._compared.astype(np.float32)) > _SAME_SURFACE

    @cached_property
    def _surroundings(self) -> Mask:
        marked = self._filled(_defects_of(self._pairing.here), self._from_here) | self.marked_there
        return self._compared & ~_morphed(marked, cv2.MORPH_DILATE, self._slack)

    def _changed_parts(self) -> Iterator[Mask]:
        """Yield the parts that were not marked before and whose surface differs, apart from slivers."""
        unmarked = self.inside & ~self.marked_there
        if self.defect.kind == "spalling" and self.marked_there[self.inside].any():
            unmarked = _morphed(unmarked, cv2.MORPH_OPEN, self._slack)
        if not unmarked.any():
            return
        differing = unmarked & ~self._is_same_surface
        # The correlation's window reaches over a part's edge, and makes a rim of it seem unchanged.
        rim = unmarked & ~_morphed(unmarked, cv2.MORPH_ERODE, WINDOW_PX / 2)
        parts = differing | (rim & _morphed(differing, cv2.MORPH_DILATE, WINDOW_PX / 2))
        count, labels = cv2.connectedComponents(parts.view(np.uint8))
        for part in (labels == label for label in range(1, count)):
            if differing[part].sum() > min(self._area_uncertainty(part), self.inside.sum() / 2):
                yield part

    def _area_uncertainty(self, part: Mask) -> float:
        """The outline may be off by the slack along half of its length."""
        outline = Patch(self.defect.kind, 0, 0, part).outline
        length = path_length(np.vstack([outline, outline[:1]])) + 4  # it runs through the middles of the rim's pixels
        return self._slack * length / 2

    def _was_sound(self, part: Mask) -> bool:
        """Tell whether the part was sound concrete in the earlier picture, or for a bar whether it was covered."""
        if not self._surroundings.any():
            return False
        there, here = (_standing_out(grey, part, self._surroundings) for grey in self._greys)
        if here > _SOUND_BELOW and there < _FRACTION_OF_LATER * here:
            return True
        return there < _SOUND_BELOW and self._is_same_surface[self._surroundings].mean() > 0.5

    def change(self, face: Face | None) -> DefectChange:
        added, doubtful = list[Mask](), list[Mask]()
        for part in self._changed_parts():
            (added if self._was_sound(part) else doubtful).append(part)
        area, gained = int(self.inside.sum()), sum(int(part.sum()) for part in added)
        is_new = self.marked_there[self.inside].mean() < _GONE_FRACTION and gained > _NEW_FRACTION * area
        if is_new:
            added, doubtful, gained = [self.inside], [], area
        defect, pixel_mm2 = self.defect, None
        if face is not None:
            pixel_mm2 = float(face.pixel_areas(np.array(defect.outline)).mean())

        def measured(cells: float) -> Area:
            px = cells / self._zoom**2
            return Area(px=round(px), mm2=pixel_mm2 and round(px * pixel_mm2, 1))

        margin = measured(math.hypot(*map(self._area_uncertainty, added)))
        gain = AddedArea(**dict(measured(gained)), uncertainty_px=margin.px, uncertainty_mm2=margin.mm2)
        return DefectChange(
            id=defect.id,
            kind=defect.kind,
            minor=defect.minor,
            changes=["new" if is_new else "grown"] if added else [],
            doubt=_NOT_SOUND if doubtful else None,
            outline=defect.outline,
            added=[self._outline(part) for part in added],
            doubtful=[self._outline(part) for part in doubtful],
            area_before=measured(area - gained),
            area_after=measured(area),
            added_area=gain if added else None,
        )

    def _outline(self, part: Mask) -> list[Point]:
        return _rounded(project(self._to_here, Patch(self.defect.kind, 0, 0, part).outline))


def _defects_of(stage: OpenStage) -> list[Defect]:
    return stage.analysis.result.defects


def _standing_out(grey: Plane, part: Mask, surroundings: Mask) -> float:
    """Measure how a part differs from its surroundings in brightness and roughness, ignoring any crack in it."""
    roughness = np.abs(band_pass(grey, 0.9, 4)) + _LEAST_ROUGHNESS
    brighter = np.median(grey[part]) - np.median(grey[surroundings])
    rougher = math.log(np.median(roughness[part]) / np.median(roughness[surroundings]))
    return math.hypot(_BRIGHTNESS_WEIGHT * brighter, rougher)


def _morphed(mask: Mask, operation: int, radius_px: float) -> Mask:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * round(radius_px) + 1,) * 2)
    return cv2.morphologyEx(mask.view(np.uint8), operation, disc) > 0


def _rounded(outline: Floats) -> list[Point]:
    return [(x, y) for x, y in np.round(outline, 1).tolist()]

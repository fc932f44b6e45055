"""Where the member's face lies in the picture, and how large it is."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.errors import InputError
from crackvision.geometry.face import Face
from crackvision.imaging.marker import find_markers, marker_scale, paper_outline
from crackvision.imaging.region import Mask, Region, make_region, untangled
from crackvision.imaging.scale import Floats, Scale, clockwise, corner_scale, project, two_point_scale, typed_scale
from crackvision.schema.result import ScaleInfo
from crackvision.schema.settings import Settings, SettingsError

_BEYOND_PICTURE = 0.02
"""How far outside the picture a picked point may lie, as a fraction of its size."""


@dataclass(frozen=True)
class Framing:
    scale: Scale | None
    region: Region
    outlined: bool  # whether the user has said where the member ends
    warnings: list[str]

    @property
    def rectifying(self) -> Floats | None:
        """The homography, if it does more than change the unit."""
        return self.scale.homography if self.scale and self.scale.method in ("marker", "corners") else None

    @cached_property
    def face(self) -> Face | None:
        return None if self.scale is None else Face(self.scale.homography)

    @cached_property
    def scale_uncertainty(self) -> float:
        return 0.0 if self.scale is None else self.scale.relative_uncertainty(self.region.probes)

    @property
    def diagonal_px(self) -> float:
        return float(np.hypot(*np.ptp(self.region.outline, axis=0)))

    def on_face(self, points: Floats) -> Floats:
        """In millimetres, or in pixels without a scale."""
        return np.asarray(points, float) if self.scale is None else project(self.scale.homography, points)

    def describe(self) -> ScaleInfo | None:
        if self.scale is None:
            return None
        return ScaleInfo(
            mm_per_px=float(f"{self.scale.mm_per_px(self.region.centre[None])[0]:.12g}"),
            method=self.scale.method,
            relative_uncertainty=self.scale_uncertainty,
            homography=self.scale.homography.tolist(),
            tilt_deg=self.scale.tilt_deg(self.region.centre),
        )


def stated_scale(settings: Settings) -> Scale | None:
    """The scale, unless it has to be found in the picture."""
    try:
        if settings.scale is not None:
            return two_point_scale(settings.scale.start, settings.scale.end, settings.scale.length_mm)
        if settings.face is not None:
            return corner_scale(settings.face.corners, settings.face.width_mm, settings.face.height_mm)
    except InputError as error:
        raise SettingsError(str(error), {"scale" if settings.scale else "face.corners": str(error)}) from error
    return None if settings.mm_per_px is None else typed_scale(settings.mm_per_px)


def find_framing(rgb: NDArray[np.uint8], settings: Settings, name: str, valid: Mask | None = None) -> Framing:
    """`valid` is false where the file holds no picture, as in a transparent border."""
    scale = stated_scale(settings)
    warnings: list[str] = []
    size = f"{rgb.shape[1]} x {rgb.shape[0]} px"
    if settings.scale is not None:
        places = np.array([settings.scale.start, settings.scale.end]) / rgb.shape[1::-1]
        if np.abs(places - 0.5).max() > 0.5 + _BEYOND_PICTURE:
            raise _refusal(name, "scale", f"a point of the scale lies outside the picture ({size}). Pick two in it.")
    if settings.marker_size_mm is not None:
        if not (markers := find_markers(rgb)):
            raise _refusal(
                name,
                "marker_size_mm",
                "no marker was found. It must be whole, sharp and at least 30 px wide, with its white border. "
                "Take the picture again, or give the scale in another way.",
            )
        scale, warnings = marker_scale(markers, settings.marker_size_mm, rgb.shape)
    elif (markers := find_markers(rgb, at_a_glance=True)) and scale is None:
        warnings = ["The picture shows a scale marker. Give the side of its black square to get millimetres."]

    holes = [paper_outline(rgb, corners) for corners in markers]
    polygon = _polygon(settings)
    bounds = _hull(valid) if polygon is None and valid is not None else polygon
    region = make_region(rgb.shape, bounds, holes, None if scale is None else scale.homography)
    if region is not None and valid is not None:
        region = Region(region.outline, inside) if (inside := region.within(valid)).any() else None
    if region is None:
        key = "roi" if settings.roi else "face.corners" if settings.face else "marker_size_mm"
        raise _refusal(name, key, f"the region covers no part of the face in this picture ({size}). Outline it again.")
    return Framing(scale, region, polygon is not None, warnings)


def _polygon(settings: Settings) -> Floats | None:
    """A region of interest wins over the face's corners, which may then be those of any rectangle on the face."""
    if settings.roi is None:
        return None if settings.face is None else clockwise(np.array(settings.face.corners))
    if len(settings.roi) > 2:
        return untangled(np.array(settings.roi))
    (left, top), (right, bottom) = settings.roi
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def _hull(valid: Mask) -> Floats | None:
    contours = cv2.findContours(valid.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not contours:
        return None
    return np.asarray(cv2.approxPolyDP(cv2.convexHull(np.concatenate(contours)), 1.0, True)[:, 0], float)


def _refusal(name: str, key: str, message: str) -> SettingsError:
    return SettingsError(f"{name}: {message}", {key: message[0].upper() + message[1:]})

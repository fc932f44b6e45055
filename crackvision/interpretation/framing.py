"""Where the member's face lies in the picture, and how large it is."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats, Mask, Pixels
from crackvision.errors import InputError
from crackvision.geometry.face import Face
from crackvision.imaging.marker import find_markers, marker_scale, paper_outline
from crackvision.imaging.region import Region, make_region, untangled
from crackvision.imaging.ruler import find_graduations, ruler_scale
from crackvision.imaging.scale import SQUARE_ON, Scale, clockwise, corner_scale, project, two_point_scale, typed_scale
from crackvision.imaging.tags import Optics
from crackvision.imaging.viewpoint import distance_scale, edge_scale
from crackvision.messages import Message
from crackvision.messages.scale import (
    WHY_NO_FOCAL_LENGTH,
    GiveMarkerSize,
    NoRulerFound,
    ScaleFromLaser,
    UnusableLaserRange,
)
from crackvision.schema.result import ScaleInfo
from crackvision.schema.settings import SCALE_FIELDS, MemberEdges, Settings, SettingsError
from crackvision.structural import MemberError, parse_member

PIXEL_SIZES_MM = (0.001, 200.0)
"""From a crack microscope to an aerial survey."""
SMALLEST_FACE_MM = 15.0
"""A face, a member or a distance that is smaller was meant in metres or feet."""
_BEYOND_PICTURE = 0.02
"""How far outside the picture a picked point may lie, as a fraction of its size."""


@dataclass(frozen=True)
class Framing:
    scale: Scale | None
    region: Region
    outlined: bool  # whether the user has said where the member ends
    warnings: list[Message]
    is_part: bool = False  # of a mapped face, which gives the capacities that need the member's whole depth

    @property
    def rectifying(self) -> Floats | None:
        """Return the homography, if it does more than change the unit."""
        return self.scale.homography if self.scale and self.scale.method not in SQUARE_ON else None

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
        """Return the points on the face, in millimetres, or in pixels without a scale."""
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
            marks=[mark.round(1).tolist() for mark in self.scale.marks],
            length_mm=self.scale.length_mm,
        )


def stated_scale(settings: Settings) -> Scale | None:
    """Return the scale if the settings alone give it. Raise a SettingsError for one that is impossible."""
    face, points = settings.face, settings.scale
    for key, size_mm in {
        "face.width_mm": max(face.width_mm, face.height_mm) if face else None,
        "edges": _between_edges_mm(settings.edges, settings) if settings.edges else None,
        "distance_mm": settings.distance_mm,
        "marker_size_mm": settings.marker_size_mm and 2 * settings.marker_size_mm,
    }.items():
        if size_mm is not None and size_mm < SMALLEST_FACE_MM:
            raise _refusal(None, key, "the length that gives the scale is impossibly small. Check it and its unit.")
    try:
        if points is not None:
            return _possible(two_point_scale(points.start, points.end, points.length_mm), points.start)
        if face is not None:
            return _possible(corner_scale(face.corners, face.width_mm, face.height_mm), np.mean(face.corners, axis=0))
        return None if settings.mm_per_px is None else _possible(typed_scale(settings.mm_per_px), (0, 0))
    except InputError as error:
        key = "scale" if points else "face.corners" if face else "mm_per_px"
        raise SettingsError(str(error), {key: str(error)}) from error


def _possible(scale: Scale, point: ArrayLike) -> Scale:
    mm_per_px = float(scale.mm_per_px(np.array([point], float))[0])
    if not PIXEL_SIZES_MM[0] <= mm_per_px <= PIXEL_SIZES_MM[1]:
        raise InputError(f"A scale of {mm_per_px:.2g} mm a pixel is impossible. Check the length and its unit.")
    return scale


def _between_edges_mm(edges: MemberEdges, settings: Settings) -> float:
    """Return the member's described dimension, so that correcting the description corrects the scale."""
    with suppress(MemberError):  # which the check of the member reports
        if settings.member is not None:
            return getattr(parse_member(settings.member), f"{edges.dimension}_mm") or edges.length_mm
    return edges.length_mm


def _scale_in_picture(
    rgb: Pixels, settings: Settings, markers: list[Floats], optics: Optics
) -> tuple[Scale | None, list[Message]]:
    """Return the scale that needs the picture or its tags, and what must be said about it."""
    if settings.marker_size_mm is not None:
        if not markers:
            raise InputError(
                "no marker was found. It must be whole, sharp and at least 30 px wide, with its white border. "
                "Take the picture again, or give the scale in another way."
            )
        return marker_scale(markers, settings.marker_size_mm, rgb.shape)
    if ruler := settings.ruler:
        if found := find_graduations(rgb, ruler.unit, None if ruler.point is None else np.array(ruler.point)):
            return ruler_scale(found, rgb.shape, optics), []
        if ruler.point:
            raise InputError(NoRulerFound(ruler.unit).text())
        return None, [NoRulerFound(ruler.unit)]  # no refusal: another picture of the face may show it
    if carried := settings.carried:
        homography, centre = np.array(carried.homography), np.array(rgb.shape[1::-1]) / 2
        if not (depth := homography[2] @ (*centre, 1)):
            raise InputError("the scale that was carried over puts the horizon in the middle of the picture.")
        return _possible(Scale("face", homography / depth, carried.uncertainty), centre), []
    if edges := settings.edges:
        return edge_scale([edges.first, edges.second], _between_edges_mm(edges, settings), rgb.shape, optics), []
    if settings.distance_mm is not None:
        if optics.focal_length is None:
            raise InputError(
                f"the distance gives this picture no scale, because {WHY_NO_FOCAL_LENGTH[optics.unknown_because]}. "
                "Use the camera's own file, or give the scale in another way."
            )
        return distance_scale("distance", settings.distance_mm, rgb.shape, optics.focal_length), []
    said: list[Message] = [GiveMarkerSize()] if markers else []
    if optics.range_mm is None:
        return None, said
    if optics.focal_length is None:
        return None, [*said, UnusableLaserRange(optics.range_mm, optics.unknown_because)]
    return distance_scale("laser", optics.range_mm, rgb.shape, optics.focal_length), [ScaleFromLaser(optics.range_mm)]


def find_framing(
    rgb: Pixels, settings: Settings, name: str, valid: Mask | None = None, optics: Optics | None = None
) -> Framing:
    """Find the scale and the region. `valid` is false where the file holds no picture, as in a transparent border."""
    size = f"{rgb.shape[1]} x {rgb.shape[0]} px"
    key = next((field for field in SCALE_FIELDS if getattr(settings, field) is not None), "mm_per_px")
    picked = [settings.scale.start, settings.scale.end] if settings.scale else []
    picked += [*settings.edges.first, *settings.edges.second] if settings.edges else []
    if picked and np.abs(np.array(picked) / rgb.shape[1::-1] - 0.5).max() > 0.5 + _BEYOND_PICTURE:
        raise _refusal(name, key, f"a point of the scale lies outside the picture ({size}). Pick them in it.")

    markers = find_markers(rgb, at_a_glance=settings.marker_size_mm is None)
    scale, warnings = stated_scale(settings), list[Message]()
    if scale is None:
        try:
            scale, warnings = _scale_in_picture(rgb, settings, markers, optics or Optics())
        except InputError as error:
            raise _refusal(name, key, str(error)) from error
    return _framed(rgb, settings, name, valid, scale, markers, warnings)


def stored_framing(rgb: Pixels, settings: Settings, name: str, info: ScaleInfo | None) -> Framing:
    """Rebuild the framing of a picture that has been analysed, without looking for its scale again."""
    scale = Scale(info.method, np.array(info.homography), info.relative_uncertainty) if info else None
    return _framed(rgb, settings, name, None, scale, find_markers(rgb, at_a_glance=not settings.marker_size_mm), [])


def _framed(
    rgb: Pixels,
    settings: Settings,
    name: str,
    valid: Mask | None,
    scale: Scale | None,
    markers: list[Floats],
    warnings: list[Message],
) -> Framing:
    size = f"{rgb.shape[1]} x {rgb.shape[0]} px"
    holes = [paper_outline(rgb, corners) for corners in markers]
    polygon = region_polygon(settings)
    bounds = _hull(valid) if polygon is None and valid is not None else polygon
    region = make_region(rgb.shape, bounds, holes, None if scale is None else scale.homography)
    if region is not None and valid is not None:
        region = Region(region.outline, inside) if (inside := region.within(valid)).any() else None
    if region is None:
        key = "roi" if settings.roi else "face.corners" if settings.face else "marker_size_mm"
        raise _refusal(name, key, f"the region covers no part of the face in this picture ({size}). Outline it again.")
    return Framing(scale, region, polygon is not None, warnings, bool(settings.carried and settings.carried.is_part))


def region_polygon(settings: Settings) -> Floats | None:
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


def _refusal(name: str | None, key: str, message: str) -> SettingsError:
    sentence = message[0].upper() + message[1:]
    return SettingsError(f"{name}: {message}" if name else sentence, {key: sentence})

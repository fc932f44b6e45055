"""Give an adjusted face its scale, its level and the pixels of its map."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from crackvision.arrays import Flags, Floats
from crackvision.faces.adjustment import AdjustedPlane, Link, adjust, groups_of
from crackvision.faces.linking import Links
from crackvision.faces.photographs import Photograph
from crackvision.geometry.polylines import norms
from crackvision.imaging.placement import UNEVENNESS
from crackvision.imaging.region import Region, clipped_to
from crackvision.imaging.scale import Scale, jacobian, project, translation
from crackvision.imaging.texture import magnification
from crackvision.messages import Message
from crackvision.messages.faces import CheckTheScales, ScalesDisagree
from crackvision.schema.settings import CarriedScale

LONGEST_MAP_PX, MOST_MAP_PX = 6000, 8_000_000
SCALES_DISAGREE = 0.05
"""Two scales disagree if they differ by this much, and by more than their own uncertainty explains."""
_SAME_SCALE = 0.003  # a smaller relative change is not worth measuring a picture again
_LIKE_LEVEL_DEG = 15
_TRACING_PX = 2.5  # how far two tracings of one crack lie apart
_RELIEF = 0.003  # and how far a lens and an uneven face shift it, in diagonals of the picture


@dataclass(frozen=True, eq=False)
class View:
    """A photograph in its place on the map."""

    photograph: Photograph
    homography: Floats  # its pixels -> the map's
    error_px: float  # of its place, in its own pixels
    scale_error: float  # the relative standard deviation of the face's scale here
    by_hand: bool

    @cached_property
    def outline(self) -> Floats:
        """Return what it shows of the face, on the map."""
        return project(self.homography, clipped_to(self.photograph.outline, self.photograph.size, self.homography))

    @cached_property
    def pixel(self) -> float:
        """Return the size of its middle pixel, in pixels of the map."""
        return magnification(self.homography, np.array(self.photograph.size) / 2)

    @property
    def blur_px(self) -> float:
        return max(self.photograph.result.quality.blur_px or 1.0, 1.0)

    @property
    def slack(self) -> float:
        """Return how far from its true place on the map a line of this picture may lie."""
        return self.pixel * (_TRACING_PX + 2 * self.error_px + _RELIEF * self.photograph.diagonal_px)

    def on_map(self, points: Sequence[Sequence[float]] | Floats) -> Floats:
        return project(self.homography, points)

    def shows(self, points: Floats) -> Flags:
        outline = self.outline.astype(np.float32)
        return np.array([cv2.pointPolygonTest(outline, point, False) >= 0 for point in points.tolist()], bool)


@dataclass(frozen=True, eq=False)
class Layout:
    views: list[View]  # the sharpest first
    shape: tuple[int, int]  # of the map
    mm_per_px: float | None
    scaled_by: View | None
    messages: list[Message]

    @property
    def ids(self) -> list[str]:
        return [view.photograph.id for view in self.views]

    @property
    def names(self) -> list[str]:
        return [view.photograph.name for view in self.views]

    @cached_property
    def region(self) -> Region:
        """Return the part of the map that any picture shows."""
        covered = np.zeros(self.shape, np.uint8)
        for view in self.views:
            cv2.fillPoly(covered, [np.rint(view.outline).astype(np.int32)], 1)
        rims = cv2.findContours(covered, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        rim = rims[0] if len(rims) == 1 else cv2.convexHull(np.concatenate(rims))  # placed by hand, with a gap
        return Region(cv2.approxPolyDP(rim, 1.5, True)[:, 0].astype(float), covered.view(np.bool_))

    def scale(self, along_mm: float | None, axis_deg: float) -> Scale | None:
        """Return the map's scale. Its origin is the lower left corner, moved along the member by `along_mm`."""
        if self.mm_per_px is None or self.scaled_by is None:
            return None
        own, is_upright = self.scaled_by.photograph.own_scale, 45 < axis_deg % 180 < 135
        assert own is not None
        origin = np.array([0.0, -1.0] if is_upright else [1.0, 0.0]) * (along_mm or 0)
        homography = np.diag([self.mm_per_px, self.mm_per_px, 1]) @ translation(np.array([0.5, 0.5 - self.shape[0]]))
        uncertainty = math.sqrt(np.mean([view.scale_error**2 for view in self.views]))
        marks = [self.scaled_by.on_map(mark) for mark in own.marks]
        return Scale("face", translation(origin) @ homography, uncertainty, [], marks, own.length_mm if marks else None)

    def carried_scale(self, view: View, so_far: CarriedScale | None = None) -> CarriedScale | None:
        """Return the face's scale for a picture that has none of its own. The one `so_far` stands if it is as good."""
        picture, centre = view.photograph, np.array(view.photograph.size) / 2
        if self.mm_per_px is None or picture.own_scale:
            return None
        homography = np.diag([self.mm_per_px, self.mm_per_px, 1]) @ translation(-view.on_map(centre)) @ view.homography
        if picture.settings.axis_deg is not None:  # which was given as an angle in the picture, so that is not turned
            homography = _turning_back(_turn_of(jacobian(homography, centre))) @ homography
        if so_far and math.isclose(so_far.uncertainty, view.scale_error, rel_tol=0.1):
            before, now = (project(np.array(one), picture.outline) for one in (so_far.homography, homography))
            if norms(now - before).max() < _SAME_SCALE * norms(now).max():
                return so_far
        return CarriedScale(homography=homography.tolist(), uncertainty=min(view.scale_error, 1), is_part=True)


def lay_out(photographs: Sequence[Photograph], found: Links) -> list[Layout]:
    """Return the layout of each group of linked photographs, the largest first."""
    layouts = []
    for links in groups_of(found.links):
        ids = {id for link in links for id in link.ends}
        pictures = {one.id: one for one in photographs if one.id in ids}
        layouts.append(_layout(pictures, links, adjust(pictures, links, found.focal_lengths)))
    return sorted(layouts, key=lambda layout: (-len(layout.views), min(layout.names)))


def _layout(pictures: Mapping[str, Photograph], links: Sequence[Link], plane: AdjustedPlane) -> Layout:
    """Turn the plane level, and fit it into a map that is about as fine as its pictures, within a bounded size."""
    mm_per_unit, scaled_by, scale_errors, messages = _common_scale(pictures, plane)
    turn = _levelling(pictures, plane, scaled_by)
    level = {id: turn @ homography for id, homography in plane.homographies.items()}
    outlines = [project(level[id], clipped_to(one.outline, one.size, level[id])) for id, one in pictures.items()]
    low, extent = np.concatenate(outlines).min(axis=0), np.ptp(np.concatenate(outlines), axis=0)
    usual = np.quantile([magnification(level[id], np.array(one.size) / 2) for id, one in pictures.items()], 0.25)
    pixel = max(float(usual), extent.max() / LONGEST_MAP_PX, math.sqrt(extent.prod() / MOST_MAP_PX))
    to_map = translation(np.full(2, -0.5)) @ np.diag([1 / pixel, 1 / pixel, 1]) @ translation(-low)

    def error_px(id: str) -> float:
        """Return the typical error of the picture's links, as a part of the diagonal of whichever was measured."""
        own = [link for link in links if id in link.ends]
        errors = [math.hypot(link.error_px, plane.misfit_px(link)) / pictures[link.fixed].diagonal_px for link in own]
        return float(np.median(errors)) * pictures[id].diagonal_px

    by_hand = {link.moving for link in links if link.by_hand}
    views = {
        id: View(one, to_map @ level[id], error_px(id), scale_errors[id], id in by_hand) for id, one in pictures.items()
    }
    columns, rows = np.maximum(np.ceil(extent / pixel - 1e-6), 1).astype(int).tolist()
    sharpest_first = sorted(views.values(), key=lambda view: view.pixel * view.blur_px)
    return Layout(
        sharpest_first, (rows, columns), mm_per_unit and mm_per_unit * pixel, views.get(scaled_by or ""), messages
    )


def _common_scale(
    pictures: Mapping[str, Photograph], plane: AdjustedPlane
) -> tuple[float | None, str | None, dict[str, float], list[Message]]:
    """Return the millimetres in the plane's unit, the picture that leads, each picture's scale error, and messages."""
    logs, errors = {}, {}
    for id, picture in pictures.items():
        if scale := picture.own_scale:
            place = np.concatenate(scale.marks).mean(axis=0) if scale.marks else picture.outline.mean(axis=0)
            own, adjusted = (magnification(np.array(one), place) for one in (scale.homography, plane.homographies[id]))
            logs[id], errors[id] = math.log(own / adjusted), max(scale.relative_uncertainty, 1e-3)
    if not logs:
        return None, None, dict.fromkeys(pictures, 0.0), []

    def agreeing(one: str) -> list[str]:
        allowed = {id: 2.5 * math.hypot(errors[one], errors[id], plane.carrying_error(one, id)) for id in logs}
        return [id for id in logs if abs(logs[id] - logs[one]) <= max(SCALES_DISAGREE, allowed[id])]

    # Most pictures win. Between equals the larger scale does, since it never makes a crack look finer.
    groups = {id: agreeing(id) for id in logs}
    agreed = groups[max(logs, key=lambda id: (len(groups[id]), logs[id]))]
    lead = min(agreed, key=errors.__getitem__)
    common = float(np.average([logs[id] for id in agreed], weights=[errors[id] ** -2 for id in agreed]))
    messages: list[Message] = []
    doubt = 0.0
    if len(agreed) < len(logs):
        other = max(logs, key=lambda id: abs(logs[id] - common))
        gap = abs(logs[other] - common)
        doubt = min(gap, 1) * (1 - len(agreed) / len(logs))
        names = pictures[lead].name, pictures[other].name
        messages = [ScalesDisagree(*names, round(math.expm1(gap), 3)), CheckTheScales(*names)]
    carried = {id: min(math.hypot(errors[one], plane.carrying_error(one, id)) for one in agreed) for id in pictures}
    return math.exp(common), lead, {id: math.hypot(error, UNEVENNESS, doubt) for id, error in carried.items()}, messages


def _levelling(pictures: Mapping[str, Photograph], plane: AdjustedPlane, scaled_by: str | None) -> Floats:
    """Return the turn that levels the plane: by a picture's corners or marker, or else as most cameras were held."""
    turns = {}
    for id, picture in pictures.items():
        scale, centre = picture.own_scale, picture.outline.mean(axis=0)
        local = jacobian(plane.homographies[id], centre)
        is_level = scale is not None and scale.method in ("corners", "marker")
        if scale and is_level:
            local = local @ np.linalg.inv(jacobian(np.array(scale.homography), centre))
        turns[id] = _turn_of(local) * (len(pictures) if is_level else 1.5 if id == scaled_by else 1)

    def with_its_like(turn: complex) -> complex:
        return sum(one for one in turns.values() if abs(np.angle(one / turn, deg=True)) < _LIKE_LEVEL_DEG)

    return _turning_back(max(map(with_its_like, turns.values()), key=lambda turn: round(abs(turn), 6)))


def _turn_of(local: Floats) -> complex:
    """Return the rotation that is nearest to a linear map, as a complex number of modulus one."""
    turn = complex(local[0, 0] + local[1, 1], local[1, 0] - local[0, 1])
    return turn / abs(turn)


def _turning_back(turn: complex) -> Floats:
    cosine, sine = turn.real / abs(turn), turn.imag / abs(turn)
    return np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])

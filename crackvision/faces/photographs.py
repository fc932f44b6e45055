"""A photograph as mapping needs it: its result, and a small copy of its pixels that is read only on demand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Floats, Pixels
from crackvision.geometry.measurement import to_grey
from crackvision.imaging import Picture
from crackvision.imaging.marker import find_markers, paper_outline
from crackvision.imaging.placement import corners_of
from crackvision.imaging.region import clipped_to, make_region
from crackvision.imaging.resizing import labels_resized_to, resized_to
from crackvision.imaging.scale import project
from crackvision.imaging.surface import Surface, resizing
from crackvision.imaging.texture import WORKING_SIDE_PX
from crackvision.interpretation.framing import region_polygon
from crackvision.schema.result import Result, ScaleInfo
from crackvision.schema.settings import Settings

SIDES_PX = (620, 270, 130)
"""The sizes at which keypoints are found: for a neighbour, for a closer view and for a close-up."""
GLANCE_PX = 440
"""This size takes half as long, and is enough to join most neighbours."""
_REGISTERED_PX = 720


class _Copy(NamedTuple):
    jpeg: np.ndarray
    surface: Surface
    focal_length: float | None


@dataclass(eq=False)
class Photograph:
    id: str
    name: str
    result: Result
    read: Callable[[], Picture]
    _kept: _Copy | None = field(default=None, init=False, repr=False)

    @property
    def size(self) -> tuple[int, int]:
        return self.result.image.width_px, self.result.image.height_px

    @property
    def diagonal_px(self) -> float:
        return float(np.hypot(*self.size))

    @cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(self.result.provenance.settings)

    @property
    def own_scale(self) -> ScaleInfo | None:
        """Return its scale, unless that only came from a face."""
        scale = self.result.scale
        return scale if scale and scale.method != "face" else None

    @cached_property
    def outline(self) -> Floats:
        """Return the part of the picture that was analysed, in its pixels."""
        polygon = region_polygon(self.settings)
        return corners_of(self.size) if polygon is None else clipped_to(polygon, self.size)

    @property
    def surface(self) -> Surface:
        return self._copy().surface

    @property
    def focal_length(self) -> float | None:
        return self._copy().focal_length

    def colours(self) -> Pixels:
        """Return the picture at the working size. It is kept compressed, so that many pictures take little memory."""
        return np.asarray(cv2.imdecode(self._copy().jpeg, cv2.IMREAD_COLOR), np.uint8)

    def _copy(self) -> _Copy:
        # Not a cached_property, whose one lock in Python 3.11 would let only one thread read a picture at a time.
        self._kept = self._kept or _small_copy(self.read(), self.outline)
        return self._kept


def _small_copy(picture: Picture, outline: Floats) -> _Copy:
    """Reduce a picture. Its surface leaves out what lies beyond the outline, and markers, which look alike anywhere."""
    shape = picture.rgb.shape[:2]
    rgb = resized_to(picture.rgb, _reduced(shape, WORKING_SIDE_PX), is_exact=False)
    small = resized_to(rgb, _reduced(shape, _REGISTERED_PX), is_exact=False)
    to_small = resizing(shape, small.shape)
    sheets = [paper_outline(small, corners) for corners in find_markers(small, at_a_glance=True)]
    region = make_region(small.shape, project(to_small, outline), sheets, None)
    usable = np.zeros(small.shape[:2], bool) if region is None else region.mask
    if picture.valid is not None:
        usable = labels_resized_to(picture.valid, small.shape) & (True if usable is None else usable)
    surface = Surface(to_grey(small), usable, searched_at=SIDES_PX[:1])
    surface.from_picture = to_small
    return _Copy(cv2.imencode(".jpg", rgb)[1], surface, picture.optics.focal_length)


def _reduced(shape: tuple[int, ...], longest_px: int) -> tuple[int, ...]:
    return tuple(max(round(side * min(longest_px / max(shape), 1)), 1) for side in shape)

"""Rough cracks on synthetic concrete: angle within 1 degree, length and spacing 3 %, width 0.15 px or 10 %."""

from functools import cache

import cv2
import numpy as np
import pytest

from crackvision.geometry import measure
from crackvision.geometry.polylines import acute_angle, path_length
from crackvision.synthetic import TrueCrack, crack_path, photograph
from crackvision.synthetic.cracks import coverage

SIDE, MM_PER_PX, ANGLE, SPACING = 640, 0.25, 52, 120


@cache
def scene(width):
    """A photograph, a mask at least 4 px wide, and the mean length of its three parallel cracks."""
    rng = np.random.default_rng(3)
    along = np.array([np.cos(np.radians(ANGLE)), -np.sin(np.radians(ANGLE))])
    path = crack_path(SIDE / 2 - 220 * along, SIDE / 2 + 220 * along, rng=rng)
    paths = [path + shift * along[::-1] * (-1, 1) for shift in (-SPACING, 0, SPACING)]
    cracks, strokes = ([TrueCrack(each, np.full(len(path), size)) for each in paths] for size in (width, max(width, 4)))
    return photograph((SIDE, SIDE), cracks, rng=rng), coverage(strokes, (SIDE, SIDE)), path_length(path)


def turned(array):
    return cv2.warpAffine(
        array, cv2.getRotationMatrix2D((320, 320), 25, 1), (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE
    )


VIEWS = {  # the change, then the angle and the size of a pixel after it
    "as taken": (lambda array: array, ANGLE, 1),
    "quarter turn": (np.rot90, ANGLE + 90, 1),
    "turned by 25 degrees": (turned, ANGLE + 25, 1),
    "mirrored": (np.fliplr, 180 - ANGLE, 1),
    "halved": (lambda array: cv2.resize(array, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), ANGLE, 2),
}


def check(found, *, width, length, angle, pixel=1):
    assert len(found.cracks) == 3
    assert found.pattern.spacing_mm == pytest.approx(SPACING * MM_PER_PX, rel=0.03)
    for crack in found.cracks:
        assert acute_angle(crack.inclination_deg, angle) < 1
        assert crack.length_mm == pytest.approx(length * MM_PER_PX, rel=0.03)
        for value in (crack.width_mm.median, crack.width_mm.max):
            assert value / MM_PER_PX == pytest.approx(width, rel=0.1, abs=0.15 * pixel)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("width", [0.5, 1.5, 4, 12, 40])
def test_millimetres_hold_in_every_view(width, view):
    (rgb, mask, length), (change, angle, pixel) = scene(width), VIEWS[view]
    found = measure(change(mask) > 0.5, change(rgb), homography=np.diag([MM_PER_PX * pixel] * 2 + [1]))
    check(found, width=width, length=length, angle=angle, pixel=pixel)


@pytest.mark.parametrize("width", [1.5, 12])
def test_an_oblique_view_is_measured_on_the_face(width):
    rgb, mask, length = scene(width)
    corners = np.float32([(0, 0), (SIDE, 0), (SIDE, SIDE), (0, SIDE)])
    view = cv2.getPerspectiveTransform(corners, np.float32([(20, 10), (520, 130), (540, 560), (0, 630)]))
    rgb, mask = (cv2.warpPerspective(each, view, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE) for each in (rgb, mask))
    found = measure(mask > 0.5, rgb, homography=np.diag([MM_PER_PX, MM_PER_PX, 1]) @ np.linalg.inv(view))
    check(found, width=width, length=length, angle=ANGLE)

import cv2
import numpy as np
import pytest

from crackvision.classifier import CrackMap
from crackvision.classifier.catalogue import NAMES, SPECTRUM
from crackvision.classifier.features import describe
from crackvision.fractal import analyze_pattern
from tests.classifier.panels import panel


def crack_map(ink):
    return CrackMap(ink, np.zeros_like(ink))


def features(ink):
    return dict(zip(NAMES, describe(crack_map(ink)).values, strict=True))


def drawn(lines, *, side=640, pen=1):
    """Lines between points given as shares of the side."""
    canvas = np.zeros((side, side), np.uint8)
    cv2.polylines(canvas, list(np.rint(np.multiply(lines, side - 1)).astype(np.int32)), False, 1, pen)
    return canvas > 0


X = [[(0.1, 0.1), (0.9, 0.9)], [(0.1, 0.9), (0.9, 0.1)]]
THIRDS = [[(0.1, at), (0.9, at)] for at in (1 / 3, 2 / 3)]
GRID = [*THIRDS, *np.flip(THIRDS, axis=2)]


def test_an_x():
    found = features(drawn(X))
    assert found["length"] == pytest.approx(2 * 0.8 * 2**0.5, rel=0.02)
    assert found["mean_angle"] == pytest.approx(45, abs=1)
    assert found["balance"] == pytest.approx(1, abs=0.02)
    assert (found["junctions"], found["blocks"], found["heavy"], found["aspect"]) == (1, 0, 0, 1)


def test_a_grid():
    found = features(drawn(GRID))
    assert (found["junctions"], found["blocks"], found["plumb_crossings"], found["level_crossings"]) == (4, 1, 2, 2)
    assert (found["share_0"], found["share_70"]) == pytest.approx((0.5, 0.5), abs=0.02)


def test_the_base_is_the_bottom_of_the_picture():
    ink = drawn([[(0.1, 0.96), (0.9, 0.96)]])
    assert features(ink)["sliding_length"] == pytest.approx(0.8, rel=0.02)
    assert features(ink[::-1])["sliding_length"] == 0


def test_a_filled_zone_is_crushing():
    ink = drawn(THIRDS)
    ink[576:, :320] = True
    found = features(ink)
    assert found["base_crushed"] == pytest.approx(0.05, rel=0.03)
    assert found["web_crushed"] == 0


def test_crushing_does_not_heal_the_cracks_that_it_hides():
    ink = drawn([*X, *GRID])
    before = features(ink)
    ink[380:] = True
    after = features(ink)
    assert all(after[name] > before[name] for name in ("length", "base_length", "junctions", "blocks"))


@pytest.mark.parametrize(("side", "pen"), [(320, 1), (640, 5), (2560, 1), (2560, 16)])
def test_resolution_and_pen_do_not_matter(side, pen):
    plain, changed = features(drawn([*X, *GRID])), features(drawn([*X, *GRID], side=side, pen=pen))
    names = ("length", "peak", "gap", "near_cover", "mean_angle", "lesser_length", "intact", "heavy")
    assert [changed[name] for name in names] == pytest.approx([plain[name] for name in names], rel=0.06)


def test_a_mirror_image_has_the_same_features():
    ink = panel("crushed", 0, size=640) < 128
    assert features(ink[:, ::-1]) == pytest.approx(features(ink))


def test_the_spectrum_features_are_the_published_four():
    description = describe(crack_map(panel("crushed", 0) < 128))
    spectrum = analyze_pattern(description.pattern.lines)
    assert SPECTRUM == ("peak", "width", "area_left", "area_right")
    assert description.values[:4].tolist() == [spectrum.peak, spectrum.width, spectrum.area_left, spectrum.area_right]


@pytest.mark.parametrize("shape", [(16, 16), (1, 1), (16, 5000), (5000, 16)])
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_any_mask_has_finite_features(shape, share):
    assert np.isfinite(list(features(np.random.default_rng(0).random(shape) < share).values())).all()

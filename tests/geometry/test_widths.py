"""Widths, their intervals and the photograph's quality, on plain supersampled lines."""

import cv2
import numpy as np
import pytest

from benchmarks._plain import Line, brushed, picture
from crackvision.geometry import measure
from crackvision.geometry import profiles as sampling

SHAPE = (240, 240)


def line(width, degrees=33, x=120.3):
    return Line.through(x, 120.1, degrees=degrees, length=180, width=width)


def measured(lines, *, brush=None, **look):
    return measure(brushed(SHAPE, lines, brush=brush), picture(SHAPE, lines, **look))


def close_to(width):
    return pytest.approx(width, rel=0.1, abs=0.15)


@pytest.mark.parametrize("width", [0.5, 1, 1.5, 2, 3, 5, 10, 20, 40])
@pytest.mark.parametrize(("blur", "degrees", "surface"), [(0, 90, 230), (0.7, 33, 170), (1.5, 135, 90)])
def test_width_from_half_a_pixel_to_forty(width, blur, degrees, surface):
    (crack,) = measured([line(width, degrees)], blur_px=blur, surface=surface, noise=surface / 100).cracks
    assert (crack.width_px.median, crack.width_px.max) == (close_to(width), close_to(width))
    low, high = crack.width_px.median_interval
    assert low < width < high


@pytest.mark.parametrize("width", [5, 12, 40])
@pytest.mark.parametrize("interior", [0, 0.3, 0.55])
def test_an_open_crack_needs_no_assumed_darkness(width, interior):
    assert measured([line(width)], interior=interior).cracks[0].width_px.median == pytest.approx(width, rel=0.04)


def test_a_pale_filled_crack_is_measured_between_its_edges():
    assert measured([line(12)], interior=0.75).cracks[0].width_px.median == close_to(12)


def test_an_open_crack_tells_the_darkness_of_the_hairline_beside_it():
    cracks = measured([line(1.5, 80, x=70), line(10, 80, x=170)], interior=0.35).cracks
    assert sorted(crack.width_px.median for crack in cracks) == [close_to(1.5), close_to(10)]


@pytest.mark.parametrize(("width", "brush"), [(1, 1), (1, 15), (4, 25), (30, 1), (30, 5), (20, 40)])
def test_the_brush_does_not_decide_the_width(width, brush):
    (crack,) = measured([line(width)], brush=brush).cracks
    assert crack.width_px.median == close_to(width)


def test_a_mask_beside_the_crack_is_moved_onto_it():
    (crack,) = measure(brushed(SHAPE, [line(1, 90, x=123)], brush=1), picture(SHAPE, [line(1, 90)])).cracks
    assert np.array(crack.points)[:, 0] == pytest.approx(120.3, abs=0.3)
    assert crack.width_px.median == close_to(1)


def test_two_strokes_down_one_open_crack_are_one_crack():
    mask = brushed(SHAPE, [line(1, 90, x=114), line(1, 90, x=126)])
    (crack,) = measure(mask, picture(SHAPE, [line(30, 90)])).cracks
    assert crack.width_px.median == close_to(30)


@pytest.mark.parametrize(("width", "apart"), [(1, 8), (3, 12), (10, 25)])
def test_close_neighbours_are_measured_separately(width, apart):
    cracks = measured([line(width, 90, x=110.3), line(width, 90, x=110.3 + apart)]).cracks
    assert [crack.width_px.median for crack in cracks] == [close_to(width)] * 2


@pytest.mark.parametrize("width", [1, 8])
def test_a_shadow_across_the_crack_changes_nothing(width):
    surface = np.where(np.indices(SHAPE)[0] > 120, 70, 210)
    found = measured([line(width, 70)], surface=surface, noise=1).cracks[0].width_px
    assert (found.median, found.max) == (close_to(width), close_to(width))


@pytest.mark.parametrize("radius", [3, 6, 12])
@pytest.mark.parametrize("y", [120, 205])
def test_a_pore_or_tie_hole_is_not_the_maximum(radius, y):
    lines = [line(1, 90)]
    rgb = cv2.circle(picture(SHAPE, lines), (120, y), radius, (20, 20, 20), -1, cv2.LINE_AA)
    assert measure(brushed(SHAPE, lines), rgb).cracks[0].width_px.max == close_to(1)


def test_a_wider_stretch_is_the_maximum_and_is_located():
    lines = [line(2, 90), Line((120.3, 50), (120.3, 110), 6)]
    (crack,) = measured(lines).cracks
    assert (crack.width_px.median, crack.width_px.max) == (close_to(2), close_to(6))
    assert 50 < crack.widest_at[1] < 110


def test_a_junction_is_skipped():
    cracks = measured([line(2, 40), line(12, 130)]).cracks
    assert sorted(crack.width_px.max for crack in cracks) == [close_to(2), close_to(12)]
    assert all(crack.widths_px[len(crack.points) // 2] is None for crack in cracks)


def test_a_mask_over_blank_surface_has_no_width():
    (crack,) = measure(brushed(SHAPE, [line(3)]), np.full((*SHAPE, 3), 150, np.uint8)).cracks
    assert (crack.width_px, crack.widths_px, crack.widest_at) == (None, [], None)


@pytest.mark.parametrize("recovery_px", [25, 1000])
def test_a_members_edge_has_no_width(recovery_px):
    beyond = np.indices(SHAPE)[1] - 119
    surface = np.where(beyond > 0, 135 - 45 * np.exp(-np.abs(beyond) / recovery_px), 170)
    (crack,) = measure(brushed(SHAPE, [line(3, 90)]), picture(SHAPE, [line(0)], surface=surface)).cracks
    assert crack.width_px is None


def test_an_open_crack_along_a_shadows_edge_keeps_its_width():
    surface = np.where(np.indices(SHAPE)[1] > 120, 100, 200)
    assert measured([line(6, 90)], surface=surface).cracks[0].width_px.median == close_to(6)


def test_pictures_too_long_for_opencv_give_the_same_width(monkeypatch):
    usual = measured([line(2)]).cracks[0].width_px.median
    monkeypatch.setattr(sampling, "REMAP_LIMIT", 100)
    assert measured([line(2)]).cracks[0].width_px.median == pytest.approx(usual, rel=0.01)


def spread(width):
    return width.median_interval[1] - width.median_interval[0]


@pytest.mark.parametrize("worse", [{"blur_px": 2}, {"noise": 15}])
def test_blur_and_noise_widen_the_interval_and_raise_the_smallest_width(worse):
    good, bad = measured([line(2)]), measured([line(2)], **worse)
    assert spread(bad.cracks[0].width_px) > 1.05 * spread(good.cracks[0].width_px)
    assert bad.quality.smallest_width_px > 1.5 * good.quality.smallest_width_px


def test_an_unsure_scale_widens_the_interval_in_millimetres_only():
    arrays = brushed(SHAPE, [line(10)]), picture(SHAPE, [line(10)])
    sure, unsure = (measure(*arrays, homography=np.eye(3), scale_uncertainty=error).cracks[0] for error in (0, 0.2))
    assert unsure.width_px == sure.width_px
    assert spread(unsure.width_mm) == pytest.approx(np.hypot(spread(sure.width_mm), 2 * 1.645 * 2), rel=0.05)


@pytest.mark.parametrize("blur", [0.8, 1.5, 3])
@pytest.mark.parametrize("width", [1, 20])
def test_blur_is_read_from_the_edges(blur, width):
    assert measured([line(width)], blur_px=blur, noise=1).quality.blur_px == pytest.approx(blur, rel=0.3)


@pytest.mark.parametrize("noise", [2, 8])
def test_noise_is_measured_and_is_not_taken_for_a_sharp_edge(noise):
    quality = measure(np.zeros(SHAPE, bool), picture(SHAPE, [line(0)], surface=160, noise=noise)).quality
    assert quality.noise == pytest.approx(noise / 160, rel=0.15)
    assert quality.blur_px is None


def test_quality_is_judged_inside_the_region():
    rgb = np.hstack([picture(SHAPE, [line(0)], noise=noise) for noise in (2, 20, 20)])
    region = np.indices(rgb.shape[:2])[1] < SHAPE[1]
    assert measure(np.zeros_like(region), rgb, region=region).quality.noise == pytest.approx(2 / 180, rel=0.15)


@pytest.mark.parametrize("surface", [{"noise": 8}, {"grain": 0.05}, {"grain": 0.1, "jpeg": 70}])
@pytest.mark.parametrize("brush", [1, 9])
def test_grain_under_a_mask_is_not_a_hairline_but_a_hairline_in_grain_is(surface, brush):
    (blank,) = measured([line(0)], brush=brush, **surface).cracks
    assert blank.width_px is None
    assert blank.length_px == pytest.approx(180, rel=0.02)
    assert measured([line(0.8)], brush=brush, **surface).cracks[0].width_px.median == close_to(0.8)


def test_only_the_visible_part_of_a_long_stroke_has_a_width():
    (crack,) = measure(
        brushed(SHAPE, [line(1, 90)]), picture(SHAPE, [Line((120.3, 30), (120.3, 100), 1)], grain=0.02)
    ).cracks
    assert crack.width_px.median == close_to(1)
    assert crack.widths_px[-10:] == [None] * 10


@pytest.mark.parametrize("width", [0.5, 2, 6])
def test_a_mask_that_overshoots_the_tips_is_cut_back(width):
    mask = brushed(SHAPE, [Line.through(120.3, 120.1, degrees=33, length=215, width=width)])
    assert measure(mask, picture(SHAPE, [line(width)], grain=0.02)).cracks[0].length_px == pytest.approx(180, rel=0.02)


def test_a_branch_is_not_cut_back_from_its_trunk():
    cracks = measured([line(8, 90), Line((120.3, 120), (220, 120), 1)]).cracks
    assert cracks[1].length_px == pytest.approx(100, abs=4)


def test_grain_hardly_lifts_the_maximum_but_stays_in_its_interval():
    found = measured([line(1)], grain=0.05).cracks[0].width_px
    assert found.max == close_to(1)
    assert found.max_interval[1] > found.median_interval[1]


def test_a_long_hole_on_a_hairline_is_not_the_maximum():
    lines = [line(0.6, 90), Line((120.3, 35), (120.3, 90), 12)]
    assert measured(lines, brush=3).cracks[0].width_px.max == close_to(0.6)


@pytest.mark.parametrize("peak", [3, 20])
def test_a_wedge_is_widest_at_its_mouth(peak):
    lines = [Line((120.3, 10 * step), (120.3, 10 * step + 10), peak * (1 - step / 24)) for step in range(24)]
    (crack,) = measured(lines).cracks
    assert (crack.width_px.median, crack.width_px.max) == (close_to(peak / 2), close_to(peak))
    assert crack.widest_at[1] < 40


@pytest.mark.parametrize("degrees", [45, 102])
def test_a_mask_that_fits_a_wide_crack_is_not_cut_back(degrees):
    assert measured([line(40, degrees)]).cracks[0].length_px == pytest.approx(180, rel=0.01)


def test_an_open_stretch_of_a_long_hairline_is_no_hole():
    shape, lines = (500, 100), [Line((50, 10), (50, 490), 1), Line((50, 10), (50, 110), 10)]
    assert measure(brushed(shape, lines), picture(shape, lines)).cracks[0].width_px.max == close_to(10)

from functools import reduce

import cv2
import numpy as np
import pytest

import crackvision
from crackvision.fractal import analyze_pattern
from tests.classifier.panels import panel

TRIANGLE = [[1, 0], [1, 1]]
CARPET = [[1, 1, 1], [1, 0, 1], [1, 1, 1]]
WEIGHTS = np.array([0.1, 0.2, 0.3, 0.4])


def iterated(motif, times):
    return reduce(np.kron, [np.array(motif)] * times)


def traced(points):
    points = np.rint(points - np.min(points, axis=0)).astype(np.int32) + 7
    return cv2.polylines(np.zeros(points.max(axis=0)[::-1] + 20, np.uint8), [points], False, 1) > 0


def line(degrees, length):
    return traced(np.array([[0, 0], [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]]) * length)


def koch_curve():
    points = np.array([0, 900 + 0j])
    for _ in range(6):
        start, third = points[:-1], np.diff(points) / 3
        bent = [start, start + third, start + third * (1 + np.exp(1j * np.pi / 3)), start + 2 * third]
        points = np.r_[np.column_stack(bent).ravel(), points[-1]]
    return traced(np.column_stack([points.real, points.imag]))


@pytest.mark.parametrize(
    ("pattern", "dimension"),
    [
        pytest.param(iterated(TRIANGLE, 9) > 0, np.log2(3), id="Sierpinski triangle"),
        pytest.param(iterated(CARPET, 5) > 0, np.log(8) / np.log(3), id="carpet of 243 px"),
        pytest.param(iterated(CARPET, 6) > 0, np.log(8) / np.log(3), id="carpet of 729 px"),
    ],
)
def test_exact_fractals(pattern, dimension):
    found = analyze_pattern(pattern)
    assert found.box_dimension == pytest.approx(dimension, abs=0.02)
    assert found.r_squared > 0.999


def test_the_koch_curve():
    assert analyze_pattern(koch_curve()).box_dimension == pytest.approx(np.log(4) / np.log(3), abs=0.03)


@pytest.mark.parametrize("length", [100, 700])
@pytest.mark.parametrize("degrees", [0, 10, 30, 45, 77, 90, 135])
def test_a_line_has_dimension_one_at_every_order(degrees, length):
    assert analyze_pattern(line(degrees, length)).d_q == pytest.approx([1] * 21, abs=0.02)


@pytest.mark.parametrize("shape", [(512, 512), (300, 300), (500, 731), (900, 100), (40, 40)])
def test_a_filled_rectangle_has_dimension_two_and_no_spectrum_width(shape):
    found = analyze_pattern(np.ones(shape, bool))
    assert found.d_q == pytest.approx([2] * 21, abs=0.001)
    assert found.width < 0.001


def test_a_few_dots_have_dimension_zero():
    dots = np.zeros((256, 256), bool)
    dots[::85, ::85] = True
    assert analyze_pattern(dots).box_dimension == pytest.approx(0, abs=0.02)


def test_the_cascade_matches_its_closed_form():
    found = analyze_pattern(iterated(WEIGHTS.reshape(2, 2), 9))
    q = np.array(found.q)
    powers = WEIGHTS ** q[:, None]
    mu = powers / powers.sum(axis=1, keepdims=True)
    alpha, f_alpha = -mu @ np.log2(WEIGHTS), -np.sum(mu * np.log2(mu), axis=1)
    d_q = np.divide(np.log2(powers.sum(axis=1)), 1 - q, out=alpha.copy(), where=q != 1)

    assert [found.d_q[found.q.index(order)] for order in (-5, 0, 5)] == pytest.approx([2.777, 2, 1.566], abs=0.001)
    assert np.array([found.d_q, found.alpha, found.f_alpha]) == pytest.approx(np.array([d_q, alpha, f_alpha]), abs=1e-6)
    left, right = (-np.trapezoid(f_alpha[side], alpha[side]) for side in (q >= 0, q <= 0))
    predictors = [found.peak, found.width, found.area_left, found.area_right]
    assert predictors == pytest.approx([2, alpha[0] - alpha[-1], left, right], abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_crack_patterns_spectrum_is_an_arch_that_peaks_at_the_box_dimension(seed):
    found = analyze_pattern(panel("crushed" if seed % 2 else "cracked", seed, size=600)[:400] < 128)
    assert (np.diff(found.d_q) < 0).all()
    assert (np.diff(found.alpha) < 0).all()
    assert (np.subtract(found.f_alpha, found.alpha) < 1e-9).all()
    assert found.peak == found.f_alpha[found.q.index(0)] == pytest.approx(found.box_dimension)


def test_margins_mirrors_and_quarter_turns_change_nothing():
    curve = koch_curve()
    expected = analyze_pattern(curve).d_q
    for changed in (np.pad(curve, ((3, 111), (58, 0))), curve[:, ::-1], np.rot90(curve)):
        assert analyze_pattern(changed).d_q == pytest.approx(expected, abs=1e-6)


def test_a_stray_pixel_does_not_blow_up_negative_orders():
    pattern = line(30, 600)
    pattern[250, 60] = True
    assert analyze_pattern(pattern).d_q[0] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("pattern", [np.zeros((99, 99), bool), line(0, 25)])
def test_too_little_to_count(pattern):
    assert analyze_pattern(pattern) is None


@pytest.mark.parametrize("pen", [1, 9])
def test_analyze_counts_centre_lines_whatever_the_pen(pen):
    drawing = cv2.line(np.full((400, 500, 3), 255, np.uint8), (30, 40), (460, 350), (0, 0, 0), pen)
    assert crackvision.analyze(drawing).to_dict()["fractal"]["box_dimension"] == pytest.approx(1, abs=0.02)

import numpy as np
import pytest
from scipy.ndimage import label

from crackvision.detection.threshold import hysteresis, linked_lines


def test_hysteresis_keeps_weak_pixels_only_beside_enough_strong_ones():
    response = np.array([[100, 250, 250, 0, 100, 250, 0, 100]], np.uint8)
    assert hysteresis(response, low=0.3, high=0.9, least_px=2).tolist() == [[1, 1, 1, 0, 0, 0, 0, 0]]


def count_lines(*pieces, trace=0, least_px=80):
    """Each piece is a level stroke: its row, and its first and last columns."""
    response = np.zeros((120, 400), np.uint8)
    response[59:62] = trace
    for row, left, right in pieces:
        response[row - 1 : row + 2, left:right] = 230
    return label(linked_lines(response, low=0.25, high=0.6, least_px=least_px), np.ones((3, 3)))[1]


@pytest.mark.parametrize(
    ("second", "trace", "expected"),
    [
        pytest.param((60, 170, 320), 0, 1, id="a short gap"),
        pytest.param((60, 230, 380), 0, 2, id="a long gap"),
        pytest.param((60, 230, 380), 40, 1, id="a long gap with a trace of the crack"),
        pytest.param((80, 20, 150), 0, 2, id="side by side"),
    ],
)
def test_pieces_along_one_line_are_one_crack(second, trace, expected):
    assert count_lines((60, 10, 150), second, trace=trace) == expected


def test_pieces_too_short_to_count_alone_count_together():
    pieces = [(60, left, left + 40) for left in (10, 60, 110)]
    assert count_lines(pieces[0], trace=40, least_px=250) == 0
    assert count_lines(*pieces, trace=40, least_px=250) == 1


def test_whiskers_and_pinholes_are_smoothed_away():
    response = np.zeros((40, 100), np.uint8)
    response[15:25] = response[5:15, 30] = 230
    response[20, 60] = 0
    mask = linked_lines(response, low=0.25, high=0.6, least_px=80)
    assert mask[15:25].all() and not mask[:14].any()


@pytest.mark.parametrize(("level", "expected"), [(170, 1), (250, 2)], ids=["faint", "clear up to their tips"])
def test_only_faint_pieces_are_joined_round_a_corner(level, expected):
    response = np.zeros((120, 400), np.uint8)
    response[49:52, 10:180] = response[64:67, 200:380] = level
    assert label(linked_lines(response, low=0.25, high=0.6, least_px=80), np.ones((3, 3)))[1] == expected

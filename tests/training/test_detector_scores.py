import numpy as np
import pytest

from crackvision.training.detector.evaluation import count, match, scores


def line(row, start=0, stop=100):
    mask = np.zeros((40, 100), bool)
    mask[row, start:stop] = True
    return mask


def counted(truth, predicted):
    return count(truth, predicted, match(truth, predicted))


@pytest.mark.parametrize(("offset", "expected"), [(0, 1), (4, 1), (5, 0)])
def test_a_line_is_found_within_four_pixels(offset, expected):
    assert scores([counted(line(10), line(10 + offset))])["cl_iou"] == expected


def test_half_found_and_a_false_line():
    result = scores([counted(line(10), line(10, 0, 46) | line(30, 0, 25))])
    assert result["recall"] == 50 / 100
    assert result["precision"] == 50 / 75
    assert result["cl_iou"] == 50 / 125
    assert result["pixel_f1"] == 2 * 46 / (100 + 46 + 25)


def test_counts_are_summed_before_dividing():
    nothing = np.zeros((40, 100), bool)
    assert scores([counted(line(10, 0, 90), line(10, 0, 90)), counted(line(10, 0, 10), nothing)])["cl_iou"] == 0.9


def test_clean_pictures_give_false_pixels_and_no_ratio():
    nothing = np.zeros((40, 100), bool)
    result = scores([counted(nothing, line(5, 0, 30)), counted(nothing, nothing)])
    assert result["false_px_per_clean_picture"] == 15
    assert result["cl_iou"] is None

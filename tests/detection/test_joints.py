import cv2
import numpy as np

from crackvision.detection.joints import find_joints

STRAIGHT = [(100, 200), (100, 290)]


def joint_area(points):
    """Of a line that the network is in doubt about, on a plain face."""
    response = cv2.polylines(np.zeros((700, 200), np.uint8), [np.array(points)], False, 170, 3)
    return find_joints(response, response, np.dstack([200 - response // 2] * 3), low=0.25).sum()


def winding(first_row, last_row):
    return [(100 + 14 * (row // 20 % 2), row) for row in range(first_row, last_row, 20)]


def test_a_plumb_line_in_doubt_is_a_joint():
    assert joint_area(STRAIGHT) > 500


def test_the_same_stretch_of_a_winding_crack_is_none():
    assert joint_area(winding(0, 200) + STRAIGHT + winding(300, 700)) == 0

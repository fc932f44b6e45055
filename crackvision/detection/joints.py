"""Straight stretches of an outline."""

import cv2
import numpy as np


def straight_sides(outline: cv2.typing.MatLike, shortest_px: float) -> list:
    """The two ends of each straight stretch of one of OpenCV's contours."""
    starts = cv2.approxPolyDP(outline, 2.0, closed=True)[:, 0]
    sides = np.stack([starts, np.roll(starts, -1, axis=0)], axis=1)
    return list(sides[np.hypot(*(sides[:, 1] - sides[:, 0]).T) >= shortest_px])

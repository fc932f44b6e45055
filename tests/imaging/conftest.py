import cv2
import numpy as np
import pytest


@pytest.fixture
def face():
    """Synthetic concrete, 200 x 160 px, with a soft-edged crack whose core is pure black and reaches the frame."""
    rng = np.random.default_rng(0)
    shade = np.ones((160, 200), np.float32)
    cv2.polylines(shade, [np.array([(90, 0), (110, 60), (95, 110), (120, 159)])], False, 0, 9)
    surface = np.linspace(130, 180, 200)[:, None] + rng.normal(0, 4, (160, 200, 1)) + [6, 0, -8]
    return (surface * cv2.GaussianBlur(shade, (0, 0), 1.5)[..., None]).round().astype(np.uint8)

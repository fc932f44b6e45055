"""The same crack drawing in other forms. Each function takes a grey drawing, black on white, and returns RGB."""

import cv2
import numpy as np

from crackvision.arrays import Grey, Pixels
from crackvision.detection.drawing import filled_zones
from crackvision.synthetic import concrete, develop
from crackvision.synthetic.fields import rough_noise, shade


def _rgb(grey: Grey) -> Pixels:
    return cv2.cvtColor(np.ascontiguousarray(grey), cv2.COLOR_GRAY2RGB)


def mirrored(grey: Grey, rng: np.random.Generator) -> Pixels:
    return _rgb(grey[:, ::-1])


def doubled(grey: Grey, rng: np.random.Generator) -> Pixels:
    return _rgb(cv2.resize(grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC))


def thicker(grey: Grey, rng: np.random.Generator) -> Pixels:
    """Every line gains two pixels, which about trebles the usual one."""
    return _rgb(cv2.erode(grey, np.ones((3, 3), np.uint8)))


def photographed(grey: Grey, rng: np.random.Generator) -> Pixels:
    """Synthetic concrete with dark cracks, and rough, dark hollows where the drawing is filled."""
    ink = (255 - grey).astype(np.float32) / 255
    depth = np.where(filled_zones(ink > 0.5), 0.65 + 0.1 * rough_noise(grey.shape, 8, rng), 0.85)
    surface = concrete(grey.shape, rng=rng)
    shade(surface, (ink * depth.clip(0, 0.95)).astype(np.float32))
    return develop(surface, rng=rng)

from dataclasses import dataclass

import cv2
import numpy as np
import pytest

from tools.samples.studio import Camera, FaceCrack, Studio


@dataclass
class Shot:
    rgb: np.ndarray
    mask: np.ndarray  # a three-pixel brush along the true cracks, so that no test depends on a detector
    camera: Camera
    cracks: list[FaceCrack]

    def at(self, *points):
        return self.camera.pixels(points).tolist()


@pytest.fixture(scope="session")
def shoot():
    """Photograph cracks, each given as its knots and its widths in millimetres, on an even face."""

    def shoot(cracks, *, shape=(300, 400), mm_per_px=1.0, yaw_deg=0.0, pitch_deg=0.0, markers=(), roughness=0.5):
        rng = np.random.default_rng(0)
        middle = ((shape[1] - 1) * mm_per_px / 2, (shape[0] - 1) * mm_per_px / 2)
        studio = Studio(Camera(shape, middle, mm_per_px, yaw_deg, pitch_deg), np.full((*shape, 3), 0.65, np.float32))
        studio.surface *= 1 + 0.015 * rng.standard_normal((*shape, 1), np.float32)
        studio.crack([FaceCrack.through(*crack, rng=rng, roughness=roughness) for crack in cracks])
        for centre, size_mm, turn_deg in markers:
            studio.marker(centre, size_mm, turn_deg=turn_deg)
        mask = np.zeros(shape, np.uint8)
        for crack in studio.cracks:
            cv2.polylines(mask, [np.rint(studio.camera.pixels(crack.points[::4])).astype(np.int32)], False, 1, 2)
        return Shot(studio.photograph(rng), mask > 0, studio.camera, studio.cracks)

    return shoot

"""Carry points, widths and areas from the picture to the member's face."""

from dataclasses import dataclass

import numpy as np

from crackvision.arrays import Floats
from crackvision.geometry.polylines import norms, tangents
from crackvision.geometry.runs import Runs


@dataclass(frozen=True)
class Face:
    homography: Floats  # pixels to millimetres, x right and y down

    def project(self, points: Floats) -> Floats:
        return (points @ self.homography[:2, :2].T + self.homography[:2, 2]) / self._depths(points)[:, None]

    def pixel_areas(self, points: Floats) -> Floats:
        """Return the square millimetres in a pixel at each point."""
        return np.abs(np.linalg.det(self.homography) / self._depths(points) ** 3)

    def width_scales(self, path: Floats, runs: Runs | None = None) -> Floats:
        """Return the millimetres across the crack on the face for each pixel across it in the picture.

        A strip's area is its length times its width in both planes, which also holds where right angles do not.
        """
        return self.pixel_areas(path) / norms(np.einsum("nij,nj->ni", self._jacobians(path), tangents(path, runs)))

    def coarsest_scales(self, points: Floats) -> Floats:
        """Return the millimetres in a pixel at each point, in the most foreshortened direction."""
        return np.linalg.norm(self._jacobians(points), ord=2, axis=(1, 2))

    def _depths(self, points: Floats) -> Floats:
        depths = points @ self.homography[2, :2] + self.homography[2, 2]
        return np.where(depths == 0, 1e-12, depths)

    def _jacobians(self, points: Floats) -> Floats:
        perspective = self.project(points)[:, :, None] * self.homography[2, :2]
        return (self.homography[:2, :2] - perspective) / self._depths(points)[:, None, None]

"""One synthetic face photographed again and again, each time from elsewhere and in other light."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.face import Face as Plane
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop, draw_cracks

SHAPE = (420, 560)
_MARGIN = 140


@dataclass(frozen=True)
class Face:
    """Coordinates and widths are in pixels of a square-on photograph."""

    surface: NDArray[np.float32]  # reaches beyond the photograph on every side
    cracks: tuple[TrueCrack, ...]

    def with_crack(self, start: tuple[float, float], end: tuple[float, float], width: float, seed: int = 0) -> "Face":
        rng = np.random.default_rng(seed)
        points = crack_path(start, end, rng=rng)
        widths = width * (1 + 0.15 * np.sin(np.arange(len(points)) / 25 + rng.uniform(0, 6)))
        return replace(self, cracks=(*self.cracks, TrueCrack(points, widths)))

    def widened(self, index: int, by: float) -> "Face":
        return self._swap(index, TrueCrack(self.cracks[index].points, self.cracks[index].widths + by))

    def shortened(self, index: int, by: int) -> "Face":
        return self._swap(index, TrueCrack(self.cracks[index].points[:-by], self.cracks[index].widths[:-by]))

    def _swap(self, index: int, crack: TrueCrack) -> "Face":
        return replace(self, cracks=(*self.cracks[:index], crack, *self.cracks[index + 1 :]))

    def photograph(self, seed: int, view: NDArray[np.float64] | None = None) -> NDArray[np.uint8]:
        """Square on unless `view` is given; light, focus, noise and the darkness inside the cracks vary by seed."""
        rng = np.random.default_rng(seed)
        view = np.eye(3) if view is None else view
        to_face = np.array([[1, 0, -_MARGIN], [0, 1, -_MARGIN], [0, 0, 1]])
        surface = cv2.warpPerspective(self.surface, view @ to_face, SHAPE[::-1], borderMode=cv2.BORDER_REFLECT)
        scene = draw_cracks(surface, [_seen(crack, view) for crack in self.cracks], interior=rng.uniform(0.08, 0.16))
        return develop(scene * light(SHAPE, rng), rng=rng, blur_px=rng.uniform(0.6, 1), noise=rng.uniform(0.004, 0.012))


def cracked_face(seed: int, widths: tuple[float, ...] = (1.2, 2.0, 3.0)) -> Face:
    """Steep cracks side by side on the left, leaving room for a new one on the right."""
    rng = np.random.default_rng(seed)
    face = Face(concrete((SHAPE[0] + 2 * _MARGIN, SHAPE[1] + 2 * _MARGIN), rng=rng), ())
    for index, width in enumerate(widths):
        x = 110 + 100 * index
        face = face.with_crack((x + rng.uniform(-20, 20), 70), (x + rng.uniform(-20, 20), 350), width, seed + index)
    return face


def viewpoint(seed: int, shape: tuple[int, ...] = SHAPE) -> NDArray[np.float64]:
    """A hand-held return visit: up to 10 degrees of roll, 15 % nearer or farther, and some keystone."""
    rng = np.random.default_rng(seed)
    size = np.array(shape[1::-1])
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size
    turn = cv2.getRotationMatrix2D(tuple(size / 2), rng.uniform(-10, 10), rng.uniform(0.85, 1.15))
    moved = corners @ turn[:, :2].T + turn[:, 2] + rng.uniform(-0.06, 0.06, (4, 2)) * size
    return np.asarray(cv2.getPerspectiveTransform(corners.astype(np.float32), moved.astype(np.float32)), float)


def light(shape: tuple[int, ...], rng: np.random.Generator) -> NDArray[np.float32]:
    """Exposure, a colour cast and the soft edge of a shadow."""
    rows, columns = np.indices(shape[:2]) / max(shape) - 0.4
    angle = rng.uniform(0, 2 * np.pi)
    shadow = 1 + rng.uniform(0.05, 0.2) * np.tanh(8 * (rows * np.sin(angle) + columns * np.cos(angle)))
    return (shadow[..., None] * rng.uniform(0.6, 1.05) * rng.uniform(0.95, 1.05, 3)).astype(np.float32)


def _seen(crack: TrueCrack, view: NDArray[np.float64]) -> TrueCrack:
    return TrueCrack(Plane(view).project(crack.points), crack.widths * Plane(view).width_scales(crack.points))

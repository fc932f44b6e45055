"""Photograph a scene that is laid out in millimetres: x right and y down on the face, z into the member."""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from crackvision.arrays import Floats
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import distances_along, resample, smooth
from crackvision.imaging.marker_sheet import CELLS, marker_cells
from crackvision.imaging.scale import rectangle
from crackvision.synthetic import TrueCrack, crack_path, develop, draw_cracks
from crackvision.synthetic.cracks import coverage
from crackvision.synthetic.fields import Field, Rng, blur, noise, paint, shade, wobble

_OVERSAMPLING = 8
_MOST_SAMPLES = 16_000_000


@dataclass(frozen=True)
class Camera:
    shape: tuple[int, int]
    target: tuple[float, float]  # the point of the face in the middle of the picture
    mm_per_px: float  # there, if the view were square on
    yaw_deg: float = 0.0  # positive from the right
    pitch_deg: float = 0.0  # positive from below

    @property
    def matrix(self) -> Floats:
        """3 by 4, for a lens whose focal length is the picture's diagonal."""
        focal = math.hypot(*self.shape)
        turn = cv2.Rodrigues(np.radians([-self.pitch_deg, 0.0, 0.0]))[0]
        turn = turn @ cv2.Rodrigues(np.radians([0.0, self.yaw_deg, 0.0]))[0]
        lens = np.array([[focal, 0, (self.shape[1] - 1) / 2], [0, focal, (self.shape[0] - 1) / 2], [0, 0, 1]])
        return lens @ np.column_stack([turn, [0, 0, focal * self.mm_per_px] - turn @ [*self.target, 0]])

    def pixels(self, points: ArrayLike) -> Floats:
        """From x, y on the face, or x, y, z."""
        points = np.asarray(points, float)
        seen = points @ self.matrix[:, : points.shape[1]].T + self.matrix[:, 3]
        return seen[:, :2] / seen[:, 2:]


@dataclass(frozen=True)
class FaceCrack:
    points: Floats
    widths_mm: Floats

    @classmethod
    def through(cls, knots: ArrayLike, widths_mm: ArrayLike, *, rng: Rng, roughness: float = 1.0) -> "FaceCrack":
        """A rough path through the knots, with `widths_mm` spread evenly along it."""
        corners, widths = np.asarray(knots, float), np.atleast_1d(np.asarray(widths_mm, float))
        legs = [
            crack_path(*corners[index : index + 2], rng=rng, roughness=roughness) for index in range(len(corners) - 1)
        ]
        points = smooth(resample(np.concatenate(legs), 0.5), 3.0)
        along = distances_along(points)
        return cls(points, np.interp(along, np.linspace(0, along[-1], len(widths)), widths))

    def round_the_aggregate(self, rng: Rng) -> "FaceCrack":
        """With the small detours that a crack in concrete makes."""
        count = len(self.points)
        detours = [0.8 * wobble(count, 18, rng) + 0.3 * wobble(count, 7, rng) for _ in "xy"]
        return FaceCrack(self.points + np.column_stack(detours), self.widths_mm)

    def truth(self) -> dict[str, float]:
        across, down = self.points[-1] - self.points[0]
        return {
            "length_mm": round(float(distances_along(self.points)[-1]), 1),
            "inclination_deg": round(math.degrees(math.atan2(-down, across)) % 180, 1),
            "max_width_mm": round(float(self.widths_mm.max()), 3),
        }


@dataclass
class Studio:
    camera: Camera
    surface: Field
    cracks: list[FaceCrack] = field(default_factory=list)

    def cover(self, *polygons: ArrayLike) -> tuple[tuple[slice, slice], Field]:
        """A window of the picture, and the share of each pixel in it that the convex polygons cover."""
        shapes = [self.camera.pixels(polygon) for polygon in polygons]
        corners, last = np.concatenate(shapes), np.array(self.camera.shape[::-1])
        low = np.clip(np.floor(corners.min(axis=0)) - 1, 0, last - 1).astype(int)
        high = np.clip(np.ceil(corners.max(axis=0)) + 2, low + 1, last).astype(int)
        times = int(np.clip(math.sqrt(_MOST_SAMPLES / (high - low).prod()), 2, _OVERSAMPLING))
        fine = np.zeros((high - low)[::-1] * times, np.uint8)
        for shape in shapes:
            cv2.fillPoly(fine, [np.rint(((shape - low + 0.5) * times - 0.5) * 16).astype(np.int32)], 255, shift=4)
        shares = cv2.resize(fine, (high - low).tolist(), interpolation=cv2.INTER_AREA).astype(np.float32) / np.float32(
            255
        )
        return (slice(low[1], high[1]), slice(low[0], high[0])), shares

    def fill(self, colour: ArrayLike, *polygons: ArrayLike, light: float = 1.0) -> None:
        """`colour` may be a texture as large as the picture."""
        window, shares = self.cover(*polygons)
        colour = np.asarray(colour, np.float32)
        paint(self.surface[window], shares, (colour[window] if colour.ndim == 3 else colour) * light)

    def darken(self, darkness: float, *polygons: ArrayLike, soft_px: float = 0.0) -> None:
        window, shares = self.cover(*polygons)
        whole = np.zeros(self.camera.shape, np.float32)
        whole[window] = shares * darkness
        shade(self.surface, blur(whole, soft_px) if soft_px else whole)

    def marker(self, centre: tuple[float, float], size_mm: float, *, turn_deg: float = 0.0) -> None:
        """The printed A4 sheet, fixed to the face."""
        turn = cv2.getRotationMatrix2D((0, 0), turn_deg, 1)[:, :2]
        cell = size_mm / CELLS
        self.fill((0.93, 0.93, 0.94), box(-105, -148.5, 210, 297) @ turn.T + centre)
        cells = [box(left, top, cell, cell) for top, left in np.argwhere(marker_cells()) * cell - size_mm / 2]
        self.fill((0.07, 0.07, 0.08), *(square @ turn.T + centre for square in cells))

    def crack(self, cracks: list[FaceCrack], *, weathering: Rng | None = None) -> None:
        """`weathering` makes the edges ragged and damp, and leaves the mean width as it is."""
        face = Face(np.linalg.inv(self.camera.matrix[:, [0, 1, 3]]).astype(float))
        paths = [self.camera.pixels(crack.points) for crack in cracks]
        drawn = [
            TrueCrack(path, crack.widths_mm / face.width_scales(path))
            for crack, path in zip(cracks, paths, strict=True)
        ]
        if weathering is not None:
            ragged = (1 + 0.16 * wobble(len(crack.points), 7, weathering).clip(-2.5, 2.5) for crack in drawn)
            drawn = [TrueCrack(crack.points, crack.widths * share) for crack, share in zip(drawn, ragged, strict=True)]
            damp = blur(coverage(drawn, self.camera.shape), 9) * (1 + 0.5 * noise(self.camera.shape, 40, weathering))
            shade(self.surface, 0.7 * damp)
        self.surface = draw_cracks(self.surface, drawn)
        self.cracks += cracks

    def from_closer(self, camera: Camera, rng: Rng) -> "Studio":
        """The face as it is so far, with grain that this studio's camera is too far away to show."""
        onto = camera.matrix[:, [0, 1, 3]] @ np.linalg.inv(self.camera.matrix[:, [0, 1, 3]])
        surface = cv2.warpPerspective(self.surface, onto, camera.shape[::-1], flags=cv2.INTER_CUBIC)
        grain = 0.022 * noise(camera.shape, 1.3, rng) + 0.015 * noise(camera.shape, 3, rng)
        return Studio(camera, np.asarray(surface * (1 + grain[..., None]), np.float32))

    def photograph(self, rng: Rng) -> NDArray[np.uint8]:
        return develop(self.surface, rng=rng, blur_px=0.7, noise=0.006)


def box(left: float, top: float, width: float, height: float) -> Floats:
    return rectangle(width, height) + np.array([left, top])

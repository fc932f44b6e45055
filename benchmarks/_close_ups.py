"""An overview and close-ups made from one large photograph, with their true places."""

import math
from pathlib import Path

import cv2
import numpy as np

from crackvision.arrays import Floats, Pixels
from crackvision.geometry.polylines import norms, within_picture
from crackvision.imaging.placement import corners_of
from crackvision.imaging.scale import project
from crackvision.synthetic.fields import Rng

Size = tuple[int, int]

PHOTOS = Path("../shared/data/photos")


def large_photographs(photos: Path) -> list[Path]:
    return [path for folder in ("large", "validate/rough") for path in sorted((photos / folder).glob("*.jpg"))]


def compressed(picture: Pixels, quality: int = 90) -> Pixels:
    return cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_UNCHANGED)


def overview_of(photograph: Pixels, times: float, rng: Rng) -> Pixels:
    """`times` coarser, with a lens's blur and a sensor's noise of its own."""
    small = cv2.resize(photograph, None, fx=1 / times, fy=1 / times, interpolation=cv2.INTER_AREA)
    soft = cv2.GaussianBlur(small.astype(np.float32), (0, 0), 0.5)
    return compressed(np.clip(soft + _noise(soft, rng), 0, 255).astype(np.uint8))


def close_up_of(
    photograph: Pixels, centre: Floats, size: Size, rng: Rng, *, most_tilt_deg: float = 30
) -> tuple[Pixels, Floats]:
    """A turned, oblique and relit view round `centre`, and its homography to the photograph.

    It is moved inwards as far as it must be to show nothing but the photograph.
    """
    focal, turn, axis = math.hypot(*size), rng.uniform(0, 2 * np.pi), rng.uniform(0, 2 * np.pi)
    tilt = math.radians(rng.uniform(0, most_tilt_deg))
    rotation = cv2.Rodrigues(tilt * np.array([math.cos(axis), math.sin(axis), 0]))[0]
    rotation = rotation @ cv2.Rodrigues(np.array([0, 0, turn]))[0]
    lens = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
    homography = np.linalg.inv(lens @ np.column_stack([rotation[:, :2], (0, 0, focal)]))
    reach = project(homography, corners_of(size))
    x, y = np.clip(centre, -reach.min(axis=0), np.array(photograph.shape[1::-1]) - 1 - reach.max(axis=0))
    homography = np.array([[1, 0, x], [0, 1, y], [0, 0, 1]]) @ homography
    view = cv2.warpPerspective(photograph, homography, size, flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
    light = cv2.resize(rng.uniform(0.75, 1.15, (3, 3)).astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
    lit = 255 * (view.astype(np.float32) / 255) ** np.float32(rng.uniform(0.85, 1.15))
    lit *= light if view.ndim == 2 else light[..., None]
    return compressed(np.clip(lit + _noise(lit, rng), 0, 255).astype(np.uint8)), homography


def worst_error(found: Floats, true: Floats, close_up_shape: tuple[int, ...], overview_shape: tuple[int, ...]) -> float:
    """Between two homographies to the overview, in its pixels, over the part of the close-up that it shows."""
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2) * close_up_shape[1::-1] - 0.5
    places = project(true, grid)
    return float(norms(project(found, grid) - places)[within_picture(places, overview_shape)].max())


def _noise(picture: np.ndarray, rng: Rng) -> np.ndarray:
    noise = 1.5 * rng.standard_normal(picture.shape[:2], np.float32)
    return noise if picture.ndim == 2 else noise[..., None]

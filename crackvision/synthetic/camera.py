"""What a lens, a sensor and a camera's software do to a scene."""

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.synthetic.fields import Field, Rng, blur, direction, log_uniform, tint


def develop(surface: Field, *, rng: Rng, blur_px: float = 0.7, noise: float = 0.008) -> NDArray[np.uint8]:
    """Blur by a Gaussian of deviation `blur_px`, add sensor noise and round to 8 bits."""
    image = blur(surface, blur_px) if blur_px > 0 else surface.copy()
    image += cv2.merge([rng.standard_normal(image.shape[:2], dtype=np.float32) * np.float32(noise)] * 3)
    return np.clip(image * 255 + 0.5, 0, 255).astype(np.uint8)


def any_camera(surface: Field, *, rng: Rng, blur_px: float) -> NDArray[np.uint8]:
    """`develop` with a random exposure, colour cast, shake, sharpening and JPEG quality."""
    brightness = rng.uniform(0.4, 0.78) if rng.random() < 0.8 else rng.uniform(0.12, 0.95)
    image = surface * (tint(rng, 0.035) * np.float32(brightness / max(float(surface.mean()), 0.02)))
    if rng.random() < 0.1:
        image = _shake(image, rng)
    if rng.random() < 0.3:
        image += np.float32(rng.uniform(0.3, 1.5)) * (image - blur(image, rng.uniform(1, 2)))
    picture = develop(image, rng=rng, blur_px=blur_px, noise=brightness * log_uniform(rng, 0.002, 0.025))
    if rng.random() < 0.05:
        picture = np.repeat(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)[..., None], 3, axis=2).astype(np.uint8)
    if rng.random() < 0.3:
        return picture
    return _jpeg(picture, int(rng.triangular(45, 95, 98)))


def web_copy(picture: NDArray[np.uint8], *, rng: Rng, shrink: float) -> NDArray[np.uint8]:
    """Return the picture after it was made `shrink` times smaller, compressed hard and enlarged again."""
    small = cv2.resize(picture, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    enlarging = (cv2.INTER_LINEAR, cv2.INTER_CUBIC)[rng.integers(2)]
    enlarged = cv2.resize(_jpeg(small, int(rng.integers(35, 85))), picture.shape[1::-1], interpolation=enlarging)
    return np.asarray(enlarged, np.uint8)


def _jpeg(picture: cv2.typing.MatLike, quality: int) -> NDArray[np.uint8]:
    _, encoded = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, quality])
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR), np.uint8)


def _shake(image: Field, rng: Rng) -> Field:
    kernel = np.zeros((9, 9), np.float32)
    reach = direction(rng.uniform(0, np.pi)) * rng.uniform(1, 4)
    cv2.polylines(kernel, [np.rint([4 - reach, 4 + reach]).astype(np.int32)], False, 1)
    return np.asarray(cv2.filter2D(image, -1, kernel / kernel.sum()), np.float32)

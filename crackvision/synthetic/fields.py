"""Random fields and compositing, from which surfaces, clutter and cracks are all made."""

import math

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Field = NDArray[np.floating]
Shape = tuple[int, ...]
Rng = np.random.Generator


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def noise(shape: Shape, size: float, rng: Rng, *, stretch: float = 1.0) -> Field:
    """Smooth noise of about unit deviation, with features `size` px wide and `stretch` times as tall."""
    rows, columns = shape[:2]
    grid = rng.standard_normal((int(rows / (size * stretch)) + 2, int(columns / size) + 2), dtype=np.float32)
    return np.asarray(cv2.resize(grid, (columns, rows), interpolation=cv2.INTER_CUBIC), np.float32)


def rough_noise(shape: Shape, size: float, rng: Rng, *, stretch: float = 1.0, falloff: float = 0.55) -> Field:
    """`noise` with finer octaves added, each `falloff` times as strong as the last."""
    total, weight, power = noise(shape, size, rng, stretch=stretch), 1.0, 1.0
    while (size := size / 2.5) >= 1:
        weight *= falloff
        power += weight**2
        total += weight * noise(shape, size, rng, stretch=stretch)
    return total / np.float32(math.sqrt(power))


def wobble(count: int, size: float, rng: Rng) -> NDArray[np.float64]:
    """`count` values that wander with about unit deviation, changing every `size` values."""
    knots = rng.standard_normal(int(count / size) + 3)
    return np.interp(np.arange(count) / size + rng.random(), np.arange(len(knots)), knots)


def blur(field: Field, sigma: float) -> Field:
    return np.asarray(cv2.GaussianBlur(field, (0, 0), sigma), np.float32)


def shift(field: Field, offset: ArrayLike) -> Field:
    dx, dy = np.asarray(offset, float)
    return np.asarray(cv2.warpAffine(field, np.array([[1, 0, dx], [0, 1, dy]]), field.shape[1::-1]), np.float32)


def direction(angle: float) -> NDArray[np.float64]:
    return np.array([math.cos(angle), math.sin(angle)])


def place(shape: Shape, rng: Rng) -> NDArray[np.float64]:
    """Return a random x, y within the picture."""
    return rng.random(2) * (shape[1], shape[0])


def tint(rng: Rng, strength: float) -> Field:
    """RGB weights about 1, mostly along the warm-to-cool axis of rust, dirt and daylight."""
    return (1 + strength * (rng.normal() * np.array([-1, 0, 1.2]) + 0.25 * rng.normal(size=3))).astype(np.float32)


def shade(surface: Field, darkness: Field, weights: ArrayLike = (1, 1, 1)) -> None:
    """Darken in place by a share of the brightness; a negative share lightens."""
    surface *= cv2.merge([1 - darkness * float(weight) for weight in np.asarray(weights)])


def paint(surface: Field, cover: Field, colour: ArrayLike) -> None:
    """Lay a colour, or another surface, over this one in place."""
    surface += cv2.merge([cover] * 3) * (np.asarray(colour, np.float32) - surface)

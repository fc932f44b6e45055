"""Pictures and masks from arrays of any usual type."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from crackvision.errors import InputError
from crackvision.imaging.borders import valid_area
from crackvision.imaging.tags import Optics

SMALLEST_SIDE_PX = 16
MOST_PIXELS = 250_000_000
_STRIP_PX = 250_000


@dataclass(frozen=True)
class Picture:
    rgb: NDArray[np.uint8]
    sha256: str
    taken_at: str | None = None  # ISO 8601
    position: dict[str, float | None] | None = None  # latitude, longitude, altitude_m
    valid: NDArray[np.bool_] | None = None  # False on transparent, no-data and letterbox borders; None if it has none
    optics: Optics = field(default_factory=Optics)


def check_size(name: object, columns: int, rows: int) -> None:
    if columns * rows > MOST_PIXELS:
        raise too_large(name)
    if min(columns, rows) < SMALLEST_SIDE_PX:
        raise InputError(
            f"{name}: is only {columns} x {rows} px. Use a picture of at least {SMALLEST_SIDE_PX} px on each side."
        )


def too_large(name: object) -> InputError:
    return InputError(f"{name}: has more than {MOST_PIXELS // 10**6} megapixels. Crop it or split it into parts.")


def strips(rows: int, columns: int) -> list[slice]:
    """Bands of rows, so that no step needs a second copy of a very large picture."""
    height = max(_STRIP_PX // columns, 1)
    return [slice(top, min(top + height, rows)) for top in range(0, rows, height)]


def picture_from(array: ArrayLike) -> Picture:
    """Make a picture from grey, RGB or RGBA values."""
    values = _numbers(array, "picture")
    check_size("The array", values.shape[1], values.shape[0])
    rgb, valid = viewed(values)
    return Picture(rgb, hashlib.sha256(rgb.data).hexdigest(), valid=valid)


def viewed(
    values: NDArray[Any],
    *,
    to_srgb: Callable[[NDArray[Any]], NDArray[np.uint8]] | None = None,
    no_data: int | None = None,
) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """Return a picture's `rgb` and `valid`. What is transparent, or not a number, shows white paper."""
    values = np.atleast_3d(values)
    alpha = None
    if values.shape[2] in (2, 4):
        values, alpha = values[..., :-1], eight_bit(values[..., -1:])[..., 0]
    if values.dtype.kind == "f" and (unknown := np.isnan(values).all(axis=2)).any():
        alpha = np.where(unknown, np.uint8(0), np.uint8(255) if alpha is None else alpha)
    if alpha is not None and not alpha.any():  # a fourth channel that was never filled
        alpha = None
    colours = (to_srgb or eight_bit)(values)
    if alpha is None:
        is_grey = colours.shape[2] == 1
        rgb = np.ascontiguousarray(cv2.cvtColor(colours, cv2.COLOR_GRAY2RGB) if is_grey else colours, np.uint8)
    else:
        rgb = np.empty((*alpha.shape, 3), np.uint8)
        for band in strips(*alpha.shape):
            rgb[band] = 255 - ((255 - colours[band]) * alpha[band, :, None].astype(np.uint16) + 127) // 255
    return rgb, valid_area(rgb, alpha, no_data=no_data)


def _numbers(array: ArrayLike, what: str) -> NDArray[Any]:
    """Return the array as rows by columns by channels, or refuse it."""
    values = np.asarray(array)
    if values.dtype.kind not in "buif" or values.ndim not in (2, 3) or not values.size or values.shape[2:] > (4,):
        raise InputError(
            f"The {what} is an array of {values.dtype} with shape {values.shape}. "
            "Give a file's path, or numbers in rows by columns, with up to four channels last."
        )
    return np.atleast_3d(values)


def eight_bit(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Scale by the smallest usual range that holds the values: 16-bit files often carry 10, 12 or 14 bits."""
    if values.dtype == np.uint8:
        return values
    bands = strips(*values.shape[:2])
    peak = max(float(_finite(values[band]).max()) for band in bands)
    if values.dtype.kind == "f" and peak < 2:  # noise and sharpening overshoot 1
        peak = 1
    elif values.dtype.kind == "f" and peak < 300:
        peak = 255
    white = next((top for top in (1, 255, 1023, 4095, 16383, 65535) if peak <= top), peak)
    scaled = np.empty(values.shape, np.uint8)
    for band in bands:
        scaled[band] = np.rint(_finite(values[band]) * (255 / white)).clip(0, 255)
    return scaled


def _finite(values: NDArray[Any]) -> NDArray[np.float32]:
    return np.nan_to_num(values.astype(np.float32), copy=False, posinf=0, neginf=0)


def mask_from(array: ArrayLike) -> NDArray[np.bool_]:
    """Mark the cracks. They may be given as 1, 255 or colours, on black, on white or on a transparent layer."""
    values = _numbers(array, "mask")
    if values.dtype == np.bool_ and values.shape[2] == 1:
        return np.ascontiguousarray(values[..., 0])
    if values.shape[2] in (2, 4):
        values, alpha = values[..., :-1], values[..., -1]
        if np.mean(alpha == 0) > 0.5:
            return alpha > alpha.max() / 2
    if values.dtype.kind == "f":
        values = _finite(values)
    brightest, darkest = (pick.reduce(list(np.moveaxis(values, 2, 0))) for pick in (np.maximum, np.minimum))
    white = brightest.max()
    if white > 0 and np.mean(darkest > white / 2) > 0.75:  # no face is three quarters crack
        return darkest <= white / 2
    if np.issubdtype(values.dtype, np.integer) and white < 32:  # class numbers
        return brightest > 0
    return brightest > white * (0.5 if np.array_equal(brightest, darkest) else 0.4)

"""From a file to the pixels that a viewer shows."""

import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError
from PIL.ExifTags import Base

from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.imaging.arrays import MOST_PIXELS, Picture, check_size, mask_from, strips, too_large, viewed
from crackvision.imaging.exif import position_of, time_of

IMAGE_SUFFIXES = frozenset({".jpg", ".jpeg", ".jfif", ".png", ".tif", ".tiff", ".bmp", ".webp", ".heic", ".heif"})
_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "WEBP")
_DAMAGED = (OSError, ValueError, SyntaxError, EOFError, RuntimeError, TypeError, LookupError, struct.error)

# Pillow's own limit is lower than ours, which `check_size` applies to every header.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)

_TURNS: dict[int, Callable[[NDArray[Any]], NDArray[Any]]] = {
    2: lambda pixels: cv2.flip(pixels, 1),
    3: lambda pixels: cv2.flip(pixels, -1),
    4: lambda pixels: cv2.flip(pixels, 0),
    5: cv2.transpose,
    6: lambda pixels: cv2.rotate(pixels, cv2.ROTATE_90_CLOCKWISE),
    7: lambda pixels: cv2.flip(cv2.transpose(pixels), -1),
    8: lambda pixels: cv2.rotate(pixels, cv2.ROTATE_90_COUNTERCLOCKWISE),
}
"""From stored to viewed, by EXIF orientation."""


def _formats(path: Path) -> tuple[str, ...]:
    """The decoders to try. The content decides, because phones save HEIC under the name .jpg."""
    with path.open("rb") as stream:
        if stream.read(8)[4:] != b"ftyp":
            return _FORMATS
    from pi_heif import register_heif_opener

    register_heif_opener()
    return ("HEIF",)


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else "does not exist"
            raise InputError(f"{path}: {cause}. Give the path of a picture.")
        if not path.stat().st_size:
            raise InputError(f"{path}: is empty. Copy it from the camera again.")
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_formats(path)) as image:
            check_size(path, *image.size)
            yield image
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise too_large(path) from error
    except MemoryError as error:
        raise InputError(f"{path}: does not fit in memory. Close other programs, or split it into parts.") from error
    except PermissionError as error:
        raise InputError(f"{path}: may not be read. Close it in other programs, or check its permissions.") from error
    except UnidentifiedImageError as error:
        raise InputError(
            f"{path}: is not a JPEG, PNG, TIFF, BMP, WebP or HEIC picture, or is damaged. "
            "Copy it again, or save it in one of these formats."
        ) from error
    except _DAMAGED as error:
        raise InputError(f"{path}: is damaged or cut short ({error}). Copy it from the camera again.") from error


def check_header(path: Path) -> tuple[int, int]:
    """The stored width and height, read without decoding. Raises InputError for what `read_picture` would refuse."""
    with _opened(path) as image:
        return image.size


def read_picture(path: Path) -> Picture:
    with _opened(path) as image:
        deep = _deep_colour(path, image)
        image.load()
        exif = _exif(image)
        taken_at, position = time_of(exif), position_of(exif)
        values = _values(image) if deep is None else deep
        image.close()  # frees the decoder's copy before another is made
    rgb, valid = viewed(values)
    if valid is not None:
        valid = _upright(valid.view(np.uint8), exif).view(np.bool_)
    return Picture(_upright(rgb, exif), sha256_of(path), taken_at, position, valid)


def read_mask(path: Path, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """True on cracks, however the file marks them. `shape` starts with the rows and columns of its picture."""
    with _opened(path) as image:
        image.load()
        mask = _upright(mask_from(_values(image)).view(np.uint8), _exif(image)).view(np.bool_)
    if mask.shape != shape[:2]:
        raise InputError(
            f"{path}: is {mask.shape[1]} x {mask.shape[0]} px, but its picture is {shape[1]} x {shape[0]} px. "
            "Save the mask at the picture's size, the same way up as a viewer shows the picture."
        )
    return mask


def _exif(image: Image.Image) -> Image.Exif:
    """Read after decoding: the TIFF and HEIC decoders turn the picture themselves and then clear the tag."""
    with suppress(*_DAMAGED):
        return image.getexif()
    return Image.Exif()


def _upright(pixels: NDArray[np.uint8], exif: Image.Exif) -> NDArray[np.uint8]:
    turn = None
    with suppress(*_DAMAGED):
        turn = _TURNS.get(exif.get(Base.Orientation, 1))
    return pixels if turn is None else turn(pixels)


def _values(image: Image.Image) -> NDArray[Any]:
    """Grey, RGB or RGBA values at the file's own depth."""
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        mode = image.mode
    elif image.has_transparency_data:
        mode = "RGBA"
    else:
        mode = "L" if image.mode in ("1", "L") else "RGB"
    values = None
    for band in strips(image.height, image.width):
        strip = image.crop((0, band.start, image.width, band.stop))
        part = np.asarray(strip if strip.mode == mode else strip.convert(mode))
        if values is None:
            values = np.empty((image.height, *part.shape[1:]), part.dtype)
        values[band] = part
    assert values is not None
    return values


def _deep_colour(path: Path, image: Image.Image) -> NDArray[Any] | None:
    """Pillow keeps the high byte of 16-bit colour, which leaves a 12-bit camera's picture nearly black."""
    tiles = getattr(image, "tile", None)
    if image.mode != "RGB" or not tiles or ";16" not in str(tiles[0][3]) or image.format not in ("PNG", "TIFF"):
        return None
    image.load()
    if max(high for _, high in image.getextrema()) >= 64:  # type: ignore[misc]
        return None
    values = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    return values[..., 2::-1] if values is not None and values.shape[:2] == (image.height, image.width) else None

"""From a file to the pixels that a viewer shows."""

import io
import re
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile, UnidentifiedImageError
from PIL.ExifTags import Base

from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.imaging.arrays import MOST_PIXELS, Picture, check_size, mask_from, strips, too_large, viewed
from crackvision.imaging.formats import format_of
from crackvision.imaging.tags import Optics, optics_of, position_of, time_of
from crackvision.imaging.tone import ToSrgb, conversion, profile_channels

_DAMAGED = (
    *(OSError, ValueError, SyntaxError, EOFError, RuntimeError, TypeError, LookupError),
    *(ArithmeticError, AttributeError, struct.error),
)
_DECODED_AT_ONCE = 2**22  # bytes; between blocks the decoder waits for other threads
_END_OF_JPEG = b"\xff\xd9"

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


@dataclass(frozen=True)
class _Decoded:
    values: NDArray[Any]  # grey or RGB, perhaps with alpha, at the file's own depth and as stored
    orientation: Any = 1
    to_srgb: ToSrgb | None = None
    no_data: int | None = None
    taken_at: str | None = None
    position: dict[str, float | None] | None = None
    optics: Optics = field(default_factory=Optics)

    def upright(self, pixels: NDArray[Any]) -> NDArray[Any]:
        turn = _TURNS.get(self.orientation) if isinstance(self.orientation, int) else None
        return pixels if turn is None else turn(pixels.view(np.uint8)).view(pixels.dtype)


def check_header(path: Path) -> tuple[int, int]:
    """Return the stored width and height without decoding. Refuse what `read_picture` would refuse."""
    with _reading(path) as kind:
        if kind == "TIFF":
            from crackvision.imaging.tiff import main_page

            with main_page(path) as page:
                return page.imagewidth, page.imagelength
        with _opened(path, kind) as image:
            return image.size


def taken_at(path: Path) -> str | None:
    """Return when a picture was taken, in ISO 8601, without decoding it. None if the file does not say."""
    with suppress(InputError), _reading(path) as kind, _opened(path, kind) as image:
        # A PNG's own `getexif` decodes it, in case the tags follow the pixels.
        return time_of(Image.Image.getexif(image), image.info.get("xmp"))
    return None


def read_picture(path: Path) -> Picture:
    with _reading(path) as kind:
        file = _decode(path, kind)
        rgb, valid = viewed(file.values, to_srgb=file.to_srgb, no_data=file.no_data)
        valid = None if valid is None else file.upright(valid)
        return Picture(file.upright(rgb), sha256_of(path), file.taken_at, file.position, valid, file.optics)


def read_mask(path: Path, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Read the cracks, however the file marks them. `shape` starts with the rows and columns of its picture."""
    with _reading(path) as kind:
        file = _decode(path, kind)
        mask = file.upright(mask_from(file.values))
    if mask.shape != shape[:2]:
        raise InputError(
            f"{path}: is {mask.shape[1]} x {mask.shape[0]} px, but its picture is {shape[1]} x {shape[0]} px. "
            "Save the mask at the picture's size, the same way up as a viewer shows the picture."
        )
    return mask


@contextmanager
def _reading(path: Path) -> Iterator[str]:
    """Yield the file's format, and turn whatever its decoder raises into a message."""
    try:
        if not path.is_file():
            cause = "is a folder" if path.is_dir() else "does not exist"
            raise InputError(f"{path}: {cause}. Give the path of a picture.")
        if not path.stat().st_size:
            raise InputError(f"{path}: is empty. Copy it from the camera again.")
        with warnings.catch_warnings(action="ignore"):
            yield format_of(path)
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise too_large(path) from error
    except MemoryError as error:
        raise InputError(f"{path}: does not fit in memory. Close other programs, or split it into parts.") from error
    except PermissionError as error:
        raise InputError(f"{path}: may not be read. Close it in other programs, or check its permissions.") from error
    except (UnidentifiedImageError, NotImplementedError) as error:
        raise InputError(
            f"{path}: its header is damaged, or names a variant that is not read, such as 12-bit JPEG. "
            "Copy it again, or save it as an ordinary JPEG, PNG or TIFF."
        ) from error
    except _DAMAGED as error:
        raise InputError(f"{path}: is damaged or cut short ({error}). Copy it from the camera again.") from error


@contextmanager
def _opened(path: Path, kind: str) -> Iterator[ImageFile.ImageFile]:
    with Image.open(path, formats=[kind]) as image:
        check_size(path, *image.size)
        yield image


def _decode(path: Path, kind: str) -> _Decoded:
    if kind == "TIFF" and (decoded := _decode_tiff(path)):
        return decoded
    with _opened(path, kind) as file:
        image: Image.Image = file
        try:
            file.decodermaxblock = _DECODED_AT_ONCE
            image.load()
        except OSError:
            if kind != "JPEG" or (whole := _with_end_marker(path.read_bytes())) is None:
                raise
            image = whole
        exif = Image.Exif()
        with suppress(*_DAMAGED):
            exif = image.getexif()  # after decoding: the TIFF and HEIC decoders turn the picture and clear the tag
        orientation = 1
        with suppress(*_DAMAGED):
            orientation = exif.get(Base.Orientation, 1)
        xmp = image.info.get("xmp")
        tags = time_of(exif, xmp), position_of(exif), optics_of(exif, xmp, image.size)
        values, to_srgb = _values_and_tone(path, image)
        image.close()  # frees the decoder's copy before another is made
    return _Decoded(values, orientation, to_srgb, None, *tags)


def _decode_tiff(path: Path) -> _Decoded | None:
    """Decode a TIFF, or return None for a colour space that Pillow converts."""
    from crackvision.imaging import tiff

    with tiff.main_page(path) as page:
        if not tiff.is_plain(page):
            return None
        values, no_data = tiff.values_of(page)
        orientation, profile = page.tags.valueof("Orientation", 1), page.tags.valueof("InterColorProfile")
        xmp = page.tags.valueof("XMP")
    with path.open("rb") as stream:
        exif = Image.Exif()
        with suppress(*_DAMAGED):
            exif.load_from_fp(stream)
        tags = time_of(exif, xmp), position_of(exif), optics_of(exif, xmp, values.shape)
    is_cmyk = isinstance(profile, bytes) and profile_channels(profile) == 4
    return _Decoded(values, orientation, None if is_cmyk else conversion(profile), no_data, *tags)


def _values_and_tone(path: Path, image: Image.Image) -> tuple[NDArray[Any], ToSrgb | None]:
    profile = image.info.get("icc_profile")
    to_srgb = conversion(profile, None if "srgb" in image.info else image.info.get("gamma"))
    if isinstance(profile, bytes) and profile_channels(profile) == 4:
        if to_srgb and image.mode == "CMYK":
            return to_srgb(_values(image, keep_cmyk=True)), None
        to_srgb = None
    if image.format == "PNG" and image.mode in ("RGB", "RGBA"):
        # Pillow keeps the high byte of 16-bit colour, which leaves a 12-bit camera's picture nearly black.
        with path.open("rb") as stream:
            is_deep = stream.read(25)[24] == 16
        deep = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED) if is_deep else None
        if deep is not None:
            return deep[..., [2, 1, 0, 3][: deep.shape[2]]], to_srgb
    return _values(image), to_srgb


def _with_end_marker(content: bytes) -> Image.Image | None:
    """Return the picture of a JPEG that lacks only its end marker. A decoder would fill in any more that is missing."""
    content = content.removesuffix(b"\xff")
    whole, padded = (Image.open(io.BytesIO(content + filler + _END_OF_JPEG)) for filler in (b"", b"\xa5\x5a" * 64))
    if whole.info.get("progressive") and not _has_every_scan(content, len(whole.getbands())):
        return None
    is_filled_in = np.all(np.asarray(whole.getpixel((whole.width - 1, whole.height - 1))) == 128)
    return None if is_filled_in or whole.tobytes() != padded.tobytes() else whole


def _has_every_scan(content: bytes, components: int) -> bool:
    """Tell whether a progressive JPEG's scans bring all 64 coefficients of each component down to their last bit."""
    finished = 0
    frame = content[content.rfind(b"\xff\xc2\x00") :]
    for scan in re.finditer(rb"\xff\xda\x00[\x08-\x0e]([\x01-\x04])", frame):
        count = scan[1][0]
        first, last, bits = frame[scan.end() + 2 * count :][:3].ljust(3, b"\xff")
        finished += count * (last - first + 1) if bits % 16 == 0 else 0
    return finished >= 64 * components


def _values(image: Image.Image, *, keep_cmyk: bool = False) -> NDArray[Any]:
    """Return grey, RGB or RGBA values at the file's own depth."""
    if image.mode in ("I", "F") or image.mode.startswith("I;16") or keep_cmyk:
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

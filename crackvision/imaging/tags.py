"""When, where and with what lens a picture was taken, from its EXIF and XMP tags.

Cameras write their tags carelessly, so a bad one counts as absent.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from PIL import Image
from PIL.ExifTags import GPS, IFD, Base

FULL_FRAME_MM = 43.27
"""The diagonal of 35 mm film, to which an equivalent focal length refers."""
_FOCAL_LENGTHS_MM = (8, 3000)  # equivalent; others are placeholders
_MM_PER_RESOLUTION_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
_SAME_SHAPE = 0.01
_BAD_TAG = (ValueError, TypeError, LookupError, ArithmeticError, OSError)


@dataclass(frozen=True)
class Optics:
    """What a file says of its field of view, and of its distance from what it shows."""

    focal_length: float | None = None  # in diagonals of the picture
    unknown_because: Literal["untagged", "cropped", "zoomed"] = "untagged"
    range_mm: float | None = None  # by a drone's laser, to the middle of the picture


def optics_of(exif: Image.Exif, xmp: Any, shape: tuple[int, ...]) -> Optics:
    """Read the focal length and the laser range. `shape` starts with the picture's rows and columns."""
    tags: dict[int, Any] = {}
    with suppress(*_BAD_TAG):
        tags = exif.get_ifd(IFD.Exif)
    range_m = _positive(_property(xmp, "drone-dji:LRFTargetDistance"))
    range_mm = 1000 * range_m if range_m and _property(xmp, "drone-dji:LRFStatus") == "Normal" else None
    width, height = (_positive(tags.get(tag)) for tag in (Base.ExifImageWidth, Base.ExifImageHeight))

    equivalent_mm = _positive(tags.get(Base.FocalLengthIn35mmFilm)) or _equivalent_mm(tags, width, height)
    if not _FOCAL_LENGTHS_MM[0] <= equivalent_mm <= _FOCAL_LENGTHS_MM[1]:
        return Optics(None, "untagged", range_mm)
    is_reshaped = width and height and abs(_elongation(width, height) - _elongation(*shape[:2])) > _SAME_SHAPE
    if is_reshaped or _property(xmp, "crs:HasCrop") == "True":
        return Optics(None, "cropped", range_mm)
    if _positive(tags.get(Base.DigitalZoomRatio)) > 1.01:  # some makers count it in the focal length, and some do not
        return Optics(None, "zoomed", range_mm)
    return Optics(equivalent_mm / FULL_FRAME_MM, range_mm=range_mm)


def _equivalent_mm(tags: dict[int, Any], width: float, height: float) -> float:
    """Work out the equivalent focal length from the true one and the sensor's size, or return zero."""
    with suppress(*_BAD_TAG):
        pixel_mm = _MM_PER_RESOLUTION_UNIT[tags.get(Base.FocalPlaneResolutionUnit, 2)]
        pixel_mm /= _positive(tags[Base.FocalPlaneXResolution])
        return _positive(tags[Base.FocalLength]) * FULL_FRAME_MM / (pixel_mm * math.hypot(width, height))
    return 0.0


def _elongation(first: float, second: float) -> float:
    return abs(math.log(first / second))


def _positive(value: Any) -> float:
    """Return a tag's number, or zero if it holds no positive one."""
    with suppress(*_BAD_TAG):
        return float(value) if 0 < float(value) < math.inf else 0.0
    return 0.0


def _property(xmp: Any, name: str) -> str | None:
    """Return a simple XMP property, which may be written as an attribute or as an element."""
    text = xmp.decode(errors="replace") if isinstance(xmp, bytes) else str(xmp or "")
    found = re.search(rf"""{name}(?:\s*=\s*["']|>)([^"'<]*)""", text)
    return found[1].strip() if found else None


def time_of(exif: Image.Exif, xmp: Any) -> str | None:
    """Return when the picture was taken. EXIF's plain `DateTime` is not used, because it is that of the last edit."""
    for tag in (Base.DateTimeOriginal, Base.DateTimeDigitized):
        with suppress(*_BAD_TAG):
            return datetime.strptime(str(exif.get_ifd(IFD.Exif)[tag]).strip("\0 "), "%Y:%m:%d %H:%M:%S").isoformat()
    for name in ("exif:DateTimeOriginal", "photoshop:DateCreated", "xmp:CreateDate"):
        with suppress(*_BAD_TAG):
            return datetime.fromisoformat(_property(xmp, name) or "").replace(tzinfo=None, microsecond=0).isoformat()
    return None


def position_of(exif: Image.Exif) -> dict[str, float | None] | None:
    try:
        tags = exif.get_ifd(IFD.GPSInfo)
        latitude = _degrees(tags[GPS.GPSLatitude]) * (-1 if tags.get(GPS.GPSLatitudeRef) == "S" else 1)
        longitude = _degrees(tags[GPS.GPSLongitude]) * (-1 if tags.get(GPS.GPSLongitudeRef) == "W" else 1)
        below_sea = tags.get(GPS.GPSAltitudeRef) in (1, b"\x01")
        altitude = float(tags.get(GPS.GPSAltitude, math.nan)) * (-1 if below_sea else 1)
    except _BAD_TAG:
        return None
    if not (abs(latitude) <= 90 and abs(longitude) <= 180) or latitude == longitude == 0:
        return None
    return {"latitude": latitude, "longitude": longitude, "altitude_m": altitude if math.isfinite(altitude) else None}


def _degrees(parts: tuple[float, ...]) -> float:
    return sum(float(part) / 60**place for place, part in enumerate(parts))

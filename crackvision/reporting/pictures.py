"""Resizing and encoding pictures."""

from collections.abc import Sequence
from io import BytesIO

import cv2
import numpy as np
from PIL import Image

from crackvision.arrays import Labels, Mask, Pixels
from crackvision.imaging.resizing import resized_to


def resized(image: Pixels, factor: float) -> Pixels:
    """Resize a picture into a new array, which may be drawn on."""
    if factor == 1:
        return np.array(image, order="C")
    shape = tuple(max(1, round(side * factor)) for side in image.shape[:2])
    return resized_to(image, shape, enlarging=cv2.INTER_CUBIC, is_exact=False)


def fitted(image: Pixels, width: int, height: int) -> Pixels:
    """Return the picture enlarged or reduced until it just fits the box."""
    return resized(image, min(width / image.shape[1], height / image.shape[0]))


def jpeg(image: Pixels | Image.Image, *, quality: int = 88, sharp_colours: bool = False) -> bytes:
    """Encode a JPEG. `sharp_colours` keeps colour at full resolution, which thin lines and small text need."""
    from imagecodecs import jpeg8_encode

    subsampling = "444" if sharp_colours else "420"
    return bytes(jpeg8_encode(np.ascontiguousarray(image), quality, subsampling=subsampling, optimize=False))


def palette_png(indices: Labels, colours: Sequence[Sequence[int]]) -> bytes:
    picture = Image.fromarray(indices)
    picture.putpalette([value for colour in colours for value in colour])
    picture.save(stream := BytesIO(), "PNG", bits=8, compress_level=1)
    return stream.getvalue()


def mask_png(mask: Mask) -> bytes:
    """Encode a mask eight bits deep with 255 on cracks, so that every program reads the same values."""
    return cv2.imencode(".png", mask * np.uint8(255))[1].tobytes()


def reduced_jpeg(content: bytes, longest_side: int, *, quality: int = 82) -> bytes | None:
    """Return a stored JPEG made smaller; None if it is damaged."""
    try:
        with Image.open(BytesIO(content), formats=["JPEG"]) as image:
            image.thumbnail((longest_side, longest_side), reducing_gap=1.5)
            return jpeg(image.convert("RGB"), quality=quality)
    except OSError:
        return None

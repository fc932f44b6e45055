"""The pixels that a picture's folder keeps: the masks, and what the models saw, which a correction reuses."""

from contextlib import suppress
from io import BytesIO
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from crackvision.arrays import Labels, Mask
from crackvision.detection.record import Detection
from crackvision.files import remove, write_bytes
from crackvision.schema.details import Detail, details_from_bytes, details_to_bytes
from crackvision.schema.result import Analysis

DETECTED_FILE = "detected.png"
DETECTION_FILE = "detection.npz"
DETAILS_FILE = "close-ups.npz"


def detection_files(analysis: Analysis) -> dict[str, bytes]:
    _, encoded = cv2.imencode(".png", analysis.detected * np.uint8(255), [cv2.IMWRITE_PNG_BILEVEL, 1])
    assert analysis.detection is not None
    return {DETECTED_FILE: encoded.tobytes(), DETECTION_FILE: analysis.detection.to_bytes()}


def read_detection(folder: Path) -> Detection | None:
    with suppress(OSError):
        return Detection.from_bytes((folder / DETECTION_FILE).read_bytes())
    return None


def write_details(folder: Path, analysis: Analysis) -> None:
    if analysis.details:
        write_bytes(folder / DETAILS_FILE, details_to_bytes(analysis.details))
    elif (folder / DETAILS_FILE).is_file():
        remove(folder / DETAILS_FILE)


def read_details(folder: Path) -> tuple[Detail, ...]:
    with suppress(OSError):
        return details_from_bytes((folder / DETAILS_FILE).read_bytes())
    return ()


def read_stored_mask(path: Path) -> Mask | None:
    """Return a mask, or None if its file is missing or damaged, since it can always be made again."""
    try:
        grey = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_GRAYSCALE)
    except (OSError, cv2.error):
        return None
    return None if grey is None else grey > 127


def read_stored_defects(path: Path) -> Labels | None:
    """Return the palette's indices, or None if the file is missing or damaged."""
    with suppress(OSError, Image.DecompressionBombError), Image.open(BytesIO(path.read_bytes())) as image:
        return np.asarray(image, np.uint8)
    return None

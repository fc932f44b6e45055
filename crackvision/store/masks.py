"""The masks that an inspection folder keeps, as PNG with 255 for a crack."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.files import write_bytes


def write_stored_mask(path: Path, mask: NDArray[np.bool_]) -> None:
    _, encoded = cv2.imencode(".png", mask.astype(np.uint8) * 255, [cv2.IMWRITE_PNG_BILEVEL, 1])
    write_bytes(path, encoded.tobytes())


def read_stored_mask(path: Path) -> NDArray[np.bool_] | None:
    """None if the file is missing or damaged: the mask can always be made again."""
    try:
        grey = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_GRAYSCALE)
    except (OSError, cv2.error):
        return None
    return None if grey is None else grey > 127

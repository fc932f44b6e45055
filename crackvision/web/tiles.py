"""A picture as a pyramid of JPEG tiles, so that any browser can show any format and size at full resolution.

Level 0 has the picture's own pixels and each further level half as many a side, down to one tile. Tiles are a cache
in the temporary folder, and no part of the inspection. A close-up has two pyramids: as it was taken, to place it by
points, and warped into the overview's frame, to zoom in on.
"""

import hashlib
import json
import re
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass
from math import ceil, hypot
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crackvision.files import write_bytes
from crackvision.schema.result import CloseUp
from crackvision.web.refusals import Refusal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

TILE_PX = 1024
_KEPT_PYRAMIDS = 40
_QUALITY = 92


def key_of(image_sha256: str, result_sha256: str | None, *, lost: bool) -> str:
    """Return what a pyramid's content depends on: the picture or, where its overlay stands in, the result."""
    return result_sha256 if lost and result_sha256 else image_sha256


def pyramid_folder(cache: Path, sha256: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise Refusal(422, f"{sha256!r} is not the digest of a picture.")
    return cache / sha256


def tile_path(pyramid: Path, level: int, column: int, row: int) -> Path:
    return pyramid / f"{level}-{column}-{row}.jpg"


def is_complete(pyramid: Path) -> bool:
    return tile_path(pyramid, 0, 0, 0).is_file()


def write_pyramid(pyramid: Path, rgb: "NDArray[np.uint8]") -> None:
    if not is_complete(pyramid):
        _write_level(pyramid, rgb, 0)
        _forget_oldest(pyramid.parent)


def _write_level(pyramid: Path, rgb: "NDArray[np.uint8]", level: int) -> None:
    """Coarse levels first and tiles in reverse, so that the tile that `is_complete` looks for comes last."""
    import cv2

    height, width = rgb.shape[:2]
    if max(height, width) > TILE_PX:
        half = cv2.resize(rgb, ((width + 1) // 2, (height + 1) // 2), interpolation=cv2.INTER_AREA)
        _write_level(pyramid, half, level + 1)  # type: ignore[arg-type]
    for top in reversed(range(0, height, TILE_PX)):
        for left in reversed(range(0, width, TILE_PX)):
            tile = cv2.cvtColor(rgb[top : top + TILE_PX, left : left + TILE_PX], cv2.COLOR_RGB2BGR)
            _, jpeg = cv2.imencode(".jpg", tile, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])
            write_bytes(tile_path(pyramid, level, left // TILE_PX, top // TILE_PX), jpeg.tobytes())


def _forget_oldest(cache: Path) -> None:
    with suppress(OSError):  # the other worker may be clearing up too
        for pyramid in sorted(cache.iterdir(), key=lambda folder: folder.stat().st_mtime)[:-_KEPT_PYRAMIDS]:
            shutil.rmtree(pyramid)


@dataclass(frozen=True)
class Layer:
    """The box round a footprint. Its pixel (u, v) lies at `origin` + (u, v) / `scale` in the overview."""

    key: str  # what its tiles depend on
    origin: tuple[float, float]
    scale: float
    size: tuple[int, int]


def layer_of(close_up: CloseUp) -> Layer | None:
    """Return the layer, or None if it is not placed. A very oblique one is drawn no larger than if merely turned."""
    if not (close_up.corners and close_up.magnification and close_up.width_px and close_up.height_px):
        return None
    xs, ys = zip(*close_up.corners, strict=True)
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    scale = min(close_up.magnification, hypot(close_up.width_px, close_up.height_px) / max(width, height))
    key = hashlib.sha256(json.dumps([close_up.image_sha256, close_up.homography]).encode()).hexdigest()
    return Layer(key, (min(xs), min(ys)), scale, (ceil(width * scale) + 1, ceil(height * scale) + 1))


def close_up_display(close_up: CloseUp) -> dict[str, Any]:
    layer = layer_of(close_up)
    return {"key": close_up.image_sha256, "placed": layer and asdict(layer)}

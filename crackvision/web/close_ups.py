"""A close-up's tiles: as it was taken, to place it by points, and warped into the overview's frame, to zoom in on."""

import hashlib
import json
from dataclasses import asdict, dataclass
from math import ceil, hypot
from pathlib import Path
from typing import Any

from crackvision.imaging import read_picture
from crackvision.schema.result import CloseUp
from crackvision.web import tiles
from crackvision.web.refusals import Refusal
from crackvision.web.tasks import opened
from crackvision.workers.process import Progress


@dataclass(frozen=True)
class Layer:
    """The box round a footprint. Its pixel (u, v) lies at `origin` + (u, v) / `scale` in the overview."""

    key: str  # what its tiles depend on
    origin: tuple[float, float]
    scale: float
    size: tuple[int, int]


def layer_of(close_up: CloseUp) -> Layer | None:
    """None if it is not placed. A very oblique one is not drawn larger than it would be if merely turned."""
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


def write_close_up_tiles(root: Path, cache: Path, name: str, index: int, placed: bool, _progress: Progress) -> Path:
    import cv2
    import numpy as np

    inspection = opened(root)
    known = inspection.result(name).close_ups
    layer = layer_of(known[index]) if index in range(len(known)) else None
    if index not in range(len(known)) or (placed and layer is None):
        raise Refusal(404, "The picture has no such close-up.")
    pyramid = tiles.pyramid_folder(cache, layer.key if placed and layer else known[index].image_sha256 or "")
    if tiles.is_complete(pyramid):
        return pyramid
    picture = read_picture(Path(inspection.settings(name).close_ups[index].path))
    if picture.sha256 != known[index].image_sha256:
        raise Refusal(404, f"{known[index].name}: has been changed since it was placed. Add it again.")
    rgb = picture.rgb
    if placed and layer:
        (left, top), scale = layer.origin, layer.scale
        to_layer = np.array([[scale, 0, -scale * left], [0, scale, -scale * top], [0, 0, 1]]) @ known[index].homography
        rgb = cv2.warpPerspective(rgb, to_layer, layer.size, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[assignment]
    tiles.write_pyramid(pyramid, rgb)
    return pyramid

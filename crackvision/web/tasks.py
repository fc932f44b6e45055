"""What the workers do. Each function takes plain values and, last, the callback for its progress."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from crackvision import pipeline
from crackvision.imaging import read_picture
from crackvision.reporting.folder import OVERLAY_FILE
from crackvision.schema.result import Analysis
from crackvision.store.inspection import Inspection
from crackvision.store.masks import read_detection
from crackvision.store.saving import analyse_and_save, finish_deferred
from crackvision.units import UnitSystem
from crackvision.web import tiles
from crackvision.web.refusals import Refusal, calling
from crackvision.workers.process import Progress

_in_hand: dict[str | None, Analysis] = {}
"""By its result's digest, the one picture that this worker is correcting: decoded, with the stages to reuse."""


@lru_cache(maxsize=1)
def opened(root: Path) -> Inspection:
    """Kept from task to task, because it reads only the entries that have changed."""
    return Inspection(root)


def warm_up(_progress: Progress) -> None:
    import crackvision.pipeline.stages
    import crackvision.reporting.figures
    import crackvision.reporting.structural.figures  # noqa: F401


def analyse(root: Path, cache: Path, name: str, progress: Progress) -> None:
    """Bring a picture's result up to date with its entries. Cracks are detected again only if they have to be."""
    inspection = opened(root)
    is_revision = inspection.entry(name).row is not None  # its figures can wait until the queue is through
    with calling(inspection.picture(name), name):
        analysis = analyse_and_save(inspection, name, progress=progress, defer=is_revision).analysis
    tiles.write_pyramid(tiles.pyramid_folder(cache, analysis.result.provenance.image_sha256), analysis.image)


def correct(root: Path, name: str, progress: Progress) -> None:
    """Do as `analyse` for a user who is waiting: build on the last correction, and leave the figures for later."""
    inspection = opened(root)
    previous = _take_up(inspection.entry(name).result_sha256)
    with calling(inspection.picture(name), name):
        saved = analyse_and_save(inspection, name, previous=previous, progress=progress, defer=True)
    _in_hand.clear()
    _in_hand[inspection.entry(name).result_sha256] = saved.analysis


def prepare(root: Path, name: str, _progress: Progress) -> None:
    """Do ahead of a picture's first correction all that does not depend on it. Nothing is written."""
    inspection = opened(root)
    revision = inspection.entry(name).result_sha256
    if _take_up(revision) is None and (detection := read_detection(inspection.folder(name))) is not None:
        settings = inspection.settings(name).with_carried(inspection.outcome(name).face_scale)
        _in_hand[revision] = pipeline.run(inspection.picture(name), settings, detection=detection)


def _take_up(revision: str | None) -> Analysis | None:
    """Let go of any other picture, before this one takes memory too."""
    if revision not in _in_hand:
        _in_hand.clear()
    return _in_hand.get(revision)


def write_tiles(root: Path, cache: Path, name: str, _progress: Progress) -> Path:
    """Write the picture's pyramid. If the picture is lost, its stored overlay stands in."""
    import cv2

    inspection = opened(root)
    result, source = inspection.result(name), inspection.source(name)
    key = tiles.key_of(result.provenance.image_sha256, inspection.entry(name).result_sha256, lost=source is None)
    pyramid = tiles.pyramid_folder(cache, key)
    if not tiles.is_complete(pyramid):
        rgb = read_picture(source or inspection.folder(name) / OVERLAY_FILE).rgb
        size = (result.image.width_px, result.image.height_px)
        tiles.write_pyramid(pyramid, rgb if rgb.shape[1::-1] == size else cv2.resize(rgb, size))  # type: ignore[arg-type]
    return pyramid


def write_close_up_tiles(root: Path, cache: Path, name: str, index: int, placed: bool, _progress: Progress) -> Path:
    import cv2
    import numpy as np

    inspection = opened(root)
    known = inspection.result(name).close_ups
    layer = tiles.layer_of(known[index]) if index in range(len(known)) else None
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


def refresh_summaries(root: Path, progress: Progress) -> None:
    finish_deferred(opened(root))
    opened(root).update_faces(progress)
    opened(root).refresh_summaries()


def chart(name: str, assessments: dict[str, Any], units: UnitSystem, _progress: Progress) -> bytes:
    from crackvision.reporting.structural.charts import render

    return render(name, assessments, units, format="svg")

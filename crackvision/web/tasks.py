"""What the workers do. Each function takes plain values and, last, the callback for its progress."""

from importlib import import_module
from pathlib import Path
from typing import Any

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.imaging import read_picture
from crackvision.reporting.folder import OVERLAY_FILE
from crackvision.schema.settings import check_settings
from crackvision.store.inspection import Inspection
from crackvision.units import UnitSystem
from crackvision.web import tiles
from crackvision.web.changes import standing_settings
from crackvision.web.refusals import calling
from crackvision.web.worker import Progress

_ANALYSIS_FRACTION = 0.8


def warm_up(_progress: Progress) -> None:
    for module in ("pipeline.stages", "geometry", "reporting.overview", "reporting.structural.figures"):
        import_module(f"crackvision.{module}")


def analyse(root: Path, cache: Path, name: str, changes: dict[str, Any], progress: Progress) -> None:
    """Analyse a stored picture with some settings changed. Cracks are detected again only if they have to be."""
    inspection = Inspection(root)
    entry, source = inspection.entry(name), inspection.source(name)
    if source is None:
        raise InputError(f"{name}: the photograph has been moved or changed. Put it back, or run the batch again.")
    standing = standing_settings(inspection, name)
    settings = check_settings(standing | changes)
    reusable = entry.row is not None and pipeline.same_detection(check_settings(standing), settings)
    with calling(source, name):
        analysis = pipeline.run(
            source,
            settings,
            detected=inspection.detected(name) if reusable else None,
            progress=lambda stage, done: progress(stage, done * _ANALYSIS_FRACTION),
        )
    progress("Saving", _ANALYSIS_FRACTION)
    analysis.result.image.name = name.rpartition("/")[2].encode(errors="replace").decode()
    is_new = entry.row is None and entry.batch_settings is None
    inspection.save(name, analysis, source=source, units=inspection.header().units if is_new else None)
    tiles.write_pyramid(tiles.pyramid_folder(cache, analysis.result.provenance.image_sha256), analysis.image)


def write_tiles(root: Path, cache: Path, name: str, _progress: Progress) -> Path:
    """The picture's pyramid. If the picture is lost, its stored overlay stands in."""
    import cv2

    inspection = Inspection(root)
    result, source = inspection.result(name), inspection.source(name)
    key = tiles.key_of(result.provenance.image_sha256, inspection.entry(name).result_sha256, lost=source is None)
    pyramid = tiles.pyramid_folder(cache, key)
    if not tiles.is_complete(pyramid):
        rgb = read_picture(source or inspection.folder(name) / OVERLAY_FILE).rgb
        size = (result.image.width_px, result.image.height_px)
        tiles.write_pyramid(pyramid, rgb if rgb.shape[1::-1] == size else cv2.resize(rgb, size))  # type: ignore[arg-type]
    return pyramid


def refresh_summaries(root: Path, _progress: Progress) -> None:
    Inspection(root).refresh_summaries()


def chart(name: str, assessments: dict[str, Any], units: UnitSystem, _progress: Progress) -> bytes:
    from crackvision.reporting.structural.charts import render

    return render(name, assessments, units, format="svg")

"""What the workers do. Each function takes plain values and, last, the callback for its progress."""

from importlib import import_module
from pathlib import Path
from typing import Any

from crackvision.imaging import read_picture
from crackvision.reporting.folder import OVERLAY_FILE
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save
from crackvision.units import UnitSystem
from crackvision.web import tiles
from crackvision.web.refusals import calling
from crackvision.web.worker import Progress


def warm_up(_progress: Progress) -> None:
    for module in ("pipeline.stages", "geometry", "reporting.overview", "reporting.structural.figures"):
        import_module(f"crackvision.{module}")


def analyse(root: Path, cache: Path, name: str, changes: dict[str, Any], progress: Progress) -> None:
    """Analyse a stored picture with some settings changed. Cracks are detected again only if they have to be."""
    inspection = Inspection(root)
    with calling(inspection.picture(name), name):
        analysis = analyse_and_save(inspection, name, changes=changes, progress=progress).analysis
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

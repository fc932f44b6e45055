"""The files that can be downloaded. A worker makes each afresh, so it has the present notes and the chosen units."""

import shutil
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.imaging import read_mask, read_picture
from crackvision.reporting import folder as files
from crackvision.reporting.crack_table import write_cracks_csv
from crackvision.reporting.folder import MASK_FILE
from crackvision.reporting.summary import write_summary_tables
from crackvision.schema.result import Analysis
from crackvision.store.inspection import Inspection
from crackvision.store.layout import safe_name
from crackvision.tables import write_csv
from crackvision.units import UnitSystem
from crackvision.web.worker import Progress


def write_labels(inspection: Inspection, archive: ZipFile, scratch: Path) -> None:
    """Pictures of one named member form a group, so that validation holds them out together."""
    names = {row["image"]: row["label"] for row in inspection.rows() if row["label"] and row["status"] == "ok"}
    if not names:
        raise InputError("No picture has a label yet. Open a picture and give it one under Details.")
    rows = []
    for number, (name, label) in enumerate(names.items(), start=1):
        source = inspection.source(name)
        if source is None:
            raise InputError(f"{name}: the photograph has been moved or changed. Put it back, or clear its label.")
        photo = f"photos/{number:04}-{safe_name(name)}"
        pattern = f"patterns/{Path(photo).stem}.png"
        archive.write(source, photo)
        archive.writestr(pattern, _pattern_png(inspection, name, source))
        rows.append([pattern, label, (inspection.settings(name).member or {}).get("name") or name, photo])
    write_csv(scratch / "labels.csv", ["file", "label", "group", "photo"], rows)
    archive.write(scratch / "labels.csv", "labels.csv")


def _pattern_png(inspection: Inspection, name: str, source: Path) -> bytes:
    """The pattern that was classified: outlined, corrected and seen square on.

    From the bare photograph a model would learn the clutter and the false cracks that the user has taken out.
    """
    from PIL import Image

    corrected = {"mask": str(inspection.folder(name) / MASK_FILE), "edits": ()}
    pattern = pipeline.crack_map(source, inspection.settings(name).model_copy(update=corrected))
    Image.fromarray(pattern.cracks | pattern.crushed).save(stream := BytesIO(), "PNG")
    return stream.getvalue()


PICTURE_FILES = {
    files.EXTRAS["pdf"]: ("PDF report", "To attach to a letter"),
    files.EXTRAS["html"]: ("HTML report", "One self-contained file"),
    files.OVERVIEW_FILE: ("Overview figure", "The overlay with its plots, JPEG"),
    files.OVERLAY_FILE: ("Overlay", "Full size, JPEG"),
    files.CRACKS_FILE: ("Crack table", "CSV"),
    files.EXTRAS["dxf"]: ("Crack lines for CAD", "DXF"),
    files.EXTRAS["geojson"]: ("Crack lines for GIS", "GeoJSON"),
    files.EXTRAS["labelme"]: ("Crack lines for LabelMe", "JSON"),
    files.MASK_FILE: ("Crack mask", "PNG"),
    files.RESULT_FILE: ("Every number", "JSON, in millimetres"),
}
INSPECTION_FILES = {
    "inspection.pdf": ("Inspection report", "PDF, worst first"),
    "summary.xlsx": ("Summary workbook", "Excel, one row per picture"),
    "summary.csv": ("Summary table", "CSV, one row per picture"),
    "labels.zip": ("Labelled pictures", "For crackvision train"),
}
"""File name -> its label and hint in the menu."""


def picture_file(root: Path, name: str, file: str, units: UnitSystem, target: Path, _progress: Progress) -> None:
    """Write `file` into the folder `target`."""
    inspection = Inspection(root)
    entry, stored = inspection.entry(name), inspection.folder(name)
    result, source = inspection.result(name), inspection.source(name)
    extra = next((extra for extra, written in files.EXTRAS.items() if written == file), None)
    if extra:
        if source is None:
            shutil.copyfile(stored / files.OVERLAY_FILE, target / files.OVERLAY_FILE)
        image = read_picture(source).rgb if source else None
        notes, date = entry.remarks.notes, entry.remarks.date
        files.write_extra(extra, result, image, target, units=units, notes=notes or "", name=name, date=date or None)
    elif file == files.CRACKS_FILE:
        write_cracks_csv(target / file, result, units=units)
    elif file in (files.OVERLAY_FILE, files.OVERVIEW_FILE) and source and units != entry.presentation.units:
        rgb = read_picture(source).rgb
        mask = read_mask(stored / files.MASK_FILE, rgb.shape)
        files.write_result(Analysis(result, rgb, mask, detected=mask), target, units=units)
    elif (stored / file).is_file():
        shutil.copyfile(stored / file, target / file)
    else:
        raise InputError(f"{name}: its {file} is missing. Analyse the picture again.")


def inspection_file(root: Path, file: str, units: UnitSystem, target: Path, _progress: Progress) -> None:
    inspection = Inspection(root)
    if file == "labels.zip":
        with ZipFile(target / file, "w", strict_timestamps=False) as archive:
            write_labels(inspection, archive, target)
    elif file == "inspection.pdf":
        usual = inspection.header().units
        inspection.refresh_summaries(units=units, pdf=True)
        shutil.copyfile(root / file, target / file)
        inspection.refresh_summaries(units=usual)
    else:
        write_summary_tables(inspection.summary(units), target)

"""The files that can be downloaded. A worker makes each afresh, so it has the present notes and the chosen units."""

import shutil
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.imaging import read_picture
from crackvision.reporting import folder as files
from crackvision.reporting.crack_table import write_cracks_csv
from crackvision.reporting.defects import write_defects_csv
from crackvision.reporting.folder import MASK_FILE
from crackvision.store.inspection import Inspection
from crackvision.store.layout import safe_name
from crackvision.store.saving import finish_deferred
from crackvision.structural import Member, Readings, assess
from crackvision.tables import write_csv
from crackvision.units import UnitSystem
from crackvision.web.tasks import opened
from crackvision.workers.process import Progress


class LabelledExport(NamedTuple):
    name: str
    label: str
    group: str  # the pictures of one member are held out together in validation


def labelled(inspection: Inspection) -> list[LabelledExport]:
    return [
        LabelledExport(row["image"], row["label"], visit.title)
        for visit in inspection.visits()
        for row in visit.rows
        if row["label"] and row["status"] == "ok"
    ]


def write_labels(inspection: Inspection, archive: ZipFile, scratch: Path) -> None:
    if not (pictures := labelled(inspection)):
        raise InputError("No picture has a label yet. Tick some in the gallery, and choose Label.")
    rows = []
    for number, (name, label, group) in enumerate(pictures, start=1):
        source = inspection.source(name)
        if source is None:
            raise InputError(f"{name}: the photograph has been moved or changed. Put it back, or clear its label.")
        photo = f"photos/{number:04}-{safe_name(name)}"
        pattern = f"patterns/{Path(photo).stem}.png"
        archive.write(source, photo)
        archive.writestr(pattern, _pattern_png(inspection, name, source))
        rows.append([pattern, label, group, photo])
    tables = {
        "labels.csv": (["file", "label", "group", "photo"], rows),
        "photographs.csv": (["file", "label", "group"], [[photo, label, group] for _, label, group, photo in rows]),
    }
    for file, table in tables.items():
        write_csv(scratch / file, *table)
        archive.write(scratch / file, file)


def _pattern_png(inspection: Inspection, name: str, source: Path) -> bytes:
    """Return the pattern that was classified: outlined, corrected and seen square on.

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
    files.DEFECTS_FILE: ("Defect table", "CSV"),
    files.EXTRAS["dxf"]: ("Lines for CAD", "DXF"),
    files.EXTRAS["geojson"]: ("Lines for GIS", "GeoJSON"),
    files.EXTRAS["labelme"]: ("Lines for LabelMe", "JSON"),
    files.MASK_FILE: ("Crack mask", "PNG"),
    files.DEFECTS_MAP_FILE: ("Defect mask", "PNG"),
    files.RESULT_FILE: ("Every number", "JSON, in millimetres"),
}
INSPECTION_FILES = {
    files.PDF_FILE: ("Inspection report", "PDF, by member, worst first"),
    files.DOCX_FILE: ("Inspection report for Word", "DOCX, the same report to edit"),
    "summary.xlsx": ("Summary workbook", "Excel: pictures, members, repair quantities and elements"),
    "members.csv": ("Member table", "CSV, one row for each member and visit"),
    "quantities.csv": ("Repair quantities", "CSV, by member, defect and condition state"),
    "elements.csv": ("Element quantities", "CSV, by the AASHTO manual's elements and states"),
    "summary.csv": ("Picture table", "CSV, one row for each picture"),
    "labels.zip": ("Labelled pictures", "For crackvision train"),
}
CALCULATOR_FILES = {
    "assessment.pdf": ("PDF report", "With the inputs, the charts and the sources"),
    "assessment.html": ("HTML report", "One self-contained file"),
}
"""File name -> its label and hint in the menu."""
FIELD_AID_FILE = "field-aid.pdf"


def picture_file(root: Path, name: str, file: str, units: UnitSystem, target: Path, _progress: Progress) -> None:
    """Write `file` into the folder `target`. If the photograph is lost, the stored figures have to do."""
    inspection = opened(root)
    entry, stored = inspection.entry(name), inspection.folder(name)
    result, source = inspection.result(name), inspection.source(name)
    extra = next((extra for extra, written in files.EXTRAS.items() if written == file), None)
    is_figure = file in (files.OVERLAY_FILE, files.OVERVIEW_FILE)
    if extra:
        if source is None and (stored / files.OVERLAY_FILE).is_file():
            shutil.copyfile(stored / files.OVERLAY_FILE, target / files.OVERLAY_FILE)
        image = read_picture(source).rgb if source else None
        visit = next((one for one in inspection.visits() if any(row["image"] == name for row in one.rows)), None)
        notes, date, cover = entry.remarks.notes or "", entry.remarks.date or None, inspection.cover()
        files.write_extra(
            extra,
            result,
            image,
            target,
            units=units,
            notes=notes,
            name=name,
            date=date,
            cover=cover,
            visit=visit,
            dismissed=frozenset(entry.picture.dismissed),
        )
    elif file == files.CRACKS_FILE:
        write_cracks_csv(target / file, result, units=units)
    elif file == files.DEFECTS_FILE:
        write_defects_csv(target / file, result, units=units)
    elif is_figure and source and (units != entry.presentation.units or not entry.presentation.complete):
        files.write_figures(inspection.analysis(name), target, units=units)
    elif (stored / file).is_file():
        shutil.copyfile(stored / file, target / file)
    else:
        raise InputError(f"{name}: its {file} is missing. Analyse the picture again.")


def inspection_file(root: Path, file: str, units: UnitSystem, target: Path, _progress: Progress) -> None:
    inspection = opened(root)
    if file == "labels.zip":
        with ZipFile(target / file, "w", strict_timestamps=False) as archive:
            write_labels(inspection, archive, target)
    else:
        finish_deferred(inspection)
        inspection.write_summary(file, target, units=units)


def assessment_file(
    member: Member | None, readings: Readings, file: str, units: UnitSystem, target: Path, _progress: Progress
) -> None:
    from crackvision.reporting.render import write_html, write_pdf
    from crackvision.reporting.structural.assessment import assessment_document

    write = write_pdf if file.endswith(".pdf") else write_html
    write(assessment_document(member, readings, assess(member, readings), units), target / file)


def field_aid_file(member: Member, target_pct: float, units: UnitSystem, target: Path, _progress: Progress) -> None:
    from crackvision.reporting.render import write_pdf
    from crackvision.reporting.structural.field_aid import field_aid_document
    from crackvision.structural.shear.field_aid import field_aid

    write_pdf(field_aid_document(field_aid(member, units, target_pct), units), target / FIELD_AID_FILE)

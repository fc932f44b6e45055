"""The files in one picture's result folder, and the names of an inspection's summaries."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from crackvision.errors import InputError
from crackvision.files import all_or_nothing, remove, write_bytes
from crackvision.units import UnitSystem
from crackvision.workers.threads import side_by_side

if TYPE_CHECKING:
    from crackvision.reporting.pictures import Pixels
    from crackvision.schema.inspection import Cover, MemberVisit
    from crackvision.schema.result import Analysis, Result

RESULT_FILE = "result.json"
MASK_FILE = "mask.png"
DEFECTS_MAP_FILE = "defects.png"
OVERLAY_FILE = "overlay.jpg"
OVERVIEW_FILE = "overview.jpg"
THUMBNAIL_FILE = "thumbnail.jpg"
CRACKS_FILE = "cracks.csv"
DEFECTS_FILE = "defects.csv"
CLOSE_UPS_FOLDER = "uploaded-close-ups"
EXTRAS = {
    "html": "report.html",
    "pdf": "report.pdf",
    "dxf": "cracks.dxf",
    "geojson": "cracks.geojson",
    "labelme": "labelme.json",
}
MAIN_FILES = (OVERVIEW_FILE, OVERLAY_FILE, MASK_FILE, DEFECTS_MAP_FILE, CRACKS_FILE, DEFECTS_FILE, RESULT_FILE)
INDEX_FILE = "index.html"
PDF_FILE, DOCX_FILE = REPORT_FILES = ("inspection.pdf", "inspection.docx")
TABLE_FILES = ("summary.csv", "summary.xlsx")
MEMBER_TABLE_FILES = ("members.csv", "quantities.csv", "elements.csv")

_THUMBNAIL_SIDE = 400
_OVERLAY_PIXELS, _OVERLAY_SIDE = 50e6, 65_000  # the second is as far as JPEG goes


def write_result(analysis: "Analysis", folder: Path, *, units: UnitSystem = "si", figures: bool = True) -> list[Path]:
    """Write the files that every result has, all or none. The reports of a result that it replaces are deleted.

    Without `figures`, the two slow ones are left for `write_figures`.
    """
    from crackvision.reporting.defects import defects_png
    from crackvision.reporting.pictures import mask_png

    result = analysis.result
    is_corrected_in_place = _is_same_file(result.provenance.settings.get("mask"), folder / MASK_FILE)
    keeps_defects = analysis.defects is None and result.defects and (folder / DEFECTS_MAP_FILE).exists()

    def encode_maps() -> tuple[bytes | None, bytes | None]:
        return side_by_side(
            lambda: None if is_corrected_in_place else mask_png(analysis.mask),
            lambda: None if keeps_defects else defects_png(analysis),
        )

    with all_or_nothing(folder):
        if _content_of(folder / RESULT_FILE) != (content := result_json(result)):
            _retire(folder)
        _, maps = side_by_side(lambda: write_figures(analysis, folder, units=units, slow=figures), encode_maps)
        for file, encoded in zip((MASK_FILE, DEFECTS_MAP_FILE), maps, strict=True):
            if encoded:
                write_bytes(folder / file, encoded)
        write_bytes(folder / RESULT_FILE, content)  # last: a folder that has it has everything
    return [folder / file for file in MAIN_FILES]


def write_figures(analysis: "Analysis", folder: Path, *, units: UnitSystem = "si", slow: bool = True) -> None:
    """Write the files that show a result, which can be made again from it and the picture."""
    from crackvision.reporting.crack_table import write_cracks_csv
    from crackvision.reporting.defects import write_defects_csv
    from crackvision.reporting.figures import PICTURE_BOX, overview
    from crackvision.reporting.overlay import overlay, thumbnail
    from crackvision.reporting.pictures import fitted, jpeg, resized

    result, image = analysis.result, analysis.image

    def full_overlay() -> bytes:
        rows, columns = image.shape[:2]
        factor = min(1, (_OVERLAY_PIXELS / (rows * columns)) ** 0.5, _OVERLAY_SIDE / max(rows, columns))
        drawn = overlay(result, resized(image, factor), units=units)
        return jpeg(drawn, quality=85, sharp_colours=rows * columns < 4e6)

    def sheet() -> bytes:
        return jpeg(overview(result, small, units=units), quality=85, sharp_colours=True)

    small = fitted(image, *PICTURE_BOX) if max(image.shape[:2]) > max(PICTURE_BOX) else image
    write_bytes(folder / THUMBNAIL_FILE, jpeg(thumbnail(result, small, _THUMBNAIL_SIDE), quality=80))
    write_cracks_csv(folder / CRACKS_FILE, result, units=units)
    write_defects_csv(folder / DEFECTS_FILE, result, units=units)
    if slow:
        for file, content in zip((OVERLAY_FILE, OVERVIEW_FILE), side_by_side(full_overlay, sheet), strict=True):
            write_bytes(folder / file, content)


def result_json(result: "Result") -> bytes:
    """Encode a result with one line to a top-level key or a crack. Indenting the points would triple the size."""
    values = result.model_dump(mode="json", exclude={"cracks"})
    texts = {key: json.dumps(value, ensure_ascii=False, allow_nan=False) for key, value in values.items()}
    texts["cracks"] = "[" + ",".join(f"\n{crack.model_dump_json()}" for crack in result.cracks) + "]"
    lines = ",\n".join(f'"{key}": {text}' for key, text in texts.items())
    return f"{{\n{lines}\n}}\n".encode(errors="backslashreplace")


def write_extra(
    extra: str,
    result: "Result",
    image: "Pixels | None",
    folder: Path,
    *,
    units: UnitSystem = "si",
    notes: str = "",
    name: str | None = None,
    date: str | None = None,
    cover: "Cover | None" = None,
    visit: "MemberVisit | None" = None,
    dismissed: frozenset[str] = frozenset(),
    member: str = "",
) -> Path:
    """Write one of `EXTRAS`. If `image` is None because the picture is lost, the reports show the stored overlay."""
    if extra not in EXTRAS:
        raise InputError(f"{extra!r} is not a report or an export. Choose from {', '.join(EXTRAS)}.")
    from crackvision.reporting import exports
    from crackvision.reporting.display import Caption

    path = folder / EXTRAS[extra]
    caption = Caption(name or result.image.name or folder.name, notes, date, cover, visit, dismissed, member)
    if extra == "dxf":
        exports.write_dxf(path, result, caption)
    elif extra == "geojson":
        exports.write_geojson(path, result, caption)
    elif extra == "labelme":
        exports.write_labelme(path, result, image, caption)
    else:
        from crackvision.reporting.render import write_html, write_pdf
        from crackvision.reporting.report import picture_report

        stored = _content_of(folder / OVERLAY_FILE) if image is None else None
        uploads = folder / CLOSE_UPS_FOLDER
        document = picture_report(result, image, caption, units=units, uploads=uploads, stored_overlay=stored)
        (write_html if extra == "html" else write_pdf)(document, path)
    return path


def _is_same_file(given: str | None, path: Path) -> bool:
    with suppress(OSError):
        return given is not None and path.samefile(given)
    return False


def _content_of(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes()
    return None


def _retire(folder: Path) -> None:
    """Remove what would otherwise pass for a figure or a report of the new result."""
    if (folder / EXTRAS["labelme"]).exists():
        from crackvision.reporting.exports import set_aside_if_corrected

        set_aside_if_corrected(folder / EXTRAS["labelme"])
    for file in (OVERLAY_FILE, OVERVIEW_FILE, *EXTRAS.values()):
        remove(folder / file)

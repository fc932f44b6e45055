"""index.html. The rows are data inside the page, and its script draws one page of them at a time."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from markupsafe import Markup

from crackvision.files import atomic_path
from crackvision.reporting.display import Cover, printable
from crackvision.reporting.folder import CRACKS_FILE, EXTRAS, INDEX_FILE, OVERLAY_FILE, OVERVIEW_FILE, THUMBNAIL_FILE
from crackvision.reporting.pages import environment
from crackvision.reporting.rows import cause_of, date_of, estimate_of, width_of
from crackvision.schema.inspection import Row, picture_grade

_LINKS = {
    EXTRAS["html"]: "Report",
    EXTRAS["pdf"]: "PDF",
    OVERVIEW_FILE: "Overview",
    OVERLAY_FILE: "Overlay",
    CRACKS_FILE: "CSV",
    EXTRAS["dxf"]: "DXF",
    EXTRAS["geojson"]: "GeoJSON",
    EXTRAS["labelme"]: "LabelMe",
}


def write_page(ranked: Iterable[Row], root: Path, units: str, cover: Cover, *, has_pdf: bool) -> None:
    page = environment().get_template("index.html")
    stream = page.generate(
        cover=cover,
        items=_items(ranked, root, units),
        files={"links": list(_LINKS.items()), "thumbnail": THUMBNAIL_FILE},
        has_pdf=has_pdf,
    )
    with atomic_path(root / INDEX_FILE) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(stream)


def _items(ranked: Iterable[Row], root: Path, units: str) -> Iterator[Markup]:
    for row in ranked:
        known = {key: value for key, value in _item(row, root, units).items() if value not in (None, "")}
        text = printable(json.dumps(known, ensure_ascii=False, separators=(",", ":")))
        yield Markup(text.replace("<", "\\u003c"))  # nothing else can end a script element


def _item(row: Row, root: Path, units: str) -> dict[str, Any]:
    remarks = {"name": row["image"], "date": date_of(row), "notes": row["notes"], "label": row["label"]}
    remarks["grade"] = picture_grade(row)
    if row["status"] != "ok":
        return remarks | {"error": cause_of(row)}
    return remarks | {
        "rank": row["rank"],
        "folder": quote(os.fsencode(row["image"])),
        "files": _files_in(root / row["image"]),
        "severity": row["severity"],
        "finding": row["finding"],
        "level": row["damage_level"],
        "cracks": row["crack_count"],
        "mm": row["max_width_mm"],
        "px": row["max_width_px"],
        "width": width_of(row, units),
        "shearValue": row["residual_capacity_pct"],
        "shear": estimate_of(row, "shear"),
        "driftValue": row["max_drift_pct"],
        "drift": estimate_of(row, "drift"),
        "pattern": row["damage_class"] if row["class_in_domain"] else None,
        "patternScore": row["class_score"],
        "place": None if row["latitude"] is None else f"{row['latitude']:.5f}, {row['longitude']:.5f}",
        "corrections": row["corrections"],
        "warnings": row["warnings"],
    }


def _files_in(folder: Path) -> int:
    """One bit for each of the links whose file is there."""
    try:
        present = {file.name for file in folder.iterdir()}
    except OSError:
        return 0
    return sum(1 << bit for bit, file in enumerate(_LINKS) if file in present)

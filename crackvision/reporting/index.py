"""index.html. The members and pictures are data inside the page, whose script draws a page of them at a time."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote

from markupsafe import Markup

from crackvision.files import atomic_path
from crackvision.messages import texts
from crackvision.messages.reports import MissingPictures
from crackvision.reporting import folder as files
from crackvision.reporting import members, rows
from crackvision.reporting.display import printable
from crackvision.reporting.quantities import amount_text, limitations_of, quantity_name
from crackvision.reporting.render import data_url, environment
from crackvision.schema.inspection import InspectionSummary, MemberVisit, Row, picture_severity
from crackvision.units import UnitSystem

_LINKS = {
    files.EXTRAS["html"]: "Report",
    files.EXTRAS["pdf"]: "PDF",
    files.OVERVIEW_FILE: "Overview",
    files.OVERLAY_FILE: "Overlay",
    files.CRACKS_FILE: "CSV",
    files.DEFECTS_FILE: "Defects CSV",
    files.EXTRAS["dxf"]: "DXF",
    files.EXTRAS["geojson"]: "GeoJSON",
    files.EXTRAS["labelme"]: "LabelMe",
}


def write_index(summary: InspectionSummary, root: Path, *, reports: Sequence[str] = ()) -> None:
    """Write index.html, which links to the tables and to these of the inspection's reports."""
    cover = summary.cover
    about = {"Client": cover.client, "Job": cover.job, "Inspected": members.period(summary.dates)}
    page = environment().get_template("index.html")
    stream = page.generate(
        summary=summary,
        logo=cover.logo and data_url(cover.logo, "image/png"),
        about={label: text for label, text in about.items() if text},
        notice=MissingPictures(summary.missing).text("page") if summary.missing else "",
        visits=_visits(summary, root),
        files={"links": list(_LINKS.items()), "thumbnail": files.THUMBNAIL_FILE},
        downloads=[*reports, *reversed(files.TABLE_FILES), *files.MEMBER_TABLE_FILES],
    )
    with atomic_path(root / files.INDEX_FILE) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(stream)


def _visits(summary: InspectionSummary, root: Path) -> Iterator[Markup]:
    places = rows.places(summary.rows)
    for visit in (visit for member in members.worst_first(summary) for visit in member.visits if visit.rows):
        items = [
            _known(_item(cast(Row, rows.completed(row, summary.units)), root, summary.units, places))
            for row in visit.rows
        ]
        text = json.dumps(
            _known(_visit(visit, summary.units)) | {"items": items}, ensure_ascii=False, separators=(",", ":")
        )
        yield Markup(printable(text).replace("<", "\\u003c"))  # nothing else can end a script element


def _known(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", [])}


def _visit(visit: MemberVisit, units: UnitSystem) -> dict[str, Any]:
    """Return a visit's heading. A picture of no member has nothing to add, until it is reviewed."""
    if not visit.member and visit.review is None:
        return {}
    standing, computed, review = members.standing_badge(visit), members.computed_badge(visit), visit.review
    return {
        "title": visit.title,
        "member": bool(visit.member) or None,
        "date": visit.date,
        "earlier": not visit.latest or None,
        "grade": [standing.text, standing.look],
        "computed": [computed.text, computed.look] if visit.status == "overruled" else None,
        "review": members.review_text(visit),
        "reviewed": review is not None or None,
        "reason": review and review.reason,
        "action": review and review.action,
        "cautions": list(visit.cautions),
        "quantities": [
            *(f"{quantity_name(one, units)}: {amount_text(one, units)}." for one in visit.quantities if one.amount),
            *texts((message for one in visit.quantities for message in limitations_of(one)), "page"),
        ],
    }


def _item(row: Row, root: Path, units: UnitSystem, places: dict[str, int]) -> dict[str, Any]:
    badge = rows.badge_of(row)
    remarks: dict[str, Any] = {
        "name": row["image"],
        "date": rows.date_of(row),
        "notes": row["notes"],
        "label": row["label"],
    }
    remarks["grade"] = [badge.text, badge.look]
    if row["status"] != "ok":
        return remarks | {"error": rows.cause_of(row)}
    unused = [] if row["spall_count"] or row["exposed_bar_count"] or row["chip_count"] else [files.DEFECTS_FILE]
    return remarks | {
        "rank": places[row["image"]],
        "folder": quote(os.fsencode(row["image"])),
        "files": _files_in(root / row["image"], unused),
        "severity": picture_severity(row),
        "finding": row["finding"],
        "level": rows.shown(row, "damage_level"),
        "state": rows.shown(row, "condition_state"),
        "levelText": rows.level_of(row, "damage_level"),
        "stateText": rows.level_of(row, "condition_state"),
        "cracks": row["crack_count"],
        "mm": row["max_width_mm"],
        "px": row["max_width_px"],
        "width": rows.width_of(row, units),
        "defects": rows.defects_of(row, units),
        "spalledMm": row["spall_area_mm2"],
        "spalledPx": row["spall_area_px"],
        "shearValue": rows.shown(row, "residual_capacity_pct"),
        "shear": rows.estimate_of(row, "shear"),
        "driftValue": rows.shown(row, "max_drift_pct"),
        "drift": rows.estimate_of(row, "drift"),
        "damageClass": row["damage_class"],
        "classScore": row["class_score"],
        "classReason": row["class_reason"] if row["mm_per_px"] is None or badge.look.startswith("class") else None,
        "place": None if row["latitude"] is None else f"{row['latitude']:.5f}, {row['longitude']:.5f}",
        "corrections": row["corrections"],
        "warnings": row["warnings"],
    }


def _files_in(folder: Path, unused: list[str]) -> int:
    """Return one bit for each of the links whose file is there."""
    try:
        present = {file.name for file in folder.iterdir()}.difference(unused)
    except OSError:
        return 0
    return sum(1 << bit for bit, file in enumerate(_LINKS) if file in present)

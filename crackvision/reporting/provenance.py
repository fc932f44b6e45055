"""How a result was made: the methods behind the measurements, and the files and settings that went in."""

from pathlib import PureWindowsPath

from crackvision.reporting.display import Caption, Ruler
from crackvision.reporting.findings import Fact, scale_of
from crackvision.schema.edit_names import edit_name
from crackvision.schema.edits import Edit
from crackvision.schema.result import Result
from crackvision.structural import OBSERVATIONS
from crackvision.units import UnitSystem

DISCLAIMER = (
    "These findings come from what the surface shows. They aid the judgement of the responsible engineer and do not "
    "replace an inspection on site. Ranges in brackets are 90 % intervals, unless a method gives another basis."
)


def position_of(result: Result) -> str | None:
    """Word the camera's latitude and longitude, if the file has them."""
    if (position := result.image.position) is None:
        return None
    latitude = f"{abs(position.latitude):.5f}° {'NS'[position.latitude < 0]}"
    return f"{latitude}, {abs(position.longitude):.5f}° {'EW'[position.longitude < 0]}"


def identification(result: Result, caption: Caption) -> list[Fact]:
    member = result.provenance.settings.get("member") or {}
    observed = result.provenance.settings.get("observations") or ()
    cover, visit, described = (
        caption.cover,
        caption.visit,
        member.get("name") or member.get("kind", "").replace("_", " "),
    )
    facts = {
        "Firm": cover and cover.firm,
        "Client and job": cover and ", ".join(filter(None, [cover.client, cover.job])),
        "Member": visit.title if visit and visit.member else caption.member or str(described),
        "Date": (caption.date or (visit and visit.date) or "").replace("T", " "),
        "Taken (camera clock)": (result.image.taken_at or "").replace("T", " "),
        "Camera position": position_of(result),
        "Observed on site": "; ".join(OBSERVATIONS.get(name, name) for name in observed),
        "Notes": caption.notes,
    }
    return [(label, text) for label, text in facts.items() if text]


def methods(result: Result) -> list[str]:
    """Say how the measurements were made and what they assume. Each structural method states its own."""
    settings, drawing = result.provenance.settings, result.image.kind == "drawing"
    if settings.get("mask"):
        found = "The cracks are those of the user's mask."
    elif drawing:
        found = "The picture was read as a crack drawing: lines are cracks and filled zones are crushed concrete."
    else:
        detector = "a ridge filter" if settings.get("detector") == "ridge" else "a neural network"
        found = f"Cracks were found by {detector}. It can miss faint cracks and mistake other dark lines for cracks."
    items = [found, "Lengths follow each crack's smoothed centre line. Spacing is normal to a family of like cracks."]
    if drawing:
        items.append("The thickness of a drawn line is not a crack width, so none is measured.")
    else:
        items.append(
            "Widths are measured at the surface from the grey profile across the crack. Dirt, moisture and chipped "
            "edges make a crack look wider; deposits and paint make it look finer."
        )
    if result.scale is not None and result.scale.method in ("typed", "two_points", "distance", "laser"):
        items.append("The face is taken to be flat and square to the camera, with one scale throughout.")
    elif result.scale is not None:
        items.append("Perspective is corrected for one flat face. Anything outside that plane is measured wrongly.")
    if result.fractal is not None:
        items.append("Box counting and the Chhabra–Jensen spectrum use the centre lines (TxDOT 0-6919-1, chapter 5).")
    if "scene" in result.provenance.models:
        items.append(
            "A second network marks spalls, exposed bars and what is not the structure, where lines are ignored. "
            "A photograph shows neither the depth of a spall nor a bar's loss of section."
        )
    if any(close_up.status == "placed" for close_up in result.close_ups):
        items.append("Each width comes from the finest picture that shows its place, at the overview's scale.")
    if result.damage.shown_label is not None:
        items.append("The damage class comes from a trained model and holds only for members like its training set.")
    return items


def models(result: Result) -> list[Fact]:
    """List the trained models and filters. A mask or a drawing in the detector's place is not one."""
    return [
        (f"{role.capitalize()} model", "\n".join(filter(None, (model.get("name"), model.get("sha256")))))
        for role, model in result.provenance.models.items()
        if role != "detector" or model.get("name") not in ("mask", "drawing")
    ]


def provenance(result: Result, units: UnitSystem) -> list[Fact]:
    image, settings, ruler = result.image, result.provenance.settings, Ruler(units)
    scale = scale_of(result, units)
    if result.scale is not None:
        scale += f"; standard uncertainty {100 * result.scale.relative_uncertainty:.1f} %"
    if points := settings.get("scale"):
        scale += f"; {ruler.length(points['length_mm'])} between {_places([points['start'], points['end']])}"
    if size := settings.get("marker_size_mm"):
        scale += f"; marker side {ruler.length(size)}"
    if face := settings.get("face"):
        scale += (
            f"; {ruler.length(face['width_mm'])} by {ruler.length(face['height_mm'])} at {_places(face['corners'])}"
        )
    axis = settings.get("axis_deg")
    facts = {
        "Picture": f"{'Drawing' if image.kind == 'drawing' else 'Photograph'}, {image.width_px} × {image.height_px} px",
        "Picture's SHA-256": result.provenance.image_sha256,
        "Scale": scale,
        "Region": _places(settings.get("roi") or ()),
        "Mask": PureWindowsPath(settings.get("mask") or "").name,  # splits at either kind of slash
        "Mask pixels' SHA-256": settings.get("mask") and result.provenance.models["detector"].get("sha256"),
        "Sensitivity": "" if settings.get("mask") or image.kind == "drawing" else str(settings.get("sensitivity", "")),
        "Member's axis": "" if axis is None else f"{axis:g}° from the horizontal",
        "Crack state": settings.get("crack_state"),
        **{
            f"Close-up C{number}": "\n".join(filter(None, (one.name, one.reason, one.image_sha256)))
            for number, one in enumerate(result.close_ups, start=1)
        },
        **dict(models(result)),
        "Software": f"crackvision {result.provenance.version}",
    }
    return [(label, text) for label, text in facts.items() if text]


def edits(result: Result, units: UnitSystem) -> list[list[str]]:
    """Return the user's corrections, in the order that they were made: what, and where."""
    rows = []
    for edit in result.provenance.settings.get("edits") or ():
        what = edit_name(Edit.model_validate(edit), units)
        first, last = edit["points"][0], edit["points"][-1]
        rows.append([what, _places([first]) + ("" if first == last else f" to {_places([last])}")])
    return rows


def _places(points: list[list[float]] | tuple[()]) -> str:
    return ", ".join(f"({x:.0f}, {y:.0f})" for x, y in points)

"""Cracks and defects for other programs: DXF for CAD, GeoJSON for GIS, and LabelMe for correcting them."""

import base64
import hashlib
import json
import re
import textwrap
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats, Pixels
from crackvision.errors import InputError
from crackvision.files import atomic_path, write_json
from crackvision.imaging.region import FARTHEST
from crackvision.reporting import defects
from crackvision.reporting.crack_table import crack_record, label_of
from crackvision.reporting.display import Caption, Ruler, printable
from crackvision.reporting.legend import region_of
from crackvision.reporting.pictures import jpeg
from crackvision.schema.defects import defect_tag
from crackvision.schema.result import Result

_LABELS_AVOIDED = 200  # so that the time stays in step with the number of cracks
_APPLICATION = "CRACKVISION"
_LAYER_COLOURS = {
    "CRACKS_FLEXURAL": 5,
    "CRACKS_DIAGONAL": 1,
    "CRACKS_LONGITUDINAL": 3,
    "SPALLING": 30,
    "EXPOSED_BARS": 4,
    "DELAMINATION": 40,
    "PATCH": 90,
    "EFFLORESCENCE": 9,
    "RUST_STAINING": 34,
    "REGION": 8,
    "PHOTOGRAPHS": 150,
    "LABELS": 7,
    "NOTES": 8,
}
_LABELME_TOLERANCE_PX = 0.7


def on_face(result: Result, points: ArrayLike) -> Floats:
    """Turn picture points into millimetres on the face, or pixels without a scale, with y up."""
    places = np.asarray(points, float).reshape(-1, 2)
    if result.scale is not None:
        projected = np.column_stack([places, np.ones(len(places))]) @ np.array(result.scale.homography).T
        places = projected[:, :2] / projected[:, 2:]
    return places * (1, -1) + 0.0


def _about(result: Result, caption: Caption) -> dict[str, Any]:
    position = result.image.position
    return {
        "image": caption.name,
        "notes": caption.notes or None,
        "date": caption.date,
        "taken_at": result.image.taken_at,
        "camera_position": position.model_dump() if position else None,
        "image_sha256": result.provenance.image_sha256,
        "crackvision_version": result.provenance.version,
    }


def write_geojson(path: Path, result: Result, caption: Caption) -> None:
    """Write GeoJSON. The coordinates lie on the face, not on the globe, so the file names a local system."""
    unit = "px" if result.scale is None else "mm"
    system = 'LOCAL_CS["Picture",UNIT["pixel",1]]' if unit == "px" else 'LOCAL_CS["Face",UNIT["millimetre",0.001]]'
    picture = {"image": caption.name, "taken_at": result.image.taken_at}
    features: list[dict[str, Any]] = [
        {
            "type": "Feature",
            "id": crack.id,
            "geometry": {"type": "LineString", "coordinates": on_face(result, crack.points).round(3).tolist()},
            "properties": crack_record(crack, result) | {"kind": "crack"} | picture,
        }
        for crack in result.cracks
    ]
    features += [
        {
            "type": "Feature",
            "id": defect_tag(defect),
            "geometry": {"type": "Polygon", "coordinates": [_anticlockwise_ring(on_face(result, defect.outline))]},
            "properties": defects.record(defect) | picture,
        }
        for defect in defects.with_areas(result.defects, result)
    ]
    collection = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": system}},
        "properties": _about(result, caption) | {"units": unit, "axes": "x right, y up"},
        "features": features,
    }
    write_json(path, collection, indent=None)


def _anticlockwise_ring(outline: Floats) -> Any:
    """Close an outline, and turn it as RFC 7946 asks of a polygon's outside."""
    ring = outline if cv2.contourArea(outline.astype(np.float32), oriented=True) >= 0 else outline[::-1]
    return np.vstack([ring, ring[:1]]).round(3).tolist()


def write_dxf(path: Path, result: Result, caption: Caption) -> None:
    import ezdxf

    ruler = Ruler.for_result(result, "si")
    drawing = ezdxf.new("R2010", units=ezdxf.units.MM if ruler.scaled else 0)
    drawing.appids.add(_APPLICATION)
    drawing.styles.get("Standard").dxf.font = "arial.ttf"  # the default stroke font has only Latin letters
    for layer, colour in _LAYER_COLOURS.items():
        drawing.layers.add(layer, color=colour)
    space = drawing.modelspace()

    shapes = list(_dxf_shapes(result, ruler))
    if len(region := region_on_face(result)):
        space.add_lwpolyline(region.round(3).tolist(), "xy", close=True, dxfattribs={"layer": "REGION"})
    extent = np.vstack([region, *(shape.points for shape in shapes)])
    low, high = (extent.min(axis=0), extent.max(axis=0)) if len(extent) else np.array([[0, -1000.0], [1000.0, 0]])
    height = max(float((high - low).max()), 1) / 90
    labelled = np.empty((0, 2))
    for layer, points, closed, record, label in shapes:
        line = space.add_lwpolyline(points.round(3).tolist(), "xy", close=closed, dxfattribs={"layer": layer})
        line.set_xdata(_APPLICATION, [(1000, _dxf_pair(*pair)) for pair in record.items() if pair[1] is not None])
        if label:
            clear = _clear_place(points + height / 2, labelled, np.array([0.7 * len(label), 1.3]) * height)
            labelled = np.vstack([labelled[-_LABELS_AVOIDED:], clear])
            space.add_text(label, height=height, dxfattribs={"layer": "LABELS", "insert": clear.tolist()})

    about = _about(result, caption)
    if position := result.image.position:
        about["camera_position"] = f"{position.latitude:.5f}, {position.longitude:.5f}"
    lines = [f"{key}: {value}" for key, value in about.items() if value is not None]
    lines.append("Millimetres on the face." if ruler.scaled else "NO SCALE: the coordinates are pixels.")
    pieces = [piece for line in lines for piece in _dxf_lines(line)]
    for number, piece in enumerate(pieces, start=2):
        place = [low[0], low[1] - 1.7 * height * number]
        space.add_text(piece, height=height, dxfattribs={"layer": "NOTES", "insert": place})
    drawing.set_modelspace_vport(130 * height, ((low + high) / 2 - (0, 0.85 * height * len(pieces))).tolist())
    with atomic_path(path) as scratch:
        drawing.saveas(scratch)


def _clear_place(points: Floats, taken: Floats, size: Floats) -> Floats:
    """Return the point nearest the line's middle at which a label of this size is clear of the others, or clearest."""
    places = points[(np.array([0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95]) * len(points)).astype(int)]
    return places[(np.abs(places[:, None] - taken) / size).max(axis=2).min(axis=1, initial=1).argmax()]


class _Shape(NamedTuple):
    layer: str
    points: Floats
    closed: bool
    record: dict[str, Any]
    label: str


def _dxf_shapes(result: Result, ruler: Ruler) -> Iterator[_Shape]:
    for crack in result.cracks:
        gauge, label = Ruler(scaled=crack.width_mm is not None), label_of(crack)
        if width := gauge.of(crack, "width"):
            label += f": {gauge.bare_width(width.max, None if crack.is_gauged else width.max_interval)}"
        layer = f"CRACKS_{crack.type.upper()}"
        yield _Shape(layer, on_face(result, crack.points), False, crack_record(crack, result), label)
    for defect in defects.with_areas(result.defects, result):
        label = f"{defect_tag(defect)}: {ruler.area(defect.area_mm2 if ruler.scaled else defect.area_px)}"
        yield _Shape(defect.kind.upper(), on_face(result, defect.outline), True, defects.record(defect), label)
    for picture in result.close_ups:
        if picture.corners:
            yield _Shape("PHOTOGRAPHS", on_face(result, picture.corners), True, {"photograph": picture.name}, "")


def _dxf_pair(key: str, value: Any) -> str:
    """Word a key and its value as extended data, which holds one line of at most 255 bytes."""
    return " ".join(printable(f"{key}={value}").split()).encode()[:255].decode(errors="ignore")


def region_on_face(result: Result, *, otherwise: ArrayLike = ()) -> Floats:
    """Return the analysed region on the face; nothing if it reaches toward the horizon, where the face has no size."""
    corners = np.array(region_of(result) or otherwise, float).reshape(-1, 2)
    if result.scale is not None:
        *slopes, offset = result.scale.homography[2]
        if (corners @ slopes + offset < 1 / FARTHEST).any():
            corners = corners[:0]
    return on_face(result, corners)


def _dxf_lines(text: str) -> list[str]:
    """Split text into short lines in which CAD finds no control code, such as %%d, ^J, \\U+00B0 or a %<field>%."""

    lines = [piece for line in printable(text).splitlines() for piece in textwrap.wrap(line, 100)]
    plain = (re.sub(r"%(?=[%<])|\\(?=[UM]\+)", "\\g<0>\u200b", line) for line in lines)
    return [line.replace("^", "^ ") for line in plain]


def write_labelme(path: Path, result: Result, image: Pixels | None, caption: Caption) -> None:
    """Write a LabelMe file. It embeds the picture upright, and so opens whatever the camera's format and rotation."""
    if image is None:
        raise InputError(f"{caption.name}: the picture was moved or changed, and LabelMe needs it. Analyse it again.")
    if max(image.shape) > 65_000:
        raise InputError(f"{caption.name}: is too long to embed in a LabelMe file. Split it into parts.")
    shapes: list[dict[str, Any]] = [
        {
            "label": "crack",
            "points": _simplified(crack.points),
            "group_id": crack.id,
            "description": f"{crack.type}, {crack.source}",
            "shape_type": "linestrip",
            "flags": {},
        }
        for crack in result.cracks
    ]
    shapes += [
        {
            "label": defect.kind,
            "points": _simplified(defect.outline, closed=True),
            "group_id": None,
            "description": f"{defect_tag(defect)}, {defect.source}",
            "shape_type": "polygon",
            "flags": {},
        }
        for defect in sorted(result.defects, key=lambda defect: defect.kind != "spalling")  # bars lie on top
    ]
    document = {
        "version": "5.4.1",
        "flags": {},
        "shapes": shapes,
        "imagePath": caption.name.rsplit("/", 1)[-1],
        "imageData": base64.b64encode(jpeg(image, quality=92)).decode(),
        "imageHeight": result.image.height_px,
        "imageWidth": result.image.width_px,
        "crackvision": _about(result, caption) | {"shapes_sha256": _digest(shapes)},
    }
    set_aside_if_corrected(path)
    write_json(path, document)


def _simplified(points: ArrayLike, *, closed: bool = False) -> list[list[float]]:
    """Reduce a line to few enough vertices to drag by hand."""
    line = np.asarray(points, np.float32)
    kept = np.asarray(cv2.approxPolyDP(line, _LABELME_TOLERANCE_PX, closed)).reshape(-1, 2)
    if len(kept) < 2 + closed:
        kept = line if closed else line[[0, -1]]
    return kept.astype(float).round(2).tolist()


def _digest(shapes: Any) -> str:
    return hashlib.sha256(json.dumps(shapes, sort_keys=True).encode()).hexdigest()


def set_aside_if_corrected(path: Path) -> None:
    """Keep a file whose shapes have changed under its own name. LabelMe saves in place, so it is someone's work."""
    try:
        document = json.loads(path.read_bytes())
        if document["crackvision"]["shapes_sha256"] == _digest(document["shapes"]):
            return
    except FileNotFoundError:
        return
    except (OSError, ValueError, KeyError, TypeError):
        pass
    names = (path.with_stem(f"{path.stem}-corrected-{number}") for number in count(1))
    with atomic_path(next(name for name in names if not name.exists())) as scratch:
        scratch.write_bytes(path.read_bytes())

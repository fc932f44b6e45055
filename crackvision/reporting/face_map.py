"""The defect map of a face: its mosaic with the cracks by width band, the defects, a scale bar and the footprints."""

import io
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import cv2
import numpy as np
from PIL import Image

from crackvision.arrays import Floats, Pixels
from crackvision.errors import InputError
from crackvision.geometry.polylines import norms
from crackvision.geometry.records import Defect, DrawnArea, Point
from crackvision.imaging import read_picture
from crackvision.imaging.resizing import resized_to
from crackvision.interpretation.stations import held_widths
from crackvision.messages.worded import some
from crackvision.reporting import style
from crackvision.reporting.crack_table import by_importance, label_of
from crackvision.reporting.display import Ruler, round_below
from crackvision.reporting.document import Figure
from crackvision.reporting.exports import on_face
from crackvision.reporting.legend import AREAS, DEFECTS
from crackvision.reporting.pictures import jpeg, reduced_jpeg
from crackvision.schema.defects import DEFECT_NAMES, defect_tag
from crackvision.schema.faces import FaceSummary
from crackvision.schema.finding import finding
from crackvision.schema.result import Crack, Result, load_result
from crackvision.structural import parse_member
from crackvision.structural.condition_states import crack_limits_mm
from crackvision.units import UnitSystem, format_length, format_width, to_display, unit_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FOOTPRINT = "#1c5d8c"
_BAND_COLOURS = ("#19a7ce", "#ffd21f", "#d81b60", "#ffffff")  # three condition states, and no width
_WIDTH_IN, _TALLEST_IN = 7.0, 7.0
_MOST_LABELS = 30
_REPORT_PX = 1500


class Band(NamedTuple):
    """The stretches of crack whose width lies between two limits of the condition states."""

    label: str
    colour: str
    paths: list[Floats]


def width_bands(result: Result, units: UnitSystem) -> list[Band]:
    """Sort every stretch of the cracks into its band of width, the finest first and those with no width last."""
    member = result.provenance.settings.get("member")
    limits = crack_limits_mm(bool(member and parse_member(member).prestressed))
    fine, wide = (format_width(limit, units) for limit in limits)
    labels = f"Under {fine}", f"{fine} to {wide}", f"Over {wide}", "Width not measured" if result.scale else "Crack"
    bands = [Band(label, colour, []) for label, colour in zip(labels, _BAND_COLOURS, strict=True)]
    for crack in result.cracks:
        points, widths, start = np.array(crack.points), _widths_mm(crack), 0
        for band, run in groupby(np.where(np.isnan(widths), 3, np.searchsorted(limits, widths)).tolist()):
            stop = start + len(list(run))
            bands[band].paths.append(points[max(start - 1, 0) : stop + 1])
            start = stop
    return [band for at, band in enumerate(bands) if band.paths or (result.scale and at < len(limits) + 1)]


def _widths_mm(crack: Crack) -> Floats:
    if crack.width_mm is None:
        return np.full(len(crack.points), np.nan)
    widths = np.minimum(held_widths(np.array(crack.assessed_widths_mm(), float)), crack.width_mm.max)
    if crack.widest_at:  # so that the band that rates the crack always shows
        row, reach = int(np.argmin(np.hypot(*(np.array(crack.points) - crack.widest_at).T))), len(widths) // 50 + 1
        widths[max(row - reach, 0) : row + reach] = crack.width_mm.max
    return widths


def coloured_defects(result: Result) -> list[tuple[Defect | DrawnArea, str]]:
    """Return the spalls, then the bars that lie in them, then the drawn areas, each with its colour."""
    colours = {kind: "#{:02x}{:02x}{:02x}".format(*colour) for kind, colour in (DEFECTS | AREAS).items()}
    ordered: list[Defect | DrawnArea] = [
        *sorted(result.defects, key=lambda defect: defect.kind != "spalling"),
        *result.areas,
    ]
    return [(defect, colours[defect.kind]) for defect in ordered]


def map_display(result: Result, units: UnitSystem) -> dict[str, Any]:
    """Return what the page draws over the mosaic, in pixels of the map."""
    ruler = Ruler.for_result(result, units)
    cracks = [
        {
            "label": label_of(crack),
            "point": _label_place(crack),
            "width": Ruler(units).width(crack.width_mm.max) if crack.width_mm else None,
            "length": ruler.length(ruler.of(crack, "length")),
        }
        for crack in by_importance(result)
    ]
    defects = [
        {
            "label": defect_tag(defect),
            "name": DEFECT_NAMES[defect.kind],
            "colour": colour,
            "outline": defect.outline,
            "area": ruler.area(defect.area_mm2 if ruler.scaled else defect.area_px),
        }
        for defect, colour in coloured_defects(result)
    ]
    bands = [
        {"label": label, "colour": colour, "paths": [path.round(1).tolist() for path in paths]}
        for label, colour, paths in width_bands(result, units)
    ]
    return {
        "size": (result.image.width_px, result.image.height_px),
        "mm_per_px": result.scale and result.scale.mm_per_px,
        "finding": finding(result, units, reader="page"),
        "bands": bands,
        "cracks": cracks,
        "defects": defects,
        "footprints": [{"label": tag, "point": place.tolist()} for tag, place in _footprint_tags(result)],
    }


def _label_place(crack: Crack) -> Point:
    return crack.widest_at or crack.points[len(crack.points) // 2]


def draw_map(result: Result, mosaic: Pixels, units: UnitSystem, *, dpi: int = 250) -> bytes:
    """Return the map as a JPEG. Its axes give the place along the member, and its footprints are numbered."""
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Polygon
    from matplotlib.patheffects import withStroke

    rows, columns = result.image.height_px, result.image.width_px
    figure = style.new_figure(_WIDTH_IN, min(0.92 * _WIDTH_IN * rows / columns + 0.95, _TALLEST_IN))
    axes = figure.add_subplot()
    unit = to_display(1.0, "length", units) if result.scale else 1.0

    def placed(points: Any) -> Floats:
        return on_face(result, points) * unit

    (left, top), (right, bottom) = placed([(-0.5, -0.5), (columns - 0.5, rows - 0.5)])
    _fill_with(axes, mosaic)
    handles: dict[str, Any] = {}
    for picture, (tag, place) in zip(result.close_ups, _footprint_tags(result), strict=True):
        corners = placed(picture.corners)
        handles["Photograph"] = axes.add_patch(Polygon(corners, fill=False, ec=FOOTPRINT, lw=0.5, ls=(0, (4, 2))))
        _label(axes, tag, placed(place)[0], FOOTPRINT)
    for defect, colour in coloured_defects(result):
        outline = placed(defect.outline)
        handles[DEFECT_NAMES[defect.kind]] = axes.add_patch(Polygon(outline, fc=f"{colour}44", ec=colour, lw=1))
    cased = [withStroke(linewidth=1.9, foreground=style.INK)]
    for band in width_bands(result, units):
        paths = [placed(path) for path in band.paths]
        axes.add_collection(LineCollection(paths, colors=band.colour, linewidths=1.1, path_effects=cased))
        handles[band.label] = axes.plot([], [], color=band.colour, lw=1.1, path_effects=cased)[0]
    for defect, _ in sorted(coloured_defects(result), key=lambda pair: -pair[0].area_px)[:_MOST_LABELS]:
        _label(axes, defect_tag(defect), max(placed(defect.outline), key=lambda point: point[1]), style.INK, (0, 5))
    for crack in by_importance(result)[:_MOST_LABELS]:
        width = f": {Ruler(units).width(crack.width_mm.max)}" if crack.width_mm else ""
        place = placed(_label_place(crack))[0]
        _label(axes, label_of(crack) + width, place, style.INK, (5 + 2 * len(width), 0))

    axes.set(xlim=(left, right), ylim=(bottom, top))
    if result.scale:
        axes.set_xlabel(unit_label("length", units))
        _scale_bar(axes, round_below((right - left) / 5), unit, units)
    else:
        axes.set(xticks=[], yticks=[], xlabel="No scale")
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=5, frameon=False, fontsize=7)
    with Image.open(io.BytesIO(style.encode(figure, "tiff", dpi=dpi))) as drawn:
        return jpeg(drawn.convert("RGB"), quality=82, sharp_colours=True)


def _fill_with(axes: "Axes", picture: Pixels) -> None:
    """Show a picture over the whole of the axes. `imshow` would resample it in floating point, which is slow."""
    from matplotlib.image import AxesImage
    from matplotlib.transforms import IdentityTransform

    class Backdrop(AxesImage):
        def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
            left, bottom, right, top = map(round, axes.bbox.extents)
            shape = max(top - bottom, 1), max(right - left, 1)
            shown = resized_to(picture, shape, enlarging=cv2.INTER_CUBIC, is_exact=False)
            return cv2.cvtColor(shown[::-1], cv2.COLOR_RGB2RGBA), left, bottom, IdentityTransform()

    backdrop = Backdrop(axes, extent=(0, 1, 0, 1), in_layout=False)
    backdrop.set_data(picture[:1, :1])  # an image without data is not drawn
    axes.add_image(backdrop)
    axes.set_aspect("equal")


def map_figure(root: Path, face: FaceSummary, units: UnitSystem) -> Figure | None:
    """Return a face's map for a report, or None if its files in the inspection's folder cannot be read."""
    try:
        if face.units == units:
            content = reduced_jpeg((root / face.map_file).read_bytes(), _REPORT_PX, quality=75)
        else:
            mosaic = read_picture(root / face.mosaic_file).rgb
            content = draw_map(load_result(root / face.result_file), mosaic, units, dpi=round(_REPORT_PX / _WIDTH_IN))
    except (OSError, InputError):
        return None
    names = [f"{footprint_tag(at)} {name.rpartition('/')[2]}" for at, name in enumerate(face.pictures)]
    start = "" if face.along_mm is None else f", from {format_length(face.along_mm, units)} along the member"
    return Figure(content, f"Defect map of {face.title}{start}. Photographs: {some(names, 20)}") if content else None


def footprint_tag(index: int) -> str:
    """Return the mark of a face's photograph, by its place among the result's close-ups."""
    return f"P{index + 1}"


def _footprint_tags(result: Result) -> Iterator[tuple[str, Floats]]:
    """Yield each photograph's mark, and the place just inside a corner that is clearest of damage and other marks."""
    lines = [*(crack.points for crack in result.cracks), *(defect.outline for defect in result.defects)]
    middle = result.image.width_px / 2, result.image.height_px / 2
    taken = np.array([middle, *(point for line in lines for point in line[::10])])
    for index, picture in enumerate(result.close_ups):
        corners = np.array(picture.corners)
        places = corners + 0.08 * (corners.mean(axis=0) - corners)
        place = max(places, key=lambda place: norms(taken - place).min())
        taken = np.vstack([taken, place])
        yield footprint_tag(index), place


def _label(axes: "Axes", text: str, place: Floats, colour: str, offset: tuple[float, float] = (0, 0)) -> None:
    box = {"boxstyle": "round,pad=0.15", "fc": "#ffffffd8", "ec": "none"}
    looks: dict[str, Any] = {"fontsize": 6, "color": colour, "ha": "center", "va": "center", "in_layout": False}
    axes.annotate(text, (place[0], place[1]), offset, textcoords="offset points", bbox=box, **looks)


def _scale_bar(axes: "Axes", length: float, unit: float, units: UnitSystem) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    text, looks = format_length(length / unit, units), {"size": 6}
    bar = AnchoredSizeBar(axes.transData, length, text, "lower right", size_vertical=length / 40, fontproperties=looks)
    bar.patch.set(alpha=0.85, edgecolor="none")
    axes.add_artist(bar)

"""A face's result. It is that of one large picture, the map, whose close-ups are the photographs."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from crackvision import __version__
from crackvision.faces.courses import find_courses
from crackvision.faces.cracks import measure_course
from crackvision.faces.defects import join_defects
from crackvision.faces.layout import Layout, View
from crackvision.faces.numbering import Numbering
from crackvision.geometry.measurement import extent_of, measure_pattern
from crackvision.geometry.polylines import norms, path_length
from crackvision.geometry.records import Crack, Defect, DrawnArea, Quality
from crackvision.imaging.scale import jacobian
from crackvision.interpretation.cautions import measurement_cautions
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.gauges import apply_gauges
from crackvision.interpretation.readings import axis_of
from crackvision.interpretation.selection import is_minor
from crackvision.pipeline.checks import member_of
from crackvision.pipeline.concluding import conclude, with_messages
from crackvision.schema.details import CloseUp
from crackvision.schema.edits import Edit
from crackvision.schema.result import Damage, Doubt, ImageInfo, Provenance, Result
from crackvision.schema.settings import Settings


def face_result(layout: Layout, name: str, numbering: Numbering, along_mm: float | None = None) -> Result:
    """Measure and assess the face. `along_mm` is where the map starts along the member."""
    views, settings = layout.views, _settings(layout)
    axis_deg = axis_of(member_of(settings), settings)
    is_outlined = all(view.photograph.settings.roi or view.photograph.settings.face for view in views)
    framing = Framing(layout.scale(along_mm, axis_deg), layout.region, is_outlined, [])

    courses = sorted(find_courses(views), key=lambda course: -path_length(course.points))
    numbers = numbering.numbers("cracks", [("", course.points) for course in courses], layout)
    cracks = [measure_course(course, number, layout, axis_deg) for course, number in zip(courses, numbers, strict=True)]
    readings = [_on_nearest_crack(edit, cracks) for edit in settings.edits]
    apply_gauges(cracks, readings, layout.shape)  # whatever it has to say, the gauged picture has said
    defects, areas = join_defects(layout, framing.face)
    by_kind: dict[str, Sequence[Defect | DrawnArea]] = {"defects": defects, "areas": areas}
    for what, found in by_kind.items():
        shapes = [(one.kind, np.array(one.outline)) for one in found]
        for one, number in zip(found, numbering.numbers(what, shapes, layout), strict=True):
            one.id = number
    for defect in defects:  # without a scale, a larger view must not turn a picture's spall into a chip
        defect.minor = is_minor(defect, framing) and not defect.has_entries if framing.scale else defect.minor

    close_ups = [_footprint(view, layout) for view in views]
    finest_px = max((one.smallest_width_px for one in close_ups if one.smallest_width_px), default=None)
    digests = sorted(view.photograph.result.provenance.image_sha256 for view in views)
    measured = Result(
        finding="",
        warnings=[],
        assessments={},
        summary={},
        provenance=Provenance(
            version=__version__,
            image_sha256=hashlib.sha256("".join(digests).encode()).hexdigest(),
            models=views[0].photograph.result.provenance.models,
            settings=settings.model_dump(mode="json"),
        ),
        image=ImageInfo(name=name, width_px=layout.shape[1], height_px=layout.shape[0], kind="photo"),
        scale=framing.describe(),
        quality=Quality(smallest_width_px=finest_px, smallest_width_mm=_in_mm(finest_px, layout)),
        cracks=cracks,
        pattern=measure_pattern(
            cracks, _junctions(cracks, views), framing.face, extent_of(layout.shape, layout.region.mask)
        ),
        fractal=None,
        damage=max((view.photograph.result.damage for view in views), key=_class_rank),
        defects=sorted(defects, key=lambda defect: defect.id),
        areas=sorted(areas, key=lambda area: area.id),
        doubts=[_carried(doubt, view, cracks) for view in views for doubt in view.photograph.result.doubts],
        close_ups=close_ups,
    )
    result = conclude(measured, framing, settings)
    return with_messages(result, [*measurement_cautions(result), *layout.messages])


def _settings(layout: Layout) -> Settings:
    """Return what was said of the member in any picture, with the region and the gauge readings on the map."""
    own = [view.photograph.settings for view in layout.views]
    said = {
        name: next(filter(None, (getattr(one, name) for one in own)), None)
        for name in ("member", "crack_state", "cause")
    }
    readings = [
        Edit(action="gauge", points=view.on_map([gauge.point]).tolist(), width_mm=gauge.width_mm)
        for view in layout.views
        for crack in view.photograph.result.cracks
        for gauge in crack.gauges
    ]
    return Settings(
        **said,
        axis_deg=next(
            (_axis_on_map(view) for view in layout.views if view.photograph.settings.axis_deg is not None), None
        ),
        observations=tuple(dict.fromkeys(name for one in own for name in one.observations)),
        roi=layout.region.outline.tolist(),
        edits=tuple(sorted(readings, key=lambda edit: edit.width_mm or 0)),  # of two at one place, the last counts
    )


def _on_nearest_crack(reading: Edit, cracks: Sequence[Crack]) -> Edit:
    """Move a gauge reading on to the crack as the sharpest picture drew it, so that no error of placing can lose it."""
    points = [point for crack in cracks for point in crack.points] or reading.points
    return reading.model_copy(update={"points": (min(points, key=lambda point: math.dist(point, reading.points[0])),)})


def _axis_on_map(view: View) -> float:
    angle, centre = math.radians(view.photograph.settings.axis_deg or 0), np.array(view.photograph.size) / 2
    local = jacobian(view.homography, centre)
    if scale := view.photograph.own_scale:  # the axis is then an angle on the picture's own rectified face
        local = local @ np.linalg.inv(jacobian(np.array(scale.homography), centre))
    across, down = local @ (math.cos(angle), -math.sin(angle))
    return math.degrees(math.atan2(-down, across)) % 180


def _class_rank(damage: Damage) -> tuple[int, int]:
    """Rank a photograph's class. The face takes the worst, since the classifiers have never seen a mosaic."""
    return damage.severity or 0, list(damage.probabilities).index(damage.shown_label) if damage.shown_label else -1


def _in_mm(pixels: float | None, layout: Layout) -> float | None:
    return pixels * layout.mm_per_px if pixels and layout.mm_per_px else None


def _footprint(view: View, layout: Layout) -> CloseUp:
    photograph, finest_px = view.photograph, view.photograph.result.quality.smallest_width_px
    finest_px = finest_px and finest_px * view.pixel
    return CloseUp(
        name=photograph.name,
        status="placed",
        corners=view.outline.round(2).tolist(),
        homography=view.homography.tolist(),
        width_px=photograph.size[0],
        height_px=photograph.size[1],
        image_sha256=photograph.result.provenance.image_sha256,
        placed_by="points" if view.by_hand else "features",
        error_px=round(view.error_px * view.pixel, 2),
        magnification=round(1 / view.pixel, 3),
        smallest_width_px=finest_px,
        smallest_width_mm=_in_mm(finest_px, layout),
    )


def _junctions(cracks: Sequence[Crack], views: Sequence[View]) -> int:
    """Estimate the junctions, by as many for each length of crack as the pictures show."""
    patterns = [(view.photograph.result.pattern, view.pixel) for view in views]
    seen_px = sum(pattern.total_length_px * pixel for pattern, pixel in patterns)
    once = sum(crack.length_px for crack in cracks) / max(seen_px, 1e-9)
    return round(once * sum(pattern.junctions for pattern, _ in patterns))


def _carried(doubt: Doubt, view: View, cracks: Sequence[Crack]) -> Doubt:
    place, number = view.on_map([doubt.point])[0], None
    if doubt.crack_id is not None and cracks:
        number = min(cracks, key=lambda crack: norms(np.array(crack.points) - place).min()).id
    return doubt.model_copy(update={"point": tuple(place.round(1).tolist()), "crack_id": number}, deep=True)

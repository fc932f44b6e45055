"""The crack pattern as a whole: its fractal spectrum and its damage class."""

from dataclasses import asdict

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.classifier import CrackMap, classify, load_model, read_surface
from crackvision.classifier.surface import Surface
from crackvision.detection.record import Detection
from crackvision.fractal import analyze_pattern
from crackvision.geometry.centre_lines import CentreLine
from crackvision.imaging.region import Mask, rectify
from crackvision.interpretation.framing import Framing
from crackvision.schema.result import Damage, Fractal
from crackvision.schema.settings import Settings

_LARGEST_RASTER_PX = 2048
_SMALLEST_WALL_MM = 400


def upright_map(
    rgb: NDArray[np.uint8], mask: Mask, detection: Detection, framing: Framing, settings: Settings
) -> tuple[CrackMap, Surface | None]:
    """The pattern seen square on; and what else the face shows, unless it is a drawing or the user gave a mask."""
    surface = (
        read_surface(rgb, mask, framing.region.mask) if detection.kind == "photo" and settings.mask is None else None
    )
    crushed = detection.crushed if surface is None else surface.hollows
    lines = rectify(mask, framing.region.outline, framing.rectifying)
    if crushed is None or not crushed.any():
        return CrackMap(lines, np.zeros_like(lines)), surface
    return CrackMap(lines, rectify(framing.region.within(crushed), framing.region.outline, framing.rectifying)), surface


def fractal_of(cracks: list[CentreLine], framing: Framing) -> Fractal | None:
    """Of the centre lines, seen square on. Box sizes are in the picture's pixels."""
    if not cracks:
        return None
    unit = 1.0 if framing.scale is None else float(framing.scale.mm_per_px(framing.region.centre[None])[0])
    paths = [framing.on_face(crack.points) / unit for crack in cracks]
    points = np.concatenate(paths)
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    shrink = max(float(extent.max()) / _LARGEST_RASTER_PX, 1.0)
    canvas = np.zeros((extent[::-1] / shrink).astype(int) + 2, np.uint8)
    cv2.polylines(canvas, [np.rint((path - low) / shrink).astype(np.int32) for path in paths], False, 1)
    if (spectrum := analyze_pattern(canvas.view(np.bool_))) is None:
        return None
    return Fractal.model_validate(asdict(spectrum) | {"box_sizes": [size * shrink for size in spectrum.box_sizes]})


def damage_of(
    rgb: NDArray[np.uint8],
    mask: Mask,
    detection: Detection,
    framing: Framing,
    settings: Settings,
    member_kind: str | None,
) -> tuple[Damage, list[str]]:
    """The class, and warnings about it."""
    crack_map, surface = upright_map(rgb, mask, detection, framing, settings)
    damage = Damage.model_validate(asdict(classify(crack_map, load_model(settings.model))))
    if settings.model is None and damage.label is not None:
        objection = _wall_model_objection(member_kind, framing) or (surface.objection if surface else None)
        if objection:
            damage.in_domain, damage.reason = False, objection
    return damage, [surface.caution] if surface and surface.caution and damage.in_domain else []


def _wall_model_objection(member_kind: str | None, framing: Framing) -> str | None:
    """Why the shipped model does not hold here, whatever the pattern looks like."""
    if member_kind not in (None, "wall"):
        return f"The model learned from whole shear walls, and this member is a {member_kind}."
    if framing.scale is not None:
        side = float(np.ptp(framing.on_face(framing.region.outline), axis=0).max())
        if side < _SMALLEST_WALL_MM:
            return f"The model learned from whole shear walls, and this picture shows only {side:.0f} mm of a face."
    return None

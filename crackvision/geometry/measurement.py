"""From centre lines to measured cracks and their pattern; `measure` takes a mask through all the steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from crackvision.arrays import Floats, Grey, Mask
from crackvision.errors import InputError
from crackvision.geometry.centre_lines import CentreLine, as_traces, find_centre_lines
from crackvision.geometry.face import Face
from crackvision.geometry.pattern import ROSE_BINS, crack_inclinations, crack_type, find_families, rose
from crackvision.geometry.polylines import path_lengths
from crackvision.geometry.quality import judge_quality
from crackvision.geometry.records import Crack, Pattern, Quality, Width
from crackvision.geometry.runs import Runs
from crackvision.geometry.tracing import Traces
from crackvision.geometry.widths import CALIBRATION, WidthEstimates, estimate_widths, thin_crack_darkness


@dataclass(frozen=True)
class Measurement:
    cracks: list[Crack]
    pattern: Pattern
    quality: Quality


@dataclass(frozen=True)
class Extent:
    """The part of a picture that is analysed."""

    places: Floats  # points spread evenly over it
    area_px: float


def measure(
    mask: Mask,
    rgb: NDArray[np.uint8] | None,
    *,
    homography: ArrayLike | None = None,
    scale_uncertainty: float = 0.0,
    axis_deg: float = 0.0,
    region: Mask | None = None,
    keep_all: bool = False,
) -> Measurement:
    """Measure the cracks that `mask` marks in the photograph `rgb`, or in a drawing, without widths, if it is None.

    `homography` takes pixels to millimetres on the face; with it, inclinations and `axis_deg`, the member's axis, are
    angles on the face. `scale_uncertainty` is the scale's relative standard deviation. `region` is a mask of the
    part of the picture to analyse. `keep_all` keeps marks that are too small to be cracks.
    """
    mask, region = _checked(mask, rgb, region)
    face = None if homography is None else Face(np.asarray(homography, float))
    grey = None if rgb is None else to_grey(rgb)
    lines, junctions = find_centre_lines(mask if region is None else mask & region, grey, keep_all=keep_all)
    darkness, extent = darkness_inside(lines), extent_of(mask.shape, region)
    cracks = measure_lines(lines, darkness, face, scale_uncertainty=scale_uncertainty, axis_deg=axis_deg)
    quality = Quality() if grey is None else quality_on(face, extent, measure_quality(grey, region, lines, darkness))
    return Measurement(cracks, measure_pattern(cracks, len(junctions), face, extent), quality)


def _checked(mask: Mask, rgb: NDArray[np.uint8] | None, region: Mask | None) -> tuple[Mask, Mask | None]:
    mask = np.ascontiguousarray(mask, bool)
    if mask.ndim != 2 or not mask.size:
        raise InputError(f"The mask has shape {mask.shape}. Give one value for each pixel of the picture.")
    if rgb is not None and (rgb.shape != (*mask.shape, 3) or rgb.dtype != np.uint8):
        raise InputError(f"The picture is {rgb.dtype} of shape {rgb.shape}. Give 8-bit RGB of the mask's {mask.shape}.")
    if region is None:
        return mask, None
    region = np.ascontiguousarray(region, bool)
    if region.shape != mask.shape or not region.any():
        raise InputError("The region covers no part of the picture. Give one that lies inside it.")
    return mask, region


def to_grey(rgb: NDArray[np.uint8]) -> Grey:
    return np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.uint8)


def extent_of(shape: tuple[int, ...], region: Mask | None) -> Extent:
    if region is None:
        rows, columns = (np.indices((64, 64)).reshape(2, -1) + 0.5) * np.array(shape[:2])[:, None] / 64 - 0.5
        return Extent(np.column_stack([columns, rows]), shape[0] * shape[1])
    count = int(np.count_nonzero(region))
    stride = max(int(count**0.5 / 64), 1)
    rows, columns = np.nonzero(region[stride // 2 :: stride, stride // 2 :: stride])
    if not len(rows):  # a sliver that falls between the samples
        (rows, columns), stride = np.nonzero(region), 1
    return Extent(np.column_stack([columns, rows]).astype(float) * stride + stride // 2, count)


def darkness_inside(lines: Sequence[CentreLine]) -> float:
    """Estimate how dark the inside of a thin crack is in this photograph, going by its wider ones."""
    if not lines:
        return CALIBRATION.darkness
    traces, fits = as_traces(lines)
    return thin_crack_darkness(traces, fits, traces.clear)


def measure_quality(grey: Grey, region: Mask | None, lines: Sequence[CentreLine], darkness: float) -> Quality:
    """Estimate the blur, the noise and the smallest detectable width, in pixels."""
    on_cracks = np.concatenate([np.empty((0, 2)), *(line.points for line in lines)])
    return judge_quality(grey, region, on_cracks, darkness=darkness)


def quality_on(face: Face | None, extent: Extent, quality: Quality) -> Quality:
    """Add the smallest width in millimetres, which must hold for a crack in any direction over most of the region."""
    if face is None or quality.smallest_width_px is None:
        return quality.model_copy()
    scale = float(np.quantile(face.coarsest_scales(extent.places[:: len(extent.places) // 256 + 1]), 0.75))
    return quality.model_copy(update={"smallest_width_mm": quality.smallest_width_px * scale})


def measure_lines(
    lines: Sequence[CentreLine], darkness: float, face: Face | None, *, scale_uncertainty: float, axis_deg: float
) -> list[Crack]:
    """Measure one crack for each line. `darkness` is that of `darkness_inside`."""
    if not lines:
        return []
    traces, fits = as_traces(lines)
    runs = traces.runs
    estimates = estimate_widths(traces, fits, traces.clear, thin_darkness=darkness) if traces.clear.any() else None
    on_face = traces.points if face is None else face.project(traces.points)
    points = list(zip(*np.round(traces.points, 2).T.tolist(), strict=True))
    lengths_mm = [None] * len(runs) if face is None else path_lengths(on_face, runs).tolist()
    in_px, in_mm = _widths(traces, estimates), _widths(traces, None)
    if estimates is not None and face is not None:
        in_mm = _widths(traces, estimates.scaled(face.width_scales(traces.points, runs), scale_uncertainty))
    angles, lengths = crack_inclinations(on_face, runs).tolist(), traces.lengths.tolist()
    return [
        Crack(
            id=line.id,
            points=path,
            length_px=lengths[index],
            length_mm=lengths_mm[index],
            inclination_deg=angles[index],
            type=line.type or crack_type(angles[index], axis_deg),
            width_px=px.width,
            width_mm=mm.width,
            widths_px=px.along,
            widths_mm=mm.along,
            widest_at=points[(mm if mm.width else px).widest] if px.width else None,
            source=line.source,
            type_is_set=line.type is not None,
            no_width=line.no_width,
            confidence=line.confidence,
            mark=line.mark,
            entered_state=line.entered_state,
        )
        for index, (line, path, px, mm) in enumerate(zip(lines, runs.split(points), in_px, in_mm, strict=True))
    ]


class _Widths(NamedTuple):
    along: list[float | None]
    width: Width | None = None
    widest: int = 0


def _widths(traces: Traces, estimates: WidthEstimates | None) -> list[_Widths]:
    along, summaries = np.full(len(traces.points), None), {}
    if estimates is not None:
        along[estimates.rows], summaries = np.round(estimates.widths, 4), estimates.summaries()
    return [
        _Widths(widths, *summaries[index]) if index in summaries else _Widths([])
        for index, widths in enumerate(traces.runs.split(along.tolist()))
    ]


def measure_pattern(cracks: Sequence[Crack], junctions: int, face: Face | None, extent: Extent) -> Pattern:
    families, fractions = [], [0.0] * ROSE_BINS
    if cracks:
        runs = Runs([len(crack.points) for crack in cracks])
        points = np.array([point for crack in cracks for point in crack.points])
        on_face = points if face is None else face.project(points)
        families = find_families(cracks, runs.split(points), None if face is None else runs.split(on_face))
        fractions = rose(on_face, runs)
    area_mm = None if face is None else extent.area_px * float(face.pixel_areas(extent.places).mean())
    spaced = next((family for family in families if family.spacing_px or family.spacing_mm), None)
    widest = max((crack.width_mm for crack in cracks if crack.width_mm), key=lambda width: width.max, default=None)
    length_px = float(sum(crack.length_px for crack in cracks))
    length_mm = float(sum(crack.length_mm or 0 for crack in cracks))
    return Pattern(
        crack_count=len(cracks),
        total_length_px=length_px,
        total_length_mm=None if face is None else length_mm,
        spacing_px=spaced.spacing_px if spaced else None,
        spacing_mm=spaced.spacing_mm if spaced else None,
        max_width_px=max((crack.width_px.max for crack in cracks if crack.width_px), default=None),
        max_width_mm=widest.max if widest else None,
        max_width_interval_mm=widest.max_interval if widest else None,
        density_per_px=length_px / extent.area_px,
        density_per_mm=length_mm / area_mm if area_mm else None,
        junctions=junctions,
        crushed_fraction=0.0,  # lines cannot show it
        rose=fractions,
        families=families,
    )

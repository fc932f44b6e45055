"""The steps from a mask to a `Measurement`."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from crackvision.errors import InputError
from crackvision.geometry.centring import centre_traces, read_traces
from crackvision.geometry.face import Face
from crackvision.geometry.pattern import ROSE_BINS, crack_inclinations, crack_type, find_families, rose
from crackvision.geometry.polylines import path_lengths
from crackvision.geometry.quality import judge_quality
from crackvision.geometry.records import Crack, Measurement, Pattern, Quality, Width
from crackvision.geometry.runs import Floats
from crackvision.geometry.tracing import Traces, trace_cracks
from crackvision.geometry.widths import CALIBRATION, Gauging, gauge_cracks

Mask = NDArray[np.bool_]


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
    angles on the face. `scale_uncertainty` is the scale's relative deviation. `region` is a mask of the part of the
    picture to analyse. `keep_all` keeps marks that are too small to be cracks.
    """
    mask, region = _checked(mask, rgb, region)
    face = None if homography is None else Face(np.asarray(homography, float))
    traces, junctions = trace_cracks(mask if region is None else mask & region, keep_all=keep_all)
    places, share = _spread_over(mask.shape, region)

    grey = None if rgb is None else np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.uint8)
    cracks, gauging, darkness = [], None, CALIBRATION.darkness
    if traces is not None:
        traces = traces if grey is None else centre_traces(grey, traces)
        traces = traces.of(np.argsort(-traces.lengths, kind="stable"))
        if grey is not None:
            gauging, darkness = gauge_cracks(traces, *read_traces(grey, traces))
        cracks = _cracks(traces, gauging, face, scale_uncertainty, axis_deg)

    quality = Quality()
    if grey is not None:
        on_cracks = np.empty((0, 2)) if traces is None else traces.points
        quality = _on_face(judge_quality(grey, region, on_cracks, darkness=darkness), face, places)
    area_px = share * mask.size
    area_mm = None if face is None else area_px * float(face.pixel_areas(places).mean())
    return Measurement(cracks, _pattern(cracks, traces, face, junctions, area_px, area_mm), quality)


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


def _spread_over(shape: tuple[int, ...], region: Mask | None) -> tuple[Floats, float]:
    """Points spread evenly over the region, and its share of the picture."""
    if region is None:
        rows, columns = (np.indices((64, 64)).reshape(2, -1) + 0.5) * np.array(shape)[:, None] / 64 - 0.5
        return np.column_stack([columns, rows]), 1.0
    count = np.count_nonzero(region)
    stride = max(int(count**0.5 / 64), 1)
    rows, columns = np.nonzero(region[stride // 2 :: stride, stride // 2 :: stride])
    if not len(rows):  # a sliver that falls between the samples
        (rows, columns), stride = np.nonzero(region), 1
    return np.column_stack([columns, rows]).astype(float) * stride + stride // 2, count / region.size


def _on_face(quality: Quality, face: Face | None, places: Floats) -> Quality:
    """The smallest width must hold for a crack in any direction, over most of the region."""
    if face is None or quality.smallest_width_px is None:
        return quality
    scale = float(np.quantile(face.coarsest_scales(places[:: len(places) // 256 + 1]), 0.75))
    return replace(quality, smallest_width_mm=quality.smallest_width_px * scale)


def _cracks(
    traces: Traces, gauging: Gauging | None, face: Face | None, scale_uncertainty: float, axis_deg: float
) -> list[Crack]:
    runs = traces.runs
    on_face = traces.points if face is None else face.project(traces.points)
    points = list(zip(*np.round(traces.points, 2).T.tolist(), strict=True))
    lengths_mm = [None] * len(runs) if face is None else path_lengths(on_face, runs).tolist()
    in_px, in_mm = _widths(traces, gauging), _widths(traces, None)
    if gauging is not None and face is not None:
        in_mm = _widths(traces, gauging.scaled(face.width_scales(traces.points, runs), scale_uncertainty))
    angles, lengths = crack_inclinations(on_face, runs).tolist(), traces.lengths.tolist()
    return [
        Crack(
            id=index + 1,
            points=path,
            length_px=lengths[index],
            length_mm=lengths_mm[index],
            inclination_deg=angles[index],
            type=crack_type(angles[index], axis_deg),
            width_px=px.width,
            width_mm=mm.width,
            widths_px=px.along,
            widths_mm=mm.along,
            widest_at=points[(mm if mm.width else px).widest] if px.width else None,
        )
        for index, (path, px, mm) in enumerate(zip(runs.split(points), in_px, in_mm, strict=True))
    ]


class _Widths(NamedTuple):
    along: list[float | None]
    width: Width | None = None
    widest: int = 0


def _widths(traces: Traces, gauging: Gauging | None) -> list[_Widths]:
    along, summaries = np.full(len(traces.points), None), {}
    if gauging is not None:
        along[gauging.rows], summaries = np.round(gauging.widths, 4), gauging.summaries()
    return [
        _Widths(widths, *summaries[index]) if index in summaries else _Widths([])
        for index, widths in enumerate(traces.runs.split(along.tolist()))
    ]


def _pattern(
    cracks: list[Crack], traces: Traces | None, face: Face | None, junctions: int, area_px: float, area_mm: float | None
) -> Pattern:
    families, shares = [], [0.0] * ROSE_BINS
    if traces is not None:
        runs, on_face = traces.runs, traces.points if face is None else face.project(traces.points)
        families = find_families(cracks, runs.split(traces.points), None if face is None else runs.split(on_face))
        shares = rose(on_face, runs)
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
        density_per_px=length_px / area_px,
        density_per_mm=length_mm / area_mm if area_mm else None,
        junctions=junctions,
        rose=shares,
        families=families,
    )

"""Find a photograph's cracks: mark every likely line, trace it, and let the line model judge it."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from crackvision import __version__
from crackvision.arrays import Floats, Grey, Mask, Pixels
from crackvision.detection.candidates import trace_candidates
from crackvision.detection.line_model import judge_lines, load_line_model, without_ink
from crackvision.detection.network import Window, load_network
from crackvision.detection.pose import facing, posed
from crackvision.detection.record import TracedLines
from crackvision.detection.ridge import ridge_mask
from crackvision.detection.scales import read_levels
from crackvision.errors import InputError
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines, points_of
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.pixels import rows_and_columns
from crackvision.geometry.polylines import nearest, nearest_one
from crackvision.imaging.resizing import pyramid_of
from crackvision.resources import MODELS

SHIPPED = MODELS / "detector.onnx"
_BRUSH_PX = 24  # how far the network's stroke may reach beyond a crack's sides and its tips
_JUNCTION_PX = 4
_POINTS_AT_A_JUNCTION = 32


class Marks(NamedTuple):
    """What the network has marked in a picture, which it saw padded and perhaps mirrored."""

    pyramid: list[Pixels]
    levels: list[Grey]
    inside: Window  # that holds the picture
    is_mirrored: bool


def mark_lines(rgb: Pixels, detector: str) -> Marks | None:
    """Run the detector's network on a photograph. The ridge filter has none."""
    if detector == "ridge":
        return None
    padded, inside = posed(rgb, across := facing(rgb))
    pyramid = pyramid_of(padded)
    return Marks(pyramid, read_levels(pyramid, load_network(_path(detector))), inside, across.step < 0)


def detect_lines(
    rgb: Pixels, *, detector: str = "network", sensitivity: float = 0.5, marks: Marks | None = None
) -> tuple[Mask, TracedLines]:
    """Return the mask of a photograph's cracks, and every line that was traced, whether or not it is a crack.

    `detector` is "network", "ridge" or the path of an ONNX file. The ridge filter's lines are not judged. The network
    is not run again if its `marks` are supplied.
    """
    if not 0 <= sensitivity <= 1:
        raise InputError(f"The sensitivity is {sensitivity}. Give a value from 0 (only clear cracks) to 1.")
    if (marks := marks or mark_lines(rgb, detector)) is None:
        lines, junctions = find_centre_lines(mask := ridge_mask(rgb, sensitivity=sensitivity), to_grey(rgb))
        return mask, TracedLines.as_stored(without_ink(lines, rgb), junctions)
    found = trace_candidates(marks.pyramid, marks.levels, marks.inside)
    model = load_line_model(load_network(_path(detector)))
    lines = judge_lines(found.lines, found.evidence, model, sensitivity=sensitivity) if found.evidence else []
    cracks = [line for line in lines if line.looks_like is None]
    mask, junctions = _mask_of(cracks, lines, found.mask), _junctions_of(cracks, found.junctions)
    if marks.is_mirrored:
        last = rgb.shape[1] - 1
        lines = [replace(line, points=line.points * (-1, 1) + (last, 0)) for line in lines]
        mask, junctions = cv2.flip(mask.view(np.uint8), 1).view(np.bool_), junctions * (-1, 1, 1) + (last, 0, 0)
    return mask, TracedLines.as_stored(lines, junctions)


def detect_cracks(rgb: Pixels, *, detector: str = "network", sensitivity: float = 0.5) -> Mask:
    """Return the mask of a photograph's cracks, wherever they lie."""
    return detect_lines(rgb, detector=detector, sensitivity=sensitivity)[0]


def _mask_of(cracks: Sequence[CentreLine], lines: Sequence[CentreLine], marked: Mask) -> Mask:
    """Keep the marked pixels that lie in one of the cracks, or beside one and nearer to it than to any other line."""
    mask = np.zeros(marked.shape, np.uint8)
    for line in cracks:
        cv2.polylines(mask, [np.rint(line.points).astype(np.int32)], False, 1, round(2 * line.radius) + 2)
    mask &= marked
    if cracks and len(beside := np.column_stack(rows_and_columns(marked > mask.view(np.bool_))[::-1])):
        distances, rows = nearest_one(beside, points_of(lines))
        reaches = np.concatenate([(2 * line.radii + _BRUSH_PX) * (line.looks_like is None) for line in lines])
        x, y = beside[distances < reaches[rows]].T
        mask[y, x] = 1
    return mask.view(np.bool_)


def _junctions_of(cracks: Sequence[CentreLine], junctions: Floats) -> Floats:
    """Keep the junctions at which two of the cracks meet."""
    if not cracks or not len(junctions):
        return junctions[:0]
    distances, rows = nearest(junctions, points_of(cracks), _POINTS_AT_A_JUNCTION)
    owners = np.repeat(np.arange(len(cracks)), [len(line.points) for line in cracks])[rows]
    return junctions[((distances <= junctions[:, 2:] + _JUNCTION_PX) & (owners != owners[:, :1])).any(axis=1)]


def describe_detector(detector: str) -> dict[str, str]:
    """Return the detector's name and a hash that changes whenever it does. Refuse a file that is no detector."""
    if detector == "ridge":
        return {"name": detector, "sha256": hashlib.sha256(f"ridge {__version__}".encode()).hexdigest()}
    return {"name": Path(detector).name, "sha256": load_network(_path(detector)).model.sha256}


def describe_line_model(detector: str) -> dict[str, str]:
    """Return the name and the hash of the line model that goes with a detector."""
    model = load_line_model(None if detector == "ridge" else load_network(_path(detector))).model
    is_shipped = model.sha256 == load_line_model().model.sha256
    return {"name": "lines" if is_shipped else Path(detector).name, "sha256": model.sha256}


def _path(detector: str) -> Path:
    return SHIPPED if detector == "network" else Path(detector)

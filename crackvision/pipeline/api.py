"""`crackvision.analyze`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crackvision.errors import InputError
from crackvision.imaging.arrays import mask_from
from crackvision.pipeline.detecting import Source
from crackvision.pipeline.stages import run
from crackvision.schema.options import MemberSource, member_content
from crackvision.schema.result import Analysis
from crackvision.schema.settings import check_settings

FilePath = str | os.PathLike[str]
MASK_IN_MEMORY = "(array)"


def analyze(
    path_or_rgb_array: Source,
    mm_per_px: float | None = None,
    mask: FilePath | ArrayLike | None = None,
    member: MemberSource | None = None,
    kind: str = "auto",
    *,
    scale: Sequence[float] | None = None,
    marker_size_mm: float | None = None,
    corners: ArrayLike | None = None,
    face_mm: Sequence[float] | None = None,
    roi: ArrayLike | None = None,
    detector: FilePath = "network",
    sensitivity: float = 0.5,
    model: FilePath | None = None,
    axis_deg: float | None = None,
    crack_state: str | None = None,
    observations: Sequence[str] = (),
    edits: Sequence[Mapping[str, Any]] = (),
    cause: str | None = None,
    close_ups: Sequence[FilePath | Mapping[str, Any]] = (),
    scene_model: FilePath | None = None,
    ruler: str | None = None,
    distance_mm: float | None = None,
) -> Analysis:
    """Find, measure and assess the cracks in one picture. Nothing is written.

    Points are x, y in pixels of the picture as a viewer shows it. Give the scale in at most one way; without one,
    lengths and widths stay in pixels.

    Args:
        path_or_rgb_array: A picture file, or an array of grey, RGB or RGBA values.
        mm_per_px: The scale, as the size of a pixel on the face in mm.
        mask: A file or an array that marks the cracks, in place of detecting them.
        member: A member file or its content, which the capacity and drift methods need.
        kind: "photo", "drawing", or "auto" to tell them apart.
        scale: The scale, as x1, y1, x2, y2 and the distance between the two points in mm.
        marker_size_mm: The scale, as the side of the printed marker's black square.
        corners: The scale, as the four corners of a rectangle on the face. It needs `face_mm`.
        face_mm: The width and the height of that rectangle.
        roi: The region to analyse, as a polygon or two corners of a box.
        detector: "network", "ridge", or the path of a trained detector.
        sensitivity: From 0 to 1. A higher value finds fainter cracks, and more false ones.
        model: The path of a trained damage model.
        axis_deg: The member's axis in the picture, in degrees anticlockwise from the horizontal.
        crack_state: "loaded" or "residual".
        observations: Damage that was seen on site, such as "spalling".
        edits: The engineer's corrections, as docs/corrections.md describes them.
        cause: "service" or "earthquake", which chooses the methods.
        close_ups: Finer pictures of parts of this one, each a path, or a mapping with `path` and `pairs` of points.
        scene_model: The path of a trained scene model.
        ruler: The scale, as the graduation of a tape, rule or crack card in the picture: "mm" or "in".
        distance_mm: The scale, as the distance from the camera to the face. The file must give the focal length.

    Returns:
        The analysis. Its `result` holds the numbers, in mm and pixels, and `to_dict()` gives result.json's content.

    Raises:
        InputError: For anything that cannot be used as given.
    """
    if (corners is None) != (face_mm is None):
        raise InputError("corners and face_mm go together. Give both the four corners and the width and height.")
    values = {
        "mm_per_px": mm_per_px,
        "marker_size_mm": marker_size_mm,
        "ruler": ruler,
        "distance_mm": distance_mm,
        "roi": None if roi is None else _points("roi", roi),
        "kind": kind,
        "detector": os.fspath(detector),
        "sensitivity": sensitivity,
        "model": None if model is None else os.fspath(model),
        "member": None if member is None else member_content(member),
        "axis_deg": axis_deg,
        "crack_state": crack_state,
        "observations": [observations] if isinstance(observations, str) else observations,
        "edits": edits,
        "cause": cause,
        "close_ups": _close_ups(close_ups),
        "scene_model": None if scene_model is None else os.fspath(scene_model),
    }
    if scale is not None:
        *ends, length = _numbers("scale", scale, 5)
        values["scale"] = {"start": ends[:2], "end": ends[2:], "length_mm": length}
    if corners is not None and face_mm is not None:
        width, height = _numbers("face_mm", face_mm, 2)
        values["face"] = {"corners": _points("corners", corners), "width_mm": width, "height_mm": height}
    detected = None
    if isinstance(mask, str | os.PathLike):
        values["mask"] = os.fspath(mask)
    elif mask is not None:
        values["mask"], detected = MASK_IN_MEMORY, mask_from(mask)
    return run(path_or_rgb_array, check_settings(values), detected=detected)


def _close_ups(given: FilePath | Sequence[FilePath | Mapping[str, Any]]) -> list[Any]:
    listed = [given] if isinstance(given, str | os.PathLike) else given
    return [{"path": os.fspath(one)} if isinstance(one, str | os.PathLike) else one for one in listed]


def _numbers(name: str, values: ArrayLike, count: int | None = None) -> list[float]:
    """`count` numbers, or any number of pairs."""
    try:
        return np.asarray(values, float).reshape(count or (-1, 2)).ravel().tolist()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is {values!r}. Give {count or 'pairs of'} numbers.") from error


def _points(name: str, values: ArrayLike) -> list[tuple[float, float]]:
    numbers = _numbers(name, values)
    return list(zip(numbers[::2], numbers[1::2], strict=True))

"""The engineer's corrections: remove a false crack, trace a missed one, replace a width with a gauge reading."""

from collections.abc import Callable, Sequence
from itertools import groupby

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.geometry.polylines import Floats, nearest_one, resample
from crackvision.interpretation.snapping import snap
from crackvision.schema.result import Crack, Width
from crackvision.schema.settings import Edit

Mask = NDArray[np.bool_]

PEN_PX = 3
ALONG_PX = 4.0
"""A point this near a path, beyond half the crack's width, lies on it."""
CLICK_SHARE = 0.01
CLICK_PX = 12.0
GAUGE_MM = 0.05
GAUGE_SHARE = 0.1
"""A gauge reading's 90 % interval is this share of it, or one step of a crack card if that is more."""


def correct_mask(
    mask: Mask, rgb: NDArray[np.uint8], edits: Sequence[Edit], find: Callable[[Mask], list[Crack]]
) -> tuple[Mask, list[Floats], list[str]]:
    """The mask after the removals and tracings, in their order; the traced paths; and warnings.

    `find` gives the cracks in a mask.
    """
    traced: list[Floats] = []
    warnings = []
    changes = [edit for edit in edits if edit.action != "gauge"]
    mask = mask.copy() if changes else mask
    for action, group in groupby(changes, key=lambda edit: edit.action):
        paths = [np.array(edit.points) for edit in group]
        if action == "remove":
            warnings += [
                f"The removal at {_place(path)} matches no crack." for path in _remove(mask, paths, find(mask))
            ]
            continue
        for path in paths:
            traced.append(snap(rgb, path))
            _draw(mask, traced[-1], PEN_PX)
    return mask, traced, warnings


def _draw(mask: Mask, path: Floats, thickness: float) -> None:
    cv2.polylines(mask.view(np.uint8), [np.rint(path).astype(np.int32)], False, 1, max(round(thickness) - 1, 1))


def _place(path: Floats) -> str:
    x, y = path[len(path) // 2]
    return f"({x:.0f}, {y:.0f})"


def _half_width(crack: Crack) -> float:
    return crack.width_px.max / 2 if crack.width_px else 1.0


def _on_path(crack: Crack, path: Floats) -> NDArray[np.bool_]:
    return nearest_one(np.array(crack.points), resample(path, 2.0))[0] <= ALONG_PX + _half_width(crack)


def _bounds(cracks: Sequence[Crack]) -> Floats:
    return np.array([[np.min(crack.points, axis=0), np.max(crack.points, axis=0)] for crack in cracks]).reshape(
        -1, 2, 2
    )


def _beside(path: Floats, bounds: Floats, margin: float = 64) -> list[int]:
    overlaps = (bounds[:, 0] <= path.max(axis=0) + margin) & (bounds[:, 1] >= path.min(axis=0) - margin)
    return np.flatnonzero(overlaps.all(axis=1)).tolist()


def _clicked(cracks: Sequence[Crack], point: Floats, shape: tuple[int, ...]) -> int | None:
    gaps = [np.hypot(*(np.array(crack.points) - point).T).min() - _half_width(crack) for crack in cracks]
    reach = max(CLICK_PX, CLICK_SHARE * max(shape))
    return int(np.argmin(gaps)) if gaps and min(gaps) <= reach else None


def _remove(mask: Mask, paths: list[Floats], cracks: list[Crack]) -> list[Floats]:
    """Erase the cracks along the paths and keep whole those that cross them. Returns the paths that met none."""
    doomed = [np.zeros(len(crack.points), bool) for crack in cracks]
    bounds, idle = _bounds(cracks), []
    for path in paths:
        hits = _hits(cracks, bounds, path, mask.shape)
        for index, points in hits.items():
            doomed[index] |= points
        if not hits:
            idle.append(path)
    if len(idle) == len(paths):
        return idle

    lines = np.concatenate([crack.points for crack in cracks])
    owners = np.repeat(np.arange(len(cracks)), [len(crack.points) for crack in cracks])
    pixels = np.argwhere(mask)[:, ::-1]
    closest = nearest_one(pixels, lines)[1]
    erased = pixels[np.concatenate(doomed)[closest]]
    areas = np.bincount(owners[closest], minlength=len(cracks))
    kept = np.zeros_like(mask)
    for crack, gone, area in zip(cracks, doomed, areas, strict=True):
        for run in _runs(~gone):
            _draw(kept, np.array(crack.points)[run], max(area / max(crack.length_px, 1), PEN_PX))
    mask[erased[:, 1], erased[:, 0]] = kept[erased[:, 1], erased[:, 0]]
    return idle


def _hits(cracks: list[Crack], bounds: Floats, path: Floats, shape: tuple[int, ...]) -> dict[int, NDArray[np.bool_]]:
    """For each crack that a removal means, which of its points. A crack may have grown or split since."""
    if not np.ptp(path, axis=0).any():
        clicked = _clicked(cracks, path[0], shape)
        return {} if clicked is None else {clicked: np.ones(len(cracks[clicked].points), bool)}
    hits = {}
    for index in _beside(path, bounds):
        crack = cracks[index]
        on_path = _on_path(crack, path)
        crossing = 6 * (ALONG_PX + _half_width(crack)) * len(on_path) / max(crack.length_px, 1)
        along = np.zeros_like(on_path)
        for run in _runs(on_path):
            along[run] = run.stop - run.start > crossing
        if on_path.mean() > 0.8:
            hits[index] = np.ones_like(on_path)
        elif along.any():
            hits[index] = along
    return hits


def _runs(flags: NDArray[np.bool_]) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def mark_traced(cracks: list[Crack], traced: list[Floats]) -> None:
    """A crack counts as traced if the tracing makes up much of it, or it takes up much of the tracing."""
    bounds = _bounds(cracks) if traced else np.empty((0, 2, 2))
    for path in traced:
        for crack in (cracks[index] for index in _beside(path, bounds)):
            covered = nearest_one(path, np.array(crack.points))[0] <= ALONG_PX + _half_width(crack)
            if covered.mean() > 0.5 or _on_path(crack, path).mean() > 0.5:
                crack.source = "traced"


def apply_gauges(cracks: list[Crack], edits: Sequence[Edit], shape: tuple[int, ...]) -> list[str]:
    """Put each reading in place of the nearest crack's width, the latest winning. Returns warnings."""
    warnings = []
    for edit in edits:
        if edit.action != "gauge" or edit.width_mm is None:
            continue
        place = edit.points[len(edit.points) // 2]
        if (index := _clicked(cracks, np.array(place), shape)) is None:
            warnings.append(f"The gauge reading at {_place(np.array([place]))} lies on no crack and was not used.")
            continue
        crack, reading = cracks[index], edit.width_mm
        doubt = max(GAUGE_MM, GAUGE_SHARE * reading)
        interval = (max(reading - doubt, reading / 2), reading + doubt)
        crack.gauge_mm, crack.widest_at = reading, place
        crack.width_mm = Width(median=reading, max=reading, median_interval=interval, max_interval=interval)
    return warnings

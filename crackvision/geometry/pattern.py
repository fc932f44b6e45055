"""Direction and spacing: of one crack, of families of parallel cracks, and of the whole pattern."""

from collections.abc import Sequence

import numpy as np

from crackvision.arrays import Floats
from crackvision.geometry.polylines import acute_angle, axial_mean, divide, inclinations, normals, norms
from crackvision.geometry.records import Crack, CrackType, Family
from crackvision.geometry.runs import Runs

LONGITUDINAL_BELOW_DEG = 15.0
FLEXURAL_FROM_DEG = 70.0
FAMILY_SPREAD_DEG = 22.5
ROSE_BINS = 18
CHORDS = 8
SCAN_LINES = 200
MINOR_FRACTION = 0.15
"""Cracks shorter than this fraction of their family's typical length do not count towards its spacing."""


def crack_inclinations(points: Floats, runs: Runs) -> Floats:
    """Return the mean direction of a few long chords, which roughness and resolution do not affect."""
    chords = np.diff(divide(points, runs, np.full(len(runs), CHORDS))[0].reshape(-1, CHORDS + 1, 2), axis=1)
    return axial_mean(inclinations(chords), norms(chords))


def crack_type(inclination_deg: float, axis_deg: float) -> CrackType:
    angle = abs((inclination_deg - axis_deg + 90) % 180 - 90)
    if angle < LONGITUDINAL_BELOW_DEG:
        return "longitudinal"
    return "flexural" if angle >= FLEXURAL_FROM_DEG else "diagonal"


def rose(points: Floats, runs: Runs) -> list[float]:
    """Return the fraction of the length in equal bins of inclination, from chords a dozen points long."""
    corners, cut = divide(points, runs, runs.counts // 12 + 1)
    chords = np.diff(corners, axis=0)[cut.rank[1:] > 0]
    bins = (np.round(inclinations(chords), 6) * ROSE_BINS // 180).astype(int) % ROSE_BINS
    lengths = np.bincount(bins, norms(chords), ROSE_BINS)
    return (lengths / max(lengths.sum(), 1e-12)).tolist()


def find_families(
    cracks: Sequence[Crack], in_picture: Sequence[Floats], on_face: Sequence[Floats] | None
) -> list[Family]:
    """Return groups of roughly parallel cracks, the longest in total first."""
    angles = np.array([crack.inclination_deg for crack in cracks])
    lengths = np.array([crack.length_mm or crack.length_px for crack in cracks])
    lengths_px = np.array([crack.length_px for crack in cracks])
    return [
        Family(
            inclination_deg=float(axial_mean(angles[members], lengths[members])),
            crack_ids=[cracks[index].id for index in members],
            spacing_px=spacing([in_picture[index] for index in members], lengths_px[members]),
            spacing_mm=None if on_face is None else spacing([on_face[index] for index in members], lengths[members]),
        )
        for members in _group_by_direction(angles, lengths)
    ]


def _group_by_direction(angles: Floats, lengths: Floats) -> list[list[int]]:
    groups = []
    left = np.arange(len(angles))
    degrees = np.arange(180.0)
    closeness = np.clip(1 - (acute_angle(degrees[:, None], degrees) / FAMILY_SPREAD_DEG) ** 2, 0, None)
    while len(left):
        histogram = np.bincount(np.rint(angles[left]).astype(int) % 180, lengths[left] + 1e-9, 180)
        near = acute_angle(angles[left], degrees[np.argmax(closeness @ histogram)]) <= FAMILY_SPREAD_DEG
        groups.append(left[near].tolist())
        left = left[~near]
    return sorted(groups, key=lambda members: -lengths[members].sum())


def spacing(paths: Sequence[Floats], lengths: Floats) -> float | None:
    """Return the mean distance between neighbouring cracks, along lines normal to their mean direction."""
    typical = float(lengths @ lengths / max(lengths.sum(), 1e-12))
    paths = [path for path, length in zip(paths, lengths, strict=True) if length >= MINOR_FRACTION * typical]
    if len(paths) < 2:
        return None
    chords = np.array([path[-1] - path[0] for path in paths])
    angle = np.radians(axial_mean(inclinations(chords), norms(chords)))
    along = np.array([np.cos(angle), -np.sin(angle)])
    turn = np.column_stack([along, normals(along)])
    turned = [path @ turn for path in paths]

    gaps = _gaps_on_scan_lines(turned)
    if len(gaps) < SCAN_LINES / 20:  # staggered cracks, as in a shallow web, hardly lie beside one another
        gaps = np.diff(np.sort([path[:, 1].mean() for path in turned]))
        gaps = gaps[gaps > MINOR_FRACTION * typical]  # the rest are pieces of one line
    if not len(gaps):
        return None
    usual = np.quantile(gaps, 0.5, method="higher")
    return float(gaps[(gaps >= usual / 5) & (gaps <= usual * 3)].mean())  # without forks and uncracked stretches


def _gaps_on_scan_lines(paths: Sequence[Floats]) -> Floats:
    """Return the gaps between paths that run along x. Each counts once on a line, however often it crosses it."""
    points = np.concatenate(paths)
    low, extent = points[:, 0].min(), max(float(np.ptp(points[:, 0])), 1e-9)
    lines = low + (np.arange(SCAN_LINES) + 0.5) * extent / SCAN_LINES
    crossings = []
    for path in paths:
        x, y = path[np.argsort(path[:, 0])].T
        crossed = np.arange(*np.searchsorted(lines, (x[0], x[-1])))
        crossings.append(np.array([crossed, np.interp(lines[crossed], x, y)]))
    line, place = np.concatenate(crossings, axis=1)
    order = np.lexsort((place, line))
    return np.diff(place[order])[np.diff(line[order]) == 0]

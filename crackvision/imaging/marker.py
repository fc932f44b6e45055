"""Find printed ArUco markers to a fraction of a pixel, the paper that they are on, and the plane of the face."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Floats, Grey
from crackvision.imaging.scale import (
    TAPE,
    Scale,
    clockwise,
    jacobian,
    project,
    rectangle,
    through,
    tilt_deg,
    translation,
)
from crackvision.messages import Message
from crackvision.messages.scale import CrookedMarker, LevelTheMarker, UnlikeMarkers

OWN_DICTIONARY = cv2.aruco.DICT_4X4_50
_DICTIONARIES = (
    OWN_DICTIONARY,
    cv2.aruco.DICT_4X4_1000,
    cv2.aruco.DICT_5X5_1000,
    cv2.aruco.DICT_6X6_1000,
    cv2.aruco.DICT_7X7_1000,
    cv2.aruco.DICT_ARUCO_ORIGINAL,
    cv2.aruco.DICT_APRILTAG_36h11,
)
_SEARCH_SIDES_PX = (1200, 4200)
_SMALLEST_SIDE_PX = 16
_EDGE_SAMPLES = 25
_LEAST_CONTRAST = 0.3
_MOST_RAGGED = 0.01
"""The scatter of an edge about a straight line, as a fraction of its length."""
CARD_MARGIN = 0.3
"""What is always masked around a marker, as a fraction of its side."""
_PAPER_REACH = 4
_PAPER_SIDE_PX = 40
CORNER_PX = 0.1
CURL = 0.0004
"""What paper that is not quite flat adds to the standard deviation of a corner, as a fraction of the side."""
BLOOM_PX = 0.4
"""White spreads into black, so a square's side is known less well than its shape."""
_WORST_MISFIT = 0.01
_SQUARE = rectangle(1, 1) - 0.5


def find_markers(rgb: NDArray[np.uint8], *, at_a_glance: bool = False) -> list[Floats]:
    """Return the corners of each marker's black square, clockwise; the largest marker first.

    `at_a_glance` makes one quick search, for the marker that crackvision prints.
    """
    grey = np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.uint8)
    for rough in islice(_sightings(grey), 1 if at_a_glance else None):
        found = [corners for corners in (_refined(grey, corners) for corners in rough) if corners is not None]
        if found:
            return sorted(found, key=lambda corners: -side_px(corners))
    return []


def side_px(corners: Floats) -> float:
    return float(np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).mean())


def _sightings(grey: Grey) -> Iterator[list[Floats]]:
    """Rough corners from one search after another, the likeliest first. A mirrored marker reads only in a mirror."""
    parameters = cv2.aruco.DetectorParameters()
    parameters.minDistanceToBorder = 0  # or a marker is lost whenever its card comes near the frame
    for factor in dict.fromkeys(max(round(max(grey.shape) / side), 1) for side in _SEARCH_SIDES_PX):
        if min(grey.shape) < factor * _SMALLEST_SIDE_PX:
            continue
        small = cv2.resize(grey, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        parameters.minMarkerPerimeterRate = 4 * _SMALLEST_SIDE_PX / max(small.shape)
        for name in _DICTIONARIES:
            detector = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(name), parameters)
            for mirrored in (False, True):
                seen = np.array(detector.detectMarkers(cv2.flip(small, 1) if mirrored else small)[0], float)
                seen = seen.reshape(-1, 4, 2)
                if mirrored:
                    seen[..., 0] = small.shape[1] - 1 - seen[..., 0]
                yield [clockwise((corners + 0.5) * factor - 0.5) for corners in seen]


def _refined(grey: Grey, corners: Floats) -> Floats | None:
    """Return where lines through the four edges meet, or None unless they are clean edges from black to white."""
    for _ in range(3):
        lines = [_edge(grey, corners[index], corners[(index + 1) % 4], side_px(corners)) for index in range(4)]
        straight = [line for line in lines if line is not None]
        if len(straight) < 4:
            return None
        meetings = np.cross(np.roll(straight, 1, axis=0), straight)
        corners = meetings[:, :2] / meetings[:, 2:]
    return corners


def _edge(grey: Grey, start: Floats, end: Floats, side: float) -> Floats | None:
    length = float(np.hypot(*(end - start)))
    outwards = np.array([end[1] - start[1], start[0] - end[0]]) / length
    reach = float(np.clip(side / 14, 2.5, 10))
    fractions = np.linspace(0.1, 0.9, int(np.clip(length, 16, 400)))
    # On a dark wall OpenCV gives the outline of a thin white margin, so the edge is first looked for inside it.
    inward = np.arange(-side / 9, reach, 0.5)
    across = (start + fractions[:, None] * (end - start))[:, None] + inward[:, None] * outwards
    rises = np.diff(np.median(_sampled(grey, across), axis=0))
    if abs(shift := inward[np.argmax(np.convolve(rises, [1, 2, 2, 1], "same"))]) > 1.5:
        start, end = start + shift * outwards, end + shift * outwards
    on_edge = (start + fractions[:, None] * (end - start))[:, None]
    # A trimmed margin may end within the reach, and the wall beyond it must not be taken for the white.
    beyond = np.arange(0, reach + 2, 0.5)
    outside = np.median(_sampled(grey, on_edge + beyond[:, None] * outwards), axis=0)
    margin = beyond[outside < 0.9 * np.maximum.accumulate(outside)].min(initial=np.inf)
    reach = float(np.clip(margin - 1.5, 2.5, reach))
    offsets = np.linspace(-reach, reach, _EDGE_SAMPLES)
    profiles = _sampled(grey, on_edge + offsets[:, None] * outwards)
    black, white = (_trend(fractions, np.median(part, axis=1)) for part in (profiles[:, :3], profiles[:, -3:]))
    if (white - black <= _LEAST_CONTRAST * white).any():
        return None
    lightness = (profiles - black[:, None]) / (white - black)[:, None]
    crossings = reach - np.asarray(np.trapezoid(lightness, offsets, axis=1))
    fitted = _trend(fractions, crossings)
    if np.median(np.abs(crossings - fitted)) > max(_MOST_RAGGED * length, 0.4):
        return None
    first, last = (start + fractions[index] * (end - start) + fitted[index] * outwards for index in (0, -1))
    return np.cross([*first, 1], [*last, 1])


def _trend(places: Floats, values: Floats) -> Floats:
    """Return a straight line through the values, fitted again without those that tape or dirt has spoilt."""
    misses = np.abs(values - np.polyval(np.polyfit(places, values, 1), places))
    kept = misses <= 4 * np.median(misses) + 1e-6
    return np.polyval(np.polyfit(places[kept], values[kept], 1), places).astype(float)


def _sampled(grey: Grey, places: Floats) -> Floats:
    """Bilinear samples. OpenCV's remap rounds positions, and refuses very large pictures."""
    places = np.clip(places, 0, np.array(grey.shape[::-1]) - 1.001)
    (x, y), (right, down) = np.moveaxis(places.astype(int), -1, 0), np.moveaxis(places % 1, -1, 0)
    upper = grey[y, x] * (1 - right) + grey[y, x + 1] * right
    lower = grey[y + 1, x] * (1 - right) + grey[y + 1, x + 1] * right
    return upper * (1 - down) + lower * down


def paper_outline(rgb: NDArray[np.uint8], corners: Floats) -> Floats:
    """Return what to leave out around a marker: its sheet, or a margin if the sheet cannot be told from the surface."""
    side, reach = _PAPER_SIDE_PX, _PAPER_REACH * _PAPER_SIDE_PX
    to_picture = np.linalg.inv(through(corners, rectangle(side, side) + reach)).astype(float)
    card = rectangle(*[side * (1 + 2 * CARD_MARGIN)] * 2) + reach - side * CARD_MARGIN
    grid = np.moveaxis(np.indices((2 * reach + side,) * 2)[::-1], 0, -1)
    places = project(to_picture, grid)
    visible = np.all((places >= 0) & (places < np.array(rgb.shape[1::-1])), axis=-1)
    visible &= grid @ to_picture[2, :2] + to_picture[2, 2] > 0
    view = cv2.medianBlur(_sampled(rgb[..., 1], np.nan_to_num(places)).astype(np.uint8), 3)

    beyond = np.abs(grid - (reach + side / 2)).max(axis=-1) / side - 0.5
    quiet, far = visible & (beyond > 0.05) & (beyond < 0.15), visible & (beyond > _PAPER_REACH - 1)
    white = float(np.median(view[quiet]))
    surface = float(np.median(view[far if far.any() else visible]))
    _, labels = cv2.connectedComponents((visible & (view > (white + surface) / 2)).view(np.uint8), connectivity=4)
    label = np.bincount(labels[quiet]).argmax()
    paper = cv2.morphologyEx((labels == label).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    if label == 0 or white < 1.08 * surface or paper[far].any() or not paper.any():
        return project(to_picture, card)
    points = np.argwhere(cv2.dilate(paper, np.ones((7, 7), np.uint8)))[:, ::-1]
    return project(to_picture, cv2.convexHull(np.concatenate([points, card]).astype(np.float32))[:, 0])


def marker_scale(markers: list[Floats], size_mm: float, shape: tuple[int, ...]) -> tuple[Scale, list[Message]]:
    """Return the scale, and what must be said about it. `markers` holds corners, the largest marker's first.

    A small square fixes the scale around itself well, but the perspective only weakly, and that error grows with the
    distance from it. So the fit leans towards no perspective, and its covariance becomes the scale's uncertainty.
    """
    warnings: list[Message] = []
    homography, variants, misfit = _fit(markers, math.hypot(*shape[:2]))
    if misfit > _WORST_MISFIT and len(markers) > 1:
        warnings.append(UnlikeMarkers())
        homography, variants, _ = _fit(markers[:1], math.hypot(*shape[:2]))
    uncertainty = math.hypot(TAPE, BLOOM_PX / side_px(markers[0]))
    scale = Scale("marker", homography, uncertainty)

    turn, askew = _levelling(homography, markers[0].mean(axis=0), np.array(shape[1::-1]) / 2)
    if askew:
        warnings += [CrookedMarker(), LevelTheMarker()]
    placed = np.diag([size_mm, size_mm, 1]) @ turn
    return replace(scale, homography=placed @ homography, variants=[placed @ one for one in variants]), warnings


def _fit(markers: list[Floats], diagonal_px: float) -> tuple[Floats, list[Floats], float]:
    """Return the homography to sides of the first marker, its variants, and the corners' misfit in sides.

    The unknowns are its eight terms, and the place and turn of each further marker.
    """
    side, middle = side_px(markers[0]), markers[0].mean(axis=0)
    to_local = np.diag([1 / side, 1 / side, 1]) @ translation(-middle)
    local, deviation = project(to_local, markers), math.hypot(CORNER_PX / side, CURL)
    first = through(local[0], _SQUARE)
    usual_perspective = (math.sin(math.radians(tilt_deg(first, np.zeros(2)))) + 0.3) * side / diagonal_px

    def matrix(unknowns: Floats) -> Floats:
        return np.append(unknowns[:8], 1).reshape(3, 3)

    def misses(unknowns: Floats) -> Floats:
        poses = np.concatenate([np.zeros(3), unknowns[8:]]).reshape(-1, 3)
        squares = [project(translation(pose[:2]) @ _rotation(pose[2]), _SQUARE) for pose in poses]
        seen = project(np.linalg.inv(matrix(unknowns)).astype(float), squares)
        return np.concatenate([(seen - local).ravel() / deviation, unknowns[6:8] / (3 * usual_perspective)])

    affine = np.vstack([first[:2], [0, 0, 1]])
    unknowns = np.concatenate([affine.ravel()[:8], *(_pose(project(affine, corners)) for corners in local[1:])])
    for _ in range(12):
        now = misses(unknowns)
        slopes = np.array([misses(unknowns + step) - now for step in 1e-7 * np.eye(len(unknowns))]).T / 1e-7
        unknowns = unknowns - np.linalg.lstsq(slopes, now)[0]
    variances, directions = np.linalg.eigh(np.linalg.pinv(slopes.T @ slopes)[:8, :8])
    steps = (directions * np.sqrt(np.abs(variances))).T
    misfit = float(np.abs(misses(unknowns)[:-2]).max()) * deviation
    return matrix(unknowns) @ to_local, [matrix(unknowns[:8] + step) @ to_local for step in steps], misfit


def _pose(square: Floats) -> Floats:
    across = square[1] - square[0] + square[2] - square[3]
    return np.array([*square.mean(axis=0), math.atan2(across[1], across[0])])


def _rotation(angle: float) -> Floats:
    return np.array([[math.cos(angle), -math.sin(angle), 0], [math.sin(angle), math.cos(angle), 0], [0, 0, 1]])


def _levelling(homography: Floats, marker: Floats, centre: Floats) -> tuple[Floats, bool]:
    """Return the turn that makes the face level, and whether that is in doubt.

    Square on, the picture's frame says what is level, however the marker was stuck. The more oblique the view, the
    less the frame says, and the marker's edges are believed if they roughly agree with it.
    """
    place = centre if homography[2] @ [*centre, 1] > 0.25 else marker
    (right_x, down_x), (right_y, down_y) = jacobian(homography, place)
    by_rows, by_columns = math.atan2(right_y, right_x), math.atan2(-down_x, down_y)
    tilt = tilt_deg(homography, place)
    slack = math.radians(tilt / 3)
    if min(by_rows, by_columns) - slack <= 0 <= max(by_rows, by_columns) + slack:
        return np.eye(3), False
    return _rotation(-by_columns), abs(by_rows - by_columns) > math.radians(2)

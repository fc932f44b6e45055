"""Intensity profiles across cracks: sample them, and describe each. Functions take many profiles, one to a row."""

import math
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Flags, Floats, Grey, Indices, Plane
from crackvision.geometry.polylines import normals

REMAP_LIMIT = 32767
"""OpenCV's remap takes only arrays with fewer rows and columns."""


def sample_across(grey: Grey, points: Floats, directions: Floats, offsets: NDArray) -> Plane:
    """Sample the grey values at `offsets` pixels along each point's normal. The border extends outwards."""
    origins, across = points.astype(np.float32), normals(directions).astype(np.float32)
    offsets = offsets.astype(np.float32, copy=False)
    x, y = (origins[:, [axis]] + across[:, [axis]] * offsets for axis in (0, 1))
    if max(*grey.shape, *x.shape) >= REMAP_LIMIT:
        from scipy.ndimage import map_coordinates

        return map_coordinates(grey, [y, x], np.float32, order=1, mode="nearest")
    return cv2.remap(grey, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)


def mean_profiles(grey: Grey, points: Floats, directions: Floats, pitches: Floats, *, samples: int) -> Plane:
    """Average three parallel cuts, staggered by a third of the pitch so that no edge falls between samples."""
    steps = np.arange(samples, dtype=np.float32) - samples // 2
    pitch = pitches.astype(np.float32)[:, None]
    apart = directions * np.maximum(0.8, pitches)[:, None]
    cuts = [sample_across(grey, points + cut * apart, directions, (steps + cut / 3) * pitch) for cut in (-1, 0, 1)]
    return np.asarray((cuts[0] + cuts[1] + cuts[2]) / 3, np.float32)


SAMPLES = 65
MIDDLE = SAMPLES // 2
FINEST_PITCH_PX = 0.5
SAMPLES_PER_WIDTH = 16
SHOULDER_SAMPLES = 13
"""How much of the profile on each side of the valley gives the surface's brightness."""

NOTCH_SAMPLES = 11
"""A valley narrower than this is also judged against its own rims, so that it is found on a slope."""

_INDEX = np.arange(SAMPLES, dtype=np.float32)


class ProfileFits(NamedTuple):
    """The valley in each intensity profile. Lengths are pixels. Darkness is the fraction of brightness that is lost."""

    offset: Floats  # of the valley's middle from the profile's
    area: Floats  # darkness summed across the valley, which blur does not change
    depth: Floats  # darkness of the floor
    fwhm: Floats  # full width at half of the depth
    squareness: Floats  # width at three quarters of the depth over that at one quarter
    noise: Floats  # what the unevenness of the surface adds to the area, one standard deviation
    step: Floats  # 1 where one side stays dark, as at a member's edge or a shadow's


def pitch_for(width_px: Floats) -> Floats:
    return np.maximum(FINEST_PITCH_PX, width_px / SAMPLES_PER_WIDTH)


def fit_profiles(profiles: Plane, pitches: Floats, search_px: Floats) -> ProfileFits:
    """Describe the deepest valley within about `search_px` of each profile's middle."""
    kernel = np.ones((1, NOTCH_SAMPLES), np.uint8)
    notches = np.asarray(cv2.morphologyEx(profiles, cv2.MORPH_BLACKHAT, kernel), np.float32)
    bottom, left, right, flank = _locate(profiles, notches, search_px / pitches)
    middle = (left + right) / 2
    reach = (right - left) / 2 + np.maximum(1 / pitches, 0.65 * flank)
    surface, unevenness = _surface(profiles, middle, reach)
    at_bottom = np.arange(len(profiles)), bottom
    darkness, window = 1 - profiles / surface, _window(middle, reach)
    on_slope = (darkness * window).sum(axis=1) < 0.5 * (notches / surface * window).sum(axis=1)
    darkness[on_slope] = notches[on_slope] / surface[on_slope]

    floor = _window(middle, np.maximum(0.2 * (right - left), 0.5))
    depth = np.maximum((darkness * floor).sum(axis=1) / floor.sum(axis=1), 1e-3)
    outer, half, inner = (
        np.ptp(_crossings(darkness, bottom, fraction * depth), axis=0) for fraction in (0.25, 0.5, 0.75)
    )
    return ProfileFits(
        offset=(middle - MIDDLE) * pitches,
        area=(darkness * window).sum(axis=1) * pitches,
        depth=depth,
        fwhm=np.minimum(half, 2 * reach) * pitches,
        squareness=inner / np.maximum(outer, 1e-3),
        noise=unevenness * reach * pitches,
        step=_is_step(surface, profiles[at_bottom], notches[at_bottom], (right - left) * pitches).astype(float),
    )


def _locate(profiles: Plane, notches: Plane, search: Floats) -> tuple[Indices, Floats, Floats, Floats]:
    """Return, in samples, the valley's lowest point, its edges at half depth, and the length of its two flanks."""
    halves = np.sort([profiles[:, :MIDDLE], profiles[:, -MIDDLE:]], axis=2)
    drop = halves[:, :, 2 * MIDDLE // 3].min(axis=0)[:, None] - profiles  # the darker side, so a shadow is no valley
    nearness = np.exp(-0.5 * np.minimum(((_INDEX - MIDDLE) / search.astype(np.float32)[:, None]) ** 2, 60))
    bottom = np.argmax(((np.maximum(drop, 0.7 * notches) + 1) * nearness)[:, 2:-2], axis=1) + 2
    rows = np.arange(len(profiles))
    for _ in range(3):  # the pull towards the middle may have stopped on a flank
        steps = np.argmax([drop[rows, bottom + step] for step in (0, -1, 1)], axis=0)
        bottom = np.clip(bottom + np.array([0, -1, 1])[steps], 1, SAMPLES - 2)
    depth = np.maximum(drop[rows, bottom], 0.7 * notches[rows, bottom])
    drop += (depth - drop[rows, bottom])[:, None]
    outer, (left, right), inner = (_crossings(drop, bottom, fraction * depth) for fraction in (0.25, 0.5, 0.75))
    flanks = np.abs(outer - inner)
    return bottom, left, right, 2 * flanks.min(axis=0)  # the shorter, since a stain may prolong the other


def _crossings(darkness: NDArray, start: Indices, level: Floats) -> Floats:
    """Find where each row first falls below its level, going left and going right from `start`."""
    rows = np.arange(len(darkness))
    lighter = darkness < level.astype(np.float32)[:, None]
    lighter[:, [0, -1]] = True
    side = _INDEX - start.astype(np.float32)[:, None]
    left = SAMPLES - 1 - np.argmax((lighter & (side < 0))[:, ::-1], axis=1)
    right = np.argmax(lighter & (side > 0), axis=1)
    edges = []
    for outside, inwards in ((left, 1), (right, -1)):
        low, high = darkness[rows, outside], darkness[rows, outside + inwards]
        edges.append(outside + inwards * np.clip((level - low) / np.maximum(high - low, 1e-6), 0, 1))
    return np.array(edges)


def _surface(profiles: Plane, middle: Floats, reach: Floats) -> tuple[Plane, Floats]:
    """Return the surface's brightness without the crack, and its coefficient of variation beside it."""
    outwards = reach[:, None] + np.arange(SHOULDER_SAMPLES) + 0.5
    places = np.rint([middle[:, None] - outwards, middle[:, None] + outwards]).astype(int).clip(0, SAMPLES - 1)
    shoulders = np.sort(profiles[np.arange(len(profiles))[:, None], places], axis=2)
    left, right = np.maximum(shoulders[:, :, SHOULDER_SAMPLES // 2], 1)
    fraction = np.clip(
        0.5 + (_INDEX - middle.astype(np.float32)[:, None]) / (2 * reach.astype(np.float32)[:, None]), 0, 1
    )
    spread = (shoulders[:, :, -3] - shoulders[:, :, 2]).mean(axis=0) / 2  # the 16th to the 84th percentile
    return left[:, None] + (right - left)[:, None] * fraction, 2 * spread / (left + right)


def _is_step(surface: Plane, lowest: Plane, notch: Plane, fwhm: Floats) -> Flags:
    """Tell where the two sides differ much, and the valley is slight beside that difference and the darker side."""
    darker, lighter = np.sort(surface[:, [0, -1]], axis=1).T
    is_slight = (darker - lowest < 0.8 * (lighter - darker)) & (notch < 0.2 * (lighter - darker))
    return (darker < np.where(fwhm > 5, 0.85, 0.68) * lighter) & (lowest > 0.65 * darker) & is_slight


def _window(middle: Floats, reach: Floats) -> Plane:
    """Return the fraction of each sample that lies within `reach` of `middle`."""
    distance = np.abs(_INDEX - middle.astype(np.float32)[:, None])
    return np.clip(reach.astype(np.float32)[:, None] + 0.5 - distance, 0, 1)


def blurred_slot(x: Floats, width: Floats) -> Floats:
    """Return the darkness at `x` from the middle of a black slot, both in standard deviations of a Gaussian blur."""
    places = np.linspace(-6, 6, 6001)
    edge = [math.erf(place / math.sqrt(2)) / 2 for place in places]  # importing SciPy's takes a tenth of an analysis
    return np.interp(x + width / 2, places, edge) - np.interp(x - width / 2, places, edge)


@cache
def _ideal_fits() -> tuple[ProfileFits, Floats]:
    """Return the fits of black slots of growing width under a Gaussian blur, and the blur over each one's FWHM."""
    widths, blur = np.geomspace(1.5, 40, 40), 4.0
    pitches = pitch_for(blur * np.hypot(widths, 2.4))
    x = (_INDEX - MIDDLE) * pitches[:, None] / blur
    profiles = 200 * (1 - blurred_slot(x, widths[:, None]))
    fits = fit_profiles(profiles.astype(np.float32), pitches, pitches)
    return fits._replace(squareness=np.maximum.accumulate(fits.squareness)), blur / fits.fwhm


def depth_kept(squareness: Floats) -> Floats:
    """Return the fraction of a slot's darkness that blur has left in the floor of a valley of this shape."""
    ideal, _ = _ideal_fits()
    return np.interp(squareness, ideal.squareness, ideal.depth)


def blur_of(fits: ProfileFits) -> Floats:
    """Return the standard deviation of the Gaussian that turns a slot into a valley of this shape."""
    ideal, blur_per_fwhm = _ideal_fits()
    return fits.fwhm * np.interp(fits.squareness, ideal.squareness, blur_per_fwhm)

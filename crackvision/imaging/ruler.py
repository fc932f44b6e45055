"""Find a tape, rule or crack card by its graduations, and take the scale and the perspective from them.

Many things are evenly spaced: grilles, broom marks, the printed widths of a crack card. Only a graduation has marks of
ranked lengths, every fifth and tenth longer for millimetres, and every second, fourth and eighth for inches. So rows of
even marks are found in the spectrum and followed to their ends, and the ranks then say what one step is worth.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal, NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from crackvision.arrays import Floats, Grey, Indices, Pixels
from crackvision.geometry.polylines import nearest_one, normals, norms, unit
from crackvision.imaging.scale import TAPE, Scale, project
from crackvision.imaging.tags import Optics
from crackvision.imaging.viewpoint import fitted_scale
from crackvision.units import MM_PER_INCH

RulerUnit = Literal["mm", "in"]

_TILE_PX, _TILE_STEP_PX = 64, 40
_PITCHES_PX = (2.4, 7.0)  # looked for at each halving of the picture
_LEAST_PEAK = 12  # times the mean power of the tile
_NOISE = 2.0  # grey levels
_MOST_ROWS = 40
_CLICK_REACH_MM = 70  # a click may be anywhere on a card
_STRIDE = 4  # marks from one station to the next
_MOST_MISSES = 3
_ALONG = np.arange(-42, 43) / 6  # where a station is sampled, in pitches
_ROW = 1 / 4  # of a pitch
_LONGEST_MARK = 36  # pitches
_LONGER = 1.08  # a mark of higher rank is at least this many times as long
_ALIKE = 1.05  # and every second mark of the highest rank at most this
_SCATTER = 0.15  # how much printed marks of one rank seem to differ in length; ripples in plaster differ far more
_AGREEMENT = 0.75
_LEAST_TOP_MARKS = 3
_STEPS_MM: dict[RulerUnit, dict[tuple[int, ...], float]] = {
    "mm": {(5, 2): 1.0, (10,): 1.0, (2, 5, 2): 0.5},
    "in": {(2,) * halvings: MM_PER_INCH / 2**halvings for halvings in range(3, 7)},
}
"""The length of the finest step, by how many marks of each rank make one of the next."""
_FINEST_MARK_MM = (0.9, 8.0)  # a staff that is divided into centimetres has the ranks of a rule, but stubbier marks
_FITTED_STATIONS = 10
_SLANT, _SLANT_PER_SCATTER = 0.005, 10.0  # the standard deviation of a station's direction, in radians
_USUAL_TILT_DEG = 20.0


class _Station(NamedTuple):
    """The middle of one fine mark."""

    number: int  # of marks from the first that was found
    place: Floats
    step: Floats  # to the next mark
    upright: Floats  # the mark's direction
    contrast: float = 0.0


@dataclass(frozen=True)
class Graduations:
    """A row of marks, known at some of them."""

    along_mm: Floats
    places: Floats
    uprights: Floats
    pitch_px: float
    span: Floats  # the first and the last whole centimetre or inch
    span_mm: float


def find_graduations(rgb: Pixels, graduation: RulerUnit, near: Floats | None = None) -> Graduations | None:
    """Return the clearest row of graduations in this unit, or the one at the point `near`, or None."""
    pyramid = [np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.uint8)]
    while min(pyramid[-1].shape) >= 2 * _TILE_PX:
        pyramid.append(np.asarray(cv2.pyrDown(pyramid[-1]), np.uint8))
    for level, stations in islice(_rows_of_marks(pyramid, near), _MOST_ROWS):
        if (found := _read(pyramid[level], stations, graduation, 2**level)) is None:
            continue
        px_per_mm = float(norms(found.span[1] - found.span[0])) / found.span_mm
        if near is None or norms(found.places - near).min() <= _CLICK_REACH_MM * px_per_mm:
            return found
    return None


def _rows_of_marks(pyramid: list[Grey], near: Floats | None) -> Iterator[tuple[int, list[_Station]]]:
    """Yield each row of even marks once, with its level of the pyramid. The most distinct comes first."""
    seeds = np.concatenate([_seeds(image, level) for level, image in enumerate(pyramid)])
    zooms = 2 ** seeds[:, 1:2]
    places, pitches = seeds[:, 2:4] * zooms, norms(seeds[:, 4:] * zooms)
    is_open = np.ones(len(seeds), bool) if near is None else norms(places - near) < 3 * _CLICK_REACH_MM * pitches
    for index in np.argsort(-seeds[:, 0], kind="stable"):
        if not is_open[index]:
            continue
        level = int(seeds[index, 1])
        stations = _follow(pyramid[level], seeds[index, 2:4], seeds[index, 4:])
        followed = np.array([station.place for station in stations]) * 2**level
        if np.isfinite(followed).all():
            is_alike = np.abs(np.log(pitches / pitches[index])) < 0.15
            is_open &= ~is_alike | (nearest_one(places, followed)[0] > 6 * pitches)
            yield level, stations


def _seeds(image: Grey, level: int) -> Floats:
    """Find the tiles whose spectrum has a sharp peak. Each row holds its score, the level, x, y and the step."""
    from scipy import fft

    if min(image.shape) < _TILE_PX:
        return np.empty((0, 6))
    waves = np.stack(np.meshgrid(np.arange(_TILE_PX // 2 + 1), fft.fftfreq(_TILE_PX, 1 / _TILE_PX)), -1).reshape(-1, 2)
    waves = waves[(norms(waves) * _PITCHES_PX[0] <= _TILE_PX) & (norms(waves) * _PITCHES_PX[1] >= _TILE_PX)]
    # A straight edge has power at every frequency in its direction, and a row of marks only at one.
    at, lower, higher = (
        np.rint(waves * (1 + shift / norms(waves)[:, None])).astype(int).T[::-1] for shift in (0, -3, 3)
    )
    taper = np.hanning(_TILE_PX).astype(np.float32) ** 0.75
    window = taper[:, None] * taper
    floor = _NOISE**2 * float((window**2).sum())
    seeds = []
    for row, tiles in enumerate(sliding_window_view(image, window.shape)[::_TILE_STEP_PX, ::_TILE_STEP_PX]):
        centred = tiles - tiles.mean(axis=(1, 2), keepdims=True, dtype=np.float32)
        power = np.abs(fft.rfft2(centred * window)) ** 2
        peaks = power[:, *at] - 2 * np.maximum(power[:, *lower], power[:, *higher])
        scores = peaks.max(axis=1) / (power[:, *at].mean(axis=1) + floor)
        for column in np.flatnonzero(scores > _LEAST_PEAK):
            wave, centre = waves[peaks[column].argmax()], np.array([column, row]) * _TILE_STEP_PX + _TILE_PX / 2
            seeds.append([scores[column], level, *centre, *(wave * _TILE_PX / (wave @ wave))])
    return np.array(seeds).reshape(-1, 6)


def _sampled(image: Grey, places: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    return map_coordinates(image, [places[..., 1], places[..., 0]], float, order=1, mode="nearest")


def _settled(image: Grey, guess: _Station, reach: int) -> _Station:
    """Move a station on to the nearest mark, and into the middle of the fine marks within `reach` pitches.

    Each line of samples along the row is reduced to the amplitude and the phase of the marks' wave. The amplitude
    shows where the fine marks lie; the phase gives their place, and its drift their slant and their pitch.
    """
    heights = np.arange(-reach / _ROW, reach / _ROW + 1) * _ROW
    up = guess.upright * math.hypot(*guess.step)
    grey = _sampled(image, guess.place + heights[:, None, None] * up + _ALONG[:, None] * guess.step)
    windows = np.exp(-0.5 * ((_ALONG[:, None] - (0, -2, 2)) / 2.2) ** 2)
    darkness = (grey.mean(axis=1, keepdims=True) - grey) / (grey.mean() + 8)
    wave, before, after = (darkness @ (windows * np.exp(2j * np.pi * _ALONG)[:, None] / windows.sum(axis=0))).T

    amplitude = np.convolve(np.abs(wave), [0.25, 0.5, 0.25], "same")
    peak = int(np.argmax(amplitude * (1 - 0.3 * (heights / reach) ** 2)))
    weights = np.maximum(amplitude - 0.6 * amplitude[peak], 0)
    bands = np.cumsum(weights == 0)
    weights = weights * (bands == bands[peak]) + 1e-12
    height = float(weights @ heights / weights.sum())
    slant = np.angle(np.minimum(weights[1:], weights[:-1]) @ (wave[1:] * wave[:-1].conj())) / (2 * np.pi * _ROW)
    marks = weights @ (wave * np.exp(-2j * np.pi * slant * (heights - height))) / weights.sum()
    stretch = np.angle(weights @ (after * before.conj())) / (2 * np.pi * 4)
    place = guess.place + height * up + np.angle(marks) / (2 * np.pi) * guess.step
    return _Station(guess.number, place, guess.step * (1 + stretch), unit(up + slant * guess.step), abs(marks))


def _follow(image: Grey, place: Floats, step: Floats) -> list[_Station]:
    """Follow a row of marks from a seed to both of its ends, over short gaps such as a figure or a glint."""
    seed = _Station(0, place, step, unit(normals(step)))
    for reach in (math.ceil(_TILE_PX / 2 / math.hypot(*step)), 5, 5):
        seed = _settled(image, seed, reach)
    stations = [seed]
    for direction in (1, -1):
        misses = 0
        while misses <= _MOST_MISSES:
            last, earlier = stations[-1], stations[-5:][0]
            weight = direction * 2 * _STRIDE  # of the pitch that was read at the last station, in marks
            step = (last.place - earlier.place + weight * last.step) / (last.number - earlier.number + weight)
            ahead = direction * _STRIDE * (misses + 1)
            guess = _Station(last.number + ahead, last.place + ahead * step, step, last.upright)
            if (guess.place < 0).any() or (guess.place >= image.shape[::-1]).any() or len(stations) > max(image.shape):
                break
            found = _settled(image, guess, 4)
            slip, rise = np.linalg.lstsq(np.column_stack([step, found.upright]), found.place - guess.place)[0]
            usual = np.median([station.contrast for station in stations[-5:]])
            if found.contrast > 0.5 * usual and abs(slip) < 0.25 and abs(rise) < 1.5 * math.hypot(*step):
                stations.append(found)
                misses = 0
            else:
                misses += 1
        stations.reverse()
    return stations


def _read(image: Grey, stations: list[_Station], graduation: RulerUnit, zoom: int) -> Graduations | None:
    """Return the row in the picture's own pixels, if its marks are ranked as a graduation in this unit."""
    if len(stations) < 5:
        return None
    known, places, _, uprights, _ = (np.array(column) for column in zip(*stations, strict=True))
    numbers = np.arange(known[0], known[-1] + 1)

    def between(values: Floats, at: Floats | Indices) -> Floats:
        return np.column_stack([np.interp(at, known, column) for column in values.T])

    steps = between(np.gradient(places, known, axis=0), numbers)
    up = between(uprights, numbers) * norms(steps)[:, None]
    # The wave's troughs are the marks of a light rule, and its crests those of a black one.
    for offset, sign in ((0.0, 1), (0.5, -1)):
        marks = between(places, numbers) + offset * steps
        lengths = _mark_lengths(image, marks, steps, up, sign)
        ranks, top = _ranks(lengths)
        # Thin marks also make a wave of half their pitch, in which every second mark is only a gap.
        step_mm, finest = (
            _STEPS_MM[graduation].get(ranks),
            float(np.quantile(lengths, 0.6 if ranks[:1] == (2,) else 0.3)),
        )
        if step_mm is None or len(top) < _LEAST_TOP_MARKS:
            continue
        alternate = np.median(lengths[top[::2]]), np.median(lengths[top[1::2]])
        rounding = _ROW * math.sqrt(_LEAST_TOP_MARKS / len(top))  # which averages out over many marks
        if graduation == "in" and max(alternate) > _ALIKE * min(alternate) + rounding:
            continue  # these may be half inches
        if _FINEST_MARK_MM[0] <= finest * step_mm <= _FINEST_MARK_MM[1]:
            inner = slice(1, -1)  # the ends of the rule disturb the last stations
            pitch_px, span_mm = zoom * float(norms(steps).mean()), step_mm * float(top[-1] - top[0])
            span = zoom * marks[top[[0, -1]]]
            return Graduations(step_mm * known[inner], zoom * places[inner], uprights[inner], pitch_px, span, span_mm)
    return None


def _mark_lengths(image: Grey, marks: Floats, steps: Floats, up: Floats, sign: int) -> Floats:
    """Measure, in pitches, how far each mark stays darker than the gaps beside it, or lighter if `sign` is -1."""
    middle = round(_LONGEST_MARK / _ROW)
    lines = marks[:, None] + (np.arange(-middle, middle + 1) * _ROW)[:, None] * up[:, None]
    before, on, after = (sign * _sampled(image, lines + shift * steps[:, None]) for shift in (-0.5, 0, 0.5))
    contrast = (before + after) / 2 - on
    usual = cv2.blur(contrast, (3, 11))[:, middle, None]
    rows = np.zeros(len(marks))
    for half in (contrast[:, middle:], contrast[:, middle - 1 :: -1]):
        # Going by the mark's own contrast so far, it ends at the narrowest gap before a figure.
        is_marked = half > 0.4 * np.maximum(usual, np.maximum.accumulate(half, axis=1))
        rows += np.logical_and.accumulate(is_marked, axis=1).sum(axis=1)
    # Perspective changes the marks' length along the ruler at another rate than their pitch.
    trend = np.polyval(
        np.polyfit(places := np.linspace(-1, 1, len(rows)), rows + 1, 1, w=np.hanning(len(rows)) ** 0.5), places
    )
    return _ROW * rows / np.clip(trend / trend.mean(), 0.5, 2)


def _ranks(lengths: Floats) -> tuple[tuple[int, ...], Indices]:
    """Return how many marks of each rank make one of the next, and which marks have the highest rank."""
    ranks: tuple[int, ...] = ()
    marks = np.arange(len(lengths))
    while ranks not in _STEPS_MM["mm"] and (found := _longer_marks(lengths[marks])):
        every, first = found
        ranks, marks = (*ranks, every), marks[first::every]
    return ranks, marks


def _longer_marks(lengths: Floats) -> tuple[int, int] | None:
    """Return n and the first place, if every n-th mark is longer than those between, and they are of one length."""
    for every in (2, 5, 10):
        for first in range(every if len(lengths) >= every else 0):
            chosen = np.arange(len(lengths)) % every == first
            short, long = np.median(lengths[~chosen]), np.quantile(lengths[chosen], 0.3)
            half_gap = (long - short) / 2
            is_short = np.abs(lengths - short) < min(half_gap, _SCATTER * short + _ROW / 2)
            agreement = min(np.mean(lengths[chosen] > short + half_gap), np.mean(is_short[~chosen]))
            if long > _LONGER * short + _ROW and agreement >= _AGREEMENT:
                return every, first
    return None


def ruler_scale(found: Graduations, shape: tuple[int, ...], optics: Optics) -> Scale:
    """Return the scale of the face that the ruler lies on.

    The change of pitch along the ruler gives the tilt in that direction, and the marks' convergence the tilt across it.
    """
    groups = np.array_split(np.arange(len(found.places)), min(_FITTED_STATIONS, len(found.places)))
    tips = found.places + found.pitch_px * found.uprights
    centred = found.along_mm - found.along_mm.mean()
    length_px = float(norms(found.span[1] - found.span[0]))
    along_px = math.hypot(0.02 * found.pitch_px, 0.0005 * length_px)  # a lens distorts a long tape
    across_px = math.hypot(0.3 * found.pitch_px, 0.003 * length_px)
    # Shake slants all the marks alike, which averaging cannot remove. It shows in how their directions scatter.
    angles = np.angle((found.uprights @ (1, 1j)) / (found.uprights[0] @ (1, 1j)))
    scatter = float(np.std(angles - np.polyval(np.polyfit(centred, angles, 1), centred)))
    slant = math.hypot(_SLANT, _SLANT_PER_SCATTER * scatter)

    def evidence(homography: Floats) -> tuple[Floats, float]:
        places, ends = (project(homography, points) @ (1, 1j) for points in (found.places, tips))
        per_mm = centred @ places / (centred @ centred)
        misses = (places - places.mean() - per_mm * centred) * abs(per_mm) / per_mm
        uprights = (ends - places) / per_mm
        misfits = np.array([misses.real / along_px, misses.imag / across_px, np.cos(np.angle(uprights)) / slant])
        return np.concatenate([misfits[:, group].mean(axis=1) for group in groups]), 1 / abs(per_mm)

    scale = fitted_scale("ruler", evidence, shape, optics, usual_tilt_deg=_USUAL_TILT_DEG)
    return replace(scale, uncertainty=TAPE, marks=[found.span], length_mm=found.span_mm)

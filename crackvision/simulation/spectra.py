"""Elastic response spectra, and records scaled or matched to them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from crackvision.arrays import Floats
from crackvision.simulation.records import GroundMotion

DAMPING = 0.05
PERIODS_S = np.geomspace(0.05, 4.0, 80)
_SAMPLES_PER_PERIOD = 50  # a peak between samples is then missed by at most 0.2 %


def spectral_acceleration(record: GroundMotion, period_s: float, *, damping: float = DAMPING) -> float:
    """Pseudo-acceleration in g of a linear oscillator, exact for an acceleration that is linear between samples."""
    from scipy import signal

    parts = math.ceil(_SAMPLES_PER_PERIOD * record.step_s / period_s)
    samples = np.pad(record.acceleration_g, (1, math.ceil(period_s / record.step_s)))  # the peak may come afterwards
    ground = np.interp(np.arange(len(samples) * parts) / parts, np.arange(len(samples)), samples)
    phase_step = math.tau * record.step_s / parts / period_s
    numerator, denominator, _ = signal.cont2discrete(([1.0], [1.0, 2 * damping, 1.0]), phase_step, method="foh")
    return float(np.abs(signal.lfilter(numerator.ravel(), denominator, ground)).max())


def response_spectrum(record: GroundMotion, periods_s: ArrayLike = PERIODS_S, *, damping: float = DAMPING) -> Floats:
    """Pseudo-acceleration in g at each period."""
    return np.array([spectral_acceleration(record, period, damping=damping) for period in np.asarray(periods_s)])


def mean_spectrum(records: Iterable[GroundMotion], periods_s: ArrayLike = PERIODS_S) -> Floats:
    return np.mean([response_spectrum(record, periods_s) for record in records], axis=0)


def scaled_to(record: GroundMotion, acceleration_g: float, period_s: float) -> GroundMotion:
    """Return the record scaled so that its 5 % damped spectrum passes through the given point."""
    return record.scaled(acceleration_g / spectral_acceleration(record, period_s))


def unit_motion(record: GroundMotion, period_s: float, step_s: float) -> GroundMotion:
    """Return the strong part of a record at an analysis's time step, scaled to 1 g at the structure's period."""
    return scaled_to(record.strong_part().resampled(step_s), 1.0, period_s)


_STEP_S = 0.01
_DURATION_S = 20.0
_ROUNDS = 25
_RISE, _DECAY, _FADE = 0.1, 0.45, 0.95  # fractions of the duration at which the envelope's parts meet
_TAIL_LEVEL = 0.08
_SUITE_PEAK_G = 0.3
_SUITE_CORNERS_S = (0.35, 0.9)  # where the spectra's plateaus end: from rock to soft ground
_SUITE_DURATIONS_S = (12.0, 24.0)
_SUITE_ROUNDS = 2  # few, so that each record keeps a ragged spectrum, as real ones do


def matched_record(records: Sequence[GroundMotion], *, seed: int) -> GroundMotion:
    """Return a record whose 5 % damped spectrum follows the mean spectrum of a suite."""
    rng = np.random.default_rng(seed)
    return _synthesize(f"matched-{seed}", mean_spectrum(records), _DURATION_S, _ROUNDS, rng)


def generated_suite(count: int, *, seed: int) -> list[GroundMotion]:
    """Records of varied length and frequency content, to try a study without real ones."""
    suite = []
    for number in range(1, count + 1):
        rng = np.random.default_rng([seed, number])
        target = _SUITE_PEAK_G * _spectral_shape(rng.uniform(*_SUITE_CORNERS_S))
        duration = rng.uniform(*_SUITE_DURATIONS_S)
        suite.append(_synthesize(f"generated-{seed}-{number}", target, duration, _SUITE_ROUNDS, rng))
    return suite


def _spectral_shape(corner_s: float) -> Floats:
    """Return a building code's shape: a rise to 2.5, a plateau, constant velocity to 2 s, and then displacement."""
    rise = np.interp(PERIODS_S, (0.0, corner_s / 4), (1.0, 2.5))
    return rise * np.minimum(corner_s / PERIODS_S, 1.0) * np.minimum(2.0 / PERIODS_S, 1.0)


def _synthesize(name: str, target_g: Floats, duration_s: float, rounds: int, rng: np.random.Generator) -> GroundMotion:
    """Return the closest of several rounds, each of which scales the Fourier amplitudes by target over response."""
    envelope = _envelope(np.linspace(0.0, 1.0, round(duration_s / _STEP_S) + 1))
    length = 2 * len(envelope)
    frequencies = np.fft.rfftfreq(length, _STEP_S)
    target_frequencies = 1 / PERIODS_S[::-1]
    in_band = (frequencies > target_frequencies[0] / 2) & (frequencies < target_frequencies[-1] * 1.5)
    amplitudes = in_band * np.exp(1j * rng.uniform(0, math.tau, len(frequencies)))
    best, least_misfit = np.zeros_like(envelope), math.inf
    for _ in range(rounds + 1):
        values = _at_rest(np.fft.irfft(amplitudes, length)[: len(envelope)] * envelope, envelope)
        ratios = target_g / response_spectrum(GroundMotion(name, _STEP_S, values))
        misfit = float(np.mean(np.log(ratios) ** 2))
        if misfit < least_misfit:
            best, least_misfit = values, misfit
        amplitudes *= np.interp(frequencies, target_frequencies, ratios[::-1])
    return GroundMotion(name, _STEP_S, best, synthetic=True)


def _envelope(time: Floats) -> Floats:
    rise = np.minimum(time / _RISE, 1.0) ** 2
    decay = _TAIL_LEVEL ** np.maximum((time - _DECAY) / (1 - _DECAY), 0.0)
    return rise * decay * np.minimum((1 - time) / (1 - _FADE), 1.0)


def _at_rest(values: Floats, envelope: Floats) -> Floats:
    """Remove a slow trend, so that the ground ends with no velocity and where it began."""
    moments = np.vander(np.linspace(0.0, 1.0, len(values)), 2).T
    trends = moments * envelope
    return values - np.linalg.solve(moments @ trends.T, moments @ values) @ trends

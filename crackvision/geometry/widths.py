"""From the intensity profiles along a crack to its width, with an interval.

The area of a profile's valley is the crack's width times the darkness inside the crack, whatever the blur. That
darkness is read from the valley's floor where the crack is wide enough to have one. Elsewhere it comes from the
photograph's wider cracks or, failing those, from `WidthCalibration.darkness`.
"""

from dataclasses import dataclass, replace

import numpy as np

from crackvision.arrays import Flags, Floats, Indices
from crackvision.geometry.profiles import ProfileFits, blur_of, depth_kept
from crackvision.geometry.records import Width
from crackvision.geometry.runs import Runs
from crackvision.geometry.tracing import Traces

Z90 = 1.645
LEAST_CLEAR_FRACTION = 0.2
SUSTAINED_PX = (20.0, 240.0)
SUSTAINED_FRACTION = 0.08
SUSTAINED_WIDTHS = 4.0
"""The maximum holds over half of this fraction of the crack, within these pixels, and over half of this many widths."""
WINDOW = 25
GRAIN_PEAK = 2.5
GRAIN_RISE_PX = 0.3
"""Grain lifts an even crack's widest stretch by this many standard deviations, and by at most `GRAIN_RISE_PX`."""
PORE_PX = 60.0
PORES = ((2.5, 8.0), (5.0, 16.0))
"""A spot so many times wider than most of so many of its widths, or `PORE_PX`, around it is a hole or a chip."""
ROUND_VALLEY = 0.477
"""The squareness of a valley whose shape is all blur."""
FLOOR_GAIN = 0.35
"""The fraction of the darkness's error that reading it from the floor removes."""


@dataclass(frozen=True)
class WidthCalibration:
    """The constants that are fitted to gauge readings, by benchmarks/widths.py."""

    darkness: float = 0.88  # inside a crack too thin to show its floor
    darkness_error: float = 0.14  # relative standard deviation of that darkness
    blur_error: float = 0.21  # standard deviation of a width, per pixel of blur


CALIBRATION = WidthCalibration()


@dataclass(frozen=True)
class WidthEstimates:
    """The widths at those points of the traces where they could be read."""

    rows: Indices  # of the traces' points
    runs: Runs  # empty for a crack along which the photograph shows no dark line
    widths: Floats
    errors: Floats  # one standard deviation, of the kind that averaging along the crack does not remove
    grain_rise: Floats  # the rise above the median that grain alone would explain
    sustained: Floats  # how many points in a row make a maximum

    def scaled(self, factors: Floats, relative_error: float) -> "WidthEstimates":
        factors = factors[self.rows]
        errors = np.hypot(self.errors, relative_error * self.widths)
        return replace(
            self, widths=self.widths * factors, errors=errors * factors, grain_rise=self.grain_rise * factors
        )

    def held(self, *, mirror: bool = True) -> Floats:
        """Return the width that is sustained round each point. With `mirror`, half the stretch will do at an end."""
        return self.runs.running_median(self.widths, WINDOW, self.sustained / (WINDOW - 1), mirror=mirror)

    def summaries(self, held: Floats | None = None) -> dict[int, tuple[Width, int]]:
        """Return, for each crack that has one, its width and the row of the point where `held` is largest."""
        middle = self.runs.row_at(self.widths, 0.5)
        held = self.held() if held is None else held
        widest = self.runs.row_at(held - 1e-6 * np.abs(self.widths - held), 1)  # of equals, one that is that wide
        errors = self.runs.running_median(self.errors, 11)
        median, grain_rise = self.widths[middle], self.grain_rise[self.runs.row_at(self.grain_rise, 0.5)]
        rise = np.maximum(held[widest] - median, 0)
        values = np.array([median, median + np.sqrt(np.maximum(rise**2 - grain_rise**2, 0))])
        margins = Z90 * np.array([errors[middle], np.maximum(errors[widest], errors[middle])])
        highest = np.array([median, median + rise]) + margins
        table = np.concatenate([values, np.maximum(values - margins, 0), highest]).T.tolist()
        return {
            crack: (Width(median=median, max=peak, median_interval=(low, high), max_interval=(least, most)), row)
            for crack, row, (median, peak, low, least, high, most) in zip(
                self.runs.owner[middle].tolist(), self.rows[widest].tolist(), table, strict=True
            )
        }


def estimate_widths(
    traces: Traces,
    fits: ProfileFits,
    trusted: Flags,
    calibration: WidthCalibration = CALIBRATION,
    *,
    thin_darkness: float | None = None,
) -> WidthEstimates:
    """Estimate the widths in pixels. `thin_darkness`, inside a thin crack, comes from these traces if not given."""
    kept, runs, fits = _steadied(traces, fits, trusted)
    seen, resolved = _floor(fits)
    assumed = thin_darkness or _assumed_darkness(seen[resolved > 0.9], calibration.darkness)
    darkness = resolved * seen + (1 - resolved) * np.maximum(assumed, fits.depth)
    widths = fits.area / darkness
    from_contrast = widths * calibration.darkness_error * (1 - FLOOR_GAIN * resolved)
    from_blur = calibration.blur_error * blur_of(fits)
    unevenness = fits.noise / darkness
    errors = np.sqrt(from_contrast**2 + from_blur**2 + unevenness**2)
    sustained = sustained_px(traces.lengths[runs.owner], widths) / traces.steps[kept]
    grain_rise = np.minimum(GRAIN_PEAK * unevenness, GRAIN_RISE_PX)
    return WidthEstimates(np.flatnonzero(kept), runs, widths, errors, grain_rise, sustained)


def sustained_px(lengths: Floats, widths: Floats) -> Floats:
    """Return the stretch over which a crack's largest width is judged."""
    return np.maximum(np.clip(SUSTAINED_FRACTION * lengths, *SUSTAINED_PX), SUSTAINED_WIDTHS * widths)


def thin_crack_darkness(traces: Traces, fits: ProfileFits, trusted: Flags) -> float:
    seen, resolved = _floor(_steadied(traces, fits, trusted)[2])
    return _assumed_darkness(seen[resolved > 0.9], CALIBRATION.darkness)


def _steadied(traces: Traces, fits: ProfileFits, trusted: Flags) -> tuple[Flags, Runs, ProfileFits]:
    """Return the rows that count, their runs, and their fits after a running median."""
    kept = trusted & (traces.runs.means(trusted) >= LEAST_CLEAR_FRACTION)[traces.runs.owner]
    kept[kept] = ~_in_pores(fits.area[kept], fits.fwhm[kept], traces.runs.among(kept), traces.steps[kept])
    runs = traces.runs.among(kept)
    offset, area, *shape = (values[kept] for values in fits)  # shape is noisier than area, so its median is longer
    return (
        kept,
        runs,
        ProfileFits(offset, runs.running_median(area, 3), *(runs.running_median(values, 15) for values in shape)),
    )


def _in_pores(areas: Floats, fwhms: Floats, runs: Runs, steps: Floats) -> Flags:
    in_pore = np.zeros(len(areas), bool)
    for ratio, count in PORES:
        strides = np.maximum(PORE_PX, count * fwhms) / steps / 14
        in_pore |= areas > ratio * runs.running_median(areas, 15, strides, mirror=False) + 0.25
    return in_pore


def _ramp(values: Floats, start: Floats | float, stop: Floats | float) -> Floats:
    return np.clip((values - start) / (stop - start), 0, 1)


def _floor(fits: ProfileFits) -> tuple[Floats, Floats]:
    """Return the darkness inside the crack as its floor shows it, and from 0 to 1 how well that floor is resolved."""
    doubt = fits.noise / fits.area  # an uneven surface distorts the shape
    is_flat = _ramp(fits.squareness, ROUND_VALLEY + 0.6 * doubt, ROUND_VALLEY + 0.01 + 1.3 * doubt)
    is_flat *= _ramp(fits.fwhm, 2.4, 2.9)  # pixels alone make a narrower valley look square
    # A faint broad valley is a hairline in a stain, unless its edges are as sharp as those of a dust-filled crack.
    stands_out = np.maximum(_ramp(fits.depth, 0.2, 0.4), _ramp(fits.squareness - 3 * doubt, 0.56, 0.62))
    return np.minimum(fits.depth / depth_kept(fits.squareness), 1), is_flat * stands_out


def _assumed_darkness(floors: Floats, usual: float) -> float:
    """Estimate the darkness inside a thin crack from the floors of the wider ones.

    Haze and exposure lift the black of all cracks alike. Debris lifts only some, so the darker floors decide.
    """
    if not len(floors):
        return usual
    trust = len(floors) / (len(floors) + 20)
    return usual + trust * (max(float(np.quantile(floors, 0.75)), 0.6) - usual)

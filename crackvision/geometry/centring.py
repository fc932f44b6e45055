"""Move each traced line onto the dark line in the photograph, and read the grey profile at each of its points.

On any real surface some grain lies within reach of a mask, and would be read as a hairline. A crack is darker than
its surroundings by more than those surroundings vary along it.
"""

import numpy as np

from crackvision.arrays import Flags, Floats, Grey
from crackvision.geometry.polylines import nearest, normals, resample_all, smooth, within_picture
from crackvision.geometry.profiles import SAMPLES, ProfileFits, fit_profiles, mean_profiles, pitch_for, sample_across
from crackvision.geometry.runs import Runs, chunks
from crackvision.geometry.tracing import SMOOTHING_PX, STEP_PX, Traces, steps_for

SHOULDERS = np.array([-6, -4, -2, 0, 2, 4, 6])
"""Pixels beyond the edges of a thin crack, with its middle between them."""
LAG = 4
"""The surface's variation is taken between points this many steps apart, which is more than the grain's size."""
STRETCH = 21
VISIBLE = 1.6
PLAIN = 3.0
FADED = 0.8
"""In standard deviations: a crack shows if half of it is `VISIBLE` or a fifth `PLAIN`, except where `FADED`."""
OVERSHOOT_POINTS = 16
OVERSHOOT_FRACTION = 0.2
"""The most that is cut from a tip. A longer stretch without a line stands on the mask's word."""


def shows_line(contrasts: Floats, runs: Runs) -> Flags:
    held = runs.running_median(contrasts, STRETCH)
    shows = (runs.means(contrasts > VISIBLE) >= 0.5) | (runs.means(held > PLAIN) >= 0.2)
    return shows[runs.owner] & (held > FADED)


def within_tips(contrasts: Floats, runs: Runs, is_free: Flags) -> Flags:
    """Flag all points but those where a mask runs on past the dark line. Only ends that are `is_free` are cut."""
    usual = np.clip(0.25 * contrasts[runs.row_at(contrasts, 0.5)], FADED, PLAIN)[:, None]
    steps, most = np.arange(OVERSHOOT_POINTS), (OVERSHOOT_FRACTION * runs.counts).astype(int)[:, None]
    cuts = []
    for end, inwards in ((runs.first, 1), (runs.last, -1)):
        here, behind = (
            contrasts[end[:, None] + inwards * np.minimum(steps + lead, runs.counts[:, None] - 1)] for lead in (0, 2)
        )
        missing = np.clip(1 - here / np.maximum(usual, 0.35 * behind), -1, 1)  # blur smears a blunt end outwards
        gains = np.cumsum(np.where(steps < most, missing, -1), axis=1)
        count = gains.argmax(axis=1) + 1
        is_cut = is_free[end] & (gains.max(axis=1) > 0) & (count > 1)  # a single point lies on the very tip
        cuts.append((count * is_cut)[runs.owner])
    return (runs.rank >= cuts[0]) & (runs.rank < runs.counts[runs.owner] - cuts[1])


def line_contrasts(grey: Grey, runs: Runs, points: Floats, directions: Floats, radii: Floats) -> Floats:
    """Return how much darker each point is than the surface beside it, in that surface's standard deviations."""
    levels = np.empty((len(points), len(SHOULDERS)), np.float32)
    for part in chunks(len(points)):
        radius, along = radii[part, None], directions[part]
        offsets = np.sign(SHOULDERS) * radius + SHOULDERS * np.maximum(1, radius / 5)
        cuts = [sample_across(grey, points[part] + step * along, along, offsets) for step in (-1, 0, 1)]
        levels[part] = np.log(np.mean(cuts, axis=0) + 5)
    middle, shoulders = levels[:, SHOULDERS == 0][:, 0], levels[:, SHOULDERS != 0]
    onwards = runs.first[runs.owner] + (runs.rank + LAG) % runs.counts[runs.owner]
    changes = np.median(
        np.abs(shoulders[onwards] - shoulders), axis=1
    )  # the median change is about one standard deviation
    deviations = changes[runs.row_at(changes, 0.5)] + 0.002
    return (np.median(shoulders, axis=1) - middle) / deviations[runs.owner]


SEARCH_PX = 3.0
"""How far beyond the mask's edge the dark line may lie."""
FAINTEST_DEPTH = 0.012
PROBES_PX = np.array([0, 2, 4, 6, 9, 13, 18, 25, 34, 46, 62, 84])
REPEATED_FRACTION = 0.6
"""A trace that runs within a longer one for this fraction of its length marks the same crack."""


def centre_traces(grey: Grey, traces: Traces) -> Traces:
    """Return the traces through the middle of their valleys, with the valleys' half FWHM as radii, and none twice."""
    radii = np.maximum(traces.radii, _dark_radii(grey, traces))
    fits = _read(grey, traces, 2 * radii, radii + SEARCH_PX)
    runs, known = traces.runs, _trusted(traces, fits, grey.shape)
    points, radii = _followed(traces, fits, known)
    contrasts = line_contrasts(grey, runs, smooth(points, SMOOTHING_PX / STEP_PX, runs), traces.directions, radii)
    shows = shows_line(contrasts, runs)
    kept = within_tips(contrasts, runs, traces.clear & (runs.sums(shows) > 0)[runs.owner])
    points, radii = _followed(traces, fits, known & shows & kept)

    rows, runs = np.column_stack([points, radii, traces.clear & shows])[kept], runs.among(kept)
    rows, runs = resample_all(rows, runs, steps_for(rows[:, 2], runs))
    points = np.clip(smooth(rows[:, :2], SMOOTHING_PX / STEP_PX, runs), -0.5, np.array(grey.shape[::-1]) - 0.5)
    centred = Traces(runs, points, rows[:, 2], rows[:, 3] > 0.5)
    return centred.of(np.flatnonzero(runs.means(_within_longer(centred)) < REPEATED_FRACTION))


def read_traces(grey: Grey, traces: Traces) -> tuple[ProfileFits, Flags]:
    """Return the valley at each point of centred traces, and whether it can be trusted."""
    fits = _read(grey, traces, 2 * traces.radii, 0.5 + traces.radii / 2)
    return fits, _trusted(traces, fits, grey.shape)


def _followed(traces: Traces, fits: ProfileFits, known: Flags) -> tuple[Floats, Floats]:
    """Return points and radii that follow the known valleys. A trace with too few stays where the mask put it."""
    runs = traces.runs
    is_seen = (runs.means(known) >= 0.25)[runs.owner]
    known = known & is_seen
    found = runs.among(known)
    radii = np.where(is_seen, runs.filled(found.running_median(fits.fwhm[known], 9), known) / 2, traces.radii)
    offsets = runs.filled(found.running_median(fits.offset[known], 5), known)
    return traces.points + normals(traces.directions) * offsets[:, None], radii


def _read(grey: Grey, traces: Traces, widths: Floats, search: Floats) -> ProfileFits:
    pitches = pitch_for(widths)
    table = np.empty((len(ProfileFits._fields), len(pitches)))
    for part in chunks(len(pitches)):
        profiles = mean_profiles(grey, traces.points[part], traces.directions[part], pitches[part], samples=SAMPLES)
        table[:, part] = fit_profiles(profiles, pitches[part], search[part])
    return ProfileFits(*table)


def _dark_radii(grey: Grey, traces: Traces) -> Floats:
    """Return the reach of the dark band that each point lies in, or 0. A thin line may be drawn down a wide crack."""
    radii = np.empty(len(traces.points))
    for part in chunks(len(radii)):
        probes = sample_across(grey, traces.points[part], traces.directions[part], np.r_[-PROBES_PX, PROBES_PX])
        sides = probes.reshape(-1, 2, len(PROBES_PX))
        floor = sides[:, :, :2].min(axis=(1, 2))
        near = sides[:, :, :4].max(axis=2).min(axis=1)
        surface = np.sort(sides, axis=2)[:, :, -2].min(axis=1)
        in_band = (near < 0.65 * surface) & (near - floor < 0.3 * (surface - floor))
        edges = PROBES_PX[np.argmax(sides > ((floor + surface) / 2)[:, None, None], axis=2)]
        radii[part] = in_band * edges.max(axis=1)
    return traces.runs.running_median(radii, 15) if radii.any() else radii


def _trusted(traces: Traces, fits: ProfileFits, shape: tuple[int, ...]) -> Flags:
    """Tell where there is a valley and no step, both of its edges are in the picture and no other crack joins."""
    across = normals(traces.directions)
    middles, half = traces.points + across * fits.offset[:, None], across * (fits.fwhm[:, None] / 2 + 1)
    inside = within_picture(middles - half, shape) & within_picture(middles + half, shape)
    is_edge = traces.runs.running_median(fits.step, 15) + fits.step > 0
    return traces.clear & inside & ~is_edge & (fits.depth > FAINTEST_DEPTH) & (fits.area > 0)


def _within_longer(traces: Traces) -> Flags:
    """Tell where a trace lies inside a longer crack. Its width would otherwise enter a sum of widths twice."""
    seniority = np.argsort(np.argsort(traces.lengths))[traces.runs.owner]
    distances, rows = nearest(traces.points, traces.points, 7)
    inside = distances <= np.maximum(traces.radii[rows], 0.7 * traces.steps[rows])
    return np.any(inside & (seniority[rows] > seniority[:, None]), axis=1)

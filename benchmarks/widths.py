"""Width errors on real bridge cracks and on a printed gauge card, and the fit of the three width constants.

    python -m benchmarks.widths ../shared/data

Each grey profile is repeated down the rows of a small picture, which `analyze` gets with a one-pixel mask down the
middle. The profiles and their gauge readings are by Benz and Rodehorst (2021).
"""

import csv
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

import crackvision
from crackvision.arrays import Flags, Floats
from crackvision.geometry.centring import centre_traces, read_traces
from crackvision.geometry.tracing import trace_cracks
from crackvision.geometry.widths import CALIBRATION, WidthCalibration, estimate_widths
from crackvision.imaging import read_picture

ROWS = 32
DARKNESSES = (0.8, 0.84, 0.86, 0.88, 0.9, 0.92, 0.96)
DARKNESS_ERRORS = (0.1, 0.14, 0.18)
BLUR_ERRORS = (0.14, 0.21, 0.28)
BANDS_PX = (0, 0.5, 1, 2, 4, 15)

CARD_MM_PER_PX = 40 / 334
"""From the card's own centimetre rule."""
CARD_BARS = {  # the columns that a row of bars spans: the rows of its first and last bar, and the printed millimetres
    (1886, 1920): (2357, 2865, (2.5, 2, 1.5, 1.25, 1, 0.75, 0.5, 0.4, 0.3, 0.2, 0.1)),
    (2286, 2321): (2352, 2858, tuple(0.0254 * mils for mils in (5, 10, 15, 20, 25, 30, 35, 40, 50, 75, 100))),
}


class Profile(NamedTuple):
    site: str
    width_px: float
    mm_per_px: float
    grey: NDArray[np.uint8]

    @property
    def mask(self) -> Flags:
        return np.indices(self.grey.shape)[1] == self.grey.shape[1] // 2


def read_profiles(path: Path) -> list[Profile]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Profile(
                row["site"],
                float(row["width_px"]),
                float(row["mm_per_px"]),
                np.tile(np.rint(np.array(row["profile"].split(), float)).astype(np.uint8), (ROWS, 1)),
            )
            for row in csv.DictReader(file)
        ]


def analysed(profile: Profile) -> tuple[float, float, float]:
    """The width in pixels and its interval. No width counts as zero."""
    cracks = crackvision.analyze(np.dstack([profile.grey] * 3), profile.mm_per_px, profile.mask).result.cracks
    width = cracks[0].width_px if cracks else None
    return (width.median, *width.median_interval) if width else (0, 0, 0)


def scores(found: Floats, truth: Floats) -> str:
    errors, covered = found[:, 0] - truth, (found[:, 1] <= truth) & (truth <= found[:, 2])
    return f"{len(truth):5} {np.abs(errors).mean():7.3f} {errors.mean():+7.3f} {covered.mean():8.1%}"


def interval_score(found: Floats, truth: Floats) -> float:
    """Least for honest 90 % intervals: their size, plus twenty times each miss."""
    low, high = found[:, 1:].T
    return float(np.mean(high - low + 20 * np.abs(truth - np.clip(truth, low, high))))


def cross_site(profiles: list[Profile], truth: Floats, sites: dict[str, Flags]) -> Iterator[str]:
    readings = []
    for profile in profiles:
        traces = trace_cracks(profile.mask, keep_all=True)[0]
        assert traces is not None
        traces = centre_traces(profile.grey, traces)
        readings.append((traces, *read_traces(profile.grey, traces)))

    @cache
    def found_with(calibration: WidthCalibration) -> Floats:
        summaries = (estimate_widths(*reading, calibration).summaries() for reading in readings)
        return np.array([(each[0][0].median, *each[0][0].median_interval) if each else (0, 0, 0) for each in summaries])

    def fitted(rows: Flags) -> WidthCalibration:
        tried = (replace(CALIBRATION, darkness=darkness) for darkness in DARKNESSES)
        best = min(tried, key=lambda each: np.abs(found_with(each)[:, 0] - truth)[rows].mean())
        tried = (WidthCalibration(best.darkness, *errors) for errors in product(DARKNESS_ERRORS, BLUR_ERRORS))
        return min(tried, key=lambda each: interval_score(found_with(each)[rows], truth[rows]))

    for site, rows in sites.items():
        calibration = fitted(~rows)
        yield f"{site + ', fitted on the other':30}{scores(found_with(calibration)[rows], truth[rows])}  {calibration}"
    yield f"Fitted on both: {fitted(np.ones(len(truth), bool))}\nShipped:        {CALIBRATION}"


def gauge_card(path: Path) -> Iterator[str]:
    rgb = read_picture(path).rgb
    for (left, right), (first, last, printed) in CARD_BARS.items():
        mask = np.zeros(rgb.shape[:2], bool)
        mask[np.rint(np.linspace(first, last, len(printed))).astype(int), left:right] = True
        cracks = crackvision.analyze(rgb, CARD_MM_PER_PX, mask).result.cracks
        yield "printed  " + " ".join(f"{width:5.2f}" for width in printed)
        widths = (crack.width_mm for crack in sorted(cracks, key=lambda crack: crack.points[0][1]))
        yield "measured " + " ".join(f"{width.median:5.2f}" if width else " none" for width in widths)


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    profiles = read_profiles(data / "width_profiles.csv")
    truth, names = np.array([each.width_px for each in profiles]), np.array([each.site for each in profiles])
    sites = {str(name): names == name for name in np.unique(names)}
    bands = {f"{low} to {high} px": (low < truth) & (truth <= high) for low, high in pairwise(BANDS_PX)}
    found = np.array([analysed(profile) for profile in profiles])
    print(f"{'':30}    n   error    bias  covered   (px; targets 0.25 and 85 to 95 %)")
    for name, rows in {"All": truth > 0, **sites, **bands}.items():
        print(f"{name:30}{scores(found[rows], truth[rows])}")
    print(f"Without a width: {np.count_nonzero(found[:, 0] == 0)}")
    print(*cross_site(profiles, truth, sites), sep="\n")
    print("Gauge card, mm:", *gauge_card(data / "photos/large/slab_with_gauge_card.jpg"), sep="\n")


if __name__ == "__main__":
    main()

"""Response spectra against a solution in the frequency domain, which shares no code with them.

python -m benchmarks.spectra ../shared/data/records ../shared/data/records/far_field
"""

import math
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray
from scipy import fft

from crackvision.simulation.records import GroundMotion, read_records
from crackvision.simulation.spectra import DAMPING, PERIODS_S, response_spectrum

FINE_STEP_S = 0.001
QUIET_S = 100.0  # for the longest oscillator to come to rest before the transform wraps round


def by_fourier_transform(record: GroundMotion, periods_s: NDArray[np.float64]) -> NDArray[np.float64]:
    count = fft.next_fast_len(math.ceil((record.duration_s + QUIET_S) / FINE_STEP_S), real=True)
    samples = np.pad(record.acceleration_g, 1)
    ground = fft.rfft(np.interp(np.arange(count) * FINE_STEP_S, np.arange(len(samples)) * record.step_s, samples))
    ratios = (fft.rfftfreq(count, FINE_STEP_S) * period for period in periods_s)
    return np.array([np.abs(fft.irfft(ground / (1 - r**2 + 2j * DAMPING * r), count)).max() for r in ratios])


@click.command()
@click.argument("places", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(places: tuple[Path, ...]) -> None:
    records = read_records(places)
    errors = [response_spectrum(record) / by_fourier_transform(record, PERIODS_S) - 1 for record in records]
    print(f"{len(records)} records at {len(PERIODS_S)} periods: the largest error is {np.abs(errors).max():.2%}")


if __name__ == "__main__":
    main()

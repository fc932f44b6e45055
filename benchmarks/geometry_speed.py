"""How the time to measure a mask grows with its size, on patterns that tempt each step to go quadratic.

    python -m benchmarks.geometry_speed [SIDE]

Each pattern is measured at SIDE and at twice SIDE pixels square. Linear growth is 4 times, quadratic 16.
"""

import time
from collections.abc import Callable

import click
import cv2
import numpy as np

from crackvision.arrays import Flags, Floats
from crackvision.geometry import measure


def _field(side: int, grain: float) -> Floats:
    field = cv2.GaussianBlur(np.random.default_rng(0).standard_normal((side, side), np.float32), (0, 0), grain)
    return np.asarray(field / field.std())


def _zigzag(side: int) -> Flags:
    """One line that runs to and fro over the whole picture."""
    corners = [(5 if turn % 2 else side - 5, 5 + 12 * turn) for turn in range((side - 10) // 12)]
    return cv2.polylines(np.zeros((side, side), np.uint8), [np.array(corners, np.int32)], False, 1) > 0


PATTERNS: dict[str, Callable[[int], Flags]] = {
    "fragments": lambda side: (np.abs(_field(side, 5)) < 0.15) & (_field(side, 9).T > 0.2),
    "map cracking": lambda side: np.abs(_field(side, 6)) < 0.2,
    "speckle": lambda side: _field(side, 1.5) > 0,
    "sieve": lambda side: _field(side, 1.5) < 1,
    "fine grid": lambda side: (np.indices((side, side)) % 8 == 0).any(axis=0),
    "stripes": lambda side: np.indices((side, side))[0] % 10 == 0,
    "zigzag": _zigzag,
    "filled": lambda side: np.ones((side, side), bool),
}


def timed(mask: Flags) -> tuple[float, int]:
    """Seconds of processor time, and the number of cracks."""
    rgb = np.dstack([cv2.GaussianBlur(np.where(mask, 60, 170).astype(np.uint8), (0, 0), 0.7)] * 3)
    start = time.process_time()
    found = measure(mask, rgb, homography=np.eye(3))
    return time.process_time() - start, len(found.cracks)


@click.command()
@click.argument("side", type=click.IntRange(100), default=1000)
def main(side: int) -> None:
    timed(_zigzag(100))  # fills the caches
    print("pattern        cracks  seconds   cracks  seconds  growth")
    for name, pattern in PATTERNS.items():
        (small, few), (large, many) = timed(pattern(side)), timed(pattern(2 * side))
        print(f"{name:14}{few:7}{small:9.2f}{many:9}{large:9.2f}{large / small:8.1f}", flush=True)


if __name__ == "__main__":
    main()

"""The arithmetic of 90 % intervals."""

import math

Z90 = 1.6448536269514722
"""Standard deviations either side of the mean that hold 90 % of a normal distribution."""


def clamp(value: float, low: float, high: float) -> float:
    """Keep a value within an interval."""
    return min(max(value, low), high)


def widen(value: float, *intervals: tuple[float, float]) -> tuple[float, float]:
    """Combine independent intervals round one value: their reaches add in quadrature on each side."""
    below = math.hypot(*(max(value - min(interval), 0.0) for interval in intervals))
    above = math.hypot(*(max(max(interval) - value, 0.0) for interval in intervals))
    return value - below, value + above

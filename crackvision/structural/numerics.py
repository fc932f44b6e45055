"""Scalar numerics. scipy has all of these, but importing it takes longer than a whole assessment."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

Z90 = 1.6448536269514722
"""Standard deviations either side of the mean that hold 90 % of a normal distribution."""
_MOST_STEPS = 100


def find_root(function: Callable[[float], float], a: float, b: float) -> float:
    """A root between two points (the Illinois method). Raises ValueError unless the function changes sign there."""
    at_a, at_b = function(a), function(b)
    if at_a == 0:
        return a
    if not at_a * at_b <= 0:
        raise ValueError(f"no root between {a:g} and {b:g}, where the function is {at_a:g} and {at_b:g}")
    tolerance = 1e-11 * abs(b - a)
    for step in range(_MOST_STEPS):
        if at_b == 0 or abs(b - a) < tolerance:
            return b
        is_slow = step > _MOST_STEPS // 2  # bisection is sure to finish in the steps that are left
        c = (a + b) / 2 if is_slow else b - at_b * (b - a) / (at_b - at_a)
        at_c = function(c)
        if abs(c - b) < tolerance and abs(at_c) < 1e-9:
            return c
        a, at_a = (b, at_b) if at_c * at_b < 0 else (a, at_a / 2)
        b, at_b = c, at_c
    raise ValueError(f"no convergence between {a:g} and {b:g}")


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Linear between points whose `xs` never fall, and constant beyond them. A tie takes the first."""
    if x <= xs[0]:
        return ys[0]
    if x > xs[-1]:
        return ys[-1]
    right = bisect_left(xs, x)
    return ys[right - 1] + (ys[right] - ys[right - 1]) * (x - xs[right - 1]) / (xs[right] - xs[right - 1])


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def widen(value: float, *intervals: tuple[float, float]) -> tuple[float, float]:
    """One interval from independent ones round the same value: their reaches add in quadrature on each side."""
    below = math.hypot(*(max(value - min(interval), 0.0) for interval in intervals))
    above = math.hypot(*(max(max(interval) - value, 0.0) for interval in intervals))
    return value - below, value + above

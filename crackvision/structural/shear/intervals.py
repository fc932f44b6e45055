"""How far the tests in VCMED fell from the predicted load level, by kind of member."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from math import exp
from pathlib import Path

import numpy as np

from crackvision.structural.member import Member
from crackvision.structural.shear.response import is_slender
from crackvision.structural.uncertainty import clamp

GROUPS = {
    "deep": "deep rectangular beams",
    "inverted_tee": "deep inverted-tee beams",
    "slender": "slender beams",
    "panel": "panels",
    "no_stirrups": "beams without stirrups",
}
TABLE = Path(__file__).with_name("intervals.json")
LEVELS_PCT = (0.0, 20.0, 40.0, 60.0, 80.0, 100.0)

_BANDWIDTH_PCT = 20.0
_TAIL = 0.05


@dataclass(frozen=True)
class Trial:
    programme: str
    specimen: str
    predicted_pct: float
    measured_pct: float


@dataclass(frozen=True)
class ScatterBand:
    """The 90 % band of the measured load level at each of `LEVELS_PCT` predicted."""

    low_pct: Sequence[float]
    high_pct: Sequence[float]
    specimens: int

    def around(self, predicted_pct: float) -> tuple[float, float]:
        low, high = (float(np.interp(predicted_pct, LEVELS_PCT, side)) for side in (self.low_pct, self.high_pct))
        return clamp(low, 0.0, predicted_pct), clamp(high, predicted_pct, 100.0)

    def first_reaching(self, measured_pct: float) -> float:
        """Return the least predicted level whose band reaches up to this one."""
        return min(float(np.interp(measured_pct, self.high_pct, LEVELS_PCT)), measured_pct)


def group_of(member: Member) -> str:
    if member.transverse is None:
        return "no_stirrups"
    if member.kind == "panel":
        return "panel"
    if is_slender(member):
        return "slender"
    return "inverted_tee" if member.kind == "inverted_tee" else "deep"


def fit_band(trials: Sequence[Trial]) -> ScatterBand:
    """Fit weighted quantiles of the error near each level. Programmes count equally, however many readings they took.

    With few specimens the tails are taken further out, because the band must hold for a specimen yet unseen.
    """
    sizes = Counter(trial.programme for trial in trials)
    specimens = len({trial.specimen for trial in trials})
    tail = max(_TAIL - (1 - _TAIL) / (2 * specimens), _TAIL / 5)
    ordered = sorted(trials, key=lambda trial: trial.measured_pct - trial.predicted_pct)
    errors = [trial.measured_pct - trial.predicted_pct for trial in ordered]
    low: list[float] = []
    high: list[float] = []
    for level in LEVELS_PCT:
        weights = [exp(-0.5 * ((t.predicted_pct - level) / _BANDWIDTH_PCT) ** 2) / sizes[t.programme] for t in ordered]
        running = list(accumulate(weights))
        for side, fraction in ((low, tail), (high, 1 - tail)):
            side.append(
                level + next(e for e, sum_ in zip(errors, running, strict=True) if sum_ >= fraction * running[-1])
            )
    low = list(accumulate(reversed(low), min))[::-1]
    return ScatterBand(
        [round(value, 1) for value in low], [round(value, 1) for value in accumulate(high, max)], specimens
    )


@cache
def band(group: str) -> ScatterBand:
    """Return the shipped band: `fit_band` on all of VCMED, stored because that takes a second."""
    return ScatterBand(**json.loads(TABLE.read_text(encoding="utf-8"))[group])

"""Classify one crack map, and say which features drove the answer."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from crackvision.classifier.catalogue import NAMES, THEME_OF, THEMES
from crackvision.classifier.features import describe, is_blank
from crackvision.classifier.model import DamageModel
from crackvision.classifier.pattern import CrackMap
from crackvision.classifier.predictor import Predictor

DRIFT = "drift_pct"
_DRIVERS = 4
_NEGLIGIBLE = 1e-6
_REFERENCES = 32


@dataclass(frozen=True)
class Driver:
    feature: str  # the one that stands for the theme
    description: str  # of the theme
    value: float  # of the feature
    contribution: float  # of the theme, to the probability of the label


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Classification:
    label: str | None
    probabilities: dict[str, float]
    in_domain: bool
    reason: str | None = None
    estimate: Estimate | None = None
    drift_pct: float | None = None
    drift_interval_pct: tuple[float, float] | None = None
    drivers: list[Driver] = field(default_factory=list)


def classify(crack_map: CrackMap, model: DamageModel) -> Classification:
    predictor, row = model.predictor, describe(crack_map).values
    if is_blank(row[None])[0] and not is_blank(predictor.domain.examples).any():
        return Classification(None, {}, in_domain=False, reason="There is no crack pattern to classify.")
    probabilities = predictor.probabilities(row[None])[0]
    best = int(np.argmax(probabilities))
    reason = predictor.domain.objection(row)
    estimate = _estimate(predictor, row)
    drift = estimate if estimate and estimate.name == DRIFT else None
    return Classification(
        label=predictor.classes[best],
        probabilities=dict(zip(predictor.classes, probabilities.tolist(), strict=True)),
        in_domain=reason is None,
        reason=reason,
        estimate=estimate,
        drift_pct=drift.value if drift else None,
        drift_interval_pct=drift.interval if drift else None,
        drivers=_drivers(predictor, row, best),
    )


def contributions(predictor: Predictor, row: NDArray[np.float64], label: int) -> NDArray[np.float64]:
    """Sampled Shapley values: each theme's part in moving a class's probability from its mean in training.

    Starting from training pictures, the themes take the row's values one at a time, in a different order for each.
    """
    examples = predictor.domain.examples
    by_length = examples[np.argsort(examples[:, NAMES.index("length")], kind="stable")]
    references = by_length[((np.arange(_REFERENCES) + 0.5) * len(examples) / _REFERENCES).astype(int)]
    turns = np.argsort(np.random.default_rng(0).random((_REFERENCES, len(THEMES))), axis=1)
    walks = np.where(turns[:, None, THEME_OF] < np.arange(len(THEMES) + 1)[:, None], row, references[:, None])
    steps = np.diff(predictor.probabilities(walks.reshape(-1, len(NAMES)))[:, label].reshape(_REFERENCES, -1))
    return np.take_along_axis(steps, turns, axis=1).mean(axis=0)


def _drivers(predictor: Predictor, row: NDArray[np.float64], label: int) -> list[Driver]:
    """The themes that speak most for the label, then any that speaks strongly against it."""
    parts = contributions(predictor, row, label).tolist()
    drivers = [
        Driver(lead.name, theme, float(row[NAMES.index(lead.name)]), part)
        for (theme, (lead, *_)), part in zip(THEMES.items(), parts, strict=True)
        if abs(part) > _NEGLIGIBLE
    ]
    strongest = sorted(drivers, key=lambda driver: -abs(driver.contribution))[:_DRIVERS]
    return sorted(strongest, key=lambda driver: -driver.contribution)


def _estimate(predictor: Predictor, row: NDArray[np.float64]) -> Estimate | None:
    estimates = predictor.estimates(row[None])
    if estimates is None or predictor.target is None:
        return None
    value, low, high = estimates[0].tolist()
    return Estimate(predictor.target.name, value, (low, high))

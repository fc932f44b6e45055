"""Nested validation, in which the whole of `fit` is repeated without each fold of groups, and its scores."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import binomtest
from sklearn.metrics import confusion_matrix, r2_score, roc_auc_score

from crackvision.arrays import Flags, Floats, Indices
from crackvision.classifier.catalogue import themes_of
from crackvision.classifier.predictor import Predictor, Rows
from crackvision.errors import CrackvisionError
from crackvision.training.classifier.dataset import Dataset, Fold
from crackvision.training.classifier.extraction import Progress, no_progress
from crackvision.training.classifier.fit import COVERAGE, Fit, fit, log_loss
from crackvision.workers.pool import Failure, spread

_SHUFFLES = 5
_STAGE = "Validating"


@dataclass(frozen=True)
class HeldOut:
    """For each picture that was held out, the answers of a model that never saw its group."""

    folds: list[Fold]
    fits: list[Fit]  # one a fold
    rows: Indices  # those that were held out, to which the arrays below belong
    probabilities: Floats
    estimates: Floats  # value, low, high; NaN without a target
    in_domain: Flags
    importance: dict[str, float]  # for each theme of features, the log loss added by scrambling it

    @property
    def predicted(self) -> Indices:
        return self.probabilities.argmax(axis=1)


def validate(
    data: Dataset, *, features: str, seed: int, fold_count: int, jobs: int | None, progress: Progress = no_progress
) -> HeldOut:
    folds = data.folds(fold_count, seed)
    by_fold: dict[int, Fit] = {}
    progress(_STAGE, 0, len(folds))
    for index, fitted in spread(partial(_fit_without, data, folds, features, seed), range(len(folds)), jobs):
        if isinstance(fitted, Failure):
            raise CrackvisionError(f"Validation failed. {fitted.message}")
        by_fold[index] = fitted
        progress(_STAGE, len(by_fold), len(folds))
    fits = [by_fold[index] for index in range(len(folds))]
    return answers(data, folds, fits, seed)


def answers(data: Dataset, folds: list[Fold], fits: list[Fit], seed: int) -> HeldOut:
    """Ask each fit about the rows that its fold holds out."""
    count, scored = len(data.rows), np.sort(np.concatenate([held for _, held in folds]))
    probabilities, estimates = np.empty((count, len(data.classes))), np.full((count, 3), np.nan)
    themes = themes_of(fits[0].predictor.domain.examples.shape[1])[0]
    in_domain, importance = np.empty(count, bool), np.zeros(len(themes))
    for (_, held), predictor in zip(folds, (fitted.predictor for fitted in fits), strict=True):
        rows = predictor.inputs(data.rows[held], data.embeddings_of(held))
        probabilities[held] = predictor.probabilities(rows)
        if (estimated := predictor.estimates(rows)) is not None:
            estimates[held] = estimated
        in_domain[held] = [
            predictor.out_of_domain_reason(row, data.embeddings_of(at)) is None
            for row, at in zip(rows, held, strict=True)
        ]
        importance += _importance(predictor, rows, data.labels[held], seed) * len(held) / len(scored)
    by_theme = dict(zip(themes, importance.tolist(), strict=True))
    return HeldOut(folds, fits, scored, probabilities[scored], estimates[scored], in_domain[scored], by_theme)


def _fit_without(data: Dataset, folds: list[Fold], features: str, seed: int, index: int) -> Fit:
    return fit(data.subset(folds[index][0]), features=features, seed=seed)


def _importance(predictor: Predictor, rows: Rows, labels: Indices, seed: int) -> Floats:
    rows, labels = np.tile(rows, (_SHUFFLES, 1)), np.tile(labels, _SHUFFLES)
    themes, theme_of = themes_of(rows.shape[1])
    donors = np.random.default_rng(seed).choice(predictor.domain.examples, len(rows))
    intact = log_loss(predictor.probabilities(rows), labels)
    scrambled = (np.where(theme == theme_of, donors, rows) for theme in range(len(themes)))
    return np.array([log_loss(predictor.probabilities(changed), labels) - intact for changed in scrambled])


_RESAMPLES = 2000


def score(data: Dataset, held: HeldOut) -> dict[str, Any]:
    """Score the answers. A class that the held-out rows lack has no area under its curve."""
    data = data.subset(held.rows)
    right, count = held.predicted == data.labels, len(data.classes)
    confusion = confusion_matrix(data.labels, held.predicted, labels=range(count))
    labelled = confusion.sum(axis=1)
    return {
        "accuracy": float(right.mean()),
        "accuracy_interval": _interval(right, data.groups),
        "baseline_accuracy": float(np.bincount(data.labels).max() / len(right)),
        "balanced_accuracy": float(np.mean(confusion.diagonal()[labelled > 0] / labelled[labelled > 0])),
        "far_confusion": float(np.mean(abs(held.predicted - data.labels) > 1)),
        "log_loss": log_loss(held.probabilities, data.labels),
        "confusion": confusion.tolist(),
        "roc_auc": {
            name: float(roc_auc_score(data.labels == index, held.probabilities[:, index]))
            for index, name in enumerate(data.classes)
            if 0 < labelled[index] < len(right)
        },
        "outside_domain": float(1 - held.in_domain.mean()),
        "target": _target_scores(data, held),
        "folds": len(held.folds),
        "learners_chosen": dict(Counter(fitted.learner for fitted in held.fits)),
    }


def _interval(right: Flags, groups: Indices) -> list[float]:
    """Resample whole groups, whose pictures err together. The interval is never narrower than Wilson's."""
    _, group = np.unique(groups, return_inverse=True)
    hits, sizes = np.bincount(group, right), np.bincount(group)
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(sizes), size=len(sizes)) for _ in range(_RESAMPLES))
    accuracies = [hits[draw].sum() / sizes[draw].sum() for draw in draws]
    low, high = np.quantile(accuracies, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    wilson = binomtest(int(right.sum()), len(right)).proportion_ci(COVERAGE, method="wilson")
    return [float(min(low, wilson.low)), float(max(high, wilson.high))]


def _target_scores(data: Dataset, held: HeldOut) -> dict[str, Any] | None:
    known = np.isfinite(data.targets) & np.isfinite(held.estimates[:, 0])
    if known.sum() < 2:
        return None
    truth, (estimate, low, high) = data.targets[known], held.estimates[known].T
    return {
        "name": data.target_name,
        "logarithmic": data.logarithmic,
        "r_squared": float(r2_score(data.scaled(truth), data.scaled(estimate))),
        "interval_coverage": float(np.mean((low <= truth) & (truth <= high))),
    }

"""Fit one predictor: try the candidates on held-out groups, keep the best, and calibrate it on those same groups."""

from dataclasses import dataclass, replace

import numpy as np

from crackvision.arrays import Floats, Indices
from crackvision.classifier.catalogue import NAMES, SPECTRUM, columns, compressed, photograph_columns
from crackvision.classifier.predictor import Domain, OrdinalLink, Predictor, Target, from_odds, never_certain
from crackvision.training.classifier.dataset import Dataset, Fold
from crackvision.training.classifier.learners import (
    BLENDS,
    Blend,
    Growth,
    exceedances,
    learn_appearance,
    learn_link,
    learn_odds,
    learn_parts,
    learn_votes,
)

VOTES = "bagged classification trees"
ODDS = "bagged monotone boosted trees"
COVERAGE = 0.9

_TREES = 150
_TRIAL_TREES = 30
_INNER_FOLDS = 5
_SPARSE_FRACTION = 0.07
_DISTANT_FRACTION = 0.04
_MOST_EXAMPLES = 2000


@dataclass(frozen=True)
class Fit:
    predictor: Predictor
    learner: str
    losses: dict[str, float]  # each candidate's log loss on held-out groups


@dataclass(frozen=True)
class _Trial:
    blend: Blend
    scores: Floats  # each from a fit that did not see its group
    link: OrdinalLink


def fit(data: Dataset, *, features: str = "all", seed: int = 0) -> Fit:
    """Fit the best candidate. With the spectrum features that is always bagged classification trees, as published."""
    folds, count, appearance = data.folds(_INNER_FOLDS, seed), len(data.classes), None
    used = columns(SPECTRUM if features == "spectrum" else NAMES)
    if data.embeddings is not None:
        appearance, scores = learn_appearance(data.embeddings, exceedances(data.labels, count), folds, seed)
        data = replace(data, rows=np.hstack([data.rows, scores]))
        used = photograph_columns(data.rows.shape[1])
    quick, full = Growth(used, _TRIAL_TREES, seed), Growth(used, _TREES, seed)
    values = _values(data)
    trials = _try_blends(data, values, folds, quick)
    losses = {VOTES: log_loss(never_certain(_held_out_votes(data, folds, quick)), data.labels)}
    if features != "spectrum":
        for name, tried in trials.items():
            losses[name] = log_loss(never_certain(tried.link.probabilities(tried.scores)), data.labels)
    if appearance is not None:
        losses[ODDS] = log_loss(never_certain(from_odds(_held_out_odds(data, folds, quick))), data.labels)
    winner = min(losses, key=losses.__getitem__)

    trial = trials.get(winner) or min(trials.values(), key=lambda t: float(np.sum((t.scores - values) ** 2)))
    target = _target(data, trial.scores)
    score = learn_parts(data.rows, values, full).blend(trial.blend) if winner in trials or target else None
    predictor = Predictor(
        classes=data.classes,
        domain=_domain(data, folds),
        score=score,
        link=trial.link if winner in trials else None,
        votes=learn_votes(data.rows, data.labels, count, full) if winner == VOTES else None,
        target=target,
        appearance=appearance,
        odds=learn_odds(data.rows, data.labels, count, full) if winner == ODDS else None,
    )
    return Fit(predictor, winner, losses)


def _values(data: Dataset) -> Floats:
    """Return what the score learns: the target, with its class's median for a blank, or else the class's rank."""
    values = data.scaled(data.targets).copy()
    known = np.isfinite(values)
    if not known.any():
        return data.labels.astype(float)
    for label in np.unique(data.labels[~known]):
        alike = known & (data.labels == label)
        values[~known & (data.labels == label)] = np.median(values[alike if alike.any() else known])
    return values


def _try_blends(data: Dataset, values: Floats, folds: list[Fold], growth: Growth) -> dict[str, _Trial]:
    scores = np.empty((len(BLENDS), len(values)))
    for seen, held in folds:
        parts = learn_parts(data.rows[seen], values[seen], growth)
        scores[:, held] = [parts.blend(blend).predict(data.rows[held]) for blend in BLENDS]
    limits = data.class_limits()
    return {
        blend.name: _Trial(blend, tried, learn_link(tried, data.labels, len(data.classes), limits))
        for blend, tried in zip(BLENDS, scores, strict=True)
    }


def _held_out_votes(data: Dataset, folds: list[Fold], growth: Growth) -> Floats:
    votes = np.empty((len(data.rows), len(data.classes)))
    for seen, held in folds:
        forest = learn_votes(data.rows[seen], data.labels[seen], len(data.classes), growth)
        votes[held] = forest.predict(compressed(data.rows[held]))
    return votes


def _held_out_odds(data: Dataset, folds: list[Fold], growth: Growth) -> Floats:
    log_odds = np.empty((len(data.rows), len(data.classes) - 1))
    for seen, held in folds:
        forest = learn_odds(data.rows[seen], data.labels[seen], len(data.classes), growth)
        log_odds[held] = forest.predict(compressed(data.rows[held]))
    return log_odds


def log_loss(probabilities: Floats, labels: Indices) -> float:
    return float(-np.log(probabilities[np.arange(len(labels)), labels]).mean())


def _target(data: Dataset, scores: Floats) -> Target | None:
    """Make a conformal interval, as wide as nine in ten of the errors on held-out groups."""
    known = np.isfinite(data.targets)
    if data.target_name is None or not known.any():
        return None
    errors = np.sort(abs(data.scaled(data.targets) - scores)[known])
    margin = errors[min(len(errors), int(np.ceil(COVERAGE * (len(errors) + 1)))) - 1]
    floor = 0.0 if data.targets[known].min() >= 0 else None
    return Target(name=data.target_name, logarithmic=data.logarithmic, margin=margin, floor=floor)


def _domain(data: Dataset, folds: list[Fold]) -> Domain:
    """Set limits that all but a few pictures of held-out groups would pass."""
    stride = -(-len(data.rows) // _MOST_EXAMPLES)
    lengths = data.rows[:, NAMES.index("length")]
    least = float(np.quantile(lengths, _SPARSE_FRACTION, method="lower"))
    distances = []
    for seen, held in folds:
        others = Domain(examples=data.rows[seen][::stride], limit=0, least_length=least)
        distances += [others.distance(row) for row in data.rows[held[lengths[held] >= least]][::stride]]
    limit = float(np.quantile(distances, 1 - _DISTANT_FRACTION, method="higher"))
    return Domain(examples=data.rows[::stride], limit=limit, least_length=least)

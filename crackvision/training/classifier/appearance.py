"""Reduce the scenes' embeddings to a few linear scores, and learn which embeddings a model knows."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge

from crackvision.classifier.predictor import LEAST_SPREAD, Appearance, Rows, unit_length
from crackvision.training.classifier.dataset import Fold

_RIDGE = 1500.0
_PROTOTYPES = 48
_UNFAMILIAR_FRACTION = 0.005
_MARGIN = 0.85


def learn_appearance(embeddings: Rows, targets: Rows, folds: list[Fold], seed: int) -> tuple[Appearance, Rows]:
    """Ridge scores for the columns of `targets`, and each picture's scores from a fit that did not see its group.

    Trees must learn from the latter: a picture's own fit is nearly perfect, and they would trust nothing else.
    """
    mean, spread = embeddings.mean(axis=0), np.maximum(embeddings.std(axis=0), LEAST_SPREAD)
    standard, directions = (embeddings - mean) / spread, unit_length(embeddings)
    scores, cosines = np.empty(targets.shape), np.empty(len(embeddings))
    weights, offsets = np.zeros((embeddings.shape[1], targets.shape[1])), np.zeros(targets.shape[1])
    for seen, held in folds:
        fitted = Ridge(_RIDGE).fit(standard[seen], targets[seen])
        slopes = fitted.coef_.reshape(targets.shape[1], -1).T
        scores[held] = standard[held] @ slopes + fitted.intercept_
        weights += slopes / spread[:, None] / len(folds)
        offsets += fitted.intercept_ / len(folds)
        cosines[held] = (directions[held] @ _prototypes(directions[seen], seed).T).max(axis=1)
    weights = weights.round(7)
    appearance = Appearance(
        weights=weights,
        offsets=offsets - mean @ weights,
        prototypes=_prototypes(directions, seed).round(4),
        least_cosine=_MARGIN * float(np.quantile(cosines, _UNFAMILIAR_FRACTION)),
    )
    return appearance, scores


def _prototypes(directions: Rows, seed: int) -> Rows:
    distinct = np.unique(directions, axis=0)
    if len(distinct) <= _PROTOTYPES:
        return distinct
    return unit_length(KMeans(_PROTOTYPES, n_init=1, max_iter=10, random_state=seed).fit(distinct).cluster_centers_)

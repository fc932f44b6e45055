"""The ways to learn classes or a score from rows of features, each giving the plain arrays of a model file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize, nnls
from sklearn.cluster import KMeans
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import Ridge
from sklearn.svm import SVR
from sklearn.utils import resample

from crackvision.arrays import Floats, Indices
from crackvision.classifier.catalogue import compressed, features_of
from crackvision.classifier.predictor import (
    DEEPEST,
    LEAF,
    LEAST_SPREAD,
    MOST_TREES,
    Appearance,
    Forest,
    KernelResidual,
    OrdinalLink,
    Rows,
    Score,
    laplacian_kernel,
    never_certain,
    ordered_probabilities,
    unit_length,
)
from crackvision.training.classifier.dataset import Fold

_RIDGE = 40.0
_HUBER = 0.27  # standard deviations of the values
_REWEIGHTINGS = 4
_LINK_PENALTY = 0.005
_MOST_LEAVES = 300
_MOST_POINTS = 1000
_ROUNDS = 50
_TOTAL_RATE = 9.0
_BOOSTING_RIDGE = 5.0

_EMBEDDING_RIDGE = 1500.0
_PROTOTYPES = 48
_UNFAMILIAR_FRACTION = 0.005
_COSINE_MARGIN = 0.85


@dataclass(frozen=True)
class Growth:
    columns: list[int]  # the features to use
    trees: int
    seed: int

    def options(self, rows: int) -> dict[str, Any]:
        """Large sets get larger leaves, which bounds the model's size."""
        return {
            "n_estimators": self.trees,
            "bootstrap": True,
            "max_depth": DEEPEST,
            "min_samples_leaf": max(2 if rows >= 60 else 1, rows // _MOST_LEAVES),
            "random_state": self.seed,
        }


@dataclass(frozen=True)
class Blend:
    trees: float  # the weight of the bagged trees; the rest goes to the monotone trend
    corrected: bool = False  # whether similar training pictures correct the trend

    @property
    def name(self) -> str:
        if self.trees == 1:
            return "ordinal bagged trees"
        return f"{'kernel-corrected ' * self.corrected}monotone trend with {self.trees:.0%} bagged trees"


BLENDS = (Blend(1.0), *(Blend(trees, corrected) for corrected in (False, True) for trees in (0.3, 0.1)))


@dataclass(frozen=True)
class Parts:
    """Everything that a blend can be made of, learnt once."""

    trees: Forest
    weights: Floats
    intercept: float
    residual: KernelResidual | None  # None if the trend left nothing to correct

    def blend(self, blend: Blend) -> Score:
        trend, residual = 1 - blend.trees, None
        if blend.corrected and self.residual:
            scaled = {"dual_coef": trend * self.residual.dual_coef, "intercept": trend * self.residual.intercept}
            residual = self.residual.model_copy(update=scaled)
        return Score(
            weights=trend * self.weights,
            intercept=trend * self.intercept,
            trees=self.trees.model_copy(update={"output": blend.trees * self.trees.output}),
            residual=residual,
        )


def learn_votes(rows: Rows, labels: Indices, classes: int, growth: Growth) -> Forest:
    fitted = RandomForestClassifier(**growth.options(len(rows))).fit(compressed(rows)[:, growth.columns], labels)
    return export(fitted.estimators_, growth.columns, np.eye(classes)[fitted.classes_])


def learn_parts(rows: Rows, values: Floats, growth: Growth) -> Parts:
    scaled = compressed(rows)
    per_spread = np.zeros(rows.shape[1])
    per_spread[growth.columns] = 1 / np.maximum(scaled.std(axis=0), LEAST_SPREAD)[growth.columns]
    unit = float(values.std()) or 1.0
    weights, intercept = _trend(scaled, values, per_spread, unit)
    residual = _kernel_residual(scaled, values - scaled @ weights - intercept, per_spread, unit)
    fitted = ExtraTreesRegressor(max_features=0.3, **growth.options(len(rows))).fit(scaled[:, growth.columns], values)
    return Parts(export(fitted.estimators_, growth.columns, np.eye(1)), weights, intercept, residual)


def exceedances(labels: Indices, classes: int) -> Floats:
    """Return a column for each class but the last, with 1 where a label is graver."""
    return (labels[:, None] > np.arange(classes - 1)).astype(float)


def learn_odds(rows: Rows, labels: Indices, classes: int, growth: Growth) -> Forest:
    """Learn each step between classes with bagged runs of boosted trees, in which features push only their own way.

    A forest of deep trees under such constraints fits badly, since each split bounds all the leaves below it.
    """
    rng, rounds = np.random.RandomState(growth.seed), min(growth.trees, _ROUNDS)
    runs = max(min(growth.trees // rounds, MOST_TREES // (rounds * (classes - 1))), 1)
    scaled = compressed(rows)[:, growth.columns].astype(np.float32)  # as a `Forest` compares them
    booster = HistGradientBoostingClassifier(
        max_iter=rounds,
        learning_rate=_TOTAL_RATE / rounds,
        max_depth=3,
        min_samples_leaf=min(8, max(1, len(rows) // 12)),
        l2_regularization=_BOOSTING_RIDGE,
        max_features=0.3,
        max_bins=63,
        monotonic_cst=_trends(rows.shape[1])[growth.columns],
        early_stopping=False,
        random_state=rng,
    )
    as_mean = rounds * (classes - 1)  # a `Forest` takes the mean of all its trees, where a run takes the sum of its own
    trees = []
    for step, is_graver in zip(np.eye(classes - 1), exceedances(labels, classes).T, strict=True):
        for _ in range(runs):
            sample = resample(scaled, is_graver, stratify=is_graver, random_state=rng)
            trees += boosted_trees(booster.fit(*sample), as_mean * step)
    forest = _joined(trees, growth.columns)
    return forest.model_copy(update={"output": forest.output.astype(float).round(3)})


def _trends(width: int) -> Indices:
    return np.array([feature.trend for feature in features_of(width)])


def learn_link(scores: Floats, labels: Indices, classes: int, limits: Floats | None) -> OrdinalLink:
    """Fit the link by penalised maximum likelihood. `limits`, if known, are the scores at which the class changes."""
    mean, spread = float(scores.mean()), float(scores.std()) or 1.0
    standard = (scores - mean) / spread

    def cuts(slope: float, free: Floats) -> Floats:
        return free if limits is None else slope * (limits - mean) / spread

    def loss(guess: Floats) -> float:
        probabilities = never_certain(ordered_probabilities(guess[0] * standard, cuts(guess[0], guess[1:])))
        return float(-np.log(probabilities[np.arange(len(labels)), labels]).sum() + _LINK_PENALTY * guess @ guess)

    rising = standard @ labels >= 0
    start = np.r_[1.0 if rising else -1.0, np.linspace(-1, 1, classes + 1)[1:-1] if limits is None else []]
    best = minimize(loss, start, method="L-BFGS-B").x
    slope = float(best[0]) / spread
    return OrdinalLink(slope=slope, cuts=cuts(best[0], best[1:]) + slope * mean)


class _Tree(NamedTuple):
    """The nodes of a tree that was grown depth first, so that each left child follows its parent."""

    feature: Indices
    threshold: Floats
    right: Indices  # negative at a leaf
    output: Floats


def export(estimators: Sequence[Any], columns: list[int], to_output: Floats) -> Forest:
    """Turn the trees of a scikit-learn forest into plain arrays."""
    trees = (estimator.tree_ for estimator in estimators)
    return _joined([_Tree(t.feature, t.threshold, t.children_right, t.value[:, 0] @ to_output) for t in trees], columns)


def boosted_trees(booster: HistGradientBoostingClassifier, to_output: Floats) -> list[_Tree]:
    """Return the trees whose outputs add up to the booster's log odds of class 1, times `to_output`.

    scikit-learn has no public access to them, so a test compares them with its own predictions.
    """
    sign = -1 if list(booster.classes_) == [1] else 1  # it numbers a lone class 0
    start = booster._baseline_prediction.item() / booster.n_iter_
    return [
        _Tree(
            nodes["feature_idx"].astype(np.intp),
            nodes["num_threshold"],
            np.where(nodes["is_leaf"], -1, nodes["right"].astype(np.intp)),
            np.outer(sign * (start + nodes["value"]), to_output),
        )
        for nodes in (predictor.nodes for (predictor,) in booster._predictors)
    ]


def _joined(trees: Sequence[_Tree], columns: list[int]) -> Forest:
    sizes = [len(tree.feature) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, threshold, right, output = map(np.concatenate, zip(*trees, strict=True))
    leaf = right < 0
    return Forest(
        roots=roots,
        feature=np.where(leaf, LEAF, np.take(columns, np.maximum(feature, 0))),
        threshold=np.where(leaf, 0, threshold),
        right=np.where(leaf, 0, right + np.repeat(roots, sizes)),
        output=np.where(leaf[:, None], output, 0).astype(np.float32),
    )


def _trend(scaled: Rows, values: Floats, per_spread: Floats, unit: float) -> tuple[Floats, float]:
    """Fit a ridge regression with Huber's loss, in which a feature may push only the way that physics says."""
    factors = per_spread * _trends(len(per_spread))
    if (scaled @ factors) @ (values - values.mean()) < 0:  # a capacity falls as damage grows
        factors = -factors
    trust = np.ones(len(values))
    for _ in range(_REWEIGHTINGS):
        centre, level = np.average(scaled, axis=0, weights=trust), float(np.average(values, weights=trust))
        design = np.vstack([np.sqrt(trust)[:, None] * (scaled - centre) * factors, _RIDGE**0.5 * np.eye(len(factors))])
        weights = factors * nnls(design, np.r_[np.sqrt(trust) * (values - level), np.zeros(len(factors))])[0]
        trust = 1 / np.maximum(1, abs(values - level - (scaled - centre) @ weights) / (_HUBER * unit))
    return weights, level - float(centre @ weights)


def _kernel_residual(scaled: Rows, missed: Floats, per_spread: Floats, unit: float) -> KernelResidual | None:
    """Fit what the trend missed, by support vector regression."""
    stride = -(-len(scaled) // _MOST_POINTS)
    scales = per_spread / (2 * np.sqrt(np.count_nonzero(per_spread)))
    points = (scaled[::stride] * scales).round(4)
    fitted = SVR(kernel="precomputed", C=0.7 * unit, epsilon=0.1 * unit).fit(
        laplacian_kernel(points, points), missed[::stride]
    )
    if not fitted.support_.size:
        return None
    return KernelResidual(
        scales=scales,
        support_vectors=points[fitted.support_],
        dual_coef=fitted.dual_coef_[0],
        intercept=fitted.intercept_[0],
    )


def learn_appearance(embeddings: Rows, targets: Rows, folds: list[Fold], seed: int) -> tuple[Appearance, Rows]:
    """Fit ridge scores to the columns of `targets`; also give each picture's from a fit that did not see its group.

    Trees must learn from the latter: a picture's own fit is nearly perfect, and they would trust nothing else.
    """
    mean, spread = embeddings.mean(axis=0), np.maximum(embeddings.std(axis=0), LEAST_SPREAD)
    standard, directions = (embeddings - mean) / spread, unit_length(embeddings)
    scores, cosines = np.empty(targets.shape), np.empty(len(embeddings))
    weights, offsets = np.zeros((embeddings.shape[1], targets.shape[1])), np.zeros(targets.shape[1])
    for seen, held in folds:
        fitted = Ridge(_EMBEDDING_RIDGE).fit(standard[seen], targets[seen])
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
        least_cosine=_COSINE_MARGIN * float(np.quantile(cosines, _UNFAMILIAR_FRACTION)),
    )
    return appearance, scores


def _prototypes(directions: Rows, seed: int) -> Rows:
    distinct = np.unique(directions, axis=0)
    if len(distinct) <= _PROTOTYPES:
        return distinct
    return unit_length(KMeans(_PROTOTYPES, n_init=1, max_iter=10, random_state=seed).fit(distinct).cluster_centers_)

"""The ways to learn classes or a score from rows of features, each giving the plain arrays of a model file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, nnls
from scipy.special import expit
from sklearn.cluster import KMeans
from sklearn.ensemble import ExtraTreesRegressor, RandomForestClassifier
from sklearn.linear_model import Ridge
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from crackvision.classifier.catalogue import compressed, features_of
from crackvision.classifier.predictor import (
    DEEPEST,
    LEAF,
    LEAST_SPREAD,
    MOST_TREES,
    Appearance,
    Forest,
    Likeness,
    Link,
    Rows,
    Score,
    never_certain,
    ordered_probabilities,
    similarity,
    unit_length,
)
from crackvision.training.classifier.dataset import Fold

Floats = NDArray[np.float64]

_RIDGE = 40.0
_HUBER = 0.27  # standard deviations of the values
_REWEIGHTINGS = 4
_LINK_PENALTY = 0.005
_MOST_LEAVES = 300
_MOST_POINTS = 1000
_ROUNDS = 50
_TOTAL_RATE = 9.0
_LEAST_CURVATURE = 0.02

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
    likeness: Likeness | None  # None if the trend left nothing to correct

    def blend(self, blend: Blend) -> Score:
        trend, likeness = 1 - blend.trees, self.likeness if blend.corrected else None
        return Score(
            weights=trend * self.weights,
            intercept=trend * self.intercept,
            trees=self.trees.model_copy(update={"output": blend.trees * self.trees.output}),
            likeness=likeness
            and likeness.model_copy(update={"amounts": trend * likeness.amounts, "bias": trend * likeness.bias}),
        )


def learn_votes(rows: Rows, labels: NDArray[np.intp], classes: int, growth: Growth) -> Forest:
    fitted = RandomForestClassifier(**growth.options(len(rows))).fit(compressed(rows)[:, growth.columns], labels)
    return export(fitted.estimators_, growth.columns, np.eye(classes)[fitted.classes_])


def learn_parts(rows: Rows, values: Floats, growth: Growth) -> Parts:
    scaled = compressed(rows)
    per_spread = np.zeros(rows.shape[1])
    per_spread[growth.columns] = 1 / np.maximum(scaled.std(axis=0), LEAST_SPREAD)[growth.columns]
    unit = float(values.std()) or 1.0
    weights, intercept = _trend(scaled, values, per_spread, unit)
    likeness = _likeness(scaled, values - scaled @ weights - intercept, per_spread, unit)
    fitted = ExtraTreesRegressor(max_features=0.3, **growth.options(len(rows))).fit(scaled[:, growth.columns], values)
    return Parts(export(fitted.estimators_, growth.columns, np.eye(1)), weights, intercept, likeness)


def exceedances(labels: NDArray[np.intp], classes: int) -> Floats:
    """For each class but the last, 1 where a label is graver."""
    return (labels[:, None] > np.arange(classes - 1)).astype(float)


def learn_odds(rows: Rows, labels: NDArray[np.intp], classes: int, growth: Growth) -> Forest:
    """For each step between classes, bagged runs of boosted trees, in which a feature may push only its physical way.

    A forest of deep trees under such constraints fits badly, since each split bounds all the leaves below it.
    """
    rng, rounds = np.random.default_rng(growth.seed), min(growth.trees, _ROUNDS)
    runs = max(min(growth.trees // rounds, MOST_TREES // (rounds * (classes - 1))), 1)
    scaled = compressed(rows)[:, growth.columns].astype(np.float32, order="C")
    trends, rate = _trends(rows.shape[1])[growth.columns], _TOTAL_RATE / rounds
    trees = [
        tree
        for is_graver in exceedances(labels, classes).T
        for _ in range(runs)
        for tree in _boosted(scaled, is_graver, trends, rounds, rng)
    ]
    forest = export(trees, growth.columns, np.eye(1))
    step = (np.searchsorted(forest.roots, np.arange(len(forest.feature)), side="right") - 1) // (runs * rounds)
    as_mean = rate * len(trees) / runs  # a `Forest` takes the mean of its trees
    return forest.model_copy(update={"output": (as_mean * forest.output * np.eye(classes - 1)[step]).round(3)})


def _boosted(
    scaled: NDArray[np.float32], truth: Floats, trends: NDArray[np.intp], rounds: int, rng: np.random.Generator
) -> Iterator[DecisionTreeRegressor]:
    """Newton steps on the log loss (LogitBoost), each on its own bootstrap sample."""
    log_odds = np.zeros(len(truth))
    for _ in range(rounds):
        probability = expit(log_odds)
        curvature = np.maximum(probability * (1 - probability), _LEAST_CURVATURE)
        draws = np.bincount(rng.integers(len(truth), size=len(truth)), minlength=len(truth))
        tree = DecisionTreeRegressor(
            max_depth=3,
            min_samples_leaf=min(8, max(1, len(truth) // 12)),
            max_features=0.5,
            monotonic_cst=trends,
            random_state=int(rng.integers(2**31)),
        ).fit(scaled, (truth - probability) / curvature, sample_weight=curvature * draws)
        log_odds += _TOTAL_RATE / rounds * tree.predict(scaled, check_input=False)
        yield tree


def _trends(width: int) -> NDArray[np.intp]:
    return np.array([feature.trend for feature in features_of(width)])


def learn_link(scores: Floats, labels: NDArray[np.intp], classes: int, limits: Floats | None) -> Link:
    """By penalised maximum likelihood. `limits`, if known, are the scores at which one class gives way to the next."""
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
    return Link(slope=slope, cuts=cuts(best[0], best[1:]) + slope * mean)


def export(estimators: Sequence[Any], columns: list[int], to_output: NDArray[np.float64]) -> Forest:
    """Fitted scikit-learn trees as plain arrays. Trees grown depth first keep each left child next to its parent."""
    trees = [estimator.tree_ for estimator in estimators]
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, threshold, right, value = (
        np.concatenate([getattr(tree, part) for tree in trees])
        for part in ("feature", "threshold", "children_right", "value")
    )
    leaf = right < 0
    return Forest(
        roots=roots,
        feature=np.where(leaf, LEAF, np.take(columns, np.maximum(feature, 0))),
        threshold=np.where(leaf, 0, threshold),
        right=np.where(leaf, 0, right + np.repeat(roots, sizes)),
        output=np.where(leaf[:, None], value[:, 0] @ to_output, 0).astype(np.float32),
    )


def _trend(scaled: Rows, values: Floats, per_spread: Floats, unit: float) -> tuple[Floats, float]:
    """Ridge regression with Huber's loss, in which a feature may push only the way that physics says it should."""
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


def _likeness(scaled: Rows, missed: Floats, per_spread: Floats, unit: float) -> Likeness | None:
    """Support vector regression of what the trend missed."""
    stride = -(-len(scaled) // _MOST_POINTS)
    scales = per_spread / (2 * np.sqrt(np.count_nonzero(per_spread)))
    points = (scaled[::stride] * scales).round(4)
    fitted = SVR(kernel="precomputed", C=0.7 * unit, epsilon=0.1 * unit).fit(
        similarity(points, points), missed[::stride]
    )
    if not fitted.support_.size:
        return None
    return Likeness(
        scales=scales, points=points[fitted.support_], amounts=fitted.dual_coef_[0], bias=fitted.intercept_[0]
    )


def learn_appearance(embeddings: Rows, targets: Rows, folds: list[Fold], seed: int) -> tuple[Appearance, Rows]:
    """Ridge scores for the columns of `targets`, and each picture's scores from a fit that did not see its group.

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

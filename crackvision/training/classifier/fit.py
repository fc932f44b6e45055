"""Fit one predictor: try the candidates on held-out groups, keep the best, and calibrate it on those same groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, nnls
from sklearn.ensemble import ExtraTreesRegressor, RandomForestClassifier
from sklearn.svm import SVR

from crackvision.classifier.catalogue import FEATURES, NAMES, SPECTRUM, columns, compressed
from crackvision.classifier.predictor import (
    DEEPEST,
    LEAF,
    LEAST_SPREAD,
    Domain,
    Forest,
    Likeness,
    Link,
    Predictor,
    Rows,
    Score,
    Target,
    never_certain,
    ordered_shares,
    similarity,
)
from crackvision.training.classifier.dataset import Dataset, Fold

Floats = NDArray[np.float64]

_RIDGE = 40.0
_HUBER = 0.27  # standard deviations of the values
_REWEIGHTINGS = 4
_LINK_PENALTY = 0.005
_MOST_LEAVES = 300
_MOST_POINTS = 1000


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
    return export(fitted, growth.columns, np.eye(classes)[fitted.classes_])


def learn_parts(rows: Rows, values: Floats, growth: Growth) -> Parts:
    scaled = compressed(rows)
    per_spread = np.zeros(len(FEATURES))
    per_spread[growth.columns] = 1 / np.maximum(scaled.std(axis=0), LEAST_SPREAD)[growth.columns]
    unit = float(values.std()) or 1.0
    weights, intercept = _trend(scaled, values, per_spread, unit)
    likeness = _likeness(scaled, values - scaled @ weights - intercept, per_spread, unit)
    fitted = ExtraTreesRegressor(max_features=0.3, **growth.options(len(rows))).fit(scaled[:, growth.columns], values)
    return Parts(export(fitted, growth.columns, np.eye(1)), weights, intercept, likeness)


def learn_link(scores: Floats, labels: NDArray[np.intp], classes: int, limits: Floats | None) -> Link:
    """By penalised maximum likelihood. `limits`, if known, are the scores at which one class gives way to the next."""
    mean, spread = float(scores.mean()), float(scores.std()) or 1.0
    standard = (scores - mean) / spread

    def cuts(slope: float, free: Floats) -> Floats:
        return free if limits is None else slope * (limits - mean) / spread

    def loss(guess: Floats) -> float:
        shares = never_certain(ordered_shares(guess[0] * standard, cuts(guess[0], guess[1:])))
        return float(-np.log(shares[np.arange(len(labels)), labels]).sum() + _LINK_PENALTY * guess @ guess)

    rising = standard @ labels >= 0
    start = np.r_[1.0 if rising else -1.0, np.linspace(-1, 1, classes + 1)[1:-1] if limits is None else []]
    best = minimize(loss, start, method="L-BFGS-B").x
    slope = float(best[0]) / spread
    return Link(slope=slope, cuts=cuts(best[0], best[1:]) + slope * mean)


def export(ensemble: Any, columns: list[int], to_output: NDArray[np.float64]) -> Forest:
    """A fitted scikit-learn forest as plain arrays. Trees grown depth first keep each left child next to its parent."""
    trees = [estimator.tree_ for estimator in ensemble.estimators_]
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
    factors = per_spread * [feature.trend for feature in FEATURES]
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


VOTES = "bagged classification trees"
FEATURE_SETS = {"all": NAMES, "spectrum": SPECTRUM}
COVERAGE = 0.9

_TREES = 150
_TRIAL_TREES = 30
_INNER_FOLDS = 5
_SPARSE_SHARE = 0.07
_DISTANT_SHARE = 0.04
_MOST_EXAMPLES = 2000


@dataclass(frozen=True)
class Fit:
    predictor: Predictor
    learner: str
    losses: dict[str, float]  # each candidate's log loss on held-out groups


@dataclass(frozen=True)
class _Trial:
    blend: Blend
    scores: NDArray[np.float64]  # each from a fit that did not see its group
    link: Link


def fit(data: Dataset, *, features: str = "all", seed: int = 0) -> Fit:
    """With the spectrum features the classes come from bagged classification trees alone, as published."""
    used = columns(FEATURE_SETS[features])
    quick, full = Growth(used, _TRIAL_TREES, seed), Growth(used, _TREES, seed)
    folds = data.folds(_INNER_FOLDS, seed)
    values, count = _values(data), len(data.classes)
    trials = _try_blends(data, values, folds, quick)
    losses = {VOTES: log_loss(never_certain(_held_out_votes(data, folds, quick)), data.labels)}
    if features != "spectrum":
        for name, tried in trials.items():
            losses[name] = log_loss(never_certain(tried.link.probabilities(tried.scores)), data.labels)
    winner = min(losses, key=losses.__getitem__)

    trial = trials.get(winner) or min(trials.values(), key=lambda t: float(np.sum((t.scores - values) ** 2)))
    target = _target(data, trial.scores)
    score = learn_parts(data.rows, values, full).blend(trial.blend) if winner != VOTES or target else None
    predictor = Predictor(
        classes=data.classes,
        domain=_domain(data, folds),
        score=score,
        link=None if winner == VOTES else trial.link,
        votes=learn_votes(data.rows, data.labels, count, full) if winner == VOTES else None,
        target=target,
    )
    return Fit(predictor, winner, losses)


def _values(data: Dataset) -> NDArray[np.float64]:
    """What the score learns: the target, with a blank taking its class's median; without one, the class's rank."""
    values = data.scaled(data.targets).copy()
    known = np.isfinite(values)
    if not known.any():
        return data.labels.astype(float)
    for label in np.unique(data.labels[~known]):
        alike = known & (data.labels == label)
        values[~known & (data.labels == label)] = np.median(values[alike if alike.any() else known])
    return values


def _try_blends(data: Dataset, values: NDArray[np.float64], folds: list[Fold], growth: Growth) -> dict[str, _Trial]:
    scores = np.empty((len(BLENDS), len(values)))
    for seen, held in folds:
        parts = learn_parts(data.rows[seen], values[seen], growth)
        scores[:, held] = [parts.blend(blend).predict(data.rows[held]) for blend in BLENDS]
    limits = data.class_limits()
    return {
        blend.name: _Trial(blend, tried, learn_link(tried, data.labels, len(data.classes), limits))
        for blend, tried in zip(BLENDS, scores, strict=True)
    }


def _held_out_votes(data: Dataset, folds: list[Fold], growth: Growth) -> NDArray[np.float64]:
    votes = np.empty((len(data.rows), len(data.classes)))
    for seen, held in folds:
        forest = learn_votes(data.rows[seen], data.labels[seen], len(data.classes), growth)
        votes[held] = forest.predict(compressed(data.rows[held]))
    return votes


def log_loss(probabilities: NDArray[np.float64], labels: NDArray[np.intp]) -> float:
    return float(-np.log(probabilities[np.arange(len(labels)), labels]).mean())


def _target(data: Dataset, scores: NDArray[np.float64]) -> Target | None:
    """A conformal interval: as wide as nine in ten of the errors on held-out groups."""
    known = np.isfinite(data.targets)
    if data.target_name is None or not known.any():
        return None
    errors = np.sort(abs(data.scaled(data.targets) - scores)[known])
    margin = errors[min(len(errors), int(np.ceil(COVERAGE * (len(errors) + 1)))) - 1]
    floor = 0.0 if data.targets[known].min() >= 0 else None
    return Target(name=data.target_name, logarithmic=data.logarithmic, margin=margin, floor=floor)


def _domain(data: Dataset, folds: list[Fold]) -> Domain:
    """Limits that all but a few pictures of held-out groups would pass."""
    stride = -(-len(data.rows) // _MOST_EXAMPLES)
    lengths = data.rows[:, NAMES.index("length")]
    least = float(np.quantile(lengths, _SPARSE_SHARE, method="lower"))
    distances = []
    for seen, held in folds:
        others = Domain(examples=data.rows[seen][::stride], limit=0, least_length=least)
        distances += [others.distance(row) for row in data.rows[held[lengths[held] >= least]][::stride]]
    limit = float(np.quantile(distances, 1 - _DISTANT_SHARE, method="higher"))
    return Domain(examples=data.rows[::stride], limit=limit, least_length=least)

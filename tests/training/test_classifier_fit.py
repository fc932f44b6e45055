"""Learning and validation, on rows of numbers."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier

from crackvision.classifier.catalogue import FEATURES, NAMES, PHOTOGRAPH_NAMES, compressed
from crackvision.classifier.predictor import from_odds
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.fit import VOTES, fit
from crackvision.training.classifier.learners import Growth, _joined, boosted_trees, export, learn_odds, learn_parts
from crackvision.training.classifier.validation import score, validate

TRENDS = np.array([feature.trend for feature in FEATURES])


def dataset(rows, labels, groups, targets=None):
    values = np.full(len(rows), np.nan) if targets is None else targets
    name = None if targets is None else "drift_pct"
    return Dataset(("a", "b", "c"), rows, labels, groups, name, values, logarithmic=targets is not None)


def noisy_walls(count, seed):
    """The features follow a hidden damage, and the drift follows it with scatter."""
    rng = np.random.default_rng(seed)
    damage = rng.normal(size=count)
    drift = np.exp(0.7 * damage + rng.normal(0, 0.3, count) - 0.3)
    rows = np.exp(0.3 * damage[:, None] * TRENDS + rng.normal(0, 0.3, (count, len(NAMES))))
    return dataset(rows, np.digitize(drift, [0.5, 1]), np.arange(count) // 3, drift)


def test_plain_arrays_give_scikit_learns_probabilities():
    data, new = noisy_walls(80, 0), noisy_walls(50, 1).rows
    used = [5, 9, 30, 2]
    fitted = RandomForestClassifier(20, min_samples_leaf=3, random_state=0).fit(data.rows[:, used], data.labels)
    exported = export(fitted.estimators_, used, np.eye(3))
    assert exported.predict(new) == pytest.approx(fitted.predict_proba(new[:, used]), abs=1e-6)


def test_plain_arrays_give_scikit_learns_boosted_odds():
    data, new = noisy_walls(120, 0), noisy_walls(50, 1).rows.astype(np.float32)
    fitted = HistGradientBoostingClassifier(max_iter=8, min_samples_leaf=4).fit(np.float32(data.rows), data.labels > 0)
    exported = _joined(boosted_trees(fitted, np.array([8])), list(range(len(NAMES))))
    assert exported.predict(new)[:, 0] == pytest.approx(fitted.decision_function(new), abs=1e-5)


def test_boosted_odds_of_a_fold_that_lacks_the_mildest_and_the_gravest_class():
    rows = noisy_walls(12, 0).rows
    forest = learn_odds(rows, np.ones(12, int), 3, Growth(list(range(len(NAMES))), 5, 0))
    assert (from_odds(forest.predict(compressed(rows))).argmax(axis=1) == 1).all()


@pytest.mark.parametrize("count", [3, 7, 100])
def test_folds_hold_out_every_group_once_and_whole(count):
    data = noisy_walls(60, 0)
    folds = data.folds(count, seed=0)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(60))
    assert all(held.size and not set(data.groups[seen]) & set(data.groups[held]) for seen, held in folds)


def test_labels_that_only_a_specimens_own_pictures_give_away_score_as_chance():
    rng = np.random.default_rng(0)
    groups = np.arange(120) // 4
    rows = rng.random((30, len(NAMES)))[groups] + rng.normal(0, 0.001, (120, len(NAMES)))

    def accuracy(held_out_by):
        data = dataset(rows, groups % 3, held_out_by)
        return score(data, validate(data, features="all", seed=0, fold_count=3, jobs=1))["accuracy"]

    assert accuracy(groups) < 0.55 < 0.85 < accuracy(np.arange(120))


def test_the_interval_the_probabilities_and_the_domain_hold_on_new_walls():
    predictor, new = fit(noisy_walls(240, 0)).predictor, noisy_walls(1000, 1)
    _, low, high = predictor.estimates(new.rows).T
    assert np.mean((low <= new.targets) & (new.targets <= high)) == pytest.approx(0.9, abs=0.05)
    probabilities = predictor.probabilities(new.rows)
    assert probabilities.max(axis=1).mean() == pytest.approx(np.mean(probabilities.argmax(1) == new.labels), abs=0.06)
    assert np.mean([predictor.domain.reason(row) is None for row in new.rows]) > 0.83
    assert predictor.domain.reason(new.rows[0] * 8) is not None


def test_classes_without_an_order_fall_back_on_votes():
    rng = np.random.default_rng(0)
    labels = np.arange(60) % 3
    rows = rng.random((60, len(NAMES))) + 2 * np.array([0, 2, 1])[labels, None]
    fitted = fit(dataset(rows, labels, np.arange(60)))
    assert fitted.learner == VOTES
    assert (fitted.predictor.probabilities(rows).argmax(axis=1) == labels).all()


def test_the_trend_pushes_only_the_way_that_physics_says():
    data = noisy_walls(90, 0)
    against = NAMES.index("heavy")
    data.rows[:, against] = 1 / data.targets
    parts = learn_parts(data.rows, np.log(data.targets), Growth(list(range(len(NAMES))), 3, 0))
    assert parts.weights[against] == 0
    assert (parts.weights * TRENDS >= 0).all()
    assert np.corrcoef(compressed(data.rows) @ parts.weights, np.log(data.targets))[0, 1] > 0.85


def test_boosted_odds_learn_the_classes_and_push_only_the_way_that_physics_says():
    data, new = noisy_walls(150, 0), noisy_walls(300, 1)
    against = NAMES.index("heavy")
    data.rows[:, against] = 1 / data.targets
    forest = learn_odds(data.rows, data.labels, 3, Growth(list(range(len(NAMES))), 100, 0))
    before = forest.predict(compressed(new.rows))
    assert np.mean(from_odds(before).argmax(axis=1) == new.labels) > 0.65
    worse = new.rows * np.exp(TRENDS * np.random.default_rng(0).random(new.rows.shape))
    assert (forest.predict(compressed(worse)) >= before - 1e-9).all()


def test_an_embedding_that_is_only_noise_scores_as_chance_although_a_linear_fit_could_learn_it_by_heart():
    rng = np.random.default_rng(0)
    labels = np.arange(60) % 3
    data = dataset(rng.random((60, len(PHOTOGRAPH_NAMES))), labels, np.arange(60))

    def accuracy(embeddings):
        held = validate(replace(data, embeddings=embeddings), features="all", seed=0, fold_count=3, jobs=1)
        return np.mean(held.predicted == labels)

    noise = rng.normal(size=(60, 200))
    assert accuracy(noise) < 0.55 < 0.85 < accuracy(noise + labels[:, None] * rng.normal(0, 0.5, 200))

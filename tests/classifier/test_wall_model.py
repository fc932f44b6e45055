"""The shipped model. Its scores are measured by benchmarks/walls.py."""

import cv2
import numpy as np
import pytest

from crackvision.classifier import classify, load_model
from crackvision.classifier.catalogue import THEMES
from crackvision.classifier.explanation import contributions
from crackvision.classifier.features import describe
from crackvision.pipeline import crack_map
from crackvision.resources import MODELS
from tests.classifier.panels import STAGES, panel


def classified(grey):
    return classify(crack_map(cv2.cvtColor(np.ascontiguousarray(grey), cv2.COLOR_GRAY2RGB)), load_model())


@pytest.fixture(scope="module")
def stages():
    return [classified(panel(stage, 0, size=600)) for stage in STAGES]


def test_more_damage_gives_a_higher_class_and_drift(stages):
    assert (stages[0].label, stages[2].label) == ("slight", "severe")
    assert stages[0].drift_pct < stages[1].drift_pct < stages[2].drift_pct


def test_an_answer_is_whole(stages):
    for found in stages:
        assert list(found.probabilities) == ["slight", "moderate", "severe"]
        assert sum(found.probabilities.values()) == pytest.approx(1)
        assert found.label == max(found.probabilities, key=found.probabilities.get)
        assert 0 < found.drift_interval_pct[0] < found.drift_pct < found.drift_interval_pct[1]
        assert found.drivers[0].contribution > 0
        assert {driver.description for driver in found.drivers} <= set(THEMES)


def test_crushing_is_named_as_a_reason(stages):
    assert "crushing and wide cracks" in [driver.description for driver in stages[2].drivers if driver.contribution > 0]


def test_contributions_add_up_to_the_move_from_the_average_wall():
    predictor = load_model().predictor
    row = describe(crack_map(np.dstack([panel("crushed", 0)] * 3))).values
    move = predictor.probabilities(row[None])[0, 2] - predictor.probabilities(predictor.domain.examples)[:, 2].mean()
    assert contributions(predictor, row, 2).sum() == pytest.approx(move, abs=0.1)


def test_one_crack_across_the_picture_is_outside_the_domain():
    found = classified(cv2.line(np.full((400, 400), 255, np.uint8), (0, 150), (399, 230), 0, 3))
    assert not found.in_domain
    assert "close-up" in found.reason


def test_a_grid_of_joints_is_outside_the_domain():
    grey = np.full((600, 600), 255, np.uint8)
    grey[15::30], grey[:, 15::30] = 0, 0
    found = classified(grey)
    assert not found.in_domain
    assert "unlike" in found.reason


def test_real_walls_keep_their_class_in_other_forms(shared):
    paths = sorted((shared / "data/walls/images").iterdir())[::17]
    greys = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in paths]
    plain = [classified(grey) for grey in greys]
    assert np.mean([found.in_domain for found in plain]) > 0.75
    for change in (np.fliplr, lambda grey: cv2.resize(grey, None, fx=2, fy=2), lambda grey: cv2.erode(grey, None)):
        kept = [classified(change(grey)).label == found.label for grey, found in zip(greys, plain, strict=True)]
        assert np.mean(kept) > 0.8


def test_the_card_is_the_one_beside_the_model_and_quotes_its_scores():
    card = load_model().card
    assert card["about"] == (MODELS / "walls.md").read_text(encoding="utf-8").strip()
    scores = (MODELS.parent / "docs/validation/damage.md").read_text("utf-8")
    assert f"{100 * card['validation']['accuracy']:.1f} %" in scores
    assert (card["training_set"]["pictures"], card["training_set"]["groups"]) == (206, 63)

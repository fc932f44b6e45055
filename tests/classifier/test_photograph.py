"""A photograph's features, the shipped photograph model, and the choice between the models."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import skimage.data

import crackvision
from crackvision.classifier import Classification, CrackMap, classify_picture, load_model, with_measured_width
from crackvision.classifier.catalogue import PHOTOGRAPH_NAMES, columns, features_of
from crackvision.classifier.explanation import ThemeContribution, explain
from crackvision.classifier.model import PHOTOGRAPHS, WALLS
from crackvision.classifier.photograph import photograph_features
from crackvision.detection.scene import Scene
from crackvision.messages.damage import DamageUnclear, OpenCrackRule
from crackvision.pipeline import classifier_inputs
from crackvision.reporting.findings import damage_class
from crackvision.resources import MODELS, SAMPLES
from crackvision.synthetic import concrete, develop
from tests.classifier.beams import DEPTH, beam
from tests.classifier.panels import panel
from tools.synthetic_members import member_photograph

CLASSES = ["slight", "moderate", "severe"]


def features(**damage):
    return photograph_features(beam(**damage)[1])


def test_sizes_are_fractions_of_the_member_and_not_of_the_picture():
    found = features(width=10, spall=100, bars=2)
    assert found["member_width"] == pytest.approx(10 / DEPTH, rel=0.15)
    assert found["split"] == pytest.approx(10 / DEPTH, rel=0.25)
    assert found["spall_size"] == pytest.approx(100 / DEPTH, rel=0.03)
    assert found["spall_area"] == pytest.approx(100**2 / (640 * DEPTH), rel=0.03)
    assert found["bar_length"] == pytest.approx(2 * 100 / (640 * DEPTH) ** 0.5, rel=0.1)
    assert found["surroundings"] == pytest.approx(0.5, abs=0.01)


def test_the_features_do_not_change_with_the_resolution():
    damage = {"width": 8, "spall": 100, "bars": 2}
    assert features(zoom=4, **damage) == pytest.approx(features(**damage), rel=0.15)


def test_a_crack_that_stops_halfway_has_not_split_the_member():
    assert features(width=10, reach=0.5)["split"] < 0.35 * features(width=10)["split"]


def test_what_lies_outside_the_region_does_not_count():
    photograph = beam(spall=100, bars=2)[1]
    region = np.zeros_like(photograph.cracks)
    region[:, :350] = True
    found = photograph_features(replace(photograph, region=region))
    assert found["spall_area"] == found["bar_length"] == 0


def rendered(label, seed):
    rng = np.random.default_rng([seed, 1])  # of no training picture
    return member_photograph(label, np.full((50, 50, 3), 50, np.uint8), rng)


@pytest.fixture(scope="module")
def embedding():
    return classifier_inputs(rendered("moderate", 0))[1].scene.embedding


@pytest.mark.parametrize("width_px", [3, 7])
def test_one_open_crack_across_a_small_close_up_is_not_severe(width_px):
    rng, grey = np.random.default_rng(width_px), np.full((240, 200), 170, np.float32)
    path = np.linspace((20, 235), (180, 5), 24) + rng.normal(0, 2.5, (24, 2))
    cv2.polylines(grey, [np.rint(path).astype(np.int32)], False, 45, width_px)
    grey = np.clip(cv2.GaussianBlur(grey, (0, 0), 0.8) + rng.normal(0, 3, grey.shape), 0, 255).astype(np.uint8)
    assert crackvision.analyze(grey).result.damage.label == "moderate"


def test_a_member_that_is_split_is_severe_and_says_why():
    result = crackvision.analyze(rendered("severe", 0)).result
    damage = result.damage
    assert (damage.model, damage.label, damage.in_domain, damage.drift_pct) == ("photographs", "severe", True, None)
    assert list(damage.probabilities) == CLASSES
    assert damage.explanation.startswith("Classed as severe because") and "crack" in damage.explanation
    assert result.provenance.models["damage"] == {"name": PHOTOGRAPHS.name, "sha256": load_model(PHOTOGRAPHS).sha256}


def test_a_member_with_hairlines_is_slight():
    assert crackvision.analyze(rendered("slight", 0)).result.damage.label == "slight"


@pytest.mark.parametrize(
    "stages",
    [
        [{"width": width} for width in (1, 2, 4, 8, 16)],
        [{"spall": 30}, {"spall": 80}, {"spall": 180}, {"spall": 180, "bars": 1}, {"spall": 180, "bars": 5}],
    ],
    ids=["a widening crack", "a growing spall"],
)
def test_growing_damage_ends_severe_and_never_gets_milder(stages, embedding):
    ranks = [CLASSES.index(classify_picture(*beam(embedding=embedding, **stage)).label) for stage in stages]
    assert ranks == sorted(ranks) and ranks[0] < ranks[-1] == 2


def test_raising_any_features_never_gives_a_milder_class():
    predictor, rng = load_model(PHOTOGRAPHS).predictor, np.random.default_rng(0)
    rows = np.repeat(predictor.domain.examples, 5, axis=0)
    trends = [feature.trend for feature in features_of(rows.shape[1])]
    raised = rows + trends * rows.std(axis=0) * rng.random(rows.shape) * (rng.random(rows.shape) < 0.3)
    before, after = (predictor.probabilities(each).argmax(axis=1) for each in (rows, raised))
    assert (after >= before).all() and (after > before).any()


@pytest.mark.parametrize(
    ("given", "width_mm", "label"),
    [
        ("slight", None, "slight"),
        ("slight", 0.9, "slight"),
        ("slight", 1.3, "moderate"),
        (None, 0.9, None),
        (None, 1.3, "moderate"),
        ("severe", 1.3, "severe"),
    ],
)
def test_a_crack_that_is_measured_to_be_open_is_moderate_by_a_named_rule(given, width_mm, label):
    own = dict(zip(CLASSES, [0.9, 0.08, 0.02], strict=True))
    found = Classification("photographs", "", "", given, own, in_domain=given is not None)
    raised = with_measured_width(found, width_mm)
    assert (raised.label, raised.probabilities, raised.in_domain) == (label, own, label is not None)
    assert raised.rule == (None if label == given else OpenCrackRule(1.0))
    assert with_measured_width(replace(found, model="mine.model"), width_mm).label == given


def test_the_class_is_no_good_news_beside_a_worse_verdict():
    member = SAMPLES.parent / "examples/bent_cap.toml"
    seen = ["buckled_bars"]
    result = crackvision.analyze(SAMPLES / "bent_cap.jpg", marker_size_mm=150, member=member, observations=seen).result
    assert damage_class(result) == "moderate, by appearance only: the verdict is worse, and governs"


def test_missing_damage_says_why_a_middle_class_is_no_worse():
    row = np.zeros(len(PHOTOGRAPH_NAMES))
    row[columns(("crack_width", "crack_length"))] = 0.005, 4
    drivers = [ThemeContribution("crack_width", "", 0.005, 0.3), ThemeContribution("bar_length", "", 0, 0.2)]
    seen = "because a crack is clearly open. Also, there are many cracks."
    assert explain(CLASSES, "severe", drivers, row) == f"Classed as severe {seen}"
    assert explain(CLASSES, "moderate", drivers, row).endswith(f"{seen} It is no worse because no bar is exposed.")


def test_damage_that_is_absent_is_never_given_as_the_cause():
    row = np.zeros(len(PHOTOGRAPH_NAMES))
    row[columns(("crack_width",))] = 0.005
    drivers = [
        ThemeContribution("spall_area", "spalling", 0, 0.3),
        ThemeContribution("bar_length", "exposed bars", 0, 0.2),
    ]
    assert explain(CLASSES, "moderate", drivers, row).startswith("Classed as moderate because a crack is clearly open.")


def test_an_undamaged_face_has_no_label():
    rng = np.random.default_rng(0)
    damage = crackvision.analyze(develop(concrete((300, 400), rng=rng), rng=rng)).result.damage
    assert (damage.label, damage.explanation, damage.probabilities) == (None, None, {})
    assert "no damage" in damage.reason


def test_a_stroke_of_graffiti_that_was_taken_for_a_crack_gets_no_class(shared):
    photograph = classifier_inputs(shared / "data/photos/train/clutter/0086.jpg")[1]  # held out
    stroke = cv2.line(np.zeros(photograph.cracks.shape, np.uint8), (380, 250), (400, 330), 1, 2) > 0
    found = classify_picture(CrackMap(stroke, np.zeros_like(stroke)), replace(photograph, cracks=stroke))
    assert (found.label, found.in_domain, found.limitation) == (None, False, DamageUnclear())


@pytest.mark.parametrize("name", ["chelsea", "coffee", "astronaut"])
def test_a_picture_that_is_no_structure_is_out_of_domain(name):
    damage = crackvision.analyze(getattr(skimage.data, name)()).result.damage
    assert (damage.label, damage.in_domain) == (None, False)
    assert "not look like a concrete structure" in damage.reason


@pytest.fixture(scope="module")
def wall():
    """The sample's face, with nothing round it."""
    rgb = cv2.imread(str(SAMPLES / "wall.jpg"))[..., ::-1]
    pattern, photograph = classifier_inputs(rgb)
    nothing = np.zeros((80, 80), np.float32)
    return pattern, replace(photograph, scene=Scene(nothing, nothing, nothing, photograph.scene.embedding))


def test_the_wall_model_speaks_for_a_wall_face(wall):
    found = classify_picture(*wall)
    assert (found.model, found.in_domain) == ("walls", True)
    assert found.drift_pct > 0 and found.explanation.startswith(f"Classed as {found.label} mainly by")


@pytest.mark.parametrize("unlike", [{"member_kind": "beam"}, {"face_mm": 300}])
def test_the_photograph_model_speaks_for_other_members_and_close_ups(wall, unlike):
    found = classify_picture(*wall, **unlike)
    assert (found.model, found.in_domain, found.drift_pct) == ("photographs", True, None)


def test_the_photograph_model_speaks_for_a_wall_among_other_things(wall):
    pattern, photograph = wall
    foreign = photograph.scene.foreign.copy()
    foreign[:, :20] = 1
    among = replace(photograph, scene=replace(photograph.scene, foreign=foreign))
    assert classify_picture(pattern, among).model == "photographs"


def test_the_wall_model_does_not_talk_down_bars_that_it_cannot_see(wall):
    pattern, photograph = wall
    defects = np.zeros_like(photograph.defects)
    height, width = defects.shape
    defects[height // 4 :, width // 4 :] = 1 + (np.arange(width - width // 4) % 100 < 15)
    assert classify_picture(pattern, photograph).label != "severe"
    found = classify_picture(pattern, replace(photograph, defects=defects))
    assert (found.model, found.label) == ("photographs", "severe")
    assert "bars are exposed" in found.explanation


def test_a_drawing_goes_to_the_wall_model_which_knows_no_columns():
    cracks = panel("cracked", 0, size=600) < 128
    found = classify_picture(CrackMap(cracks, np.zeros_like(cracks)), None, member_kind="column")
    assert (found.model, found.in_domain, found.explanation) == ("walls", False, None)
    assert "column" in found.reason


def test_the_users_model_speaks_whatever_the_picture():
    pattern, photograph = beam(width=10)
    assert classify_picture(pattern, photograph, model=load_model(WALLS)).model == "walls.model"
    refused = classify_picture(pattern, None, model=load_model(PHOTOGRAPHS))
    assert refused.label is None and "drawing" in refused.reason


def test_the_card_is_the_one_beside_the_model():
    assert load_model(PHOTOGRAPHS).card["about"] == (MODELS / "photographs.md").read_text(encoding="utf-8").strip()


def test_real_members_and_views_of_a_spall(shared):
    photos = shared / "data/photos"
    expected = {"members/member_04.jpg": "moderate", "members/member_16.jpg": "severe", "views/spall_3.jpg": "moderate"}
    assert {name: crackvision.analyze(photos / name).result.damage.shown_label for name in expected} == expected

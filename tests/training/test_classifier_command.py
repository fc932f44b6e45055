import html
import json
import shutil
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from click.testing import CliRunner

import crackvision
from crackvision.classifier import load_model
from crackvision.classifier.predictor import LEAF
from crackvision.commands import main
from crackvision.synthetic import TrueCrack, concrete, crack_path, develop, photograph
from tests.classifier.panels import STAGES, panel, write_panels, write_table


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab") / "Prüfkörper"
    rows = write_panels(folder)

    def train(labels, model, *options, jobs=1):
        arguments = [labels, "-o", model, "--folds", 3, "--jobs", jobs, "--cache", folder.parent / "cache", *options]
        result = CliRunner().invoke(main, ["train", *map(str, arguments)])
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in options else result

    table, model = write_table(folder / "table.csv", rows), folder.parent / "panels.model"
    scores = train(table, model, "--json", jobs=2)
    return SimpleNamespace(folder=folder, rows=rows, table=table, model=model, scores=scores, train=train)


def unseen(stage):
    return np.dstack([panel(stage, 99)] * 3)


def test_the_scores(lab):
    scores = lab.scores
    assert scores["accuracy_interval"][0] < scores["accuracy"] <= scores["accuracy_interval"][1]
    assert scores["accuracy"] == np.trace(scores["confusion"]) / 18 > 0.85
    assert scores["baseline_accuracy"] == pytest.approx(1 / 3)
    assert scores["target"]["r_squared"] > 0.8
    assert (scores["classes"], scores["groups"], scores["duplicates"]) == (list(STAGES), 6, [])


@pytest.mark.parametrize("stage", STAGES)
def test_the_model_classifies_an_unseen_panel(lab, stage):
    result = crackvision.analyze(unseen(stage), model=lab.model).to_dict()
    assert result["damage"]["label"] == stage
    assert result["damage"]["drift_pct"] == pytest.approx(STAGES[stage][1] + 0.05, rel=0.4)
    assert result["provenance"]["models"]["damage"]["sha256"] == load_model(lab.model).sha256


def test_analyze_and_batch_take_the_model(lab, tmp_path):
    (tmp_path / "in").mkdir()
    picture = shutil.copy(lab.folder / "crushed/cru-0.png", tmp_path / "in")
    for command, source, options in (("analyze", picture, []), ("batch", tmp_path / "in", ["--jobs", 1])):
        arguments = [command, source, "-o", tmp_path / command, "--model", lab.model, *options]
        assert CliRunner().invoke(main, list(map(str, arguments))).exit_code == 0
        assert json.loads((tmp_path / command / "cru-0.png/result.json").read_bytes())["damage"]["label"] == "crushed"


def test_no_skill_is_warned_of(lab, tmp_path):
    rows = [row | {"label": "AB"[number % 2], "drift_pct": ""} for number, row in enumerate(lab.rows)]
    scores = lab.train(write_table(lab.folder / "noise.csv", rows), tmp_path / "m.model", "--json")
    assert "Do not rely on it" in scores["warnings"][0]
    assert scores["target"] is None


def test_the_same_seed_gives_the_same_bytes_from_the_cache_and_with_one_process(lab, tmp_path):
    again = lab.train(lab.table, tmp_path / "again.model", "--json")
    assert (lab.scores["cached_pictures"], again["cached_pictures"]) == (0, 18)
    assert (tmp_path / "again.model").read_bytes() == lab.model.read_bytes()


def test_a_spoilt_cache_entry_is_made_again_and_another_seed_gives_other_trees(lab, tmp_path):
    next((lab.folder.parent / "cache").rglob("*.json")).write_text("{")
    assert lab.train(lab.table, tmp_path / "m.model", "--json", "--seed", 1)["cached_pictures"] == 17
    first, second = (load_model(path).predictor.score.trees.threshold for path in (lab.model, tmp_path / "m.model"))
    assert not np.array_equal(first, second)


def test_a_folder_with_the_spectrum_features_and_a_stated_order(lab, tmp_path):
    options = ["--features", "spectrum", "--classes", "crushed, cracked, hairline"]
    result = lab.train(lab.folder, tmp_path / "m.model", *options)
    assert "always guessing" in result.stdout
    assert "No groups were given" in result.stderr
    predictor = load_model(tmp_path / "m.model").predictor
    assert predictor.classes == ("crushed", "cracked", "hairline")
    assert set(predictor.votes.feature) == {LEAF, 0, 1, 2, 3}
    assert predictor.score is None


def test_a_target_of_the_users_own(lab, tmp_path):
    rows = [{"Load (kN)": 900 - 300 * row["drift_pct"]} | row for row in lab.rows]
    lab.train(write_table(lab.folder / "loads.csv", rows), tmp_path / "m.model", "--target", "Load (kN)")
    damage = crackvision.analyze(unseen("crushed"), model=tmp_path / "m.model").to_dict()["damage"]
    assert (damage["label"], damage["drift_pct"], damage["estimate"]["name"]) == ("crushed", None, "Load (kN)")
    assert damage["estimate"]["value"] == pytest.approx(285, abs=120)


@pytest.mark.parametrize("features", ["all", "spectrum"])
def test_the_smallest_set_trains_with_a_warning(lab, features, tmp_path):
    table = write_table(lab.folder / "few.csv", [lab.rows[index] for index in (0, 1, 13, 14)])
    scores = lab.train(table, tmp_path / "m.model", "--json", "--features", features)
    assert (scores["pictures"], scores["groups"]) == (4, 3)
    assert "fewer than 10 independent specimens" in scores["warnings"][-1]


def test_duplicates_and_the_report(lab, tmp_path):
    odd = "<b>$x^2$ & 裂</b>"
    copy = cv2.resize(panel("crushed", 0)[:, ::-1], None, fx=2, fy=2)
    (lab.folder / "copy.jpg").write_bytes(cv2.imencode(".jpg", copy)[1].tobytes())
    rows = [*lab.rows, lab.rows[1] | {"file": "copy.jpg"}]
    rows = [row | {"label": row["label"].replace("cracked", odd)} for row in rows]
    scores = lab.train(write_table(lab.folder / "copies.csv", rows), tmp_path / "m.model", "--json")
    (lab.folder / "copy.jpg").unlink()
    files = ["crushed/cru-0.png", "copy.jpg"]
    assert scores["duplicates"] == [{"files": files, "across_groups": True, "across_labels": True}]
    assert scores["groups"] == 5

    page = (tmp_path / "m.report.html").read_text(encoding="utf-8")
    parts = ("90 % interval", "baseline", "Confusion", "ROC", "Calibration", "importance", "spectra by class")
    assert [part for part in parts if part not in page] == []
    assert page.count("data:image/svg+xml") == 6
    assert "copy.jpg: labelled hairline, predicted crushed" in page
    assert odd not in page
    assert html.escape(odd) in page
    assert 'src="http' not in page


def test_photographs_masks_and_uncracked_faces(lab, tmp_path):
    rng = np.random.default_rng(0)
    for name in ("none", "severe"):
        (tmp_path / "set" / name).mkdir(parents=True)
    for seed in range(4):
        grey = panel("cracked", seed)
        cracked = develop(concrete(grey.shape, rng=rng) * (0.1 + 0.9 * cv2.erode(grey, None)[..., None] / 255), rng=rng)
        cv2.imwrite(str(tmp_path / f"set/severe/{seed}.png"), cracked if seed % 2 else 255 - grey)
        cv2.imwrite(str(tmp_path / f"set/none/{seed}.png"), develop(concrete(grey.shape, rng=rng), rng=rng))
    scores = lab.train(tmp_path / "set", tmp_path / "m.model", "--json", "--detector", "ridge")
    assert (scores["classes"], scores["accuracy"]) == (["none", "severe"], 1)
    plain = develop(concrete((200, 200), rng=rng), rng=rng)
    assert crackvision.analyze(plain, model=tmp_path / "m.model", detector="ridge").result.damage.label == "none"


def test_photographs_teach_what_their_crack_patterns_cannot(lab, tmp_path):
    """Both classes have the same paths, and differ only in how wide the crack is."""

    def cracked(width_px, seed):
        rng = np.random.default_rng(seed)
        points = crack_path((0, rng.uniform(30, 170)), (260, rng.uniform(30, 170)), rng=rng)
        return photograph((200, 260), [TrueCrack(points, np.full(len(points), width_px))], rng=rng)

    widths = {"slight": 1.0, "severe": 7.0}
    for label, width_px in widths.items():
        (tmp_path / "set" / label).mkdir(parents=True)
        for seed in range(4):
            cv2.imwrite(str(tmp_path / f"set/{label}/{seed}.png"), cracked(width_px, seed)[..., ::-1])
    model = tmp_path / "m.model"
    lab.train(tmp_path / "set", model, "--json")
    assert load_model(model).predictor.appearance is not None
    for label, width_px in widths.items():
        damage = crackvision.analyze(cracked(width_px, 9), model=model).result.damage
        assert (damage.model, damage.shown_label) == ("m.model", label)

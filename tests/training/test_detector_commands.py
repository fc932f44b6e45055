import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from crackvision.commands import main
from crackvision.detection.detect import SHIPPED, detect_cracks
from crackvision.errors import InputError
from crackvision.synthetic import TrueCrack, crack_path, photograph
from crackvision.synthetic.cracks import coverage
from crackvision.training.detector.recipe import Recipe, train_detector


@pytest.fixture(scope="module")
def labelled_set(tmp_path_factory):
    """Two synthetic cracked pictures and a clean one."""
    folder = tmp_path_factory.mktemp("set")
    (folder / "images").mkdir()
    (folder / "masks").mkdir()
    for seed in range(3):
        rng = np.random.default_rng(seed)
        points = crack_path((5, 40), (250, 200), rng=rng)
        cracks = [TrueCrack(points, np.full(len(points), 2.5))] if seed else []
        Image.fromarray(photograph((256, 256), cracks, rng=rng)).save(folder / f"images/{seed}.png")
        Image.fromarray(coverage(cracks, (256, 256)) > 0.3).save(folder / f"masks/{seed}.png")
    return folder


@pytest.fixture
def needs_torch():
    pytest.importorskip("torch", reason="needs the 'train' extra")


@pytest.mark.parametrize("detector", ["network", "ridge"])
def test_evaluate_scores_and_draws(labelled_set, tmp_path, detector):
    arguments = ["evaluate", str(labelled_set), "-o", str(tmp_path), "--json", "--detector", detector]
    report = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert (report["pictures"], report["clean_pictures"]) == (3, 1)
    assert report["recall"] > 0.9
    assert report == json.loads((tmp_path / "scores.json").read_text())
    assert Image.open(tmp_path / "worst.png").width > 1000


def shape_of(value):
    return {key: shape_of(item) for key, item in value.items()} if isinstance(value, dict) else type(value)


def test_evaluate_keeps_version_1_of_the_scores(labelled_set, tmp_path, monkeypatch):
    monkeypatch.chdir(labelled_set)
    arguments = ["evaluate", ".", "-o", str(tmp_path), "--json", "--detector", "ridge"]
    report = json.loads(CliRunner().invoke(main, arguments).stdout)
    frozen = json.loads((Path(__file__).parent / "frozen/detector-scores-v1.json").read_text())
    assert shape_of(report) == shape_of(frozen)
    for cracked in ("images/1.png", "images/2.png"):  # the clean picture's speck was scored then, but is no crack
        assert report["by_picture"][cracked] == frozen["by_picture"][cracked]


def test_mosaics_come_apart_into_their_scenes(needs_torch):
    import torch

    from crackvision.training.detector.steps import as_mosaics, as_scenes

    scenes = torch.arange(8 * 2 * 3 * 3).reshape(8, 2, 3, 3)
    assert as_mosaics(scenes).shape == (2, 2, 6, 6)
    assert torch.equal(as_scenes(as_mosaics(scenes)), scenes)


def test_fine_tuning_writes_a_working_detector(labelled_set, tmp_path, needs_torch):
    output = tmp_path / "mine.onnx"
    arguments = ["train-detector", str(labelled_set), "-o", str(output), "--rounds", "1", "--steps", "2"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert list(tmp_path.iterdir()) == [output]
    assert output.read_bytes() != SHIPPED.read_bytes()
    assert detect_cracks(np.asarray(Image.open(labelled_set / "images/1.png")), detector=str(output)).sum() > 300


def test_keep_mixes_the_starting_weights_back_in(labelled_set, tmp_path, needs_torch):
    from crackvision.training.detector.model import from_onnx

    moved = []
    for keep in (0, 0.75):
        recipe = Recipe([labelled_set], SHIPPED, rounds=1, steps=2, keep=keep)
        train_detector(recipe, tmp_path / "mine.onnx", on_round=lambda done, loss: None)
        moved.append((from_onnx(tmp_path / "mine.onnx").head.weight - from_onnx(SHIPPED).head.weight).detach().numpy())
    assert np.abs(moved[0]).max() > 1e-5
    assert moved[1] == pytest.approx(0.25 * moved[0], abs=1e-6)


def test_an_interrupted_run_resumes_to_the_same_weights(labelled_set, tmp_path, needs_torch):
    def interrupt(done, loss):
        raise KeyboardInterrupt

    recipe = Recipe([labelled_set], None, rounds=2, steps=2)
    train_detector(recipe, tmp_path / "whole.onnx", on_round=lambda done, loss: None)
    with pytest.raises(KeyboardInterrupt):
        train_detector(recipe, tmp_path / "resumed.onnx", on_round=interrupt)
    with pytest.raises(InputError, match="other pictures or options"):
        train_detector(Recipe([labelled_set], None, rounds=2, steps=3), tmp_path / "resumed.onnx", on_round=interrupt)
    rounds = []
    train_detector(recipe, tmp_path / "resumed.onnx", on_round=lambda done, loss: rounds.append(done))
    assert rounds == [2]
    assert (tmp_path / "resumed.onnx").read_bytes() == (tmp_path / "whole.onnx").read_bytes()


def test_a_foreign_file_cannot_be_fine_tuned(labelled_set, tmp_path, needs_torch):
    (tmp_path / "other.onnx").write_bytes(b"not a network")
    arguments = ["-o", str(tmp_path / "mine.onnx"), "--start", str(tmp_path / "other.onnx")]
    result = CliRunner().invoke(main, ["train-detector", str(labelled_set), *arguments])
    assert result.exit_code == 2
    assert "other.onnx: is not a detector" in result.stderr


def test_fine_tuning_adapts_the_line_model_too(labelled_set, tmp_path, needs_torch):
    from crackvision.detection.detect import describe_line_model

    train_detector(Recipe([labelled_set], SHIPPED, 1, steps=2), tmp_path / "mine.onnx", on_round=lambda *_: None)
    own, shipped = (describe_line_model(name) for name in (str(tmp_path / "mine.onnx"), "network"))
    assert (own["name"], shipped["name"]) == ("mine.onnx", "lines") and own["sha256"] != shipped["sha256"]

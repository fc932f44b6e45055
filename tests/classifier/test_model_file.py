import gzip
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import crackvision
from crackvision.classifier import classify, load_model
from crackvision.classifier.catalogue import NAMES
from crackvision.classifier.features import describe
from crackvision.classifier.model import LARGEST_BYTES, save_model
from crackvision.errors import InputError
from crackvision.pipeline import crack_map

FROZEN = Path(__file__).parent / "frozen"
MODEL, PICTURE = FROZEN / "panels-v1.model", FROZEN / "panel.png"


@pytest.fixture(scope="module")
def expected():
    return json.loads((FROZEN / "answers-v1.json").read_text())


def test_version_1_of_the_features_keeps_its_values(expected):
    """If this fails, every stored model would give other answers. See PATTERN_VERSION."""
    found = dict(zip(NAMES, describe(crack_map(PICTURE)).values, strict=True))
    assert found == pytest.approx(expected["features"], rel=0.01, abs=1e-4)


@pytest.mark.parametrize("name", ["panels-v1.model", "spectrum-v1.model"])
def test_a_version_1_model_opens_whole_and_gives_its_answers(name, expected, tmp_path):
    model, answer = load_model(FROZEN / name), expected[name]
    found = classify(crack_map(PICTURE), model)
    assert found.probabilities == pytest.approx(answer["probabilities"], abs=0.01)
    assert [found.drift_pct, *found.drift_interval_pct] == pytest.approx(answer["drift_pct"], rel=0.01)
    assert found.in_domain == answer["in_domain"]

    save_model(tmp_path / name, model.predictor, model.card)
    stored, saved = (json.loads(gzip.decompress((folder / name).read_bytes())) for folder in (FROZEN, tmp_path))
    assert (saved["card"], saved["predictor"]) == (stored["card"], stored["predictor"])


def test_a_model_opens_and_answers_without_scikit_learn():
    script = (
        "import sys; sys.modules['sklearn'] = None; import crackvision;"
        "print(crackvision.analyze(sys.argv[1], model=sys.argv[2]).result.damage.label)"
    )
    done = subprocess.run([sys.executable, "-c", script, PICTURE, MODEL], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == crackvision.analyze(PICTURE, model=MODEL).result.damage.label


def refusal(path):
    with pytest.raises(InputError) as caught:
        load_model(path)
    assert path.name in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(lambda: b"", "not a crackvision", id="empty"),
        pytest.param(lambda: pickle.dumps({"trees": []}), "not a crackvision", id="pickle"),
        pytest.param(lambda: gzip.compress(b'{"format": "other"}'), "not a crackvision", id="other JSON"),
        pytest.param(lambda: gzip.compress(b"[" * 10**5), "not a crackvision", id="deep JSON"),
        pytest.param(lambda: MODEL.read_bytes()[:-40], "cut short", id="truncated"),
        pytest.param(lambda: MODEL.read_bytes()[:900] + b"?" + MODEL.read_bytes()[901:], "corrupt", id="changed byte"),
        pytest.param(lambda: bytes(LARGEST_BYTES + 1), "too large", id="large"),
        pytest.param(lambda: gzip.compress(bytes(LARGEST_BYTES + 1), 1), "too large", id="large once unpacked"),
    ],
)
def test_other_files_are_refused(content, message, tmp_path):
    (path := tmp_path / "bad.model").write_bytes(content())
    assert message in refusal(path)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "cannot be read" in refusal(tmp_path / "none.model")
    assert "cannot be read" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format_version", 2, "Upgrade crackvision"),
        ("feature_version", 3, "Upgrade crackvision"),
        ("feature_version", 2, "other features"),
        ("feature_version", None, "feature_version"),
        ("features/0", "colour", "other features"),
        ("card", None, "no card"),
        ("predictor", None, "corrupt"),
        ("predictor/classes", ["a", "a", "b"], "do not fit"),
        ("predictor/link/cuts", [0.0], "do not fit"),
        ("predictor/score/weights/0", float("nan"), "not finite"),
        ("predictor/score/weights/0", "1", "array of numbers"),
        ("predictor/score/trees/right/0", 0, "leads nowhere"),
        ("predictor/score/trees/feature/0", len(NAMES), "do not fit"),
        ("predictor/score/trees/roots/0", 10**9, "out of range"),
        ("predictor/domain/examples/0", [1.0], "corrupt"),
        ("predictor/target/margin", -1, "corrupt"),
    ],
)
def test_a_model_with_a_wrong_part_is_refused(place, value, message, tmp_path):
    part = content = json.loads(gzip.decompress(MODEL.read_bytes()))
    *keys, last = (int(key) if key.isdigit() else key for key in place.split("/"))
    for key in keys:
        part = part[key]
    part[last] = value
    (path := tmp_path / "bad.model").write_bytes(gzip.compress(json.dumps(content).encode(), 1))
    assert message in refusal(path)

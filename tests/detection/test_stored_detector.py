"""A detector that a user trained keeps giving the same answer. The picture is synthetic."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from crackvision.detection.network import load_network
from crackvision.errors import InputError

FROZEN = Path(__file__).parent / "frozen"


def assert_unchanged(path):
    found = load_network(path).probabilities(np.array(Image.open(FROZEN / "picture.png")))
    expected = np.array(Image.open(FROZEN / "probabilities-v1.png"))
    assert np.abs(np.vstack(found).astype(int) - expected).max() <= 5


def test_a_version_1_detector_runs():
    assert_unchanged(FROZEN / "detector-v1.onnx")


def test_a_version_1_detector_opens_for_further_training(tmp_path):
    pytest.importorskip("torch", reason="needs the 'train' extra")
    from crackvision.training.detector.model import from_onnx, to_onnx

    (tmp_path / "again.onnx").write_bytes(to_onnx(from_onnx(FROZEN / "detector-v1.onnx")))
    assert_unchanged(tmp_path / "again.onnx")


def test_the_shipped_layout_changes_no_logit_and_no_weight(tmp_path):
    pytest.importorskip("torch", reason="needs the 'train' extra")
    from crackvision.training.detector.model import from_onnx, to_onnx
    from tools.quantising import channels_last, quantised

    rgb = np.array(Image.open(FROZEN / "picture.png"))[:64, :96]
    rounded = quantised(to_onnx(from_onnx(FROZEN / "detector-v1.onnx")), [rgb])
    paths = tmp_path / "rounded.onnx", tmp_path / "laid-out.onnx"
    for path, graph in zip(paths, (rounded, channels_last(rounded)), strict=True):
        path.write_bytes(graph.SerializeToString())
    before, after = (load_network(path).probabilities(rgb) for path in paths)
    assert before.max() > 127 and np.array_equal(before, after)
    before, after = (from_onnx(path).state_dict() for path in paths)
    assert all(before[name].equal(after[name]) for name in before)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "later.onnx").write_bytes((FROZEN / "detector-v1.onnx").read_bytes().replace(b"channels", b"format_2"))
    with pytest.raises(InputError, match="upgrade crackvision"):
        load_network(tmp_path / "later.onnx")

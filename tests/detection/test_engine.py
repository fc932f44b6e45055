import os
import subprocess
import sys

import numpy as np
import pytest

from crackvision.detection.detect import SHIPPED
from crackvision.detection.engine import Model, ModelError, import_onnxruntime, load_model
from crackvision.errors import CrackvisionError, InputError


def test_telemetry_is_switched_off_before_onnxruntime_loads():
    program = """
import os, sys
seen = []
def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        seen.append(os.environ.get("ORT_DISABLE_TELEMETRY"))
sys.addaudithook(watch)
from crackvision.detection.detect import SHIPPED
from crackvision.detection.network import load_network
load_network(SHIPPED)
print(seen[0])
"""
    environment = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "1"


def test_the_threads_follow_opencv(monkeypatch):
    model = Model(SHIPPED.read_bytes())
    monkeypatch.setenv("CRACKVISION_THREADS", "3")
    model.run({"channels": np.zeros((1, 4, 32, 32), np.float32)})
    assert [each.get_session_options().intra_op_num_threads for each in model._sessions.values()] == [3]


def test_a_file_is_parsed_once_until_it_changes(tmp_path):
    path = tmp_path / "mine.onnx"
    path.write_bytes(b"first")
    first = load_model(path, remedy="")
    assert load_model(path, remedy="") is first
    path.write_bytes(b"other")
    assert load_model(path, remedy="").sha256 != first.sha256


def test_a_missing_file_is_named_with_the_remedy(tmp_path):
    with pytest.raises(InputError, match=r"gone\.onnx: cannot be read \(No such.*Train one\."):
        load_model(tmp_path / "gone.onnx", remedy="Train one.")


@pytest.mark.parametrize("onnx", [b"no graph", SHIPPED.read_bytes()], ids=["damaged", "other input"])
def test_a_graph_that_cannot_run_raises_one_kind_of_error_and_prints_nothing(onnx, capfd):
    with pytest.raises(ModelError):
        Model(onnx).run({"picture": np.zeros(1, np.float32)})
    assert capfd.readouterr() == ("", "")


def test_an_onnxruntime_that_cannot_be_loaded_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(CrackvisionError, match=r"Visual C\+\+"):
        import_onnxruntime()

"""What a Windows laptop does to a command line: no shell expands wildcards, and output goes through a code page."""

import os
import subprocess
import sys

import cv2
import pytest
from click.testing import CliRunner

from crackvision.commands import expand_wildcards, main, marker
from tests.inspection.helpers import CHECKOUT, QUICK, write_picture


def test_wildcards_are_expanded_in_paths_but_not_in_patterns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a_small.jpg", "b_small.jpg"):
        (tmp_path / name).touch()
    assert expand_wildcards(["compare", "*.jpg", "*.png"]) == ["compare", "a_small.jpg", "b_small.jpg", "*.png"]
    typed = ["batch", ".", "--exclude", "*_small.jpg", "--exclude=*", "--title", "*"]
    assert expand_wildcards(typed) == typed


@pytest.mark.parametrize("command", [["marker", "-o", "Łódź/marker.pdf"], ["batch", "Łódź", "-o", "Łódź 2", *QUICK]])
def test_a_path_outside_the_code_page_is_printed(tmp_path, command):
    write_picture(tmp_path / "Łódź/ślad.jpg")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(CHECKOUT)}
    done = subprocess.run(
        [sys.executable, "-m", "crackvision", *command], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert "ód" in (done.stdout + done.stderr).decode("cp1252")


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        cv2.error("OpenCV(4.12.0) alloc.cpp:73: error: (-4:Insufficient memory) Failed to allocate 360000000 bytes"),
        RuntimeError("[ONNXRuntimeError] : 6 : RUNTIME_EXCEPTION : Status Message: std::bad_alloc"),
    ],
)
def test_running_out_of_memory_gives_a_message(monkeypatch, error):
    def exhausted(**options):
        raise error

    monkeypatch.setattr(marker.command, "callback", exhausted)
    result = CliRunner().invoke(main, ["marker"], catch_exceptions=False)
    assert (result.exit_code, "ran out of memory" in result.stderr) == (2, True)

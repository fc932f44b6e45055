import subprocess
import sys

import pytest

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.pipeline import detecting
from crackvision.pipeline.ahead import Ahead
from crackvision.resources import SAMPLES
from crackvision.schema.settings import Settings

PICTURE = SAMPLES / "wall.jpg"


def test_a_head_start_gives_the_same_result_without_running_the_models_again(monkeypatch):
    usual = pipeline.run(PICTURE, Settings()).result
    for name in ("detect_cracks", "read_scene", "read_picture"):
        monkeypatch.delattr(detecting, name)
    assert usual.cracks and pipeline.run(PICTURE, Settings(), ahead=Ahead(PICTURE, detect=True)).result == usual


@pytest.mark.parametrize("other", [{"sensitivity": 0.9}, {"detector": "ridge"}, {"kind": "drawing"}, {"mask": "a.png"}])
def test_its_cracks_do_not_stand_for_those_of_other_settings(other):
    ahead = Ahead(PICTURE, detect=True)
    assert ahead.cracks(Settings()).any() and ahead.cracks(Settings(**other)) is None
    assert ahead.scene(Settings()) and ahead.scene(Settings(scene_model="mine.onnx")) is None


def test_a_bad_file_is_refused_when_it_is_asked_for(tmp_path):
    (tmp_path / "a.jpg").write_text("no picture")
    ahead = Ahead(tmp_path / "a.jpg", detect=True)
    with pytest.raises(InputError, match=r"a\.jpg"):
        pipeline.run(tmp_path / "a.jpg", Settings(), ahead=ahead)


def test_it_does_not_wait_for_pydantic():
    script = "import sys, pathlib; from crackvision.pipeline.ahead import Ahead\n"
    script += "Ahead(pathlib.Path(sys.argv[1]), detect=False)(); sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, PICTURE], check=False).returncode == 0

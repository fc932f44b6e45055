"""The function, and what other packages take from the pipeline."""

import json
import pickle

import numpy as np
import pytest
from PIL import Image

import crackvision
from crackvision import pipeline
from crackvision.schema.settings import Settings, SettingsError
from tools.samples.studio import box


@pytest.fixture(scope="module")
def shot(shoot):
    return shoot([([(20, 280), (330, 20)], 1.27)])


@pytest.mark.parametrize(
    "options",
    [
        {"mm_per_px": -1},
        {"kind": "sketch"},
        {"mask": np.ones((5, 5), bool)},
        {"member": 7},
        {"member": {"kind": "arch"}},
        {"scale": (1, 2, 3)},
        {"roi": "left"},
        {"face_mm": (1, 1)},
        {"edits": [{"action": "gauge", "points": [(1, 1)]}]},
    ],
)
def test_bad_arguments(shot, options):
    with pytest.raises(crackvision.InputError):
        crackvision.analyze(shot.rgb, **options)


@pytest.mark.parametrize("shape", [(16, 16), (16, 3000), (3000, 16)])
@pytest.mark.parametrize("level", [0, 128, 255])
def test_small_and_blank_pictures(shape, level):
    result = crackvision.analyze(np.full(shape, level, np.uint8), mm_per_px=1).to_dict()
    assert result["cracks"] == [] and json.dumps(result, allow_nan=False)


def test_the_region_limits_the_cracks_but_not_what_was_detected(shot):
    analysis = crackvision.analyze(shot.rgb, mask=shot.mask, roi=[(175, 0), (0, 299)])
    assert analysis.result.pattern.total_length_px == pytest.approx(405 / 2, rel=0.05)
    assert not analysis.mask[:, 176:].any() and analysis.detected[:, 176:].any()


def test_a_second_core_changes_nothing(shot, monkeypatch):
    results = []
    for threads in (1, 2):
        monkeypatch.setenv("CRACKVISION_THREADS", str(threads))
        results.append(pipeline.run(shot.rgb, Settings(mm_per_px=1), detected=shot.mask).to_dict())
        with pytest.raises(crackvision.InputError, match="does not exist"):
            crackvision.analyze("gone.jpg")
    assert results[0] == results[1] and results[0]["damage"]["label"]


def test_progress_only_goes_forward(shot):
    steps = []
    pipeline.run(shot.rgb, Settings(), detected=shot.mask, progress=lambda stage, done: steps.append(done))
    assert len(steps) > 3 and steps == sorted(steps) and steps[0] >= 0 and steps[-1] <= 1


def test_a_regions_four_corners_may_come_in_any_order(shot):
    row_by_row = crackvision.analyze(shot.rgb, mask=shot.mask, roi=[(0, 0), (175, 0), (0, 299), (175, 299)])
    assert row_by_row.mask[:, :175].sum() == shot.mask[:, :175].sum() > 0


def test_the_fingerprint_follows_content_and_not_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := tmp_path)
    Image.new("L", (400, 300), 9).save("mask.png")
    (folder / "copy.png").write_bytes((folder / "mask.png").read_bytes())
    first = pipeline.fingerprint(Settings(mask="mask.png"))
    assert pipeline.fingerprint(Settings(mask="copy.png")) == first
    assert pipeline.fingerprint(Settings(mask="mask.png", mm_per_px=2)) != first
    Image.new("L", (400, 300)).save("mask.png")
    assert pipeline.fingerprint(Settings(mask="mask.png")) != first


def test_which_settings_need_a_new_detection():
    assert pipeline.same_detection(Settings(), Settings(mm_per_px=2, roi=[(0, 0), (9, 9)]))
    assert not pipeline.same_detection(Settings(), Settings(sensitivity=0.8))


def test_a_faulty_member_is_reported_by_field_even_across_processes():
    with pytest.raises(SettingsError) as caught:
        pipeline.check(Settings(member={"kind": "beam", "geometry": {"depth": "tall"}}))
    assert list(pickle.loads(pickle.dumps(caught.value)).problems) == ["member.geometry.depth"]


def test_the_crack_map_is_the_face_seen_square_on(shoot, tmp_path):
    shot = shoot([([(100, 250), (300, 50)], 2)], yaw_deg=40, roughness=0)
    Image.fromarray(shot.mask).save(tmp_path / "mask.png")
    face = {"corners": shot.at(*box(100, 50, 200, 200)), "width_mm": 200, "height_mm": 200}
    cracks = pipeline.crack_map(shot.rgb, Settings(mask=str(tmp_path / "mask.png"), face=face)).cracks
    rows, columns = np.nonzero(cracks)
    assert cracks.shape[0] == pytest.approx(cracks.shape[1], abs=1)
    assert np.abs(rows + columns - len(cracks)).max() < 6 and np.ptp(rows) > 0.95 * len(cracks)

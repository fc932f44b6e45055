import cv2
import numpy as np
import pytest

import crackvision
from crackvision import pipeline
from crackvision.schema.settings import Settings
from tools.samples.studio import box

CRACK = ([(10, 140), (190, 10)], 1.0)


@pytest.fixture(scope="module")
def shot(shoot):
    return shoot([CRACK], mm_per_px=0.5)


def warnings(rgb, mask, **options):
    return " ".join(crackvision.analyze(rgb, mask=mask, **options).result.warnings)


def test_a_good_photograph_has_no_warning(shot):
    assert warnings(shot.rgb, shot.mask, mm_per_px=0.5) == ""


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda rgb: cv2.GaussianBlur(rgb, (0, 0), 4), "blurred"),
        (lambda rgb: rgb // 8, "underexposed"),
        (lambda rgb: cv2.convertScaleAbs(rgb, alpha=1.55), "overexposed"),
        (lambda rgb: np.where(np.arange(400)[:, None] < 40, np.uint8(128), rgb), "blank grey"),
    ],
)
def test_poor_photographs(shot, spoil, word):
    assert word in warnings(spoil(shot.rgb), shot.mask, kind="photo")


def test_exposure_is_judged_on_the_member_only(shot):
    rgb = shot.rgb.copy()
    rgb[:140] = 255
    assert "overexposed" in warnings(rgb, shot.mask, kind="photo")
    assert "overexposed" not in warnings(rgb, shot.mask, kind="photo", roi=[0, 150, 399, 299])


def test_too_coarse(shot):
    assert "too coarse to judge the limit of 0.30 mm" in warnings(shot.rgb, shot.mask, mm_per_px=4)
    assert "limit of 0.20 mm" in warnings(shot.rgb, shot.mask, mm_per_px=4, cause="earthquake")


def test_very_oblique(shoot):
    shot = shoot([CRACK], mm_per_px=0.5, yaw_deg=60)
    assert "very oblique" in warnings(shot.rgb, shot.mask, corners=shot.at(*box(5, 5, 190, 140)), face_mm=(190, 140))


def test_a_short_base_makes_a_loose_scale(shot):
    assert "scale is uncertain" in warnings(shot.rgb, shot.mask, scale=(10, 10, 30, 10, 10))


def test_no_cracks_comes_with_the_finest_that_would_show(shoot):
    shot = shoot([])
    result = pipeline.run(shot.rgb, Settings(mm_per_px=0.5), detected=shot.mask).result
    assert result.cracks == [] and result.fractal is None and result.pattern.max_width_mm is None
    assert result.finding.startswith("No cracks found, but one finer than 0.")
    assert 0 < result.quality.smallest_width_mm < 0.5


def test_a_width_that_could_lie_on_either_side_of_a_limit(shoot):
    shot = shoot([([(10, 200), (290, 10)], 0.3)], mm_per_px=0.8)
    assert "limit of 0.30 mm: the largest width is known only to" in warnings(shot.rgb, shot.mask, mm_per_px=0.8)


def test_a_scale_in_the_wrong_unit(shot):
    assert "hardly possible" in warnings(shot.rgb, shot.mask, mm_per_px=80)


def test_a_marker_is_left_out_and_pointed_out_even_if_its_size_is_not_given(shoot):
    shot = shoot([], shape=(400, 400), markers=[((200, 200), 100, 0)])
    mask = cv2.polylines(np.zeros((400, 400), np.uint8), [np.int32(box(150, 150, 100, 100))], True, 1, 2)
    result = crackvision.analyze(shot.rgb, mask=mask, kind="photo").result
    assert result.cracks == [] and any("shows a scale marker" in warning for warning in result.warnings)
    assert "marker" not in warnings(shot.rgb, mask, mm_per_px=1, kind="photo")


def test_a_line_along_the_outline_is_the_members_edge(shoot):
    shot = shoot([([(20, 250), (380, 250)], 4), ([(200, 250), (210, 60)], 1)], roughness=0.1)
    result = pipeline.run(shot.rgb, Settings(roi=[(10, 10), (390, 253)]), detected=shot.mask).result
    (crack,) = result.cracks
    assert crack.length_px == pytest.approx(190, rel=0.08)
    assert any("member's edge" in warning for warning in result.warnings)
    wider = pipeline.run(shot.rgb, Settings(roi=[(10, 10), (390, 280)]), detected=shot.mask).result
    assert len(wider.cracks) == 2


def test_a_drawing_has_crushed_area_and_no_widths():
    paper = np.full((300, 400, 3), 255, np.uint8)
    cv2.line(paper, (20, 20), (300, 200), (0, 0, 0), 3)
    cv2.rectangle(paper, (320, 240), (399, 299), (0, 0, 0), -1)
    result = crackvision.analyze(paper, 5).result
    (crack,) = result.cracks
    assert result.image.kind == "drawing" and crack.width_mm is None
    assert result.pattern.crushed_fraction == pytest.approx(0.04, abs=0.005)
    assert "drawing" in result.assessments["damage_level"]["reason"]
    assert "read as a drawing" in result.warnings[0]

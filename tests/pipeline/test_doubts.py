"""What a detector gets wrong must not come out as a confident number."""

import cv2
import numpy as np
import pytest

from crackvision import pipeline
from crackvision.resources import SAMPLES
from crackvision.schema.finding import finding
from crackvision.schema.options import member_content
from crackvision.schema.settings import Edit, Settings

DIAGONAL, HAIRLINE = ([(20, 280), (330, 20)], 2.0), ([(200, 290), (390, 130)], 0.6)


def run(rgb, detected, **settings):
    settings = {"mm_per_px": 1, "member": member_content(SAMPLES / "bent_cap.toml")} | settings
    return pipeline.run(np.ascontiguousarray(rgb), Settings(**settings), detected=detected).result


def causes(result):
    return [doubt.cause for doubt in result.doubts]


@pytest.fixture(scope="module")
def shot(shoot):
    return shoot([DIAGONAL])


@pytest.mark.parametrize("paint", [(1, 1, 1), (1.2, 1, 0.55), (0.6, 0.9, 1.3)])
def test_a_plain_crack_raises_no_doubt_on_any_paint(shot, paint):
    result = run((shot.rgb * paint).astype(np.uint8), shot.mask)
    assert result.doubts == [] and result.assessments["shear_capacity"]["status"] == "ok"


@pytest.mark.parametrize("ink", [(190, 30, 40), (85, 15, 20), (30, 50, 170), (20, 110, 50)])
def test_a_pen_line_gives_no_confident_capacity(shoot, shot, ink):
    rgb = shoot([]).rgb
    cv2.polylines(rgb, [np.int32(shot.cracks[0].points.round())], False, ink, 2, cv2.LINE_AA)
    rgb = cv2.imdecode(cv2.imencode(".jpg", rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 80])[1], 1)[..., ::-1]
    result = run(rgb, shot.mask)
    (crack,) = result.cracks
    assert (crack.no_width, crack.width_px) == ("pen", None) and crack.length_px > 380
    assert result.assessments["shear_capacity"]["status"] == "not_applicable"
    assert result.finding.endswith("crack 1 is traced in pen, which hides its width.")
    assert finding(result, "us").endswith("hides its width.")

    gauged = run(rgb, shot.mask, edits=[Edit(action="gauge", points=[(175, 150)], width_mm=0.5)])
    assert gauged.doubts == [] and gauged.assessments["shear_capacity"]["status"] == "ok"


def test_the_dark_line_at_an_edge(shot):
    beyond = (
        cv2.fillPoly(
            np.zeros((300, 400)), [np.int32([*shot.cracks[0].points, (360, 0), (399, 0), (399, 299), (0, 299)])], 1
        )
        > 0
    )
    result = run(np.where(beyond[..., None], shot.rgb * 0.45, shot.rgb).astype(np.uint8), shot.mask)
    assert causes(result) == ["edge"] and result.assessments["damage_level"]["status"] == "outside_range"


def test_a_broad_straight_line_may_be_a_joint_at_any_angle(shoot):
    joint, crack = (shoot([([(150, 0), (230, 299)], 18.0)], roughness=roughness) for roughness in (0, 2))
    assert causes(run(joint.rgb, joint.mask)) == ["ruled"]
    assert "ruled" not in causes(run(crack.rgb, crack.mask))


def test_a_dead_straight_plumb_line_may_be_a_joint(shoot):
    joint, crack = (shoot([([(200, 0), (204, 299)], 2.0)], roughness=roughness) for roughness in (0, 1.5))
    assert causes(run(joint.rgb, joint.mask)) == ["ruled"]
    assert causes(run(joint.rgb, joint.mask, mask="the user's")) == causes(run(crack.rgb, crack.mask)) == []


@pytest.mark.parametrize("mm_per_px", [1, None])
def test_a_stout_short_mark_that_sets_the_largest_width(shoot, mm_per_px):
    shot = shoot([([(10, 280), (390, 20)], 0.8), ([(30, 50), (130, 75)], 4)])
    (doubt,) = run(shot.rgb, shot.mask, mm_per_px=mm_per_px).doubts
    assert (doubt.cause, doubt.crack_id) == ("stout", 2)


def test_a_chip_beside_a_hairline_gives_no_width_unless_the_user_says_so(shoot):
    shot = shoot([([(10, 280), (390, 20)], 0.8), ([(60, 50), (95, 55)], 4)])
    result = run(shot.rgb, shot.mask)
    assert result.cracks[1].width_mm is None and result.pattern.max_width_px == result.pattern.max_width_mm < 1
    assert any("hole or a chip" in warning and "crack 2" in warning for warning in result.warnings)
    traced = run(shot.rgb, shot.mask, edits=[Edit(action="trace", points=[(60, 50), (95, 55)])])
    assert traced.pattern.max_width_mm == pytest.approx(4, rel=0.1)


def test_a_scratch_is_short_for_a_shear_crack(shoot):
    shot = shoot([([(170, 175), (230, 125)], 1.0)])
    result = run(shot.rgb, shot.mask)
    assert causes(result) == ["short"]
    assert result.doubts[0].message in result.assessments["shear_capacity"]["warnings"]


def test_hundreds_of_fragments_may_be_texture():
    marks = np.zeros((1000, 1200), np.uint8)
    for row, column in np.ndindex(10, 16):
        cv2.line(marks, (20 + 70 * column, 20 + 90 * row), (40 + 70 * column, 35 + 90 * row), 1)
    result = run(np.dstack([cv2.GaussianBlur(170 - 150 * marks, (0, 0), 0.7)] * 3), marks > 0, kind="photo")
    assert causes(result) == ["fragments"] and result.finding.endswith("surface texture.")


def test_a_wider_crack_that_the_detector_missed(shoot):
    both, found = shoot([HAIRLINE, DIAGONAL]), shoot([HAIRLINE]).mask
    result = run(both.rgb, found)
    (doubt,) = result.doubts
    assert doubt.cause == "uncounted" and {"shear_capacity", "damage_level"} <= set(doubt.assessments)
    assert np.hypot(*(both.cracks[1].points - doubt.point).T).min() < 3
    assert result.finding.endswith("a long dark line was not counted.") and result.warnings[0] == doubt.message
    assert run(both.rgb, found, roi=[(399, 60), (399, 299), (110, 299)]).doubts == []


def test_no_cracks_found_is_not_said_flatly_of_a_picture_with_a_dark_line(shot):
    result = run(shot.rgb, np.zeros_like(shot.mask), mm_per_px=None, member=None)
    assert result.finding.startswith("No cracks found") and causes(result) == ["uncounted"]


def test_seams_finer_lines_and_removed_cracks_are_not_brought_up(shoot, shot):
    seam = shoot([([(200, 0), (210, 299)], 3.0)], roughness=0.1)
    result = run(seam.rgb, np.zeros_like(seam.mask))
    assert result.doubts == [] and "taken for a joint" in result.warnings[0]
    assert run(shoot([DIAGONAL, HAIRLINE]).rgb, shot.mask).doubts == []
    assert run(shot.rgb, shot.mask, edits=[Edit(action="remove", points=[(175, 150)])]).doubts == []


def test_a_few_short_marks_may_not_be_cracks(shoot):
    shot = shoot([([(50, 50), (85, 70)], 1.0), ([(200, 220), (235, 200)], 1.0)])
    assert causes(run(shot.rgb, shot.mask, member=None)) == ["few"]
    assert causes(run(shot.rgb, shot.mask, member=None, mask="the user's")) == []


def test_a_broad_pale_even_line_may_be_a_shadow(shoot):
    plain, dark = shoot([]), shoot([([(20, 280), (330, 20)], 9.0)])
    result = run((0.55 * plain.rgb + 0.45 * dark.rgb).astype(np.uint8), dark.mask)
    assert causes(result) == ["shadow"] and result.assessments["shear_capacity"]["status"] == "outside_range"

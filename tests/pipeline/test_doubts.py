"""What the line model's answers do to a result. They are given here, so that no test depends on the model."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from crackvision import pipeline
from crackvision.detection.record import Detection, TracedLines
from crackvision.messages.lines import CheckLine, UnsureLine
from crackvision.resources import SAMPLES
from crackvision.schema.edits import Edit
from crackvision.schema.finding import grade_of
from crackvision.schema.options import member_content
from crackvision.schema.settings import Settings

DIAGONAL, HAIRLINE = ([(20, 280), (330, 20)], 2.0), ([(200, 290), (390, 130)], 0.6)
ON_DIAGONAL = (175, 150)


def run(rgb, *, detected=None, detection=None, **settings):
    settings = Settings(**{"mm_per_px": 1} | settings)
    return pipeline.run(np.ascontiguousarray(rgb), settings, detected=detected, detection=detection)


def causes(result):
    return [doubt.cause for doubt in result.doubts]


@pytest.fixture(scope="module")
def judged(shoot):
    """Analyse a picture of both lines, with the line model's answer for each: None for a crack."""
    shot = shoot([DIAGONAL, HAIRLINE])
    masks = shoot([DIAGONAL]).mask, shot.mask & ~shoot([DIAGONAL]).mask
    seen = run(shot.rgb, detected=shot.mask).detection

    def judged(wide, fine, **settings):
        answers = zip(seen.traced.lines, (wide, fine), strict=True)
        lines = [replace(line, looks_like=answer, confidence=0.3 if answer else 0.9) for line, answer in answers]
        cracks = masks[0] & (wide is None) | masks[1] & (fine is None)
        detection = replace(seen, cracks=cracks, traced=TracedLines(lines, seen.traced.junctions))
        return run(shot.rgb, detection=Detection.from_bytes(detection.to_bytes()), **settings)

    return judged


@pytest.mark.parametrize("lookalike", ["joint", "stain", "paint", "cable"])
def test_a_line_that_is_surely_something_else_is_ignored_and_one_click_restores_it(judged, lookalike):
    analysis = judged(lookalike, None)
    result = analysis.result
    assert [(line.reason, line.confidence) for line in result.ignored] == [(lookalike, 0.3)]
    assert [crack.confidence for crack in result.cracks] == [0.9] and result.pattern.max_width_mm < 1
    assert result.doubts == [] and not grade_of(result).lower_bound and not analysis.mask[:100].any()

    restored = judged(lookalike, None, edits=[Edit(action="restore", points=[ON_DIAGONAL])])
    assert restored.result.pattern.max_width_mm == pytest.approx(2, rel=0.15)
    assert restored.mask[:100].any() and not restored.result.ignored


@pytest.mark.parametrize("mm_per_px", [1, None])
def test_an_unsure_line_that_would_change_the_conclusion_sets_no_rating_but_makes_it_a_bound(judged, mm_per_px):
    result, without = (judged(wide, None, mm_per_px=mm_per_px).result for wide in ("unsure", "joint"))
    (doubt,) = result.doubts
    assert doubt.cause == "unsure" and [type(each) for each in doubt.messages] == [UnsureLine, CheckLine]
    assert np.hypot(*(np.array(result.ignored[0].points) - doubt.point).T).min() < 1
    assert result.pattern == without.pattern and grade_of(result).severity == grade_of(without).severity
    assert grade_of(result).lower_bound and set(doubt.messages) <= set(result.messages)


@pytest.mark.parametrize("mm_per_px", [1, None])
def test_an_unsure_line_that_would_change_nothing_raises_no_doubt(judged, mm_per_px):
    result = judged(None, "unsure", mm_per_px=mm_per_px).result
    assert [line.reason for line in result.ignored] == ["unsure"] and result.doubts == []


def test_no_damage_is_not_said_flatly_of_a_picture_with_an_unsure_line(judged):
    assert grade_of(judged("joint", "stain").result).name == "No damage found"
    result = judged("joint", "unsure").result
    assert causes(result) == ["unsure"] and grade_of(result).name != "No damage found"


def test_restoring_an_unsure_line_settles_its_doubt(judged):
    assert judged("unsure", None, edits=[Edit(action="restore", points=[ON_DIAGONAL])]).result.doubts == []


def test_a_black_picture_is_not_called_undamaged():
    result = run(np.random.default_rng(0).integers(0, 6, (120, 160, 3), np.uint8), kind="photo").result
    assert causes(result) == ["unreadable"] and grade_of(result).name == "Not rated"


@pytest.fixture(scope="module")
def shot(shoot):
    return shoot([DIAGONAL])


@pytest.mark.parametrize("paint", [(1, 1, 1), (1.2, 1, 0.55), (0.6, 0.9, 1.3)])
def test_a_plain_crack_on_any_paint_is_not_taken_for_ink(shot, paint):
    result = run((shot.rgb * paint).astype(np.uint8), detected=shot.mask).result
    assert result.doubts == [] and result.pattern.max_width_mm == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("ink", [(190, 30, 40), (85, 15, 20), (30, 50, 170), (20, 110, 50)])
def test_a_pen_line_gives_no_confident_capacity(shoot, shot, ink):
    rgb, member = shoot([]).rgb, member_content(SAMPLES / "bent_cap.toml")
    cv2.polylines(rgb, [np.int32(shot.cracks[0].points.round())], False, ink, 2, cv2.LINE_AA)
    rgb = cv2.imdecode(cv2.imencode(".jpg", rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 80])[1], 1)[..., ::-1]
    result = run(rgb, detected=shot.mask, member=member, mm_per_px=3).result
    (crack,) = result.cracks
    assert (crack.no_width, crack.width_px) == ("pen", None) and crack.length_px > 380
    assert result.assessments["shear_capacity"]["status"] == "not_applicable" and causes(result) == ["pen"]

    reading = Edit(action="gauge", points=[ON_DIAGONAL], width_mm=0.5)
    gauged = run(rgb, detected=shot.mask, member=member, mm_per_px=3, edits=[reading]).result
    assert gauged.doubts == [] and gauged.assessments["shear_capacity"]["status"] == "ok"

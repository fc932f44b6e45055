"""What the scene model's marks do to a result. The marks are painted here, so that no test depends on the model."""

import cv2
import numpy as np
import pytest

from crackvision import pipeline
from crackvision.detection.record import Detection, as_stored
from crackvision.detection.scene import Scene
from crackvision.schema.settings import Edit, Settings

HAIRLINE = ([(30, 250), (250, 230)], 0.6)
SPALL = [(150, 60), (250, 60), (250, 160), (150, 160)]
BAR = [(160, 105), (240, 105), (240, 115), (160, 115)]


def painted(*polygons, line=None):
    canvas = np.zeros((300, 400), np.uint8)
    cv2.fillPoly(canvas, [np.int32(polygon) for polygon in polygons], 1)
    if line is not None:
        cv2.polylines(canvas, [np.int32(line)], False, 1, 12)
    return canvas


def seen(shot, *, foreign=None, defects=None):
    foreign, defects = (painted() if plane is None else plane for plane in (foreign, defects))
    planes = (np.float32(plane) for plane in (defects > 0, defects == 2, foreign))
    embedding = pipeline.run(shot.rgb, Settings(), detected=shot.mask).detection.scene.embedding
    return Detection("photo", shot.mask, None, as_stored(Scene(*planes, embedding)), defects)


def run(shot, detection, *edits, **settings):
    return pipeline.run(shot.rgb, Settings(**{"mm_per_px": 1, "edits": edits} | settings), detection=detection)


@pytest.mark.parametrize(
    ("knots", "widths"),
    [([(-10, 40), (410, 130)], [9, 3, 8, 2, 7]), ([(60, 50), (340, 120)], 6.0)],
    ids=["uneven", "free"],
)
def test_a_crack_that_the_scene_model_takes_for_a_cable_stays(shoot, knots, widths):
    shot = shoot([(knots, widths)])
    result = run(shot, seen(shot, foreign=painted(line=shot.cracks[0].points))).result
    assert not result.ignored and result.pattern.max_width_mm > 5


def test_a_crack_ends_where_the_member_does_and_the_outline_is_proposed(shoot):
    shot = shoot([([(20, 150), (390, 170)], [1, 1, 1, 1, 9])])
    detection = seen(shot, foreign=painted([(280, 0), (399, 0), (399, 299), (280, 299)]))
    result = run(shot, detection).result
    assert result.cracks[0].length_px == pytest.approx(260, abs=10) and result.pattern.max_width_mm < 1.5
    assert result.ignored[0].length_px == pytest.approx(110, abs=10)
    assert np.max(result.proposed_outline, axis=0) == pytest.approx((280, 299), abs=4)
    assert run(shot, detection, roi=result.proposed_outline).result.proposed_outline is None


def test_an_outline_overrules_a_scene_model_that_sees_no_structure_there(shoot):
    shot = shoot([HAIRLINE])
    detection = seen(shot, foreign=painted([(0, 150), (399, 150), (399, 299), (0, 299)]))
    unoutlined = run(shot, detection).result
    assert not unoutlined.cracks and [doubt.cause for doubt in unoutlined.doubts] == ["unsure"]
    assert len(run(shot, detection, roi=[(5, 160), (395, 295)]).result.cracks) == 1


@pytest.fixture(scope="module")
def spalled(shoot):
    """Crack 1 runs through the spall, where it is wide, and another line lies along the spall's lower edge."""
    shot = shoot([([(10, 80), (390, 90)], [1, 1, 1, 1, 8, 1, 1, 1, 1]), ([(155, 160), (245, 160)], 5.0)])
    return shot, seen(shot, defects=painted(SPALL) + painted(BAR))


def test_defects_are_measured_and_no_width_is_read_in_or_along_a_spall(spalled):
    analysis = run(*spalled, mm_per_px=2)
    spall, bar = analysis.result.defects
    assert (spall.id, spall.kind, spall.area_px, spall.area_mm2) == (1, "spalling", 101**2, pytest.approx(4 * 101**2))
    assert spall.size_mm == pytest.approx(2 * 101 * 2**0.5, rel=0.01) and sorted(spall.outline) == sorted(SPALL)
    assert bar.kind == "exposed_bars" and bar.length_mm == pytest.approx(162, rel=0.05)
    assert (analysis.defects == spalled[1].defects).all()
    (crack,) = analysis.result.cracks
    assert crack.length_px > 370 and crack.width_px.max < 1.5
    assert [line.reason for line in analysis.result.ignored] == ["spall"]


def test_a_crack_that_has_spalled_all_along_stays_without_a_width(shoot):
    shot = shoot([([(40, 60), (360, 240)], 5.0)])
    (crack,) = run(shot, seen(shot, defects=painted(line=shot.cracks[0].points))).result.cracks
    assert crack.width_mm is None and crack.no_width == "spall"


def test_removing_a_spall_takes_its_bar_and_gives_back_its_lines(spalled):
    analysis = run(*spalled, Edit(action="remove_defect", points=[(200, 140)]))
    assert not analysis.result.defects and not analysis.defects.any()
    assert [crack.id for crack in analysis.result.cracks] == [1, 2] and analysis.result.pattern.max_width_px > 4


def test_a_click_means_the_bar_and_an_outline_its_own_defect(spalled):
    edits = Edit(action="remove_defect", points=[(200, 110)]), Edit(action="confirm_defect", points=SPALL)
    analysis = run(*spalled, *edits)
    assert [(one.id, one.source) for one in analysis.result.defects] == [(1, "confirmed")]
    assert (analysis.defects == painted(SPALL)).all()


def test_a_drawn_spall_merges_with_one_that_it_overlaps(spalled):
    wider, apart = [(200, 60), (300, 60), (300, 160), (200, 160)], [(20, 200), (100, 200), (100, 280)]
    result = run(*spalled, *(Edit(action="draw_defect", kind="spalling", points=one) for one in (wider, apart))).result
    assert [(one.id, one.source) for one in result.defects] == [(1, "drawn"), (2, "detected"), (3, "drawn")]
    assert result.defects[0].area_px == 151 * 101


@pytest.mark.parametrize(("mm_per_px", "minor"), [(0.3, True), (1.0, False), (None, False)])
def test_a_spall_raises_the_level_and_a_chip_does_not(shoot, mm_per_px, minor):
    shot = shoot([HAIRLINE])
    sound, damaged = (
        run(shot, seen(shot, defects=defects), mm_per_px=mm_per_px, cause="earthquake").result
        for defects in (None, painted(SPALL))
    )
    assert [defect.minor for defect in damaged.defects] == [minor]
    assert (damaged.assessments["damage_level"]["level"] == sound.assessments["damage_level"]["level"]) is minor
    assert ("chip" if minor else "spall") in damaged.finding


def test_a_stored_detection_gives_the_same_result(spalled):
    shot, detection = spalled
    stored = detection.to_bytes()
    assert run(shot, Detection.from_bytes(stored)).to_dict() == run(shot, detection).to_dict()
    assert Detection.from_bytes(stored[:-40]) is None and Detection.from_bytes(b"") is None

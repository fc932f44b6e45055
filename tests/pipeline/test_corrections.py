import numpy as np
import pytest

from crackvision import pipeline
from crackvision.schema.settings import Edit, Settings


@pytest.fixture(scope="module")
def cross(shoot):
    return shoot([([(30, 270), (370, 30)], 2.0), ([(80, 40), (300, 260)], 0.8)], roughness=1.5)


@pytest.fixture(autouse=True)
def no_detection(monkeypatch):
    monkeypatch.setattr("crackvision.pipeline.detecting.detect_cracks", lambda *a, **k: pytest.fail("detected again"))


def run(shot, *edits, detected=None, mm_per_px=1.0, **settings):
    detected = shot.mask if detected is None else detected
    return pipeline.run(shot.rgb, Settings(mm_per_px=mm_per_px, edits=edits, **settings), detected=detected)


def test_removing_one_arm_of_a_cross_leaves_the_other_whole(cross):
    before, untouched = run(cross).result.cracks, cross.mask.copy()
    for gone, kept in (before, before[::-1]):
        after = run(cross, Edit(action="remove", points=gone.points))
        (left,) = after.result.cracks
        assert left.length_mm == pytest.approx(kept.length_mm, rel=0.02)
        assert left.width_mm.median == pytest.approx(kept.width_mm.median, rel=0.03)
        assert after.result.pattern.junctions == 0
        assert after.mask.sum() < 0.7 * untouched.sum()
        assert (after.detected == untouched).all()
        assert after.result.provenance.settings["edits"][0]["action"] == "remove"


def test_one_click_removes_a_crack_and_the_level_follows(cross):
    result = run(cross, Edit(action="remove", points=[cross.cracks[0].points[60] + 3])).result
    assert len(result.cracks) == 1
    assert result.assessments["damage_level"]["level"] == "II"


def test_removing_everything_is_an_uncracked_result(cross):
    after = run(cross, *(Edit(action="remove", points=crack.points) for crack in run(cross).result.cracks))
    assert not after.result.cracks and not after.mask.any() and after.result.damage.label is None


def test_a_removal_that_matches_nothing_is_reported(cross):
    result = run(cross, Edit(action="remove", points=[(200, 20), (260, 20)])).result
    assert len(result.cracks) == 2
    assert any("matches no crack" in warning for warning in result.warnings)


def rough_trace(crack):
    return Edit(action="trace", points=(crack.points[[0, len(crack.points) // 2, -1]] + (1, 2)).tolist())


def test_a_few_rough_clicks_trace_the_true_crack(cross):
    true = cross.cracks[1]
    (crack,) = run(cross, rough_trace(true), detected=np.zeros_like(cross.mask)).result.cracks
    assert crack.source == "traced"
    assert crack.width_mm.median == pytest.approx(0.8, abs=0.15)
    gaps = np.linalg.norm(np.array(crack.points)[:, None] - true.points, axis=2).min(axis=1)
    assert np.quantile(gaps, 0.9) < 1


def test_corrections_apply_in_order(cross):
    wide, fine = run(cross).result.cracks
    remove, trace = Edit(action="remove", points=fine.points), rough_trace(cross.cracks[1])
    assert [crack.source for crack in run(cross, remove, trace).result.cracks] == ["detected", "traced"]
    (left,) = run(cross, remove, trace, remove).result.cracks
    assert left.length_mm == pytest.approx(wide.length_mm, rel=0.02)


def test_a_trace_where_nothing_shows_stays_straight(shoot):
    after = run(shoot([]), Edit(action="trace", points=[(50, 100), (350, 100)]))
    assert np.abs(np.nonzero(after.mask)[0] - 100).max() <= 3
    assert (after.result.pattern.max_width_mm or 0) < 2 * after.result.quality.smallest_width_mm


def test_a_trace_beyond_the_region_is_reported(cross):
    result = run(cross, Edit(action="trace", points=[(20, 10), (380, 10)]), roi=[(0, 25), (399, 299)]).result
    assert any("outside the region" in warning for warning in result.warnings)


def gauge(crack, width_mm):
    return Edit(action="gauge", points=[crack.points[100].tolist()], width_mm=width_mm)


def test_the_latest_gauge_reading_replaces_the_width(cross):
    result = run(cross, gauge(cross.cracks[0], 3.0), gauge(cross.cracks[0], 0.3)).result
    gauged, other = result.cracks
    assert gauged.gauge_mm == gauged.width_mm.max == 0.3
    assert gauged.width_px.median == pytest.approx(2, rel=0.1)
    assert other.gauge_mm is None and result.pattern.max_width_mm == other.width_mm.max
    assert result.assessments["damage_level"]["level"] == "II"


def test_a_gauge_reading_gives_a_level_without_a_scale(cross):
    result = run(cross, gauge(cross.cracks[1], 1.5), mm_per_px=None).result
    assert result.assessments["damage_level"]["level"] == "III"
    assert any("only the cracks with a gauge reading" in warning for warning in result.warnings)


def test_a_gauge_reading_off_every_crack_is_not_used(cross):
    result = run(cross, Edit(action="gauge", points=[(200, 20)], width_mm=9)).result
    assert result.pattern.max_width_mm < 3
    assert any("lies on no crack" in warning for warning in result.warnings)

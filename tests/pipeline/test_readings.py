"""Which crack, measured where, feeds each assessment."""

import numpy as np
import pytest

import crackvision
from crackvision import pipeline
from crackvision.resources import SAMPLES
from crackvision.schema.options import member_content
from crackvision.schema.settings import Edit, Settings

BEAM, COLUMN = SAMPLES / "bent_cap.toml", SAMPLES / "column.toml"  # 1118 mm deep; hinge length 286 mm
PARTIAL = (400, 400)  # at 1 mm/px, just over a third of the beam's depth
SHALLOW = {"width": "400 mm", "depth": "800 mm", "effective_depth": "720 mm", "shear_span": "1800 mm"}


def analyse(shot, member, **options):
    return crackvision.analyze(shot.rgb, shot.camera.mm_per_px, shot.mask, member, **options).result


def evidence(result, assessment):
    return [item for item in result.evidence if item.assessment == assessment]


@pytest.fixture(scope="module")
def beam(shoot):
    cracks = [
        ([(50, 1060), (1240, 60)], [12, 6, 3, 3, 3, 3, 3, 3, 3, 3]),  # widest, but only at the soffit
        ([(500, 1060), (1690, 60)], [2, 3, 5, 5, 5, 3, 2]),
        ([(1600, 1110), (1610, 500)], 8),  # flexural
    ]
    return shoot(cracks, shape=(448, 700), mm_per_px=2.5, roughness=0.2)


def test_the_diagonal_crack_that_is_widest_at_mid_depth_governs(beam):
    result = analyse(beam, BEAM)
    (spot,) = evidence(result, "shear_capacity")
    assert spot.width_mm == pytest.approx(5, rel=0.1)
    assert spot.point[1] * 2.5 == pytest.approx(560, abs=190)
    shear = result.assessments["shear_capacity"]
    assert shear["width_mm"] == pytest.approx(spot.width_mm, rel=0.001)
    assert shear["angle_deg"] == pytest.approx(40, abs=1)
    assert evidence(result, "damage_level")[0].width_mm == result.pattern.max_width_mm > 8
    assert not any("mid-depth" in warning for warning in result.warnings)


def test_the_axis_follows_a_turned_picture(beam):
    upright = analyse(beam, BEAM)
    turned = crackvision.analyze(np.rot90(beam.rgb), 2.5, np.rot90(beam.mask), BEAM, axis_deg=90).result
    for key in ("width_mm", "angle_deg"):
        assert turned.assessments["shear_capacity"][key] == pytest.approx(
            upright.assessments["shear_capacity"][key], rel=0.02
        )
    assert sorted(crack.type for crack in turned.cracks) == ["diagonal", "diagonal", "flexural"]


def test_a_partial_view_says_that_mid_depth_is_unknown(shoot):
    result = analyse(shoot([([(20, 280), (330, 20)], 1.27)], shape=PARTIAL), BEAM)
    assert result.assessments["shear_capacity"]["residual_capacity_pct"] == pytest.approx(34, abs=3)
    assert any("mid-depth is not known" in warning for warning in result.warnings)


def test_flexural_cracks_give_no_shear_capacity(shoot):
    result = analyse(shoot([([(200, 290), (230, 20)], 1.5)], shape=PARTIAL), BEAM)
    assert result.assessments["shear_capacity"]["status"] == "not_applicable"
    assert not evidence(result, "shear_capacity")


@pytest.mark.parametrize("others", [[], [([(20, 280), (250, 90)], 0.5)]])
def test_a_wide_steep_crack_governs_the_shear_capacity_flagged(shoot, others):
    result = analyse(shoot([([(200, 290), (370, 10)], 2.5), *others], shape=PARTIAL), BEAM)
    shear = result.assessments["shear_capacity"]
    assert (shear["status"], shear["width_mm"]) == ("outside_range", pytest.approx(2.5, rel=0.15))
    assert result.summary["governing"] == "shear_capacity"


@pytest.fixture(scope="module")
def tailed(shoot):
    """A shear crack whose level tails bring its mean direction to 9 degrees, and a fine diagonal one."""
    cracks = [([(5, 560), (1200, 550), (1600, 290), (2195, 280)], 4), ([(300, 500), (640, 200)], 1.5)]
    return shoot(cracks, shape=(400, 1100), mm_per_px=2, roughness=0.1)


def test_a_crack_is_judged_by_its_inclined_stretch(tailed):
    result = analyse(tailed, {**member_content(BEAM), "geometry": SHALLOW})
    (spot,) = evidence(result, "shear_capacity")
    assert (spot.crack_id, result.cracks[0].type) == (1, "longitudinal") and 600 <= spot.point[0] <= 800
    assert result.assessments["shear_capacity"]["angle_deg"] == pytest.approx(33, abs=5)


def test_a_crack_along_the_bars_feeds_no_shear_and_the_headline_says_so(shoot):
    result = analyse(shoot([([(5, 150), (395, 160)], 1.5)], shape=PARTIAL), BEAM)
    assert result.assessments["shear_capacity"]["status"] == "not_applicable"
    assert "no capacity method applies to the widest crack" in result.finding and result.summary["lower_bound"]


@pytest.mark.parametrize(("chosen", "method"), [("flexural", "bar_stress"), ("diagonal", "shear_capacity")])
def test_the_engineers_type_decides_what_a_crack_feeds(shoot, chosen, method):
    shot = shoot([([(200, 290), (230, 20)] if chosen == "diagonal" else [(20, 280), (330, 20)], 1.5)])
    edit = Edit(action="set_type", points=[tuple(shot.cracks[0].points[len(shot.cracks[0].points) // 2])], type=chosen)
    settings = Settings(mm_per_px=1, member=member_content(BEAM), edits=[edit])
    results = pipeline.run(shot.rgb, settings, detected=shot.mask).result.assessments
    assert [key for key in ("bar_stress", "shear_capacity") if results[key]["status"] != "not_applicable"] == [method]


def gauged(shared, number, readings, **settings):
    member = member_content(shared / "cases/members/lab_beam.toml")
    edits = [Edit(action="gauge", points=[point], width_mm=width) for point, width in readings.items()]
    path = shared / f"data/photos/members/member_{number}.jpg"
    return pipeline.run(path, Settings(member=member, edits=edits, **settings)).result


@pytest.mark.parametrize("roi", [None, [(0, 175), (799, 395)]])
def test_the_failure_crack_of_a_real_beam_governs(shared, roi):
    result = gauged(shared, 13, {(400, 280): 8, (440, 292): 0.15}, mm_per_px=300 / 220, roi=roi)
    shear = result.assessments["shear_capacity"]
    assert shear["width_mm"] >= 8 and shear["residual_capacity_pct"] == 0 and result.summary["severity"] == 5


def test_a_gauged_hairline_on_a_split_beam_gives_no_mild_verdict(shared):
    result = gauged(shared, 14, {(703, 460): 0.1})
    assert result.summary["severity_label"] not in ("slight", "light") and result.summary["lower_bound"]
    assert "not measured" in result.finding


def test_a_second_reading_on_a_real_crack_does_not_replace_the_first(shared):
    result = gauged(shared, 14, {(1095, 512): 25, (1000, 520): 0.3})
    (crack,) = (crack for crack in result.cracks if crack.gauges)
    assert {25, 0.3} <= set(crack.gauged_mm)
    assert result.pattern.max_width_mm == 25 and result.summary["severity"] >= 4


@pytest.fixture(scope="module")
def column(shoot):
    cracks = [
        ([(0, 750), (180, 752)], 2.0),
        ([(220, 745), (399, 750)], 1.8),  # from the opposite face, at the same height
        ([(0, 660), (399, 665)], 1.5),
        ([(0, 570), (399, 572)], 1.0),
        ([(0, 400), (399, 405)], 1.2),  # beyond the hinge length
    ]
    return shoot(cracks, shape=(800, 400), roughness=0.3)


@pytest.mark.parametrize("change", [np.array, np.flipud])
def test_flexural_widths_are_summed_over_the_hinge_length_at_either_end(column, change):
    result = crackvision.analyze(change(column.rgb), 1.0, change(column.mask), COLUMN).result
    widths = sorted(spot.width_mm for spot in evidence(result, "drift"))
    assert widths == pytest.approx([1.0, 1.5, 2.0], rel=0.1, abs=0.15)
    assert result.assessments["drift"]["status"] == "ok"
    assert any("picture's edge" in warning for warning in result.warnings)


def test_the_hinge_zone_starts_where_the_outline_ends(column):
    result = analyse(column, COLUMN, roi=[0, 0, 399, 680])
    widths = sorted(spot.width_mm for spot in evidence(result, "drift"))
    assert widths == pytest.approx([1.0, 1.2, 1.5], rel=0.1, abs=0.15)
    assert not any("hinge" in warning for warning in result.warnings)


def test_a_flexure_shear_crack_counts_where_it_leaves_the_face(shoot):
    shot = shoot([([(0, 300), (130, 300), (330, 590)], 1.5)], shape=(600, 400), roughness=0.2)
    shot.rgb, shot.mask = np.flipud(shot.rgb)[280:], np.flipud(shot.mask)[280:]
    (spot,) = evidence(analyse(shot, COLUMN), "drift")
    assert spot.point[0] < 130


def test_the_level_needs_only_a_scale_and_nothing_is_assessed_without_one(column):
    scaled = analyse(column, None)
    assert scaled.assessments["damage_level"]["level"] in ("III", "IV")
    assert scaled.assessments["drift"]["status"] == "not_applicable"
    bare = crackvision.analyze(column.rgb, mask=column.mask, member=COLUMN).result
    assert bare.scale is None and bare.cracks[0].length_mm is None and not bare.evidence
    for name in ("damage_level", "drift", "shear_capacity"):
        assert bare.assessments[name]["status"] == "not_applicable"
        assert "scale" in bare.assessments[name]["reason"]


def test_observed_damage_raises_the_level(column):
    assert analyse(column, COLUMN, observations=["buckled_bars"]).assessments["damage_level"]["level"] == "V"


def test_the_wall_model_does_not_speak_for_a_column(column):
    damage = analyse(column, COLUMN).damage
    assert (damage.model, damage.in_domain, damage.drift_pct) == ("photographs", True, None)

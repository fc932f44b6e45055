import numpy as np
import pytest

from crackvision import pipeline
from crackvision.messages import corrections as messages
from crackvision.schema.settings import Edit, Settings


@pytest.fixture(scope="module")
def cross(shoot):
    return shoot([([(30, 270), (370, 30)], 2.0), ([(80, 40), (300, 260)], 0.8)], roughness=1.5)


@pytest.fixture(autouse=True)
def no_detection(monkeypatch):
    monkeypatch.setattr("crackvision.pipeline.detecting.detect_lines", lambda *a, **k: pytest.fail("detected again"))


def run(shot, *edits, detected=None, mm_per_px=1.0, **settings):
    """The scene model looks at each shot only once."""
    settings = Settings(mm_per_px=mm_per_px, edits=edits, **settings)
    if detected is not None:
        return pipeline.run(shot.rgb, settings, detected=detected)
    if not hasattr(shot, "uncorrected"):
        shot.uncorrected = pipeline.run(shot.rgb, Settings(mm_per_px=1.0), detected=shot.mask)
    return pipeline.run(shot.rgb, settings, previous=shot.uncorrected)


def said(result, kind):
    return [message for message in result.messages if isinstance(message, kind)]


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
    assert said(result, messages.UnmatchedCorrection) == [messages.UnmatchedCorrection("remove", 0, (260, 20))]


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
    assert said(result, messages.TracedOutsideRegion)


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
    assert result.summary["lower_bound"]


def test_a_gauge_reading_where_no_crack_was_found_counts_as_a_short_one(cross):
    result = run(cross, Edit(action="gauge", points=[(200, 20)], width_mm=9)).result
    assert result.pattern.max_width_mm == 9 and result.cracks[-1].length_px < 20
    assert said(result, messages.ReadingWithoutCrack) == [messages.ReadingWithoutCrack(3, (200, 20))]


def test_the_short_crack_of_a_reading_can_be_marked_and_removed(cross):
    reading = Edit(action="gauge", points=[(200, 20)], width_mm=9)
    marked = run(cross, reading, Edit(action="mark", points=[(203, 20)], mark="shear")).result
    assert (marked.cracks[-1].mark, marked.cracks[-1].gauge_mm) == ("shear", 9)
    removed = run(cross, reading, Edit(action="remove", points=marked.cracks[-1].points)).result
    assert len(removed.cracks) == 2
    assert not said(removed, messages.ReadingWithoutCrack | messages.UnmatchedCorrection)


def test_a_gauge_reading_goes_only_with_its_crack_or_outside_the_region_and_that_is_said(cross):
    reading, removal = gauge(cross.cracks[0], 9), Edit(action="remove", points=[cross.cracks[0].points[-20]])
    for result in (run(cross, reading, removal).result, run(cross, reading, roi=[(250, 0), (399, 299)]).result):
        assert result.pattern.max_width_mm < 3
        assert [(one.index, one.width_mm) for one in said(result, messages.UnusedReading)] == [(0, 9)]


def edit(action, *points, **more):
    return Edit(action=action, points=np.reshape(points, (-1, 2)).tolist(), **more)


@pytest.fixture(scope="module")
def three(shoot):
    """Cracks 1, 2 and 3, from the top down."""
    return shoot([([(20, 50), (380, 70)], 2.0), ([(40, 150), (340, 160)], 1.2), ([(60, 250), (260, 240)], 0.8)])


def by_id(analysis):
    return {crack.id: crack for crack in analysis.result.cracks}


CHANGES_TO_CRACK_1 = [
    edit("remove", (200, 60)),
    edit("split", (120, 56)),
    edit("erase", (150, 57), (300, 66), radius_px=8),
    edit("move", (200, 60), (200, 80)),
    edit("set_type", (200, 60), type="diagonal"),
    edit("mark", (200, 60), mark="sealed"),
    edit("trace", (10, 20), (390, 10)),
]


@pytest.mark.parametrize("change", CHANGES_TO_CRACK_1, ids=lambda change: change.action)
def test_other_cracks_keep_their_numbers_and_measurements(three, change):
    before, after = by_id(run(three)), by_id(run(three, change))
    assert after != before
    for number in (2, 3):
        assert after[number].points == before[number].points
        assert after[number].width_mm.max == pytest.approx(before[number].width_mm.max)


def test_a_number_is_never_given_twice(three):
    after = run(three, edit("remove", (160, 245)), edit("trace", (60, 250), (160, 245), (260, 240)))
    assert sorted(by_id(after)) == [1, 2, 4]


def test_the_longer_part_of_a_split_crack_keeps_its_number_and_a_join_undoes_it(three):
    whole, split = by_id(run(three))[1], edit("split", (120, 56))
    parts = by_id(run(three, split))
    assert (parts[1].length_px, parts[4].length_px) == pytest.approx((260, 100), abs=8)
    joined = by_id(run(three, split, edit("join", (60, 52), (300, 66))))
    assert sorted(joined) == [1, 2, 3]
    assert joined[1].length_px == pytest.approx(whole.length_px, abs=1)
    assert joined[1].width_mm.max == pytest.approx(whole.width_mm.max, rel=0.02)


def test_erasing_a_part_clears_the_mask_there_and_a_join_bridges_it_without_a_width(three):
    erase = edit("erase", (200, 60), radius_px=30)
    erased = run(three, erase)
    assert sorted(by_id(erased)) == [1, 2, 3, 4] and not erased.mask[40:80, 176:224].any()
    bridged = run(three, erase, edit("join", (100, 54), (300, 66)))
    crack = by_id(bridged)[1]
    assert bridged.mask[40:80, 176:224].any(axis=0).all()
    assert {width for (x, _), width in zip(crack.points, crack.widths_mm, strict=True) if 176 < x < 224} == {None}


def test_a_moved_vertex_takes_the_line_and_the_mask_along(three):
    after = run(three, edit("move", (200, 60), (200, 90), radius_px=50))
    points = np.array(by_id(after)[1].points)
    assert np.hypot(*(points - (200, 90)).T).min() < 2 and points[points[:, 0] < 140, 1].max() < 62
    assert after.mask[88:92, 198:202].any() and not after.mask[52:68, 195:205].any()


def test_a_type_that_was_set_outlasts_a_split(three):
    cracks = by_id(run(three, edit("set_type", (200, 60), type="flexural"), edit("split", (120, 56))))
    assert [(crack.type, crack.type_is_set) for crack in (cracks[1], cracks[4], cracks[2])] == [
        ("flexural", True),
        ("flexural", True),
        ("longitudinal", False),
    ]


def test_a_mark_and_state_4_outlast_a_move_and_a_split_and_can_be_cleared(three):
    said_of_it = edit("mark", (200, 60), mark="corrosion"), edit("set_state", (200, 60), state=4)
    changes = edit("move", (21, 50), (21, 40)), edit("split", (120, 56))
    cracks = by_id(run(three, *said_of_it, *changes))
    assert [(cracks[one].mark, cracks[one].entered_state) for one in (1, 4, 2)] == [("corrosion", 4)] * 2 + [
        (None, None)
    ]
    cleared = by_id(run(three, *said_of_it, edit("mark", (200, 60)), edit("set_state", (200, 60))))
    assert cleared == by_id(run(three))


@pytest.mark.parametrize(
    ("marks", "joined"), [(("plaster", None), None), (("sealed", "shear"), "shear"), (("sealed", "sealed"), "sealed")]
)
def test_a_mark_that_excuses_a_crack_does_not_spread_by_a_join(three, marks, joined):
    places = (200, 60), (200, 155)
    marking = [edit("mark", place, mark=mark) for place, mark in zip(places, marks, strict=True)]
    assert by_id(run(three, *marking, edit("join", *places)))[1].mark == joined


def test_what_is_traced_on_from_a_sealed_crack_is_not_sealed(three):
    after = by_id(run(three, edit("mark", (160, 245), mark="sealed"), edit("trace", (260, 240), (380, 234))))
    assert (after[3].mark, after[4].mark) == ("sealed", None)


def test_tracing_on_from_a_tip_prolongs_the_crack(three):
    half = three.mask & (np.arange(400) < 200)
    after = by_id(run(three, edit("trace", (196, 155), (340, 160)), detected=half))
    assert len(after) == 3 and after[2].length_px == pytest.approx(300, abs=10)


@pytest.mark.parametrize("action", ["split", "erase", "restore", "confirm_defect", "remove_defect"])
def test_a_correction_that_meets_nothing_says_so(three, action):
    after = run(three, edit(action, (380, 280)))
    assert by_id(after) == by_id(run(three))
    assert said(after.result, messages.UnmatchedCorrection) == [messages.UnmatchedCorrection(action, 0, (380, 280))]


@pytest.mark.parametrize("change", [*CHANGES_TO_CRACK_1, edit("gauge", (200, 60), width_mm=3)], ids=lambda e: e.action)
def test_a_correction_of_a_previous_analysis_traces_nothing_again_and_gives_the_same(three, change, monkeypatch):
    previous, fresh = run(three), run(three, change, detected=three.mask)
    untouched = previous.to_dict()
    monkeypatch.setattr("crackvision.pipeline.detecting.find_centre_lines", lambda *a, **k: pytest.fail("traced again"))
    again = pipeline.run("not read.jpg", Settings(mm_per_px=1.0, edits=[change]), previous=previous)
    assert again.to_dict() == fresh.to_dict() and (again.mask == fresh.mask).all()
    assert previous.to_dict() == untouched


def test_corrections_made_and_undone_one_by_one_give_what_they_give_at_once(three):
    gauges = [edit("gauge", (200, 60), width_mm=3), edit("gauge", (380, 280), width_mm=1)]
    edits = [*gauges, edit("trace", (260, 240), (380, 234)), *CHANGES_TO_CRACK_1, edit("remove", (380, 280))]
    analyses = [run(three)]
    for count in (*range(1, len(edits) + 1), 3, 4):
        settings = Settings(mm_per_px=1.0, edits=edits[:count])
        analyses.append(pipeline.run(three.rgb, settings, previous=analyses[-1]))
        assert analyses[-1].to_dict() == run(three, *edits[:count]).to_dict()
    branch = [*edits[:2], edit("remove", (200, 60))]
    again = pipeline.run(three.rgb, Settings(mm_per_px=1.0, edits=branch), previous=analyses[2])
    assert again.to_dict() == run(three, *branch).to_dict()


@pytest.fixture(scope="module")
def wedge(shoot):
    """Crack 1 tapers from 8 mm at the left to a hairline; crack 2 is a hairline."""
    return shoot([([(20, 100), (200, 110), (380, 100)], [8.0, 4.0, 0.5]), ([(60, 250), (260, 240)], 0.6)])


@pytest.mark.parametrize("mm_per_px", [1.0, None])
def test_each_reading_holds_at_its_place_and_the_widest_governs(wedge, mm_per_px):
    readings = edit("gauge", (40, 101), width_mm=25), edit("gauge", (360, 101), width_mm=0.3)
    result = run(wedge, *readings, mm_per_px=mm_per_px).result
    crack = result.cracks[0]
    assert [gauge.width_mm for gauge in crack.gauges] == [25, 0.3] and result.pattern.max_width_mm == 25
    assert crack.widest_at == (40, 101)
    at = {round(x, -1): width for (x, _), width in zip(crack.points, crack.assessed_widths_mm(), strict=True)}
    assert (at[40], at[250], at[360]) == (25, 25, 0.3)


def test_a_reading_at_a_fine_tip_does_not_narrow_the_wide_end(wedge):
    result = run(wedge, edit("gauge", (360, 101), width_mm=0.3)).result
    assert result.pattern.max_width_mm > 6 and not result.cracks[0].is_gauged
    assert said(result, messages.WiderThanGauged) and said(result, messages.GaugeWidestPlace)[0].point[0] < 100

"""What the engineer draws and enters about defects, and the promise that added damage never reads as better news."""

import tomllib
from dataclasses import replace

import cv2
import numpy as np
import pytest
from pydantic import ValidationError

from crackvision import pipeline
from crackvision.messages.corrections import CracksInDrawnSpall, UnmatchedCorrection
from crackvision.reporting.structural.cards import cards
from crackvision.resources import SAMPLES
from crackvision.schema.defects import defect_state, defect_tag
from crackvision.schema.edit_names import edit_name
from crackvision.schema.edits import Edit
from crackvision.schema.settings import Settings
from crackvision.structural import Readings, assess, summarize

SPALL = [(150, 60), (250, 60), (250, 160), (150, 160)]
BAR = [(160, 105), (240, 105), (240, 115), (160, 115)]
IN_SPALL, ON_BAR, ON_SHORT_CRACK = (200, 140), (200, 110), (80, 232)
ROUND_SHORT_CRACK = [(20, 190), (150, 190), (150, 280), (20, 280)]
AREA = [(280, 200), (380, 200), (380, 250), (280, 250)]


@pytest.fixture(scope="module")
def correct(shoot):
    """Analyse, with some edits, a face with a spall and its bar, a line on the spall's edge, and two cracks."""
    shot = shoot([([(10, 20), (390, 30)], 0.8), ([(155, 160), (245, 160)], 5.0), ([(40, 220), (130, 250)], 3.0)])
    defects = np.zeros(shot.mask.shape, np.uint8)
    for code, polygon in enumerate((SPALL, BAR), start=1):
        cv2.fillPoly(defects, [np.int32(polygon)], code)
    seen = pipeline.run(shot.rgb, Settings(), detected=shot.mask).detection
    detections, firsts = {True: replace(seen, defects=defects), False: replace(seen, defects=0 * defects)}, {}

    def correct(*edits, spalled=True, **settings):
        settings, key = Settings(**{"mm_per_px": 1} | settings), (spalled, repr(settings))
        if key not in firsts:
            firsts[key] = pipeline.run(shot.rgb, settings, detection=detections[spalled])
        return pipeline.run(shot.rgb, settings.model_copy(update={"edits": edits}), previous=firsts[key]).result

    return correct


def edit(action, *points, **more):
    return Edit(action=action, points=np.reshape(points, (-1, 2)).tolist(), **more)


def said(result, kind):
    return [message for message in result.messages if isinstance(message, kind)]


def test_reshaping_a_spall_without_moving_a_point_changes_nothing(correct):
    before = correct()
    outline = before.defects[0].outline
    after = correct(edit("reshape_defect", outline, kind="spalling", outline=outline))
    assert (after.defects, after.cracks, after.damage) == (before.defects, before.cracks, before.damage)


def test_a_reshaped_spall_keeps_its_number_bar_and_depth_and_frees_the_line_that_it_left(correct):
    deep = edit("describe_defect", IN_SPALL, kind="spalling", depth_mm=40)
    assert [line.reason for line in correct(deep).ignored] == ["spall"]
    smaller = [(150, 60), (250, 60), (250, 125), (150, 125)]
    result = correct(deep, edit("reshape_defect", SPALL, kind="spalling", outline=smaller))
    spall, bar = result.defects
    assert (spall.id, spall.area_px, spall.depth_mm, spall.source) == (1, 101 * 66, 40, "drawn")
    assert bar.kind == "exposed_bars" and not result.ignored and len(result.cracks) == 3


def test_a_spall_drawn_round_a_gauged_crack_leaves_the_reading(correct):
    reading, drawn = edit("gauge", ON_SHORT_CRACK, width_mm=4), edit("draw_defect", ROUND_SHORT_CRACK, kind="spalling")
    before, after = (correct(*edits, spalled=False, cause="earthquake") for edits in ([reading], [reading, drawn]))
    assert after.pattern.max_width_mm == before.pattern.max_width_mm >= 4
    assert [crack.gauge_mm for crack in after.cracks if crack.gauges] == [4]
    assert after.summary["grade"]["severity"] >= before.summary["grade"]["severity"] and not said(
        after, CracksInDrawnSpall
    )


def test_a_drawn_spall_hides_no_crack_and_asks_about_those_in_it(correct):
    before, after = correct(), correct(edit("draw_defect", ROUND_SHORT_CRACK, kind="spalling"))
    assert after.cracks == before.cracks
    assert [prompt.crack_ids for prompt in said(after, CracksInDrawnSpall)] == [(2,)]


def test_a_drawn_spall_is_not_said_to_be_found_in_the_photograph(correct):
    drawn = correct(edit("draw_defect", SPALL, kind="spalling"), spalled=False, cause="earthquake")
    assert "found in the photograph" in str(cards(correct(cause="earthquake").assessments))
    assert "found in the photograph" not in str(cards(drawn.assessments)) + drawn.finding


def test_an_ignored_line_can_be_removed_for_good(correct):
    before = correct()
    after = correct(edit("remove", before.ignored[0].points))
    assert not after.ignored and after.cracks == before.cracks and not said(after, UnmatchedCorrection)


def test_a_reading_on_an_ignored_line_makes_it_count(correct):
    result = correct(edit("gauge", (200, 160), width_mm=6))
    assert not result.ignored and result.pattern.max_width_mm == 6


@pytest.mark.parametrize(
    ("place", "entered", "states"),
    [
        (IN_SPALL, {"kind": "spalling", "depth_mm": 20}, [2, 2]),
        (IN_SPALL, {"kind": "spalling", "depth_mm": 30}, [3, 2]),
        (ON_BAR, {"kind": "exposed_bars", "section_loss_pct": 0}, [2, 2]),
        (ON_BAR, {"kind": "exposed_bars", "section_loss_pct": 15}, [2, 3]),
        (ON_BAR, {"kind": "exposed_bars", "state": 4}, [2, 4]),
    ],
)
def test_depth_section_loss_and_state_4_set_a_defects_state(correct, place, entered, states):
    result = correct(edit("describe_defect", place, **entered), roi=[(100, 50), (300, 150)], cause="service")
    assert [defect_state(defect) for defect in result.defects] == states
    assert result.assessments["ratings"]["mbei"]["condition_state"] == max(states)


def test_a_deep_chip_is_no_chip(correct):
    deep = edit("describe_defect", IN_SPALL, kind="spalling", depth_mm=30)
    assert [correct(*edits, mm_per_px=0.3).defects[0].minor for edits in ([], [deep])] == [True, False]


def test_a_larger_spall_keeps_what_was_entered_for_one_that_it_takes_in(correct):
    deep = edit("describe_defect", IN_SPALL, kind="spalling", depth_mm=40, state=4)
    spall = correct(deep, edit("draw_defect", np.add(SPALL, (50, 0)), kind="spalling", depth_mm=10)).defects[0]
    assert (spall.id, spall.depth_mm, spall.entered_state) == (1, 40, 4)


@pytest.mark.parametrize(
    ("kind", "state"), [("delamination", 2), ("patch", 2), ("efflorescence", 2), ("rust_staining", 3)]
)
def test_a_drawn_area_has_its_state_and_quantity_and_changes_nothing_that_was_found(correct, kind, state):
    before, after = correct(mm_per_px=2), correct(edit("draw_defect", AREA, kind=kind), mm_per_px=2)
    (area,) = after.areas
    assert (defect_tag(area), area.kind, defect_state(area)) == ("A1", kind, state)
    assert area.area_mm2 == pytest.approx(4 * 101 * 51) and not area.area_is_entered
    assert (after.defects, after.cracks, after.damage) == (before.defects, before.cracks, before.damage)


def test_areas_are_described_reshaped_and_removed_and_keep_their_numbers(correct):
    first, second = (edit("draw_defect", outline, kind="patch") for outline in (ROUND_SHORT_CRACK, AREA))
    result = correct(
        first,
        second,
        edit("describe_defect", AREA, kind="patch", state=3, area_mm2=5e5),
        edit("reshape_defect", (300, 220), kind="patch", outline=AREA[:3]),
        edit("remove_defect", ROUND_SHORT_CRACK, kind="patch"),
        edit("remove_defect", (300, 205), kind="delamination"),
        mm_per_px=None,
    )
    (area,) = result.areas
    assert (area.id, defect_state(area), area.area_mm2, len(area.outline)) == (2, 3, 5e5, 3)
    assert [prompt.index for prompt in said(result, UnmatchedCorrection)] == [5]


@pytest.mark.parametrize(
    "values",
    [
        {"action": "describe_defect", "kind": "exposed_bars", "depth_mm": 5},
        {"action": "describe_defect", "kind": "spalling", "area_mm2": 5},
        {"action": "describe_defect", "kind": "exposed_bars", "section_loss_pct": 120},
        {"action": "set_state", "state": 2},
        {"action": "reshape_defect", "outline": [(1, 1)] * 3},
        {"action": "mark", "mark": "hairline"},
    ],
)
def test_an_entry_that_cannot_hold_is_refused(values):
    with pytest.raises(ValidationError):
        Edit(points=[(1, 1)], **values)


def test_a_correction_that_an_earlier_release_knows_is_stored_as_that_release_stored_it():
    stored = {"action": "remove", "points": [[1, 2]], "width_mm": None, "radius_px": None, "type": None, "kind": None}
    assert Edit(action="remove", points=[(1, 2)]).model_dump(mode="json") == stored


def test_every_action_has_a_name_and_words_for_meeting_nothing():
    values = {"points": SPALL, "outline": SPALL, "width_mm": 1, "type": "flexural", "kind": "patch", "mark": "sealed"}
    actions = Edit.model_fields["action"].annotation.__args__
    assert len({edit_name(Edit(action=action, **values)) for action in actions}) == len(actions)
    assert all("(1, 2) matches no" in UnmatchedCorrection(one, 0, (1, 2)).text() for one in actions if one != "gauge")


def added_damage(rng, result):
    """A correction that adds damage, or a reading that is no narrower than what the picture says of its crack."""
    corner, size = rng.uniform((0, 0), (330, 230)), rng.uniform(15, 200, 2)
    box = corner + size * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    crack = result.cracks[rng.integers(len(result.cracks))]
    on_crack = crack.points[rng.integers(len(crack.points))]
    widest = max(crack.width_mm.max if crack.width_mm else 0.05, crack.gauge_mm or 0)
    choices = [
        edit("trace", corner, rng.uniform((0, 0), (399, 299))),
        edit("trace", crack.points[-1], 2 * np.array(crack.points[-1]) - crack.points[len(crack.points) // 2]),
        edit("gauge", on_crack, width_mm=widest * rng.uniform(1, 3)),
        edit("draw_defect", box, kind="spalling", depth_mm=rng.choice([None, 10, 60])),
        edit("draw_defect", box, kind=rng.choice(["exposed_bars", "delamination", "patch", "rust_staining"])),
        edit("draw_defect", cv2.boxPoints(cv2.minAreaRect(np.float32(crack.points))) * 1.01, kind="spalling"),
        edit("set_state", on_crack, state=4),
        *(edit("restore", line.points) for line in result.ignored[:1]),
    ]
    return choices[rng.integers(len(choices))]


MEMBERS = {name: tomllib.loads((SAMPLES / f"{name}.toml").read_text("utf-8")) for name in ("bent_cap", "column")}
SITUATIONS = [
    {"mm_per_px": None},
    {"mm_per_px": None, "spalled": False},
    {"mm_per_px": 0.2, "cause": "service", "spalled": False},
    {"mm_per_px": 0.5, "cause": "earthquake"},
    {"mm_per_px": 0.5, "cause": "earthquake", "spalled": False},
    {"mm_per_px": 3, "member": MEMBERS["bent_cap"], "spalled": False},
    {"mm_per_px": 1, "member": MEMBERS["column"], "spalled": False},
]


@pytest.mark.parametrize("seed", range(2 * len(SITUATIONS)))
def test_adding_damage_or_a_reading_never_lowers_the_severity(correct, seed):
    rng, situation, edits = np.random.default_rng(seed), SITUATIONS[seed % len(SITUATIONS)], []
    before = correct(**situation)
    for _ in range(5):
        edits.append(added_damage(rng, before))
        after = correct(*edits, **situation)
        assert after.summary["grade"]["severity"] >= before.summary["grade"]["severity"], edit_name(edits[-1])
        before = after


@pytest.mark.parametrize("seed", range(8))
def test_a_reading_always_counts(correct, seed):
    """Wherever it is taken, and whatever damage is added before or after it."""
    rng, situation = np.random.default_rng(seed), {"mm_per_px": [None, 0.1][seed % 2], "cause": "earthquake"}
    plain, width_mm = correct(**situation), rng.uniform(2.1, 6)
    place = [rng.uniform(0, 299, 2), ON_SHORT_CRACK, (200, 160), IN_SPALL][seed // 2]
    others = [one for one in (added_damage(rng, plain) for _ in range(4)) if one.action != "gauge"]
    result = correct(*others[:1], edit("gauge", place, width_mm=width_mm), *others[1:], **situation)
    alone = summarize(assess(None, Readings.from_gauge(width_mm=width_mm, cause="earthquake")))
    assert result.pattern.max_width_mm >= width_mm and result.summary["grade"]["severity"] >= alone["severity"]

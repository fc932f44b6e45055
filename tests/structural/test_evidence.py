"""A verdict goes as far as its evidence, and what was seen counts for more than what was predicted."""

import json
import re
from dataclasses import FrozenInstanceError, fields, replace

import pytest

from crackvision.messages import (
    Message,
    building,
    coverage,
    earthquake,
    message_from_json,
    service,
    shear,
    simulated,
    texts,
    verdict,
)
from crackvision.messages.worded import Worded
from crackvision.reporting.structural.assessment import assessment_document
from crackvision.reporting.structural.cards import cards
from crackvision.structural import Reading, Readings, assess, headline, parse_member, summarize
from crackvision.structural.assessment import DoubtedInput, reach_verdict
from crackvision.structural.grade import PictureFindings
from crackvision.structural.method import CRITICAL, SEVERE, SLIGHT
from crackvision.structural.methods.ratings import veletzos_level
from crackvision.structural.verdict import Verdict

CRUSHED = Readings(widest=Reading(0.8, (0.6, 1.0), "photo"), found=("spalling", "exposed_bars"))


def typed(member, **readings):
    return reach_verdict(member, Readings.from_gauge(**readings))


def test_a_verdict_is_frozen_and_survives_its_dictionaries(member):
    found = typed(member("column"), width_mm=1.2, angle_deg=60, spacing_mm=120, observations=["spalling"])
    stored = json.loads(json.dumps(found.to_dict()))
    assert Verdict.from_dict(stored) == found and summarize(stored) == found.summary()
    with pytest.raises(FrozenInstanceError):
        found.assessments["drift"].status = "ok"


def test_stored_messages_are_worded_in_either_unit_and_for_each_reader(member, gauge):
    stored = gauge(member("bent_cap"), width_mm=8, angle_deg=40)
    si, us = (next(card for card in cards(stored, units) if card.key == "shear_capacity") for units in ("si", "us"))
    assert "wider than 6.5 mm" in si.reason and "wider than 0.26 in" in us.reason
    assert not re.search(r"\d mm|MPa", " ".join([us.reason, *us.warnings, *us.assumptions]))
    assert sum("not yet used" in text for card in cards(stored) for text in card.assumptions) == 1
    lacking = typed(member("column", geometry=None), width_mm=1).assessments["column_capacity"].reasons
    assert "geometry.depth" in texts(lacking)[0] and "geometry." not in texts(lacking, "page")[0]
    summed = gauge(member("column"), width_mm=1, angle_deg=90)
    for reader, has_advice in (("page", True), ("report", False)):
        drift = next(card for card in cards(summed, reader=reader) if card.key == "drift")
        assert (earthquake.SumTheWidths().text() in drift.cautions) == has_advice


@pytest.mark.parametrize("module", [building, coverage, earthquake, service, shear, simulated, verdict])
def test_every_template_is_a_sentence_in_either_unit_and_survives_storing(module):
    samples = {float: 1.5, int: 3, str: "Text", tuple[str, ...]: ("One", "two"), Message: verdict.ZeroWidth()}
    classes = [one for one in vars(module).values() if getattr(one, "__module__", "") == module.__name__]
    for class_ in (one for one in classes if issubclass(one, Worded)):
        message = class_(*(samples[field.type] for field in fields(class_)))
        assert message.kind in ("finding", "limitation", "prompt")
        assert message_from_json(json.loads(json.dumps(message.to_json()))) == message
        assert re.match(r"[A-Z]|a/d", message.text("report", "us")) and " mm" not in message.text("report", "us")


@pytest.mark.parametrize("understates", [True, False])
def test_a_doubt_goes_into_the_methods_that_it_touches(member, understates):
    doubt = DoubtedInput(verdict.WiderUnmeasured(), ("strain_capacity",), understates)
    readings = Readings.from_gauge(width_mm=1, angle_deg=90, spacing_mm=150, cause="earthquake")
    sure, doubted = (reach_verdict(member("hinge_beam"), readings, doubts=each) for each in ([], [doubt]))
    strain = doubted.assessments["strain_capacity"]
    assert (strain.warnings[0], strain.lower_bound, strain.values["action"]) == (doubt.message, understates, None)
    assert doubted.assessments["damage_level"] == sure.assessments["damage_level"]
    assert (doubted.grade.severity, doubted.grade.lower_bound) == (sure.grade.severity, understates)


@pytest.mark.parametrize("seen", [CRUSHED, replace(CRUSHED, found=(), from_picture=True, looks_severe=True)])
def test_a_photograph_cannot_tell_level_four_from_five(member, seen):
    asked = reach_verdict(member("column"), seen)
    capacity = asked.assessments["column_capacity"]
    assert asked.core_unanswered and asked.grade.lower_bound and verdict.CoreUnchecked() in asked.caveats
    assert (capacity.values["remaining_drift_pct"], capacity.missing) == (None, ("core",))
    intact, crushed = (
        reach_verdict(member("column"), replace(seen, observations=(answer,)))
        for answer in ("core_intact", "core_damage")
    )
    assert not intact.core_unanswered and intact.assessments["column_capacity"].values["remaining_drift_pct"] > 0
    assert (crushed.core_unanswered, crushed.severity) == (False, CRITICAL)


def test_a_gauge_on_site_needs_no_question(member):
    assert not typed(member("column"), width_mm=3, angle_deg=90).core_unanswered


def test_shear_cracks_select_the_shear_factors(member):
    sheared, bent = (typed(member("column"), width_mm=10, angle_deg=angle).assessments for angle in (35, 90))
    level = sheared["damage_level"]
    assert (level.values["failure_mode"], level.values["eta_strength"], level.values["jbdpa_eta"]) == ("shear", 0, 0)
    assert earthquake.ShearFactorsChosen() in level.warnings
    assert sheared["column_capacity"].values["remaining_drift_pct"] == 0
    assert bent["damage_level"].values["eta_strength"] == 0.6


def test_a_fine_diagonal_crack_does_not_make_a_flexural_hinge_brittle(member):
    cracks = Readings(diagonal=Reading(0.3), angle_deg=35, flexural=Reading(2.5), flexural_angle_deg=90)
    assert assess(member("column"), cracks)["damage_level"]["failure_mode"] == "flexure"


def test_crushed_columns_rank_above_an_estimate_from_outside_its_range(member):
    short_cracks = typed(member("column"), width_mm=3, angle_deg=90, spacing_mm=40, total_width_mm=9)
    strain = short_cracks.assessments["strain_capacity"]
    assert (strain.status, strain.own_score >= CRITICAL, strain.values["action"]) == ("outside_range", True, None)
    assert short_cracks.grade.text == "At least severe"
    assert "emolish" not in str(cards(short_cracks.to_dict()))
    by_class = reach_verdict(member("column"), Readings(), appearance=PictureFindings(label="severe"))
    assert min(reach_verdict(member("column"), CRUSHED).grade.rank, by_class.grade.rank) > short_cracks.grade.rank


def test_observed_failure_ranks_above_any_estimate(member):
    estimated = typed(member("bent_cap"), width_mm=30, angle_deg=40)
    failed = typed(member("bent_cap"), observations=["broken_bars"])
    assert CRITICAL <= estimated.grade.rank < failed.grade.rank


def test_below_first_cracking_the_capacity_is_a_bound_that_does_not_lead(member, gauge):
    results = gauge(member("bent_cap"), width_mm=0.04, angle_deg=40)
    assert summarize(results)["severity"] == SLIGHT and "%" not in headline(results)
    card = next(card for card in cards(results) if card.key == "shear_capacity")
    assert (card.value, card.interval, card.messages[0]) == ("at least 70 %", None, shear.BelowFirstCracking())


@pytest.mark.parametrize(
    ("cause", "lead"),
    [
        ("service", "AASHTO condition state not resolved (1 to 3)"),
        ("earthquake", "Damage level not resolved (I to IV)"),
    ],
)
def test_a_width_that_is_not_resolved_gives_a_range_and_no_capacity(member, cause, lead):
    width = Reading(1.5, (0.0, 3.0), "photo")
    found = reach_verdict(member("bent_cap"), Readings(widest=width, diagonal=width, angle_deg=40, cause=cause))
    assert found.headline().startswith(lead) and found.grade.text == "At least slight"
    assert found.assessments["shear_capacity"].reasons == (verdict.NeedsResolvedWidth(3.0),)


def test_a_hairline_is_resolved_as_far_as_any_table_asks():
    assert reach_verdict(None, Readings(widest=Reading(0.04, (0.0, 0.15), "photo"))).grade.text == "Slight"


def test_a_crack_that_is_not_resolved_does_not_displace_a_gauged_one():
    cracks = Readings(widest=Reading(0.5), diagonal=Reading(1.5, (0.0, 3.0), "photo"), unresolved_mm=3.0)
    assert reach_verdict(None, cracks).grade.text == "At least light"


@pytest.mark.parametrize(
    ("extents", "level"),
    [
        ({"observations": ["spalling"], "spalled_depths": 0.05}, 1),
        ({"observations": ["spalling"], "spalled_depths": 0.3}, 3),
        ({"observations": ["spalling"], "spalled_depths": 0.6}, 4),
        ({"observations": ["spalling"]}, 4),
        ({"diagonal_mm": 0.3, "diagonal_depths": 0.5}, 3),
        ({"diagonal_mm": 0.3, "diagonal_depths": 0.7}, 4),
    ],
)
def test_veletzos_levels_follow_the_extents_of_table_2_7(extents, level):
    assert veletzos_level(width_mm=0.1, **extents) == level


def test_a_tank_exceeds_the_eurocodes_limit_for_water():
    tank = parse_member({"kind": "wall", "exposure": "water_retaining"})
    assert typed(tank, width_mm=0.28).assessments["ratings"].values["width_limits"]["eurocode_2"]["exceeded"]


@pytest.mark.parametrize("cause", ["service", "earthquake"])
def test_the_inspectors_state_four_calls_for_a_review(cause):
    found = reach_verdict(None, Readings(widest=Reading(0.1), defect_states={"cracking": 4}, cause=cause))
    assert found.severity == SEVERE and "the inspector's state 4" in found.headline()


def test_no_sentence_contradicts_its_own_number(member):
    assert not typed(member("bent_cap"), width_mm=1, angle_deg=50.3).assessments["shear_capacity"].reasons
    wide = Readings(widest=Reading(8), flexural_total=Reading(0.2))
    (reason,) = reach_verdict(member("column"), wide).assessments["drift"].reasons
    assert reason == earthquake.LittleButConstant(0.2) and "add up to 0.20 mm" in reason.text()


def test_a_calculation_is_dated(member):
    readings = Readings.from_gauge(width_mm=1)
    document = assessment_document(member("bent_cap"), readings, assess(member("bent_cap"), readings), "si")
    assert re.search(r"\d{4}-\d\d-\d\d", document.subtitle)


@pytest.mark.parametrize("width", ["1/8th", "3/16ths", "3px", "0.003mm"])
def test_what_is_no_width_is_refused(run, width):
    assert "--width" in run("assess", "--width", width, status=2).stderr

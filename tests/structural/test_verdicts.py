"""A verdict never reassures about a failing member."""

import json
from dataclasses import asdict

import pytest
from pytest import approx

from crackvision.messages.verdict import MuchFinerCrack
from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import cards
from crackvision.structural import (
    MemberError,
    Reading,
    Readings,
    assess,
    headline,
    headline_clauses,
    severity_text,
    summarize,
)
from crackvision.structural.method import CRITICAL, MODERATE, SEVERE
from crackvision.structural.methods.shear_capacity import governing_diagonal
from crackvision.structural.vcmed.validation import verdicts

INCH = 25.4


def card(results, key, units="si"):
    return next(each for each in cards(results, units) if each.key == key)


def shown_text(results, units="si"):
    return headline(results, units) + json.dumps([asdict(each) for each in cards(results, units)], ensure_ascii=False)


def test_a_steep_crack_leaves_what_the_test_cap_had(member, gauge):
    results = gauge(member("cap_3d"), width_mm=0.03 * INCH, angle_deg=52)
    shear = results["shear_capacity"]
    assert (shear["status"], summarize(results)["governing"]) == ("outside_range", "shear_capacity")
    assert shear["residual_capacity_pct"] == approx(38, abs=2)


def test_a_cap_too_deep_for_any_crack_under_50_degrees_has_a_shear_result(member, gauge):
    assert summarize(gauge(member("deep_cap"), width_mm=0.035 * INCH, angle_deg=53))["governing"] == "shear_capacity"


@pytest.mark.parametrize("angle", [10, 19, 21])
def test_a_flat_crack_is_as_critical_as_a_diagonal_one(member, gauge, angle):
    assert summarize(gauge(member("lab_beam"), width_mm=1, angle_deg=angle))["severity"] == CRITICAL


@pytest.mark.parametrize("name", ["bent_cap", "lab_beam", "hinge_beam"])
@pytest.mark.parametrize(("inside", "outside"), [(20, 12), (50, 55), (50, 68)])
def test_leaving_the_tested_angles_leaves_no_more_capacity(member, gauge, name, inside, outside):
    tested, beyond = (gauge(member(name), width_mm=0.5, angle_deg=each) for each in (inside, outside))
    assert beyond["shear_capacity"]["utilization_pct"] >= tested["shear_capacity"]["utilization_pct"]


@pytest.mark.parametrize(("width", "severity"), [(0.1, SEVERE), (5, CRITICAL)])
@pytest.mark.parametrize("cause", ["service", "earthquake"])
def test_an_inclined_crack_without_stirrups_gets_a_review_and_no_percentage(member, gauge, width, severity, cause):
    results = gauge(member("no_stirrups"), width_mm=width, angle_deg=35, cause=cause)
    assert summarize(results)["severity"] == severity
    assert results["shear_capacity"]["residual_capacity_pct"] is results["shear_chart"]["interval_pct"] is None
    assert "without stirrups calls for a structural review" in headline(results)
    assert "%" not in headline(results) and "good" not in headline(results)


def test_a_flexural_crack_without_stirrups_raises_no_alarm(member, gauge):
    results = gauge(member("no_stirrups"), width_mm=0.1, angle_deg=88)
    assert summarize(results)["severity_label"] == "slight"
    assert not {"inclined_crack", "review"} & {each.key for each in cards(results)}


@pytest.mark.parametrize(
    ("name", "width", "angle", "why"),
    [("wall", 1.5, 40, "Residual shear capacity 0 %"), ("short_column", 2, 35, "remaining drift capacity of 0.24 %")],
)
def test_a_brittle_result_reaches_the_headline(member, gauge, name, width, angle, why):
    summary = summarize(gauge(member(name), width_mm=width, angle_deg=angle))
    assert summary["severity"] >= SEVERE and why in summary["headline"]


@pytest.mark.parametrize("name", ["wall", "short_column"])
def test_leaving_out_the_angle_does_not_hide_a_shear_critical_members_shear(member, gauge, name):
    typed = summarize(gauge(member(name), width_mm=2))
    assert typed["governing"] == "shear_capacity" and typed["severity"] >= SEVERE


def test_the_headline_says_when_shear_is_left_out_for_want_of_an_angle(member, gauge):
    assert "no angle, so shear does not count" in headline(gauge(member("column"), width_mm=0.8))


CIRCULAR = {"geometry": {"diameter": "600 mm", "shear_span": "2.4 m"}, "transverse__spacing": None}


@pytest.mark.parametrize("changes", [{}, CIRCULAR, {"loading": None}])
@pytest.mark.parametrize("cause", ["service", "earthquake"])
@pytest.mark.parametrize(("width", "severity"), [(0.8, MODERATE), (1.5, SEVERE)])
def test_a_diagonal_crack_counts_in_a_column_that_the_shear_model_leaves_out(
    member, gauge, changes, cause, width, severity
):
    summary = summarize(gauge(member("column", **changes), width_mm=width, angle_deg=40, cause=cause))
    assert summary["severity"] >= severity
    assert "diagonal crack" in summary["headline"].casefold()


def test_a_flexural_result_that_counts_for_less_says_so(member, gauge):
    summary = summarize(gauge(member("column"), width_mm=0.9, angle_deg=52))
    assert "the maximum drift counts for less" in summary["headline"]
    assert severity_text(summary) == "at least moderate"


def test_what_the_cause_leaves_out_is_named(member, gauge):
    for typed in ({}, {"width_mm": 0.1, "angle_deg": 90}):
        results = gauge(member("column"), observations=["rust_staining"], **typed)
        assert "rust staining can count only as damage in service" in headline(results)
    note = summarize(gauge(member("hinge_beam"), total_width_mm=5))["cause_note"]
    assert note.endswith("The summed widths count only for earthquake damage.")


def test_a_new_crack_does_not_mask_a_worse_one_at_another_angle(member, gauge):
    beam, flat, steep = member("hinge_beam"), (0.78, 22.0), (0.8, 50.0)
    alone = [summarize(gauge(beam, width_mm=width, angle_deg=angle))["severity"] for width, angle in (steep, flat)]
    assert alone == [MODERATE, SEVERE]
    assert governing_diagonal(beam, [steep, flat]) == 1
    assert governing_diagonal(beam, [steep, (0.45, 22.0)]) == 0
    assert governing_diagonal(None, [steep, flat]) == governing_diagonal(member("no_stirrups"), [steep, flat]) == 0


def test_a_headline_gives_a_width_once_and_no_caveat_about_ordinary_flexural_cracks(member, gauge):
    assert headline(gauge(None, width_mm=4.3)) == (
        "A structural review is called for by a crack of 4.30 mm; AASHTO condition state 3 (poor)."
    )
    cracks = Readings(diagonal=Reading(1.3), angle_deg=40, flexural=Reading(0.6), flexural_angle_deg=88)
    results = assess(member("bent_cap"), cracks)
    assert "finer" not in headline(results) and "2 times finer" in results["bar_stress"]["warnings"][0]


def test_heavy_damage_leads_a_buildings_finding(run, cases, tmp_path):
    text = (cases / "building_lost_columns.toml").read_text(encoding="utf-8")
    (tmp_path / "heavy.toml").write_text(
        text.replace('level = "I"', 'level = "IV"').replace('level = "V"', 'level = "I"')
    )
    printed = run("building", "heavy.toml").stdout
    assert printed.startswith("The residual seismic capacity ratio R is 47 %") and "design acceleration" not in printed


def test_a_surveys_rows_may_have_their_own_cause(run, tmp_path):
    (tmp_path / "survey.csv").write_text("Crack,Width (mm),Cause\nA,1,Earthquake\nB,1,\nC,1,shrinkage\n")
    survey = json.loads(run("assess", "--survey", "survey.csv", "--json").stdout)
    assert [row["summary"]["cause"] for row in survey["rows"]] == ["earthquake", "service", "service"]
    assert "'shrinkage' was not used" in survey["warnings"][0]


@pytest.mark.parametrize(("name", "total", "simulated"), [("small_column", 3, 3.6), ("pier", 8, 1.75)])
def test_drift_allows_for_size(member, gauge, name, total, simulated):
    results = gauge(member(name), total_width_mm=total)
    for key in ("drift", "simulated_drift"):
        assert results[key]["max_drift_pct"] == approx(simulated, rel=0.12)
    assert results["drift"]["status"] == "ok"


def test_drift_beyond_the_checked_sizes_is_outside_its_range(member, gauge):
    huge = member("pier", geometry__depth="2400 mm", geometry__effective_depth="2300 mm")
    assert "250 mm to 1800 mm" in gauge(huge, total_width_mm=8)["drift"]["reason"]


def test_the_constant_term_of_the_drift_equation_is_not_a_finding(member, gauge):
    results = gauge(member("column"), total_width_mm=0.05)
    assert summarize(results)["governing"] is None
    assert results["drift"]["exceedance"]["1"] < 0.15  # none of the simulated columns with this width passed 1 %
    assert card(results, "drift").value.startswith("at most")


def test_with_buckled_bars_the_drift_is_only_a_lower_bound(member, gauge):
    results = gauge(member("column"), total_width_mm=0.8, observations=["buckled_bars"])
    for key in ("drift", "simulated_drift"):
        assert results[key]["lower_bound"] and results[key]["exceedance"] is results[key]["interval_pct"] is None
        assert card(results, key).value.startswith("at least")
    assert summarize(results)["severity"] == CRITICAL and "drift" not in charts.available(results)


def test_broken_bars_void_the_shear_capacity(member, gauge):
    results = gauge(member("bent_cap"), width_mm=0.2, angle_deg=40, observations=["broken_bars"])
    assert results["shear_capacity"]["status"] == results["shear_chart"]["status"] == "outside_range"
    assert summarize(results)["severity"] == CRITICAL and "%" not in headline(results)
    assert (card(results, "shear_capacity").value, card(results, "shear_capacity").interval) == ("at most 67 %", None)


@pytest.mark.parametrize(
    ("typed", "action"),
    [
        ({}, "inject"),
        ({"observations": ["core_damage"]}, None),
        ({"observations": ["spalling"]}, None),
        ({"state": "loaded"}, None),
        ({"at_least": True}, None),
        ({"width_mm": 15}, None),
    ],
)
def test_no_repair_advice_outlives_its_range(member, gauge, typed, action):
    typed = {"width_mm": 1, "angle_deg": 90, "spacing_mm": 150, "cause": "earthquake"} | typed
    results = gauge(member("hinge_beam"), **typed)
    assert results["strain_capacity"]["action"] == action
    assert ("Epoxy" in shown_text(results)) == (action == "inject")


def test_a_crack_beyond_the_charts_last_width_gives_only_a_bound(member, gauge):
    chart = card(gauge(member("bent_cap"), width_mm=5, angle_deg=40), "shear_chart")
    assert (chart.value, chart.interval) == ("at most 20 %", None)


def test_corrosion_in_service_gets_condition_states_only(member, gauge):
    results = gauge(member("bent_cap"), width_mm=0.1, angle_deg=90, observations=["spalling", "rust_staining"])
    assert headline(results) == "AASHTO condition state 3 (poor) from spalling and rust staining."
    assert "Damage level" not in shown_text(results) and results["damage_level"]["level"] == "IV"


def test_the_current_manual_takes_the_place_of_the_old_table(member, gauge):
    results = gauge(member("bent_cap"), width_mm=0.06 * INCH, angle_deg=40)
    assert results["ratings"]["mbei"]["condition_state"] == 3
    assert "hairline" not in shown_text(results) and "(2010)" not in shown_text(results)


def test_a_prestressed_girder_has_its_own_limits_and_no_shear_percentage(member, gauge):
    results = gauge(member("girder", prestressed=True), width_mm=0.01 * INCH, angle_deg=28)
    assert results["shear_capacity"]["status"] == "not_applicable"
    assert "prestressed" in results["shear_capacity"]["reason"]
    assert (results["ratings"]["mbei"]["condition_state"], summarize(results)["severity"]) == (3, SEVERE)


def test_a_stirrup_ratio_that_the_stirrups_cannot_give_is_refused(member):
    with pytest.raises(MemberError, match=r"transverse\.ratio: contradicts .* two legs give 0\.13 %"):
        member("lab_beam", transverse__spacing="400 mm", transverse__ratio="1 %")


def test_lost_columns_lead_a_buildings_finding(run, cases):
    path = cases / "building_lost_columns.toml"
    text, result = run("building", path).stdout, json.loads(run("building", path, "--json").stdout)
    assert text.startswith("6 columns in storey 1 have no lateral strength left. The gravity load is not checked")
    assert "design acceleration" not in text and "92 %" not in text
    assert (result["status"], result["lost_columns"], result["residual_ratio_class"]) == (
        "outside_range",
        6,
        "moderate",
    )
    assert result["residual_ratio_pct"] == approx(100 * 14 * 179 * 0.95 / (14 * 179 + 6 * 234), abs=0.3)


@pytest.mark.parametrize(
    ("name", "typed", "cause"),
    [
        ("bent_cap", {}, "service"),
        ("bent_cap", {"state": "residual"}, "earthquake"),
        ("bent_cap", {"state": "residual", "cause": "service"}, "service"),
        ("column", {}, "earthquake"),
        ("column", {"state": "loaded"}, "service"),
        ("wall", {}, "earthquake"),
        (None, {}, "service"),
    ],
)
def test_the_cause_follows_the_member_and_the_state_and_is_stated(member, gauge, name, typed, cause):
    results = gauge(name and member(name), width_mm=1, angle_deg=40, **typed)
    summary = summarize(results)
    assert summary["cause"] == cause and cause in summary["cause_note"]
    assert ("assumed" in summary["cause_note"]) == ("cause" not in typed)
    assert ("damage_level" in [each.key for each in cards(results)]) == (cause == "earthquake")
    assert results["damage_level"]["level"] == "III"


def test_the_command_prints_one_cause(run, examples):
    typed = ("assess", "--member", examples / "bent_cap.toml", "--width", "0.05in", "--angle", "40")
    service, earthquake = run(*typed).stdout, run(*typed, "--cause", "earthquake").stdout
    assert "Assessed for damage in service" in service and "Damage level" in earthquake
    assert not any(word in service.casefold() for word in ("earthquake", "damage level", "drift", "strain capacity"))


def test_the_headline_says_when_the_worst_crack_feeds_no_method(member, gauge):
    summary = summarize(gauge(member("bent_cap"), width_mm=1, angle_deg=4))
    assert summary["headline"].endswith("no capacity method applies to the widest crack.")
    assert severity_text(summary) == "at least moderate"


def test_the_headline_says_when_a_number_rests_on_a_much_finer_crack(member):
    results = assess(member("lab_beam"), Readings(widest=Reading(1.8), diagonal=Reading(0.15), angle_deg=40))
    assert MuchFinerCrack("residual shear capacity").clause() in headline_clauses(results)
    assert "12 times finer" in card(results, "shear_capacity").cautions[0]


@pytest.mark.parametrize("cause", ["service", "earthquake"])
def test_a_fine_crack_says_nothing_mild_about_wider_unmeasured_ones(cause):
    fine, wide = (
        summarize(assess(None, Readings(widest=Reading(mm), unmeasured=True, cause=cause))) for mm in (0.1, 1.5)
    )
    assert (fine["severity"], fine["headline"]) == (0, "Not assessed: wider cracks were seen but not measured.")
    assert severity_text(wide) == "at least moderate"


def test_a_severe_class_is_not_hidden_behind_a_milder_verdict(gauge):
    results = gauge(None, width_mm=0.1)
    summary = summarize(results, "severe")
    assert severity_text(summary) == "at least slight" and "class is severe" in summary["cautions"][0]
    assert summary["rank"] > summarize(gauge(None, width_mm=1.9))["rank"]
    assert summarize(results, "moderate") == summarize(results)
    assert summarize(assess(None, Readings()), "moderate")["rank"] == MODERATE


@pytest.mark.parametrize(("size", "state"), [(100, 2), (200, 3), (None, 3)])
def test_a_spall_found_in_the_photograph_is_marked_and_rated_by_its_size(size, state):
    results = assess(None, Readings(found=("spalling",), spall_mm=size))
    assert results["ratings"]["mbei"]["condition_state"] == state
    assert "from spalling found in the photograph" in headline(results)


def test_a_width_beyond_the_gauge_is_a_lower_bound(run, cases):
    assert "the width is only a lower bound" in " ".join(run("assess", "--width", ">5mm").stdout.split())
    survey = json.loads(run("assess", "--survey", cases / "survey_over_gauge.csv", "--json", status=1).stdout)
    worst = max((row for row in survey["rows"] if row["summary"]), key=lambda row: row["summary"]["rank"])
    assert (worst["assessments"]["ratings"]["width_mm"], severity_text(worst["summary"])) == (5, "at least severe")
    text = " ".join(run("assess", "--survey", cases / "survey_over_gauge.csv", status=1).stdout.split())
    assert "could not be read and may be worse" in text


def test_a_surveys_second_block_has_its_own_unit(run, cases, tmp_path):
    rows = json.loads(run("assess", "--survey", cases / "survey_two_blocks.csv", "--json", "-o", "out.csv").stdout)[
        "rows"
    ]
    assert max(row["assessments"]["ratings"]["width_mm"] for row in rows) == approx(0.125 * INCH)
    assert "0.125 in" in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_a_survey_with_an_open_quote_loses_no_row(run, cases):
    assert "line" in run("assess", "--survey", cases / "survey_open_quote.csv", status=2).stderr


def test_severity_against_the_load_level_of_the_tests():
    found = verdicts()
    failing = [severity for _, load, severity in found if load >= 90]
    light = [severity for specimen, load, severity in found if load < 40 and specimen.member.transverse]
    assert (len(failing), len(light)) == (58, 20)
    assert sum(severity < SEVERE for severity in failing) <= 2
    assert sum(severity >= SEVERE for severity in light) <= 1

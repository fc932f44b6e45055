import random
from dataclasses import asdict
from itertools import pairwise

import pytest
from pytest import approx

from benchmarks.shear import random_member
from crackvision.structural import Reading, Readings, assess
from crackvision.structural.member import Bars
from crackvision.structural.method import Notes
from crackvision.structural.methods.shear_capacity import shear_capacity
from crackvision.structural.methods.shear_chart import chart_load
from crackvision.structural.methods.spacing import code_spacings
from crackvision.structural.shear.continuum import deluce_spacing
from crackvision.structural.shear.intervals import GROUPS, band
from crackvision.structural.shear.response import response, web_of
from crackvision.structural.vcmed.specimens import specimens
from crackvision.structural.vcmed.validation import accuracy, coverage_pct, fit_bands, predictions
from crackvision.units import MPA_PER_PSI


def test_appendix_c(member):
    web, spacing = web_of(member("bent_cap"), 40)
    state = web.solve(1.27 / spacing)
    assert spacing / 25.4 == approx(14.95, abs=0.005)
    assert (state.eps_2, state.gamma_12) == approx((-0.2435e-3, 0.555e-3), rel=0.003)
    assert state.sigma_y / state.tau_xy == approx(-0.211, abs=0.001)
    assert state.tau_xy / MPA_PER_PSI == approx(442, abs=0.5)


@pytest.mark.parametrize(("angle", "residual"), [(30, 30), (40, 34), (50, 29)])
def test_the_bent_caps_residual_capacity(member, gauge, angle, residual):
    result = gauge(member("bent_cap"), width_mm=1.27, angle_deg=angle)["shear_capacity"]
    assert (result["status"], result["residual_capacity_pct"]) == ("ok", approx(residual, abs=0.6))
    assert result["interval_pct"][0] < residual - 10 < residual + 10 < result["interval_pct"][1]


def test_peak_failure_width_and_critical_width(member, gauge):
    cap = member("bent_cap")
    result = assess(cap, Readings.from_gauge(width_mm=1.27, angle_deg=40), target_residual_pct=50)["shear_capacity"]
    assert result["shear_stress_mpa"] / MPA_PER_PSI == approx(442, abs=0.5)
    assert result["peak_shear_stress_mpa"] / MPA_PER_PSI == approx(671, abs=1)
    for key, residual in (("critical_width_mm", 50), ("failure_width_mm", 0)):
        there = gauge(cap, width_mm=result[key], angle_deg=40)["shear_capacity"]
        assert there["residual_capacity_pct"] == approx(residual, abs=0.01)
    assert "wider than" in gauge(cap, width_mm=9, angle_deg=40)["shear_capacity"]["warnings"][0]


def test_the_limiting_widths_come_with_their_low_ends(member, gauge):
    cap = member("bent_cap")
    result = gauge(cap, width_mm=1.27, angle_deg=40)["shear_capacity"]
    for name, residual in (("critical", 30), ("failure", 0)):
        low = result[f"{name}_width_low_mm"]
        before, there = (gauge(cap, width_mm=w, angle_deg=40)["shear_capacity"] for w in (0.97 * low, low))
        assert before["interval_pct"][0] > there["interval_pct"][0] == approx(residual, abs=0.01)
        assert low < 0.7 * result[f"{name}_width_mm"]


@pytest.mark.parametrize(
    ("changes", "width", "warning"),
    [
        ({"geometry__shear_span": "98 in"}, 1, "would count as slender"),
        ({"longitudinal__ratio": "0.5 %"}, 1, "yield in bending"),
        ({"geometry": {"depth": "3 m", "effective_depth": "2.8 m", "shear_span": "5 m"}}, 1, "size affects"),
    ],
)
def test_warnings(member, gauge, changes, width, warning):
    found, *_ = gauge(member("bent_cap", **changes), width_mm=width, angle_deg=40)["shear_capacity"]["warnings"]
    assert warning in found


def test_the_same_member_in_si_units_gives_the_same_result(member, gauge):
    web = {"ratio": 0.0025, "bar_diameter": "12,7 mm", "yield_strength": "413.685 N/mm²"}
    sizes = {"width": "508 mm", "depth": "111.76 cm", "effective_depth": "1.016 m", "shear_span": "2032 mm"}
    metric = member(
        "bent_cap",
        geometry=sizes | {"bearing_lengths": "304.8 mm"},
        concrete={"strength": "27.579 MPa", "aggregate_size": "25.4 mm"},
        longitudinal=web | {"ratio": 0.015, "bar_diameter": "35.814 mm"},
        transverse=web,
        skin=web,
    )
    si, us = (gauge(each, width_mm=1.27, angle_deg=40)["shear_capacity"] for each in (metric, member("bent_cap")))
    for key in ("residual_capacity_pct", "interval_pct", "shear_stress_mpa", "crack_spacing_mm", "failure_width_mm"):
        assert si[key] == approx(us[key], rel=1e-4)


def test_equation_4_34_develops_the_clamping_by_a_quarter_of_yield(member):
    web, _ = web_of(member("bent_cap"), 40)
    for opening in (1e-4, 3e-4, 3e-3):
        state = web.solve(opening)
        along = state.eps_1 + state.eps_2 - state.eps_y
        share = min(2 * along / (0.25 * web.along[0].yield_strain), 1)
        assert state.sigma_y / state.tau_xy == approx(-0.211 * share, abs=0.001)
        assert (share < 1) == (opening < 1e-3)


def test_an_unknown_angle_is_bracketed(member, gauge):
    result = gauge(member("bent_cap"), width_mm=1.27)["shear_capacity"]
    assert [(c["angle_deg"], round(c["residual_capacity_pct"])) for c in result["curves"]] == [
        (30, 30),
        (40, 34),
        (50, 29),
    ]
    assert not result["angle_measured"]


def test_a_shallow_angle_is_raised_to_fit_the_span(member):
    assert response(member("bent_cap"), 22).angle_deg == approx(27.9, abs=0.05)  # atan(36 / 68)


def test_an_uncertain_width_widens_the_interval(member):
    exact, blurred = (
        assess(member("bent_cap"), Readings(diagonal=Reading(0.8, interval), angle_deg=40))["shear_capacity"]
        for interval in (None, (0.4, 1.2))
    )
    assert blurred["interval_pct"][0] < exact["interval_pct"][0] - 2
    assert blurred["interval_pct"][1] > exact["interval_pct"][1] + 2


@pytest.mark.parametrize(
    ("changes", "typed", "status", "reason"),
    [
        ({}, {"angle_deg": 51}, "outside_range", "steeper"),
        ({}, {"angle_deg": 71}, "not_applicable", "flexural"),
        ({}, {"angle_deg": 12}, "outside_range", "flatter"),
        ({"prestressed": True}, {}, "not_applicable", "prestressed"),
        ({}, {"width_mm": 0}, "not_applicable", "zero"),
        ({"geometry__shear_span": None}, {}, "not_applicable", "geometry.shear_span"),
        ({"transverse": None}, {}, "not_applicable", "no stirrups"),
        ({"transverse__ratio": "0 %"}, {}, "not_applicable", "no stirrups"),
        ({"kind": "column"}, {}, "outside_range", "columns"),
        ({"loading__axial_ratio": 0.1}, {}, "outside_range", "axial load"),
        ({"geometry__shear_span": "30 in"}, {}, "outside_range", "a/d is 0.75"),
        ({"transverse__ratio": "2 %"}, {}, "outside_range", "above 1.1 %"),
        ({}, {"width_mm": 10}, "outside_range", "wider than 6.5 mm"),
        ({}, {"angle_deg": 5}, "not_applicable", "along the bars"),
        ({}, {"state": "residual"}, "outside_range", "understate the damage"),
    ],
)
def test_range(member, gauge, changes, typed, status, reason):
    result = gauge(member("bent_cap", **changes), **{"width_mm": 1, "angle_deg": 40} | typed)["shear_capacity"]
    assert result["status"] == status
    assert reason in result["reason"]
    assert (result["residual_capacity_pct"] is None) == (status == "not_applicable")


def test_a_slender_beam_fails_when_its_stirrups_yield(member, gauge):
    slender = member("bent_cap", geometry__shear_span="120 in")
    result = gauge(slender, width_mm=0.8, angle_deg=40)["shear_capacity"]
    web, spacing = web_of(slender, 40)
    at_failure = web.solve(result["failure_width_mm"] / spacing)
    assert at_failure.eps_y == approx(slender.transverse.yield_strain, rel=0.01)
    assert result["residual_capacity_pct"] < result["published_residual_capacity_pct"] - 10
    assert "Slender" in result["warnings"][0]


def test_random_members_converge_and_capacity_never_rises_with_width():
    rng = random.Random(1)
    for _ in range(60):
        member, angle = random_member(rng), rng.choice([None, rng.uniform(15, 50)])
        results = [
            shear_capacity(member, Readings.from_gauge(width_mm=0.01 * 1.4**step, angle_deg=angle), Notes())
            for step in range(22)
        ]
        assert all(b["residual_capacity_pct"] <= a["residual_capacity_pct"] for a, b in pairwise(results))
        assert all(
            0 <= r["interval_pct"][0] <= r["residual_capacity_pct"] <= r["interval_pct"][1] <= 100 for r in results
        )


def test_continuation_stays_on_the_branch_that_bracketing_finds():
    rng = random.Random(2)
    for _ in range(25):
        member, angle = random_member(rng), rng.uniform(25, 50)
        curve, (web, spacing) = response(member, angle, as_published=True), web_of(member, angle)
        assert web.solve(curve.failure_width_mm / spacing).tau_xy == approx(curve.peak_mpa, rel=1e-4)


def test_the_database_is_whole():
    assert (len(specimens()), sum(len(each.stages) for each in specimens())) == (156, 1186)


def test_category_1_with_measured_angles():
    found = accuracy([p for p in predictions() if p.in_range and p.specimen.category == 1 and p.angle_deg])
    assert (found["stages"], found["mean_ratio"]) == (80, approx(1.07, abs=0.01))
    assert found["mean_error"] <= 6.5
    assert found["cov_pct"] <= 15


def test_category_1_with_assumed_angles():
    found = accuracy([p for p in predictions() if p.in_range and p.specimen.category == 1 and not p.angle_deg])
    assert (found["mean_ratio"], found["cov_pct"], found["mean_error"]) == approx((1.16, 31, 10.0), rel=0.05)


def test_every_test_with_stirrups_is_in_range():
    assert {p.specimen.name for p in predictions() if p.in_range != (p.group != "no_stirrups")} == set()


@pytest.mark.parametrize(
    ("category", "stages", "mean", "cov", "error"), [(2, 53, 1.00, 74, 24.3), (3, 168, 0.76, 20, 18.3)]
)
def test_slender_beams_as_published_and_corrected(category, stages, mean, cov, error):
    published, corrected = (
        accuracy(
            [p for p in predictions(as_published=each) if p.group == "slender" and p.specimen.category == category]
        )
        for each in (True, False)
    )
    assert published["stages"] == stages
    assert published["mean_ratio"] == approx(mean, abs=0.05)
    assert published["cov_pct"] == approx(cov, rel=0.1)
    assert published["mean_error"] == approx(error, rel=0.1)
    assert corrected["mean_error"] < published["mean_error"]
    assert corrected["bias"] > -2 > -10 > published["bias"]


def test_held_out_intervals_cover_every_group_in_range():
    groups = {}
    for p in (p for p in predictions() if p.in_range):
        for key in (p.group, (p.group, bool(p.angle_deg)), (p.specimen.category, bool(p.angle_deg))):
            groups.setdefault(key, []).append(p)
    assert {key: covered for key, chosen in groups.items() if (covered := coverage_pct(chosen)) < 85} == {}


def test_the_shipped_intervals_are_those_of_the_database():
    for group, fitted in fit_bands().items():
        assert all(asdict(band(group))[key] == approx(value, abs=0.11) for key, value in asdict(fitted).items())
    assert fit_bands().keys() == GROUPS.keys()


@pytest.mark.parametrize(
    ("inches", "ratio", "tee", "expected"),
    [
        (0.05, 0.002, False, (60, 15)), (0.03, 0.003, False, (55, 10)), (0.02, 0.005, False, (50, 10)),
        (0.025, 0.0025, False, (41.25, 10)), (0.02, 0.003, True, (50, 15)), (0.03, 0.0045, True, (75, 12.5)),
    ],
)  # fmt: skip
def test_birrcher_and_larson_charts(inches, ratio, tee, expected):
    assert chart_load(width_mm=25.4 * inches, web_ratio=ratio, inverted_tee=tee) == approx(expected)


def test_each_chart_keeps_to_its_members(member, gauge):
    longer = {"geometry__shear_span": "100 in", "transverse__ratio": "0.3 %", "skin__ratio": "0.3 %"}
    cap, tee = (
        gauge(member("bent_cap", kind=k, **longer), width_mm=1)["shear_chart"] for k in ("beam", "inverted_tee")
    )
    assert (cap["status"], tee["status"], tee["chart"]) == ("outside_range", "ok", "Larson et al. (2013)")
    assert gauge(member("bent_cap"), width_mm=2)["shear_chart"]["status"] == "outside_range"


@pytest.mark.parametrize(
    ("ratio", "table_4_1"), [(0.005, (13.10, 14.78, 17.93, 19.96, 11.98)), (0.01, (10.73, 10.45, 13.25, 15.28, 9.64))]
)
def test_spacing_models(ratio, table_4_1):
    diameter = 25.4 * (100 * ratio / 3.14159) ** 0.5  # four bars in the 10 in square
    bars = Bars(ratio, diameter, 420)
    codes = code_spacings(bars=bars, cover_mm=50.8, bar_spacing_mm=6 * 25.4 - diameter, bending=False)
    spacings = [*codes.values(), deluce_spacing([(bars, 1.0)], aggregate_mm=25.4)]
    assert [spacing / 25.4 for spacing in spacings] == approx(table_4_1, abs=0.01)


def test_the_measured_spacing_stands_beside_the_expected(member, gauge):
    result = gauge(member("bent_cap"), width_mm=1, angle_deg=40, spacing_mm=60)["crack_spacing"]
    assert result["diagonal"]["measured_mm"] == 60
    assert result["diagonal"]["expected_mm"]["deluce"] == approx(379.7, abs=0.1)
    assert "closer together" in result["warnings"][0]

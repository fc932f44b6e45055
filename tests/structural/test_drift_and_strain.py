from itertools import pairwise

import pytest
from pytest import approx

from crackvision.structural import Reading, Readings, assess
from crackvision.structural.methods.drift import published_exceedance, spalling_drift_pct
from crackvision.structural.methods.strain_capacity import (
    action_for,
    ageing_factor,
    bond_factor,
    fatigue_life_cycles,
    mean_strain_fraction,
    residual_width_fraction,
)
from crackvision.structural.section import moment_curvature, nominal_moment, section_of


@pytest.mark.parametrize(("axial", "width", "drift"), [(0.013, 5.2, 2.37), (0.027, 4.1, 2.10)])
def test_marders_specimens(member, gauge, axial, width, drift):
    result = gauge(member("column", loading__axial_ratio=axial), total_width_mm=width)["drift"]
    assert (result["status"], result["max_drift_pct"]) == ("ok", approx(drift, abs=0.005))
    assert result["interval_pct"][0] < 2.17 < result["interval_pct"][1]


@pytest.mark.parametrize(("diameter", "length"), [(13, 240.1), (18, 286.3), (23, 332.5)])
def test_hinge_length(member, diameter, length):
    assert member("column", longitudinal__bar_diameter=f"{diameter} mm").hinge_length_mm == approx(length, abs=0.05)


@pytest.mark.parametrize(("axial", "drift"), [(0.1, 1.84), (0.6, 0.89)])
def test_equation_8(axial, drift):
    assert spalling_drift_pct(axial_ratio=axial) == approx(drift, abs=0.005)


def test_equation_9_is_reported_but_decisions_follow_equation_6(member, gauge):
    result = gauge(member("column", loading__axial_ratio=0.1), total_width_mm=5)["drift"]
    assert result["max_drift_pct"] == approx(2.8, abs=0.05)
    assert (result["exceedance_eq9"]["0.5"], result["exceedance_eq9"]["2"]) == approx((0.46, 0.288), abs=0.005)
    chances = result["exceedance"]
    assert chances["0.5"] >= chances["1"] > 0.99 > chances["2"] > 0.9 > 0.5 > chances["3"] > 0.2
    assert published_exceedance(total_width_mm=40, axial_ratio=0.6)["0.5"] == 1


def test_an_uncertain_width_widens_the_drift_interval(member):
    exact, blurred = (
        assess(member("column"), Readings(flexural_total=Reading(4, each)))["drift"]["interval_pct"]
        for each in (None, (2, 6))
    )
    assert blurred[0] < exact[0] - 0.2 < exact[1] + 0.2 < blurred[1]


def test_spalling_is_a_lower_bound(member, gauge):
    column = member("column", loading__axial_ratio=0.1)
    alone, narrow, wide = (gauge(column, total_width_mm=w, observations=["spalling"])["drift"] for w in (None, 1, 5))
    assert (alone["lower_bound"], alone["status"]) == (True, "outside_range")
    assert [each["max_drift_pct"] for each in (alone, narrow, wide)] == approx([1.84, 1.84, 2.81], abs=0.005)


@pytest.mark.parametrize(
    ("changes", "typed", "status", "reason"),
    [
        ({}, {"total_width_mm": 0}, "not_applicable", "zero"),
        ({"loading": None}, {}, "not_applicable", "loading.axial_ratio"),
        ({}, {"total_width_mm": 0.1}, "outside_range", "constant term"),
        ({}, {"total_width_mm": 9}, "outside_range", "up to 4 %"),
        ({"loading__axial_ratio": 0.7}, {}, "outside_range", "0.013 to 0.6"),
        ({"geometry__shear_span": "500 mm"}, {}, "outside_range", "weaker in shear"),
        ({}, {"width_mm": 3, "angle_deg": 40}, "outside_range", "shear dominates"),
        ({}, {"state": "loaded"}, "outside_range", "residual widths"),
    ],
)
def test_drift_range(member, gauge, changes, typed, status, reason):
    result = gauge(member("column", **changes), **{"total_width_mm": 2} | typed)["drift"]
    assert result["status"] == status
    assert reason in result["reason"]


def test_a_sum_below_the_widest_crack_is_queried(member, gauge):
    assert (
        "less than the widest"
        in gauge(member("column"), width_mm=3, angle_deg=90, total_width_mm=1)["drift"]["warnings"][0]
    )


def test_the_simulated_drift_stands_beside_equation_6(member, gauge):
    results = gauge(member("column"), total_width_mm=4)
    assert results["simulated_drift"]["curve"] == "shipped"
    assert results["simulated_drift"]["max_drift_pct"] == approx(results["drift"]["max_drift_pct"], rel=0.25)


def test_cuevas_table_4(member, gauge):
    result = gauge(member("beam"), width_mm=4, spacing_mm=150, angle_deg=90)["strain_capacity"]
    axis = result["neutral_axis_mm"]
    assert result["status"] == "ok"
    assert (700 - axis) / (640 - axis) == approx(1.12, abs=0.02)
    assert result["peak_strain"] == approx(0.03, abs=0.001)
    assert result["residual_strain"] == approx(0.17, abs=0.003)
    assert result["residual_strain_capacity_pct"] == approx(85, abs=1.5)
    assert result["curvature_ductility"] == approx(14.5, rel=0.15)


def test_section_analysis_against_hand_calculations(member):
    section = section_of(member("beam", longitudinal__compression_ratio=0))
    force = 0.0123 * 400 * 640 * 320
    assert nominal_moment(section) == approx(force * (640 - force / (0.85 * 40 * 400) / 2), rel=1e-4)
    ratio = 0.0123 * 200_000 / 38_000  # the parabola's secant modulus at this stress
    cracked_axis = 640 * ((ratio**2 + 2 * ratio) ** 0.5 - ratio)
    first_yield = moment_curvature(section)[0]
    assert first_yield.neutral_axis_mm == approx(cracked_axis, rel=0.04)
    assert first_yield.moment_nmm == approx(force * (640 - cracked_axis / 3), rel=0.01)


def test_the_strain_equations():
    assert bond_factor(spacing_mm=300, bar_diameter_mm=16, concrete_mpa=33, yield_mpa=300) == approx(2.539, abs=0.002)
    shares = [mean_strain_fraction(peak_strain=0.03, bond=bond, lightly_reinforced=False) for bond in (1, 2.5, 5)]
    assert shares == approx([1, 0.8048, 0.6], abs=1e-4)
    shares = [
        residual_width_fraction(peak_strain=e, axial_ratio=n)
        for e, n in ((0.01, 0), (0.025, 0), (0.09, 0), (0.004, 0.1))
    ]
    assert shares == approx([0.474, 0.764, 1, 0], abs=1e-3)  # at 0.025, Grade 500's Eq. 13 would pass 1
    assert fatigue_life_cycles(plastic_strain=0.04) == approx(2)
    assert [action_for(used) for used in (14.9, 15, 29.9, 30)] == ["inject", "strengthen", "strengthen", "rebuild"]


@pytest.mark.parametrize(
    ("strain", "aged"), [(0.02, 0.142), (0.04, 0.103), (0.06, 0.081), (0.08, 0.067), (0.15, 0.067)]
)
def test_ageing_follows_table_2_and_never_turns_upward(strain, aged):
    assert 0.2 * ageing_factor(peak_strain=strain) == approx(aged, abs=0.005)


def test_ageing_applies_only_to_steel_that_is_prone_to_it(member, gauge):
    stable, prone = (
        gauge(member("beam", longitudinal__strain_ageing=each), width_mm=4, spacing_mm=150)["strain_capacity"]
        for each in (False, True)
    )
    assert prone["residual_strain_capacity_pct"] == stable["aged"]["residual_strain_capacity_pct"] == approx(46, abs=2)


@pytest.mark.parametrize("changes", [{}, {"longitudinal__strain_ageing": True, "loading__axial_ratio": 0.1}])
def test_strain_capacity_never_rises_with_width(member, gauge, changes):
    results = [
        gauge(member("beam", **changes), width_mm=0.02 * 1.5**n, spacing_mm=150, angle_deg=90) for n in range(21)
    ]
    left = [result["strain_capacity"]["residual_strain_capacity_pct"] for result in results]
    assert all(after <= before for before, after in pairwise(left))
    assert left[0] > 80 > left[-1] == 0


@pytest.mark.parametrize(
    ("changes", "typed", "status", "reason"),
    [
        ({}, {"spacing_mm": None}, "not_applicable", "the spacing"),
        ({}, {"angle_deg": 40}, "not_applicable", "flexural crack"),
        ({"loading__axial_ratio": 0.2}, {}, "outside_range", "up to 0.10"),
        ({"loading__cycles": 3}, {}, "outside_range", "fatigue life"),
        ({}, {"width_mm": 0.02}, "outside_range", "yielded"),
        ({}, {"width_mm": 12}, "outside_range", "above 0.05"),
        ({}, {"observations": ["buckled_bars"]}, "outside_range", "buckled"),
    ],
)
def test_strain_range(member, gauge, changes, typed, status, reason):
    result = gauge(member("beam", **changes), **{"width_mm": 4, "spacing_mm": 150} | typed)["strain_capacity"]
    assert result["status"] == status
    assert reason in result["reason"]


def test_one_gauge_reading_gives_a_drift(member, gauge):
    column = member("column")
    count = 1 + column.hinge_length_mm / 120
    one = gauge(column, width_mm=1, angle_deg=90, spacing_mm=120)["drift"]
    summed = gauge(column, total_width_mm=count)["drift"]
    assert (one["crack_count"], one["max_drift_pct"]) == approx((count, summed["max_drift_pct"]), rel=1e-5)
    assert one["interval_pct"][0] < 0.8 * summed["interval_pct"][0]  # the other cracks may be far finer
    assert 1.5 < gauge(column, width_mm=1, angle_deg=90)["drift"]["crack_count"] < 4


def test_chius_ratios_relate_peak_and_residual_widths(member, gauge):
    assert gauge(None, width_mm=1, angle_deg=90, state="residual")["damage_level"]["peak_width_mm"] == 2
    assert gauge(None, width_mm=1.5, angle_deg=40, state="loaded")["damage_level"]["residual_width_mm"] == 1
    residual = gauge(member("bent_cap"), width_mm=1, angle_deg=40, state="residual")["shear_capacity"]
    loaded = gauge(member("bent_cap"), width_mm=1.5, angle_deg=40)["shear_capacity"]
    assert residual["capacity_at_peak_width_pct"] == loaded["residual_capacity_pct"]

from itertools import pairwise

import pytest
from pytest import approx

from benchmarks import column_drift
from crackvision.structural import Reading, Readings, assess
from crackvision.structural.methods.column_capacity import (
    DRIFT_SCATTER,
    damaged_backbone,
    intact_backbone,
    remaining_sway_mm,
)
from crackvision.structural.methods.damage_level import LEVELS, chiu_factors, ito_factors, jbdpa_factor, level_of
from crackvision.structural.methods.ratings import aashto_state, iaea_grade, iaea_severity, veletzos_level
from crackvision.structural.section import axial_failure_drift, concrete_shear, failure_mode, shear_failure_drift

KGF_CM2 = 0.0980665


@pytest.mark.parametrize(
    ("width", "seen", "level"),
    [
        (0.19, [], "I"), (0.2, [], "II"), (0.99, [], "II"), (1, [], "III"), (2, [], "III"), (2.01, [], "IV"),
        (0.1, ["crushing"], "III"), (0.1, ["exposed_bars"], "IV"), (0.1, ["buckled_bars"], "V"),
        (3, ["crushing"], "IV"), (0.1, ["efflorescence"], "I"),
    ],
)  # fmt: skip
def test_levels(width, seen, level):
    assert level_of(width, seen) == level


@pytest.mark.parametrize(
    ("level", "table_13"),
    [
        ("I", (0.95, 1, 1, 0.95, 1, 1, 0.95, 1, 1)),
        ("II", (0.75, 1, 0.8, 0.7, 1, 0.8, 0.6, 1, 0.8)),
        ("III", (0.5, 1, 0.7, 0.4, 1, 0.7, 0.3, 1, 0.7)),
        ("IV", (0.1, 0.6, 0.5, 0.1, 0.6, 0.5, 0, 0, 0)),
        ("V", (0,) * 9),
    ],
)
def test_chius_factors(level, table_13):
    assert sum((chiu_factors(level, mode) for mode in ("flexure", "flexure_shear", "shear")), ()) == table_13


def test_jbdpa_and_ito_factors():
    table_2 = [(mode, element) for element in ("column", "wall", "beam") for mode in ("shear", "flexure")]
    assert [jbdpa_factor("IV", *cell) for cell in table_2] == [0, 0.2, 0, 0.1, 0.1, 0.2]
    assert ito_factors("IV", "shear") == {"strength": 0.4, "deformation": 0.7, "damping": 0.5}
    assert ito_factors("II", "flexure") == {"strength": 1, "deformation": 0.95, "damping": 0.8}


def test_the_level_needs_no_member_and_carries_the_widths_interval():
    result = assess(None, Readings(widest=Reading(0.9, (0.7, 1.1), "photo")))["damage_level"]
    assert (result["status"], result["level"], result["interval"]) == ("ok", "II", ["II", "III"])
    assert (result["eta_energy"], result["eta_strength"], result["eta_stiffness"]) == (0.6, 1, 0.8)


def test_an_observation_alone_gives_a_level():
    result = assess(None, Readings(observations=("crushing",), absent="No scale."))["damage_level"]
    assert (result["level"], result["interval"], len(result["raised_by"])) == ("III", ["III", "IV"], 1)


def test_equations_5_and_8_agree_with_their_printed_form_in_kgf_and_cm():
    printed = 0.5 * (1 + 60 / 140) * 280**0.5 * 40 * 36 * 9.80665
    converted = concrete_shear(axial_mpa=60 * KGF_CM2, concrete_mpa=280 * KGF_CM2, width_mm=400, effective_depth_mm=360)
    assert converted == approx(printed, rel=0.005)
    drift = shear_failure_drift(tie_ratio=0.002, shear_mpa=20 * KGF_CM2, concrete_mpa=280 * KGF_CM2, axial_ratio=0.2)
    assert drift == approx(0.03 + 0.008 - 20 / 280**0.5 / 133 - 0.005, rel=0.02)
    assert shear_failure_drift(tie_ratio=0, shear_mpa=9, concrete_mpa=25, axial_ratio=0.6) == 0.01


def test_equation_6():
    assert axial_failure_drift(axial_n=1e6, tie_force_n=2e5) == approx(0.04 * 5.5989 / (2.1445 + 5 / 2.1445), rel=1e-3)


def test_the_failure_mode_follows_the_strengths_unless_it_is_stated(member):
    modes = [failure_mode(member("column", geometry__shear_span=span)) for span in ("1.5 m", "1 m", "0.6 m")]
    assert modes == ["flexure", "flexure_shear", "shear"]
    assert failure_mode(member("column", failure_mode="Flexure-shear")) == "flexure_shear"
    assert failure_mode(member("column", transverse=None)) is None


@pytest.mark.parametrize("level", ["I", "II", "III"])
def test_the_damaged_backbone_holds_the_reduced_energy_and_stiffness(member, level):
    intact, factors = intact_backbone(member("column")), chiu_factors(level, "flexure")
    damaged = damaged_backbone(intact, factors)
    before, after = (each.strength_n * (2 * each.shear_mm - each.yield_mm) for each in (intact, damaged))
    assert after / before == approx(factors.energy)
    assert damaged.stiffness_n_mm / intact.stiffness_n_mm == approx(factors.stiffness)
    assert damaged.axial_mm - damaged.shear_mm == approx(intact.axial_mm - intact.shear_mm)


def test_heavy_damage_makes_a_ductile_column_brittle(member, gauge):
    result = gauge(member("column"), width_mm=2.5)["column_capacity"]
    assert (result["intact"]["failure_mode"], result["damaged"]["failure_mode"]) == ("flexure", "shear")
    assert max(result["damaged"]["shear_kn"]) == approx(0.6 * max(result["intact"]["shear_kn"]), rel=1e-4)


@pytest.mark.parametrize("changes", [{}, {"geometry__shear_span": "0.6 m"}, {"transverse__ratio": 0}])
def test_remaining_drift_never_rises_with_the_level(member, changes):
    intact = intact_backbone(member("column", **changes))
    sways = [intact.capacity_mm, *(remaining_sway_mm(intact, level) for level in LEVELS)]
    assert all(after <= before for before, after in pairwise(sways))
    assert sways[-2] >= sways[-1] == 0 < sways[3]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"geometry__shear_span": "0.6 m", "failure_mode": "flexure"}, "by its strengths it fails in shear"),
        ({"concrete__strength": "80 MPa"}, "stronger than 50 MPa"),
    ],
)
def test_column_warnings(member, gauge, changes, warning):
    assert warning in gauge(member("column", **changes), width_mm=0.1)["column_capacity"]["warnings"][0]


def test_residual_drift(member, gauge):
    def residual(**typed):
        return gauge(member("column"), **typed)["column_capacity"]["residual_drift_pct"]

    assert residual(width_mm=1, angle_deg=90) == approx(100 * 2 / 320)
    assert residual(width_mm=1, angle_deg=45, total_width_mm=3) == approx(100 * (3 / 320 + 4 * 0.7071 / 3000), rel=1e-4)


def test_drift_capacity_on_the_aci_369_columns(shared):
    tests = column_drift.read_tests(shared / "data" / "aci369_rectangular_columns.csv")
    _, converted, printed = column_drift.equation_5_ratios(tests)
    assert (converted, printed) == approx((1.08, 0.85), abs=0.015)
    for mode, chosen in column_drift.by_mode(tests).items():
        assert DRIFT_SCATTER[mode] == approx(column_drift.scatter(chosen), abs=0.011)


def test_aashto_condition_states():
    assert [aashto_state(width_mm=25.4 * inches) for inches in (0.062, 0.0625, 0.125, 0.126)] == [1, 2, 2, 3]
    assert [aashto_state(width_mm=0.1, spacing_mm=25.4 * inches) for inches in (37, 36, 12, 11)] == [1, 2, 2, 3]
    seen = ("efflorescence", "exposed_bars", "buckled_bars")
    assert [aashto_state(width_mm=0.1, observations=[each]) for each in seen] == [2, 3, 4]


def test_iaea_tables():
    assert [iaea_severity(width_mm=mm, indoor=False) for mm in (0.04, 0.05, 0.5, 0.6)] == ["I", "II", "II", "III"]
    assert [iaea_severity(width_mm=mm, indoor=True) for mm in (0.19, 0.2, 1.0, 1.1)] == ["I", "II", "II", "III"]
    assert [iaea_grade(extent="main_bars", amount=n) for n in (0, 1, 2, 3)] == ["I", "II", "II", "III"]
    assert [iaea_grade(extent="other", amount=n) for n in (4, 5, 9, 10)] == ["I", "II", "II", "III"]


def test_veletzos_tables():
    assert [veletzos_level(width_mm=25.4 * inches) for inches in (0.004, 0.008, 0.04, 0.08, 0.09)] == [1, 2, 3, 3, 4]
    assert veletzos_level(width_mm=0.3, diagonal_mm=0.3) == 3
    assert veletzos_level(width_mm=0.3, observations=["crushing"]) == 4
    assert veletzos_level(width_mm=0.3, observations=["buckled_bars"]) == 5

"""Closed forms on an elastic–plastic oscillator: yield at 100 kN and 10 mm, failure at 80 mm."""

import math

import numpy as np
import pytest

from benchmarks.damage_indices import CAPACITY, closed_forms, computed, elastic_plastic
from crackvision.errors import InputError
from crackvision.structural import damage_indices as indices


@pytest.mark.parametrize(("ductility", "cycles"), [(2, 1), (4, 3), (7, 2)])
def test_full_cycles_match_the_closed_forms(ductility, cycles):
    assert computed(ductility, cycles) == pytest.approx(closed_forms(ductility, cycles), rel=1e-9)


def test_one_push_and_release_by_hand():
    history = *elastic_plastic([40, 30]), CAPACITY
    energy = 0.25 * 30 / 80
    assert indices.park_ang(*history) == pytest.approx(40 / 80 + energy)
    assert indices.kunnath_reinhorn_lobo(*history) == pytest.approx(30 / 70 + energy)
    assert indices.chung_meyer_shinozuka(*history, modifiers=(2, 5)) == pytest.approx(2 * (30 / 70) ** 2)


def test_a_push_to_ultimate_is_failure():
    history = *elastic_plastic([-80]), CAPACITY
    assert indices.park_ang(*history, beta=0) == pytest.approx(1)
    assert indices.kunnath_reinhorn_lobo(*history, beta=0) == pytest.approx(1)
    assert indices.chung_meyer_shinozuka(*history) == pytest.approx(1)
    assert indices.history_softening(*history)[1] is None


def test_elastic_cycles_leave_only_park_and_angs_displacement_term():
    history = *elastic_plastic([8, -8, 8, 3]), CAPACITY
    assert indices.park_ang(*history) == pytest.approx(0.1)
    assert indices.kunnath_reinhorn_lobo(*history) == pytest.approx(0, abs=1e-12)
    assert indices.chung_meyer_shinozuka(*history) == 0
    assert indices.history_softening(*history) == pytest.approx((0, 0), abs=1e-12)


def test_the_weaker_direction_governs():
    brittle = indices.Capacity(yield_force=100e3, yield_deformation=10, ultimate_deformation=40)
    assert indices.park_ang(*elastic_plastic([30, -20]), CAPACITY, negative=brittle, beta=0) == pytest.approx(0.5)


def test_a_softened_spring_has_lost_half_its_frequency():
    travel, _ = elastic_plastic([20, -20, 0])
    assert indices.history_softening(travel, travel * CAPACITY.stiffness / 4, CAPACITY) == pytest.approx((0.5, 0.5))


def test_softening_from_periods():
    assert indices.maximum_softening(0.5, [0.6, 2.0, 1.0]) == 0.75
    assert indices.final_softening(0.5, 1.0) == 0.5
    assert indices.final_softening(0.5, 1.0, squared=True) == 0.75


def test_a_load_cells_noise_makes_no_cycles():
    travel, force = elastic_plastic([40, -40, 40, -40, 0])
    noisy = force + np.random.default_rng(0).normal(0, 1e3, len(force))
    clean = indices.chung_meyer_shinozuka(travel, force, CAPACITY)
    assert indices.chung_meyer_shinozuka(travel, noisy, CAPACITY) == pytest.approx(clean, rel=0.02)


@pytest.mark.parametrize(("travel", "force"), [([0], [0]), ([0, 1], [0]), ([0, math.nan], [0, 1])])
def test_a_broken_history_is_refused(travel, force):
    with pytest.raises(InputError, match="at least two finite"):
        indices.park_ang(travel, force, CAPACITY)


LIMITS = ("--yield-force", "100kN", "--yield-displacement", "1cm", "--ultimate-displacement", "80mm")


def test_the_command_reads_a_measured_history(cli, tmp_path):
    path = tmp_path / "test.csv"
    path.write_text("Specimen 3\n\nDisplacement (cm);Load (kN)\n0;0\n1,0;100\n4;100\n3;0\n")
    found = cli("simulate", "indices", path, *LIMITS, "--beta", "0.1", "--modifiers", "2", "1", "--json")["indices"]
    assert found["park_ang"] == pytest.approx(0.5 + 0.1 * 30 / 80)
    assert found["chung_meyer_shinozuka"] == pytest.approx(2 * (30 / 70) ** 2, rel=1e-5)
    assert "0.594" in cli("simulate", "indices", path, *LIMITS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("displacement,force\n0,0\n1,1\n", "has no unit"),
        ("displacement (mm),force (kN)\n0,0\n10,100000\n", "Check their units"),
        ("displacement (mm),force (kN)\n0,0\n10,-100\n", "Reverse the sign"),
        ("displacement (mm),force (kN)\n0,0\n10,\n", "row 3"),
    ],
)
def test_the_command_refuses_a_doubtful_history(cli, tmp_path, text, cause):
    (tmp_path / "test.csv").write_text(text)
    assert cause in cli("simulate", "indices", tmp_path / "test.csv", *LIMITS, status=2)


@pytest.mark.parametrize(
    ("index", "band"),
    [(0.1, "little or none"), (0.25, "slight"), (0.55, "minor to severe"), (0.9, "failure"), (1.1, "collapse")],
)
def test_the_bands_of_park_and_ang(index, band):
    assert indices.park_ang_band(index) == band

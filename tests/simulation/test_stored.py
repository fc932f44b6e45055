"""What assessments read: the shipped table, and the `[simulation]` table of a member file."""

import copy
import itertools
import subprocess
import sys
from dataclasses import replace

import pytest

from crackvision.errors import CrackvisionError, InputError
from crackvision.simulation import outputs, solver
from crackvision.structural import Readings, assess, headline, load_member, parse_member
from crackvision.structural.member import Member
from crackvision.structural.methods.drift import max_drift_pct
from crackvision.structural.simulated import calibrated_indices, simulated_drift
from crackvision.structural.simulated_tables import parse_simulation
from tests.simulation.helpers import CHECKOUT, FROZEN

STORED = FROZEN / "member_v1.toml"


def shipped(width, axial_ratio, *, width_sd_mm=0.0, **sizes):
    member = Member("column", axial_ratio=axial_ratio, **sizes)
    return simulated_drift(member, total_width_mm=width, width_sd_mm=width_sd_mm)


def changed(table, key, value):
    content = copy.deepcopy(load_member(STORED).content)
    place = content
    for name in table.split("."):
        place = place[name]
    place[key] = value
    return parse_member(content)


@pytest.mark.parametrize(("axial_ratio", "width"), list(itertools.product((0.1, 0.2, 0.25, 0.3), (1, 3, 5))))
def test_the_shipped_table_brackets_eq_6(axial_ratio, width):
    found = shipped(width, axial_ratio)
    assert (found["status"], found["curve"]) == ("ok", "shipped")
    assert found["source"].startswith("Simulation-based")
    low, high = found["interval_pct"]
    assert low < max_drift_pct(total_width_mm=width, axial_ratio=axial_ratio) < high


@pytest.mark.parametrize("axial_ratio", [0, 0.1, 0.33, 0.6, 0.9])
def test_chances_rise_with_width_and_fall_with_the_limit(axial_ratio):
    rows = [list(shipped(width, axial_ratio)["exceedance"].values()) for width in (0, 0.1, 0.5, 1, 2, 4, 8, 30, 900)]
    assert all(row == sorted(row, reverse=True) and row[-1] >= 0.01 and row[0] <= 0.99 for row in rows)
    assert all(list(column) == sorted(column) for column in zip(*rows, strict=True))


def test_a_wide_crack_means_that_small_drifts_were_passed():
    assert shipped(5, 0.1)["exceedance"]["0.5"] == 0.99  # the paper's Eq. 9 gives 0.46


def test_a_doubtful_width_widens_the_interval():
    (low, high), (lower, higher) = (shipped(3, 0.2, width_sd_mm=doubt)["interval_pct"] for doubt in (0, 1))
    assert lower < low < high < higher


@pytest.mark.parametrize(
    ("width", "axial_ratio", "sizes", "reason"),
    [
        (0.05, 0.2, {}, "close cracks"),
        (20, 0.2, {}, "extrapolated"),
        (2, 0.02, {}, "axial ratios"),
        (2, 0.2, {"depth_mm": 900}, "scaled to this member's size"),
        (2, 0.2, {"shear_span_mm": 4000}, "scaled to this member's size"),
    ],
)
def test_the_shipped_table_knows_its_range(width, axial_ratio, sizes, reason):
    found = shipped(width, axial_ratio, **sizes)
    assert found["status"] == "outside_range"
    assert reason in found["reason"]


def test_a_version_1_curve_is_used():
    found = simulated_drift(load_member(STORED), total_width_mm=3)
    assert (found["status"], found["curve"]) == ("ok", "member")
    assert found["median_pct"] == pytest.approx(2, abs=0.01)
    assert found["exceedance"]["2"] == pytest.approx(0.5, abs=0.02)
    low, high = found["interval_pct"]
    assert low < 1.7 and high > 2.3  # the stored 1.8 and 2.2, widened for the model's own error


def test_a_curve_is_dropped_when_the_member_changes_but_not_when_its_units_do():
    assert simulated_drift(changed("geometry", "depth", "15.75 in"), total_width_mm=3)["curve"] == "member"
    found = simulated_drift(changed("loading", "axial_ratio", 0.3), total_width_mm=3)
    assert (found["status"], found["curve"]) == ("outside_range", "shipped")
    assert "another axial ratio" in found["reason"]


@pytest.mark.parametrize(("observations", "drift"), [((), "0.8 %"), (("spalling",), "at least 1.5 %")])
def test_an_own_curve_leads_the_finding_unless_spalling_shows_a_larger_drift(observations, drift):
    readings = Readings.from_gauge(total_width_mm=0.6, observations=observations)
    assert f"aximum drift {drift}" in headline(assess(load_member(STORED), readings))


@pytest.mark.parametrize(("name", "tables"), [(None, {"drift", "damage"}), ("Another column", {"damage"})])
def test_a_second_study_in_a_folder_keeps_the_first_result_for_the_same_member(tmp_path, name, tables):
    member, path = load_member(STORED), tmp_path / outputs.MEMBER_FILE
    plain = {key: value for key, value in member.content.items() if key != "simulation"}
    stored = parse_simulation(member.simulation)
    outputs.write_member(path, plain, "drift", stored.drift)
    outputs.write_member(path, plain | {"name": name or member.name}, "damage", stored.damage)
    assert load_member(path).simulation == {key: member.simulation[key] for key in tables}


def test_a_version_1_calibration_is_used():
    member = load_member(STORED)
    found, doubtful = (calibrated_indices(member, width_mm=2, width_sd_mm=doubt) for doubt in (0, 0.5))
    assert found["status"] == "ok"
    assert found["indices"]["park_ang"]["median"] == pytest.approx(0.4)
    assert found["indices"]["park_ang"]["interval"] == pytest.approx([0.4 - 0.02**0.5, 0.4 + 0.05**0.5])
    assert doubtful["indices"]["park_ang"]["interval"][1] > 0.65
    assert calibrated_indices(replace(member, simulation={}), width_mm=2) is None


@pytest.mark.parametrize(
    ("width", "residual", "reason"),
    [(0.2, True, "begins at 1.00 mm"), (6, True, "ends at 3.00 mm"), (2, False, "under load")],
)
def test_a_calibration_knows_its_range(width, residual, reason):
    found = calibrated_indices(load_member(STORED), width_mm=width, residual=residual)
    assert found["status"] == "outside_range"
    assert reason in found["reason"]


@pytest.mark.parametrize(("source", "warned"), [("fibre strains", True), ("table", False)])
def test_widths_from_fibre_strains_carry_a_warning(source, warned):
    found = assess(changed("simulation.damage", "pairs_from", source), Readings.from_gauge(width_mm=2))
    assert any("fibre strains" in warning for warning in found["damage_indices"]["warnings"]) == warned


def test_a_calibration_of_peak_widths_warns_for_residual_ones():
    assert "too low" in calibrated_indices(changed("simulation.damage", "crack_state", "loaded"), width_mm=2)["reason"]


@pytest.mark.parametrize(
    ("table", "key", "value", "cause"),
    [
        ("simulation.drift", "version", 2, "newer crackvision"),
        ("simulation.damage", "version", 2, "newer crackvision"),
        ("simulation", "drift", "curve.json", "simulation.drift is not as"),
        ("simulation.drift.curve", "widths_mm", [0, 3], "needs 9 drifts"),
        ("simulation.drift.curve", "widths_mm", [0, 3, 3], "must rise"),
        ("simulation.damage", "measures", {}, "a row for each width"),
    ],
)
def test_a_damaged_table_is_refused(table, key, value, cause):
    with pytest.raises(InputError, match=cause):
        changed(table, key, value)


def test_an_assessment_loads_no_solver():
    script = (
        "import sys; from crackvision.structural import *; "
        "found = assess(load_member(sys.argv[1]), Readings.from_gauge(width_mm=2, total_width_mm=3)); "
        "print(found['simulated_drift']['curve'], 'openseespy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, STORED], capture_output=True, check=True, cwd=CHECKOUT)
    assert done.stdout.split() == [b"member", b"False"]


def test_a_missing_solver_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "openseespy", None)
    with pytest.raises(CrackvisionError, match=r"\[simulate\]"), solver.plane_model():
        pytest.fail("the solver should not have loaded")

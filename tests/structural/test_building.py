import json
import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from crackvision import load_result
from crackvision.structural.building.pushover import Spring, damping_factor, first_mode, ground_acceleration, push
from crackvision.structural.methods.column_capacity import Backbone
from crackvision.tables import read_table

FROZEN = Path(__file__).parent / "frozen" / "building-v1.toml"


def spring(strength=1e6, yields=10.0, fails=40.0, weight=2e6):
    return Spring(3000, weight, ((Backbone("flexure", 3000, strength / 2, yields, fails, 2 * fails), 2),))


def test_equation_11_is_continuous():
    def ground(period):
        return ground_acceleration(spectral_g=0.5, period_s=period, corner_period_s=0.6, factor=1.25)

    assert [ground(period) for period in (0, 0.12, 0.1200001, 0.6, 1.2)] == approx([0.5, 0.25, 0.25, 0.25, 0.5])


def test_one_storey_by_hand():
    result = push([spring(fails=20)], 0.6)
    damping = 0.05 + 0.33 * 2 / math.pi * (1 - 10 / 20)
    period = 2 * math.pi * math.sqrt(20 / (0.5 * 9806.65))
    assert period < 0.6
    assert (result.strength_n, result.stiffness_n_mm, result.ultimate.roof_mm) == approx((1e6, 1e5, 20))
    assert result.ultimate.damping == approx(damping)
    assert result.ground_g == approx(0.5 / 2.5 * 2.12 / (3.21 - 0.68 * math.log(100 * damping)))
    assert damping_factor(0.05) == approx(1, abs=0.003)


def test_two_per_cent_drift_ends_a_ductile_pushover():
    assert push([spring(fails=100)], 0.6).ultimate.drift == approx(0.02)


def test_two_equal_storeys_have_the_textbook_mode():
    shape, period = first_mode([spring(), spring()])
    assert shape == approx([0.618, 1], abs=1e-3)
    assert period == approx(2 * math.pi / (0.618 * math.sqrt(1e5 * 9806.65 / 2e6)), rel=1e-3)


def test_a_weak_upper_storey_governs():
    result = push([spring(), spring(strength=3e5, yields=3)], 0.6)
    assert (result.critical_storey, result.strength_n) == (1, approx(3e5 / 0.618, rel=1e-3))
    assert result.ultimate.roof_mm == approx(40 + result.strength_n / 1e5)


def test_a_stored_building_file_still_opens(run):
    result = json.loads(run("building", FROZEN, "--json").stdout)
    assert [column["level"] for column in result["columns"][:6]] == ["I", "II", "II", "III", "IV", None]
    intact = sum(column["count"] * column["strength_kn"] for column in result["columns"] if column["storey"] == 1)
    assert result["before"]["strength_kn"] == approx(intact, rel=1e-4)
    assert result["retained_pct"] == approx({"strength": 88, "stiffness": 89, "ground_acceleration": 55}, abs=1)
    low, high = result["after"]["interval_g"]
    assert low < result["after"]["ground_acceleration_g"] <= high


@pytest.fixture
def hut(tmp_path, examples):
    def write(column, storey='height = "3.4 m"\nweight = "900 kN"'):
        (tmp_path / "column.toml").write_bytes((examples / "column.toml").read_bytes())
        entry = f'member = "column.toml"\n{column}'
        (tmp_path / "hut.toml").write_text(f"[[storeys]]\n{storey}\n[[storeys.columns]]\n{entry}\n")
        return "hut.toml"

    return write


def test_ground_acceleration_falls_with_the_level(run, hut):
    results = [json.loads(run("building", hut(f"count = 4\nlevel = {n}"), "--json").stdout) for n in range(6)]
    retained = [result["retained_pct"]["ground_acceleration"] for result in results]
    assert retained == sorted(retained, reverse=True)
    assert (retained[0], retained[-1]) == (100, 0)
    assert "Storey 1 has no lateral strength" in run("building", "hut.toml", "-o", "none.png").stdout


@pytest.mark.parametrize("count", [1, 6])
def test_losing_a_few_columns_is_never_better_than_damaging_them(run, hut, count):
    def result(level):
        file = hut(f'count = 20\n[[storeys.columns]]\nmember = "column.toml"\ncount = {count}\nlevel = {level}')
        return json.loads(run("building", file, "--json", *(("-o", "curves.svg") if level == 5 else ())).stdout)

    results = [result(level) for level in range(6)]
    accelerations = [each["after"]["ground_acceleration_g"] for each in results]
    assert accelerations == sorted(accelerations, reverse=True)
    assert any("with milder damage" in warning for warning in results[-1]["warnings"])


def test_a_column_outside_the_range_puts_the_building_outside_it(run, hut):
    result = json.loads(run("building", hut('name = "C1"\naxial_ratio = 0.7'), "--json").stdout)
    assert result["status"] == "outside_range"
    assert result["reason"].startswith("C1 (storey 1): The axial ratio is above 0.6")


def test_a_level_from_an_analysed_photograph(run, hut):
    grey, mask = np.full((160, 160), 180, np.uint8), np.zeros((160, 160), np.uint8)
    grey[78:83], mask[80] = 40, 255
    Image.fromarray(grey).save("crack.png")
    Image.fromarray(mask).save("mask.png")
    common = ("analyze", "crack.png", "--mask", "mask.png", "--kind", "photo")
    run(*common, "--mm-per-px", "0.3", "-o", "scaled")
    run(*common, "-o", "bare")
    column = json.loads(run("building", hut('result = "scaled/crack.png"'), "--json").stdout)["columns"][0]
    is_severe = load_result("scaled/crack.png/result.json").damage.shown_label == "severe"
    assert (column["level"], column["level_source"]) == ("IV" if is_severe else "III", "photograph")
    bare = json.loads(run("building", hut('result = "bare/crack.png/result.json"'), "--json").stdout)
    assert bare["lower_bound"], "a class alone gives no exact level"
    run("analyze", "mask.png", "--kind", "drawing", "-o", "drawn")
    assert "no damage level" in run("building", hut('result = "drawn/mask.png"'), status=2).stderr


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ('level = "VI"', "level: 'VI' is not a damage level"),
        ('level = "I"\nwidth = "1 mm"', "give only one of level and width"),
        ("width = 1", "width: 1 has no unit"),
        ("count = 0", "count: 0 is not"),
        ('levle = "I"', "levle: unknown key. Did you mean level?"),
        ('observed = ["rust"]', "observed: 'rust' is not a known observation"),
        ("axial_ratio = 20", "axial_ratio: 20 is not plausible"),
        ('result = "absent"', "result: absent: cannot be read"),
    ],
)
def test_a_wrong_column_is_named(run, hut, column, message):
    assert f"hut.toml: storey 1: column 1: {message}" in run("building", hut(column), status=2).stderr


def test_wrong_storeys_and_newer_files_are_refused(run, hut):
    assert "storey 1: weight is missing" in run("building", hut("", 'height = "3 m"'), status=2).stderr
    assert "longer than the storey" in run("building", hut("", 'height = "2 m"\nweight = "90 tf"'), status=2).stderr
    Path("new.toml").write_text("version = 2\nfloors = 3")
    assert "format 2" in run("building", "new.toml", status=2).stderr


def test_the_example_writes_its_curves_and_report(run, examples):
    assert "below the design acceleration" in run("building", examples / "building.toml", "-o", "report.html").stdout
    assert "Three-storey school" in Path("report.html").read_text(encoding="utf-8")
    run("building", examples / "building.toml", "-o", "curves.csv", "--units", "us")
    rows = read_table("curves.csv", ["state", "base_shear"]).rows
    assert max(row.quantity("base_shear", "force") for row in rows) == approx(3486e3, rel=1e-3)

"""The shipped samples, by the commands that samples.json gives, against their true geometry."""

import json

import pytest
from click.testing import CliRunner

from crackvision.commands import main
from crackvision.resources import SAMPLES

LISTED = {entry["image"]: entry for entry in json.loads((SAMPLES / "samples.json").read_bytes())["samples"]}


@pytest.fixture
def analysed(tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLES.parent)

    def analysed(name):
        done = CliRunner().invoke(main, [*LISTED[name]["command"].split()[1:], "-o", str(tmp_path), "--json"])
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    return analysed


def test_the_bent_cap_gives_the_worked_example(analysed):
    result = analysed("bent_cap.jpg")
    shear = result["assessments"]["shear_capacity"]
    assert shear["status"] == "ok" and result["doubts"] == []
    assert shear["residual_capacity_pct"] == pytest.approx(34, abs=2)
    assert shear["crack_spacing_mm"] == pytest.approx(14.95 * 25.4, rel=0.01)
    assert result["finding"].startswith("Residual shear capacity")


def test_the_column_gives_a_drift_from_its_three_lowest_cracks(analysed):
    result = analysed("column.jpg")
    widths = [spot["width_mm"] for spot in result["evidence"] if spot["assessment"] == "drift"]
    true = [crack["max_width_mm"] for crack in LISTED["column.jpg"]["truth"]["cracks"][:3]]
    assert len(widths) == 3 and sum(widths) == pytest.approx(sum(true), rel=0.1)
    assert result["assessments"]["drift"]["status"] == "ok"


def test_two_close_ups_give_the_capacity_that_the_overview_is_too_coarse_for(analysed):
    result = analysed("fine_crack.jpg")
    assert [close_up["status"] for close_up in result["close_ups"]] == ["placed", "placed"]
    assert result["pattern"]["max_width_mm"] == pytest.approx(0.3, rel=0.1)
    assert result["assessments"]["shear_capacity"]["residual_capacity_pct"] == pytest.approx(63, abs=3)
    assert result["wanted_close_up"] is None and "too coarse" not in " ".join(result["warnings"])


def test_every_sample_has_its_files_and_its_command_and_says_that_it_is_synthetic():
    close_ups = {name for entry in LISTED.values() for name in entry["close_ups"]}
    assert set(LISTED) | close_ups == {path.name for path in SAMPLES.glob("*.jpg")}
    page = (SAMPLES / "README.md").read_text(encoding="utf-8")
    for entry in LISTED.values():
        assert entry["description"].startswith("Synthetic") and entry["command"] in page
        assert bool(entry["truth"]["cracks"]) == (entry["member"] is not None and (SAMPLES / entry["member"]).is_file())

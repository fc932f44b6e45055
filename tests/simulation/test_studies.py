"""Small real OpenSees studies, through the command line."""

import csv
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from crackvision.simulation.records import GroundMotion, write_record
from crackvision.structural import load_member
from crackvision.structural.section import section_of
from crackvision.structural.simulated_tables import DriftTable
from crackvision.workers.pool import run_tasks
from tests.frozen_json import lost_keys
from tests.simulation.helpers import CHECKOUT, EXAMPLES, FROZEN, edited, loaded_blas

pytestmark = pytest.mark.usefixtures("opensees")

COLUMN, FRAME = EXAMPLES / "deep_column.toml", EXAMPLES / "plane_frame.toml"
SMALL = ("--generate", 3, "--periods", "1.5,2", "--factors", "0.5,2,2.5,3,3.5,4,5,20", "--cycles", "0.25,1,3")


def rows(path):
    with path.open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def column(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("column")
    return folder, cli("simulate", "column", COLUMN, *SMALL, "--jobs", 2, "-o", folder, "--json")


@pytest.fixture(scope="module")
def pulses(tmp_path_factory):
    """Three records of a second and a half, to keep the frame's runs short."""
    folder, time = tmp_path_factory.mktemp("pulses"), np.linspace(0, 1.5, 151)
    for period in (0.26, 0.28, 0.3):
        values = np.sin(2 * np.pi * time / period) * np.sin(np.pi * time / 1.5) ** 8
        write_record(folder / f"{period}.txt", GroundMotion("pulse", 0.01, values))
    return "--records", folder, "--jobs", 1


@pytest.fixture(scope="module")
def frame(cli, column, pulses, tmp_path_factory):
    folder = tmp_path_factory.mktemp("frame")
    options = ("--first-level", 0.6, "--crack-limits", "1mm,2mm", "--member", column[0] / "member.toml")
    return folder, cli("simulate", "frame", FRAME, *pulses, *options, "-o", folder, "--json")


def test_the_bundled_blas_is_used_where_the_wheel_needs_one():
    if sys.platform != "linux":
        pytest.skip("only the Linux wheel fails to find its BLAS")
    ((_, libraries),) = run_tasks(loaded_blas, [None], jobs=1)
    assert ["openseespylinux" in library for library in libraries] == [True]


def test_the_findings_keep_the_keys_of_version_1(cli, column, frame, pulses, tmp_path):
    limits = ("--yield-force", "400kN", "--yield-displacement", "14mm", "--ultimate-displacement", "120mm")
    scaling = ("--period", 0.5, "--scale-to", 0.8, "--match")
    printed = {
        "column": column[1],
        "frame": frame[1],
        "indices": cli("simulate", "indices", column[0] / "cyclic_history.csv", *limits, "--json"),
        "records": cli("simulate", "records", pulses[1], *scaling, "-o", tmp_path, "--json"),
    }
    for name, findings in printed.items():
        assert not lost_keys(FROZEN / f"{name}_v1.json", findings)


def test_every_run_is_counted(column):
    folder, summary = column
    statuses = [row["status"] for row in rows(folder / "column_runs.csv")]
    assert summary["runs"] == {"total": 48} | {
        key: statuses.count(key) for key in ("ok", "exceeded", "diverged", "crashed")
    }
    assert summary["runs"]["ok"] >= 36
    assert summary["runs"]["exceeded"] >= 6
    assert summary == json.loads((folder / "column.json").read_text())
    assert all((folder / name).stat().st_size for name in summary["files"])


def test_cracks_stay_open_only_after_yield_and_follow_drift(column):
    folder, summary = column
    for row in (row for row in rows(folder / "column_runs.csv") if row["status"] == "ok"):
        assert float(row["residual_width_mm"]) < float(row["peak_width_mm"])
        assert float(row["residual_drift_pct"]) < float(row["max_drift_pct"])
        assert (float(row["residual_width_mm"]) < 0.02) == (float(row["reduction_factor"]) < 1)
    assert summary["width_correlation"] > 0.85


def test_cycles_agree_with_hand_calculation(column):
    first, _, last = column[1]["cycles"]
    section = section_of(load_member(COLUMN))
    steel_n, axial_n = 0.022 * 450 * 600 * section.yield_mpa, 0.15 * 35 * 450 * 600
    moment = 0.5 * steel_n * 470 + 0.5 * axial_n * 600 * (1 - 0.15 / 0.85)
    assert last["force_n"] == pytest.approx((moment - axial_n * 63) / 2100, rel=0.15)
    assert last["peak_width_mm"] == pytest.approx(0.03 * 0.8 * 600, rel=0.15)  # the rotation, about the neutral axis
    assert first["residual_width_mm"] < 0.01
    assert last["peak_width_mm"] / 2 < last["residual_width_mm"] < last["peak_width_mm"]


def test_a_finished_study_runs_nothing_again(cli, column):
    folder, _ = column
    before = {name: (folder / name).read_bytes() for name in ("runs.jsonl", "member.toml")}
    printed = cli("simulate", "column", COLUMN, *SMALL, "-o", folder, "--units", "us")
    assert before == {name: (folder / name).read_bytes() for name in before}
    assert all(words in printed for words in ("48 runs", "synthetic", " kip"))


def test_a_cluster_gives_the_same_curve(cli, column, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")
    lines = (column[0] / "runs.jsonl").read_text().splitlines()
    (tmp_path / "runs.jsonl").write_text("\n".join(lines[:-6]))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, local_directory=tmp_path, **loopback) as cluster:
        options = ("--scheduler", cluster.scheduler_address, "-o", tmp_path, "--json")
        assert cli("simulate", "column", COLUMN, *SMALL, *options) == column[1]


def test_the_grid_counts_collapses_and_refits(tmp_path):
    options = "--generate 2 --periods 2 --factors 2,3,4,8 --axial-ratios 0.1,0.4 --jobs 1 --json"
    command = [sys.executable, "-m", "crackvision", "simulate", "grid", *options.split(), "-o", tmp_path]
    summary = json.loads(subprocess.run(command, capture_output=True, check=True, cwd=CHECKOUT).stdout)
    assert not lost_keys(FROZEN / "grid_v1.json", summary)
    light, heavy = summary["axial_ratios"]
    assert light["runs"]["diverged"] == 0 < heavy["runs"]["diverged"]
    assert 0.9 < light["eq6_ratio"]["mean"] < 1.2
    assert summary["equations"]["6"]["refit"]["ratio"]["mean"] == pytest.approx(1, abs=0.1)
    table = DriftTable.model_validate_json((tmp_path / "drift_exceedance.json").read_bytes())
    assert table.synthetic_records
    assert table.at(0.4, 1.0)[4] > table.at(0.1, 1.0)[4]


def test_the_frames_period_agrees_with_its_gross_stiffness(frame):
    assert frame[1]["periods_s"][0] == pytest.approx(0.26, rel=0.05)


def test_indices_rise_with_the_crack_limits(frame):
    folder, summary = frame
    fine, wide = summary["limits"]
    assert 0 < fine["intensity_g"] < wide["intensity_g"] <= summary["levels_g"][-1]
    assert all(wide["measures"][key]["median"] > fit["median"] for key, fit in fine["measures"].items())
    medians = [median for _, median, _ in summary["curves"]["residual_width_mm"]]
    assert np.interp(wide["intensity_g"], summary["levels_g"], medians) == pytest.approx(2, rel=1e-3)
    for row in rows(folder / "frame_runs.csv"):
        assert 0 < float(row["final_softening"]) <= float(row["maximum_softening"]) < 1


def test_an_assessment_uses_both_results(cli, column, frame):
    readings = ("--width", "1mm", "--angle", 90, "--total-width", "3mm", "--json")
    found = cli("assess", "--member", frame[0] / "member.toml", *readings)["assessments"]
    curve, drift = column[1]["curve"], found["simulated_drift"]
    assert (drift["curve"], drift["status"]) == ("member", "outside_range")
    assert "synthetic" in drift["reason"]
    median = np.interp(3, curve["widths_mm"], [row[4] for row in curve["drifts_pct"]])
    assert drift["max_drift_pct"] == pytest.approx(median, rel=0.03)
    expected = frame[1]["limits"][0]["measures"]["park_ang"]["median"]
    assert found["damage_indices"]["indices"]["park_ang"]["median"] == pytest.approx(expected, rel=1e-3)
    assert "too few records" in found["damage_indices"]["reason"]


def test_a_table_of_pairs_replaces_the_fibre_strains(cli, frame, pulses, tmp_path):
    shutil.copy(frame[0] / "runs.jsonl", tmp_path)
    (tmp_path / "pairs.csv").write_text("intensity,width (mm)\n0.6,0.3\n1.2,0.9\n")
    options = ("--first-level", 0.6, "--pairs", tmp_path / "pairs.csv", "-o", tmp_path)
    assert "Peak crack widths from the table" in cli("simulate", "frame", FRAME, *pulses, *options)
    limits = json.loads((tmp_path / "frame.json").read_text())["limits"]
    assert [limit["measures"]["park_ang"]["fractiles"] for limit in limits] == frame[1]["curves"]["park_ang"][:2]


def test_an_overloaded_frame_gives_no_calibration(cli, pulses, tmp_path):
    path = edited(FRAME, tmp_path, "184 kN", "2000 kN")
    options = ("--first-level", 5, "--member", COLUMN, "-o", tmp_path / "out")
    assert "Check the loads" in cli("simulate", "frame", path, *pulses, *options, status=2)
    assert not (tmp_path / "out" / "member.toml").exists()

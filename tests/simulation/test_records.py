import math

import numpy as np
import pytest

from benchmarks.spectra import by_fourier_transform
from crackvision.errors import InputError
from crackvision.simulation.records import GroundMotion, read_record, read_records, write_record
from crackvision.simulation.spectra import (
    PERIODS_S,
    generated_suite,
    response_spectrum,
    spectral_acceleration,
    unit_motion,
)
from tests.simulation.helpers import FROZEN

VALUES = np.round(0.3 * np.sin(np.arange(40)), 4)


def peer(size="NPTS=   40, DT=   .0100 SEC", units="ACCELERATION TIME SERIES IN UNITS OF G", form="{:15.7E}"):
    rows = ["".join(map(form.format, row)) for row in VALUES.reshape(-1, 5)]
    return "\r\n".join(["PEER NGA STRONG MOTION DATABASE RECORD", "Made up, 1/1/2000", units, size, *rows])


def columns(separator=" ", header="", scale=1.0):
    return header + "".join(f"{0.01 * index:.2f}{separator}{scale * value}\n" for index, value in enumerate(VALUES))


@pytest.fixture(scope="module")
def record():
    return generated_suite(1, seed=3)[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.AT2", peer().encode()),
        ("a.at2", peer(size="40   0.01000   NPTS, DT").encode()),
        ("a.txt", peer(form="{:10.3E}").encode()),
        ("a.txt", columns("\t").encode("utf-16")),
        ("a.csv", columns(",", "time (s),acceleration (g)\n").encode("utf-8-sig")),
        ("a.csv", columns(", ").encode()),
        ("a.csv", columns(";").replace(".", ",").encode()),
    ],
    ids=["peer", "old peer", "touching columns", "utf-16", "header", "comma and space", "decimal commas"],
)
def test_each_form_gives_the_same_record(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    found = read_record(tmp_path / name)
    assert found.step_s == pytest.approx(0.01)
    assert found.acceleration_g == pytest.approx(VALUES)
    assert not found.synthetic


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.AT2", peer(size="NPTS=   90, DT=   .0100 SEC"), "40 of 90"),
        ("a.AT2", peer(size="?"), "NPTS and DT"),
        ("a.VT2", peer(units="VELOCITY TIME SERIES IN UNITS OF CM/S"), "units of g"),
        ("a.txt", columns(header="t (s)  a (m/s2)\n"), "units of g"),
        ("a.txt", columns(scale=981), "units of g"),
        ("a.txt", columns(scale=0), "peak acceleration is 0"),
        ("a.txt", columns().replace("0.20 ", "0.25 "), "equal steps"),
        ("a.txt", columns() + "0.40 nan\n", "line 41"),
        ("a.txt", "", "not a record"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_record_is_refused_by_name(tmp_path, name, text, cause):
    (tmp_path / name).write_bytes(text.encode())
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_record(tmp_path / name)


def test_a_repeated_motion_counts_once_and_a_repeated_name_stays_apart(tmp_path):
    for folder, name, scale in (("a", "x", 1), ("a", "y", 1), ("b", "x", 2)):
        write_record(tmp_path / folder / f"{name}.txt", GroundMotion(name, 0.01, scale * VALUES))
    assert [record.name for record in read_records([tmp_path / "a", tmp_path / "b"])] == ["x", "x (2)"]


def test_a_stored_synthetic_record_still_says_so():
    record = read_record(FROZEN / "record_v1.txt")
    assert record.synthetic
    assert record.acceleration_g == pytest.approx(VALUES)


def test_real_records_have_the_papers_peaks(shared):
    folder = shared / "data" / "records"
    peaks = [record.peak_g for record in read_records([folder])[::2]]
    assert peaks == pytest.approx([0.58, 0.87, 0.62, 0.60, 0.79, 0.40, 0.51, 0.81], abs=0.006)  # Table 2
    assert len(read_records([folder / "far_field"])) == 21


@pytest.mark.parametrize("damping", [0.02, 0.05, 0.2])
def test_a_sudden_steady_acceleration_overshoots_as_in_closed_form(damping):
    found = spectral_acceleration(GroundMotion("step", 0.001, np.ones(4000)), 1.0, damping=damping)
    assert found == pytest.approx(1 + math.exp(-math.pi * damping / math.sqrt(1 - damping**2)), rel=1e-3)


def test_spectra_match_a_solution_in_the_frequency_domain(record):
    periods = PERIODS_S[::13]
    assert response_spectrum(record, periods) == pytest.approx(by_fourier_transform(record, periods), rel=0.01)


def test_a_coarser_step_keeps_the_spectrum_near_the_period(record):
    motion = unit_motion(record, 2.0, 0.04)
    expected = response_spectrum(record, [1.0, 2.0, 3.0]) / spectral_acceleration(record, 2.0)
    assert response_spectrum(motion, [1.0, 2.0, 3.0]) == pytest.approx(expected, rel=0.03)


def test_generated_records_follow_their_seed_and_end_at_rest(record):
    assert record.digest == generated_suite(2, seed=3)[0].digest != generated_suite(1, seed=4)[0].digest
    velocity = np.cumsum(record.acceleration_g)
    assert abs(velocity[-1]) < 1e-6 * np.abs(velocity).max()


def test_the_command_scales_and_matches(cli, tmp_path):
    options = ("--period", "0.5", "--scale-to", "0.8")
    assert "(synthetic)" in cli("simulate", "records", "--generate", 2, *options, "--match", "-o", tmp_path)
    suite, matched = read_records([tmp_path / "records"]), read_record(tmp_path / "matched-0.txt")
    assert [spectral_acceleration(each, 0.5) for each in suite] == pytest.approx([0.8, 0.8])
    mean = np.mean([response_spectrum(each) for each in suite], axis=0)
    assert np.abs(response_spectrum(matched) / mean - 1).mean() < 0.04
    assert matched.synthetic
    assert "would be replaced" in cli("simulate", "records", tmp_path / "records", *options, "-o", tmp_path, status=2)

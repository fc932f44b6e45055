"""The fits, on made-up runs whose distribution is known."""

import math

import numpy as np
import pytest
from scipy import stats

from crackvision.errors import InputError
from crackvision.simulation.drift_curves import (
    PAPER_FITS,
    fit_curve,
    held_out_rows,
    in_paper_range,
    interval_coverage,
    predict,
    refit,
    reliability,
)
from crackvision.simulation.ida import Curves, Pair, calibrate, fit_lognormal, read_pairs
from crackvision.structural.methods import drift
from crackvision.structural.simulated import exceedance
from crackvision.structural.simulated_tables import MEASURE_NAMES
from tests.simulation.helpers import EXAMPLES


def column_runs(count, *, record="a", factor=1.0, seed=0):
    """Drift is lognormal about 0.8 + 0.4 w, with a dispersion of 0.2."""
    rng = np.random.default_rng(seed)
    return [
        {
            "status": "ok",
            "record": record,
            "residual_width_mm": width,
            "max_drift_pct": factor * (0.8 + 0.4 * width) * rng.lognormal(0, 0.2),
        }
        for width in rng.uniform(0, 3, count) ** 2
    ]


def test_a_curve_recovers_the_chances():
    curve = fit_curve([*column_runs(6000), {"status": "diverged"}])
    for width, limit in [(0.5, 1), (2, 2), (3, 2), (5, 2), (5, 3)]:
        true = stats.norm.sf(math.log(limit / (0.8 + 0.4 * width)) / 0.2)
        assert exceedance(limit, [curve.at(width)]) == pytest.approx(true, abs=0.04)


def test_closed_cracks_do_not_lower_the_drift_of_barely_open_ones():
    closed = [run | {"residual_width_mm": 0.0} for run in column_runs(3000, factor=0.1, seed=1)]
    curve = fit_curve(column_runs(3000) + closed)
    assert exceedance(0.5, [curve.at(0.0)]) < 0.1
    assert exceedance(0.5, [curve.at(0.02)]) > 0.9


def test_too_few_open_cracks_give_no_curve():
    with pytest.raises(InputError, match="more records"):
        fit_curve(column_runs(15))


@pytest.mark.parametrize(("factor", "calibrated"), [(1.0, True), (1.6, False)])
def test_holding_out_exposes_a_record_unlike_the_others(factor, calibrated):
    tested, rows = held_out_rows(column_runs(1500) + column_runs(1500, record="b", factor=factor, seed=1))
    gap = max(abs(entry["stated"] - entry["observed"]) for entry in reliability(tested, rows))
    assert (gap < 0.1) == calibrated
    assert (interval_coverage(tested, rows, widest_mm=7) > 0.87) == calibrated


@pytest.mark.parametrize(
    ("measure", "equation", "top"),
    [
        ("residual_width_mm", lambda n, x: drift.max_drift_pct(total_width_mm=x, axial_ratio=n), 5),
        ("max_compressive_strain", lambda n, x: drift.drift_at_strain_pct(strain=x, axial_ratio=n), 0.02),
    ],
)
def test_a_refit_recovers_the_papers_equation(measure, equation, top):
    places = [(n / 10, x) for n in range(1, 7) for x in (0, top / 2, top)]
    runs = [{"axial_ratio": n, measure: x, "max_drift_pct": equation(n, x)} for n, x in places]
    for part, coefficients in refit(runs, measure).items():
        assert coefficients == pytest.approx(PAPER_FITS[measure][part])
    assert predict(refit(runs[:3], measure), 0.1, top) == pytest.approx(equation(0.1, top))


def test_the_papers_range_leaves_out_weak_shaking_and_large_drifts():
    runs = [
        {"status": status, "reduction_factor": factor, "max_drift_pct": peak}
        for status, factor, peak in [("ok", 2, 4), ("ok", 1.4, 1), ("ok", 8, 4.1), ("diverged", 3, 2)]
    ]
    assert in_paper_range(runs) == runs[:1]


def test_the_lognormal_fit_is_the_maximum_likelihood_one():
    samples = np.random.default_rng(0).lognormal(-1, 0.4, 30)
    shape, _, scale = stats.lognorm.fit(samples, floc=0)
    fit = fit_lognormal(samples)
    assert (*fit, fit.cov) == pytest.approx((scale, shape, stats.lognorm.std(shape) / stats.lognorm.mean(shape)))


def test_zeros_are_censored_not_dropped():
    samples = np.random.default_rng(0).lognormal(math.log(0.002), 1.0, 2000)
    assert fit_lognormal(np.where(samples < 0.001, 0, samples)) == pytest.approx((0.002, 1.0), rel=0.07)
    assert fit_lognormal(np.zeros(5)) == (0, 0)


@pytest.fixture
def curves():
    """Every measure is a tenth of the record's number times the intensity. Record 5 falls at 2 g, 3 and 4 at 3 g."""
    runs = [
        {"record": number, "intensity_g": level, "status": "diverged" if level == falls else "ok"}
        | dict.fromkeys([*MEASURE_NAMES, "width"], number * level / 10)
        for number, falls in {1: 9, 2: 9, 3: 3, 4: 3, 5: 2}.items()
        for level in (1, 2, 3)
        if level <= falls
    ]
    return Curves([1, 2, 3], runs)


def test_fractiles_count_a_collapse_as_the_largest_value(curves):
    assert curves.fractiles(1, "park_ang") == pytest.approx([0.164, 0.3, 0.436])
    assert curves.fractiles(2, "park_ang") == [pytest.approx(0.328), pytest.approx(0.6), None]
    assert [curves.intensity_at(width, "width") for width in (0.15, 0.45, 0.7)] == pytest.approx([0.5, 1.5, None])


def test_a_crash_is_not_a_collapse(curves):
    curves.runs[1] = {"record": 1, "intensity_g": 2, "status": "crashed"}
    curves.runs[5] = {"record": 2, "intensity_g": 3, "status": "crashed"}
    assert curves.at(2, "park_ang")[0] == pytest.approx(0.2)
    assert curves.at(3, "park_ang") == pytest.approx([0.3, math.inf, math.inf, math.inf])


def test_a_limit_is_calibrated_on_the_frames_that_stand(curves):
    reached, fallen, unreached = calibrate(curves, [Pair(1, 1.5), Pair(3, 2.5), Pair(4, None)])
    fit = reached["measures"]["park_ang"]
    assert (reached["standing"], reached["collapsed"]) == (4, 1)
    assert fit["median"] == pytest.approx(0.15 * 24**0.25)
    assert fit["interval"][1] > fit["median"] * math.exp(1.645 * fit["dispersion"])
    assert reached["measures"]["final_softening"]["interval"][1] == 1
    assert (fallen["collapsed"], fallen["measures"], unreached["measures"]) == (3, None, None)


def test_pairs_are_read_in_any_unit_and_order(tmp_path):
    (tmp_path / "pairs.csv").write_text("Crack width [cm];Sa [g]\n0,4;4,65\n0,05;1,07 g\n0,1;1,95\n0,3;3,53\n")
    expected = [(0.5, 1.07), (1, 1.95), (3, 3.53), (4, 4.65)]
    assert read_pairs(tmp_path / "pairs.csv") == read_pairs(EXAMPLES / "solid_model_pairs.csv") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("intensity,width (mm)\n1,2\n2,1\n", "wider crack"),
        ("intensity,width (mm)\n1,2\n", "at least two"),
        ("intensity (m/s2),width (mm)\n1,1\n2,2\n", "in g"),
        ("intensity,width\n1,1\n2,2\n", "no unit"),
    ],
)
def test_doubtful_pairs_are_refused(tmp_path, text, cause):
    (tmp_path / "pairs.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_pairs(tmp_path / "pairs.csv")

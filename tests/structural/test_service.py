"""Condition states, design limits and the bar stress at a flexural crack."""

import math

import pytest
from pytest import approx

from crackvision.structural import condition_states as states
from crackvision.structural.member import Bars
from crackvision.structural.methods.bar_stress import code_widths, gergely_lutz_width, width_models
from crackvision.structural.methods.spacing import TensionZone
from crackvision.units import MM_PER_INCH, MPA_PER_PSI

KSI = 1000 * MPA_PER_PSI


@pytest.mark.parametrize(
    ("prestressed", "widths_in"), [(False, (0.0119, 0.012, 0.05, 0.0501)), (True, (0.0039, 0.004, 0.009, 0.0091))]
)
def test_crack_states_change_at_the_manuals_limits(prestressed, widths_in):
    assert [states.crack_state(width * MM_PER_INCH, prestressed) for width in widths_in] == [1, 2, 2, 3]


@pytest.mark.parametrize(("angle", "interval"), [(None, [3, 3]), (90, [1, 3])])
def test_a_spacing_typed_with_an_angle_may_be_no_pattern(gauge, angle, interval):
    mbei = gauge(None, width_mm=0.1, angle_deg=angle, spacing_mm=150)["ratings"]["mbei"]
    assert (mbei["condition_state"], mbei["interval"]) == (3, interval)


def test_the_states_of_the_other_defects():
    assert [states.pattern_state(inches * MM_PER_INCH) for inches in (37, 36, 12, 11)] == [1, 2, 2, 3]
    assert [states.spall_state(*size) for size in ((152,), (153,), (100, 30), (None,))] == [2, 3, 3, 3]
    assert (states.bar_state(), states.bar_state(True)) == (2, 3)
    assert (states.efflorescence_state(), states.efflorescence_state(True)) == (2, 3)


@pytest.mark.parametrize(
    ("exposure", "aci", "eurocode"),
    [
        ("indoor", 0.41, 0.4),
        (None, 0.3, 0.3),
        ("deicing", 0.18, 0.3),
        ("seawater", 0.15, 0.3),
        ("water_retaining", 0.1, 0.2),
    ],
)
def test_design_limits_follow_the_exposure(member, gauge, exposure, aci, eurocode):
    limits = gauge(member("beam", exposure=exposure), width_mm=0.25)["ratings"]["width_limits"]
    assert limits["aci_224r"] == {"limit_mm": aci, "exceeded": aci < 0.25}
    assert limits["eurocode_2"] == {"limit_mm": eurocode, "exceeded": eurocode < 0.25}


@pytest.mark.parametrize(
    ("ratio", "table_4_2"), [(0.005, [0.028, 0.028, 0.038, 0.042, 0.025]), (0.01, [0.023, 0.019, 0.028, 0.032, 0.020])]
)
def test_crack_widths_of_table_4_2(ratio, table_4_2):
    """The table's widths are those of bare bars at 36 ksi, for both ratios."""
    diameter = MM_PER_INCH * math.sqrt(100 * ratio / math.pi)  # four bars in the 10 in square
    zone = TensionZone(Bars(ratio, diameter, 420), 0, 2 * MM_PER_INCH, 6 * MM_PER_INCH - diameter, MM_PER_INCH)
    widths = code_widths(spacings_mm=zone.spacings(bending=False), f_s=36 * KSI, f_sr=0)
    assert [width / MM_PER_INCH for width in widths.values()] == approx(table_4_2, abs=0.00055)


def test_gergely_and_lutz_in_their_own_units():
    width = gergely_lutz_width(f_s=36 * KSI, c_c=2 * MM_PER_INCH, area_per_bar_mm2=13.5 * MM_PER_INCH**2, r=1.2)
    assert width / MM_PER_INCH == approx(91e-6 * 3 * 1.2 * 31)


def test_the_bar_stress_gives_back_the_width_in_every_model(member, gauge):
    beam = member("beam")
    result = gauge(beam, width_mm=0.15, angle_deg=90)["bar_stress"]
    assert result["status"] == "ok" and len(result["by_model_mpa"]) == 8
    for model, stress in result["by_model_mpa"].items():
        assert width_models(beam)(stress)[model] == approx(0.15, rel=1e-4)
    assert 60 < result["interval_mpa"][0] < result["stress_mpa"] < result["interval_mpa"][1] < result["yield_mpa"]


def test_a_wide_flexural_crack_means_that_the_bars_have_yielded(member, gauge):
    result = gauge(member("beam"), width_mm=0.9, angle_deg=90)["bar_stress"]
    assert result["stress_mpa"] == result["yield_mpa"] and "yielded" in result["warnings"][0]
    assert gauge(member("beam"), width_mm=0.9)["bar_stress"]["missing"] == ["angle"]

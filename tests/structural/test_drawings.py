"""Members as drawings give them."""

import math

import pytest
from pytest import approx

from crackvision.reporting.structural.cards import member_rows
from crackvision.structural import MemberError, parse_member
from crackvision.structural.section import nominal_moment, section_of

STEEL = {"yield_strength": "420 MPa"}
BEAM = {"width": "300 mm", "depth": "600 mm", "effective_depth": "540 mm", "shear_span": "1.5 m"}
BAR_25 = math.pi * 25**2 / 4


def drawn(bars="4 x 25 mm", kind="beam", geometry=BEAM, **tables):
    content = {"kind": kind, "geometry": geometry, "concrete": {"strength": "30 MPa"}}
    return parse_member(content | {"longitudinal": {"bars": bars, **STEEL}} | tables)


@pytest.mark.parametrize(
    ("bars", "area", "diameter"),
    [
        *((text, 4 * BAR_25, 25) for text in ("4 x 25 mm", "4×25mm", "4T25", "4 Ø25", "4-H25", "4 x 2,5 cm")),
        *((text, 6 * 645, 28.65) for text in ("6 #9", "6-#9", "6 x #9", "6 No. 9")),
        ("2 x 25 mm + 2 x 20 mm", 2 * BAR_25 + 628.3, 22.8),
        *((text, 3 * BAR_25, 25) for text in ("25 mm @ 100 mm", "T25-100", "B25 @ 100 c/c", "3 X 25 mm", "3 DB25")),
        *((text, 6 * 645, 28.65) for text in ("(6) #9", "6 – #9 bars", "4 #9 & 2 #9", "4 #9, 2 #9")),
        ("4-25M", 4 * 499, 25.2),
    ],
)
def test_bars_by_number_and_size(bars, area, diameter):
    main = drawn(bars).longitudinal
    assert (main.ratio * 300 * 540, main.diameter_mm) == approx((area, diameter), rel=0.002)


@pytest.mark.parametrize(("written", "exposure"), [("De-icing", "deicing"), ("sea water", "seawater")])
def test_a_choice_may_be_spelled_as_the_words_are(written, exposure):
    assert drawn(exposure=written).exposure == exposure


def test_stirrups_by_size_legs_and_spacing_and_the_depth_inside_them():
    geometry = {"width": "12 in", "depth": "24 in", "cover": "1.5 in"}
    web = {"bar_diameter": "#4", "spacing": "8 in", **STEEL}
    beam = drawn("3 #8", geometry=geometry, transverse=web | {"legs": 2}, skin=web)
    assert beam.transverse.ratio == beam.skin.ratio == approx(2 * 0.196 / (12 * 8), rel=0.003)
    assert beam.effective_depth_mm == approx(21.5 * 25.4)
    assert ("Main bars", "3 × 1.00 in") in member_rows(beam.content, "us")


def test_a_circular_column_is_rated_and_the_other_methods_say_why_not(gauge):
    geometry = {"diameter": "600 mm", "shear_span": "2.4 m", "cover": "40 mm"}
    ties = {"bar_diameter": "10 mm", "legs": 2, "spacing": "100 mm", **STEEL}
    column = drawn("12 x 25 mm", "column", geometry, loading={"axial_load": "1500 kN"}, transverse=ties)
    area = math.pi * 300**2
    assert (column.longitudinal.ratio, column.axial_ratio) == approx((12 * BAR_25 / area, 1.5e6 / (30 * area)))
    results = gauge(column, width_mm=0.8, angle_deg=60, total_width_mm=3, spacing_mm=150)
    for key in ("shear_capacity", "strain_capacity", "column_capacity", "drift"):
        assert "circular" in results[key]["reason"]
    assert (results["damage_level"]["level"], results["drift"]["status"]) == ("II", "outside_range")


def test_a_flange_adds_bending_strength():
    tee = drawn(
        geometry=BEAM | {"flange_width": "1200 mm", "flange_thickness": "150 mm"},
        longitudinal={"bars": "4 x 25 mm", "compression_ratio": 0, **STEEL},
    )
    force = 4 * BAR_25 * 420
    assert tee.shape == "flanged"
    assert nominal_moment(section_of(tee)) == approx(force * (540 - force / (0.85 * 30 * 1200) / 2))


def test_a_slab_is_a_strip_without_stirrups(gauge):
    slab = drawn("12 mm @ 150 mm", "slab", {"depth": "200 mm", "cover": "25 mm"})
    assert slab.longitudinal.ratio == approx(113.1 / (150 * 169), rel=0.001)
    results = gauge(slab, width_mm=0.2, angle_deg=90)
    assert results["bar_stress"]["status"] == "ok" and "slab" in results["strain_capacity"]["reason"]
    assert gauge(slab, width_mm=0.2)["inclined_crack"]["status"] == "not_applicable"
    assert gauge(slab, width_mm=0.2, angle_deg=35)["inclined_crack"]["status"] == "ok"


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"bars": "four big ones"}, "longitudinal.bars", "does not describe bars"),
        ({"bars": "4 x 25"}, "longitudinal.bars", "no unit"),
        ({"bars": "4 #25"}, "longitudinal.bars", "not a US bar size"),
        ({"bars": "0 x 25 mm"}, "longitudinal.bars", "not plausible"),
        ({"bars": "90 x 25 mm"}, "longitudinal.bars", "not plausible"),
        ({"geometry": {"width": "300 mm"}}, "longitudinal.bars", "needs the depth"),
        ({"kind": "column", "bars": "25 mm @ 100 mm"}, "longitudinal.bars", "counted"),
        ({"longitudinal": {"bars": "4 x 25 mm"}}, "longitudinal.yield_strength", "missing"),
        ({"longitudinal": {"bars": "4 x 25 mm", "ratio": "3 %", **STEEL}}, "longitudinal.ratio", "it is 1.21 %"),
        ({"transverse": {"legs": 2, **STEEL}}, "transverse.legs", "needs the stirrup diameter and"),
        ({"transverse": {"bar_diameter": "#3", "spacing": "6 in", **STEEL}}, "transverse.legs", "missing"),
        ({"loading": {"prestressed": True}}, "loading.prestressed", "above the first [table]"),
        ({"geometry": BEAM | {"diameter": "1 m"}}, "geometry.width", "circular"),
        ({"geometry": BEAM | {"flange_width": "1 m"}}, "geometry.flange_width", "needs the flange thickness"),
    ],
)
def test_what_a_drawing_cannot_mean_is_refused_by_its_key(changes, key, words):
    with pytest.raises(MemberError) as refusal:
        drawn(**changes)
    assert words in refusal.value.problems[key]

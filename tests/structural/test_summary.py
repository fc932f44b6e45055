import json
import random

import pytest

from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import cards
from crackvision.structural import (
    MEMBER_FIELDS,
    OBSERVATIONS,
    MemberError,
    Readings,
    assess,
    headline,
    parse_member,
    summarize,
)


def test_the_bent_caps_finding(member, gauge):
    results = gauge(member("bent_cap"), width_mm=1.27, angle_deg=40)
    summary = summarize(results)
    assert (summary["governing"], summary["severity_label"]) == ("shear_capacity", "moderate")
    assert headline(results, "us").startswith(
        "Residual shear capacity 34 % (16 to 57 %) at a diagonal crack of 0.050 in"
    )
    assert summary["cause_note"] == "Assessed for damage in service, which is assumed for a beam."


@pytest.mark.parametrize(
    ("name", "changes", "typed", "governing", "severity"),
    [
        ("column", {}, {"width_mm": 1.2, "angle_deg": 90, "total_width_mm": 9}, "drift", 4),
        ("beam", {}, {"width_mm": 12, "angle_deg": 90, "spacing_mm": 150, "cause": "earthquake"}, "strain_capacity", 4),
        ("bent_cap", {}, {"width_mm": 2, "angle_deg": 40, "state": "residual"}, "shear_capacity", 4),
        ("bent_cap", {"geometry__shear_span": "180 in"}, {"width_mm": 1.8, "angle_deg": 40}, "shear_capacity", 5),
    ],
)
def test_a_severe_result_is_not_set_aside_for_leaving_the_range(
    member, gauge, name, changes, typed, governing, severity
):
    results = gauge(member(name, **changes), **typed)
    summary = summarize(results)
    assert (summary["governing"], summary["severity"]) == (governing, severity)
    assert results[governing]["status"] == "outside_range"
    assert summary["cautions"][0] in results[governing]["reason"]
    assert severity == 5 or summary["lower_bound"]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("column", {"width_mm": 0.15, "angle_deg": 35}),
        ("column", {"width_mm": 0.1, "angle_deg": 90, "total_width_mm": 0.3}),
        ("beam", {"width_mm": 0.01, "angle_deg": 88, "spacing_mm": 300, "cause": "earthquake"}),
    ],
)
def test_a_method_that_does_not_suit_the_member_stays_out_of_the_finding(member, gauge, name, typed):
    results = gauge(member(name), **typed)
    assert "outside_range" in {result["status"] for result in results.values()}
    assert headline(results).startswith("Damage level")
    assert ";" not in headline(results)


def test_observed_damage_counts_whatever_the_state_of_the_cracks(member, gauge):
    results = gauge(
        member("bent_cap"),
        width_mm=0.3,
        angle_deg=40,
        state="loaded",
        cause="earthquake",
        observations=["buckled_bars"],
    )
    assert (results["damage_level"]["status"], summarize(results)["governing"]) == ("ok", "damage_level")


def test_a_drift_beyond_the_columns_capacity_disagrees_with_a_mild_level(member, gauge):
    summary = summarize(gauge(member("column"), width_mm=1.2, angle_deg=90, total_width_mm=6.2))
    assert any("beyond the column's capacity of 3.4 %" in text for text in summary["disagreements"])


def test_a_method_that_fails_stops_no_other(member, gauge, monkeypatch):
    monkeypatch.setattr("crackvision.structural.methods.drift.max_drift_pct", lambda **_: -1.0 / 0)
    results = gauge(member("column"), width_mm=1, total_width_mm=3)
    assert (results["drift"]["status"], results["damage_level"]["status"]) == ("not_applicable", "ok")


def test_the_rank_follows_the_width(gauge):
    ranks = [summarize(gauge(None, width_mm=width))["rank"] for width in (0.1, 0.3, 0.9, 1.1, 5)]
    assert ranks == sorted(set(ranks))


def test_without_a_scale_every_method_declines(member):
    results = assess(member("column"), Readings(absent="There is no scale."))
    assert {result["status"] for result in results.values()} == {"not_applicable"}
    assert results["damage_level"]["reason"] == results["drift"]["reason"] == "There is no scale."
    assert results["shear_capacity"]["interval_pct"] is None
    assert (headline(results), summarize(results)["severity"], charts.available(results)) == ("", 0, {})


DRAWN = ("shape", ".diameter", "flange_width", "flange_thickness", "bars", "legs", "skin.spacing")


def _sparse_member(rng):
    """The fields' examples, some left out and some moved anywhere within their limits."""
    units = {"length": "mm", "stress": "MPa", "force": "N"}
    content = {"kind": rng.choice(["beam", "inverted_tee", "column", "column", "wall", "panel"])}
    for field in (
        field
        for field in MEMBER_FIELDS
        if "." in field.key and rng.random() < (0.05 if field.key.endswith(DRAWN) else 0.93)
    ):
        value = field.example
        if field.limits and rng.random() < 0.15:
            value = f"{rng.choice([*field.limits, rng.uniform(*field.limits)])} {units.get(field.dimension, '')}"
        table, key = field.key.split(".")
        content.setdefault(table, {})[key] = value
    content.get("loading", {}).pop("axial_load", None)
    return parse_member(content)


def test_any_valid_member_and_reading_gives_finite_results_that_can_be_shown():
    rng, assessed = random.Random(3), 0
    for _ in range(300):
        try:
            member = _sparse_member(rng)
        except MemberError:
            continue
        readings = Readings.from_gauge(
            width_mm=rng.choice([None, 0, 0.001, 0.4, 1.5, 30]),
            angle_deg=rng.choice([None, 0, 35, 50, 90]),
            total_width_mm=rng.choice([None, 0, 3, 200]),
            spacing_mm=rng.choice([None, 40, 3000]),
            observations=rng.sample(list(OBSERVATIONS), rng.choice([0, 0, 1])),
        )
        results = json.loads(json.dumps(assess(member, readings), allow_nan=False))
        assert all((result["status"] == "ok") == (result["reason"] is None) for result in results.values())
        assert not any("no solution" in (result["reason"] or "") for result in results.values())
        assert all(bool(card.value) == (card.status != "not_applicable") for card in cards(results, "us"))
        assert bool(summarize(results)["governing"]) == bool(headline(results))
        assessed += 1
    assert assessed > 40


@pytest.mark.parametrize(("units", "form", "start"), [("si", "svg", b"<?xml"), ("us", "png", b"\x89PNG")])
def test_every_chart_draws_from_the_stored_result(member, gauge, units, form, start):
    results = gauge(member("column"), width_mm=1.2, total_width_mm=4, spacing_mm=120)
    results["shear_capacity"] = gauge(member("bent_cap"), width_mm=1.27)["shear_capacity"]
    names = charts.available(results)
    assert len(names) == 6
    assert all(charts.render(name, results, units, form).startswith(start) for name in names)

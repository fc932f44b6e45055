"""More damage never gives a better verdict, on seeded random members."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from crackvision.structural import OBSERVATIONS, Reading, Readings, parse_member
from crackvision.structural.assessment import reach_verdict
from crackvision.structural.member import KINDS
from crackvision.structural.registry import METHODS

SEEDS = range(40)


def random_member(rng):
    kind, depth = rng.choice([*KINDS, "beam", "column"]), rng.uniform(250, 1800)
    stirrups = {"ratio": rng.uniform(0.0005, 0.012), "bar_diameter": "10 mm", "yield_strength": "420 MPa"}
    sides = {"width": f"{depth * rng.uniform(0.3, 1)} mm", "depth": f"{depth} mm"}
    flanged = sides | {"flange_width": f"{2 * depth} mm", "flange_thickness": f"{depth / 5} mm"}
    section = rng.choice([sides] * 4 + [flanged, {"diameter": f"{depth} mm"}]) if kind in ("beam", "column") else sides
    return parse_member(
        {
            "kind": kind,
            "prestressed": rng.random() < 0.1,
            "geometry": {
                **section,
                "effective_depth": f"{0.88 * depth} mm",
                "shear_span": f"{depth * rng.uniform(0.8, 6)} mm",
            },
            "concrete": {"strength": f"{rng.uniform(17, 70)} MPa"},
            "longitudinal": {"ratio": rng.uniform(0.004, 0.03), "bar_diameter": "22 mm", "yield_strength": "450 MPa"},
            "transverse": stirrups if rng.random() < 0.85 else {"ratio": 0},
            "loading": {"axial_ratio": rng.uniform(0, 0.6) if kind in ("column", "wall") else 0},
        }
    )


def random_reading(rng):
    return {
        "width_mm": math.exp(rng.uniform(math.log(0.03), math.log(4))),
        "angle_deg": rng.choice([None, 90, rng.uniform(0, 90), rng.uniform(10, 65)]),
        "total_width_mm": rng.choice([None, rng.uniform(0.05, 8)]),
        "spacing_mm": rng.choice([None, rng.uniform(60, 500)]),
        "state": rng.choice([None, None, "loaded", "residual"]),
        "cause": rng.choice([None, "service", "earthquake"]),
        "observations": rng.sample(list(OBSERVATIONS), rng.choice([0, 0, 0, 1])),
    }


@pytest.fixture(params=SEEDS)
def case(request):
    rng = random.Random(request.param)
    member = random_member(rng)
    return rng, lambda readings: reach_verdict(member, readings).severity


def test_widening_a_crack_never_lowers_the_severity(case):
    rng, severity = case
    typed = random_reading(rng)
    for key in ("width_mm", "total_width_mm"):
        found = [severity(Readings.from_gauge(**typed | {key: 0.02 * 1.7**step})) for step in range(14)]
        assert found == sorted(found), (key, typed)


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_no_methods_own_severity_falls_as_a_crack_widens(seed):
    rng = random.Random(seed)
    member, typed = random_member(rng), random_reading(rng)
    widths = (0.02 * 2.2**step for step in range(9))
    verdicts = [reach_verdict(member, Readings.from_gauge(**typed | {"width_mm": width})) for width in widths]
    for key in METHODS:
        found = [int(each.assessments[key].own_score or 0) for each in verdicts]
        assert found == sorted(found), (key, typed)


def test_adding_an_observation_never_lowers_the_severity(case):
    rng, severity = case
    readings = Readings.from_gauge(**random_reading(rng))
    before = severity(readings)
    for name in OBSERVATIONS:
        assert severity(replace(readings, observations=(*readings.observations, name))) >= before, (name, readings)


def test_adding_a_crack_never_lowers_the_severity(case):
    rng, severity = case
    for angle in (rng.uniform(10, 50), 90):
        readings = Readings.from_gauge(**random_reading(rng) | {"angle_deg": angle})
        before, total = severity(readings), readings.flexural_total
        for width in (0.05, 0.6, 3):
            crack = Reading(width)
            summed = total and Reading(total.width_mm + width)
            across = (
                {"flexural": crack, "flexural_total": summed} if angle < 90 else {"diagonal": crack, "angle_deg": 40}
            )
            along = {"widest": max(crack, readings.widest, key=lambda each: each.width_mm)}
            assert min(severity(replace(readings, **more)) for more in (across, along)) >= before, (width, readings)


def test_turning_a_crack_by_two_degrees_moves_the_severity_by_at_most_one_band(case):
    rng, severity = case
    typed, first = random_reading(rng), rng.uniform(10, 11)
    found = [severity(Readings.from_gauge(**typed | {"angle_deg": first + 2 * step})) for step in range(28)]
    assert max(abs(after - before) for before, after in pairwise(found)) <= 1, (found, typed)

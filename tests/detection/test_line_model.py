"""How a line is cut into stretches, and what the shipped line model makes of synthetic lines."""

from dataclasses import replace

import numpy as np
import pytest

from crackvision.detection.candidates import Evidence, find_candidates
from crackvision.detection.detect import SHIPPED
from crackvision.detection.line_model import KINDS, _stretches, calibration_inputs, judge_lines, load_line_model
from crackvision.detection.network import load_network
from crackvision.detection.stations import Stations, stations_of
from crackvision.geometry.centre_lines import unread_line
from crackvision.geometry.runs import Runs
from crackvision.imaging.resizing import pyramid_of
from crackvision.synthetic import TrueCrack, crack_path, photograph

STRAIGHT = unread_line(np.column_stack([np.arange(0.0, 480, 2), np.full(240, 50.0)]), np.ones(240))


def verdicts(*runs):
    """Each run is a number of stations and their confidence."""
    confidences = np.concatenate([np.full(count, confidence) for count, confidence in runs])
    rows = ((np.arange(len(confidences)) + 0.5) / len(confidences) * 240).astype(int)
    kinds = np.tile(np.eye(len(KINDS))[KINDS.index("stain")], (len(rows), 1))
    parts = sorted(_stretches(STRAIGHT, rows, kinds, confidences, 0.5), key=lambda part: part.points[0, 0])
    assert sum(part.length for part in parts) == pytest.approx(STRAIGHT.length)
    return [part.looks_like or "crack" for part in parts]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        pytest.param([(12, 0.9), (8, 0.02)], ["crack", "stain"], id="a crack that runs into a stain"),
        pytest.param([(12, 0.9), (8, 0.38)], ["crack", "unsure"], id="an unsure end"),
        pytest.param([(6, 0.9), (8, 0.38), (6, 0.9)], ["crack"], id="an unsure middle"),
        pytest.param([(9, 0.9), (2, 0.02), (9, 0.9)], ["crack"], id="a crack that is hidden for a moment"),
        pytest.param([(9, 0.02), (2, 0.9), (9, 0.02)], ["stain"], id="a stain that looks like a crack for a moment"),
    ],
)
def test_a_line_is_cut_only_where_it_turns_into_something_else(runs, expected):
    assert verdicts(*runs) == expected


@pytest.fixture(scope="module")
def cracked():
    rng = np.random.default_rng(0)
    points = crack_path((0, 40), (320, 200), rng=rng)
    rgb = photograph((240, 320), [TrueCrack(points, np.full(len(points), 2.0))], rng=rng)
    return rgb, find_candidates(rgb, load_network(SHIPPED))


def test_the_sensitivity_moves_the_threshold_and_not_the_confidence(cracked):
    found, shipped = cracked[1], load_line_model()
    for confidence, expected in ((0.95, [1, 1, 1]), (0.6, [0, 1, 1]), (0.2, [0, 0, 1]), (0.05, [0, 0, 0])):
        model = replace(shipped)
        vars(model)["calibration"] = np.eye(len(shipped.calibration))[0] * np.log(confidence / (1 - confidence))
        lines = [judge_lines(found.lines, found.evidence, model, sensitivity=each)[0] for each in (0, 0.5, 1)]
        assert [line.looks_like is None for line in lines] == expected
        assert {line.confidence for line in lines} == {confidence}


def log_odds_of(kinds, sways):
    """Each line has eight stations of one kind, which sway so far from a straight course. All lines are connected."""
    points = np.concatenate([np.column_stack([np.arange(8) * 30.0, sway * (np.arange(8) % 2)]) for sway in sways])
    stations = Stations(Runs([8] * len(kinds)), np.empty(0), points, np.empty(0), np.empty(0))
    evidence = Evidence(stations, np.full((len(points), 2), 0.7), np.full(len(kinds), 240.0), np.zeros(len(kinds), int))
    answers = np.eye(len(KINDS))[np.repeat([KINDS.index(kind) for kind in kinds], 8)]
    return (calibration_inputs(answers, evidence) @ load_line_model().calibration).reshape(-1, 8).mean(axis=1)


def test_a_crack_that_runs_into_many_joints_stays_a_crack():
    crack, *joints = log_odds_of(["crack"] + 19 * ["joint"], 20 * [6])
    assert crack > 1 and max(joints) < -2


def test_a_ruled_line_is_less_surely_a_crack_than_one_that_winds():
    ruled, winding = log_odds_of(["crack", "crack"], [0, 6])
    assert 0 < ruled < winding - 0.5


def test_the_judgement_hardly_changes_with_the_exposure(cracked):
    rgb, found = cracked
    views = (stations_of(found.lines, pyramid_of(each)) for each in (rgb, np.uint8(rgb * 0.8 + 0.5)))
    bright, dark = map(load_line_model().kinds, views)
    assert np.abs(bright - dark).max() < 0.05


def test_a_view_has_the_line_along_its_middle(cracked):
    rgb, found = cracked
    profiles = stations_of(found.lines[:1], pyramid_of(rgb)).views[:, 0, :, 20:28, 1].mean(axis=(0, 2))
    assert profiles.argmin() in (11, 12) and profiles.min() < 0.7 * profiles[0]

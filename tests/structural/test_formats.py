"""The JSON that the structural commands print, and assessments that an earlier release stored."""

import json
from pathlib import Path

import pytest

from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import cards
from crackvision.structural import load_member, summarize
from tests.frozen_json import lost_keys

FROZEN = Path(__file__).with_name("frozen")
COMMANDS = {
    "assess-cap": "assess --member bent_cap.toml --width 0.05in --angle 40",
    "assess-column": "assess --member column.toml --width 1.2mm --angle 90 --total-width 4mm --spacing 120mm",
    "survey": "assess --survey survey.csv",
    "building": "building building.toml",
    "database": "database DS3-42-1.85-03",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_printed_json_keeps_the_keys_of_version_1(run, examples, monkeypatch, name):
    monkeypatch.chdir(examples)
    lost = lost_keys(FROZEN / f"{name}-v1.json", json.loads(run(*COMMANDS[name].split(), "--json").stdout))
    assert [key for key in lost if not key.endswith(("warnings[]", "cautions[]", "disagreements[]", ".action"))] == []


@pytest.mark.parametrize("name", ["assess-cap", "assess-column"])
def test_assessments_of_version_1_keep_their_verdict_and_can_be_shown(name):
    stored = json.loads((FROZEN / f"{name}-v1.json").read_text(encoding="utf-8"))
    summary, shown = summarize(stored["assessments"]), cards(stored["assessments"], "us")
    assert all(summary[key] == stored["summary"][key] for key in ("governing", "severity", "headline"))
    assert {card.key for card in shown} == set(stored["assessments"])
    assert not any("--" in (card.reason or "") for card in shown)
    assert all(charts.render(chart, stored["assessments"]) for chart in charts.available(stored["assessments"]))


def test_what_release_0_2_0_stored_keeps_its_verdict_and_its_notes(gauge):
    stored = json.loads((FROZEN / "assess-column-0.2.0.json").read_text(encoding="utf-8"))
    summary = summarize(stored["assessments"])
    assert all(summary[key] == stored["summary"][key] for key in ("governing", "severity", "lower_bound", "cause_note"))
    shown = {card.key: card for card in cards(stored["assessments"], reader="report")}
    assert shown["drift"].reason == stored["assessments"]["drift"]["reason"]
    assert {message.kind for card in shown.values() for message in card.messages} == {"limitation"}
    shear = gauge(load_member(FROZEN / "member-0.2.0.toml"), width_mm=0.8, angle_deg=40)["shear_capacity"]
    assert shear["residual_capacity_pct"] == pytest.approx(36.338, abs=0.01)

"""One module and one line make a method known everywhere."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import crackvision
from crackvision.reporting.structural.cards import cards
from crackvision.structural import Readings, assess, methods, registry


@pytest.fixture
def leakage(tmp_path, monkeypatch):
    """The module that the manual shows under "How to add a method"."""
    manual = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
    example = re.search(r"## How to add a method.*?```python\n(.*?)```", manual, re.DOTALL)[1]
    (tmp_path / "leakage.py").write_text(dedent(example), encoding="utf-8")
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    registry.register(".leakage")
    yield
    del registry.METHODS["leakage"]


def test_an_added_method_reaches_the_summary_the_report_and_the_page(leakage, tmp_path):
    from crackvision.reporting.render import write_html
    from crackvision.reporting.report import Caption, picture_report
    from crackvision.web.display import picture_display

    rgb, mask = np.full((200, 300, 3), 180, np.uint8), np.zeros((200, 300), bool)
    rgb[20:180, 148:152], mask[20:180, 148:152] = 30, True
    analysis = crackvision.analyze(rgb, 0.2, mask, kind="photo")
    result = analysis.result
    assert result.summary["governing"] == "leakage" and result.finding.startswith("Leakage ")
    write_html(picture_report(result, rgb, Caption("crack"), units="si", uploads=tmp_path), tmp_path / "report.html")
    assert "The cubic law" in (tmp_path / "report.html").read_text(encoding="utf-8")
    first = picture_display(result, "si")["cards"][0]
    assert (first["title"], first["severity_label"], first["governs"]) == ("Leakage", "severe", True)
    assert "leakage" in registry.fed_by("widest")


def test_an_added_method_declines_like_the_others(leakage):
    entry = assess(None, Readings())["leakage"]
    assert (entry["status"], entry["flow_ratio"], entry["missing"]) == ("not_applicable", None, ["width"])


@pytest.mark.parametrize("cause", ["service", "earthquake"])
@pytest.mark.parametrize("changes", [None, {}, {"geometry": None, "loading": None}])
def test_cards_hold_no_flag_and_no_key_of_a_member_file(member, gauge, cause, changes):
    column = None if changes is None else member("column", **changes)
    shown = [asdict(card) for card in cards(gauge(column, width_mm=1, angle_deg=60, cause=cause))]
    text = json.dumps([{**card, "missing": None, "messages": None} for card in shown])
    assert not re.search(r"--[a-z]|(geometry|loading|transverse|longitudinal|concrete)\.[a-z]", text)


@pytest.mark.parametrize(
    ("angle", "readings"),
    [
        (5, ()),
        (10, ("diagonal",)),
        (60, ("diagonal", "flexural", "flexural_total")),
        (71, ("flexural", "flexural_total")),
    ],
)
def test_one_rule_says_what_a_crack_feeds(angle, readings):
    typed = Readings.from_gauge(width_mm=1, angle_deg=angle)
    assert tuple(name for name in ("diagonal", "flexural", "flexural_total") if typed.feeding(name)) == readings

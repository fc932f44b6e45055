import io
import sys
from pathlib import Path

from crackvision.reporting.report import print_summary


def printed(capsys, result, **options):
    print_summary(result, **options)
    return " ".join(capsys.readouterr().out.split())


def test_the_finding_leads_and_every_warning_follows(beam, capsys):
    result = beam.result.model_copy(update={"warnings": ["It is [b]blurred[/b]."]})
    text = printed(capsys, result, files=[Path("out", "result.json")])
    assert text.startswith(result.finding)
    assert "Residual shear capacity" in text
    assert "Warning: It is [b]blurred[/b]." in text
    assert text.endswith("Written to out result.json")


def test_inches(corrected, capsys):
    text = printed(capsys, corrected.result.model_copy(update={"warnings": []}), units="us")
    assert "Largest width 0.100 in" in text
    assert "by gauge" in text
    assert "1 crack removed, 1 crack traced, 1 gauge reading" in text
    assert "mm" not in text


def test_without_a_scale_it_says_how_to_give_one(unscaled, capsys):
    text = printed(capsys, unscaled.result)
    assert "--marker-size" in text
    assert " mm" not in text


def test_a_gauge_reading_needs_no_scale(analyse, capsys):
    result = analyse(edits=[{"action": "gauge", "points": [(470, 200)], "width_mm": 0.4}]).result
    assert "Largest width 0.40 mm" in printed(capsys, result)


def test_no_cracks_comes_with_the_finest_that_would_show(uncracked, capsys):
    assert "Cracks none found Finest visible 0." in printed(capsys, uncracked.result)


def test_a_narrow_code_page_and_control_characters_do_no_harm(beam, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    print_summary(beam.result, files=[Path("桥\x07é", "result.json")])
    stream.flush()
    assert "Written to ??é".encode("cp1252") in stream.buffer.getvalue()

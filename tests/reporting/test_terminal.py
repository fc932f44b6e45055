import io
import sys
from pathlib import Path

from crackvision.messages import Sentence
from crackvision.messages.worded import Verbatim
from crackvision.reporting.document import Badge, Facts, Heading, Table
from crackvision.reporting.report import print_summary
from crackvision.reporting.terminal import print_blocks, progress_text
from crackvision.schema.result import Damage


def printed(capsys, result, **options):
    print_summary(result, **options)
    return " ".join(capsys.readouterr().out.split())


def test_the_finding_leads_and_every_warning_follows(sheared, capsys):
    result = sheared.result.model_copy(
        update={"messages": [Verbatim("It is [b]blurred[/b]."), Sentence("Move closer.")]}
    )
    text = printed(capsys, result, files=[Path("out", "result.json")])
    assert text.startswith(result.finding)
    assert "Residual shear capacity" in text
    assert "Warning: It is [b]blurred[/b]." in text
    assert "To do: Move closer." in text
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


def test_defects_and_ignored_lines_are_listed(spalled, capsys):
    text = printed(capsys, spalled.result)
    assert "Spalling 1 spall, 2,400 mm², 72 mm across; found in the photograph" in text
    assert "Exposed bars 50 mm of bar in 1 place; confirmed or drawn by the user Chips 1," in text
    assert "Ignored lines 1 not on the structure" in text


def test_the_class_leads_without_a_scale_and_is_never_shown_out_of_domain(unscaled, capsys):
    chances = {"slight": 0.0, "ruinous": 1.0}
    damage = Damage(label="ruinous", probabilities=chances, in_domain=True, explanation="Bars are exposed.")
    text = printed(capsys, unscaled.result.model_copy(update={"damage": damage}))
    assert f"{unscaled.result.finding} Damage class ruinous, probability over 99 % Decided by Bars are exposed." in text
    damage.in_domain = False
    assert "ruinous" not in printed(capsys, unscaled.result.model_copy(update={"damage": damage}))


def test_blocks_are_laid_out_in_columns_and_never_read_as_markup(capsys):
    facts = Facts([("Width", "0.3 mm"), ("Note", "[red]a\nb")])
    print_blocks([Heading("Pier", badges=[Badge("Severe", "severe")]), facts, Table(["[b]", "N"], [["x", "10"]], "lr")])
    assert capsys.readouterr().out.splitlines() == [
        *("Pier [Severe]", "  Width  0.3 mm", "  Note   [red]a", "         b"),
        *("", "[b]   N", "-------", "x    10"),
    ]


def test_the_time_left_of_a_resumed_run_counts_only_its_own_work():
    assert progress_text(110, 130, 10, done_before=100) == "110 of 130, about 0:00:20 left"

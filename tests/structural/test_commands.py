import json
from pathlib import Path

import pytest
from pypdf import PdfReader
from pytest import approx

from crackvision.tables import read_table, write_xlsx


@pytest.fixture
def cap(examples):
    return examples / "bent_cap.toml"


def test_assess_prints_the_finding_first_in_either_units(run, cap):
    text = run("assess", "--member", cap, "--width", "0.05in", "--angle", "40", "--units", "us").stdout
    assert text.startswith("Residual shear capacity 34 %")
    assert "14.95 in" in text
    assert "442 psi" in text
    inches, millimetres = (
        json.loads(run("assess", "--member", cap, "--width", width, "--angle", angle, "--json").stdout)
        for width, angle in (("0.05in", "40"), ("1,27 mm", "140°"))
    )
    assert inches == millimetres
    assert inches["assessments"]["shear_capacity"]["crack_spacing_mm"] == approx(379.7, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give a reading"),
        (["--width", "0.05"], "no unit"),
        (["--width", "-1mm"], "not possible"),
        (["--width", "5in"], "not plausible"),
        (["--width", "1mm", "--angle", "400"], "not acute"),
        (["--width", "1mm", "--spacing", "0mm"], "not possible"),
        (["--width", "1mm", "--observed", "rust"], "Choose from"),
        (["--width", "1mm", "--extent", "mesh"], "no amount"),
        (["--width", "1mm", "--residual-capacity", "130%"], "not possible"),
        (["--width", "1mm", "--survey", "s.csv"], "takes its readings from the table"),
        (["--width", "1mm", "--backbone", "b.csv"], "is for columns"),
        (["--width", "1mm", "-o", "report.doc"], ".pdf, .html"),
    ],
)
def test_bad_readings_are_refused(run, cap, arguments, message):
    assert message in run("assess", "--member", cap, *arguments, status=2).stderr
    assert list(Path().iterdir()) == []


def test_ratings_take_observations_and_extents(run):
    arguments = ("--width", "0.3mm", "--observed", "exposed_bars", "--extent", "mesh=7", "--json")
    ratings = json.loads(run("assess", *arguments).stdout)["assessments"]["ratings"]
    assert (ratings["aashto"]["condition_state"], ratings["iaea"]["extent_grades"]) == (3, {"mesh": "II"})


def test_the_report_records_the_readings_and_the_charts_stand_alone(run, examples):
    reading = ("assess", "--member", examples / "beam.toml", "--width", "4mm", "--angle", "90", "--spacing", "15cm")
    run(*reading, "--observed", "efflorescence", "-o", "report.html")
    assert "Efflorescence without rust" in Path("report.html").read_text(encoding="utf-8")
    run(*reading, "-o", "charts.svg")
    assert "Residual strain capacity against residual crack width" in Path("charts.svg").read_text(encoding="utf-8")
    assert "no chart" in run("assess", "--width", "1mm", "-o", "charts.png", status=2).stderr


def test_a_comparators_bounds_count_as_their_upper_end(run):
    Path("s.csv").write_text("Date;Width (mm);Crack\n3 May;<0,1;A\n3 May;0,2 - 0,3;B\n3 May;1-1/2;C\n")
    survey = json.loads(run("assess", "--survey", "s.csv", "--json").stdout)
    found = {row["id"]: row["assessments"]["damage_level"]["width_mm"] for row in survey["rows"]}
    assert found == {"A": 0.1, "B": 0.3, "C": 1.5}
    assert survey["warnings"][0] == "Row 2: '<0,1' was read as its upper end."


def test_a_column_of_numbers_that_was_not_read_is_named(run):
    Path("s.csv").write_text("Width (mm),Slope\n0.3,80\n")
    assert json.loads(run("assess", "--survey", "s.csv", "--json").stdout)["warnings"] == [
        "These columns were not read: Slope."
    ]


def test_backbones_are_exported(run, examples):
    result = run("assess", "--member", examples / "column.toml", "--width", "1.2mm", "--backbone", "b.xlsx", "--json")
    damaged = json.loads(result.stdout)["assessments"]["column_capacity"]["damaged"]
    rows = read_table("b.xlsx", ["state", "sway"]).rows
    assert [row.quantity("sway", "length") for row in rows if row.text("state") == "level III"] == damaged["sway_mm"]


@pytest.mark.parametrize("form", ["german", "excel"])
def test_a_survey_as_engineers_save_it(run, cap, form):
    if form == "german":
        text = "Brücke 12;;\r\n\r\nRiss;Crack width [mm];Angle (°)\r\n=A;1,27;40\r\n;;\r\nB;0,5;\r\n"
        Path("survey").write_bytes(text.encode("utf-16"))
    else:
        rows = [[], ["ID", "Width (in)", "Angle"], ["=A", 0.05, 40], [], ["B", "0.5 mm"]]
        write_xlsx(Path("survey"), {"Readings": (["Bridge 12"], rows)})
    rows = json.loads(run("assess", "--member", cap, "--survey", "survey", "--json", "-o", "out.csv").stdout)["rows"]
    found = [
        (row["row"], row["id"], round(row["assessments"]["shear_capacity"]["residual_capacity_pct"])) for row in rows
    ]
    assert found == [(4, "=A", 34), (6, "B", 58)]
    written = read_table("out.csv", ["aashto_condition_state", "iaea_severity"]).rows[0]
    assert (written.text("aashto_condition_state"), written.text("iaea_severity")) == ("2", "III")
    assert "\n'=A," in Path("out.csv").read_text(encoding="utf-8")


def test_a_bad_row_does_not_stop_a_survey(run, cap, examples):
    Path("column.toml").write_bytes((examples / "column.toml").read_bytes())
    lines = ["id,member,width (mm),total width (mm),observations", "A,Bent 3,wide,,", "B,column.toml,,4,"]
    lines += ["[red]C,,0.1,,no spalling", "D,,0.1,,Exposed bars", "E,,,,"]
    Path("s.csv").write_text("\n".join(lines))
    survey = json.loads(run("assess", "--member", cap, "--survey", "s.csv", "--json", status=1).stdout)
    failed, column, sound, spalled = survey["rows"]
    assert "s.csv, row 2, column 'width (mm)'" in failed["error"]
    assert column["summary"]["governing"] == "drift"
    assert [row["assessments"]["damage_level"]["level"] for row in (sound, spalled)] == ["I", "IV"]
    assert "'no spalling' was not counted" in survey["warnings"][0]
    assert "left out: 6" in survey["warnings"][1]
    assert "[red]C" in run("assess", "--member", cap, "--survey", "s.csv", status=1).stdout


def test_a_survey_without_units_is_refused_and_never_overwritten(run):
    Path("s.csv").write_text("width\n0.3\n")
    assert "no unit" in run("assess", "--survey", "s.csv", status=2).stderr
    Path("s.csv").write_text("width (mm)\n0.3\n")
    assert "one of the inputs" in run("assess", "--survey", "s.csv", "-o", "s.csv", status=2).stderr
    assert Path("s.csv").read_text() == "width (mm)\n0.3\n"


def test_the_field_aid_is_one_page_with_the_reports_value(run, cap):
    run("field-aid", "--member", cap, "--units", "us")
    (page,) = PdfReader("field-aid.pdf").pages
    assert "0.050 in 30 % (12 to 52) 34 % (16 to 57)" in " ".join(page.extract_text().split())


def test_the_field_aid_stays_on_one_page_with_every_warning(run, cap):
    text = cap.read_text().replace('"80 in"', '"180 in"').replace("4000 psi", "2000 psi").replace("0.25 %", "0.07 %")
    Path("odd.toml").write_text(f"{text}\n[loading]\naxial_ratio = 0.1\n")
    assert "a/d is 4.50" in run("field-aid", "--member", "odd.toml", "--units", "us").stdout
    assert len(PdfReader("field-aid.pdf").pages) == 1
    Path("bare.toml").write_text('kind = "beam"')
    assert "geometry.depth" in run("field-aid", "--member", "bare.toml", status=2).stderr


def test_the_database_filters(run):
    def found(*arguments):
        return json.loads(run("database", *arguments, "--json").stdout)["specimens"]

    assert [len(found("--category", number)) for number in (1, 2, 3)] == [77, 58, 21]
    assert {each["source"] for each in found("--span-ratio", "3.5:", "--stirrups", "0.1:")} == {"Aguilar (2011)"}
    assert {each["depth_mm"] for each in found("--shape", "inverted_tee", "--depth", "50in:")} == {1905}
    assert len(found("--source", "yoon", "--strength", ":40MPa")) == 3
    assert "No test matches" in run("database", "--source", "nobody").stdout
    assert "backwards" in run("database", "--depth", "2m:1m", status=2).stderr


def test_the_database_reports_and_plots_a_specimen(run):
    (specimen,) = json.loads(run("database", "ds3-42-1.85-03", "--json", "-o", "plot.png").stdout)["specimens"]
    assert specimen["stages"][-1]["predicted_load_pct"] == approx(specimen["stages"][-1]["load_pct"], abs=3)
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    assert "0.080 in" in run("database", "DS3-42-1.85-03", "--units", "us").stdout
    assert "Similar names: DS3-42-1.85-03" in run("database", "DS3-42-1.85-3", status=2).stderr


def test_the_tests_most_like_a_member(run, cap):
    nearest = json.loads(run("database", "--like", cap, "--json").stdout)["specimens"]
    assert [each["distance"] for each in nearest] == sorted(each["distance"] for each in nearest)
    assert [(each["shape"], each["span_ratio"]) for each in nearest] == [("rectangular", 1.84)] * 5


def test_a_panel_is_most_like_other_panels(run):
    Path("panel.toml").write_text('kind = "panel"\ngeometry.depth = "890 mm"\nconcrete.strength = "40 MPa"')
    nearest = json.loads(run("database", "--like", "panel.toml", "--json").stdout)["specimens"]
    assert {each["shape"] for each in nearest} == {"panel"}

import html
import re
import tomllib
from dataclasses import is_dataclass, replace
from itertools import product
from pathlib import Path

import pytest

from crackvision.messages import texts
from crackvision.messages.quantities import GiveElementSize, NoState
from crackvision.messages.worded import Verbatim
from crackvision.reporting.display import Caption, Ruler
from crackvision.reporting.document import Document, Heading, Table
from crackvision.reporting.folder import write_extra, write_result
from crackvision.reporting.inspection_report import inspection_report
from crackvision.reporting.render import write_pdf
from crackvision.reporting.report import picture_report
from crackvision.reporting.rows import badge
from crackvision.reporting.structural import charts
from crackvision.reporting.structural.cards import cards
from crackvision.reporting.style import BADGES
from crackvision.resources import SAMPLES
from crackvision.schema.finding import finding
from crackvision.schema.inspection import Cover, InspectionSummary, Review
from crackvision.schema.result import Damage, load_result
from crackvision.store.members import member_visits
from crackvision.structural.summary import SEVERITIES

pypdf = pytest.importorskip("pypdf", reason="needs the 'test' extra")

NAME = "Опора <img src=x> *3* #ρωγμή.jpg"
NOTES = '</dd><script>alert("x")</script> {{ 7 * 7 }} #read("a") $x_1$ \\ @ref'


def text_of(path):
    """Without any white space, which the two formats lay out differently."""
    if path.suffix == ".pdf":
        return squeezed("".join(page.extract_text() for page in pypdf.PdfReader(path).pages))
    return squeezed(html.unescape(re.sub("<[^>]*>", "", path.read_text(encoding="utf-8"))))


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("kind", ["html", "pdf"])
def test_a_report_from_a_stored_result_holds_all_that_is_signed_for(sheared, tmp_path, kind):
    write_result(sheared, tmp_path)
    result = load_result(tmp_path / "result.json")
    text = text_of(write_extra(kind, result, sheared.image, tmp_path, name=NAME, notes=NOTES))
    shear = next(card for card in cards(result.assessments, reader="report") if card.key == "shear_capacity")
    width = result.cracks[0].width_mm
    wanted = [NAME, NOTES, finding(result, reader="report"), shear.interval, shear.source, *shear.assumptions]
    wanted += texts(result.messages, "report")
    wanted += [result.provenance.image_sha256, result.provenance.models["damage"]["sha256"], "508 mm"]
    wanted += ["2025-06-07 08:09:10", "43.50000° S, 172.60000° E", Ruler().width(width.max, width.max_interval)]
    assert [part for part in wanted if squeezed(part) not in text] == []


def test_the_html_report_needs_no_other_file_and_runs_no_script(unscaled, tmp_path):
    page = write_extra("html", unscaled.result, unscaled.image, tmp_path, name=NAME, notes=NOTES).read_text("utf-8")
    assert "<script" not in page
    assert {address[:5] for address in re.findall(r'<[^>]*(?:src|href)="?([^ ]*)', page)} == {"data:"}
    assert page.count("data:image/jpeg") == 5  # the overlay, the photograph and three close-ups


def test_corrections_are_marked_and_us_units_print_on_letter(corrected, tmp_path):
    path = write_extra("pdf", corrected.result, corrected.image, tmp_path, units="us")
    text = text_of(path)
    traced, gauged = (next(c.id for c in corrected.result.cracks if holds(c)) for holds in (is_traced, has_gauge))
    for part in (f"{traced}T", f"{gauged}G", "0.100 in by gauge", "Removed a crack (130, 60)", "Length, in"):
        assert squeezed(part) in text
    assert list(pypdf.PdfReader(path).pages[0].mediabox) == [0, 0, 612, 792]


def is_traced(crack):
    return crack.source == "traced"


def has_gauge(crack):
    return crack.gauge_mm is not None


@pytest.mark.parametrize(("overlay", "pictures"), [(True, 1), (False, 0)])
def test_a_lost_picture_still_gives_a_report(unscaled, tmp_path, overlay, pictures):
    if overlay:
        write_result(unscaled, tmp_path)
    page = write_extra("html", unscaled.result, None, tmp_path).read_text("utf-8")
    assert "moved or changed" in page
    assert page.count("data:image/jpeg") == pictures


def test_the_same_result_gives_the_same_pdf(uncracked, tmp_path):
    first, second = (write_extra("pdf", uncracked.result, uncracked.image, tmp_path / name) for name in "ab")
    assert first.read_bytes() == second.read_bytes()
    assert squeezed("would not show") in text_of(first)


def test_a_long_note_runs_over_pages_in_full(uncracked, tmp_path):
    notes = "".join(f"line {number}\r\n" for number in range(150)) + "\x00\udc80"
    text = text_of(write_extra("pdf", uncracked.result, uncracked.image, tmp_path, notes=notes))
    assert len(re.findall(r"line\d+", text)) == 150


def test_other_scripts_stay_text_in_a_pdf(uncracked, tmp_path):
    text = text_of(write_extra("pdf", uncracked.result, uncracked.image, tmp_path, notes="סדק ბზარი"))
    assert set("סדקბზარი") <= set(text)


def test_a_long_name_wraps_inside_its_cell(tmp_path):
    write_pdf(Document("T", "S", [Table(["Name", "N"], [["pier_" * 30 + "x" * 150, "1"]], "wr")]), tmp_path / "a.pdf")
    lines = pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text().splitlines()
    assert max(len(squeezed(line)) for line in lines) < 130
    assert "pier_" * 30 + "x" * 150 in text_of(tmp_path / "a.pdf")


def test_a_page_names_the_part_that_runs_on_to_it(tmp_path):
    long = Table(["No."], [[str(number)] for number in range(80)])
    blocks = [Heading("Pier 1", 2), long, Heading("Pier 2", 2, new_page=True), Table(["No."], [["1"]])]
    write_pdf(Document("T", "S", blocks), tmp_path / "a.pdf")
    pages = [squeezed(page.extract_text()) for page in pypdf.PdfReader(tmp_path / "a.pdf").pages]
    assert ["Pier1,continued" in page for page in pages] == [False, True, False]


def test_a_picture_of_a_member_is_reported_under_its_cover_as_a_draft_until_reviewed(unscaled, row_of, tmp_path):
    (visit,) = member_visits([row_of(unscaled, "a.jpg", member="Pier 1", date="2026-01-02")], {})
    review = Review("A. Engineer", "2026-02-03", visit.computed_severity, 5, "It moves.", "Prop it.", visit.evidence)
    cover = Cover(firm="Firm & Co", checker="C. Hecker")
    result = unscaled.result.model_copy(update={"messages": [GiveElementSize(is_area=False)]})
    draft, signed = (
        text_of(write_extra("html", result, unscaled.image, tmp_path, cover=cover, visit=one))
        for one in (visit, replace(visit, review=review))
    )
    assert ("DRAFT" in draft, "DRAFT" in signed) == (True, False)
    assert ("Todo" in draft, "Todo" in signed) == (True, False)
    wanted = ["Firm & Co", "Member Pier 1", "2026-01-02", "Critical It moves. Note: this photograph", "Prop it."]
    assert [part for part in [*wanted, "C. Hecker Checker Signature"] if squeezed(part) not in signed] == []


def test_a_limitation_stands_once_and_its_mark_beside_its_number(spalled, tmp_path):
    result = spalled.result.model_copy(deep=True)
    result.messages = [Verbatim("The photograph is blurred.")]
    result.assessments["ratings"]["messages"]["warnings"] = [NoState().to_json()]
    text = text_of(write_extra("pdf", result, spalled.image, tmp_path))
    for label, message in (("Condition ratings", NoState()), ("Largest width", result.messages[0])):
        words = squeezed(message.text())
        assert text.count(words) == 1
        (mark,) = re.findall(rf"(L\d+){words}", text)
        assert re.search(rf"{squeezed(label)}[^\[]*\[[^\]]*{mark}", text)


def test_a_long_name_stays_out_of_the_next_column_and_a_sign_before_its_number(tmp_path):
    rows = [["WWWWWWWWMMMMMMMMWWWW", "شركة الجسور +2417"]]
    write_pdf(Document("T", "S", [Table(["Name", "Job"], rows, "nw")]), tmp_path / "a.pdf")
    text = pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert rows[0][0] not in text
    assert rows[0][0] in squeezed(text)
    assert "+2417" in text


def test_a_report_gives_each_defect_with_its_state_and_size(spalled, tmp_path):
    text = text_of(write_extra("html", spalled.result, spalled.image, tmp_path))
    assert squeezed("S1 Spall 2 2,400 mm² 72 mm – Found in the photograph") in text
    assert squeezed("B2 Exposed bar 2 250 mm²") in text
    assert squeezed("S3 Chip") in text


def test_a_label_out_of_its_domain_is_in_no_report(unscaled, tmp_path):
    damage = Damage(label="ruinous", probabilities={"ruinous": 0.9}, in_domain=False, reason="It is no structure.")
    text = text_of(write_extra("html", unscaled.result.model_copy(update={"damage": damage}), None, tmp_path))
    assert "ruinous" not in text
    assert squeezed("None is given. It is no structure.") in text


def test_each_grade_has_a_badge_of_its_own():
    grades = [name.capitalize() for name in SEVERITIES[1:]] + ["Not rated", "No damage found", "Failed"]
    grades += [f"Class: {name}" for name in ("slight", "moderate", "severe")]
    assert len({BADGES[badge(grade).look] for grade in grades}) == len(grades)


def words_in(value):
    if is_dataclass(value):
        value = list(vars(value).values())
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return " ".join(map(words_in, value))
    return value if isinstance(value, str) else ""


def test_no_report_holds_a_command_line_flag(analyse, row_of, tmp_path, monkeypatch):
    monkeypatch.setattr(charts, "available", lambda assessments: {})  # slow, and they have no sentences
    described = [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(SAMPLES.glob("*.toml"))]
    members = [None, *described, *({"kind": member["kind"]} for member in described)]
    states = [{}, {"cause": "earthquake"}, {"cause": "service", "crack_state": "loaded", "observations": ["spalling"]}]
    analyses = [analyse(member=member, mm_per_px=0.5, **state) for member, state in product(members, states)]
    analyses += [analyse(member=member, **more) for member in members[:2] for more in ({}, {"kind": "drawing"})]
    analyses += [analyse("empty.png", member=member) for member in members[:2]]
    stored = [load_result(path) for path in Path(__file__).parents[1].glob("*/fixtures/**/result*.json")]
    assert any("(--" in result.model_dump_json() for result in stored)

    results = [*(analysis.result for analysis in analyses), *stored]
    fresh = results[: len(analyses)]
    documents = [picture_report(one, None, Caption("a.jpg"), units="si", uploads=tmp_path) for one in fresh]
    rows = [row_of(replace(analyses[0], result=one), f"{number}.jpg") for number, one in enumerate(results)]
    for row, result in zip(rows, results, strict=True):
        (tmp_path / row["image"]).mkdir()
        (tmp_path / row["image"] / "result.json").write_text(result.model_dump_json(), encoding="utf-8")
    rows.append(rows[0] | {"image": "bad.jpg", "status": "failed", "error": "No marker is there. Drop --marker-size."})
    review = Review("A. Engineer", "2026-02-03", 0, 0, "", "", "")
    summary = InspectionSummary(visits=tuple(replace(visit, review=review) for visit in member_visits(rows, {})))
    documents.append(inspection_report(summary, tmp_path, lambda name: None))
    assert re.findall(r".{0,40}--[a-z].{0,20}", words_in(documents)) == []

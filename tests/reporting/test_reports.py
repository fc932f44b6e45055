import html
import re

import pytest

from crackvision.reporting.display import Ruler
from crackvision.reporting.document import Document, Table
from crackvision.reporting.folder import write_extra, write_result
from crackvision.reporting.pdf import write_pdf
from crackvision.reporting.structural.cards import cards
from crackvision.schema.result import load_result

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
def test_a_report_from_a_stored_result_holds_all_that_is_signed_for(beam, tmp_path, kind):
    write_result(beam, tmp_path)
    result = load_result(tmp_path / "result.json")
    text = text_of(write_extra(kind, result, beam.image, tmp_path, name=NAME, notes=NOTES))
    shear = next(card for card in cards(result.assessments) if card.key == "shear_capacity")
    width = result.cracks[0].width_mm
    wanted = [NAME, NOTES, result.finding, *result.warnings, shear.interval, shear.source, *shear.assumptions]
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
    for part in (f"{traced}T", f"{gauged}G", "0.100 in by gauge", "Crack removed (130, 60)", "Length, in"):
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

"""The report for the client, from a stored inspection: coarse photographs of a cap, a pier and a sound wall."""

import csv
import io
import re
import shutil
import tomllib
import zipfile
from dataclasses import replace

import docx
import openpyxl
import pytest
from docx.table import Table as WordTable
from PIL import Image

from crackvision.messages.quantities import MayOverlap, NoState
from crackvision.messages.reports import ToReview
from crackvision.messages.worded import Verbatim
from crackvision.reporting import visit_report
from crackvision.reporting.folder import REPORT_FILES
from crackvision.reporting.inspection_report import write_inspection_reports
from crackvision.reporting.limitations import Limitations
from crackvision.reporting.members import messages_about
from crackvision.reporting.prompts import inspection_to_do, to_do_blocks
from crackvision.resources import SAMPLES
from crackvision.schema.inspection import Cover
from crackvision.schema.report_text import Repair, ReportText
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save

pypdf = pytest.importorskip("pypdf", reason="needs the 'test' extra")

HOSTILE = '</w:t></w:r><w:fldSimple w:instr="DATE"/> { PAGE } =1+1 #read("a") &amp; <b>'
TEXT = ReportText(
    scope="We walked both banks.\nThe deck was not reached.",
    description=f"Three spans of 1962. {HOSTILE}",
    conclusions="The cap needs repair before winter.",
    repairs=(
        Repair(priority="low", where="Wall", work="Clear the ivy.", quantity="4 m²"),
        Repair(priority="immediate", where="Cap", work="Inject the cracks.", quantity="2 m"),
    ),
)
REASON = "The wide line is a cold joint."


def png(pixels):
    Image.fromarray(pixels).save(stream := io.BytesIO(), "PNG", compress_level=1)
    return stream.getvalue()


def squeezed(text):
    return "".join(text.split())


def absent(wanted, text):
    return [part for part in wanted if squeezed(part) not in text]


def is_in_order(parts, text):
    return re.search(".*".join(re.escape(squeezed(part)) for part in parts), text) is not None


@pytest.fixture(scope="module")
def draft(beam, tmp_path_factory):
    inspection = Inspection(tmp_path_factory.mktemp("report") / "Mill Road")
    described = tomllib.loads((SAMPLES / "bent_cap.toml").read_text(encoding="utf-8"))
    cap = described | {"element": 234, "geometry": described["geometry"] | {"length": "30 ft"}}
    pictures = [("Cap", cap, 3.0, 0), ("Cap", cap, 3.0, 40), ("Pier", cap, 2.0, 80), ("Wall", None, 3.0, 120)]
    for number, (member, description, scale, left) in enumerate(pictures):
        settings = {"mm_per_px": scale, "kind": "photo", "cause": "service", "member": description}
        image, mask = beam.image[:, left:], beam.mask[:, left:] & (description is not None)
        folder = f"Mill Road/{member}/2026-01-02"
        name = inspection.add_picture(f"{number}.png", io.BytesIO(png(image)), settings, png(mask), folder=folder)
        analyse_and_save(inspection, name)
    inspection.edit_inspection(report=TEXT, cover=Cover("Firm & Co", "The county", "J-17", "I. Spector", "C. Hecker"))
    return inspection


@pytest.fixture(scope="module")
def signed(draft, tmp_path_factory):
    inspection = Inspection(shutil.copytree(draft.root, tmp_path_factory.mktemp("signed") / "Mill Road"))
    for visit in inspection.visits():
        overrule = {"severity": 2, "reason": REASON} if visit.member == "Pier" else {}
        inspection.review(visit.key, reviewer="A. Engineer", action=f"See to the {visit.member}.", **overrule)
    inspection.refresh_summaries(units="us", reports=REPORT_FILES)
    return inspection


def pdf_pages(folder):
    return [squeezed(page.extract_text()) for page in pypdf.PdfReader(folder / "inspection.pdf").pages]


def docx_text(folder):
    def words(block):
        is_table = isinstance(block, WordTable)
        return " ".join(cell.text for row in block.rows for cell in row.cells) if is_table else block.text

    return squeezed(" ".join(map(words, docx.Document(str(folder / "inspection.docx")).iter_inner_content())))


@pytest.fixture(scope="module", params=["pdf", "docx"])
def report(request, signed):
    return "".join(pdf_pages(signed.root)) if request.param == "pdf" else docx_text(signed.root)


def messages_in(inspection, kind):
    """Those of the faces, and of the pictures that are on none."""
    visits = inspection.visits()
    views = [(visit, face.title) for visit in visits for face in visit.faces]
    views += [(visit, row["image"]) for visit in visits if not visit.faces for row in visit.rows]
    return {message for view in views for message in messages_about(*view) if message.kind == kind}


def test_a_signed_report_holds_no_prompt_and_each_limitation_once(signed, report):
    prompts, limitations = messages_in(signed, "prompt"), messages_in(signed, "limitation")
    assert prompts
    assert limitations
    assert [one for one in prompts if squeezed(one.text("report", "us")) in report] == []
    assert {report.count(squeezed(one.text("report", "us"))) for one in limitations} == {1}
    assert re.findall("Todo|DRAFT|closer|Checktheoverlay|--[a-z]", report) == []


def test_a_qualified_number_carries_a_mark_that_the_limitations_explain(report):
    body, _, rest = report.partition(squeezed("A mark such as [L1]"))
    assert re.search(r"Size\[L\d", body)
    assert re.search(r"inlong\[L\d", body)
    assert set(re.findall(r"L\d+(?=[,–\]])", body)) <= set(re.findall(r"L\d+", rest.partition("AppendixA.")[0]))


def test_limitations_of_one_kind_share_a_mark_and_a_run_of_marks_is_short():
    limitations = Limitations("si")
    assert limitations.mark([Verbatim("It is dark."), MayOverlap(), NoState(), ToReview(1, 2)], "a") == " [L1–L3]"
    assert limitations.mark([NoState(), Verbatim("It is far.")], "b") == " [L1, L3]"
    rows = [(mark, where) for mark, _, where in list(limitations.blocks())[1].rows]
    assert rows == [("L1", "a"), ("", "b"), ("L2", "a"), ("L3", "a; b")]


def test_a_building_has_its_result_and_its_governing_photographs_in_the_report(signed, tmp_path):
    column = tomllib.loads((SAMPLES / "column.toml").read_text(encoding="utf-8"))
    summary = signed.summary()
    visits = [replace(visit, storey=1, description=column) for visit in summary.visits]
    write_inspection_reports(replace(summary, visits=tuple(visits)), signed.root, ["inspection.docx"], folder=tmp_path)
    wanted = ["The building: Mill Road", "capacity ratio R is", "Cap, which governs the building's result", "Findings"]
    assert is_in_order(wanted, docx_text(tmp_path))


def test_a_draft_lists_each_open_prompt_once_until_it_is_dismissed(draft, tmp_path):
    summary = draft.summary()
    write_inspection_reports(summary, draft.root, folder=tmp_path)
    pages, items = pdf_pages(tmp_path), inspection_to_do(summary)
    assert all("DRAFT" in page for page in pages)
    assert {"".join(pages).count(squeezed(item.message.text("report"))) for item in items} == {1}

    first = next(item for item in items if item.picture)
    draft.edit_picture(first.picture, dismissed=[first.key])
    left = [(item.picture, item.key) for item in inspection_to_do(draft.summary())]
    assert left == [(item.picture, item.key) for item in items if item is not first]


def test_the_terminal_lists_what_is_to_do_until_all_is_reviewed(draft, signed):
    (notice, *_) = to_do_blocks(draft.summary())
    assert len(notice.items) == len(set(notice.items)) > 1
    assert notice.items[-1] == "Review the grades on the page (crackvision serve): 3 of 3 left."
    assert list(to_do_blocks(signed.summary())) == []


def test_the_engineers_words_lead_and_pixels_and_hashes_stand_in_the_appendix(signed, report):
    order = ["Firm & Co", "C. Hecker", "We walked both banks. The deck", "for damage in service", "Three spans of 1962"]
    order += [TEXT.conclusions, "1 Immediate Cap Inject the cracks. 2 m", "2 Low Wall Clear the ivy.", "Summary"]
    order += ["No. Member Grade Main defect Action", "Findings", "1.1 Diagonal crack", "Limitations", "Appendix A."]
    assert is_in_order(order, report)
    body, _, appendix = report.partition("AppendixA.")
    digest = signed.result(signed.visits()[0].governing["image"]).provenance.image_sha256
    assert (digest in body, "px" in body, digest in appendix, "px" in appendix) == (False, False, True, True)


def test_overlapping_photographs_are_shown_as_one_map(signed, report):
    assert [len(face.pictures) for visit in signed.visits() for face in visit.faces] == [2]
    assert is_in_order(["1. Cap", "Figure 1. Defect map of Face 1", "1.1 Diagonal crack", "Face 1", "2. Pier"], report)


def test_an_overruled_member_leads_with_the_engineers_finding_and_loses_its_wide_crack(signed, report):
    assert is_in_order([f"Pier Light {REASON} See to the Pier.", f"2. Pier Light {REASON}", "Note: the"], report)
    pier = signed.visit(next(visit.key for visit in signed.visits() if visit.member == "Pier"))
    assert pier.defects[0].is_set_aside
    assert 3 not in {quantity.condition_state for quantity in pier.quantities}
    assert pier.element.states()[2:] == (0, 0)


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_the_pdf_the_docx_the_page_and_the_tables_give_the_same_numbers(signed, report):
    from crackvision.web.routes.report import report_display

    page, names = report_display(signed.summary("us")), ["total", "cs1", "cs2", "cs3", "cs4"]
    elements = table(signed.root / "elements.csv")
    assert [(row["member"], row["defect"]) for row in elements] == [
        *(("Cap", ""), ("Cap", "cracking"), ("Pier", ""), ("Pier", "cracking"), ("", ""))
    ]
    numbers = [[row[name] for name in names] for row in elements]
    assert numbers == [row[4:9] for row in page["elements"]["rows"]]
    header, *cells = openpyxl.load_workbook(signed.root / "summary.xlsx")["Elements"].values
    assert numbers == [[str(row[header.index(name)]) for name in names] for row in cells]
    assert is_in_order(["ft" + "".join(row) for row in numbers], report)
    assert all(int(total) == sum(map(int, states)) for total, *states in numbers)
    assert int(numbers[4][3]) == int(numbers[0][3]) + int(numbers[2][3]) > 0

    members = table(signed.root / "members.csv")
    assert [row["grade"] for row in members] == [member["badge"]["text"] for member in page["members"]]
    assert is_in_order([member["name"] + member["badge"]["text"] for member in page["members"]], report)
    assert absent([member["defect"] for member in page["members"]], report) == []
    width = float(re.search(r"([\d.]+) in \(", page["members"][0]["defect"])[1])
    assert width == pytest.approx(float(members[0]["max_width_in"]), abs=0.05)
    amounts = [f"{row['count']} {float(row['quantity']):.2f}"[:-1] for row in table(signed.root / "quantities.csv")]
    assert amounts
    assert absent(amounts, report.partition("Repairquantities")[2]) == []


def test_the_docx_has_real_headings_tables_captions_and_pictures(signed):
    document = docx.Document(str(signed.root / "inspection.docx"))
    headings = [one.text for one in document.paragraphs if one.style.name == "Heading 1"]
    assert headings[:5] == ["Scope", "Description of the structure", "Conclusions", "Recommended repairs", "Summary"]
    assert ["No.", "Member", "Grade", "Main defect", "Action"] in [
        [cell.text for cell in one.rows[0].cells] for one in document.tables
    ]
    figures = document.element.xpath("//w:p[w:pPr/w:pStyle/@w:val='Caption']//w:instrText[contains(., 'Figure')]")
    assert len(figures) == len(document.inline_shapes) >= 4
    assert round(document.sections[0].page_width.inches, 1) == 8.5


def test_users_text_stays_text(signed, report):
    assert squeezed(HOSTILE) in report
    with zipfile.ZipFile(signed.root / "inspection.docx") as archive:
        fields = re.findall(
            r'(?:<w:fldSimple w:instr="|<w:instrText>)(\w+)', archive.read("word/document.xml").decode()
        )
    assert set(fields) == {"SEQ"}


def test_a_long_report_gives_the_milder_members_briefly(signed, tmp_path, monkeypatch):
    monkeypatch.setattr(visit_report, "MOST_DRAWN", 1)
    write_inspection_reports(signed.summary(), signed.root, ["inspection.docx"], folder=tmp_path)
    wanted = [f"2. Pier Light {REASON} See to the Pier. Note:", "2.1 Diagonal crack", "set aside", "Overruled by A."]
    assert is_in_order([*wanted, "Pier, 2.png", "3. Wall"], docx_text(tmp_path))


def test_a_report_says_what_it_could_not_show(signed, tmp_path):
    summary = signed.summary()
    cap, pier, wall = summary.visits
    root = shutil.copytree(signed.root, tmp_path / "copy")
    (root / pier.governing["image"] / "result.json").write_text("{")
    broken = {"image": "broken.jpg", "status": "failed", "error": "/home/me/in/broken.jpg: is damaged."}
    before = replace(cap, date="2025-01-02", member="Wall", latest=False)
    visits = (cap, pier, replace(wall, rows=(*wall.rows, broken)), before)
    write_inspection_reports(replace(summary, visits=visits), root)
    text = "".join(pdf_pages(root))
    wanted = ["The original photograph was moved", "The stored result could not be read", "broken.jpg"]
    assert absent([*wanted, "An earlier visit gave a worse one", "Earlier visits to Wall"], text) == []
    assert "/home/me" not in text

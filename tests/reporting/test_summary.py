import csv

import openpyxl
import pytest

from crackvision.reporting import inspection_report
from crackvision.reporting.folder import write_extra, write_result
from crackvision.reporting.summary import write_index, write_inspection_pdf, write_summary_tables
from crackvision.store.inspection import failed_row

ODD = "Опора #1 100% & 'b'/=SUM(1).jpg"
NOTES = "</script><!--<script><img src=x onerror=alert(1)> 裂缝"


@pytest.fixture
def rows(beam, corrected, unscaled, uncracked, row_of):
    """Mildest first."""
    return [
        failed_row("broken.jpg", "/home/me/in/broken.jpg: is damaged."),
        row_of(uncracked, "clean.jpg"),
        row_of(unscaled, "unscaled.jpg", notes="=1+1"),
        row_of(beam, "beam.jpg", date="2026-01-02"),
        row_of(corrected, ODD, notes=NOTES),
    ]


def test_the_tables_rank_worst_first_and_keep_text_as_text(rows, tmp_path):
    write_summary_tables(iter(rows), tmp_path, units="us")
    with (tmp_path / "summary.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert [row["image"] for row in table] == [ODD, "beam.jpg", "unscaled.jpg", "clean.jpg", "broken.jpg"]
    assert [(row["status"], row["rank"]) for row in table[-2:]] == [("ok", "4"), ("failed", "")]
    worst = table[0]
    assert (worst["max_width_mm"], worst["max_width_in"], worst["notes"]) == ("2.54", "0.1", NOTES)
    assert "0.100 in" in worst["finding"]
    assert (worst["taken_at"], worst["latitude"], worst["longitude"]) == ("2025-06-07T08:09:10", "-43.5", "172.6")
    assert (table[2]["notes"], table[2]["max_width_mm"]) == ("'=1+1", "")

    header, *cells = openpyxl.load_workbook(tmp_path / "summary.xlsx").active
    sheet = [dict(zip([cell.value for cell in header], row, strict=True)) for row in cells]
    assert (sheet[2]["notes"].value, sheet[2]["notes"].data_type) == ("=1+1", "s")
    assert sheet[0]["max_width_mm"].value == 2.54


def test_no_pictures_and_rows_without_newer_keys_are_summarised(tmp_path):
    for rows in ([], [{"image": "old.jpg", "status": "ok", "finding": "No cracks found.", "crack_count": 0}]):
        for write in (write_summary_tables, write_index, write_inspection_pdf):
            write(iter(rows), tmp_path)
        assert len((tmp_path / "summary.csv").read_text().splitlines()) == 1 + len(rows)


def test_the_inspection_pdf_says_what_it_leaves_out(rows, beam, corrected, tmp_path, monkeypatch):
    pypdf = pytest.importorskip("pypdf", reason="needs the 'test' extra")
    monkeypatch.setattr(inspection_report, "MOST_SHOWN", 3)
    write_result(corrected, tmp_path / ODD)
    write_result(beam, tmp_path / "beam.jpg")
    write_inspection_pdf(iter(rows), tmp_path, picture_of={ODD: corrected.image}.get)
    pages = pypdf.PdfReader(tmp_path / "inspection.pdf").pages
    text = "".join("".join(page.extract_text() for page in pages).split())
    wanted = [f"The worst picture is {ODD}", "The worst 3 pictures", "clean.jpg", "This file is damaged", "=1+1"]
    wanted += [
        "1 gauge reading",
        "does not mean that these are sound",
        "TxDOT",
        "43.50000° S, 172.60000° E",
        "<img src=x",
    ]
    wanted += ["2.54 mm by gauge", "The original was moved", "result.json cannot be read"]
    assert [part for part in wanted if "".join(part.split()) not in text] == []
    assert "/home/me" not in text
    assert sum(len(page.images) for page in pages) == 3


def test_the_index_pages_sorts_and_filters_ten_thousand_pictures(rows, corrected, tmp_path, chromium):
    write_result(corrected, tmp_path / ODD)
    write_extra("geojson", corrected.result, None, tmp_path / ODD)
    more = (rows[2] | {"image": f"deck/{n}.jpg", "crack_count": n, "notes": None} for n in range(1, 9996))
    write_index([*rows, *more], tmp_path)

    with chromium(tmp_path / "index.html") as page:
        names = page.locator("tbody strong").all_text_contents
        assert (len(names()), names()[:2]) == (100, [ODD, "beam.jpg"])
        first = page.locator("tbody tr").first
        assert NOTES in first.text_content()
        assert first.locator("nav a").all_text_contents() == ["Overview", "Overlay", "CSV", "GeoJSON"]
        page.wait_for_function("document.querySelector('tbody img').naturalWidth === 400")

        page.click("th >> text=Cracks")
        assert names()[0] == "deck/9995.jpg"
        page.click("text=Next")
        assert (names()[0], page.text_content("#count")) == ("deck/9895.jpg", "101 to 200 of 10,000 pictures")
        page.fill("#search", "опора 裂缝")
        assert names() == [ODD]
        page.fill("#search", "")
        page.click("#groups >> text=Failed 1")
        assert names() == ["broken.jpg"]

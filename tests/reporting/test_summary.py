import csv
import io
from dataclasses import replace

import openpyxl
import pytest
from PIL import Image

from crackvision.reporting.folder import write_extra, write_result
from crackvision.reporting.index import write_index
from crackvision.reporting.inspection_report import write_inspection_reports
from crackvision.reporting.rows import estimate_of, level_of
from crackvision.reporting.summary import write_summary_tables
from crackvision.schema.inspection import Cover, InspectionSummary, Quantity, Review
from crackvision.store.members import member_visits

ODD = "Опора #1 100% & 'b'/=SUM(1).jpg"
NOTES = "</script><!--<script><img src=x onerror=alert(1)> 裂缝"
ALONE = {"structure": "", "member": "", "visit": None, "evidence": ""}


def summary_of(rows, **more):
    return InspectionSummary(visits=tuple(member_visits(rows, {})), **more)


def reviewed(visit, severity=None, reason="", action="Seal it."):
    computed = visit.computed_severity
    review = Review("A. Engineer", "2026-02-03T10:00", computed, severity or computed, reason, action, visit.evidence)
    return replace(visit, review=review)


def table_in(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def rows(beam, corrected, unscaled, uncracked, row_of):
    """Mildest first."""
    unclassed = {"damage_class": None, "class_in_domain": None, "class_score": None, "score": 0}
    return [
        {"image": "broken.jpg", "status": "failed", "error": "/home/me/in/broken.jpg: is damaged.", **ALONE},
        row_of(uncracked, "clean.jpg"),
        row_of(unscaled, "unscaled.jpg", notes="=1+1", **unclassed),
        row_of(beam, "beam.jpg", date="2026-01-02", severity=3, score=3.5),
        row_of(corrected, ODD, notes=NOTES, severity=4, score=4.5),
    ]


@pytest.fixture
def bridge(rows):
    """Pier 1 is the worst, and Pier 2 was worse at an earlier visit. The deck belongs to another structure."""
    _, clean, unscaled, beam, worst = rows

    def of(row, name, structure, member, day="2026-01-02"):
        return row | {"image": name, "structure": structure, "member": member, "visit": day, "evidence": name}

    pictures = [
        of(clean, "p2-late.jpg", "Mill Road", "Pier 2"),
        of(beam, "p2-early.jpg", "Mill Road", "Pier 2", "2025-01-02"),
        of(beam | {"warnings": "It is blurred."}, "deck.jpg", "Weir", "Deck"),
        of(unscaled, "p1-side.jpg", "Mill Road", "Pier 1"),
        of(worst, "p1-face.jpg", "Mill Road", "Pier 1"),
    ]
    Image.new("RGB", (90, 30), "navy").save(logo := io.BytesIO(), "PNG")
    cover = Cover("Firm & Co", "The county", "J-17", "I. Spector", "C. Hecker", logo.getvalue())
    summary = summary_of(pictures, title="Spring round", cover=cover)
    cracking = Quantity("cracking", 3, (1.27, None), amount=1234.5, count=2, pictures=2)
    return replace(summary, visits=(replace(summary.visits[0], quantities=(cracking,)), *summary.visits[1:]))


def test_the_tables_rank_worst_first_and_keep_text_as_text(rows, tmp_path):
    write_summary_tables(summary_of(rows, units="us"), tmp_path)
    table = table_in(tmp_path)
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


def test_the_tables_go_member_by_member(bridge, tmp_path):
    write_summary_tables(bridge, tmp_path)
    assert [(row["member"], row["image"], row["rank"]) for row in table_in(tmp_path)] == [
        *(("Pier 1", "p1-face.jpg", "1"), ("Pier 1", "p1-side.jpg", "4"), ("Deck", "deck.jpg", "2")),
        *(("Pier 2", "p2-late.jpg", "5"), ("Pier 2", "p2-early.jpg", "3")),
    ]
    book = openpyxl.load_workbook(tmp_path / "summary.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {
        "Pictures": 6,
        "Members": 5,
        "Quantities": 2,
        "Elements": 1,
    }


def test_the_tables_hold_defects_and_rank_by_a_class_only_in_its_domain(rows, spalled, row_of, tmp_path):
    severe = {"damage_class": "severe", "class_score": 0.9, "class_probability": 0.8}
    pictures = [
        row_of(spalled, "spalled.jpg", severity=3, score=3.5),
        rows[2] | severe | {"image": "classed.jpg", "class_in_domain": True},
        rows[2] | severe | {"image": "stranger.jpg", "class_in_domain": False},
    ]
    write_summary_tables(summary_of(pictures, units="us"), tmp_path)
    classed, spall, stranger = table_in(tmp_path)
    assert (classed["image"], classed["grade"]) == ("classed.jpg", "Class: severe")
    assert (stranger["grade"], stranger["damage_class"], stranger["class_probability"]) == ("Not rated", "", "")
    wanted = {"spall_area_px": 9600, "spall_area_mm2": 2400, "spall_area_in2": 3.72001, "exposed_bar_length_mm": 50}
    assert {name: float(spall[name]) for name in wanted} == wanted


def test_the_lists_give_a_bound_as_a_bound_and_only_the_methods_of_the_cause(sheared, analyse, row_of):
    result = sheared.result.model_copy(deep=True)
    assert estimate_of(row_of(sheared, "a.jpg"), "shear").endswith(")")
    for method in ("shear_capacity", "ratings"):
        result.assessments[method]["lower_bound"] = True
    row = row_of(replace(sheared, result=result), "a.jpg")
    assert estimate_of(row, "shear").startswith("at most ")
    assert (level_of(row, "condition_state"), level_of(row, "damage_level")) == ("at least 3", "")
    assert row["damage_level"] == level_of(row_of(analyse(mm_per_px=0.5, cause="earthquake"), "a.jpg"), "damage_level")


def test_no_pictures_and_rows_without_newer_keys_are_summarised(tmp_path):
    old = {"image": "old.jpg", "status": "ok", "finding": "No cracks found.", "crack_count": 0, **ALONE}
    for rows in ([], [old]):
        for write in (write_summary_tables, write_index, write_inspection_reports):
            write(summary_of(rows), tmp_path)
        assert len(table_in(tmp_path)) == len(rows)


def test_the_index_pages_sorts_and_filters_ten_thousand_pictures(rows, corrected, tmp_path, chromium):
    write_result(corrected, tmp_path / ODD)
    write_extra("geojson", corrected.result, None, tmp_path / ODD)
    more = (rows[2] | {"image": f"{n}.jpg", "crack_count": n, "notes": None} for n in range(1, 9996))
    write_index(summary_of([*rows, *more]), tmp_path)

    with chromium(tmp_path / "index.html") as page:
        names = page.locator("tbody strong").all_text_contents
        assert (len(names()), names()[:2]) == (100, [ODD, "beam.jpg"])
        first = page.locator("tbody tr").first
        assert NOTES in first.text_content()
        assert first.locator("nav a").all_text_contents() == ["Overview", "Overlay", "CSV", "GeoJSON"]
        page.wait_for_function("document.querySelector('tbody img').naturalWidth === 400")

        page.select_option("#order", "Cracks")
        assert names()[0] == "9995.jpg"
        page.click("text=Next")
        assert (names()[0], page.text_content("#count")) == ("9895.jpg", "101 to 200 of 10,000 pictures")
        page.fill("#search", "опора 裂缝")
        assert names() == [ODD]
        page.fill("#search", "")
        page.click("#groups >> text=Failed 1")
        assert names() == ["broken.jpg"]


def test_the_index_goes_by_member_finds_one_by_name_and_fits_a_phone(bridge, rows, tmp_path, chromium):
    soffit = summary_of(rows[1] | {"image": f"{n:03}.jpg", "member": "Soffit"} for n in range(120)).visits
    first = reviewed(bridge.visits[0], 5, NOTES)
    write_index(replace(bridge, visits=(first, *bridge.visits[1:], *soffit)), tmp_path)

    with chromium(tmp_path / "index.html") as page:
        names = page.locator("tbody strong").all_text_contents
        titles = ["Mill Road, Pier 1", "Weir, Deck", "Mill Road, Pier 2", "Mill Road, Pier 2", "Soffit"]
        assert page.locator(".member h2").all_text_contents() == titles
        assert page.locator(".member").first.locator(".grade").all_text_contents() == ["Critical", "At least severe"]
        assert NOTES in page.locator(".member").first.text_content()
        assert "p1-side.jpg" not in names()
        page.click("text=Show 1 more picture")
        assert names()[:2] == ["p1-face.jpg", "p1-side.jpg"]
        page.fill("#search", "weir")
        assert names() == ["deck.jpg"]
        for width in (1366, 950, 360):
            page.set_viewport_size({"width": width, "height": 700})
            page.wait_for_function(f"document.documentElement.scrollWidth === {width}")
            assert page.locator("tbody strong").bounding_box()["height"] < 30  # the name keeps to one line

"""The Report tab: the engineer's text, the to-do list and the downloads."""

import docx
import pytest

from tests.web.browsing import expect, field, open_face, press

EMPTY = {"scope": "", "description": "", "conclusions": "", "repairs": []}
REPAIR = {"priority": "high", "where": "Pier 1", "work": "Inject the crack.", "quantity": "2 m"}


def test_a_stale_save_of_the_reports_text_is_refused_and_erases_nothing(api):
    api("PATCH", "/report", json={"conclusions": "Prop it.", "repairs": [REPAIR], "was": {"repairs": []}})
    refusal = api("PATCH", "/report", 412, json={"conclusions": "All is well.", "was": {"conclusions": ""}}).json()
    assert refusal["current"] == {"conclusions": "Prop it."}
    api("PATCH", "/report", 412, json={"repairs": [REPAIR | {"work": "Paint it."}], "was": {"repairs": []}})
    api("PATCH", "/report", json={"scope": "Both banks.", "was": {"scope": ""}})
    stored = api.get("/report")
    assert (stored["scope"], stored["conclusions"], stored["repairs"]) == ("Both banks.", "Prop it.", [REPAIR])
    api("PATCH", "/report", json=EMPTY)


@pytest.mark.parametrize("body", [{"repairs": [REPAIR | {"priority": "soon"}]}, {"scope": "x" * 20_001}])
def test_text_that_the_report_cannot_hold_is_refused(api, body):
    api("PATCH", "/report", 422, json=body)


def test_the_engineer_writes_the_report_on_the_page_and_downloads_it_for_word(page, server, scene):
    open_face(page, server, scene, mm_per_px="3")
    page.goto("/#/report")
    to_do = page.get_by_role("region", name="To do").get_by_role("listitem")
    expect(to_do.first).to_be_visible()
    count = to_do.count()
    to_do.first.get_by_role("button", name="Dismiss").click()
    expect(to_do).to_have_count(count - 1)

    field(page, "Conclusions").fill("The pier needs <b>repair</b>.")
    press(page, "Add a repair")
    field(page, "Priority").select_option("high")
    for label in ("Where", "Quantity"):
        field(page, label).fill(REPAIR[label.lower()])
    field(page, "Repair").fill(REPAIR["work"])
    page.reload()
    expect(field(page, "Repair")).to_have_value(REPAIR["work"])
    with page.expect_download() as started:
        press(page, "Download for Word")
    expect(to_do).to_have_count(count - 1)

    with started.value.path().open("rb") as file:
        document = docx.Document(file)
    assert "The pier needs <b>repair</b>." in [paragraph.text for paragraph in document.paragraphs]
    rows = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
    assert ["1", "High", "Pier 1", "Inject the crack.", "2 m"] in rows
    press(page, "Remove this repair")
    server.api.until(lambda: server.api.get("/report")["repairs"] == [])
    server.api("PATCH", "/report", json=EMPTY)

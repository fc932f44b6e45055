"""From a day's photographs to a reviewed report, and the other work that needs no terminal, in headless Chromium."""

import re
import shutil
import subprocess

import cv2
import numpy as np
import pytest
from PIL import Image

from crackvision.imaging.marker_sheet import marker_cells
from crackvision.resources import SAMPLES
from tests.web.browsing import PHONE, as_file, choose_files, download, expect, field, press

MEMBERS = {"Cap 1": 100, "Cap 2": 60, "Column 3": 140}  # the side of the marker in its pictures, in pixels
COUNT_CLICKS = """
  addEventListener("pointerdown", () => (sessionStorage.clicks = Number(sessionStorage.clicks ?? 0) + 1), true);
"""


def photograph(scene, marker_px, number):
    pixels = np.roll(np.asarray(scene.image), 6 * number, axis=0)
    sheet = np.pad(~marker_cells(), 1, constant_values=True).astype(np.uint8) * 230 + 15
    side = marker_px * len(sheet) // (len(sheet) - 2)
    pixels[10 : 10 + side, 10 : 10 + side] = cv2.resize(sheet, (side, side), interpolation=cv2.INTER_AREA)[..., None]
    return scene.encoded(Image.fromarray(pixels))


def type_along(page, *texts):
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Tab")


def click_and_type(page, label, *texts):
    field(page, label).click()
    type_along(page, *texts)


def test_twelve_photographs_become_a_reviewed_report_in_thirty_clicks(page, server, scene):
    """Every press of the mouse is counted, also those into a text box and those that name the members."""
    page.add_init_script(COUNT_CLICKS)
    page.goto("/")
    shots = [(side, number) for side in MEMBERS.values() for number in range(4)]
    files = [as_file(f"IMG_{index + 8}.png", photograph(scene, *shot)) for index, shot in enumerate(shots)]
    choose_files(page, "Choose photographs", files)
    expect(page.locator("a.tile")).to_have_count(12)

    press(page, "Select all")
    press(page, "Scale")
    expect(field(page, "Side of the black square")).to_be_focused()
    page.keyboard.type("50\n")
    press(page, "By name", "radio")
    for index, member in enumerate(MEMBERS):
        expect(page.get_by_role("region", name="Pictures without a member").locator("a.tile").first).to_contain_text(
            files[4 * index]["name"]
        )
        press(page, f"Select {files[4 * index]['name']}", "checkbox")
        page.get_by_role("link", name=files[4 * index + 3]["name"]).click(modifiers=["Shift"])
        press(page, "Member")
        expect(page.get_by_role("dialog").get_by_label("Member", exact=True)).to_be_focused()
        type_along(page, member)
        page.keyboard.press("Control+a")
        page.keyboard.type("Mill bridge\n")
        expect(page.get_by_role("article", name=member).locator("a.tile")).to_have_count(4)

    server.api.settle()
    press(page, "Review", "link")
    click_and_type(page, "Reviewed by", "A. Engineer")
    reviewed = []
    for turn in range(len(MEMBERS)):
        expect(page.get_by_role("button", name="Accept and go")).to_be_enabled()
        reviewed.append(page.get_by_role("heading", level=1).get_attribute("title"))
        click_and_type(page, "Recommended action", f"Seal the cracks, step {turn}.")
        page.get_by_role("button", name="Accept and go").click()
        expect(page.get_by_role("heading", level=1)).not_to_have_attribute("title", reviewed[-1])

    expect(page.get_by_role("region", name="Reviews")).to_contain_text("ready to sign")
    click_and_type(page, "Firm", "Acme Bridges", "The county", "17-204", "B. Inspector", "A. Engineer")
    with page.expect_download() as started:
        press(page, "Download the report")

    print(f"{page.evaluate('sessionStorage.clicks')} clicks")
    assert int(page.evaluate("sessionStorage.clicks")) <= 30
    assert sorted(reviewed) == [f"Mill bridge, {member}" for member in MEMBERS]
    scales = {row["summary"]["member"]: row["summary"]["mm_per_px"] for row in server.api.get("/pictures")["pictures"]}
    assert scales == pytest.approx({member: 50 / side for member, side in MEMBERS.items()}, rel=0.03)
    assert [visit["status"] for visit in server.api.get("/visits")["visits"]] == ["accepted"] * 3
    assert started.value.path().read_bytes().startswith(b"%PDF")
    if shutil.which("pdftotext"):
        text = " ".join(subprocess.check_output(["pdftotext", started.value.path(), "-"], text=True).split())
        for words in ("Acme Bridges", "17-204", "A. Engineer", "step 2", *MEMBERS):
            assert words in text
        assert "DRAFT" not in text


@pytest.mark.parametrize("page", [PHONE], indirect=True, ids=["phone"])
def test_visits_are_compared_and_a_grade_overruled_on_a_phone(page, server, scene):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]

    for year, cracked in ((2024, False), (2025, True)):
        server.api.add(scene.encoded(scene.textured(cracked=cracked)), f"{year}.png", folder=f"Cap/{year}-05-01")
    page.goto("/")
    expect(page.get_by_role("article", name="Cap")).to_contain_text("1 earlier visit")
    assert fits()
    press(page, "Review Cap", "link")
    press(page, "Visits", "tab")
    press(page, "Compare")
    expect(page.get_by_role("dialog")).to_contain_text("new")
    expect(page.get_by_role("dialog").get_by_role("img").first).not_to_have_js_property("naturalWidth", 0)
    expect(page.get_by_role("region", name="Visits")).to_contain_text("2025.png")
    press(page, "Close")

    press(page, "Review", "tab")
    assert fits()
    field(page, "Grade").select_option(label="Overrule: critical")
    field(page, "Reviewed by").fill("A. Engineer")
    page.get_by_role("button", name="Overrule and go").click()
    expect(field(page, "Reason for overruling")).to_be_focused()
    page.keyboard.type("It has moved.")
    page.get_by_role("button", name="Overrule and go").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("2024-05-01")
    page.get_by_role("navigation").get_by_role("link", name="Report").click()
    expect(page.get_by_role("region", name="Reviews")).to_contain_text(re.compile("DRAFT.*Critical.*Overruled"))
    assert fits()


def test_a_model_is_trained_from_pictures_labelled_several_at_a_time(page, server, scene):
    rng = np.random.default_rng(0)
    for name, cracks in (("few", 2), ("many", 12)):
        for number in range(4):
            server.api.add(scene.encoded(scene.drawing(cracks, rng)), f"{name} {number}.png")
    page.goto("/")
    for search, label in (("few", "minor"), ("many", "major")):
        page.get_by_role("searchbox").fill(search)
        press(page, "Select all")
        press(page, "Label")
        field(page, "Label").fill(label)
        press(page, "Apply")
        expect(page.get_by_title("Your label").filter(has_text=label)).to_have_count(4)
    press(page, "Model")
    press(page, "Train")
    expect(page.get_by_role("dialog").get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_role("region", name="Scores")).to_contain_text(re.compile("% right.*fewer than 10"))
    expect(page.get_by_role("radio", name="ours.model")).to_be_visible()


def test_a_calculation_is_saved_reopened_and_downloaded_with_a_field_aid(page):
    page.goto("/#/calculator")
    choose_files(page, "Import", SAMPLES / "bent_cap.toml")
    expect(field(page, "Concrete strength")).to_have_value("4000")
    with page.expect_download() as started:
        press(page, "Field aid")
    assert started.value.path().read_bytes().startswith(b"%PDF")

    field(page, "Widest crack").fill("1.3")
    press(page, "Assess")
    finding = page.get_by_role("region", name="Main finding").inner_text()
    press(page, "Save result")
    page.get_by_role("dialog").get_by_label("Name").fill("North face")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Saved North face")).to_be_visible()
    press(page, "Clear")
    press(page, "Saved results")
    page.get_by_role("button", name=re.compile("^North face")).click()
    expect(page.get_by_role("region", name="Main finding")).to_have_text(finding, use_inner_text=True)
    assert download(page, "PDF report").path().read_bytes().startswith(b"%PDF")

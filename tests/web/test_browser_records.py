"""Members, visits and stored work on the page, in headless Chromium."""

import csv
import io
import re

import numpy as np
import pytest

from tests.web.browsing import PHONE, expect, field, press
from tests.web.recording import BEAM, COLUMN, MEMBERS, add, kind_of, member_path, members, patch, review, visit_path


def test_the_member_dialog_changes_only_what_is_typed_and_a_merge_is_confirmed_and_undone(page, server, scene):
    api, dialog = server.api, page.get_by_role("dialog")
    pictures = [add(api, scene, f"{name}.png", f"Mill Road/{name}") for name in ("Cap", "C1", "C2")]
    patch(api, member_path(api, "Cap"), description=BEAM)
    patch(api, member_path(api, "C1"), description=COLUMN)

    def apply(label, text):
        press(page, "Select all")
        press(page, "Member")
        field(dialog, label).fill(text)
        press(page, "Apply")

    page.goto("/")
    for typed, stored in (("Ann", "Ann"), ("", None)):
        apply("Inspector", typed)
        expect(dialog).to_be_hidden()
        expect(page.get_by_role("toolbar")).to_be_hidden()
        assert [visit["inspector"] for visit in api.get("/visits")["visits"]] == [stored] * 3
    assert [kind_of(api, picture) for picture in pictures] == ["beam", "column", None]

    apply("Member", "C1")
    expect(dialog.last.get_by_role("listitem")).to_have_count(3)
    press(page, "Merge")
    expect(page.get_by_role("article")).to_have_count(1)
    server.kill()
    server.start()
    page.reload()
    press(page, "Undo: Change the member of 3 pictures")
    expect(page.get_by_role("article")).to_have_count(3)
    server.api.settle()
    assert [kind_of(server.api, picture) for picture in pictures] == ["beam", "column", None]


@pytest.mark.parametrize("page", [PHONE], indirect=True, ids=["phone"])
def test_a_member_without_photographs_is_described_gauged_renamed_and_redated(page, server):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]

    page.goto("/")
    press(page, "Add a member with gauge readings only")
    field(page, "Member").fill('Cap "A"')
    field(page, "Date of the visit").fill("2025-05-01")
    press(page, "Add")
    field(page, "Kind").select_option("beam")
    field(page, "Width").fill("500")
    page.reload()
    expect(field(page, "Width")).to_have_value("500")
    press(page, "Save the description")
    expect(page.get_by_text("Not saved yet")).to_be_hidden()
    assert members(server.api)['Cap "A"']["description"]["geometry"] == {"width": "500 mm"}
    press(page, "Rename or move")
    field(page, "Member").fill("Cap B")
    press(page, "Apply")
    expect(page.get_by_role("heading", level=1)).to_have_text("Cap B")
    assert fits()

    press(page, "2025-05-01", "link")
    field(page, "Inspector").fill("Ann")
    field(page, "Crack width").fill("2")
    press(page, "Add the reading")
    expect(page.get_by_role("list", name="Gauge readings")).to_contain_text("2.00 mm wide")
    page.get_by_label("Exposed bars").check()
    press(page, "Redate or move")
    field(page, "Date of the visit").fill("2025-06-02")
    press(page, "Apply")
    expect(page.get_by_role("heading", level=1)).to_contain_text("2025-06-02")
    assert fits()
    press(page, "Review", "tab")
    expect(page.get_by_role("region", name="Main finding")).to_contain_text("recorded on site")
    (visit,) = server.api.get("/visits")["visits"]
    assert (visit["inspector"], visit["observations"], visit["severity"] > 0) == ("Ann", ["exposed_bars"], True)


def test_an_overrule_is_shown_again_after_a_correction_and_a_second_reviewer_erases_nothing(page, server, scene):
    api = server.api
    picture = add(api, scene, "a.png", "Cap", mm_per_px="0.1")
    review(api, path := visit_path(api, picture), severity=5, reason="It moves.")
    api.change(f"/pictures/{picture}", edits=[{"action": "remove", "points": [scene.middle("upright")]}])
    page.goto(f"/#{path}")
    expect(page.locator(".notice", has_text="Review it again")).to_contain_text("to critical: It moves.")
    expect(field(page, "Grade")).to_have_value("5")

    field(page, "Grade").select_option(label="Overrule: slight")
    field(page, "Reason for overruling").fill("Only plaster.")
    page.reload()
    expect(field(page, "Reason for overruling")).to_have_value("Only plaster.")
    review(api, path, reviewer="B. Checker", severity=5, reason="It still moves.")
    page.get_by_role("button", name="Overrule and go").click()
    expect(page.get_by_role("alert")).to_contain_text("changed")
    expect(page.locator(".notice", has_text="Overruled by B. Checker")).to_contain_text("It still moves.")
    assert api.get(path)["severity"] == 5
    page.get_by_text("Review history (2)").click()
    expect(page.get_by_role("list", name="Review history").get_by_role("listitem")).to_have_count(2)


def test_a_lower_bound_is_overruled_to_its_own_grade_and_prompts_lead_to_their_place(page, server, scene):
    add(server.api, scene, "scaled.png", "Cap", mm_per_px="1")
    unscaled = server.api.add(scene.encoded(scene.drawing(3, np.random.default_rng(0))), "drawing.png", folder="Cap")
    server.api.settle()
    path = f"/visits/{server.api.get(unscaled)['visit']}"
    before = server.api.get(path)
    page.goto(f"/#{path}")
    prompts = page.get_by_role("region", name="To do").get_by_role("listitem")
    expect(prompts).to_have_count(count := len(before["display"]["to_do"]))
    prompts.get_by_role("link", name="scaled.png").first.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("scaled.png")
    page.go_back()
    prompts.first.get_by_role("button", name="Dismiss").click()
    expect(prompts).to_have_count(count - 1)
    assert len(server.api.get(path)["display"]["to_do"]) == count - 1

    field(page, "Grade").select_option(str(before["severity"]))
    field(page, "Reason for overruling").fill("I gauged the rest.")
    field(page, "Reviewed by").fill("A. Engineer")
    page.get_by_role("button", name="Overrule and go").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Report")
    after = server.api.get(path)
    assert before["display"]["badge"]["text"].lower() == f"at least {after['display']['badge']['text'].lower()}"
    assert (after["status"], after["display"]["to_do"]) == ("overruled", [])


def test_typed_text_outlasts_a_lost_network_and_a_reload_and_never_erases_another_tab_s(page, server):
    api = server.api
    page.goto("/#/report")
    page.route("**/api/v1/cover", lambda route: route.abort() if route.request.method == "PATCH" else route.fallback())
    field(page, "Firm").press_sequentially("Acme")
    expect(page.get_by_text("sent again soon")).to_be_visible()
    page.reload()
    expect(field(page, "Firm")).to_have_value("Acme")
    assert api.get("/cover")["firm"] == ""
    page.unroute("**/api/v1/cover")
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()

    patch(api, "/cover", client="The county", job="17")
    field(page, "Job").fill("18")
    expect(page.locator(".conflict blockquote")).to_have_text("17")
    assert [api.get("/cover")[key] for key in ("firm", "client", "job")] == ["Acme", "The county", "17"]
    press(page, "Keep mine")
    api.until(lambda: api.get("/cover")["job"] == "18")


def test_deleting_names_what_a_search_hides_and_a_filter_marks_an_earlier_visit(page, server, scene):
    add(server.api, scene, "old.png", "Cap/2024-05-01", mm_per_px="2")
    add(server.api, scene, "new.png", "Cap/2025-05-01", mm_per_px="0.02")
    page.goto("/")
    page.locator("button.filter").first.click()
    expect(page.get_by_role("article", name="Cap")).to_contain_text(re.compile("2024-05-01.*Earlier visit"))
    page.locator("button.filter").first.click()

    press(page, "Select all")
    page.get_by_role("searchbox").fill("new")
    press(page, "Delete")
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text(["old.png (Cap)", "new.png (Cap)"])
    page.evaluate("import('/static/js/ui/messages.js').then(({ toast }) => toast('Above it', { error: true }))")
    page.get_by_role("alert").get_by_role("button", name="Dismiss").click()  # which a dialog must not cover
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    press(page, "Undo that")
    server.api.until(lambda: sorted(server.api.names()) == ["new.png", "old.png"])


@pytest.mark.parametrize("page", [PHONE], indirect=True, ids=["phone"])
def test_a_visit_s_element_quantities_are_those_of_the_table(page, server, scene):
    api = server.api
    cap = BEAM | {"element": 234, "geometry": BEAM["geometry"] | {"length": "40 ft"}}
    api("POST", MEMBERS, 201, json={"structure": "Mill Road", "name": "Cap", "description": cap})
    add(api, scene, "a.png", "Cap", mm_per_px="2")
    page.goto("/")
    press(page, "Review Cap", "link")
    press(page, "Quantities", "tab")
    row = next(csv.DictReader(io.StringIO(api("GET", "/files/elements.csv").content.decode("utf-8-sig"))))
    cells = page.get_by_role("table", name="Element quantities").locator("tbody tr").first.get_by_role("cell")
    assert cells.all_inner_texts()[2:7] == [row[key] for key in ("total", "cs1", "cs2", "cs3", "cs4")]
    assert (row["total"], int(row["cs3"]) > 0) == ("40", True)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]

"""Marks, entered defects, ignored lines, the to-do list and the scale tools, in headless Chromium."""

import re

import pytest
from PIL import Image

from tests.web.browsing import click_at, corrected, drag, expect, field, finish_tool, open_face, press, shown_as


def edits(result):
    return result["provenance"]["settings"]["edits"]


def test_a_crack_is_marked_and_put_in_state_4(page, server, scene):
    stored = open_face(page, server, scene, mm_per_px="0.5")
    click_at(page, scene, scene.middle("upright"))
    corrected(page, lambda: field(page, "Mark").select_option("Corrosion"))
    corrected(page, lambda: field(page, "Condition state").select_option("State 4"))
    assert [(crack["mark"], crack["entered_state"]) for crack in stored()["cracks"]] == [(None, None), ("corrosion", 4)]
    expect(page.get_by_role("grid", name="Cracks")).to_contain_text("corrosion state 4")
    expect(page.get_by_role("list", name="Corrections")).to_contain_text("Marked a crack as corrosion")
    corrected(page, lambda: field(page, "Mark").select_option("No mark"))
    assert stored()["cracks"][1]["mark"] is None


def test_a_spall_is_drawn_given_a_depth_reshaped_and_removed(page, server, scene):
    stored = open_face(page, server, scene, mm_per_px="1")
    press(page, "Defect")
    click_at(page, scene, (40, 40), (140, 40), (140, 120), (40, 120))
    finish_tool(page, "Add defect")
    table = page.get_by_role("grid", name="Defects")
    expect(table.locator("tbody td")).to_have_text(["S1", "Spalldrawn", "130", "8,200", "2"])
    field(page, "Depth").fill("2 in")
    corrected(page, lambda: press(page, "Save"))
    expect(table.locator("tbody td").last).to_have_text("3")

    press(page, "Reshape")
    finish_tool(page, "Use this outline")
    assert len(edits(stored())) == 2
    press(page, "Reshape")
    drag(page, scene, (140, 120), (200, 160))
    finish_tool(page, "Use this outline")
    (spall,) = stored()["defects"]
    assert (spall["id"], spall["depth_mm"]) == (1, 50.8) and spall["area_px"] > 11_000
    expect(page.get_by_role("button", name="Undo")).to_have_attribute("title", "Undo: Reshaped a spall")
    corrected(page, lambda: page.keyboard.press("Delete"))
    assert stored()["defects"] == []


def test_an_area_is_drawn_with_its_state_and_quantity(page, server, scene):
    stored = open_face(page, server, scene)
    press(page, "Defect")
    field(page, "Kind of defect").select_option("Patch")
    click_at(page, scene, (40, 40), (140, 40), (140, 120))
    field(page, "Condition state").select_option("3")
    field(page, "Area on site").fill("big")
    press(page, "Add defect")
    expect(field(page, "Area on site")).to_have_attribute("aria-invalid", "true")
    field(page, "Area on site").fill("0,25")
    finish_tool(page, "Add defect")
    (area,) = stored()["areas"]
    assert (area["kind"], area["entered_state"], area["area_mm2"]) == ("patch", 3, 250_000)
    expect(page.get_by_role("heading", name="Patch A1")).to_be_visible()
    expect(field(page, "Area on site")).to_have_value("0.25")


def test_prompts_are_shown_at_their_place_and_mended_or_dismissed(page, server, scene):
    stored, path = open_face(page, server, scene, mm_per_px="0.1"), page.url.partition("#")[2]
    readings = [{"action": "gauge", "points": [[80, 80]], "width_mm": 0.4}, {"action": "split", "points": [[600, 40]]}]
    server.api.change(path, edits=readings)
    page.reload()
    items = page.get_by_role("list", name="To do").get_by_role("listitem")
    unmatched, lonely = items.filter(has_text="matches no crack"), items.filter(has_text="under the gauge reading")
    zoom = page.get_by_role("application").bounding_box()["width"] / scene.size[0]
    click_at(page, scene, (600 - 14 / zoom, 40))
    expect(unmatched).to_be_focused()
    corrected(page, unmatched.get_by_role("button", name="Take it back").click)
    assert len(edits(stored())) == 1

    lonely.get_by_role("button", name="Dismiss").click()
    expect(lonely).to_have_count(0)
    page.reload()
    page.get_by_text("Dismissed (1)").click()
    expect(lonely).to_have_count(0)
    press(page, "Ask again")
    lonely.get_by_role("button", name="Trace it").click()
    expect(page.get_by_role("heading", name="Trace a missed crack")).to_be_visible()


def test_confidence_and_each_reason_are_shown_and_one_click_restores_a_line(page, server, scene):
    path, reasons = server.api.add(scene.png), ["joint", "stain", "paint", "cable", "foreign", "spall", "unsure"]
    lines = [
        {"points": [[40 + 40 * at, 20], [40 + 40 * at, 90]], "reason": reason, "length_px": 70, "confidence": 0.4}
        for at, reason in enumerate(reasons)
    ]

    def judged(result):
        return {"ignored": lines, "cracks": [crack | {"confidence": 0.87} for crack in result["cracks"]]}

    shown_as(page, path, judged)
    press(page, "Cracks", "tab")
    expect(page.get_by_role("grid", name="Cracks").locator("tbody td").last).to_have_text("87")
    headings = page.get_by_role("region", name="Ignored lines").get_by_role("heading", level=4)
    expect(headings).to_contain_text(["Unsure", "joint", "stain", "Paint", "cable", "structure", "spall"])
    expect(page.locator(".viewer-caption")).to_contain_text("UnsureIgnored")
    corrected(page, lambda: click_at(page, scene, (280, 50)))
    assert [(edit["action"], edit["points"]) for edit in edits(server.api.get(path)["result"])] == [
        ("restore", lines[-1]["points"])
    ]


def test_the_members_edges_give_the_scale_and_a_missing_tape_or_lens_is_explained(page, server, scene, bent_cap):
    stored, path = open_face(page, server, scene), page.url.partition("#")[2]
    server.api.change(path, member=bent_cap | {"geometry": bent_cap["geometry"] | {"depth": "1200 mm"}})
    page.reload()
    press(page, "Scale")
    press(page, "Tape or card", "radio")
    click_at(page, scene, (100, 100))
    expect(page.get_by_role("alert")).to_contain_text("No tape, rule or card")
    press(page, "Distance", "radio")
    field(page, "From the camera to the face").fill("2")
    press(page, "Set scale")
    expect(page.locator(".tool-sheet")).to_contain_text(re.compile("focal length.*focal length"))
    assert stored()["scale"] is None

    press(page, "Member's edges", "radio")
    expect(field(page, "Its size")).to_be_hidden()
    click_at(page, scene, (50, 40), (600, 40), (50, 440), (600, 440))
    finish_tool(page, "Set scale")
    assert (stored()["scale"]["method"], stored()["scale"]["mm_per_px"]) == ("edges", pytest.approx(3, rel=0.01))


def test_one_click_on_a_crack_card_gives_the_scale(page, server, scene, shared):
    card = Image.open(shared / "cases/pictures/gauge_card.jpg").crop((400, 0, 1040, 480))
    path = server.api.add(scene.encoded(card))
    page.goto(f"/#{path}")
    press(page, "Scale")
    press(page, "Tape or card", "radio")
    corrected(page, lambda: click_at(page, scene, (320, 150)))
    scale = server.api.get(path)["result"]["scale"]
    assert (scale["method"], scale["mm_per_px"]) == ("ruler", pytest.approx(80 / 938, rel=0.03))

"""Correcting cracks and defects, and placing close-ups, in headless Chromium."""

import re

import numpy as np
import pytest
from PIL import Image

from tests.web.browsing import (
    PHONE,
    click_at,
    corrected,
    drag,
    drop,
    expect,
    field,
    finish_tool,
    on_screen,
    open_face,
    press,
    shown_as,
)

TYPES = ["diagonal", "longitudinal"]


def lengths(result):
    return {crack["id"]: crack["length_px"] for crack in result["cracks"]}


def test_a_crack_is_split_joined_erased_and_moved_and_keeps_its_number(page, server, scene):
    stored = open_face(page, server, scene, mm_per_px="0.5")
    path, before = scene.paths["upright"], lengths(stored())
    (number,) = (crack["id"] for crack in stored()["cracks"] if crack["type"] == "flexural")

    page.keyboard.press("x")
    corrected(page, lambda: click_at(page, scene, path[20]))
    assert lengths(stored()).keys() == {*before, 3}
    press(page, "Join", "radio")
    corrected(page, lambda: click_at(page, scene, path[17], path[23]))
    assert lengths(stored()).keys() == before.keys()

    press(page, "Erase", "radio")
    corrected(page, lambda: drag(page, scene, path[22], path[29]))
    assert 70 < before[number] - lengths(stored())[number] < 120

    press(page, "Move", "radio")
    goal = path[8] + (25, 0)
    corrected(page, lambda: drag(page, scene, path[8], goal))
    (crack,) = (crack for crack in stored()["cracks"] if crack["id"] == number)
    assert np.hypot(*(crack["points"] - goal).T).min() < 4

    press(page, "Done")
    for _ in range(4):
        corrected(page, lambda: press(page, "Undo"))
    assert lengths(stored()) == before


def test_several_cracks_are_selected_typed_and_removed_in_one_step(page, server, scene):
    stored = open_face(page, server, scene)
    page.keyboard.down("Shift")
    drag(page, scene, (20, 20), (540, 460))
    expect(page.get_by_role("heading", name="2 cracks")).to_be_visible()
    click_at(page, scene, scene.middle("upright"))
    page.keyboard.up("Shift")
    expect(page.get_by_role("heading", name="Crack 1")).to_be_visible()
    page.get_by_role("checkbox", name="Select Crack 2").check()

    corrected(page, lambda: field(page, "Type of crack").select_option("longitudinal"))
    assert [crack["type"] for crack in stored()["cracks"]] == ["longitudinal"] * 2
    corrected(page, lambda: press(page, "Remove"))
    assert stored()["cracks"] == []
    corrected(page, lambda: press(page, "Undo"))
    assert len(stored()["cracks"]) == 2


def test_a_double_click_splits_once_and_a_far_join_is_a_question(page, server, scene):
    stored = open_face(page, server, scene, mm_per_px="10")
    page.keyboard.press("x")
    x, y = on_screen(page, scene, scene.paths["upright"][20])
    corrected(page, lambda: [page.mouse.click(x, y + slip) for slip in (0, 4)])
    assert [edit["action"] for edit in stored()["provenance"]["settings"]["edits"]] == ["split"]

    press(page, "Join", "radio")
    places = scene.middle("diagonal"), scene.paths["upright"][5]
    click_at(page, scene, *places)
    expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"ends are 1,[12]00 mm apart"))
    press(page, "Cancel")
    assert len(stored()["cracks"]) == 3
    click_at(page, scene, *places)
    corrected(page, lambda: press(page, "Join across the gap"))
    assert len(stored()["cracks"]) == 2


def test_one_of_two_like_corrections_is_reverted_alone(page, server, scene):
    stored = open_face(page, server, scene)
    first, between = ({"action": "set_type", "points": [scene.middle("upright")], "type": one} for one in TYPES)
    server.api.change(page.url.partition("#")[2], edits=[first, between, first])
    page.reload()
    press(page, "Cracks", "tab")
    corrected(page, page.get_by_role("button", name="Revert").last.click)
    assert [edit["type"] for edit in stored()["provenance"]["settings"]["edits"]] == TYPES


def test_the_last_action_is_undone_whole_and_named_after_a_reload_and_a_restart(page, server, scene):
    stored = open_face(page, server, scene, mm_per_px="0.5")
    undo, redo = (page.get_by_role("button", name=name) for name in ("Undo", "Redo"))
    expect(undo).to_be_disabled()
    page.keyboard.press("Control+a")
    corrected(page, lambda: press(page, "Remove"))
    press(page, "Scale")
    press(page, "Pixel size", "radio")
    field(page, "Size of one pixel on the face").fill("2")
    finish_tool(page, "Set scale")

    page.reload()
    expect(undo).to_have_attribute("title", "Undo: Changed the scale")
    corrected(page, undo.click)
    assert (stored()["scale"]["mm_per_px"], stored()["cracks"]) == (0.5, [])

    server.kill()
    server.start()
    page.reload()
    expect(undo).to_have_attribute("title", "Undo: Removed a crack (2 times)")
    expect(redo).to_have_attribute("title", "Redo: Changed the scale")
    corrected(page, undo.click)
    assert len(stored()["cracks"]) == 2
    corrected(page, redo.click)
    assert stored()["cracks"] == []


def test_a_note_is_saved_as_it_is_typed_and_a_correction_can_follow_at_once(page, server, scene):
    stored, path = open_face(page, server, scene), page.url.partition("#")[2]
    press(page, "Details", "tab")
    field(page, "Notes").press_sequentially("Wet")
    page.reload()
    server.api.until(lambda: server.api.get(path)["notes"] == "Wet")
    press(page, "Details", "tab")
    field(page, "Notes").fill("Wet at the foot")
    click_at(page, scene, scene.middle("upright"))
    corrected(page, lambda: press(page, "Remove"))
    assert (server.api.get(path)["notes"], len(stored()["cracks"])) == ("Wet at the foot", 1)


@pytest.mark.parametrize("page", [PHONE], indirect=True)
def test_on_a_phone_a_reading_keeps_its_unit_and_no_message_lies_under_undo(page, server, scene):
    open_face(page, server, scene)
    press(page, "Gauge")
    click_at(page, scene, scene.middle("upright"))
    field(page, "Gauge reading").fill("1.5")
    finish_tool(page, "Use reading")
    message, undo = page.locator(".viewer-status p").bounding_box(), page.locator(".history").bounding_box()
    assert message["x"] + message["width"] <= undo["x"]
    table = page.get_by_role("grid", name="Cracks")
    expect(table.get_by_role("columnheader", name="Widest")).to_have_text("Widest")
    expect(table.locator("tbody td:nth-child(5)")).to_contain_text([" px", "1.5"])
    expect(table.locator("tbody td:nth-child(5)").last).to_contain_text(" mm")


def test_one_click_accepts_the_outline_and_a_label_out_of_domain_is_not_shown(page, server, scene):
    path, outline = server.api.add(scene.png), [[20, 20], [420, 20], [420, 460], [20, 460]]
    damage = {"label": "severe", "in_domain": False, "reason": "It is unlike the training set."}
    shown_as(page, path, lambda result: {"proposed_outline": outline, "damage": result["damage"] | damage})
    expect(page.get_by_role("article", name="Damage class")).to_have_text(f"Damage classNone given{damage['reason']}")
    corrected(page, page.get_by_role("button", name="Use the proposed outline").click)
    assert server.api.get(path)["result"]["provenance"]["settings"]["roi"] == outline


def test_close_ups_are_dropped_on_the_picture_shown_and_placed_by_points(page, server, scene):
    overview, close_up, _ = scene.overview_and_close_up()
    path = server.api.add(scene.encoded(overview))
    page.goto(f"/#{path}")
    expect(page.get_by_role("application")).to_be_visible()
    plain = Image.new("RGB", scene.size, (170, 170, 170))
    server.api.add(scene.encoded(close_up), "near.png")
    press(page, "Close-up")
    press(page, "From the gallery")
    press(page, "near.png", "checkbox")
    press(page, "Place them")
    listed = page.get_by_role("list", name="Close-ups").get_by_role("listitem")
    expect(listed).to_contain_text("3 times finer")
    drop(page, "canvas", {"plain.png": scene.encoded(plain)})
    expect(listed).to_have_count(2)
    assert server.api.names() == ["face.png"]

    pairs = {(40, 40): (440, 300), (600, 40): (580, 300), (600, 440): (580, 400)}
    server.api.settle()
    listed.last.get_by_role("button", name="Place by points").click()
    page.get_by_role("application", name="Close-up").hover()  # which waits until the layout has come to rest
    for here, there in pairs.items():
        page.mouse.click(*on_screen(page, scene, here, "Close-up"))
        click_at(page, scene, there)
    press(page, "Place")
    expect(listed.last).to_contain_text("4 times finer")
    assert np.abs(np.subtract(server.api.get(path)["result"]["close_ups"][1]["corners"][0], (430, 290))).max() < 3

    with page.expect_response(lambda response: "/close-ups/0/tiles/" in response.url) as tile:
        listed.first.get_by_role("button", name="Show").click()
    assert tile.value.ok


def test_a_photograph_dropped_on_an_open_one_joins_the_gallery(page, server, scene):
    stored = open_face(page, server, scene)
    drop(page, "canvas", {"next.png": scene.encoded(scene.image.crop((0, 0, 64, 64)))})
    server.api.until(lambda: len(server.api.names()) == 2)
    assert stored()["close_ups"] == []

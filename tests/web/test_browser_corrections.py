"""Correcting cracks and defects, and placing close-ups, in headless Chromium."""

import re

import numpy as np
from PIL import Image

from tests.web.browsing import click_at, drag, drop, expect, field, finish_tool, on_screen, open_face, press


def corrected(page, action):
    """Do something, and wait until the page shows its result."""
    with page.expect_response(lambda response: "/pictures/" in response.url and "units=" in response.url):
        action()
    expect(page.locator(".viewer-status progress")).to_have_count(0)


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


def test_a_spall_is_drawn_and_removed_and_a_line_in_it_restored(page, server, scene):
    path = server.api.add(scene.png, mm_per_px="1")
    page.goto(f"/#{path}")

    def stored():
        return server.api.get(path)["result"]

    press(page, "Defect")
    click_at(page, scene, (430, 30), (530, 30), (530, 450), (430, 450))
    finish_tool(page, "Add defect")
    expect(page.get_by_role("grid", name="Defects")).to_contain_text(re.compile("Spall.*drawn.*4[23],000"))
    assert ([defect["source"] for defect in stored()["defects"]], len(stored()["ignored"])) == (["drawn"], 1)

    page.keyboard.press("Escape")
    corrected(page, lambda: click_at(page, scene, scene.middle("upright")))
    assert (len(stored()["cracks"]), stored()["ignored"]) == (2, [])
    click_at(page, scene, (515, 100))
    corrected(page, lambda: page.keyboard.press("Delete"))
    assert stored()["defects"] == []


def shown_as(page, path, change):
    """Open a picture whose result is changed on its way, so that no model's weights matter."""

    def answer(route):
        picture = route.fetch().json()
        picture["result"] |= change(picture["result"])
        route.fulfill(json=picture)

    page.route(f"**/api/v1{path}?*", answer, times=1)
    page.goto(f"/#{path}")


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
    there = [on_screen(page, scene, point) for point in pairs.values()]
    listed.last.get_by_role("button", name="Place by points").click()
    for here, place in zip(pairs, there, strict=True):
        page.mouse.click(*on_screen(page, scene, here, "Close-up"))
        page.mouse.click(*place)
    press(page, "Place")
    expect(listed.last).to_contain_text("4 times finer")
    assert np.abs(np.subtract(server.api.get(path)["result"]["close_ups"][1]["corners"][0], (430, 290))).max() < 3

    with page.expect_response(lambda response: "/close-ups/0/tiles/" in response.url) as tile:
        listed.first.get_by_role("button", name="Show").click()
    assert tile.value.ok

"""From a school's photographs to its result as a building, in headless Chromium."""

import re

import cv2
import numpy as np
from PIL import Image

from tests.web.browsing import drop_folder, expect, field, press

CRACKS = {"C1": 2, "C2": 2, "C3": 3, "C4": 7, "W1": 2, "W2": 3}  # the width of each member's crack, in pixels
SIZES = ("Width", "Depth", "Effective depth", "Shear span", "Axial load ratio")
MATERIALS = {
    "Concrete strength": "24",
    "Main bar ratio": "1.9",
    "Main bar diameter": "18",
    "Main bar yield strength": "420",
    "Stirrup ratio": "0.39",
    "Stirrup diameter": "10",
    "Stirrup yield strength": "280",
}
COLUMN = dict(zip(SIZES, ("300", "290", "250", "1400", "20"), strict=True)) | MATERIALS
WALL = dict(zip(SIZES, ("150", "1200", "1100", "2800", "5"), strict=True))  # the rest is copied from a column
RECORD_TYPING = """
  addEventListener("change", ({ target }) => {
    if (target.matches("input:not([type=checkbox], [type=radio])")) (window.typed ??= []).push(target.value);
  }, true);
"""


def photograph(scene, width_px, seed):
    """Draw a small synthetic face with one inclined crack."""
    rng = np.random.default_rng(seed)
    grey = np.full((240, 200), 170, np.float32)
    path = np.linspace((20, 210), (180, 30), 24) + rng.normal(0, 2.5, (24, 2))
    cv2.polylines(grey, [np.rint(path).astype(np.int32)], False, 45, width_px)
    grey = cv2.GaussianBlur(grey, (0, 0), 0.8) + rng.normal(0, 3, grey.shape)
    return scene.encoded(Image.fromarray(grey.clip(0, 255).astype(np.uint8)).convert("RGB"))


def test_twelve_photographs_of_a_school_give_a_building_result_with_nothing_typed_twice(page, server, scene, tmp_path):
    for seed, (member, view) in enumerate((member, view) for member in CRACKS for view in ("north", "south")):
        (folder := tmp_path / "School" / member).mkdir(parents=True, exist_ok=True)
        (folder / f"{member} {view}.png").write_bytes(photograph(scene, CRACKS[member], seed))
    dialog, building = page.get_by_role("dialog"), page.get_by_role("region", name="Building", exact=True)

    def apply():
        press(page, "Apply")
        expect(dialog).to_be_hidden()

    page.add_init_script(RECORD_TYPING)
    page.goto("/")
    expect(page.get_by_role("button", name="Choose photographs")).to_be_visible()
    drop_folder(page, tmp_path / "School")
    expect(page.locator("a.tile")).to_have_count(12)
    press(page, "After an earthquake")
    expect(page.get_by_text("Why is this inspection made?")).to_be_hidden()
    press(page, "Select all")
    press(page, "Scale")
    press(page, "Pixel size", "radio")
    field(page, "Size of one pixel on the face").fill("0.3")
    apply()

    press(page, "Members and storeys of School", "link")
    for kind, sizes in (("column", COLUMN), ("wall", WALL)):
        for member in (name for name in CRACKS if name[0] == kind[0].upper()):
            press(page, f"Select {member}", "checkbox")
        press(page, "Describe")
        if kind == "wall":
            field(dialog, "Copy from").select_option(label="C1")
        field(dialog, "Kind").select_option(kind)
        for label, size in sizes.items():
            field(dialog, label).fill(size)
        apply()
        expect(page.get_by_role("cell", name=re.compile(rf"{kind[0].upper()}1 {kind.capitalize()}"))).to_be_visible()
    press(page, "Select all members", "checkbox")
    press(page, "Set the storey")
    field(dialog, "Storey").fill("1")
    apply()

    def ratio():
        server.api.settle()
        (structure,) = server.api.get("/inspection")["structures"]
        answer = server.api.get(f"/inspection/structures/{structure['id']}")
        shown = answer["display"]["building"]
        expect(building.get_by_role("definition").first).to_have_text(shown["ratio"])
        if shown["ratio_class"]:  # none is stated while a core is in question, unless it is the worst
            expect(building.get_by_role("definition").nth(1)).to_contain_text(shown["ratio_class"], ignore_case=True)
        assert {member["name"] for member in shown["members"] if member["visit"]} == set(CRACKS)
        return answer["result"]["residual_ratio_pct"]

    surveyed = ratio()
    expect(building.get_by_role("region", name="Governing photographs")).to_contain_text("C4")
    field(page, "Undamaged, like C1").fill("16")
    press(page, "Save the storeys")
    expect(page.get_by_text("Not saved yet")).to_be_hidden()
    with_undamaged = ratio()
    question = building.get_by_role("group", name=re.compile("core of C4"))
    expect(question).to_be_visible()
    expect(building.get_by_text(re.compile("Is the core.*C4"))).to_have_count(1)
    question.get_by_role("button", name="The core is crushed").click()
    expect(question).to_be_hidden()
    assert 0 < surveyed < ratio() <= with_undamaged < 100
    building.get_by_text("Each member's damage level").click()
    expect(building.get_by_role("row", name="C4").get_by_role("cell").last).to_have_text("V")

    typed = page.evaluate("window.typed")
    assert sorted(typed) == sorted(["0.3", *COLUMN.values(), *WALL.values(), "1", "16"])

"""The page in headless Chromium, against `crackvision serve`."""

import io
import json
import re
import tomllib

import pytest
from PIL import Image

from crackvision.classifier.model import WALLS
from crackvision.resources import SAMPLES
from tests.web.browsing import (
    PHONE,
    as_file,
    choose_files,
    click_at,
    download,
    drop,
    expect,
    field,
    finish_tool,
    on_screen,
    open_face,
    press,
)


def test_from_upload_to_residual_capacity(page, server, scene):
    page.goto("/")
    choose_files(page, "Choose photographs", as_file("cap.png", scene.png))
    finding = page.get_by_role("region", name="Main finding")
    press(page, "Details", "tab")
    with page.expect_response(re.compile(r"/pictures/[\w-]+\?")):
        field(page, "Detector").select_option("ridge")  # so that the network's weights do not matter
    press(page, "Findings", "tab")
    expect(finding).to_contain_text("px wide")
    expect(page.get_by_role("article", name="Damage class")).to_be_visible()
    page.wait_for_function(  # the photograph is on the canvas
        "() => document.querySelector('canvas').getContext('2d').getImageData(200, 200, 1, 1).data[3] > 0"
    )

    page.get_by_role("button", name="Set a scale").click()
    click_at(page, scene, (100, 450), (600, 450))
    press(page, "Set scale")
    expect(field(page, "Distance between the points")).to_have_accessible_description("Enter a length.")
    field(page, "Distance between the points").fill("40")
    field(page, "Unit of Distance between the points").select_option("in")
    press(page, "Set scale")
    expect(finding).to_contain_text("condition state")

    page.get_by_role("button", name="Describe the member").click()
    choose_files(page, "Import", SAMPLES / "bent_cap.toml")
    expect(field(page, "Concrete strength")).to_have_value("4000")
    field(page, "Unit of Concrete strength").select_option("MPa")
    press(page, "Assess")
    expect(field(page, "Concrete strength")).to_have_accessible_description(re.compile("not plausible"))
    expect(field(page, "Concrete strength")).to_be_focused()
    field(page, "Unit of Concrete strength").select_option("psi")
    press(page, "Assess")
    shear = page.get_by_role("article", name="Residual shear capacity", exact=True)
    shear.get_by_role("img").first.scroll_into_view_if_needed()
    expect(shear.get_by_role("img").first).not_to_have_js_property("naturalWidth", 0)

    result = json.loads(download(page, "Every number").path().read_bytes())
    assert result["scale"]["mm_per_px"] == pytest.approx(2.032, rel=0.01)
    expect(shear).to_contain_text(f"{result['assessments']['shear_capacity']['residual_capacity_pct']:.0f} %")
    report = download(page, "PDF report")
    assert (report.suggested_filename, report.path().read_bytes()[:4]) == ("cap-report.pdf", b"%PDF")
    press(page, "inch", "radio")
    expect(finding).to_contain_text(re.compile(r"\d\sin wide"))


def test_corrections_are_undone_reported_and_outlive_the_server(page, server, scene):
    stored = open_face(page, server, scene, mm_per_px="0.5")
    rows = page.get_by_role("grid", name="Cracks").locator("tbody tr")
    click_at(page, scene, scene.middle("upright"))
    expect(rows.and_(page.locator("[aria-selected=true]"))).to_contain_text("Flexural")
    expect(page.get_by_role("img", name="Width along crack")).to_be_visible()
    press(page, "Remove")
    expect(rows).to_have_count(1)
    press(page, "Undo")
    expect(rows).to_have_count(2)
    page.keyboard.press("Control+y")
    expect(rows).to_have_count(1)

    press(page, "Trace")
    expect(page.get_by_role("grid", name="Cracks")).to_be_hidden()
    click_at(page, scene, *scene.faint)
    finish_tool(page, "Add crack")
    expect(rows.filter(has_text="traced")).to_have_attribute("aria-selected", "true")
    press(page, "Gauge")
    click_at(page, scene, scene.middle("diagonal"))
    page.keyboard.type("2,5\n")
    expect(rows.filter(has_text="gauge")).to_contain_text("2.50")
    expect(rows.filter(has_text="gauge")).to_have_attribute("aria-selected", "true")
    before = stored()

    server.kill()
    page.get_by_role("link", name="Inspection", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    server.start()
    page.reload()
    page.get_by_role("link", name="face.png").click()
    corrected = "1 crack removed, 1 crack traced, 1 gauge reading"
    expect(page.get_by_role("region", name="Main finding")).to_contain_text(corrected)
    assert stored() == before
    assert corrected in download(page, "HTML report").path().read_text(encoding="utf-8")
    press(page, "Undo")
    expect(page.get_by_role("region", name="Main finding")).not_to_contain_text("gauge")


def test_corners_are_dragged_and_the_member_outlined(page, server, scene):
    stored = open_face(page, server, scene)
    press(page, "Scale")
    press(page, "Corners", "radio")
    corners = {"Top left": (20, 20), "Top right": (620, 30), "Bottom right": (610, 460), "Bottom left": (20, 450)}
    for name, point in corners.items():
        page.get_by_role("button", name=name).hover()
        page.mouse.down()
        page.mouse.move(*on_screen(page, scene, point))
        page.mouse.up()
    field(page, "Face width").fill("1200")
    field(page, "Face height").fill("0.85 m")
    finish_tool(page, "Set scale")
    face = stored()["provenance"]["settings"]["face"]
    assert (face["width_mm"], face["height_mm"]) == (1200, 850)
    assert face["corners"] == [pytest.approx(point, abs=1.5) for point in corners.values()]

    press(page, "Outline")
    click_at(page, scene, (30, 40), (420, 40), (420, 440), (30, 440))
    finish_tool(page, "Set outline")
    assert [crack["type"] for crack in stored()["cracks"]] == ["diagonal"]


def test_a_scale_is_set_by_keyboard_alone_after_zooming(page, server, scene):
    stored = open_face(page, server, scene)
    (left, _), (right, _) = (on_screen(page, scene, (x, 0)) for x in (0, 1))
    for key in ("s", "+", "Space", "Escape", "s", "Space", *["ArrowRight"] * 6, "Space"):
        page.keyboard.press(key)
    page.keyboard.type("300\n")
    expect(page.get_by_role("region", name="Main finding")).to_contain_text("condition state")
    pixels_apart = 6 * 40 / (1.5 * (right - left))
    assert stored()["scale"]["mm_per_px"] == pytest.approx(300 / pixels_apart, rel=0.01)


def tab_to(page, control):
    for _ in range(60):
        page.keyboard.press("Tab")
        if control.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"Tab never reaches {control}")


def test_the_keyboard_reaches_the_table_the_corrections_and_the_downloads(page, server, scene):
    open_face(page, server, scene)
    tab_to(page, page.get_by_role("tab", name="Findings"))
    page.keyboard.press("ArrowRight")
    tab_to(page, page.get_by_role("button", name="Crack 1", exact=True))
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("heading", name="Crack 2")).to_be_visible()
    page.keyboard.press("Delete")
    expect(page.get_by_role("list", name="Corrections")).to_contain_text("Removed a crack")

    page.get_by_role("link", name="Back to the inspection").focus()
    tab_to(page, field(page, "Download"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("button", name="Crack table"))
    with page.expect_download() as started:
        page.keyboard.press("Enter")
    assert len(started.value.path().read_text(encoding="utf-8-sig").splitlines()) == 2


def test_a_doubtful_place_is_flagged_in_the_gallery_and_shown(page, server, scene):
    inked = scene.image.copy()
    inked.paste((200, 20, 20), mask=Image.open(io.BytesIO(scene.mask_png)))
    server.api("POST", "/analyze", files={"image": ("pen.png", scene.encoded(inked)), "mask": scene.mask_png})
    page.goto("/")
    page.get_by_role("link", name="Check overlay").click()
    expect(page.locator(".notice.warning", has_text="traced in pen")).to_have_count(1)
    expect(page.get_by_role("list", name="To do")).to_contain_text("with a gauge")
    expect(page.get_by_role("region", name="Main finding")).not_to_contain_text("traced in pen")
    expect(page.locator(".scale-bar")).to_have_text("50 px")
    press(page, "Show the place")
    expect(page.locator(".scale-bar")).to_have_text("20 px")


def test_dropped_pictures_fill_the_gallery_and_their_text_stays_text(page, server, scene):
    markup = "<img src=x onerror=alert(1)>"
    small = scene.encoded(scene.image.crop((400, 100, 528, 228)))
    page.goto("/")
    expect(page.get_by_role("button", name="Choose photographs")).to_be_visible()
    drop(page, "main", {"a & b.png": small, f"{markup}.txt": b"text", "cut.png": small[:900]})
    expect(page.get_by_role("alert")).to_contain_text(f"{markup}.txt: is not a JPEG")
    expect(page.get_by_role("link", name="cut.png")).to_contain_text("cut short")

    page.get_by_role("link", name="a & b.png").click()
    press(page, "Details", "tab")
    for label in ("Notes", "Label"):
        with page.expect_response(lambda response: response.request.method == "PATCH"):
            field(page, label).fill(markup)
            page.keyboard.press("Tab")
    press(page, "Back to the inspection", "link")
    page.get_by_role("searchbox").fill("onerror")
    expect(page.locator("a.tile")).to_have_count(1)
    expect(page.locator("a.tile")).to_contain_text(markup)
    assert page.locator("img[src=x]").count() == 0
    assert download(page, "Labelled pictures").path().read_bytes()[:2] == b"PK"

    press(page, "Model")
    choose_files(page, "Add a model file", as_file("ours.model", WALLS.read_bytes()))
    expect(page.get_by_role("radio", name="ours.model")).to_be_checked()
    press(page, "Apply to all pictures")
    expect(page.get_by_role("dialog")).to_contain_text("1 picture will be classified again")
    page.get_by_role("radio", name="Shipped models").check()
    press(page, "Close")
    server.api.settle()
    page.locator("a.tile").click()
    press(page, "Details", "tab")
    expect(field(page, "Damage model")).to_have_value("ours.model")
    press(page, "Delete this picture")
    press(page, "Delete")
    expect(page.get_by_text("No picture matches")).to_be_visible()
    assert server.api.names() == ["cut.png"]


def test_a_photograph_that_could_not_be_sent_is_kept_and_sent_again(page, server, scene):
    page.goto("/")
    page.route("**/api/v1/pictures", lambda route: route.abort(), times=1)
    choose_files(page, "Choose photographs", as_file("taken.png", scene.png))
    expect(page.get_by_role("alert")).to_contain_text("taken.png")
    press(page, "Send again")
    expect(page.get_by_role("region", name="Main finding")).to_be_visible()
    assert server.api.names() == ["taken.png"]


def test_a_half_typed_member_outlasts_a_look_elsewhere_and_says_what_it_lacks(page, server, scene):
    open_face(page, server, scene, mm_per_px="0.5")
    page.get_by_role("button", name="Describe the member").click()
    field(page, "Kind").select_option("beam")
    field(page, "Width").fill("500")
    press(page, "Back to the inspection", "link")
    page.get_by_role("link", name="face.png").click()
    press(page, "Member", "tab")
    expect(field(page, "Width")).to_have_value("500")
    expect(page.get_by_text("until you assess")).to_be_visible()

    press(page, "Assess")
    expect(page.get_by_role("tab", name="Findings")).to_be_focused()
    expect(page.locator(".reasons")).to_contain_text("concrete strength")
    page.get_by_role("button", name="Complete the member").click()
    expect(page.get_by_text("until you assess")).to_be_hidden()
    choose_files(page, "Import", SAMPLES / "bent_cap.toml")
    expect(field(page, "Unit of Clear length")).to_have_value("in")


def test_next_goes_on_although_a_correction_has_changed_the_rank(page, server, scene):
    for name, size in (("a.png", "1"), ("z.png", "0.1")):
        server.api.add(scene.png, name, mm_per_px=size)
    open_face(page, server, scene, mm_per_px="0.4")
    page.get_by_role("button", name=re.compile(r"^crack \d")).first.click()
    press(page, "Gauge reading")
    field(page, "Gauge reading").fill("30")
    finish_tool(page, "Use reading")
    assert server.api.names() == ["face.png", "a.png", "z.png"]
    press(page, "Next picture")
    expect(page.get_by_role("heading", level=1)).to_have_text("z.png")


def test_the_calculator_with_a_member_that_is_saved_reused_and_exported(page):
    page.goto("/#/calculator")
    choose_files(page, "Import", SAMPLES / "column.toml")
    expect(field(page, "Axial load ratio")).to_have_value("20")
    press(page, "Save a copy")
    expect(page.get_by_text("for reuse")).to_be_visible()
    press(page, "Clear")
    expect(field(page, "Axial load ratio")).to_be_hidden()
    press(page, "Saved members")
    page.get_by_role("dialog").get_by_role("button", name=re.compile("^Ground-floor column")).click()

    field(page, "Axial load ratio").fill("1.3")
    field(page, "Sum of flexural widths").fill("5.2")
    press(page, "Assess")
    expect(page.get_by_role("article", name="Maximum drift", exact=True)).to_contain_text("2.4 %")
    field(page, "Sum of flexural widths").fill("6")
    expect(page.get_by_text("The inputs have changed")).to_be_visible()

    with page.expect_download() as started:
        press(page, "Export")
    original = tomllib.loads((SAMPLES / "column.toml").read_text(encoding="utf-8"))
    assert tomllib.loads(started.value.path().read_text(encoding="utf-8")) == original | {
        "loading": {"axial_ratio": "1.3 %"}
    }


@pytest.mark.parametrize("page", [PHONE], indirect=True, ids=["phone"])
def test_two_fingers_zoom_and_select_nothing(page, server, scene):
    open_face(page, server, scene)
    expect(page.locator(".scale-bar")).to_have_text("200 px")
    (x, y), screen = on_screen(page, scene, scene.middle("diagonal")), page.context.new_cdp_session(page)
    for kind, gaps in (("touchStart", [0, 20]), ("touchMove", [-20, 40]), ("touchMove", [-40, 60]), ("touchEnd", [])):
        fingers = [{"id": number, "x": x + gap, "y": y} for number, gap in enumerate(gaps)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(page.locator(".scale-bar")).to_have_text("20 px")
    expect(page.get_by_role("tab", name="Findings")).to_have_attribute("aria-selected", "true")


@pytest.mark.parametrize("page", [PHONE], indirect=True, ids=["phone"])
def test_on_a_phone(page, server, scene):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]

    open_face(page, server, scene, mm_per_px="0.5")
    assert page.get_by_role("application").bounding_box()["height"] > 200
    page.touchscreen.tap(*on_screen(page, scene, scene.middle("diagonal")))
    expect(page.get_by_role("img", name="Width along crack")).to_be_visible()
    for tab in ("Findings", "Cracks", "Defects", "Member", "Details"):
        press(page, tab, "tab")
        assert fits(), tab
    press(page, "Scale")
    expect(page.get_by_role("button", name="Set scale")).to_be_in_viewport()
    expect(page.get_by_role("application")).to_be_in_viewport(ratio=0.95)
    press(page, "Help")
    expect(page.get_by_role("dialog")).to_contain_text("printed marker")
    press(page, "Close")

    press(page, "Back to the inspection", "link")
    expect(page.get_by_role("searchbox")).to_be_visible()
    with page.expect_file_chooser() as chooser:
        press(page, "Take a photo")
    assert chooser.value.element.get_attribute("capture") == "environment"
    assert fits()

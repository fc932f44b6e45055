"""What a user does on the page, for the tests in Chromium."""

import base64
import re

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="needs the 'test' extra").expect

PHONE = {"viewport": {"width": 375, "height": 700}, "is_mobile": True, "has_touch": True}
MARGIN_PX = 16  # round a fitted picture


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def field(page, label):
    return page.get_by_label(label, exact=True)


def choose_files(page, button, files):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files(files)


def as_file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def on_screen(page, scene, point, viewer="Photograph"):
    """Where a point of the fitted picture lies."""
    box = page.get_by_role("application", name=viewer).bounding_box()
    zoom = min((box[side] - 2 * MARGIN_PX) / size for side, size in zip(("width", "height"), scene.size, strict=True))
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return [middle + zoom * (at - (size - 1) / 2) for middle, at, size in zip(centre, point, scene.size, strict=True)]


def click_at(page, scene, *points):
    for point in points:
        page.mouse.click(*on_screen(page, scene, point))


def open_face(page, server, scene, **fields):
    """A picture whose two cracks come from a mask, so that no detector's weights matter."""
    files = {"image": ("face.png", scene.png), "mask": ("mask.png", scene.mask_png)}
    path = server.api("POST", "/analyze", files=files, data=fields).headers["location"].removeprefix("/api/v1")
    page.goto(f"/#{path}")
    expect(page.get_by_role("region", name="Main finding")).to_be_visible()
    return lambda: server.api.get(path)["result"]


def download(page, label):
    page.get_by_label("Download", exact=True).click()
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value


def finish_tool(page, button):
    press(page, button)
    expect(page.get_by_role("tablist")).to_be_visible()


def drag(page, scene, start, end):
    page.mouse.move(*on_screen(page, scene, start))
    page.mouse.down()
    page.mouse.move(*on_screen(page, scene, end), steps=4)
    page.mouse.up()


def drop(page, selector, files):
    dropped = page.evaluate_handle(
        """(files) => {
          const transfer = new DataTransfer();
          const decoded = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
          for (const [name, text] of files) transfer.items.add(new File([decoded(text)], name));
          return transfer;
        }""",
        [[name, base64.b64encode(content).decode()] for name, content in files.items()],
    )
    page.dispatch_event(selector, "drop", {"dataTransfer": dropped})


def corrected(page, action):
    """Do something, and wait until the page shows its result."""
    with page.expect_response(lambda response: re.search(r"/pictures/[^/]+\?units=", response.url)):
        action()
    expect(page.locator(".viewer-status progress")).to_have_count(0)


def shown_as(page, path, change):
    """Open a picture whose result is changed on its way, so that no model's weights matter."""

    def answer(route):
        picture = route.fetch().json()
        picture["result"] |= change(picture["result"])
        route.fulfill(json=picture)

    page.route(f"**/api/v1{path}?*", answer, times=1)
    page.goto(f"/#{path}")


def drop_folder(page, folder):
    """Drag a folder from the disk onto the page."""
    screen, data = page.context.new_cdp_session(page), {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        screen.send("Input.dispatchDragEvent", {"type": kind, "x": 200, "y": 200, "data": data})

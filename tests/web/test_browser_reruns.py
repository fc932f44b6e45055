"""What was entered on the page outlasts a batch, a new photograph and a stop of the server, in headless Chromium."""

from contextlib import suppress

import psutil
import pytest

from crackvision.batch import run as batch_module
from crackvision.batch.settings import BatchSettings
from crackvision.classifier.model import WALLS
from crackvision.schema.settings import Settings
from tests.inspection.helpers import inline
from tests.web.browsing import as_file, choose_files, click_at, expect, field, press


@pytest.fixture
def photos(tmp_path, scene):
    (folder := tmp_path / "photos" / "Cap").mkdir(parents=True)
    (folder / "a.png").write_bytes(scene.png)
    return folder


@pytest.fixture
def batch(server, scene, photos, tmp_path, monkeypatch):
    """Run a batch into the server's folder. Its cracks come from a mask, so that no detector's weights matter."""
    monkeypatch.setattr(batch_module, "run_tasks", inline)
    (mask := tmp_path / "mask.png").write_bytes(scene.mask_png)

    def run():
        server.api.settle()
        settings = BatchSettings(photos.parent, server.root, Settings(mask=str(mask), mm_per_px=0.1))
        tally = batch_module.run_batch(settings, server.root)
        assert not tally.failures
        return tally

    return run


def test_a_deletion_a_model_and_a_reading_outlast_a_rerun_of_the_batch(page, server, scene, photos, batch):
    (photos / "b.png").write_bytes(scene.png)
    batch()
    page.goto("/")
    press(page, "Model")
    choose_files(page, "Add a model file", as_file("ours.model", WALLS.read_bytes()))
    expect(page.get_by_role("radio", name="ours.model")).to_be_checked()
    press(page, "Apply to all pictures")
    expect(page.get_by_role("dialog")).to_contain_text("will be classified again")
    press(page, "Close")
    server.api.settle()
    page.locator("a.tile", has_text="b.png").click()
    press(page, "Delete this picture")
    press(page, "Delete")
    page.locator("a.tile", has_text="a.png").click()
    press(page, "Gauge")
    click_at(page, scene, scene.middle("diagonal"))
    page.keyboard.type("4\n")
    expect(page.get_by_role("list", name="Corrections")).to_contain_text("Gauge reading of 4.00 mm")

    server.api.settle()
    record = server.root / "Cap/a.png/entry.json"
    record.write_bytes(record.read_bytes()[:40])
    assert "deleted on the page" in " ".join(batch().warnings)
    page.reload()
    expect(page.get_by_role("region", name="Main finding")).to_contain_text("1 gauge reading")
    press(page, "Details", "tab")
    expect(field(page, "Damage model")).to_have_value("ours.model")
    press(page, "Back to the inspection", "link")
    expect(page.locator("a.tile")).to_have_count(1)


def test_a_review_does_not_outlive_its_photograph(page, server, scene, photos, batch):
    batch()
    page.goto("/")
    press(page, "Review Cap", "link")
    visit = page.url
    field(page, "Reviewed by").fill("A. Engineer")
    page.get_by_role("button", name="Accept and go").click()
    expect(page.get_by_role("button", name="Download the report")).to_be_visible()

    (photos / "a.png").write_bytes(scene.encoded(scene.image.point(lambda level: level - 10)))
    for is_analysed in (False, True):
        if is_analysed:
            assert batch().analysed == 1
        page.goto(visit)
        expect(page.locator(".notice", has_text="Review it again")).to_contain_text("A. Engineer")
        page.goto("/#/report")
        expect(page.get_by_role("button", name="Download the draft")).to_be_visible()


def test_the_waiting_screen_gives_way_to_the_result_after_a_restart(page, server, scene):
    server.api.settle()
    workers = psutil.Process(server.process.pid).children()
    try:
        for worker in workers:
            worker.suspend()
        files = {"image": ("face.png", scene.png), "mask": ("mask.png", scene.mask_png)}
        job = server.api("POST", "/pictures", 202, files=files).json()
        page.goto(f"/#/pictures/{job['picture']}")
        expect(page.locator(".waiting").get_by_role("progressbar")).to_be_visible()
    finally:
        server.kill()
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        server.start()
    expect(page.get_by_role("region", name="Main finding")).to_be_visible()
    expect(page.locator(".waiting")).to_have_count(0)

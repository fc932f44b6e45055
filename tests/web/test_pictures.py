import io
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from crackvision import pipeline
from crackvision.commands import main
from crackvision.store.inspection import Inspection
from crackvision.web import tasks, tiles
from crackvision.web.exports import INSPECTION_FILES, PICTURE_FILES

SIGNATURES = {"pdf": b"%PDF", "jpg": b"\xff\xd8", "png": b"\x89PNG", "xlsx": b"PK", "zip": b"PK", "html": b"<!doctype"}


def test_a_new_scale_replaces_the_old_and_may_be_typed_with_a_unit(api, scene):
    path = api.add(scene.png, mm_per_px="2")
    result = api.change(path, scale={"start": [0, 0], "end": [600, 0], "length_mm": "1 ft"})
    assert result["scale"]["mm_per_px"] == pytest.approx(0.508)
    assert result["assessments"]["damage_level"]["level"] is not None
    assert " in" in api.get(path, units="us")["display"]["finding"]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"scale": {"start": [0, 0], "end": [600, 0], "length_mm": "300"}}, "scale.length_mm"),
        ({"edits": [{"action": "gauge", "points": [[1, 1]], "width_mm": "-1 mm"}]}, "edits.0.width_mm"),
        ({"edits": "none"}, "edits"),
        ({"member": {"kind": "beam", "concrete": {"strength": "4000"}}}, "member.concrete.strength"),
        ({"mask": "mask.png"}, "mask"),
        ({"model": ["walls.model"]}, "model"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_faulty_change_is_refused_by_its_key(api, scene, changes, key):
    path = api.add(scene.encoded(scene.image.crop((0, 0, 64, 64))))
    assert list(api("PATCH", f"{path}/settings", 422, json=changes).json()["fields"]) == [key]


def test_a_change_that_fails_later_leaves_the_result_standing(api, scene):
    path = api.add(scene.png, mm_per_px="0.5")
    before = api.get(path)
    job = api.finish(api("PATCH", f"{path}/settings", 202, json={"marker_size_mm": 100}).json())
    assert (job["state"], list(job["fields"])) == ("failed", ["marker_size_mm"])
    assert api.get(path) == before


def test_a_change_based_on_an_old_revision_is_refused(api, scene):
    path = api.add(scene.png)
    stale = {"If-Match": api.get(path)["revision"]}
    api.finish(api("PATCH", f"{path}/settings", 202, json={"mm_per_px": 1}, headers=stale).json())
    api("PATCH", f"{path}/settings", 412, json={"mm_per_px": 2}, headers=stale)
    assert api.get(path)["result"]["scale"]["mm_per_px"] == 1


def test_a_correction_neither_reads_nor_detects_again(api, scene, monkeypatch):
    api.add(scene.png)
    api.settle()
    runs, run = [], pipeline.run

    def watched(*arguments, **options):
        runs.append(run(*arguments, **options))
        return runs[-1]

    monkeypatch.setattr(pipeline, "run", watched)
    monkeypatch.setattr(tasks, "_in_hand", {})
    tasks.prepare(api.root, "face.png", lambda stage, done: None)
    for changes in ({"edits": [{"action": "remove", "points": [scene.middle("upright")]}]}, {"sensitivity": 0.4}):
        Inspection(api.root).correct(["face.png"], changes)
        tasks.correct(api.root, "face.png", lambda stage, done: None)
    prepared, corrected, detected = runs
    assert len(corrected.result.cracks) == len(prepared.result.cracks) - 1
    assert corrected.image is prepared.image
    assert corrected.detection is prepared.detection
    assert detected.detection is not prepared.detection


def test_the_figures_of_a_correction_follow_it(api, scene):
    path = api.add(scene.png)
    before = api("GET", f"{path}/files/overlay.jpg").content
    api.change(path, edits=[{"action": "remove", "points": [scene.middle("upright")]}])
    assert api("GET", f"{path}/files/overlay.jpg").content != before
    api.settle()
    assert (api.root / "face.png" / "overlay.jpg").read_bytes() != before


def test_the_gallery_puts_the_worst_first_and_can_be_searched(api, scene):
    api.add(scene.png, "a fine.png", mm_per_px="0.05")
    api("PATCH", api.add(scene.png, "b wide.png", mm_per_px="1"), json={"notes": "North pier"})
    api.add(scene.png, "c unscaled.png")
    listed = {picture["name"]: picture["display"]["badge"] for picture in api.get("/pictures")["pictures"]}
    severities = [badge["severity"] for badge in listed.values()]
    assert (next(iter(listed)), severities) == ("b wide.png", sorted(severities, reverse=True))
    assert listed["c unscaled.png"]["text"].startswith("Class: ")
    assert api.names(offset=1, limit=1) == list(listed)[1:2]
    assert api.names(search="PIER north") == ["b wide.png"]
    assert api.names(grade=listed["b wide.png"]["text"].removeprefix("At least ")) == ["b wide.png"]
    first, second, _ = api.get("/pictures")["pictures"]
    assert api.client.get(first["thumbnail"]).headers["content-type"] == "image/jpeg"
    assert api.get(f"/pictures/{first['id']}")["place"] == {"rank": 1, "of": 3, "previous": None, "next": second["id"]}


def test_tiles_hold_the_pictures_own_pixels(api, scene):
    wide = scene.image.resize((1300, 200))
    path = api.add(scene.encoded(wide), roi="0,0,50,50")
    shutil.rmtree(api.client.app.state.app_state.tile_cache)  # as after a restart

    def tile(place):
        return Image.open(io.BytesIO(api("GET", f"{path}/tiles/{place}").content))

    assert tile("1/0/0").size == (650, 100)
    assert np.abs(np.asarray(tile("0/1/0"), float) - np.asarray(wide)[:, tiles.TILE_PX :]).mean() < 2
    api("GET", f"{path}/tiles/0/2/0", 404)
    api("GET", f"{path}/tiles/0/0/0?v=..", 422)


def test_every_download_and_chart_is_made(api, scene, bent_cap):
    path = api.add(scene.png, mm_per_px="0.5")
    api.change(path, member=bent_cap, edits=[{"action": "mark", "points": [scene.middle("diagonal")], "mark": "shear"}])
    api("PATCH", path, json={"notes": "<b>wet</b>", "label": "moderate"})
    addresses = [f"{path}/files/{file}" for file in PICTURE_FILES] + [f"/files/{file}" for file in INSPECTION_FILES]
    made = {address.rpartition("/")[2]: api("GET", address, params={"units": "us"}) for address in addresses}
    for file, response in made.items():
        assert response.content.startswith(SIGNATURES.get(file.rpartition(".")[2], b"")), file
        assert response.content
        assert response.headers["content-disposition"].startswith("attachment")
    assert "&lt;b&gt;wet" in made["report.html"].text
    assert "_in" in made["cracks.csv"].text
    assert made["overlay.jpg"].content != api("GET", f"{path}/files/overlay.jpg").content
    assert api.get("/about")["units"] == "si"
    api("GET", f"{path}/files/entry.json", 404)

    display = api.get(path)["display"]
    charts = [chart for card in display["cards"] for chart in card["charts"]]
    assert "shear" in charts
    for chart in [*charts, *display["plots"]]:
        assert "<svg" in api("GET", f"{path}/charts/{chart}").text


def test_the_output_of_analyze_is_served_and_corrected(api, scene, tmp_path):
    (tmp_path / "face.png").write_bytes(scene.png)
    command = ["analyze", str(tmp_path / "face.png"), "-o", str(api.root), "--detector", "ridge"]
    assert CliRunner().invoke(main, command).exit_code == 0
    (listed,) = api.get("/pictures")["pictures"]
    assert api.change(f"/pictures/{listed['id']}", mm_per_px=0.5)["pattern"]["max_width_mm"] > 0


def test_a_batch_is_served_corrected_and_resumed(api, scene, tmp_path):
    photo = tmp_path / "pier 1" / "face.png"
    photo.parent.mkdir()
    photo.write_bytes(scene.png)
    batch = ["batch", str(tmp_path), "-o", str(api.root), "--detector", "ridge", "--mm-per-px", "0.5", "--jobs", "1"]
    assert CliRunner().invoke(main, batch).exit_code == 0
    (listed,) = api.get("/pictures")["pictures"]
    path = f"/pictures/{listed['id']}"
    assert (listed["name"], api.get(path)["uploaded"]) == ("pier 1/face.png", False)

    api.change(path, edits=[{"action": "gauge", "points": [scene.middle("upright")], "width_mm": "3.5 mm"}])
    api.settle()
    assert CliRunner().invoke(main, batch).exit_code == 0
    assert Inspection(api.root).result("pier 1/face.png").pattern.max_width_mm == 3.5

    photo.rename(tmp_path / "elsewhere")
    assert api.get(path)["editable"] is False
    assert Image.open(io.BytesIO(api("GET", f"{path}/tiles/0/0/0").content)).size == scene.size
    assert "data:image/jpeg" in api("GET", f"{path}/files/report.html").text
    assert "moved" in api.finish(api("PATCH", f"{path}/settings", 202, json={"edits": []}).json())["error"]

    (tmp_path / "elsewhere").rename(photo)
    api("DELETE", path, 204)
    assert (api.names(), photo.read_bytes()) == ([], scene.png)

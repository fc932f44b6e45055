import io
import shutil

import numpy as np
import pytest
from PIL import Image

from crackvision.web import tiles


def add_close_up(api, path, content, name="near.png"):
    job = api.finish(api("POST", f"{path}/close-ups", 202, files={"image": (name, content)}).json())
    assert job["state"] == "done", job
    return api.get(path)


def test_a_close_up_is_placed_and_its_tiles_lie_on_the_overview(api, scene):
    overview, close_up, corners = scene.overview_and_close_up()
    path = api.add(scene.encoded(overview))
    picture = add_close_up(api, path, scene.encoded(close_up))
    (placed,) = picture["result"]["close_ups"]
    assert (placed["name"], placed["status"]) == ("near.png", "placed")
    assert np.abs(np.subtract(placed["corners"], corners)).max() < 1.5

    layer = picture["display"]["close_ups"][0]["placed"]
    tile = Image.open(io.BytesIO(api("GET", f"{path}/close-ups/0/tiles/0/0/0?placed=true&v={layer['key']}").content))
    assert max(layer["size"]) <= tiles.TILE_PX
    assert list(tile.size) == layer["size"]
    (left, top), (right, bottom) = np.rint(np.min(corners, axis=0)), np.rint(np.max(corners, axis=0))
    beneath = overview.crop((left, top, right, bottom))
    seen = np.asarray(tile.resize(beneath.size, Image.Resampling.BOX)).ravel()
    assert np.corrcoef(seen, np.asarray(beneath).ravel())[0, 1] > 0.8
    assert Image.open(io.BytesIO(api("GET", f"{path}/close-ups/0/tiles/0/0/0").content)).size == close_up.size
    api("GET", f"{path}/close-ups/1/tiles/0/0/0", 404)


def test_a_close_up_can_be_taken_off_and_put_back_but_no_other_file_can_be_named(api, scene, tmp_path):
    path = api.add(scene.png)
    detail = api("POST", f"{path}/close-ups", 422, files={"image": ('"old" notes.png', b"text")}).json()["detail"]
    assert detail.startswith('"old" notes.png: ')
    assert not list(api.root.rglob("*notes.png"))
    plain = scene.encoded(Image.new("RGB", (200, 200), "grey"))
    result = add_close_up(api, path, plain)["result"]
    assert result["close_ups"][0]["status"] == "not_placed"
    api("GET", f"{path}/close-ups/0/tiles/0/0/0?placed=true", 404)

    assert api.change(path, close_ups=[])["close_ups"] == []
    assert len(api.change(path, close_ups=result["provenance"]["settings"]["close_ups"])["close_ups"]) == 1
    elsewhere = str(shutil.copy(api.root / "face.png" / "original.png", tmp_path))
    for changes in ({"close_ups": [{"path": elsewhere}]}, {"scene_model": elsewhere}):
        assert api("PATCH", f"{path}/settings", 422, json=changes).json()["fields"].keys() == changes.keys()


@pytest.mark.parametrize("field", ["close_up", "scene_model"])
def test_an_upload_cannot_name_a_file_either(api, scene, field):
    refusal = api("POST", "/analyze", 422, files={"image": ("face.png", scene.png)}, data={field: "other.png"})
    assert list(refusal.json()["fields"]) == [field]

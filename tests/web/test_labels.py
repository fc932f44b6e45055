"""From labels in the page, through `crackvision train`, to a model that the page uses."""

import csv
import io
import zipfile

import numpy as np
from click.testing import CliRunner
from PIL import Image

from crackvision.commands import main


def exported(api):
    archive = zipfile.ZipFile(io.BytesIO(api("GET", "/files/labels.zip").content))
    return archive, list(csv.DictReader(io.StringIO(archive.read("labels.csv").decode("utf-8-sig"))))


def test_the_set_holds_only_labelled_pictures(api, scene):
    path = api.add(scene.png)
    assert "label" in api("GET", "/files/labels.zip", 422).json()["detail"]
    api("PATCH", api.add(scene.png, "other.png"), json={"label": " schwer "})
    api("PATCH", path, json={"label": "slight"})
    assert api("PATCH", path, json={"label": ""}).json()["label"] is None
    archive, (row,) = exported(api)
    assert (row["label"], row["group"], archive.read(row["photo"])) == ("schwer", "other.png", scene.png)
    assert f"{row['photo']},schwer,other.png" in archive.read("photographs.csv").decode("utf-8-sig")


def test_the_pattern_is_exported_as_outlined_and_corrected(api, scene):
    files = {"image": ("face.png", scene.png), "mask": ("mask.png", scene.mask_png)}
    path = api("POST", "/analyze", files=files).headers["location"].removeprefix("/api/v1")
    edits = [{"action": "remove", "points": [scene.middle("upright")]}]
    api.change(path, roi=[[0, 0], [540, 479]], edits=edits, member={"kind": "wall", "name": "W1"})
    api("PATCH", path, json={"label": "slight"})
    archive, (row,) = exported(api)
    pattern = np.asarray(Image.open(archive.open(row["file"])))
    assert row["group"] == "W1"
    assert abs(pattern.shape[1] - 540) <= 2
    assert pattern[:, :400].any()
    assert not pattern[:, 400:].any()


def test_a_model_is_trained_on_the_page_or_on_the_export_and_then_picked(api, scene, tmp_path):
    assert api.finish(api("POST", "/training", 202, json={}).json())["state"] == "failed"
    rng = np.random.default_rng(0)
    for label, cracks in (("minor", 2), ("major", 12)):
        for number in range(5):
            path = api.add(scene.encoded(scene.drawing(cracks, rng)), f"{label} {number}.png")
            api("PATCH", path, json={"label": label})
    assert api.get("/training")["labels"] == {"minor": 5, "major": 5}
    stopped = api("POST", "/training", 202, json={}).json()
    api("POST", "/training", 409, json={})
    api.until(lambda: api.get("/training")["job"]["state"] == "running")
    api("DELETE", "/training", 204)
    assert "stopped" in api.finish(stopped)["error"]
    api("GET", "/training/report", 404)
    scores = api.finish(api("POST", "/training", 202, json={"name": "on the page"}).json())["result"]
    assert (scores["model"], scores["classes"], scores["pictures"]) == ("on-the-page.model", ["minor", "major"], 10)
    assert scores["accuracy"] > scores["baseline_accuracy"]
    assert "minor" in api("GET", "/training/report").text
    assert api.change(path, model=scores["model"])["damage"]["label"] == "major"

    exported(api)[0].extractall(tmp_path / "labels")

    model = tmp_path / "ours.model"
    command = ["train", str(tmp_path / "labels"), "-o", str(model), "--folds", "3", "--jobs", "1"]
    trained = CliRunner().invoke(main, command)
    assert trained.exit_code == 0, trained.output
    added = api("POST", "/models", 201, files={"file": (model.name, model.read_bytes())}).json()
    assert added["classes"] == ["minor", "major"]

    assert api.change(path, model=added["name"])["damage"]["label"] == "major"
    api("PUT", "/models/default", 204, json={"name": added["name"]})
    assert api.get(api.add(scene.encoded(scene.drawing(2, rng))))["result"]["damage"]["label"] == "minor"

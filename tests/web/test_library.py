import shutil
import tomllib
from pathlib import Path

import pytest

from crackvision.classifier.model import WALLS
from crackvision.errors import InputError
from crackvision.web.library import Library

FROZEN = Path(__file__).parent / "frozen"


def test_the_calculator_gives_the_reports_example(api, bent_cap):
    answer = api("POST", "/assess?charts=true", json={"member": bent_cap, "width": "0.05 in", "angle": 40}).json()
    assert answer["assessments"]["shear_capacity"]["residual_capacity_pct"] == pytest.approx(34, abs=2)
    assert "<svg" in answer["display"]["svg"]["shear"]
    assert not list(api.root.glob("*/result.json"))


def test_the_calculator_reports_every_faulty_field_at_once(api, bent_cap):
    bent_cap["concrete"]["strength"] = "4000 MPa"
    refusal = api("POST", "/assess", 422, json={"member": bent_cap, "width": 0.3, "angle": "400"}).json()
    assert set(refusal["fields"]) == {"width", "angle", "member.concrete.strength"}
    assert list(api("POST", "/assess", 422, json={}).json()["fields"]) == ["width"]


@pytest.mark.parametrize("kind", ["application/json", "application/x-www-form-urlencoded"])
def test_a_body_that_is_not_json_is_told_so(api, kind):
    refusal = api("POST", "/assess", 422, content="width=1mm", headers={"Content-Type": kind}).json()
    assert "JSON object" in refusal["fields"]["body"]


def test_members_are_saved_replaced_and_deleted(api, bent_cap):
    for name, width in (("../Bent 1", "20 in"), ("Bent/1", "21 in"), ("../Bent 1", "22 in")):
        bent_cap["geometry"]["width"] = width
        saved = api("POST", "/members", 201, json=bent_cap | {"name": name}).json()
    members = {one["member"]["name"]: one["member"]["geometry"]["width"] for one in api.get("/members")["members"]}
    assert members == {"../Bent 1": "22 in", "Bent/1": "21 in"}
    assert (api.root / "library" / "members" / "Bent-1.toml").is_file()
    api("DELETE", f"/members/{saved['id']}", 204)
    api("DELETE", f"/members/{saved['id']}", 404)
    assert list(api("POST", "/members", 422, json={"kind": "beam"}).json()["fields"]) == ["name"]


def test_a_broken_member_file_is_listed_with_its_fault(api, bent_cap):
    api("POST", "/members", 201, json=bent_cap)
    (api.root / "library" / "members" / "typed.toml").write_text("kind = beam")
    assert [bool(one["error"]) for one in api.get("/members")["members"]] == [False, True]


def test_a_member_survives_the_trip_through_a_file(api, bent_cap):
    member = bent_cap | {"name": 'Pfeiler "Süd"\\3'}
    text = api("POST", "/members/to-file", json=member | {"exposure": None}).text
    assert tomllib.loads(text) == member
    assert api("POST", "/members/from-file", files={"file": ("a.toml", text.encode("utf-16"))}).json() == member
    assert "a.toml" in api("POST", "/members/from-file", 422, files={"file": ("a.toml", b"kind = beam")}).text


def test_a_model_is_added_chosen_and_used(api, scene):
    refusal = api("POST", "/models", 422, files={"file": ("notes.model", b"text")}).json()
    assert refusal["detail"].startswith("notes.model: not a crackvision damage model")
    for _ in range(2):
        name = api("POST", "/models", 201, files={"file": ("../ours.model", WALLS.read_bytes())}).json()["name"]
    assert [model["name"] for model in api.get("/models")["models"]] == [None, "ours.model"]

    api("PUT", "/models/default", 422, json={"name": "other.model"})
    api("PUT", "/models/default", 204, json={"name": name})
    path = api.add(scene.png)
    assert api.get(path)["result"]["provenance"]["models"]["damage"]["name"] == "ours.model"
    assert api.change(path, model=None)["provenance"]["models"]["damage"]["name"] == "photographs.model"


def test_a_moved_inspection_still_finds_its_model_and_mask(api, scene, tmp_path):
    from crackvision.store.inspection import Inspection
    from crackvision.web import tasks

    api("POST", "/models", 201, files={"file": ("ours.model", WALLS.read_bytes())})
    files = {"image": ("face.png", scene.png), "mask": ("mask.png", scene.mask_png)}
    api("POST", "/analyze", files=files, data={"model": "ours.model"})
    api.settle()
    moved = shutil.move(api.root, tmp_path / "moved")
    Inspection(moved).correct(["face.png"], {"mm_per_px": 1})
    tasks.analyse(moved, tmp_path / "tiles", "face.png", lambda stage, done: None)
    result = Inspection(moved).result("face.png")
    assert (result.provenance.models["damage"]["name"], result.cracks[0].source) == ("ours.model", "mask")


def test_the_first_library_format_opens_and_a_newer_one_is_refused(tmp_path):
    shutil.copytree(FROZEN / "v1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "library" / "models").mkdir()
    shutil.copy(WALLS, tmp_path / "library" / "models" / "ours.model")
    library = Library(tmp_path)
    assert library.default_model() == "ours.model"
    assert library.members()["Pier-2.toml"]["geometry"] == {"width": "400 mm", "depth": "400 mm"}

    (tmp_path / "library" / "library.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="Upgrade crackvision"):
        Library(tmp_path).set_default_model(None)

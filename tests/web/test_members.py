"""Members and visits: assigning several pictures, the gallery, review, the cover, quantities and comparison."""

import csv
import io
import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from crackvision.commands import main
from crackvision.web import server


def add(api, scene, name, **fields):
    """The id of a picture whose two cracks come from a mask."""
    files = {"image": (name, scene.png), "mask": ("mask.png", scene.mask_png)}
    return api("POST", "/analyze", files=files, data=fields).headers["location"].rpartition("/")[2]


def apply(api, pictures, status=202, **changes):
    answer = api("PATCH", "/pictures", status, json={"pictures": pictures, **changes}).json()
    api.settle()
    return answer


def members_shown(api, **query):
    listed = api.get("/gallery", **query)["members"]["list"]
    return {
        one["member"]: [[picture["name"] for picture in visit["pictures"]] for visit in one["visits"]] for one in listed
    }


def test_the_gallery_goes_by_member_and_visit_worst_first(api, scene):
    fine, wide = (add(api, scene, f"{name}.png", mm_per_px=size) for name, size in (("a", "0.05"), ("b", "1")))
    old, late = (add(api, scene, f"{name}.png", mm_per_px=size) for name, size in (("c", "2"), ("d", "0.05")))
    add(api, scene, "e.png")
    apply(api, [fine, wide], structure="Mill bridge", member="Pier 10")
    apply(api, [old], structure="Mill bridge", member="Pier 2", date="2024-05-01")
    apply(api, [late], structure="Mill bridge", member="Pier 2", date="2025-05-01")

    assert list(members_shown(api).items()) == [("Pier 10", [["b.png", "a.png"]]), ("Pier 2", [["d.png"], ["c.png"]])]
    assert list(members_shown(api, order="name")) == ["Pier 2", "Pier 10"]
    assert list(members_shown(api, members=1)) == ["Pier 10"]
    assert members_shown(api, search="2024") == {"Pier 2": [["c.png"]]}
    assert api.names(search="mill PIER 10") == ["b.png", "a.png"]
    assert [picture["name"] for picture in api.get("/gallery")["loose"]["pictures"]] == ["e.png"]

    (visit,) = api.get("/visits", search="pier 10")["visits"]
    assert (visit["governing"], visit["id"]) == (wide, api.get(f"/pictures/{fine}")["visit"])
    assert {one["member"] for one in api.get("/gallery/members")["members"]} == {"Pier 2", "Pier 10"}


def test_settings_go_to_all_or_to_none_and_a_picture_that_refuses_them_says_so(api, scene, bent_cap):
    pictures = [add(api, scene, name) for name in ("a.png", "b.png")]
    assert list(apply(api, pictures, 422, member="Cap", settings={"mm_per_px": "3"})["fields"]) == ["mm_per_px"]
    assert list(apply(api, pictures, 422, member="Cap", date="soon")["fields"]) == ["date"]
    apply(api, [*pictures, "nobody"], 404, member="Cap")
    assert members_shown(api) == {}

    settings = {"mm_per_px": "0.02 in", "cause": "earthquake", "member": bent_cap}
    assert len(apply(api, pictures, settings=settings)["jobs"]) == 2
    for result in (api.get(f"/pictures/{picture}")["result"] for picture in pictures):
        assert (result["scale"]["mm_per_px"], result["summary"]["cause"]) == (pytest.approx(0.508), "earthquake")
    assert apply(api, pictures, settings=settings)["jobs"] == []

    apply(api, pictures[:1], settings={"marker_size_mm": 100})
    refused = {picture["name"]: picture["display"]["refused"] for picture in api.get("/pictures")["pictures"]}
    assert "marker" in refused["a.png"]
    assert refused["b.png"] is None


def test_the_folders_of_a_drop_name_the_structure_member_and_date(api, scene):
    picture = api.get(f"/pictures/{add(api, scene, 'a.png', folder='Mill bridge/Pier 2/2025-05-01')}")
    assert [picture[key] for key in ("structure", "member", "date")] == ["Mill bridge", "Pier 2", "2025-05-01"]


def test_a_review_keeps_both_grades_and_lapses_with_its_evidence(api, scene):
    picture = add(api, scene, "a.png", mm_per_px="0.5")
    apply(api, [picture], member="Cap")
    path = f"/visits/{api.get(f'/pictures/{picture}')['visit']}"
    seen = api.get(path)
    decision = {"reviewer": "A. Engineer", "severity": 5, "action": "Shore it.", "evidence": seen["evidence"]}
    assert list(api("PUT", f"{path}/review", 422, json=decision).json()["fields"]) == ["reason"]
    reviewed = api("PUT", f"{path}/review", json=decision | {"reason": "It moves."}).json()
    assert (reviewed["status"], reviewed["severity"]) == ("overruled", 5)
    assert reviewed["computed_severity"] == seen["severity"] < 5
    assert (api.get("/visits")["reviewed"], api.get("/gallery")["next_unreviewed"]) == (1, None)
    (row,) = csv.DictReader(io.StringIO(api("GET", "/files/members.csv").content.decode("utf-8-sig")))
    assert (row["member"], row["severity"], row["action"]) == ("Cap", "5", "Shore it.")

    api("PATCH", f"/pictures/{picture}", json={"notes": "Damp"})
    assert api.get(path)["status"] == "overruled"
    api.change(f"/pictures/{picture}", edits=[{"action": "remove", "points": [scene.middle("upright")]}])
    after = api.get(path)
    assert (after["status"], after["display"]["lapsed_review"]["action"]) == ("unreviewed", "Shore it.")
    api("PUT", f"{path}/review", 412, json=decision | {"reason": "It moves."})
    assert api("PUT", f"{path}/review", json={"reviewer": "B"}).json()["status"] == "accepted"
    api("DELETE", f"{path}/review", 204)
    assert api.get(path)["review"] is None
    api("GET", "/visits/nobody", 404)


def test_quantities_add_up_to_the_cracks_in_either_unit(api, scene):
    picture = api.get(f"/pictures/{add(api, scene, 'a.png', mm_per_px='2')}")
    visit = api.get(f"/visits/{picture['visit']}", units="us")
    total = picture["result"]["pattern"]["total_length_mm"]
    assert sum(quantity["amount"] for quantity in visit["quantities"]) == pytest.approx(total, rel=0.01)
    feet = [float(row["amount"].removesuffix(" ft")) for row in visit["display"]["quantities"]["rows"]]
    assert sum(feet) == pytest.approx(total / 304.8, rel=0.05)


def test_the_cover_is_edited_a_part_at_a_time(api, scene):
    api("PATCH", "/cover", json={"firm": " Łódź Bridges ", "job": "17"})
    assert "logo" in api("POST", "/cover/logo", 422, files={"file": ("logo.png", b"text")}).json()["detail"]
    api("POST", "/cover/logo", files={"file": ("logo.png", scene.png)})
    cover = api("PATCH", "/cover", json={"job": ""}).json()
    assert (cover["firm"], cover["job"]) == ("Łódź Bridges", "")
    assert Image.open(io.BytesIO(api.client.get(cover["logo"]).content)).size == scene.size
    assert api("DELETE", "/cover/logo").json()["logo"] is None
    api("GET", "/cover/logo", 404)
    api("PATCH", "/cover", json={"title": "Spring round"})
    assert api.get("/gallery")["title"] == "Spring round"
    assert api("PATCH", "/cover", json={"title": ""}).json()["title"] == api.root.name


def test_pictures_of_no_member_stand_below_a_worse_member(api, scene):
    api.add(scene.png, "loose.png", mm_per_px="0.02")
    api.add(scene.png, "pier.png", mm_per_px="0.02", folder="Pier")
    assert api.get("/gallery")["loose"]["first"]
    (pier,) = (visit["id"] for visit in api.get("/visits")["visits"] if visit["member"])
    api("PUT", f"/visits/{pier}/review", json={"reviewer": "A", "severity": 5, "reason": "It moves."})
    assert [api.get("/gallery", order=order)["loose"]["first"] for order in ("worst", "name")] == [False, True]


def test_serve_takes_a_cover_file(start_app, tmp_path, monkeypatch):
    monkeypatch.setattr(server.uvicorn.Server, "run", lambda *_, **__: None)
    command = ["serve", str(tmp_path / "job"), "--port", "0", "--no-browser", "--cover", str(tmp_path / "cover.toml")]
    (tmp_path / "cover.toml").write_text('frim = "Acme"')
    refused = CliRunner().invoke(main, command)
    assert (refused.exit_code, "cover.toml" in refused.output) == (2, True)
    (tmp_path / "cover.toml").write_text('firm = "Acme"')
    assert CliRunner().invoke(main, command).exit_code == 0
    with start_app(tmp_path / "job") as api:
        assert api.get("/cover")["firm"] == "Acme"


def test_two_visits_are_compared_in_order_of_date(api, scene):
    later = np.asarray(scene.textured()).copy()
    earlier = np.where(np.arange(640)[:, None] > 440, scene.textured(cracked=False), later)  # without the upright crack
    pictures = []
    for pixels, date in ((later, "2025-05-01"), (earlier, "2024-05-01")):
        pictures.append(api.add(scene.encoded(Image.fromarray(pixels)), f"{date[:4]}.png").rpartition("/")[2])
        apply(api, pictures[-1:], member="Cap", date=date)
    api("POST", "/comparisons", 422, json={"pictures": pictures[:1] * 2})

    job = api.finish(api("POST", "/comparisons", 202, json={"pictures": pictures}).json())
    assert job["result"]["growth"], job
    stored = json.loads(api("GET", f"/comparisons/{job['id']}/comparison.json").content)
    assert [picture["name"] for picture in stored["pictures"]] == ["2024.png", "2025.png"]
    (step,) = job["result"]["display"]["steps"]
    for file in (step["file"], *(one["file"] for one in job["result"]["display"]["files"])):
        assert api("GET", f"/comparisons/{job['id']}/{file}").content
    api("GET", f"/comparisons/{job['id']}/pictures", 404)

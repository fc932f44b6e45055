import io
import json
import struct
import zlib
from contextlib import ExitStack

import pytest

from crackvision.resources import SAMPLES
from crackvision.store.inspection import Inspection
from crackvision.web.identifiers import id_of
from crackvision.web.server import holds_only_photographs


def test_analyze_answers_with_the_stored_result(api, scene):
    response = api("POST", "/analyze", files={"image": ("face.png", scene.png)})
    result = response.json()
    assert result == json.loads((api.root / "face.png" / "result.json").read_bytes())
    assert (result["image"]["name"], result["image"]["width_px"], result["scale"]) == ("face.png", 640, None)
    assert api.client.get(response.headers["location"]).json()["result"] == result
    api.settle()
    assert "face.png,ok" in (api.root / "summary.csv").read_text(encoding="utf-8-sig")
    assert "face.png" in (api.root / "index.html").read_text(encoding="utf-8")


def test_analyze_takes_the_flags_a_member_file_and_a_mask(api, scene):
    files = {
        "image": ("face.png", scene.png),
        "mask": ("mask.png", scene.mask_png),
        "member": ("cap.toml", (SAMPLES / "bent_cap.toml").read_bytes()),
    }
    result = api("POST", "/analyze", files=files, data={"scale": "0,0,500,0,50in"}).json()
    assert result["scale"]["mm_per_px"] == pytest.approx(2.54)
    assert [crack["source"] for crack in result["cracks"]] == ["mask", "mask"]
    assert 0 <= result["assessments"]["shear_capacity"]["residual_capacity_pct"] < 100


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ({"mm_per_pixel": "1"}, "mm_per_pixel"),
        ({"marker_size": "100"}, "marker_size_mm"),
        ({"kind": "sketch"}, "kind"),
        ({"member": "bent_cap.toml"}, "member"),
        ({"mask": "mask.png"}, "mask"),
        ({"detector": "models/detector.onnx"}, "detector"),
        ({"model": "models/walls.model"}, "model"),
        ({"marker_size": "100mm"}, "marker_size_mm"),  # which only the analysis can find out
    ],
)
def test_a_faulty_field_is_named_and_nothing_is_kept(api, scene, fields, key):
    refusal = api("POST", "/analyze", 422, files={"image": ("face.png", scene.png)}, data=fields).json()
    assert list(refusal["fields"]) == [key]
    assert not (api.root / "face.png").exists()


def _header_of(width, height):
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header)) + b"\0\0\0\0IDAT\0\0\0\0"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"notes", "is not a JPEG"), (_header_of(20000, 20000), "megapixels")],
)
def test_what_the_header_gives_away_is_refused_before_the_queue(api, content, cause):
    detail = api("POST", "/pictures", 422, files={"image": ("site 3.png", content)}).json()["detail"]
    assert detail.startswith("site 3.png: ")
    assert cause in detail
    assert api.get("/pictures")["total"] == 0
    assert not (api.root / "site 3.png").exists()


def test_a_request_without_a_picture_says_what_is_missing(api):
    assert "image" in api("POST", "/analyze", 422).json()["fields"]
    assert "image" in api("POST", "/analyze", 422, json={"image": "face.png"}).json()["fields"]


def test_a_picture_cut_short_is_listed_with_its_cause(api, scene):
    job = api.finish(api("POST", "/pictures", 202, files={"image": ("cut.png", scene.png[:9000])}).json())
    (listed,) = api.get("/pictures")["pictures"]
    assert job["state"] == listed["status"] == "failed"
    assert listed["error"].startswith("cut.png: is damaged or cut short")


def test_names_stay_inside_the_folder_and_never_overwrite(api, scene):
    small = scene.encoded(scene.image.crop((0, 0, 64, 64)))
    for name in ("../../face.png", "C:\\photos\\face.png", "summary.csv", "Brücke 橋.png"):
        api.add(small, name)
    assert sorted(api.names()) == ["Brücke 橋.png", "face (2).png", "face.png", "summary.csv.jpg"]
    assert [path.name for path in api.root.parent.iterdir()] == [api.root.name]
    for identifier in (
        id_of(".."),
        id_of(f"../{api.root.name}/face.png"),
        id_of(str(api.root / "face.png")),
        "%00",
        "é",
    ):
        api("GET", f"/pictures/{identifier}", 404)
        api("DELETE", f"/pictures/{identifier}", 404)


def test_a_full_queue_answers_429_and_recovers(start_app, tmp_path, scene):
    upload = {"image": ("face.png", scene.png)}
    with start_app(tmp_path, capacity=2) as api:
        with ExitStack() as stall:
            stall.enter_context(api.client.app.state.app_state.jobs.lock("face.png"))
            jobs = [api("POST", "/pictures", 202, files=upload).json() for _ in range(2)]
            assert api("POST", "/pictures", 429, files=upload).headers["retry-after"]
            api("POST", "/analyze", 429, files=upload)
            assert [picture["status"] for picture in api.get("/pictures")["pictures"]] == ["waiting", "waiting"]
        assert [api.finish(job)["state"] for job in jobs] == ["done", "done"]
        api.settle()
        assert api.get("/jobs")["free"] == 2
        assert len(api.names()) == 2


def test_an_upload_that_was_waiting_is_analysed_after_a_restart(start_app, tmp_path, scene):
    with start_app(tmp_path) as api:
        stall = api.client.app.state.app_state.jobs.lock("face.png")
        stall.acquire()
        job = api("POST", "/pictures", 202, files={"image": ("face.png", scene.png)}, data={"mm_per_px": "0.4"}).json()
    stall.release()
    assert Inspection(tmp_path).rows() == []
    with start_app(tmp_path) as api:
        api.settle()
        assert api.get(f"/pictures/{job['picture']}")["result"]["scale"]["mm_per_px"] == 0.4


def test_a_worker_that_dies_is_replaced(api, scene):
    path = api.add(scene.png)
    api.settle()
    process = api.client.app.state.app_state.jobs.slow.worker._process
    process.kill()
    process.join()
    assert api.get(api.add(scene.png))["result"]["cracks"] == api.get(path)["result"]["cracks"]


def test_a_folder_of_photographs_is_told_from_one_of_results(tmp_path, scene):
    assert not holds_only_photographs(tmp_path / "new")
    (tmp_path / "face.PNG").write_bytes(scene.png)
    assert holds_only_photographs(tmp_path)
    Inspection(tmp_path).add_picture("other.png", io.BytesIO(scene.png))
    assert not holds_only_photographs(tmp_path)


def test_a_sample_comes_with_its_scale(api):
    overviews = {path.name for path in SAMPLES.glob("*.jpg") if "_close_" not in path.name}
    assert {sample["name"] for sample in api.get("/about")["samples"]} == overviews
    assert api("GET", "/samples/uncracked.jpg/thumbnail").content.startswith(b"\xff\xd8")
    job = api.finish(api("POST", "/samples/uncracked.jpg", 202).json())
    picture = api.get(f"/pictures/{job['picture']}")
    assert picture["result"]["scale"]["method"] == "typed"
    assert "synthetic" in picture["notes"]
    api("POST", "/samples/samples.json", 404)

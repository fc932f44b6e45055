import json
import os
import shutil

import filelock
import numpy as np
import pytest
from PIL import Image

from crackvision import pipeline
from crackvision.batch import run as batch_module
from crackvision.reporting.terminal import progress_text
from crackvision.resources import MODELS
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save
from tests.inspection.helpers import contents, perform_or_die, stamps, summary, write_picture

NAMES = {"a.jpg", "b.png", "pier 2/a.jpg"}


def counts(result):
    tally = json.loads(result.stdout)
    return tally["analysed"], tally["redrawn"], tally["unchanged"]


def test_a_folder_becomes_an_inspection_and_is_left_as_it_was(batch, photos, out):
    for litter in ["Thumbs.db", "._a.jpg", ".thumbnails/a.jpg", "__MACOSX/a.jpg", "notes.txt"]:
        (photos / litter).parent.mkdir(exist_ok=True)
        (photos / litter).write_bytes(b"not a picture")
    before = contents(photos), stamps(photos)
    result = batch("--mm-per-px", "0.1")
    assert {name: row["status"] for name, row in summary(out).items()} == dict.fromkeys(NAMES, "ok")
    assert all((out / file).is_file() for file in ["index.html", "summary.xlsx", "pier 2/a.jpg/overlay.jpg"])
    assert Inspection(out).result("b.png").cracks[0].width_mm.median == pytest.approx(0.3, abs=0.05)
    assert "3 pictures: 3 analysed." in result.stdout
    assert "not a picture: 1 .txt." in result.stderr
    assert (contents(photos), stamps(photos)) == before


@pytest.mark.usefixtures("quick")
def test_a_bad_file_is_listed_and_picked_up_once_mended(batch, photos, out):
    (photos / "cut.jpg").write_bytes((photos / "a.jpg").read_bytes()[:900])
    result = batch(status=1)
    assert "Failed: cut.jpg" in result.stderr
    assert "cut short" in summary(out)["cut.jpg"]["error"]
    assert [summary(out)[name]["status"] for name in ("cut.jpg", "b.png")] == ["failed", "ok"]
    write_picture(photos / "cut.jpg")
    assert counts(batch("--json")) == (1, 0, 3)
    assert summary(out)["cut.jpg"]["status"] == "ok"


def test_a_dying_worker_costs_only_its_picture(batch, out, monkeypatch):
    monkeypatch.setattr(batch_module, "perform", perform_or_die)
    batch("--jobs", "1", workers=True, status=1)
    rows = summary(out)
    assert "worker process died" in rows["b.png"]["error"]
    assert rows["a.jpg"]["status"] == rows["pier 2/a.jpg"]["status"] == "ok"


@pytest.mark.usefixtures("quick")
def test_a_rerun_writes_nothing(batch, out):
    batch()
    before = stamps(out, "[!.]*")
    assert counts(batch("--json")) == (0, 0, 3)
    assert stamps(out, "[!.]*") == before


@pytest.mark.usefixtures("quick")
def test_only_what_changed_is_redone(batch, photos, out, tmp_path):
    batch()
    (photos / "a.jpg").touch()
    write_picture(photos / "b.png", seed=9)
    assert counts(batch("--json")) == (1, 0, 2)
    (out / "a.jpg/overlay.jpg").unlink()
    (out / "b.png/entry.json").write_text("{")
    assert counts(batch("--json")) == (2, 0, 1)
    shutil.move(photos, tmp_path / "moved")
    assert counts(batch("--json", folder=tmp_path / "moved")) == (0, 0, 3)
    assert Inspection(out).source("a.jpg") == tmp_path / "moved/a.jpg"
    assert counts(batch("--json", "--mm-per-px", "0.2", folder=tmp_path / "moved")) == (3, 0, 0)


def test_a_model_counts_by_content(batch, tmp_path):
    model = tmp_path / "detector.onnx"
    shutil.copy(MODELS / "detector.onnx", model)
    only = ["--json", "--exclude", "a.jpg"]
    batch(*only, "--detector", "network")
    assert counts(batch(*only, "--detector", model)) == (0, 0, 1)
    model.write_bytes(model.read_bytes() + b"\x32\x01x")  # ONNX's doc_string field
    assert counts(batch(*only, "--detector", model)) == (1, 0, 0)


@pytest.mark.usefixtures("quick")
def test_reports_and_units_need_no_new_analysis(batch, out, monkeypatch):
    batch("--mm-per-px", "0.1")
    monkeypatch.setattr(pipeline, "run", None)
    assert counts(batch("--json", "--mm-per-px", "0.1", "--geojson", "--html")) == (0, 3, 0)
    assert (out / "a.jpg/cracks.geojson").is_file()
    metric = contents(out / "a.jpg")
    assert counts(batch("--json", "--mm-per-px", "0.1", "--units", "us")) == (0, 3, 0)
    changed = {name for name, content in contents(out / "a.jpg").items() if metric[name] != content}
    assert changed >= {"report.html", "overview.jpg", "cracks.csv"}
    assert "result.json" not in changed


def test_the_inspection_pdf_is_kept_up_to_date(batch, photos, out):
    from pypdf import PdfReader

    batch("--pdf", "--exclude", "a.jpg")
    write_picture(photos / "later.jpg")
    batch("--exclude", "a.jpg")
    assert (out / "b.png/report.pdf").is_file()
    pages = PdfReader(out / "inspection.pdf").pages
    assert "later.jpg" in "".join(page.extract_text() for page in pages)
    assert sum(len(page.images) for page in pages) >= 4


@pytest.mark.usefixtures("quick")
def test_the_index_links_the_pdf_only_while_that_is_true(batch, out):
    options = ["--exclude", "a.jpg"]
    batch(*options)
    assert "inspection.pdf" not in (out / "index.html").read_text("utf-8")
    batch(*options, "--pdf")
    assert 'href="inspection.pdf"' in (out / "index.html").read_text("utf-8")
    Inspection(out).annotate("b.png", notes="patched")
    Inspection(out).refresh_summaries()
    assert "inspection.pdf" not in (out / "index.html").read_text("utf-8")
    assert not (out / "inspection.pdf").exists()
    batch(*options)
    assert (out / "inspection.pdf").is_file()


@pytest.mark.usefixtures("quick")
def test_the_title_and_the_missing_pictures_are_in_the_summaries(batch, out, tmp_path):
    from pypdf import PdfReader

    (tmp_path / "list.csv").write_text("image\nb.png\n<lost>.jpg\n")
    batch("--exclude", "a.jpg", "--manifest", tmp_path / "list.csv", "--title", "Mill & #Road", "--pdf")
    index = (out / "index.html").read_text("utf-8")
    text = "".join(page.extract_text() for page in PdfReader(out / "inspection.pdf").pages)
    assert all(words in index for words in ["Mill &amp; #Road", "&lt;lost&gt;.jpg"])
    assert all(words in text for words in ["Mill & #Road", "<lost>.jpg"])
    batch("--exclude", "a.jpg")
    assert "<title>Inspection: photos</title>" in (out / "index.html").read_text("utf-8")
    assert "lost" not in (out / "index.html").read_text("utf-8")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.usefixtures("quick")
def test_a_pipe_named_like_a_picture_does_not_hang_the_run(batch, photos, out):
    os.mkfifo(photos / "pipe.jpg")
    batch("--exclude", "[ab].*", status=1)
    assert "not an ordinary file" in summary(out)["pipe.jpg"]["error"]


@pytest.mark.usefixtures("quick")
def test_its_own_output_is_not_input(batch, photos):
    batch(output=photos / "results")
    Inspection(photos / "results").remove("b.png")
    assert counts(batch("--json", output=photos / "results")) == (0, 0, 2)
    assert json.loads(batch("--json").stdout)["pictures"] == 3


@pytest.mark.usefixtures("quick")
def test_a_picture_that_left_is_kept_but_not_listed(batch, out):
    batch()
    assert "no longer in the input" in batch("--exclude", "PIER*").stderr
    assert set(summary(out)) == {"a.jpg", "b.png"}
    assert counts(batch("--json")) == (0, 0, 3)
    assert set(summary(out)) == NAMES


@pytest.mark.usefixtures("quick")
def test_corrections_outlive_a_rerun_but_not_their_picture(batch, photos, out):
    batch()
    inspection = Inspection(out)
    analyse_and_save(inspection, "a.jpg", changes={"mm_per_px": 0.5})
    inspection.annotate("a.jpg", notes="seen on site")
    assert counts(batch("--json")) == (0, 0, 3)
    batch("--sensitivity", "0.6")
    assert inspection.result("a.jpg").scale.mm_per_px == 0.5
    write_picture(photos / "a.jpg", seed=9)
    assert "Corrections were dropped" in batch("--sensitivity", "0.6").stderr
    assert inspection.result("a.jpg").scale is None
    assert summary(out)["a.jpg"]["notes"] == "seen on site"


def test_a_folder_of_masks(batch, photos, out):
    mask = np.zeros((96, 128), np.uint8)
    mask[10:80, 60:63] = 255
    (photos / "masks/pier 2").mkdir(parents=True)
    for name in ["a.png", "pier 2/a.png"]:
        Image.fromarray(mask).save(photos / "masks" / name)
    batch("--mask", photos / "masks", status=1)
    assert set(summary(out)) == NAMES
    assert "no mask for b.png" in summary(out)["b.png"]["error"]
    assert Inspection(out).result("a.jpg").cracks[0].inclination_deg == pytest.approx(90, abs=5)


@pytest.mark.usefixtures("quick")
def test_a_link_that_loops_or_dangles(batch, photos, out):
    (photos / "pier 2/up").symlink_to(photos)
    (photos / "gone.jpg").symlink_to(photos / "nowhere")
    batch(status=1)
    assert {name for name, row in summary(out).items() if row["status"] == "ok"} == NAMES
    assert set(summary(out)) == NAMES | {"gone.jpg"}


@pytest.mark.parametrize(
    ("folder", "output", "options", "message"),
    [
        ("nowhere", "out", [], "cannot be read"),
        ("photos/a.jpg", "out", [], "is a file"),
        ("photos", "photos", [], "among the pictures"),
        ("photos", "photos/a.jpg", [], "is a file"),
        ("photos", "out", ["--exclude", "*"], "holds no JPEG"),
        ("photos", "out", ["--model", "absent.model"], "absent.model"),
        ("photos", "out", ["--manifest", "absent.csv"], "absent.csv"),
        ("photos", "out", ["--jobs", "2", "--scheduler", "unused"], "Give one of them"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(batch, tmp_path, folder, output, options, message):
    before = stamps(tmp_path)
    assert message in batch(*options, folder=tmp_path / folder, output=tmp_path / output, status=2).stderr
    assert stamps(tmp_path) == before


def test_two_batches_do_not_share_a_folder(batch, out):
    with filelock.FileLock(out / batch_module.LOCK_FILE):
        assert "another batch" in batch(status=2).stderr


def test_time_left():
    assert progress_text(100, 1100, elapsed_s=37) == "100 of 1,100, about 0:06:10 left"

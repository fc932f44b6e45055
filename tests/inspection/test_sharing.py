"""A batch, `analyze` and the web page at work on one folder, and names that disks spell in their own way."""

import os
import shutil
import unicodedata
from pathlib import Path

import pytest

from crackvision import pipeline
from crackvision.batch import entering
from crackvision.files import folded
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save, analyse_into, finish_deferred
from tests.inspection.helpers import contents, summary, table, write_picture

pytestmark = pytest.mark.usefixtures("quick")
ONLY_B = ["--exclude", "a.jpg"]
RIDGE = {"detector": "ridge", "kind": "photo"}


def during_the_next_analysis(monkeypatch, action):
    run, actions = pipeline.run, [action]

    def interrupted(*arguments, **options):
        while actions:
            actions.pop()()
        return run(*arguments, **options)

    monkeypatch.setattr(pipeline, "run", interrupted)


def upload(out, name):
    write_picture(out.parent / "upload.png", seed=7)
    with (out.parent / "upload.png").open("rb") as content:
        name = Inspection(out).add_picture(name, content, RIDGE)
    analyse_and_save(Inspection(out), name)
    Inspection(out).annotate(name, notes="uploaded", label="severe")
    return Inspection(out).result(name).provenance.image_sha256


def test_a_note_saved_while_a_batch_works_on_the_picture_is_kept(batch, out, monkeypatch):
    batch(*ONLY_B)
    during_the_next_analysis(monkeypatch, lambda: Inspection(out).annotate("b.png", notes="meanwhile", member="P7"))
    batch(*ONLY_B, "--mm-per-px", "0.1")
    assert [summary(out)["b.png"][key] for key in ("notes", "mm_per_px")] == ["meanwhile", "0.1"]
    assert table(out / "members.csv")[0]["member"] == "P7"


def test_a_correction_made_while_a_batch_works_on_the_picture_is_kept(batch, out, monkeypatch):
    batch(*ONLY_B)
    during_the_next_analysis(monkeypatch, lambda: analyse_and_save(Inspection(out), "b.png", changes={"mm_per_px": 2}))
    batch(*ONLY_B, "--sensitivity", "0.6")
    settings = Inspection(out).result("b.png").provenance.settings
    assert (settings["mm_per_px"], settings["sensitivity"]) == (2, 0.6)


def test_a_title_typed_on_the_page_stands_until_a_batch_is_given_one(batch, out):
    batch(*ONLY_B)
    Inspection(out).edit_inspection(title="Spring round")
    batch(*ONLY_B)
    assert Inspection(out).summary().title == "Spring round"
    batch(*ONLY_B, "--title", "Autumn round")
    assert Inspection(out).summary().title == "Autumn round"


def test_a_batch_picture_does_not_take_an_upload_s_place(batch, out):
    sha256 = upload(out, "b.png")
    assert "saved as b (2).png" in batch(*ONLY_B).stderr
    assert {name: (row["notes"], row["label"]) for name, row in summary(out).items()} == {
        "b.png": ("uploaded", "severe"),
        "b (2).png": ("", ""),
    }
    assert Inspection(out).result("b.png").provenance.image_sha256 == sha256
    Inspection(out).remove("b.png")
    assert "1 already up to date" in batch(*ONLY_B).stdout
    assert set(summary(out)) == {"b (2).png"}


def test_an_upload_during_a_batch_takes_another_name(batch, out, monkeypatch):
    during_the_next_analysis(monkeypatch, lambda: upload(out, "b.png"))
    batch(*ONLY_B)
    assert {name: row["notes"] for name, row in summary(out).items()} == {"b.png": "", "b (2).png": "uploaded"}


def test_nor_does_analyze_take_an_upload_s_place(photos, out):
    upload(out, "b.png")
    before = contents(out / "b.png")
    saved = analyse_into(out, photos / "b.png", Settings(**RIDGE), units="si", extras=[])
    assert saved.files[0].parent == out / "b (2).png"
    assert contents(out / "b.png") == before


def test_a_rerun_that_cannot_write_keeps_the_result_and_says_that_it_failed(batch, out, monkeypatch):
    batch(*ONLY_B, "--mm-per-px", "1", "--geojson")
    before, severity, replace = contents(out / "b.png"), table(out / "members.csv")[0]["severity"], os.replace

    def open_in_excel(source, target):
        if Path(target) == out / "b.png/cracks.csv":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", open_in_excel)
        patch.setattr("crackvision.files._RETRY_PAUSES_S", ())
        assert "cracks.csv: cannot be written" in batch(*ONLY_B, "--mm-per-px", "0.01", status=1).stderr
    assert contents(out / "b.png") == before
    assert summary(out)["b.png"]["status"] == "failed"
    assert table(out / "members.csv")[0]["severity"] == severity != "0"
    assert "1 analysed" in batch(*ONLY_B, "--mm-per-px", "0.01").stdout


def test_a_deferred_correction_leaves_no_outdated_figure_and_is_finished_later(batch, out, tmp_path):
    direct = tmp_path / "direct/out"
    batch(*ONLY_B, "--geojson")
    shutil.copytree(out, direct)
    analyse_and_save(Inspection(direct), "b.png", changes={"mm_per_px": 2})
    analyse_and_save(Inspection(out), "b.png", changes={"mm_per_px": 2}, defer=True)
    assert contents(direct).keys() - contents(out).keys() == {
        f"b.png/{file}" for file in ("overlay.jpg", "overview.jpg", "cracks.geojson")
    }
    finish_deferred(Inspection(out))
    assert contents(out) == contents(direct)


@pytest.mark.parametrize(
    ("old", "new"), [("north", "North"), ("Brücke", unicodedata.normalize("NFD", "Brücke"))], ids=["case", "accents"]
)
def test_a_respelled_folder_keeps_its_pictures_and_their_notes(batch, photos, out, old, new):
    only = ["--exclude", "b.png", "--exclude", "a.jpg"]
    write_picture(photos / old / "c.jpg")
    batch(*only)
    Inspection(out).annotate(f"{old}/c.jpg", notes="kept")
    (photos / old).rename(photos / new)
    assert "1 already up to date" in batch(*only).stdout
    assert {name: row["notes"] for name, row in summary(out).items()} == {f"{new}/c.jpg": "kept"}


def test_a_disk_that_keeps_its_own_spelling_loses_no_picture(batch, photos, out):
    """A link stands for a disk that opens the folder under either name, and lists it under the old one."""
    batch("--exclude", "b.png")
    (photos / "pier 2").rename(photos / "Pier 2")
    (out / "Pier 2").symlink_to("pier 2")
    assert "no longer" not in batch("--exclude", "b.png").stderr
    assert set(map(folded, summary(out))) == {"a.jpg", "pier 2/a.jpg"}


def test_names_that_the_output_disk_cannot_tell_apart_get_a_folder_each(batch, photos, out, monkeypatch):
    monkeypatch.setattr(entering, "_spelling_on_disk", lambda root: folded)
    for seed, name in enumerate(["A.jpg", "a (2).jpg"]):
        write_picture(photos / name, seed + 4)
    assert batch("--exclude", "b.png", "--exclude", "pier*").stderr.count("is saved as") == 1
    assert set(summary(out)) == {"A.jpg", "a (3).jpg", "a (2).jpg"}

"""The sample beam through `batch` and the server: its faces, their files, and their say in the visit."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from crackvision.commands import main
from crackvision.faces import linking
from crackvision.imaging.marker_sheet import marker_cells
from crackvision.messages.faces import NotMapped
from crackvision.reporting.prompts import to_do
from crackvision.resources import SAMPLES
from crackvision.schema.faces import FaceEntries
from crackvision.schema.result import load_result
from crackvision.store import mapping
from crackvision.store.faces import RECORD_FILE, read_record
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save

TRUTH = json.loads((SAMPLES / "beam_face/truth.json").read_bytes())["cracks"]


def length_of_crack(visit):
    return sum(quantity.amount or 0 for quantity in visit.quantities if quantity.defect == "cracking")


def test_close_views_and_one_tape_give_the_beams_cracks_once_and_its_capacity(mapped):
    (visit,) = mapped.summary().visits
    (face,) = visit.faces
    result = mapped.governing_result(visit)
    assert len(face.pictures) == 7 and visit.governing_face == face and not visit.at_least
    assert [crack.length_mm for crack in result.cracks] == pytest.approx([one["length_mm"] for one in TRUTH], rel=0.1)
    assert length_of_crack(visit) == pytest.approx(sum(one["length_mm"] for one in TRUTH), rel=0.05)
    assert result.pattern.max_width_mm == pytest.approx(TRUTH[0]["max_width_mm"], rel=0.1)
    assert result.assessments["shear_capacity"]["status"] == "ok"
    assert all(row["residual_capacity_pct"] is None for row in visit.rows)
    assert (mapped.root / face.dxf_file).is_file()


def scales(inspection):
    return {row["image"]: row["mm_per_px"] for row in inspection.rows()}


def test_the_tape_gives_every_picture_its_scale_and_no_prompt_asks_for_what_the_face_shows(mapped):
    (visit,) = mapped.visits()
    assert all(scales(mapped).values()) and not mapped.outdated()
    result = mapped.result("upper_middle.jpg")
    assert result.scale.method == "face"
    assert result.scale.relative_uncertainty > mapped.result("tape.jpg").scale.relative_uncertainty
    assert result.pattern.max_width_mm == pytest.approx(TRUTH[0]["max_width_mm"], rel=0.1)
    assert to_do(visit) == []


def test_a_picture_that_leaves_its_face_is_out_of_date_until_it_has_lost_that_scale(mapped):
    mapped.edit_visit(mapped.visits()[0].key, mapping=FaceEntries(apart=[mapped.entry("upper_right.jpg").picture.id]))
    mapped.update_faces()
    assert "upper_right.jpg" in mapped.outdated() and mapped.visits()[0].at_least
    assert analyse_and_save(mapped, "upper_right.jpg", defer=True).analysis.result.scale is None
    assert "upper_right.jpg" not in mapped.outdated()


def test_a_review_from_an_earlier_release_is_not_undone_by_mapping(mapped, monkeypatch):
    for name in mapped.visits()[0].faces[0].scaled:  # as a release without faces left them
        mapped.update_outcome(name, lambda now: now.outcome.but(face_scale=None, measured_with=None))
    key = mapped.review(mapped.visits()[0].key, reviewer="A. Engineer").key
    (mapped.root / "maps" / key / RECORD_FILE).unlink()
    monkeypatch.setattr(mapping, "__version__", "9.0.0")
    mapped.update_faces()
    assert mapped.visits()[0].review and not mapped.outdated()


def test_a_pictures_own_scale_replaces_that_of_its_face(mapped):
    result = analyse_and_save(mapped, "upper_left.jpg", changes={"mm_per_px": 0.64}, defer=True).analysis.result
    assert (result.scale.method, result.scale.mm_per_px) == ("typed", 0.64) and not mapped.awaiting_scale()


def test_one_marker_serves_a_batch_and_a_picture_beyond_its_reach_is_named(wall, tmp_path):
    folder, sheet = tmp_path / "in/Wall 1", np.pad(~marker_cells(), 1, constant_values=True) * np.uint8(230) + 15
    folder.mkdir(parents=True)
    for name in ("left", "middle"):
        rgb, sheet_px = wall.view(name)[0].copy(), 10 * len(sheet)
        if name == "left":
            rgb[-sheet_px - 9 : -9, 9 : 9 + sheet_px] = sheet.repeat(10, 0).repeat(10, 1)[..., None]
        Image.fromarray(rgb).save(folder / f"{name}.png")
    Image.fromarray(rgb[::-1]).save(folder / "stranger.png")
    options = ["--marker-size", f"{10 * len(marker_cells())}mm", "--kind", "photo", "--jobs", "1"]
    done = CliRunner().invoke(main, ["batch", str(folder.parent), "-o", str(tmp_path / "out"), *options])
    assert done.exit_code == 0 and "No marker was found in Wall 1/stranger.png," in done.output
    found = scales(Inspection(tmp_path / "out"))
    assert found["Wall 1/middle.png"] == pytest.approx(1.08, rel=0.05) and found["Wall 1/stranger.png"] is None


@pytest.mark.parametrize("damage", ["delete", "truncate"])
def test_a_lost_record_makes_the_grade_a_bound_until_it_is_rebuilt_without_registering_again(
    mapped, damage, monkeypatch
):
    (before,) = mapped.visits()
    record = mapped.root / "maps" / before.key / RECORD_FILE
    record.unlink() if damage == "delete" else record.write_bytes(record.read_bytes()[:99])
    (visit,) = mapped.visits()
    assert NotMapped() in visit.messages and visit.at_least and not visit.faces
    monkeypatch.setattr(linking, "find_links", None)
    mapped.update_faces()
    assert mapped.visits()[0].faces == before.faces


def test_taking_out_the_tape_takes_the_scale_and_undo_brings_back_the_same_numbers(mapped):
    def numbers():
        mapped.update_faces()
        (face,) = mapped.visits()[0].faces
        return face.number, face.has_scale, [one.id for one in load_result(mapped.root / face.result_file).cracks]

    key = mapped.visits()[0].key
    assert numbers() == (1, True, [1, 2, 3, 4])
    mapped.edit_visit(key, mapping=FaceEntries(apart=[mapped.entry("tape.jpg").picture.id]))
    assert numbers() == (1, False, [1, 2, 3, 4])
    assert mapped.faces_of(key).alone == (("tape.jpg", "taken_out"),) and mapped.visits()[0].at_least
    mapped.undo()
    assert numbers() == (1, True, [1, 2, 3, 4]) and not mapped.outdated()


def test_the_first_version_of_the_record_is_read():
    (face,) = read_record(Path(__file__).parent / "frozen/v1").faces
    assert (face.name, len(face.pictures), face.has_scale) == ("Face 1", 7, True) and face.inventory.quantities

"""The sample beam through `batch` and the server: its faces, their files, and their say in the visit."""

import json
from pathlib import Path

import pytest

from crackvision.faces import linking
from crackvision.messages.faces import NotMapped
from crackvision.resources import SAMPLES
from crackvision.schema.faces import FaceEntries
from crackvision.schema.result import load_result
from crackvision.store.faces import RECORD_FILE, read_record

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
    assert numbers() == (1, True, [1, 2, 3, 4])


def test_the_first_version_of_the_record_is_read():
    (face,) = read_record(Path(__file__).parent / "frozen/v1").faces
    assert (face.name, len(face.pictures), face.has_scale) == ("Face 1", 7, True) and face.inventory.quantities

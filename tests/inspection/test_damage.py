"""A folder that a sync service has half copied: files are cut short, missing, or from an earlier day."""

import shutil

import pytest

from crackvision.messages import inspection as said
from tests.inspection.faults import restore
from tests.inspection.site import COLUMN, Site, sparing_time

NAME = "C1/a.png"


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    """Copies of a folder from before and after a description, a gauge reading, a note and an overruled grade."""
    with sparing_time():
        site = Site(folder := tmp_path_factory.mktemp("damage"))
        site.photograph(NAME, "C2/b.png")
        site.batch()
        shutil.copytree(site.root, folder / "earlier")
        site.inspection.edit_member(site.visit("C1").member_id, description=COLUMN)
        site.gauge(NAME, 4)
        site.inspection.annotate(NAME, notes="wet")
        site.inspection.review(site.visit("C2").key, reviewer="A. Kay", severity=5, reason="It moves.")
        site.batch()
        shutil.copytree(site.root, folder / "whole")
        yield site


@pytest.fixture
def whole(surveyed):
    restore(surveyed.root.with_name("whole"), surveyed.root)
    surveyed.restart()
    return surveyed


def grades(site):
    return {visit.member: (visit.severity, visit.status) for visit in site.inspection.visits()}


def truncate(path, earlier):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def delete(path, earlier):
    path.unlink()


def roll_back(path, earlier):
    shutil.copyfile(earlier, path) if earlier.is_file() else path.unlink()


@pytest.mark.parametrize("damage", [truncate, delete, roll_back])
def test_no_one_file_lowers_a_grade_or_loses_an_entry(whole, damage):
    before, copy = grades(whole), whole.root.with_name("whole")
    assert before["C1"][0] >= 4
    for file in sorted(path.relative_to(copy) for path in copy.rglob("*") if path.is_file()):
        restore(copy, whole.root)
        whole.restart().visits()
        damage(whole.root / file, whole.root.with_name("earlier") / file)
        for inspection in (whole.inspection, whole.restart()):  # one that was open, and one that opens it now
            whole.inspection = inspection
            assert whole.visit("C1").severity == before["C1"][0], file
            other = whole.visit("C2")
            assert other.severity == 5 or (other.at_least and other.lapsed_review), file
        if file.suffix == ".json":
            assert not whole.batch().failures, file
            assert (grades(whole), whole.inspection.row(NAME)["notes"]) == (before, "wet"), file


def test_a_damaged_snapshot_is_reported_and_kept(whole):
    truncate(snapshot := whole.root / "entries/entries.json", None)
    cut = snapshot.read_bytes()
    assert whole.restart().problems() == [said.FileRebuilt("entries/entries.json")]
    whole.inspection.annotate(NAME, label="severe")
    assert whole.restart().problems() == [said.DamagedFileKept("entries/damaged/entries.json")]
    assert (whole.root / "entries/damaged/entries.json").read_bytes() == cut


@pytest.mark.parametrize("is_restored", [False, True])
def test_entries_that_are_older_than_their_results_are_recovered_and_reported(whole, is_restored):
    severity = whole.visit("C1").severity
    shutil.rmtree(whole.root / "entries")
    if is_restored:
        shutil.copytree(whole.root.with_name("earlier") / "entries", whole.root / "entries")
    assert "recovered" in " ".join(whole.batch().warnings)
    whole.restart()
    assert (whole.visit("C1").severity, whole.kind(NAME), whole.inspection.row(NAME)["max_width_mm"]) == (
        severity,
        "column",
        4,
    )
    whole.inspection.correct([NAME], {"edits": []})
    assert whole.restart().settings(NAME).edits == ()


def test_a_deleted_record_does_not_freeze_the_scale(whole):
    for path in ("entries", "C2/b.png/entry.json"):
        shutil.rmtree(whole.root / path) if path == "entries" else (whole.root / path).unlink()
    whole.batch(mm_per_px=0.2)
    assert whole.restart().result("C2/b.png").scale.mm_per_px == 0.2


def test_every_result_can_be_deleted_and_rebuilt(whole):
    before = grades(whole)
    for member in before:
        shutil.rmtree(whole.root / member)
    assert all(visit.at_least for visit in whole.inspection.visits())
    whole.batch()
    assert grades(whole) == before


def test_a_sync_service_s_conflicting_copy_is_reported(whole):
    shutil.copy(whole.root / "entries/steps/000002.json", whole.root / "entries/steps/000002-LAPTOP.json")
    assert whole.inspection.problems() == [said.ConflictingCopy("entries/steps/000002-LAPTOP.json")]

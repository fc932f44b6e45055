"""The files of every release must keep opening, and what scripts read from them must keep being written."""

import csv
import json
import shutil
from pathlib import Path

import ezdxf
import pytest

from crackvision.errors import InputError
from crackvision.imaging import read_picture
from crackvision.messages.inspection import DamagedFileKept, DescriptionsDiffer, EntriesRecovered
from crackvision.reporting.comparison_tables import write_changes
from crackvision.reporting.crack_table import write_cracks_csv
from crackvision.reporting.folder import write_extra
from crackvision.reporting.summary import write_summary_tables
from crackvision.schema.comparison import Comparison
from crackvision.store.inspection import Inspection
from crackvision.store.saving import analyse_and_save
from tests.inspection.helpers import stamps, summary

FROZEN = Path(__file__).parent / "fixtures/v1"  # written by version 0.1.0; never regenerate it


@pytest.fixture
def frozen(tmp_path):
    return shutil.copytree(FROZEN, tmp_path / "frozen")


def test_a_version_1_folder_opens_without_being_written(frozen):
    before = stamps(frozen)
    inspection = Inspection(frozen / "results")
    rows = {row["image"]: row for row in inspection.rows()}
    assert {name: row["status"] for name, row in rows.items()} == {
        "broken.jpg": "failed",
        "north/pier.jpg": "ok",
        "upload.jpg": "ok",
    }
    assert (rows["north/pier.jpg"]["date"], rows["north/pier.jpg"]["notes"]) == ("2025-03-14", "Checked on site")
    assert inspection.source("north/pier.jpg") == frozen / "photos/north/pier.jpg"
    assert inspection.source("upload.jpg") == frozen / "results/upload.jpg/original.jpg"
    assert inspection.result("north/pier.jpg").scale.mm_per_px == 0.25
    assert inspection.analysis("north/pier.jpg").mask.shape == (96, 128)
    assert (inspection.title(), inspection.header().missing) == ("Mill Road", ("lost.jpg",))
    assert stamps(frozen) == before


def keys(value, path=""):
    if isinstance(value, dict):
        return {f"{path}.{key}" for key in value}.union(*(keys(item, f"{path}.{key}") for key, item in value.items()))
    return set().union(*(keys(item, path) for item in value)) if isinstance(value, list) else set()


def columns(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return set(next(csv.reader(stream)))


def test_the_tables_and_exports_of_version_1_are_still_written(frozen, tmp_path):
    inspection, old, new = Inspection(frozen / "results"), frozen / "results/north/pier.jpg", tmp_path / "new"
    result, image = inspection.result("north/pier.jpg"), read_picture(frozen / "photos/north/pier.jpg").rgb
    for extra in ("geojson", "labelme"):
        path = write_extra(extra, result, image, new)
        assert keys(json.loads(path.read_bytes())) >= keys(json.loads((old / path.name).read_bytes()))
    before, after = (
        {
            (line.dxf.layer, tag.value, *map(tuple, line.get_points("xy")))
            for line in ezdxf.readfile(path).modelspace().query("LWPOLYLINE")
            for tag in line.get_xdata("CRACKVISION")
        }
        for path in (old / "cracks.dxf", write_extra("dxf", result, image, new))
    )
    assert after >= before != set()
    write_cracks_csv(new / "cracks.csv", result, units="si")
    assert columns(new / "cracks.csv") >= columns(old / "cracks.csv")
    write_summary_tables(inspection.summary(), new)
    assert columns(new / "summary.csv") >= columns(frozen / "results/summary.csv")


def test_a_version_1_folder_is_summarised_and_resumed_with_its_corrections(frozen, batch):
    results = frozen / "results"
    Inspection(results).refresh_summaries()
    assert set(summary(results)) == {"broken.jpg", "north/pier.jpg", "upload.jpg"}
    batch(
        "--manifest",
        frozen / "manifest.csv",
        "--sensitivity",
        "0.6",
        folder=frozen / "photos",
        output=results,
        status=1,
    )
    settings = Inspection(results).settings("north/pier.jpg")
    assert (settings.mm_per_px, settings.sensitivity) == (0.25, 0.6)
    assert summary(results)["north/pier.jpg"]["notes"] == "Checked on site"
    assert summary(results)["upload.jpg"]["status"] == "ok"


def test_a_version_1_comparison_keeps_its_keys_and_columns(tmp_path):
    content = json.loads((FROZEN / "comparison.json").read_text())
    comparison = Comparison.model_validate(content)
    assert comparison.model_dump(mode="json", exclude_unset=True) == content
    write_changes(tmp_path / "changes.csv", comparison)
    assert columns(tmp_path / "changes.csv") >= columns(FROZEN / "changes.csv")


def test_a_newer_format_is_refused_and_left_alone(frozen, batch):
    results = frozen / "results"
    newer = '{"format_version": 3}'
    (results / "north/pier.jpg/entry.json").write_text(newer)
    batch(folder=frozen / "photos", output=results, status=1)
    assert "Upgrade crackvision" in summary(results)["north/pier.jpg"]["error"]
    assert (results / "north/pier.jpg/entry.json").read_text() == newer
    (results / "inspection.json").write_text(newer)
    with pytest.raises(InputError, match="format version 3"):
        Inspection(results)


@pytest.fixture
def corrected(tmp_path):
    """A batch picture and an upload, each corrected, noted and labelled on the page of version 0.1.0."""
    return shutil.copytree(FROZEN.with_name("v1-corrected"), tmp_path / "corrected")


@pytest.mark.parametrize("then", ["opened", "corrected again", "run again"])
def test_a_version_1_folder_keeps_every_correction_note_and_label(corrected, batch, then):
    inspection, west = Inspection(corrected / "results"), "Pier 2/west.jpg"
    if then == "corrected again":
        for name in (west, "masked.jpg"):
            analyse_and_save(inspection, name, changes={"crack_state": "loaded"})
    elif then == "run again":
        batch("--manifest", corrected / "manifest.csv", folder=corrected / "photos", output=inspection.root)
    inspection.refresh_summaries()
    assert {name: (row["notes"], row["label"]) for name, row in summary(inspection.root).items()} == {
        west: ("Łódź: typed on the page", "severe"),
        "masked.jpg": ("With its own mask", "slight"),
    }
    result, masked = inspection.result(west), inspection.result("masked.jpg")
    assert {(crack.source, crack.gauge_mm) for crack in result.cracks} == {("detected", 1.5), ("traced", None)}
    assert len(result.cracks) == 2  # the third was removed
    settings = result.provenance.settings
    assert (settings["mm_per_px"], settings["roi"]) == (0.25, [[4, 4], [236, 176]])
    assert (settings["observations"], settings["member"]["name"]) == (["efflorescence"], "Bent cap")
    assert [crack.source for crack in masked.cracks] == ["mask", "mask"]
    (visit,) = (visit for visit in inspection.summary().visits if visit.member)
    assert (visit.member, visit.date, visit.quantities[0].condition_state) == ("Pier 2", "2025-03-14", 3)


def test_a_version_1_review_and_cover_still_stand(corrected):
    shutil.copytree(FROZEN.with_name("v1-sign-off"), corrected / "results/sign-off")
    found = Inspection(corrected / "results").summary()
    assert {(visit.title, visit.status, visit.review.action) for visit in found.visits} == {
        ("Pier 2", "overruled", "Prop the cap"),
        ("masked.jpg", "accepted", ""),
    }
    assert (found.draft, found.cover.firm, found.cover.logo[:4]) == (False, "Example Engineers", b"\x89PNG")


def test_the_printed_counts_of_version_1_keep_their_keys(batch):
    printed = json.loads(batch("--json", "--exclude", "a.jpg").stdout)
    assert printed.items() >= json.loads(FROZEN.with_name("batch-v1.json").read_text()).items()


WEST, LATER = "Mill Road/Pier 2/2025-03-14/west.jpg", "Mill Road/Pier 2/2026-03-02/later.jpg"


@pytest.fixture
def with_members(tmp_path):
    """Three members with descriptions, corrections, a close-up, reviews and a cover, as version 0.2.0 stored them."""
    return shutil.copytree(FROZEN.with_name("v1-members"), tmp_path / "survey")


@pytest.mark.parametrize("then", ["opened", "written to"])
def test_a_folder_of_the_second_release_migrates_whole(with_members, then):
    inspection = Inspection(with_members / "results")
    if then == "written to":
        with inspection.change("Label it", seen=inspection.revision_of("upload.png")):
            inspection.annotate("upload.png", label="slight")
        inspection = Inspection(inspection.root)
        assert json.loads((inspection.root / "inspection.json").read_bytes())["format_version"] == 2
    found = inspection.summary()
    visits = {(visit.member, visit.date): visit for visit in found.visits}
    assert {key: visit.status for key, visit in visits.items()} == {
        ("Pier 2", "2025-03-14"): "accepted",
        ("Pier 2", "2026-03-02"): "unreviewed",
        ("Wing wall", "2025-03-14"): "accepted",
        ("Cap", None): "unreviewed",
    }
    pier, cap = visits["Pier 2", "2025-03-14"], visits["Cap", None]
    assert (pier.key, pier.review.action, pier.inspectors) == ("bc7da7d573cb86cf", "Prop the cap", ("A. Kay",))
    assert (cap.lapsed_review.reason, visits["Wing wall", "2025-03-14"].inspectors) == ("Seen on site.", ("B. Lee",))
    assert (found.title, found.cover.job, found.missing) == ("Spring round", "2417", ("lost.jpg",))
    assert found.cover.logo[:4] == b"\x89PNG"
    west = inspection.settings(WEST)
    assert (west.edits[0].width_mm, west.observations, west.member["name"]) == (4, ("efflorescence",), "Bent cap")
    assert (pier.governing["notes"], pier.governing["label"]) == ("Łódź: typed on the page", "severe")
    assert Path(inspection.settings("upload.png").close_ups[0].path).is_file()
    # Descriptions that differ are kept, and the user is asked. A visit that had none takes its member's.
    depths = [inspection.settings(f"Mill Road/Cap/{name}.jpg").member["geometry"]["depth"] for name in "ab"]
    assert depths == ["44 in", "48 in"]
    assert [type(one) for one in cap.messages if one.kind == "prompt"] == [DescriptionsDiffer]
    assert (inspection.outdated(), inspection.settings(LATER).member) == ([LATER], west.member)


def test_a_damaged_entry_of_version_1_is_recovered_and_kept(with_members):
    root = with_members / "results"
    cut = (root / WEST / "entry.json").read_bytes()[:1200]
    (root / WEST / "entry.json").write_bytes(cut)
    analyse_and_save(Inspection(root), WEST, changes={"crack_state": "loaded"})
    inspection = Inspection(root)
    assert inspection.result(WEST).pattern.max_width_mm == 4
    assert inspection.row(WEST)["notes"] == "Łódź: typed on the page"
    assert [type(one) for one in inspection.problems()] == [DamagedFileKept, EntriesRecovered]
    assert (root / "entries/damaged/west.jpg.json").read_bytes() == cut


@pytest.mark.parametrize("lost", ["nothing", "entries.json", "steps"])
def test_a_version_2_folder_opens_from_either_copy_of_its_entries(tmp_path, lost):
    ignored = shutil.ignore_patterns(lost)
    inspection = Inspection(shutil.copytree(FROZEN.with_name("v2"), tmp_path / "v2", ignore=ignored) / "results")
    found = inspection.summary()
    (visit,) = found.visits
    assert (visit.title, visit.storey, visit.description["kind"]) == ("Mill Road, P2", 1, "column")
    assert ([one.reviewer for one in visit.review_history], visit.review.severity) == (["B. Lee", "C. Moss"], 1)
    assert (visit.readings[0].location, visit.observations) == ("North face", ("efflorescence",))
    west = visit.rows[0]
    assert (west["max_width_mm"], west["notes"], west["columns"]) == (4, "Łódź: typed on the page", {"Weather": "dry"})
    assert (found.cause, found.cover.logo[:4], found.report.repairs[0].work) == (
        "service",
        b"\x89PNG",
        "Seal the crack",
    )
    assert (inspection.outdated(), inspection.problems()) == ([], [])
    if lost != "steps":
        assert inspection.undo().name == "Delete deleted.png"
        assert inspection.picture("deleted.png").is_file()

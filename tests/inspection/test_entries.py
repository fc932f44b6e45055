"""What people enter belongs to records, is never lost, and can be undone."""

import shutil
import sys

import pytest

from crackvision.errors import InputError
from crackvision.messages import inspection as said
from crackvision.schema.inspection import Cover
from crackvision.schema.settings import SettingsError
from crackvision.store.inspection import Inspection, MergeError, StaleChangeError
from crackvision.store.saving import analyse_and_save
from tests.inspection.helpers import CHECKOUT, summary, table
from tests.inspection.site import BEAM, COLUMN


def questions(visit):
    return [type(message) for message in visit.messages if message.kind == "prompt"]


def placements(inspection):
    return {row["image"]: (row["structure"], row["member"], row["visit"]) for row in inspection.rows()}


@pytest.fixture
def three(site):
    """A described beam and column, and a wall, each with two pictures."""
    site.photograph(*(f"Mill Road/{member}/2025-03-14/{n}.png" for member in ("B1", "C1", "W1") for n in (1, 2)))
    site.batch()
    for member, description in [("B1", BEAM), ("C1", COLUMN)]:
        site.inspection.edit_member(site.visit(member).member_id, description=description)
    site.catch_up()
    return {member: [f"Mill Road/{member}/2025-03-14/{n}.png" for n in (1, 2)] for member in ("B1", "C1", "W1")}


def test_a_member_s_description_holds_for_a_later_visit(site):
    first = site.upload("a.png", member="W1", date="2025-03-14")
    site.inspection.correct([first], {"member": COLUMN})
    later = site.upload("b.png", member="w1", date="2026-03-14")
    assert (site.kind(first), site.kind(later)) == ("column", "column")
    site.photograph("P2/2025-01-01/a.png", "P2/2026-01-01/b.png")
    shutil.copy(CHECKOUT / "examples/column.toml", site.photos)
    site.batch(manifest="image,member file\na.png,column.toml\nb.png,\n")
    assert site.kind("P2/2026-01-01/b.png") == "column"


def test_a_member_file_names_the_member_of_a_picture_that_has_none(site):
    first, second = (site.upload(name, settings={"member": BEAM}) for name in ("a.png", "b.png"))
    assert len(site.visit(BEAM["name"]).rows) == 2
    site.inspection.correct([second], {"member": COLUMN})
    site.catch_up()
    assert (site.kind(first), site.kind(second), len(site.visit(COLUMN["name"]).rows)) == ("beam", "column", 1)


def test_descriptions_that_differ_are_kept_until_one_is_chosen(site):
    names = [site.upload("a.png", settings={"member": one}, member="P2") for one in (BEAM, COLUMN)]
    assert (list(map(site.kind, names)), questions(site.visit("P2"))) == (["beam", "column"], [said.DescriptionsDiffer])
    site.inspection.edit_member(site.visit("P2").member_id, description=BEAM)
    site.catch_up()
    assert (list(map(site.kind, names)), questions(site.visit("P2"))) == (["beam", "beam"], [])


def test_only_the_field_that_is_given_changes(site, three):
    before, names = placements(site.inspection), [pictures[0] for pictures in three.values()]
    site.inspection.assign(names, inspector="A. Kay")
    assert (placements(site.inspection), site.inspection.outdated()) == (before, [])
    assert {visit.inspectors for visit in site.inspection.visits()} == {("A. Kay",)}
    site.inspection.assign(names, inspector="")
    assert {visit.inspectors for visit in site.inspection.visits()} == {()}


def test_a_merge_is_confirmed_and_can_be_undone_with_its_reviews(site, three):
    inspection = site.inspection
    for visit in inspection.visits():
        inspection.review(visit.key, reviewer=f"Engineer {visit.member}")
    before = placements(inspection)
    with pytest.raises(MergeError):
        inspection.assign(three["B1"], member="C1", merge=False)
    assert placements(inspection) == before
    inspection.assign(three["B1"], member="C1")
    site.catch_up()
    merged = site.visit("C1")
    assert (len(merged.rows), merged.status, len(merged.review_history)) == (4, "unreviewed", 2)
    assert site.restart().undo().name == "Change the member"
    site.catch_up()
    assert (placements(site.inspection), site.kind(three["B1"][0])) == (before, "beam")
    assert [len(visit.review_history) for visit in site.inspection.visits() if visit.review] == [1, 1, 1]
    site.inspection.redo()
    assert len(site.visit("C1").rows) == 4


def test_a_moved_picture_takes_its_new_member_s_description(site, three):
    site.inspection.assign(three["B1"][:1], member="C1")
    site.catch_up()
    site.batch()
    assert (site.kind(three["B1"][0]), site.kind(three["B1"][1]), len(site.visit("C1").rows)) == ("column", "beam", 3)


def test_a_review_outlives_dating_and_renaming_and_a_later_visit(site):
    name, inspection = site.upload("a.png", member="Pier 2"), site.inspection
    key = inspection.review(site.visit("Pier 2").key, reviewer="A. Kay", action="Seal it").key
    site.upload("b.png", member="Pier 2", date="2026-03-14")
    assert [(one.status, one.latest) for one in map(site.visit, ["Pier 2"] * 2, [None, "2026-03-14"])] == [
        ("accepted", False),
        ("unreviewed", True),
    ]
    assert questions(inspection.visit(key)) == [said.VisitUndated]
    inspection.assign([name], date="2025-03-14")
    inspection.edit_member(inspection.visit(key).member_id, name="PIER 2")
    inspection.edit_member(inspection.visit(key).member_id, name="P2", structure="Mill Road")
    visit = site.restart().visit(key)
    assert (visit.title, visit.date, visit.review.action) == ("Mill Road, P2", "2025-03-14", "Seal it")


def test_an_undated_picture_joins_the_latest_visit_and_the_user_is_asked(site):
    site.photograph("P1/2024-05-01/a.png", "P1/2025-05-01/b.png", "P1/c.png")
    site.batch()
    assert {one.date: (len(one.rows), one.latest) for one in site.inspection.visits()} == {
        "2024-05-01": (1, False),
        "2025-05-01": (2, True),
    }
    assert questions(site.visit("P1", "2025-05-01")) == [said.DateGuessed]
    assert {row["date"] for row in table(site.root / "quantities.csv")} == {"2025-05-01"}
    site.inspection.assign(["P1/c.png"], date="2024-05-01")
    assert not any(map(questions, site.inspection.visits()))


@pytest.mark.parametrize("folder", ["C1", "Mill Road/c1", "Survey/Mill Road/C1/photos"])
def test_a_dropped_folder_joins_its_member(site, three, folder):
    assert site.kind(site.upload("new.png", folder)) == "column"
    assert len(site.visit("C1").rows) == 3


def test_a_renamed_input_folder_keeps_its_entries_and_its_review(site, three):
    site.gauge(three["C1"][0], 3)
    site.inspection.annotate(three["C1"][0], notes="kept")
    key = site.inspection.review(site.visit("C1").key, reviewer="A. Kay").key
    (site.photos / "Mill Road/C1").rename(site.photos / "Mill Road/Column 1")
    assert (site.batch().unchanged, (site.root / "Mill Road/C1").exists()) == (6, False)
    visit = site.inspection.visit(key)
    assert (visit.member, visit.status, visit.governing["notes"]) == ("Column 1", "accepted", "kept")


def test_new_pictures_follow_a_member_and_a_visit_that_were_renamed_on_the_page(site, three):
    visit = site.visit("C1")
    site.inspection.edit_structure(visit.structure_id, building={"storeys": [{"columns": [{"member": "c1"}]}]})
    site.inspection.edit_member(visit.member_id, name="Column 1")
    assert site.inspection.summary().structures[0].building["storeys"][0]["columns"] == [{"member": "Column 1"}]
    site.inspection.edit_structure(visit.structure_id, name="Mill Bridge")
    site.inspection.edit_visit(visit.key, date="2025-03-15")
    site.photograph("Mill Road/C1/2025-03-14/3.png")
    site.batch()
    assert (len(site.inspection.visit(visit.key).rows), len(site.inspection.visits())) == (3, 3)


def test_members_that_a_manifest_swaps_stay_apart(site):
    site.photograph("a.png", "b.png")
    site.batch(manifest="image,member\na.png,P1\nb.png,P2\n")
    site.batch(manifest="image,member\na.png,P2\nb.png,P1\n")
    assert {name: row["member"] for name, row in summary(site.root).items()} == {"a.png": "P2", "b.png": "P1"}


def test_a_review_of_gauge_readings_lapses_with_the_crack_state_and_does_not_return(site):
    inspection = site.inspection
    visit = inspection.add_visit(inspection.add_member("", "P1"), None)
    inspection.edit_visit(visit, readings=[{"width_mm": 1}], crack_state="loaded")
    inspection.review(visit, reviewer="A")
    for state in ("residual", "loaded"):
        inspection.edit_visit(visit, crack_state=state)
        assert inspection.visit(visit).review is None


def test_reviews_form_a_history_and_a_stale_one_is_refused(site):
    name, inspection = site.upload("a.png", member="P1"), site.inspection
    seen = site.visit("P1")
    inspection.review(seen.key, reviewer="A", severity=5, reason="It moves.", evidence=seen.evidence)
    with pytest.raises(StaleChangeError):
        Inspection(site.root).review(seen.key, reviewer="B", evidence=seen.evidence)
    site.gauge(name, 0.2)
    assert site.visit("P1").lapsed_review.reason == "It moves."
    assert [one.reviewer for one in inspection.review(seen.key, reviewer="B").review_history] == ["A", "B"]
    inspection.undo()
    assert (site.visit("P1").status, len(site.visit("P1").review_history)) == ("unreviewed", 2)


def test_a_bound_stays_when_it_is_accepted_and_ends_when_it_is_overruled(site):
    site.photograph("P1/a.png")
    site.batch(manifest="image\nP1/a.png\nP1/lost.png\n")
    visit = site.visit("P1")
    assert site.inspection.review(visit.key, reviewer="A").standing.lower_bound
    final = site.inspection.review(visit.key, reviewer="A", severity=visit.severity, reason="Seen whole on site.")
    assert (final.status, final.severity, final.lower_bound) == ("overruled", visit.severity, False)


@pytest.mark.parametrize(
    "change",
    [
        lambda inspection, text: inspection.annotate("a.png", notes=text),
        lambda inspection, text: inspection.correct(["a.png"], {"mm_per_px": len(text)}),
        lambda inspection, text: inspection.set_cover(Cover(firm=text)),
        lambda inspection, text: inspection.edit_member(inspection.visits()[0].member_id, name=text),
        lambda inspection, text: inspection.edit_visit(inspection.visits()[0].key, inspector=text),
    ],
)
def test_any_stale_change_is_refused(site, change):
    site.upload("a.png", member="P1")
    first, second, seen = site.inspection, Inspection(site.root), site.inspection.entries().revision
    with first.change("First", seen=seen):
        change(first, "first")
    with pytest.raises(StaleChangeError), second.change("Second", seen=seen):
        change(second, "second")
    assert second.entries().revision == seen + 1


def test_a_missing_picture_makes_its_folder_s_member_a_lower_bound(site):
    site.photograph("P1/a.png", "P1/b.png")
    site.batch(manifest="image\na.png\nb.png\n")
    site.inspection.review(site.visit("P1").key, reviewer="A")
    (site.photos / "P1/b.png").unlink()
    site.batch(manifest="image\na.png\nb.png\n")
    assert (site.visit("P1").status, site.visit("P1").messages) == (
        "unreviewed",
        (said.EvidenceGap("missing", ("b.png",)),),
    )


def test_a_change_to_many_pictures_resumes_after_a_stop_and_is_one_step(site, three):
    names = [*three["B1"], *three["W1"]]
    site.inspection.correct(names, {"mm_per_px": 0.5})
    analyse_and_save(site.inspection, names[0])
    assert site.restart().outdated() == names[1:]
    assert site.visit("W1").at_least
    with pytest.raises(InputError, match="not been analysed"):
        site.inspection.review(site.visit("W1").key, reviewer="A")
    site.catch_up()
    assert {site.inspection.result(name).scale.mm_per_px for name in names} == {0.5}
    site.restart().undo()
    assert site.inspection.outdated() == names


def test_a_deletion_and_a_chosen_model_hold_over_a_rerun(site, three):
    (site.root / "library/models").mkdir(parents=True)
    shutil.copy(CHECKOUT / "tests/classifier/frozen/spectrum-v1.model", site.root / "library/models/own.model")
    site.gauge(three["W1"][0], 3)
    site.inspection.edit_inspection(model="own.model")
    site.inspection.remove(three["W1"][0])
    site.photograph("new.png")
    assert "deleted on the page" in " ".join(site.batch().warnings)
    assert three["W1"][0] not in summary(site.root)
    assert site.inspection.result("new.png").provenance.settings["model"].endswith("own.model")
    site.restart().undo()
    site.catch_up()
    assert site.visit("W1").governing["max_width_mm"] == 3


def test_a_deleted_upload_returns_even_if_its_name_was_taken(site):
    sha256 = site.inspection.entry(site.upload("a.png")).source.sha256
    site.inspection.remove("a.png")
    site.photograph("a.png")
    site.batch()
    site.inspection.undo()
    assert site.inspection.result("a (2).png").provenance.image_sha256 == sha256
    assert site.inspection.picture("a (2).png").is_file()


def test_a_picture_taken_as_a_close_up_keeps_its_entries_there_and_back(site):
    overview, near = (site.upload(name, member="P1") for name in ("far.png", "near.png"))
    site.gauge(near, 4)
    site.inspection.annotate(near, notes="kept")
    severity = site.visit("P1").severity
    with pytest.raises(InputError, match="overview itself"):
        site.inspection.attach_close_up(overview, overview)
    for back in (Inspection.undo, lambda inspection: inspection.correct([overview], {"close_ups": []})):
        site.inspection.attach_close_up(overview, near)
        site.catch_up()
        assert ([row["image"] for row in site.visit("P1").rows], site.visit("P1").severity) == ([overview], severity)
        assert site.inspection.settings(overview).close_ups[0].edits[0].width_mm == 4
        back(site.restart())
        row = site.inspection.row(near)
        assert (row["notes"], row["max_width_mm"], site.inspection.settings(overview).close_ups) == ("kept", 4, ())


def test_undo_takes_the_last_action_whole_and_by_name(site):
    first, second, inspection = site.upload("a.png"), site.upload("b.png"), site.inspection
    with inspection.change("Set the scale"):
        inspection.correct([first], {"mm_per_px": 1})
        inspection.correct([first], {"roi": [(0, 0), (100, 40)]})
    for text in ("w", "we", "wet"):
        inspection.annotate(second, notes=text)
    inspection = site.restart()
    with pytest.raises(StaleChangeError):
        inspection.undo(number=inspection.history(first).undo.number)
    assert inspection.undo(first).name == "Set the scale"
    assert (inspection.settings(first).mm_per_px, inspection.settings(first).roi) == (0.05, None)
    assert (inspection.history(first).undo, inspection.row(second)["notes"]) == (None, "wet")
    assert (inspection.undo().name, inspection.row(second)["notes"]) == ("Change the notes", None)
    assert (inspection.redo().name, inspection.redo().name) == ("Change the notes", "Set the scale")


def test_a_correction_that_the_analysis_refuses_is_taken_back_alone(site):
    name, inspection = site.upload("a.png", member="P1"), site.inspection
    inspection.review(site.visit("P1").key, reviewer="A")
    inspection.correct([name], {"marker_size_mm": 100})
    with pytest.raises(SettingsError):
        analyse_and_save(inspection, name)
    assert (inspection.outdated(), site.visit("P1").status, inspection.history(name)) == ([], "accepted", (None, None))
    inspection.correct([name], {"marker_size_mm": 100})
    with pytest.raises(SettingsError):
        site.gauge(name, 4)
    site.catch_up()
    assert inspection.row(name)["max_width_mm"] == 4


def test_readings_without_a_photograph_enter_the_verdict(site):
    inspection = site.inspection
    key = inspection.add_visit(inspection.add_member("Mill Road", "C1", COLUMN), "2025-03-14")
    assert inspection.visit(key).grade == "Not rated"
    inspection.edit_visit(key, readings=[{"width_mm": 0.1}, {"width_mm": 4, "angle_deg": 40}])
    severity = inspection.visit(key).severity
    name = site.upload("a.png", structure="Mill Road", member="C1")
    visit = inspection.visit(key)
    assert (visit.by_readings, visit.severity, visit.gauged.reading.width_mm) == (True, severity, 4)
    assert severity >= 4
    inspection.refresh_summaries()
    (row,) = table(site.root / "members.csv")
    assert (row["severity"], row["max_width_mm"], row["finding"]) == (str(severity), "4.0", visit.finding())
    inspection.edit_visit(key, observations=["buckled_bars"])
    assert (inspection.visit(key).severity, inspection.settings(name).observations) == (5, ("buckled_bars",))
    with pytest.raises(SettingsError):
        inspection.edit_visit(key, readings=[{"width_mm": 400}])
    with pytest.raises(InputError, match="still has pictures"):
        inspection.remove_visit(key)


def test_a_mixture_of_causes_is_named_until_one_is_given(site, three):
    assert "causes are mixed" in " ".join(site.batch().warnings)
    assert [type(one) for one in site.inspection.summary().messages] == [said.MixedCauses, said.GiveCause]
    site.inspection.edit_inspection(cause="service")
    assert (site.batch().warnings, site.inspection.summary().causes) == ([], ("service",))
    site.batch(cause="earthquake")
    assert (site.inspection.summary().cause, site.inspection.summary().causes) == ("earthquake", ("earthquake",))


def test_the_members_table_says_no_damage_found(site):
    site.inspection.correct([site.upload("a.png")], {"edits": [{"action": "remove", "points": [(60, 20)]}]})
    site.catch_up()
    site.inspection.refresh_summaries()
    (row,) = table(site.root / "members.csv")
    assert (row["grade"], row["severity_label"]) == ("No damage found", "no damage found")


def test_a_picture_of_no_member_keeps_its_structure(site):
    site.photograph("a.png")
    site.batch(manifest="image,structure\na.png,Mill Road\n")
    assert summary(site.root)["a.png"]["structure"] == "Mill Road"
    site.inspection.assign(["a.png"], member="P1")
    assert site.visit("P1").title == "Mill Road, P1"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_valid_text_is_stored(site):
    site.photograph(name := "Br\udcfccke/\udcff.png")
    assert not site.batch().failures
    assert [row["image"] for row in site.restart().rows()] == [name]


def test_a_picture_that_the_manifest_makes_a_close_up_takes_its_readings_along(site):
    site.photograph("far.png", "near.png")
    site.batch()
    site.gauge("near.png", 4)
    site.batch(manifest="image,close_up_of\nfar.png,\nnear.png,far.png\n")
    assert site.inspection.settings("far.png").close_ups[0].edits[0].width_mm == 4
    site.batch()
    assert site.inspection.row("near.png")["max_width_mm"] == 4

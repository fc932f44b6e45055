"""Members, visits, their verdicts and reviews."""

import random

import pytest

from crackvision.errors import InputError
from crackvision.schema.inspection import picture_severity
from crackvision.store.inspection import Inspection, StaleChangeError, UnknownEntryError
from crackvision.store.members import member_visits
from crackvision.store.naming import placement_by_folders, placement_from
from crackvision.store.records import Remarks
from tests.inspection.helpers import summary, table


def measured(severity, **more):
    return {"severity": severity, "score": severity + 0.5, "crack_count": 1, "mm_per_px": 0.1, **more}


def unscaled(label, in_domain=True):
    return {"severity": 0, "crack_count": 1, "mm_per_px": None, "damage_class": label, "class_in_domain": in_domain}


SOUND = {"severity": 0, "crack_count": 0, "mm_per_px": 0.1}
FAILED, WAITING = {"status": "failed"}, {"status": "waiting"}


def visits(pictures):
    whose = {name: placement_by_folders(name.rpartition("/")[0])._asdict() for name in pictures}
    rows = [{"image": name, "status": "ok", "evidence": name, **whose[name], **one} for name, one in pictures.items()]
    return member_visits(rows, {})


def one_member(*pictures):
    (visit,) = visits({f"P1/{number}.jpg": picture for number, picture in enumerate(pictures)})
    return visit


@pytest.mark.parametrize(
    ("folders", "placement"),
    [
        ("", ("", "", None)),
        ("Pier 2", ("", "Pier 2", None)),
        ("Mill Road/Pier 2/2025-03-14", ("Mill Road", "Pier 2", "2025-03-14")),
        ("20250314/Mill Road/Span 1/G2", ("Mill Road / Span 1", "G2", "2025-03-14")),
        ("2025-03-14 Pier 2/close-ups", ("", "Pier 2", "2025-03-14")),
        ("Pier 2/14.03.2025", ("", "Pier 2", "2025-03-14")),
        ("Pier 2/14 March 2025", ("", "Pier 2", "2025-03-14")),
        ("Pier 2/03-04-2025", ("", "Pier 2", None)),
        ("Pier 2/2024", ("", "Pier 2", "2024")),
        ("Bridge 2001/45730", ("Bridge 2001", "45730", None)),
        ("DCIM/100CANON", ("", "", None)),
    ],
)
def test_folders_name_the_structure_the_member_and_the_visit(folders, placement):
    assert placement_by_folders(folders) == placement


def test_the_manifest_wins_over_folders_and_those_over_the_member_file_and_the_camera():
    folders, taken_at = "Mill Road/Pier 2", "2025-03-14T09:30:00"
    assert placement_from(folders, Remarks(described="B3"), taken_at) == ("Mill Road", "Pier 2", "2025-03-14")
    listed = Remarks(member="pier  2", date="2025-03-15T08:00:00")
    assert placement_from(folders, listed, taken_at) == ("Mill Road", "pier 2", "2025-03-15")
    assert placement_from(folders, Remarks(member="Cap")) == ("", "Cap", None)
    assert placement_from("", Remarks(described="B3")).member == "B3"


@pytest.mark.parametrize(
    ("pictures", "grade", "governing", "at_least"),
    [
        ([measured(1), measured(3), SOUND], "Moderate", 1, False),
        ([unscaled("slight"), unscaled("moderate")], "Class: moderate", 1, True),
        ([measured(2), unscaled("severe")], "Class: severe", 1, True),
        ([measured(3), measured(1, damage_class="severe", class_in_domain=True)], "Class: severe", 1, False),
        ([measured(1, damage_class="moderate", class_in_domain=True)], "Slight", 0, False),
        ([measured(5), unscaled("severe")], "Critical", 0, True),
        ([measured(1), unscaled("severe", in_domain=False)], "Slight", 0, True),
        ([SOUND, unscaled(None)], "Not rated", 1, True),
        ([SOUND, FAILED], "Not rated", 0, True),
        ([SOUND, WAITING], "Not rated", 0, True),
        ([SOUND, SOUND], "No damage found", 0, False),
        ([measured(1), FAILED | {"earlier": measured(4, status="ok")}], "Severe", 1, True),
        ([measured(2, close_ups_not_placed=1)], "Light", 0, True),
    ],
)
def test_a_member_s_verdict(pictures, grade, governing, at_least):
    visit = one_member(*pictures)
    assert (visit.grade, visit.governing["image"], visit.at_least) == (grade, f"P1/{governing}.jpg", at_least)


def test_a_user_s_own_classes_rank_pictures_and_stand_for_no_severity():
    visit = one_member(*(unscaled(label) | {"class_score": score} for label, score in [("D1", 0.1), ("D4", 0.9)]))
    assert (visit.grade, visit.severity) == ("Class: D4", 0)


def test_no_damage_found_quotes_the_coarsest_picture():
    visit = one_member(*(SOUND | {"smallest_width_mm": mm, "finding": f"{mm} mm"} for mm in (0.1, 0.9, 0.4)))
    assert (visit.grade, visit.finding()) == ("No damage found", "0.9 mm")


def test_another_picture_never_makes_a_member_look_better():
    rng = random.Random(15)
    kinds = [
        *map(measured, range(1, 6)),
        *map(unscaled, ["slight", "moderate", "severe", None]),
        SOUND,
        FAILED,
        WAITING,
    ]
    for _ in range(300):
        pictures = {f"{side}/{n}.jpg": one for n, one in enumerate(rng.choices(kinds, k=3)) for side in ("A", "B")}
        more, fewer = sorted(visits(pictures | {"A/more.jpg": rng.choice(kinds)}), key=lambda visit: visit.member)
        assert (more.severity, more.at_least) >= (fewer.severity, fewer.at_least)
        assert visits(pictures | {"A/more.jpg": rng.choice(kinds)})[0].member == "A"


def test_members_are_listed_worst_first_and_an_unknown_one_above_a_sound_one():
    pictures = {
        "P10/a.jpg": SOUND,
        "P2/a.jpg": SOUND,
        "P3/a.jpg": FAILED,
        "P4/a.jpg": measured(1),
        "a.jpg": measured(4),
    }
    assert [visit.title for visit in visits(pictures)] == ["a.jpg", "P4", "P3", "P2", "P10"]


def test_a_manifest_gives_the_tables_their_members(site):
    site.photograph("a.jpg", "b.png", "pier 2/a.jpg")
    out, manifest = (
        site.root,
        (
            "image,Bridge,Member,date,Inspected by,mm/px\n"
            "a.jpg,Mill Road,=Cap,2025-03-14,A. Kay,0.05\n"
            "b.png,mill road,=cap,2025-03-14,,1\n"
            "pier 2/a.jpg,Mill Road,Pier 2,2025-03-14,,wide\n"
            "lost.jpg,Mill Road,=Cap,2025-03-14,,1\n"
        ),
    )
    assert list(site.batch(manifest=manifest).failures) == ["pier 2/a.jpg"]
    cap, pier = table(out / "members.csv")
    assert list(cap.values())[:5] == ["Mill Road", "'=Cap", "2025-03-14", "2", summary(out)["b.png"]["severity"]]
    assert (cap["governing_picture"], cap["inspector"], cap["review"]) == ("b.png", "A. Kay", "unreviewed")
    assert "Listed, but not found: lost.jpg." in cap["cautions"]
    assert (pier["member"], pier["failed_pictures"], pier["lower_bound"]) == ("Pier 2", "1", "True")
    assert [summary(out)["b.png"][key] for key in ("structure", "member")] == ["Mill Road", "'=Cap"]


@pytest.fixture
def reviewed(site):
    site.photograph("a.jpg", "b.png")
    site.batch()
    inspection = site.inspection
    inspection.assign(["a.jpg", "b.png"], structure="Mill Road", member="Cap", date="14 March 2025")
    (visit,) = inspection.visits()
    assert (visit.status, visit.date, inspection.summary().draft) == ("unreviewed", "2025-03-14", True)
    inspection.review(visit.key, reviewer="A. Kay", severity=5, reason="Sounds hollow", action="Prop it")
    return inspection


def test_a_review_keeps_both_grades_and_outlives_notes_and_reruns(reviewed, site):
    reviewed.annotate("a.jpg", notes="wet", label="slight", member="CAP")
    site.batch(units="us")
    (row,) = table(site.root / "members.csv")
    assert [row[key] for key in ("severity", "review", "reason", "action")] == [
        "5",
        "overruled",
        "Sounds hollow",
        "Prop it",
    ]
    assert int(row["computed_severity"]) == max(map(picture_severity, reviewed.rows())) < 5
    assert not Inspection(site.root).summary().draft
    key = reviewed.visits()[0].key
    assert reviewed.review(key, reviewer="A. Kay").status == reviewed.visit(key).status == "accepted"
    reviewed.withdraw_review(key)
    assert (reviewed.summary().draft, len(reviewed.visit(key).review_history)) == (True, 2)


def corrected_and_undone(site):
    site.gauge("a.jpg", 2)
    site.inspection.undo()
    site.catch_up()


def retaken(site):
    site.photograph("a.jpg")
    site.batch()


def added_and_deleted(site):
    site.inspection.remove(site.upload("c.png", structure="Mill Road", member="Cap"))


@pytest.mark.parametrize(
    "change",
    [
        corrected_and_undone,
        retaken,
        added_and_deleted,
        lambda site: site.photograph("a.jpg"),
        lambda site: site.upload("c.png", structure="Mill Road", member="Cap"),
        lambda site: site.inspection.remove("a.jpg"),
        lambda site: site.inspection.record_failure("a.jpg", "It failed."),
        lambda site: site.inspection.assign(["a.jpg"], member="Pier"),
        lambda site: site.inspection.edit_visit(site.visit("Cap").key, readings=[{"width_mm": 0.1}]),
        lambda site: site.inspection.edit_inspection(cause="earthquake"),
    ],
)
def test_any_change_of_the_evidence_clears_the_review(reviewed, site, change):
    (before,) = reviewed.visits()
    change(site)
    after = reviewed.visit(before.key)
    assert (after.status, after.severity, after.lapsed_review) == ("unreviewed", after.computed_severity, before.review)
    assert site.restart().summary().draft
    with pytest.raises(StaleChangeError):
        reviewed.review(before.key, reviewer="A. Kay", evidence=before.evidence)


def test_what_cannot_be_a_review_or_an_assignment_changes_nothing(reviewed):
    (visit,) = reviewed.visits()
    for fields, fault in [({"severity": 0}, "reason"), ({"severity": 6}, "severity"), ({"reviewer": " "}, "reviewer")]:
        with pytest.raises(InputError) as caught:
            reviewed.review(visit.key, **{"reviewer": "A. Kay"} | fields)
        assert list(caught.value.problems) == [fault]
    with pytest.raises(UnknownEntryError):
        reviewed.assign(["a.jpg", "lost.jpg"], member="Pier")
    with pytest.raises(InputError, match="not a date"):
        reviewed.assign(["a.jpg"], date="spring")
    assert Inspection(reviewed.root).visits() == [visit]

"""Members, visits, their verdicts and reviews."""

import random

import pytest

from crackvision.errors import InputError
from crackvision.schema.inspection import picture_grade, picture_severity
from crackvision.store.inspection import Inspection, StaleEvidenceError, UnknownEntryError, row_of
from crackvision.store.members import member_visits, placement_by_folders, placement_of
from crackvision.store.records import Entry, Remarks
from crackvision.store.saving import analyse_and_save
from tests.inspection.helpers import summary, table, write_picture


def measured(severity, **more):
    return {"severity": severity, "score": severity + 0.5, "crack_count": 1, "mm_per_px": 0.1, **more}


def unscaled(label, in_domain=True):
    return {"severity": 0, "crack_count": 1, "mm_per_px": None, "damage_class": label, "class_in_domain": in_domain}


SOUND = {"severity": 0, "crack_count": 0, "mm_per_px": 0.1}
FAILED, WAITING = Entry(error="It is cut short."), Entry()


def visits(pictures):
    entries = {name: one if isinstance(one, Entry) else Entry(row=one) for name, one in pictures.items()}
    return member_visits([row_of(name, entry) for name, entry in entries.items()], {})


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


def test_the_page_wins_over_the_manifest_and_that_over_folders_and_camera():
    name, entry = "Mill Road/Pier 2/a.jpg", Entry(row={"taken_at": "2025-03-14T09:30:00"})
    assert placement_of(name, entry) == ("Mill Road", "Pier 2", "2025-03-14")
    entry = entry.but(listed=Remarks(member="pier  2", date="2025-03-15T08:00:00"))
    assert placement_of(name, entry) == ("Mill Road", "pier 2", "2025-03-15")
    assert placement_of(name, entry.but(typed=Remarks(member="Cap"))) == ("", "Cap", "2025-03-15")
    assert placement_of("a.jpg", Entry(corrections={"member": {"name": "B3"}})).member == "B3"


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
        ([measured(1), FAILED.but(row=measured(4))], "Severe", 1, True),
        ([measured(2, close_ups_not_placed=1)], "Light", 0, True),
    ],
)
def test_a_member_s_verdict(pictures, grade, governing, at_least):
    visit = one_member(*pictures)
    assert (visit.grade, visit.governing["image"], visit.at_least) == (grade, f"P1/{governing}.jpg", at_least)


def test_a_user_s_own_classes_rank_by_their_order():
    row = {"status": "ok", **unscaled("D4")}
    assert [picture_grade(row | {"class_score": score}) for score in (0.1, 0.9)] == ["Class: slight", "Class: severe"]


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


def test_visits_are_told_apart_by_day_and_an_undated_picture_joins_the_only_one():
    pictures = {"P1/2024-05-01/a.jpg": measured(1), "p1/b.jpg": FAILED}
    assert [(visit.date, len(visit.rows)) for visit in visits(pictures)] == [("2024-05-01", 2)]
    found = visits(pictures | {"P1/2025-05-01/a.jpg": measured(3)})
    assert [(visit.date, visit.latest) for visit in found] == [
        ("2025-05-01", True),
        ("2024-05-01", False),
        (None, True),
    ]


def test_a_manifest_gives_the_tables_their_members(batch, out, tmp_path):
    (tmp_path / "list.csv").write_text(
        "image,Bridge,Member,date,Inspected by,mm/px\n"
        "a.jpg,Mill Road,=Cap,2025-03-14,A. Kay,0.05\n"
        "b.png,mill road,=cap,2025-03-14,,1\n"
        "pier 2/a.jpg,Mill Road,Pier 2,2025-03-14,,wide\n"
        "lost.jpg,Mill Road,=Cap,2025-03-14,,1\n"
    )
    batch("--manifest", tmp_path / "list.csv", status=1)
    cap, pier = table(out / "members.csv")
    assert list(cap.values())[:5] == ["Mill Road", "'=Cap", "2025-03-14", "2", summary(out)["b.png"]["severity"]]
    assert (cap["governing_picture"], cap["inspector"], cap["review"]) == ("b.png", "A. Kay", "unreviewed")
    assert "Listed, but not found: lost.jpg." in cap["cautions"]
    assert (pier["member"], pier["failed_pictures"], pier["lower_bound"]) == ("Pier 2", "1", "True")
    assert [summary(out)["b.png"][key] for key in ("structure", "member")] == ["Mill Road", "'=Cap"]


@pytest.fixture
def reviewed(batch, out):
    batch("--exclude", "pier*", "--mm-per-px", "0.1")
    inspection = Inspection(out)
    inspection.assign(["a.jpg", "b.png"], structure="Mill Road", member="Cap", date="14 March 2025")
    (visit,) = inspection.visits()
    assert (visit.status, visit.date, inspection.summary().draft) == ("unreviewed", "2025-03-14", True)
    inspection.review(visit.key, reviewer="A. Kay", severity=5, reason="Sounds hollow", action="Prop it")
    return inspection


def test_a_review_keeps_both_grades_and_outlives_notes_and_reruns(reviewed, batch, out):
    reviewed.annotate("a.jpg", notes="wet", label="slight", member="CAP")
    batch("--exclude", "pier*", "--mm-per-px", "0.1", "--units", "us")
    (row,) = table(out / "members.csv")
    assert [row[key] for key in ("severity", "review", "reason", "action")] == [
        "5",
        "overruled",
        "Sounds hollow",
        "Prop it",
    ]
    assert int(row["computed_severity"]) == max(map(picture_severity, Inspection(out).rows())) < 5
    assert not Inspection(out).summary().draft
    key = reviewed.visits()[0].key
    assert reviewed.review(key, reviewer="A. Kay").status == reviewed.visit(key).status == "accepted"
    reviewed.withdraw_review(key)
    assert reviewed.summary().draft


def corrected_and_undone(inspection, photos, batch):
    for mm_per_px in (0.2, 0.1):
        analyse_and_save(inspection, "a.jpg", changes={"mm_per_px": mm_per_px})


def retaken(inspection, photos, batch):
    write_picture(photos / "a.jpg", seed=9)
    batch("--exclude", "pier*", "--mm-per-px", "0.1")


def added(inspection, photos, batch):
    with (photos / "a.jpg").open("rb") as content:
        inspection.add_picture("c.jpg", content, remarks=Remarks(structure="Mill Road", member="Cap"))


@pytest.mark.parametrize(
    "change",
    [
        corrected_and_undone,
        retaken,
        added,
        lambda inspection, *_: inspection.remove("a.jpg"),
        lambda inspection, *_: inspection.record_failure("a.jpg", "It failed."),
        lambda inspection, *_: inspection.assign(["a.jpg"], member="Pier"),
    ],
)
def test_any_change_of_the_evidence_clears_the_review(reviewed, photos, batch, change):
    (before,) = reviewed.visits()
    change(reviewed, photos, batch)
    after = reviewed.visit(before.key)
    assert (after.status, after.severity, after.lapsed_review) == ("unreviewed", after.computed_severity, before.review)
    with pytest.raises(StaleEvidenceError):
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

"""The member is the record: its description, its visits and its reviews, and how they are changed and undone."""

import csv
import io

import pytest

from crackvision.store.inspection import Inspection
from tests.web.recording import (
    BEAM,
    COLUMN,
    MEMBERS,
    add,
    assign,
    kind_of,
    member_path,
    members,
    patch,
    review,
    step,
    visit_path,
)


def test_a_member_s_description_holds_for_every_visit_and_for_a_picture_that_is_moved_to_it(api, scene):
    first, moved = add(api, scene, "a.png", "C1/2024-05-01"), add(api, scene, "b.png", "Cap")
    add(api, scene, "c.png", "Cap")
    patch(api, member_path(api, "C1"), description=COLUMN)
    patch(api, member_path(api, "Cap"), description=BEAM)
    second = add(api, scene, "d.png", "C1/2025-05-01", mm_per_px="1")
    assert [kind_of(api, picture) for picture in (first, second, moved)] == ["column", "column", "beam"]
    later, earlier = api.get(member_path(api, "C1"))["visits"]
    assert (later["latest"], earlier["latest"], later["severity"] >= earlier["severity"]) == (True, False, True)

    assign(api, [moved], member="C1", date="2025-05-01")
    assert (kind_of(api, moved), members(api)["Cap"]["description"]["kind"]) == ("column", "beam")
    assert step(api) == "Change the member and date of b.png"
    assert kind_of(api, moved) == "beam"


def test_a_picture_s_own_member_setting_still_describes_it(api, scene):
    loose, own = add(api, scene, "a.png"), add(api, scene, "b.png", "Pier 2")
    for picture in (loose, own):
        assert api.change(f"/pictures/{picture}", member=BEAM)["assessments"]["shear_capacity"]["status"]
        assert kind_of(api, picture) == "beam"
    assert members(api)["Pier 2"]["description"]["kind"] == "beam"


def test_a_picture_that_comes_with_another_description_keeps_it_until_the_user_chooses(api, scene):
    add(api, scene, "a.png", "C1")
    patch(api, path := member_path(api, "C1"), description=COLUMN)
    files = {"image": ("b.png", scene.png), "mask": scene.mask_png, "member": ("m.toml", b'kind = "beam"')}
    other = api("POST", "/analyze", files=files, data={"folder": "C1"}).headers["location"].rpartition("/")[2]
    assert [one["name"] for one in api.get(path)["differing"]] == ["b.png"]
    assert "member" in [item["leads_to"] for item in api.get(visit_path(api, other))["display"]["to_do"]]
    assert patch(api, path, description=COLUMN)["differing"] == []
    assert kind_of(api, other) == "column"


def test_a_review_outlasts_renaming_and_redating_and_a_dated_visit_is_a_second_one(api, scene):
    visit = visit_path(api, add(api, scene, "a.png", "Mill Road/pier 7"))
    review(api, visit, severity=5, reason="It moves.", action="Shore it.")
    add(api, scene, "b.png", "Mill Road/pier 7/2025-05-01")
    member = member_path(api, "pier 7")
    assert [one["date"] for one in api.get(member)["visits"]] == ["2025-05-01", None]

    patch(api, member, name="Pier 7")
    patch(api, visit, date="2024-05-01")
    patch(api, f"/inspection/structures/{members(api)['Pier 7']['structure_id']}", name="Mill Lane")
    after = api.get(visit)
    assert (after["structure"], after["member"], after["date"]) == ("Mill Lane", "Pier 7", "2024-05-01")
    assert (after["status"], after["review"]["action"]) == ("overruled", "Shore it.")
    names = ["Rename Mill Road to Mill Lane", "Redate a visit to Pier 7", "Rename pier 7 to Pier 7"]
    assert [step(api) for _ in names] == names
    assert [api.get(visit)[key] for key in ("member", "date", "status")] == ["pier 7", None, "overruled"]


def test_an_undated_picture_leaves_one_latest_visit_and_a_question(api, scene):
    for year in (2024, 2025):
        add(api, scene, f"{year}.png", f"Cap/{year}-05-01")
    undated = add(api, scene, "undated.png", "Cap")
    assert [visit["date"] for visit in api.get("/visits")["visits"] if visit["latest"]] == ["2025-05-01"]
    assert "date" in [item["leads_to"] for item in api.get(visit_path(api, undated))["display"]["to_do"]]


def test_a_merge_is_asked_about_loses_nothing_and_is_undone(api, scene):
    first, second = (visit_path(api, add(api, scene, f"{name}.png", f"{name}/2025-05-01")) for name in "AB")
    patch(api, first, inspector="Ann", readings=[{"width_mm": "0.1 in", "location": "soffit"}])
    review(api, first, action="Seal it.")
    assert patch(api, member_path(api, "A"), 409, name="b")["merges"] == ["A", "B"]
    assert list(members(api)) == ["A", "B"]

    (merged,) = patch(api, member_path(api, "A"), name="B", merge=True)["visits"]
    visit = api.get(second)
    assert (len(merged["pictures"]), visit["inspector"], visit["status"]) == (2, "Ann", "unreviewed")
    assert (visit["readings"][0]["width_mm"], visit["review_history"][0]["action"]) == (pytest.approx(2.54), "Seal it.")
    assert step(api) == "Merge A into B"
    assert (api.get(first)["status"], api.get(second)["readings"]) == ("accepted", [])
    step(api, "redo")
    assert list(members(api)) == ["B"]


def test_a_visit_needs_no_photograph(api):
    new = {"structure": "Mill Road", "name": "Cap", "date": "2025-05-01", "description": BEAM}
    member = api("POST", MEMBERS, 201, json=new).json()
    path = f"/visits/{member['visits'][0]['id']}"
    assert list(patch(api, path, 422, readings=[{"width_mm": "3"}])["fields"]) == ["readings.0.width_mm"]
    fine = patch(api, path, readings=[{"width_mm": "0.1 mm"}])
    wide = patch(api, path, readings=[*fine["readings"], {"width_mm": "3 mm", "angle_deg": "45"}])
    assert 0 < fine["severity"] < wide["severity"]
    assert api.get("/gallery")["members"]["list"][0]["visits"][0]["pictures"] == []
    assert api.get("/gallery", search="pier")["members"]["found"] == 0
    review(api, path)
    (row,) = csv.DictReader(io.StringIO(api("GET", "/files/members.csv").content.decode("utf-8-sig")))
    assert (row["member"], int(row["severity"])) == ("Cap", wide["severity"])

    later = api("POST", f"{MEMBERS}/{member['id']}/visits", 201, json={"date": "2026-05-01"}).json()
    api("DELETE", f"/visits/{later['id']}", 204)
    api("DELETE", f"{MEMBERS}/{member['id']}", 204)
    assert members(api) == {}
    assert step(api) == "Delete Cap"
    assert api.get(path)["status"] == "accepted"


def test_every_stale_change_is_refused_and_erases_nothing(api, scene):
    picture = add(api, scene, "a.png", "Mill Road/Cap")
    path, member = visit_path(api, picture), member_path(api, "Cap")
    seen = api.get(path)
    review(api, path, severity=5, reason="It moves.", evidence=seen["evidence"])
    review(api, path, 412, reviewer="B", severity=1, reason="Fine.", evidence=seen["evidence"])
    api("DELETE", f"{path}/review", 412, headers={"If-Match": seen["revision"]})
    assert api.get(path)["severity"] == 5

    structure = f"/inspection/structures/{members(api)['Cap']['structure_id']}"
    changes = [
        (f"/pictures/{picture}", "notes", "Damp", "Dry"),
        (path, "inspector", "Ann", "Bob"),
        (member, "storey", 1, 2),
        (structure, "name", "Mill Lane", "Mill Street"),
        ("/inspection", "cause", "service", "earthquake"),
    ]
    for address, key, first, second in changes:
        before = api.get(address)
        patch(api, address, revision=before["revision"], **{key: first})
        patch(api, address, 412, revision=before["revision"], **{key: second})
        assert patch(api, address, 412, **{key: second}, was={key: before[key]})["current"] == {key: first}
        patch(api, address, **{key: first}, was={key: before[key]})  # sent again, after a lost answer
        assert api.get(address)[key] == first
    assign(api, [picture], 412, revision=seen["revision"], label="slight")
    api("DELETE", "/pictures", 412, json={"pictures": [picture]}, headers={"If-Match": seen["revision"]})
    api("POST", "/history/undo", 412, json={"step": 1})
    assert api.names() == ["a.png"]


def test_a_review_does_not_come_back_when_a_worse_picture_is_deleted_again(api, scene):
    path = visit_path(api, add(api, scene, "a.png", "Cap", mm_per_px="0.1"))
    review(api, path)
    api("DELETE", f"/pictures/{add(api, scene, 'b.png', 'Cap', mm_per_px='2')}", 204)
    assert (api.get(path)["status"], len(api.get(path)["review_history"])) == ("unreviewed", 1)


def test_a_dropped_folder_joins_its_member(api, scene):
    add(api, scene, "a.png", "Mill Road/Pier 7")
    add(api, scene, "b.png", "Pier 7")
    assert [(name, member["structure"]) for name, member in members(api).items()] == [("Pier 7", "Mill Road")]


def test_a_scale_for_many_pictures_resumes_after_a_stop_and_is_one_step_to_undo(start_app, tmp_path, scene):
    def scales():
        api.settle()
        return [picture["summary"]["mm_per_px"] for picture in api.get("/pictures")["pictures"]]

    with start_app(tmp_path) as api:
        pictures = [add(api, scene, f"{name}.png") for name in "abc"]
        api.settle()
        stalls = [api.client.app.state.app_state.jobs.lock(f"{name}.png") for name in "abc"]
        for stall in stalls:
            stall.acquire()
        first, second = (
            api("PATCH", "/pictures", 202, json={"pictures": pictures, "settings": {"mm_per_px": size}}).json()["jobs"]
            for size in (1, 2)
        )
        assert [job["id"] for job in first] == [job["id"] for job in second] != []  # each picture waits only once
    for stall in stalls:
        stall.release()
    assert [row["mm_per_px"] for row in Inspection(tmp_path).rows()] == [0.5] * 3
    with start_app(tmp_path) as api:
        assert scales() == [2] * 3
        assert step(api) == "Change the scale of 3 pictures"
        assert scales() == [1] * 3


def test_an_undo_overtakes_the_analysis_of_its_change(api, scene):
    picture = add(api, scene, "a.png")
    for size in (2, 3):
        api("PATCH", "/pictures", 202, json={"pictures": [picture], "settings": {"mm_per_px": size}})
        api("POST", "/history/undo", json={})
    step(api, "redo")
    assert api.get(f"/pictures/{picture}")["result"]["scale"]["mm_per_px"] == 3


def test_one_cause_holds_for_pictures_old_and_new(api, scene):
    old = add(api, scene, "a.png", "Cap")
    patch(api, "/inspection", cause="earthquake")
    results = [api.get(f"/pictures/{picture}")["result"] for picture in (old, add(api, scene, "b.png"))]
    assert [result["summary"]["cause"] for result in results] == ["earthquake"] * 2


def test_the_page_s_errors_name_no_key_and_keep_a_name_s_quotes(api, scene):
    add(api, scene, "a.png", "Cap")
    shallow = BEAM | {"geometry": BEAM["geometry"] | {"depth": "10 in"}}
    refusal = patch(api, member_path(api, "Cap"), 422, description=shallow)
    assert "member.geometry.effective_depth" in refusal["fields"]
    assert "Effective depth" in refusal["display"]
    assert "geometry." not in refusal["display"]
    assert api("POST", "/pictures", 422, files={"image": ('6" pier.png', b"")}).json()["display"].startswith('6" pier')

"""A calculator's result is downloaded or saved, and a member gives its field aid."""

import shutil
from pathlib import Path

from crackvision.web.library import Library

FROZEN = Path(__file__).parent / "frozen"


def test_the_report_holds_what_the_page_shows(api, bent_cap):
    readings = {"member": bent_cap, "width": "0.05 in", "angle": "40"}
    shown = api("POST", "/assess?units=us", json=readings).json()["display"]["cards"][0]
    assert shown["value"] in api("POST", "/assess/assessment.html?units=us", json=readings).text
    assert api("POST", "/assess/assessment.pdf", json=readings).content.startswith(b"%PDF")
    assert list(api("POST", "/assess/assessment.pdf", 422, json={"width": "3"}).json()["fields"]) == ["width"]
    api("POST", "/assess/assessment.doc", 404, json=readings)


def test_the_cause_chooses_the_cards(api):
    def cards(cause):
        return {
            card["key"]
            for card in api("POST", "/assess", json={"width": "1 mm", "cause": cause}).json()["display"]["cards"]
        }

    assert "damage_level" in cards("earthquake") - cards("service")


def test_calculations_of_one_name_are_both_kept_until_deleted(api):
    assert list(
        api("POST", "/calculations", 422, json={"name": " ", "inputs": {"width": "1 mm"}}).json()["fields"]
    ) == ["name"]
    for width in ("0.1 mm", "3 mm"):
        saved = api("POST", "/calculations", 201, json={"name": "Pier 2/3", "inputs": {"width": width}}).json()
    kept = {each["calculation"]["inputs"]["width"]: each for each in api.get("/calculations")["calculations"]}
    assert kept.keys() == {"0.1 mm", "3 mm"} and "condition state 3" in kept["3 mm"]["calculation"]["finding"]
    api("DELETE", f"/calculations/{saved['id']}", 204)
    api("DELETE", f"/calculations/{saved['id']}", 404)


def test_a_width_beyond_the_gauge_is_a_bound_and_an_impossible_one_is_refused(api):
    assert api("POST", "/assess", json={"width": ">5 mm"}).json()["summary"]["grade"]["text"] == "At least severe"
    for width in ("0.003 mm", "1/8th", "3px"):
        assert list(api("POST", "/assess", 422, json={"width": width}).json()["fields"]) == ["width"]


def test_the_first_format_opens_and_a_newer_one_is_listed_with_its_cause(api, tmp_path):
    shutil.copytree(FROZEN / "v1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "library" / "calculations" / "later.json").write_text('{"format_version": 2}')
    saved = Library(tmp_path).calculations()
    assert "Upgrade" in str(saved["later.json"])
    assert api("POST", "/assess", json=saved["Pier-2.json"]["inputs"]).json()["summary"]["cause"] == "earthquake"


def test_a_field_aid_needs_a_member_with_a_shear_curve(api, bent_cap):
    assert api("POST", "/members/field-aid?units=us", json=bent_cap).content.startswith(b"%PDF")
    assert "no shear curve" in api("POST", "/members/field-aid", 422, json={"kind": "beam"}).json()["detail"]

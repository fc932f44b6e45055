"""A picture's steps to undo, its revision, and the entries that travel with a close-up."""

import pytest

from crackvision import pipeline
from crackvision.messages.lines import CheckLine
from crackvision.messages.verdict import IsCoreCrushed
from crackvision.schema.edit_names import change_name
from crackvision.schema.result import IgnoredLine, Result
from crackvision.schema.settings import Settings
from crackvision.web.todo import todo_display

REMOVE, SPLIT = ({"action": action, "points": [(1, 1)]} for action in ("remove", "split"))


def retrace(api, path, way):
    job = api("POST", f"{path}/history/{way}", 202, json={"number": api.get(path)["history"][way]["number"]}).json()
    assert job is None or api.finish(job)["state"] == "done"
    api.settle()
    return api.get(path)


@pytest.mark.parametrize(
    ("before", "after", "name"),
    [
        ({}, {"edits": [REMOVE, SPLIT]}, "2 corrections"),
        ({"edits": [REMOVE, SPLIT, REMOVE]}, {"edits": [REMOVE, SPLIT]}, "Reverted “Removed a crack”"),
        ({"mm_per_px": 1}, {"marker_size_mm": 100}, "Changed the scale"),
        ({}, {"roi": [(0, 0), (9, 9)], "crack_state": "loaded"}, "Changed the outline and the crack state"),
    ],
)
def test_a_change_is_named(before, after, name):
    assert change_name(Settings(**before), Settings(**after)) == name


def test_an_unsure_line_and_a_doubtful_core_are_answered_with_one_click(api, scene):
    result = Result(**api.get(api.add(scene.encoded(scene.image.crop((0, 0, 64, 64)))))["result"])
    result.ignored = [IgnoredLine(points=[(x, 0), (x, 60)], reason="unsure", length_px=60) for x in (10, 40)]
    result.messages, result.summary = [CheckLine((40, 30)), IsCoreCrushed()], {}
    line, core = todo_display(result, (), "si")["todo"]
    assert [mend["edits"] for mend in line["mends"]] == [
        [{"action": action, "points": [(40, 0), (40, 60)]}] for action in ("restore", "remove")
    ]
    assert len(core["mends"]) == 3
    for mend in core["mends"]:
        pipeline.check(Settings(**mend["changes"]))
    assert todo_display(result, {line["key"]}, "si") == {"todo": [core], "dismissed": [line]}


def test_a_stale_note_or_undo_is_refused(api, scene):
    path = api.add(scene.encoded(scene.image.crop((0, 0, 64, 64))))
    seen = {"If-Match": api.get(path)["revision"]}
    api("PATCH", path, json={"notes": "first"}, headers=seen)
    api("PATCH", path, 412, json={"notes": "second"}, headers=seen)
    api("PATCH", path, 412, json={"notes": "second", "was": {"notes": ""}})
    shown = api.get(path)["history"]["undo"]
    api.change(path, mm_per_px=1)
    api("POST", f"{path}/history/undo", 412, json={"number": shown["number"]})
    picture = api.get(path)
    assert (picture["notes"], picture["result"]["scale"]["mm_per_px"]) == ("first", 1)


def test_a_gauged_picture_takes_its_entries_into_a_close_up_and_back(api, scene):
    overview, close_up, _ = scene.overview_and_close_up()
    path, near = api.add(scene.encoded(overview)), api.add(scene.encoded(close_up), "near.png")
    x, y = scene.middle("diagonal")
    api.change(near, edits=[{"action": "gauge", "points": [[3 * (x - 120), 3 * (y - 180)]], "width_mm": 4}])
    api("PATCH", near, json={"notes": "Gauged on site"})

    source = {"source": near.rpartition("/")[2], "move": "true"}
    assert api.finish(api("POST", f"{path}/close-ups", 202, data=source).json())["state"] == "done"
    (gauge,) = (gauge for crack in api.get(path)["result"]["cracks"] for gauge in crack["gauges"])
    assert (gauge["width_mm"], gauge["point"]) == (4, pytest.approx([x, y], abs=2))
    assert api.names() == ["face.png"]

    result = retrace(api, path, "undo")["result"]
    assert (result["close_ups"], result["pattern"]["max_width_mm"]) == ([], None)
    back = api.get(near)
    assert (back["notes"], back["result"]["pattern"]["max_width_mm"]) == ("Gauged on site", 4)


def test_the_overview_is_refused_as_its_own_close_up(api, scene):
    path, twin = api.add(scene.png), api.add(scene.png, "twin.png")
    sources = [{"data": {"source": one.rpartition("/")[2], "move": "true"}} for one in (path, twin)]
    for sent in ({"files": {"image": ("again.png", scene.png)}}, *sources):
        assert "overview itself" in api("POST", f"{path}/close-ups", 422, **sent).json()["detail"]
    assert api.get(path)["result"]["close_ups"] == [] and len(api.names()) == 2
    assert not list(api.root.rglob("again.png"))

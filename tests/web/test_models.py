"""Each model keeps its scores and its report, and can be given severities, downloaded and deleted."""

from pathlib import Path

from crackvision.classifier import load_model
from crackvision.classifier.model import WALLS
from crackvision.web.library import Library
from tests.web.browsing import expect, field, press

FROZEN = Path(__file__).parents[1] / "classifier" / "frozen"


def own(api):
    return {model["name"]: model for model in api.get("/models")["models"][1:]}


def test_scores_and_report_are_read_from_the_folder_and_go_with_their_model(api):
    library = Library(api.root)
    library.add_model("ours", WALLS.read_bytes(), b"<p>The report</p>")  # as an earlier run of the server left it
    model = own(api)["ours.model"]
    assert model["scores"]["accuracy"] == load_model(WALLS).card["validation"]["accuracy"]
    assert "% right on held-out groups" in model["scores"]["sentences"][0]
    assert api("GET", "/models/ours.model/report").text == api("GET", "/training/report").text == "<p>The report</p>"
    assert api("GET", "/models/ours.model").content == WALLS.read_bytes()
    api("DELETE", "/models/ours.model", 204)
    assert not own(api) and not library.report_path("ours.model").exists()
    for method in ("GET", "DELETE"):
        api(method, "/models/ours.model", 404)


def test_a_model_in_use_is_neither_changed_nor_deleted(api, scene):
    api("POST", "/models", 201, files={"file": ("ours.model", WALLS.read_bytes())})

    def state(status=200, **severities):
        return api("PUT", "/models/ours.model/severities", status, json={"severities": severities}).json()

    state(422, other=1)
    state(422, severe=6)
    assert state(severe=5)["name"] == "ours.model"
    path = api.add(scene.png)
    api.change(path, model="ours.model")
    assert state(severe=3)["name"] == "ours-2.model"
    assert {name: (model["severities"], model["pictures"]) for name, model in own(api).items()} == {
        "ours.model": ({"severe": 5}, 1),
        "ours-2.model": ({"severe": 3}, 0),
    }
    assert "1 of the pictures" in api("DELETE", "/models/ours.model", 409).json()["detail"]
    api("PUT", "/models/default", 204, json={"name": "ours-2.model"})
    assert own(api)["ours.model"]["pictures"] == 1  # the choice is for new pictures
    api("DELETE", "/models/ours-2.model", 409)


def test_models_are_compared_given_severities_downloaded_and_deleted_on_the_page(page, server, scene):
    server.api.add(scene.png)  # an empty inspection shows the welcome page
    for name, file in (("walls", WALLS), ("panels", FROZEN / "panels-v1.model")):
        server.api("POST", "/models", 201, files={"file": (f"{name}.model", file.read_bytes())})
    page.goto("/")
    press(page, "Model")
    expect(page.get_by_role("table").filter(has_text="90 % interval").get_by_role("row")).to_have_count(3)
    page.locator("summary", has_text="panels.model").click()
    field(page, "crushed counts as").select_option(label="Severe")
    press(page, "Save severities")
    expect(page.get_by_role("dialog")).to_contain_text("The severities are saved.")
    with page.expect_download() as started:
        press(page, "Model file")
    assert load_model(started.value.path()).severities == {"crushed": 4}
    press(page, "Delete model")
    press(page, "Delete")
    expect(page.get_by_role("radio", name="panels.model")).to_have_count(0)

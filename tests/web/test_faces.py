"""A visit's map, through the routes and in Chromium."""

import io

import ezdxf
import pytest

from tests.web.browsing import expect, field, press

BOXES = {"left": (0, 0, 400, 480), "right": (240, 0, 640, 480)}


def add_views(api, scene):
    """Two pictures that share the diagonal crack's end, and a blank one that only points can place."""
    whole, paths = scene.textured(), {}
    pictures = {name: whole.crop(box) for name, box in BOXES.items()}
    pictures["blank"] = whole.crop((0, 0, 200, 200)).point(lambda value: 170)
    for name, picture in pictures.items():
        scale = {"mm_per_px": "0.5"} if name == "left" else {}
        paths[name] = api.add(scene.encoded(picture), f"{name}.png", kind="photo", **scale)
        api("PATCH", paths[name], json={"member": "Wall 1"})
    api.settle()
    return api.get(paths["left"])["visit"], {name: path.rpartition("/")[2] for name, path in paths.items()}


def settled(api, visit):
    api.settle()
    return api.until(lambda: not (found := api.get(f"/visits/{visit}/faces"))["display"]["busy"] and found)


def test_a_face_is_named_located_exported_and_changed_by_hand(api, scene):
    visit, ids = add_views(api, scene)
    path, found = f"/visits/{visit}/faces", settled(api, visit)
    (face,) = found["faces"]
    assert len(face["display"]["cracks"]) == 2 and [one["reason"] for one in found["alone"]] == ["nowhere"]
    scale = api.get(f"/pictures/{ids['right']}")["result"]["scale"]
    assert (scale["method"], scale["mm_per_px"]) == ("face", pytest.approx(0.5, rel=0.01))

    assert "along_mm" in api("PUT", f"{path}/1", 422, json={"along_mm": "far"}).json()["fields"]
    api("PUT", f"{path}/1", 204, json={"name": "North side", "along_mm": "2 m"})
    assert settled(api, visit)["faces"][0]["name"] == "North side"
    api("PUT", f"{path}/1", 412, json={"name": "Stale"}, headers={"If-Match": found["revision"]})
    drawing = ezdxf.read(io.StringIO(api("GET", f"{path}/1/map.dxf").text))
    xs = [x for x, _ in drawing.modelspace().query("LWPOLYLINE[layer=='REGION']")[0].get_points("xy")]
    assert (min(xs), max(xs)) == pytest.approx((2000, 2320), abs=3)

    blank, same = f"{path}/pictures/{ids['blank']}", [[[10, 10], [10, 10]], [[10, 10], [90, 10]]]
    api("PUT", blank, 422, json={"onto": ids["left"], "pairs": same})
    api("PUT", blank, 204, json={"onto": ids["left"], "pairs": [[[10, 10], [10, 10]], [[190, 190], [190, 190]]]})
    (face,) = settled(api, visit)["faces"]
    assert face["name"] == "North side" and sorted(one["placed_by"] for one in face["pictures"]) == [
        "features",
        "features",
        "points",
    ]
    api("GET", f"{path}/7/map.jpg", 404)


def test_the_map_leads_to_the_photograph_and_a_picture_is_taken_out_and_put_back(page, server, scene):
    visit, ids = add_views(server.api, scene)
    page.goto(f"/#/visits/{visit}")
    press(page, "Map", "link")
    photographs = page.get_by_role("list", name="Photographs of the face").get_by_role("listitem")
    expect(photographs).to_have_count(2)
    press(page, "Name and place")
    field(page, "Place along the member").fill("1500")
    press(page, "Apply")
    expect(page.get_by_text("It starts 1500 mm along the member.")).to_be_visible()

    press(page, "Take right.png out of the face")
    press(page, "Put back")
    expect(photographs).to_have_count(2)
    canvas = page.get_by_role("application", name="Defect map")
    box = canvas.bounding_box()
    canvas.click(position={"x": 0.8 * box["width"], "y": 0.5 * box["height"]})
    page.wait_for_url(f"**/pictures/{ids['right']}/*")

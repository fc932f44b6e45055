"""Members, visits and reviews, entered through the API, for the tests that need some."""

import tomllib

from crackvision.resources import SAMPLES

BEAM, COLUMN = (
    tomllib.loads((SAMPLES / f"{name}.toml").read_text(encoding="utf-8")) for name in ("bent_cap", "column")
)
MEMBERS = "/inspection/members"


def add(api, scene, name, folder="", mm_per_px="0.5"):
    """Return the id of a new picture whose two cracks come from a mask."""
    files = {"image": (name, scene.png), "mask": ("mask.png", scene.mask_png)}
    data = {"folder": folder, "mm_per_px": mm_per_px}
    return api("POST", "/analyze", files=files, data=data).headers["location"].rpartition("/")[2]


def patch(api, path, status=200, revision=None, **changes):
    answer = api("PATCH", path, status, json=changes, headers={"If-Match": revision} if revision else {}).json()
    api.settle()
    return answer


def assign(api, pictures, status=202, **changes):
    return patch(api, "/pictures", status, pictures=pictures, **changes)


def members(api):
    return {member["name"]: member for member in api.get("/inspection")["members"]}


def member_path(api, name):
    return f"{MEMBERS}/{members(api)[name]['id']}"


def visit_path(api, picture):
    return f"/visits/{api.get(f'/pictures/{picture}')['visit']}"


def kind_of(api, picture):
    """Return the kind of member that the picture's stored result was assessed as."""
    return (api.get(f"/pictures/{picture}")["result"]["provenance"]["settings"]["member"] or {}).get("kind")


def review(api, path, status=200, **decision):
    return api("PUT", f"{path}/review", status, json={"reviewer": "A. Engineer", **decision}).json()


def step(api, direction="undo"):
    """Undo or redo the next step, and return its name."""
    shown = api.get("/history")[direction]
    api("POST", f"/history/{direction}", json={"step": shown["id"]})
    api.settle()
    return shown["name"]

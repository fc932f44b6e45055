"""Whatever the marks, the outline and the corrections, the outcome is a valid result or a clear refusal."""

import json

import cv2
import numpy as np
import pytest

from crackvision import InputError, pipeline
from crackvision.resources import SAMPLES
from crackvision.schema.options import member_content
from crackvision.schema.settings import check_settings


def random_case(rng):
    size = rng.choice([16, 40, 130, 260], 2)

    def points(count):
        return (rng.uniform(-0.1, 1.1, (count, 2)) * size).tolist()

    marks = np.zeros(size[::-1], np.uint8)
    for _ in range(rng.integers(6)):
        cv2.polylines(marks, [np.int32(points(rng.integers(2, 5)))], rng.random() < 0.2, 1, int(rng.choice([1, 2, 9])))
    grey = cv2.GaussianBlur(rng.normal(170, 4, marks.shape) - 130.0 * marks, (0, 0), 0.7).astype(np.uint8)
    corners = (np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) + rng.normal(0, 0.2, (4, 2))) * size
    scales = [
        {},
        {"mm_per_px": 10 ** rng.uniform(-2, 2)},
        {"face": {"corners": corners.tolist(), "width_mm": 900, "height_mm": 400}},
    ]
    member = rng.choice(["bent_cap", "column", "wall"])
    edits = [
        {"action": action, "points": points(rng.integers(1 + (action == "trace"), 4)), "width_mm": 0.4}
        for action in rng.choice(["remove", "trace", "gauge"], rng.integers(4)).tolist()
    ]
    settings = scales[rng.integers(3)] | {
        "roi": points(rng.integers(2, 7)) if rng.random() < 0.5 else None,
        "kind": "drawing" if rng.random() < 0.15 else "photo",
        "member": member_content(SAMPLES / f"{member}.toml") if rng.random() < 0.6 else None,
        "axis_deg": rng.uniform(-200, 200) if rng.random() < 0.2 else None,
        "edits": edits,
    }
    return grey, marks > 0, check_settings(settings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [*range(24), 283])
def test_random_scenes_and_settings(seed):
    grey, marks, settings = random_case(np.random.default_rng(seed))
    try:
        analysis = pipeline.run(grey, settings, detected=marks)
    except InputError as refusal:
        assert "corners" in str(refusal) or "region" in str(refusal)
        return
    result = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert analysis.mask.shape == grey.shape
    assert {spot["crack_id"] for spot in result["evidence"]} <= {crack["id"] for crack in result["cracks"]}

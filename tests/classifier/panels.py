"""Synthetic crack drawings of panels, and labelled sets of them."""

import csv

import cv2
import numpy as np

STAGES = {"hairline": (3, 0.3), "cracked": (10, 0.8), "crushed": (22, 2.0)}
"""For each class, mildest first: the number of cracks and the drift."""


def panel(stage, seed, size=200):
    """A grey drawing. The last stage has a crushed toe."""
    rng = np.random.default_rng([list(STAGES).index(stage), seed])
    grey = np.full((size, size), 255, np.uint8)
    for number in range(STAGES[stage][0] + rng.integers(2)):
        angle = np.radians(rng.uniform(25, 55)) * (-1) ** number
        along = np.linspace(-0.4, 0.4, 7)[:, None] * [np.cos(angle), np.sin(angle)]
        points = (rng.uniform(0.25, 0.75, 2) + along + rng.normal(0, 0.008, (7, 2))) * size
        cv2.polylines(grey, [np.rint(points).astype(np.int32)], False, 0)
    if stage == "crushed":
        cv2.circle(grey, (0, size), int(size * rng.uniform(0.15, 0.25)), 0, cv2.FILLED)
    return grey


def write_panels(folder, specimens=6):
    """A sub-folder for each class. Returns the rows of a table that names the same pictures."""
    rows = []
    for stage, (_, drift) in STAGES.items():
        (folder / stage).mkdir(parents=True)
        for seed in range(specimens):
            name = f"{stage}/{stage[:3]}-{seed}.png"
            (folder / name).write_bytes(cv2.imencode(".png", panel(stage, seed))[1].tobytes())
            rows.append({"file": name, "label": stage, "group": f"P{seed}", "drift_pct": drift + 0.02 * seed})
    return rows


def write_table(path, rows, *, encoding="utf-8", delimiter=","):
    with path.open("w", newline="", encoding=encoding) as stream:
        writer = csv.DictWriter(stream, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path

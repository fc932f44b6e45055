"""Score `analyze` on whole inspection photographs, with their clutter.

    python benchmarks/whole_photographs.py OUT [--only clutter,tunnel,buildings,stability] [--every N]

Each result is kept in OUT, so a stopped run resumes. To score a release, put its checkout on PYTHONPATH.
"""

import argparse
import csv
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage.morphology import skeletonize

import crackvision
from crackvision.detection import engine
from crackvision.imaging import read_picture

PHOTOS = Path(__file__).resolve().parents[2] / "shared/data/photos"
LABELS = Path(__file__).with_name("labels")
MM_PER_PX = 0.5  # the photographs have no scale, and a severity needs one
TOLERANCE = 0.003  # of a picture's diagonal
CHANGES: dict[str, Callable[[NDArray[np.uint8]], NDArray[np.uint8]]] = {
    "cropped": lambda rgb: rgb[3:, 3:],
    "mirrored": lambda rgb: rgb[:, ::-1],
    "darker": lambda rgb: np.rint(rgb * 0.93).astype(np.uint8),
    "unoptimised": lambda rgb: rgb,
    "resampled": lambda rgb: np.asarray(cv2.resize(rgb, None, fx=1.02, fy=1.02, interpolation=cv2.INTER_CUBIC)),
}
Json = dict[str, Any]


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def pictures_in(folder: str) -> list[Path]:
    return sorted(path for path in (PHOTOS / folder).iterdir() if path.suffix in (".jpg", ".png"))


def analysed(picture: Path, output: Path, change: str = "") -> Json:
    kept = output / f"{picture.parent.name}-{picture.stem}{change and '-'}{change}.json"
    if not kept.exists():
        source = np.ascontiguousarray(CHANGES[change](read_picture(picture).rgb)) if change else picture
        kept.write_text(json.dumps(crackvision.analyze(source, mm_per_px=MM_PER_PX).to_dict()))
    return json.loads(kept.read_text())


def class_of(result: Json) -> str | None:
    return result["damage"]["label"] if result["damage"]["in_domain"] else None


def severity_of(result: Json) -> int:
    return result["summary"].get("grade", result["summary"])["severity"]


def clutter(output: Path, every: int) -> None:
    folder = PHOTOS / "validate/clutter"
    results = {
        row["file"]: (row["cracks"], analysed(folder / row["file"], output)) for row in rows_of(folder / "index.csv")
    }
    sound = [result for cracks, result in results.values() if cracks == "none"]
    cracked = [result for cracks, result in results.values() if cracks == "some"]
    for what in ("cracks", "defects", "doubts"):
        print(f"Clutter, crack-free: {what} in {sum(bool(result[what]) for result in sound)} of {len(sound)}")
    print(f"Clutter, crack-free: a class for {sum(bool(class_of(result)) for result in sound)} of {len(sound)}")
    print(f"Clutter, cracked: cracks in {sum(bool(result['cracks']) for result in cracked)} of {len(cracked)}")


def tunnel(output: Path, every: int) -> None:
    found = true = false = doubted = 0
    for picture in (pictures := pictures_in("validate/tunnel")):
        result, outlined = analysed(picture, output), json.loads(picture.with_suffix(".json").read_text("utf-8"))
        shape = result["image"]["height_px"], result["image"]["width_px"]
        truth, counted = np.zeros((2, *shape), np.uint8)
        for outline in (each["points"] for each in outlined["shapes"] if each["label"] == "crack"):
            cv2.fillPoly(truth, [np.rint(np.array(outline) * shape[1] / outlined["imageWidth"]).astype(np.int32)], 1)
        cv2.polylines(counted, [np.rint(crack["points"]).astype(np.int32) for crack in result["cracks"]], False, 1)
        near_truth, near_counted = (
            cv2.distanceTransform(1 - mask, cv2.DIST_L2, 3) <= TOLERANCE * math.hypot(*shape)
            for mask in (truth, counted)
        )
        lines = skeletonize(truth > 0)
        found, true = found + (lines & near_counted).sum(), true + lines.sum()
        false, doubted = false + (counted & ~near_truth).sum(), doubted + bool(result["doubts"])
    print(f"Tunnel: recall {found / true:.3f}, false length {false:,} px, a doubt in {doubted} of {len(pictures)}")


def buildings(output: Path, every: int) -> None:
    """Whether a largest width lies on a crack is model-labelled for each place at which one was read."""
    pictures = pictures_in("validate/buildings") + pictures_in("members")
    results = {picture.relative_to(PHOTOS).as_posix(): analysed(picture, output) for picture in pictures}
    places, verdicts = rows_of(LABELS / "widest.csv"), []
    for name, result in results.items():
        if measured := [crack for crack in result["cracks"] if crack["width_px"] and crack["widest_at"]]:
            point = max(measured, key=lambda crack: crack["width_px"]["max"])["widest_at"]
            near = [
                row for row in places if row["file"] == name and math.dist(point, (int(row["x"]), int(row["y"]))) < 8
            ]
            verdicts.append(near[0]["label"] if near else "unlabelled")
    print("Largest widths:", {label: verdicts.count(label) for label in sorted(set(verdicts))})
    labels = {row["file"]: row["label"] for row in rows_of(LABELS / "sound.csv")}
    sound, damaged = ([results[name] for name in results if labels[name] == label] for label in ("sound", "damaged"))
    print(f"Sound members with a class: {sum(bool(class_of(result)) for result in sound)} of {len(sound)}")
    silent = [result for result in damaged if not (result["cracks"] or result["defects"] or result["doubts"])]
    print(f"Damaged members with no crack, defect or doubt: {len(silent)} of {len(damaged)}")
    doubted = [bool(result["doubts"]) for name, result in results.items() if "buildings" in name]
    print(f"Buildings: a doubt in {sum(doubted)} of {len(doubted)}")


def stability(output: Path, every: int) -> None:
    pictures = pictures_in("validate/buildings")[::every]
    originals = [analysed(picture, output) for picture in pictures]
    runtime = engine.import_onnxruntime()
    options = runtime.SessionOptions

    def unoptimised() -> Any:
        plain = options()
        plain.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_DISABLE_ALL
        return plain

    for change in CHANGES:
        with patch.object(runtime, "SessionOptions", unoptimised if change == "unoptimised" else options):
            for cached in (engine.model_from_bytes, engine._unchanged):
                cached.cache_clear()
            pairs = list(zip(originals, [analysed(picture, output, change) for picture in pictures], strict=True))
        classes, severities = (
            sum(of(before) != of(after) for before, after in pairs) for of in (class_of, severity_of)
        )
        print(f"{change}: the class changes in {classes} and the severity in {severities} of {len(pairs)}", flush=True)


PARTS = {part.__name__: part for part in (clutter, tunnel, buildings, stability)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("output", type=Path)
    parser.add_argument("--only", default=",".join(PARTS), help="the parts to run")
    parser.add_argument("--every", type=int, default=1, help="try the stability of only every N-th picture")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.only.split(","):
        PARTS[name](arguments.output, arguments.every)

"""Score `analyze` on whole members, with no region: python benchmarks/members.py [--scene-model FILE]

The truth is model-labelled, in members.toml. Run it with an older release on PYTHONPATH to score that one.
"""

import argparse
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

import crackvision

PHOTOS = Path(__file__).resolve().parents[2] / "shared" / "data" / "photos"
TOLERANCE = 0.015  # of the picture's diagonal; the labels are about this exact


@dataclass(frozen=True)
class Score:
    main_found: float  # fraction of the main crack's length that lies by a traced crack or a defect
    main_ignored: float  # the same, for lines that were set aside as foreign
    widest_is_real: bool | None  # None if no width was read
    traced: float  # in diagonals, so that every picture counts alike whatever its resolution
    false: float


def drawn(shape: tuple[int, int], *, lines: list[Any], areas: list[Any]) -> NDArray[np.bool_]:
    canvas = np.zeros(shape, np.uint8)
    cv2.polylines(canvas, [np.rint(line).astype(np.int32) for line in lines], False, 1)
    for area in areas:
        cv2.fillPoly(canvas, [np.rint(area).astype(np.int32)], 1)
    return canvas > 0


def near(marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
    distance = cv2.distanceTransform((~marks).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return distance <= TOLERANCE * np.hypot(*marks.shape)


def score(result: dict[str, Any], truth: dict[str, Any], shape: tuple[int, int]) -> Score:
    def points(text: str) -> ArrayLike:
        return np.array([pair.split(",") for pair in text.split()], float) * shape[::-1] / 100

    main = drawn(shape, lines=[points(truth["main"])], areas=[])
    lines = [points(text) for text in (truth["main"], *truth.get("cracks", ()))]
    damage = near(drawn(shape, lines=lines, areas=[points(text) for text in truth.get("areas", ())]))
    traced = drawn(shape, lines=[crack["points"] for crack in result["cracks"]], areas=[])
    defects = drawn(shape, lines=[], areas=[defect["outline"] for defect in result.get("defects", ())])
    foreign = [line["points"] for line in result.get("ignored", ()) if line["reason"] == "foreign"]
    found = near(traced | defects)
    measured = [crack for crack in result["cracks"] if crack["width_px"] and crack["widest_at"]]
    widest_is_real = None
    if measured:
        x, y = max(measured, key=lambda crack: crack["width_px"]["max"])["widest_at"]
        widest_is_real = "views" not in truth["name"] and bool(damage[int(y), int(x)])
    return Score(
        float(found[main].mean()),
        float((near(drawn(shape, lines=foreign, areas=[])) & ~found)[main].mean()),
        widest_is_real,
        traced.sum() / np.hypot(*shape),
        (traced & ~damage).sum() / np.hypot(*shape),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scene-model")
    options = {name: value for name, value in vars(parser.parse_args()).items() if value}
    folders: dict[str, list[Score]] = {"members": [], "views": []}
    for name, truth in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items():
        result = crackvision.analyze(PHOTOS / name, **options).to_dict()
        one = score(result, {**truth, "name": name}, cv2.imread(str(PHOTOS / name)).shape[:2])
        folders[Path(name).parent.name].append(one)
        print(
            f"{name}: main {one.main_found:.0%}, ignored {one.main_ignored:.0%}, widest real {one.widest_is_real}, "
            f"false {one.false:.2f} of {one.traced:.2f}"
        )
    print("| Pictures | Main damage found | Largest width on a real crack | Traced length that is not damage |")
    for folder, each in folders.items():
        widths = [one.widest_is_real for one in each if one.widest_is_real is not None]
        traced = sum(one.traced for one in each)
        false = f"{sum(one.false for one in each) / traced:.1%}" if traced else "-"
        found = sum(one.main_found >= 0.5 for one in each)
        print(f"| {folder} | {found} of {len(each)} | {sum(widths)} of {len(widths)} | {false} |")


if __name__ == "__main__":
    main()

"""Score the scene model on pictures that it was not trained on: python benchmarks/scene.py [MODEL] [--source NAME]

Give --source with a model that the recipe trained --without that source.
"""

import argparse
from collections import Counter, defaultdict
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import crackvision
from crackvision.detection.scene import BAR, SPALL, find_defects, read_scene, surface_mask
from crackvision.imaging import read_mask, read_picture
from crackvision.training.scene import shipped
from crackvision.training.scene.evaluation import overlaps, predict, scores
from crackvision.training.scene.views import NO, UNKNOWN, YES, whole_spalls

PHOTOS = Path(__file__).resolve().parents[2] / "shared" / "data" / "photos"
COMPLETE = {"spalling": ("bridges", "earthquakes"), "bars": ("bridges", "bars")}


def outlines(model: str | None, only: str | None) -> None:
    counted = defaultdict(list)
    for picture in shipped.defect_pictures(PHOTOS / "train"):
        if not picture.held_out or only not in (None, picture.source):
            continue
        example, mask = picture.example(), picture.mask()
        labels = example.labels
        for plane, (kind, marked) in enumerate((("spalling", (mask == SPALL) | (mask == BAR)), ("bars", mask == BAR))):
            is_complete = picture.source in COMPLETE[kind] and marked.any()
            labels[..., plane] = np.where(marked, YES, NO) if is_complete else UNKNOWN
        labels[mask == 255] = UNKNOWN
        result = overlaps(labels, predict(example.rgb, model))
        counted[picture.source].append(result)
    print("| Source | Pictures | Spalling IoU | Bar IoU | Foreign IoU | Spalled pictures with none found |")
    counted["all"] = [one for each in counted.values() for one in each]
    for source, each in counted.items():
        row = scores(each)
        cells = ["-" if row[key] is None else f"{row[key]:.3f}" for key in ("spalling_iou", "bars_iou", "foreign_iou")]
        missed = f"{row['missed_spall_pictures']} of {row['spalled_pictures']}"
        print(f"| {source} | {row['pictures']} | {' | '.join(cells)} | {missed} |")


def unspalled(model: str | None) -> None:
    print("| Pictures without spalls | With a false spall | Crack pixels called a defect | Called foreign |")
    for folder in ("validate/surfaces", "validate/hairlines", "validate/uncracked", "validate/rough", "large"):
        files = sorted((PHOTOS / folder).glob("*.jpg")) or sorted((PHOTOS / folder / "images").iterdir())
        false, pixels = [], np.zeros(3)
        for file in files:
            rgb = read_picture(file).rgb
            scene = read_scene(rgb, model)
            defects = find_defects(rgb, scene) > 0
            false += [file.stem] if defects.any() else []
            if (mask_file := file.parent.with_name("masks") / f"{file.stem}.png").exists():
                cracks = read_mask(mask_file, rgb.shape)
                pixels += cracks.sum(), defects[cracks].sum(), (~surface_mask(scene, rgb.shape))[cracks].sum()
        lost = [f"{100 * count / pixels[0]:.1f} %" if pixels[0] else "-" for count in pixels[1:]]
        print(f"| {folder} | {len(false)} of {len(files)} | {' | '.join(lost)} |", *false)


def small_spalls(model: str | None) -> None:
    """Synthetic: held-out spalls, shrunk and blended into a 12 MP photograph."""
    held_out = [each for each in shipped.defect_pictures(PHOTOS / "train") if each.held_out and each.source != "bars"]
    spalls = [spall for each in held_out for spall in whole_spalls(each.example())]
    spalls = [spall for spall in spalls if max(spall.rgb.shape[:2]) < 2 * min(spall.rgb.shape[:2])][:12]
    faces = [read_picture(file).rgb for file in sorted((PHOTOS / "large").glob("*.jpg"))]
    print("| Spall's size in 12 MP | Found |")
    for size_px in (100, 200, 400):
        rng, found = np.random.default_rng(0), 0
        for index, spall in enumerate(spalls):
            rgb = faces[index % len(faces)].copy()
            window, inside = _paste(rgb, spall.rgb, spall.labels[..., 0] == YES, size_px, rng)
            found += (find_defects(rgb, read_scene(rgb, model))[window][inside] > 0).mean() > 0.5
        print(f"| {size_px} px | {found} of {len(spalls)} |")


def _paste(
    rgb: NDArray[np.uint8], piece: NDArray[np.uint8], inside: NDArray[np.bool_], size_px: int, rng: np.random.Generator
) -> tuple[tuple[slice, slice], NDArray[np.bool_]]:
    zoom = size_px / max(inside.shape)
    piece = cv2.resize(piece, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    cover = cv2.GaussianBlur(cv2.resize(inside.astype(np.float32), piece.shape[1::-1]), (0, 0), 2)
    top, left = (int(side * rng.uniform(0.25, 0.65)) for side in rgb.shape[:2])
    window = np.s_[top : top + piece.shape[0], left : left + piece.shape[1]]
    relit = piece * rgb[window].mean(axis=(0, 1)) / piece[cover < 0.5].mean(axis=0)
    rgb[window] = np.clip(rgb[window] + cover[..., None] * (relit - rgb[window]), 0, 255)
    return window, cover > 0.5


def cables(model: str | None) -> None:
    """Synthetic cables, 3 to 12 px wide, across real photographs of hairlines."""
    outcomes: Counter[str] = Counter()
    for seed, file in enumerate(sorted((PHOTOS / "validate/hairlines/images").iterdir())[::2]):
        rgb, cable = _with_cable(read_picture(file).rgb, np.random.default_rng(seed))
        result = crackvision.analyze(rgb, scene_model=model).result
        widest = max(result.cracks, key=lambda crack: crack.max_width_px, default=None)
        if widest is None or widest.widest_at is None or not cable[int(widest.widest_at[1]), int(widest.widest_at[0])]:
            outcomes["another line's, or none"] += 1
        elif any(doubt.crack_id == widest.id for doubt in result.doubts):
            outcomes["the cable's, with a doubt"] += 1
        else:
            outcomes["the cable's, with no doubt"] += 1
    print("Beside a cable, the largest width is:", dict(outcomes))


def _with_cable(rgb: NDArray[np.uint8], rng: np.random.Generator) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """A plain dark one that sags from edge to edge, unlike the renderer's, from which the models learnt."""
    rows, columns = rgb.shape[:2]
    along = np.linspace(0, 1, 200)
    left, right, sag = rng.uniform(0.1, 0.55, 3)
    path = np.column_stack([along * columns, rows * (left + (right - left) * along + 3 * sag * along * (1 - along))])
    cover = np.zeros((rows, columns), np.uint8)
    cv2.polylines(cover, [np.rint(16 * path).astype(np.int32)], False, 255, int(rng.integers(2, 12)), cv2.LINE_AA, 4)
    opacity = cv2.GaussianBlur(cover / 255, (0, 0), 0.8)[..., None]
    return (rgb + opacity * (rng.uniform(15, 60) - rgb)).astype(np.uint8), opacity[..., 0] > 0.1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?")
    parser.add_argument("--source", choices=["earthquakes", "bridges", "bars"])
    arguments = parser.parse_args()
    outlines(arguments.model, arguments.source)
    unspalled(arguments.model)
    if not arguments.source:
        small_spalls(arguments.model)
        cables(arguments.model)

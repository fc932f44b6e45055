"""Score the scene model on pictures that it was not trained on: python -m benchmarks.scene [MODEL]"""

import argparse
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

from crackvision.arrays import Mask, Pixels
from crackvision.detection.scene import BAR, SPALL, find_defects, read_scene, surface_mask
from crackvision.imaging import read_mask, read_picture
from crackvision.training.scene.evaluation import overlaps, predict, scores
from crackvision.training.scene.views import NO, UNKNOWN, YES
from tools.scene_pictures import CLUTTER, NO_DATA, labelled_scenes
from tools.scene_views import whole_spalls

PHOTOS = Path(__file__).resolve().parents[2] / "shared" / "data" / "photos"
COMPLETE = {"spalling": "earthquakes", "bars": "bars"}
"""The source whose outlines of each kind are complete enough to score."""


def outlines(model: str | None) -> None:
    counted = defaultdict(list)
    for picture in labelled_scenes(PHOTOS / "train"):
        if not picture.held_out:
            continue
        example = picture.example()
        labels = example.labels
        if picture.source != CLUTTER:
            mask = picture.outlines()
            for plane, (kind, marked) in enumerate((("spalling", np.isin(mask, (SPALL, BAR))), ("bars", mask == BAR))):
                is_complete = picture.source == COMPLETE[kind] and marked.any()
                labels[..., plane] = np.where(marked, YES, NO) if is_complete else UNKNOWN
            labels[mask == NO_DATA] = UNKNOWN
        counted[picture.source].append(overlaps(labels, predict(example.rgb, model)))
    print("| Source | Pictures | Spalling IoU | Bar IoU | Foreign IoU | Spall missed | False defect |")
    for source, each in counted.items():
        row = scores(each)
        cells = ["-" if row[key] is None else f"{row[key]:.3f}" for key in ("spalling_iou", "bars_iou", "foreign_iou")]
        missed = f"{row['missed_spall_pictures']} of {row['spalled_pictures']}"
        false = f"{row['false_spall_pictures']} of {row['sound_pictures']}"
        print(f"| {source} | {row['pictures']} | {' | '.join(cells)} | {missed} | {false} |")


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
    """Shrink held-out spalls, blend them into 12 MP photographs, and print how many are found."""
    held_out = [each for each in labelled_scenes(PHOTOS / "train") if each.held_out and each.source != CLUTTER]
    spalls = [spall for each in held_out for spall in whole_spalls(each.example())]
    spalls = [spall for spall in spalls if max(spall.rgb.shape[:2]) < 2 * min(spall.rgb.shape[:2])][:12]
    faces = [read_picture(file).rgb for file in sorted((PHOTOS / "large").glob("*.jpg"))]
    print("| Spall's size in 12 MP | Found |")
    for size_px in (200, 400, 800):
        rng, found = np.random.default_rng(0), 0
        for index, spall in enumerate(spalls):
            rgb = faces[index % len(faces)].copy()
            window, inside = _paste(rgb, spall.rgb, spall.labels[..., 0] == YES, size_px, rng)
            found += (find_defects(rgb, read_scene(rgb, model))[window][inside] > 0).mean() > 0.5
        print(f"| {size_px} px | {found} of {len(spalls)} |")


def _paste(
    rgb: Pixels, piece: Pixels, inside: Mask, size_px: int, rng: np.random.Generator
) -> tuple[tuple[slice, slice], Mask]:
    zoom = size_px / max(inside.shape)
    piece = cv2.resize(piece, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    cover = cv2.GaussianBlur(cv2.resize(inside.astype(np.float32), piece.shape[1::-1]), (0, 0), 2)
    top, left = (int(side * rng.uniform(0.25, 0.65)) for side in rgb.shape[:2])
    window = np.s_[top : top + piece.shape[0], left : left + piece.shape[1]]
    relit = piece * rgb[window].mean(axis=(0, 1)) / piece[cover < 0.5].mean(axis=0)
    rgb[window] = np.clip(rgb[window] + cover[..., None] * (relit - rgb[window]), 0, 255)
    return window, cover > 0.5


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?")
    arguments = parser.parse_args()
    for score in (outlines, unspalled, small_spalls):
        score(arguments.model)

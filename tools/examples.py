"""What each training photograph teaches about cracks, by its own labels and by what detectors find in it."""

import subprocess
import zlib
from collections import defaultdict
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from crackvision.arrays import Grey, Mask, Pixels
from crackvision.detection.line_model import LOOKALIKES
from crackvision.detection.network import load_network
from crackvision.detection.threshold import hysteresis
from crackvision.files import write_bytes
from crackvision.imaging import read_mask, read_picture
from crackvision.synthetic.fields import log_uniform
from crackvision.training.detector.examples import CRACK, Example, disc, response_of, self_label, unmarked
from crackvision.training.detector.scenes import Sources
from tools.photographs import LABELS, clutter_pictures, is_held_out, outlines_of, scenery_pictures
from tools.tables import rows_of

_FIRST = "8fa31cc:models/detector.onnx"
_COPIES = {"painted walls": 2, "clutter": 3, "cracked clutter": 6, "labelled structures": 2}
"""The small sets of varied pictures are drawn more often than their numbers would have it."""
_OUTLINED = ("decks", "dark decks", "painted walls", "textures")
STRAIGHTENED = ("painted walls", "surfaces")
UNCRACKED = ("clutter", "sound rough", "uncracked structures")
_BAR, _OUTSIDE = 2, 255
_SHORTEST_STRAIGHTENED_PX, _MOST_SHEAR = 120, 0.8


@cache
def labelled_lines() -> dict[str, list[tuple[str, NDArray[np.int32]]]]:
    """Return the label and the path of each model-labelled line, by the name of its picture."""
    lines: dict[str, list[tuple[str, NDArray[np.int32]]]] = defaultdict(list)
    for row in rows_of(LABELS / "lines.csv"):
        lines[row["file"]].append((row["label"], np.array(row["path"].split(), np.int32).reshape(-1, 2)))
    return dict(lines)


def pictures_by_source(photos: Path) -> dict[str, list[Path]]:
    def inside(*folders: str) -> list[Path]:
        return [picture for folder in folders for picture in sorted((photos / folder / "images").iterdir())]

    uncracked = set(scenery_pictures(photos, "uncracked"))
    labelled = {photos / name for name in labelled_lines() if name.startswith("defects")} - uncracked
    return {
        "decks": inside("deck_tiles", "grooved_deck", "uncracked_deck"),
        "dark decks": inside("dark_deck"),
        "painted walls": inside("painted_walls"),
        "textures": inside("rendered")[::3],  # the same textures recur with other cracks
        "sound rough": sorted((photos / "rough").glob("sound_*")),
        "surfaces": inside("unlabelled") + sorted((photos / "rough").glob("cracked_*")),
        "clutter": clutter_pictures(photos, "none"),
        "cracked clutter": clutter_pictures(photos, "some") + clutter_pictures(photos, "unsure"),
        "uncracked structures": sorted(uncracked),
        "labelled structures": sorted(labelled),
    }


def first_detector(run: Path) -> Path:
    """Return the detector of release 0.1.0. It never saw the clutter, so it finds the lines that look like cracks."""
    if not (path := run / "first.onnx").exists():
        write_bytes(path, subprocess.run(["git", "show", _FIRST], capture_output=True, check=True).stdout)
    return path


def _response(detector: Path, name: str, rgb: Pixels) -> Grey:
    """Return the detector's response to a picture, which is kept in a folder beside the detector."""
    if not (path := (detector.with_suffix("") / name).with_suffix(".png")).exists():
        write_bytes(path, cv2.imencode(".png", response_of(load_network(detector), rgb))[1].tobytes())
    return np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), np.uint8)


def _grown(mask: Mask, radius: int) -> Mask:
    return cv2.dilate(mask.view(np.uint8), disc(radius)) > 0


def _along(name: str, shape: tuple[int, ...], *, labels: set[str]) -> Mask:
    """Mark the picture's model-labelled lines that have one of these labels."""
    paths = [path for label, path in labelled_lines().get(name, []) if label in labels]
    return cv2.polylines(np.zeros(shape[:2], np.uint8), paths, False, 1, 2) > 0


def example_of(photos: Path, source: str, picture: Path, run: Path, latest: Path | None) -> Example:
    """Label a picture. A line without a label is a crack if the `latest` detector confirms it, and otherwise unsure."""
    rgb, name = read_picture(picture).rgb, picture.relative_to(photos).as_posix()
    crack, unsure = np.zeros((2, *rgb.shape[:2]), bool)
    if source in _OUTLINED:
        crack = read_mask(picture.parents[1] / "masks" / f"{picture.stem}.png", rgb.shape)
        if source in ("painted walls", "dark decks"):  # they leave some cracks unmarked
            lines = hysteresis(_response(first_detector(run), name, rgb), low=0.08, high=0.3, least_px=30)
            unsure = _grown(lines, 3) & ~_grown(crack, 5)
        return Example(rgb, np.dstack([crack, np.zeros_like(crack), unsure]) * np.uint8(255))

    first = _response(first_detector(run), name, rgb)
    if source not in UNCRACKED:
        later = _response(latest, name, rgb) if latest else first
        # On a bare surface either detector's line is a crack, and among clutter they must agree.
        response = np.maximum(first, later) if source == "surfaces" else first // 2 + later // 2
        found, _, unsure = self_label(unmarked(rgb), response).labels.transpose(2, 0, 1) > 0
        on_crack = _grown(known := _along(name, rgb.shape, labels={"crack"}), 6)
        on_other = _grown(_along(name, rgb.shape, labels={*LOOKALIKES, "other"}), 6) & ~on_crack
        crack = found & ~on_other if latest else found & on_crack
        unsure = (unsure | _grown(found, 3) | on_crack) & ~_grown(crack, 6) & ~on_other
        crack |= known & ~_grown(crack, 2)
    if "structures" in source:
        outlines = outlines_of(picture)
        if source in UNCRACKED:  # a failure crack at a spall's edge looks no different from the edge
            unsure |= _grown((first > 0.2 * 255) & _grown(np.isin(outlines, (1, _BAR)), 40), 6)
        crack &= outlines == 0
        unsure = (unsure | _grown(np.isin(outlines, (1, _OUTSIDE)), 4)) & (outlines != _BAR) & ~crack
    places = 4 * np.argwhere((crack | ((first > 0.2 * 255) & ~unsure))[::4, ::4])[:, ::-1]
    return Example(rgb, np.dstack([crack, np.zeros_like(crack), unsure]) * np.uint8(255), places)


def straightened(example: Example) -> Example | None:
    """Turn a picture's longest crack plumb and shear the bends out of it, or return None if it bends too sharply.

    Flexural cracks run as straight as joints do, and only their fine zigzag tells them apart. The sets hold few.
    """
    count, pieces, boxes, _ = cv2.connectedComponentsWithStats(example.labels[..., CRACK])
    if count < 2:
        return None
    rng = np.random.default_rng(zlib.crc32(example.rgb.tobytes()))
    points = np.argwhere(pieces == 1 + boxes[1:, cv2.CC_STAT_AREA].argmax())[:, ::-1]
    middle = points.mean(axis=0)
    across, down = np.linalg.eigh(np.cov(points.T))[1].T
    offsets, rows = (points - middle) @ across, np.rint((points - middle) @ down).astype(int)
    first, counts = rows.min(), np.bincount(rows - rows.min())
    if len(counts) < _SHORTEST_STRAIGHTENED_PX:
        return None
    course = np.bincount(rows - first, offsets) / np.maximum(counts, 1)
    course = gaussian_filter1d(course, log_uniform(rng, 3, 12), mode="nearest") * rng.uniform(0.9, 1)
    if np.abs(np.diff(course)).max() > _MOST_SHEAR:
        return None
    side = min(example.rgb.shape[:2])
    beside = course[:, None] + np.arange(side) - side * rng.uniform(0.3, 0.7)
    places = middle + beside[..., None] * across + (first + np.arange(len(course)))[:, None, None] * down
    x, y = np.moveaxis(places, 2, 0).astype(np.float32, order="C")
    rgb, labels = (
        np.asarray(cv2.remap(plane, x, y, method, borderMode=cv2.BORDER_REFLECT), np.uint8)
        for plane, method in ((example.rgb, cv2.INTER_CUBIC), (example.labels, cv2.INTER_NEAREST))
    )
    return Example(rgb, labels)


def sources_of(photos: Path, run: Path, latest: Path) -> Sources:
    """Label every picture that is not held out."""
    once = {
        source: [example_of(photos, source, picture, run, latest) for picture in pictures if not is_held_out(picture)]
        for source, pictures in pictures_by_source(photos).items()
    }
    kept = {source: _COPIES.get(source, 1) * examples for source, examples in once.items()}
    straight = {source: [*filter(None, map(straightened, once[source]))] for source in STRAIGHTENED}
    return Sources(
        labelled=kept["decks"] + kept["dark decks"] + kept["painted walls"] + straight["painted walls"],
        self_labelled=kept["surfaces"] + straight["surfaces"],
        textures=kept["textures"],
        sound=kept["sound rough"],
        scenery=[each for source in kept if "clutter" in source or "structures" in source for each in kept[source]],
        real_fraction=0.28,
    )

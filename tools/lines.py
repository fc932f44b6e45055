"""The recipe of the shipped line model: python -m tools.lines PHOTOS/train DETECTOR_RUN OUT

DETECTOR_RUN is the folder that `tools.detector` wrote. Its starting weights never saw the clutter, so they trace the
false lines that a detector finds in a new picture. The calibration is fitted to the lines that the finished detector
traces in the held-out pictures. OUT/lines.onnx is the result, and the same command resumes a stopped run.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import torch
from joblib import Memory
from numpy.typing import NDArray

from crackvision.arrays import Flags, Floats, Labels
from crackvision.detection.candidates import Evidence, find_candidates
from crackvision.detection.engine import Model
from crackvision.detection.line_model import LineModel
from crackvision.detection.network import load_network
from crackvision.files import write_bytes
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.imaging import read_mask, read_picture
from crackvision.synthetic.fields import log_uniform
from crackvision.training.detector.examples import Example, disc, unmarked
from crackvision.training.lines.fit import calibrate, calibration_rows, fit_network
from crackvision.training.lines.lessons import BITS, Lesson, joined, lesson_from, marks_from_mask, synthetic_lesson
from crackvision.training.lines.network import LineNet, from_onnx, to_onnx
from tools.photographs import LABELS, clutter_pictures, is_held_out, outlines_of, scenery_pictures
from tools.tables import rows_of

STEPS = 4200
SYNTHETIC_SCENES = 3000
FRACTIONS = {
    "clutter": 0.2,
    "cracked clutter": 0.11,
    "structures": 0.13,
    "painted walls": 0.11,
    "decks": 0.07,
    "surfaces": 0.07,
    "rough": 0.02,
    "synthetic": 0.29,
}
"""The fraction of each batch that comes from each source."""
_WHOLE_SCENES = ("clutter", "cracked clutter", "structures")
_WHOLE_SCENE_WEIGHT = 4  # the other pictures are centred on a crack, which an inspection's are not
# The held-out pictures seldom join a true and a false line, so alone they would let a line's neighbours speak for it.
_PRIOR = np.array([-1.7, 0.5, 0.1, 0.5, 0.3, 0.2, 0.05, 0.05, 0.1, 0.3])
_LONG_PX = 60  # a line of this length on a cracked surface is nearly always its crack


@cache
def _labelled_lines() -> dict[str, list[tuple[str, NDArray[np.int32]]]]:
    lines: dict[str, list[tuple[str, NDArray[np.int32]]]] = defaultdict(list)
    for row in rows_of(LABELS / "lines.csv"):
        lines[row["file"]].append((row["label"], np.array(row["path"].split(), np.int32).reshape(-1, 2)))
    return lines


def sources(photos: Path) -> dict[str, list[Path]]:
    structures = {photos / name for name in _labelled_lines() if name.startswith("defects")}
    decks = [sorted((photos / name / "images").iterdir()) for name in ("deck_tiles", "grooved_deck")]
    return {
        "clutter": clutter_pictures(photos, "none"),
        "cracked clutter": clutter_pictures(photos, "some") + clutter_pictures(photos, "unsure"),
        "structures": sorted(structures | set(scenery_pictures(photos, "uncracked"))),
        "painted walls": sorted((photos / "painted_walls/images").iterdir()),
        "decks": decks[0][::2] + decks[1],
        "surfaces": sorted((photos / "unlabelled/images").iterdir()),
        "rough": sorted((photos / "rough").glob("sound_*")),
    }


def marks_of(photos: Path, source: str, picture: Path, shape: tuple[int, ...], lines: list[CentreLine]) -> Labels:
    """Label each pixel with what a line there would be."""
    if source in ("painted walls", "decks"):
        cracks = read_mask(picture.parents[1] / "masks" / f"{picture.stem}.png", shape)
        return marks_from_mask(cracks, is_complete=source == "decks")
    marks = np.full(shape[:2], BITS["other"] * (source in ("clutter", "rough")), np.uint8)
    labelled = _labelled_lines().get(picture.relative_to(photos).as_posix(), [])
    if source == "surfaces":
        labelled = [("crack", np.rint(line.points).astype(np.int32)) for line in lines if line.length > _LONG_PX]
    elif picture in scenery_pictures(photos, "uncracked"):
        marks[cv2.dilate(outlines_of(picture), disc(25)) == 0] = BITS["other"]
    for label, path in labelled:
        cv2.polylines(marks, [path], False, BITS[label], 9)
    return marks


def traced(picture: Path, detector: Path, zoom: float = 1) -> tuple[list[CentreLine], Evidence | None]:
    rgb = read_picture(picture).rgb
    rgb = rgb if zoom == 1 else np.asarray(cv2.resize(rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))
    found = find_candidates(rgb, load_network(detector))
    return found.lines, found.evidence


def real_lesson(photos: Path, source: str, run: Path, memory: Memory) -> Lesson | None:
    rng, lessons = np.random.default_rng(0), []
    for picture in (each for each in sources(photos)[source] if not is_held_out(each)):
        rgb = read_picture(picture).rgb
        if source == "painted walls":  # their outlines hold the plumb cracks that the starting weights miss
            cracks = read_mask(picture.parents[1] / "masks" / f"{picture.stem}.png", rgb.shape)
            lines = [line for line in find_centre_lines(cracks, to_grey(rgb))[0] if line.trusted.mean() > 0.3]
        else:
            lines = memory.cache(traced)(picture, run / "start.onnx")[0]
        marks = marks_of(photos, source, picture, rgb.shape, lines)
        copies, smallest = {"cracked clutter": (4, 0.55), "structures": (5, 0.6), "clutter": (2, 0.5)}.get(
            source, (1, 0.4)
        )
        zooms = [1, *(log_uniform(rng, smallest, 1.5) for _ in range(copies))]
        lessons += [lesson_from(rgb, lines, marks, rng, zoom=zoom) for zoom in zooms]
    return joined(lessons)


def drawn_lesson(photos: Path, scenes: int, seed: int) -> Lesson | None:
    kept = {source: [each for each in paths if not is_held_out(each)] for source, paths in sources(photos).items()}
    plain = sorted((photos / "uncracked_deck/images").iterdir())[::10] + kept["rough"]
    backgrounds = [unmarked(read_picture(path).rgb) for path in kept["clutter"] + kept["cracked clutter"] + plain]
    donors = []
    for picture in kept["painted walls"]:
        rgb = read_picture(picture).rgb
        cracks = read_mask(picture.parents[1] / "masks" / f"{picture.stem}.png", rgb.shape)
        donors.append(Example(rgb, np.dstack([cracks] * 3) * np.uint8(255)))
    rng = np.random.default_rng(seed)
    return joined([synthetic_lesson(backgrounds, donors, rng) for _ in range(scenes)])


def held_out_rows(
    photos: Path, model: LineModel, detector: Path, memory: Memory
) -> Iterator[tuple[str, Floats, Flags, Floats]]:
    """Yield the calibration's rows for each held-out picture, after the name of its source."""
    for source, pictures in sources(photos).items():
        for picture in filter(is_held_out, pictures):
            lines, evidence = memory.cache(traced)(picture, detector)
            if evidence is not None:
                marks = marks_of(photos, source, picture, read_picture(picture).rgb.shape, lines)
                inputs, is_crack, weights = calibration_rows(model, evidence, marks)
                yield source, inputs, is_crack, weights * (_WHOLE_SCENE_WEIGHT if source in _WHOLE_SCENES else 1)


def train(photos: Path, run: Path, folder: Path) -> None:
    memory, uncalibrated = Memory(folder, verbose=0), folder / "network.onnx"
    if not uncalibrated.exists():
        lessons = {
            source: memory.cache(real_lesson, ignore=["memory"])(photos, source, run, memory)
            for source in sources(photos)
        }
        lessons["synthetic"] = memory.cache(drawn_lesson)(photos, SYNTHETIC_SCENES, 0)
        torch.manual_seed(0)
        torch.set_flush_denormal(True)
        network, weighted = LineNet(), [(lesson, FRACTIONS[source]) for source, lesson in lessons.items() if lesson]
        fit_network(network, weighted, steps=STEPS, rate=0.015, rng=np.random.default_rng(0), on_progress=print)
        write_bytes(uncalibrated, to_onnx(network, np.zeros(0)))
    model = LineModel(Model(uncalibrated.read_bytes()))
    _, *rows = zip(*held_out_rows(photos, model, run / "detector.onnx", memory), strict=True)
    inputs, is_crack, weights = map(np.concatenate, rows)
    calibration = calibrate(inputs, is_crack, weights, start=_PRIOR, stiffness=20)
    write_bytes(folder / "lines.onnx", to_onnx(from_onnx(model.model.onnx), calibration))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("photos", "run", "folder"):
        parser.add_argument(name, type=Path)
    train(**vars(parser.parse_args()))

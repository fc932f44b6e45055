"""The recipe of the shipped line model: python -m tools.lines PHOTOS/train RUN

RUN is the folder that `tools.detector` wrote, and RUN/lines.onnx is the result. The network learns the lines that the
new detector traces, and the many false ones that the first detector adds. The calibration is fitted to the new
detector's lines in the held-out pictures.
"""

import argparse
import zlib
from pathlib import Path

import cv2
import numpy as np
import torch
from joblib import Parallel, delayed

from crackvision.arrays import Flags, Floats, Labels
from crackvision.detection.candidates import find_candidates
from crackvision.detection.engine import model_from_bytes
from crackvision.detection.line_model import LOOKALIKES, LineModel
from crackvision.detection.network import load_network
from crackvision.files import write_bytes
from crackvision.geometry.centre_lines import find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.imaging import read_picture
from crackvision.synthetic.fields import Rng, log_uniform
from crackvision.training.detector.examples import CRACK, UNSURE, Example, unmarked
from crackvision.training.lines.fit import calibrate, calibration_rows, fit_network
from crackvision.training.lines.lessons import BITS, Lesson, joined, lesson_from, marks_from_mask, synthetic_lesson
from crackvision.training.lines.network import LineNet, to_onnx
from tools.examples import (
    STRAIGHTENED,
    UNCRACKED,
    example_of,
    first_detector,
    labelled_lines,
    pictures_by_source,
    straightened,
)
from tools.photographs import is_held_out

STEPS = 22_000
SYNTHETIC_PARCELS, _PARCEL = 16, 300
FRACTIONS = {
    "clutter": 0.16,
    "cracked clutter": 0.09,
    "uncracked structures": 0.04,
    "labelled structures": 0.17,
    "painted walls": 0.1,
    "decks": 0.04,
    "dark decks": 0.01,
    "surfaces": 0.1,
    "sound rough": 0.02,
}
"""The fraction of each batch that comes from each source. The rest is synthetic."""
_MOST_LINES = 8  # that one picture weighs, or a tiled pavement would outweigh all other false lines
_FALSE_LINE_WEIGHT = 2  # since the training pictures hold few form lines, and an inspection many
_WHOLE_SCENE_WEIGHT = 4  # the other pictures are centred on a crack, which an inspection's are not
# The held-out pictures seldom join a true and a false line, so alone they would let a line's neighbours speak for it.
_PRIOR = np.array([-1.7, 0.5, 0.1, 0.5, 0.3, 0.05, 0.05, 0.1, 0.3, 0])
_STIFFNESS = 8

Rows = tuple[Floats, Flags, Floats]


def _is_whole_scene(source: str) -> bool:
    return "clutter" in source or "structures" in source


def _marked(photos: Path, source: str, picture: Path, run: Path) -> tuple[Example, Labels]:
    """Return the picture, and a label for each pixel that says what a line there would be."""
    example = example_of(photos, source, picture, run, run / "detector.onnx" if source == "surfaces" else None)
    marks = marks_from_mask(example.labels[..., CRACK] > 0, is_complete=source != "painted walls")
    marks[(marks == BITS["other"]) & (example.labels[..., UNSURE] > 0)] = BITS["unsure"]
    for label, path in labelled_lines().get(picture.relative_to(photos).as_posix(), []):
        if label in ("crack", "other", *LOOKALIKES):
            cv2.polylines(marks, [path], False, BITS[label], 9)
    return example, marks


def real_lesson(photos: Path, source: str, picture: Path, run: Path) -> Lesson | None:
    example, marks = _marked(photos, source, picture, run)
    rng, is_whole, lessons = np.random.default_rng(zlib.crc32(picture.name.encode())), _is_whole_scene(source), []
    detectors = [first_detector(run)] if is_whole or source in UNCRACKED else []
    if source not in UNCRACKED:  # there the new detector has learnt to find nothing
        detectors.append(run / "detector.onnx")
    for detector in detectors:
        lines = find_candidates(example.rgb, load_network(detector)).lines
        zooms = [1, *(log_uniform(rng, 0.5, 1.6) for _ in range(2 if is_whole else 1))]
        lessons += [lesson_from(example.rgb, lines, marks, rng, zoom=zoom) for zoom in zooms]
    if source in STRAIGHTENED:
        lessons.append(_straight_lesson(example, rng))
    return joined(lessons)


def _straight_lesson(example: Example, rng: Rng) -> Lesson | None:
    if (straight := straightened(example)) is None:
        return None
    cracks = straight.labels[..., CRACK] > 0
    lines, marks = find_centre_lines(cracks, to_grey(straight.rgb))[0], marks_from_mask(cracks, is_complete=False)
    return lesson_from(straight.rgb, lines[:1], marks, rng, zoom=log_uniform(rng, 0.7, 1.8))


def drawn_lesson(photos: Path, pictures: dict[str, list[Path]], run: Path, seed: int) -> Lesson | None:
    rng = np.random.default_rng(seed)

    def some(source: str, count: int) -> list[Path]:
        return [pictures[source][index] for index in rng.integers(len(pictures[source]), size=count)]

    grounds = {"clutter": 22, "cracked clutter": 8, "uncracked structures": 6, "decks": 3, "sound rough": 1}
    backgrounds = [unmarked(read_picture(path).rgb) for each in grounds.items() for path in some(*each)]
    donors = [_marked(photos, source, path, run)[0] for source in STRAIGHTENED for path in some(source, 15)]
    donors += filter(None, map(straightened, donors[::2]))
    return joined([synthetic_lesson(backgrounds, donors, rng) for _ in range(_PARCEL)])


def held_out_rows(photos: Path, source: str, picture: Path, run: Path, network: bytes) -> Rows | None:
    example, marks = _marked(photos, source, picture, run)
    if not (evidence := find_candidates(example.rgb, load_network(run / "detector.onnx")).evidence):
        return None
    inputs, is_crack, weights = calibration_rows(LineModel(model_from_bytes(network)), evidence, marks)
    weights *= _MOST_LINES / max(weights.sum(), _MOST_LINES) * np.where(is_crack, 1, _FALSE_LINE_WEIGHT)
    return inputs, is_crack, weights * (_WHOLE_SCENE_WEIGHT if _is_whole_scene(source) else 1)


def train(photos: Path, run: Path) -> None:
    pictures = {source: each for source, each in pictures_by_source(photos).items() if source in FRACTIONS}
    learnt = {source: [picture for picture in each if not is_held_out(picture)] for source, each in pictures.items()}
    learnt["decks"] = learnt["decks"][::2]
    in_parallel = Parallel(-1)
    lessons = [
        (in_parallel(delayed(real_lesson)(photos, source, picture, run) for picture in learnt[source]), fraction)
        for source, fraction in FRACTIONS.items()
    ]
    drawn = in_parallel(delayed(drawn_lesson)(photos, learnt, run, seed) for seed in range(SYNTHETIC_PARCELS))
    lessons.append((drawn, 1 - sum(FRACTIONS.values())))
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    network, weighted = LineNet(), [(lesson, fraction) for parts, fraction in lessons if (lesson := joined(parts))]
    fit_network(network, weighted, steps=STEPS, rate=0.012, on_progress=print)

    uncalibrated = to_onnx(network, _PRIOR)
    rows = in_parallel(
        delayed(held_out_rows)(photos, source, picture, run, uncalibrated)
        for source in pictures
        for picture in filter(is_held_out, pictures[source])
    )
    inputs, is_crack, weights = map(np.concatenate, zip(*filter(None, rows), strict=True))
    calibration = calibrate(inputs, is_crack, weights, start=_PRIOR, stiffness=_STIFFNESS)
    write_bytes(run / "lines.onnx", to_onnx(network, calibration))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("photos", "run"):
        parser.add_argument(name, type=Path)
    train(**vars(parser.parse_args()))

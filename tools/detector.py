"""The recipe of the shipped detector: python -m tools.detector PHOTOS/train OUT

It starts from the detector of release 0.1.0, trains in runs that follow each other, and writes the last in 8 bits as
OUT/detector.onnx. The same command resumes a stopped run.
"""

import argparse
import subprocess
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from crackvision.detection.network import Network, load_network
from crackvision.detection.threshold import hysteresis
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.training.detector.examples import CRACK, UNSURE, Example, disc, self_label, unmarked
from crackvision.training.detector.fit import Schedule, fit
from crackvision.training.detector.model import quantised
from crackvision.training.detector.recipe import examples_from
from crackvision.training.detector.scenes import Sources, scene
from crackvision.training.labelled import require_labelled
from tools.photographs import DECKS, clutter_pictures, is_held_out, outlines_of, scenery_pictures

START = "8fa31cc:models/detector.onnx"
RUNS = (
    Schedule(rounds=8, steps=400, seed=3, muon_rate=0.002),
    Schedule(rounds=20, steps=400, seed=4, muon_rate=0.0014),
)
"""Each run traces the unlabelled pictures anew, with the weights that it starts from."""
_CRACKED_SCENE_COPIES = 10  # they are the only real cracks on whole members, and few beside the decks
_PAINTED_WALL_COPIES = 2  # they come from hundreds of walls, and the decks from a few


def _kept(folder: Path, pattern: str) -> list[Example]:
    return [unmarked(read_picture(path).rgb) for path in sorted(folder.glob(pattern)) if not is_held_out(path)]


def _labelled(*folders: Path) -> list[Example]:
    return examples_from([item for item in require_labelled(folders).labelled if not is_held_out(item.picture)])


def _painted_wall(network: Network, example: Example) -> Example:
    """Leave the other lines out of the loss, since only a wall's main crack is outlined."""
    lines = hysteresis(network.probabilities(example.rgb)[0], low=0.08, high=0.3, least_px=30)
    outlined = cv2.dilate(np.ascontiguousarray(example.labels[..., CRACK]), disc(5)) > 0
    labels = example.labels.copy()
    labels[(cv2.dilate(lines.view(np.uint8), disc(3)) > 0) & ~outlined, UNSURE] = 255
    return Example(example.rgb, labels)


def _uncracked_scene(network: Network, picture: Path) -> Example:
    """A line in or near a spall is left out of the loss, since a failure crack looks no different.

    The scene model finds the spalls. Only a bar is surely no crack.
    """
    rgb, outlines = read_picture(picture).rgb, outlines_of(picture)
    near_damage = cv2.dilate(np.isin(outlines, (1, 2)).view(np.uint8), disc(40)) > 0
    lines = (network.probabilities(rgb)[0] > 0.2 * 255) & near_damage
    unsure = cv2.dilate((lines | np.isin(outlines, (1, 255))).view(np.uint8), disc(6)) & (outlines != 2)
    labels = np.zeros_like(rgb)
    labels[..., UNSURE] = 255 * unsure
    return Example(rgb, labels)


def _without_overlooked_cracks(network: Network, example: Example) -> Example:
    """A line that the network still finds, after being taught that the picture has none, is often a crack after all."""
    lines = hysteresis(network.probabilities(example.rgb)[0], low=0.2, high=0.75, least_px=80)
    labels = example.labels.copy()
    labels[cv2.dilate(lines.view(np.uint8), disc(5)) > 0, UNSURE] = 255
    return Example(example.rgb, labels)


def _cracked_scene(picture: Path) -> Example:
    rgb = read_picture(picture).rgb
    labels = np.zeros_like(rgb)
    labels[..., UNSURE] = 255 * cv2.dilate((outlines_of(picture) > 0).view(np.uint8), disc(4))
    return Example(rgb, labels)


def train(photos: Path, folder: Path) -> None:
    """Write each run's weights, and then the quantised detector, into the folder."""
    latest = folder / "start.onnx"
    if not latest.exists():
        write_bytes(latest, subprocess.run(["git", "show", START], capture_output=True, check=True).stdout)
    first = load_network(latest)
    structures = [path for path in scenery_pictures(photos, "uncracked") if not is_held_out(path)]
    clutter = [path for path in clutter_pictures(photos, "none") if not is_held_out(path)]
    walls = [_painted_wall(first, each) for each in _labelled(photos / "painted_walls")]
    cracked = [_cracked_scene(path) for path in scenery_pictures(photos, "cracked") if not is_held_out(path)]
    sources = Sources(
        labelled=[
            *_labelled(*(photos / name for name in DECKS)),
            *_PAINTED_WALL_COPIES * walls,
            *_CRACKED_SCENE_COPIES * [self_label(first, each) for each in cracked],
        ],
        textures=_labelled(photos / "rendered"),
        sound=_kept(photos / "rough", "sound_*"),
        scenery=[_uncracked_scene(first, path) for path in structures]
        + [unmarked(read_picture(path).rgb) for path in clutter],
        real_fraction=0.28,
    )
    unlabelled = _kept(photos / "unlabelled/images", "*") + _kept(photos / "rough", "cracked_*")

    for number, schedule in enumerate(RUNS, start=1):
        output = folder / f"run-{number}.onnx"
        if not output.exists():
            scenery = sources.scenery
            if number > 1:
                scenery = [_without_overlooked_cracks(load_network(latest), each) for each in scenery]
            onnx = fit(
                replace(sources, scenery=scenery),
                unlabelled,
                schedule,
                start=latest,
                keep=0,
                checkpoint=output.with_suffix(".npz"),
                on_round=lambda done, loss: print(f"round {done}: loss {loss:.3f}", flush=True),
            )
            write_bytes(output, onnx)
        latest = output
    rng = np.random.default_rng(0)
    pictures = [np.vstack([scene(sources, rng)[0].rgb for _ in range(2)])[:, :192] for _ in range(48)]
    write_bytes(folder / "detector.onnx", quantised(latest.read_bytes(), pictures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("photos", "folder"):
        parser.add_argument(name, type=Path)
    train(**vars(parser.parse_args()))

"""The recipe of the shipped detector: python -m crackvision.training.detector.shipped PHOTOS/train START.onnx OUT

A stage trains two branches from the last stage's weights and takes their mean, which draws fewer false lines than
either. OUT/detector.onnx is the last in 8 bits. The same command resumes a stopped run. One group of pictures in eight
is held out, for choosing weights and thresholds.
"""

import argparse
import zlib
from dataclasses import replace
from functools import cache, reduce
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from crackvision.detection.network import Network, load_network
from crackvision.detection.threshold import hysteresis
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.training.detector.examples import UNSURE, Example, disc, self_label, unmarked
from crackvision.training.detector.fit import Schedule, fit
from crackvision.training.detector.model import blend, from_onnx, quantised, to_onnx
from crackvision.training.detector.recipe import examples_from
from crackvision.training.detector.scenes import Sources, scene
from crackvision.training.labelled import require_labelled
from crackvision.training.shipped_labels import rows_of

Branch = tuple[Schedule, ...]
"""Runs in a row. Each traces the unlabelled pictures anew, with the weights that it starts from."""

STAGES: tuple[tuple[Branch, Branch], ...] = (
    (
        (
            Schedule(rounds=17, steps=400, seed=3, muon_rate=0.0016),
            Schedule(rounds=20, steps=400, seed=4, muon_rate=0.0012),
        ),
        (Schedule(rounds=10, steps=400, seed=5, muon_rate=0.001),),
    ),
    (
        (Schedule(rounds=7, steps=400, seed=6, muon_rate=0.0007),),
        (Schedule(rounds=7, steps=400, seed=7, muon_rate=0.0007),),
    ),
)
_CRACKED_SCENE_COPIES = 10  # they are the only real cracks on whole members, and few beside the decks
DECKS = ("deck_tiles", "grooved_deck", "dark_deck", "uncracked_deck")


def is_held_out(picture: Path) -> bool:
    return zlib.crc32(_group(picture).encode()) % 8 == 0


def _group(picture: Path) -> str:
    return _groups(picture.parent.parent / "index.csv").get(picture.stem, picture.stem)


@cache
def _groups(index: Path) -> dict[str, str]:
    """Pictures of one group show the same surface. An index without stems names sources, not surfaces."""
    if not index.exists():
        return {}
    return {row["stem"]: row["group"] for row in rows_of(index) if "stem" in row}


def _kept(folder: Path, pattern: str) -> list[Example]:
    return [unmarked(read_picture(path).rgb) for path in sorted(folder.glob(pattern)) if not is_held_out(path)]


def _labelled(*folders: Path) -> list[Example]:
    return examples_from([item for item in require_labelled(folders).labelled if not is_held_out(item.picture)])


def scenery_pictures(photos: Path, label: str) -> list[Path]:
    """The pictures of spalled structures that scenery.csv, which is model-labelled, calls cracked or uncracked."""
    rows = rows_of(Path(__file__).with_name("scenery.csv"))
    return [photos / "defects/images" / row["file"] for row in rows if row["label"] == label]


def outlines_of(picture: Path) -> NDArray[np.uint8]:
    """0 on the surface, 1 on spalling, 2 on a bar and 255 outside the photograph."""
    return np.array(Image.open(picture.parents[1] / "masks" / f"{picture.stem}.png"))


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


def train(photos: Path, start: Path, folder: Path, stages: int) -> None:
    first = load_network(start)
    sources = Sources(
        labelled=_labelled(*(photos / name for name in DECKS)),
        textures=_labelled(photos / "rendered"),
        sound=_kept(photos / "rough", "sound_*"),
        scenery=[
            _uncracked_scene(first, path) for path in scenery_pictures(photos, "uncracked") if not is_held_out(path)
        ],
        real_fraction=0.18,
    )
    unlabelled = _kept(photos / "unlabelled/images", "*") + _kept(photos / "rough", "cracked_*")
    cracked = [_cracked_scene(path) for path in scenery_pictures(photos, "cracked") if not is_held_out(path)]
    sources.labelled += _CRACKED_SCENE_COPIES * [self_label(first, each) for each in cracked]

    def trained(weights: Path, schedule: Schedule) -> Path:
        output = folder / f"run-{schedule.seed}.onnx"
        if not output.exists():
            scenery = sources.scenery
            if weights != start:
                scenery = [_without_overlooked_cracks(load_network(weights), each) for each in scenery]
            onnx = fit(
                replace(sources, scenery=scenery),
                unlabelled,
                schedule,
                start=weights,
                keep=0,
                checkpoint=output.with_suffix(".npz"),
                on_round=lambda done, loss: print(f"{output.stem}, round {done}: loss {loss:.3f}", flush=True),
            )
            write_bytes(output, onnx)
        return output

    latest = start
    for number, branches in enumerate(STAGES[:stages], 1):
        mean, other = (from_onnx(reduce(trained, branch, latest)) for branch in branches)
        blend(mean, other, 0.5)
        write_bytes(latest := folder / f"stage-{number}.onnx", to_onnx(mean))
    rng = np.random.default_rng(0)
    pictures = [np.vstack([scene(sources, rng)[0].rgb for _ in range(2)])[:, :192] for _ in range(48)]
    write_bytes(folder / "detector.onnx", quantised(latest.read_bytes(), pictures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("photos", "start", "folder"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--stages", type=int, default=len(STAGES), help="stop after this many")
    train(**vars(parser.parse_args()))

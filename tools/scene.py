"""The recipe of the shipped scene model: python -m tools.scene PHOTOS/train models/scene.onnx

It fetches the pretrained backbone, passes each view through it once, and trains a decoder from random weights. The same
command resumes a stopped run.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from crackvision.arrays import Mask, Pixels
from crackvision.detection.engine import Model
from crackvision.detection.scene import FOREIGN
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.training.scene import views
from crackvision.training.scene.views import NO, YES, SceneExample
from tools.photographs import is_held_out
from tools.scene_pictures import CLUTTER, labelled_scenes, plain_faces
from tools.scene_views import Parts, dark_marks, even_cracks, sound_patch, staged, whole_spalls

_RUNS = ((1800, 1.0, 0), (350, 0.25, 3))
"""For each run: its steps, its learning rate, and how many times each view of dark marks is listed."""
_VARIED_VIEWS = {"earthquakes": 2, "bars": 1, CLUTTER: 3}  # of each picture, by its source
_FACES = {
    "unlabelled/images": 280,
    "painted_walls/images": 240,
    "rendered/images": 200,
    "rough": 30,
    "deck_tiles/images": 30,
    "grooved_deck/images": 30,
}
"""How many faces are drawn from each folder."""
_BARE_VIEWS, _STAGED_VIEWS, _EVEN_VIEWS, _DARK_VIEWS = 420, 280, 70, 150
_SPALLS_PER_SOUND_PATCH = 3

MakeView = Callable[[np.random.Generator], SceneExample]


def _sound(rgb: Pixels) -> SceneExample:
    return SceneExample(rgb, np.broadcast_to(np.uint8(NO), rgb.shape))


def _faces(train: Path) -> Iterator[SceneExample]:
    rng = np.random.default_rng(0)
    for folder, count in _FACES.items():
        files = [file for file in plain_faces(train, folder, held_out=False) if not is_held_out(file)]
        for index in np.resize(rng.permutation(len(files)), count):
            rgb = read_picture(files[index]).rgb
            if rgb[[0, 0, -1, -1], [0, -1, 0, -1]].max(axis=1).min() > 8:  # a sheared picture has black corners
                yield _sound(rgb)


def _squares(example: SceneExample, inside: Mask, least_px: int) -> Iterator[Pixels]:
    """Yield the largest square of the picture that lies inside this region, if it is large enough."""
    reach = cv2.distanceTransform(np.pad(inside, 1).astype(np.uint8), cv2.DIST_C, 3)[1:-1, 1:-1]
    row, column = np.unravel_index(reach.argmax(), reach.shape)
    half = int(reach.max()) - 1
    if 2 * half >= least_px:
        yield example.rgb[row - half : row + half, column - half : column + half]


def planned_views(train: Path) -> dict[str, MakeView]:
    """Return the maker of each view, by the view's name."""
    scenes = {scene: scene.example() for scene in labelled_scenes(train) if not scene.held_out}
    examples = scenes.values()
    faces = list(_faces(train))
    faces += [_sound(rgb) for each in examples for rgb in _squares(each, (each.labels == NO).all(axis=2), 200)]
    spalls = [spall for each in examples for spall in whole_spalls(each)]
    rng = np.random.default_rng(0)
    patches = [sound_patch(spall, faces[rng.integers(len(faces))]) for spall in spalls[::_SPALLS_PER_SOUND_PATCH]]
    surroundings = [rgb for each in examples for rgb in _squares(each, each.labels[..., FOREIGN] == YES, 96)]
    parts = Parts(faces, spalls + patches, surroundings)

    def plain(example: SceneExample, rng: np.random.Generator) -> SceneExample:
        return views.plain(example)

    def bare(rng: np.random.Generator) -> SceneExample:
        return views.varied(faces[rng.integers(len(faces))], rng, pieces=parts.pieces, amount=1)

    planned: dict[str, MakeView] = {}
    for scene, example in scenes.items():
        name, pieces = f"{scene.source}-{scene.path.stem}", parts.pieces if scene.source == CLUTTER else ()
        planned[name] = partial(plain, example)
        for copy in range(_VARIED_VIEWS[scene.source]):
            planned[f"{name}-{copy}"] = partial(views.varied, example, pieces=pieces)
    planned |= {f"bare-{index}": bare for index in range(_BARE_VIEWS)}
    planned |= {f"staged-{index}": partial(staged, parts) for index in range(_STAGED_VIEWS)}
    planned |= {f"dark-{index}": partial(dark_marks, faces) for index in range(_DARK_VIEWS)}
    return planned | {f"even-{index}": partial(even_cracks, faces) for index in range(_EVEN_VIEWS)}


def make_view(name: str, make: MakeView) -> SceneExample:
    """Make the view from the random numbers that its name seeds."""
    return make(np.random.default_rng(list(name.encode())))


def train(photos: Path, output: Path, cache: Path) -> None:
    """Write the scene model to `output`, and keep the views' tokens and a checkpoint in `cache`."""
    import torch

    from crackvision.training.scene import decoder, fit, graph

    backbone = graph.backbone(graph.pretrained_weights())
    frozen = Model(backbone.SerializeToString())
    paths = []
    for name, make in planned_views(photos).items():
        paths.append(cache / f"{name}.npy")
        if not paths[-1].exists():
            fit.encode(frozen, make_view(name, make), paths[-1])

    def report(step: int, loss: float) -> None:
        if step % 100 == 0:
            print(f"Step {step}: loss {loss:.3f}", flush=True)

    torch.manual_seed(0)
    network = decoder.Decoder()
    dark = [path for path in paths if path.name.startswith("dark")]
    others = sorted(set(paths) - set(dark))
    for run, (steps, rate, copies) in enumerate(_RUNS):
        schedule = fit.SceneSchedule(steps, rate, seed=run, crop_patches=12)
        fit.fit(network, others + copies * dark, schedule, checkpoint=cache / f"run-{run}", on_step=report)
    write_bytes(output, decoder.join(backbone, network))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for argument in ("photos", "output"):
        parser.add_argument(argument, type=Path)
    parser.add_argument("--cache", type=Path, default=Path("results/scene-views"), help="For 3 GB of views.")
    train(**vars(parser.parse_args()))

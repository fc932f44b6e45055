"""Fine-tune a scene model on a user's labelled pictures."""

import hashlib
import math
import shutil
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from crackvision.detection.engine import Model
from crackvision.detection.scene import FOREIGN, PLANES, SHIPPED, read_scene, resize_map
from crackvision.errors import InputError, MissingExtraError
from crackvision.files import sha256_of, write_bytes
from crackvision.imaging.resizing import labels_resized_to
from crackvision.training.scene import views
from crackvision.training.scene.sets import ScenePicture
from crackvision.training.scene.views import NO, UNKNOWN, YES, SceneExample

_VIEWS, _MOST_VIEWS_OF_ONE = 600, 12
_LARGEST_PX = 1280  # views are cut from a copy no longer than this
_RATE = 0.15
_SURE = 0.8

Progress = Callable[[str, int, int], None]


def train_scene(
    pictures: Sequence[ScenePicture],
    output: Path,
    *,
    start: Path | None = None,
    steps: int = 300,
    seed: int = 0,
    progress: Progress,
) -> None:
    """Write the fine-tuned model to `output`. Until the run ends, a folder beside it holds what resuming needs."""
    if not (find_spec("torch") and find_spec("onnx")):
        raise MissingExtraError.naming("Training a scene model", "train")
    if output.is_dir():
        raise InputError(f"{output}: is a folder. Name the file to write, such as {output / 'scene.onnx'}.")
    start = start or SHIPPED
    if not start.is_file():
        raise InputError(f"{start}: does not exist. Give the ONNX file of the scene model to fine-tune.")

    from crackvision.training.scene import decoder, fit

    backbone, network = decoder.separate(start)
    frozen = Model(backbone.SerializeToString())
    folder = output.with_name(f"{output.name}.{_fingerprint(pictures, start, steps, seed)}.checkpoint")
    count = min(max(round(_VIEWS / len(pictures)), 2), _MOST_VIEWS_OF_ONE)
    paths: list[Path] = []
    for index, picture in enumerate(pictures):
        progress("Reading", index, len(pictures))
        own = [folder / f"{index}-{copy}.npy" for copy in range(count)]
        paths += own
        if own[-1].exists():
            continue
        example, rng = _completed(picture.read(), start), np.random.default_rng([seed, index])
        for path in own:
            fit.encode(frozen, views.plain(example) if path == own[0] else views.varied(example, rng), path)

    schedule = fit.SceneSchedule(steps, _RATE, seed)
    fit.fit(network, paths, schedule, checkpoint=folder / "state", on_step=lambda n, _: progress("Training", n, steps))
    write_bytes(output, decoder.join(backbone, network))
    shutil.rmtree(folder, ignore_errors=True)


def _fingerprint(pictures: Sequence[ScenePicture], start: Path, steps: int, seed: int) -> str:
    """Only a run with the same pictures, labels and options resumes from a checkpoint."""
    files = [start, *dict.fromkeys(path for each in pictures for path in (each.item.picture, each.item.source))]
    kinds = [sorted(each.kinds.items()) for each in pictures]
    return hashlib.sha256(repr(([sha256_of(path) for path in files], kinds, steps, seed)).encode()).hexdigest()[:8]


def _completed(example: SceneExample, teacher: Path) -> SceneExample:
    """Where the user's labels say nothing, the starting model's sure answers stand in, so that it keeps them."""
    zoom = min(1, _LARGEST_PX / max(example.rgb.shape))
    size = (math.ceil(example.rgb.shape[1] * zoom), math.ceil(example.rgb.shape[0] * zoom))
    rgb = np.asarray(cv2.resize(example.rgb, size, interpolation=cv2.INTER_AREA), np.uint8)
    labels = labels_resized_to(example.labels, size[::-1])
    scene = read_scene(rgb, teacher)
    answers = np.dstack([resize_map(getattr(scene, kind), rgb.shape) for kind in PLANES])
    sure = np.select([answers > _SURE, answers < 1 - _SURE], [YES, NO], UNKNOWN).astype(np.uint8)
    sure[labels[..., FOREIGN] == YES] = NO
    return SceneExample(rgb, np.where(labels == UNKNOWN, sure, labels))

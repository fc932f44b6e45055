"""From folders of pictures to a detector file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.line_model import load_line_model
from crackvision.detection.network import load_network
from crackvision.errors import InputError, MissingExtraError
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.training.detector.examples import CRACK, Example, unmarked
from crackvision.training.detector.scenes import Sources
from crackvision.training.labelled import Labelled, find_labelled, require_labelled

_PIECE_PX = 1024
_LINE_MODEL_STEPS = 400
_PIECES_PER_PICTURE = 4
_REAL_FRACTION_WHEN_FINE_TUNING = 0.6  # the rest stays synthetic, so that the network does not forget seams and grids


@dataclass(frozen=True)
class Recipe:
    sets: Sequence[Path]
    start: Path | None  # the detector to fine-tune; None trains from scratch
    rounds: int
    steps: int = 400
    seed: int = 0
    textures: Sequence[Path] = ()
    unlabelled: Sequence[Path] = ()
    labels: Sequence[str] = ()
    keep: float = 0  # the fraction of the starting weights that is mixed back into the result


def train_detector(recipe: Recipe, output: Path, *, on_round: Callable[[int, float], None]) -> None:
    """Write the trained detector, with a line model that is adapted to it, to `output`.

    A checkpoint lies beside it until the run ends.
    """
    if not (find_spec("torch") and find_spec("onnx")):
        raise MissingExtraError.naming("Training a detector", "train")
    if output.is_dir():
        raise InputError(f"{output}: is a folder. Name the file to write, such as {output / 'detector.onnx'}.")
    if recipe.start and not recipe.start.is_file():
        raise InputError(f"{recipe.start}: does not exist. Give the ONNX file of the detector to fine-tune.")
    checkpoint = output.with_name(f"{output.name}.checkpoint.npz")
    sources = Sources(
        labelled=examples_from(require_labelled(recipe.sets, labels=recipe.labels, purpose="learn").labelled),
        textures=examples_from(require_labelled(recipe.textures, purpose="learn").labelled),
    )
    if recipe.start:
        sources.real_fraction = _REAL_FRACTION_WHEN_FINE_TUNING
    unlabelled = [unmarked(rgb) for folder in recipe.unlabelled for rgb in _unlabelled(folder)]

    from crackvision.training.detector.fit import Schedule, fit
    from crackvision.training.lines.fit import with_adapted_line_model

    schedule = Schedule(recipe.rounds, recipe.steps, recipe.seed)
    detector = fit(
        sources, unlabelled, schedule, start=recipe.start, keep=recipe.keep, checkpoint=checkpoint, on_round=on_round
    )
    line_model = load_line_model(load_network(recipe.start) if recipe.start else None)
    pictures = ((each.rgb, each.labels[..., CRACK] > 0) for each in sources.labelled)
    steps = min(recipe.rounds * recipe.steps, _LINE_MODEL_STEPS)
    write_bytes(output, with_adapted_line_model(detector, line_model, pictures, steps=steps, seed=recipe.seed))
    checkpoint.unlink(missing_ok=True)


def _unlabelled(folder: Path) -> list[NDArray[np.uint8]]:
    pictures = find_labelled(folder).unlabelled
    if not pictures:
        raise InputError(f"{folder}: holds no unlabelled pictures. Check the path after --unlabelled.")
    return [rgb[window].copy() for path in pictures for rgb in [read_picture(path).rgb] for window in _windows(rgb)[:1]]


def _windows(picture: NDArray[np.uint8]) -> list[tuple[slice, slice]]:
    """Return pieces that cover the picture, the most central first."""
    rows, columns = (np.linspace(0, side, -(-side // _PIECE_PX) + 1).astype(int) for side in picture.shape[:2])
    windows = [np.s_[top:bottom, left:right] for top, bottom in pairwise(rows) for left, right in pairwise(columns)]
    return sorted(
        windows, key=lambda w: abs(w[0].start + w[0].stop - rows[-1]) + abs(w[1].start + w[1].stop - columns[-1])
    )


def examples_from(items: Sequence[Labelled]) -> list[Example]:
    """Large photographs are held as their most cracked pieces, so that hundreds of them fit in memory."""
    examples = []
    for item in items:
        rgb, mask = item.read()
        windows = _windows(rgb)
        for index in np.argsort([-mask[window].sum() for window in windows], kind="stable")[:_PIECES_PER_PICTURE]:
            labels = np.zeros_like(rgb[windows[index]])
            labels[..., CRACK] = mask[windows[index]] * np.uint8(255)
            examples.append(Example(rgb[windows[index]].copy(), labels))
    return examples

"""Score a scene model on labelled pictures, and show where it does worst."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.arrays import Labels
from crackvision.detection.scene import BAR, FOREIGN, PLANES, describe_scene, find_defects, read_scene, surface_mask
from crackvision.files import all_or_nothing, write_json
from crackvision.training.contact_sheet import COLOURS, WORST_SHOWN, panel_of, write_contact_sheet
from crackvision.training.scene.sets import ScenePicture
from crackvision.training.scene.views import UNKNOWN, YES, SceneExample

VERSION = 1


@dataclass(frozen=True)
class Overlap:
    """Pixels of one kind in one picture."""

    found: int
    missed: int
    false: int


Overlaps = dict[str, Overlap]  # for each of the planes that is labelled


@dataclass(frozen=True)
class SceneEvaluation:
    report: dict[str, Any]  # the content of scores.json
    worst: list[tuple[Path, str, NDArray[np.uint8]]]


def predict(rgb: NDArray[np.uint8], model: str | Path | None) -> NDArray[np.bool_]:
    """Return what analysis makes of the picture, by rows, columns and planes. A bar counts as part of its spall."""
    scene = read_scene(rgb, model)
    defects = find_defects(rgb, scene)
    return np.dstack([defects > 0, defects == BAR, ~surface_mask(scene, rgb.shape)])


def _compared(labels: Labels, predicted: NDArray[np.bool_]) -> dict[str, NDArray[np.bool_]]:
    truth = labels == YES
    return {"found": truth & predicted, "missed": truth & ~predicted, "false": predicted & ~truth & (labels != UNKNOWN)}


def overlaps(labels: Labels, predicted: NDArray[np.bool_]) -> Overlaps:
    compared = _compared(labels, predicted)
    return {
        kind: Overlap(**{name: int(np.count_nonzero(pixels[..., plane])) for name, pixels in compared.items()})
        for plane, kind in enumerate(PLANES)
        if (labels[..., plane] != UNKNOWN).any()
    }


def scores(pictures: Sequence[Overlaps]) -> dict[str, Any]:
    """Pixels are summed over the pictures. A score is None where nothing was there to be scored."""
    report: dict[str, Any] = {"pictures": len(pictures)}
    for kind in PLANES:
        counted = [picture[kind] for picture in pictures if kind in picture]
        union = sum(each.found + each.missed + each.false for each in counted)
        report[f"{kind}_iou"] = sum(each.found for each in counted) / union if union else None
    spalls = [picture["spalling"] for picture in pictures if "spalling" in picture]
    sound = [each for each in spalls if not each.found + each.missed]
    return report | {
        "spalled_pictures": len(spalls) - len(sound),
        "missed_spall_pictures": sum(each.missed > 0 and not each.found for each in spalls),
        "sound_pictures": len(sound),
        "false_spall_pictures": sum(each.false > 0 for each in sound),
    }


def evaluate(pictures: Iterable[ScenePicture], *, model: str | Path | None = None) -> SceneEvaluation:
    identity = describe_scene(model)
    counted: dict[Path, Overlaps] = {}
    worst: list[tuple[float, Path, NDArray[np.uint8]]] = []
    for picture in pictures:
        example, path = picture.read(), picture.item.picture
        predicted = predict(example.rgb, model)
        counted[path] = overlaps(example.labels, predicted)
        wrong = sum(each.missed + each.false for each in counted[path].values()) / predicted[..., 0].size
        worst = heapq.nlargest(WORST_SHOWN, [*worst, (wrong, path, _panel(example, predicted))], key=lambda w: w[0])
    folders = defaultdict(list)
    for path, each in counted.items():
        folders[path.parent.as_posix()].append(each)
    report = {
        "version": VERSION,
        **scores(list(counted.values())),
        "scene_model": identity,
        "by_folder": {folder: scores(each) for folder, each in folders.items()},
        "by_picture": {
            path.as_posix(): {kind: asdict(overlap) for kind, overlap in each.items()} for path, each in counted.items()
        },
    }
    return SceneEvaluation(report, [(path, _caption(counted[path]), panel) for _, path, panel in worst])


def _caption(picture: Overlaps) -> str:
    report = scores([picture])
    return ", ".join(f"{kind} IoU {iou:.2f}" for kind in PLANES if (iou := report[f"{kind}_iou"]) is not None)


def _panel(example: SceneExample, predicted: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Where several kinds lie on one another, a mistake shows over a success."""
    panel = panel_of(example.rgb)
    marked = panel.copy()
    for name, pixels in _compared(example.labels, predicted).items():
        shown = pixels[..., :FOREIGN] if name == "found" else pixels
        small = cv2.resize(np.asarray(shown.any(axis=2), np.uint8), panel.shape[1::-1], interpolation=cv2.INTER_NEAREST)
        marked[small > 0] = COLOURS[name]
    return np.asarray(cv2.addWeighted(panel, 0.5, marked, 0.5, 0), np.uint8)


def write_evaluation(evaluation: SceneEvaluation, folder: Path) -> None:
    """scores.json, and worst.png: the pictures with the largest fraction of wrong pixels."""
    with all_or_nothing(folder):
        write_json(folder / "scores.json", evaluation.report)
        write_contact_sheet(folder / "worst.png", evaluation.worst)

"""Score a detector on labelled pictures, and show where it does worst."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from crackvision.detection.detect import describe_detector, detect_cracks
from crackvision.files import write_bytes, write_json
from crackvision.reporting.style import encode, new_figure
from crackvision.training.detector.scores import TOLERANCE_PX, Counts, Match, count, match, scores
from crackvision.training.labelled import Labelled

_WORST_SHOWN, _COLUMNS, _PANEL_PX = 12, 4, 512
_COLOURS = {"found": (0, 114, 178), "missed": (240, 228, 66), "false": (213, 94, 0)}


@dataclass(frozen=True)
class Evaluation:
    report: dict[str, Any]  # the content of scores.json
    worst: list[tuple[Path, Counts, NDArray[np.uint8]]]


def evaluate(items: Iterable[Labelled], *, detector: str = "network", sensitivity: float = 0.5) -> Evaluation:
    identity = describe_detector(detector)
    counted: dict[Path, Counts] = {}
    worst: list[tuple[int, Path, NDArray[np.uint8]]] = []
    for item in items:
        rgb, truth = item.read()
        predicted = detect_cracks(rgb, detector=detector, sensitivity=sensitivity)
        lines = match(truth, predicted)
        counts = counted[item.picture] = count(truth, predicted, lines)
        worst.append((counts.missed + counts.false, item.picture, _panel(rgb, lines)))
        worst = heapq.nlargest(_WORST_SHOWN, worst, key=lambda entry: entry[0])
    folders = defaultdict(list)
    for picture, counts in counted.items():
        folders[picture.parent.as_posix()].append(counts)
    report = {
        **scores(counted.values()),
        "tolerance_px": TOLERANCE_PX,
        "detector": {**identity, "sensitivity": sensitivity},
        "by_folder": {folder: scores(each) for folder, each in folders.items()},
        "by_picture": {picture.as_posix(): asdict(counts) for picture, counts in counted.items()},
    }
    return Evaluation(report, [(picture, counted[picture], panel) for _, picture, panel in worst])


def _panel(rgb: NDArray[np.uint8], lines: Match) -> NDArray[np.uint8]:
    zoom = _PANEL_PX / max(rgb.shape[:2])
    size = (max(1, round(rgb.shape[1] * zoom)), max(1, round(rgb.shape[0] * zoom)))
    panel = np.asarray(cv2.resize(rgb, size, interpolation=cv2.INTER_AREA), np.uint8)
    for name, colour in _COLOURS.items():
        rows, columns = np.nonzero(getattr(lines, name))
        marks = np.zeros(panel.shape[:2], np.uint8)
        marks[rows * size[1] // rgb.shape[0], columns * size[0] // rgb.shape[1]] = 1
        panel[cv2.dilate(marks, np.ones((2, 2), np.uint8)) > 0] = colour
    return panel


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    """scores.json, and worst.png: a contact sheet of the pictures with the most missed and false pixels."""
    from matplotlib.patches import Patch

    write_json(folder / "scores.json", evaluation.report)
    rows = -(-len(evaluation.worst) // _COLUMNS)
    figure = new_figure(4 * _COLUMNS, 4.4 * rows + 0.4)
    for index, (picture, counts, panel) in enumerate(evaluation.worst, 1):
        axes = figure.add_subplot(rows, _COLUMNS, index)
        axes.imshow(panel)
        axes.set_axis_off()
        title = f"{picture.name[-45:]}\nfound {counts.found}, missed {counts.missed}, false {counts.false} px"
        axes.set_title(title)
    keys = [Patch(color=f"#{bytes(colour).hex()}", label=name) for name, colour in _COLOURS.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False)
    write_bytes(folder / "worst.png", encode(figure, "png", dpi=110))

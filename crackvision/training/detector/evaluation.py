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
from crackvision.files import all_or_nothing, write_json
from crackvision.training.contact_sheet import COLOURS, WORST_SHOWN, panel_of, write_contact_sheet
from crackvision.training.detector.scores import TOLERANCE_PX, Counts, Match, count, match, scores
from crackvision.training.labelled import Labelled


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
        worst = heapq.nlargest(WORST_SHOWN, worst, key=lambda entry: entry[0])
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
    panel = panel_of(rgb)
    size = panel.shape[1::-1]
    for name, colour in COLOURS.items():
        rows, columns = np.nonzero(getattr(lines, name))
        marks = np.zeros(panel.shape[:2], np.uint8)
        marks[rows * size[1] // rgb.shape[0], columns * size[0] // rgb.shape[1]] = 1
        panel[cv2.dilate(marks, np.ones((2, 2), np.uint8)) > 0] = colour
    return panel


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    """scores.json, and worst.png: a contact sheet of the pictures with the most missed and false pixels."""
    with all_or_nothing(folder):
        write_json(folder / "scores.json", evaluation.report)
        panels = [
            (picture, f"found {counts.found}, missed {counts.missed}, false {counts.false} px", panel)
            for picture, counts, panel in evaluation.worst
        ]
        write_contact_sheet(folder / "worst.png", panels)

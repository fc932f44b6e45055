"""Score a detector on labelled pictures, and show where it does worst."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from skimage.morphology import skeletonize

from crackvision.arrays import Mask, Pixels
from crackvision.detection.detect import describe_detector
from crackvision.files import all_or_nothing, write_json
from crackvision.pipeline import counted_cracks
from crackvision.schema.settings import check_settings
from crackvision.training.contact_sheet import COLOURS, WORST_SHOWN, panel_of, write_contact_sheet
from crackvision.training.labelled import Labelled

TOLERANCE_PX = 4.0


@dataclass(frozen=True)
class Match:
    """Centre-line pixels, sorted by what became of them."""

    found: Mask  # true, with a predicted pixel within the tolerance
    missed: Mask  # true, with none
    false: Mask  # predicted, with no true pixel within the tolerance


@dataclass(frozen=True)
class Counts:
    found: int
    missed: int
    false: int
    overlap_area: int
    summed_area: int

    @property
    def cracked(self) -> bool:
        return self.found + self.missed > 0


def _near(lines: Mask, tolerance: float) -> Mask:
    offsets = np.arange(-int(tolerance), int(tolerance) + 1)
    disc = np.hypot(*np.meshgrid(offsets, offsets)) <= tolerance
    return cv2.dilate(lines.astype(np.uint8), disc.astype(np.uint8)) > 0


def match(truth: Mask, predicted: Mask, *, tolerance: float = TOLERANCE_PX) -> Match:
    true_lines, predicted_lines = skeletonize(truth), skeletonize(predicted)
    covered = _near(predicted_lines, tolerance)
    return Match(true_lines & covered, true_lines & ~covered, predicted_lines & ~_near(true_lines, tolerance))


def count(truth: Mask, predicted: Mask, lines: Match) -> Counts:
    found, missed, false, overlap = (
        int(np.count_nonzero(mask)) for mask in (lines.found, lines.missed, lines.false, truth & predicted)
    )
    return Counts(found, missed, false, overlap, int(truth.sum() + predicted.sum()))


def scores(pictures: Iterable[Counts]) -> dict[str, float | None]:
    """Return the scores of a set, from its summed counts. A score that the set cannot give is None."""
    each = list(pictures)
    total = Counts(*map(sum, zip(*map(astuple, each), strict=True)))
    clean = [counts.false for counts in each if not counts.cracked]

    def fraction(part: int, whole: int) -> float | None:
        return part / whole if whole and total.cracked else None

    return {
        "pictures": len(each),
        "cl_iou": fraction(total.found, total.found + total.missed + total.false),
        "precision": fraction(total.found, total.found + total.false),
        "recall": fraction(total.found, total.found + total.missed),
        "pixel_f1": fraction(2 * total.overlap_area, total.summed_area),
        "clean_pictures": len(clean),
        "false_px_per_clean_picture": sum(clean) / len(clean) if clean else None,
    }


VERSION = 1


@dataclass(frozen=True)
class Evaluation:
    report: dict[str, Any]  # the content of scores.json
    worst: list[tuple[Path, Counts, Pixels]]


def evaluate(items: Iterable[Labelled], *, detector: str = "network", sensitivity: float = 0.5) -> Evaluation:
    """Score the cracks that `analyze` counts in each picture, after the line model and the scene model have judged."""
    identity = describe_detector(detector)
    settings = check_settings({"kind": "photo", "detector": detector, "sensitivity": sensitivity})
    counted: dict[Path, Counts] = {}
    worst: list[tuple[int, Path, Pixels]] = []
    for item in items:
        rgb, truth = item.read()
        predicted = counted_cracks(rgb, settings)
        lines = match(truth, predicted)
        counts = counted[item.picture] = count(truth, predicted, lines)
        worst.append((counts.missed + counts.false, item.picture, _panel(rgb, lines)))
        worst = heapq.nlargest(WORST_SHOWN, worst, key=lambda entry: entry[0])
    folders = defaultdict(list)
    for picture, counts in counted.items():
        folders[picture.parent.as_posix()].append(counts)
    report = {
        "version": VERSION,
        **scores(counted.values()),
        "tolerance_px": TOLERANCE_PX,
        "detector": {**identity, "sensitivity": sensitivity},
        "by_folder": {folder: scores(each) for folder, each in folders.items()},
        "by_picture": {picture.as_posix(): asdict(counts) for picture, counts in counted.items()},
    }
    return Evaluation(report, [(picture, counted[picture], panel) for _, picture, panel in worst])


def _panel(rgb: Pixels, lines: Match) -> Pixels:
    panel = panel_of(rgb)
    size = panel.shape[1::-1]
    for name, colour in COLOURS.items():
        rows, columns = np.nonzero(getattr(lines, name))
        marks = np.zeros(panel.shape[:2], np.uint8)
        marks[rows * size[1] // rgb.shape[0], columns * size[0] // rgb.shape[1]] = 1
        panel[cv2.dilate(marks, np.ones((2, 2), np.uint8)) > 0] = colour
    return panel


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    """Write scores.json, and worst.png: a contact sheet of the pictures with the most missed and false pixels."""
    with all_or_nothing(folder):
        write_json(folder / "scores.json", evaluation.report)
        panels = [
            (picture, f"found {counts.found}, missed {counts.missed}, false {counts.false} px", panel)
            for picture, counts, panel in evaluation.worst
        ]
        write_contact_sheet(folder / "worst.png", panels)

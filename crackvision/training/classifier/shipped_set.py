"""The model-labelled photographs that the shipped photograph model learns from, and those that it is scored on."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.resources import MODELS
from crackvision.training.classifier.synthetic_members import member_photograph
from crackvision.training.scene import shipped as scene_set

LABELS = MODELS / "photographs.csv"
CLASSES = ("slight", "moderate", "severe")
UNDAMAGED = "none"
SYNTHETIC = "synthetic"

_SOURCES = {"train/unlabelled": "surfaces"} | {
    f"train/{folder}": "decks" for folder in ("deck_tiles", "dark_deck", "grooved_deck", "rough")
}
_RENDERED = {"slight": 70, "moderate": 120, "severe": 130}
_BACKGROUNDS = (
    *(3, 11, 24, 45, 51, 57, 70, 72, 73, 143, 202, 235, 243, 307, 312, 407),
    *(467, 515, 576, 591, 592, 594, 693, 699, 702, 708, 759, 771, 777, 784, 791, 799),
)
"""Wide views in train/defects, whose small defects a member in front of them hides."""


@dataclass(frozen=True)
class Graded:
    path: Path
    name: str  # from the folder of photographs
    label: str  # one of `CLASSES`, or `UNDAMAGED`
    is_member: bool | None  # whether it shows a whole member rather than a close-up; None if not labelled
    source: str
    group: str  # shared by copies, and by pictures of one wall
    part: Literal["train", "held_out", "unused"]


def real_photographs(photos: Path) -> list[Graded]:
    """Where the data's own grades.csv has a class for a picture, it stands before that in `LABELS`.

    A picture is held out only if the scene model has not learnt from it either, and then no other of its group is used.
    """
    train = photos / "train"
    own = {row["file"]: row for row in _rows(LABELS)}
    labels = {name: row["label"] for name, row in own.items()}
    labels |= {f"train/{row['file']}": row["label"] for row in _rows(train / "grades.csv")}
    defects = {picture.path: picture for picture in scene_set.defect_pictures(train)}
    groups = {Path(row["file"]).stem: row["family"] for row in _rows(scene_set.LABELS / "pictures.csv")}
    groups |= {row["stem"]: row["group"] for row in _rows(train / "unlabelled/index.csv")}
    unseen = {path for path, picture in defects.items() if picture.held_out} - set(backgrounds(photos))
    unseen |= set(scene_set.plain_faces(train, "unlabelled/images", held_out=True))
    unseen_groups = {groups[path.stem] for path in unseen}

    graded = []
    for name, label in sorted(labels.items()):
        path, folder = photos / name, name.rpartition("/")[0].removesuffix("/images")
        source = defects[path].source if path in defects else _SOURCES.get(folder, folder)
        is_member = own[name]["view"] == "member" if name in own else None
        picture = Graded(path, name, label, is_member, source, groups.get(path.stem, name), "train")
        if path in unseen or not path.is_relative_to(train):
            picture = replace(picture, part="held_out")
        elif picture.group in unseen_groups or label == UNDAMAGED:
            picture = replace(picture, part="unused")
        graded.append(picture)
    return graded


def backgrounds(photos: Path) -> list[Path]:
    return [photos / f"train/defects/images/{number:04}.jpg" for number in _BACKGROUNDS]


def synthetic_members(photos: Path, folder: Path) -> list[Graded]:
    """Rendered into `folder`, unless they are there already."""
    graded, behind = [], backgrounds(photos)
    for number, label in enumerate(label for label, count in _RENDERED.items() for _ in range(count)):
        name = f"{SYNTHETIC}/{number:03}.png"
        if not (folder / name).exists():
            rng = np.random.default_rng(number)
            rgb = member_photograph(label, read_picture(behind[rng.integers(len(behind))]).rgb, rng)
            write_bytes(folder / name, cv2.imencode(".png", rgb[..., ::-1])[1].tobytes())
        graded.append(Graded(folder / name, name, label, True, SYNTHETIC, name, "train"))
    return graded


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))

"""The recipe of the shipped photograph model: python -m tools.classes PHOTOS models/photographs.model

It reads the pictures through the shipped detector, line model and scene model, so run it again when they change.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from crackvision import __version__
from crackvision.arrays import Pixels
from crackvision.classifier.catalogue import photograph_columns
from crackvision.classifier.classification import SOUND
from crackvision.classifier.features import is_blank
from crackvision.classifier.model import save_model
from crackvision.classifier.predictor import Domain, Predictor
from crackvision.detection.scene import FOREIGN
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.reporting.terminal import ProgressBar
from crackvision.resources import MODELS
from crackvision.schema.settings import Settings
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.extraction import Extract, extract_all
from crackvision.training.classifier.fit import ODDS
from crackvision.training.classifier.labels import LabelledPicture, LabelledSet
from crackvision.training.classifier.learners import Growth, exceedances, learn_appearance, learn_odds
from crackvision.training.scene.views import NO
from tools.photographs import LABELS, clutter_pictures, group_of
from tools.scene_pictures import CLUTTER, LabelledScene, labelled_scenes, plain_faces
from tools.synthetic_members import close_view, cracked_scene, member_photograph
from tools.tables import rows_of

CLASSES = (SOUND, "slight", "moderate", "severe")
SYNTHETIC = "synthetic"

_SOURCES = {"train/unlabelled": "surfaces", "train/painted_walls": "painted walls"} | {
    f"train/{folder}": "decks" for folder in ("deck_tiles", "dark_deck", "grooved_deck", "rough")
}
_RENDERED = {SOUND: 15, "slight": 40, "moderate": 55, "severe": 70}
_CLOSE_VIEWS = {"slight": 20, "moderate": 50}
_EAGER = Settings(kind="photo", sensitivity=0.9)
"""For sound pictures: the detector has learnt them, and would find fewer false cracks in them than in new ones."""

_TREES = 200
_FOLDS = 5
_REAL_AGAIN_EVERY = 4
_EXAMPLES = 128
_LEAST_COSINE = 0.32
"""Wider than `train` would set it: this model is to refuse only what is no structure."""


@dataclass(frozen=True)
class Graded:
    path: Path
    name: str  # from the folder of photographs
    label: str  # one of `CLASSES`
    is_member: bool | None  # whether it shows a whole member rather than a close-up; None if not labelled
    source: str
    group: str  # shared by copies, and by pictures of one wall
    part: Literal["train", "held_out", "unused"]


def _sound_scenes(train: Path) -> list[LabelledScene]:
    uncracked = set(clutter_pictures(train, "none"))
    return [scene for scene in labelled_scenes(train) if scene.path in uncracked and not scene.may_be_spalled]


def real_photographs(photos: Path) -> list[Graded]:
    """List the photographs that have a class. That in the data's own grades.csv stands before that in classes.csv.

    A picture is held out only if the scene model has not learnt from it either, and then no other of its group is used.
    """
    train = photos / "train"
    own = {row["file"]: row for row in rows_of(LABELS / "classes.csv")}
    labels = {scene.path.relative_to(photos).as_posix(): SOUND for scene in _sound_scenes(train)}
    labels |= {name: row["label"] for name, row in own.items()}
    labels |= {f"train/{row['file']}": row["label"] for row in rows_of(train / "grades.csv")}
    scenes = {scene.path: scene for scene in labelled_scenes(train)}
    unseen = {path for path, scene in scenes.items() if scene.held_out}
    for folder in ("unlabelled/images", "painted_walls/images"):
        unseen |= set(plain_faces(train, folder, held_out=True))

    def group(path: Path) -> str:
        return f"family {scenes[path].family}" if path in scenes else group_of(path)

    graded, unseen_groups = [], {group(path) for path in unseen}
    for name, label in sorted(labels.items()):
        path, folder = photos / name, name.rpartition("/")[0].removesuffix("/images")
        source = scenes[path].source if path in scenes else _SOURCES.get(folder, folder)
        is_member = own[name]["view"] == "member" if name in own else source == CLUTTER or None
        picture = Graded(path, name, SOUND if label == "none" else label, is_member, source, name, "held_out")
        if path.is_relative_to(train) and path not in unseen:
            picture = replace(picture, group=group(path), part="unused" if group(path) in unseen_groups else "train")
        graded.append(picture)
    return graded


def synthetic_photographs(photos: Path, folder: Path) -> list[Graded]:
    """Render members before the sound clutter, cracks on it, and close views, into `folder` unless they are there."""
    scenes = [scene for scene in _sound_scenes(photos / "train") if not scene.held_out]

    def member(label: str, scene: LabelledScene, rng: np.random.Generator) -> Pixels:
        return member_photograph(label, read_picture(scene.path).rgb, rng)

    def cracked(label: str, scene: LabelledScene, rng: np.random.Generator) -> Pixels:
        example = scene.example()
        return cracked_scene(label, example.rgb, example.labels[..., FOREIGN] == NO, rng)

    def close(label: str, scene: LabelledScene, rng: np.random.Generator) -> Pixels:
        return close_view(label, rng)

    labels = [label for label, count in _RENDERED.items() for _ in range(count)]
    plan = [(member, label, scenes[number % len(scenes)]) for number, label in enumerate(labels)]
    walls = [scene for scene in scenes if scene.face_fraction() > 0.5]
    plan += [(cracked, "moderate" if number % 3 == 0 else "slight", scene) for number, scene in enumerate(walls)]
    plan += [(close, label, scenes[0]) for label, count in _CLOSE_VIEWS.items() for _ in range(count)]
    graded = []
    for number, (render, label, scene) in enumerate(plan):
        name = f"{SYNTHETIC}/{number:03}.png"
        if not (folder / name).exists():
            rgb = render(label, scene, np.random.default_rng(number))
            write_bytes(folder / name, cv2.imencode(".png", rgb[..., ::-1])[1].tobytes())
        group = f"family {scene.family}" if render is cracked else name
        graded.append(Graded(folder / name, name, label, render is not close, SYNTHETIC, group, "train"))
    return graded


def extracts_of(pictures: Sequence[Graded], cache: Path, *, jobs: int | None = None) -> list[Extract]:
    """Measure the pictures' features, or recall them from the cache."""
    examples = [
        LabelledPicture(
            each.path, each.name, each.label, settings=_EAGER if (each.label, each.part) == (SOUND, "train") else None
        )
        for each in pictures
    ]
    found = LabelledSet(pictures[0].path.parent, examples, None, None, [])
    with ProgressBar() as progress:
        return extract_all(found, Settings(kind="photo"), cache, jobs=jobs, progress=progress)[0]


def dataset_of(pictures: Sequence[Graded], cache: Path, *, jobs: int | None = None) -> Dataset:
    """Return the pictures' features and classes, in the same order."""
    extracts = extracts_of(pictures, cache, jobs=jobs)
    return Dataset(
        classes=CLASSES,
        rows=np.array([extract.values for extract in extracts]),
        labels=np.array([CLASSES.index(picture.label) for picture in pictures]),
        groups=np.unique([picture.group for picture in pictures], return_inverse=True)[1],
        target_name=None,
        targets=np.full(len(pictures), np.nan),
        logarithmic=False,
        embeddings=np.array([extract.embedding for extract in extracts]),
    )


def fit_shipped(pictures: Sequence[Graded], data: Dataset) -> Predictor:
    """Fit linear scores of the embedding, and then trees on those scores and the measured features."""
    assert data.embeddings is not None
    # A crack that is a fiftieth of a close-up is merely open, and one that is a fiftieth of a beam has split it.
    is_member = [0.5 if picture.is_member is None else picture.is_member for picture in pictures]
    targets = np.column_stack([exceedances(data.labels, len(CLASSES)), is_member])
    appearance, scores = learn_appearance(data.embeddings, targets, data.folds(_FOLDS, 0), 0)

    # A picture in which nothing was found never reaches the trees.
    kept = ~is_blank(data.rows)
    measured, labels, scores = data.rows[kept], data.labels[kept], scores[kept]
    # Measured damage must count whatever the picture looks like. So each rendered picture, and some of the real ones
    # that show damage, are learnt again with the class scores of another of their kind.
    rng, is_rendered = np.random.default_rng(0), np.array([picture.source == SYNTHETIC for picture in pictures])[kept]
    is_damaged = labels != CLASSES.index(SOUND)
    kinds = np.flatnonzero(is_rendered & is_damaged), np.flatnonzero(~is_rendered & is_damaged)[::_REAL_AGAIN_EVERY]
    repeated, donors = np.concatenate(kinds), np.concatenate([rng.permutation(kind) for kind in kinds])
    rows = np.hstack([measured, scores])
    again = np.hstack([measured[repeated], scores[donors, :-1], scores[repeated, -1:]])
    growth = Growth(photograph_columns(rows.shape[1]), _TREES, 0)
    return Predictor(
        classes=CLASSES,
        domain=Domain(examples=rows[:: max(len(rows) // _EXAMPLES, 1)].round(5), limit=0, least_length=0),
        appearance=appearance.model_copy(update={"least_cosine": _LEAST_COSINE}),
        odds=learn_odds(np.vstack([rows, again]), np.r_[labels, labels[repeated]], len(CLASSES), growth),
    )


def training_pictures(photos: Path, cache: Path) -> list[Graded]:
    """List what the model learns from. The group `bars` is large and uniform, so half of its families do."""
    real = [picture for picture in real_photographs(photos) if picture.part == "train"]
    bars = {picture.group: picture for picture in real if picture.source == "bars"}
    others = [picture for picture in real if picture.source != "bars"]
    return [*others, *list(bars.values())[::2], *synthetic_photographs(photos, cache)]


def train(photos: Path, output: Path, cache: Path, jobs: int | None) -> None:
    """Write the photograph model to `output`."""
    pictures = training_pictures(photos, cache)
    data = dataset_of(pictures, cache, jobs=jobs)
    card = {
        "about": (MODELS / "photographs.md").read_text(encoding="utf-8").strip(),
        "made_by": f"crackvision {__version__}",
        "training_set": {
            "classes": CLASSES,
            "class_counts": np.bincount(data.labels).tolist(),
            "pictures": len(pictures),
            "synthetic": sum(picture.source == SYNTHETIC for picture in pictures),
        },
        "method": {"learner": ODDS},
    }
    save_model(output, fit_shipped(pictures, data), card)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for argument in ("photos", "output"):
        parser.add_argument(argument, type=Path)
    parser.add_argument("--cache", type=Path, default=Path("results/features"), help="For pictures and features.")
    parser.add_argument("--jobs", type=int, help="Processes to use; by default one a core.")
    train(**vars(parser.parse_args()))

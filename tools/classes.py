"""The recipe of models/photographs.model: python -m crackvision.training.classifier.shipped PHOTOS -o FILE"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import click
import cv2
import numpy as np

from crackvision import __version__
from crackvision.classifier.catalogue import photograph_columns
from crackvision.classifier.features import is_blank
from crackvision.classifier.model import save_model
from crackvision.classifier.predictor import Domain, Predictor
from crackvision.files import write_bytes
from crackvision.imaging import read_picture
from crackvision.reporting.terminal import ProgressBar
from crackvision.resources import MODELS
from crackvision.schema.settings import Settings
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.extraction import Extract, extract_all
from crackvision.training.classifier.fit import ODDS
from crackvision.training.classifier.labels import Example, LabelledSet
from crackvision.training.classifier.learners import Growth, exceedances, learn_appearance, learn_odds
from tools import scene_pictures as scene_set
from tools.synthetic_members import member_photograph
from tools.tables import rows_of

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

_TREES = 150
_FOLDS = 5
_REAL_AGAIN_EVERY = 4
_EXAMPLES = 128
_LEAST_COSINE = 0.32
"""Wider than `train` would set it: this model is to refuse only what is no structure."""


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
    own = {row["file"]: row for row in rows_of(LABELS)}
    labels = {name: row["label"] for name, row in own.items()}
    labels |= {f"train/{row['file']}": row["label"] for row in rows_of(train / "grades.csv")}
    defects = {picture.path: picture for picture in scene_set.defect_pictures(train)}
    groups = {Path(row["file"]).stem: row["family"] for row in rows_of(scene_set.LABELS / "pictures.csv")}
    groups |= {row["stem"]: row["group"] for row in rows_of(train / "unlabelled/index.csv")}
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


def extracts_of(
    pictures: Sequence[Graded], cache: Path, *, scene_model: Path | None = None, jobs: int | None = None
) -> list[Extract]:
    examples = [Example(picture.path, picture.name, picture.label) for picture in pictures]
    found = LabelledSet(pictures[0].path.parent, examples, None, None, [])
    settings = Settings(kind="photo", scene_model=str(scene_model) if scene_model else None)
    with ProgressBar() as progress:
        return extract_all(found, settings, cache, jobs=jobs, progress=progress)[0]


def dataset_of(pictures: Sequence[Graded], cache: Path, *, jobs: int | None = None) -> Dataset:
    """Of pictures with one of `CLASSES`, in the same order."""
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
    """Pictures in which nothing was found are left out, so that an undamaged face gets no label."""
    kept = np.flatnonzero(~is_blank(data.rows))
    data, pictures = data.subset(kept), [pictures[index] for index in kept.tolist()]
    assert data.embeddings is not None
    # A crack that is a fiftieth of a close-up is merely open, and one that is a fiftieth of a beam has split it.
    is_member = [0.5 if picture.is_member is None else picture.is_member for picture in pictures]
    targets = np.column_stack([exceedances(data.labels, len(CLASSES)), is_member])
    appearance, scores = learn_appearance(data.embeddings, targets, data.folds(_FOLDS, 0), 0)

    # Measured damage must count whatever the picture looks like. So each rendered member, which looks like no real one,
    # and some of the real pictures are learnt again with the class scores of another of their kind.
    rng, is_rendered = np.random.default_rng(0), np.array([picture.source == SYNTHETIC for picture in pictures])
    kinds = np.flatnonzero(is_rendered), np.flatnonzero(~is_rendered)[::_REAL_AGAIN_EVERY]
    repeated, donors = np.concatenate(kinds), np.concatenate([rng.permutation(kind) for kind in kinds])
    rows = np.hstack([data.rows, scores])
    again = np.hstack([data.rows[repeated], scores[donors, :-1], scores[repeated, -1:]])
    growth = Growth(photograph_columns(rows.shape[1]), _TREES, 0)
    return Predictor(
        classes=CLASSES,
        domain=Domain(examples=rows[:: max(len(rows) // _EXAMPLES, 1)].round(5), limit=0, least_length=0),
        appearance=appearance.model_copy(update={"least_cosine": _LEAST_COSINE}),
        odds=learn_odds(np.vstack([rows, again]), np.r_[data.labels, data.labels[repeated]], len(CLASSES), growth),
    )


def training_pictures(photos: Path, cache: Path) -> list[Graded]:
    real = [picture for picture in real_photographs(photos) if picture.part == "train"]
    return real + synthetic_members(photos, cache)


@click.command()
@click.argument("photos", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), help="The model file to write.")
@click.option("--cache", default="results/features", type=click.Path(path_type=Path), help="For pictures and features.")
@click.option("--jobs", type=click.IntRange(1), help="Processes to use.  [default: one a core]")
def main(photos: Path, output: Path, cache: Path, jobs: int | None) -> None:
    """Train the shipped photograph model."""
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
    main()

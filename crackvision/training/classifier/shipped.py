"""The recipe of models/photographs.model: python -m crackvision.training.classifier.shipped PHOTOS -o FILE"""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from crackvision import __version__
from crackvision.classifier.catalogue import photograph_columns
from crackvision.classifier.features import is_blank
from crackvision.classifier.model import save_model
from crackvision.classifier.predictor import Domain, Predictor
from crackvision.reporting.terminal import ProgressBar
from crackvision.resources import MODELS
from crackvision.schema.settings import Settings
from crackvision.training.classifier.appearance import learn_appearance
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.extraction import extract_all
from crackvision.training.classifier.fit import ODDS
from crackvision.training.classifier.labels import Example, LabelledSet
from crackvision.training.classifier.learners import Growth, exceedances, learn_odds
from crackvision.training.classifier.shipped_set import CLASSES, SYNTHETIC, Graded, real_photographs, synthetic_members

_TREES = 150
_FOLDS = 5
_EXAMPLES = 128
_LEAST_COSINE = 0.32
"""Wider than `train` would set it: this model is to refuse only what is no structure."""


def dataset_of(pictures: Sequence[Graded], cache: Path, *, jobs: int | None = None) -> Dataset:
    """Of pictures with one of `CLASSES`, in the same order."""
    examples = [Example(picture.path, picture.name, picture.label) for picture in pictures]
    found = LabelledSet(pictures[0].path.parent, examples, None, None, [])
    with ProgressBar() as progress:
        extracts, _ = extract_all(found, Settings(kind="photo"), cache, jobs=jobs, progress=progress)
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
    data, pictures = data.subset(kept), [pictures[index] for index in kept]
    assert data.embeddings is not None
    # A crack that is a fiftieth of a close-up is merely open, and one that is a fiftieth of a beam has split it.
    is_member = [0.5 if picture.is_member is None else picture.is_member for picture in pictures]
    targets = np.column_stack([exceedances(data.labels, len(CLASSES)), is_member])
    appearance, scores = learn_appearance(data.embeddings, targets, data.folds(_FOLDS, 0), 0)

    # A real member does not look like a rendered one, so each of those is learnt again with another's class scores.
    rendered = np.flatnonzero([picture.source == SYNTHETIC for picture in pictures])
    donors = np.random.default_rng(0).permutation(rendered)
    rows = np.hstack([data.rows, scores])
    again = np.hstack([data.rows[rendered], scores[donors, :-1], scores[rendered, -1:]])
    growth = Growth(photograph_columns(rows.shape[1]), _TREES, 0)
    return Predictor(
        classes=CLASSES,
        domain=Domain(examples=rows[:: max(len(rows) // _EXAMPLES, 1)].round(5), limit=0, least_length=0),
        appearance=appearance.model_copy(update={"least_cosine": _LEAST_COSINE}),
        odds=learn_odds(np.vstack([rows, again]), np.r_[data.labels, data.labels[rendered]], len(CLASSES), growth),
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

"""Score the damage class of photographs: python -m benchmarks.classes [--cache DIR]

First the shipped models, on pictures that the class and scene models were not trained on. Then the class model is
fitted again without each source in turn.
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from crackvision.classifier.classification import SOUND, Classification, Features, by_domain
from crackvision.classifier.model import PHOTOGRAPHS, WALLS, DamageModel, load_model
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.fit import fit
from tools import classes as shipped
from tools.classes import CLASSES, SYNTHETIC, Graded

PHOTOS = Path(__file__).resolve().parents[2] / "shared" / "data" / "photos"
HEADING = "| Pictures | Count | Given a class | Right | Slight and severe confused | Too mild | By the wall model |"


class Answer(NamedTuple):
    picture: Graded
    found: Classification

    @property
    def error(self) -> int | None:
        """Return the error in classes, negative if too mild; None without a class."""
        if self.found.label is None or not self.found.in_domain:
            return None
        return CLASSES.index(self.found.label) - CLASSES.index(self.picture.label)


def answers(pictures: Sequence[Graded], model: DamageModel, cache: Path) -> list[Answer]:
    extracts = shipped.extracts_of(pictures, cache, jobs=1)
    features = [Features(np.array(each.values), np.array(each.embedding)) for each in extracts]
    return [Answer(picture, by_domain(each, model)) for picture, each in zip(pictures, features, strict=True)]


def row(name: str, each: Sequence[Answer]) -> str:
    """A picture without a class counts as not right."""
    errors = [answer.error for answer in each if answer.error is not None]
    counts = (
        len(errors),
        errors.count(0),
        sum(abs(error) > 1 for error in errors),
        sum(error < 0 for error in errors),
        sum(answer.found.model == WALLS.stem for answer in each),
    )
    return f"| {name} | {len(each)} | {' | '.join(f'{count} ({count / len(each):.0%})' for count in counts)} |"


def table(damaged: Sequence[Answer]) -> None:
    groups = defaultdict(list)
    for answer in damaged:
        groups[answer.picture.source].append(answer)
    groups["Whole members"] = [answer for answer in damaged if answer.picture.is_member]
    print(HEADING, *(row(name, each) for name, each in groups.items()), row("All", damaged), sep="\n", flush=True)


def a_hundred(data: Dataset, held_out: Sequence[Graded], cache: Path) -> None:
    """Print what `train` makes of a hundred photographs of damage."""
    unseen = shipped.dataset_of(held_out, cache, jobs=1)
    print(f"Always guessing: {np.bincount(unseen.labels).max() / len(held_out):.0%} right")
    for seed in range(3):
        own = data.subset(np.random.default_rng(seed).choice(len(data.rows), 100, replace=False))
        predictor = fit(replace(own, classes=CLASSES[1:], labels=own.labels - 1)).predictor
        labels = predictor.probabilities(predictor.inputs(unseen.rows, unseen.embeddings)).argmax(axis=1) + 1
        print(f"A hundred photographs, draw {seed}: {np.mean(labels == unseen.labels):.0%} right")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cache", type=Path, default=Path("results/features"))
    arguments = parser.parse_args()
    cache, model = arguments.cache, load_model(PHOTOGRAPHS)

    held_out = [picture for picture in shipped.real_photographs(PHOTOS) if picture.part == "held_out"]
    damaged = [picture for picture in held_out if picture.label != SOUND]
    table(answers(damaged, model, cache))
    sound = answers([picture for picture in held_out if picture.label == SOUND], model, cache)
    print(f"Of {len(sound)} sound faces, given a class:", [each.picture.name for each in sound if each.found.label])

    pictures = shipped.training_pictures(PHOTOS, cache)
    data, unseen = shipped.dataset_of(pictures, cache, jobs=1), []
    is_real_damage = [picture.source != SYNTHETIC and picture.label != SOUND for picture in pictures]
    a_hundred(data.subset(np.flatnonzero(is_real_damage)), damaged, cache)
    for source in sorted({picture.source for picture in pictures} & {picture.source for picture in damaged}):
        kept = np.flatnonzero([picture.source != source for picture in pictures])
        without = replace(model, predictor=shipped.fit_shipped([pictures[at] for at in kept], data.subset(kept)))
        own = [picture for picture in damaged if picture.source == source]
        unseen += answers(own, without, cache)
    print("With each source held out in turn:")
    table(unseen)


if __name__ == "__main__":
    main()

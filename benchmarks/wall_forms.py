"""How often a wall keeps its class in another form.

    python -m benchmarks.wall_forms ../shared/data [--only photographed]

The shipped model has seen every drawing, so each is also given to the model of the fold that held its wall out.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

from benchmarks._redrawn import doubled, mirrored, photographed, thicker
from crackvision.classifier import load_model
from crackvision.classifier.features import describe
from crackvision.imaging import read_picture
from crackvision.pipeline import crack_map
from crackvision.training.classifier.outcome import TrainingOutcome
from crackvision.training.classifier.recipe import ClassifierRecipe, train

FORMS = {form.__name__: form for form in (mirrored, doubled, thicker, photographed)}


def score_form(name: str, outcome: TrainingOutcome) -> None:
    rows = []
    for seed, example in enumerate(outcome.found.examples):
        grey = cv2.cvtColor(read_picture(example.path).rgb, cv2.COLOR_RGB2GRAY)
        rows.append(describe(crack_map(FORMS[name](grey, np.random.default_rng(seed)))).values)
    changed, data, shipped = np.array(rows), outcome.assembly.data, load_model().predictor
    held_out, inside = np.empty(len(rows), int), np.empty(len(rows), bool)
    for (_, held), fitted in zip(outcome.held.folds, outcome.held.fits, strict=True):
        held_out[held] = fitted.predictor.probabilities(changed[held]).argmax(axis=1)
        inside[held] = [fitted.predictor.domain.reason(row) is None for row in changed[held]]
    kept = shipped.probabilities(changed).argmax(axis=1) == shipped.probabilities(data.rows).argmax(axis=1)
    print(
        f"{name}: class kept {kept.mean():.1%} by the shipped model. With the wall held out: kept "
        f"{np.mean(held_out == outcome.held.predicted):.1%}, right {np.mean(held_out == data.labels):.1%}, "
        f"pattern outside the domain {1 - inside.mean():.1%}.",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(FORMS), default=list(FORMS))
    parser.add_argument("--cache", type=Path, help="a folder to keep the drawings' features in")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        labels, model = arguments.data / "walls/labels.csv", Path(scratch, "walls.model")
        outcome = train(ClassifierRecipe(labels, model, cache=arguments.cache, jobs=arguments.jobs))
    for name in arguments.only:
        score_form(name, outcome)


if __name__ == "__main__":
    main()

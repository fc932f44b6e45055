"""Score the wall model's recipe on held-out walls and test programmes, beside the four published predictors.

    python -m benchmarks.walls ../shared/data [--seeds 5]

Each row is `crackvision train`, whose validation is nested. A seed decides the folds and the trees.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from crackvision.training.classifier.recipe import ClassifierRecipe, train

HELD_OUT = {"group": "walls", "programme": "programmes"}


def scores_of(recipe: ClassifierRecipe) -> dict[str, float]:
    scores = train(recipe).scores
    return {
        "Accuracy, %": 100 * scores["accuracy"],
        "Slight and severe confused, %": 100 * scores["far_confusion"],
        "R² of log drift": scores["target"]["r_squared"],
        "90 % interval covers, %": 100 * scores["target"]["interval_coverage"],
        "Outside the domain, %": 100 * scores["outside_domain"],
    }


def cell(name: str, values: list[float]) -> str:
    first, low, high = (f"{value:.{1 if '%' in name else 2}f}" for value in (values[0], min(values), max(values)))
    return (
        first if len(values) == 1 else f"{first} (mean {np.mean(values):.{1 if '%' in name else 2}f}, {low} to {high})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=1, help="how many to try with all features, from seed 0")
    parser.add_argument("--cache", type=Path, help="a folder to keep the features in")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        common = {
            "labels": arguments.data / "walls/labels.csv",
            "output": Path(scratch, "walls.model"),
            "cache": arguments.cache,
            "jobs": arguments.jobs,
        }
        for features, seeds in (("all", arguments.seeds), ("spectrum", 1)):
            for group, name in HELD_OUT.items():
                runs = [
                    scores_of(ClassifierRecipe(**common, features=features, group=group, seed=seed))
                    for seed in range(seeds)
                ]
                print(f"Features: {features}. Whole {name} held out.")
                for score in runs[0]:
                    print(f"  {score:32}{cell(score, [run[score] for run in runs])}", flush=True)


if __name__ == "__main__":
    main()

"""What a training run found, as JSON, as a card and in sentences."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from crackvision import __version__
from crackvision.training.classifier.assembly import Assembly
from crackvision.training.classifier.extraction import Extract
from crackvision.training.classifier.fit import Fit
from crackvision.training.classifier.labels import LabelledSet
from crackvision.training.classifier.validation import HeldOut

SUMMARY_VERSION = 1

_NO_GROUPS = (
    "No groups were given, so pictures of one specimen may be both learnt from and tested on, and the scores may be "
    "far too good. Add a 'group' column that names each picture's specimen, or file pictures as CLASS/SPECIMEN/."
)
_NO_SKILL = "The model is not clearly better than always guessing the commonest class. Do not rely on it."
_FEW_GROUPS = 10
_FEW = (
    f"The set has fewer than {_FEW_GROUPS} independent specimens, so the scores, the probabilities and the intervals "
    "are rough. Add pictures of other specimens."
)


@dataclass(frozen=True)
class Outcome:
    found: LabelledSet
    extracts: list[Extract]
    cached: int  # how many of them came from the cache
    assembly: Assembly
    held: HeldOut
    scores: dict[str, Any]
    fit: Fit
    method: dict[str, Any]
    about: str

    @property
    def warnings(self) -> list[str]:
        no_skill = self.scores["accuracy_interval"][0] <= self.scores["baseline_accuracy"]
        ungrouped = self.found.grouped_by is None
        few = len(set(self.assembly.data.groups)) < _FEW_GROUPS
        own = [text for text, applies in ((_NO_SKILL, no_skill), (_NO_GROUPS, ungrouped), (_FEW, few)) if applies]
        return [*own, *self.assembly.warnings, *self.found.warnings]

    @property
    def importance(self) -> dict[str, float]:
        """The themes that the model uses, the most important first."""
        ranked = sorted(self.held.importance.items(), key=lambda pair: -pair[1])
        return {theme: value for theme, value in ranked if abs(value) > 1e-9}


def _training_set(outcome: Outcome) -> dict[str, Any]:
    data = outcome.assembly.data
    return {
        "classes": list(data.classes),
        "class_counts": np.bincount(data.labels).tolist(),
        "pictures": len(data.rows),
        "groups": len(set(data.groups)),
        "grouped_by": outcome.found.grouped_by,
        "photographs": data.embeddings is not None,
    }


def card_of(outcome: Outcome) -> dict[str, Any]:
    """It names no file, place or time, so that the same pictures and seed give the same bytes."""
    return {
        "about": outcome.about,
        "made_by": f"crackvision {__version__}",
        "training_set": _training_set(outcome),
        "method": outcome.method | {"learner": outcome.fit.learner},
        "validation": _rounded(outcome.scores),
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    return round(value, 4) if isinstance(value, float) else value


def summary_of(outcome: Outcome) -> dict[str, Any]:
    return {
        "schema_version": SUMMARY_VERSION,
        **outcome.scores,
        **_training_set(outcome),
        "features": outcome.method["features"],
        "learner": outcome.fit.learner,
        "importance": outcome.importance,
        "duplicates": [
            {
                "files": [example.name for example in duplicate.examples],
                "across_groups": duplicate.across_groups,
                "across_labels": duplicate.across_labels,
            }
            for duplicate in outcome.assembly.duplicates
        ],
        "cached_pictures": outcome.cached,
        "warnings": outcome.warnings,
    }


def percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %"


def sentences(outcome: Outcome) -> list[str]:
    """The finding, then its details."""
    scores, data = outcome.scores, outcome.assembly.data
    low, high = scores["accuracy_interval"]
    unseen = "groups" if outcome.found.grouped_by else "pictures"
    order = ", ".join(f"{name} ({count})" for name, count in zip(data.classes, np.bincount(data.labels), strict=True))
    lines = [
        f"{percent(scores['accuracy'])} right on held-out {unseen} (90 % interval {100 * low:.0f} to {percent(high)}); "
        f"always guessing the commonest class gets {percent(scores['baseline_accuracy'])}.",
        f"Classes, ordered {outcome.assembly.class_order}: {order}.",
    ]
    if outcome.found.grouped_by:
        lines.append(f"{len(data.rows)} pictures in {len(set(data.groups))} groups, by {outcome.found.grouped_by!r}.")
    if target := scores["target"]:
        lines.append(
            f"{target['name']}: R² {target['r_squared']:.2f}{' of its logarithm' * target['logarithmic']}; "
            f"the 90 % interval held {percent(target['interval_coverage'])} of the true values."
        )
    return lines

"""What a training run found, as JSON, as a card and in sentences."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from crackvision import __version__
from crackvision.classifier.card import CardScores
from crackvision.messages import Message, texts
from crackvision.training.classifier.assembly import Assembly
from crackvision.training.classifier.classes import SEVERITY_WORDS
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.extraction import Extract
from crackvision.training.classifier.fit import Fit
from crackvision.training.classifier.labels import LabelledSet
from crackvision.training.classifier.validation import HeldOut

SUMMARY_VERSION = 1


@dataclass(frozen=True)
class TrainingOutcome:
    found: LabelledSet
    extracts: list[Extract]
    cached: int  # how many of them came from the cache
    assembly: Assembly
    held: HeldOut
    scores: dict[str, Any]
    fit: Fit
    method: dict[str, Any]
    about: str
    severities: dict[str, int]  # of the classes for which the user stated one

    @property
    def scored(self) -> Dataset:
        """Return the pictures that `held` answers for."""
        return self.assembly.data.subset(self.held.rows)

    @property
    def card_scores(self) -> CardScores:
        return CardScores.model_validate(self.scores | _training_set(self))

    @property
    def messages(self) -> list[Message]:
        return [*self.card_scores.messages(), *self.assembly.messages, *self.found.messages]

    @property
    def warnings(self) -> list[str]:
        return texts(self.messages)

    @property
    def importance(self) -> dict[str, float]:
        """Return the themes that the model uses, the most important first."""
        ranked = sorted(self.held.importance.items(), key=lambda pair: -pair[1])
        return {theme: value for theme, value in ranked if abs(value) > 1e-9}


def _training_set(outcome: TrainingOutcome) -> dict[str, Any]:
    data = outcome.assembly.data.subset(outcome.assembly.learnt)
    return {
        "classes": list(data.classes),
        "class_counts": np.bincount(data.labels, minlength=len(data.classes)).tolist(),
        "pictures": len(data.rows),
        "groups": len(set(data.groups)),
        "grouped_by": outcome.found.grouped_by,
        "photographs": data.embeddings is not None,
        "test_pictures": len(outcome.assembly.test),
    }


def card_of(outcome: TrainingOutcome) -> dict[str, Any]:
    """Return the model's card. It names no file, place or time, so the same pictures and seed give the same bytes."""
    return {
        "about": outcome.about,
        "made_by": f"crackvision {__version__}",
        "training_set": _training_set(outcome),
        "method": outcome.method | {"learner": outcome.fit.learner},
        "validation": _rounded(outcome.scores),
        "severities": outcome.severities,
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    return round(value, 4) if isinstance(value, float) else value


def summary_of(outcome: TrainingOutcome) -> dict[str, Any]:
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
        "severities": outcome.severities,
        "cached_pictures": outcome.cached,
        "warnings": outcome.warnings,
    }


def sentences(outcome: TrainingOutcome) -> list[str]:
    """Return the finding, and then its details."""
    finding, *details = outcome.card_scores.sentences()
    learnt = _training_set(outcome)
    order = ", ".join(
        f"{name} ({count})" for name, count in zip(learnt["classes"], learnt["class_counts"], strict=True)
    )
    lines = [finding, f"Classes, ordered {outcome.assembly.class_order}: {order}.", *details]
    if stated := [f"{name} as {SEVERITY_WORDS[level]}" for name, level in outcome.severities.items()]:
        lines.append(f"Counted as a severity: {', '.join(stated)}.")
    return lines

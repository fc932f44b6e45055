"""Labelled pictures as rows of features, and folds that hold out whole groups."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from crackvision.arrays import Floats, Indices
from crackvision.classifier.predictor import Rows

Fold = tuple[Indices, Indices]
"""The rows to learn from, and the rows held out."""


@dataclass(frozen=True)
class Dataset:
    classes: tuple[str, ...]
    rows: Rows
    labels: Indices  # positions in `classes`
    groups: Indices
    target_name: str | None
    targets: Floats  # NaN where unknown
    logarithmic: bool  # whether the target is fitted and scored as a logarithm
    embeddings: Rows | None = None  # of the scenes, if the pictures are photographs

    def subset(self, chosen: Indices) -> Self:
        return replace(
            self,
            rows=self.rows[chosen],
            labels=self.labels[chosen],
            groups=self.groups[chosen],
            targets=self.targets[chosen],
            embeddings=self.embeddings_of(chosen),
        )

    def embeddings_of(self, chosen: Indices | int) -> Rows | None:
        return None if self.embeddings is None else self.embeddings[chosen]

    def scaled(self, targets: Floats) -> Floats:
        return np.log(targets) if self.logarithmic else targets

    def class_limits(self) -> Floats | None:
        """Return the scaled targets at which the class changes, if the classes are bands of the target."""
        values = self.scaled(self.targets)
        bands = [values[(self.labels == label) & np.isfinite(values)] for label in range(len(self.classes))]
        if not all(band.size for band in bands):
            return None
        for sign in (1, -1):
            gaps = np.array([[max(sign * lower), min(sign * upper)] for lower, upper in pairwise(bands)])
            if np.all(gaps[:, 0] <= gaps[:, 1]):
                return sign * gaps.mean(axis=1)
        return None

    def folds(self, count: int, seed: int) -> list[Fold]:
        """Groups are dealt out in turn, in order of their mean class, so that each fold sees the whole scale."""
        _, group = np.unique(self.groups, return_inverse=True)
        sizes = np.bincount(group)
        order = np.lexsort((np.random.default_rng(seed).random(len(sizes)), np.bincount(group, self.labels) / sizes))
        count = min(count, len(sizes))
        rng = np.random.default_rng(seed)
        deal = np.concatenate([rng.permutation(count) for _ in range(0, len(sizes), count)])
        fold = deal[np.argsort(order)][group]
        return [(np.flatnonzero(fold != held), np.flatnonzero(fold == held)) for held in range(count)]

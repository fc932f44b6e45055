"""What a model has learnt, as plain arrays: bagged trees, a numeric estimate and the domain of its training set."""

from functools import cached_property, partial
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, model_validator

from crackvision.arrays import Floats
from crackvision.classifier.catalogue import MEASURED, NAMES, compressed
from crackvision.messages import Message
from crackvision.messages.damage import LittleCracking, UnfamiliarPattern, UnfamiliarPhotograph

_LARGEST = 1e15


class Stored(BaseModel):
    """A part of a model file. An alias is a field's key in the file, where that differs from its name."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True)


def _array(value: Any, *, dtype: type, dimensions: int) -> NDArray[Any]:
    array = np.asarray(value)
    if array.dtype.kind not in ("i" if dtype is np.int64 else "if") or array.ndim != dimensions or array.size == 0:
        raise ValueError(f"expected a {dimensions}-dimensional array of numbers")
    if not (np.abs(array) < _LARGEST).all():
        raise ValueError("holds a number that is not finite or is far too large")
    return array.astype(dtype)


_AS_LIST = PlainSerializer(np.ndarray.tolist, return_type=list)

Integers = Annotated[NDArray[np.int64], PlainValidator(partial(_array, dtype=np.int64, dimensions=1)), _AS_LIST]
Vector = Annotated[Floats, PlainValidator(partial(_array, dtype=np.float64, dimensions=1)), _AS_LIST]
Matrix = Annotated[Floats, PlainValidator(partial(_array, dtype=np.float64, dimensions=2)), _AS_LIST]


LEAF = -1
MOST_TREES = 2000
DEEPEST = 64


class Forest(Stored):
    """The nodes of all trees in one table. A split sends `value <= threshold` to the next row, others to `right`."""

    roots: Integers
    feature: Integers  # LEAF at a leaf
    threshold: Vector
    right: Integers
    output: Matrix

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        count = len(self.feature)
        if not count == len(self.threshold) == len(self.right) == len(self.output):
            raise ValueError("the trees' arrays differ in length")
        if len(self.roots) > MOST_TREES or self.roots.min() < 0 or self.roots.max() >= count:
            raise ValueError("the trees' roots are out of range")
        splits = np.flatnonzero(self.feature != LEAF)
        if self.feature.min() < LEAF or np.any((self.right[splits] <= splits + 1) | (self.right[splits] >= count)):
            raise ValueError("a split leads nowhere")
        nodes = self.roots
        for _ in range(DEEPEST + 1):
            nodes = nodes[self.feature[nodes] != LEAF]
            nodes = np.union1d(nodes + 1, self.right[nodes])
        if nodes.size:
            raise ValueError(f"a tree is more than {DEEPEST} levels deep")
        return self

    def predict(self, rows: Floats) -> Floats:
        """Return the mean output of the trees for each row."""
        values = rows.astype(np.float32)  # as scikit-learn compares them
        nodes = np.tile(self.roots, len(rows))
        moving = np.arange(nodes.size)
        while (moving := moving[self.feature[nodes[moving]] != LEAF]).size:
            at = nodes[moving]
            goes_left = values[moving // len(self.roots), self.feature[at]] <= self.threshold[at]
            nodes[moving] = np.where(goes_left, at + 1, self.right[at])
        return self.output[nodes].reshape(len(rows), len(self.roots), -1).mean(axis=1)


NEIGHBOURS = 3
LEAST_SPREAD = 0.03
"""A feature that hardly varied in training is measured against this, so that a trifling change is not an outlier."""


class Domain(Stored):
    """The training pictures' features, and how far from them a new picture may lie."""

    examples: Matrix
    limit: Annotated[float, Field(ge=0)]
    least_length: float

    @cached_property
    def _known(self) -> tuple[Floats, Floats]:
        known = compressed(self.examples)
        return known, np.maximum(known.std(axis=0), LEAST_SPREAD)

    def offsets(self, row: Floats) -> Floats:
        """Return the row's differences from its nearest training pictures, in standard deviations of each feature."""
        known, spread = self._known
        differences = (compressed(row) - known) / spread
        return differences[np.argsort(np.sum(differences**2, axis=1))[:NEIGHBOURS]]

    def distance(self, row: Floats) -> float:
        return float(np.sqrt(np.mean(self.offsets(row) ** 2)))

    def reason(self, row: Floats) -> Message | None:
        """Say why a picture lies outside the domain, or return None if it lies inside."""
        if row[NAMES.index("length")] < self.least_length:
            return LittleCracking()
        if self.distance(row) <= self.limit:
            return None
        offsets = self.offsets(row).mean(axis=0)
        worst = int(np.argmax(abs(offsets)))
        return UnfamiliarPattern(MEASURED[worst].description, is_higher=bool(offsets[worst] > 0))


Rows = Floats
"""One row of feature values a picture, in the order of `catalogue.features_of`."""


def unit_length(embeddings: Rows) -> Rows:
    return embeddings / np.maximum(np.linalg.norm(embeddings, axis=-1, keepdims=True), 1e-12)


class Appearance(Stored):
    """What a model of photographs takes from the scene's embedding: a few linear scores, and its domain."""

    weights: Matrix  # a column for each score
    offsets: Vector
    prototypes: Matrix  # of the training pictures' embeddings, at unit length
    least_cosine: float  # with the nearest prototype

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if self.weights.shape != (self.prototypes.shape[1], len(self.offsets)):
            raise ValueError("its arrays differ in length")
        return self

    def scores(self, embeddings: Rows) -> Rows:
        return embeddings @ self.weights + self.offsets

    def reason(self, embedding: Floats | None) -> Message | None:
        """Say why a picture lies outside the domain, or return None if it lies inside."""
        is_familiar = embedding is not None and (self.prototypes @ unit_length(embedding)).max() >= self.least_cosine
        return None if is_familiar else UnfamiliarPhotograph()


_LEAST_PROBABILITY = 0.002


class KernelResidual(Stored):
    """A support vector regression of what the trend missed. It fades with distance from the training pictures."""

    scales: Vector  # one for each feature; distance is measured after multiplying by them
    support_vectors: Matrix = Field(alias="points")  # already multiplied
    dual_coef: Vector = Field(alias="amounts")
    intercept: float = Field(alias="bias")

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if self.support_vectors.shape != (len(self.dual_coef), len(self.scales)):
            raise ValueError("its arrays differ in length")
        return self

    def predict(self, scaled: Rows) -> Floats:
        return laplacian_kernel(scaled * self.scales, self.support_vectors) @ self.dual_coef + self.intercept


def laplacian_kernel(first: Rows, second: Rows) -> Floats:
    """Return the Laplacian kernel of each row of `first` with each of `second`."""
    squares = np.sum(first**2, axis=1)[:, None] + np.sum(second**2, axis=1) - 2 * first @ second.T
    return np.exp(-np.sqrt(np.maximum(squares, 0)))


class Score(Stored):
    """A linear trend plus bagged trees plus a correction. It follows the numeric target, or else the class."""

    weights: Vector
    intercept: float
    trees: Forest
    residual: KernelResidual | None = Field(None, alias="likeness")

    def predict(self, rows: Rows) -> Floats:
        scaled = compressed(rows)
        score = scaled @ self.weights + self.intercept + self.trees.predict(scaled)[:, 0]
        return score if self.residual is None else score + self.residual.predict(scaled)

    def fits(self, width: int) -> bool:
        widths = {len(self.weights), len(self.residual.scales) if self.residual else width}
        return widths == {width} and _fits(self.trees, width, 1)


class OrdinalLink(Stored):
    """From the score to ordered classes. Class k ends where slope * score = cuts[k]."""

    slope: float
    cuts: Vector

    def probabilities(self, scores: Floats) -> Floats:
        return ordered_probabilities(self.slope * scores, self.cuts)


def ordered_probabilities(positions: Floats, cuts: Floats) -> Floats:
    """Return the probability of lying between each two cuts, if errors follow Student's t with two degrees of freedom.

    Its heavy tails allow for the odd member whose cracks say little about its damage.
    """
    past = positions[:, None] - np.sort(cuts)
    return -np.diff(0.5 + past / (2 * np.sqrt(2 + past**2)), axis=1, prepend=1, append=0)


class Target(Stored):
    name: str
    logarithmic: bool  # whether the score is the target's logarithm
    margin: Annotated[float, Field(ge=0)]  # of the 90 % interval, in units of the score
    floor: float | None = None  # 0 for a quantity that is never negative

    def estimates(self, scores: Floats) -> Floats:
        """Return three columns: the estimate, and the low and high ends of its interval."""
        values = scores[:, None] + self.margin * np.array([0, -1, 1])
        return np.exp(np.clip(values, -50, 50)) if self.logarithmic else np.clip(values, self.floor, None)


class Predictor(Stored):
    """Classes come from `link` applied to `score`, from the `votes` of classification trees, or from `odds`."""

    classes: Annotated[tuple[str, ...], Field(min_length=2)]
    domain: Domain
    score: Score | None = None
    link: OrdinalLink | None = None
    votes: Forest | None = None
    target: Target | None = None
    appearance: Appearance | None = None  # this and `odds` only in a model of photographs
    odds: Forest | None = None  # the log odds of each class but the first against the one before it

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        count = len(self.classes)
        width = len(MEASURED) + len(self.appearance.offsets) if self.appearance else len(NAMES)
        agreements = (
            len(set(self.classes)) == count,
            self.domain.examples.shape[1] == width,
            sum(part is not None for part in (self.link, self.votes, self.odds)) == 1,
            self.odds is None or (self.appearance is not None and _fits(self.odds, width, count - 1)),
            self.score is not None or (self.link is None and self.target is None),
            self.score is None or self.score.fits(width),
            self.link is None or len(self.link.cuts) == count - 1,
            self.votes is None or (_fits(self.votes, width, count) and self.votes.output.min() >= 0),
        )
        if not all(agreements):
            raise ValueError("its parts do not fit together")
        return self

    def inputs(self, measured: Rows, embeddings: Rows | None) -> Rows:
        """Return the rows that the other methods take. A model of photographs needs their embeddings."""
        if self.appearance is None:
            return measured[..., : len(NAMES)]
        assert embeddings is not None
        return np.concatenate([measured, self.appearance.scores(embeddings)], axis=-1)

    def out_of_domain_reason(self, row: Floats, embedding: Floats | None) -> Message | None:
        return self.domain.reason(row) if self.appearance is None else self.appearance.reason(embedding)

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        """Flag the columns that may bear on the probabilities."""
        trees, width = self.odds or self.votes, self.domain.examples.shape[1]
        return np.ones(width, bool) if trees is None else np.isin(np.arange(width), trees.feature)

    def probabilities(self, rows: Rows) -> Floats:
        if self.odds is not None:
            return never_certain(from_odds(self.odds.predict(compressed(rows))))
        if self.votes is not None:
            return never_certain(self.votes.predict(compressed(rows)))
        assert self.link is not None and self.score is not None
        return never_certain(self.link.probabilities(self.score.predict(rows)))

    def estimates(self, rows: Rows) -> Floats | None:
        return self.target.estimates(self.score.predict(rows)) if self.target and self.score else None


def from_odds(log_odds: Floats) -> Floats:
    """Turn the log odds of adjacent classes into probabilities. Raising one never favours a milder class."""
    logarithms = np.cumsum(np.pad(log_odds, ((0, 0), (1, 0))), axis=1)
    weights = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def never_certain(probabilities: Floats) -> Floats:
    """Move probabilities away from exactly 0 and 1, which no training set could justify."""
    raised = probabilities + _LEAST_PROBABILITY
    return raised / raised.sum(axis=1, keepdims=True)


def _fits(forest: Forest, width: int, outputs: int) -> bool:
    return forest.output.shape[1] == outputs and int(forest.feature.max()) < width

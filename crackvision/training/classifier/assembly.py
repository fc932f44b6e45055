"""Join a labelled set and its extracts into a `Dataset`, and note what the user should know about it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crackvision.arrays import Flags, Floats, Indices
from crackvision.classifier.catalogue import NAMES
from crackvision.classifier.features import is_blank
from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages.training import (
    BlankPictures,
    CopiesOfTestPictures,
    DuplicatesAcrossGroups,
    DuplicatesAcrossLabels,
    GroupsInBothParts,
    PatternsAlone,
)
from crackvision.training.classifier.classes import key_of, order_by_name
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.extraction import SKETCH_PX, Extract
from crackvision.training.classifier.labels import FEWEST_GROUPS, LabelledPicture, LabelledSet

_LEAST_CORRELATION = 0.98
_ASPECT_TOLERANCE = 0.05
_CHUNK = 256


def find_copies(extracts: Sequence[Extract]) -> Indices:
    """Return a number for each picture, shared by those that are the same file or show the same pattern."""
    sketches = np.array([np.frombuffer(extract.sketch, np.uint8) for extract in extracts], np.float32)
    sketches -= sketches.mean(axis=1, keepdims=True)
    sketches /= np.maximum(np.linalg.norm(sketches, axis=1, keepdims=True), 1e-6)  # blank pictures match nothing
    mirrored = sketches.reshape(-1, SKETCH_PX, SKETCH_PX)[:, :, ::-1].reshape(sketches.shape)
    aspects = np.log([extract.values[NAMES.index("aspect")] for extract in extracts])
    pairs = []
    for start in range(0, len(extracts), _CHUNK):
        some = slice(start, start + _CHUNK)
        alike = np.maximum(sketches[some] @ sketches.T, sketches[some] @ mirrored.T) > _LEAST_CORRELATION
        pairs.append(np.argwhere(alike & (abs(aspects[some, None] - aspects) < _ASPECT_TOLERANCE)) + np.r_[start, 0])
    same_file = _to_first([extract.sha256 for extract in extracts])
    return _joined(np.concatenate([*pairs, same_file]), len(extracts))


def merge_groups(groups: Indices, copies: Indices) -> Indices:
    """Join the groups that share a picture, so that no picture is on both sides of a split."""
    return _joined(np.concatenate([_to_first(groups), _to_first(copies)]), len(groups))


def _to_first(keys: Sequence[str] | Indices) -> Indices:
    """Return pairs that tie each position to the first with the same key."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.column_stack([np.arange(len(which)), first[which]])


def _joined(pairs: Indices, count: int) -> Indices:
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)


_LOGARITHMIC_RANGE = 4


@dataclass(frozen=True)
class Duplicate:
    """Pictures that look the same although their groups or their labels differ."""

    examples: list[LabelledPicture]
    across_groups: bool
    across_labels: bool


@dataclass(frozen=True)
class Assembly:
    data: Dataset
    learnt: Indices  # the rows that the model learns from
    test: Indices  # those of the set's own test part, if it has one
    class_order: str  # how it was decided
    duplicates: list[Duplicate]
    messages: list[Message]


def assemble(found: LabelledSet, extracts: Sequence[Extract], stated: Sequence[str], *, features: str) -> Assembly:
    """Make the dataset. It has a photograph's own features if every picture is one, and `features` allows."""
    examples = found.examples
    drawings = [example for example, extract in zip(examples, extracts, strict=True) if not extract.embedding]
    are_photographs = not drawings and features != "spectrum"
    if are_photographs and len({len(extract.embedding) for extract in extracts}) > 1:
        raise InputError(f"{found.source}: its pictures were read with different kinds of scene model. Use one.")
    rows = np.array([extract.values[: None if are_photographs else len(NAMES)] for extract in extracts])
    blank = [example for example, empty in zip(examples, is_blank(rows), strict=True) if empty]
    if len(blank) == len(examples):
        raise InputError(
            f"{found.source}: no crack or defect was found in any picture. Look at one with 'crackvision analyze', "
            "and try --kind or --detector."
        )
    given = np.arange(len(examples))
    if found.grouped_by:
        given = np.unique([key_of(example.group or "") for example in examples], return_inverse=True)[1]
    copies = find_copies(extracts)
    groups = merge_groups(given, copies)
    duplicates = _duplicates(examples, copies, given)
    is_test = np.array([example.is_test for example in examples])
    is_learnt = ~np.isin(copies, copies[is_test])
    if len(set(groups[is_learnt])) < FEWEST_GROUPS:
        raise InputError(
            f"{found.source}: duplicate pictures, such as {_named(duplicates[0])}, leave fewer than {FEWEST_GROUPS} "
            "independent groups. Remove the copies, or add pictures of other specimens."
        )

    targets = np.array([np.nan if example.target is None else example.target for example in examples])
    known = targets[np.isfinite(targets)]
    classes, class_order = _order(list(compress(examples, ~is_test)), rows[~is_test], stated)
    data = Dataset(
        classes=classes,
        rows=rows,
        labels=np.array([classes.index(example.label) for example in examples]),
        groups=groups,
        target_name=found.target_name,
        targets=targets,
        logarithmic=bool(known.size and 0 < known.min() * _LOGARITHMIC_RANGE < known.max()),
        embeddings=np.array([extract.embedding for extract in extracts]) if are_photographs else None,
    )
    said = [*_about_parts(examples, is_learnt, is_test, given), *_about_pictures(duplicates, blank)]
    if 0 < len(drawings) < len(examples) and features != "spectrum":
        said.append(PatternsAlone(len(drawings), drawings[0].name))
    return Assembly(data, np.flatnonzero(is_learnt), np.flatnonzero(is_test), class_order, duplicates, said)


def _order(examples: Sequence[LabelledPicture], rows: Floats, stated: Sequence[str]) -> tuple[tuple[str, ...], str]:
    if stated:
        return tuple(stated), "as stated"
    labels = np.array([example.label for example in examples], object)
    names = sorted(set(labels))
    if by_name := order_by_name(names):
        return by_name, "by their names"
    damage = rows[:, NAMES.index("touch_cover")]
    return tuple(sorted(names, key=lambda name: damage[labels == name].mean())), "by how much cracking they show"


def _duplicates(examples: Sequence[LabelledPicture], copies: Indices, groups: Indices) -> list[Duplicate]:
    sets = defaultdict(list)
    for index, copy in enumerate(copies):
        sets[copy].append(index)
    found = [
        Duplicate(
            [examples[at] for at in same], len(set(groups[same])) > 1, len({examples[at].label for at in same}) > 1
        )
        for same in sets.values()
    ]
    return [duplicate for duplicate in found if duplicate.across_groups or duplicate.across_labels]


def _named(duplicate: Duplicate) -> str:
    first, *others = duplicate.examples
    differing = (other for other in others if (other.label, other.group) != (first.label, first.group))
    return f"{first.name} and {next(differing, others[0]).name}"


def _about_pictures(duplicates: Sequence[Duplicate], blank: Sequence[LabelledPicture]) -> list[Message]:
    said: list[Message] = []
    if shared := [duplicate for duplicate in duplicates if duplicate.across_groups]:
        said.append(DuplicatesAcrossGroups(len(shared), _named(shared[0])))
    if conflicting := [duplicate for duplicate in duplicates if duplicate.across_labels]:
        said.append(DuplicatesAcrossLabels(len(conflicting), _named(conflicting[0])))
    return [*said, BlankPictures(len(blank), blank[0].name)] if blank else said


def _about_parts(
    examples: Sequence[LabelledPicture], is_learnt: Flags, is_test: Flags, groups: Indices
) -> list[Message]:
    said: list[Message] = []
    if (copies := np.flatnonzero(~is_learnt & ~is_test)).size:
        said.append(CopiesOfTestPictures(copies.size, examples[copies[0]].name))
    if (both := np.flatnonzero(is_test & np.isin(groups, groups[is_learnt]))).size:
        said.append(GroupsInBothParts(len(set(groups[both])), examples[both[0]].group or ""))
    return said

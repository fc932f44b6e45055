"""Join a labelled set and its extracts into a `Dataset`, and note what the user should know about it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crackvision.classifier.catalogue import NAMES
from crackvision.classifier.features import is_blank
from crackvision.errors import InputError
from crackvision.training.classifier.dataset import Dataset
from crackvision.training.classifier.extraction import SKETCH_PX, Extract
from crackvision.training.classifier.labels import FEWEST_GROUPS, Example, LabelledSet, key_of, order_by_name

_LEAST_CORRELATION = 0.98
_ASPECT_TOLERANCE = 0.05
_CHUNK = 256


def find_copies(extracts: Sequence[Extract]) -> NDArray[np.intp]:
    """A number for each picture, shared by those that are the same file or show the same pattern."""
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


def merge_groups(groups: NDArray[np.intp], copies: NDArray[np.intp]) -> NDArray[np.intp]:
    """Groups that share a picture become one, so that no picture is on both sides of a split."""
    return _joined(np.concatenate([_to_first(groups), _to_first(copies)]), len(groups))


def _to_first(keys: Sequence[str] | NDArray[np.intp]) -> NDArray[np.intp]:
    """Pairs that tie each position to the first with the same key."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.column_stack([np.arange(len(which)), first[which]])


def _joined(pairs: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)


_LOGARITHMIC_RANGE = 4


@dataclass(frozen=True)
class Duplicate:
    """Pictures that look the same although their groups or their labels differ."""

    examples: list[Example]
    across_groups: bool
    across_labels: bool


@dataclass(frozen=True)
class Assembly:
    data: Dataset
    class_order: str  # how it was decided
    duplicates: list[Duplicate]
    warnings: list[str]


def assemble(found: LabelledSet, extracts: Sequence[Extract], stated: Sequence[str], *, features: str) -> Assembly:
    """A photograph's own features are used if every picture is one, unless only the spectrum is asked for."""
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
    if len(set(groups)) < FEWEST_GROUPS:
        raise InputError(
            f"{found.source}: duplicate pictures, such as {_named(duplicates[0])}, leave fewer than {FEWEST_GROUPS} "
            "independent groups. Remove the copies, or add pictures of other specimens."
        )

    targets = np.array([np.nan if example.target is None else example.target for example in examples])
    known = targets[np.isfinite(targets)]
    classes, class_order = _order(examples, rows, stated)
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
    warnings = _warnings(duplicates, blank)
    if 0 < len(drawings) < len(examples) and features != "spectrum":
        warnings.append(
            f"{len(drawings)} of the pictures, such as {drawings[0].name}, are drawings or masks, so the model learns "
            "from crack patterns alone. Leave them out, and it learns from widths, defects and appearance too."
        )
    return Assembly(data, class_order, duplicates, warnings)


def _order(
    examples: Sequence[Example], rows: NDArray[np.float64], stated: Sequence[str]
) -> tuple[tuple[str, ...], str]:
    if stated:
        return tuple(stated), "as stated"
    labels = np.array([example.label for example in examples], object)
    names = sorted(set(labels))
    if by_name := order_by_name(names):
        return by_name, "by their names"
    damage = rows[:, NAMES.index("touch_cover")]
    return tuple(sorted(names, key=lambda name: damage[labels == name].mean())), "by how much cracking they show"


def _duplicates(examples: Sequence[Example], copies: NDArray[np.intp], groups: NDArray[np.intp]) -> list[Duplicate]:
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


def _warnings(duplicates: Sequence[Duplicate], blank: Sequence[Example]) -> list[str]:
    warnings = []
    if shared := [duplicate for duplicate in duplicates if duplicate.across_groups]:
        warnings.append(
            f"Duplicate pictures lie in different groups ({len(shared)} found, such as {_named(shared[0])}). "
            "Validation holds such groups out together."
        )
    if conflicting := [duplicate for duplicate in duplicates if duplicate.across_labels]:
        warnings.append(
            f"Duplicate pictures have different labels ({len(conflicting)} found, such as {_named(conflicting[0])}). "
            "No model can tell them apart; check the labels."
        )
    if blank:
        warnings.append(f"No crack or defect was found in {len(blank)} of the pictures, such as {blank[0].name}.")
    return warnings

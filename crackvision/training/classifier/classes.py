"""The classes of a labelled set: their spelling, order and severities, and whether each has enough pictures."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from crackvision.errors import InputError
from crackvision.structural.method import SEVERITIES
from crackvision.training.classifier.labels import FEWEST_GROUPS, LabelledSet, folded

SEVERITY_WORDS = ("none", *SEVERITIES[1:])
MOST_CLASSES = 20

_SEVERITY = (
    ("none", "no", "undamaged", "uncracked", "intact", "sound", "good", "green"),
    ("negligible", "insignificant", "very slight"),
    ("slight", "minor", "light", "low", "mild", "fair"),
    ("moderate", "medium", "yellow", "amber"),
    ("severe", "heavy", "major", "high", "extensive", "serious", "poor", "red"),
    ("very severe", "very heavy", "extreme", "critical", "near collapse"),
    ("collapse", "collapsed", "complete", "failed", "failure"),
)
_ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")


def key_of(name: str) -> str:
    """Return what "Severe " shares with "severe", and a spreadsheet's "2.0" with "2"."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name))


def unify(found: LabelledSet, stated: Sequence[str] = ()) -> LabelledSet:
    """Return the set with one spelling for each class: the stated one, or else the commonest."""
    counts = Counter(example.label for example in found.examples)
    spelling = {key_of(name): name for name, _ in reversed(counts.most_common())}
    if stated:
        _check_stated(found, stated, spelling)
        spelling = {key_of(name): name for name in stated}
    return replace(found, examples=[replace(item, label=spelling[key_of(item.label)]) for item in found.examples])


def _check_stated(found: LabelledSet, stated: Sequence[str], spelling: dict[str, str]) -> None:
    if sorted(map(key_of, stated)) != sorted(spelling):
        raise InputError(
            f"{found.source}: its classes are {_listed(sorted(spelling.values()))}, but --classes gives "
            f"{_listed(stated)}. Name each class once, mildest first."
        )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:MOST_CLASSES])) + " and more" * (len(names) > MOST_CLASSES)


def check_enough(found: LabelledSet) -> None:
    members = defaultdict(list)
    learnt = [example for example in found.examples if not example.is_test]
    for example in learnt:
        members[example.label].append(example)
    if unlearnt := sorted({example.label for example in found.examples} - set(members)):
        raise InputError(
            f"{found.source}: the class {unlearnt[0]!r} occurs only in the test part. "
            "Is it another spelling of a class? Rename it, or add training pictures of it."
        )
    if len(members) < 2:
        raise InputError(f"{found.source}: has only the class {_listed(list(members))}. Label at least two classes.")
    if len(members) > MOST_CLASSES:
        raise InputError(
            f"{found.source}: has {len(members)} different labels, and {MOST_CLASSES} is the most. "
            "Put classes in 'label', and a measured number in a column of its own for --target."
        )
    fix = "Correct the label if it is mistyped, add pictures of other specimens, or merge the class with the next."
    for label, (first, *others) in members.items():
        if not others:
            raise InputError(f"{found.source}: the class {label!r} has only one picture, {first.name}. {fix}")
    if found.grouped_by is None:
        return
    groups = {key_of(example.group or "") for example in learnt}
    if len(groups) < FEWEST_GROUPS:
        raise InputError(
            f"{found.source}: has too few groups ({len(groups)} in {found.grouped_by!r}). Validation holds out whole "
            f"groups and needs at least {FEWEST_GROUPS}. Add pictures of other specimens."
        )
    for label, examples in members.items():
        if len({key_of(example.group or "") for example in examples}) == 1:
            raise InputError(
                f"{found.source}: the class {label!r} occurs in only one group, {examples[0].group!r}, so it cannot "
                f"be both learnt and tested. {fix}"
            )


def order_by_name(names: Sequence[str]) -> tuple[str, ...] | None:
    """Order the classes mildest first by their numbers ("DS2", "level IV") or as words for severity, if they tell."""
    for rank in (_number_in, _severity_of):
        ranks = {value: name for name in names if (value := rank(folded(name))) is not None}
        if len(ranks) == len(names):
            return tuple(ranks[value] for value in sorted(ranks))
    return None


def _number_in(name: str) -> float | None:
    if digits := re.search(r"\d+(\.\d+)?", name):
        return float(digits[0])
    return next((_ROMAN.index(word) for word in re.findall(r"[^\W_]+", name) if word in _ROMAN), None)


def _severity_of(name: str) -> float | None:
    words = " ".join(word for word in re.findall(r"[^\W_]+", name) if word not in ("damage", "cracking", "cracks"))
    return next((rank for rank, alike in enumerate(_SEVERITY) if words in alike), None)


def stated_severities(found: LabelledSet, stated: Mapping[str, str]) -> dict[str, int]:
    """Turn the user's word for each class's severity into its number, under the class's own spelling."""
    spelling, severities = {key_of(example.label): example.label for example in found.examples}, {}
    for name, word in stated.items():
        if key_of(name) not in spelling or folded(word) not in SEVERITY_WORDS:
            raise InputError(
                f"--severity {name}={word}: give CLASS=SEVERITY. The classes are {_listed(sorted(spelling.values()))}, "
                f"and the severities {', '.join(SEVERITY_WORDS)}."
            )
        severities[spelling[key_of(name)]] = SEVERITY_WORDS.index(folded(word))
    return severities

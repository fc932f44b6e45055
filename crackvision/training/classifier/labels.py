"""Read a labelled set, from class folders or a table; name its classes and put them in order."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath

from crackvision.classifier.classification import DRIFT
from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES, check_header
from crackvision.schema.settings import Settings
from crackvision.tables import Row, Table, read_table


def is_visible(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX", "@eaDir"))


def pictures_under(folder: Path) -> list[Path]:
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = filter(is_visible, folders)
        found += [Path(parent, name) for name in files if is_visible(name) and _is_picture(name)]
    return sorted(found, key=lambda path: path.parts)


def _is_picture(name: str) -> bool:
    return Path(name).suffix.lower() in IMAGE_SUFFIXES


def folded(text: str) -> str:
    """The form in which two spellings of one name agree."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class Finder:
    """Paths as they are typed: with either slash, in any case, without the extension or the sub-folder, or copied
    whole from another computer."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        index = defaultdict(list)
        for path in pictures_under(self._folder):
            for name in (path.name, path.stem):
                index[folded(name)].append(path)
        return index

    def find(self, text: str) -> Path:
        text = text.strip('"')
        direct = self._folder / text.replace("\\", "/")
        if os.path.isfile(direct):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
            return direct
        typed = PureWindowsPath(text)
        wanted = [folded(part) for part in typed.parent.parts]
        fits = defaultdict(list)
        for path in self._by_name.get(folded(typed.name), []):
            parts = [folded(part) for part in path.parent.relative_to(self._folder).parts]
            longer, shorter = (wanted, parts) if typed.anchor else (parts, wanted)
            if len(shorter) <= len(longer) and longer[len(longer) - len(shorter) :] == shorter:
                fits[len(shorter)].append(path)
        if not fits:
            raise InputError(f"there is no picture {text!r}")
        first, *others = fits[max(fits)]
        if others:
            raise InputError(f"{text!r} could be {first} or {others[0]}")
        return first


FEWEST_GROUPS = 3

_OTHER_HEADINGS = {
    "file": ("filename", "image", "image name", "picture", "photo", "path", "file path"),
    "label": ("class", "category", "damage", "damage class", "damage state", "damage level"),
}
_GROUP_COLUMNS = ("group", "specimen", "specimen_id")
_TARGET_COLUMNS = (DRIFT, "drift", "target")
_TABLE_NAMES = ("labels.csv", "labels.xlsx")
_PERCENT = ("%", "pct", "percent")
_SHOWN = 5


@dataclass(frozen=True)
class Example:
    path: Path
    name: str  # as the user knows it
    label: str
    group: str | None = None
    target: float | None = None
    settings: Settings | None = None  # its own region, scale and corrections, if it has any


@dataclass(frozen=True)
class LabelledSet:
    source: Path
    examples: list[Example]
    grouped_by: str | None
    target_name: str | None
    warnings: list[str]


def read_labels(source: Path, *, group: str | None = None, target: str | None = None) -> LabelledSet:
    """`group` and `target` name columns of a table. Every picture is known to exist and to have a sound header."""
    if source.is_dir():
        source = next((path for path in sorted(source.iterdir()) if path.name.lower() in _TABLE_NAMES), source)
    if not source.exists():
        raise InputError(f"{source}: does not exist. Give a folder with a sub-folder for each class, or a table.")
    if source.is_dir() and (group or target):
        raise InputError(f"{source}: a folder has no columns. --group and --target need a CSV or XLSX table.")
    found = _from_folder(source) if source.is_dir() else _from_table(source, group, target)
    check_headers(found)
    return found


def check_headers(found: LabelledSet) -> None:
    problems = []
    for example in found.examples:
        try:
            check_header(example.path)
        except InputError as error:
            problems.append(str(error))
    refuse_pictures(found.source, problems)


def refuse_pictures(source: Path, problems: Sequence[str]) -> None:
    _refuse(source, "cannot be read", problems, "Replace or remove each, then run the command again.")


def _refuse(source: Path, what: str, problems: Sequence[str], fix: str) -> None:
    if problems:
        more = [f"and {len(problems) - _SHOWN} more"] * (len(problems) > _SHOWN)
        listed = "".join(f"\n  {line}" for line in [*problems[:_SHOWN], *more])
        raise InputError(f"{source}: {len(problems)} of the pictures {what}:{listed}\n{fix}")


def _from_folder(folder: Path) -> LabelledSet:
    """CLASS/picture, or CLASS/SPECIMEN/picture."""
    inside = [path.relative_to(folder) for path in pictures_under(folder)]
    loose, filed = [path for path in inside if len(path.parts) == 1], [path for path in inside if len(path.parts) > 1]
    if not filed:
        raise InputError(
            f"{folder}: has no sub-folders with pictures. Put each class's pictures in a sub-folder named after the "
            "class, or give a table with the columns 'file' and 'label'."
        )
    warnings = [f"Left out {len(loose)} pictures that are in no class's folder, such as {loose[0]}."] if loose else []
    classes = {path.parts[0] for path in filed}
    for empty in sorted(folder.iterdir()):
        if empty.is_dir() and is_visible(empty.name) and empty.name not in classes:
            warnings.append(f"The folder {empty.name!r} holds no pictures, so it is not a class.")
    specimens = {folded(path.parts[1]) for path in filed}
    grouped = all(len(path.parts) > 2 for path in filed) and len(specimens) >= FEWEST_GROUPS
    examples = [
        Example(folder / path, _text(path.as_posix()), _text(path.parts[0]), _text(path.parts[1]) if grouped else None)
        for path in filed
    ]
    return LabelledSet(folder, examples, "sub-folder" if grouped else None, None, warnings)


def _text(name: str) -> str:
    """A file's name need not be valid text."""
    return name.encode(errors="replace").decode()


def _from_table(path: Path, group: str | None, target: str | None) -> LabelledSet:
    table = _read(path)
    group_key = _column(table, group, _GROUP_COLUMNS, "--group")
    target_key = _column(table, target, _TARGET_COLUMNS, "--target")
    rows = [row for row in table.rows if row.text("label")]
    unlabelled = [row for row in table.rows if row.text("file") and not row.text("label")]
    warnings = list(table.notes)
    if unlabelled:
        warnings.append(f"Left out {len(unlabelled)} rows without a label, such as row {unlabelled[0].line}.")
    if not rows:
        raise InputError(f"{path}: no row has a label. Give each picture's class in the column 'label'.")
    if group_key and not group and not any(row.text(group_key) for row in rows):
        group_key = None
    if group_key:
        ungrouped = [f"row {row.line}" for row in rows if not row.text(group_key)]
        _refuse(path, f"have no {table.headers[group_key]!r}", ungrouped, "Fill it in on every row; unmerge cells.")

    finder, examples, missing = Finder(path.parent), [], []
    for row in rows:
        value = _number(row, target_key) if target_key else None
        try:
            picture = finder.find(row.text("file"))
        except InputError as error:
            missing.append(f"row {row.line}: {error}")
            continue
        examples.append(Example(picture, row.text("file"), row.text("label"), group_key and row.text(group_key), value))
    _refuse(path, "cannot be found", missing, f"Give each path from the table's folder, {path.parent.resolve()}.")

    if target_key and all(example.target is None for example in examples):
        warnings.append(f"The column {table.headers[target_key]!r} holds no numbers, so the model estimates none.")
        target_key = None
    target_name = target_key and _target_name(table, target_key)
    return LabelledSet(path, examples, group_key and table.headers[group_key], target_name, warnings)


def _read(path: Path) -> Table:
    """Other headings count only where the usual ones are missing, since a table may have both 'file' and 'photo'."""
    columns: dict[str, Sequence[str]] = dict.fromkeys(("file", "label", *_GROUP_COLUMNS, *_TARGET_COLUMNS), ())
    for renamed in (), ("file",), ("label",):
        try:
            return read_table(
                path, columns | {key: _OTHER_HEADINGS[key] for key in renamed}, required=["file", "label"]
            )
        except InputError:
            continue
    return read_table(path, columns | dict(_OTHER_HEADINGS), required=["file", "label"])


def _column(table: Table, asked: str | None, usual: Sequence[str], option: str) -> str | None:
    if asked is None:
        return next((key for key in usual if key in table.headers), None)
    for key, heading in table.headers.items():
        if folded(asked) in (key, folded(heading)):
            return key
    raise InputError(
        f"{table.path}: has no column {asked!r} for {option}. It has: {', '.join(table.headers.values())}."
    )


def _number(row: Row, key: str) -> float | None:
    return replace(row, cells={key: row.text(key).removesuffix("%").strip()}).number(key)


def _target_name(table: Table, key: str) -> str:
    """A drift is reported in per cent only if the table says that it is, since drift ratios are as common."""
    in_percent = table.units.get(key, "").lower() in _PERCENT or any(row.text(key).endswith("%") for row in table.rows)
    return DRIFT if key == DRIFT or (key == "drift" and in_percent) else table.headers[key]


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
    """What "Severe " shares with "severe", and a spreadsheet's "2.0" with "2"."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name))


def unify(found: LabelledSet, stated: Sequence[str] = ()) -> LabelledSet:
    """The set with one spelling for each class: the stated one, or else the commonest."""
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
    for example in found.examples:
        members[example.label].append(example)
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
    groups = {key_of(example.group or "") for example in found.examples}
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
    """Mildest first, if the names tell: by their numbers ("DS2", "level IV", "1 slight") or as words for severity."""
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

"""Read a labelled set, from class folders or a table."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath

from crackvision.classifier.classification import DRIFT
from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES, check_header
from crackvision.messages import Message
from crackvision.messages.training import EmptyClass, EmptyTarget, WithoutLabels
from crackvision.schema.settings import Settings
from crackvision.tables import InputRow, InputTable, read_table
from crackvision.training.splits import Part, held_out_part, part_named, split_path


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
    """Return the form in which two spellings of one name agree."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class Finder:
    """Finds a picture by its path as people type it.

    That is with either slash, in any case, without the extension or the sub-folder, or copied from another computer.
    """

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
_PART_COLUMNS = ("split", "subset", "partition", "part", "set")
_NAMES_A_CLASS = re.compile(r"crack|spall|damage|sound|intact|positive|negative|slight|moderate|severe", re.IGNORECASE)
_SHOWN = 5


@dataclass(frozen=True)
class LabelledPicture:
    path: Path
    name: str  # as the user knows it
    label: str
    group: str | None = None
    target: float | None = None
    settings: Settings | None = None  # its own region, scale and corrections, if it has any
    is_test: bool = False  # it lies in the part of a published set that is never learnt from


@dataclass(frozen=True)
class LabelledSet:
    source: Path
    examples: list[LabelledPicture]
    grouped_by: str | None
    target_name: str | None
    messages: list[Message]


def read_labels(source: Path, *, group: str | None = None, target: str | None = None) -> LabelledSet:
    """Read a set, and check that each picture exists and has a sound header. `group` and `target` name columns."""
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
    """Read CLASS/picture or CLASS/SPECIMEN/picture, each of which may lie in a train, a valid or a test folder."""
    found = [(path, *split_path(path.relative_to(folder))) for path in pictures_under(folder)]
    if not any(part == "train" for _, part, _ in found):
        found = [(path, None, path.relative_to(folder)) for path, *_ in found]
    loose = [path.relative_to(folder) for path, _, inner in found if len(inner.parts) == 1]
    filed = [(path, part, inner.parts) for path, part, inner in found if len(inner.parts) > 1]
    if not filed:
        raise InputError(
            f"{folder}: has no sub-folders with pictures. Put each class's pictures in a sub-folder named after the "
            "class, or give a table with the columns 'file' and 'label'."
        )
    parts, classes = {part for _, part, _ in filed}, {inner[0] for *_, inner in filed}
    specimens = {folded(inner[1]) for *_, inner in filed} if all(len(inner) > 2 for *_, inner in filed) else set()
    _refuse_if_unclear(folder, classes, specimens, [path for path, part, _ in filed if part is None and len(parts) > 1])
    said: list[Message] = [WithoutLabels(len(loose), _text(loose[0].as_posix()))] if loose else []
    for empty in sorted(folder.iterdir()):
        if empty.is_dir() and is_visible(empty.name) and empty.name not in classes and not part_named(empty.name):
            said.append(EmptyClass(empty.name))
    grouped, held = len(specimens) >= FEWEST_GROUPS, held_out_part(parts)
    examples = [
        LabelledPicture(
            path,
            _text(path.relative_to(folder).as_posix()),
            _text(inner[0]),
            _text(inner[1]) if grouped else None,
            is_test=held is not None and part == held,
        )
        for path, part, inner in filed
    ]
    return LabelledSet(folder, examples, "sub-folder" if grouped else None, None, said)


def _refuse_if_unclear(folder: Path, classes: set[str], inner: set[str], in_no_part: Sequence[Path]) -> None:
    """Refuse folders that could be classes or something else, with the question to answer."""
    table = "or list the pictures in a table with the columns 'file' and 'label'"
    if in_no_part:
        raise InputError(
            f"{in_no_part[0]}: lies beside the set's train part, and in no part itself. Is it for training or for "
            f"testing? Move its folder into one of the parts, {table}."
        )
    if all(map(part_named, classes)):
        raise InputError(
            f"{folder}: has the parts {' and '.join(sorted(classes))}, but none named train. "
            "Which is to be learnt from? Rename that one."
        )
    if len(inner) > 1 and all(map(_NAMES_A_CLASS.search, inner)) and not any(map(_NAMES_A_CLASS.search, classes)):
        raise InputError(
            f"{folder}: are its classes {', '.join(sorted(classes)[:_SHOWN])}, or {', '.join(sorted(inner)[:_SHOWN])}? "
            f"Make the classes the outer folders, {table}."
        )


def _text(name: str) -> str:
    """Make a file's name valid text."""
    return name.encode(errors="replace").decode()


def _from_table(path: Path, group: str | None, target: str | None) -> LabelledSet:
    table = _read(path)
    group_key = _column(table, group, _GROUP_COLUMNS, "--group")
    target_key = _column(table, target, _TARGET_COLUMNS, "--target")
    rows = [row for row in table.rows if row.text("label")]
    unlabelled = [row for row in table.rows if row.text("file") and not row.text("label")]
    said = list(table.notes)
    if unlabelled:
        said.append(WithoutLabels(len(unlabelled), f"row {unlabelled[0].line}"))
    if not rows:
        raise InputError(f"{path}: no row has a label. Give each picture's class in the column 'label'.")
    if group_key and not group and not any(row.text(group_key) for row in rows):
        group_key = None
    if group_key:
        ungrouped = [f"row {row.line}" for row in rows if not row.text(group_key)]
        _refuse(path, f"have no {table.headers[group_key]!r}", ungrouped, "Fill it in on every row; unmerge cells.")

    finder, examples, missing = Finder(path.parent), [], []
    parts = _parts(table, rows)
    held = held_out_part(parts)
    for row, part in zip(rows, parts, strict=True):
        value = _number(row, target_key) if target_key else None
        try:
            picture = finder.find(row.text("file"))
        except InputError as error:
            missing.append(f"row {row.line}: {error}")
            continue
        listed = picture, row.text("file"), row.text("label"), group_key and row.text(group_key), value
        examples.append(LabelledPicture(*listed, is_test=held is not None and part == held))
    _refuse(path, "cannot be found", missing, f"Give each path from the table's folder, {path.parent.resolve()}.")

    if target_key and all(example.target is None for example in examples):
        said.append(EmptyTarget(table.headers[target_key]))
        target_key = None
    target_name = target_key and _target_name(table, target_key)
    return LabelledSet(path, examples, group_key and table.headers[group_key], target_name, said)


def _parts(table: InputTable, rows: Sequence[InputRow]) -> list[Part | None]:
    """Return each row's part of the set: from a column such as 'split', or else from the folder in its path."""
    for key in _PART_COLUMNS:
        if "train" in (parts := [part_named(row.text(key)) for row in rows]):
            unclear = [f"row {row.line}: {row.text(key)!r}" for row, part in zip(rows, parts, strict=True) if not part]
            fix = "Is each for training or for testing? Write train, valid or test."
            _refuse(table.path, f"have no known {table.headers[key]!r}", unclear, fix)
            return parts
    return [split_path(PureWindowsPath(row.text("file")))[0] for row in rows]


def _read(path: Path) -> InputTable:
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


def _column(table: InputTable, asked: str | None, usual: Sequence[str], option: str) -> str | None:
    if asked is None:
        return next((key for key in usual if key in table.headers), None)
    for key, heading in table.headers.items():
        if folded(asked) in (key, folded(heading)):
            return key
    raise InputError(
        f"{table.path}: has no column {asked!r} for {option}. It has: {', '.join(table.headers.values())}."
    )


def _number(row: InputRow, key: str) -> float | None:
    return replace(row, cells={key: row.text(key).removesuffix("%").strip()}).number(key)


def _target_name(table: InputTable, key: str) -> str:
    """Name the target. A drift is in per cent only if the table says so, since drift ratios are as common."""
    in_percent = table.units.get(key, "").lower() in _PERCENT or any(row.text(key).endswith("%") for row in table.rows)
    return DRIFT if key == DRIFT or (key == "drift" and in_percent) else table.headers[key]

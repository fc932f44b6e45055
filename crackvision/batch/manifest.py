"""A table that gives each picture its member, settings, date and notes. A faulty row costs only its picture."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from crackvision.batch.columns import COLUMNS, MAIN_COLUMNS, NAMING, ManifestLine, RowReader
from crackvision.errors import InputError
from crackvision.files import folded
from crackvision.messages import Message
from crackvision.messages import batch as said
from crackvision.messages.tables import AmbiguousPicture, NoPictureNamed, UnknownPicture
from crackvision.messages.worded import some
from crackvision.store.naming import identity, placement_from
from crackvision.store.records import Remarks
from crackvision.tables import InputRow, InputTable, read_table


class NameIndex:
    def __init__(self, names: Iterable[str]) -> None:
        """`names` are paths under one folder, with forward slashes."""
        self._names = set(names)
        self._folders = {folder for name in self._names for folder in _parts(name)[:-1]}
        self._by_ending: defaultdict[str, list[str]] = defaultdict(list)
        for name in sorted(self._names):
            parts = _parts(name)
            for last in {parts[-1], PurePosixPath(parts[-1]).stem}:
                for start in range(len(parts)):
                    self._by_ending["/".join([*parts[start:-1], last])].append(name)

    def find(self, typed: str) -> list[str]:
        """Return the names that fit best: none, one, or several if `typed` cannot tell them apart.

        Case, the kind of slash, the extension and leading folders may be left out or differ. A folder that
        contradicts a picture's own does not match, because cameras reuse file names.
        """
        if typed in self._names:
            return [typed]
        parts = _parts(typed)
        for start in range(len(parts)):
            ending = parts[start:]
            found = self._by_ending.get("/".join(ending), [])
            whole = [name for name in found if name.count("/") == len(ending) - 1]
            if whole or (found and start == 0):
                return whole or found
            if ending[0] in self._folders:
                break
        return []


def _parts(path: str) -> list[str]:
    plain = folded(path).replace("\\", "/").strip().strip('"')
    return [part for part in plain.split("/") if part not in ("", ".")] or [""]


@dataclass
class Manifest:
    lines: dict[str, ManifestLine] = field(default_factory=dict)  # by picture
    faults: dict[str, str] = field(default_factory=dict)  # picture -> what is wrong with its row
    placed: dict[str, Remarks] = field(default_factory=dict)  # the member of each of those, so that it is not spared
    close_ups: set[str] = field(default_factory=set)  # the pictures that are part of an overview's settings
    masks: set[Path] = field(default_factory=set)
    unmatched: list[Message] = field(default_factory=list)  # one for each row that names no picture
    missing: dict[str, Remarks] = field(default_factory=dict)  # the names in those rows that fit no picture at all
    messages: list[Message] = field(default_factory=list)


def read_manifest(
    path: Path, names: Sequence[str], *, folder: Path, also_read: Callable[[str], bool] = lambda _heading: False
) -> Manifest:
    """Match the rows to `names`, the pictures under `folder`. Files are sought beside the table, then in `folder`.

    `also_read` tells which of the table's own columns the caller makes use of, so that they raise no warning.
    """
    table = read_table(path, COLUMNS)
    index, first_rows, vague = NameIndex(names), dict[str, InputRow](), dict[str, InputRow]()
    naming, reader = _naming_column(table, index), RowReader(table, [path.parent, folder])
    manifest = Manifest(messages=[*table.notes, *reader.messages()], masks=reader.masks)
    if unknown := [repr(heading) for heading in reader.own_columns.values() if not also_read(heading)]:
        manifest.messages.append(said.OwnColumns(tuple(unknown), str(path), ", ".join(MAIN_COLUMNS)))
    for row in reader.rows:
        typed = _name(row, naming)
        found = index.find(typed)
        if len(found) != 1:
            manifest.unmatched.append(_mismatch(row.place, typed, found))
            manifest.missing |= {typed: reader.placement(row)} if typed and not found else {}
            vague |= dict.fromkeys(found, row)
            continue
        first = first_rows.setdefault(name := found[0], row)
        try:
            line = reader.read(row)
            if manifest.lines.setdefault(name, line) != line:
                raise InputError(f"{row.place}: says otherwise of {name} than row {first.line}. Keep one.")
        except InputError as error:
            manifest.faults.setdefault(name, str(error))
    for name, row in vague.items():
        if first_rows.setdefault(name, row) is row:
            manifest.faults[name] = _mismatch(row.place, _name(row, naming), index.find(_name(row, naming))).text()
    _join_close_ups(manifest, index, first_rows, folder)
    manifest.placed = {name: reader.placement(first_rows[name]) for name in manifest.faults}
    return manifest


def _mismatch(place: str, typed: str, found: list[str]) -> Message:
    if found:
        return AmbiguousPicture(place, typed, tuple(found))
    return UnknownPicture(place, typed) if typed else NoPictureNamed(place)


def _join_close_ups(manifest: Manifest, index: NameIndex, rows: dict[str, InputRow], folder: Path) -> None:
    """A close-up of a close-up belongs to the same overview."""
    parents = {}
    for name, line in manifest.lines.items():
        if line.close_up_of and name not in manifest.faults:
            beside = index.find(f"{PurePosixPath(name).parent}/{line.close_up_of}")
            found = index.find(line.close_up_of)
            found = [one for one in beside if one.rpartition("/")[0] == name.rpartition("/")[0]] or found
            if len(found) != 1:
                place = f"{rows[name].place}: column close_up_of"
                manifest.faults[name] = _mismatch(place, line.close_up_of, found).text()
            elif found[0] != name:  # some sheets name the overview in its own row too
                parents[name] = found[0]
    groups = defaultdict(list)
    for name in parents:
        chain = [name]
        while chain[-1] in parents and len(chain) <= len(parents):
            chain.append(parents[chain[-1]])
        if chain[-1] in parents:
            manifest.faults[name] = f"{rows[name].place}: close_up_of leads in a circle. Leave the overview's empty."
        elif conflict := _conflict(manifest.lines, name, chain[-1]):
            manifest.faults[name] = (
                f"{rows[name].place}: a close-up of {chain[-1]} cannot have another {conflict}. "
                "Correct one of the two rows, or leave close_up_of empty."
            )
        else:
            groups[chain[-1]].append(name)
    for overview, names in groups.items():
        manifest.lines[overview] = _with_close_ups(manifest.lines, overview, names, folder)
        manifest.close_ups.update(names)


def _conflict(lines: dict[str, ManifestLine], close_up: str, overview: str) -> str | None:
    """Name what a close-up's row says otherwise than its overview's row or folders."""
    first = placement_from("", lines[close_up].remarks.but(described=None))
    other = lines[overview].remarks if overview in lines else Remarks()
    second = placement_from(overview.rpartition("/")[0], other.but(described=None))
    for noun, *names in zip(("structure", "member", "date"), first, second, strict=True):
        ones, others = (identity(name or "") for name in names)
        if ones and others and ones != others and not (noun == "date" and ones.startswith(others)):
            return f"{noun} ({names[0]}, not {names[1]})"
    return None


def _with_close_ups(lines: dict[str, ManifestLine], overview: str, names: list[str], folder: Path) -> ManifestLine:
    """Give an overview its close-ups, with their notes and observations, and their member if it names none."""
    line, uses = lines.get(overview, ManifestLine({}, Remarks())), Counter(PurePosixPath(name).name for name in names)
    files = [
        {"path": str(folder / name), "name": name if uses[PurePosixPath(name).name] > 1 else None} for name in names
    ]
    fields = line.fields | {"close_ups": files}
    if seen := [word for one in (line, *map(lines.__getitem__, names)) for word in one.fields.get("observations", ())]:
        fields["observations"] = tuple(dict.fromkeys(seen))
    notes = [line.remarks.notes, *(f"{name}: {note}" for name in names if (note := lines[name].remarks.notes))]
    remarks = lines[names[0]].remarks.but(label=None).but(**line.remarks.model_dump(exclude_defaults=True))
    return replace(line, fields=fields, remarks=remarks.but(notes="\n".join(filter(None, notes)) or None))


def _name(row: InputRow, column: str) -> str:
    name, folder = row.cells[column], row.cells.get("folder", "").rstrip("/\\")
    return f"{folder}/{name}" if folder and name and not re.search(r"[/\\]", name) else name


def _naming_column(table: InputTable, index: NameIndex) -> str:
    """Return the column that identifies the most pictures."""
    if not (present := [column for column in NAMING if column in table.headers]):
        raise InputError(
            f"{table.path}: no column is headed 'image'. The headings are: {some(list(table.headers.values()), 12)}. "
            "Give that heading to the pictures' file names."
        )
    return max(present, key=lambda column: sum(len(index.find(_name(row, column))) == 1 for row in table.rows))

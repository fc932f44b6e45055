"""Enter a batch's pictures in the inspection, in one transaction, before any is analysed."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from crackvision.batch.manifest import NameIndex
from crackvision.batch.settings import BatchSettings
from crackvision.errors import InputError
from crackvision.files import folded, long_path
from crackvision.messages import Message
from crackvision.messages import batch as said
from crackvision.schema.settings import CloseUpFile, Settings
from crackvision.store import correcting, placing
from crackvision.store.correcting import PhotographFile, Request
from crackvision.store.history import Draft
from crackvision.store.inspection import Inspection
from crackvision.store.layout import is_same_folder, numbered
from crackvision.store.naming import placement_from
from crackvision.store.records import Assignment, Entries, PictureEntry, file_name
from crackvision.units import UnitSystem

_READERS = 4  # threads, which mostly wait for the disk

Photographs = Mapping[str, PhotographFile | InputError]
"""By its path in the input, each photograph, or why it cannot be read."""


@dataclass
class Intake:
    names: list[str] = field(default_factory=list)  # in the inspection, of the pictures that can be analysed
    faults: dict[str, str] = field(default_factory=dict)  # name -> why that picture cannot be
    messages: list[Message] = field(default_factory=list)


def read_photographs(batch: BatchSettings, entries: Entries) -> Iterator[tuple[str, PhotographFile | InputError]]:
    """Hash and date the photographs that are new or have been touched."""
    known = {_path_of(picture): picture for picture in entries.pictures.values() if not picture.is_upload}

    def read(path: str) -> tuple[str, PhotographFile | InputError]:
        try:
            return path, correcting.read_photograph(long_path(batch.folder / path), known.get(path))
        except InputError as error:
            return path, error

    readers = ThreadPoolExecutor(_READERS)
    try:
        yield from readers.map(read, batch.names)
    finally:
        readers.shutdown(cancel_futures=True)


def enter(
    inspection: Inspection, batch: BatchSettings, photographs: Photographs, *, title: str | None, units: UnitSystem
) -> Intake:
    """Enter the pictures with their settings and members, and stop listing those that have left the input."""
    intake, requests = Intake(), []
    with inspection.change("Run a batch", is_action=False) as draft:
        edited = {
            one.source.absolute: one for one in draft.pictures.values() if one.source and "edits" in one.corrections
        }
        for path, name in match(draft, photographs, inspection.root, intake.messages).items():
            photograph, settings = photographs[path], None
            try:
                settings = _with_edits_of_close_ups(batch.settings_of(path), edited)
            except InputError as error:
                intake.faults[name] = str(error)
            if isinstance(photograph, InputError):
                intake.faults.setdefault(name, str(photograph))
            readable = None if isinstance(photograph, InputError) else photograph
            requests.append(Request(name, readable, settings, batch.remarks(path), None if name == path else path))
        intake.names = [request.name for request in requests if request.name not in intake.faults]
        gone = _withdraw_all_but(draft, {request.name for request in requests}, tuple(batch.unreadable))
        if dropped := correcting.register(draft, requests, inspection.root):
            intake.messages.append(said.CorrectionsDropped(tuple(dropped)))
        if gone:
            intake.messages.append(said.LeftTheInput(tuple(gone)))
        placing.note_missing(draft, _missing_placements(draft, batch))
        _enter_header(draft, batch, title, units)
    return intake


def _with_edits_of_close_ups(settings: Settings, edited: Mapping[str | None, PictureEntry]) -> Settings:
    """Give each close-up the corrections that it had as a picture by itself. `edited` holds those by their paths."""

    def with_edits(close_up: CloseUpFile) -> CloseUpFile:
        with suppress(InputError):
            if (picture := edited.get(close_up.path)) and picture.source and picture.state != "deleted":
                is_same = (
                    correcting.read_photograph(Path(close_up.path), picture).source.sha256 == picture.source.sha256
                )
                return CloseUpFile(**dict(close_up) | {"edits": picture.corrections["edits"] if is_same else ()})
        return close_up

    return settings.model_copy(update={"close_ups": tuple(map(with_edits, settings.close_ups))})


def _path_of(picture: PictureEntry) -> str:
    return picture.input_name or picture.name


def match(draft: Draft, photographs: Photographs, root: Path, messages: list[Message]) -> dict[str, str]:
    """Return the name of each path's picture, leaving out those that were deleted on the page.

    A picture keeps its record, which is renamed, if its path has changed only in spelling, or if its photograph has
    moved to another path. An upload keeps its name.
    """
    own = sorted((one for one in draft.pictures.values() if not one.is_upload), key=lambda one: one.state != "deleted")
    by_path = {_path_of(picture): picture for picture in own}  # so that a deleted one gives way
    left = {folded(path): picture for path, picture in by_path.items() if path not in photographs}
    by_content = defaultdict(list)
    for picture in left.values():
        if picture.source and not any(map(os.path.isfile, picture.source.places(root / picture.name))):
            by_content[picture.source.sha256].append(picture)
    on_disk = _spelling_on_disk(root)
    taken, wanted = (
        {on_disk(one.name) for one in draft.pictures.values() if one.state != "deleted"},
        set(map(on_disk, photographs)),
    )
    respelled = {path: left.pop(folded(path), None) for path in photographs if path not in by_path}
    names, deleted = {}, []
    for path, photograph in photographs.items():
        sha256 = None if isinstance(photograph, InputError) else photograph.source.sha256
        twins = [one for one in by_content.get(sha256 or "", ()) if folded(_path_of(one)) in left]
        twin = max(twins, key=lambda one: file_name(_path_of(one)) == file_name(path), default=None)
        known = by_path.get(path) or respelled[path] or (twin and left.pop(folded(_path_of(twin))))
        if known and known.state == "deleted":
            if known.source is None or known.source.sha256 == sha256:
                deleted.append(path)
                continue
            known = None
        name = path
        if known and _path_of(known) == path:
            name = known.name
        elif on_disk(path) in taken and not (known and on_disk(known.name) == on_disk(path)):
            name = next(name for name in numbered(path) if on_disk(name) not in taken and on_disk(name) not in wanted)
            messages.append(said.NameTaken(path, name))
        if known:
            draft.update(known, name=name)
        names[path] = name
        taken.add(on_disk(name))
    if deleted:
        messages.append(said.DeletedOnPage(tuple(deleted)))
    return names


def _spelling_on_disk(root: Path) -> Callable[[str], str]:
    """Return a function that gives one text for all the names that the disk may take for the same."""
    probe = next(root.glob("*[a-z]*"), None)
    ignores_case = probe is not None and is_same_folder(probe, probe.with_name(probe.name.swapcase()))
    return folded if ignores_case or os.name == "nt" else partial(unicodedata.normalize, "NFC")


def _withdraw_all_but(draft: Draft, names: set[str], unreadable: tuple[str, ...]) -> list[str]:
    """Stop listing what an earlier batch was given and this one was not, unless its folder cannot be read."""
    folders = tuple(f"{folder}/" for folder in unreadable)
    gone = [
        picture
        for picture in draft.pictures.values()
        if picture.counts and not picture.is_upload and picture.name not in names
        if not _path_of(picture).startswith(folders)
    ]
    for picture in gone:
        correcting.follow_close_ups(draft, draft.update(picture, state="withdrawn").id)
    return sorted(picture.name for picture in gone)


def _missing_placements(draft: Draft, batch: BatchSettings) -> dict[str, Assignment]:
    """Tell whose the pictures are that the manifest lists in vain: by an earlier run, or by their rows and folders."""
    earlier = {_path_of(picture): picture for picture in draft.pictures.values() if picture.state == "withdrawn"}
    index, placements = NameIndex(earlier if batch.missing else ()), {}
    for typed, remarks in batch.missing.items():
        if len(found := index.find(typed)) == 1 and not remarks.member:
            placements[typed] = draft.placement(earlier[found[0]])
        else:
            placement = placement_from(typed.replace("\\", "/").rpartition("/")[0], remarks)
            placements[typed] = placing.completed_placement(draft, placement)
    return placements


def _enter_header(draft: Draft, batch: BatchSettings, title: str | None, units: UnitSystem) -> None:
    """The units and the cause replace what was chosen on the page only if the last batch gave others."""
    header = draft.inspection
    listed = {"title": title or batch.folder.name or "/", "units": units, "cause": batch.cause}
    changes: dict[str, str | None] = {"title": ""} if title else {}
    for key in ("units", "cause"):
        before = header.listed.get(key)
        if listed[key] != before and (listed[key] or getattr(header, key) == before):
            changes[key] = listed[key]
    draft.update(header, listed=listed, missing=tuple(batch.missing), cover=batch.cover or header.cover, **changes)

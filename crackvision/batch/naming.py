"""The entry that each picture of a batch is stored in. It has the picture's own name, unless that is taken."""

import os
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from crackvision.errors import InputError
from crackvision.files import folded, writing
from crackvision.store.inspection import Inspection
from crackvision.store.layout import is_same_folder, numbered, respell
from crackvision.store.records import ENTRY_FILE, Entry, read_record


def entry_names(inspection: Inspection, pictures: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Each picture's entry, and a warning for each that is given another name for the first time.

    An upload keeps its name. A picture whose path has changed only in case, or in how its accents are encoded, keeps
    its entry, which is renamed.
    """
    owners = {name: _owner(inspection, name) for name in inspection.names()}  # entry -> picture; None for an upload
    given, on_disk = set(pictures), _spelling_on_disk(inspection)
    entries = {owner: name for name, owner in owners.items() if owner in given and owner is not None}
    left = {folded(owner): name for name, owner in owners.items() if owner is not None and owner not in given}
    taken = {on_disk(name) for name in owners}
    wanted, warnings = set(map(on_disk, pictures)), []
    for picture in (picture for picture in pictures if picture not in entries):
        if (name := left.pop(folded(picture), None)) is not None:
            is_free = on_disk(picture) == on_disk(name) or on_disk(picture) not in taken
            name = _respelled(inspection, name, picture) if name == owners[name] and is_free else name
        elif on_disk(picture) in taken:
            name = next(
                name for name in numbered(picture) if on_disk(name) not in taken and on_disk(name) not in wanted
            )
            warnings.append(f"Another picture here is named like {picture}, so this one is saved as {name}.")
        entries[picture] = name or picture
        taken.add(on_disk(entries[picture]))
    return entries, warnings


def _owner(inspection: Inspection, name: str) -> str | None:
    with suppress(InputError):
        entry = read_record(inspection.folder(name) / ENTRY_FILE, Entry) or Entry()
        return None if entry.is_upload else entry.input_name or name
    # The record cannot be read, but the picture that only an upload keeps must still not be lost.
    return None if any(inspection.folder(name).glob("original.*")) else name


def _respelled(inspection: Inspection, old: str, new: str) -> str:
    with writing(inspection.root / new):
        if old in inspection:
            respell(inspection.root, old, new)
    return new


def _spelling_on_disk(inspection: Inspection) -> Callable[[str], str]:
    """Gives one text for all the names that the disk may take for the same."""
    probe = next(inspection.root.glob("*[a-z]*"), None)
    ignores_case = probe is not None and is_same_folder(probe, probe.with_name(probe.name.swapcase()))
    return folded if ignores_case or os.name == "nt" else partial(unicodedata.normalize, "NFC")

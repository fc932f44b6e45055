"""What one picture of a batch needs: an entry, and then nothing, new figures and reports, or a new analysis."""

import os
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.files import folded, sweep, writing
from crackvision.reporting import folder as files
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.layout import is_same_folder, numbered, respell
from crackvision.store.records import ENTRY_FILE, INSPECTION_FILE, DamagedRecordError, Entry, read_record
from crackvision.store.saving import Request, analyse_and_save, outdated, presentation_of, redraw

_ALWAYS = (files.MASK_FILE, files.THUMBNAIL_FILE, files.CRACKS_FILE)
_UNLESS_DEFERRED = (files.OVERLAY_FILE, files.OVERVIEW_FILE)


@dataclass(frozen=True)
class Job:
    root: Path
    name: str
    request: Request
    settings: Settings  # with the corrections
    fingerprint: str  # of those, where the run began
    analyse: bool  # if not, the stored result stands and only its figures, reports and exports are redrawn


class Planner:
    def __init__(self, inspection: Inspection) -> None:
        self._inspection = inspection
        self._fingerprint = lru_cache(maxsize=256)(
            lambda text: pipeline.fingerprint(Settings.model_validate_json(text))
        )
        self.corrections_dropped: set[str] = set()

    def plan(self, name: str, request: Request) -> Job | None:
        """The work that is left, if any. A change that needs no pixels, such as a moved picture, is recorded here."""
        inspection, folder, stored = self._inspection, self._inspection.folder(name), self._inspection.stored(name)
        # A report that was once asked for is kept up to date, so that none is left to contradict the result.
        request = replace(request, extras=stored.presentation.extras + request.extras)
        if stored.source is None:  # a picture that is seen for the first time is left for the workers to hash
            entry = stored.unfinished().but(batch_settings=request.settings.model_dump(mode="json"))
        else:
            entry = request.applied_to(stored, folder).but(error=None)
        if stored.corrections and not entry.corrections:
            self.corrections_dropped.add(name)
        settings = inspection.usable_settings(name, entry)
        fingerprint = self._fingerprint(settings.model_dump_json())
        needed = _ALWAYS + _UNLESS_DEFERRED * stored.presentation.complete
        analyse = entry.fingerprint != fingerprint or not all((folder / file).is_file() for file in needed)
        if not analyse:
            if entry != stored:
                inspection.update(name, lambda now: request.applied_to(now, folder).but(error=None))
            shown = presentation_of(inspection, name, entry, request.units, request.extras)
            if not any(outdated(folder, stored.presentation, shown)):
                sweep(folder)
                return None
        return Job(inspection.root, name, request, settings, fingerprint, analyse)


def perform(job: Job) -> None:
    """What a worker does."""
    if not (job.root / INSPECTION_FILE).is_file():
        raise InputError(
            f"{job.root}: the worker cannot see this folder. "
            "Every worker needs the input and output folders at the same paths as this computer has them."
        )
    if pipeline.fingerprint(job.settings) != job.fingerprint:
        raise InputError(
            "The worker has another version of crackvision or of a model than the run began with. "
            "Install the same everywhere and run the command again."
        )
    inspection, request = Inspection(job.root), job.request
    if not job.analyse:
        with suppress(DamagedRecordError):
            return redraw(inspection, job.name, units=request.units, extras=request.extras)
    analyse_and_save(inspection, job.name, request)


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

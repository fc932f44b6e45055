"""What one picture of a batch needs: nothing, new figures and reports, or a new analysis; and the doing of it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.files import sweep
from crackvision.reporting import folder as files
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.records import INSPECTION_FILE, DamagedRecordError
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

"""What one picture of a batch needs: nothing, new figures and reports, or a new analysis."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from crackvision import pipeline
from crackvision.errors import InputError
from crackvision.files import sweep
from crackvision.reporting import folder as files
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.records import DamagedRecordError
from crackvision.store.saving import OutputOptions, analyse_and_save, presentation_of, redraw, to_redraw

_ALWAYS = (files.MASK_FILE, files.THUMBNAIL_FILE, files.CRACKS_FILE)
_UNLESS_DEFERRED = (files.OVERLAY_FILE, files.OVERVIEW_FILE)


@dataclass(frozen=True)
class PictureJob:
    root: Path
    name: str
    revision: int  # of the entries, which the worker must be able to see
    shown: OutputOptions
    settings: Settings  # with the corrections
    fingerprint: str  # of those, where the run began
    analyse: bool  # if not, the stored result stands and only its figures, reports and exports are redrawn


class Planner:
    def __init__(self, inspection: Inspection, shown: OutputOptions) -> None:
        self._inspection, self._shown = inspection, shown
        self._fingerprint = lru_cache(maxsize=256)(
            lambda text: pipeline.fingerprint(Settings.model_validate_json(text))
        )

    def plan(self, name: str) -> PictureJob | None:
        """Return the work that is left, if any. A change that needs no pixels, like a moved mask, is recorded."""
        inspection, folder, stored = self._inspection, self._inspection.folder(name), self._inspection.entry(name)
        # A report that was once asked for is kept up to date, so that none is left to contradict the result.
        shown = self._shown._replace(extras=stored.presentation.extras + self._shown.extras)
        settings, outcome = inspection.usable_settings(stored.picture, stored.settings), stored.outcome
        fingerprint = self._fingerprint(settings.model_dump_json())
        needed = _ALWAYS + _UNLESS_DEFERRED * stored.presentation.complete
        is_same = (
            outcome.fingerprint == fingerprint
            and (outcome.inputs or {}).get("photograph") == stored.inputs["photograph"]
        )
        analyse = not is_same or not all((folder / file).is_file() for file in needed)
        if not analyse:
            if (
                outcome.error
                or stored.is_outdated
                or (outcome.picture and outcome.picture.given != stored.picture.given)
            ):
                inspection.update_outcome(name, lambda now: stored.stamped(outcome) if now is stored else now.outcome)
            if not any(to_redraw(folder, stored.presentation, presentation_of(inspection, stored, *shown))):
                sweep(folder)
                return None
        return PictureJob(inspection.root, name, inspection.entries().revision, shown, settings, fingerprint, analyse)


@lru_cache(maxsize=1)
def _opened(root: Path) -> Inspection:
    """Keep the inspection open from job to job, since it then reads only the entries that have changed."""
    return Inspection(root, is_settled=True)


def measure_again(root: Path, name: str) -> None:
    """Measure a picture from its stored detection, in a worker."""
    analyse_and_save(_opened(root), name)


def perform(job: PictureJob) -> None:
    """Do a job, in a worker."""
    inspection = _opened(job.root)
    if inspection.journal.read().revision < job.revision:
        raise InputError(
            f"{job.root}: the worker cannot see this folder, or its latest files. "
            "Every worker needs the input and output folders at the same paths as this computer has them."
        )
    if pipeline.fingerprint(job.settings) != job.fingerprint:
        raise InputError(
            "The worker has another version of crackvision or of a model than the run began with. "
            "Install the same everywhere and run the command again."
        )
    if not job.analyse:
        with suppress(DamagedRecordError):
            return redraw(inspection, job.name, units=job.shown.units, extras=job.shown.extras)
    analyse_and_save(inspection, job.name, afresh=job.shown)

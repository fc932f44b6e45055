"""Analyse every picture under a folder, doing only what earlier runs have left undone."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import filelock

from crackvision import pipeline
from crackvision.batch.planning import Job, Planner, entry_names, perform
from crackvision.batch.settings import BatchSettings
from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.files import folded, sweep
from crackvision.reporting.display import counted, some
from crackvision.reporting.folder import PDF_FILE
from crackvision.reporting.terminal import ProgressBar
from crackvision.store.inspection import Inspection
from crackvision.store.layout import is_same_folder
from crackvision.store.records import Entry
from crackvision.units import UnitSystem
from crackvision.workers.pool import Failure, run_tasks

LOCK_FILE = ".batch.lock"


@dataclass
class Tally:
    """What `batch --json` prints."""

    format_version: int = 1
    pictures: int = 0
    analysed: int = 0
    redrawn: int = 0
    unchanged: int = 0
    failures: dict[str, str] = field(default_factory=dict)  # name -> cause
    warnings: list[str] = field(default_factory=list)

    def sentence(self) -> str:
        counts = {
            "analysed": self.analysed,
            "redrawn": self.redrawn,
            "already up to date": self.unchanged,
            "failed": len(self.failures),
        }
        parts = ", ".join(f"{number:,} {what}" for what, number in counts.items() if number)
        return f"{counted(self.pictures, 'picture')}: {parts}."


class Listener:
    """Hears how a run is going. This one says nothing."""

    def progress(self, stage: str, done: int, total: int | None) -> None:
        pass

    def failed(self, name: str, cause: str) -> None:
        pass

    def warning(self, message: str) -> None:
        pass


def run_batch(
    batch: BatchSettings,
    output: Path,
    *,
    title: str | None = None,
    units: UnitSystem = "si",
    extras: tuple[str, ...] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    listener: Listener | None = None,
) -> Tally:
    pipeline.fingerprint(batch.settings)  # a bad model is refused once, not once a picture
    inspection, listener = Inspection(output), listener or Listener()
    with _exclusively(inspection.root):
        sweep(inspection.root)
        owed = {name: remarks for name, remarks in batch.missing.items() if remarks.member or remarks.described}
        titles = {"title": title, "typed_title": ""} if title else {"title": batch.folder.name or "/"}
        inspection.update_header(units=units, missing=tuple(batch.missing), missing_of_members=owed, **titles)
        if batch.cover is not None:
            inspection.set_cover(batch.cover)
        run = _Run(batch, inspection, listener, units, extras)
        run.work(run.check(), jobs=jobs, scheduler=scheduler)
        listener.progress("Writing the summaries", 0, None)
        run.withdraw_the_rest()
        pdf = "pdf" in extras or PDF_FILE in inspection.header().summaries
        inspection.refresh_summaries(pdf=pdf, unrecorded=run.unrecorded)
    return run.tally


class _Run:
    def __init__(
        self,
        batch: BatchSettings,
        inspection: Inspection,
        listener: Listener,
        units: UnitSystem,
        extras: tuple[str, ...],
    ) -> None:
        self._batch = batch
        self._inspection = inspection
        self._planner = Planner(inspection)
        self._listener = listener
        self._units, self._extras = units, extras
        self.tally = Tally(pictures=len(batch.names))
        self.unrecorded: dict[str, Entry] = {}  # the failures that their entries do not tell of
        entries, renamed = entry_names(inspection, batch.names)
        self._pictures = {entries[picture]: picture for picture in batch.names}  # entry -> its path in the input
        for message in batch.warnings + renamed:
            self._warn(message)

    def check(self) -> list[str]:
        """The entries that need work. Only their names are kept, so that a large job takes little memory."""
        for name, cause in self._batch.unreadable.items():
            self._report(name, Entry(error=cause), recorded=False)
        left = []
        for done, name in enumerate(self._pictures):
            self._listener.progress("Checking", done, len(self._pictures))
            if self._plan(name) is not None:
                left.append(name)
        if dropped := sorted(self._planner.corrections_dropped):
            self._warn(f"Corrections were dropped because the picture has changed: {some(dropped)}.")
        return left

    def work(self, names: list[str], *, jobs: int | None, scheduler: str | None) -> None:
        if not names:
            return
        self._listener.progress("Analysing", 0, len(names))
        tasks = filter(None, map(self._plan, names))
        with closing(run_tasks(perform, tasks, jobs=jobs, scheduler=scheduler)) as outcomes:
            for done, (job, outcome) in enumerate(outcomes, 1):
                if isinstance(outcome, Failure):
                    self._fail(job.name, outcome)
                elif job.analyse:
                    self.tally.analysed += 1
                else:
                    self.tally.redrawn += 1
                self._listener.progress("Analysing", done, len(names))
        if scheduler is not None:
            self._confirm_arrival(names)

    def _confirm_arrival(self, names: list[str]) -> None:
        for name in names:
            if name not in self.tally.failures and self._inspection.row(name) is None:
                cause = (
                    f"A worker finished it, but its result has not appeared in {self._inspection.root}. "
                    "Check that the workers share this folder, and run the command again."
                )
                self.tally.analysed -= 1
                self._report(name, self._failed(name, cause, Entry()), recorded=False)

    def _plan(self, name: str) -> Job | None:
        try:
            request = self._batch.request(self._pictures[name])
            request = replace(request, units=self._units, extras=self._extras, input_name=self._input_name(name))
            job = self._planner.plan(name, request)
        except CrackvisionError as error:
            self._fail(name, Failure.from_error(error))
            return None
        self.tally.unchanged += job is None
        return job

    def _input_name(self, name: str) -> str | None:
        return None if self._pictures[name] == name else self._pictures[name]

    def _fail(self, name: str, failure: Failure) -> None:
        """A result that could not be replaced stays as it is, record and all."""
        if failure.out_of_space:
            raise OutputError(
                f"{self._inspection.root}: the disk is full. The pictures finished so far are kept. "
                "Free some space and run the same command to go on."
            )
        entry, recorded = Entry(), False
        with suppress(CrackvisionError):
            entry = self._inspection.stored(name)
            if not (entry.is_upload or (failure.in_writing and entry.row is not None)):
                if self._failed(name, failure.message, entry) != entry:
                    self._inspection.update(name, partial(self._failed, name, failure.message), create=True)
                recorded = True
        self._report(name, self._failed(name, failure.message, entry), recorded=recorded)

    def _failed(self, name: str, cause: str, entry: Entry) -> Entry:
        return entry.but(
            error=cause,
            withdrawn=False,
            input_name=self._input_name(name),
            listed=self._batch.remarks(self._pictures[name]),
            batch_settings=entry.batch_settings or self._batch.settings.model_dump(mode="json"),
        )

    def _report(self, name: str, failed: Entry, *, recorded: bool) -> None:
        self.tally.failures[name] = cause = failed.error or ""
        if not recorded:
            self.unrecorded[name] = failed
        self._listener.failed(name, cause)

    def _warn(self, message: str) -> None:
        self.tally.warnings.append(message)
        self._listener.warning(message)

    def withdraw_the_rest(self) -> None:
        """Stop listing what an earlier batch analysed and this one was not given. Nothing is deleted."""
        inspection, gone = self._inspection, []
        spellings = {folded(name): name for name in self._pictures}  # a disk may list a name in its own way
        for name in (name for name in inspection.names() if name not in self._pictures):
            with suppress(InputError):
                twin, entry = spellings.get(folded(name)), inspection.entry(name)
                if twin and is_same_folder(inspection.folder(name), inspection.folder(twin)):
                    continue
                if entry.batch_settings is not None and not entry.withdrawn:
                    inspection.update(name, lambda entry: entry.but(withdrawn=True))
                    gone.append(name)
        if gone:
            self._warn(
                f"{counted(len(gone), 'picture')} of an earlier run, no longer in the input, will stay in the folder "
                f"but not in the summaries: {some(gone)}."
            )


@contextmanager
def _exclusively(root: Path) -> Iterator[None]:
    """The system releases the lock when its process ends, so a killed run leaves none behind."""
    lock = filelock.FileLock(root / LOCK_FILE, timeout=0)
    try:
        root.mkdir(parents=True, exist_ok=True)
        with suppress(NotImplementedError):  # some network file systems have no locks
            lock.acquire()
    except filelock.Timeout as error:
        raise InputError(f"{root}: another batch is writing here. Wait for it, or choose another folder.") from error
    except OSError as error:
        raise OutputError(
            f"{root}: cannot be written ({error.strerror}). Free some disk space, or choose another folder."
        ) from error
    try:
        yield
    finally:
        lock.release()


class ConsoleListener(ProgressBar, Listener):
    def __init__(self) -> None:
        super().__init__(logged=["Analysing"])
        self("Looking for pictures", 0, None)

    def progress(self, stage: str, done: int, total: int | None) -> None:
        self(stage, done, total)

    def failed(self, name: str, cause: str) -> None:
        self.say(f"Failed: {name}: {cause}", "red")

    def warning(self, message: str) -> None:
        self.say(f"Warning: {message}", "yellow")

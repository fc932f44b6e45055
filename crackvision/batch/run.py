"""Analyse every picture under a folder, doing only what earlier runs have left undone."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import filelock

from crackvision import pipeline
from crackvision.batch.planning import Planner
from crackvision.batch.settings import Orders
from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.reporting.display import counted, some
from crackvision.reporting.folder import PDF_FILE
from crackvision.store.inspection import Inspection
from crackvision.store.layout import remove_partial_files
from crackvision.store.records import Units
from crackvision.store.saving import Job, perform
from crackvision.workers.pool import Failure, run_tasks

LOCK_FILE = ".batch.lock"


@dataclass
class Tally:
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
    orders: Orders,
    output: Path,
    *,
    title: str | None = None,
    units: Units = "si",
    extras: tuple[str, ...] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    listener: Listener | None = None,
) -> Tally:
    pipeline.fingerprint(orders.settings)  # a bad model is refused once, not once a picture
    inspection, listener = Inspection(output), listener or Listener()
    with _exclusively(inspection.root):
        remove_partial_files(inspection.root)
        stored = inspection.header()
        header = stored.but(units=units, title=title or orders.folder.name or "/", missing=orders.missing)
        if header != stored:
            inspection.write_header(header)
        run = _Run(orders, inspection, Planner(inspection, units=units, extras=extras), listener)
        run.work(run.check(), jobs=jobs, scheduler=scheduler)
        listener.progress("Writing the summaries", 0, None)
        run.withdraw_the_rest()
        pdf = "pdf" in extras or PDF_FILE in header.summaries
        inspection.refresh_summaries(pdf=pdf, unrecorded=run.unrecorded)
    return run.tally


class _Run:
    def __init__(self, orders: Orders, inspection: Inspection, planner: Planner, listener: Listener) -> None:
        self._orders = orders
        self._inspection = inspection
        self._planner = planner
        self._listener = listener
        self.tally = Tally(pictures=len(orders.names))
        self.unrecorded: dict[str, str] = {}  # the failures that have no entry of their own

    def check(self) -> list[str]:
        """The pictures that need work. Only their names are kept, so that a large job takes little memory."""
        for message in self._orders.warnings:
            self._warn(message)
        for name, cause in self._orders.unreadable.items():
            self._report(name, cause, recorded=False)
        left = []
        for done, name in enumerate(self._orders.names):
            self._listener.progress("Checking", done, len(self._orders.names))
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
                self._report(name, cause, recorded=False)

    def _plan(self, name: str) -> Job | None:
        try:
            job = self._planner.plan(self._orders.order(name))
        except CrackvisionError as error:
            self._fail(name, Failure.from_error(error))
            return None
        self.tally.unchanged += job is None
        return job

    def _fail(self, name: str, failure: Failure) -> None:
        if failure.out_of_space:
            raise OutputError(
                f"{self._inspection.root}: the disk is full. The pictures finished so far are kept. "
                "Free some space and run the same command to go on."
            )
        try:
            stored = self._planner.stored(name)
            entry = stored.but(error=failure.message, withdrawn=False, listed=self._orders.remarks(name))
            entry = entry.but(batch_settings=entry.batch_settings or self._orders.settings.model_dump(mode="json"))
            if entry != stored:
                self._inspection.write_entry(name, entry)
        except CrackvisionError:
            self._report(name, failure.message, recorded=False)
        else:
            self._report(name, failure.message, recorded=True)

    def _report(self, name: str, cause: str, *, recorded: bool) -> None:
        self.tally.failures[name] = cause
        if not recorded:
            self.unrecorded[name] = cause
        self._listener.failed(name, cause)

    def _warn(self, message: str) -> None:
        self.tally.warnings.append(message)
        self._listener.warning(message)

    def withdraw_the_rest(self) -> None:
        """Stop listing what an earlier batch analysed and this one was not given. Nothing is deleted."""
        given, gone = set(self._orders.names), []
        for name in self._inspection.names():
            if name not in given:
                with suppress(InputError):
                    entry = self._inspection.entry(name)
                    if entry.batch_settings is not None and not entry.withdrawn:
                        self._inspection.write_entry(name, entry.but(withdrawn=True))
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

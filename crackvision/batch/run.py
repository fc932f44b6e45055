"""Analyse every picture under a folder, doing only what earlier runs have left undone."""

from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from crackvision import pipeline
from crackvision.batch import entering
from crackvision.batch.planning import PictureJob, Planner, measure_again, perform
from crackvision.batch.settings import BatchSettings
from crackvision.errors import CrackvisionError, InputError, OutputError
from crackvision.files import exclusive, sweep, writing
from crackvision.messages import inspection as said
from crackvision.messages import texts
from crackvision.messages.batch import NoMarkerOnFace
from crackvision.reporting.display import counted
from crackvision.reporting.folder import DOCX_FILE, PDF_FILE, REPORT_FILES
from crackvision.reporting.terminal import ProgressBar
from crackvision.schema.inspection import InspectionSummary
from crackvision.store.inspection import Inspection
from crackvision.store.saving import OutputOptions
from crackvision.units import UnitSystem
from crackvision.workers.failure import Failure
from crackvision.workers.pool import run_tasks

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

    def finished(self, summary: InspectionSummary) -> None:
        pass


def run_batch(
    batch: BatchSettings,
    output: Path,
    *,
    title: str | None = None,
    units: UnitSystem = "si",
    extras: tuple[str, ...] = (),
    docx: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    listener: Listener | None = None,
) -> Tally:
    """Enter the batch's pictures, analyse those whose results are out of date, and write the summaries."""
    pipeline.fingerprint(batch.settings)  # a bad model is refused once, not once a picture
    inspection, listener = Inspection(output), listener or Listener()
    inspection.entries()  # and so is a damaged folder
    with writing(inspection.root):
        inspection.root.mkdir(parents=True, exist_ok=True)
    busy = InputError(f"{inspection.root}: another batch is writing here. Wait for it, or choose another folder.")
    with exclusive(inspection.root / LOCK_FILE, busy):
        sweep(inspection.root)
        run = _BatchRun(inspection, listener)
        names = run.enter(batch, title, units)
        run.work(names, OutputOptions(inspection.header().units, extras), jobs=jobs, scheduler=scheduler)
        run.map_faces(jobs=jobs, scheduler=scheduler)
        run.name_unscaled(names)
        listener.progress("Writing the summaries", 0, None)
        made = inspection.marker().get("summaries", {})
        reports = {
            *[PDF_FILE] * ("pdf" in extras),
            *[DOCX_FILE] * docx,
            *(file for file in REPORT_FILES if file in made),
        }
        summary = inspection.refresh_summaries(reports=reports, failures=run.unrecorded)
        mixture = [one for one in summary.messages if isinstance(one, said.MixedCauses)]
        run.warn(*texts([*mixture, *inspection.problems()]))
        listener.finished(summary)
    return run.tally


class _BatchRun:
    def __init__(self, inspection: Inspection, listener: Listener) -> None:
        self._inspection, self._listener = inspection, listener
        self.tally = Tally()
        self.unrecorded: dict[str, str] = {}  # the failures that their pictures' records do not tell of

    def enter(self, batch: BatchSettings, title: str | None, units: UnitSystem) -> list[str]:
        """Enter the pictures, and return the names of those that can be analysed."""
        self.warn(*texts(batch.messages))
        photographs = {}
        for done, (path, photograph) in enumerate(entering.read_photographs(batch, self._inspection.entries())):
            self._listener.progress("Checking", done, len(batch.names))
            photographs[path] = photograph
        intake = entering.enter(self._inspection, batch, photographs, title=title, units=units)
        self.tally.pictures = len(intake.names) + len(intake.faults)
        self.warn(*texts(intake.messages))
        for name, cause in batch.unreadable.items():
            self._report(name, cause, recorded=False)
        for name, cause in intake.faults.items():
            self._fail(name, Failure.from_error(InputError(cause)))
        return intake.names

    def work(self, names: list[str], shown: OutputOptions, *, jobs: int | None, scheduler: str | None) -> None:
        """Do what each picture needs. Jobs are made as the workers take them, to spare memory."""
        planner = Planner(self._inspection, shown)
        if not (names := [name for name in names if self._plan(planner, name) is not None]):
            return
        self._listener.progress("Analysing", 0, len(names))
        tasks = filter(None, (self._plan(planner, name) for name in names))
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

    def map_faces(self, *, jobs: int | None, scheduler: str | None) -> None:
        """Join the pictures into faces, and measure those again that take their scale from a face."""
        inspection, progress = self._inspection, self._listener.progress
        inspection.update_faces(lambda stage, done: progress(stage, round(100 * done), 100))
        if not (names := [name for name in inspection.awaiting_scale() if name not in self.tally.failures]):
            return
        progress("Carrying the scale over", 0, len(names))
        with closing(run_tasks(partial(measure_again, inspection.root), names, jobs=jobs, scheduler=scheduler)) as ends:
            for done, (name, outcome) in enumerate(ends, 1):
                if isinstance(outcome, Failure):
                    self._fail(name, outcome)
                progress("Carrying the scale over", done, len(names))

    def name_unscaled(self, names: list[str]) -> None:
        """Warn of the pictures that were to be scaled by a marker, which neither they nor their face show."""
        entries = (self._inspection.entry(name) for name in names if name in self._inspection)
        marked = (one.line for one in entries if one.settings.get("marker_size_mm"))
        if unscaled := tuple(row["image"] for row in marked if row["status"] == "ok" and not row.get("mm_per_px")):
            self.warn(NoMarkerOnFace(unscaled).text())

    def _confirm_arrival(self, names: list[str]) -> None:
        for name in names:
            if (
                name not in self.tally.failures
                and name in self._inspection
                and self._inspection.entry(name).row is None
            ):
                cause = (
                    f"A worker finished it, but its result has not appeared in {self._inspection.root}. "
                    "Check that the workers share this folder, and run the command again."
                )
                self.tally.analysed -= 1
                self._report(name, cause, recorded=False)

    def _plan(self, planner: Planner, name: str) -> PictureJob | None:
        try:
            job = planner.plan(name)
        except CrackvisionError as error:
            self._fail(name, Failure.from_error(error))
            return None
        self.tally.unchanged += job is None
        return job

    def _fail(self, name: str, failure: Failure) -> None:
        """Report a failure, and record it. A result that could not be replaced stays as it is, record and all."""
        if failure.out_of_space:
            raise OutputError(
                f"{self._inspection.root}: the disk is full. The pictures finished so far are kept. "
                "Free some space and run the same command to go on."
            )
        if name not in self._inspection:  # it was deleted on the page meanwhile
            self.tally.pictures -= 1
            return
        recorded = False
        with suppress(CrackvisionError):
            if not (failure.in_writing and self._inspection.entry(name).row is not None):
                self._inspection.record_failure(name, failure.message)
                recorded = True
        self._report(name, failure.message, recorded=recorded)

    def _report(self, name: str, cause: str, *, recorded: bool) -> None:
        self.tally.failures[name] = cause
        if not recorded:
            self.unrecorded[name] = cause
        self._listener.failed(name, cause)

    def warn(self, *messages: str) -> None:
        for message in messages:
            self.tally.warnings.append(message)
            self._listener.warning(message)


class ConsoleListener(ProgressBar, Listener):
    def __init__(self) -> None:
        super().__init__(logged=["Analysing"])
        self.summary = InspectionSummary()
        self("Looking for pictures", 0, None)

    def progress(self, stage: str, done: int, total: int | None) -> None:
        self(stage, done, total)

    def failed(self, name: str, cause: str) -> None:
        self.say(f"Failed: {name}: {cause}", "red")

    def warning(self, message: str) -> None:
        self.say(f"Warning: {message}", "yellow")

    def finished(self, summary: InspectionSummary) -> None:
        self.summary = summary

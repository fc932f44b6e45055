"""What a running server holds: one inspection, its library, the queues and a scratch folder."""

import asyncio
import logging
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from crackvision.errors import CrackvisionError
from crackvision.store.inspection import Inspection
from crackvision.web import tasks
from crackvision.web.jobs import Job, Jobs
from crackvision.web.library import Library
from crackvision.web.refusals import STOPPING, Refusal


@dataclass
class Queued:
    """The work that a change has caused. `job` is that of the picture which the user is waiting for."""

    job: Job | None = None
    jobs: list[Job] = field(default_factory=list)


class AppState:
    """A change only writes entries. The results then catch up, by the same path after a change, an undo or a start."""

    scratch: Path  # exists while it is running

    def __init__(self, folder: Path, capacity: int) -> None:
        self.inspection = Inspection(folder)
        self.library = Library(self.inspection.root)
        self.jobs = Jobs(capacity)
        self.changing = threading.RLock()  # held from the check of a revision until the change is stored
        self.storing = asyncio.Lock()  # many uploads stored at once would crowd the gallery out of the interpreter
        self.refused: dict[str, str] = {}  # by picture: why the last change that nobody waited for was not made
        self.comparisons: dict[str, Path] = {}  # by job: the folder of its files
        self.training: Job | None = None  # the latest
        self._asked: dict[str, tuple[dict[str, Any], Job]] = {}  # by picture: its latest job, with the inputs then
        self._refresh: Job | None = None

    @contextmanager
    def running(self, *, warm: bool) -> Iterator[None]:
        """Resume the work that the last run had accepted, and stop the workers at the end."""
        with tempfile.TemporaryDirectory(prefix="crackvision-", ignore_cleanup_errors=True) as scratch:
            self.scratch = Path(scratch)
            try:
                for queue in (self.jobs.slow, self.jobs.quick) if warm else ():
                    self.jobs.submit(queue, tasks.warm_up)
                if self.inspection.entries().revision:
                    self.catch_up()
                yield
            finally:
                self.jobs.stop()

    @property
    def tile_cache(self) -> Path:
        return self.scratch / "tiles"

    @contextmanager
    def change(
        self, name: str, *, seen: str | None = None, group: str | None = None, first: str | None = None
    ) -> Iterator[Queued]:
        """Make the block's changes one step to undo, under this name, and then queue the pictures that they outdate.

        `seen` is an If-Match header. Consecutive steps of one `group` undo together. `first` is as for `catch_up`.
        """
        queued = Queued()
        with self.changing:
            with self.inspection.change(name, seen=seen and seen.strip('"'), group=group):
                yield queued
            queued.job, queued.jobs = self._queue_outdated(first)

    def catch_up(self, first: str | None = None) -> Job | None:
        """Queue every picture whose result lags its entries. Return the job of `first`, for which a user waits."""
        with self.changing:
            return self._queue_outdated(first)[0]

    def _queue_outdated(self, first: str | None) -> tuple[Job | None, list[Job]]:
        jobs = {}
        if first and self.inspection.entry(first).is_outdated and not self._is_asked(first):
            jobs[first] = self._queue(first, is_awaited=True)[0]  # it starts while the folder is searched for others
        # A job that has not started will read the entries as they are by then.
        waiting = {job.picture: job for job in self.jobs.active() if job.state == "queued"}
        for name in self.inspection.outdated():
            if name in waiting or not self._is_asked(name):
                jobs.setdefault(name, waiting.get(name) or self.analyse(name)[0])
        if not jobs:  # each job refreshes them when it ends
            self.refresh_summaries()
        return (jobs.get(first) or self.jobs.by_picture().get(first)) if first else None, list(jobs.values())

    def _is_asked(self, name: str) -> bool:
        """Tell whether a job has been given the picture's present inputs, and is at work or could not use them."""
        inputs, job = self._asked.get(name, (None, None))
        return job is not None and job.state != "done" and inputs == self._inputs(name)

    def _inputs(self, name: str) -> dict[str, Any]:
        entries = self.inspection.entries()
        return entries.inputs(entries.picture(name))

    def analyse(self, name: str) -> tuple[Job, Future[Any]]:
        """Queue a picture behind the uploads, whether or not it is out of date."""
        with self.changing:
            return self._queue(name, is_awaited=False)

    def _queue(self, name: str, *, is_awaited: bool) -> tuple[Job, Future[Any]]:
        root, inputs = self.inspection.root, self._inputs(name)
        if is_awaited and self.inspection.entry(name).row is not None:
            queue, task = self.jobs.quick, partial(tasks.correct, root, name)
        else:
            queue, task = self.jobs.slow, partial(tasks.analyse, root, self.tile_cache, name)
        job, future = self.jobs.submit(queue, task, name, partial(self._analysed, name, is_awaited))
        self._asked[name] = inputs, job
        return job, future

    def _analysed(self, name: str, is_awaited: bool, refusal: Refusal | None) -> None:
        """Note how a job ended. A change that fails leaves the earlier result; a picture without one has failed."""
        if refusal and refusal.status_code == STOPPING:
            return
        self.refused.pop(name, None)
        is_outdated = False
        with suppress(CrackvisionError):  # it may have been deleted meanwhile
            if refusal and self.inspection.entry(name).row is None:
                self.inspection.record_failure(name, refusal.detail)
            elif refusal and not is_awaited:
                self.refused[name] = refusal.display.removeprefix(f"{name}: ")
            is_outdated = self.inspection.entry(name).is_outdated
        if not is_outdated:  # a change that was taken back may be made again
            self._asked.pop(name, None)
        # Taking a change back may outdate other pictures, and an undo may have come just as this result was stored.
        if refusal or is_outdated:
            with suppress(CrackvisionError, RuntimeError):  # the server may be stopping
                self.catch_up()
        self.refresh_summaries()

    @property
    def is_mapping(self) -> bool:
        """Tell whether the faces may still change, and with them the verdicts of visits."""
        return self._refresh is not None and self._refresh.is_active

    def refresh_summaries(self) -> None:
        """Keep the faces and the summaries in step with the folder. One waiting refresh serves many changes."""
        if self._refresh is None or self._refresh.state != "queued":
            task = partial(tasks.refresh_summaries, self.inspection.root)
            with suppress(RuntimeError):  # the server is stopping
                self._refresh, _ = self.jobs.submit(self.jobs.slow, task, then=self._refreshed)

    def _refreshed(self, refusal: Refusal | None) -> None:
        """Queue the pictures to which their faces have just given a scale."""
        if refusal and refusal.status_code != STOPPING:
            logging.getLogger(__name__).warning("The summaries are out of date. %s", refusal.detail)
        with suppress(CrackvisionError, RuntimeError):  # the server may be stopping
            if not refusal and not all(map(self._is_asked, self.inspection.awaiting_scale())):
                self.catch_up()

"""What a running server holds: one inspection, its library, the queues and a scratch folder."""

import asyncio
import logging
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from crackvision.errors import CrackvisionError
from crackvision.store.inspection import Inspection
from crackvision.web import tasks
from crackvision.web.jobs import Job, Jobs
from crackvision.web.library import Library
from crackvision.web.refusals import STOPPING, Refusal


class AppState:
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
        self._refresh: Job | None = None

    @contextmanager
    def running(self, *, warm: bool) -> Iterator[None]:
        with tempfile.TemporaryDirectory(prefix="crackvision-", ignore_cleanup_errors=True) as scratch:
            self.scratch = Path(scratch)
            try:
                for queue in (self.jobs.slow, self.jobs.quick) if warm else ():
                    self.jobs.submit(queue, tasks.warm_up)
                self._resume()
                yield
            finally:
                self.jobs.stop()

    @property
    def tile_cache(self) -> Path:
        return self.scratch / "tiles"

    def analyse(self, name: str, changes: dict[str, Any]) -> tuple[Job, Future[Any]]:
        """Queue a picture behind the uploads."""
        task = partial(tasks.analyse, self.inspection.root, self.tile_cache, name, changes)
        return self.jobs.submit(self.jobs.slow, task, name, partial(self._analysed, name))

    def correct(self, name: str, changes: dict[str, Any]) -> Job:
        """Change one picture for a user who is waiting, or refuse if the queue is full."""
        if self.inspection.entry(name).row is None or name in self.jobs.by_picture(self.jobs.slow):
            with self.jobs.slow.place():  # so that the changes are made in the order in which they came
                return self.analyse(name, changes)[0]
        task = partial(tasks.correct, self.inspection.root, name, changes)
        with self.jobs.quick.place():
            return self.jobs.submit(self.jobs.quick, task, name, partial(self._corrected, name))[0]

    def _analysed(self, name: str, refusal: Refusal | None) -> None:
        """A change that fails leaves the result before it standing; only a picture without one is marked failed."""
        if refusal and refusal.status_code == STOPPING:
            return
        self.refused.pop(name, None)
        with suppress(CrackvisionError):  # it may have been deleted meanwhile
            if refusal and self.inspection.entry(name).row is None:
                self.inspection.record_failure(name, refusal.detail)
            elif refusal:
                self.refused[name] = refusal.detail.removeprefix(f"{name}: ")
        self.refresh_summaries()

    def _corrected(self, name: str, refusal: Refusal | None) -> None:
        if refusal is None:
            self._analysed(name, None)

    def refresh_summaries(self) -> None:
        """Keep summary.csv and index.html in step with the folder. One waiting refresh serves any number of changes."""
        if self._refresh is None or self._refresh.state != "queued":
            task = partial(tasks.refresh_summaries, self.inspection.root)
            with suppress(RuntimeError):  # the server is stopping
                self._refresh, _ = self.jobs.submit(self.jobs.slow, task, then=_warn)

    def _resume(self) -> None:
        """Finish the uploads and corrections that the last run had accepted. A batch finishes its own."""
        rows = self.inspection.rows()
        if any(row["deferred"] for row in rows):
            self.refresh_summaries()
        listed = {row["image"] for row in rows}
        for name in (name for name in self.inspection.names() if name not in listed):
            entry = self.inspection.entry(name)
            if not entry.withdrawn and (entry.batch_settings is None or entry.corrections):
                self.analyse(name, {})


def _warn(refusal: Refusal | None) -> None:
    if refusal and refusal.status_code != STOPPING:
        logging.getLogger(__name__).warning("The summaries are out of date. %s", refusal.detail)

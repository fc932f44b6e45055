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
from crackvision.schema.inspection import picture_rank as rank
from crackvision.store.inspection import Inspection
from crackvision.web import tasks
from crackvision.web.jobs import Job, Jobs, Queue
from crackvision.web.library import Library
from crackvision.web.refusals import Refusal
from crackvision.web.worker import STOPPING


class AppState:
    scratch: Path  # exists while it is running

    def __init__(self, folder: Path, capacity: int) -> None:
        self.inspection = Inspection(folder)
        self.library = Library(self.inspection.root)
        self.jobs = Jobs(capacity)
        self.changing = threading.Lock()  # held from the check of a picture's revision until its change is queued
        self.storing = asyncio.Lock()  # many uploads stored at once would crowd the gallery out of the interpreter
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

    def ranked(self) -> list[dict[str, Any]]:
        """The finished and the failed pictures, worst first."""
        return sorted(self.inspection.rows(), key=rank)

    def analyse(self, queue: Queue, name: str, changes: dict[str, Any]) -> tuple[Job, Future[Any]]:
        task = partial(tasks.analyse, self.inspection.root, self.tile_cache, name, changes)
        return self.jobs.submit(queue, task, name, partial(self._analysed, name))

    def _analysed(self, name: str, refusal: Refusal | None) -> None:
        """A change that fails leaves the result before it standing; only a picture without one is marked failed."""
        if refusal and refusal.status_code == STOPPING:
            return
        with suppress(CrackvisionError):  # it may have been deleted meanwhile
            if refusal and self.inspection.entry(name).row is None:
                self.inspection.record_failure(name, refusal.detail)
        self.refresh_summaries()

    def refresh_summaries(self) -> None:
        """Keep summary.csv and index.html in step with the folder. One waiting refresh serves any number of changes."""
        if self._refresh is None or self._refresh.state != "queued":
            task = partial(tasks.refresh_summaries, self.inspection.root)
            with suppress(RuntimeError):  # the server is stopping
                self._refresh, _ = self.jobs.submit(self.jobs.slow, task, then=_warn)

    def _resume(self) -> None:
        """Finish the uploads and corrections that the last run had accepted. A batch finishes its own."""
        listed = {row["image"] for row in self.inspection.rows()}
        for name in (name for name in self.inspection.names() if name not in listed):
            entry = self.inspection.entry(name)
            if not entry.withdrawn and (entry.batch_settings is None or entry.corrections):
                self.analyse(self.jobs.slow, name, {})


def _warn(refusal: Refusal | None) -> None:
    if refusal and refusal.status_code != STOPPING:
        logging.getLogger(__name__).warning("The summaries are out of date. %s", refusal.detail)

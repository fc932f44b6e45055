"""Bounded queues of work, each served in order by its own process."""

import asyncio
import secrets
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from crackvision.web.identifiers import id_of
from crackvision.web.refusals import Refusal
from crackvision.web.worker import Task, Worker

_REMEMBERED = 500  # finished jobs that can still be asked about
_RETRY_SECONDS = 3

Ending = Callable[[Refusal | None], None]
"""Hears how a task ended, before anyone else does."""


@dataclass(eq=False)
class Job:
    picture: str | None  # the one whose result it will replace
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "queued"  # then running, and done or failed
    stage: str = "Waiting"
    progress: float = 0.0
    error: str | None = None
    fields: dict[str, str] = field(default_factory=dict)  # the settings that the error is about

    def advance(self, stage: str, fraction: float) -> None:
        self.stage, self.progress = stage, round(fraction, 3)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"picture": id_of(self.picture) if self.picture else None}


class Queue:
    """One queue with its worker."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.worker = Worker()
        self.executor = ThreadPoolExecutor(max_workers=1)
        self._load = 0
        self._counting = threading.Lock()

    def add_load(self, change: int) -> int:
        with self._counting:
            self._load += change
            return self._load

    @property
    def free(self) -> int:
        return max(self.capacity - self._load, 0)

    @contextmanager
    def place(self) -> Iterator[None]:
        """Hold a place while a request is read and its job is submitted, or refuse at once if there is none."""
        try:
            if self.add_load(1) > self.capacity:
                raise Refusal(
                    429, "The queue is full. Try again shortly.", headers={"Retry-After": str(_RETRY_SECONDS)}
                )
            yield
        finally:
            self.add_load(-1)


class Jobs:
    """New pictures wait in `slow`, so that a correction or a chart in `quick` never waits behind a pile of them."""

    def __init__(self, capacity: int) -> None:
        self.slow, self.quick = Queue(capacity), Queue(4 * capacity)
        self._active: dict[str, Job] = {}
        self._finished: deque[Job] = deque(maxlen=_REMEMBERED)
        self._locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    def lock(self, picture: str | None) -> AbstractContextManager[Any]:
        """Held by whatever writes a picture's files."""
        return self._locks[picture] if picture else nullcontext()

    def submit(
        self, queue: Queue, task: Task, picture: str | None = None, then: Ending | None = None
    ) -> tuple[Job, Future[Any]]:
        job = Job(picture)
        self._active[job.id] = job
        queue.add_load(1)
        return job, queue.executor.submit(self._run, queue, task, job, then or (lambda refusal: None))

    async def result(self, queue: Queue, task: Task) -> Any:
        """Queue a task, if there is room, and wait for its value."""
        with queue.place():
            _, future = self.submit(queue, task)
        return await wait(future)

    def _run(self, queue: Queue, task: Task, job: Job, then: Ending) -> Any:
        try:
            with self.lock(job.picture):
                job.state, job.stage = "running", "Starting"
                try:
                    value = queue.worker.run(task, job.advance)
                except Refusal as refusal:
                    then(refusal)
                    raise
                then(None)
            job.state, job.stage, job.progress = "done", "Done", 1.0
            return value
        except Exception as error:
            failure = Refusal.of(error)
            job.error, job.fields, job.state, job.stage = failure.detail, failure.fields, "failed", "Failed"
            raise
        finally:
            self._finished.append(job)
            del self._active[job.id]
            queue.add_load(-1)

    def active(self) -> list[Job]:
        return [job for job in list(self._active.values()) if job.state in ("queued", "running")]

    def by_picture(self) -> dict[str, Job]:
        """The latest unfinished job of each picture that has one."""
        return {job.picture: job for job in self.active() if job.picture}

    def find(self, job_id: str) -> Job:
        for job in [*self._active.copy().values(), *self._finished.copy()]:
            if job.id == job_id:
                return job
        raise Refusal(404, "There is no such job. Jobs are forgotten when the server restarts.")

    def stop(self) -> None:
        for queue in (self.slow, self.quick):
            queue.worker.stop()
            queue.executor.shutdown(wait=False)


async def wait(future: Future[Any]) -> Any:
    """A job's value. The job goes on if the client hangs up."""
    return await asyncio.shield(asyncio.wrap_future(future))

"""Bounded queues of work, each served in order by its own process."""

import asyncio
import logging
import secrets
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from crackvision.errors import CrackvisionError
from crackvision.web.identifiers import id_of
from crackvision.web.refusals import Refusal
from crackvision.workers.process import Task, Worker

_REMEMBERED = 500  # finished jobs that can still be asked about
_RETRY_SECONDS = 3
_NICENESS = 5  # the server and the browser come first

Ending = Callable[[Refusal | None], None]
"""Hears how a task ended, before anyone else does."""


@dataclass(eq=False)
class Job:
    queue: "Queue"
    picture: str | None  # the one whose result it will replace
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "queued"  # then running, and done or failed
    stage: str = "Waiting"
    progress: float = 0.0
    error: str | None = None
    fields: dict[str, str] = field(default_factory=dict)  # the settings that the error is about
    display: str | None = None  # the error as the page words it
    result: Any = None  # of a comparison or a training
    ended: threading.Event = field(default_factory=threading.Event, repr=False)

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")

    def advance(self, stage: str, fraction: float) -> None:
        self.stage, self.progress = stage, round(fraction, 3)

    def to_dict(self) -> dict[str, Any]:
        told = {key: value for key, value in vars(self).items() if key not in ("queue", "ended")}
        return told | {"picture": id_of(self.picture) if self.picture else None}


class Queue:
    """One queue with its worker."""

    def __init__(self, capacity: int, niceness: int = _NICENESS) -> None:
        self.capacity = capacity
        self._niceness = niceness
        self.worker = Worker(niceness=niceness)
        self.executor = ThreadPoolExecutor(max_workers=1)
        self._load = 0
        self._counting = threading.Lock()

    def interrupt(self) -> None:
        """End the process, which fails the task in hand and frees its memory. The next task starts another."""
        ending, self.worker = self.worker, Worker(niceness=self._niceness)
        ending.stop()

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
        self.slow, self.quick = Queue(capacity), Queue(4 * capacity, niceness=0)
        self.training = Queue(1)
        self._active: dict[str, Job] = {}
        self._finished: deque[Job] = deque(maxlen=_REMEMBERED)
        self._locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    def lock(self, picture: str | None) -> AbstractContextManager[Any]:
        """Held by whatever writes a picture's files."""
        return self._locks[picture] if picture else nullcontext()

    def submit(
        self,
        queue: Queue,
        task: Task,
        picture: str | None = None,
        then: Ending | None = None,
        *,
        has_result: bool = False,
    ) -> tuple[Job, Future[Any]]:
        """With `has_result`, the task's value is JSON, and the job keeps it."""
        job = Job(queue, picture)
        self._active[job.id] = job
        queue.add_load(1)
        return job, queue.executor.submit(self._run, queue, task, job, then or (lambda refusal: None), has_result)

    async def result(self, queue: Queue, task: Task) -> Any:
        """Queue a task, if there is room, and wait for its value."""
        with queue.place():
            _, future = self.submit(queue, task)
        return await wait(future)

    def _run(self, queue: Queue, task: Task, job: Job, then: Ending, has_result: bool) -> Any:
        try:
            with self.lock(job.picture):
                job.state, job.stage = "running", "Starting"
                try:
                    value = queue.worker.run(task, job.advance)
                except Exception as error:
                    if not isinstance(error, CrackvisionError | Refusal | MemoryError):
                        logging.getLogger(__name__).exception("A task failed unexpectedly")
                    then(refusal := Refusal.of(error))
                    raise refusal from None
                then(None)
            job.result = value if has_result else None
            job.state, job.stage, job.progress = "done", "Done", 1.0
            return value
        except Exception as error:
            failure = Refusal.of(error)
            job.error, job.fields, job.display = failure.detail, failure.fields, failure.display
            job.state, job.stage = "failed", "Failed"
            raise
        finally:
            self._finished.append(job)
            del self._active[job.id]
            queue.add_load(-1)
            job.ended.set()

    def active(self) -> list[Job]:
        return [job for job in list(self._active.values()) if job.is_active]

    def by_picture(self, queue: Queue | None = None) -> dict[str, Job]:
        """Return the latest unfinished job of each picture that has one, in any queue or in the one given."""
        return {job.picture: job for job in self.active() if job.picture and queue in (None, job.queue)}

    def find(self, job_id: str) -> Job:
        for job in [*self._active.copy().values(), *self._finished.copy()]:
            if job.id == job_id:
                return job
        raise Refusal(404, "There is no such job. Jobs are forgotten when the server restarts.")

    def stop(self) -> None:
        for queue in (self.slow, self.quick, self.training):
            queue.worker.stop()
            queue.executor.shutdown(wait=False)


async def wait(future: Future[Any]) -> Any:
    """A job's value. The job goes on if the client hangs up."""
    return await asyncio.shield(asyncio.wrap_future(future))

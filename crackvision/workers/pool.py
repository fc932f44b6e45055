"""Run one function over many tasks, in local processes or on a Dask cluster. A failure costs only its own task.

`ProcessPoolExecutor` does not serve here: one dead worker breaks the whole pool and fails every task in flight.
"""

import errno
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import wait
from typing import Any, TypeVar

from crackvision.errors import CrackvisionError, InputError

_NO_SPACE = {errno.ENOSPC, errno.EDQUOT}


@dataclass(frozen=True)
class Failure:
    message: str
    out_of_space: bool = False  # then every later task that writes would fail too

    @classmethod
    def from_error(cls, error: Exception) -> "Failure":
        if isinstance(error, CrackvisionError):
            message = str(error)
        elif isinstance(error, MemoryError):
            message = "Out of memory. Run again with fewer --jobs."
        else:
            message = f"Unexpected {type(error).__name__}: {error}"
        return cls(message, _out_of_space(error))


def _out_of_space(error: BaseException | None) -> bool:
    """Libraries wrap the system's error in their own, so look along the whole chain."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _NO_SPACE:
            return True
        error = error.__cause__ or error.__context__
    return False


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    """`function(task)`, or the `Failure` that describes what it raised."""
    try:
        return function(task)
    except Exception as error:
        return Failure.from_error(error)


_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
    "RAYON_NUM_THREADS",  # Typst
)
_SPAWN = multiprocessing.get_context("spawn")  # as on Windows; forking a process that has threads can deadlock


def run_in_processes(
    function: Callable[[Any], Any], tasks: Iterator[Any], jobs: int
) -> Generator[tuple[Any, Any], None, None]:
    workers: list[_Worker] = []
    try:
        for task in islice(tasks, jobs):
            workers.append(_Worker(function))
            workers[-1].give(task)
        while workers:
            ready = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                finished = worker.task, worker.outcome()
                try:
                    worker.give(next(tasks))
                except StopIteration:
                    workers.remove(worker)
                    worker.stop()
                yield finished
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.task: Any = None
        self._function = function
        self._start()

    def _start(self) -> None:
        self.pipe, far_end = _SPAWN.Pipe()
        self._process = _SPAWN.Process(target=_serve, args=(far_end,), daemon=True)
        with _single_threaded_children():
            self._process.start()
        far_end.close()
        with suppress(OSError):
            self.pipe.send(self._function)

    def give(self, task: Any) -> None:
        if not self._process.is_alive():
            self.stop()
            self._start()
        self.task = task
        with suppress(OSError):  # it has just died, which `outcome` will report
            self.pipe.send(task)

    def outcome(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            return Failure(_cause_of_death(self._process.exitcode or 0))

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _cause_of_death(exit_code: int) -> str:
    how = f"exit status {exit_code}" if exit_code >= 0 else signal.strsignal(-exit_code) or f"signal {-exit_code}"
    return f"The worker process died ({how}). If memory ran out, run again with fewer --jobs."


@contextmanager
def _single_threaded_children() -> Iterator[None]:
    """Numerical libraries size their thread pools from the environment as they load, before any code of ours runs."""
    before = {name: os.environ[name] for name in _THREAD_LIMITS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_LIMITS:
            os.environ.pop(name, None)
        os.environ.update(before)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        function = pipe.recv()
        while True:
            pipe.send(attempt(function, pipe.recv()))


def _exit_with_parent() -> None:
    """An orphan must not go on writing into a folder that a resumed run now owns."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


__all__ = ["Failure", "available_cores", "run_tasks"]

Task = TypeVar("Task")
Value = TypeVar("Value")

_BYTES_PER_JOB = 900 * 2**20  # a laptop can have more cores than it has memory to keep busy with photographs


def available_cores() -> int:
    """The cores that this process may use, which in a container or a job queue can be fewer than the machine has."""
    from joblib import cpu_count

    return cpu_count()


def _default_jobs() -> int:
    import psutil

    return max(1, min(available_cores(), psutil.virtual_memory().total // _BYTES_PER_JOB))


def run_tasks(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[Task, Value | Failure], None, None]:
    """Yield each task with `function(task)` or a `Failure`, in the order in which they finish.

    `function` must be importable by name in a fresh interpreter. Tasks are drawn only as workers become free, and
    closing the generator stops the work. `jobs` is the number of single-threaded local processes, by default one a
    core; with `scheduler`, the address of a Dask scheduler, the cluster's workers are used instead.
    """
    if scheduler is not None:
        from crackvision.workers.cluster import run_on_cluster

        return run_on_cluster(function, iter(tasks), scheduler)
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be at least 1, not {jobs}.")

    return run_in_processes(function, iter(tasks), jobs or _default_jobs())

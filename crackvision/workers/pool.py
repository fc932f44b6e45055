"""Run one function over many tasks, in local processes or on a Dask cluster. A failure costs only its own task.

`ProcessPoolExecutor` does not serve here: one dead worker breaks the whole pool and fails every task in flight.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from multiprocessing.connection import wait
from typing import Any, TypeVar

from crackvision.errors import InputError
from crackvision.workers.failure import Failure, attempt
from crackvision.workers.process import Worker
from crackvision.workers.threads import available_cores

Task = TypeVar("Task")
Value = TypeVar("Value")

_BYTES_PER_JOB = 900 * 2**20  # a laptop can have more cores than it has memory to keep busy with photographs
_MOST_JOBS = 61  # Windows cannot wait for more processes at once
_FEWEST_TASKS_A_WORKER = 3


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
    return _run_in_processes(function, iter(tasks), jobs or _default_jobs())


def spread(
    function: Callable[[Task], Value], tasks: Sequence[Task], jobs: int | None
) -> Iterator[tuple[Task, Value | Failure]]:
    """Do as `run_tasks` does, but in this process if starting others would cost more than it saves."""
    workers = min(jobs or _default_jobs(), len(tasks) // _FEWEST_TASKS_A_WORKER)
    if workers < 2:
        yield from ((task, attempt(function, task)) for task in tasks)
        return
    with closing(run_tasks(function, tasks, jobs=workers)) as finished:
        yield from finished


def _default_jobs() -> int:
    import psutil

    return max(1, min(available_cores(), psutil.virtual_memory().total // _BYTES_PER_JOB, _MOST_JOBS))


def _run_in_processes(
    function: Callable[[Any], Any], tasks: Iterator[Any], jobs: int
) -> Generator[tuple[Any, Any], None, None]:
    busy: dict[Worker, Any] = {}

    def give(worker: Worker, task: Any) -> None:
        busy[worker] = task
        worker.give(partial(attempt, function, task))

    try:
        for task in islice(tasks, jobs):
            give(Worker(single_threaded=True), task)
        while busy:
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                finished = busy[worker], attempt(Worker.outcome, worker)
                try:
                    give(worker, next(tasks))
                except StopIteration:
                    del busy[worker]
                    worker.stop()
                yield finished
    finally:
        for worker in busy:
            worker.stop()
